"""Several rows of an item and period into one: order lines, parts of a period, or days into weeks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Ints


def merge(rows: pd.DataFrame, commonest: bool) -> pd.DataFrame:
    """One row for each item and period, in that order, at the `commonest` price or else the average one.

    Bulk buyers pay less, so an average price falls on the days that sell most and would pass for their cause. The
    commonest price does not, and the higher one wins a tie. Other columns come from a row at that price.
    """
    cells, _ = pd.factorize(rows["item"].to_numpy() * (rows.period.max() + 1) + rows.period.to_numpy(), sort=True)
    prices, units = rows.price.to_numpy(), rows.units.to_numpy()
    merged = rows.iloc[_voted(cells, pd.factorize(prices, sort=True)[0], units >= 0)].copy()
    merged["units"] = np.bincount(cells, units)
    if not commonest:
        weights = np.maximum(units, 0) + 1e-12
        merged["price"] = (np.bincount(cells, prices * weights) / np.bincount(cells, weights)).round(8)
    # A period in which only returns came says nothing of the price.
    merged["price"] = merged.price.where(np.bincount(cells, units >= 0) > 0)
    for name, how in (("stock", "min"), ("opening", "max"), ("sold_out", "any")):
        if name in rows:
            merged[name] = rows[name].groupby(cells).agg(how).to_numpy()
    return merged


def _voted(cells: Ints, ranks: Ints, votes: Flags) -> Ints:
    """For each cell, a row at the rank with most votes."""
    pairs, _ = pd.factorize(cells * (ranks.max() + 2) + ranks + 1)
    scores = (np.bincount(pairs, votes).astype(np.int64) * (ranks.max() + 2))[pairs] + ranks + 1
    best = np.zeros(cells.max() + 1, np.int64)
    np.maximum.at(best, cells, scores)
    winners = np.flatnonzero(scores == best[cells])[::-1]
    best[cells[winners]] = winners
    return best


def net_of_returns(rows: pd.DataFrame) -> pd.DataFrame:
    """Returns beyond a period's sales cancel the item's latest earlier sales. The rows are by item and period."""
    if not (rows.units < 0).any():
        return rows
    items = rows["item"].to_numpy()
    total = pd.Series(rows.units.to_numpy()).groupby(items).cumsum()
    total -= total.clip(upper=0).groupby(items).cummin()  # returns of what sold before the file begins
    kept = total[::-1].groupby(items[::-1]).cummin()[::-1]
    return rows.assign(units=kept.groupby(items).diff().fillna(kept).round(9).to_numpy())
