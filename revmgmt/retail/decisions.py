"""The prices that a merchant has decided on: a table with `id` and `price`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.errors import listed, shorten, suggest
from revmgmt.sales.ids import ids_in, unguarded
from revmgmt.tables.cells import as_cells
from revmgmt.tables.finding import read_table
from revmgmt.tables.options import TableOptions
from revmgmt.tables.table import Table

Decisions = str | Path | Mapping[str, float]

LOWEST, HIGHEST = 0.25, 1.25  # times the regular price, beyond which a price that the list does not offer is a slip


def decided_prices(items: pd.DataFrame, decisions: Decisions, as_typed: bool, options: TableOptions) -> Floats:
    """For each of a list's items, the price that was decided, or NaN."""
    table = _table(decisions, options)
    id_column, price_column = table.named("id"), table.named("price")
    prices = pd.Series(table.numbers(price_column), table.cells.index)
    places = _places(table, id_column, prices.index, items)
    for line in prices.index[prices.isna() & items.price.notna().to_numpy()[places]][:1]:
        raise table.error(
            "the row has no price", "Give one, or leave the row out to keep the advice.", price_column, line
        )
    places, prices = places[prices.notna()], prices.dropna()
    rows = items.iloc[places].set_axis(prices.index)
    for line in prices.index[prices != prices.groupby(places).transform("first")][:1]:
        raise table.error(f"{shorten(rows.id[line])} has another price further up", "Keep one.", price_column, line)
    for line in prices.index[~prices.between(0, 1e15, "neither")][:1]:
        raise table.error(f"{prices[line]:g} is not a price", "Use a number above 0.", price_column, line)

    known = rows[["current_price", "price", "regular_price", "lowest", "highest"]]
    top = known.max(axis=1)
    slips = (prices < np.fmin(LOWEST * top, known.min(axis=1))) | (prices > HIGHEST * top)
    for line in prices.index[slips & (not as_typed)][:1]:
        reason = (
            f"{prices[line]:.10g} looks like a slip, as {shorten(rows.id[line])} costs {known.current_price[line]:.10g}"
        )
        raise table.error(reason, "Correct it, or pass --as-typed if it is meant.", price_column, line)
    decided = np.full(len(items), np.nan)
    decided[places] = prices
    return decided


def _table(decisions: Decisions, options: TableOptions) -> Table:
    if not isinstance(decisions, Mapping):
        return read_table(decisions, options, header="id|price", every_row=True)
    prices = as_cells(pd.Series(list(decisions.values()), dtype=float))
    cells = pd.DataFrame({"id": pd.Series(list(decisions), dtype="str"), "price": prices})
    return Table("decisions", cells.set_axis(cells.index + 1), options, None)


def _places(table: Table, name: str, lines: pd.Index, items: pd.DataFrame) -> np.ndarray:
    """An id counts as it is written, or else without what a spreadsheet wraps it in."""
    ids, cells = pd.Index(items.id), table.text(name)[lines]
    places = ids.get_indexer(cells)
    places = np.where(places < 0, ids.get_indexer(unguarded(cells)), places)
    if (places < 0).any():
        table.cells = table.cells.loc[lines[places < 0]]
        places[places < 0] = ids.get_indexer(ids_in(table, name))
    for line in lines[places < 0][:1]:
        members, zeroed = items.id[items["style"] == cells[line]], ids[ids.str.lstrip("0") == cells[line]]
        fix = suggest(cells[line], ids)
        if members.size:
            fix = f"It is a style, so give a row to each of {listed(members)}."
        elif zeroed.size:
            fix = f"A spreadsheet may have taken the zeros off '{zeroed[0]}'. Format the column as text."
        raise table.error(f"the list has no item {shorten(cells[line])}", fix, name, line)
    return places
