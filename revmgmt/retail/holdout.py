"""A test of the price effect: a random share of the styles that would change waits for one list.

Each arm's sales are set against their forecast at the old prices. The lift is the ratio of the two arms' results, so
whatever the forecasts get wrong about the week, or about slow styles as a whole, cancels.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from revmgmt.arrays import Flags, Floats, Ints, sums
from revmgmt.errors import InputError, shorten
from revmgmt.retail.choice import Choice
from revmgmt.retail.outlook import Outlook
from revmgmt.text import counted

FEWEST = 2  # styles in an arm, below which chance cannot be measured
FEWEST_TO_TELL = 5
SURE = 1.96 + 0.84  # standard errors that a 5% test finds four times in five
RESAMPLES = 2000


def check_hold_out(share: float | None, seed: int) -> None:
    if share is not None and not (isinstance(share, int | float) and 0 <= share < 1):
        raise InputError(
            f"{shorten(share)} is not a share below 1", "Write 0.3 for 30% of the changes.", key="--hold-out"
        )
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"{shorten(seed)} is out of range", "Use a whole number, 0 or more.", key="--seed")


@dataclass(frozen=True)
class Design:
    """The styles in each arm, and the model's lift. The test should give the elasticity to `elasticity_margin`.

    It takes `changes_needed` styles in all, in the same shares, to be likely to show that the changes do anything.
    """

    held_out: int
    changed: int
    expected_lift: float
    elasticity_margin: float
    changes_needed: float

    @property
    def can_tell(self) -> bool:
        return self.held_out + self.changed >= self.changes_needed

    @property
    def sentence(self) -> str:
        drawn = f"{self.held_out:,} of {counted(self.held_out + self.changed, 'change')} will wait, as a test."
        if self.can_tell:
            margin = f"and should give the elasticity to about ±{self.elasticity_margin:.1f}"
            return f"{drawn} It is large enough to show the expected lift of {self.expected_lift:.2f}, {margin}."
        needed = f": it would take about {self.changes_needed:,.0f} changes" * math.isfinite(self.changes_needed)
        return f"{drawn} It is too small to tell a lift from chance{needed}."


def held_out(choice: Choice, share: float, seed: int) -> Choice:
    """The draw depends on the time too, so that the same styles do not wait every week."""
    catalogue, moves = choice.menu.catalogue, choice.moves.copy()
    changing = np.flatnonzero(choice.changing)
    changing = changing[catalogue.histories.style_labels[changing].argsort()]
    count = min(max(round(share * changing.size), 1), max(changing.size - 1, 0))
    moves[np.random.default_rng([seed, round(1000 * catalogue.setting.time)]).permutation(changing)[:count]] = 0
    return Choice.of(choice.menu, moves)


def design_of(outlook: Outlook, styles: Ints, old: Floats, new: Floats, held: Flags) -> Design:
    """For the items of the styles that would change, from `old` to `new` unless they are `held`."""
    counts = [np.unique(styles[arm]).size for arm in (held, ~held)]
    before, given = outlook.sales_at(old), np.where(held, old, new)
    sales, variance = outlook.sales_at(given), 0.0
    if not min(counts) or min(before[held].sum(), before[~held].sum()) <= 0:
        return Design(counts[0], counts[1], math.nan, math.inf, math.inf)
    for arm in (held, ~held):
        own = (sales * (outlook.dispersion + sales * outlook.own))[arm].sum()
        together = np.square(sums(styles[arm], (sales * np.sqrt(outlook.shared))[arm])).sum()
        variance += (own + together) / max(sales[arm].sum(), 1e-9) ** 2
    lift = sales[~held].sum() / before[~held].sum()
    cut = abs(np.average(np.log(new / old)[~held], weights=before[~held]))
    needed = sum(counts) * max(SURE**2 * variance / max(math.log(lift) ** 2, 1e-12), FEWEST_TO_TELL / min(counts))
    return Design(counts[0], counts[1], float(lift), 1.96 * math.sqrt(variance) / max(cut, 1e-9), math.ceil(needed))


@dataclass(frozen=True)
class Measured:
    """The lift of the changed arm over the held one, with a 95% interval, and the elasticities that give those."""

    lift: float
    lift_interval: tuple[float, float]
    expected_lift: float
    elasticity: float
    elasticity_interval: tuple[float, float]


def measured(
    outlook: Outlook, styles: Ints, old: Floats, charged: Floats, held: Flags, sold: Floats
) -> Measured | None:
    """None if an arm has too few styles, or sold nothing. The model's lift is for the prices that were `charged`."""
    means, arms = outlook.mean_at(old), (~held, held)
    before = outlook.demand(means).sales
    totals = [
        [sums(np.unique(styles[arm], return_inverse=True)[1], each[arm]) for each in (sold, before)] for arm in arms
    ]
    if any(units.size < FEWEST or min(units.sum(), forecast.sum()) <= 0 for units, forecast in totals):
        return None

    def ratio(sales: Floats) -> float:
        changed, waiting = (sales[arm].sum() / before[arm].sum() for arm in arms)
        return float(changed / max(waiting, 1e-300))

    variances, freedoms = np.array([_resampled(*arm) for arm in totals]).T
    freedom = max(variances.sum() ** 2 / max((variances**2 / freedoms).sum(), 1e-300), 1)  # Welch's
    lift, factor = ratio(sold), math.exp(min(special.stdtrit(freedom, 0.975) * math.sqrt(variances.sum()), 20))

    # Stock limits what a cut can sell, so the elasticity is found through it, at the level that the held arm shows.
    levels, elasticities = np.geomspace(0.05, 20, 25), np.linspace(-12, 6, 73)
    level = np.interp(sold[held].sum(), [outlook.demand(each * means).sales[held].sum() for each in levels], levels)
    lifts = np.array([ratio(outlook.demand(level * means * (charged / old) ** each).sales) for each in elasticities])
    order = np.argsort(lifts)
    implied = np.interp(np.log([lift, lift / factor, lift * factor]), np.log(lifts[order]), elasticities[order])
    implied = implied if np.ptp(np.log(lifts)) > 0.1 else implied * np.nan
    ends = float(implied[1:].min()), float(implied[1:].max())
    return Measured(lift, (lift / factor, lift * factor), ratio(outlook.sales_at(charged)), float(implied[0]), ends)


def _resampled(sold: Floats, forecast: Floats) -> tuple[float, float]:
    """By a bootstrap over an arm's styles, the variance of the log of its result, and the degrees of freedom.

    A few large styles count for as many as their weights do.
    """
    rng, count = np.random.default_rng(0), sold.size
    draws = (rng.integers(count, size=(100, count)) for _ in range(RESAMPLES // 100))
    logs = np.log([sold[draw].sum(axis=1).clip(0.5) / forecast[draw].sum(axis=1).clip(1e-9) for draw in draws])
    effective = max(forecast.sum() ** 2 / np.square(forecast).sum(), FEWEST)
    return float(logs.var() * effective / (effective - 1)), float(effective - 1)
