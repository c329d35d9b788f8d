"""A row for each booking. The days on which nobody booked have no row, so their fares are guessed."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Floats, sums
from revmgmt.sales import controls
from revmgmt.sales.columns import Columns, flag_words
from revmgmt.sales.events.days import Days, at_leads, neighbours, spread_out, width_for
from revmgmt.sales.events.layout import CANCELLED, CANCELLED_ON
from revmgmt.sales.events.naming import days_in
from revmgmt.text import counted

LONGEST_STAY = 366
SHUT = 7  # past nights in a row with no booking of any kind, which show that the house was shut

_VOID = r"cancel|storn|annul|void|refunded|declined|expired"


def by_night(columns: Columns, rows: pd.DataFrame, zone: str | None) -> pd.DataFrame:
    """A row for each night of a stay, with the lead at which it was `freed` again, or else NaN.

    A cancellation without a date counts from the booking on.
    """
    table, roles = columns.table, columns.roles

    def column(values: Floats | Flags) -> pd.Series:
        return pd.Series(values, table.cells.index)[rows.index]

    when = column(days_in(table, roles[CANCELLED_ON], zone)) if CANCELLED_ON in roles else rows.day * np.nan
    void = when.notna() & ("status" not in roles.get(CANCELLED_ON, "").lower())
    if name := roles.get(CANCELLED):
        texts = table.text(name).str.contains(_VOID, case=False).to_numpy()
        void |= column(controls.flags(table, name) if flag_words(table, name) else texts)
    rows = rows.assign(freed=np.fmin(rows.day - when, rows.lead).where(void))

    stays = [
        column(table.numbers(roles[role], counts=True)).fillna(0) for role in ("nights", "nights too") if role in roles
    ]
    if not stays and "check-outs" in roles:
        stays = [(column(days_in(table, roles["check-outs"])) - rows.day).fillna(1)]
    nights = sum(stays, rows.lead * 0) if stays and rows.day.notna().all() else rows.lead * 0 + 1
    for line, count in nights[(nights < 0) | (nights > LONGEST_STAY) | (nights % 1 != 0)].head(1).items():
        fix = f"Correct it: a stay has 0 to {LONGEST_STAY} whole nights."
        raise table.error(f"makes a stay of {count:g} nights", fix, roles.get("nights", roles.get("check-outs")), line)
    if "price" not in roles:
        rows["price"] /= nights.clip(1)
    rows = table.without(rows.assign(nights=nights), nights == 0, "that stay no night")
    if long := int((rows.nights > 1).sum()):
        table.notes.append(f"{counted(long, 'booking')} cover several nights, and take a room on each of them.")
    rows = rows.loc[rows.index.repeat(rows.nights.astype(int))]
    later = rows.groupby(level=0).cumcount().to_numpy()
    return rows.assign(**{name: rows[name] + later for name in ("day", "lead", "freed")})


def between(booked: pd.DataFrame, today: float) -> pd.DataFrame:
    """For each name, all the days from the first that has a booking to the last, on the weekdays that it runs."""
    days = np.arange(booked.day.min(), booked.day.max() + 1)
    empty = pd.Series(~np.isin(days, booked.day))
    days = days[~(empty & (empty.groupby((~empty).cumsum()).transform("sum") >= SHUT) & (days < today))]
    found = []
    for name, own in booked.drop_duplicates(["name", "day"]).groupby("name").day:
        weekdays = np.unique(own % 7)
        runs = np.isin(days % 7, weekdays) | (own.size * np.log(weekdays.size / 7) > np.log(1e-4))
        found.append(pd.DataFrame({"name": name, "day": days[runs]}))
    return pd.concat(found)


def booking_days(columns: Columns, rows: pd.DataFrame, events: pd.DataFrame, first_day: float) -> Days:
    """Demand is the bookings that still stand. The file shows the days from `first_day` until the advice."""
    table, count = columns.table, len(events)
    now = events.lead.fillna(-1).to_numpy()
    rows = rows.assign(freed=rows.freed.where((rows.freed > now[rows.event]) | (now[rows.event] < 0)))
    width = width_for(pd.concat([rows.lead, pd.Series(now)]), count, table.file)
    leads, stands = np.arange(width), rows.freed.isna()
    if cancelled := rows.index[~stands].nunique():
        table.notes.append(f"{counted(cancelled, 'booking')} were cancelled. They show a fare, but are no demand.")

    def total(at: pd.Series) -> Floats:
        """The units by lead, where one more lead holds all that are earlier."""
        cells = rows.event * (width + 1) + at.clip(0, width)
        units = rows.units[cells.notna()].to_numpy()
        return sums(cells.dropna().to_numpy(np.int64), units, count * (width + 1)).reshape(count, -1)

    units = total(rows.lead.where(stands))[:, :-1]
    taken = np.cumsum((total(rows.lead) - total(rows.freed))[:, ::-1], axis=1)[:, ::-1]
    opening = events.capacity.to_numpy()[:, None] - taken[:, 1:]
    shown = (leads > now[:, None]) & ~(events.day.to_numpy()[:, None] - leads < first_day)

    paid = rows[(rows.price > 0) & (rows.units > 0)].eval("revenue = price * units").groupby(["event", "lead"])
    paid = paid.agg({"revenue": "sum", "units": "sum", "price": ["min", "max", "last"]})
    paid = paid.set_axis(["revenue", "units", "lowest", "highest", "price"], axis=1).reset_index()
    paid = paid.assign(
        average=(paid.revenue / paid.units).round(6), only=paid.price.where(paid.lowest == paid.highest, 0)
    )
    prices, is_sure = _fares(*(spread_out(paid, name, (count, width)) for name in ("average", "only")))
    curve = units.sum(axis=0, where=shown) / np.maximum(shown.sum(axis=0), 1) * (shown & ~(opening <= 0))
    standing = {"lead": now, "price": paid.groupby("event").price.first(), "stock": events.capacity - taken[:, 0]}
    past = now[rows.event] < 0
    freed = rows.units[past & ~stands].sum() / max(rows.units[past].sum(), 1)
    guessed = float(curve.sum(where=~is_sure) / max(curve.sum(), 1e-9))
    return Days(events.assign(**standing), prices, np.where(shown, units, np.nan), opening, guessed, freed)


def _fares(paid: Floats, only: Floats) -> tuple[Floats, Flags]:
    """Each day has the average fare of the nearest day with a booking.

    That is sure between two bookings at one fare. `only` has a day's one fare, or 0 where its guests paid several.
    """
    (earlier, later), leads = neighbours(paid), np.arange(paid.shape[1])
    is_earlier = (later < 0) | ((earlier >= 0) & (earlier - leads + (leads % 2 - 0.5) < leads - later))
    before, after = at_leads(only, earlier), at_leads(only, later)
    return at_leads(paid, np.where(is_earlier, earlier, later)), (before == after) & (before > 0)
