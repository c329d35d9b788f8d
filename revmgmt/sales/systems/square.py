"""Square: Reports → Item Sales → Export → Detail CSV, and Items → Export Library."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.sales.systems.layout import Export, Layout, NoSale, with_variant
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
)
