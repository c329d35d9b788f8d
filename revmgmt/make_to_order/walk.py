"""Policies played along given paths of the cost, and the best policy for a path that is known beforehand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from revmgmt.errors import InputError
from revmgmt.jit import Floats, Ints
from revmgmt.make_to_order.chain import CostChain
from revmgmt.make_to_order.distribution import split_to_integers
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.problem import MakeToOrderProblem

Plan = Callable[[int, Floats, Ints], tuple[Ints, Ints]]
"""From a period, its cost and the inventory of many runs, to their orders and levers."""


class Walk(NamedTuple):
    """Each run's discounted profit, and each period's mean order and mean closing stock."""

    profits: Floats
    orders: Floats
    stocks: Floats


def consulting(policy: MakeToOrderPolicy, chain: CostChain, periods: int) -> Plan:
    """The decisions of the nearest cost level."""
    stages, rows, width = policy.order_up_to.shape
    borders = (chain.levels[1:] + chain.levels[:-1]) / 2

    def plan(period: int, costs: Floats, inventory: Ints) -> tuple[Ints, Ints]:
        column = np.clip(inventory - policy.lowest, 0, width - 1)
        state = (
            min(periods - period, stages) - 1,
            np.minimum(np.searchsorted(borders, costs, "right"), rows - 1),
            column,
        )
        target = policy.order_up_to[state]
        return np.where(target > policy.lowest + column, target - inventory, 0), policy.lever[state]

    return plan


def in_turn(plans: Sequence[Plan], every: int) -> Plan:
    return lambda period, costs, inventory: plans[period // every](period, costs, inventory)


def along(problem: MakeToOrderProblem, plan: Plan, costs: Floats, runs: int) -> Walk:
    """From no stock. `costs` is [run or one for all, period], with a last column at which the stock left is valued."""
    rng, stock, profits = np.random.default_rng(0), np.zeros(runs, np.int64), np.zeros(runs)
    orders, stocks = [], []
    for period, cost in enumerate(costs.T[:-1]):
        order, lever = plan(period, cost, stock)
        scale, noise = (
            rng.choice(law.values, runs, p=law.probabilities) for law in (problem.multiplier, problem.noise)
        )
        demand = (scale * lever + noise + rng.random(runs)).astype(np.int64)
        stock = stock + order - demand
        cash = _prices(problem, cost, lever) * demand - cost * order - problem.inventory_cost(stock)
        profits += problem.discount**period * cash
        orders.append(order.mean())
        stocks.append(stock.mean())
    return Walk(profits + problem.discount ** len(orders) * costs[:, -1] * stock, np.array(orders), np.array(stocks))


def _prices(problem: MakeToOrderProblem, costs: Floats, levers: Ints) -> Floats:
    prices = problem.price_at(costs, levers)
    if not np.isfinite(prices).all():
        raise InputError(f"has no value at a cost of {costs[0]:g}", "Use a formula for every real cost.", key="price")
    return prices


def foreseeing(problem: MakeToOrderProblem, costs: Floats) -> Plan:
    """The best policy for a buyer who knows all the `costs` to come, but not the demand."""
    from scipy.signal import convolve

    reach = problem.largest_demand + 1
    stock = np.arange(-problem.limit - 2 * reach, problem.limit + 2 * reach + 1)
    levers, laws = np.arange(problem.max_lever + 1), []
    for lever in levers:
        values = (problem.multiplier.values[:, None] * lever + problem.noise.values).ravel()
        chances = np.outer(problem.multiplier.probabilities, problem.noise.probabilities).ravel()
        laws.append(np.bincount(*split_to_integers(values, chances), minlength=reach))
    later, tables, cap = costs[-1] * stock, [], problem.max_order_up_to
    for cost in costs[::-1]:
        # Below the range, each further unit of backlog costs what the last one did.
        extended = np.append(later[0] + (later[1] - later[0]) * np.arange(1 - reach, 0), later)
        closing = problem.discount * extended - problem.inventory_cost(np.arange(stock[0] - reach + 1, stock[-1] + 1))
        revenue = _prices(problem, np.array([cost]), levers) * problem.mean_demand
        held = np.array([convolve(closing, law, "valid") for law in laws]) + revenue[:, None]
        worth = held.max(axis=0) - cost * stock
        bought = np.where(stock <= (np.inf if cap is None else cap), worth, -np.inf)
        best = np.maximum.accumulate(bought[::-1])[::-1]
        places = np.where(bought >= best, np.arange(stock.size), stock.size)
        targets = np.where(best > worth, np.minimum.accumulate(places[::-1])[::-1], np.arange(stock.size))
        later = worth[targets] + cost * stock
        tables.append((stock[targets], held.argmax(axis=0)[targets]))
    orders, chosen = (np.array(table)[:, None] for table in zip(*tables, strict=True))
    return consulting(MakeToOrderPolicy(int(stock[0]), orders, chosen), problem.cost, costs.size)
