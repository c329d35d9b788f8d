"""Each item's regular price, from the prices that it was sold at."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints

MOST_PRICES = 12  # with more distinct discounts than this, a range has no common ladder
SMALL_RISE = 1.05  # prices that never rise by more than this are a markdown from where they started
USUAL = 0.2  # the share of its periods for which a price must hold to be an item's regular one


def has_few(values: Floats, most: int = MOST_PRICES) -> bool:
    return all(pd.unique(part).size <= most for part in (values[:2000], values))


def regular_prices(items: Ints, prices: Floats, units: Floats, ordered: bool) -> Floats:
    """Each item's highest price if that shows a common ladder or starts a markdown, else its highest usual price."""
    top = np.zeros(items.max() + 1)
    np.maximum.at(top, items, prices)
    usual = pd.Series(top).mode().max()
    if np.mean(top == usual) >= 0.6:  # one ladder, whose top a few items never reached
        ladder = pd.unique(prices[top[items] == usual])
        if ladder.size <= MOST_PRICES:
            on_it = np.bincount(items, ~np.isin(prices, ladder)) == 0
            top[on_it & (top >= 0.75 * usual)] = usual
    if has_few((prices / top[items]).round(3)):
        return top

    pairs, cells = np.unique(items + prices / (2 * top[items]), return_inverse=True)
    owners, values = pairs.astype(np.int64), np.empty(pairs.size)
    values[cells] = prices

    def shares(weights: Floats) -> tuple[Floats, Floats]:
        """Of each item's weight, the share at each of its prices, and at that price or below."""
        own = np.bincount(cells, weights) / np.bincount(items, weights)[owners]
        return own, np.cumsum(own) - owners

    (time_at, time_below), (_, units_below) = shares(np.where(units > 0, 1, 1e-6)), shares(units + 1e-6)
    held, high = np.zeros_like(top), top.copy()
    # A price above which nearly nothing sells is the highest that can be called regular.
    np.minimum.at(high, owners, np.where((time_below >= 0.9) | (units_below >= 0.93), values, np.inf))
    usual = (time_at >= USUAL) & (values <= high[owners]) & (values >= 0.8 * high[owners])
    np.maximum.at(held, owners, np.where(usual, values, 0))
    by_item = pd.Series(prices).groupby(items, sort=False)
    rises = np.bincount(items, prices > SMALL_RISE * by_item.cummin()) > 0
    first = by_item.transform("first").to_numpy()
    first_held_longer = np.bincount(items, prices == first) >= np.bincount(items, prices == top[items])
    opening = np.where(first_held_longer, np.bincount(items, first) / np.bincount(items), top).round(10)
    return np.where(ordered & ~rises, opening, np.where(held > 0, held, high))
