"""From dates, or from numbers of weeks, months and the like, to periods counted from 0."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.sales.behaviour import runs_backwards
from revmgmt.sales.columns import Columns, counts_down, date_part
from revmgmt.tables import dates, vocabulary
from revmgmt.tables.numbers import is_missing
from revmgmt.tables.table import Table, words
from revmgmt.text import counted

MAX_PERIODS = 100_000

_A_YEAR = {"day": 364, "week": 52, "month": 12, "quarter": 4}
_VOCABULARY = {"day": vocabulary.DAY, "week": vocabulary.WEEK, "month": vocabulary.MONTH, "quarter": vocabulary.QUARTER}
_YEAR_FIRST = (
    r"(?:FY ?)?(?P<year>(?:19|20)\d\d|\d{2,3}(?=\d\d$|[- ]?[A-Za-z]))[-/._ ]*[A-Za-z]* ?(?P<part>\d\d|(?<![\d.])\d)"
)
_YEAR_LAST = r"[A-Za-z]*\.? ?(?P<part>\d\d?)[-/., ]+(?P<year>(?:19|20)\d\d)"
_MONDAY = 4  # 5 January 1970


@dataclass(frozen=True, eq=False)
class Clock:
    """Each row's time, NaN where it has none: days from 1970 if `dated`, else a count of `unit`s.

    It is `timed` if the rows carry many different times of day.
    """

    column: str
    values: Floats
    unit: str
    dated: bool = False
    timed: bool = False


@dataclass(frozen=True, eq=False)
class Periods:
    """Each row's period, what one period is, and the date on which each period starts if that is known.

    `span` has the times, in periods, at which the rows begin and end, if those may fall within a period. Without
    dates, the file calls period p `origin` + p · `step`.
    """

    numbers: Ints
    unit: str
    starts: pd.DatetimeIndex | None = None
    span: tuple[float, float] | None = None
    origin: float = 0.0
    step: float = 1.0


def periods_a_year(unit: str) -> int | None:
    """For units such as 'week' and '3 months'. A year of days is 52 whole weeks, so that weekdays line up."""
    count, _, name = unit.partition(" ") if unit[:1].isdigit() else ("1", "", unit)
    for known, own in _VOCABULARY.items():
        if not own.isdisjoint(words(name.removesuffix("s") if count != "1" else name)) and count.isdigit():
            return round(_A_YEAR[known] / int(count)) or None
    return None


def after_periods(day: date, count: int, unit: str) -> date:
    a_year = periods_a_year(unit) or 364
    if "month" in unit or "quarter" in unit:
        return (pd.Timestamp(day) + pd.DateOffset(months=count * 12 // a_year)).date()
    return day + timedelta(days=count * round(364 / a_year))


def periods_between(first: date, last: date, unit: str) -> float:
    """A month is a twelfth of a calendar year, and other periods are whole days."""
    a_year = periods_a_year(unit) or 364
    in_months = "month" in unit or "quarter" in unit
    return (last - first).days / (365.25 / a_year if in_months else round(364 / a_year))


def days_of(times: pd.Series | pd.DatetimeIndex) -> Floats:
    """From 1970, with fractions. A missing time gives NaN."""
    return ((times - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy()


def read_clock(columns: Columns, zone: str | None = None) -> Clock:
    if np.isnan((clock := _clock(columns, zone)).values).all():
        raise columns.table.error("gives no row a time", "Name the dates with --period-column.", clock.column)
    return clock


def counting_up(columns: Columns, clock: Clock, items: Ints) -> Clock:
    """Numbers count down if their header says so, or if the stock rises with them."""
    table, stock = columns.table, columns.roles.get("stock")
    if clock.dated or not np.nanmax(clock.values) > 0:
        return clock
    if not (
        counts_down(clock.column) or (stock and runs_backwards(items, clock.values, table.numbers(stock, counts=True)))
    ):
        return clock
    table.notes.append(f"'{clock.column}' counts down, so its highest number comes first.")
    return replace(clock, values=-clock.values)


def _clock(columns: Columns, zone: str | None) -> Clock:
    table, name = columns.table, columns.roles["period"]
    if "year" in columns.roles:
        return _with_year(columns)
    if joined := _joined_with_year(table, name):
        return joined
    values = None if table.is_dates(name) else _numbers(table, name)
    if values is not None and not are_dates(values, bool(table.matching(vocabulary.DATE, [name]))):
        return Clock(name, values, " ".join(words(name)) or "period")
    days = days_of(table.dates(name, zone))
    hours = pd.unique(np.round(days[:: days.size // 5000 + 1] % 1, 6))
    if table.in_utc and not zone and np.nanmax(hours, initial=0) > 0:
        table.notes.append(
            f"'{name}' is in UTC, so each day ends at midnight UTC. If the shop's day ends at another time, pass its "
            "zone, as in --time-zone America/Los_Angeles."
        )
    # A few different times of day may be one daily count that moves with the clocks. Two on one day are sales.
    stamps = np.unique(days[~np.isnan(days)])
    return Clock(name, np.floor(days), "day", True, int(np.sum(~np.isnan(hours))) > 4 or _share_days(stamps))


def _share_days(stamps: Floats) -> bool:
    return bool(np.unique(np.floor(stamps)).size < 0.6 * stamps.size)


def are_dates(values: Floats, called_date: bool) -> bool:
    """Whether numbers are Unix times or a spreadsheet's days, which run from 32,874 in 1990 to 60,000 in 2064."""
    least, most = np.fmin.reduce(values), np.fmax.reduce(values)
    return bool(least > (10_000 if called_date else 1e8) or 32_874 <= least <= most <= 60_000)


def _numbers(table: Table, name: str) -> Floats:
    """Numbers, also where they are written as 'Week 7', 'Q3' or a month's name."""
    if not table.is_numeric(name):
        codes, cells = table.distinct(name)
        numbered = cells.str.extract(r"^[^\W\d_]+\.? ?(\d+)$")[0].astype(float)
        if numbered.isna().all() and date_part(name) == "month":
            numbered = cells.map(dates.month_number).astype(float)
        if numbered.notna().to_numpy()[codes].mean() > 0.6:
            spelled = pd.array(numbered.astype("Int64").astype("str").fillna(cells), dtype="str")
            table.rewrite(name, spelled.take(codes))
    return table.numbers(name, counts=True)


def _with_year(columns: Columns) -> Clock:
    table, name = columns.table, columns.roles["period"]
    part = date_part(name)
    assert part is not None
    years, within = _numbers(table, columns.roles["year"]), _numbers(table, name)
    years = pd.Series(years).ffill().to_numpy()
    if np.fmax.reduce(within) > _A_YEAR[part] + (part == "week"):  # it counts on through the years
        return Clock(name, within, part)
    if "fiscal period" in columns.roles:
        periods, codes = np.unique(
            np.nan_to_num(years * 13 + _numbers(table, columns.roles["fiscal period"])), return_inverse=True
        )
        lengths = np.fmax(pd.Series(within).groupby(codes).max().to_numpy(), 4) * (periods > 0)
        return Clock(name, np.where(periods[codes] > 0, (np.cumsum(lengths) - lengths)[codes] + within, np.nan), part)
    if "day" in columns.roles:
        parts = pd.DataFrame({"year": years, "month": within, "day": _numbers(table, columns.roles["day"])})
        found = pd.to_datetime(parts, errors="coerce")
        for line in table.cells.index[found.isna() & parts.notna().all(axis=1)][:1]:
            raise table.error("the year, month and day are not a date", "Correct them.", columns.roles["day"], line)
        return Clock(name, days_of(found), "day", True)
    return _counted_on(name, years, within, part)


def _joined_with_year(table: Table, name: str) -> Clock | None:
    """A year and its week in one cell, as in 202442, 2024-42 or KW 42/2024; or likewise its month or quarter."""
    part, first = date_part(name), table.cells[name][table.cells[name] != ""].head(1).tolist()
    patterns = [r"(?P<year>\d{4})(?P<part>\d)"] * (part == "quarter") + [_YEAR_FIRST, _YEAR_LAST]
    patterns = [pattern for pattern in patterns for cell in first if re.fullmatch(pattern, cell)]
    if not patterns or (part != "week" and table.matching(vocabulary.DATE, [name])):
        return None
    codes, cells = table.distinct(name)
    years, within = cells.astype(object).str.extract(f"^{patterns[0]}$").astype(float)[["year", "part"]].T.to_numpy()
    if not np.all(((within >= 1) & (within <= 53)) | is_missing(cells).to_numpy()):
        return None
    most, one_year = np.nanmax(within), np.nanmax(years) == np.nanmin(years)
    if table.is_dates(name) and (re.search("[A-Za-z]", first[0]) or (part != "week" and most <= 12)):
        return None  # such as 2024-W05 and 2024-03, which are read as dates
    if table.is_numeric(name) and (one_year or (np.nanmax(years) < 1900 and most != 12 and most < 48)):
        return None  # nothing shows that these are more than numbers that count on
    part = part or ("week" if most > 13 else "4 weeks" if most == 13 else "month")
    fits = most <= (periods_a_year(part) or 0) + (part == "week")
    return _counted_on(name, years[codes], within[codes], part) if fits else None


def _years_of_weeks(years: Floats, weeks: Floats) -> Floats:
    """Week 1 may start in December, and the last week may end in January. Exports often give them that day's year."""
    years = years.copy()
    for year in np.unique(years[~np.isnan(years)]):
        own = set(weeks[years == year].tolist())
        if 1 in own and 52 in own and own.isdisjoint(range(2, 10)):
            years[(years == year) & (weeks == 1)] += 1
        elif 1 in own and own.isdisjoint(range(44, 52)) and not (years == year + 1).any():
            years[(years == year) & (weeks >= 52)] -= 1
    return years


def _counted_on(name: str, years: Floats, within: Floats, part: str) -> Clock:
    if part == "week":
        years = _years_of_weeks(years, within)
    long_years = np.unique(years[within == 53])
    return Clock(name, years * (periods_a_year(part) or 0) + within + np.searchsorted(long_years, years), part)


def number_periods(table: Table, clock: Clock, values: Floats, lines: bool) -> Periods:
    """Periods as long as the usual step between the times. Order lines are by the day unless all steps are longer."""
    distinct, unit, origin = np.sort(pd.unique(values)), clock.unit, values.min()
    if clock.dated and np.diff(distinct).min(initial=np.inf) >= 27 and not (lines and distinct.size < 6):
        values, unit = _months(values), "month"
        distinct = np.unique(_months(distinct))
    gaps = np.diff(distinct)
    step = float(np.quantile(gaps, 0.25, method="lower")) if gaps.size else 1.0
    if gaps.size and np.mean(np.abs(gaps / step - np.rint(gaps / step)) < 0.15) < (1 if lines else 0.8):
        step = 1.0 if unit == "day" else float(gaps.min())
    length = (distinct[-1] - distinct[0]) / step
    if length > MAX_PERIODS or (length > 5 * gaps.size + 50 and gaps.max() > length * step / 2):
        reason = f"spans {length:,.0f} periods but has only {distinct.size:,} different ones"
        raise table.error(reason, "Look for a mistyped entry, or pass --period-column none.", clock.column)
    numbers, starts = np.rint((values - distinct[0]) / step).astype(np.int64), None
    if clock.dated:
        first = _months(np.array([origin]))[0] if unit == "month" else origin
        starts = _dates(first + step * np.arange(round(length) + 1), unit)
    unit = "week" if (unit, step) == ("day", 7) else unit if step == 1 else f"{step:g} {unit}s"
    return Periods(numbers, unit, starts, origin=float(origin), step=step)


def coarser(table: Table, periods: Periods, every: str, changes: Ints) -> tuple[Ints, Periods]:
    """For `--every`: the longer period that each period falls in. The first and the last may be covered in part.

    Weeks start on Monday, unless the shop plainly makes its price `changes`, which are periods, on another weekday.
    """
    now, wanted = periods_a_year(periods.unit) or 0, _A_YEAR[every]
    if periods.starts is None or now < wanted or (every == "month" and now <= 52):
        reason = f"has a row for each {periods.unit}, and these do not add up to whole {every}s"
        raise table.error(reason, "Leave out --every, or give the sales by date.")
    days = days_of(periods.starts)
    if every == "month":
        keys = _months(days)
        starts = _dates(np.arange(keys[0], keys[-1] + 2), every)
    else:
        start, step = (_first_weekday(days[changes]), 7) if every == "week" else (0, 1)
        keys = (days - start) // step
        starts = _dates(np.arange(keys[0], keys[-1] + 2) * step + start, every)
    places, edges = (keys - keys[0]).astype(np.int64), days_of(starts)
    # A shop that never sells on Sundays has a whole week by Saturday night.
    idle = (np.bincount(days[periods.numbers].astype(np.int64) % 7, minlength=7) == 0) & (days[-1] - days[0] >= 12)
    first, last = days[0], days[-1] + 1
    first = edges[0] if idle[np.arange(edges[0], first).astype(np.int64) % 7].all() else first
    last = edges[-1] if idle[np.arange(last, edges[-1]).astype(np.int64) % 7].all() else last
    if missing := round(first - edges[0] + edges[-1] - last):
        table.notes.append(
            f"The {every}s at the ends lack {counted(missing, 'day')}, and count for the days that they have."
        )
    begin, end = np.interp([first, last], edges, np.arange(edges.size)).tolist()
    return places, Periods(places[periods.numbers], every, starts[:-1], (begin, end) if missing else None)


def _first_weekday(changes: Floats) -> int:
    counts = np.bincount(changes.astype(np.int64) % 7, minlength=7)
    usual = int(counts.argmax())
    habit = np.unique(changes[changes % 7 == usual]).size >= 2 and counts[usual] > max(2 * changes.size / 3, 2)
    return usual if habit else _MONDAY


def _months(days: Floats) -> Floats:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(float)


def _dates(values: Floats, unit: str) -> pd.DatetimeIndex:
    kind = "datetime64[M]" if unit == "month" else "datetime64[D]"
    return pd.DatetimeIndex(values.astype(np.int64).astype(kind).astype("datetime64[s]"))
