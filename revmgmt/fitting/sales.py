"""Sales records out of a user's table."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from revmgmt.errors import one_of
from revmgmt.fitting import vocabulary
from revmgmt.jit import Floats
from revmgmt.tables.numbers import is_missing
from revmgmt.tables.table import Table, TableOptions, read_table, words

MAX_PERIODS = 100_000


@dataclass(frozen=True)
class SalesOptions(TableOptions):
    """Column names for a file whose headers do not say, and what to do with repeated periods and zero prices."""

    price_column: str | None = None
    units_column: str | None = None
    period_column: str | None = None
    item_column: str | None = None
    stock_column: str | None = None
    duplicates: str | None = None
    zeros: str | None = None


@dataclass(frozen=True, eq=False)
class Sales:
    """`rows` has item, price, units and sold_out; period (from 0) and opening stock if the file gives them."""

    rows: pd.DataFrame
    period: str = "period"
    file: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def read_sales(path: str | Path, options: SalesOptions | None = None) -> Sales:
    options = options or SalesOptions()
    for name, known in (("duplicates", ("keep", "sum")), ("zeros", ("drop",))):
        if getattr(options, name):
            one_of(getattr(options, name), known, "choice", f"--{name}")
    table = read_table(path, options)
    roles, items = _roles(table, options)
    rows = pd.DataFrame({"item": _items(table, items)}, index=table.cells.index)
    for role in ("price", "units", "stock"):
        if role in roles:
            rows[role] = table.numbers(roles[role], counts=role != "price")
    period = "row"
    if "period" in roles:
        rows["period"], period = _periods(table, roles["period"])
    for role in ("units", "price", "period"):
        if role in roles:
            table.drop(rows[role][table.cells.index].isna(), f"with no {role}")
    if options.zeros:
        table.drop(rows.price[table.cells.index] <= 0, "with a price of zero or less")
    rows = rows.loc[table.cells.index]
    for role, bad, reason, fix in (
        (
            "price",
            rows.price <= 0,
            "is zero or negative",
            "Correct it, or pass --zeros drop to leave such rows out.",
        ),
        ("units", rows.units < 0, "is negative", "Give units sold before returns."),
    ):
        for line in rows.index[bad][:1]:
            raise table.error(f"{rows[role][line]:g} {reason}", fix, roles[role], line)
    if rows.empty:
        raise table.error("has no row with both a price and units sold", "Check the columns.")

    warnings = []
    if (rows.units % 1 != 0).any():
        warnings.append(f"'{roles['units']}' has fractions. If it is money rather than units, use --units-column.")
    if "period" in roles:
        rows = rows.sort_values("period", kind="stable")
        rows = _without_repeats(table, rows, roles["period"], options.duplicates, bool(items), warnings)
    rows["sold_out"] = False
    if "stock" in roles:
        before = _counts_opening_stock(rows, roles["stock"])
        table.notes.append(
            f"'{roles['stock']}' is read as the stock {'before' if before else 'after'} each row's sales."
        )
        rows["opening"] = rows.stock if before else rows.stock + rows.units
        rows["sold_out"] = rows.opening <= rows.units
    return Sales(rows.drop(columns="stock", errors="ignore"), period, table.file, tuple(table.notes), tuple(warnings))


def _roles(table: Table, options: SalesOptions) -> tuple[dict[str, str], list[str]]:
    given = {role: getattr(options, f"{role}_column") for role in ("price", "units", "stock", "period", "item")}
    roles = {role: table.named(name) for role, name in given.items() if name and name.lower() != "none"}

    def free(numeric: bool) -> list[str]:
        return [n for n in table.names if n not in roles.values() and (not numeric or table.is_numeric(n))]

    def choose(role: str, found: Collection[str], required: bool = False) -> None:
        if not given[role] and len(found) == 1:
            roles[role] = next(iter(found))
        elif role not in roles and (required or (found and not given[role])):
            reason = f"could be {' or '.join(found)}" if found else f"is not plain from {', '.join(table.names)}"
            raise table.error(f"the {role} column {reason}", f"Name it with --{role}-column.")

    choose("price", table.matching(vocabulary.PRICE, free(True)), required=True)
    choose("stock", table.matching(vocabulary.STOCK, free(True)))
    dated = [name for name in free(False) if table.is_dates(name)]
    units = table.matching(vocabulary.UNITS, [n for n in free(True) if n not in table.matching(vocabulary.PRICE, [n])])
    choose("units", table.matching(vocabulary.COUNTS, units) or units, required=True)
    choose(
        "period",
        table.matching(vocabulary.DATE, dated) or dated or table.matching(vocabulary.PERIOD, free(False)),
    )
    items = [roles.pop("item")] if "item" in roles else []
    if not given["item"]:
        named = [n for n in free(False) if not vocabulary.ITEM.isdisjoint(words(n))]
        texts = [n for n in free(False) if not table.is_numeric(n) and not table.is_dates(n)]
        items = [n for n in named or texts if not table.cells[n].is_unique]
        items = (
            items if named else [n for n in items if len(items) == 1 and not is_missing(table.cells[n].iloc[:1]).any()]
        )
    used = [f"{role} from '{name}'" for role, name in roles.items()] + [f"items from '{name}'" for name in items]
    ignored = [f"'{name}'" for name in free(False) if name not in items]
    table.notes.insert(0, f"Took {', '.join(used)}." + (f" Did not use {', '.join(ignored)}." if ignored else ""))
    return roles, items


def _items(table: Table, names: list[str]) -> pd.Series:
    label = pd.Series("all", index=table.cells.index, dtype="str")
    for position, name in enumerate(names):
        cells = table.text(name)
        if cells.iloc[0] == "":
            raise table.error(
                "the first row names no item", "Name it, or pass --item-column none.", name, cells.index[0]
            )
        if blanks := int(cells.eq("").sum()):
            table.notes.append(f"{blanks:,} rows with no '{name}' take the one above.")
        cells = cells.where(cells != "").ffill()
        label = label + " / " + cells if position else cells
    return label


def _periods(table: Table, name: str) -> tuple[Floats, str]:
    """Each row's period, counted from 0 in the column's smallest usual step, and what that step is."""
    numbered = table.cells[name].str.extract(r"^[^\W\d_]+\.? ?(\d+)$")[0] if not table.is_numeric(name) else None
    dated = table.is_dates(name)
    if not dated and numbered is not None and numbered.notna().mean() > 0.6:
        table.cells[name] = numbered.fillna(table.cells[name])
    elif not dated and numbered is None:
        dated = bool(table.matching(vocabulary.DATE, [name]) and np.nanmin(table.numbers(name)) > 10_000)
    unit = " ".join(words(name)) or "period"
    if dated:
        dates = table.dates(name)
        values, unit = ((dates - dates.min()) / pd.Timedelta(days=1)).to_numpy(), "day"
        if np.diff(np.unique(values[~np.isnan(values)])).min(initial=np.inf) >= 27:
            values, unit = (dates.dt.year * 12 + dates.dt.month).to_numpy(dtype=float), "month"
    else:
        values = table.numbers(name, counts=True)
    gaps = np.diff(np.unique(values[~np.isnan(values)]))
    step = float(np.quantile(gaps, 0.25, method="lower")) if gaps.size else 1.0
    periods = np.rint((values - np.nanmin(values)) / step)
    if np.nanmax(periods) > min(MAX_PERIODS, 5 * gaps.size + 50):
        reason = f"spans {np.nanmax(periods):,.0f} periods but has only {gaps.size + 1:,} different ones"
        raise table.error(reason, "Look for a mistyped entry, or pass --period-column none.", name)
    return periods, "week" if (unit, step) == ("day", 7) else unit if step == 1 else f"{step:g} {unit}s"


def _without_repeats(
    table: Table, rows: pd.DataFrame, column: str, choice: str | None, itemised: bool, warnings: list[str]
) -> pd.DataFrame:
    repeated = rows.duplicated(["item", "period"])
    if not repeated.any() or choice == "keep":
        return rows
    if choice == "sum":
        table.notes.append(f"Added up {repeated.sum():,} repeated rows, at their average price.")
        weight = rows.units + 1e-12
        how = {"units": "sum", "price": "sum", "weight": "sum"} | ({"stock": "min"} if "stock" in rows else {})
        merged = rows.assign(price=rows.price * weight, weight=weight).groupby(["period", "item"], sort=False).agg(how)
        return merged.assign(price=(merged.price / merged.pop("weight")).round(8)).reset_index()
    line = rows.index[repeated].min()
    reason = (
        f"'{table.text(column)[line]}' is repeated" + " for one item" * itemised + f" ({repeated.sum():,} rows in all)"
    )
    fix = "Pass --duplicates sum if the rows are parts of one period's sales, or keep if each is a whole period's."
    if itemised:
        raise table.error(reason, fix, column, line)
    warnings.append(f"The period {reason}, and each row was taken as a whole period's sales. {fix}")
    return rows


def _counts_opening_stock(rows: pd.DataFrame, name: str) -> bool:
    """Whether stock is counted before a row's sales: by how it falls from row to row, else by its name."""
    previous = rows.groupby("item")[["stock", "units"]].shift()
    fall = previous.stock - rows.stock
    before, after = int((fall == previous.units).sum()), int((fall == rows.units).sum())
    if max(before, after) > max(2 * min(before, after), len(rows) / 2):
        return before > after
    return not vocabulary.OPENING.isdisjoint(words(name))
