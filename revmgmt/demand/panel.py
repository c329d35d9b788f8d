"""The rows that a fit uses, as arrays, with each price set against its item's regular price."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.errors import InputError
from revmgmt.sales.periods import periods_a_year
from revmgmt.sales.read import Sales
from revmgmt.sales.regular import has_few, regular_prices

STRAY = (0.1, 4.0)  # a price outside these multiples of the regular one is a fee, a bundle or a mistake


@dataclass(frozen=True, eq=False)
class Panel:
    """`items` number the `labels` and `regular` prices. `shares` is each row's price over its item's regular one."""

    sales: Sales
    items: Ints
    labels: pd.Index
    regular: Floats
    shares: Floats
    stated: float | None = None  # an elasticity that is given

    @classmethod
    def of(cls, sales: Sales, notes: list[str], warnings: list[str]) -> Panel:
        """Without the items and prices that never sold or always sold out, since their effects would be infinite."""
        rows = sales.rows
        if count := int(rows.sold_out.sum()):
            notes.append(f"{count:,} rows sold out, so they count as demand of at least what sold.")
        items, labels = pd.factorize(rows["item"])
        prices, units, sold_out = (rows[name].to_numpy() for name in ("price", "units", "sold_out"))
        regular = regular_prices(items, prices, units, "period" in rows)
        if sales.products is not None and "regular_price" in sales.products:
            regular = sales.products.regular_price.reindex(labels).fillna(pd.Series(regular, labels)).to_numpy()
        shares = prices / regular[items]
        kept = (shares >= STRAY[0]) & (shares <= STRAY[1]) | bool(sales.events)
        if stray := int((~kept).sum()):
            notes.append(
                f"Left out {stray:,} rows priced under a tenth of their item's regular price, or over 4 times it."
            )
        kept &= ~(sold_out & (units == 0))
        groups = {"item": (items, labels)}
        if np.ptp(regular) == 0 and has_few(prices) and not sales.events:
            groups["price"] = pd.factorize(prices)
        for name, control in () if sales.controls is None else sales.controls.items():
            if control.dtype == float:
                kept &= _known(control, notes)
            else:
                groups[f"'{name}' value"] = pd.factorize(control)
        before = None
        while before != (before := kept.sum()):  # leaving out a price can leave an item with no sales, and the reverse
            for what, (codes, names) in groups.items():
                kept &= _informative(
                    what,
                    codes,
                    names,
                    kept,
                    units,
                    sold_out,
                    notes if sales.products is not None and what == "item" else warnings,
                )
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
    def offsets(self) -> Floats | float:
        """The log of what is known to multiply each row's demand: a part period, a part style, a stated elasticity."""
        rows, logs = self.sales.rows, np.log(self.shares) * self.stated if self.stated else 0.0
        if self.sales.span and self.periods is not None:
            begins, ends = self.sales.covered(self.periods)
            logs = logs + np.log(ends - begins)
        return logs + np.log(rows.exposure.to_numpy()) if "exposure" in rows else logs

    @cached_property
    def order(self) -> Ints:
        """The rows by item, and within an item by period."""
        return np.argsort(self.items.astype(np.uint16 if self.labels.size < 2**16 else np.int64), kind="stable")

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.items)

    def sample(self, most: int) -> Ints:
        """About so many rows, by item and period: all those of some evenly spaced items."""
        every = -(-self.items.size // most)
        count = self.counts.size  # events come in the order of their weekdays and kinds, which even steps would follow
        ranks = np.random.default_rng(0).permutation(count) if self.sales.events else np.arange(count)
        return self.order[np.repeat(ranks % every == 0, self.counts)][: 2 * most]

    @cached_property
    def firsts(self) -> Ints:
        return self.order[np.cumsum(self.counts) - self.counts]

    @cached_property
    def stocks(self) -> Floats | None:
        """All that each item received, if stock is bought for a season. Most stock that is topped up is not."""
        if "opening" not in self.sales.rows:
            return None
        opening, sold = self.sales.rows.opening.to_numpy(), np.bincount(self.items, self.units)
        if np.mean(sold <= opening[self.firsts]) <= 0.5:
            return None
        lasts = self.order[np.cumsum(self.counts) - 1]
        return np.fmax(opening[self.firsts], sold + (opening - self.units)[lasts])

    @cached_property
    def by_age(self) -> bool:
        """Whether items came and went in turn, each with a season of its own."""
        if self.periods is None or self.labels.size < 4 or periods_a_year(self.sales.period) == 364:
            return False
        in_turn = self.life <= 0.6 * (self.periods.max() + 1) and np.mean(self.periods[self.firsts] > 1) > 0.25
        return bool(in_turn) and (self.stocks is not None or self.is_marked_down)

    @cached_property
    def ages(self) -> Ints:
        """Each row's periods since its item's launch."""
        assert self.periods is not None
        return self.periods - self.periods[self.firsts][self.items]

    @property
    def life(self) -> int:
        """The periods for which nine items in ten were on sale, at most."""
        return int(np.quantile(self.ages[self.order[np.cumsum(self.counts) - 1]], 0.9, method="higher")) + 1

    @cached_property
    def season_stocks(self) -> Floats | None:
        """What each item would have received for a whole season. One that came late was bought for less time."""
        if self.stocks is None:
            return None
        stocks = np.fmax(self.stocks, np.bincount(self.items, self.units))
        if self.periods is None or self.by_age:
            return stocks
        length = self.periods.max() + 1
        return stocks * length / (length - self.periods[self.firsts])

    @cached_property
    def stock_shares(self) -> Floats:
        """What an item's stock says of its size before it sells: its stock over the average, or else 1."""
        stocks = self.season_stocks
        return np.ones(self.labels.size) if stocks is None else stocks / stocks.mean()

    @cached_property
    def is_marked_down(self) -> bool:
        """Whether nearly all changes of price are cuts."""
        steps = np.diff(self.shares[self.order])[np.diff(self.items[self.order]) == 0]
        return self.periods is not None and bool(np.sum(steps < 0) > 9 * np.sum(steps > 0))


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
