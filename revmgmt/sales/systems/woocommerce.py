"""WooCommerce: Products → Export, and orders from the plugin Advanced Order Export, with a row for each product."""

from __future__ import annotations

import pandas as pd

from revmgmt.sales.systems.layout import Export, Layout, NoSale

_UNPAID = ("cancelled", "failed", "refunded", "pending", "pending payment", "draft", "checkout-draft", "trash")

ORDERS = Layout(
    name="WooCommerce's orders",
    marks=("order", "period", "units", "price"),
    columns={
        "order": ("Order Number", "Order ID"),
        "period": ("Order Date",),
        "id": ("SKU",),
        "name": ("Item Name", "Product Name", "Name"),
        "units": ("Quantity (- Refund)", "Quantity"),
        "price": ("Item Cost",),  # the plugin's name for what the buyer paid for a unit
    },
    no_sales=(
        NoSale(("Order Status",), (*_UNPAID, *(f"wc-{status}" for status in _UNPAID)), "of unpaid or refunded orders"),
    ),
)


def _variations(export: Export) -> None:
    """A variable product is the style of its variations, which name it by its SKU or as 'id:10'."""
    kind, parent, sku = export.text("Type").str.lower(), export.text("Parent"), export.text("id")
    styles, categories = sku.where(sku != "", export.text("name")), export.text("Categories").str.split(r", ").str[0]
    keys = pd.concat(["id:" + export.text("ID"), sku])

    def of_parent(cells: pd.Series) -> pd.Series:
        known = pd.concat([cells, cells]).set_axis(keys)
        return parent.map(known[~known.index.duplicated()]).where(parent != "")

    export.put("style", "Parent", of_parent(styles).fillna(parent))
    if categories.any():
        export.put("group", "Categories", of_parent(categories).fillna(categories))
    sale = export.table.cells[export.headers["sale"]]
    export.put("price", "Sale price", sale.where(sale != "", export.table.cells[export.headers["regular_price"]]))
    if "stock" in export.headers:  # a variation whose stock its parent keeps has none of its own
        export.put("stock", "Stock", export.table.cells[export.headers["stock"]].replace("parent", ""))
    export.table.cells = export.table.cells[~kind.str.contains("variable|grouped|external")]


PRODUCTS = Layout(
    name="WooCommerce's products",
    marks=("kind", "name", "regular_price", "sale"),
    columns={
        "kind": ("Type",),
        "id": ("SKU",),
        "name": ("Name",),
        "stock": ("Stock",),
        "regular_price": ("Regular price",),
        "sale": ("Sale price",),
        "cost": ("Cost of goods",),
    },
    prepare=_variations,
)
