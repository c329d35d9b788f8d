"""Which periods and items of a sales file a backtest can replay."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from revmgmt.arrays import Ints
from revmgmt.errors import InputError
from revmgmt.sales.history import Histories
from revmgmt.sales.read import Sales
from revmgmt.sales.record import Events
from revmgmt.text import counted


def whole_periods(sales: Sales, notes: list[str]) -> Sales:
    """Without a first or last period that the sales cover in part."""
    if not sales.span:
        return sales
    first, last, periods = math.ceil(sales.span[0]), math.floor(sales.span[1]), sales.rows.period.to_numpy()
    notes.append("A period that the sales cover only in part is not replayed.")
    later, products = sales.rows[periods >= last].groupby("item").units.sum(), sales.products
    if products is not None and "stock" in products:
        products = products.assign(stock=products.stock + later.reindex(products.index, fill_value=0))
    return _from_period(replace(sales.only(periods < last), span=None, products=products), first)


def last_season(sales: Sales, horizon: object, notes: list[str]) -> Sales:
    """Of a history that is longer than a selling season, the last `horizon` periods or a guess at them."""
    from revmgmt.demand.calendar import Calendar, window
    from revmgmt.demand.panel import Panel

    if "period" not in sales.rows or "opening" not in sales.rows or sales.events:
        return sales
    panel = Panel.of(sales, [], [])
    plan = window(Calendar.of(panel, sales), None, panel.stocks is not None, None)
    length = int(np.ceil(horizon)) if isinstance(horizon, int | float) and 0 < horizon < 1e6 else plan.horizon
    first = int(sales.rows.period.max()) + 1 - length
    if not plan.guess or first <= 0:
        return sales
    notes.append(
        f"The history is longer than a selling season, so only its last {length} periods are used. "
        "--set horizon=N changes that."
    )
    return _from_period(sales, first)


def _from_period(sales: Sales, first: int) -> Sales:
    sales = sales.only(sales.rows.period.to_numpy() >= first)
    return replace(
        sales,
        rows=sales.rows.assign(period=sales.rows.period - first),
        starts=None if sales.starts is None else sales.starts[first:],
        shut=tuple(period - first for period in sales.shut if period >= first),
    )


def usable_items(items: Histories, notes: list[str], warnings: list[str]) -> Ints:
    file = items.sales.file
    if np.isnan(items.left).all():
        fix = (
            "Pass --capacity N, or --products."
            if items.sales.events
            else "Pass --products, add the stock left to each item's last row, or name its column with --stock-column."
        )
        raise InputError("has no stock column, and a season cannot be replayed without its stock", fix, file=file)
    supply, restocked = items.sold + items.left, items.restocked
    usable = np.flatnonzero((supply >= 1) & (items.left >= 0) & (np.diff(items.edges) > 0))
    if events := items.sales.events:
        return _finished(items, usable, events, notes)
    if (count := np.unique(items.styles[usable]).size) < 3:
        raise InputError(
            f"has {count} {'styles' if items.has_styles else 'items'} with stock",
            "A backtest needs 3, and better 30.",
            file=file,
        )
    if usable.size < supply.size:
        notes.append(f"Left out {supply.size - usable.size:,} items with no known stock.")
    said = f"{restocked.sum():,} items were restocked, and are replayed with all their stock from the start."
    if restocked.sum() > usable.size / 2:
        warnings.append(f"{said} That stock gives away how well they sold, which flatters every policy but 'recorded'.")
    elif restocked.any():
        notes.append(said)
    return usable


def _finished(items: Histories, usable: Ints, events: Events, notes: list[str]) -> Ints:
    """A seat that was sold twice counts twice in the stock, so that the recorded sales fit in it."""
    over = (items.stated("now", items.left * 0) >= events.periods) | (items.left == 0)
    if (usable := usable[over[usable]]).size < 3:
        reason = f"has {counted(usable.size, events.noun)} whose selling is over"
        raise InputError(reason, "A backtest needs 3, and better 30.", file=items.sales.file)
    if selling := int((~over).sum()):
        notes.append(f"{counted(selling, events.noun)} are still selling. They are fitted, but not replayed.")
    return usable
