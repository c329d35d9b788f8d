"""What a column is by how its values behave, whatever its header says."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.tables.numbers import to_numbers
from revmgmt.tables.table import Table

MOST_ROWS = 5000
FEWEST_ROWS = 5  # that must bear a guess out


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The rows of the first few items, by item and time. `places` are their positions in the table."""

    table: Table
    places: Ints
    items: Ints
    times: Floats
    prices: Floats
    units: Floats

    @classmethod
    def of(cls, table: Table, items: Ints, times: Floats | None, prices: Floats, units: Floats) -> Excerpt:
        times = np.arange(items.size, dtype=float) if times is None else times
        places = np.flatnonzero(items <= np.searchsorted(np.cumsum(np.bincount(items)), MOST_ROWS))
        places = places[np.lexsort((times[places], items[places]))][:MOST_ROWS]
        return cls(table, places, items[places], times[places], prices[places], units[places])

    def is_stock(self, name: str) -> bool:
        """Whether the column falls by the units sold, be it counted before the sales or after them."""
        for values in self._readings(name):
            for sold in (self.units[1:], self.units[:-1]):
                steps = (np.diff(self.items) == 0) & (sold > 0)
                fits = -np.diff(values)[steps] == sold[steps]
                if np.unique(sold[steps]).size > 1 and _mostly(fits, 0.7):
                    return True
        return False

    def is_revenue(self, name: str) -> bool:
        """Whether the column is the price times the units, perhaps before or after a tax."""
        sold = (self.units > 0) & (self.prices > 0)
        for values in self._readings(name) if sold.any() else ():
            shares = values[sold] / (self.prices * self.units)[sold]
            if _mostly(np.abs(shares - np.median(shares)) < 0.01 * np.median(shares), 0.9):
                return True
        return False

    def has_fixed_units(self) -> bool:
        """Whether an item's units stay the same from row to row, even as its price moves."""
        own = np.diff(self.items) == 0
        return not np.diff(self.units)[own].any() and _mostly(np.diff(self.prices)[own] != 0, 0)

    def differs_by_buyer(self, flags: Flags) -> bool:
        """Whether a flag, given for every row of the table, often differs between like sales of one day."""
        alike = pd.Series(flags[self.places]).groupby([self.items, self.times, self.prices]).agg(["size", "nunique"])
        return _mostly((alike["nunique"] > 1)[alike["size"] > 1].to_numpy(), 0.2)

    def _readings(self, name: str) -> list[Floats]:
        """With either decimal mark, so that a column that is not needed is no reason to refuse the file."""
        return [to_numbers(self.table.cells[name].iloc[self.places], mark) for mark in ".,"]


def runs_backwards(items: Ints, times: Floats, stock: Floats, delivered: bool = True) -> bool:
    """Whether the stock rises with the times, as it does if they count down. If stock is `delivered`, it takes more."""
    order = np.lexsort((times, items))
    steps = np.diff(stock[order])[np.diff(items[order]) == 0]
    return _mostly(steps[np.abs(steps) > 0] > 0, 0.8) if delivered else bool(np.nansum(steps) > 0)


def _mostly(found: Flags, share: float) -> bool:
    return bool(found.sum() >= FEWEST_ROWS and found.mean() > share)
