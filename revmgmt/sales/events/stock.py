"""What `--products` says of events, or of all those of a kind: the capacity, the stock left, the fare and the cost."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from revmgmt.errors import listed
from revmgmt.sales.columns import fit, says
from revmgmt.sales.events.layout import names_events
from revmgmt.sales.events.naming import Naming, days_in
from revmgmt.sales.ids import ids_in
from revmgmt.sales.periods import days_of
from revmgmt.tables import vocabulary as said
from revmgmt.tables.table import Table
from revmgmt.text import folded

FIGURES = ("capacity", "stock", "price", "cost")

_WORDS = {
    "cost": said.COST,
    "price": said.FARE,
    "capacity": said.CAPACITY,
    "stock": said.LEFT,
    "count": said.COUNTS | {"rooms", "seats", "total", "count"},
}


def read_stated(table: Table, naming: Naming, notes: list[str]) -> pd.DataFrame:
    """Rows of a `name` and a `day`, where a blank stands for all. Only one event can have a stock left."""
    roles: dict[str, str] = {}
    for role, words in _WORDS.items():
        free = [name for name in table.names if name not in roles.values() and fit(name, words)]
        free = [name for name in free if table.is_numeric(name) and not says(name, said.CODE - {"number"})]
        roles |= {role: max(free, key=lambda name: fit(name, words))} if free else {}
    if count := roles.pop("count", None):
        roles.setdefault("capacity", count)
    if not roles:
        for name in (name for name in table.names if any(fit(name, words) == 2 for words in _WORDS.values())):
            table.numbers(name)  # names the cell that is no number
        raise table.error(f"has no capacity, stock, fare or cost among {listed(table.names)}", "Name its columns so.")
    rows = pd.DataFrame({role: table.numbers(name, counts=role in FIGURES[:2]) for role, name in roles.items()})
    rows = rows.set_axis(table.cells.index)
    for role, name in roles.items():
        for line, value in rows[role][rows[role] < 0].head(1).items():
            raise table.error(f"{value:g} is negative", "Correct it, or leave the cell empty.", name, line)
    rows["name"], rows["day"] = _keys(table, naming, [name for name in table.names if name not in roles.values()])
    if "stock" in rows and not naming.own_names and rows.day.isna().all():
        roles.setdefault("capacity", roles.pop("stock"))
        rows = rows.assign(capacity=rows.get("capacity", rows.stock)).drop(columns="stock")
    used = ", ".join(f"the {role} from '{name}'" for role, name in roles.items())
    notes += [f"{Path(table.file).name}: {note}" for note in (f"took {used}.", *table.notes)]
    return rows


def _keys(table: Table, naming: Naming, free: list[str]) -> tuple[pd.Series, pd.Series]:
    """The names are spelt as the sales have them. A list's own ids serve too."""
    known = {folded(name): name for name in [*naming.kinds, *naming.kinds.index] if name}
    days = pd.Series(np.nan, table.cells.index)
    for name in [name for name in free if table.is_dates(name) and not table.text(name).str.contains(" / ").any()][:1]:
        days[:], free = days_in(table, name), [other for other in free if other != name]
    texts = [ids_in(table, name) for name in free]
    parts = [text for name, text in zip(free, texts, strict=True) if names_events(table, name)]
    for text in [*([parts[0].str.cat(parts[1:], sep=" / ")] if len(parts) > 1 else ()), *texts]:
        if (dated := text.str.extract(r"^(\d{4}-\d\d-\d\d) / (.*)")).notna().all(axis=None):
            days[:], text = days_of(pd.to_datetime(dated[0], errors="coerce")), dated[1]
        if (names := text.map(folded).map(known)).notna().any():
            return names.fillna(text), days
    if parts and naming.own_names:
        return parts[0], days
    if (len(naming.kinds) > 1 and not naming.own_names) or (len(days) > 1 and days.isna().all()):
        wanted = f"a column with names such as {listed(known.values())}" if known else "a column of dates"
        raise table.error("does not say which flights, nights or rooms its rows are for", f"Give it {wanted}.")
    return pd.Series("", days.index), days


def with_stated(events: pd.DataFrame, kinds: pd.Series, stated: pd.DataFrame) -> pd.DataFrame:
    """The `FIGURES` for each event. A row for one event counts before one for its name or its kind, and a later too."""
    found = pd.DataFrame(np.nan, events.index, list(FIGURES))
    stated, every = (
        stated.reindex(columns=["name", "day", *FIGURES]).fillna({"day": -1.0}),
        pd.Series(-1.0, events.index),
    )
    stated = stated.groupby(["name", "day"]).last()
    for names in (events.name, kinds, events.name.str[:0]):
        for days in (events.day.fillna(-1), every):
            found = found.fillna(stated.reindex(pd.MultiIndex.from_arrays([names, days])).set_axis(events.index))
    return found
