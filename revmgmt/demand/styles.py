"""The items of a style learn together. The style has one size, and each item has a share of its demand."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Floats, Ints, sums
from revmgmt.sales.history import Histories
from revmgmt.sales.read import Sales

PRIOR_UNITS = 8.0  # sales that count for as much as the stock bought does, in saying how demand is shared


@dataclass(frozen=True, eq=False)
class Pool:
    """Rows by style and period. Row r of the items' histories went into the row `cells`[r].

    A row's `buyers` are those of the items that were on offer, and so allow for what a sell-out hid. It is `sold_out`
    if all of them were. `doubts` has the squared coefficient of variation of each item's share.
    """

    styles: Ints
    periods: Ints
    units: Floats
    sold_out: Flags
    buyers: Floats
    cells: Ints
    shares: Floats
    doubts: Floats

    def total(self, values: Floats | Flags, count: int) -> Floats:
        return sums(self.styles, values, count)


def pooled(histories: Histories, buyers: Floats, bought: Floats) -> Pool:
    """`buyers` has each row's at the size 1, and `bought` says how large each item was expected to be."""
    styles, items, units, out = histories.styles, histories.items, histories.units, histories.sold_out
    if not histories.has_styles:
        whole = np.ones(styles.size)
        return Pool(items, histories.periods, units, out, buyers, np.arange(items.size), whole, 0 * whole)
    from revmgmt.demand.poisson import censored

    length = histories.periods.max(initial=0) + 1
    keys, cells = np.unique(styles[items] * length + histories.periods, return_inverse=True)
    prior = shares = bought / sums(styles, bought)[styles]
    offered, hidden = buyers * ~(out & (units == 0)), np.flatnonzero(out & (units > 0))
    known, demand = sums(cells, ~out) > 0, units.copy()
    for _ in range(5):  # the style's pace in each period, the demand that sell-outs hid, and the shares, by turns
        paces = sums(cells, demand) / np.maximum(sums(cells, offered * shares[items]), 1e-300)
        means = (paces[cells] * offered * shares[items])[hidden]
        demand[hidden] = np.where(
            known[cells[hidden]], censored(units[hidden], np.maximum(means, 1e-9))[0], units[hidden]
        )
        shares = (PRIOR_UNITS * prior + histories.total(demand)) / (
            PRIOR_UNITS + histories.total(paces[cells] * offered)
        )
        shares /= sums(styles, shares)[styles]
    sold, wanted = sums(cells, units), sums(cells, demand)
    seen = sums(cells, offered * shares[items]) * np.divide(sold, wanted, out=np.ones(sold.size), where=wanted > 0)
    doubts = np.minimum((1 - shares) / (PRIOR_UNITS * prior + histories.sold), 1).clip(0)
    return Pool(keys // length, keys % length, sold, ~known, seen, cells, shares, doubts)


def by_style(histories: Histories) -> tuple[Sales, Pool]:
    """The same sales with a row for each style and period, whose `exposure` is the share of it that was on offer."""
    sales, styles, items = histories.sales, histories.styles, histories.items
    received = histories.sold + histories.left
    pool = pooled(histories, np.ones(items.size), np.where(received > 0, received, 1.0))
    regular = pd.Series(histories.regular).groupby(styles).max()
    weights = pool.shares[items] * np.where(histories.sold_out & (histories.units == 0), 1e-9, 1)
    logs = sums(pool.cells, weights * np.log(histories.prices / histories.regular[items])) / np.bincount(
        pool.cells, weights
    )
    since = pd.Series(pool.units[::-1]).groupby(pool.styles[::-1]).cumsum().to_numpy()[::-1]
    columns = {
        "item": histories.style_labels[pool.styles],
        "price": (regular.to_numpy()[pool.styles] * np.exp(logs)).round(8),
        "units": pool.units,
        "period": pool.periods,
        "sold_out": pool.sold_out,
        "exposure": np.where(pool.buyers > 0, pool.buyers, 1.0),
    }
    if not np.isnan(histories.left).all():
        columns["opening"] = sums(styles, histories.left)[pool.styles] + since
    order, source = np.argsort(pool.periods, kind="stable"), np.empty(pool.units.size, np.int64)
    source[pool.cells] = histories.order
    if "group" in sales.rows:
        columns["group"] = sales.rows.group.array.take(source)
    controls, unused = (None if part is None else part.iloc[source[order]] for part in (sales.controls, sales.unused))
    products = pd.DataFrame({"regular_price": regular.to_numpy()}, histories.style_labels)
    return replace(
        sales, rows=pd.DataFrame(columns).iloc[order], controls=controls, unused=unused, products=products
    ), pool
