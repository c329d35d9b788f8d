"""A pass over a season, kept so that any stock and any forecast can be looked up in it."""

from __future__ import annotations

import math
import threading
from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.compiling.jit import inlined, inner, kernel
from revmgmt.errors import InputError
from revmgmt.pricing.methods.drift.grid import LEAST_SPREAD, Grid, below
from revmgmt.pricing.methods.drift.period import OBJECTIVE, TIE, Market, Openings, Singles, hold, open_with, review
from revmgmt.pricing.methods.learning.records import Moves

MAX_CELLS = 200_000_000  # single-precision numbers in a table
KEPT_CELLS = 10_000_000  # up to which a table keeps all the channels of every review
KEPT_EVERY = 8  # a larger one keeps those of every so many reviews, and of the last asked


class Policy(NamedTuple):
    """held[t, spread, size, stock, r, j] is the objective of charging price j in period t, with state r to follow."""

    grid: Grid
    moves: Moves
    cost: float
    held: Singles


class Table:
    """It goes back only as far as it is asked."""

    def __init__(self, market: Market, moves: Moves, grid: Grid) -> None:
        self.market, self.moves, self.grid = market, moves, grid
        periods, prices = market.buyers.shape
        nodes = grid.roots.size, grid.sizes.nodes.size, grid.stocks.nodes.size, moves.stay.size
        self._shape = prices, *nodes, int(market.counters.max()) + 1
        self.terms = float(market.live.sum()) * math.prod(self._shape[1:]) * grid.outcomes
        self._every = 1 if periods * math.prod(self._shape) <= KEPT_CELLS else KEPT_EVERY
        self.cells = periods * prices * math.prod(nodes) + (periods // self._every + 3) * math.prod(self._shape)
        if self.cells > MAX_CELLS:
            reason = f"with {periods} reviews, {prices} prices and {moves.stay.size} rule states, its plan is too large"
            raise InputError(reason, "Review less often, or use fewer prices or rules.", key="demand.drift")
        self.policy = Policy(grid, moves, market.cost, np.zeros((periods, *nodes, prices), np.float32))
        self._values: dict[int, Singles] = {}
        self._reached = periods
        self._lock = threading.Lock()

    def values(self, t: int) -> Singles:
        """As review t opens. The policy then holds from there on."""
        with self._lock:
            known = min((when for when in self._values if when >= t), default=len(self.market.buyers))
            values = self._values[known] if known in self._values else np.zeros(self._shape, np.float32)
            held = np.zeros(self._shape, np.float32) if known > t else values
            for period in range(known - 1, t - 1, -1):
                hold(self.market, self.grid, period, values, held)
                self.policy.held[period] = np.moveaxis(held[..., OBJECTIVE], 0, -1)
                review(self.market, self.moves, period, held, values := np.zeros(self._shape, np.float32))
                kept = {when: own for when, own in self._values.items() if (when + 1) % self._every == 0}
                self._values, self._reached = kept | {period: values}, min(period, self._reached)
            return values

    def reach(self, t: int) -> None:
        """Makes the policy hold from review t on."""
        if self._reached > t:
            self.values(t)

    def open_with(self, t: int, openings: Openings, outcomes: int) -> tuple[Floats, Floats]:
        """The sales of first periods that end at review t, and what the table has after them."""
        return open_with(self.grid, self.values(t), openings, outcomes)


@inlined
def _between(nodes: Floats, x: float) -> tuple[int, int, float]:
    """The two nodes around x, and the weight of the second."""
    if nodes.size == 1:
        return 0, 0, 0.0
    i = below(nodes, x)
    return i, i + 1, min(max((x - nodes[i]) / (nodes[i + 1] - nodes[i]), 0.0), 1.0)


@inner
def best_price(policy: Policy, t: int, k: int, r: int, stock: float, size: float, spread: float) -> int:
    """At review t, from price k and rule state r. Straight lines between nodes serve, as all prices err alike."""
    grid, moves, held = policy.grid, policy.moves, policy.held
    if not moves.opens[t] or moves.move[r] < 0:
        return k
    p0, p1, by_spread = _between(grid.roots, math.sqrt(spread + LEAST_SPREAD))
    s0, s1, by_size = _between(grid.sizes.nodes, size)
    n0, n1, by_stock = _between(grid.stocks.nodes, stock)
    best, chosen = 0.0, k
    for place in range(-1, moves.allowed.shape[1]):
        if place >= 0 and not moves.allowed[k, place]:
            continue
        j, then = (k, moves.stay[r]) if place < 0 else (place, moves.move[r])
        value = 0.0
        for p, weight in ((p0, 1 - by_spread), (p1, by_spread)):
            less = held[t, p, s0, n0, then, j] * (1 - by_stock) + held[t, p, s0, n1, then, j] * by_stock
            more = held[t, p, s1, n0, then, j] * (1 - by_stock) + held[t, p, s1, n1, then, j] * by_stock
            value += weight * (less + by_size * (more - less))
        if place < 0:
            best = value
        elif value - policy.cost > best + TIE * abs(best):
            best, chosen = value - policy.cost, j
    return chosen


@kernel
def decide(policy: Policy, t: int, prices: Ints, states: Ints, stocks: Floats, sizes: Floats, spreads: Floats) -> Ints:
    """The price to charge at review t, for each of many seasons."""
    chosen = prices.copy()
    for run in range(prices.size):
        chosen[run] = best_price(policy, t, prices[run], states[run], stocks[run], sizes[run], spreads[run])
    return chosen
