"""Price effects for sellers who cut the price of what has sold slowly.

A slow start is partly bad luck, so sales recover after such a cut even if the price does nothing, and a fit with a
free effect for each item takes that for a lift. Here each period's sales are instead compared with their forecast
m·A/B from the item's earlier periods alone, which is all that the seller could have gone by.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from revmgmt.arrays import Floats, Ints
from revmgmt.demand.panel import Panel
from revmgmt.demand.poisson import PoissonFit
from revmgmt.errors import ComputationError

LEAST_ITEMS = 10
MOST_PERIODS = 120  # of the usual item: the bias falls as one over this
LEAST_CORRELATION = 0.08  # of price changes with sales so far
SAMPLE = 30_000  # rows that are enough to see it
_BLOCK = 2**18  # derivatives held at once


def could_be_biased(panel: Panel) -> bool:
    short = float(np.median(panel.counts)) <= MOST_PERIODS
    return panel.periods is not None and panel.labels.size >= LEAST_ITEMS and short


def _before(values: Floats, counts: Ints) -> Floats:
    """Sums over an item's earlier rows, for rows in the order of items with these counts."""
    sums = np.cumsum(values, axis=0) - values
    return sums - np.repeat(sums[np.cumsum(counts) - counts], counts, axis=0)


def prices_follow_sales(panel: Panel, fit: PoissonFit) -> bool:
    """Whether changes of price go clearly with an item's sales so far, among items at like times and prices."""
    assert panel.periods is not None
    counts = panel.counts * (np.arange(panel.counts.size) % (panel.items.size // SAMPLE + 1) == 0)
    order, counts = panel.order[np.repeat(counts > 0, panel.counts)], counts[counts > 0]
    items = panel.items[order]
    expected = fit.means[order] * (panel.stock_shares * np.exp(fit.sizes).mean() / np.exp(fit.sizes))[items]
    pace = np.log((1 + _before(panel.units[order], counts)) / (1 + _before(expected, counts)))
    logs, later = np.log(panel.shares[order]), np.flatnonzero(np.diff(items) == 0) + 1
    cells = pd.factorize(panel.periods[order][later] * 1000 + np.rint(20 * logs[later - 1]).astype(np.int64))[0]
    change, pace = (
        v - (np.bincount(cells, v) / np.bincount(cells))[cells] for v in (np.diff(logs)[later - 1], pace[later])
    )
    products = np.bincount(items[later], change * pace)
    least = max(3 * np.sqrt(products @ products), LEAST_CORRELATION * np.sqrt((change @ change) * (pace @ pace)))
    return bool(products.sum() > least + 1e-9)


@dataclass(frozen=True, eq=False)
class _Forecasts:
    """Rows by item: the buyers m at the item's prior size, its prior a, and A and B before the period."""

    buyers: Floats
    prior: Floats
    sold: Floats
    expected: Floats

    @property
    def means(self) -> Floats:
        return self.buyers * self.sold / self.expected


def fit_forecasts(panel: Panel, start: PoissonFit) -> PoissonFit:
    """`start` with the effects that minimise the Poisson deviance of the forecasts, by Gauss–Newton steps.

    The last two parameters are the logs of the average size and of the prior's weight.
    """
    design, order, counts = start.design, panel.order, panel.counts
    items, units, out = panel.items[order], panel.units[order], np.flatnonzero(panel.sold_out[order])
    stock, excess = panel.stock_shares[items], max(start.dispersion - 1, 0.0)
    free, penalties = np.append(design.free, [True, True]), np.append(design.penalties, [0, 0])
    demand = start.demand[order]

    def forecast(point: Floats) -> _Forecasts:
        buyers = stock * np.exp(point[-2] + design.times(point[:-2])[order])
        prior = np.exp(point[-1]) * (1 + excess * stock)
        return _Forecasts(buyers, prior, prior + _before(demand, counts), prior + _before(buyers, counts))

    def loss(point: Floats) -> float:
        means = forecast(point).means
        return float(means.sum() - demand @ np.log(means) + penalties @ point**2 / 2)

    spread = float(np.std(start.sizes - np.log(panel.stock_shares)))
    point = np.append(start.effects, [np.log(np.exp(start.sizes).mean()), np.log(1 + 1 / max(spread, 0.05) ** 2)])
    for _ in range(100):
        now = forecast(point)
        sizes = stock[out] * now.sold[out] / now.expected[out]
        ratio = (1 + excess * sizes) * (1 + now.means[out] / now.sold[out])
        demand[out] = _beyond(units[out], now.means[out], ratio)
        information, scores = _derivatives(panel, start, forecast(point), demand)
        information += np.diag(penalties + 1e-9 * np.diag(information) + np.eye(point.size)[-1])
        gradient, step = scores.sum(axis=0) - penalties * point, np.zeros(point.size)
        inverse = np.linalg.inv(information[np.ix_(free, free)])
        step[free] = inverse @ gradient[free]
        if gradient @ step < 1e-4 * (1 + excess):
            break
        step, current = step / max(np.abs(step).max(), 1), loss(point)
        while not loss(point + step) <= current and np.abs(step).max() > 1e-9:
            step /= 2
        if np.abs(step).max() <= 1e-9:
            break
        point = point + step
    else:
        raise ComputationError("The demand fit did not converge. Try --season off, or --curve power.")

    covariance = np.zeros((point.size, point.size))
    covariance[np.ix_(free, free)] = inverse @ (scores[:, free].T @ scores[:, free]) @ inverse
    prior = np.exp(point[-1]) * (1 + excess * panel.stock_shares)
    sizes = (prior + np.bincount(items, demand)) / (prior + np.bincount(items, now.buyers)) * panel.stock_shares
    logs, unsorted = point[-2] + np.log(sizes), np.empty_like(demand)
    unsorted[order] = demand
    means = np.exp(logs[panel.items] + design.times(point[:-2]))
    # Like Poisson's, the variances are kept without the dispersion.
    covariance = covariance[:-2, :-2] / max(start.dispersion, 1)
    return replace(start, effects=point[:-2], covariance=covariance, sizes=logs, means=means, demand=unsorted)


def _derivatives(panel: Panel, start: PoissonFit, now: _Forecasts, demand: Floats) -> tuple[Floats, Floats]:
    """The information, and the scores of blocks of items, which are independent of one another."""
    counts, width, means = panel.counts, start.design.size + 2, now.means
    ends = np.cumsum(counts)
    cuts = np.unique([0, *np.searchsorted(ends, np.arange(0, ends[-1], _BLOCK // width)), counts.size])
    information, scores = np.zeros((width, width)), []
    for first, last in pairwise(cuts):
        own = counts[first:last]
        rows = slice(ends[first] - own[0], ends[last - 1])
        parts = [term.dense(panel.order[rows]) for term in start.design.terms.values()]
        slopes = np.hstack([*parts, np.ones((own.sum(), 2))])
        slopes -= _before(slopes * now.buyers[rows, None], own) / now.expected[rows, None]
        slopes[:, -1] = now.prior[rows] * (1 / now.sold[rows] - 1 / now.expected[rows])
        information += slopes.T @ (slopes * means[rows, None])
        starts = (np.cumsum(own) - own)[:: counts.size // 5000 + 1]
        scores.append(np.add.reduceat(slopes * (demand[rows] - means[rows])[:, None], starts))
    return information, np.vstack(scores)


def _beyond(units: Floats, means: Floats, ratio: Floats) -> Floats:
    """E[D | D ≥ units] for negative binomial demand whose variance is `ratio` times its mean."""
    odds = np.maximum(ratio - 1, 1e-6)
    shape, chance, units = means / odds, odds / (1 + odds), np.maximum(units, 1)
    tail = special.betainc(units, shape, chance)
    shifted = np.where(units > 1, special.betainc(np.maximum(units - 1, 1e-9), shape + 1, chance), 1)
    return np.where(tail > 1e-250, means * shifted / np.maximum(tail, 1e-250), units + odds)
