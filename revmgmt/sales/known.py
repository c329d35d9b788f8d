"""A shop system's orders, cut down to the columns that the reader takes. The customers' columns go no further."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from revmgmt.errors import InputError
from revmgmt.sales.ids import ids_in
from revmgmt.sales.options import SalesOptions, is_none, names_in
from revmgmt.sales.systems.layout import Export, Layout
from revmgmt.tables.table import Table
from revmgmt.text import counted


@dataclass(frozen=True, eq=False)
class Known:
    """The `options` that read the table, the further `columns` by role, and what it says of items by their labels."""

    options: SalesOptions
    columns: dict[str, str]
    products: pd.DataFrame | None = None
    services: tuple[str, ...] = ()


def item_ids(export: Export) -> pd.Series:
    """Each row's id, or else its name."""
    blank = export.text("")
    ids = ids_in(export.table, export.headers["id"]) if "id" in export.headers else blank
    return ids.where(ids != "", export.text("name") if "name" in export.headers else blank)


def read_orders(table: Table, layout: Layout, options: SalesOptions) -> Known:
    """An option that the user gave wins over the layout."""
    table.notes.insert(0, f"Recognised {layout.name}.")
    table.discreet = table.has_exact_ids = True
    export = layout.on(table)
    layout.prepare(export)
    headers, ids = export.headers, item_ids(export)
    nameless = export.text("id") == "" if "id" in headers else ids != ""
    services = ids[nameless & (export.text("shipped").str.lower() == "false")].unique().tolist()
    if count := int((nameless & (ids != "")).sum()):
        table.notes.append(f"Took '{headers['name']}' for the item on {counted(count, 'line')} with no SKU.")
    export.put("item", " or ".join(headers[role] for role in ("id", "name") if role in headers), ids)
    if services:
        table.notes.append(
            f"What has no SKU and is never shipped, such as '{services[0]}', is neither fitted nor priced."
        )
    products = _stock(export) if "movement" in headers else None
    _drop_no_sales(export, layout)

    own_money = options.price_column or options.revenue_column
    ours = {"units_column": "units", "period_column": "period", "item_column": "item"}
    ours |= {} if own_money else {"price_column": "price", "revenue_column": "revenue", "discount_column": "discount"}
    chosen: dict[str, Any] = {
        name: headers[role] for name, role in ours.items() if role in headers and not getattr(options, name)
    }
    if "discount_column" in chosen:
        chosen["discount_unit"] = options.discount_unit or "line"
    options = replace(options, **chosen, rows=options.rows or "lines")
    further: dict[str, str] = {role: headers[role] for role in ("order", "regular_price", "style") if role in headers}
    _keep_only(table, options, further)
    _settle_date_order(table, layout, options)
    return Known(options, further, products, tuple(services))


def _stock(export: Export) -> pd.DataFrame:
    """From a ledger's movements, of which overlapping downloads repeat some."""
    table = export.table
    moves = pd.DataFrame({"item": export.text("item"), "stock": table.numbers(export.headers["movement"])})
    moves["entry"] = export.text("order") + export.text("period")
    moves["repeat"] = moves.groupby([*moves, table.file_numbers], dropna=False).cumcount()
    table.notes.append("An item's stock is the sum of all its entries, so the ledger must go back to its first.")
    return moves.drop_duplicates().groupby("item", sort=False)[["stock"]].sum()


def _drop_no_sales(export: Export, layout: Layout) -> None:
    for rule in layout.no_sales:
        cells, orders = export.text(*rule.headers).str.lower(), export.text("order")
        void = cells.isin(rule.values) if rule.values else cells != ""
        if rule.whole_order:
            void |= orders.isin(orders[void & (orders != "")].unique())
        export.table.drop(void, rule.why)
    if export.table.cells.empty:
        raise export.table.error("has no line that is a sale", "Export a time in which orders were paid.")


def _keep_only(table: Table, options: SalesOptions, further: dict[str, str]) -> None:
    kept = set(further.values())
    for option, given in vars(options).items():
        for name in names_in(given) if option.endswith("_column") or option == "control" else ():
            try:
                kept.update(() if is_none(name) else table.all_named(name))
            except InputError:
                if option not in ("style_column", "group_column"):  # which a file of products may have
                    raise
    table.cells = table.cells[[name for name in table.names if name in kept]]


def _settle_date_order(table: Table, layout: Layout, options: SalesOptions) -> None:
    """The system's own order, unless a spreadsheet has since written the dates in another."""
    if layout.date_order and not options.date_order and not is_none(options.period_column):
        usual, table.options = table.options, replace(table.options, date_order=layout.date_order)
        try:
            table.dates(table.named(str(options.period_column)))
        except InputError:
            table.options = usual
