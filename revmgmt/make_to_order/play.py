"""The kernel that simulates a policy. It shares nothing with the recursions, so that each checks the others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from revmgmt.arrays import Floats, Ints
from revmgmt.compiling.jit import inlined, kernel


class Rule(NamedTuple):
    """A policy's tables, as [periods left − 1, cost level, pipeline, stock − lowest].

    Unless it `tracks` open orders, it adds them to the stock. A pipeline's digits are places in `sizes`. The tables
    and their terms count in `step`. `unit`, `shift` and `tops_up` are those of its grid.
    """

    orders: NDArray[np.int32]
    levers: NDArray[np.int32]
    lowest: int
    tracks: bool
    sizes: Ints
    smallest: int
    largest: int
    multiple: int
    step: int
    unit: float
    shift: int
    tops_up: bool
    most: int  # the largest order, in units


class World(NamedTuple):
    """The problem that a policy is played in. Its demand and prices are the same in all periods, or given for each."""

    prices: Floats  # [period, cost level, the rule's lever]
    costs: Floats
    forward: Floats  # next period's mean cost, discounted
    next_cost: Floats  # each level's cumulative chances
    noise: Floats  # for each period: outcomes, over their cumulative chances
    multiplier: Floats  # outcomes, over their cumulative chances
    discount: float
    rates: Floats  # [cost level]: holding, backlog, penalty and lost sale
    limit: float
    loses_sales: bool
    fixed_cost: float
    smallest: int
    multiple: int
    cap: int
    lead_time: int


PROFIT, FILL_RATE, PRICE_CHANGES, STOCK, TIED_UP, RUNNING_COST, SHORT, BURDEN = range(8)
FIGURES = 8
"""A run's profit, share of demand met at once, and price changes. For an average period: the closing stock, the cost of
that and the open orders, the costs of holding, shortage and ordering, and the chance of a shortage. `BURDEN` is by how
much the profit falls short of the margin on all demand, with each change of the cost taken at its mean."""


class Start(NamedTuple):
    """A run starts from this cost level and stock, with no open orders. Its first `warm_up` periods do not count."""

    level: int
    inventory: int
    periods: int
    warm_up: int


@kernel
def play(rule: Rule, world: World, start: Start, seed: int, outcomes: Floats) -> None:
    """Simulate cash flows (4.7), net of the worth of the stock and the open orders at both ends.

    A row of `outcomes` gets a run's `FIGURES`.
    """
    np.random.seed(seed)
    costs, lead, due = world.costs, world.lead_time, np.zeros(world.lead_time + 1, np.int64)
    for run in range(outcomes.shape[0]):
        now, x, coming, weight, profit = start.level, start.inventory, 0, 1.0, 0.0
        wanted, met, changes, last_price = 0.0, 0.0, 0, 0.0
        stock = tied_up = running = short = burden = 0.0
        due[:] = 0
        for period in range(start.periods):
            if period == start.warm_up:
                profit, wanted, met, changes = -costs[now] * (x + coming), 0.0, 0.0, 0
                stock = tied_up = running = short = burden = 0.0
            order, w = _decide(rule, world, start.periods - period, now, x, coming, due)
            due[lead] = order
            x, coming, due[0] = x + due[0], coming + order - due[0], 0
            time = min(period, world.noise.shape[0] - 1)
            price, noise, carried = world.prices[time, now, w], world.noise[time], x + coming
            exact = world.multiplier[0, _draw(world.multiplier[1])] * (w * rule.step) + noise[0, _draw(noise[1])]
            demand = int(exact + np.random.random())
            served = min(demand, max(x, 0))
            sold = served if world.loses_sales else demand
            x -= sold
            charged = world.rates[now, 0 if x > 0 else 1] * min(abs(x), world.limit) + world.fixed_cost * (order > 0)
            charged += world.rates[now, 2] * max(abs(x) - world.limit, 0) + world.rates[now, 3] * (demand - sold)
            profit += weight * (price * sold - costs[now] * order - charged)
            margin, carry = price - world.forward[now], costs[now] - world.forward[now]
            burden += weight * (charged + margin * (demand - sold) + carry * carried)
            wanted, met, short, running = wanted + demand, met + served, short + (served < demand), running + charged
            stock, tied_up = stock + max(x, 0), tied_up + costs[now] * (max(x, 0) + coming)
            changes += period > 0 and price != last_price
            now, weight, last_price = _draw(world.next_cost[now]), weight * world.discount, price
            if lead:
                x, coming = x + due[1], coming - due[1]
                for slot in range(1, lead):
                    due[slot] = due[slot + 1]
        row, count = outcomes[run], start.periods - start.warm_up
        row[PROFIT], row[BURDEN] = profit + weight * costs[now] * (x + coming), burden
        row[FILL_RATE], row[PRICE_CHANGES] = met / wanted if wanted else 1.0, changes
        row[STOCK], row[TIED_UP], row[RUNNING_COST], row[SHORT] = (
            stock / count,
            tied_up / count,
            running / count,
            short / count,
        )


@inlined
def _decide(rule: Rule, world: World, left: int, level: int, x: int, coming: int, due: Ints) -> tuple[int, int]:
    stages, rows, _, width = rule.orders.shape
    own = x if rule.tracks else x + coming
    counted = own if rule.step == 1 else (own + rule.shift) // rule.step
    pipeline, column, pack = 0, counted - rule.lowest, 1 if rule.tracks else rule.multiple
    for slot in range(1, world.lead_time if rule.tracks else 0):
        digit = 0
        while digit + 1 < rule.sizes.size and rule.sizes[digit + 1] * rule.unit <= due[slot] + (rule.step - 1) / 2:
            digit += 1
        pipeline, width = pipeline * rule.sizes.size + digit, width - rule.sizes[digit]
    below = -(column // pack) * pack if column < 0 else 0
    state = min(left, stages) - 1, min(level, rows - 1), pipeline, max(min(column + below, width - 1), 0)
    order = rule.orders[state] + below if rule.orders[state] else 0
    order = min(order if rule.multiple == 1 else -(-order // rule.multiple) * rule.multiple, rule.largest)
    if order and rule.step > 1:
        order = _in_units(rule, world, order, counted, x + coming)
    return order, rule.levers[state]


@inlined
def _in_units(rule: Rule, world: World, order: int, counted: int, position: int) -> int:
    wanted = (counted + order) * rule.step - position if rule.tops_up else order * rule.unit
    if rule.tops_up and counted + order == world.cap // rule.step:
        wanted = world.cap - position
    if order == rule.largest or order == rule.smallest > 1:
        wanted = rule.most if order == rule.largest else world.smallest
    packs = min(
        max(int(np.rint(wanted / world.multiple)), world.smallest // world.multiple), rule.most // world.multiple
    )
    units = min(packs, (world.cap - position) // world.multiple) * world.multiple
    return units if units >= world.smallest else 0


@inlined
def _draw(cumulative: Floats) -> int:
    if cumulative.size == 1:
        return 0
    u, low, high = np.random.random(), 0, cumulative.size - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if u < cumulative[middle] else (middle + 1, high)
    return low
