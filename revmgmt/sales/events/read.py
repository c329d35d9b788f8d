"""A table of events into `Sales`."""

from __future__ import annotations

from datetime import date, timedelta

import numpy as np
import pandas as pd

from revmgmt.errors import InputError
from revmgmt.sales import timeline
from revmgmt.sales.columns import Columns
from revmgmt.sales.events import bookings, snapshots
from revmgmt.sales.events.days import Days
from revmgmt.sales.events.layout import CANCELLED, CANCELLED_ON
from revmgmt.sales.events.naming import Naming, dates_of, nouns_of, timed_rows
from revmgmt.sales.events.stock import read_stated, with_stated
from revmgmt.sales.options import SalesOptions
from revmgmt.sales.record import Events, Sales
from revmgmt.tables.table import Table
from revmgmt.text import counted

_EPOCH = date(1970, 1, 1)


def read_events(columns: Columns, options: SalesOptions, product_tables: list[Table]) -> Sales:
    table, warnings = columns.table, list[str]()
    rows = _with_figures(columns, timed_rows(columns, options.time_zone))
    is_list = _is_list(columns, rows, options)
    table.notes.insert(0, f"The rows are {'bookings' if is_list else 'daily snapshots'}. {columns.summary()}")
    naming, rows = Naming.of(columns, rows, options), _counted_once(table, rows, is_list)
    rows = bookings.by_night(columns, rows, options.time_zone) if is_list else rows
    rows = table.without(rows, rows.lead < 0, "from after their flight or night")
    first, today = _days(table, rows, options)
    stated = pd.concat([pd.DataFrame(), *(read_stated(each, naming, table.notes) for each in product_tables)])
    events = _events(rows, stated, naming, today if is_list else np.nan)
    rows = table.without(rows, rows.day - rows.lead >= today, "outside the days asked for")
    rows = rows.assign(event=_index(events).get_indexer(_index(rows)))

    kinds = events.name.map(naming.kinds).fillna("" if naming.own_names else events.name)
    told = with_stated(events, kinds, stated)
    own = rows.groupby("event").capacity.last() if "capacity" in rows else np.nan
    capacity = told.capacity.fillna(own).fillna(np.nan if options.capacity is None else options.capacity)
    events = events.assign(kind=kinds, lead=events.day - today, capacity=capacity, cost=told.cost)
    days = (
        bookings.booking_days(columns, rows, events, first)
        if is_list
        else snapshots.snapshot_days(columns, rows, events, options)
    )
    days.units[days.events.day.to_numpy()[:, None] - np.arange(days.units.shape[1]) < first] = np.nan
    events = days.events.assign(**{name: told[name].fillna(days.events[name]) for name in ("stock", "price")})
    noun, unit = nouns_of(table)
    if over := int((events.stock < 0).sum()):
        warnings.append(f"{counted(over, noun)} have more {unit}s booked than their capacity. Check that capacity.")
    is_over = (events.lead <= 0).any() or events.day.isna().all()
    last = int(rows.lead.min() > 0 and is_over)
    found = Events(noun, unit, days.units.shape[1] - 1, last, is_list, days.guessed, days.freed)
    return Sales(
        _rows(table, days, events := events.set_axis(naming.labels(events)), found),
        "day",
        table.file,
        tuple(table.notes),
        tuple(warnings),
        weekdays=False,
        products=_products(events, found),
        today=None if np.isnan(today) else _EPOCH + timedelta(days=today),
        options=options,
        omits_zeros=is_list,
        events=found,
    )


def _with_figures(columns: Columns, rows: pd.DataFrame) -> pd.DataFrame:
    """A fare of 0 is none: nothing was on sale, or the room was a gift."""
    table, roles = columns.table, columns.roles
    names = {role: roles[role] for role in ("price", "revenue", "units", "stock", "capacity") if role in roles}
    figures = {role: table.numbers(name, counts=role not in ("price", "revenue")) for role, name in names.items()}
    order = {"order": table.distinct(roles["order"])[0]} if "order" in roles else {}
    rows = rows.join(pd.DataFrame(figures, table.cells.index).assign(**order))
    for role in names.keys() & {"units", "stock", "capacity"}:
        for line, value in rows[role][rows[role] % 1 > 0].head(1).items():
            fix = "Correct it." if role == "capacity" else f"Name the right column with --{role}-column."
            raise table.error(f"{value:g} is no count", fix, names[role], line)
    price = rows.price if "price" in rows else rows.revenue / rows.get("units", 1)
    rows["price"] = price.where((price > 0) & np.isfinite(price))
    if rows.price.isna().all():
        raise table.error("has no fare above 0", "Name the fares with --price-column.")
    return rows


def _is_list(columns: Columns, rows: pd.DataFrame, options: SalesOptions) -> bool:
    if options.rows:
        is_list = options.rows == "lines"
    elif "stock" in rows or "units" not in rows:
        is_list = "stock" not in rows
    else:
        booked = not columns.roles.keys().isdisjoint({"order", "nights", "check-outs", CANCELLED, CANCELLED_ON})
        is_list = booked or not ((rows.units == 0).any() or snapshots.is_cumulative(rows))
    if is_list:
        rows["units"] = rows.get("units", pd.Series(1.0, rows.index)).fillna(1.0)
        for line, units in rows.units[rows.units < 0].head(1).items():
            fix = "Give cancellations a column of their own, with their date."
            raise columns.table.error(f"{units:g} is negative", fix, columns.roles["units"], line)
    elif rows.columns.intersection(["units", "stock"]).empty:
        raise columns.table.error("has no seats sold or left", "Name them with --units-column or --stock-column.")
    return is_list


def _counted_once(table: Table, rows: pd.DataFrame, is_list: bool) -> pd.DataFrame:
    """Of overlapping downloads. Without dates, the later days are those nearer to the event."""
    keyed = rows.assign(item=pd.factorize(_index(rows))[0], period=rows.day.fillna(0) - rows.lead)
    return timeline.without_overlap(table, keyed.assign(units=keyed.get("units", 0)), is_list)[rows.columns]


def _index(rows: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([rows.name, rows.day.fillna(-1)])


def _days(table: Table, rows: pd.DataFrame, options: SalesOptions) -> tuple[float, float]:
    """The first day to learn from, and the day of the advice. Both are NaN without dates."""
    first, last, today = (np.nan if day is None else (day - _EPOCH).days for day in options.dates())
    made = rows.day - rows.lead
    if made.isna().all() and any(options.dates()):
        raise table.error("has no dates", "Leave out --from, --to and --today, or name the dates with --event-column.")
    if not np.isnan(last) and today > last + 1:
        raise InputError("would leave out bookings that take up seats", "Use --today alone.", key="--to")
    first, today = np.fmax(first, made.min()), next(filter(np.isfinite, (today, last + 1)), made.max() + 1)
    if made.notna().any() and not made.between(first, today - 1).any():
        runs = "It runs from {:%Y-%m-%d} to {:%Y-%m-%d}.".format(*dates_of(made.agg(["min", "max"])))
        raise table.error("has no sales on the days asked for", runs)
    return float(first), float(today)


def _events(rows: pd.DataFrame, stated: pd.DataFrame, naming: Naming, today: float) -> pd.DataFrame:
    """Those of the rows and of the products. With a `today`, also those between that nobody has booked."""
    found, dated = [rows[["name", "day"]]], rows.day.notna().all()
    if not (np.isnan(today) or naming.own_names):
        found.append(bookings.between(rows, today))
    if len(stated) and dated:
        own = stated[stated.day.notna() & ((stated.name != "") | (naming.kinds.index == "").any())]
        found.append(own[~(own.name.isin(rows.name.unique()) & naming.own_names)][["name", "day"]])
    return pd.concat(found).drop_duplicates().sort_values(["day", "name"]).reset_index(drop=True)


def _rows(table: Table, days: Days, events: pd.DataFrame, found: Events) -> pd.DataFrame:
    """An event that shows no fare has the usual one of its kind."""
    usual = pd.DataFrame(days.prices, events.index).median(axis=1)
    usual = events.price.fillna(usual.groupby(events.kind).transform("median")).fillna(usual.median()).to_numpy()
    periods, items = np.nonzero(~np.isnan(days.units[:, found.last :].T[::-1]))
    if not items.size:
        raise table.error("shows no day's sales", "Give snapshots of at least two days.")
    at = items, found.longest - periods
    rows = {
        "item": events.index.array.take(items),
        "price": np.where(np.isnan(days.prices[at]), usual[items], days.prices[at]),
        "units": days.units[at],
        "period": periods,
        "sold_out": days.opening[at] <= days.units[at],
    }
    rows |= {} if np.isnan(days.opening).all() else {"opening": days.opening[at].clip(0)}
    if events.kind.nunique() > 1:
        rows["group"] = pd.Categorical(events.kind).take(items)
    return pd.DataFrame(rows)


def _products(events: pd.DataFrame, found: Events) -> pd.DataFrame:
    products = events[["price", "cost", "capacity"]].assign(
        stock=events.stock.clip(0),
        booked=(events.capacity - events.stock).clip(0),
        now=found.longest - events.lead,
        day=dates_of(events.day),
    )
    return products.assign(group=events.kind) if events.kind.nunique() > 1 else products
