"""Square: Reports → Item Sales → Export → Detail CSV, and Items → Export Library."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.sales.systems.layout import Export, Importer, Layout, NoSale, with_variant, written
from revmgmt.tables.cells import as_cells


def _named(export: Export) -> None:
    title = export.text("style")
    export.put("name", "name and variation", with_variant(title, export.text("variant"), "Regular"))


def _library(export: Export) -> None:
    """It has a column of stock for each location. A price that is typed at the till is given as 'variable'."""
    _named(export)
    table = export.table
    export.put(
        "price", export.headers["price"], table.cells[export.headers["price"]].replace("(?i)^variable$", "", regex=True)
    )
    if places := [name for name in table.names if name.lower().startswith("current quantity")]:
        counts = pd.DataFrame(np.column_stack([table.numbers(name, counts=True) for name in places]), table.cells.index)
        export.put("stock", "Current Quantity", as_cells(counts.sum(axis=1, min_count=1)))


def _kept(export: Export) -> tuple[pd.DataFrame, pd.Series]:
    """Square takes its own export back, edited. The stock is left out, as it will have moved since."""
    table, price = export.table, export.headers["price"]
    names = [name for name in table.names if not name.lower().startswith(("current quantity", "new quantity"))]
    rows = {name: export.money(name) if re.search("(?i)price|cost", name) else table.text(name) for name in names}
    return pd.DataFrame(rows).rename(columns={price: "Price"}), export.text("style").where(
        export.text("token") != "", ""
    )


def _priced(rows: pd.DataFrame, prices: Floats, _: Floats, warnings: list[str]) -> pd.DataFrame:
    """Square's tills have no compare-at price."""
    for name in rows.filter(regex="(?i)^price .|sale price$"):
        if count := int((rows[name] != "").sum()):
            warnings.append(f"{count:,} of the changes have a '{name}' too, which stays as it is. Change it in Square.")
    return rows.assign(Price=written(prices))


IMPORTER = Importer(
    system="square",
    download="Square's export of its item library (Items → Export Library)",
    upload="In Square, choose Items → Import Library, and then 'Modify Item Library'. Never choose 'Replace'.",
    kept=_kept,
    priced=_priced,
    needs=(),
)

ITEM_DETAILS = Layout(
    name="Square's item details",
    marks=("period", "style", "variant", "units", "revenue"),
    columns={
        "order": ("Transaction ID",),
        "period": ("Date",),
        "id": ("SKU",),
        "style": ("Item",),
        "variant": ("Price Point Name",),
        "units": ("Qty",),  # below 0 for a refund
        "revenue": ("Gross Sales",),
        "discount": ("Discounts",),
    },
    no_sales=(NoSale(("Item",), ("custom amount",), "of custom amounts", whole_order=False),),
    prepare=_named,
    date_order="month-first",
)

LIBRARY = Layout(
    name="Square's item library",
    marks=("token", "style", "variant", "price"),
    columns={
        "token": ("Token",),
        "id": ("SKU",),
        "style": ("Item Name",),
        "variant": ("Variation Name",),
        "price": ("Price",),
        "cost": ("Default Unit Cost",),
        "group": ("Reporting Category", "Category"),
    },
    prepare=_library,
    importer=IMPORTER,
)
