"""How the seller's prices answered to sales, which says how far the price effects can be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.demand.panel import Panel
from revmgmt.demand.poisson import PoissonFit

LEAST_CORRELATION = 0.08  # of price changes with sales so far
SAMPLE = 30_000  # rows that are enough to see it
BY_RULE = 0.95  # the chance that of two like items the one that was cut had more cover, above which a rule set the cuts


def before(values: Floats, counts: Ints) -> Floats:
    """Sums over an item's earlier rows, for rows in the order of items with these counts."""
    sums = np.cumsum(values) - values
    return sums - np.repeat(sums[np.cumsum(counts) - counts], counts)


@dataclass(frozen=True, eq=False)
class Reactions:
    """Some of a panel's `rows`, by item and period. Each `later` one shows a decision, taken after the row before."""

    panel: Panel
    fit: PoissonFit
    rows: Ints

    @classmethod
    def of(cls, panel: Panel, fit: PoissonFit) -> Reactions:
        return cls(panel, fit, panel.sample(SAMPLE))

    @cached_property
    def _items(self) -> Ints:
        return self.panel.items[self.rows]

    @cached_property
    def _counts(self) -> Ints:
        return np.unique(self._items, return_counts=True)[1]

    @cached_property
    def _later(self) -> Ints:
        return np.flatnonzero(np.diff(self._items) == 0) + 1

    @cached_property
    def _changes(self) -> Floats:
        return np.diff(np.log(self.panel.shares[self.rows]))[self._later - 1]

    @cached_property
    def _cells(self) -> Ints:
        """Decisions at the same time and from about the same price."""
        assert self.panel.periods is not None
        times = self.panel.ages if self.panel.by_age else self.panel.periods
        prices = np.rint(20 * np.log(self.panel.shares[self.rows][self._later - 1])).astype(np.int64)
        return pd.factorize(times[self.rows][self._later] * 1000 + prices)[0]

    @cached_property
    def _expected(self) -> Floats:
        """By the item's stock alone."""
        sizes = np.exp(self.fit.sizes)
        return self.fit.means[self.rows] * (self.panel.stock_shares * sizes.mean() / sizes)[self._items]

    def _pace(self, window: int | None) -> Floats:
        """Before each row, the log of sales over those expected: in the last `window` rows, or in all."""
        places = np.arange(self.rows.size)
        starts = np.repeat(np.cumsum(self._counts) - self._counts, self._counts)
        since = starts if window is None else np.maximum(places - window, starts)
        sold, expected = (before(values, self._counts) for values in (self.panel.units[self.rows], self._expected))
        return np.log((0.5 + sold - sold[since]) / (0.5 + expected - expected[since]))

    def cover(self, window: int | None) -> Floats:
        """Before each row, the log of the share of its stock that the item has left, over its pace."""
        if self.panel.stocks is None:
            return -self._pace(window)
        sold, stocks = before(self.panel.units[self.rows], self._counts), self.panel.stocks[self._items]
        return np.log(np.nan_to_num(1 - sold / stocks, nan=1.0).clip(0.01)) - self._pace(window)

    @cached_property
    def follow_sales(self) -> bool:
        """Whether changes of price go clearly with an item's sales so far, among items at like times and prices."""
        cells, deviations = self._cells, 2.2 if self.panel.is_marked_down else 3.0
        change, pace = (
            v - (np.bincount(cells, v) / np.bincount(cells))[cells]
            for v in (self._changes, -self.cover(3)[self._later])
        )
        products = np.bincount(self._items[self._later], change * pace)
        least = max(
            deviations * np.sqrt(products @ products), LEAST_CORRELATION * np.sqrt((change @ change) * (pace @ pace))
        )
        return bool(products.sum() > least + 1e-9)

    @cached_property
    def by_rule(self) -> bool:
        """Whether the cover nearly always says which of two like items was cut, so that none differ only in price."""
        cells, cut = self._cells, self._changes < -0.005
        cuts, all_of_them = np.bincount(cells, cut), np.bincount(cells)
        if (pairs := cuts @ (all_of_them - cuts)) < 30:
            return False
        for window in (1, 2, 3, 4, None):
            ranks = pd.Series(self.cover(window)[self._later]).groupby(cells).rank().to_numpy()
            if ranks @ cut - cuts @ (cuts + 1) / 2 > BY_RULE * pairs:  # Mann and Whitney's count of pairs in order
                return True
        return False


def residuals_persist(panel: Panel, fit: PoissonFit) -> bool:
    """Whether a period above its fit is clearly followed by another, as when sizes drift."""
    rows = panel.sample(SAMPLE)
    residuals = ((fit.demand[rows] - fit.means[rows]) / np.sqrt(fit.means[rows] + 1e-9)).clip(-1e6, 1e6)
    products = (residuals[1:] * residuals[:-1])[np.diff(panel.items[rows]) == 0]
    return bool(products.sum() > max(3 * np.sqrt(products @ products), 0.05 * residuals @ residuals))
