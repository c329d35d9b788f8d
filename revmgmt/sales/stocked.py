"""Sales and products together: what is known of each item now, and the periods in which it had stock and sold none."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Ints
from revmgmt.errors import InputError
from revmgmt.sales.absent import MAX_ROWS
from revmgmt.sales.regular import regular_prices

FAR_ABOVE = 3.0  # an earlier price more than this times the present one was no regular price of the same thing


def settled(stated: pd.DataFrame, seen: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The products as the files `stated` them, with what the sales have `seen` where they are silent.

    `seen` has any of style, regular_price, price and day, the last on which the item sold. A regular price is the
    compare-at price if that is above the price. Otherwise it is the highest that the item usually sold at.
    """
    labels = seen.index.append(stated.index.difference(seen.index, sort=False))
    stated, seen = (frame.reindex(labels) for frame in (stated, seen))
    products = stated.combine_first(seen).reindex(
        labels, columns=[*dict.fromkeys([*stated, *seen, "price", "regular_price"])]
    )
    codes, sold = pd.factorize(rows["item"])
    usual = pd.Series(regular_prices(codes, rows.price.to_numpy(), rows.units.to_numpy(), True), sold).reindex(labels)
    price, compared = products.price.fillna(stated.get("regular_price", np.nan)), products.regular_price
    history = np.fmax(usual, seen.get("earlier_price", np.nan))
    listed = stated.get("price", price * np.nan)
    regular = compared.where(compared > price, np.fmax(listed, history.mask(history > FAR_ABOVE * listed)))
    if "regular_price" in stated:  # a file that gives it as the price itself means that
        regular = regular.mask(stated.regular_price == price, price)
    products = products.assign(price=price, regular_price=regular.fillna(compared))
    if "style" in products:
        latest = products.assign(day=seen.get("day", 0)).dropna(subset="price").sort_values("day", na_position="first")
        latest = latest.groupby("style")[["price", "regular_price"]].last().reindex(products["style"]).set_axis(labels)
        products = products.fillna({name: latest[name].where(price.isna()) for name in latest})
    return products.drop(columns=["day", "earlier_price"], errors="ignore")


def with_idle_periods(rows: pd.DataFrame, products: pd.DataFrame, open_periods: Ints, sparse: bool) -> pd.DataFrame:
    """Rows of no sales for items with stock: all periods of one that never sold, and else those after its last sale.

    In a `sparse` file, which has no rows for no sales, those before its first sale are added too.
    """
    stocked = products[(products.stock > 0) & products.price.notna()]
    by_item = rows.reset_index(drop=True).reset_index().groupby("item", sort=False)["index"]
    first, last = (getattr(by_item, end)().reindex(stocked.index).to_numpy() for end in ("first", "last"))
    never, periods = np.isnan(first), rows.period.to_numpy()
    first, last = (np.nan_to_num(end).astype(np.int64) for end in (first, last))
    if stocked.index.size * open_periods.size > MAX_ROWS:
        raise InputError(f"there are over {MAX_ROWS:,} item periods with the products", "Pass --every week or --from.")
    before, after = (open_periods < periods[first, None]) & sparse, (open_periods > periods[last, None]) & sparse
    items, places = np.nonzero(before | after | never[:, None])
    idle = rows.iloc[np.where(before[items, places], first[items], last[items])].copy()
    idle = idle.assign(item=stocked.index[items], period=open_periods[places], units=0.0, sold_out=False)
    for name in idle.columns.intersection(["price", "mean_price"]):
        idle[name] = np.where(never[items], stocked.price.to_numpy()[items], idle.price)
    for name in idle.select_dtypes(bool):
        idle[name] = False
    if "opening" in idle:
        idle["opening"] = np.nan
    return pd.concat([rows, idle]).sort_values("period", kind="stable")


def with_openings(rows: pd.DataFrame, stock: pd.Series) -> pd.DataFrame:
    """Where a row has no opening stock, it is the item's `stock` after the last row and all that it sold since."""
    items = rows["item"].to_numpy()
    since = rows.units[::-1].groupby(items[::-1], sort=False).cumsum().to_numpy()[::-1]
    opening = stock.reindex(items).to_numpy() + since
    if "opening" in rows:
        opening = np.where(rows.opening.notna(), rows.opening, opening)
    return rows.assign(opening=opening, sold_out=rows.sold_out.to_numpy() | (opening <= rows.units.to_numpy()))
