"""From a file's bytes to a rectangle of cells, with no opinion yet on where the table is in it."""

from __future__ import annotations

import csv
import datetime as dt
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from revmgmt.errors import InputError
from revmgmt.tables.workbook import read_rows
from revmgmt.text import decode

MAX_CELLS = 100_000_000
MAX_COLUMNS = 2000
CHUNK = 5000
MOST_LINES = 20  # of one row, unless it has all its cells, as one with a product's description has
PIECE = 2**23  # characters of a plain text that are split at once

EXACT = "\x01"
"""Marks a cell that the file stored as a number, so that its point is not open to interpretation."""

_UNIVERSAL = ("UTC", "Etc/UTC", "+00:00")
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


@dataclass
class Cells:
    """Trimmed text, one column a file column, indexed by the line (or row) of the file."""

    frame: pd.DataFrame
    separator: str | None = None
    has_header: bool = False
    notes: list[str] = field(default_factory=list)
    guessed_encoding: str | None = None
    hides_errors: bool = False  # whether a cell with an error arrives as a blank one


def read_cells(file: str, content: bytes, sheet: str | None, encoding: str | None) -> Cells:
    if content.startswith(b"PAR1"):
        return _parquet(file, content)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(file, content, sheet)
    text, guessed = decode(content, file, encoding)
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else _separator(text[:200_000])
    plain = '"' not in text and separator != " "
    cells = Cells(_split(text, separator, file) if plain else _frame(_rows(text, separator, file), file), separator)
    if guessed:
        cells.guessed_encoding = guessed
        cells.notes.append(f"The file is not clean UTF-8 and was read as {guessed}; option 'encoding' changes that.")
    return cells


def _separator(sample: str) -> str:
    """The separator that splits most lines alike. A comma loses a tie, as it may be a decimal mark."""
    best, best_score = ",", 0.0
    for separator in "\t;|, ":
        try:
            rows = list(islice(csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True), 500))
        except csv.Error:
            continue
        rows = [row for row in rows if any(row)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        score = sum(widths.values()) if separator in "\t;|" else max(widths.values(), default=0)
        if separator == " " and (best_score or not re.search(r"\d +[\d.]+\n", sample)):
            break
        if score > max(1.25 * best_score, 0.2 * len(rows)):
            best, best_score = separator, score
    lines = sample.split("\n")[:500]
    if best not in lines[0] and _is_even(lines[:-1] or lines):
        return ","  # the other is only part of some names
    if best == "," and "," not in lines[0] and all(re.fullmatch(r"(-?[\d.]+(,\d+)?)?", line) for line in lines[1:-1]):
        return ";"  # a single column with decimal commas
    return best


def _is_even(lines: list[str]) -> bool:
    """Whether commas split the header and every row into as many cells, three or more."""
    try:
        widths = {len(row) for row in csv.reader(lines) if any(row)}
    except csv.Error:
        return False
    return len(widths) == 1 and min(widths) >= 3 and len(lines) > 2


def _split(text: str, separator: str, file: str) -> pd.DataFrame:
    """What `_rows` and `_frame` make of a text without quotes, several times as fast."""
    pieces: list[list[pa.Array]] = []
    start, line, size = 0, 1, 0
    while start < len(text) or not pieces:
        end = text.find("\n", start + PIECE) + 1 or len(text)
        lines = pc.split_pattern(pa.array([text[start:end].removesuffix("\n")], pa.large_string()), "\n").flatten()
        widths = pc.count_substring(lines, separator).to_numpy() + 1
        width, starts = int(widths.max()), np.cumsum(widths) - widths
        size += len(lines) * width
        _check_size(size, width, file)
        cells = pc.split_pattern(lines, separator).flatten()
        pieces.append([_trimmed(cells.take(pa.array(starts + j, mask=widths <= j))) for j in range(width)])
        start, line = end, line + len(lines)
    return _joined(pieces, pd.RangeIndex(1, line))


def _rows(text: str, separator: str, file: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = width = 0
    csv.field_size_limit(max(csv.field_size_limit(), 2**22))
    try:
        for row in reader:
            lines, whole = reader.line_num - line, len(row) == width > 10
            if (lines > MOST_LINES and not whole) or (lines > 1 and row[-1].endswith("\n")):
                raise csv.Error
            width = width or len(row)
            yield line + 1, row
            line = reader.line_num
    except csv.Error:
        raise InputError("a quoted cell does not end", "Close the quote.", file=file, line=line + 1) from None


def _frame(rows: Iterable[tuple[int, list[str]]], file: str) -> pd.DataFrame:
    """Rows into columns, a chunk at a time so that a large file is never held as Python strings."""
    pieces, numbers, size, remaining = [], [], 0, iter(rows)
    while chunk := list(islice(remaining, CHUNK)):
        lines, cells = zip(*chunk, strict=True)
        width = max(1, *map(len, cells))
        size += len(chunk) * width
        _check_size(size, width, file)
        columns = list(zip_longest(*cells, fillvalue="")) or [("",) * len(chunk)]
        pieces.append([_trimmed(pa.array(column, pa.large_string())) for column in columns])
        numbers.append(np.array(lines))
    return _joined(pieces, pd.Index(np.concatenate(numbers))) if pieces else pd.DataFrame()


def _joined(pieces: list[list[pa.Array]], lines: pd.Index) -> pd.DataFrame:
    """Pieces of rows, each a list of columns, as one frame that shares their memory."""
    columns = {}
    for j in range(max(map(len, pieces))):
        parts = [
            piece[j] if j < len(piece) else pa.repeat("", len(piece[0])).cast(pa.large_string()) for piece in pieces
        ]
        columns[j] = pd.array(pa.chunked_array(parts), dtype="str")
    return pd.DataFrame(columns, index=lines, copy=False)


def _check_size(cells: int, columns: int, file: str) -> None:
    if cells > MAX_CELLS or columns > MAX_COLUMNS:
        reason = f"is over the limit of {MAX_CELLS:,} cells or {MAX_COLUMNS:,} columns"
        raise InputError(reason, "Keep only the columns that are needed.", file=file)


def _trimmed(cells: pa.Array) -> pa.Array:
    return pc.utf8_trim(cells.cast(pa.large_string()), " \t\n\xa0\u202f\u200b\ufeff").fill_null("")


def as_cells(values: pd.Series) -> pd.Series:
    """Numbers as cells that are read back exactly."""
    return (EXACT + values.astype(float).astype("str")).where(np.isfinite(values), "").astype("str")


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else f"{EXACT}{cell!r}"
    if isinstance(cell, dt.date):
        return cell.isoformat()
    return "" if cell is None else str(cell)


def _workbook(file: str, content: bytes, sheet: str | None) -> Cells:
    rows, notes, hides_errors = read_rows(file, content, sheet, _check_size)
    frame = _frame(((line, [_text(cell) for cell in row]) for line, row in enumerate(rows, 1)), file)
    return Cells(frame, notes=notes, hides_errors=hides_errors)


def _parquet(file: str, content: bytes) -> Cells:
    from pyarrow.parquet import ParquetFile

    try:
        source = ParquetFile(pa.BufferReader(content))
        names, rows = source.schema_arrow.names, source.metadata.num_rows
        _check_size(rows * len(names), len(names), file)
        kept = [j for j, name in enumerate(names) if not _UNNAMED_INDEX.fullmatch(name)]
        # An index with no name is kept only if it has the table's only dates.
        temporal = [j for j in range(len(names)) if pa.types.is_temporal(source.schema_arrow[j].type)]
        stamps = temporal[:1] if set(temporal).isdisjoint(kept) else []
        header = ["index"] * len(stamps) + [names[j] for j in kept]
        pieces = [[_trimmed(pa.array([name])) for name in header]]
        for batch in source.iter_batches(2**18, use_threads=False):
            pieces.append([_trimmed(_as_text(batch.column(j))) for j in stamps + kept])
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"is not a readable parquet file ({error})", "Write it again.", file=file) from None
    return Cells(_joined(pieces, pd.RangeIndex(rows + 1)) if header else pd.DataFrame(), has_header=True)


def _as_text(column: pa.Array) -> pa.Array:
    """A parquet column as the cells that a CSV would have. Bytes that are not text, lists and the like are blank."""
    if pa.types.is_dictionary(column.type):
        return _as_text(column.dictionary).take(column.indices)
    if isinstance(column.type, pa.BaseExtensionType):  # such as pandas' periods
        return pa.array(column.to_pandas().astype("str"))
    if pa.types.is_timestamp(column.type):
        local = pc.local_timestamp(column) if column.type.tz else column
        text = local.cast(pa.timestamp("s"), safe=False).cast(pa.string())
        text = pc.replace_substring(text, " 00:00:00", "")
        return pc.replace_substring_regex(text, r"(:\d\d)$", r"\1Z") if column.type.tz in _UNIVERSAL else text
    try:
        text = column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.nulls(len(column), pa.string())
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        return pc.if_else(pc.match_substring(text, "."), pc.binary_join_element_wise(EXACT, text, ""), text)
    return text
