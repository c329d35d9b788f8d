"""A made-up Shopify shop with sizes: its exports after four weeks, and the orders of a fifth on the list's prices."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

import revmgmt

SIZES = {"S": 0.2, "M": 0.35, "L": 0.3, "XL": 0.15}
KINDS = {"Coat": 140, "Dress": 80, "Jumper": 70, "Shirt": 50, "Skirt": 60, "Jacket": 110}
NAMES = ("Harbour", "Meadow", "Ridge", "Canal", "Orchard", "Linden", "Quarry", "Heath")
FIRST_DAY, LAST_DAY, WEEKS = pd.Timestamp("2026-04-06"), "2026-06-28", 4
ELASTICITY = -2.4  # the truth, where the walk-through states −2


def _variants(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for name, (kind, price) in ((name, kind) for name in NAMES for kind in KINDS.items()):
        bought, price = 20 * rng.integers(5, 12), price + 10 * int(rng.integers(-1, 3))
        pace, shares = bought / 16 * rng.gamma(4, 1 / 4), rng.dirichlet(30 * np.array([*SIZES.values()]))
        for (size, part), share in zip(SIZES.items(), shares, strict=True):
            sku = f"{name[:3]}-{kind}-{size}".upper()
            rows.append((f"{name} {kind}", kind, size, sku, float(price), round(bought * part), pace * share))
    table = pd.DataFrame(rows, columns=["title", "kind", "size", "sku", "price", "stock", "pace"])
    return table.assign(handle=table.title.str.lower().str.replace(" ", "-"), regular=table.price)


def _sell(rng: np.random.Generator, variants: pd.DataFrame, week: int) -> pd.DataFrame:
    """A week's order lines. Each style fades or surges by 15% a week, and one week is off by 20%."""
    styles = pd.factorize(variants.handle)[0]
    variants["pace"] *= rng.lognormal(-(0.15**2) / 2, 0.15, styles.max() + 1)[styles]
    means = variants.pace * rng.gamma(25, 1 / 25, styles.max() + 1)[styles]
    sold = np.minimum(rng.poisson(means * (variants.price / variants.regular) ** ELASTICITY), variants.stock)
    variants["stock"] -= sold
    lines = variants.loc[variants.index.repeat(sold)]
    hours = 24 * (7 * week + rng.integers(7, size=len(lines))) + rng.uniform(7, 23, len(lines))
    lines = lines.assign(time=FIRST_DAY + pd.to_timedelta(hours, "h")).sort_values("time")
    return pd.DataFrame({
        "Name": [f"#{1000 * (week + 1) + number}" for number in range(len(lines))],
        "Created at": lines.time.dt.strftime("%Y-%m-%d %H:%M:%S +0100"),
        "Lineitem quantity": 1,
        "Lineitem price": lines.price,
        "Lineitem sku": lines.sku,
    })  # fmt: skip


def write(folder: Path) -> None:
    rng = np.random.default_rng(5)
    variants, files = _variants(rng), {name: folder / f"shop_{name}.csv" for name in ("orders", "products")}
    orders, first = pd.concat([_sell(rng, variants, week) for week in range(WEEKS)]), ~variants.handle.duplicated()
    products = {
        "Handle": variants.handle,
        "Title": variants.title.where(first),
        "Vendor": pd.Series("A made-up shop", variants.index).where(first),
        "Option1 Name": pd.Series("Size", variants.index).where(first),
        "Option1 Value": variants["size"],
        "Variant SKU": variants.sku,
        "Variant Inventory Qty": variants.stock,
        "Variant Price": variants.price,
        "Variant Compare At Price": np.nan,
        "Cost per item": 0.4 * variants.price,
        "Status": pd.Series("active", variants.index).where(first),
    }
    for table, path in zip((orders, pd.DataFrame(products)), files.values(), strict=True):
        table.to_csv(path, index=False, float_format="%.2f")

    sales = revmgmt.read_sales(files["orders"], revmgmt.SalesOptions(products=files["products"], every="week"))
    prices = revmgmt.advise_sales(sales, "markdown", until=LAST_DAY, elasticity=-2, hold_out=0.4)
    changes = revmgmt.export_prices(prices, "shopify").changes.set_index("id")
    variants["price"] = variants.sku.map(changes.price).fillna(variants.price)
    _sell(rng, variants, WEEKS).to_csv(folder / "shop_orders_next_week.csv", index=False, float_format="%.2f")
