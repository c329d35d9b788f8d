"""Which column of an unknown layout holds what, by the words of its header.

Each role scores every column that is still free, and takes the best. Scores are tuples, compared from the left.
None rules a column out, and a tie is a question for the user.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from revmgmt.errors import InputError, listed
from revmgmt.sales.columns import DATE_PARTS, Columns, counts_down, date_part, fit, flag_words, says
from revmgmt.sales.options import SalesOptions, is_none, names_in
from revmgmt.tables import vocabulary as said
from revmgmt.tables.table import Table
from revmgmt.text import folded

Score = tuple[int, ...] | None

_NAMED_BY_OPTIONS = ("price", "units", "stock", "period", "revenue", "discount")


def _amount(columns: Columns, name: str, *unless: frozenset[str]) -> bool:
    return columns.table.is_numeric(name) and not any(says(name, words) for words in (said.CODE, *unless))


def _sell_outs(columns: Columns, name: str) -> Score:
    return (
        (-columns.table.names.index(name),)
        if fit(name, said.SOLD_OUT) == 2 and flag_words(columns.table, name)
        else None
    )


def _price(columns: Columns, name: str) -> Score:
    """What a buyer paid for a unit comes before a list price, and that before a competitor's or a freight price."""
    prices = [other for other in columns.free() if says(other, said.SHOP_PRICE) and _amount(columns, other, said.COST)]
    if name not in prices:
        return None
    plainness = fit(name, said.SHOP_PRICE)
    if not says(name, said.OTHER_PRICE):
        return (plainness, 1) if says(name, said.LIST_PRICE) else (plainness, 3, fit(name, said.UNIT_PRICE))
    if _is_total_for_a_unit(columns.table, name, prices):
        return plainness, 2
    return None if any(says(other, said.REVENUE) for other in prices) else (plainness, 0)


def _is_total_for_a_unit(table: Table, name: str, prices: list[str]) -> bool:
    """A 'total price' that stays near the list price is no sum over several units."""
    lists = [other for other in prices if not says(other, said.OTHER_PRICE)]
    if len(lists) != 1 or not says(name, frozenset({"total"})):
        return False
    return bool(np.mean(table.numbers(name) > 1.2 * table.numbers(lists[0])) < 0.05)


def _cost_as_price(columns: Columns, name: str) -> Score:
    return (
        (fit(name, said.SHOP_PRICE),)
        if says(name, said.SHOP_PRICE) and says(name, said.COST) and _amount(columns, name)
        else None
    )


def _stock(columns: Columns, name: str) -> Score:
    if not says(name, said.STOCK) or not _amount(columns, name, said.SHOP_PRICE, said.MONEY) or counts_down(name):
        return None
    return None if flag_words(columns.table, name) else (fit(name, said.STOCK), fit(name, said.OPENING))


def _units(columns: Columns, name: str) -> Score:
    counts, sold = fit(name, said.COUNTS), fit(name, frozenset({"sold"}))
    if not says(name, said.COUNTS | said.UNITS) or not _amount(columns, name, said.SHOP_PRICE):
        return None
    return None if _stock(columns, name) and not sold else (counts, 0 if counts else fit(name, said.UNITS), sold)


def _revenue(columns: Columns, name: str) -> Score:
    if not says(name, said.REVENUE) or not _amount(columns, name, said.DISCOUNT, said.STOCK, said.COUNTS):
        return None
    return fit(name, said.REVENUE), not says(name, said.COST), fit(name, frozenset({"net"}))


def _discount(columns: Columns, name: str) -> Score:
    table = columns.table
    if not says(name, said.DISCOUNT) or says(name, said.PRICE | said.CODE) or flag_words(table, name):
        return None
    return (fit(name, said.DISCOUNT),) if table.is_numeric(name) or table.cells[name].str.endswith("%").any() else None


def _period(columns: Columns, name: str) -> Score:
    """Dates come first. Then the finest part of a year that has a column of its own, and then any word for time."""
    table, free = columns.table, columns.free()
    if table.is_dates(name) and not says(name, said.CODE):
        return 3, not says(name, said.LATER_DATE), fit(name, said.DATE)
    years = table.matching(said.YEAR, free)
    if len(years) == 1 and name not in years and (part := date_part(name)):
        with_days = part == "month" and any(_is_day(columns, other) for other in free)
        return 2, with_days, ("quarter", "month", "week").index(part), fit(name, DATE_PARTS[part])
    plainness = fit(name, said.PERIOD | said.QUARTER - {"q"})
    return (1, plainness) if plainness else (0,) if counts_down(name) and table.is_numeric(name) else None


def _is_day(columns: Columns, name: str) -> bool:
    return says(name, said.DAY) and not says(name, said.WEEK) and columns.table.is_numeric(name)


def _year(columns: Columns, name: str) -> Score:
    period = columns.roles.get("period")
    if not period or not date_part(period) or columns.table.is_dates(period) or not says(name, said.YEAR):
        return None
    return (fit(name, said.YEAR),)


def _fiscal_period(columns: Columns, name: str) -> Score:
    """In a retail calendar of 4-4-5 weeks, the weeks may count within each period of the year."""
    weeks = columns.roles.get("period", "")
    if "year" not in columns.roles or date_part(weeks) != "week" or not says(name, said.MONTH | {"period", "periode"}):
        return None
    table = columns.table
    return (
        (1,)
        if table.is_numeric(weeks) and table.is_numeric(name) and np.fmax.reduce(table.numbers(weeks, counts=True)) <= 6
        else None
    )


def _day(columns: Columns, name: str) -> Score:
    of_a_month = "year" in columns.roles and date_part(columns.roles["period"]) == "month"
    return (fit(name, said.DAY),) if of_a_month and _is_day(columns, name) else None


@dataclass(frozen=True)
class _Guess:
    """It is not made once one of the roles `unless` is filled. A guess that `asks` makes a tie an error."""

    role: str
    score: Callable[[Columns, str], Score]
    unless: tuple[str, ...] = ()
    asks: bool = True


_GUESSES = (
    _Guess("sell-outs", _sell_outs),
    _Guess("price", _price, ("revenue",)),
    _Guess("stock", _stock),
    _Guess("units", _units),
    _Guess("revenue", _revenue, ("price",)),
    _Guess("price", _cost_as_price, ("revenue",)),
    _Guess("discount", _discount, ("revenue",), asks=False),
    _Guess("period", _period),
    _Guess("year", _year, asks=False),
    _Guess("fiscal period", _fiscal_period, asks=False),
    _Guess("day", _day, asks=False),
)


def without_people(table: Table, options: SalesOptions) -> None:
    """Drop the columns of text that may describe a customer, unless an option names them."""
    given = (
        names_in(own) for option, own in vars(options).items() if option.endswith("_column") or option == "control"
    )
    named = {folded(name) for names in given for name in names}

    def is_personal(name: str) -> bool:
        about_people = fit(name, said.PERSON) and not says(name, said.PRODUCT | said.PROMOTION)
        if about_people and not (table.is_numeric(name) or table.is_dates(name) or flag_words(table, name)):
            return True
        return bool(table.cells[name].iloc[:200].str.fullmatch(r"\S+@\S+\.\w+").any())

    if people := [name for name in table.names if folded(name) not in named and is_personal(name)]:
        table.cells, table.discreet = table.cells.drop(columns=people), True
        table.notes.append(f"Did not read {listed(people)}, which may describe customers.")


def find_columns(table: Table, options: SalesOptions, known: dict[str, str], has_products: bool) -> Columns:
    """The columns that the options name or a layout has made `known`, and a guess for each role that is still open."""
    given = {role: name for role in _NAMED_BY_OPTIONS if (name := getattr(options, f"{role}_column"))}
    columns = Columns(
        table,
        known | {role: table.named(name) for role, name in given.items() if not is_none(name)},
        [table.named(name) for name in names_in(options.item_column) if not is_none(name)],
        [table.named(name) for name in names_in(options.control) if not is_none(name)],
    )
    for guess in _GUESSES:
        needless = guess.role in given or not columns.roles.keys().isdisjoint((guess.role, *guess.unless))
        if not needless and not (guess.role == "day" and "period" in given):
            _take_best(columns, guess)
    roles = columns.roles
    if "units" not in roles and "units" not in given:
        raise _not_plain(table, "units", " If each row is one unit sold, pass --units-column none.")
    if "price" not in roles and "revenue" not in roles:
        raise _not_plain(table, "price")
    if "units" not in roles and "period" not in roles:  # single sales say nothing until they are counted by period
        raise _not_plain(table, "period")
    for role, label in (("groups", options.group_column), ("style", options.style_column)):
        if is_none(label):
            roles.pop(role, None)
        elif label:
            try:
                roles[role] = table.named(label)
            except InputError:
                if not has_products:
                    raise
    return columns


def _take_best(columns: Columns, guess: _Guess) -> None:
    scores = {name: score for name in columns.free() if (score := guess.score(columns, name)) is not None}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) == 1:
        columns.roles[guess.role] = best[0]
    elif best and guess.asks:
        reason = f"the {guess.role} column could be {listed(best)}"
        raise columns.table.error(reason, f"Name it with --{guess.role}-column.")


def _not_plain(table: Table, role: str, more: str = "") -> InputError:
    reason = f"the {role} column is not plain from {listed(table.names, role)}"
    return table.error(reason, f"Name it with --{role}-column; it must hold numbers.{more}")
