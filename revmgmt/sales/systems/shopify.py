"""Shopify: Orders → Export, Products → Export, and Products → Inventory → Export."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.sales.systems.layout import Export, Importer, Layout, NoSale, filled_down, with_variant, written
from revmgmt.tables.cells import as_cells

ORDERS = Layout(
    name="Shopify's orders",
    marks=("order", "period", "units", "price"),
    columns={
        "order": ("Name",),
        "period": ("Created at",),
        "id": ("Lineitem sku",),
        "name": ("Lineitem name",),
        "units": ("Lineitem quantity",),
        "price": ("Lineitem price",),
        "discount": ("Lineitem discount",),
        "regular_price": ("Lineitem compare at price",),
        "shipped": ("Lineitem requires shipping",),
    },
    no_sales=(
        NoSale(("Cancelled at",), (), "of cancelled orders"),
        NoSale(("Financial Status",), ("voided", "expired"), "of orders that were never paid"),
    ),
)


def _variants(export: Export) -> None:
    """A product's first row has its title and type. Rows that only add a picture are no variants."""
    handle = export.text("style")
    options = [export.text(f"Option{number} Value") for number in (1, 2, 3)]
    variant = (options[0] + " / " + options[1] + " / " + options[2]).str.replace(r"( / )+$", "", regex=True)
    export.put("name", "Title", with_variant(filled_down(export.text("Title"), handle), variant, "Default Title"))
    if "group" in export.headers:
        export.put("group", export.headers["group"], filled_down(export.text("group"), handle))
    export.table.cells = export.table.cells[(variant + export.text("id") + export.text("price")) != ""]


def _inventory(export: Export) -> None:
    """The short form of the export has a column for each location, after those that describe the variant."""
    _variants(export)
    table, last = export.table, export.header("COO", "HS Code", "SKU")
    places = [export.headers["stock"]] if "stock" in export.headers else table.names[table.names.index(str(last)) + 1 :]
    for name in places:
        table.rewrite(name, table.cells[name].replace("(?i)^not stocked$", "0", regex=True))
    if places := [name for name in places if name in export.headers.values() or table.is_numeric(name)]:
        counts = pd.DataFrame(np.column_stack([table.numbers(name, counts=True) for name in places]), table.cells.index)
        export.put("stock", " + ".join(places), as_cells(counts.sum(axis=1, min_count=1)))


def _kept(export: Export) -> tuple[pd.DataFrame, pd.Series]:
    """An import overwrites each product that it names, and knows a variant by its options.

    So every variant goes along with its options. So does the status, without which a draft would be published.
    """
    options = [f"Option{number} {part}" for number in (1, 2, 3) for part in ("Name", "Value", "Linked To")]
    rows = {"Handle": export.text("style")}
    rows |= {name: export.text(name) for name in ("Title", *options, "Published", "Status") if export.header(name)}
    rows |= {"Variant SKU": export.text("id")} if "id" in export.headers else {}
    for role, name in (("price", "Variant Price"), ("regular_price", "Variant Compare At Price")):
        rows[name] = export.money(export.headers[role]) if role in export.headers else ""
    return pd.DataFrame(rows), rows["Handle"]


def _priced(rows: pd.DataFrame, prices: Floats, regular: Floats, _: list[str]) -> pd.DataFrame:
    compared = written(np.where(regular > prices, regular, np.nan))
    return rows.assign(**{"Variant Price": written(prices), "Variant Compare At Price": compared})


IMPORTER = Importer(
    system="shopify",
    download="Shopify's export of products (Products → Export)",
    upload="In Shopify, choose Products → Import, and tick 'Overwrite products with matching handles'.",
    kept=_kept,
    priced=_priced,
    needs=("Title", "Option1 Name"),
)

PRODUCTS = Layout(
    name="Shopify's products",
    marks=("style", "option", "price"),
    columns={
        "style": ("Handle", "URL handle"),
        "option": ("Option1 Value",),
        "id": ("Variant SKU", "SKU"),
        "price": ("Variant Price", "Price"),
        "regular_price": ("Variant Compare At Price", "Compare-at price"),
        "cost": ("Cost per item",),
        "stock": ("Variant Inventory Qty", "Inventory quantity"),
        "group": ("Type",),
    },
    prepare=_variants,
    importer=IMPORTER,
)

INVENTORY = Layout(
    name="Shopify's inventory",
    marks=("style", "option", "id"),
    columns={
        "style": ("Handle",),
        "option": ("Option1 Value",),
        "id": ("SKU",),
        "location": ("Location",),
        "stock": ("Available (not editable)", "Available", "On hand (current)", "On hand"),
    },
    prepare=_inventory,
)
