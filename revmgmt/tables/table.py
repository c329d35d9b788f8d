"""Finding the table among a file's cells, and reading its columns as numbers, dates or text."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import InputError, listed, one_of, shorten, suggest
from revmgmt.tables import dates, numbers, zones
from revmgmt.tables.cells import EXACT, Cells, read_cells
from revmgmt.tables.hidden import UNSAVED
from revmgmt.tables.options import TableOptions
from revmgmt.text import MAX_TABLE_BYTES, counted, read_bytes

SAMPLE = 200
LINES_A_FILE = 10**9  # where files are joined, the lines of each start at a multiple of this
SAVE_AGAIN = "Open the workbook in a spreadsheet program, and save it again."

_MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}
# Two usual words that a header in one case runs together, as in UNITPRICE or verkaufspreis.
_COMPOUND = re.compile(
    r"\b([^\W\d_]{3,}?)(price|preis|date|datum|code|qty|quantity|menge|sold|number|nummer|name|amount|volume|"
    r"(?:(?<=item)|(?<=product)|(?<=store)|(?<=order)|(?<=invoice)|(?<=customer)|(?<=sku))(?:id|no))\b"
)
_TOTALS = r"(grand |sub-? ?)?(totals?|totale|sum|summe|gesamt|average|mean)\b.{0,12}"


@dataclass
class Table:
    """A file's data rows as text, indexed by line. `notes` says what was chosen and what was left out.

    `aliases` has each column's cells in all the rows above the data, and `places` its position in the file. It may
    be joined from several `files`. The errors of a `discreet` table quote no cell, as it has customers' details.
    """

    file: str
    cells: pd.DataFrame
    options: TableOptions
    separator: str | None
    notes: list[str] = field(default_factory=list)
    aliases: dict[str, list[str]] = field(default_factory=dict)
    places: dict[str, int] = field(default_factory=dict)
    guessed_encoding: str | None = None
    hides_errors: bool = False
    files: list[str] = field(default_factory=list)
    discreet: bool = False
    has_exact_ids: bool = False  # as a shop system writes them, so that none is a slip for another
    in_utc: bool = False  # whether the dates that were last read had time stamps in UTC
    _numeric: dict[str, bool] = field(default_factory=dict, repr=False)
    _dated: dict[str, bool] = field(default_factory=dict, repr=False)

    @property
    def names(self) -> list[str]:
        return list(self.cells.columns)

    @property
    def file_numbers(self) -> Ints:
        return self.cells.index.to_numpy() // LINES_A_FILE

    def error(self, reason: str, fix: str, column: str | None = None, line: int | None = None) -> InputError:
        key = column and f"column '{column}'"
        if self.guessed_encoding:
            fix += f" The file was read as {self.guessed_encoding}: if its text looks wrong, pass --encoding."
        number, line = (0, None) if line is None else divmod(int(line), LINES_A_FILE)
        return InputError(reason, fix, file=self.files[number] if number else self.file, line=line, key=key)

    def _quoted(self, cell: str) -> str:
        return "the cell" if self.discreet or "@" in cell else shorten(cell)

    def named(self, name: str) -> str:
        """The one column that a user means by `name`."""
        if len(matches := self.all_named(name)) > 1:
            raise self.error(f"has several columns '{name}'", f"Choose from {listed(map(self.label, matches))}.")
        return matches[0]

    def all_named(self, name: str) -> list[str]:
        """The columns that `name` fits, whatever its case: by their own name, or by cells of any header row."""
        asked, headers = words(name), {c: [words(cell) for cell in (c, *self.aliases.get(c, ()))] for c in self.names}
        for fits in (
            lambda c: c == name and not any(other.startswith(f"{name} #") for other in self.names),
            lambda c: name in self.aliases.get(c, ()),
            lambda c: words(c) == asked,
            lambda c: asked in headers[c],
            lambda c: any(one + other == asked for one in headers[c] for other in headers[c]),
        ):
            if matches := [c for c in self.names if fits(c)] if asked or name in self.names else []:
                return matches
        raise self.error(f"has no column '{name}'", suggest(name, map(self.label, self.names)))

    def label(self, name: str) -> str:
        """A short name that tells the column from the others, by its cells in the header rows."""
        own, others = self.aliases.get(name) or [name], [cells for c, cells in self.aliases.items() if c != name]
        singles = [[cell] for cell in dict.fromkeys([name, *own]) if cell in own and len(cell) <= 40]
        for cells in (*singles, *map(list, combinations(own, 2))):
            if not any(set(cells) <= set(other) for other in others):
                return " ".join(cells)
        return name

    def matching(self, vocabulary: Collection[str], among: Collection[str]) -> list[str]:
        """The columns whose whole name is in `vocabulary`, or else those with a word of it."""
        whole = [name for name in among if " ".join(words(re.sub(r" #\d+$", "", name))) in vocabulary]
        return whole or [name for name in among if not set(words(name)).isdisjoint(vocabulary)]

    def replace(self, cells: pd.DataFrame, aliases: dict[str, list[str]]) -> None:
        self.cells, self.aliases, self._numeric, self._dated = cells, aliases, {}, {}

    def drop(self, unwanted: pd.Series | np.ndarray, why: str) -> None:
        self.cells = self.without(self.cells, unwanted, why)

    def without(self, rows: pd.DataFrame, unwanted: pd.Series | np.ndarray, why: str) -> pd.DataFrame:
        """`rows`, which are indexed by this table's lines, less the unwanted ones. A note says what was left out."""
        mask = np.asarray(unwanted)
        if not (count := int(mask.sum())):
            return rows
        number, line = divmod(rows.index[mask][0], LINES_A_FILE)
        file = f" of {Path(self.files[number]).name}" if self.files else ""
        self.notes.append(f"Left out {counted(count, 'row')} {why} (first at line {line}{file}).")
        return rows[~mask]

    def text(self, name: str) -> pd.Series:
        return self.cells[name].str.removeprefix(EXACT)

    def distinct(self, name: str) -> tuple[Ints, pd.Series]:
        """Each row's place among the column's different cells, and those cells, indexed by their first lines.

        A long column has few of them, so that reading them is quick.
        """
        codes, cells = pd.factorize(self.cells[name])
        firsts = np.empty(cells.size, np.int64)
        firsts[codes[::-1]] = np.arange(codes.size)[::-1]
        return codes, pd.Series(cells, index=self.cells.index[firsts])

    def rewrite(self, name: str, cells: Any) -> None:
        self.cells[name] = cells
        self._numeric.pop(name, None)
        self._dated.pop(name, None)

    def is_numeric(self, name: str) -> bool:
        if name not in self._numeric:
            sample = self._sample(name)
            self._numeric[name] = bool(len(sample) and numbers.looks_numeric(sample).mean() > 0.6)
        return self._numeric[name]

    def is_dates(self, name: str) -> bool:
        if name not in self._dated:
            sample = self._sample(name)
            self._dated[name] = bool(len(sample) and np.mean([dates.looks_like_date(cell) for cell in sample]) > 0.6)
        return self._dated[name]

    def numbers(self, name: str, *, counts: bool = False, strict: bool = True) -> Floats:
        """A column with NaN where a value is missing. If `strict`, any other text is an error."""
        codes, cells = self.distinct(name)
        values = numbers.to_numbers(cells, self._decimal_mark(name, cells, counts))
        unread = cells[np.isnan(values)]
        for line, cell in unread[~numbers.is_missing(unread)].head(int(strict)).items():
            if cell == UNSAVED:
                raise self.error("a formula has no saved value", SAVE_AGAIN, name, line)
            raise self.error(
                f"{self._quoted(cell)} is not a number", "Correct it, or leave the cell empty.", name, line
            )
        return values[codes]

    def dates(self, name: str, zone: str | None = None) -> pd.Series:
        """A column with NaT where a date is missing. Any other text is an error.

        A time stamp is read as it is written. With a `zone`, one that names its own is moved to that zone.
        """
        codes, cells = self.distinct(name)
        bare, hours = zones.split_zones(cells)
        try:
            found, order = dates.to_dates(bare, self.options.date_order, not self.is_dates(name))
        except InputError as error:
            raise self.error(error.reason, error.fix, name, error.line) from None
        unread = cells[found.isna()]
        for line, cell in unread[~numbers.is_missing(unread)].head(1).items():
            reason = f"{self._quoted(cell)} is not a date" + (f" when read {order}" if order else "")
            raise self.error(reason, "Correct it; 2024-03-31 always reads right.", name, line)
        if order and not self.options.date_order:
            self.notes.append(f"Dates are {order}, as their values and spacing show.")
        hours = hours.mask(cells.str.fullmatch(rf"{EXACT}?\d{{9,}}(\.\d+)?"), 0.0)  # Unix times
        self.in_utc = bool((hours == 0).any() and not hours.fillna(0).any())
        found = zones.in_zone(found, hours, zones.zone_named(zone)) if zone else found
        return pd.Series(found.to_numpy()[codes], index=self.cells.index)

    def _sample(self, name: str) -> pd.Series:
        cells = self.cells[name]
        if numbers.is_missing(spaced := cells.iloc[:: len(cells) // (50 * SAMPLE) + 1]).mean() < 0.99:
            cells = spaced
        cells = cells[~numbers.is_missing(cells)]
        return cells.iloc[:: len(cells) // SAMPLE + 1]

    def _decimal_mark(self, name: str, cells: pd.Series, counts: bool) -> str:
        if self.options.decimal:
            return _MARKS[self.options.decimal]
        proofs, doubtful = numbers.decimal_evidence(cells)
        proven = [mark for mark in ".," if len(proofs[mark])]
        if len(proven) == 2:
            rare, usual = sorted(proofs.values(), key=len)
            reason = f"'{rare.iloc[0]}' and '{usual.iloc[0]}' use different decimal marks"
            raise self.error(reason, "Write the column one way.", name, rare.index[0])
        if proven or doubtful.empty:
            return proven[0] if proven else "."
        # Every marked cell is like 1,234 or 1.234. Look at the other columns, then at the cells without a mark.
        others = [numbers.decimal_evidence(self._sample(n))[0] for n in self.names if self.is_numeric(n)]
        proven = [mark for mark in ".," if any(len(found[mark]) for found in others)]
        mark = "," if "," in doubtful.iloc[0] else "."
        hundreds = numbers.bare(cells).str.fullmatch(r"[1-9]\d\d").any()
        small = hundreds and doubtful.str.fullmatch(r"\d[.,]\d{3}").any()
        if len(proven) == 1 and not (small and proven[0] == mark):
            return proven[0]
        if mark == "," and (counts or small):
            return "."
        if mark == "." and self.separator != ";" and not small:
            return "."
        if mark == "." and self.separator == ";" and counts:
            return ","
        reason = f"'{doubtful.iloc[0]}' may have a decimal mark or a thousands mark"
        raise self.error(reason, "Pass --decimal point or --decimal comma.", name, doubtful.index[0])


def words(name: str) -> list[str]:
    """A header's words, without case, accents, or a unit in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"(?<=\S)\s*[(\[].*?[)\]]", " ", name))
    return re.findall(r"[^\W_]+", _COMPOUND.sub(r"\1 \2", dates.plain(spaced)))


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
        one_of(options.decimal, _MARKS, "decimal mark", "--decimal")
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
