"""Finding the table among a file's cells: its header, and the titles, comments and totals around its rows."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from revmgmt.errors import InputError, one_of
from revmgmt.tables import dates, numbers
from revmgmt.tables.cells import EXACT, Cells, read_cells
from revmgmt.tables.options import TableOptions
from revmgmt.tables.table import MARKS, SAMPLE, Table
from revmgmt.text import MAX_TABLE_BYTES, counted, read_bytes

_TOTALS = r"(grand |sub-? ?)?(totals?|totale|sum|summe|gesamt|average|mean)\b.{0,12}"


def read_table(
    path: str | Path,
    options: TableOptions | None = None,
    content: bytes | None = None,
    header: str | None = None,
    every_row: bool = False,
) -> Table:
    """The table in a file, or in `content` if that is given. A cell that matches `header` marks the header row.

    With `every_row`, none is taken for a comment or a total, and there need not be any.
    """
    file, options = str(path), options or TableOptions()
    if options.decimal:
        one_of(options.decimal, MARKS, "decimal mark", "--decimal")
    if options.date_order:
        one_of(options.date_order, dates.ORDERS, "date order", "--date-order")
    cells = read_cells(
        file, read_bytes(path, MAX_TABLE_BYTES) if content is None else content, options.sheet, options.encoding
    )
    filled = cells.frame.ne("")
    if not filled.to_numpy().any():
        raise InputError("is empty", "Give a table with a header and rows.", file=file)
    frame = cells.frame[cells.frame.columns[filled.any(axis=0)]]
    frame = frame if filled.any(axis=1).all() else frame[filled.any(axis=1)]
    top, first = _find_header(frame, cells, header)
    given = frame.iloc[top].tolist() if top is not None else [""] * frame.shape[1]
    body = frame.iloc[first:].set_axis(_unique_names(given), axis=1)
    above_rows = frame.iloc[:first][frame.iloc[:first].ne("").sum(axis=1) > 1].to_numpy().T
    aliases = {name: [c.removeprefix(EXACT) for c in own if c] for name, own in zip(body, above_rows, strict=True)}
    places = dict(zip(body, frame, strict=True))
    table = Table(
        file, body, options, cells.separator, cells.notes, aliases, places, cells.guessed_encoding, cells.hides_errors
    )
    if every_row:
        return table
    if body.empty:
        raise table.error("has no rows below its header", "Give a table with a header and rows.")
    if above := first - (top is not None):
        table.notes.append(f"Left out {counted(above, 'title row')}; the data starts at line {body.index[0]}.")
    if blank := int((~filled.any(axis=1)).loc[body.index[0] : body.index[-1]].sum()):
        table.notes.append(f"Left out {counted(blank, 'blank row')}.")
    _drop_clutter(table, given, header is None)
    return table


def _unique_names(given: list[str]) -> list[str]:
    names: list[str] = []
    for position, cell in enumerate(given, 1):
        name = " ".join(cell.removeprefix(EXACT).split()) or f"column {position}"
        names.append(f"{name} #{position}" if name in names else name)
    return names


def _data_cells(rows: pd.DataFrame) -> np.ndarray:
    flat = pd.Series(rows.to_numpy().ravel(), dtype="str")
    found = numbers.looks_numeric(flat).to_numpy(copy=True)
    found[~found] = [dates.looks_like_date(cell) for cell in flat[~found]]
    return found.reshape(rows.shape)


def _find_header(frame: pd.DataFrame, cells: Cells, pattern: str | None) -> tuple[int | None, int]:
    """The position of the header (None if there is none) and of the first row of data."""
    if cells.has_header:
        return 0, 1
    head = frame.iloc[:SAMPLE, :30]
    if pattern:
        hits = [sum(bool(re.fullmatch(pattern, cell, re.IGNORECASE)) for cell in row) for row in head.to_numpy()[:30]]
        top, below = int(np.argmax(hits)), head.iloc[int(np.argmax(hits)) + 1 :].head(2)
        units = len(below) == 2 and below.iloc[0, 0] == "" and _data_cells(below).any(axis=1).tolist() == [False, True]
        return top, top + 1 + units
    # A row of data has numbers or dates where the later rows have them, and no words there.
    data = _data_cells(head)
    worded = ~data & ~head.apply(numbers.is_missing).to_numpy()
    typed = data[len(data) // 2 :].sum(axis=0) > worded[len(data) // 2 :].sum(axis=0)
    is_data = data[:, typed].sum(axis=1) > worded[:, typed].sum(axis=1)
    widths = head.ne("").sum(axis=1).to_numpy()
    titles = (
        np.flatnonzero(~is_data & (widths >= min(np.median(widths), 2)) & (worded[:, typed].mean(axis=1) > 0.5))
        if typed.any()
        else np.array([0])
    )
    first = int(np.argmax(is_data)) if is_data.any() else 1
    if first == 0 and titles.size and 0 < titles[0] < 10 and widths[: titles[0]].max() < widths[titles[0]]:
        first = int(titles[0]) + 1  # the rows above held a lone date or number, such as the day of export
    if not first:
        return None, 0
    # Of the rows above the data, take the one with most names; a row of units repeats itself or sits in brackets.
    named = np.where(data, "", head.to_numpy())[:first]
    scores = [len({cell for cell in row if cell and cell[0] not in "(["}) for row in named]
    top = max(range(first), key=lambda i: (scores[i], i))
    if scores[top] < min(2, np.median(widths)) and worded[top, typed].sum() == 0:
        return None, first
    while first - 1 > top and data[first - 1].any():
        first -= 1  # a row of data with a fault in it, which is to be reported rather than skipped
    return int(top), first


def _sums_the_rest(table: Table) -> bool:
    """Whether two figures of the last row are the sums of the three or more rows above it, and it has no date."""
    if any(dates.looks_like_date(table.cells[name].iloc[-1]) for name in table.names[:30] if table.is_dates(name)):
        return False
    columns = (numbers.to_numbers(table.cells[name], ".") for name in table.names[:30] if table.is_numeric(name))
    agree = [own[-1] > 0 and np.isclose(own[-1], np.nansum(own[:-1])) for own in columns if np.sum(own[:-1] > 0) >= 3]
    return sum(agree) >= 2


def _drop_clutter(table: Table, header: list[str], typed: bool) -> None:
    """Leave out repeated headers, totals, comments and footers; refuse rows that overflow the header."""
    if any(header):
        table.drop(table.cells.eq(header).all(axis=1), "repeating the header")

    def is_full(rows: pd.DataFrame) -> np.ndarray:
        """A row with a date and figures, or with as many figures as the others, is data whatever else it says."""
        data, usual = _data_cells(rows.iloc[:, :30]), np.median(_data_cells(table.cells.iloc[:SAMPLE, :30]).sum(axis=1))
        dated = data[:, [table.is_dates(name) for name in table.names[:30]]].any(axis=1)
        return typed & ((data.sum(axis=1) >= max(usual, 3)) | (dated & (data.sum(axis=1) >= 3)))

    first = table.cells.iloc[:, 0]
    lone = table.cells.ne("").sum(axis=1) == 1
    comments = (first.str.match(r"#[ #]|#$") | (first.str.startswith("#") & lone)).to_numpy(copy=True)
    if comments.any():
        comments[comments] = ~is_full(table.cells[comments])
    table.drop(comments, "of comments")
    tail = table.cells.iloc[-30:, :30]
    noted = ~_data_cells(tail).any(axis=1) if typed else (tail.ne("").sum(axis=1) == 1).to_numpy() & (tail.shape[1] > 1)
    if not typed:
        noted &= tail.iloc[:, 0].str.contains("[ :`]").to_numpy()
    totals = tail.iloc[:, :2].apply(lambda column: column.str.lower().str.fullmatch(_TOTALS)).any(axis=1).to_numpy()
    labelled = tail.iloc[:, 0].str.contains(r"^\D+:(?: |$)").to_numpy() & typed
    if (totals | labelled).any():
        is_sum = totals[-1] and _sums_the_rest(table)
        totals, labelled = np.array([totals, labelled]) & ~is_full(tail)
        totals[-1] |= is_sum
    footer = np.cumprod((noted | totals | labelled)[::-1])[::-1].astype(bool)
    if not footer.all():
        table.drop(table.cells.index.isin(tail.index[footer]), "of footer")
    if table.separator == "," and any(header) and not header[-1]:
        for line in table.cells.index[table.cells.iloc[:, -1].str.fullmatch(r"[\d.]+")][:1]:
            fix = "Quote numbers that hold a comma, or give the column a name."
            raise table.error("the row has more cells than the header", fix, line=line)
