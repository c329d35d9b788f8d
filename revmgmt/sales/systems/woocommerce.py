"""WooCommerce: Products → Export, and orders from the plugin Advanced Order Export, with a row for each product."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.sales.systems.layout import Export, Importer, Layout, NoSale, written

_UNPAID = ("cancelled", "failed", "refunded", "pending", "pending payment", "draft", "checkout-draft", "trash")
_SALE_DATES = ("Date sale price starts", "Date sale price ends")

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


def _kept(export: Export) -> tuple[pd.DataFrame, pd.Series]:
    """An import changes only the columns and the rows that it has. It finds a row by its ID, or else by its SKU."""
    rows = {name: export.text(name) for name in ("ID", "SKU", *_SALE_DATES) if export.header(name)}
    rows |= {"Sale price": export.money(export.headers["sale"])}
    rows |= {"Regular price": export.money(export.headers["regular_price"])}
    ids, skus = export.text("ID"), export.text("SKU")
    return pd.DataFrame(rows), ids.where(ids != "", skus)


def _priced(rows: pd.DataFrame, prices: Floats, regular: Floats, _: list[str]) -> pd.DataFrame:
    """The dates of an earlier sale would keep the new price from applying."""
    sale, regular = np.where(regular > prices, prices, np.nan), np.fmax(regular, prices)
    undated = dict.fromkeys(rows.columns.intersection(_SALE_DATES), "")
    return rows.assign(**{"Sale price": written(sale), "Regular price": written(regular)}, **undated)


IMPORTER = Importer(
    system="woocommerce",
    download="WooCommerce's export of products (Products → Export)",
    upload="In WooCommerce, choose Products → Import, and tick 'Update existing products'.",
    kept=_kept,
    priced=_priced,
    needs=(),
)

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
    importer=IMPORTER,
)
