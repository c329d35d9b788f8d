"""A season in a shop. Nothing here uses the product."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement, product

import numpy as np
import pandas as pd

from experiments.yardstick.worlds import WEEKS, Range
from revmgmt.arrays import Floats, Ints

REGULAR = 100
SHARES = np.array([1, 0.85, 0.7, 0.5])
COVER = 1.6  # the stock bought over the guess, and the weeks of cover over the weeks left at which the shop cuts


@dataclass(frozen=True, eq=False)
class Played:
    """`stock` is [style, size], the `steps` down the ladder are [style, week], and `sold` is [style, size, week]."""

    stock: Ints
    steps: Ints
    sold: Ints

    @property
    def left(self) -> Ints:
        return self.stock - self.sold.sum(axis=2)

    def revenue(self, since: int = 0) -> Floats:
        """As [style, size]."""
        return (REGULAR * SHARES[self.steps][:, None] * self.sold)[:, :, since:].sum(axis=2)

    def table(self) -> pd.DataFrame:
        """The shop's file. An item's number is its place in `stock`."""
        style, size, week = np.indices(self.sold.shape).reshape(3, -1)
        columns = {
            "item": style * self.stock.shape[1] + size,
            "week": week + 1,
            "price": REGULAR * SHARES[self.steps[style, week]],
        }
        columns |= {
            "units": self.sold.ravel(),
            "stock left": (self.stock[:, :, None] - self.sold.cumsum(axis=2)).ravel(),
        }
        return pd.DataFrame(columns | {"style": style})[self.stock[style, size] > 0]


Policy = Callable[[Played], Ints]
"""From the weeks so far to each style's step for the next."""


@dataclass(frozen=True, eq=False)
class Shop:
    """`demand` is [style, size, week, step]. Those who would buy at a price would also buy at a lower one."""

    stock: Ints
    demand: Ints
    lifts: Floats

    @classmethod
    def of(cls, items: Range, rng: np.random.Generator) -> Shop:
        lifts = SHARES ** items.elasticities[:, None]
        more = items.paths[..., None] * np.diff(lifts, prepend=0)[:, None, None, :]
        return cls(
            np.rint(COVER * items.guesses).astype(np.int64), rng.poisson(more).cumsum(axis=3), lifts.mean(axis=0)
        )

    def play(self, policy: Policy) -> Played:
        """The first week is at the regular price, and no price ever rises."""
        steps, sold = np.zeros((len(self.stock), WEEKS), np.int64), np.zeros((*self.stock.shape, WEEKS), np.int64)
        for week in range(WEEKS):
            past = Played(self.stock, steps[:, :week], sold[:, :, :week])
            steps[:, week] = np.clip(policy(past), steps[:, week - 1], SHARES.size - 1) if week else 0
            sold[:, :, week] = np.minimum(self.demand[np.arange(len(steps)), :, week, steps[:, week]], past.left)
        return Played(self.stock, steps, sold)

    def hindsight(self) -> Floats:
        """Each style's revenue on the best of all paths of prices."""
        paths = np.array([(0, *path) for path in combinations_with_replacement(range(SHARES.size), WEEKS - 1)])
        revenue = np.zeros((len(self.stock), len(paths)))
        for demand, stock in zip(self.demand.swapaxes(0, 1), self.stock.T, strict=True):
            sold = np.minimum(demand[:, np.arange(WEEKS), paths].cumsum(axis=2), stock[:, None, None])
            revenue += (np.diff(sold, prepend=0) * REGULAR * SHARES[paths]).sum(axis=2)
        return revenue.max(axis=1)


def cover_rule(lifts: Floats, season: Floats, factor: float = COVER, window: int = 2, leaps: bool = False) -> Policy:
    """One step down when the stock exceeds `factor` times what the recent pace would still sell at the price in force.

    With `leaps`, it goes on down until that is no longer so. Sizes that have sold out do not count in the pace.
    """

    def decide(past: Played) -> Ints:
        week, now = past.steps.shape[1], past.steps[:, -1]
        recent = slice(max(week - window, 0), week)
        sold = (past.sold[:, :, recent].sum(axis=2) * (past.left > 0)).sum(axis=1)
        pace = sold / (lifts[past.steps[:, recent]] * season[recent]).sum(axis=1)
        too_much = (past.left.sum(axis=1)[:, None] > factor * pace[:, None] * season[week:].sum() * lifts).sum(axis=1)
        return np.maximum(too_much, now) if leaps else now + (too_much > now)

    return decide


def tuned_rule(shop: Shop, season: Floats) -> Policy:
    """The cover rule that would have earned most in this shop. It is told the true lifts and the true season."""
    settings = product(np.geomspace(0.6, 4, 20), (1, 2, 3, 5, WEEKS), (False, True))
    rules = [cover_rule(shop.lifts, season, *setting) for setting in settings]
    return max(rules, key=lambda rule: shop.play(rule).revenue().sum())
