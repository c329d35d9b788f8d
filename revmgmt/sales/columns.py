"""Which column of a sales table holds what, by the words of its header."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from revmgmt.errors import listed
from revmgmt.sales.options import SalesOptions, is_none, names_in
from revmgmt.tables import vocabulary
from revmgmt.tables.table import Table, words

_ROLES = ("price", "units", "stock", "period", "revenue", "discount")
_DATE_PARTS = {"month": vocabulary.MONTH, "week": vocabulary.WEEK, "quarter": vocabulary.QUARTER}


def says(name: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(name))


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
        used = [f"{role} from '{name}'" for role, name in self.roles.items()]
        used += [f"items from {' and '.join(repr(name) for name in self.items)}"] * bool(self.items)
        used += [f"a control from '{name}'" for name in self.controls]
        ignored = [f"'{name}'" for name in self.free()]
        if len(ignored) > 12:
            ignored[10:] = [f"and {len(ignored) - 10:,} more"]
        return f"Took {', '.join(used)}." + (f" Did not use {', '.join(ignored)}." if ignored else "")


def find_columns(table: Table, options: SalesOptions) -> Columns:
    given = {role: getattr(options, f"{role}_column") for role in _ROLES}
    columns = Columns(
        table,
        {role: table.named(name) for role, name in given.items() if name and not is_none(name)},
        [table.named(name) for name in names_in(options.item_column) if not is_none(name)],
        [table.named(name) for name in names_in(options.control) if not is_none(name)],
    )
    roles = columns.roles

    def choose(role: str, found: Collection[str], required: bool = False) -> None:
        if not given.get(role) and len(found) == 1:
            roles[role] = next(iter(found))
        elif role not in roles and (required or (found and not given[role])):
            reason = f"could be {listed(found)}" if found else f"is not plain from {listed(table.names, role)}"
            fix = f"Name it with --{role}-column" + ("." if found else "; it must hold numbers.")
            fix += " If each row is one unit sold, pass --units-column none." * (role == "units" and not found)
            raise table.error(f"the {role} column {reason}", fix)

    def amounts(*unless: frozenset[str]) -> list[str]:
        return [name for name in columns.free(True) if not any(says(name, words) for words in unless)]

    for name in [name for name in columns.free() if " ".join(words(name)) in vocabulary.SOLD_OUT][:1]:
        if flag_words(table, name):
            roles["sell-outs"] = name
    prices = table.matching(vocabulary.SHOP_PRICE, amounts(vocabulary.CODE))
    costs = [name for name in prices if says(name, vocabulary.COST)]
    if "revenue" not in roles:
        choose("price", _paid_prices(table, [name for name in prices if name not in costs]))
    stocks = [name for name in amounts(vocabulary.CODE, vocabulary.SHOP_PRICE) if not flag_words(table, name)]
    stocks = table.matching(vocabulary.STOCK, [name for name in stocks if not says(name, vocabulary.MONEY)])
    choose("stock", table.matching(vocabulary.OPENING, stocks) or stocks)
    units = [name for name in amounts(vocabulary.SHOP_PRICE, vocabulary.CODE) if name not in stocks]
    sold = table.matching(vocabulary.COUNTS, units) or table.matching(vocabulary.UNITS, units)
    choose("units", table.matching(["sold"], sold) or sold, required=not is_none(given["units"]))
    if "price" not in roles:
        money = [name for name in amounts(vocabulary.CODE, vocabulary.DISCOUNT, vocabulary.STOCK) if name not in sold]
        money = table.matching(vocabulary.REVENUE, money)
        money = [name for name in money if not says(name, vocabulary.COST)] or money
        choose("revenue", table.matching(["net"], money) or money)
    if "revenue" not in roles:
        choose("price", [] if "price" in roles else costs, required=True)
        cuts = [name for name in columns.free() if not says(name, vocabulary.PRICE | vocabulary.CODE)]
        cuts = [name for name in table.matching(vocabulary.DISCOUNT, cuts) if not flag_words(table, name)]
        cuts = [name for name in cuts if table.is_numeric(name) or table.cells[name].str.endswith("%").any()]
        if given["discount"] or len(cuts) == 1:
            choose("discount", cuts)
    if not given["period"]:
        choose("period", _periods(columns))
    elif "period" in roles and not table.is_dates(roles["period"]):
        _add_year(columns)
    if "units" not in roles:
        choose("period", [], required=True)  # single sales say nothing until they are counted by period
    if options.group_column and not is_none(options.group_column):
        roles["groups"] = table.named(options.group_column)
    return columns


def _paid_prices(table: Table, prices: list[str]) -> list[str]:
    """Of the columns called a price, those that are most plainly what a buyer paid for a unit."""
    own = [name for name in prices if not says(name, vocabulary.OTHER_PRICE)]
    paid = [name for name in own if not says(name, vocabulary.LIST_PRICE)]
    if len(own) == 1 and not paid:  # a 'total price' that stays near the list price is no sum over several units
        totals = table.matching(["total"], [name for name in prices if name not in own])
        paid = [name for name in totals if np.mean(table.numbers(name) > 1.2 * table.numbers(own[0])) < 0.05]
    if own or not any(says(name, vocabulary.REVENUE) for name in prices):
        return table.matching(vocabulary.UNIT_PRICE, paid) or paid or own or prices
    return []


def _periods(columns: Columns) -> list[str]:
    table, free = columns.table, columns.free()
    dated = [name for name in free if table.is_dates(name) and not says(name, vocabulary.CODE)]
    dated = [name for name in dated if not says(name, vocabulary.LATER_DATE)] or dated
    if dated:
        return table.matching(vocabulary.DATE, dated) or dated
    year = table.matching(vocabulary.YEAR, free)
    parts = {part: table.matching(words, free) for part, words in _DATE_PARTS.items()}
    days = [name for name in table.matching(vocabulary.DAY, free) if name not in parts["week"]]
    if len(year) == 1 and len(parts["month"]) == 1 and len(days) == 1 and table.is_numeric(days[0]):
        columns.roles.update(year=year[0], day=days[0])
        return parts["month"]
    finest = parts["week"] or parts["month"] or parts["quarter"]
    if len(year) == 1 and len(finest) == 1 and finest != year:
        columns.roles["year"] = year[0]
        return finest
    return table.matching(vocabulary.PERIOD | vocabulary.QUARTER - {"q"}, free)


def _add_year(columns: Columns) -> None:
    """A named column of weeks, months or quarters still needs the year beside it."""
    year = columns.table.matching(vocabulary.YEAR, columns.free(True))
    if len(year) == 1 and date_part(columns.roles["period"]):
        columns.roles["year"] = year[0]


def date_part(name: str) -> str | None:
    return next((part for part, vocabulary in _DATE_PARTS.items() if says(name, vocabulary)), None)
