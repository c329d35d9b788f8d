"""A shop's sales, as the fit and the price list take them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.sales.listings import Listings
from revmgmt.sales.options import SalesOptions
from revmgmt.sales.periods import after_periods, periods_between


@dataclass(frozen=True)
class Events:
    """The clock of flights and nights, each of which has an end of its own. Period p is `longest` − p days before it.

    Sales end with the day that is `last` days before. `noun` is what an event is called, and `unit` what it sells.
    In a list of bookings, the share `guessed` of the demand met a fare that no row shows. The share `freed` of the
    units sold came free again.
    """

    noun: str
    unit: str
    longest: int
    last: int
    is_list: bool = False
    guessed: float = 0.0
    freed: float = 0.0

    @property
    def periods(self) -> int:
        return self.longest - self.last + 1


@dataclass(frozen=True, eq=False)
class Sales:
    """`rows` has item, price, units and sold_out; period (from 0), opening stock and group if the file gives them.

    Where days were added up, `price` is the commonest, and `mean_price` the geometric mean of the days'.
    `controls` and `unused` hold further columns, row by row. `starts` has the date on which each period starts,
    and `shut` the periods in which the shop was shut. `span` has the times, in periods, at which the sales begin and
    end, if those may fall within a period. `today` is the day that advice is for, if that was given.

    `products` has what is known of items as they stand now, by their label: any of stock, price, regular_price, cost,
    style, group and last_day. `services` are the labels of what sold but is no stock, such as tips.

    Of `events`, the products also have the `day`, the `capacity`, what is `booked`, and the period that is `now`.
    """

    rows: pd.DataFrame
    period: str = "period"
    file: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    controls: pd.DataFrame | None = None
    unused: pd.DataFrame | None = None
    starts: pd.DatetimeIndex | None = None
    shut: tuple[int, ...] = ()
    weekdays: bool = True  # whether daily sales may get an effect for each weekday
    products: pd.DataFrame | None = None
    span: tuple[float, float] | None = None
    today: date | None = None
    from_lines: bool = False
    services: tuple[str, ...] = ()
    given_away: float = 0.0  # units on order lines at no price, which are in no row
    listings: Listings = field(default_factory=dict)
    options: SalesOptions = field(default_factory=SalesOptions)  # which read a later file of the same kind alike
    numbering: tuple[float, float] = (0.0, 1.0)  # without dates, the file's number for period 0, and its step
    by_day: bool = False  # whether the file had days, whatever they were added up into
    omits_zeros: bool = False  # whether an item with no row in a period sold nothing
    events: Events | None = None

    @property
    def flags(self) -> list[str]:
        """The controls that are yes or no."""
        return [] if self.controls is None else [name for name, column in self.controls.items() if column.dtype == bool]

    @property
    def goods(self) -> Sales:
        return self.only(~self.rows["item"].isin(self.services).to_numpy()) if self.services else self

    @property
    def end(self) -> float:
        return self.span[1] if self.span else int(self.rows.period.max()) + 1

    def covered(self, periods: Ints) -> tuple[Floats, Floats]:
        """The times at which the sales of each period begin and end."""
        begin, end = self.span or (-np.inf, np.inf)
        return np.maximum(periods + 0.0, begin), np.minimum(periods + 1.0, end)

    def date_of(self, period: int) -> date:
        """The day on which a period starts, also if that is after the last one."""
        assert self.starts is not None
        beyond = max(period - (self.starts.size - 1), 0)
        return after_periods(self.starts[period - beyond].date(), beyond, self.period)

    def date_at(self, time: float) -> date:
        first, following = self.date_of(int(time)), self.date_of(int(time) + 1)
        return first + timedelta(days=round(time % 1 * (following - first).days))

    def time_of(self, day: date) -> float:
        """The time, in periods, at which a day begins."""
        period = max(int(periods_between(self.date_of(0), day, self.period) + 0.1), 0)
        first, following = self.date_of(period), self.date_of(period + 1)
        return period + (day - first).days / (following - first).days

    def only(self, kept: Flags) -> Sales:
        if kept.all():
            return self
        controls, unused = (None if part is None else part[kept] for part in (self.controls, self.unused))
        return replace(self, rows=self.rows[kept], controls=controls, unused=unused)
