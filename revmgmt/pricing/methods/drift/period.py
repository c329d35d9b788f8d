"""One period of a pass.

Values are kept as [price, spread, size, stock, rule state, channel]. Channel 0 is what plans maximise, channel 1
counts the changes of price, and each further one counts the units sold at some of the prices.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.compiling.jit import inner, kernel, uint64
from revmgmt.pricing.methods.drift.grid import LEAST_SPREAD, Grid, among_roots, around, cubic
from revmgmt.pricing.methods.drift.law import demand_variance, learn, outcomes
from revmgmt.pricing.methods.learning.records import Moves

OBJECTIVE, CHANGES, UNITS = range(3)
TIE = 1e-6  # a move must gain this share of the value, so that rounding never shows as a change of price

Singles = NDArray[np.float32]


class Market(NamedTuple):
    """A sale at price j earns earnings[j] and is counted in the channel counters[j]. A change has the `cost`.

    Period t has buyers[t, j] at size 1 and the law steps[t]. Only the prices that are live[t] can be charged in it.
    """

    buyers: Floats
    steps: Floats
    earnings: Floats
    counters: Ints
    live: Flags
    cost: float


@kernel
def hold(market: Market, grid: Grid, t: int, after: Singles, held: Singles) -> None:
    """Fill `held` for period t, from the values `after` it. The rule state is the one that follows the review."""
    prices, spreads, sizes, stocks, states, channels = held.shape
    later, now = after.reshape(prices, spreads, sizes, -1), held.reshape(prices, spreads, sizes, -1)
    demands, chances = np.empty(grid.outcomes), np.empty(grid.outcomes)
    row, sales = np.empty(now.shape[3], np.float32), np.empty(stocks)
    step = market.steps[t]
    for j in range(prices):
        for p in range(spreads if market.live[t, j] else 0):
            spread = grid.roots[p] ** 2 - LEAST_SPREAD
            for s in range(sizes):
                size, total = grid.sizes.nodes[s], now[j, p, s]
                mean = market.buyers[t, j] * size
                total[:], sales[:] = 0, 0
                for o in range(outcomes(mean, demand_variance(step, mean, spread), demands, chances)):
                    for n in range(stocks):
                        sales[n] += chances[o] * min(demands[o], grid.stocks.nodes[n])
                    if demands[o] < grid.stocks.nodes[-1] and t + 1 < market.steps.shape[0]:
                        then, wider = learn(step, market.buyers[t, j], size, spread, demands[o])
                        _blend(grid, later[j], then, wider, row)
                        _add_shifted(grid, row, demands[o], chances[o], states * channels, total)
                for n in range(stocks):
                    for r in range(states):
                        held[j, p, s, n, r, OBJECTIVE] += market.earnings[j] * sales[n]
                        held[j, p, s, n, r, market.counters[j]] += sales[n]


@inner
def _blend(grid: Grid, values: Singles, size: float, spread: float, row: Singles) -> None:
    """The values [spread, size, rest] at a forecast between the nodes."""
    (s, by_size), (p, by_spread) = around(grid.sizes, size), among_roots(grid.roots, spread)
    for k in range(min(grid.roots.size, 3)):
        w0, w1 = np.float32(by_spread[k] * by_size[0]), np.float32(by_spread[k] * by_size[1])
        w2, w3 = np.float32(by_spread[k] * by_size[2]), np.float32(by_spread[k] * by_size[3])
        v0, v1, v2, v3 = values[p + k, s], values[p + k, s + 1], values[p + k, s + 2], values[p + k, s + 3]
        if k == 0:
            for i in range(uint64(row.size)):
                row[i] = w0 * v0[i] + w1 * v1[i] + w2 * v2[i] + w3 * v3[i]
        else:
            for i in range(uint64(row.size)):
                row[i] += w0 * v0[i] + w1 * v1[i] + w2 * v2[i] + w3 * v3[i]


@inner
def _add_shifted(grid: Grid, row: Singles, demand: float, chance: float, width: int, total: Singles) -> None:
    """To each stock's `width` totals, add the chance times the row's values at that stock less the demand."""
    nodes, first, across = grid.stocks.nodes, 0, uint64(width)
    for n in range(nodes.size):
        left = nodes[n] - demand
        if left <= 0:
            continue
        while first < nodes.size - 4 and nodes[first + 2] <= left:
            first += 1
        a, b, c, d = cubic(grid.stocks, first, left)
        w0, w1, w2, w3 = np.float32(chance * a), np.float32(chance * b), np.float32(chance * c), np.float32(chance * d)
        to, at = uint64(n) * across, uint64(first) * across
        for i in range(across):
            near = w0 * row[at + i] + w1 * row[at + across + i]
            total[to + i] += near + w2 * row[at + across + across + i] + w3 * row[at + across + across + across + i]


@kernel
def review(market: Market, moves: Moves, t: int, held: Singles, values: Singles) -> None:
    """Fill the `values` as review t opens, by the price and the rule state in force, from its held values."""
    prices, _, _, _, states, channels = held.shape
    source, target = held.reshape(prices, -1, states, channels), values.reshape(prices, -1, states, channels)
    for k in range(prices):
        for r in range(states if market.live[t, k] else 0):
            stay, move = moves.stay[r], moves.move[r]
            for i in range(source.shape[1]):
                best, chosen = source[k, i, stay, OBJECTIVE] + 0.0, k
                for j in range(prices if moves.opens[t] and move >= 0 else 0):
                    value = source[j, i, move, OBJECTIVE] - market.cost
                    if moves.allowed[k, j] and market.live[t, j] and value > best + TIE * abs(best):
                        best, chosen = value, j
                for c in range(channels):
                    target[k, i, r, c] = source[chosen, i, stay if chosen == k else move, c]
                target[k, i, r, OBJECTIVE] = best
                target[k, i, r, CHANGES] += chosen != k


class Openings(NamedTuple):
    """First periods to value. Each is at a price with `buyers`, under the law `steps`, from its own forecast.

    The table goes on from its price `rungs` and its rule state `states`. It is read at the stock left times
    `stock_scales`, and at the new size times `size_scales`.
    """

    buyers: Floats
    steps: Floats
    stocks: Floats
    sizes: Floats
    spreads: Floats
    rungs: Ints
    states: Ints
    stock_scales: Floats
    size_scales: Floats


@kernel
def open_with(grid: Grid, after: Singles, openings: Openings, room: int) -> tuple[Floats, Floats]:
    """Each opening's expected sales, and the expectation of the values `after` it, as [opening, channel]."""
    count, channels = openings.buyers.size, after.shape[5]
    sales, later = np.zeros(count), np.zeros((count, channels))
    demands, chances = np.empty(room), np.empty(room)
    for i in range(count):
        step, buyers, stock = openings.steps[i], openings.buyers[i], openings.stocks[i]
        size, spread, values, r = openings.sizes[i], openings.spreads[i], after[openings.rungs[i]], openings.states[i]
        for o in range(outcomes(buyers * size, demand_variance(step, buyers * size, spread), demands, chances)):
            sales[i] += chances[o] * min(demands[o], stock)
            if demands[o] >= stock:
                continue
            then, wider = learn(step, buyers, size, spread, demands[o])
            n, (w0, w1, w2, w3) = around(grid.stocks, (stock - demands[o]) * openings.stock_scales[i])
            (s, by_size), (p, by_spread) = (
                around(grid.sizes, then * openings.size_scales[i]),
                among_roots(grid.roots, wider),
            )
            for k in range(min(grid.roots.size, 3)):
                for m in range(4):
                    weight, own = chances[o] * by_spread[k] * by_size[m], values[p + k, s + m]
                    for c in range(channels):
                        near = w0 * own[n, r, c] + w1 * own[n + 1, r, c]
                        later[i, c] += weight * (near + w2 * own[n + 2, r, c] + w3 * own[n + 3, r, c])
    return sales, later
