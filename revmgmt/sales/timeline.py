"""Rows at any times, from any number of downloads, into one row for each item and period."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from revmgmt.arrays import Ints
from revmgmt.sales import absent, orders
from revmgmt.sales.columns import Columns
from revmgmt.sales.options import SalesOptions
from revmgmt.sales.periods import Clock, Periods, coarser
from revmgmt.sales.rows import priced, with_stock
from revmgmt.tables.table import LINES_A_FILE, Table
from revmgmt.text import counted


def without_overlap(table: Table, rows: pd.DataFrame, lines: bool) -> pd.DataFrame:
    """What is in two downloads counts once, from the later one. Two like sales in one download stay two.

    A line is known by its order and its item, or without an order by all its figures. A period's row is known by its
    item, and the download that saw more of the period counts.
    """
    files = rows.index.to_numpy() // LINES_A_FILE
    if "period" not in rows or not files.any():
        return rows
    names = (
        ["item", "period"]
        if not lines
        else ["item", "order"]
        if "order" in rows
        else ["item", "period", "price", "units"]
    )
    keys = rows[names].reset_index(drop=True).assign(**({"returned": rows.units.to_numpy() < 0} if lines else {}))
    keys["repeat"] = keys.groupby([*keys, files], dropna=False).cumcount()
    recency = rows.period.groupby(files).transform("max").to_numpy()
    order = np.lexsort((files, rows.units.to_numpy() * (not lines), recency))
    repeated = keys.iloc[order].duplicated(keep="last").sort_index().to_numpy()
    return table.without(rows, repeated, "that another of the files has too")


def _day(day: date) -> int:
    return (day - date(1970, 1, 1)).days


def within_dates(
    table: Table, rows: pd.DataFrame, clock: Clock | None, options: SalesOptions, lines: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows from the first day to the last, and by item what the others say.

    That is the highest `earlier_price`, the units sold `later`, and of those the ones `to_come` from today on.
    Among order lines, an item that sold earlier starts at the price that it had then.
    """
    first, last, today = options.dates()
    if not (first or last or today):
        return rows, pd.DataFrame()
    if clock is None or not clock.dated:
        raise table.error("has no dates", "Leave out --from, --to and --today, or name the dates with --period-column.")
    end = min(_day(last) if last else np.inf, _day(today) - 1 if today else np.inf)
    early, late = rows.period < (_day(first) if first else -np.inf), rows.period > end
    if (early | late).all():
        days = (date.fromordinal(date(1970, 1, 1).toordinal() + int(day)) for day in rows.period.agg(["min", "max"]))
        raise table.error("has no sales on the days asked for", "It runs from {} to {}.".format(*days))
    before, after = rows[early & (rows.units > 0)].sort_values("period", kind="stable"), rows[late]
    others = {
        "earlier_price": before.groupby("item").price.quantile(0.9, interpolation="higher"),
        "later": after.groupby("item").units.sum(),
        "to_come": after[after.period >= (_day(today) if today else end)].groupby("item").units.sum(),
    }
    kept = table.without(rows, early | late, "outside the days asked for")
    if lines and first and len(before):
        carried = before.drop_duplicates("item", keep="last").assign(period=float(_day(first)), units=0.0)
        kept = pd.concat([carried[~carried["item"].isin(kept["item"][kept.period == _day(first)])], kept])
    return kept, pd.DataFrame(others)


@dataclass(frozen=True, eq=False)
class Timeline:
    """`rows` by period, and the periods in which the shop was `shut`. A `sparse` file had no rows for no sales.

    `closing` has each item's price on its last day, where that may differ from its last period's.
    """

    rows: pd.DataFrame
    periods: Periods
    shut: Ints
    sparse: bool
    closing: pd.Series | None


def by_period(
    columns: Columns, rows: pd.DataFrame, periods: Periods, options: SalesOptions, lines: bool, merged: bool
) -> Timeline:
    table, count = columns.table, len(rows)
    if periods.starts is not None and (periods.unit == "day" or (lines and periods.unit.endswith(" days"))):
        options = replace(options, every=options.every or options.days_into)
    sparse = lines or (rows.units.median() < absent.FEW_UNITS and not (rows.units == 0).any())
    if lines:
        table.notes.append(
            f"The rows are order lines. They are added up by {options.every or periods.unit}, at the price that most "
            "of them paid; --every and --rows periods change that."
        )
    if returned := int((rows.units < 0).sum()):
        table.notes.append(f"Took {counted(returned, 'return')} off the sales of that or earlier periods.")
    coarse = options.every not in (None, periods.unit)
    rows = _in_order(rows, "item", "period")
    if not lines:
        rows = with_stock(columns, priced(table, orders.merge(rows, False) if merged else rows), options.stock_counted)
    days = orders.merge(rows, True).dropna(subset="price") if lines else rows
    closing = _closing(days) if lines or coarse else None
    if options.every and coarse:
        moved = (days.price.diff().fillna(0) != 0) & (days["item"].diff() == 0)
        places, periods = coarser(table, periods, options.every, days.period.to_numpy()[moved.to_numpy()])
        rows = rows.assign(period=places[rows.period.to_numpy()])
        means = np.log(days.price).groupby([days["item"].to_numpy(), places[days.period.to_numpy()]]).mean()
        rows = orders.merge(rows, True)
        rows["mean_price"] = np.exp(means.reindex(pd.MultiIndex.from_frame(rows[["item", "period"]])).to_numpy())
    elif lines:
        rows = orders.merge(rows, True)
    rows = orders.net_of_returns(rows)
    if lines:
        rows = with_stock(columns, rows[rows.price.notna().to_numpy()], options.stock_counted)
    rows, shut = absent.read_absent(table, rows, periods.unit, options.absent, sparse, count)
    return Timeline(_in_order(rows, "period"), periods, shut, sparse and options.absent != "skip", closing)


def _closing(days: pd.DataFrame) -> pd.Series:
    """A discount that only the last day of sales shows may be one buyer's coupon, so the listed price counts then."""
    by_item = days.groupby("item")
    last = by_item.price.last()
    if "listed" not in days:
        return last
    before = days.assign(price=by_item.price.shift().to_numpy()).drop_duplicates("item", keep="last").set_index("item")
    return last.where(np.isclose(before.price, last, rtol=0.005), before.listed)


def _in_order(rows: pd.DataFrame, *names: str) -> pd.DataFrame:
    key = rows[names[-1]].to_numpy()
    key = key + rows[names[0]].to_numpy() * (key.max() + 1) if len(names) > 1 else key
    return rows if np.all(key[1:] >= key[:-1]) else rows.iloc[np.argsort(key, kind="stable")]
