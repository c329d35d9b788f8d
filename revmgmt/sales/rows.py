"""Rows that cannot be used as they are: with gaps or bad values, repeated, or with a count of stock."""

from __future__ import annotations

import pandas as pd

from revmgmt.sales.columns import Columns, says
from revmgmt.sales.items import Keys
from revmgmt.tables import vocabulary
from revmgmt.tables.table import Table


def usable(columns: Columns, rows: pd.DataFrame, lines: bool, zeros: str | None) -> pd.DataFrame:
    """The rows with units, a period and a price. One that sold nothing may go without the price."""
    table, roles = columns.table, columns.roles
    rows = table.without(rows, rows.units.isna(), "with no units")
    if "period" in rows:
        rows = table.without(rows, rows.period.isna(), "with no period")
    idle = (rows.units == 0) & ("period" in rows and not zeros)
    rows["price"] = rows.price.mask(idle & (rows.price == 0))
    rows = table.without(rows, rows.price.isna() & ~idle, "with no price")
    if zeros or lines:
        rows = table.without(rows, rows.price <= 0, "with a price of zero or less")
    returns = "period" in rows and (rows.units < 0).mean() < 0.3
    for line, price in rows.price[rows.price <= 0].head(1).items():
        fix = "Correct it, or pass --zeros drop to leave such rows out."
        raise table.error(f"{price:g} is zero or negative", fix, roles.get("price", roles.get("revenue")), line)
    for line, units in rows.units[rows.units < 0].head(int(not returns)).items():
        raise table.error(f"{units:g} is negative", "Give units sold before returns.", roles["units"], line)
    if rows.price.isna().all():
        raise table.error("has no row with both a price and units sold", "Check the columns.")
    return rows


def priced(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """A period with no sales and no price takes the item's last price."""
    if not (unpriced := int(rows.price.isna().sum())):
        return rows
    table.notes.append(f"{unpriced:,} rows with no sales and no price take the last price seen, if there is one.")
    rows = rows.assign(price=rows.price.groupby(rows["item"].to_numpy()).ffill().to_numpy())
    return rows[rows.price.notna().to_numpy()]


def check_repeats(keys: Keys, rows: pd.DataFrame, choice: str | None, warnings: list[str]) -> bool:
    """Whether rows that share an item and a period are to be added up."""
    table, columns = keys.columns.table, keys.columns
    repeated = pd.Series(rows["item"].to_numpy() * (rows.period.max() + 1) + rows.period.to_numpy()).duplicated()
    if not repeated.any() or choice == "keep":
        return False
    if choice == "sum":
        table.notes.append(f"Added up {repeated.sum():,} repeated rows, at their average price.")
        return True
    column, line = columns.roles["period"], rows.index[repeated.to_numpy()].min()
    text = table.text(column).loc[[line]].iloc[0]
    reason = f"'{text}' is repeated{' for one item' * bool(columns.items)} ({repeated.sum():,} rows in all)"
    fix = "Pass --duplicates sum if the rows are parts of one period's sales, or keep if each is a whole period's."
    if more := keys.unique_with(columns.items):
        named = " ".join(f"--item-column '{name}'" for name in [*columns.items, *more])
        fix = f"{' and '.join(map(repr, more))} would tell the rows apart: pass {named}. Or pass --duplicates sum."
    if columns.items or more:
        raise table.error(reason, fix, column, line)
    warnings.append(f"The period {reason}, and each row was taken as a whole period's sales. {fix}")
    return False


def with_stock(columns: Columns, rows: pd.DataFrame, when: str | None) -> pd.DataFrame:
    if "stock" not in rows:
        return rows
    name = columns.roles["stock"]
    before = when == "before" if when else counts_opening_stock(rows, name)
    columns.table.notes.append(f"'{name}' is read as the stock {'before' if before else 'after'} each row's sales.")
    opening = (rows.stock if before else rows.stock + rows.units).to_numpy()
    sold_out = rows.sold_out.to_numpy() | (opening <= rows.units.to_numpy())
    return rows.assign(opening=opening, sold_out=sold_out).drop(columns="stock")


def counts_opening_stock(rows: pd.DataFrame, name: str) -> bool:
    """Whether stock is counted before a row's sales: by how it falls from row to row, else by its name."""
    now = rows[["stock", "units"]].reset_index(drop=True)
    previous = now.groupby(rows["item"].to_numpy()).shift()
    fall = previous.stock - now.stock
    before, after = int((fall == previous.units).sum()), int((fall == now.units).sum())
    if max(before, after) > max(2 * min(before, after), fall.count() / 2):
        return before > after
    return says(name, vocabulary.OPENING)
