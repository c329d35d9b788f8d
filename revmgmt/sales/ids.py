"""An item's id, exactly as the shop's system knows it."""

from __future__ import annotations

import pandas as pd

from revmgmt.arrays import Ints
from revmgmt.tables.cells import EXACT
from revmgmt.tables.table import Table

_ROUNDED = r"\d[.,]\d+E\+\d\d|\dE\+\d\d"
_DAMAGED = r"0\d+|\d{12,}|\d+[eE]\d+|\d+[.,]\d*0|\d{1,2}[-/.]\d{1,2}(?:[-/.]\d{2,4})?|.*[^\x00-\x7f].*"


def exact_ids(table: Table, name: str, cells: pd.Series) -> pd.Series:
    """Some of a column's cells, without what spreadsheets wrap ids in. Ids that one has rounded are refused."""
    stored = cells.str.fullmatch(rf"{EXACT}?-?[\d.]+(e\+\d+)?") & cells.str.contains(rf"{EXACT}|e")
    numbers = cells[stored].str.removeprefix(EXACT).astype(float)
    for line, cell in (
        cells[cells.str.fullmatch(_ROUNDED) | (numbers.abs() >= 1e15).reindex(cells.index, fill_value=False)]
        .head(1)
        .items()
    ):
        raise table.error(
            f"a spreadsheet has rounded the id to {cell.removeprefix(EXACT)}, so different items may now look alike",
            "Download the file again, and use it without saving it from a spreadsheet.",
            name,
            line,
        )
    cells = cells.str.removeprefix(EXACT).str.replace(r"""^="(.*)"$|^'([-+=@\d].*)""", r"\1\2", regex=True)
    if (whole := numbers[numbers % 1 == 0]).size:
        cells = cells.mask(cells.index.isin(whole.index), whole.astype("int64").astype("str"))
    return cells


def ids_in(table: Table, name: str) -> pd.Series:
    codes, cells = table.distinct(name)
    return (
        exact_ids(table, name, cells.reset_index(drop=True).set_axis(cells.index))
        .take(codes)
        .set_axis(table.cells.index)
    )


def unguarded(cells: pd.Series) -> pd.Series:
    """Without the apostrophe that our own CSV files put before what a spreadsheet would run."""
    return cells.str.replace(r"^'([-+=@].*)", r"\1", regex=True)


def damaged_by_spreadsheets(ids: pd.Series) -> pd.Series:
    """The ids that a spreadsheet changes as it opens a CSV: leading zeros, long numbers, dates and accents."""
    return ids[ids.str.fullmatch(_DAMAGED)]


def places_in(labels: pd.Index, ids: pd.Series) -> Ints:
    """Like `get_indexer`, but quick for many rows of few ids."""
    codes, distinct = pd.factorize(ids)
    return labels.get_indexer(distinct)[codes]
