"""Sales records out of a user's table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags
from revmgmt.sales import absent, controls, orders, prices
from revmgmt.sales.behaviour import Excerpt
from revmgmt.sales.columns import Columns, says
from revmgmt.sales.guesses import find_columns
from revmgmt.sales.items import Keys, find_items, labels_of
from revmgmt.sales.options import SalesOptions, is_none, names_in
from revmgmt.sales.periods import Periods, after_periods, coarser, number_periods, read_clock
from revmgmt.sales.rows import check_repeats, priced, usable, with_stock
from revmgmt.sales.wide import stack_items
from revmgmt.tables import vocabulary
from revmgmt.tables.table import read_table
from revmgmt.text import counted

__all__ = ["Sales", "SalesOptions", "Step", "read_sales"]

Step = Callable[[str], None]
"""Hears what a long read or fit is about to do."""

_CONTROL, _UNUSED = "control: ", "unused: "


@dataclass(frozen=True, eq=False)
class Sales:
    """`rows` has item, price, units and sold_out; period (from 0), opening stock and group if the file gives them.

    `controls` and `unused` hold further columns, row by row. `starts` has the date on which each period starts,
    and `shut` the periods in which the shop was shut. `products` has what is known of items as they stand now, by
    their label: any of stock, price, regular_price and group.
    """

    rows: pd.DataFrame
    period: str = "period"
    file: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    controls: pd.DataFrame | None = None
    unused: pd.DataFrame | None = None
    starts: pd.DatetimeIndex | None = None
    shut: tuple[int, ...] = ()
    weekdays: bool = True  # whether daily sales may get an effect for each weekday
    products: pd.DataFrame | None = None

    @property
    def flags(self) -> list[str]:
        """The controls that are yes or no."""
        return [] if self.controls is None else [name for name, column in self.controls.items() if column.dtype == bool]

    def date_of(self, period: int) -> date:
        """The day on which a period starts, also if that is after the last one."""
        assert self.starts is not None
        beyond = max(period - (self.starts.size - 1), 0)
        return after_periods(self.starts[period - beyond].date(), beyond, self.period)

    def only(self, kept: Flags) -> Sales:
        if kept.all():
            return self
        controls, unused = (None if part is None else part[kept] for part in (self.controls, self.unused))
        return replace(self, rows=self.rows[kept], controls=controls, unused=unused)


def read_sales(path: str | Path, options: SalesOptions | None = None, progress: Step | None = None) -> Sales:
    """A file's sales, as one row for each item and period. `notes` says how it was read."""
    options, step = options or SalesOptions(), progress or (lambda _: None)
    options.check()
    step("Reading the file")
    table = read_table(path, options)
    stack_items(table)
    columns = find_columns(table, options)
    roles = columns.roles

    step("Finding the items and periods")
    units = table.numbers(roles["units"], counts=True) if "units" in roles else np.ones(len(table.cells))
    paid = table.numbers(roles["price"]) if "price" in roles else table.numbers(roles["revenue"])
    paid = paid if "price" in roles else prices.from_revenue(paid, units)
    clock = read_clock(columns) if "period" in roles else None
    keys = Keys(columns, clock, units, paid)
    kind = "periods" if options.duplicates == "keep" else options.rows if "units" in roles else "lines"
    lines = find_items(keys, bool(options.item_column), kind)
    items, labels = labels_of(table, columns.items)
    if "discount" in roles:
        paid = prices.discounted(columns, paid, items, options.discount_unit, bool(options.discount_column))
    excerpt = Excerpt.of(table, items, clock.values if clock else None, paid, units)
    if not lines and "stock" not in roles and not options.stock_column:
        for name in islice(filter(excerpt.is_stock, columns.free(True)[: controls.MOST_UNUSED]), 1):
            roles["stock"] = name
    warnings = _doubts(columns, options, None if lines else excerpt)
    no_controls = any(map(is_none, names_in(options.control)))
    if not no_controls:
        controls.take_flags(columns, excerpt if lines else None)
    table.notes.insert(0, columns.summary())
    rows = pd.DataFrame({"item": items, "price": paid, "units": units, **_further(columns, excerpt)}, copy=False)
    rows = rows.assign(period=clock.values) if clock else rows
    rows = usable(columns, rows.set_axis(table.cells.index), lines, options.zeros)
    if (np.abs(rows.units - rows.units.round()) > 1e-6 * rows.units.abs()).any():
        warnings.append(f"'{roles['units']}' has fractions. If it is money rather than units, use --units-column.")

    periods, shut = None, np.zeros(0, np.int64)
    if clock:
        periods = number_periods(table, clock, rows.period.to_numpy(), lines)
        rows["period"] = periods.numbers
        merged = lines or check_repeats(keys, rows, options.duplicates, warnings)
    del keys, clock, items, paid, units
    table.cells = table.cells.iloc[:0].copy()  # the text is most of the memory
    if periods:
        step("Putting the sales in order")
        rows, periods, shut = _by_period(columns, rows, periods, options, lines, merged)
    else:
        rows = with_stock(columns, rows, options.stock_counted)
    rows["item"] = labels.array.take(rows["item"].to_numpy())
    parts = [
        rows.filter(regex=f"^{kind}").rename(columns=lambda n: n.partition(": ")[2]) for kind in (_CONTROL, _UNUSED)
    ]
    return Sales(
        rows[[name for name in ("item", "price", "units", "period", "sold_out", "opening", "group") if name in rows]],
        periods.unit if periods else "row",
        table.file,
        tuple(table.notes),
        tuple(warnings),
        controls=parts[0],
        unused=parts[1],
        starts=periods.starts if periods else None,
        shut=tuple(shut.tolist()),
        weekdays=not no_controls,
    )


def _doubts(columns: Columns, options: SalesOptions, periods: Excerpt | None) -> list[str]:
    """Warnings of guessed columns that may not be what their headers suggest."""
    roles, found = columns.roles, []
    if not options.price_column and says(roles.get("price", ""), vocabulary.COST):
        found.append(f"'{roles['price']}' may be what the shop paid. If so, name the price with --price-column.")
    if not options.units_column and periods and periods.has_fixed_units():
        found.append(f"'{roles['units']}' never changes for an item. If it is a pack's size, pass --units-column.")
    return found


def _further(columns: Columns, excerpt: Excerpt) -> dict[str, object]:
    """The columns that a file need not have."""
    table, roles = columns.table, columns.roles
    found: dict[str, object] = {_CONTROL + name: controls.read_control(table, name) for name in columns.controls}
    found |= {_UNUSED + name: values for name, values in controls.read_unused(columns, excerpt).items()}
    found["sold_out"] = controls.flags(table, roles["sell-outs"]) if "sell-outs" in roles else False
    if "stock" in roles:
        found["stock"] = table.numbers(roles["stock"], counts=True)
    if "groups" in roles:
        codes, labels = labels_of(table, [roles["groups"]], "group")
        found["group"] = pd.Categorical.from_codes(codes, labels)
    return found


def _by_period(
    columns: Columns, rows: pd.DataFrame, periods: Periods, options: SalesOptions, lines: bool, merged: bool
) -> tuple[pd.DataFrame, Periods, np.ndarray]:
    """The rows in the order of their periods, one for each item, with absent periods settled."""
    table, count = columns.table, len(rows)
    if periods.unit == "day" and periods.starts is not None:
        options = replace(options, every=options.every or options.days_into)
    sparse = lines or (rows.units.median() < absent.FEW_UNITS and not (rows.units == 0).any())
    if lines:
        table.notes.append(
            f"The rows are order lines. They are added up by {options.every or periods.unit}, at the price that most "
            "of them paid; --every and --rows periods change that."
        )
    if returned := int((rows.units < 0).sum()):
        table.notes.append(f"Took {counted(returned, 'return')} off the sales of that or earlier periods.")
    coarse = options.every not in (None, periods.unit)
    rows = _in_order(rows, "item", "period")
    if not lines:
        rows = with_stock(columns, priced(table, orders.merge(rows, False) if merged else rows), options.stock_counted)
    if options.every and coarse:
        moved = (rows.price.diff().fillna(0) != 0) & (rows["item"].diff() == 0)
        places, periods = coarser(table, periods, options.every, rows.period.to_numpy()[moved.to_numpy()])
        rows = rows.assign(period=places[rows.period.to_numpy()])
        rows = rows[rows.period.to_numpy() >= 0]
    if lines or coarse:
        rows = orders.merge(rows, True)
    rows = orders.net_of_returns(rows)
    if lines:
        rows = with_stock(columns, rows[rows.price.notna().to_numpy()], options.stock_counted)
    rows, shut = absent.read_absent(table, rows, periods.unit, options.absent, sparse, count)
    return _in_order(rows, "period"), periods, shut


def _in_order(rows: pd.DataFrame, *names: str) -> pd.DataFrame:
    key = rows[names[-1]].to_numpy()
    key = key + rows[names[0]].to_numpy() * (key.max() + 1) if len(names) > 1 else key
    return rows if np.all(key[1:] >= key[:-1]) else rows.iloc[np.argsort(key, kind="stable")]
