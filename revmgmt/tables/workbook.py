"""The rows of a workbook's one table. Errors and formulas with no saved value must not pass for blank cells."""

from __future__ import annotations

import datetime as dt
import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree import ElementTree

from revmgmt.errors import InputError, listed, suggest

UNSAVED = "#FORMULA"
"""Stands for a formula whose value the file does not hold."""

FEW_ROWS = 12  # with numbers, as a sheet of contents or notes has

_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*[^/])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_SUSPECT = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""")


def read_rows(
    file: str, content: bytes, sheet: str | None, check_size: Callable[[int, int, str], None]
) -> tuple[list[list[Any]], list[str]]:
    """The cells from A1 on, and notes."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"has no sheet '{sheet}'", suggest(sheet, book.sheet_names), file=file)
        visible = [meta.name for meta in book.sheets_metadata if meta.visible == SheetVisibleEnum.Visible]
        sheets = {name: book.get_sheet_by_name(name) for name in ([sheet] if sheet else visible)}
        if (name := _the_table(file, sheets)) is None:
            return [], []
        page = sheets[name]
        check_size((page.total_height + 1) * (page.total_width + 1), page.total_width + 1, file)
        rows = page.to_python(skip_empty_area=False)
    except CalamineError as error:
        if "limit exceeded" in str(error):
            raise InputError(
                "is over the limit on cells", "Delete any stray cell far from the table.", file=file
            ) from None
        raise InputError(f"is not a readable workbook ({error})", "Save it again as .xlsx.", file=file) from None
    for row, column, text in _faults(content, name):
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    _fill_merged(rows, page.merged_cell_ranges or ())
    return rows, [f"Read the sheet '{name}'."] * (len(book.sheet_names) > 1)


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


def _faults(content: bytes, sheet: str) -> Iterator[tuple[int, int, str]]:
    """The row, the column and a text for each such cell of an .xlsx file, which calamine gives as blank."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            sheets, links = (
                ElementTree.fromstring(archive.read(f"xl/{name}"))
                for name in ("workbook.xml", "_rels/workbook.xml.rels")
            )
            (entry,) = (each for each in sheets.iterfind(".//{*}sheet") if each.get("name") == sheet)
            (target,) = (link.attrib["Target"] for link in links if link.get("Id") in entry.attrib.values())
            xml = archive.read(posixpath.join("/xl", target).lstrip("/"))
    except (zipfile.BadZipFile, KeyError, ValueError, ElementTree.ParseError):
        return  # another kind of workbook
    for attributes, body in (cell.groups() for cell in _CELL.finditer(xml)) if _SUSPECT.search(xml) else ():
        if not _SUSPECT.search(attributes + body) or not (
            place := re.search(rb"""\br=["']([A-Z]+)(\d+)""", attributes)
        ):
            continue
        kind, value = re.search(rb"""\bt=["'](\w+)""", attributes), re.search(rb"<(?:\w+:)?(?:v|is)>(.+?)<", body)
        if (failed := bool(kind and kind[1] == b"e")) or not (value or (kind and kind[1] == b"str")):
            column = sum((letter - 64) * 26**power for power, letter in enumerate(place[1][::-1]))
            yield int(place[2]) - 1, column - 1, value[1].decode() if failed and value else UNSAVED


def column_letters(column: int) -> str:
    """A for 0, and AA for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)
