"""Odoo: Sales → Orders → Actions → Export, with the product, quantity and unit price of the order lines."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.sales.systems.layout import Export, Layout, NoSale, filled_down
from revmgmt.tables.cells import as_cells


def _lines(export: Export) -> None:
    """Only an order's first line has its number and its date. A product is written as '[reference] name'."""
    table, headers = export.table, export.headers
    for role in headers.keys() & {"order", "period", "status"}:
        export.put(role, headers[role], filled_down(table.cells[headers[role]]))
    name = export.text("name")
    reference = name.str.replace(r"^\[([^\]]+)\].*|^.*", r"\1", regex=True)
    export.put("id", "the reference in brackets", reference)
    if "percent" in headers:
        worth = table.numbers(headers["price"]) * table.numbers(headers["units"], counts=True)
        off = worth * np.nan_to_num(table.numbers(headers["percent"])) / 100
        export.put("discount", headers["percent"], as_cells(pd.Series(off, table.cells.index)))


ORDERS = Layout(
    name="Odoo's sales orders",
    marks=("period", "name", "units", "price"),
    columns={
        "order": ("Order Reference", "name"),
        "period": ("Order Date", "date_order"),
        "status": ("Status", "state"),
        "name": ("Order Lines/Product", "Order Lines/Product/Display Name", "order_line/product_id"),
        "units": ("Order Lines/Quantity", "order_line/product_uom_qty"),
        "price": ("Order Lines/Unit Price", "order_line/price_unit"),
        "percent": ("Order Lines/Discount (%)", "order_line/discount"),
    },
    no_sales=(
        NoSale(
            ("Status", "state"),
            ("quotation", "quotation sent", "cancelled", "draft", "sent", "cancel"),
            "of quotations and cancelled orders",
            whole_order=False,
        ),
    ),
    prepare=_lines,
)
