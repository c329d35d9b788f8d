"""Policies played along given paths of the cost, and the best policy for a path that is known beforehand."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import InputError, TooLargeError
from revmgmt.make_to_order.chain import CostChain
from revmgmt.make_to_order.coarse.grid import Grid, check_countable, grids_for
from revmgmt.make_to_order.coarse.policy import SteppedPolicy
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.terms.policy import OrderPolicy
from revmgmt.make_to_order.terms.solver import settle

WALKS, LONGEST_WALK = 500, 1500

Plan = Callable[[int, Floats, Ints, Ints], tuple[Ints, Ints]]
"""From a period, its cost, and the stock and the open orders of many runs, to their orders and levers."""


class Walk(NamedTuple):
    """Each run's discounted profit, and each period's mean order and mean closing stock.

    `windfalls` is the part of each profit that came from changes in the cost of the stock and the open orders.
    """

    profits: Floats
    windfalls: Floats
    orders: Floats
    stocks: Floats


def consulting(policy: MakeToOrderPolicy, problem: MakeToOrderProblem, periods: int) -> Plan:
    """The decisions of the problem's nearest cost level."""
    wide, borders = OrderPolicy.widening(policy), (problem.cost.levels[1:] + problem.cost.levels[:-1]) / 2

    def plan(period: int, costs: Floats, stock: Ints, due: Ints) -> tuple[Ints, Ints]:
        return wide.decide(problem.orders, periods - period, np.searchsorted(borders, costs, "right"), stock, due)

    return plan


def in_turn(plans: Sequence[Plan], every: int) -> Plan:
    return lambda period, *state: plans[period // every](period, *state)


def along(problem: MakeToOrderProblem, plan: Plan, costs: Floats, runs: int) -> Walk:
    """From no stock. `costs` is [run or one for all, period], with a last column at which the stock left is valued."""
    rng, stock, profits = np.random.default_rng(0), np.zeros(runs, np.int64), np.zeros(runs)
    lead, orders, stocks, windfalls = problem.orders.lead_time, [], [], np.zeros(runs)
    due = np.zeros((runs, max(lead - 1, 0)), np.int64)
    for period, cost in enumerate(costs.T[:-1]):
        now = problem.in_period(period)
        order, lever = plan(period, cost, stock, due)
        scale, noise = (rng.choice(law.values, runs, p=law.probabilities) for law in (now.multiplier, now.noise))
        demand = (scale * lever + noise + rng.random(runs)).astype(np.int64)
        closing = stock + order * (lead == 0) - demand
        stock = closing if problem.lost_sale is None else np.maximum(closing, 0)
        cash = _prices(now, cost, lever) * (demand + closing - stock) - problem.inventory_cost(closing, cost)
        profits += problem.discount**period * (cash - cost * order - problem.orders.fixed_cost * (order > 0))
        orders.append(order.mean())
        stocks.append(stock.mean())
        if lead:
            due = np.column_stack([due, order])
            stock, due = stock + due[:, 0], due[:, 1:]
        windfalls += problem.discount ** (period + 1) * (costs[:, period + 1] - cost) * (stock + due.sum(axis=1))
    worth = problem.discount ** len(orders) * costs[:, -1] * (stock + due.sum(axis=1))
    return Walk(profits + worth, windfalls, np.array(orders), np.array(stocks))


def _prices(problem: MakeToOrderProblem, costs: Floats, levers: Ints) -> Floats:
    prices = problem.price_at(costs, levers)
    if not np.isfinite(prices).all():
        raise InputError(f"has no value at a cost of {costs[0]:g}", "Use a formula for every real cost.", key="price")
    return prices


def foreseeing(problem: MakeToOrderProblem, costs: Floats) -> Plan:
    """The best policy for a buyer who knows all the `costs` to come, but not the demand.

    Such a buyer could gain without end on a rise, so without a cap it holds at most the demand of all the periods.
    """
    most = int(max(costs.size * problem.demand_at(problem.max_lever), problem.limit) + problem.largest_demand)
    cap = most if problem.max_order_up_to is None else problem.max_order_up_to
    known = replace(problem, periods=costs.size, max_order_up_to=cap)

    def solved(grid: Grid) -> Plan:
        check_countable(replace(grid.coarse, cost=CostChain([0], [[1]]), periods=1, schedule=()))
        tables = settle(grid.coarse, path=np.append(costs, costs[-1])).tables
        policy = SteppedPolicy.on(grid, OrderPolicy.of(tables.space, tables.orders, tables.levers))
        return consulting(policy, known, costs.size)

    step = problem.step or 1
    while True:  # buying ahead widens the range, so the step may have to grow
        try:
            return solved(Grid(known, step))
        except TooLargeError:
            step = max(2 * step, *(grid.step for grid in grids_for(replace(known, step=None), 1)[:1]), 2)
            if step > problem.demand_at(problem.max_lever) / 3:
                raise


def gain_if_random_walk(
    problem: MakeToOrderProblem, chain: CostChain, plans: Sequence[Plan], first: float, periods: int
) -> float:
    """What the first plan earns over the second, if the cost takes the chain's steps with no pull towards a mean.

    Changes of such a cost bring nothing on average, so the windfalls are left out, and with them most of the noise.
    A walk is turned back at half the chain's lowest level.
    """
    squares = (chain.transition * np.square(chain.levels - chain.levels[:, None])).sum(axis=1)
    steps = np.random.default_rng(2).normal(0, math.sqrt(chain.steady_state @ squares), (WALKS // 2, periods))
    floor, moves = min(chain.levels[0], first) / 2, np.vstack([steps, -steps]).cumsum(axis=1)
    paths = floor + np.abs(first - floor + np.column_stack([np.zeros(WALKS), moves]))
    try:
        own, other = (along(problem, plan, paths, WALKS) for plan in plans)
    except InputError:  # the price has no value at some of these costs
        return math.nan
    return float(np.mean(own.profits - own.windfalls - other.profits + other.windfalls))


def gain_on_random_walks(
    problem: MakeToOrderProblem, own: MakeToOrderPolicy, blind: MakeToOrderPolicy, first: float
) -> float:
    """Over the problem's horizon, as its value is. With no end, later periods count as those of the walks do."""
    fading = math.log(1e-3) / math.log(max(problem.discount, 1e-3)) if problem.discount < 1 else math.inf
    periods = problem.periods or math.ceil(min(fading, LONGEST_WALK))
    plans = [consulting(policy, problem, periods) for policy in (own, blind)]
    gain = gain_if_random_walk(problem, problem.cost, plans, first, periods)
    return gain * problem.weight_of_periods / replace(problem, periods=periods).weight_of_periods
