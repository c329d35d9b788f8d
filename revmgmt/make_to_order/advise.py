"""What to buy and what to charge this period."""

from __future__ import annotations

import math
from dataclasses import dataclass

from revmgmt.errors import InputError
from revmgmt.make_to_order.problem import MAX_LIMIT, MakeToOrderProblem
from revmgmt.make_to_order.solve import solve_make_to_order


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


def advise_make_to_order(problem: MakeToOrderProblem, cost: float, inventory: int) -> MakeToOrderAdvice:
    """The first period's decision. Between levels, y and w are the nearest level's and the price is p(cost, w)."""
    check_state(cost, inventory)
    solution = solve_make_to_order(problem, cover=inventory).require_converged()
    level, levels = problem.cost.nearest(cost), problem.cost.levels
    state = -1, level, inventory - solution.rule.lowest
    y, w = int(solution.rule.order_up_to[state]), int(solution.rule.lever[state])
    price, value = float(problem.price_at(cost, w)), float(solution.outcome.values[state])
    if not math.isfinite(price):
        raise InputError(f"the price formula has no value at {cost:g}", "Use a cost in its range.", key="cost")
    buying = f"Buy {y - inventory:,} units, bringing inventory to {y:,}," if y > inventory else "Buy nothing,"
    sentence = f"{buying} and charge {price:,.2f}; expect demand of {problem.mean_demand[w]:.4g}."
    if not math.isclose(cost, levels[level]):
        sentence += f" The quantities are those of the nearest cost level, {levels[level]:.6g}."
    warnings = solution.warnings
    if not levels[0] <= cost <= levels[-1]:
        warnings += (f"A cost of {cost:g} is outside the model's {levels[0]:g} to {levels[-1]:g}: refit the chain.",)
    return MakeToOrderAdvice(y - inventory, price, value, y, w, float(levels[level]), sentence, warnings)


def check_state(cost: float, inventory: int) -> None:
    if not 0 <= cost < math.inf:
        raise InputError(f"{cost:g} is negative or not finite", "Give today's cost of a unit.", key="cost")
    if abs(inventory) > 10 * MAX_LIMIT:
        raise InputError(f"{inventory:,} is out of range", f"Stay within ±{10 * MAX_LIMIT:,}.", key="inventory")
