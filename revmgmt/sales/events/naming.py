"""Which event each row is for. Events that differ only in their date, or in a name of their own, are of one kind."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.sales.columns import Columns, says
from revmgmt.sales.events.layout import EVENT, LEAD, MADE
from revmgmt.sales.ids import ids_in
from revmgmt.sales.items import labels_of
from revmgmt.sales.options import SalesOptions, is_none
from revmgmt.sales.periods import days_of
from revmgmt.tables import vocabulary as said
from revmgmt.tables.table import Table


def days_in(table: Table, name: str, zone: str | None = None) -> Floats:
    """Whole days from 1970, or NaN."""
    return np.floor(days_of(table.dates(name, zone)))


def dates_of(days: Floats | pd.Series) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(pd.to_datetime(np.asarray(days), unit="D"))


def timed_rows(columns: Columns, zone: str | None) -> pd.DataFrame:
    """Each row's `name` and `lead`, which is its days before the event, and the event's `day` if there are dates."""
    table, roles = columns.table, columns.roles
    made = days_in(table, roles[MADE], zone) if MADE in roles else np.nan
    day = days_in(table, roles[EVENT]) if EVENT in roles else None
    if day is None or MADE not in roles:
        lead = table.numbers(roles[LEAD], counts=True)
        lead = np.floor(-lead if np.fmax.reduce(lead) <= 0 else lead) + 0.0
        day = made + lead if day is None else day
    else:
        lead = day - made
    codes, labels = labels_of(table, columns.items, False)
    names = labels.take(codes) if columns.items else ""
    rows = pd.DataFrame({"name": names, "day": day, "lead": lead}, table.cells.index)
    dated = EVENT in roles or MADE in roles
    rows = table.without(rows, rows.lead.isna() | (rows.day.isna() & dated), "with no date, or no days before")
    rows = table.without(rows, (rows.name == "") & bool(columns.items), "that name no flight or night")
    if rows.empty or (rows.lead < 0).mean() > 0.5:
        fix = "Name the date of the flight or night with --event-column, and the row's own with --period-column."
        raise table.error("has few or no rows from before their flight or night", fix)
    return rows


@dataclass(frozen=True, eq=False)
class Naming:
    """`kinds` has the kind for each name. With `own_names`, a name stands for one event, and else for many."""

    kinds: pd.Series
    own_names: bool

    @classmethod
    def of(cls, columns: Columns, rows: pd.DataFrame, options: SalesOptions) -> Naming:
        table, firsts = columns.table, rows.drop_duplicates("name")
        own_names = bool(columns.items) and len(rows.drop_duplicates(["name", "day"])) == len(firsts)
        own_names &= rows.day.isna().all() or not all(says(name, said.KIND) for name in columns.items)
        if options.group_column:
            parts = [] if is_none(options.group_column) else [table.named(options.group_column)]
        elif own_names:
            parts = [name for name in columns.items if says(name, said.KIND)]
        else:
            return cls(firsts.name.set_axis(firsts.name), False)
        kinds = pd.Series("", firsts.index, "str")
        for place, name in enumerate(parts):
            kinds += " / " * bool(place) + ids_in(table, name)[firsts.index]
        return cls(kinds.set_axis(firsts.name), own_names)

    def labels(self, events: pd.DataFrame) -> pd.Index:
        """The date comes first, so that they sort by it."""
        if self.own_names or events.day.isna().all():
            return pd.Index(events.name.replace("", "all"), dtype="str")
        days = pd.Series(dates_of(events.day).strftime("%Y-%m-%d"), events.index)
        return pd.Index((days + " / " + events.name).where(events.name != "", days), dtype="str")


def nouns_of(table: Table) -> tuple[str, str]:
    """What the file's events are, and what they sell."""
    if any(says(name, said.ROOMS | said.CHECK_IN - {"arrival"} | {"adr"}) for name in table.names):
        return "night", "room"
    return "flight" if any(says(name, said.FLIGHT) for name in table.names) else "event", "seat"
