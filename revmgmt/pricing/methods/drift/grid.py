"""The nodes on which values are kept, and reading between them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.compiling.jit import inlined, inner
from revmgmt.pricing.methods.drift.law import DISPERSION, DRIFT, NOISE, learnt

GROWTH = 1.35  # of the nodes on each axis, from one level to the next
LEAST_SPREAD = 0.02  # added before the root is taken, which would be steep at 0
MOST_SPREAD = 16.0

Weights = tuple[float, float, float, float]


class Axis(NamedTuple):
    """Rising `nodes`, four or more. scales[i] has the denominators of Lagrange's cubic through those from i on."""

    nodes: Floats
    scales: Floats


class Grid(NamedTuple):
    """`roots` are the nodes of √(P + `LEAST_SPREAD`): one, or three and more. A period has `outcomes` demands."""

    stocks: Axis
    sizes: Axis
    roots: Floats
    outcomes: int


def grid_for(buyers: Floats, steps: Floats, size: float, spread: float, stock: float, level: int) -> Grid:
    """For `buyers` [period, price] from a forecast near `size` with at most that `spread`, and up to `stock` units."""
    finer, spreads, unseen = GROWTH**level, [], spread
    for step in steps:
        spreads.append(unseen := learnt(step, 0.0, 1.0, unseen, 0.0)[1])
    least, most = steps[:, DRIFT].min(), min(max(spreads), MOST_SPREAD)
    total = max(buyers.max(axis=1).sum() * size, 1e-9)
    # Values bend over about the relative deviation of the demand to come.
    bend = math.sqrt(most / 2 + steps[:, NOISE].mean() / 3 + 3 * steps[:, DISPERSION].mean() / total)
    gap = min(max(0.7 * bend, 0.1), 0.3) / finer
    reach = min(3.5 * math.sqrt(math.log1p(max(spread, most))) + 0.45, 4.5)
    ends = np.sqrt(np.array([min(least, most), most]) + LEAST_SPREAD)
    count = 1 if ends[1] < 1.002 * ends[0] else max(3, round((1.5 + 2.6 * math.log(ends[1] / ends[0])) * finer))
    saleable = total * math.exp(reach + 1) + 30 * steps[:, DISPERSION].max()
    return Grid(
        _axis(_stocks(min(stock, saleable), gap)),
        _axis(np.append(0.0, size * np.exp(_log_sizes(reach, gap, 0.6 / finer)))),
        np.geomspace(ends[0], ends[1], count),
        round(14 * finer),
    )


def _stocks(top: float, gap: float) -> Floats:
    """Every unit at first, and then steps of a fixed share."""
    nodes = [0.0]
    while nodes[-1] < top or len(nodes) < 4:
        nodes.append(max(round(nodes[-1] * math.exp(gap)), nodes[-1] + 1))
    return np.array(nodes)


def _log_sizes(reach: float, gap: float, widest: float) -> Floats:
    """Close together around 0. They thin out towards `reach`, and go on a little beyond it."""
    logs = [0.0]
    while logs[-1] < reach + 1:
        logs.append(logs[-1] + min(gap * (1 + 2 * (logs[-1] / reach) ** 2), max(widest, gap)))
    return np.array([-log for log in logs[:0:-1]] + logs)


def _axis(nodes: Floats) -> Axis:
    windows = np.lib.stride_tricks.sliding_window_view(nodes, 4)
    return Axis(nodes, 1 / (windows[:, :, None] - windows[:, None, :] + np.eye(4)).prod(axis=2))


@inlined
def below(nodes: Floats, x: float) -> int:
    """The last node that is at most x, but not the last of all."""
    low, span = 0, nodes.size - 1
    while span > 1:
        half = span >> 1
        low += half if nodes[low + half] <= x else 0
        span -= half
    return low


@inlined
def cubic(axis: Axis, first: int, x: float) -> Weights:
    """The weights of the four nodes from `first` on."""
    nodes, scales = axis.nodes, axis.scales
    a, b, c, d = x - nodes[first], x - nodes[first + 1], x - nodes[first + 2], x - nodes[first + 3]
    ab, cd = a * b, c * d
    return b * cd * scales[first, 0], a * cd * scales[first, 1], ab * d * scales[first, 2], ab * c * scales[first, 3]


@inner
def around(axis: Axis, x: float) -> tuple[int, Weights]:
    """The first of the four nodes around x, and their weights. Beyond the last node nothing changes any more."""
    x = min(x, axis.nodes[-1])
    first = min(max(below(axis.nodes, x) - 1, 0), axis.nodes.size - 4)
    return first, cubic(axis, first, x)


@inner
def among_roots(roots: Floats, spread: float) -> tuple[int, tuple[float, float, float]]:
    """The first of three nodes of the spread, and their weights."""
    if roots.size == 1:
        return 0, (1.0, 0.0, 0.0)
    x = min(max(math.sqrt(spread + LEAST_SPREAD), roots[0]), roots[-1])
    first = min(below(roots, x), roots.size - 3)
    a, b, c = roots[first], roots[first + 1], roots[first + 2]
    outer = (x - b) * (x - c) / ((a - b) * (a - c)), (x - a) * (x - b) / ((c - a) * (c - b))
    return first, (outer[0], 1 - outer[0] - outer[1], outer[1])
