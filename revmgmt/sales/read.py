"""Sales records out of a user's files."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.errors import InputError
from revmgmt.sales import controls, prices, stocked, systems, timeline
from revmgmt.sales.behaviour import Excerpt
from revmgmt.sales.columns import says
from revmgmt.sales.events.layout import event_columns
from revmgmt.sales.events.read import read_events
from revmgmt.sales.guesses import find_columns, without_people
from revmgmt.sales.ids import ids_in
from revmgmt.sales.items import Keys, find_items, labels_of
from revmgmt.sales.known import Known, read_orders
from revmgmt.sales.listings import Listings
from revmgmt.sales.options import SalesOptions, is_none, names_in
from revmgmt.sales.periods import counting_up, number_periods, read_clock
from revmgmt.sales.products import combined, matched, read_products
from revmgmt.sales.record import Sales
from revmgmt.sales.rows import check_repeats, usable, with_stock
from revmgmt.sales.wide import stack_items
from revmgmt.tables import vocabulary
from revmgmt.tables.archives import Paths, joined, read_tables
from revmgmt.tables.table import Table

__all__ = ["Sales", "SalesOptions", "Step", "read_sales"]

Step = Callable[[str], None]
"""Hears what a long read or fit is about to do."""

_CONTROL, _UNUSED = "control: ", "unused: "
_KEPT = ("item", "price", "units", "period", "sold_out", "opening", "group", "mean_price")


def read_sales(path: Paths, options: SalesOptions | None = None, progress: Step | None = None) -> Sales:
    """The sales of a file, or of several, as one row for each item and period. `notes` says how they were read."""
    options, step = options or SalesOptions(), progress or (lambda _: None)
    options.check()
    step("Reading the file")
    table, product_tables = _tables(path, options)
    if layout := systems.recognised(table, systems.ORDERS):
        known = read_orders(table, layout, options)
    else:
        without_people(table, options)
        if events := event_columns(table, options):
            step("Putting the bookings in order")
            return read_events(events, options, product_tables)
        stack_items(table)
        known, table.has_exact_ids = Known(options, {}), bool(product_tables)
    reading = _Reading(table, known, bool(product_tables))
    step("Finding the items and periods")
    rows = reading.rows()
    step("Putting the sales in order")
    sales = reading.sales(rows, product_tables)
    found = {"item_column": reading.columns.items or None, "rows": "lines" if reading.lines else options.rows}
    return replace(sales, options=options if layout else replace(options, **found))  # type: ignore[arg-type]


def _tables(paths: Paths, options: SalesOptions) -> tuple[Table, list[Table]]:
    """The sales, and the tables of products. A shop system's list of products counts as one wherever it was given."""
    tables = list(read_tables(paths, options))
    products = [table for table in tables if systems.recognised(table, systems.PRODUCTS)]
    if not (sales := [table for table in tables if all(table is not other for other in products)]):
        fix = "Give the orders as the sales, and this file as --products."
        raise InputError(
            "lists products, not sales" if tables else "no file was given", fix, file=tables[0].file if tables else None
        )
    return joined(sales), [*products, *read_tables(options.products or (), options)]


class _Reading:
    """One table on its way to `Sales`. `rows` settles what the columns are, and `sales` the periods and products."""

    def __init__(self, table: Table, known: Known, has_products: bool) -> None:
        self.table, self.known, self.options = table, known, known.options
        self.columns = find_columns(table, self.options, known.columns, has_products)
        self.clock = read_clock(self.columns, self.options.time_zone) if "period" in self.columns.roles else None
        self.no_controls = any(map(is_none, names_in(self.options.control)))
        self.warnings: list[str] = []
        self.listings: Listings = {}

    def rows(self) -> pd.DataFrame:
        """The usable rows, in which an item is its place in `labels`."""
        table, columns, options, clock, roles = self.table, self.columns, self.options, self.clock, self.columns.roles
        units = table.numbers(roles["units"], counts=True) if "units" in roles else np.ones(len(table.cells))
        listed = (
            table.numbers(roles["price"])
            if "price" in roles
            else prices.from_revenue(table.numbers(roles["revenue"]), units)
        )
        self.keys = Keys(columns, clock, units, listed)
        kind = "periods" if options.duplicates == "keep" else options.rows if "units" in roles else "lines"
        self.lines = find_items(self.keys, bool(options.item_column), kind, self.warnings)
        items, self.labels = labels_of(table, columns.items, self.lines, roles.get("name"))
        paid = prices.discounted(columns, listed, units, items, options) if "discount" in roles else listed
        clock = self.clock = clock and counting_up(columns, clock, items)
        excerpt = Excerpt.of(table, items, clock.values if clock else None, paid, units)
        self._guess_by_behaviour(excerpt)
        table.notes.insert(bool(self.known.columns), columns.summary())

        figures = {"item": items, "price": paid, "units": units} | self._further(excerpt, listed)
        rows = pd.DataFrame(figures | ({"period": clock.values} if clock else {}), copy=False).set_axis(
            table.cells.index
        )
        rows = table.without(rows, (self.labels == "")[items], "that name no item")
        rows = timeline.without_overlap(table, rows, self.lines)
        self.given_away = rows[(rows.price == 0) & (rows.units > 0) & self.lines]
        rows = usable(columns, rows, self.lines, options.zeros)
        if (np.abs(rows.units - rows.units.round()) > 1e-6 * rows.units.abs()).any():
            self.warnings.append(
                f"'{roles['units']}' has fractions. If it is money rather than units, use --units-column."
            )
        return rows

    def _guess_by_behaviour(self, excerpt: Excerpt) -> None:
        columns, options, roles = self.columns, self.options, self.columns.roles
        if not self.lines and "stock" not in roles and not options.stock_column:
            for name in islice(filter(excerpt.is_stock, columns.free(True)[: controls.MOST_UNUSED]), 1):
                roles["stock"] = name
        if not options.price_column and says(roles.get("price", ""), vocabulary.COST):
            self.warnings.append(
                f"'{roles['price']}' may be what the shop paid. If so, name the price with --price-column."
            )
        if not options.units_column and not self.lines and excerpt.has_fixed_units():
            self.warnings.append(
                f"'{roles['units']}' never changes for an item. If it is a pack's size, pass --units-column."
            )
        if not self.no_controls:
            controls.take_flags(columns, excerpt if self.lines else None)

    def _further(self, excerpt: Excerpt, listed: Floats) -> dict[str, object]:
        """The columns that a file need not have."""
        table, columns, roles = self.table, self.columns, self.columns.roles
        found: dict[str, object] = {_CONTROL + name: controls.read_control(table, name) for name in columns.controls}
        found |= {_UNUSED + name: values for name, values in controls.read_unused(columns, excerpt).items()}
        found["sold_out"] = controls.flags(table, roles["sell-outs"]) if "sell-outs" in roles else False
        found |= {
            role: table.numbers(roles[role], counts=role == "stock")
            for role in ("stock", "regular_price")
            if role in roles
        }
        if "discount" in roles and self.lines:
            found["listed"] = listed
        if len(table.files) > 1 and (order := roles.get("order") or self.keys.order_numbers()):
            found["order"] = table.distinct(order)[0]
        if "style" in roles:
            found["style"] = ids_in(table, roles["style"]).replace("", None).astype("category").array
        if "groups" in roles:
            codes, labels = labels_of(table, [roles["groups"]], self.lines)
            found["group"] = pd.Categorical.from_codes(codes, labels.where(labels != "", "(blank)"))
        return found

    def sales(self, rows: pd.DataFrame, product_tables: list[Table]) -> Sales:
        table, options, clock = self.table, self.options, self.clock
        rows, outside = timeline.within_dates(table, rows, clock, options, self.lines)
        free = (
            self.given_away.units[self.given_away.period.between(*rows.period.agg(["min", "max"]))].sum()
            if self.lines
            else 0
        )
        seen, line = self._seen(rows, outside), None
        rows = rows.drop(columns=["order", "style", "regular_price"], errors="ignore")
        if clock:
            periods = number_periods(table, clock, rows.period.to_numpy(), self.lines)
            rows["period"] = periods.numbers
            merged = self.lines or check_repeats(self.keys, rows, options.duplicates, self.warnings)
            del self.keys
            table.cells = table.cells.iloc[:0].copy()  # the text is most of the memory
            line = timeline.by_period(self.columns, rows, periods, options, self.lines, merged)
            rows = line.rows
        else:
            rows = with_stock(self.columns, rows, options.stock_counted)
        rows, products = self._with_products(rows, seen, product_tables, line)
        parts = [
            rows.filter(regex=f"^{kind}").rename(columns=lambda n: n.partition(": ")[2]) for kind in (_CONTROL, _UNUSED)
        ]
        return Sales(
            rows[[name for name in _KEPT if name in rows]],
            line.periods.unit if line else "row",
            table.file,
            tuple(table.notes),
            tuple(self.warnings),
            controls=parts[0],
            unused=parts[1],
            starts=line.periods.starts if line else None,
            shut=tuple(line.shut.tolist()) if line else (),
            weekdays=not self.no_controls,
            products=products,
            span=line.periods.span if line else None,
            today=options.dates()[2],
            from_lines=self.lines,
            services=self.known.services,
            given_away=float(free),
            listings=self.listings,
            numbering=(periods.origin, periods.step) if line else (0.0, 1.0),
            by_day=bool(line and periods.starts is not None and (self.lines or periods.unit == "day")),
            omits_zeros=bool(line and line.sparse) or options.absent == "zero",
        )

    def _seen(self, rows: pd.DataFrame, outside: pd.DataFrame) -> pd.DataFrame:
        """What the sales say of each item, by its place in `labels`."""
        names = [name for name in ("style", "regular_price") if name in rows]
        if not names and outside.empty and not self.options.products:
            return pd.DataFrame()
        ordered = rows.sort_values("period", kind="stable") if "period" in rows else rows.assign(period=0)
        seen = ordered.groupby("item")[[*names, "period"]].last().rename(columns={"period": "day"})
        return seen.astype({"style": "str"} if "style" in seen else {}).join(
            outside, how="outer" if len(outside) else "left"
        )

    def _with_products(
        self, rows: pd.DataFrame, seen: pd.DataFrame, tables: list[Table], line: timeline.Timeline | None
    ) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """The rows with their items' labels, and what is known of each item now."""
        notes, stated, labels = self.table.notes, self.known.products, self.labels
        for table in tables:
            products = read_products(table, self.options, self.columns.items, notes, self.listings)
            stated = combined(stated, products, table.file, notes)
        if stated is not None:
            stated, labels = matched(stated, labels, notes, self.listings)
        self._check_named(stated)
        last = (
            rows.groupby("item").price.last()
            if stated is not None or len(seen) or (line and line.closing is not None)
            else None
        )
        rows = rows.assign(item=labels.array.take(rows["item"].to_numpy()))
        if last is None:
            return rows, None
        closing = last if line is None or line.closing is None else line.closing
        seen = seen.reindex(last.index).assign(price=closing).set_axis(labels[last.index])
        later = seen.reindex(columns=["later", "to_come"]).fillna(0)
        products = stocked.settled(
            pd.DataFrame() if stated is None else stated, seen.drop(columns=later.columns, errors="ignore"), rows
        )
        told = pd.Series(False, products.index) if stated is None or "price" not in stated else stated.price.notna()
        # A price that only repeats the last row's says nothing new, and that row may be a promotion's.
        products["price"] = products.price.mask(
            (closing == last).set_axis(seen.index).reindex(products.index, fill_value=False)
            & ~told.reindex(products.index, fill_value=False)
        )
        if "stock" in products and line:
            later = later.reindex(products.index, fill_value=0)
            priced = products.assign(price=products.price.fillna(seen.price), stock=products.stock + later.later)
            open_periods = np.setdiff1d(np.arange(rows.period.max() + 1), line.shut)
            rows = stocked.with_openings(
                stocked.with_idle_periods(rows, priced, open_periods, line.sparse), priced.stock
            )
            products["stock"] += later.to_come
        if "group" in products and "groups" not in self.columns.roles and products.group.nunique() > 1:
            rows["group"] = pd.Categorical(products.group.fillna("(blank)").reindex(rows["item"]))
        return rows, products

    def _check_named(self, stated: pd.DataFrame | None) -> None:
        for option, role, column in (("style_column", "style", "style"), ("group_column", "groups", "group")):
            name = getattr(self.options, option)
            if (
                name
                and not is_none(name)
                and role not in self.columns.roles
                and (stated is None or column not in stated)
            ):
                raise self.table.error(f"has no column '{name}', and nor have the products", "Check its name.")
