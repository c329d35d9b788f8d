"""The price that buyers paid, where the file gives a list price and a discount."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.sales.columns import Columns, says
from revmgmt.sales.options import SalesOptions
from revmgmt.tables import vocabulary
from revmgmt.tables.numbers import to_numbers

_UNITS = {
    "share": "a share of the price",
    "percent": "a percentage",
    "money": "an amount off each unit",
    "line": "an amount off the whole line",
}


def from_revenue(revenue: Floats, units: Floats) -> Floats:
    """Revenue over units, or NaN where nothing sold. A price that is a whole cent but for rounding becomes one."""
    prices = np.divide(revenue, units, out=np.full(units.size, np.nan), where=units != 0)
    cents = prices.round(2)
    return np.where(np.abs(prices - cents) * np.abs(units) <= 0.00501, cents, prices)


def discounted(columns: Columns, prices: Floats, units: Floats, items: Ints, options: SalesOptions) -> Floats:
    """The prices less their discounts, unless they plainly have them taken off already."""
    table, name, named = columns.table, columns.roles["discount"], bool(options.discount_column)
    signed = bool(table.cells[name].str.endswith("%").any())
    if signed:
        table.rewrite(name, table.cells[name].str.rstrip("% \xa0"))
    cuts, counts = np.abs(np.nan_to_num(table.numbers(name))), np.where(np.abs(units) > 0, np.abs(units), 1)
    unit = options.discount_unit or _unit(name, cuts, prices, signed)
    if not options.discount_unit and not signed and _is_for_the_line(columns, cuts, prices, counts, unit == "money"):
        unit = "line"
    cuts = cuts / {"percent": 100, "line": counts}.get(unit, 1)
    in_money = unit in ("money", "line")
    net, gross = (prices - cuts, prices + cuts) if in_money else (prices * (1 - cuts), _over(prices, 1 - cuts))
    if not named and _wander(gross, items) < _wander(prices, items) / 2:
        table.notes.append(
            f"'{columns.roles.get('price')}' is read as the price paid, with '{name}' already taken off."
        )
        return prices
    words = _UNITS[unit]
    table.notes.append(
        f"'{name}' is read as {words}, and taken off '{columns.roles.get('price') or columns.roles['revenue']}'. "
        "--discount-unit and --discount-column none change that."
    )
    for line in table.cells.index[(net < -0.011) & (prices > 0)][:1]:
        raise table.error(f"is more than the price, as {words}", "Pass --discount-unit, or correct it.", name, line)
    return from_revenue(net * counts, counts) if unit == "line" else net.round(10)


def _is_for_the_line(columns: Columns, cuts: Floats, prices: Floats, counts: Floats, in_money: bool) -> bool:
    """A column of the lines' totals shows it. Without one, a discount for the line grows with the units."""
    telling = (cuts > 0) & (counts > 1) & (prices > 0)
    if not telling.any():
        return False
    cuts, worth, counts = cuts[telling], (prices * counts)[telling], counts[telling]
    for name in (name for name in columns.free(True) if says(name, vocabulary.REVENUE)):
        totals = np.abs(to_numbers(columns.table.cells[name], ".")), np.abs(to_numbers(columns.table.cells[name], ","))
        for for_the_line, off in ((True, cuts), (False, cuts * counts)):
            if any(np.mean(np.abs(worth - off - total[telling]) < 0.011 * counts) > 0.8 for total in totals):
                return for_the_line
    shares = (np.unique((off / worth).round(2)).size for off in (cuts, cuts * counts))
    return in_money and next(shares) < next(shares)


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
