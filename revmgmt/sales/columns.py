"""The role of each column of a sales table, and what a header says."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from revmgmt.tables import vocabulary
from revmgmt.tables.table import Table, words

DATE_PARTS = {"month": vocabulary.MONTH, "week": vocabulary.WEEK, "quarter": vocabulary.QUARTER}


def says(name: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(name))


def fit(name: str, vocabulary: frozenset[str]) -> int:
    """2 if the whole header is in the vocabulary, 1 if one of its words is, and else 0."""
    return 2 if " ".join(words(re.sub(r" #\d+$", "", name))) in vocabulary else int(says(name, vocabulary))


def counts_down(name: str) -> bool:
    """Whether a header speaks of the time that is left, as 'days before departure' and 'weeks to go' do."""
    if says(name, frozenset({"date", "stock"})) or "check out" in " ".join(words(name)):
        return False
    return fit(name, vocabulary.DAYS_BEFORE) == 2 or (
        says(name, vocabulary.TIME_UNIT) and says(name, vocabulary.COUNTDOWN)
    )


def flag_words(table: Table, name: str) -> set[str] | None:
    """The column's cells in lower case, if they all mean yes or no."""
    allowed = vocabulary.YES | vocabulary.NO | {"na", "n/a", "nan", "null", "-"}
    if not set(table.cells[name].iloc[:200].str.lower()) <= allowed:
        return None
    cells = {cell.lower() for cell in table.cells[name].unique()[:20]}
    return cells if cells <= allowed and not cells.isdisjoint(vocabulary.YES) else None


@dataclass
class Columns:
    """The column of each role that the table has, and those that name items or are controls."""

    table: Table
    roles: dict[str, str]
    items: list[str] = field(default_factory=list)
    controls: list[str] = field(default_factory=list)

    def free(self, numeric: bool = False) -> list[str]:
        used = {*self.roles.values(), *self.items, *self.controls}
        return [name for name in self.table.names if name not in used and (not numeric or self.table.is_numeric(name))]

    def summary(self) -> str:
        used = [f"{role.replace('_', ' ')} from '{name}'" for role, name in self.roles.items()]
        used += [f"items from {' and '.join(repr(name) for name in self.items)}"] * bool(self.items)
        used += [f"a control from '{name}'" for name in self.controls]
        ignored = [f"'{name}'" for name in self.free()]
        if len(ignored) > 12:
            ignored[10:] = [f"and {len(ignored) - 10:,} more"]
        return f"Took {', '.join(used)}." + (f" Did not use {', '.join(ignored)}." if ignored else "")


def date_part(name: str) -> str | None:
    return next((part for part, vocabulary in DATE_PARTS.items() if says(name, vocabulary)), None)
