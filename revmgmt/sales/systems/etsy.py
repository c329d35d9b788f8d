"""Etsy: Shop Manager → Settings → Options → Download Data → Order Items."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.sales.systems.layout import Export, Layout, with_variant
from revmgmt.tables.cells import as_cells

_PERSONAL = r"(?is),? ?Personali[sz]\w* ?:.*"  # what a buyer typed, which comes after the real variations


def _items(export: Export) -> None:
    """Titles change and repeat, so an item without a SKU is known by its listing and its variations."""
    variant = export.text("Variations").str.replace(_PERSONAL, "", regex=True).str.strip()
    export.put("name", "Listing ID and Variations", with_variant(export.text("style"), variant))
    if {"discount", "order"} <= export.headers.keys():
        _share_discounts(export)


def _share_discounts(export: Export) -> None:
    """An order's discount stands on its first line alone, and is for all its lines."""
    table, headers, orders = export.table, export.headers, export.text("order")
    discounts = pd.Series(np.nan_to_num(table.numbers(headers["discount"])), orders.index)
    worth = pd.Series(table.numbers(headers["price"]) * table.numbers(headers["units"], counts=True), orders.index)
    keys = [orders, table.file_numbers]
    once = (discounts.groupby(keys).transform("first") == discounts.groupby(keys).transform("sum")) & (orders != "")
    shared = discounts.groupby(keys).transform("sum") * worth / worth.groupby(keys).transform("sum")
    export.put("discount", headers["discount"], as_cells(shared.where(once, discounts)))


SOLD_ITEMS = Layout(
    name="Etsy's sold order items",
    marks=("period", "title", "style", "units", "price"),
    columns={
        "order": ("Order ID",),
        "period": ("Sale Date",),
        "id": ("SKU",),
        "title": ("Item Name",),
        "style": ("Listing ID",),
        "units": ("Quantity",),
        "price": ("Price",),
        "discount": ("Discount Amount",),
    },
    prepare=_items,
    date_order="month-first",
)
