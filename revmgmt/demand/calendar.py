"""Time in a demand fit: the levels of a season, weekdays, and the window that a plan covers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.demand.design import Term
from revmgmt.demand.effects import WEEKDAYS
from revmgmt.demand.panel import Panel
from revmgmt.sales.periods import periods_a_year
from revmgmt.sales.read import Sales

MOST_LEVELS = 1200
MOST_REVIEWS = 60
BAND_STARTS = (7, 15, 30, 90)  # the days before an event at which a band of lead time may start
MOST_BLOCKS, LEAST_BOOKINGS = 70, 30  # the levels of a booking curve, and the bookings that each needs

_GUESSES = {364: 56, 52: 13, 12: 6, 4: 4}  # a plan's periods, by the periods in a year


@dataclass(frozen=True, eq=False)
class Calendar:
    """`times` is each row's place among `length` periods, of which some may be `shut`.

    With `by_age`, items came and went in turn, and a place is the time since the item's launch.
    """

    times: Ints
    length: int
    shut: Flags
    a_year: int | None
    by_age: bool = False
    first_weekday: int | None = None

    @classmethod
    def of(cls, panel: Panel, sales: Sales) -> Calendar | None:
        if (periods := panel.periods) is None:
            return None
        if sales.events:
            return cls(periods, sales.events.periods, np.zeros(sales.events.periods, bool), None)
        length, a_year = int(sales.rows.period.max()) + 1, periods_a_year(sales.period)
        if panel.by_age:
            life = panel.life
            return cls(np.minimum(panel.ages, life - 1), life, np.zeros(life, bool), None, by_age=True)
        daily = sales.period == "day" and sales.weekdays and length >= 28
        weekday = (0 if sales.starts is None else sales.starts[0].weekday()) if daily else None
        return cls(periods, length, np.isin(np.arange(length), sales.shut), a_year, first_weekday=weekday)

    def weekdays(self, panel: Panel) -> tuple[Ints, list[str]] | None:
        """Each period's code among the weekdays that sold, and their names."""
        if self.first_weekday is None:
            return None
        days = (np.arange(self.length) + self.first_weekday) % 7
        known = np.flatnonzero(np.bincount(days[self.times], panel.units * ~panel.sold_out, 7))
        names = WEEKDAYS if panel.sales.starts is not None else [f"day {day + 1}" for day in range(7)]
        return np.searchsorted(known, days) % known.size, [f"weekday={names[day]}" for day in known]

    def seasons(self, panel: Panel) -> Iterator[Ints]:
        """Ways to give each period a level, the finest first."""
        if panel.sales.events:
            yield from (blocks for blocks in [self._countdown(panel)] if blocks.any())
            return
        periods = np.arange(self.length)
        ways = [periods * min(self.length, MOST_LEVELS) // self.length] if self.times.size > self.length else []
        # With one row a period only a coarser season can be fitted, and only if the price moves faster than it.
        mean_price = np.bincount(self.times, panel.shares) / np.maximum(np.bincount(self.times), 1)
        moves = int(np.sum(np.abs(np.diff(mean_price[mean_price > 0])) > 1e-9)) or self.length
        if self.a_year and self.length >= 1.9 * self.a_year:
            ways.append(periods % self.a_year * min(self.a_year, 13) // self.a_year)
        ways.append(periods * min(max(moves // 4, 2 * (moves > 3)), 12) // self.length)
        for blocks in ways:
            sold, seen = (np.bincount(blocks[self.times], counts) > 0 for counts in (panel.units, ~panel.sold_out))
            # A stretch with no rows, no sales or only sell-outs shares the level of the nearest that has some.
            if (known := np.flatnonzero(sold & seen)).size >= 2:
                yield np.searchsorted((known[1:] + known[:-1]) / 2, blocks)

    def _countdown(self, panel: Panel) -> Ints:
        """From the last day back, days share a level until they have enough bookings. A band may start a new one."""
        assert panel.sales.events
        sold = np.bincount(self.times, panel.units * ~panel.sold_out, self.length)
        blocks, enough, so_far = (
            np.zeros(self.length, np.int64),
            max(sold.sum() / 1.5 / MOST_BLOCKS, LEAST_BOOKINGS),
            0.0,
        )
        for period in range(self.length - 1, 0, -1):
            so_far += sold[period]
            needed = enough / (3 if panel.sales.events.longest - period + 1 in BAND_STARTS else 1)
            if so_far >= needed and sold[:period].sum() >= enough / 2 and blocks.sum() < MOST_BLOCKS:
                blocks[period], so_far = 1, 0.0
        return np.cumsum(blocks)

    def term(self, codes: Ints) -> Term:
        return Term(int(codes.max()), codes[self.times])

    def by_period(self, term: Term) -> Floats | None:
        """A term's columns as [period, column], if all the rows of each period agree on them."""
        rows = np.zeros(self.length, np.int64)
        rows[self.times] = np.arange(self.times.size)
        same = all(part is None or np.array_equal(part[rows][self.times], part) for part in (term.codes, term.values))
        return term.dense(rows) * (np.bincount(self.times, minlength=self.length) > 0)[:, None] if same else None


@dataclass(frozen=True, eq=False)
class Window:
    """The periods that a plan covers. `season` averages 1 over open periods, and `level` scales the rates with it.

    `guess` says why the horizon is a guess, if it is. With `by_age`, time 0 is each item's launch.
    Otherwise it is the file's period `first`.
    """

    horizon: int
    season: Floats | None = None
    level: float = 1.0
    guess: str | None = None
    note: str | None = None
    by_age: bool = False
    first: int = 0

    @property
    def total(self) -> float:
        """The sum of the season over the horizon."""
        return float(self.horizon if self.season is None else np.resize(self.season, self.horizon).sum())


def window(calendar: Calendar | None, levels: Floats | None, stocked: bool, horizon: int | None) -> Window:
    """A history of up to a year is planned again from its start. After a longer one, the plan starts at its end."""
    if calendar is None:
        return Window(horizon or 13, guess=None if horizon else "the file has no periods")
    length, a_year = calendar.length, calendar.a_year
    long = length > (183 if a_year == 364 else 1.03 * (a_year or 52)) and not stocked and not calendar.by_age
    guess = "the history is longer than a selling season" if long and not horizon else None
    horizon = horizon or (min(_GUESSES.get(a_year or 0, 13), length) if long else length)
    if levels is None or not long or not a_year or length <= a_year:
        return Window(horizon, levels, guess=guess, by_age=calendar.by_age)
    opened, half = ~calendar.shut, a_year // 2
    yearly = np.convolve(levels, np.ones(a_year), "valid") / np.convolve(opened, np.ones(a_year), "valid")
    trend = np.pad(yearly, (half, a_year - 1 - half), "edge")
    places = (np.arange(length) - length) % a_year
    season = np.bincount(places, levels / trend) / np.maximum(np.bincount(places, opened), 1)
    season /= season[season > 0].mean()
    note = "The season is yearly, at the level of the last year, and the plan starts where the sales end."
    return Window(horizon, season, float(yearly[-1]), guess, note, first=length)


def review_period(unit: str, horizon: int) -> int:
    """Every period, but weekly for daily sales over more than a month, and never very many reviews."""
    least = 7 if unit == "day" and horizon > 31 else 1
    return least * -(-horizon // (least * MOST_REVIEWS))
