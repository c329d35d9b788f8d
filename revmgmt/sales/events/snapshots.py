"""A row for each event and day, with its fare and its seats sold or left."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.sales.columns import Columns, says
from revmgmt.sales.events.days import Days, at_leads, neighbours, spread_out, width_for
from revmgmt.sales.options import SalesOptions
from revmgmt.sales.rows import counts_opening_stock
from revmgmt.tables import vocabulary as said


def is_cumulative(rows: pd.DataFrame) -> bool:
    """A day's sales fall about as often as they rise. All that is on the books hardly ever does."""
    steps = rows.sort_values("lead", ascending=False).groupby(["name", "day"], dropna=False).units.diff()
    return bool(-steps.clip(upper=0).sum() < 0.5 * steps.clip(0).sum() and (steps > 0).sum() >= 3)


def snapshot_days(columns: Columns, rows: pd.DataFrame, events: pd.DataFrame, options: SalesOptions) -> Days:
    """`rows` has the event and lead, the price, and the units or the stock or both."""
    table, roles = columns.table, columns.roles
    rows = rows.sort_values(["event", "lead"], ascending=[True, False])
    for line in rows.index[rows.duplicated(["event", "lead"])][:1]:
        fix = "Name what tells them apart with --item-column, or pass --rows lines if each row is a booking."
        raise table.error("has a second row for one flight or night on one day", fix, line=line)
    shape = len(events), width_for(rows.lead, len(events), table.file)
    capacity = events.capacity.to_numpy()
    on_books = "units" in rows and is_cumulative(rows)
    if on_books:
        table.notes.append(f"'{roles['units']}' is read as all that was booked by then.")
    if "units" in rows and not on_books:
        units, opening, left = _with_daily_sales(columns, rows, shape, capacity, options.stock_counted)
    else:
        units, opening, left = _from_counts(columns, rows, shape, capacity, options.stock_counted)
    prices, by_event = spread_out(rows, "price", shape), rows.groupby("event")
    last, following = (at_leads(prices, leads) for leads in neighbours(prices))
    held = (by_event.stock.first() + (by_event.units.first() if on_books else 0)) if "stock" in rows else np.nan
    first = at_leads(opening, neighbours(opening)[1][:, -1:])[:, 0]
    standing = {
        "lead": events.lead.fillna(by_event.lead.min() - 1),
        "price": by_event.price.last(),
        "stock": pd.Series(left).fillna(events.capacity),
        "capacity": events.capacity.fillna(pd.Series(np.fmax(first, np.fmax(left, held)) if on_books else first)),
    }
    freed = np.nansum((opening[:, :-1] - (opening - units)[:, 1:]).clip(0)) / max(np.nansum(units), 1)
    return Days(events.assign(**standing), np.where(np.isnan(last), following, last), units, opening, 0.0, freed)


def _with_daily_sales(
    columns: Columns, rows: pd.DataFrame, shape: tuple[int, int], capacity: Floats, counted: str | None
) -> tuple[Floats, Floats, Floats]:
    """The units, the opening stock, and what is left after the last row. Negative sales are cancellations."""
    units = rows.units.fillna(0)
    if "stock" in rows:
        name = columns.roles["stock"]
        before = counted == "before" if counted else counts_opening_stock(rows.assign(item=rows.event), name)
        columns.table.notes.append(f"'{name}' is read as the stock {'before' if before else 'after'} each day's sales.")
        closing = rows.stock - units * before
    else:
        closing = capacity[rows.event] - units.groupby(rows.event).cumsum()
    rows = rows.assign(opening=closing + units, units=rows.units.clip(0))
    left = closing.groupby(rows.event).last().reindex(range(shape[0])).to_numpy()
    return spread_out(rows, "units", shape), spread_out(rows, "opening", shape), left


def _from_counts(
    columns: Columns, rows: pd.DataFrame, shape: tuple[int, int], capacity: Floats, counted: str | None
) -> tuple[Floats, Floats, Floats]:
    """A day's sales are the fall from its count to the next. Those between counts further apart are spread evenly."""
    name = columns.roles.get("stock") or columns.roles["units"]
    after = counted == "after" if counted else says(name, said.CLOSING)
    columns.table.notes.append(
        f"A day's sales are the change in '{name}', which is read as counted {'after' if after else 'before'} them; "
        "--stock-counted changes that."
    )
    known = "stock" in rows or not np.isnan(capacity).all()
    rows = rows.assign(stock=rows.stock if "stock" in rows else np.nan_to_num(capacity)[rows.event] - rows.units)
    counts = spread_out(rows.assign(lead=rows.lead + 1 - after), "stock", (shape[0], shape[1] + 1))
    earlier, later = neighbours(counts)
    share = (earlier - np.arange(counts.shape[1])) / np.maximum(earlier - later, 1)
    counts = np.rint((1 - share) * at_leads(counts, earlier) + share * at_leads(counts, later))
    left = rows.groupby("event").stock.last().reindex(range(shape[0])).to_numpy()
    unknown = np.where(known & (("stock" in columns.roles) | ~np.isnan(capacity)), 0.0, np.nan)
    return np.diff(counts, axis=1).clip(0), counts[:, 1:] + unknown[:, None], left + unknown
