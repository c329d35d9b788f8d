"""A study's cases: every row of a table, at every point of a sweep, with every random draw."""

from __future__ import annotations

import math
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from revmgmt.arrays import Ints
from revmgmt.config.values import number, numbers, section, whole
from revmgmt.config.yaml_file import parse_yaml
from revmgmt.errors import InputError, one_of, shorten
from revmgmt.studies.job import KEEP, Values
from revmgmt.tables.finding import read_table
from revmgmt.tables.hidden import UNSAVED
from revmgmt.tables.numbers import ERRORS, is_missing
from revmgmt.tables.table import SAVE_AGAIN, Table, TableOptions
from revmgmt.tables.workbook import column_letters

MAX_CASES = 5_000_000

Column = NDArray[Any]
CheckKey = Callable[[str], str]
"""Gives a dotted key its proper spelling, or refuses it."""

_TAKEN = ("case", "error", "warning", "value")
_LAWS: dict[str, Callable[..., Column]] = {
    "uniform": lambda rng, count, low, high: rng.uniform(low, high, count),
    "log_uniform": lambda rng, count, low, high: np.exp(rng.uniform(math.log(low), math.log(high), count)),
    "integers": lambda rng, count, low, high: rng.integers(math.ceil(low), math.floor(high) + 1, count).astype(float),
    "normal": lambda rng, count, mean, deviation: rng.normal(mean, deviation, count),
}


@dataclass(frozen=True, eq=False)
class Axis:
    """Columns of one length that vary together. `remarks` are columns of text that only go along to the results."""

    source: str
    columns: dict[str, Column]
    size: int
    labels: pd.Series | None = None
    remarks: dict[str, pd.Series] = field(default_factory=dict)


class Cases:
    """The product of some axes, the last varying fastest. Only the axes are held, never all the cases."""

    def __init__(self, axes: list[Axis]) -> None:
        self.axes = axes
        self.keys = tuple(key for axis in axes for key in axis.columns)
        self.count = math.prod(axis.size for axis in axes)
        _check_count(self.count, axes[-1].source if axes else "sweep")
        for key in self.keys:
            sources = [axis.source for axis in axes if key in axis.columns]
            if len(sources) > 1:
                raise InputError(f"'{key}' is set by both {' and '.join(sources)}", "Keep one.", key=sources[1])

    def column(self, key: str) -> Column:
        """The values that a key takes, each once for each place on its axis."""
        return next((axis.columns[key] for axis in self.axes if key in axis.columns), np.empty(0))

    def values(self, indices: Ints) -> list[Values]:
        columns = [column[at].tolist() for axis, at in self._places(indices) for column in axis.columns.values()]
        return list(zip(*columns, strict=True)) if columns else [()] * indices.size

    def frame(self, indices: Ints) -> pd.DataFrame:
        """Columns case (from 1), id if the table has labels, and each key."""
        columns: dict[str, Any] = {"case": indices + 1}
        for axis, at in self._places(indices):
            if axis.labels is not None:
                columns["id"] = axis.labels.array.take(at)
            columns |= {name: texts.array.take(at) for name, texts in axis.remarks.items()}
            columns |= {key: _displayed(column).take(at) for key, column in axis.columns.items()}
        return pd.DataFrame(columns)

    def _places(self, indices: Ints) -> list[tuple[Axis, Ints]]:
        places = np.unravel_index(indices, [axis.size for axis in self.axes]) if self.axes else ()
        return list(zip(self.axes, places, strict=True))


def sweep_axes(value: Any, check: CheckKey) -> list[Axis]:
    axes = []
    for key, points in _mapping(value, "sweep").items():
        place = f"sweep.{key}"
        if isinstance(points, dict):
            section(points, place, ("from", "to"), ("step",))
            start, end, step = (number(points.get(name, 1), f"{place}.{name}", {}) for name in ("from", "to", "step"))
            if step == 0 or not (end - start) / step >= 0:
                raise InputError("never gets from 'from' to 'to'", "Correct the step.", key=place)
            _check_count((end - start) / step, place)
            steps = range(int((end - start) / step + 1e-9) + 1)
            digits = 12 - math.floor(math.log10(abs(step)))
            points = [round(start + index * step, digits) + 0.0 for index in steps]
        if not isinstance(points, list) or not points:
            fix = "Write [1, 2, 3], or {from: 1, to: 3, step: 1}."
            raise InputError(f"expected a list of values, found {shorten(points)}", fix, key=place)
        axes.append(Axis("sweep", {check_at(check, key, place): _column(points)}, len(points)))
    return axes


def draws_axis(value: Any, seed: int, check: CheckKey) -> Axis:
    """Each key has a stream of its own, so that adding a key or raising the count keeps the draws so far."""
    laws = dict(_mapping(value, "draws"))
    count = whole(section(value, "draws", ("count",), laws)["count"], "draws.count", {})
    del laws["count"]
    if count < 1 or not laws:
        raise InputError("draws nothing", "Give a count of 1 or more, and a key with its law.", key="draws")
    _check_count(count, "draws.count")
    columns = {}
    for key, law in laws.items():
        place, rng = f"draws.{key}", np.random.default_rng([seed, zlib.crc32(key.encode())])
        if not isinstance(law, dict) or len(law) != 1:
            raise InputError("expected one law", "Write it as {uniform: [0, 1]}.", key=place)
        ((name, given),) = law.items()
        if one_of(name, [*_LAWS, "choice"], "law", place) == "choice" and isinstance(given, list) and given:
            column = _column(given)[rng.integers(len(given), size=count)]
        else:
            ends = numbers(given, f"{place}.{name}", {})
            try:
                column = _LAWS[name](rng, count, *ends)
            except (TypeError, ValueError, OverflowError):
                fix = "Give [low, high] (above 0 for log_uniform), or [mean, deviation] for normal."
                raise InputError(f"{name} cannot draw from {shorten(given)}", fix, key=place) from None
        columns[check_at(check, key, place)] = column
    return Axis("draws", columns, count)


def table_axis(value: Any, folder: Path, header: str, check: CheckKey) -> tuple[Axis, list[str]]:
    """The rows of a table and the reader's notes. A blank cell leaves its key as the problem has it."""
    options = section(
        value if isinstance(value, dict) else {"file": value},
        "cases",
        ("file",),
        ("sheet", "encoding", "decimal"),
    )
    settings = {name: str(setting) for name, setting in options.items() if name != "file"}
    try:
        table = read_table(folder / str(options["file"]), TableOptions(**settings), header=header)
        columns, labels, remarks = {}, None, {}
        for name in table.names:
            if name.lower() == "id":
                labels = table.text(name)
                continue
            try:
                key = check(name)
            except InputError as error:
                if not (table.is_numeric(name) or _is_meant_as_key(name, error.fix)):
                    remarks[f"{name} (remark)" if name in _TAKEN else name] = table.text(name)
                    table.notes.append(f"The column '{name}' is not a key, so it only goes along to the results.")
                    continue
                raise table.error(error.reason, f"{error.fix} Columns are dotted keys, or 'id'.", name) from None
            if key in columns:
                raise table.error("is there twice", "Keep one.", name)
            columns[key] = _cells(table, name, counts=key in ("stock", "steps"))
    except InputError as error:
        if "--" in error.fix:
            error.fix += " (In a study, write cases: {file: ..., decimal: ..., sheet: ...}.)"
        raise
    return Axis("cases", columns, len(table.cells), labels, remarks), table.notes


def _is_meant_as_key(name: str, suggestion: str) -> bool:
    """Whether an unknown header is dotted, or is very like the key that was suggested for it."""
    key = re.fullmatch(r"Did you mean '(.*)'\?", suggestion)
    spellings = [key[1], key[1].rpartition(".")[2]] if key else []
    return bool(re.search(r"\w\.\w", name) or get_close_matches(name.lower(), spellings, cutoff=0.75))


def _cells(table: Table, name: str, counts: bool) -> Column:
    values = table.numbers(name, counts=counts, strict=False)
    other = np.isnan(values)
    if not other.any():
        return values
    cells = table.text(name)[other]
    faulty = cells.str.lower().isin([*ERRORS, UNSAVED.lower()])
    marked = is_missing(cells) & ~faulty & ~cells.isin(["", "null"])
    if marked.any():
        table.notes.append(f"'{cells[marked].iloc[0]}' in the column '{name}' is read as a blank cell.")
    if table.hides_errors and cells.eq("").any():
        table.notes.append(f"'{name}' has blank cells. In this workbook errors look blank too, so save it as .xlsx.")
    codes, texts = pd.factorize(cells.mask(marked, ""))
    column = values.astype(object)
    column[other] = _objects([_cell_value(text) for text in texts])[codes]
    column[np.flatnonzero(other)[faulty]] = _objects([_fault(table, name, *cell) for cell in cells[faulty].items()])
    return column


def _fault(table: Table, name: str, line: int, text: str) -> tuple[str, str]:
    """The reason and the fix for a cell that fails its case."""
    cell = f"in {Path(table.file).name}, the cell {column_letters(table.places[name])}{line}"
    if text == UNSAVED:
        return f"{cell} has a formula with no saved value", SAVE_AGAIN
    return f"{cell} holds the error {text}", "Correct it, or leave it empty for the problem's own value."


def _cell_value(text: str) -> Any:
    """A list or a mapping is YAML; other text is a formula or a name, to be judged with its case."""
    if not text.startswith(("[", "{")):
        return KEEP if not text else None if text == "null" else text
    try:
        return parse_yaml(text, "")[0]
    except InputError:
        return text


def _objects(values: list[Any]) -> Column:
    return np.fromiter(values, dtype=object, count=len(values))


def _column(values: list[Any]) -> Column:
    values = [float(value) if type(value) is int else value for value in values]
    return np.array(values) if all(type(value) is float for value in values) else _objects(values)


def _displayed(column: Column) -> Any:
    """A key's values for the results table: whole numbers, numbers, or else text."""
    if column.dtype == object:
        cells = [np.nan if cell is KEEP or cell is None or type(cell) is tuple else cell for cell in column]
        if not all(type(cell) is float for cell in cells):
            texts = [None if cell is np.nan else f"{cell:.12g}" if type(cell) is float else str(cell) for cell in cells]
            return pd.array(texts, dtype="str")
        column = np.array(cells)
    return column.astype(np.int64) if np.all(np.abs(column) < 1e15) and not np.any(column % 1) else column


def _mapping(value: Any, key: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"expected dotted keys, found {shorten(value)}", "Write {params.W: ...}.", key=key)
    return value


def check_at(check: CheckKey, key: str, place: str) -> str:
    try:
        return check(key)
    except InputError as error:
        error.key = place
        raise


def _check_count(count: float, key: str) -> None:
    if count > MAX_CASES:
        raise InputError(f"gives {count:,.6g} cases, over the limit of {MAX_CASES:,}", "Split the study.", key=key)
