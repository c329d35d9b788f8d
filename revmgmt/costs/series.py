"""A price series out of a user's table: which columns, which rows, and how often."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Floats
from revmgmt.costs import purchases
from revmgmt.costs.layouts import drop_leading_notes, pick_symbol, straighten
from revmgmt.costs.slips import without_slips
from revmgmt.errors import InputError, listed, one_of
from revmgmt.tables import vocabulary
from revmgmt.tables.finding import read_table
from revmgmt.tables.table import Table, TableOptions, words

_EVERY = {"week": "W", "month": "M"}
_PERIODS = (
    ("day", 0.9, 1.6), ("week", 6, 8), ("month", 27, 32), ("quarter", 88, 93), ("year", 360, 370),
)  # fmt: skip


@dataclass(frozen=True)
class SeriesOptions(TableOptions):
    """`start` and `end` are inclusive: a year, a month or a day. `every` keeps each week's or month's last price."""

    column: str | None = None
    date_column: str | None = None
    start: str | None = None
    end: str | None = None
    every: str | None = None
    duplicates: str | None = None
    zeros: str | None = None
    outliers: str | None = None


@dataclass(frozen=True, eq=False)
class PriceSeries:
    """Prices from oldest to newest, `period` apart."""

    values: Floats
    dates: pd.DatetimeIndex | None = None
    name: str = "price"
    period: str = "row"
    file: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def read_series(path: str | Path, options: SeriesOptions | None = None, content: bytes | None = None) -> PriceSeries:
    options = options or SeriesOptions()
    for name, known in (
        ("every", _EVERY),
        ("duplicates", ("first", "last", "mean")),
        ("zeros", ("drop", "keep")),
        ("outliers", ("drop", "keep")),
    ):
        if getattr(options, name):
            one_of(getattr(options, name), known, "choice", f"--{name}")
    start, end = date_bound(options.start, "--from"), date_bound(options.end, "--to")
    table = read_table(path, options, content)
    straighten(table)
    if (orders := not options.duplicates and purchases.purchases_in(table)) and (
        clock := options.date_column or purchases.order_date(table)
    ):
        return _from_orders(table, orders, table.named(clock), start, end, options)
    clock, dated = _time_column(table, options)
    symbol, wanted = None, options.column
    if clock:
        drop_leading_notes(table, clock)
        symbol, wanted = pick_symbol(table, clock, wanted)
    column = _price_column(table, clock, wanted)
    label = " ".join(filter(None, (symbol, table.label(column))))
    table.notes.insert(
        0, f"Prices are from '{label}'" + (f", {'dates' if dated else 'order'} from '{clock}'." if clock else ".")
    )
    if not dated and (start or end or options.every):
        raise table.error("has no dates for --from, --to or --every", "Name their column with --date-column.")

    rows, slips = without_slips(table, _rows(table, clock, dated, column, start, end, options), options.outliers)
    series = _in_order(table, clock, rows, options.duplicates)
    if not dated:
        return PriceSeries(series.to_numpy(), None, label, "row", table.file, tuple(table.notes), slips)
    if options.every:
        series = _thinned(table, series, options.every)
    period, warnings = _period(series.index, options.every)
    return PriceSeries(series.to_numpy(), series.index, label, period, table.file, tuple(table.notes), slips + warnings)


def _from_orders(
    table: Table,
    orders: purchases.Purchases,
    clock: str,
    start: pd.Period | None,
    end: pd.Period | None,
    options: SeriesOptions,
) -> PriceSeries:
    """Orders that already come one to a period stay as they are."""
    material, column = purchases.one_material(table, orders, options.column)
    label, every = " ".join(filter(None, (material, column))), options.every or "month"
    table.notes.insert(0, f"Prices are from '{label}', dates from '{clock}'.")
    rows = purchases.per_unit(table, orders, _rows(table, clock, True, column, start, end, options))
    rows, slips = without_slips(table, rows, options.outliers)
    series = rows.set_index("when").price.sort_index()
    period, warnings = _period(series.index, None)
    if options.every or warnings or not series.index.is_unique or period.startswith(("step", "row")):
        series = purchases.by_period(table, orders, rows, every)
        period, warnings = _period(series.index, every)
    return PriceSeries(series.to_numpy(), series.index, label, period, table.file, tuple(table.notes), slips + warnings)


def _rows(
    table: Table,
    clock: str | None,
    dated: bool,
    column: str,
    start: pd.Period | None,
    end: pd.Period | None,
    options: SeriesOptions,
) -> pd.DataFrame:
    """The line, the time and the price of each row that is to be used."""
    when = table.cells.index.to_numpy()
    if clock:
        when = table.dates(clock).to_numpy() if dated else table.numbers(clock)

    def drop(unwanted: Flags, why: str) -> Flags:
        table.drop(unwanted, why)
        return ~unwanted

    when = when[drop(pd.isna(when), "without a date")]
    if start:
        when = when[drop(when < start.start_time, f"before {options.start}")]
    if end:
        when = when[drop(when > end.end_time, f"after {options.end}")]
    rows = pd.DataFrame({"line": table.cells.index, "when": when, "price": table.numbers(column)})
    rows = rows[drop(rows.price.isna().to_numpy(), "without a price")]
    if options.zeros != "keep":
        unusable = (rows.price <= 0).to_numpy()
        if unusable.any() and options.zeros is None:
            reason = f"{unusable.sum():,} prices are zero or negative, which often stands for a gap"
            fix = "Pass --zeros drop to leave them out, or --zeros keep if they are real."
            raise table.error(reason, fix, column, rows.line[unusable].iloc[0])
        rows = rows[drop(unusable, "with a price of zero or less")]
    if rows.empty:
        raise table.error("no prices are left to fit", "Check the column, --from and --to.", column)
    return rows.assign(text=table.text(clock).to_numpy() if clock else "")


def date_bound(text: str | None, option: str) -> pd.Period | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d{4})(?:-?[-/M](\d\d?)(?:[-/](\d\d?))?)?", text.strip())
    try:
        return pd.Period("-".join(part.zfill(2) for part in match.groups() if part) if match else "invalid")
    except ValueError:
        raise InputError(f"'{text}' is not a date", "Write 2004, 2004-01 or 2004-01-31.", key=option) from None


def _time_column(table: Table, options: SeriesOptions) -> tuple[str | None, bool]:
    """The column that orders the rows, and whether it holds dates rather than a count."""
    if options.date_column:
        return table.named(options.date_column), True
    dated = [name for name in table.names if table.is_dates(name)]
    dated = table.matching(vocabulary.DATE, dated) or dated
    if len(dated) > 1:
        raise table.error(f"has dates in {listed(dated)}", "Pick one with --date-column.")
    if dated:
        return dated[0], True
    named = [name for name in table.matching(vocabulary.PERIOD, table.names) if name != options.column]
    year, month, day = (table.matching(words, table.names) for words in (vocabulary.YEAR, vocabulary.MONTH, ["day"]))
    if year and month:
        days = table.cells[day[0]] if day else "1"
        numbered = table.is_numeric(month[0])
        parts = table.cells[year[0]], table.cells[month[0]]
        table.cells = table.cells.drop(columns=[*year, *month, *day])
        table.cells["year and month"] = (
            parts[0] + ("-" if numbered else " ") + parts[1] + ("-" if numbered else " ") + days
        )
        return "year and month", True
    for name in named if len(table.names) > 1 else ():
        if not table.is_numeric(name):
            return name, True
        return name, bool(np.nanmin(table.numbers(name)) > (1500 if table.matching(vocabulary.DATE, [name]) else 1e8))
    first = table.names[0]
    if len(table.names) > 1 and table.is_numeric(first) and first != options.column:
        steps = np.diff(table.numbers(first, strict=False))
        if np.all(steps == 1) or np.all(steps == -1):
            return first, False
    table.notes.append("No dates were found, so rows are taken as oldest first; --date-column names them.")
    return None, False


def _price_column(table: Table, clock: str | None, wanted: str | None) -> str:
    among = table.all_named(wanted) if wanted else table.names
    if wanted and len(among) == 1:
        return among[0]
    numeric = [name for name in among if name != clock and table.is_numeric(name)]
    if not numeric:
        raise table.error("has no column of numbers", "Check the separator, or name the prices with --column.")
    market = table.matching(vocabulary.MARKET, numeric)
    rest = [name for name in numeric if name not in market]

    def called(known: frozenset[str]) -> list[str]:
        above = [
            name for name in numeric if any(" ".join(words(cell)) in known for cell in table.aliases.get(name, ()))
        ]
        return above or table.matching(known, rest)

    for chosen in (numeric, called(vocabulary.CLOSE), called(vocabulary.VALUE), rest):
        if len(chosen) == 1:
            return chosen[0]
    series = called(vocabulary.CLOSE) or numeric
    raise table.error(
        f"holds {len(series)} series: {listed(map(table.label, series), wanted)}", "Pick one with --column."
    )


def _in_order(table: Table, clock: str | None, rows: pd.DataFrame, duplicates: str | None) -> pd.Series:
    when, prices, repeated = rows.when, rows.price, rows.when.duplicated()
    if repeated.any() and duplicates is None:
        row = rows[repeated].iloc[0]
        first = rows.line[when == row.when].iloc[0]
        reason = f"the date '{row.text}' repeats line {first} ({repeated.sum():,} repeated in all)"
        raise table.error(reason, "Remove the repeats, or pass --duplicates first, last or mean.", clock, row.line)
    if not when.is_monotonic_increasing:
        table.notes.append(
            "Rows were " + ("newest first" if when.is_monotonic_decreasing else "out of order") + ", and were sorted."
        )
    if repeated.any():
        table.notes.append(f"Merged {repeated.sum():,} rows with repeated dates, taking the {duplicates}.")
    return prices.groupby(when.to_numpy()).agg(duplicates or "first")


def resampled(series: pd.Series, every: str) -> pd.Series:
    """The last price of each week or month."""
    return series[~series.index.to_period(_EVERY[every]).duplicated(keep="last")]


def _thinned(table: Table, series: pd.Series, every: str) -> pd.Series:
    if len(series) > 1 and _usual_gap(series.index) > {"week": 8, "month": 32}[every]:
        raise table.error(f"has fewer prices than one a {every}", "Leave out --every.")
    kept = resampled(series, every)
    table.notes.append(f"Kept the last price of each {every}: {len(kept):,} of {len(series):,}.")
    return kept


def _gaps(dates: pd.DatetimeIndex) -> Floats:
    return np.diff(dates.to_numpy()) / np.timedelta64(1, "D")


def _usual_gap(dates: pd.DatetimeIndex) -> float:
    return float(np.median(_gaps(dates)))


def _period(dates: pd.DatetimeIndex, every: str | None) -> tuple[str, tuple[str, ...]]:
    if len(dates) < 2:
        return "row", ()
    usual = _usual_gap(dates)
    period = every or next((name for name, low, high in _PERIODS if low <= usual <= high), f"step of {usual:.3g} days")
    if period == "day" and (dates.day_of_week >= 5).mean() < 0.05:
        period = "trading day"
    long = _gaps(dates) > (1.7 * usual if usual > 2 else 7 * usual)
    if not long.any():
        return period, ()
    warning = f"The series has {long.sum():,} gaps, the first after {dates[long.argmax()]:%Y-%m-%d}."
    return period, (f"{warning} The fit takes each as one {period}.",)
