"""Tables as CSV, parquet or a workbook."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

ROWS_AT_ONCE = 100_000

# A spreadsheet runs a cell that starts like this, unless the cell is a plain number.
_FORMULA = r"^\s*[=+\-@\t\r]"
_NUMBER = r"^[-+]?\d*\.?\d+([eE][-+]?\d+)?$"


def write_table(table: pd.DataFrame | Iterable[pd.DataFrame], path: Path) -> None:
    """Write a table, or its parts one after another, in the format that the path's suffix names."""
    parts = [table] if isinstance(table, pd.DataFrame) else table
    if path.suffix == ".xlsx":
        from revmgmt.report.workbook import write_workbook

        return write_workbook(parts, path)
    tables = (pa.Table.from_pandas(part, preserve_index=False, nthreads=1) for part in parts)
    return (_write_parquet if path.suffix == ".parquet" else _write_csv)(tables, path)


def runs_as_formula(cells: pd.Series) -> pd.Series:
    return cells.str.contains(_FORMULA) & ~cells.str.fullmatch(_NUMBER)


def _write_csv(tables: Iterator[pa.Table], path: Path) -> None:
    """Arrow formats numbers ten times as fast as pandas, but its own writer would quote every text."""
    with path.open("wb") as file:
        for index, table in enumerate(tables):
            if index == 0:
                file.write(",".join(_cells(pa.array(table.column_names)).to_pylist()).encode() + b"\n")
            for rows in table.to_batches(ROWS_AT_ONCE):
                lines = pc.binary_join_element_wise(*map(_cells, rows.columns), ",", null_handling="replace")
                file.write(pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")[0].as_buffer())
                file.write(b"\n" * bool(len(lines)))


def _cells(column: pa.Array) -> pa.Array:
    text = column.cast(pa.string())
    if pa.types.is_timestamp(column.type):
        return pc.replace_substring_regex(text, r" 00:00:00(\.0*)?$", "")
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return text
    runs = pc.and_not(pc.match_substring_regex(text, _FORMULA), pc.match_substring_regex(text, _NUMBER))
    text = pc.if_else(runs, pc.binary_join_element_wise("'", text, ""), text)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, '[",;\t\r\n]'), quoted, text)


def _write_parquet(tables: Iterator[pa.Table], path: Path) -> None:
    from pyarrow.parquet import ParquetWriter

    first = next(tables, pa.table({}))
    with ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table.cast(first.schema))
