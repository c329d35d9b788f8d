"""Each item's rows as a merchant reads them: when it was launched, what it received, and which price is in force."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.errors import InputError
from revmgmt.sales.columns import says
from revmgmt.sales.read import Sales
from revmgmt.sales.regular import regular_prices
from revmgmt.text import counted

CHANCE = 0.01  # empty first periods that are less likely than this came before the launch
FIRST_PERIODS = 4  # whose sales give the pace that they are judged by

# A price under such a flag is no passing offer.
_LASTING = frozenset({"holiday", "holidays", "markdown", "clearance", "sale", "outlet", "weekend"})


def from_launch(sales: Sales, notes: list[str]) -> Sales:
    """Without the first rows of an item that was not yet on sale.

    Either it had no stock, or it sold nothing for so long that its later pace, at the same price, rules out chance.
    """
    rows = sales.rows
    if "period" not in rows or sales.events or rows.units.to_numpy().all():
        return sales
    codes = pd.factorize(rows["item"])[0]
    is_first = np.diff(np.maximum.accumulate(codes), prepend=-1) > 0
    places = np.flatnonzero((rows.units.to_numpy()[is_first] == 0)[codes])  # the rows of items that start with no sale
    if not places.size:
        return sales
    rows, items = rows.iloc[places], codes[places]
    units, prices = rows.units.to_numpy(), rows.price.to_numpy()
    since = pd.Series(units > 0).groupby(items).cummax().groupby(items).cumsum().to_numpy()
    early, first = since == 0, (since >= 1) & (since <= FIRST_PERIODS)
    pace = np.bincount(items, units * first) / np.maximum(np.bincount(items, first), 1)
    launch_price = np.bincount(items, prices * (since == 1))
    stocked = early & ~rows.sold_out.to_numpy()
    same_price = np.bincount(items, stocked & (prices > 1.005 * launch_price[items])) == 0
    # Where a pace is only known from a few periods, no sale has about the chance 1 / (1 + pace).
    waited = same_price & (np.bincount(items, stocked) * np.log1p(pace) > -np.log(CHANCE))
    if waited.any():
        example = rows["item"].iloc[np.argmax(waited[items])]
        notes.append(
            f"{counted(int(waited.sum()), 'item')}, such as '{example}', sold nothing at first and then sold well. "
            "Those first periods are read as the time before the launch."
        )
    no_stock = early & (np.bincount(items, stocked) == 0)[items] & (pace > 0)[items]
    kept = np.ones(codes.size, bool)
    kept[places] = ~((early & waited[items]) | no_stock)
    return sales.only(kept)


@dataclass(frozen=True, eq=False)
class Histories:
    """All items' rows in one flat table, by item and then by period. Row r is the row `order`[r] of `sales`.

    It belongs to the item `items`[r], a place in `labels`. An item of the sales' products may have no row.
    """

    sales: Sales
    labels: pd.Index
    order: Ints
    items: Ints

    @classmethod
    def of(cls, sales: Sales) -> Histories:
        if "period" not in sales.rows:
            raise InputError("has no dates or periods", "Name their column with --period-column.", file=sales.file)
        codes, labels = pd.factorize(sales.rows["item"])
        if sales.products is not None:
            labels = labels.append(sales.products.index.difference(labels, sort=False))
        order = np.argsort(codes, kind="stable")
        found = cls(sales, labels, order, codes[order])
        if np.any((np.diff(found.periods) == 0) & (np.diff(found.items) == 0)):
            fix = "Name the items with --item-column, or pass --duplicates sum."
            raise InputError("has several rows for an item in one period", fix, file=sales.file)
        return found

    @cached_property
    def periods(self) -> Ints:
        return self.sales.rows.period.to_numpy(np.int64)[self.order]

    @cached_property
    def prices(self) -> Floats:
        return self.sales.rows.price.to_numpy(float)[self.order]

    @property
    def mean_prices(self) -> Floats:
        """Over the days of each row."""
        rows = self.sales.rows
        return rows.mean_price.fillna(rows.price).to_numpy(float)[self.order] if "mean_price" in rows else self.prices

    @cached_property
    def units(self) -> Floats:
        return self.sales.rows.units.to_numpy(float)[self.order]

    @cached_property
    def sold_out(self) -> Flags:
        return self.sales.rows.sold_out.to_numpy(bool)[self.order]

    @cached_property
    def edges(self) -> Ints:
        """Item i has the rows from edges[i] to edges[i + 1]."""
        return np.searchsorted(self.items, np.arange(self.labels.size + 1))

    def flag(self, name: str) -> Flags:
        assert self.sales.controls is not None
        return self.sales.controls[name].to_numpy(bool)[self.order]

    def total(self, values: Floats | Flags) -> Floats:
        return np.bincount(self.items, values, self.labels.size).astype(float)

    def first(self, values: Floats | Ints) -> Floats:
        """Each item's first value that is not NaN, or else NaN."""
        return self._at(values, np.flatnonzero(~np.isnan(values))[::-1])

    def last(self, values: Floats | Ints) -> Floats:
        return self._at(values, np.flatnonzero(~np.isnan(values)))

    def _at(self, values: Floats | Ints, rows: Ints) -> Floats:
        found = np.full(self.labels.size, np.nan)
        found[self.items[rows]] = values[rows]
        return found

    def stated(self, name: str, otherwise: Floats) -> Floats:
        """A column of the products, where it has a figure for the item."""
        products = self.sales.products
        if products is None or name not in products:
            return otherwise
        given = products[name].reindex(self.labels).to_numpy(float)
        return np.where(np.isnan(given), otherwise, given)

    def names(self, name: str) -> pd.Series | None:
        """Each item's label in a column of the products or else of the rows, if either has that column."""
        products, found = self.sales.products, None
        if name in self.sales.rows:
            lasts = self.sales.rows[name].iloc[self.order[self.edges[1:][np.diff(self.edges) > 0] - 1]]
            found = pd.Series(lasts.astype("str").to_numpy(), dtype="str").reindex(range(self.labels.size))
        if products is not None and name in products:
            given = products[name].reindex(self.labels).astype("str").reset_index(drop=True)
            found = given if found is None else given.fillna(found)
        return found

    @cached_property
    def _styles(self) -> tuple[Ints, pd.Index]:
        """An item without a style is one by itself."""
        if (names := self.names("style")) is None:
            return np.arange(self.labels.size), self.labels
        codes = pd.factorize(("s" + names).fillna("i" + pd.Series(self.labels.astype("str"))))[0]
        firsts = np.unique(codes, return_index=True)[1]
        labels = names.fillna(pd.Series(self.labels.astype("str"))).iloc[firsts]
        return codes, pd.Index(labels.mask(labels.duplicated(), labels + " (2)"))

    @property
    def styles(self) -> Ints:
        """Each item's place in `style_labels`."""
        return self._styles[0]

    @property
    def style_labels(self) -> pd.Index:
        return self._styles[1]

    @property
    def has_styles(self) -> bool:
        return self.style_labels.size < self.labels.size

    @cached_property
    def sold(self) -> Floats:
        return self.total(self.units)

    @cached_property
    def booked(self) -> Floats:
        """What has sold, less any seats that came free again."""
        return self.stated("booked", self.sold)

    @cached_property
    def _supplies(self) -> Floats:
        """All that the item had received by each row that gives the stock."""
        rows = self.sales.rows
        opening = rows.opening.to_numpy()[self.order] if "opening" in rows else np.full(self.order.size, np.nan)
        before = np.cumsum(self.units) - self.units
        return opening + before - before[self.edges[self.items]]

    @cached_property
    def left(self) -> Floats:
        """The stock now, which is NaN if nothing gives it. A file may give it on any one row of an item."""
        return self.stated("stock", self.last(self._supplies) - self.sold)

    @cached_property
    def cost(self) -> Floats:
        """Of a unit, or NaN."""
        return self.stated("cost", np.full(self.labels.size, np.nan))

    @cached_property
    def restocked(self) -> Flags:
        return self.sold + self.left > self.first(self._supplies) + 0.5

    @cached_property
    def regular(self) -> Floats:
        found = np.full(self.labels.size, np.nan)
        if self.items.size:
            found[: self.items[-1] + 1] = regular_prices(self.items, self.prices, self.units, True)
        return self.stated("regular_price", found)

    @cached_property
    def promoted(self) -> Flags:
        """The rows whose price is a passing offer: they are flagged, and under the item's last price without a flag."""
        flags = [self.flag(name) for name in self.sales.flags if not says(name, _LASTING)]
        flagged = np.any([flag for flag in flags if flag.size and flag.mean() < 0.7], axis=0)
        if not flagged.any():
            return np.zeros(self.order.size, bool)
        usual = pd.Series(np.where(flagged, np.nan, self.prices)).groupby(self.items).ffill().to_numpy()
        return flagged & (self.prices < np.where(np.isnan(usual), self.regular[self.items], usual))

    @cached_property
    def price(self) -> Floats:
        """The price in force, to which an item returns after a promotion."""
        if self.sales.events and self.sales.events.is_list:  # its rows' fares may be guesses
            return self.stated("price", np.full(self.labels.size, np.nan))
        lasting = self.last(np.where(self.promoted, np.nan, self.prices))
        return self.stated("price", np.where(np.isnan(lasting) & (np.diff(self.edges) > 0), self.regular, lasting))
