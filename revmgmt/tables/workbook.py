"""The rows of a workbook's one table. Errors and formulas with no saved value must not pass for blank cells."""

from __future__ import annotations

import datetime as dt
import io
import re
from collections.abc import Callable
from typing import Any

from revmgmt.errors import InputError, listed, suggest
from revmgmt.tables.hidden import Hidden, find_hidden

FEW_ROWS = 12  # with numbers, as a sheet of contents or notes has


def read_rows(
    file: str, content: bytes, sheet: str | None, check_size: Callable[[int, int, str], None]
) -> tuple[list[list[Any]], list[str], bool]:
    """The cells from A1 on, notes, and whether errors may be among the blank cells."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"has no sheet '{sheet}'", suggest(sheet, book.sheet_names), file=file)
        visible = [meta.name for meta in book.sheets_metadata if meta.visible == SheetVisibleEnum.Visible]
        sheets = {name: book.get_sheet_by_name(name) for name in ([sheet] if sheet else visible)}
        if (name := _the_table(file, sheets)) is None:
            return [], [], False
        page = sheets[name]
        check_size((page.total_height + 1) * (page.total_width + 1), page.total_width + 1, file)
        rows = page.to_python(skip_empty_area=False)
    except CalamineError as error:
        if "limit exceeded" in str(error):
            raise InputError(
                "is over the limit on cells", "Delete any stray cell far from the table.", file=file
            ) from None
        raise InputError(f"is not a readable workbook ({error})", "Save it again as .xlsx.", file=file) from None
    hidden = find_hidden(content, name, len(rows), len(rows[0]))
    known = hidden or Hidden()
    for (row, column), text in known.faults.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    _fill_merged(rows, page.merged_cell_ranges or known.merged)
    return rows, [f"Read the sheet '{name}'."] * (len(book.sheet_names) > 1), hidden is None


def _the_table(file: str, sheets: dict[str, Any]) -> str | None:
    counts = {
        name: sum(map(_has_number, page.to_python(nrows=200))) for name, page in sheets.items() if page.height > 1
    }
    most = max(counts.values(), default=0)
    tables = [name for name, count in counts.items() if count > 2 and (count > FEW_ROWS or 4 * count > most)]
    if len(tables := tables or list(counts)) > 1:
        raise InputError(f"has tables on the sheets {listed(tables)}", "Pick one with --sheet.", file=file)
    return tables[0] if tables else None


def _has_number(row: list[Any]) -> bool:
    return any(isinstance(cell, int | float | dt.date) or re.fullmatch(r"[-\d.,/: T]+", str(cell)) for cell in row)


def _fill_merged(rows: list[list[Any]], ranges: Any) -> None:
    """A merged cell's value belongs to all of it, unless it is a title with its rows to itself."""
    for (top, left), (bottom, right) in ranges:
        covered = rows[top : bottom + 1]
        if covered and left < len(covered[0]) and sum(cell != "" for row in covered for cell in row) > 1:
            for row in covered:
                row[left : right + 1] = [covered[0][left]] * len(row[left : right + 1])


def column_letters(column: int) -> str:
    """A for 0, and AA for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)
