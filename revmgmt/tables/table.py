"""A file's table, whose columns are read as numbers, dates or text."""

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
from revmgmt.errors import InputError, listed, shorten, suggest
from revmgmt.tables import dates, numbers, zones
from revmgmt.tables.cells import EXACT
from revmgmt.tables.hidden import UNSAVED
from revmgmt.tables.options import TableOptions
from revmgmt.text import counted

SAMPLE = 200
LINES_A_FILE = 10**9  # where files are joined, the lines of each start at a multiple of this
SAVE_AGAIN = "Open the workbook in a spreadsheet program, and save it again."

MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}
# Two usual words that a header in one case runs together, as in UNITPRICE or verkaufspreis.
_COMPOUND = re.compile(
    r"\b([^\W\d_]{3,}?)(price|preis|date|datum|code|qty|quantity|menge|sold|number|nummer|name|amount|volume|"
    r"(?:(?<=item)|(?<=product)|(?<=store)|(?<=order)|(?<=invoice)|(?<=customer)|(?<=sku))(?:id|no))\b"
)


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
            return MARKS[self.options.decimal]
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
