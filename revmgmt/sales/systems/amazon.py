"""Amazon Seller Central: Reports → Fulfilment → All Orders, or Orders → Order Reports."""

from __future__ import annotations

from revmgmt.sales.systems.layout import Layout, NoSale

ORDERS = Layout(
    name="Amazon's order report",
    marks=("order", "period", "id", "units", "revenue"),
    columns={
        "order": ("amazon-order-id", "order-id"),
        "period": ("purchase-date",),
        "id": ("sku",),
        "name": ("product-name",),
        "units": ("quantity", "quantity-purchased", "quantity-shipped"),
        "revenue": ("item-price",),  # for all the units of the line, whatever its name suggests
        "discount": ("item-promotion-discount",),
    },
    no_sales=(
        NoSale(("order-status",), ("cancelled", "canceled"), "of cancelled orders"),
        NoSale(("item-status",), ("cancelled", "canceled"), "that were cancelled", whole_order=False),
    ),
)
