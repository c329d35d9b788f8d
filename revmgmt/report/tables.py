"""Tables as CSV or parquet."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

FORMATS = ("csv", "parquet")

# A spreadsheet runs a cell that starts like this, unless the cell is a plain number.
_FORMULA = r"\s*[=+\-@\t\r]"
_NUMBER = r"[-+]?\d*\.?\d+([eE][-+]?\d+)?"


def write_table(table: pd.DataFrame | Iterable[pd.DataFrame], path: Path) -> None:
    """Write a table, or its parts one after another, in the format that the path's suffix names."""
    parts = [table] if isinstance(table, pd.DataFrame) else table
    if path.suffix == ".parquet":
        _write_parquet(parts, path)
        return
    with path.open("w", encoding="utf-8", newline="") as file:
        for index, part in enumerate(parts):
            texts = {name: _as_text(part[name]) for name in part if not pd.api.types.is_numeric_dtype(part[name])}
            header = _as_text(pd.Series(part.columns)).tolist() if index == 0 else False
            part.assign(**texts).to_csv(file, index=False, header=header, lineterminator="\n")


def _as_text(cells: pd.Series) -> pd.Series:
    cells = cells.astype("str").str.replace("\r", "\n")
    return cells.where(~cells.str.match(_FORMULA) | cells.str.fullmatch(_NUMBER), "'" + cells)


def _write_parquet(parts: Iterable[pd.DataFrame], path: Path) -> None:
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    tables = (pa.Table.from_pandas(part, preserve_index=False) for part in parts)
    first = next(tables, pa.table({}))
    with ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table.cast(first.schema))
