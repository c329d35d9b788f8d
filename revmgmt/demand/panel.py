"""The rows that a fit uses, as arrays, with each price set against its item's regular price."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.errors import InputError
from revmgmt.sales.read import Sales

MOST_PRICES = 12  # with more distinct discounts than this, a curve is fitted
USUAL = 0.2  # the share of its periods for which a price must hold to be an item's regular one
STRAY = (0.1, 4.0)  # a price outside these multiples of the regular one is a fee, a bundle or a mistake


@dataclass(frozen=True, eq=False)
class Panel:
    """`items` number the `labels` and `regular` prices. `shares` is each row's price over its item's regular one."""

    sales: Sales
    items: Ints
    labels: pd.Index
    regular: Floats
    shares: Floats

    @classmethod
    def of(cls, sales: Sales, notes: list[str], warnings: list[str]) -> Panel:
        """Without the items and prices that never sold or always sold out, since their effects would be infinite."""
        rows = sales.rows
        if count := int(rows.sold_out.sum()):
            notes.append(f"{count:,} rows sold out, so they count as demand of at least what sold.")
        items, labels = pd.factorize(rows["item"])
        prices, units, sold_out = (rows[name].to_numpy() for name in ("price", "units", "sold_out"))
        regular = regular_prices(items, prices, units, "period" in rows)
        shares = prices / regular[items]
        kept = (shares >= STRAY[0]) & (shares <= STRAY[1])
        if stray := int((~kept).sum()):
            notes.append(
                f"Left out {stray:,} rows priced under a tenth of their item's regular price, or over 4 times it."
            )
        kept &= ~(sold_out & (units == 0))
        groups = {"item": (items, labels)}
        if np.ptp(regular) == 0 and has_few(prices):
            groups["price"] = pd.factorize(prices)
        for name, control in () if sales.controls is None else sales.controls.items():
            if control.dtype == float:
                kept &= _known(control, notes)
            else:
                groups[f"'{name}' value"] = pd.factorize(control)
        before = None
        while before != (before := kept.sum()):  # leaving out a price can leave an item with no sales, and the reverse
            for what, (codes, names) in groups.items():
                kept &= _informative(what, codes, names, kept, units, sold_out, warnings)
        if not kept.any():
            raise InputError("has no row with sales and stock to spare", "Check the units and stock.", file=sales.file)
        if kept.all():
            return cls(sales, items, labels, regular, shares)
        items, used = pd.factorize(items[kept])
        return cls(sales.only(kept), items, labels[used], regular[used], shares[kept])

    @cached_property
    def units(self) -> Floats:
        return self.sales.rows.units.to_numpy(dtype=float)

    @cached_property
    def sold_out(self) -> Flags:
        return self.sales.rows.sold_out.to_numpy(dtype=bool)

    @cached_property
    def periods(self) -> Ints | None:
        return self.sales.rows.period.to_numpy(dtype=np.int64) if "period" in self.sales.rows else None

    @cached_property
    def order(self) -> Ints:
        """The rows by item, and within an item by period."""
        return np.argsort(self.items.astype(np.uint16 if self.labels.size < 2**16 else np.int64), kind="stable")

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.items)

    @cached_property
    def firsts(self) -> Ints:
        return self.order[np.cumsum(self.counts) - self.counts]

    @cached_property
    def stocks(self) -> Floats | None:
        """Each item's opening stock, if that is a season's stock. One that is topped up along the way is not."""
        if "opening" not in self.sales.rows:
            return None
        stocks = self.sales.rows.opening.to_numpy()[self.firsts]
        return stocks if np.mean(np.bincount(self.items, self.units) <= stocks) > 0.5 else None

    @cached_property
    def stock_shares(self) -> Floats:
        """What an item's stock says of its size before it sells: its stock over the average, or else 1."""
        if self.stocks is None:
            return np.ones(self.labels.size)
        stocks = np.fmax(self.stocks, np.bincount(self.items, self.units))
        return stocks / stocks.mean()

    @cached_property
    def is_marked_down(self) -> bool:
        """Whether nearly all changes of price are cuts."""
        steps = np.diff(self.shares[self.order])[np.diff(self.items[self.order]) == 0]
        return self.periods is not None and bool(np.sum(steps < 0) > 9 * np.sum(steps > 0))


def has_few(values: Floats, most: int = MOST_PRICES) -> bool:
    return all(pd.unique(part).size <= most for part in (values[:2000], values))


def regular_prices(items: Ints, prices: Floats, units: Floats, ordered: bool) -> Floats:
    """Each item's highest price if that shows a common ladder or starts a markdown, else its highest usual price."""
    top = np.zeros(items.max() + 1)
    np.maximum.at(top, items, prices)
    usual = pd.Series(top).mode().max()
    if np.mean(top == usual) >= 0.6:  # one ladder, whose top a few items never reached
        ladder = pd.unique(prices[top[items] == usual])
        if ladder.size <= MOST_PRICES:
            on_it = np.bincount(items, ~np.isin(prices, ladder)) == 0
            top[on_it & (top >= 0.75 * usual)] = usual
    if has_few((prices / top[items]).round(3)):
        return top

    pairs, cells = np.unique(items + prices / (2 * top[items]), return_inverse=True)
    owners, values = pairs.astype(np.int64), np.empty(pairs.size)
    values[cells] = prices

    def shares(weights: Floats) -> tuple[Floats, Floats]:
        """Of each item's weight, the share at each of its prices, and at that price or below."""
        own = np.bincount(cells, weights) / np.bincount(items, weights)[owners]
        return own, np.cumsum(own) - owners

    (time_at, time_below), (_, units_below) = shares(np.where(units > 0, 1, 1e-6)), shares(units + 1e-6)
    held, high = np.zeros_like(top), top.copy()
    # A price above which nearly nothing sells is the highest that can be called regular.
    np.minimum.at(high, owners, np.where((time_below >= 0.9) | (units_below >= 0.93), values, np.inf))
    usual = (time_at >= USUAL) & (values <= high[owners]) & (values >= 0.8 * high[owners])
    np.maximum.at(held, owners, np.where(usual, values, 0))
    rises = np.bincount(items, prices > pd.Series(prices).groupby(items, sort=False).cummin()) > 0
    return np.where(ordered & ~rises, top, np.where(held > 0, held, high))


def _known(control: pd.Series, notes: list[str]) -> Flags:
    if missing := int(control.isna().sum()):
        notes.append(f"Left out {missing:,} rows with no '{control.name}'.")
    return control.notna().to_numpy()


def _informative(
    what: str, codes: Ints, names: pd.Index, kept: Flags, units: Floats, sold_out: Flags, warnings: list[str]
) -> Flags:
    present, useful = np.bincount(codes, kept) > 0, np.ones(len(names), bool)
    for evidence, why in ((units, "never sold"), (~sold_out, "always sold out")):
        useless = present & useful & (np.bincount(codes, evidence * kept) == 0)
        if count := int(useless.sum()):
            listed = ", ".join(map(str, names[useless][:5])) + (f" and {count - 5:,} more" if count > 5 else "")
            warnings.append(f"Left out the {what} {listed}, which {why}: its demand cannot be estimated.")
        useful &= ~useless
    return useful[codes]
