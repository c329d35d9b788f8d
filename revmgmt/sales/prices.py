"""The price that buyers paid, where the file gives a list price and a discount."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.sales.columns import Columns, says
from revmgmt.tables import vocabulary


def from_revenue(revenue: Floats, units: Floats) -> Floats:
    """Revenue over units, or NaN where nothing sold. A price that is a whole cent but for rounding becomes one."""
    prices = np.divide(revenue, units, out=np.full(units.size, np.nan), where=units != 0)
    cents = prices.round(2)
    return np.where(np.abs(prices - cents) * np.abs(units) <= 0.00501, cents, prices)


def discounted(columns: Columns, prices: Floats, items: Ints, unit: str | None, named: bool) -> Floats:
    """The prices less their discounts, unless they plainly have them taken off already."""
    table, name = columns.table, columns.roles["discount"]
    signed = bool(table.cells[name].str.endswith("%").any())
    if signed:
        table.rewrite(name, table.cells[name].str.rstrip("% \xa0"))
    cuts = np.abs(np.nan_to_num(table.numbers(name)))
    unit = unit or _unit(name, cuts, prices, signed)
    shares = cuts / (100 if unit == "percent" else 1)
    net, gross = (
        (prices - cuts, prices + cuts) if unit == "money" else (prices * (1 - shares), _over(prices, 1 - shares))
    )
    if not named and _wander(gross, items) < _wander(prices, items) / 2:
        table.notes.append(f"'{columns.roles['price']}' is read as the price paid, with '{name}' already taken off.")
        return prices
    words = {"share": "a share of the price", "percent": "a percentage", "money": "an amount off each unit"}[unit]
    table.notes.append(
        f"'{name}' is read as {words}, and taken off '{columns.roles['price']}'. "
        "--discount-unit and --discount-column none change that."
    )
    for line in table.cells.index[(net < 0) & (prices > 0)][:1]:
        raise table.error(f"is more than the price, as {words}", "Pass --discount-unit, or correct it.", name, line)
    return net.round(10)


def _unit(name: str, cuts: Floats, prices: Floats, signed: bool) -> str:
    if signed or "%" in name or says(name, vocabulary.PERCENT):
        return "percent" if signed or cuts.max() > 1 else "share"
    if says(name, vocabulary.MONEY) or cuts.max() > 100:
        return "money"
    if cuts.max() <= 1:
        return "share"
    # Shops give a few round percentages, so the reading that shows fewer of them is the likelier.
    given = (cuts > 0) & (prices > 0)
    as_money = np.unique((cuts[given] / prices[given]).round(2)).size
    return "money" if as_money < np.unique(cuts[given]).size and np.all(cuts[given] < prices[given]) else "percent"


def _over(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(top.size, np.nan), where=bottom > 0)


def _wander(prices: Floats, items: Ints) -> float:
    """How far prices stray from their item's mean, in logs."""
    logs = pd.Series(np.log(np.where(prices > 0, prices, np.nan)))
    return float((logs - logs.groupby(items).transform("mean")).abs().mean())
