"""The kernel that simulates a policy. It shares nothing with the recursions, so that each checks the others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from revmgmt.arrays import Floats, Ints
from revmgmt.compiling.jit import inner, kernel


class Rule(NamedTuple):
    """A policy's tables, as [periods left − 1, cost level, pipeline, stock − lowest].

    Unless it `tracks` open orders, it adds them to the stock. A pipeline's digits are places in `sizes`.
    """

    orders: NDArray[np.int32]
    levers: NDArray[np.int32]
    lowest: int
    tracks: bool
    sizes: Ints


class World(NamedTuple):
    """The problem that a policy is played in. Its demand and prices are the same in all periods, or given for each."""

    prices: Floats  # [period, cost level, lever]
    costs: Floats
    next_cost: Floats  # each level's cumulative chances
    noise: Floats  # for each period: outcomes, over their cumulative chances
    multiplier: Floats  # outcomes, over their cumulative chances
    discount: float
    holding: float
    backlog: float
    limit: float
    penalty: float
    lost_sale: float  # below 0 with a backlog
    fixed_cost: float
    largest: int
    multiple: int
    lead_time: int


class Start(NamedTuple):
    """A run starts from this cost level and stock, with no open orders. Its first `warm_up` periods do not count."""

    level: int
    inventory: int
    periods: int
    warm_up: int


@kernel
def play(rule: Rule, world: World, start: Start, seed: int, outcomes: Floats) -> None:
    """Simulate cash flows (4.7), net of the worth of the stock and the open orders at both ends.

    A row of `outcomes` gets a run's profit, share of demand met at once, and price changes.
    """
    np.random.seed(seed)
    costs, lead, due = world.costs, world.lead_time, np.zeros(world.lead_time + 1, np.int64)
    for run in range(outcomes.shape[0]):
        now, x, coming, weight, profit = start.level, start.inventory, 0, 1.0, 0.0
        wanted, met, changes, last_price = 0, 0, 0, 0.0
        due[:] = 0
        for period in range(start.periods):
            if period == start.warm_up:
                profit, wanted, met, changes = -costs[now] * (x + coming), 0, 0, 0
            order, w = _decide(rule, world, start.periods - period, now, x, coming, due)
            due[lead] = order
            x, coming, due[0] = x + due[0], coming + order - due[0], 0
            time = min(period, world.noise.shape[0] - 1)
            price, noise = world.prices[time, now, w], world.noise[time]
            exact = world.multiplier[0, _draw(world.multiplier[1])] * w + noise[0, _draw(noise[1])]
            demand = int(exact + np.random.random())
            served = min(demand, max(x, 0))
            sold = demand if world.lost_sale < 0 else served
            x -= sold
            ordinary = (world.holding if x > 0 else world.backlog) * min(abs(x), world.limit)
            cash = price * sold - costs[now] * order - ordinary - world.penalty * max(abs(x) - world.limit, 0)
            profit += weight * (cash - world.fixed_cost * (order > 0) - world.lost_sale * (demand - sold))
            wanted, met = wanted + demand, met + served
            changes += period > 0 and price != last_price
            now, weight, last_price = _draw(world.next_cost[now]), weight * world.discount, price
            if lead:
                x, coming = x + due[1], coming - due[1]
                for slot in range(1, lead):
                    due[slot] = due[slot + 1]
        outcomes[run, 0] = profit + weight * costs[now] * (x + coming)
        outcomes[run, 1], outcomes[run, 2] = met / wanted if wanted else 1.0, changes


@inner
def _decide(rule: Rule, world: World, left: int, level: int, x: int, coming: int, due: Ints) -> tuple[int, int]:
    stages, rows, _, width = rule.orders.shape
    pipeline, column, pack = 0, x + coming - rule.lowest, world.multiple
    if rule.tracks:
        column, width, pack = column - coming, width - coming, 1
        for slot in range(1, world.lead_time):
            digit = 0
            while digit + 1 < rule.sizes.size and rule.sizes[digit + 1] <= due[slot]:
                digit += 1
            pipeline = pipeline * rule.sizes.size + digit
    below = -(min(column, 0) // pack) * pack
    state = min(left, stages) - 1, min(level, rows - 1), pipeline, max(min(column + below, width - 1), 0)
    order = -(-(rule.orders[state] + below) // world.multiple) * world.multiple if rule.orders[state] else 0
    return min(order, world.largest), rule.levers[state]


@inner
def _draw(cumulative: Floats) -> int:
    if cumulative.size == 1:
        return 0
    u, low, high = np.random.random(), 0, cumulative.size - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if u < cumulative[middle] else (middle + 1, high)
    return low
