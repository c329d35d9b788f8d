"""The fares that were asked, from a list of bookings, which shows only those that were paid.

What guests paid on a day is a poor guide to that day's fare. A day with a high fare often has no booking, and stays of
several nights and special rates add noise. Either makes the price effect look far too weak. So each day's fare is
foretold from the bookings of the other days, by Kalman filters that run forwards and backwards. The error that is left
is then unrelated to the day's sales.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Floats
from revmgmt.sales.ids import places_in
from revmgmt.sales.read import Sales

NEARLY_ALL_SEEN = 0.03  # with less of the demand than this at a guessed fare, the paid fares serve
LAGS, LEAST_PAIRS = 6, 50  # the days apart at which fares are compared, and the pairs of days that each needs
STRETCHES = 20  # of lead time, each with a usual fare


def with_asked_fares(sales: Sales) -> Sales | None:
    """None where no fares need guessing, or where one day's fare says little of the next one's."""
    events, products, rows = sales.events, sales.products, sales.rows
    assert events and products is not None
    if not events.is_list or events.guessed < NEARLY_ALL_SEEN:
        return None
    at = rows.period.to_numpy(), places_in(products.index, rows["item"])
    logs, counts, regular = *np.zeros((2, events.periods, len(products))), products.regular_price.to_numpy()[at[1]]
    logs[at], counts[at] = np.log(rows.price / regular), rows.units
    sold = counts.sum(axis=1)
    places = (STRETCHES * (sold.cumsum() - sold / 2) / sold.sum()).astype(int)
    stretches = pd.factorize(places.clip(max=STRETCHES - 1))[0]
    usual = (np.bincount(stretches, (logs * counts).sum(axis=1)) / np.bincount(stretches, sold).clip(1))[stretches]
    gaps = (logs - usual[:, None]) * (counts > 0)
    if not (law := _law(gaps, counts)):
        return None
    (early, early_weight), late = _foretold(gaps, counts, *law), _foretold(gaps[::-1], counts[::-1], *law)[:, ::-1]
    both = (early * early_weight + late[0] * late[1]) / (early_weight + late[1] - 1 / law[1])
    return replace(sales, rows=rows.assign(price=regular * np.exp(usual[at[0]] + both[at])))


def _pairs(gaps: Floats, seen: Flags, lag: int) -> tuple[Floats, Floats]:
    both = seen[lag:] & seen[:-lag]
    return gaps[lag:][both], gaps[:-lag][both]


def _law(gaps: Floats, counts: Floats) -> tuple[float, float, float] | None:
    """The share of a gap that lasts a day, the gaps' variance, and the noise's in one booking."""
    seen = counts > 0
    pairs = [_pairs(gaps, seen, lag) for lag in range(1, 2 * LAGS + 1)]
    if min(one.size for one, _ in pairs[:LAGS]) < LEAST_PAIRS:
        return None
    squares = [(one - other) ** 2 for one, other in pairs]
    near, far = np.concatenate(squares[:2]), np.concatenate(squares[LAGS - 1 :])
    if not far.mean() - near.mean() > 5 * np.sqrt(far.var() / far.size + near.var() / near.size):
        return None
    total = float(np.mean(gaps[seen] ** 2))
    alike = np.maximum([total - each.mean() / 2 for each in squares[:LAGS]], 1e-3 * total)
    slope, start = np.polyfit(np.arange(1, LAGS + 1), np.log(alike), 1, w=alike)
    variance = min(float(np.exp(start)), 0.999 * total)
    return min(float(np.exp(slope)), 0.9999), variance, (total - variance) / float(np.mean(1 / counts[seen]))


def _foretold(gaps: Floats, counts: Floats, lasting: float, variance: float, noise: float) -> Floats:
    """Each day's gap as the days before it suggest, and the precision of that."""
    found, means, doubts = np.empty((2, *gaps.shape)), np.zeros(gaps.shape[1]), np.full(gaps.shape[1], variance)
    for day, (gap, count) in enumerate(zip(gaps, counts, strict=True)):
        found[:, day] = means, 1 / doubts
        gain = doubts * count / (doubts * count + noise)
        means = lasting * (means + gain * (gap - means))
        doubts = lasting**2 * doubts * (1 - gain) + variance * (1 - lasting**2)
    return found
