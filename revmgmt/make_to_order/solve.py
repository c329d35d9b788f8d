"""Solving a make-to-order problem on a range wide enough not to matter, and valuing a given policy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import ComputationError, InputError, one_of
from revmgmt.make_to_order import recursion
from revmgmt.make_to_order.chain import CostChain
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.problem import MAX_CELLS, MakeToOrderProblem
from revmgmt.make_to_order.recursion import Outcome
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.terms.policy import OrderPolicy
from revmgmt.make_to_order.terms.solution import TermsSolution
from revmgmt.make_to_order.terms.solver import settle

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("exact", "dissertation")


def solve_make_to_order(
    problem: MakeToOrderProblem, method: str = "exact", *, cover: int = 0, due: Sequence[int] = ()
) -> MakeToOrderSolution:
    """The best policy and its value f. The working range is made to include the inventory `cover` with orders `due`."""
    _check(problem)
    one_of(method, METHODS, "method")
    if not problem.is_classic:
        if method != "exact":
            reason = (
                "the dissertation's method needs a limit and a penalty, and has no order terms, lost sales or average"
            )
            raise InputError(reason, "Use the method 'exact'.", key="method")
        return TermsSolution.of(problem, method, settle(problem, cover, due))
    _check_bounded(problem)
    outcome = _widen(problem, cover)
    if method == "dissertation" and problem.periods is None:
        inventory = outcome.policy.inventory
        outcome = recursion.run(problem, int(inventory[0]), int(inventory[-1]), printed_rule=True)
    return MakeToOrderSolution(problem, method, outcome)


def evaluate_make_to_order(
    problem: MakeToOrderProblem,
    policy: MakeToOrderPolicy
    | MakeToOrderSolution
    | pd.DataFrame
    | Callable[[Floats, Ints], tuple[ArrayLike, ArrayLike]],
    *,
    cover: int = 0,
) -> MakeToOrderSolution:
    """The exact value of any policy: a solution, a table, or a function (cost, inventory) → (y, w).

    With a lead time, the inventory that a table or a function goes by includes the open orders.
    """
    _check(problem)
    if isinstance(policy, MakeToOrderSolution):
        rule = policy.rule
    elif isinstance(policy, MakeToOrderPolicy):
        rule = policy
    elif callable(policy):
        rule = MakeToOrderPolicy.from_function(problem, policy)
    else:
        rule = MakeToOrderPolicy.from_table(problem, policy)
    rule.check_fits(problem)
    if not problem.is_classic:
        return TermsSolution.of(problem, "given", settle(problem, cover, given=OrderPolicy.widening(rule)))
    outcome = recursion.run(problem, rule.lowest, int(rule.inventory[-1]), given=rule)
    return MakeToOrderSolution(problem, "given", outcome)


def cost_blind_policy(problem: MakeToOrderProblem) -> MakeToOrderPolicy:
    """Test (g)'s rival: the y(x) and w(x) that would be best if the cost stayed at its steady-state mean."""
    flat = replace(problem, cost=CostChain([problem.cost.mean], [[1.0]]))
    return solve_make_to_order(flat).require_converged().rule


def _check(problem: MakeToOrderProblem) -> None:
    if not isinstance(problem, MakeToOrderProblem):
        raise InputError("this is not a make-to-order problem", "Solve it as markup, markdown or reversible.")


def _check_bounded(problem: MakeToOrderProblem) -> None:
    rise = problem.forward_cost - problem.cost.levels
    level = int(rise.argmax())
    if problem.max_order_up_to is None and rise[level] >= problem.beyond:
        raise InputError(
            f"buying without end pays: at a cost of {problem.cost.levels[level]:g} a unit is expected to gain "
            f"{rise[level]:.6g} in a period, after discounting, and costs only {problem.beyond:g} to hold",
            f"Raise the penalty above {rise[level]:.6g}, or set 'max_order_up_to'.",
            key="inventory.penalty",
        )


def _widen(problem: MakeToOrderProblem, cover: int) -> Outcome:
    """Widen until no decision touches an end of the range.

    With concavity that proves the range harmless. Without it, a wider solve must also give the same answer.
    """
    cap, reach = problem.max_order_up_to, problem.largest_demand + 8
    lowest, highest = min(-problem.limit, cover, cap or 0) - 2, max(problem.limit + reach, cover + 1)
    convex_costs = max(problem.holding, problem.backlog) <= problem.beyond
    concave = problem.is_additive and convex_costs and problem.concave_revenue.all()
    previous, searches = None, 0
    while True:
        if (highest - lowest) * problem.cost.levels.size * (problem.periods or 1) > 2 * MAX_CELLS:
            raise ComputationError(
                f"The answer still depends on the range of inventory at {lowest:,} to {highest:,}. "
                "Raise 'penalty', or set 'max_order_up_to'."
            )
        outcome = recursion.run(problem, lowest, highest)
        y, step = outcome.policy.order_up_to, (highest - lowest) // 2 + 1
        too_high = np.any(outcome.buys & (y[:, :, 0] == lowest))
        too_low = (cap is None or cap > highest) and np.any(y[:, :, -2] == highest)
        # yᵁ may not exist, so it is sought only twice.
        lever_unmet = searches < 2 and np.any(outcome.policy.lever[:, :, -1] < problem.max_lever)
        if not outcome.converged:
            return outcome
        if too_high or too_low or lever_unmet:
            lowest -= step * int(too_high)
            highest += step * int(too_low or lever_unmet)
            searches, previous = searches + 1, None
        elif concave:
            return outcome
        elif previous is not None and _agree(problem, previous, outcome):
            return previous
        else:
            lowest, highest, previous = lowest - step // 2, highest + step // 2 + 1, outcome


def _agree(problem: MakeToOrderProblem, narrow: Outcome, wide: Outcome) -> bool:
    shown = np.arange(-problem.limit, problem.limit + 1)
    before, after = (
        narrow.values[..., shown - narrow.policy.lowest],
        wide.values[..., shown - wide.policy.lowest],
    )
    return bool(np.abs(before - after).max() <= narrow.error_bound + wide.error_bound)
