"""How lumpy sales are, and how far an item's size may be from the average, with the price effects held fixed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize
from scipy.special import betaln, gammaln

from revmgmt.arrays import Flags, Floats
from revmgmt.demand.panel import Panel
from revmgmt.demand.poisson import PoissonFit
from revmgmt.pricing.problem import MAX_DISPERSION, MAX_UNCERTAINTY

WIDE = 0.7  # beyond this spread of sizes the model's prior fits badly, and is not leant on
SAMPLE = 10_000  # rows for the dispersion, which they give to about 2%


@dataclass(frozen=True, eq=False)
class Spread:
    """φ for an item of size 1 and c for a new one; each known item's size, and the uncertainty that it has left."""

    dispersion: float
    uncertainty: float
    sizes: Floats
    remaining: Floats


def fit_spread(panel: Panel, fit: PoissonFit) -> Spread:
    """By the likelihood of the model that plans use, without the sell-outs. c is the spread given the stock."""
    stock, items, seen = panel.stock_shares, panel.items, ~panel.sold_out
    sizes = np.exp(fit.sizes) / np.exp(fit.sizes).mean()
    buyers = fit.means / sizes[items]
    sold, expected = np.bincount(items, fit.demand), np.bincount(items, buyers)
    units, counted = np.bincount(items, panel.units * seen), np.bincount(items, buyers * seen)

    chosen = np.arange(sizes.size) % (items.size // SAMPLE + 1) == 0
    rows = np.flatnonzero(chosen[items] & seen & (panel.units > 0))

    own_units, own_buyers = panel.units[rows], buyers[rows]

    def shapes(h: float) -> float:
        """The part of the log-likelihood that no size enters."""
        return float((gammaln(own_units + own_buyers / h) - gammaln(own_buyers / h)).sum())

    def within(h: float) -> float:
        """Of how each item's total falls into its periods, which needs no prior."""
        totals = counted[chosen] / h
        return shapes(h) - float((gammaln(units[chosen] + totals) - gammaln(totals)).sum())

    def between(h: float, c: float, which: Flags | slice) -> float:
        """With `shapes`, the whole log-likelihood of some items."""
        odds = h * stock[which]
        a = odds + (1 + odds) / c**2
        return float((betaln(a + units[which], a / odds + 1 + counted[which] / h) - betaln(a, a / odds + 1)).sum())

    h = _best(within, 1e-3, min(MAX_DISPERSION / sizes.max(), 100 * max(fit.dispersion, 1)))
    noise = (1 + h * sold / expected) * sold / (expected * stock) ** 2
    c = np.sqrt(max(np.var(sold / expected / stock, ddof=1) - noise.mean(), 0)) if sizes.size > 1 else 0.0
    if sizes.size >= 3 and c < WIDE:
        c = _best(lambda c: between(h, c, slice(None)), 0.003, MAX_UNCERTAINTY)
        h = _best(lambda h: shapes(h) + between(h, c, chosen), h / 1.5, 1.5 * h)
    h = h * (h > 2e-3)
    # The average size is itself an estimate, so no size is ever known exactly.
    least = np.sqrt((1 + h) / sold.sum())
    c = float(min(np.hypot(c, least), MAX_UNCERTAINTY))
    prior = h * stock + (1 + h * stock) / c**2 if sizes.size >= 3 and c < WIDE else 0 * stock
    sizes = stock * (prior + sold) / (prior + stock * expected)
    return Spread(1 + h, c, sizes, np.clip(np.sqrt((1 + h * sizes) / (prior + sold)), least, MAX_UNCERTAINTY))


def _best(likelihood: Callable[[float], float], low: float, high: float) -> float:
    found = optimize.minimize_scalar(
        lambda log: -likelihood(np.exp(log)), bounds=np.log([low, high]), method="bounded", options={"xatol": 0.01}
    )
    return float(np.exp(found.x))
