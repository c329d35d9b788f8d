"""What a user can tell the reader of a sales file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from revmgmt.errors import one_of
from revmgmt.tables.options import TableOptions

_CHOICES = {
    "duplicates": ("keep", "sum"),
    "zeros": ("drop",),
    "every": ("day", "week", "month"),
    "absent": ("zero", "skip"),
    "rows": ("lines", "periods"),
    "discount_unit": ("share", "percent", "money"),
    "stock_counted": ("before", "after"),
}


@dataclass(frozen=True)
class SalesOptions(TableOptions):
    """Each field overrides one of the reader's guesses, as the option of `fit demand` with the same name does.

    A column may be given as 'none'. `item_column` and `control` take one name or several. `days_into` is an `every`
    for daily sales only, which leaves any others as they are.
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

    def check(self) -> None:
        for name, known in _CHOICES.items():
            if getattr(self, name):
                one_of(getattr(self, name), known, "choice", f"--{name.replace('_', '-')}")


def names_in(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def is_none(name: str | None) -> bool:
    return name is not None and name.lower() == "none"
