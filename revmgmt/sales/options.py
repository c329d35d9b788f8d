"""What a user can tell the reader of a sales file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from revmgmt.errors import InputError, one_of, shorten
from revmgmt.tables.options import TableOptions

_CHOICES = {
    "duplicates": ("keep", "sum"),
    "zeros": ("drop",),
    "every": ("day", "week", "month"),
    "absent": ("zero", "skip"),
    "rows": ("lines", "periods"),
    "discount_unit": ("share", "percent", "money", "line"),
    "stock_counted": ("before", "after"),
}


@dataclass(frozen=True)
class SalesOptions(TableOptions):
    """Each field overrides one of the reader's guesses, as the option of `fit demand` with the same name does.

    A column may be given as 'none'. `item_column` and `control` take one name or several. `days_into` is an `every`
    for daily sales only, which leaves any others as they are. `start` and `end` are `--from` and `--to`.
    """

    price_column: str | None = None
    units_column: str | None = None
    period_column: str | None = None
    item_column: str | Sequence[str] | None = None
    stock_column: str | None = None
    duplicates: str | None = None
    zeros: str | None = None
    group_column: str | None = None
    control: str | Sequence[str] | None = None
    every: str | None = None
    absent: str | None = None
    rows: str | None = None
    revenue_column: str | None = None
    discount_column: str | None = None
    discount_unit: str | None = None
    stock_counted: str | None = None
    days_into: str | None = None
    products: str | Path | Sequence[str | Path] | None = None
    start: str | date | None = None
    end: str | date | None = None
    today: str | date | None = None
    time_zone: str | None = None
    style_column: str | None = None
    event_column: str | None = None
    days_before_column: str | None = None
    capacity: int | None = None

    def dates(self) -> tuple[date | None, date | None, date | None]:
        """The first day of the sales, the last, and the day that advice is for."""
        return day_of(self.start, "--from"), day_of(self.end, "--to"), day_of(self.today, "--today")

    def check(self) -> None:
        first, last, _ = self.dates()
        if first and last and last < first:
            raise InputError(f"{last} is before --from, which is {first}", "Swap them.", key="--to")
        if self.capacity is not None and not (self.capacity >= 1 and self.capacity % 1 == 0):
            raise InputError(f"{self.capacity:g} is out of range", "Give the seats or rooms, from 1.", key="--capacity")
        for name, known in _CHOICES.items():
            if getattr(self, name):
                one_of(getattr(self, name), known, "choice", f"--{name.replace('_', '-')}")


def day_of(value: object, key: str) -> date | None:
    if value is None:
        return None
    try:
        return date.fromisoformat(str(value).removesuffix(" 00:00:00"))
    except ValueError:
        raise InputError(f"{shorten(value)} is not a date", "Write it as 2025-09-01.", key=key) from None


def names_in(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def is_none(name: str | None) -> bool:
    return name is not None and name.lower() == "none"
