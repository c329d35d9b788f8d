"""Which columns name an item, and whether the rows are order lines."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import listed, shorten
from revmgmt.sales.columns import Columns, flag_words, says
from revmgmt.sales.ids import exact_ids
from revmgmt.sales.periods import Clock
from revmgmt.tables import vocabulary
from revmgmt.tables.numbers import is_missing
from revmgmt.tables.table import Table
from revmgmt.text import counted

SAMPLE = 100_000  # rows on which keys are tried
MOST_CANDIDATES = 10
STRAY = 0.02  # the share of repeated rows that a key may leave


def heads_blocks(table: Table, name: str) -> bool:
    """Whether the column names each block of rows once, on its first, as a pivot table does."""
    named = table.cells[name].ne("").to_numpy()
    if not (named[0] and 1.9 * named.sum() <= named.size and np.mean(named[1:][named[:-1]]) < 0.25):
        return False
    heads = table.cells[name][named]
    return not heads.eq(heads.shift()).any()


def _blocks_filled(table: Table, name: str, lines: bool) -> tuple[Ints, pd.Series]:
    """Like `Table.distinct`, but a block's name holds for all its rows."""
    codes, cells = table.distinct(name)
    if (blank := np.flatnonzero(cells == "")).size and not lines and heads_blocks(table, name):
        codes = codes[np.maximum.accumulate(np.where(codes == blank[0], 0, np.arange(codes.size)))]
    return codes, cells


def _usual_spellings(codes: Ints, cells: pd.Series) -> Ints:
    """For each of the cells, itself or the much commoner one that differs from it only in case and spaces."""
    plain = pd.factorize(cells.str.normalize("NFKC").str.lower().str.replace(r"\.?(\s+|$)", "", regex=True))[0]
    if plain.max() + 1 == plain.size:
        return np.arange(plain.size)
    counts = np.bincount(codes, minlength=plain.size)
    usual = pd.Series(counts).groupby(plain).transform("idxmax").to_numpy()
    return np.where(2 * counts < counts[usual], usual, np.arange(counts.size))


def codes_of(table: Table, name: str) -> tuple[Ints, pd.Series]:
    codes, cells = _blocks_filled(table, name, False)
    return _usual_spellings(codes, cells)[codes], cells


def combined(parts: list[Ints]) -> Ints:
    """Codes from 0 for the combinations of several codes."""
    codes = parts[0]
    for part in parts[1:]:
        codes = pd.factorize(codes * (part.max(initial=0) + 1) + part)[0]
    return codes


def labels_of(table: Table, names: list[str], lines: bool, otherwise: str | None = None) -> tuple[Ints, pd.Index]:
    """Each row's item, and the items' labels. A row with no id has its cell in the column `otherwise`, or else ''."""
    if not names:
        return np.zeros(len(table.cells), np.int64), pd.Index(["all"], dtype="str")
    parts = [_blocks_filled(table, name, lines) for name in names]
    for name in (name for name in names if not lines and heads_blocks(table, name)):
        table.notes.append(f"{table.cells[name].eq('').sum():,} rows with no '{name}' take the one above.")
    parts = [(part, exact_ids(table, name, cells)) for name, (part, cells) in zip(names, parts, strict=True)]
    if otherwise and (blank := (parts[0][1] == "").to_numpy()[parts[0][0]]).any():
        (codes, cells), (others, texts) = parts[0], table.distinct(otherwise)
        parts[0] = np.where(blank, cells.size + others, codes), pd.concat([cells, texts])
        table.notes.append(f"{blank.sum():,} rows with no '{names[0]}' are known by their '{otherwise}'.")
    codes = pd.factorize(combined([part for part, _ in parts]))[0]
    rows = np.zeros(codes.max() + 1, np.int64)
    rows[codes] = np.arange(codes.size)
    labels, *more = (pd.Index(cells).take(part[rows]) for part, cells in parts)
    for own in more:
        labels = labels + " / " + own
    usual = np.arange(labels.size) if table.has_exact_ids else _usual_spellings(codes, pd.Series(labels))
    if (rare := np.flatnonzero(usual != np.arange(labels.size))).size:
        example, where = f"{shorten(labels[rare[0]])} as {shorten(labels[usual[rare[0]]])}", "' and '".join(names)
        table.notes.append(f"Took {counted(rare.size, 'rare spelling')} in '{where}' for the usual: {example}.")
    merged, labels = pd.factorize(labels[usual])  # this also makes 7 and '7 one id
    return merged[codes], labels


@dataclass(frozen=True, eq=False)
class Keys:
    """Tries the free columns as names of items, on a run of periods from the middle of the file."""

    columns: Columns
    clock: Clock | None
    units: Floats
    prices: Floats

    @cached_property
    def _rows(self) -> Ints:
        count = self.units.size
        if self.clock is None:
            return np.arange(0, count, count // SAMPLE + 1)
        times = self.clock.values
        distinct = np.unique(times[:: count // SAMPLE + 1])
        distinct = distinct[~np.isnan(distinct)]
        width = max(6, distinct.size * SAMPLE // count)
        window = distinct[max(0, (distinct.size - width) // 2) :][:width]
        return np.flatnonzero((times >= window[0]) & (times <= window[-1]))

    @cached_property
    def _periods(self) -> Ints:
        assert self.clock is not None
        return np.unique(self.clock.values[self._rows], return_inverse=True)[1]

    @cached_property
    def _codes(self) -> dict[str, Ints]:
        """Of the columns that could be keys or order numbers: text and whole numbers, but no dates or amounts."""
        table, found = self.columns.table, {}
        groups = [name for role, name in self.columns.roles.items() if role in ("groups", "style")]
        for name in dict.fromkeys([*self.columns.items, *groups, *self.columns.free()[:60]]):
            named = says(name, vocabulary.CODE) or name in self.columns.items or name in groups
            measure = says(name, vocabulary.OUTCOME | vocabulary.SHOP_PRICE | vocabulary.PERIOD | vocabulary.PROMOTION)
            if named or not (table.is_dates(name) or (measure and table.is_numeric(name))):
                codes, cells = codes_of(table, name)
                if named or not (table.is_numeric(name) and cells.str.contains(r"[.,]\d*[1-9]").any()):
                    found[name] = pd.factorize(codes[self._rows])[0]
        return found

    def _recurs(self, name: str) -> bool:
        """Whether the column's values come back in other periods, as an order's number does not."""
        codes = self._codes[name]
        if self.clock is None:
            return bool(codes.max() + 1 < codes.size)
        seen = np.zeros(codes.max() + 1, np.int64)
        seen[codes] = self._periods
        return bool(self._periods.max() == 0 or np.mean(seen[codes] != self._periods) > 0.1)

    @cached_property
    def candidates(self) -> list[str]:
        """Most plainly an item first."""
        table = self.columns.table
        names = [
            name
            for name in self._codes
            if name not in self.columns.items
            and self._recurs(name)
            and not says(name, vocabulary.ORDER | vocabulary.BUYER | vocabulary.PROMOTION)
            and (says(name, vocabulary.PRODUCT) or not is_missing(table.cells[name].iloc[:1]).any())
            and table.cells[name].ne("").any()
        ]
        return sorted(names, key=self._rank)[:MOST_CANDIDATES]

    def _rank(self, name: str) -> int:
        """0 for a product's code, up to 5 for a number or a flag that nothing marks as a key."""
        table = self.columns.table
        bare = table.matching(vocabulary.KEY, [name]) and len(name.replace("_", " ").split()) == 1
        if table.is_numeric(name) and not (bare or says(name, vocabulary.CODE)):
            return 5
        if says(name, vocabulary.PRODUCT):
            return 0 if bare or says(name, vocabulary.CODE) else 1
        return (
            2 if says(name, vocabulary.ITEM) else 3 if says(name, vocabulary.KEY) else 4 + bool(flag_words(table, name))
        )

    def order_numbers(self) -> str | None:
        named = (name for name in self._codes if says(name, vocabulary.ORDER) and not says(name, vocabulary.OUTCOME))
        return next((name for name in named if not self._recurs(name)), None)

    def item_names(self) -> str | None:
        """A column of text that can stand in for an id that some rows lack."""
        table, items = self.columns.table, self.columns.items
        words = vocabulary.PRODUCT | {"title", "description", "bezeichnung"}
        names = (name for name in self.columns.free() if says(name, words) and not table.is_numeric(name))
        return next(names, None) if len(items) == 1 and table.cells[items[0]].eq("").any() else None

    def unique_with(self, given: list[str]) -> list[str] | None:
        """The fewest further columns with which item and period are unique, or None if there are none."""
        base = [np.zeros_like(self._periods), *(self._codes[name] for name in given)]
        for count in range(5):
            fits = []
            for names in combinations(self.candidates, count):
                codes = combined([*base, *(self._codes[name] for name in names)])
                repeats = 1 - pd.unique(codes * (self._periods.max() + 1) + self._periods).size / codes.size
                if repeats <= STRAY and all(self._rank(name) < 4 or self._is_panel(codes) for name in names):
                    fits.append((repeats, max(map(self._rank, names), default=0) == 5, codes.max(), names))
            if fits:
                return sorted(min(fits, key=lambda fit: fit[:3])[3], key=self.columns.table.names.index)
        return None

    def _is_panel(self, codes: Ints) -> bool:
        """Whether each code has a row in most periods of its life, which chance combinations do not."""
        lives = pd.Series(self._periods).groupby(codes).agg(["min", "max"])
        long_enough = codes.size >= min(2.5, self._periods.max() + 1) * len(lives)
        return bool(long_enough and codes.size >= 0.6 * (lives["max"] - lives["min"] + 1).sum())

    def by_name(self) -> list[str]:
        """Without periods: the columns called items, less those that the others imply; or else the only text."""
        named = [name for name in self.candidates if self._rank(name) <= 3]
        texts = [name for name in self.candidates if self._rank(name) == 4]
        chosen: list[str] = []
        for name in named or texts[: len(texts) == 1]:
            counts = [combined([self._codes[n] for n in names]).max() for names in (chosen, [*chosen, name]) if names]
            if not chosen or (counts[1] > 1.2 * counts[0] + 0.5 and self._rank(name) != 1):
                chosen.append(name)
        return sorted(chosen, key=self.columns.table.names.index)

    def product(self) -> list[str]:
        """In order lines: the column called a product's code, or else the one that best explains the prices."""
        if self.candidates and self._rank(self.candidates[0]) == 0:
            return self.candidates[:1]
        prices = self.prices[self._rows]
        paid = prices > 0
        logs = pd.Series(np.log(prices[paid]))

        def unexplained(name: str) -> float:
            groups = logs.groupby(self._codes[name][paid])
            return float(((logs - groups.transform("mean")) ** 2).sum() / max(logs.size - groups.ngroups, 1))

        names = [name for name in self.candidates if self._rank(name) <= 1]
        texts = [name for name in self.candidates if self._rank(name) < 5]
        names = names or [name for name in texts if len(texts) == 1 or unexplained(name) < logs.var() / 2]
        return [min(names, key=unexplained)] if names else []

    def named_product(self) -> list[str]:
        return [name for name in self.candidates if self._rank(name) <= 2][:1]

    def repeats_like_lines(self, items: list[str]) -> bool:
        """Whether small sales of an item often share a day."""
        codes = combined([self._periods, *(self._codes[name] for name in items)])
        small = np.nanmedian(self.units) < 10
        return bool(self.clock and self.clock.dated and small and np.unique(codes).size < 0.8 * codes.size)


def find_items(keys: Keys, given: bool, rows: str | None, warnings: list[str]) -> bool:
    """Fill in the item columns unless they are `given`, and return whether the rows are order lines."""
    columns, clock = keys.columns, keys.clock
    if clock is None:
        columns.items = columns.items if given else keys.by_name()
        return False
    lines = rows == "lines" or (rows is None and (clock.timed or bool(keys.order_numbers())))
    more = None if lines else keys.unique_with(columns.items)
    if not given:
        columns.items = keys.product() if lines else more or keys.named_product() if more is not None else []
    if more is None and not lines:
        guess = columns.items if given else keys.product()
        lines = rows is None and keys.repeats_like_lines(guess)
        columns.items = guess if lines or given else keys.by_name()
    if not (given or columns.items) and lines and keys.candidates:
        warnings.append(
            f"No column plainly names the items, so all the lines count as one. If it is one of "
            f"{listed(keys.candidates)}, pass --item-column."
        )
    if name := keys.item_names():
        columns.roles["name"] = name
    return lines
