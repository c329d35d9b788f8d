"""What calamine does not tell of a sheet: it gives errors and formulas with no saved value as blank cells,
and an id that is shown as 00123 as the number 123.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree import ElementTree

UNSAVED = "#FORMULA"
"""Stands for a formula whose value the file does not hold."""

Place = tuple[int, int]  # row and column, from 0

_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*[^/])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_SUSPECT = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass
class Hidden:
    """The text of each faulty or padded cell, and the corners of merged ranges that calamine leaves out."""

    faults: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)


def find_hidden(content: bytes, sheet: str, height: int, width: int) -> Hidden | None:
    """None if the file cannot be searched, as an .xlsb file cannot. The table has `height` rows and `width` columns."""
    if not content.startswith(b"PK"):
        return _in_xls(content, sheet)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "content.xml" in archive.namelist():
                return _in_ods(archive.read("content.xml"), sheet, height, width)
            return Hidden(dict(_in_xlsx(archive, sheet)))
    except (zipfile.BadZipFile, KeyError, ValueError, ElementTree.ParseError):
        return None


def _in_xlsx(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[Place, str]]:
    sheets, links = (
        ElementTree.fromstring(archive.read(f"xl/{name}")) for name in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    (entry,) = (each for each in sheets.iterfind(".//{*}sheet") if each.get("name") == sheet)
    (target,) = (link.attrib["Target"] for link in links if link.get("Id") in entry.attrib.values())
    xml = archive.read(posixpath.join("/xl", target).lstrip("/"))
    padded = _padded_styles(archive)
    for attributes, body in (cell.groups() for cell in _CELL.finditer(xml)) if padded or _SUSPECT.search(xml) else ():
        place, style = (
            re.search(rb"""\br=["']([A-Z]+)(\d+)""", attributes),
            re.search(rb"""\bs=["'](\d+)""", attributes),
        )
        digits = padded.get(int(style[1])) if style else None
        if not place or not (digits or _SUSPECT.search(attributes + body)):
            continue
        at = int(place[2]) - 1, sum((letter - 64) * 26**power for power, letter in enumerate(place[1][::-1])) - 1
        kind, value = re.search(rb"""\bt=["'](\w+)""", attributes), re.search(rb"<(?:\w+:)?(?:v|is)>(.+?)<", body)
        if digits and value and value[1].isdigit() and (not kind or kind[1] == b"n"):
            yield at, value[1].decode().zfill(digits)
        elif not _SUSPECT.search(attributes + body):
            continue
        elif (failed := bool(kind and kind[1] == b"e")) or not (value or (kind and kind[1] == b"str")):
            yield at, value[1].decode() if failed and value else UNSAVED


def _padded_styles(archive: zipfile.ZipFile) -> dict[int, int]:
    """For each style that shows a whole number with leading zeros, its digits."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = (codes.get(each.get("numFmtId"), "") for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {place: len(code) for place, code in enumerate(formats) if re.fullmatch("00+", code)}


def _in_ods(xml: bytes, sheet: str, height: int, width: int) -> Hidden:
    """Equal rows and cells are stored once, with a count. Repeats that run past the table are left out."""
    found, inside, row = Hidden(), False, 0
    if not re.search(rb"""value-type=["']error|-spanned=""", xml):
        return found
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        if element.tag == f"{_TABLE}table" and event == "start":
            inside, row = element.get(f"{_TABLE}name") == sheet, 0
        elif element.tag == f"{_TABLE}table-row" and event == "end":
            rows, column = _count(element, "rows-repeated"), 0
            for cell in element if inside else ():
                columns = _count(cell, "columns-repeated")
                bottom, right = row + _count(cell, "rows-spanned") - 1, column + _count(cell, "columns-spanned") - 1
                if (bottom, right) != (row, column):
                    found.merged.append(((row, column), (bottom, right)))
                if any(name.endswith("}value-type") and kind == "error" for name, kind in cell.items()):
                    text = "".join(line.text or "" for line in cell.iterfind("{*}p"))
                    down, across = min(rows, max(height - row, 1)), min(columns, max(width - column, 1))
                    places = product(range(row, row + down), range(column, column + across))
                    found.faults |= dict.fromkeys(places, text if text.startswith("#") else "#VALUE!")
                column += columns
            row += rows
            element.clear()
    return found


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _in_xls(content: bytes, sheet: str) -> Hidden | None:
    import xlrd

    try:
        page = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO()).sheet_by_name(sheet)
    except Exception:  # xlrd meets an odd file with errors of many kinds, and calamine has read this one
        return None
    cells = ((row, column, kind) for row in range(page.nrows) for column, kind in enumerate(page.row_types(row)))
    faulty = [(row, column) for row, column, kind in cells if kind == xlrd.XL_CELL_ERROR]
    return Hidden({place: xlrd.error_text_from_code.get(page.cell_value(*place), "#VALUE!") for place in faulty})
