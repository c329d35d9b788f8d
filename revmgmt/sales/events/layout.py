"""Whether a table is one of flights or nights, and which of its columns holds what."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from revmgmt.errors import InputError, listed
from revmgmt.sales.behaviour import runs_backwards
from revmgmt.sales.columns import Columns, counts_down, date_part, fit, flag_words, says
from revmgmt.sales.options import SalesOptions, is_none, names_in
from revmgmt.sales.periods import are_dates
from revmgmt.tables import vocabulary as said
from revmgmt.tables.table import Table, words

EVENT, LEAD, MADE = "event dates", "days before", "dates"
CANCELLED, CANCELLED_ON = "cancellations", "dates of cancellation"

_NOT_FOR_EVENTS = ("style_column", "discount_column", "discount_unit", "control", "absent")
_NO_KEY = said.FARE | said.BUYER | said.ORDER | said.BOOKING | said.CANCELLED | {"assigned", "status"}


def event_columns(table: Table, options: SalesOptions) -> Columns | None:
    """None if the table is a shop's. Options name the columns that they can, and the rest go by their headers."""
    asked = [name for name in (options.event_column, options.days_before_column) if name]
    headers = {word for name in table.names for word in words(name)}
    of_seats = not headers.isdisjoint(said.SEATS | said.ROOMS | {"fare", "fares", "adr"})
    if any(map(is_none, asked)) or not (asked or of_seats or headers & said.EVENT or any(map(_is_lead, table.names))):
        return _no_capacity(options)
    columns = Columns(table, {})
    if asked or of_seats:
        _spell_dates(table, [*asked, options.period_column])
    _find_times(columns, options, of_seats)
    roles = columns.roles
    if not asked:
        of_goods = not of_seats and not headers.isdisjoint(said.PRODUCT - {"stock"})
        timed = {EVENT, MADE} <= roles.keys() or (LEAD in roles and (of_seats or MADE not in roles or EVENT in roles))
        only_fares = headers & {"fare", "fares"} and headers.isdisjoint(said.SHOP_PRICE) and not options.price_column
        if of_goods or not (timed or only_fares):
            return _no_capacity(options)
    if LEAD not in roles and not {EVENT, MADE} <= roles.keys():
        fix = "Name the days left with --days-before-column, or the two dates with --event-column and --period-column."
        raise table.error("does not say how long before its flight or night each row is", fix)
    for name in (name for name in _NOT_FOR_EVENTS if getattr(options, name) not in (None, "none", ["none"])):
        raise InputError("is not for flights or nights", "Leave it out.", key=f"--{name.replace('_', '-')}")
    if options.every not in (None, "day"):
        raise InputError("flights and nights are read by the day", "Use --set review_every=7 instead.", key="--every")
    _find_figures(columns, options)
    _find_names(columns, options)
    return columns


def _no_capacity(options: SalesOptions) -> Columns | None:
    if options.capacity is not None:
        fix = "Name their column with --event-column. A shop's stock comes from --products."
        raise InputError("is for flights or nights, and the sales show none", fix, key="--capacity")
    return None


def _is_lead(name: str) -> bool:
    return counts_down(name) and date_part(name) is None and not says(name, frozenset({"weeks", "months", "periods"}))


def _spell_dates(table: Table, named: list[str | None]) -> None:
    """A spreadsheet's numbers for days become dates, under a header that could be a date's."""
    timed = said.DATE | said.CHECK_IN | said.CHECK_OUT | said.CANCELLED | {"booked", "created", "departure", "night"}
    for name in table.names:
        is_timed = name in named or (says(name, timed) and not says(name, said.CODE | said.FARE | said.REVENUE))
        if is_timed and table.is_numeric(name):
            values = table.numbers(name, counts=True, strict=False)
            if not table.is_dates(name) and are_dates(values, False) and np.nanmax(values) < 1e8:  # no Unix times
                table.rewrite(name, table.dates(name).astype("str").where(~np.isnan(values), ""))


def _take(columns: Columns, role: str, score: Callable[[str], object], option: str | None = None) -> None:
    """The free column with the best score, if any has one. Where an `option` could settle a tie, that is asked for."""
    scores = {name: own for name in columns.free() if (own := score(name))} if role not in columns.roles else {}
    best = [name for name, own in scores.items() if own == max(scores.values())]  # type: ignore[type-var]
    if len(best) > 1 and option:
        raise columns.table.error(f"the {role} could be in {listed(best)}", f"Name the column with {option}.")
    columns.roles.update({role: best[0]} if best else {})


def _find_times(columns: Columns, options: SalesOptions, of_seats: bool) -> None:
    table, roles = columns.table, columns.roles
    if options.event_column:
        name = table.named(options.event_column)
        roles.update({EVENT: name}) if table.is_dates(name) else columns.items.append(name)
    if options.days_before_column:
        roles[LEAD] = table.named(options.days_before_column)
    if options.period_column and not is_none(options.period_column):
        name = table.named(options.period_column)
        if table.is_dates(name) or _is_lead(name):
            roles.setdefault(MADE if table.is_dates(name) else LEAD, name)

    def dated(name: str, *wanted: frozenset[str]) -> bool:
        return all(says(name, each) for each in wanted) and not says(name, said.CODE) and table.is_dates(name)

    _join_date_parts(columns)
    _take(columns, CANCELLED_ON, lambda name: dated(name, said.CANCELLED | {"status"}))
    _take(columns, "check-outs", lambda name: dated(name, said.CHECK_OUT))
    _take(columns, MADE, lambda name: dated(name, said.BOOKING))
    is_stay = any(says(name, said.ROOMS | said.CHECK_IN - {"arrival"}) for name in table.names)
    for first in (said.CHECK_IN, said.EVENT) if is_stay else (said.EVENT - {"arrival"}, said.EVENT):
        _take(columns, EVENT, lambda name, first=first: dated(name, first) and 1 + fit(name, said.DATE))  # type: ignore[misc]
    if is_stay and EVENT in roles:
        _take(columns, "check-outs", lambda name: dated(name, frozenset({"departure", "depart", "abreise"})))
    _take(columns, LEAD, lambda name: _is_lead(name) and table.is_numeric(name), "--days-before-column")
    if LEAD not in roles and MADE not in roles and of_seats:
        _take(columns, LEAD, lambda name: says(name, said.PERIOD | {"days"}) and _shows_countdown(columns, name))
    # A plain date is the row's own. It is the event's if the row's is known, or if nothing else could name events.
    named = columns.items or any(says(name, said.EVENT) and not table.is_dates(name) for name in columns.free())
    plain = EVENT if MADE in roles or (LEAD in roles and of_seats and not named) else MADE
    _take(columns, plain, lambda name: dated(name) and (plain == MADE or of_seats) and 1 + fit(name, said.DATE))


def _join_date_parts(columns: Columns) -> None:
    """An event's year, month and day, each in a column of its own, become one date."""
    table = columns.table
    own = [name for name in columns.free() if says(name, said.EVENT) and not counts_down(name)]
    days = [name for name in own if says(name, said.DAY) and not says(name, said.WEEK)]
    years, months = (
        [name for name in own if says(name, part) and name not in days] for part in (said.YEAR, said.MONTH)
    )
    if EVENT not in columns.roles and len(years) == len(months) == len(days) == 1:
        year, month, day = (table.text(names[0]) for names in (years, months, days))
        joined = (year + "-" + month + "-" + day).where(month.str.isdigit(), day + " " + month + " " + year)
        table.rewrite(days[0], joined)
        table.cells = table.cells.drop(columns=[*years, *months])
        columns.roles[EVENT] = days[0]


def _shows_countdown(columns: Columns, name: str) -> bool:
    table = columns.table
    left = [other for other in table.names if says(other, said.LEFT) and table.is_numeric(other)]
    keys = [other for other in table.names if says(other, said.EVENT) and other != name]
    if not (left and keys and table.is_numeric(name)):
        return False
    times, stock = (table.numbers(each, counts=True) for each in (name, left[0]))
    return bool(pd.Series(times).max() <= 0 or runs_backwards(table.distinct(keys[0])[0], times, stock, False))


def _find_figures(columns: Columns, options: SalesOptions) -> None:
    table, roles = columns.table, columns.roles
    given = {
        role: name for role in ("price", "revenue", "units", "stock") if (name := getattr(options, f"{role}_column"))
    }
    roles |= {role: table.named(name) for role, name in given.items() if not is_none(name)}

    def amount(name: str, wanted: frozenset[str], *unless: frozenset[str]) -> int:
        ruled_out = any(says(name, each) for each in (said.CODE - {"no", "nr", "num", "number"}, *unless))
        return 0 if ruled_out or not table.is_numeric(name) else fit(name, wanted)

    def whole(name: str) -> str:
        return " ".join(word for word in words(name) if word not in ("no", "nr", "num", "number", "of", "total"))

    others = said.OTHER_PRICE | said.LIST_PRICE | said.COST | said.CANCELLED | {"class"}
    if "revenue" not in roles:
        _take(columns, "price", lambda name: amount(name, said.FARE, others), "--price-column")
    if "price" not in roles:
        _take(columns, "revenue", lambda name: amount(name, said.REVENUE - {"sales"}, said.SEATS, said.COUNTS) and (
            says(name, said.FARE | said.REVENUE - {"total"}) or whole(name) == ""
        ))  # fmt: skip
    if roles.keys().isdisjoint({"price", "revenue"}):
        raise table.error(f"the fare is not plain from {listed(table.names)}", "Name it with --price-column.")
    if "stock" not in given:
        _take(columns, "stock", lambda name: amount(name, said.LEFT), "--stock-column")
    _take(columns, "capacity", lambda name: amount(name, said.CAPACITY))
    nights = [name for name in columns.free() if amount(name, frozenset({"nights", "los", "length"}), said.SOLD)]
    roles |= {f"nights{' too' * place}": name for place, name in enumerate(nights[:2]) if place == 0 or _is_part(name)}
    if "units" not in given:
        counts = said.COUNTS | {"seats", "rooms", "tickets", "pax", "passengers"}
        _take(columns, "units", lambda name: amount(name, said.SOLD, said.CANCELLED, {"previous"}), "--units-column")  # type: ignore[arg-type]
        _take(columns, "units", lambda name: whole(name) in counts and table.is_numeric(name))
    if "stock" not in given and "units" in roles and _falls_as_it_sells(columns, rest := _bare_counts(columns)):
        roles["stock"] = rest[0]
    _take(columns, "order", lambda name: says(name, said.BOOKING | said.ORDER) and _is_an_id(name))
    _take(columns, CANCELLED, lambda name: _says_cancelled(table, name))
    _take(columns, CANCELLED_ON, lambda name: says(name, said.CANCELLED) and table.is_dates(name))


def _bare_counts(columns: Columns) -> list[str]:
    return [name for name in columns.free(numeric=True) if words(name) in (["seats"], ["rooms"])]


def _falls_as_it_sells(columns: Columns, names: list[str]) -> bool:
    """Beside the seats sold, a bare 'seats' are those left if they fall as the day nears."""
    table, roles = columns.table, columns.roles
    keys = [name for name in table.names if name == roles.get(EVENT) or names_events(table, name)]
    if len(names) != 1 or not keys or LEAD not in roles:
        return False
    times, stock = (table.numbers(each, counts=True) for each in (roles[LEAD], names[0]))
    events = pd.MultiIndex.from_frame(table.cells[keys]).factorize()[0]
    return runs_backwards(events, abs(times), stock, False)


def _is_part(name: str) -> bool:
    return says(name, frozenset({"week", "weekday", "weekend"}))


def _is_an_id(name: str) -> bool:
    return says(name, said.CODE) or len(words(name)) == 1


def _says_cancelled(table: Table, name: str) -> int:
    if says(name, said.CANCELLED) and not says(name, frozenset({"previous", "free", "policy"})):
        return 2 * bool(flag_words(table, name))
    return int(says(name, frozenset({"status", "state"})) and not table.is_numeric(name))


def _find_names(columns: Columns, options: SalesOptions) -> None:
    """The columns that tell events apart, beside their dates."""
    table, group = columns.table, options.group_column
    given = [table.named(name) for name in names_in(options.item_column) if not is_none(name)]
    if not options.item_column:
        given = [name for name in columns.free() if names_events(table, name)]
    if not (given or columns.items or EVENT in columns.roles or options.item_column):
        wanted = said.ITEM if MADE in columns.roles else said.ITEM | {"name"}  # beside a date, it may be a guest's
        given = [name for name in columns.free() if says(name, wanted)][:1]
    named = {*columns.items, *given, *([table.named(group)] if group and not is_none(group) else ())}
    columns.items = [name for name in table.names if name in named - {columns.roles.get(EVENT)}]


def names_events(table: Table, name: str) -> bool:
    """A room's number is no kind of room, and a flight's time or length does not name it."""
    own = set(words(name))
    if not own.isdisjoint(_NO_KEY | said.PERIOD | {"weekday", "dow", "duration", "hour"}) or table.is_dates(name):
        return False
    if own & said.KIND:
        return not table.is_numeric(name) or bool(own & {"type", "category", "class", "id", "code"})
    return bool(own & said.EVENT) and own <= said.EVENT | said.CODE | {"name"}
