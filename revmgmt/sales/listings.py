"""A shop system's own rows for its products, kept so that new prices can go back into it."""

from __future__ import annotations

import pandas as pd

ITEM, PRODUCT, PRICE, RESAVED = OURS = tuple(f"revmgmt {name}" for name in ("item", "product", "price", "resaved"))
"""Beside the system's columns: the row's item, product and price, and whether a spreadsheet has saved its file."""

Listings = dict[str, pd.DataFrame]
"""By the system's name."""


def add_listing(listings: Listings, system: str, rows: pd.DataFrame) -> None:
    """A later file replaces the products that it has. A column that one file lacks goes, as blanks would erase it."""
    if (earlier := listings.get(system)) is not None:
        rows = pd.concat([earlier[~earlier[PRODUCT].isin(rows[PRODUCT])], rows], join="inner")
    listings[system] = rows.reset_index(drop=True)
