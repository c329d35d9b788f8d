"""Several files, some of which may be zip or gz archives, as the tables in them."""

from __future__ import annotations

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import IO

import pandas as pd

from revmgmt.errors import InputError
from revmgmt.tables.finding import read_table
from revmgmt.tables.options import TableOptions
from revmgmt.tables.table import LINES_A_FILE, Table
from revmgmt.text import MAX_TABLE_BYTES, folded, read_bytes

MAX_FILES = 1000

_TABLES = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".xlsb", ".ods", ".parquet", ".gz"}
_WORKBOOK = {"[Content_Types].xml", "content.xml"}

Paths = str | Path | Sequence[str | Path]


def paths_in(paths: Paths | None) -> list[str | Path]:
    return [paths] if isinstance(paths, str | Path) else list(paths or ())


def read_tables(paths: Paths, options: TableOptions, header: str | None = None) -> Iterator[Table]:
    for path in paths_in(paths):
        for name, content in _unpacked(str(path), read_bytes(path, MAX_TABLE_BYTES), MAX_TABLE_BYTES):
            yield read_table(name, options, content, header)


def _unpacked(file: str, content: bytes, room: int, nested: bool = False) -> Iterator[tuple[str, bytes]]:
    try:
        if content.startswith(b"\x1f\x8b"):
            stated = int.from_bytes(content[-4:], "little")
            yield file, _bounded(gzip.GzipFile(fileobj=io.BytesIO(content)), stated, room, file, content)
        elif content.startswith(b"PK") and not nested and not _is_workbook(content):
            yield from _members(file, zipfile.ZipFile(io.BytesIO(content)), room)
        else:
            yield file, content
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, NotImplementedError):
        reason = "is an archive that is damaged, cut short or locked with a password"
        raise InputError(reason, "Download it again, or unpack it first.", file=file) from None


def _is_workbook(content: bytes) -> bool:
    """One that is damaged counts, so that the reader of workbooks explains it."""
    try:
        return not _WORKBOOK.isdisjoint(zipfile.ZipFile(io.BytesIO(content)).namelist())
    except zipfile.BadZipFile:
        return any(name.encode() in content[:2000] for name in (*_WORKBOOK, "xl/", "mimetype"))


def _members(file: str, archive: zipfile.ZipFile, room: int) -> Iterator[tuple[str, bytes]]:
    names = {info: PurePosixPath(info.filename) for info in archive.infolist() if not info.is_dir()}
    tables = [info for info, name in names.items() if name.suffix.lower() in _TABLES and name.name[0] not in ".~"]
    if not 0 < len(tables) <= MAX_FILES:
        raise InputError(f"holds {len(tables):,} tables", f"Give 1 to {MAX_FILES:,} CSV or Excel files.", file=file)
    if sum(info.file_size for info in tables) > room:
        raise _too_large(file)
    for info in sorted(tables, key=lambda info: info.filename):
        for name, content in _unpacked(f"{file}/{info.filename}", archive.read(info), room, nested=True):
            room -= len(content)
            yield name, content


def _bounded(stream: IO[bytes] | gzip.GzipFile, stated: int, room: int, file: str, packed: bytes) -> bytes:
    """A gz states its size only modulo 4 GB, so it is measured before any of it is kept."""
    size = 0
    while max(size, stated * (stated < 1100 * len(packed))) <= room and (piece := stream.read(2**24)):
        size += len(piece)
    if max(size, stated * (stated < 1100 * len(packed))) > room:
        raise _too_large(file)
    return gzip.decompress(packed)


def _too_large(file: str) -> InputError:
    return InputError(
        f"unpacks to more than the limit of {MAX_TABLE_BYTES // 2**20} MB", "Export a shorter time.", file=file
    )


def joined(tables: list[Table]) -> Table:
    """The rows of several tables with the same columns, one after another."""
    first, *others = tables
    if not others:
        return first
    names, parts = {folded(name): name for name in first.names}, []
    for number, table in enumerate(tables):
        cells = table.cells.rename(columns=lambda name: names.get(folded(name), name))
        if (
            2 * len(set(cells) & set(first.names)) <= min(len(first.names), len(table.names))
            or not cells.columns.is_unique
        ):
            fix = "Give files of one kind here. Stock and product lists go in --products."
            raise table.error(f"has other columns than {first.file}", fix)
        parts.append(cells.set_axis(cells.index + number * LINES_A_FILE))
    notes = [f"{Path(table.file).name}: {note}" for table in tables for note in table.notes]
    whole = Table(first.file, pd.concat(parts).fillna("").astype("str"), first.options, first.separator, notes)
    whole.files = [table.file for table in tables]
    return whole
