"""Periods in which an item has no row: no sales, a shut shop, an item not on sale, or missing data."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Ints
from revmgmt.tables.table import Table

FEW_UNITS = 5  # a file whose usual row sells fewer, and that has no row of 0, has left its zeros out
UNLIKELY = 1e-4  # a run of empty periods that is this unlikely means that the item was not on sale
MAX_ROWS = 30_000_000


def read_absent(
    table: Table, rows: pd.DataFrame, unit: str, choice: str | None, sparse: bool, lines: int
) -> tuple[pd.DataFrame, Ints]:
    """The rows, with those of no sales added if the file is `sparse`, and the periods in which the shop was shut.

    The rows are by item and period, and were made of this many `lines`.
    """
    items, periods = rows["item"].to_numpy(), rows.period.to_numpy()
    last = np.append(items[1:] != items[:-1], True)
    none = np.zeros(0, np.int64)
    if choice == "skip" or not (choice or sparse):
        if count := int(np.maximum(np.diff(periods) - 1, 0)[~last[:-1]].sum()):
            table.notes.append(
                f"Items have no row in {count:,} periods. These are read as missing data; "
                "--absent zero reads them as periods with no sales."
            )
        return rows, none

    shut = _shut(periods, lines, unit)
    open_periods = np.flatnonzero(~shut)
    places = np.cumsum(~shut)[periods] - 1
    gaps = np.maximum(np.where(last, open_periods.size, np.append(places[1:], 0)) - places - 1, 0)
    off_sale = np.zeros(gaps.size, bool) if choice else _off_sale(items, gaps, last, unit)
    added = np.where(off_sale, 0, gaps)
    if added.sum() + added.size > MAX_ROWS:
        reason = f"has over {MAX_ROWS:,} item periods once those with no sales are added"
        raise table.error(reason, "Pass --every week or --absent skip.")
    _say(table, unit, int(added.sum()), int(shut.sum()), int(gaps[off_sale & ~last].sum()))

    source = np.repeat(np.arange(added.size), added + 1)
    since = np.arange(source.size) - np.searchsorted(source, source)
    filled = rows.iloc[source].copy()
    filled["period"] = open_periods[places[source] + since]
    filled["units"] = np.where(since > 0, 0, filled.units)
    if "mean_price" in rows:
        filled["mean_price"] = np.where(since > 0, filled.price, filled.mean_price)
    if "opening" in rows:
        filled["opening"] = np.where(since > 0, (rows.opening - rows.units).to_numpy()[source], filled.opening)
        filled["sold_out"] = np.where(since > 0, filled.opening <= 0, filled.sold_out)
    return filled, np.flatnonzero(shut)


def _shut(periods: Ints, lines: int, unit: str) -> Flags:
    """Periods with no row at all, where chance would not explain that: a busy shop's, or the same day each week."""
    empty = np.bincount(periods) == 0
    if lines / np.count_nonzero(~empty) >= 5:
        return empty
    weekday = np.arange(empty.size) % 7
    never = np.bincount(weekday, ~empty, 7) == 0
    by_chance = empty[~never[weekday]].mean() ** (empty.size // 7)
    return empty & never[weekday] & (unit == "day" and empty.size >= 21 and by_chance < 0.002)


def _off_sale(items: Ints, gaps: Ints, last: Flags, unit: str) -> Flags:
    """Whether the gap after each row is too long for an item that sells in as many periods as this one."""
    inner = np.where(last, 0, gaps + 1)
    share = (np.bincount(items, ~last) / np.maximum(np.bincount(items, inner), 1)).clip(0, 0.9)
    return (gaps >= (14 if unit == "day" else 4)) & ((1 - share[items]) ** gaps < UNLIKELY)


def _say(table: Table, unit: str, zeros: int, shut: int, off_sale: int) -> None:
    if zeros:
        table.notes.append(
            f"Items have no row in {zeros:,} periods. These are read as no sales, at the last price seen; "
            "--absent skip reads them as missing data."
        )
    if shut:
        table.notes.append(f"Nothing at all sold in {shut:,} of the {unit}s, so the shop is taken as shut then.")
    if off_sale:
        table.notes.append(
            f"{off_sale:,} more absent periods lie in gaps so long that the item is taken as not on sale; "
            "--absent zero reads them as no sales."
        )
