"""What to buy and what to charge this period."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from revmgmt.errors import InputError
from revmgmt.make_to_order.problem import MAX_LIMIT, MakeToOrderProblem
from revmgmt.make_to_order.solve import solve_make_to_order
from revmgmt.make_to_order.terms.policy import OrderPolicy
from revmgmt.text import counted


@dataclass(frozen=True)
class MakeToOrderAdvice:
    """Buy `order` units and charge `price`. `value` is f at `cost_level`, the level whose decision this is."""

    order: int
    price: float
    value: float
    order_up_to: int
    lever: int
    cost_level: float
    sentence: str
    warnings: tuple[str, ...]


def advise_make_to_order(
    problem: MakeToOrderProblem, cost: float, inventory: int, due: Sequence[int] = ()
) -> MakeToOrderAdvice:
    """The first period's decision. Between levels, y and w are the nearest level's and the price is p(cost, w).

    `due` has the open orders, from next period's delivery on. If there are as many as the lead time, the first
    arrives now. `order_up_to` includes them.
    """
    check_state(problem, cost, inventory)
    inventory, coming = _open_orders(problem, inventory, due)
    solution = solve_make_to_order(problem, cover=inventory, due=coming).require_converged()
    level, levels, first = problem.cost.nearest(cost), problem.cost.levels, problem.in_period(0)
    state = problem.periods or 1, np.array(level), np.array(inventory), np.array(coming, np.int64)
    order, w = map(int, OrderPolicy.widening(solution.rule).decide(problem.orders, *state))
    price, y = float(first.price_at(cost, w)), inventory + sum(coming) + order
    if not math.isfinite(price):
        raise InputError(f"the price formula has no value at {cost:g}", "Use a cost in its range.", key="cost")
    demand = first.demand_at(w)
    position = "stock plus open orders" if problem.orders.lead_time else "inventory"
    buying = f"Buy {counted(order, 'unit')}, bringing {position} to {y:,}" if order else "Buy nothing"
    charging = f", and charge {price:,.2f}" if first.has_price else ""
    sentence = f"{buying}{charging}; expect demand of {demand:{',.0f' if demand >= 1000 else '.4g'}}."
    if not math.isclose(cost, levels[level]):
        sentence += f" The quantities are those of the nearest cost level, {levels[level]:.6g}."
    warnings = solution.warnings
    if not levels[0] <= cost <= levels[-1]:
        reason = f"A cost of {cost:g} is outside the model's {levels[0]:g} to {levels[-1]:g}"
        warnings = (f"{reason}, so the advice is that for {levels[level]:g}: refit the chain.", *warnings)
    value = solution.value_at(level, inventory, coming)
    return MakeToOrderAdvice(order, price, value, y, w, float(levels[level]), sentence, warnings)


def _open_orders(problem: MakeToOrderProblem, inventory: int, due: Sequence[int]) -> tuple[int, list[int]]:
    """The stock once today's delivery is in, and what comes in each later period."""
    lead = problem.orders.lead_time
    if len(due) > lead:
        reason = f"lists {len(due)} open orders, but orders.lead_time is {lead}"
        raise InputError(reason, "Give at most one for each period of the lead time.", key="due")
    if not all(0 <= order <= _most(problem) and order % 1 == 0 for order in due):
        raise InputError("has an order that is not a count of units", f"Use 0 to {_most(problem):,}.", key="due")
    coming = [int(order) for order in due]
    inventory += coming.pop(0) if lead and len(due) == lead else 0
    return inventory, coming + [0] * (lead - 1 - len(coming))


def _most(problem: MakeToOrderProblem) -> int:
    return max(MAX_LIMIT, problem.limit, 10 * problem.orders.smallest, 20 * round(problem.demand_at(problem.max_lever)))


def check_state(problem: MakeToOrderProblem, cost: float, inventory: int) -> None:
    if not 0 <= cost < math.inf:
        raise InputError(f"{cost:g} is negative or not finite", "Give today's cost of a unit.", key="cost")
    if abs(inventory) > 10 * _most(problem):
        raise InputError(f"{inventory:,} is out of range", f"Stay within ±{10 * _most(problem):,}.", key="inventory")
    if inventory < 0 and problem.lost_sale is not None:
        raise InputError("cannot be negative when sales are lost", "Give the stock on hand.", key="inventory")
