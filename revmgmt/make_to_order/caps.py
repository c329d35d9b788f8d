"""What `max_order_up_to` costs, where a user may have taken it for the size of a warehouse."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from revmgmt.errors import ComputationError, InputError
from revmgmt.make_to_order.arena import operation_of
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.solve import solve_make_to_order

MUCH = 0.1  # of the costs of holding, shortage and ordering
PERIODS = 100_000


def cap_warnings(solution: MakeToOrderSolution) -> list[str]:
    """The cap is compared with one that is three times as high, and leaves room for the lead time besides."""
    problem, terms, cap = solution.problem, solution.problem.orders, solution.problem.max_order_up_to
    if cap is None:
        return []
    levels, stock = solution.order_up_to, solution.inventory
    tops = np.where(levels > stock, levels, cap if cap < terms.smallest else -np.inf).max(axis=1)
    tops = np.fmax(tops, np.fmax.reduce(solution.base_levels[bool(problem.periods and problem.periods > 1) :]))
    if problem.is_classic:  # its own limit is the warehouse, so there a cap at low costs only limits buying ahead
        tops = tops[problem.cost.nearest(problem.cost.mean) :]
    if not solution.converged or not np.any(tops > cap - terms.smallest - solution.step):
        return []
    room = (terms.lead_time + 3) * problem.demand_at(problem.max_lever) + 2 * terms.smallest
    step = solution.step if solution.step > 1 else problem.step
    try:
        free = solve_make_to_order(replace(problem, max_order_up_to=int(3 * abs(cap) + room), step=step))
    except (InputError, ComputationError):
        return ["The policy often buys up to inventory.max_order_up_to, and what that cap costs could not be computed."]
    loss = (free.value - solution.value) / problem.weight_of_periods
    own, other = (operation_of(each.problem, each.rule, PERIODS) for each in (solution, free))
    if not loss > MUCH * min(own.running_cost, other.running_cost):
        return []
    counted = (
        "It limits stock plus all the goods on their way" if terms.lead_time else "It limits the stock after buying"
    )
    return [
        f"The cap inventory.max_order_up_to costs {loss:,.{0 if loss >= 100 else 2}f} a period. With it, demand goes "
        f"short in {own.short:.0%} of periods, against {other.short:.0%} with more room. {counted}. For a warehouse, "
        "give its size as inventory.limit, and the cost of each unit beyond it as inventory.penalty."
    ]
