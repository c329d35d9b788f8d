"""Policies played along given paths of the cost, and the best policy for a path that is known beforehand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import InputError
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.terms.policy import OrderPolicy
from revmgmt.make_to_order.terms.solver import settle

Plan = Callable[[int, Floats, Ints, Ints], tuple[Ints, Ints]]
"""From a period, its cost, and the stock and the open orders of many runs, to their orders and levers."""


class Walk(NamedTuple):
    """Each run's discounted profit, and each period's mean order and mean closing stock."""

    profits: Floats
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
    lead, orders, stocks = problem.orders.lead_time, [], []
    due = np.zeros((runs, max(lead - 1, 0)), np.int64)
    for period, cost in enumerate(costs.T[:-1]):
        now = problem.in_period(period)
        order, lever = plan(period, cost, stock, due)
        scale, noise = (rng.choice(law.values, runs, p=law.probabilities) for law in (now.multiplier, now.noise))
        demand = (scale * lever + noise + rng.random(runs)).astype(np.int64)
        closing = stock + order * (lead == 0) - demand
        stock = closing if problem.lost_sale is None else np.maximum(closing, 0)
        cash = _prices(now, cost, lever) * (demand + closing - stock) - problem.inventory_cost(closing)
        profits += problem.discount**period * (cash - cost * order - problem.orders.fixed_cost * (order > 0))
        orders.append(order.mean())
        stocks.append(stock.mean())
        if lead:
            due = np.column_stack([due, order])
            stock, due = stock + due[:, 0], due[:, 1:]
    worth = problem.discount ** len(orders) * costs[:, -1] * (stock + due.sum(axis=1))
    return Walk(profits + worth, np.array(orders), np.array(stocks))


def _prices(problem: MakeToOrderProblem, costs: Floats, levers: Ints) -> Floats:
    prices = problem.price_at(costs, levers)
    if not np.isfinite(prices).all():
        raise InputError(f"has no value at a cost of {costs[0]:g}", "Use a formula for every real cost.", key="price")
    return prices


def foreseeing(problem: MakeToOrderProblem, costs: Floats) -> Plan:
    """The best policy for a buyer who knows all the `costs` to come, but not the demand.

    Such a buyer could gain without end on a rise, so without a cap it holds at most the demand of all the periods.
    """
    most = int(max(costs.size * problem.mean_demand[-1], problem.limit) + problem.largest_demand)
    cap = most if problem.max_order_up_to is None else problem.max_order_up_to
    known = replace(problem, periods=costs.size, max_order_up_to=cap)
    tables = settle(known, path=np.append(costs, costs[-1])).tables
    return consulting(OrderPolicy.of(tables.space, tables.orders, tables.levers), known, costs.size)
