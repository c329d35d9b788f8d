"""The exports of shop systems, each described in a file of its own. A table that none of them knows is guessed at."""

from __future__ import annotations

from revmgmt.sales.systems import amazon, etsy, ledger, odoo, shopify, square, woocommerce
from revmgmt.sales.systems.layout import Layout
from revmgmt.tables.table import Table

ORDERS = (
    *(shopify.ORDERS, woocommerce.ORDERS, square.ITEM_DETAILS),
    *(etsy.SOLD_ITEMS, amazon.ORDERS, odoo.ORDERS, ledger.ENTRIES),
)
PRODUCTS = (shopify.PRODUCTS, shopify.INVENTORY, woocommerce.PRODUCTS, square.LIBRARY)
IMPORTERS = {layout.importer.system: layout.importer for layout in PRODUCTS if layout.importer}


def recognised(table: Table, layouts: tuple[Layout, ...]) -> Layout | None:
    return next((layout for layout in layouts if layout.fits(table)), None)
