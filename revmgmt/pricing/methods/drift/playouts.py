"""Seasons played out on a table, for the range of what each item will still earn.

Items that share a price and a size are played together as a *unit*. The table is read at their pooled stock, and
each sells from its own. The random numbers of a period are stratified over the runs, and large demands are drawn by
the cube root of Wilson and Hilferty.
"""

from __future__ import annotations

import math
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.compiling.jit import inlined, inner, kernel
from revmgmt.pricing.methods.drift.law import DISPERSION, demand_variance, learn
from revmgmt.pricing.methods.drift.table import Policy, best_price

RUNS = 101  # a prime
OUTSIDE = 10  # of the 102 ranks that one more season could take among the runs
STRATUM = 32  # quantiles that each run may draw from
POINTS = 12  # of the path of the mean stock

MEAN, LOW, HIGH, UNIT_LOW, UNIT_HIGH, PATH = range(6)
FIGURES = PATH + POINTS
"""The mean and the range of an item's revenue, the range of its unit's, and its mean stock at even steps."""


class Units(NamedTuple):
    """Unit u has the items from edges[u] to edges[u + 1]. Its first period ends at the table's review `reviews`[u].

    That period has `buyers` for each unit of pace, and the law `steps`. It is spent at the table's price `rungs`,
    with the rule state `states` to follow. Later periods have the table's law, but with the unit's own dispersion.
    The table is read at the stock times `stock_scales`, and at the size times `size_scales`.
    """

    edges: Ints
    reviews: Ints
    buyers: Floats
    steps: Floats
    rungs: Ints
    states: Ints
    sizes: Floats
    spreads: Floats
    stock_scales: Floats
    size_scales: Floats
    seeds: Ints


class Members(NamedTuple):
    """The items. `earnings` is [item, price], and `doubts` is the squared variation of an item's share of its unit."""

    stocks: Floats
    paces: Floats
    doubts: Floats
    earnings: Floats
    costs: Floats


@cache
def normal_quantiles() -> Floats:
    count = RUNS * STRATUM
    return np.array([NormalDist().inv_cdf((i + 0.5) / count) for i in range(count)])


@inlined
def _next(seed: int) -> int:
    """Park and Miller's generator."""
    return seed * 48271 % 2147483647


@inlined
def _gamma(variation: float, normal: float) -> float:
    """Of mean 1, and with this squared coefficient of variation. Beyond 1 it is a lognormal variable instead."""
    if variation > 1:
        logs = math.log1p(variation)
        return math.exp(normal * math.sqrt(logs) - logs / 2)
    root = max(1 - variation / 9 + normal * math.sqrt(variation) / 3, 0.0)
    return root * root * root


@inner
def _demand(mean: float, variance: float, normals: Floats, place: int) -> float:
    """The negative binomial's quantile number `place`."""
    if not mean > 1e-9:
        return 0.0
    variation = variance / (mean * mean)
    if mean > 10 and variation <= 1:
        return np.rint(mean * _gamma(variation, normals[place]))
    odds, wanted = max(variance / mean - 1, 1e-7), (place + 0.5) / normals.size
    unit = max(np.floor(mean / 10), 1.0)  # a law this wide has the same shape in a coarser unit
    shape, ratio = mean / odds, odds / (unit + odds)
    chance, demand = math.exp(-shape * math.log1p(odds / unit)), 0.0
    while wanted > chance and demand < 2000:
        wanted -= chance
        chance *= ratio * (demand + shape) / (demand + 1)
        demand += 1
    return demand * unit


@kernel
def play_out(policy: Policy, buyers: Floats, steps: Floats, units: Units, items: Members, normals: Floats) -> Floats:
    """Returns [item, figure]. `buyers` [period, price] are for each unit of pace. Revenue is net of salvage."""
    found, periods = np.zeros((items.stocks.size, FIGURES)), steps.shape[0]
    most = 1
    for u in range(units.reviews.size):
        most = max(most, units.edges[u + 1] - units.edges[u])
    left, paces, earned = np.empty((RUNS, most)), np.empty((RUNS, most)), np.empty((most + 1, RUNS))
    sizes, spreads, step, ends = np.empty(RUNS), np.empty(RUNS), np.empty(4), np.empty((2, OUTSIDE))
    rungs, states = np.empty(RUNS, np.int64), np.empty(RUNS, np.int64)
    for u in range(units.reviews.size):
        first, count, start = units.edges[u], units.edges[u + 1] - units.edges[u], units.reviews[u] - 1
        seed, whole = units.seeds[u], 0.0
        for i in range(count):
            whole += items.paces[first + i]
            for run in range(RUNS):
                seed = _next(seed)
                left[run, i], earned[i, run] = items.stocks[first + i], 0.0
                paces[run, i] = items.paces[first + i] * _gamma(items.doubts[first + i], normals[seed % normals.size])
        sizes[:], spreads[:], rungs[:], states[:] = units.sizes[u], units.spreads[u], units.rungs[u], units.states[u]

        for t in range(start, periods):
            for k in range(4):
                step[k] = units.steps[u, k] if t == start or k == DISPERSION else steps[t, k]
            seed = _next(seed)
            stride, stratum = 2 + seed % (RUNS - 3), (seed >> 8) % RUNS
            for run in range(RUNS):
                stratum += stride - RUNS * (stratum + stride >= RUNS)
                stock = pace = 0.0
                for i in range(count):
                    stock += left[run, i]
                    pace += paces[run, i] * (left[run, i] > 0)
                if stock <= 0:
                    continue
                j, r, size, spread, moved = rungs[run], states[run], sizes[run], spreads[run], False
                if t > start:
                    seen = size * units.size_scales[u] * pace / whole
                    rungs[run] = best_price(policy, t, j, r, stock * units.stock_scales[u], seen, spread)
                    j, moved = rungs[run], rungs[run] != j
                    states[run] = policy.moves.move[r] if moved else policy.moves.stay[r]
                seed = _next(seed)
                place, level = stratum * STRATUM + seed % STRATUM, units.buyers[u] if t == start else buyers[t, j]
                # Several items share one surprise, and each then has its own chance.
                shared = (
                    size * _gamma(demand_variance(step, 1.0, spread) - step[DISPERSION], normals[place])
                    if count > 1
                    else size
                )
                total = 0.0
                for i in range(count):
                    if left[run, i] <= 0:
                        continue
                    mean = level * paces[run, i] * shared
                    if count > 1:
                        seed = _next(seed)
                        demand = _demand(mean, step[DISPERSION] * mean, normals, seed % normals.size)
                    else:
                        demand = _demand(mean, demand_variance(step, mean, spread), normals, place)
                    sold = min(demand, left[run, i])
                    left[run, i] -= sold
                    earned[i, run] += items.earnings[first + i, j] * sold - items.costs[first + i] * moved
                    total += demand
                sizes[run], spreads[run] = learn(step, level * pace, size, spread, total)
            _note_stock(left, t - start, periods - start, found[first : first + count])
        _summarise(earned, found[first : first + count], ends)
    return found


@inner
def _note_stock(left: Floats, period: int, periods: int, found: Floats) -> None:
    """Point p of a path is the stock after the first ⌈(p + 1)·periods / POINTS⌉ periods."""
    for point in range(period * POINTS // periods, (period + 1) * POINTS // periods):
        for i in range(found.shape[0]):
            for run in range(RUNS):
                found[i, PATH + point] += left[run, i] / RUNS


@inner
def _summarise(earned: Floats, found: Floats, ends: Floats) -> None:
    """The row of `earned` after the items' is for their sum."""
    count = found.shape[0]
    earned[count, :] = 0
    for i in range(count):
        for run in range(RUNS):
            earned[count, run] += earned[i, run]
            found[i, MEAN] += earned[i, run] / RUNS
        found[i, LOW], found[i, HIGH] = _ends(earned[i], ends[0], ends[1])
    low, high = _ends(earned[count], ends[0], ends[1]) if count > 1 else (found[0, LOW], found[0, HIGH])
    for i in range(count):
        found[i, UNIT_LOW], found[i, UNIT_HIGH] = low, high


@inner
def _ends(values: Floats, lowest: Floats, highest: Floats) -> tuple[float, float]:
    """The ends of a range that leaves out `OUTSIDE` ranks, half on each side. The two other arrays are scratch.

    Runs often tie at an end, as when all the stock sells at one price. What that end cannot leave out, the other does.
    """
    lowest[:], highest[:] = math.inf, math.inf
    for value in values:
        _keep_least(lowest, value)
        _keep_least(highest, -value)
    low = high = OUTSIDE // 2 - 1
    if highest[high] - highest[0] <= 1e-9 * abs(highest[0]):
        low = OUTSIDE - 1
    elif lowest[low] == lowest[0]:
        high = OUTSIDE - 1
    return lowest[low], -highest[high]


@inlined
def _keep_least(least: Floats, value: float) -> None:
    if value < least[-1]:
        for i in range(least.size):
            least[i], value = min(least[i], value), max(least[i], value)
