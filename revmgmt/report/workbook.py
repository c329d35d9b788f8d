"""A table as an Excel workbook, with a frozen header, number formats, and text that stays text."""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

SHEET_ROWS = 1_048_575  # below the header; a longer table goes on in further sheets

_SHARES = ("sell_through", "chance", "gap", "gain_over_fixed", "review_loss", "fill_rate", "steady_state", "discount")
_MONEY = ("value", "gain", "revenue", "profit", "price", "cost", "low", "high", "margin", "mean", "expected")


def write_workbook(parts: Iterable[pd.DataFrame], path: Path) -> None:
    tables = iter(parts)
    first = next(tables, pd.DataFrame())
    book = Workbook(path, {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True, "remove_timezone": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # so that equal tables give equal files
    styles = [book.add_format({"num_format": _format(str(name), column)}) for name, column in first.items()]
    bold = book.add_format({"bold": True, "bottom": 1})

    def new_sheet() -> Any:
        count = len(book.worksheets())
        sheet = book.add_worksheet(path.stem[:25] + f" {count + 1}" * bool(count))
        sheet.freeze_panes(1, 0)
        for j, (name, column) in enumerate(first.items()):
            longest = column.head(200).str.len().max() if column.dtype == "str" else 12
            sheet.set_column(j, j, min(max(len(str(name)), 0 if pd.isna(longest) else longest) + 3, 60))
            sheet.write_string(0, j, str(name), bold)
        return sheet

    sheet, row = new_sheet(), 0
    for cells in (cells for table in chain([first], tables) for cells in table.itertuples(index=False, name=None)):
        sheet, row = (new_sheet(), 1) if row == SHEET_ROWS else (sheet, row + 1)
        for j, cell in enumerate(cells):
            if isinstance(cell, str):
                sheet.write_string(row, j, cell, styles[j])
            elif not pd.isna(cell) and not (isinstance(cell, float) and math.isinf(cell)):
                sheet.write(row, j, cell.item() if hasattr(cell, "item") else cell, styles[j])
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _format(name: str, column: pd.Series) -> str:
    if column.dtype.kind == "M":
        return "yyyy-mm-dd"
    if column.dtype.kind in "iu":
        return "#,##0"
    if column.dtype.kind != "f":
        return "General" if column.dtype.kind == "b" else "@"
    if name.endswith(_SHARES):
        return "0.0%"
    return "#,##0.00" if name.endswith(_MONEY) and not column.abs().max() < 0.1 else "General"
