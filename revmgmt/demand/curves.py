"""How demand answers to price: one effect for each discount, or a curve. Prices are shares of the regular one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.demand.design import Design, Term
from revmgmt.demand.panel import Panel
from revmgmt.errors import InputError
from revmgmt.sales.regular import MOST_PRICES, has_few

CURVES = ("steps", "power", "exponential")
MOST_STEPS = 40
MOST_RUNGS = 6


@dataclass(frozen=True, eq=False)
class Curve:
    """The regression's `term` for a kind of curve, and the rising `ladder` of shares that a plan may charge.

    A term that is `scaled` has the elasticity as its effect, whatever the kind.
    """

    kind: str
    term: Term
    ladder: Floats
    scaled: bool = False

    def at(self, shares: Floats) -> Floats:
        """The term's columns at any shares. Between steps, and beyond them, the log effect is straight in log price."""
        if self.kind != "steps":
            return (np.log(shares) if self.kind == "power" else shares - 1)[:, None]
        if self.ladder.size == 1:
            return np.zeros((shares.size, 0))
        rungs, logs = np.log(self.ladder), np.log(shares)
        inside = np.clip(logs, rungs[0], rungs[-1])
        weights = np.column_stack([np.interp(inside, rungs, unit) for unit in np.eye(rungs.size)])
        weights[:, 0] -= (logs - inside) / np.ptp(rungs)
        return weights[:, :-1]

    def slope(self, shares: Floats, weights: Floats) -> Floats:
        """What turns the term's effects into the elasticity at the typical price, for rows of these weights."""
        if self.kind == "power" or self.scaled:
            return np.ones(1)
        if self.kind == "exponential":
            return np.array([middle_of(shares, weights)])
        if self.term.codes is None or self.ladder.size == 1:
            return np.zeros(0)
        totals = np.roll(np.bincount(self.term.codes, weights, self.ladder.size), -1)
        centred = np.log(self.ladder) - np.average(np.log(self.ladder), weights=totals)
        return (totals * centred / (totals @ centred**2))[:-1]


def middle_of(shares: Floats, weights: Floats) -> float:
    """The share at which an exponential curve has the elasticity of the nearest power."""
    moments = np.cov(shares, np.log(shares), aweights=weights, ddof=0)
    return float(moments[0, 1] / moments[1, 1] if moments[1, 1] > 1e-12 else np.average(shares, weights=weights))


def flat_curve(panel: Panel) -> Curve:
    return Curve("steps", Term(0, np.zeros(panel.items.size, np.int64)), np.ones(1))


def choose_curves(panel: Panel, kind: str | None) -> list[Curve]:
    """The curves to try, which is one unless the data are to choose between power and exponential."""
    if panel.stated:
        return [flat_curve(panel)]
    steps = _steps(panel, MOST_STEPS if kind == "steps" else MOST_PRICES) if kind in (None, "steps") else None
    if steps and Design(panel.items, {"price": steps.term}).identified().has("price"):
        if kind or _is_shared(panel, steps):
            return [steps]
    elif kind == "steps":
        reason = f"has more than {MOST_STEPS} different discounts, or items that share none, so steps cannot be fitted"
        raise InputError(reason, "Pass --curve power.", file=panel.sales.file)
    ladder = _ladder(panel)
    values = {"power": np.log(panel.shares), "exponential": panel.shares - 1}
    curves = [Curve(name, Term(1, values=values[name]), ladder) for name in ([kind] if kind else values)]
    if Design(panel.items, {"price": curves[0].term}).identified().has("price"):
        return curves
    return [flat_curve(panel)]


def _steps(panel: Panel, most: int) -> Curve | None:
    """Discounts that differ only by the rounding of prices are one step."""
    if not has_few(panel.shares.round(2), 3 * most):
        return None
    codes, shares = pd.factorize(panel.shares.round(12), sort=True)
    if np.ptp(panel.regular) > 0:
        steps = np.cumsum(np.diff(shares, prepend=0) > 0.004) - 1
        means = np.bincount(steps[codes], panel.shares) / np.bincount(steps[codes])
        if np.abs(shares - means[steps]).max() > 0.01:
            return None
        codes, shares = steps[codes], np.where(np.abs(means - means.round(2)) < 0.002, means.round(2), means)
    if shares.size > most or not np.all(np.bincount(codes, panel.units * ~panel.sold_out) > 0):
        return None
    return Curve("steps", Term(shares.size - 1, (codes + 1) % shares.size), shares)


def _is_shared(panel: Panel, steps: Curve) -> bool:
    """Whether the steps are one ladder for the range, rather than a few prices of each item's own."""
    assert steps.term.codes is not None
    seen = pd.unique(panel.items * steps.ladder.size + steps.term.codes) % steps.ladder.size
    return bool(np.ptp(panel.regular) == 0 or np.bincount(seen).min() >= min(max(2, 0.1 * panel.labels.size), 20))


def _ladder(panel: Panel) -> Floats:
    """Round discounts, no deeper than nine in ten of those given."""
    if np.ptp(panel.regular) == 0 and has_few(panel.shares):
        return np.unique(panel.shares)
    cuts = 1 - panel.shares[panel.shares < 0.995]
    deepest = float(np.quantile(cuts, 0.9, method="higher")) + 1e-9 if cuts.size else 0.0
    step = next(step for step in (0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2) if deepest / step < MOST_RUNGS)
    return (1 - step * np.arange(int(deepest / step), -1, -1)).round(6)
