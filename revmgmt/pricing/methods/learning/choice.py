"""The decision at a review: keep the price, or move to the allowed one with the highest held value."""

from __future__ import annotations

import math

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.compiling.jit import inner, kernel, uint64
from revmgmt.pricing.methods.learning.records import Channels, Grid, Kept, Moves

ORDER = 8  # how many nodes of the clock an interpolation uses
TIE = 1e-11  # a move must gain this share of the value, so that rounding never shows as a change of price


@inner
def _among_nodes(grid: Grid, t: int, j: int, position: float, weights: Floats) -> tuple[int, int]:
    """Write Lagrange's weights for the nodes nearest to `position`. Returns the first of them, and how many."""
    nodes = grid.nodes[t, j]
    place = min(max((position - grid.low[t, j]) / grid.gap[t, j], 0.0), nodes - 1.0)
    count = min(nodes, ORDER)
    first = min(max(int(place) + 1 - count // 2, 0), nodes - count)
    x, product = place - first, 1.0
    for a in range(ORDER):
        weights[a] = product if a < count else 0.0
        product *= (x - a) / (a + 1)
    product = 1.0
    for a in range(count - 1, -1, -1):
        weights[a] *= product
        product *= (a - x) / (count - a)
    return first, count


@inner
def _read(held: Floats, first: int, count: int, weights: Floats, out: Floats) -> None:
    """Held values [node, channel, point] between nodes, as [channel, point]. Each loop takes four nodes."""
    last = first + count - 1
    for c in range(out.shape[0]):
        for g in range(first, first + count, 4):
            v0, v1, v2, v3 = held[g, c], held[min(g + 1, last), c], held[min(g + 2, last), c], held[min(g + 3, last), c]
            w0, w1, w2, w3 = weights[g - first], weights[g - first + 1], weights[g - first + 2], weights[g - first + 3]
            before = 1.0 if g > first else 0.0
            for i in range(uint64(v0.size)):
                out[c, i] = before * out[c, i] + w0 * v0[i] + w1 * v1[i] + w2 * v2[i] + w3 * v3[i]


@inner
def choose(
    grid: Grid, moves: Moves, channels: Channels, state: tuple[int, int, int, float], held: Floats, work: Floats
) -> None:
    """Write the values at a review to work[0], as [channel, point]. The other four parts of `work` are scratch.

    `state` is the review, the price in force, the rule state and the clock's position. The first channel takes a
    maximum. The others jump where the decision does, so a cell in which it changes is shared between the two.
    """
    t, k, r, position = state
    best, other, gain, share, weights = work[0], work[1], work[2, 0], work[3, 0], work[4, 0, :ORDER]
    points, free = uint64(held.shape[3]), channels.dictated.size == 0
    first, count = _among_nodes(grid, t, k, position, weights)
    _read(held[grid.slot[t, k, moves.stay[r]]], first, count, weights, best)
    if not moves.opens[t] or moves.move[r] < 0:
        return
    for j in range(moves.allowed.shape[1]):
        if not moves.allowed[k, j]:
            continue
        first, count = _among_nodes(grid, t, j, position, weights)
        _read(held[grid.slot[t, j, moves.move[r]]], first, count, weights, other)
        if free:
            cost = channels.costs[0]
            for i in range(points):
                gain[i] = other[0, i] - cost - best[0, i] - TIE * abs(best[0, i])
            _take_gains(gain, grid.cells, grid.step, best[0], share)
        else:
            _dictated_shares(channels, t, k, j, share)
        for c in range(int(free), best.shape[0]):
            cost = channels.costs[c]
            for i in range(points):
                best[c, i] += share[i] * (other[c, i] - cost - best[c, i])


@inner
def _take_gains(gain: Floats, cells: int, step: float, best: Floats, share: Floats) -> None:
    """Add the positive `gain` to `best`, and note the share of each cell in which it is positive.

    Where the gain crosses 0 the value has a kink, which a sum over the lattice misses by an amount that depends
    on where between two points it lies. The two points beside it make up for that.
    """
    blur = (1 - 1 / (step * step)) / 2
    for i in range(uint64(1), uint64(cells)):
        slope = blur * abs(gain[i + uint64(1)] - gain[i - uint64(1)])
        away = gain[i] / (slope + 1e-100)
        near = 1 - abs(away) if abs(away) < 1 else 0.0
        best[i] += (gain[i] if gain[i] > 0 else 0.0) + slope * near * (1 / 12 - near * (1 - near) / 2)
        share[i] = 1.0 if away > 0.5 else 0.0 if away < -0.5 or gain[i] == 0 else 0.5 + away
    best[0] += max(gain[0], 0.0)
    share[0] = gain[0] > 0


@inner
def _dictated_shares(channels: Channels, t: int, k: int, j: int, out: Floats) -> None:
    """The part of each cell that moves to j, among the part that has k or a price up to j."""
    samples = channels.dictated[t, k]
    for i in range(samples.shape[0]):
        here, so_far = 0, 0
        for choice in samples[i]:
            here += choice == j
            so_far += choice <= j or choice == k
        out[i] = here / max(so_far, 1)


@inner
def _kept_value(
    grid: Grid, kept: Kept, t: int, j: int, r: int, position: float, point: float, weights: Floats
) -> float:
    """One held value, by the cubic through the four lattice points around `point`."""
    values = kept.values[kept.place[t, j, r]]
    first, count = _among_nodes(grid, t, j, position, weights)
    i = min(max(int(point) - 1, 0), grid.cells - 3)
    x, total = point - i, 0.0
    for g in range(count):
        row = values[first + g]
        if grid.step == 1:
            total += weights[g] * row[int(point)]
        else:
            outer = (x - 1) * (x - 2) * (x * row[i + 3] - (x - 3) * row[i]) / 6
            total += weights[g] * (outer + x * (x - 3) * ((x - 2) * row[i + 1] - (x - 1) * row[i + 2]) / 2)
    return total


@kernel
def decide(
    grid: Grid, moves: Moves, kept: Kept, cost: float, t: int, prices: Ints, states: Ints, clocks: Floats, sold: Floats
) -> Ints:
    """The price to charge at review t, for each of many seasons that have stock left."""
    chosen, weights = prices.copy(), np.empty(ORDER)
    for run in range(prices.size if moves.opens[t] else 0):
        k, r = prices[run], states[run]
        if moves.move[r] < 0:
            continue
        position = math.log1p(clocks[run] / grid.base)
        point = min(sold[run], np.rint(grid.step * grid.cells) - 1) / grid.step
        best = _kept_value(grid, kept, t, k, moves.stay[r], position, point, weights)
        for j in range(moves.allowed.shape[1]):
            if moves.allowed[k, j]:
                value = _kept_value(grid, kept, t, j, moves.move[r], position, point, weights) - cost
                if value > best + TIE * abs(best):
                    best, chosen[run] = value, j
    return chosen
