"""The kernel that simulates a policy. It shares nothing with the recursion, so that each checks the other."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from revmgmt.jit import Floats, Ints, inner, kernel


class Rule(NamedTuple):
    """A policy's tables, as [periods left − 1, cost level, inventory − lowest]."""

    orders: Ints
    levers: Ints
    lowest: int


class World(NamedTuple):
    """The problem that a policy is played in."""

    prices: Floats  # [cost level, lever]
    costs: Floats
    next_cost: Floats  # each level's cumulative chances
    noise: Floats  # outcomes, over their cumulative chances
    multiplier: Floats  # the same
    discount: float
    holding: float
    backlog: float
    limit: float
    penalty: float


@kernel
def play(rule: Rule, world: World, level: int, inventory: int, periods: int, seed: int, outcomes: Floats) -> None:
    """Simulate cash flows (4.7) from a cost level and an inventory, net of that inventory's worth.

    A row of `outcomes` gets a run's profit, share of demand met at once, and price changes.
    """
    np.random.seed(seed)
    orders, levers, lowest = rule
    prices, costs, next_cost, noise, multiplier, discount, holding, backlog, limit, penalty = world
    for run in range(outcomes.shape[0]):
        now, x, weight, profit = level, inventory, 1.0, -costs[level] * inventory
        wanted, met, changes, last_price = 0, 0, 0, 0.0
        for period in range(periods):
            stage, row = min(periods - period, orders.shape[0]) - 1, min(now, orders.shape[1] - 1)
            column = max(x - lowest, 0)
            y, w = orders[stage, row, column], levers[stage, row, column]
            y = x if y == lowest else y
            price = prices[now, w]
            exact = multiplier[0, _draw(multiplier[1])] * w + noise[0, _draw(noise[1])]
            demand = int(exact + np.random.random())
            bought, x = y - x, y - demand
            ordinary = (holding if x > 0 else backlog) * min(abs(x), limit)
            profit += weight * (price * demand - costs[now] * bought - ordinary - penalty * max(abs(x) - limit, 0))
            wanted, met = wanted + demand, met + min(demand, max(y, 0))
            changes += period > 0 and price != last_price
            now, weight, last_price = _draw(next_cost[now]), weight * discount, price
        outcomes[run, 0] = profit + weight * costs[now] * x
        outcomes[run, 1], outcomes[run, 2] = met / wanted if wanted else 1.0, changes


@inner
def _draw(cumulative: Floats) -> int:
    if cumulative.size == 1:
        return 0
    u, low, high = np.random.random(), 0, cumulative.size - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if u < cumulative[middle] else (middle + 1, high)
    return low
