"""Solving a make-to-order problem on a range wide enough not to matter, and valuing a given policy."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import InputError, TooLargeError, one_of
from revmgmt.make_to_order import recursion
from revmgmt.make_to_order.capped import can_cap, capped_base_stock
from revmgmt.make_to_order.chain import CostChain
from revmgmt.make_to_order.coarse.grid import Grid, check_countable, first_grid, grids_for, step_near, work_in_steps
from revmgmt.make_to_order.coarse.policy import SteppedPolicy, seen_from, tabled
from revmgmt.make_to_order.coarse.solution import PROMISED_SHARE, SteppedSolution
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.problem import MAX_CELLS, MakeToOrderProblem
from revmgmt.make_to_order.recursion import Outcome
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.terms.solution import TermsSolution
from revmgmt.make_to_order.terms.solver import check_bounded, settle
from revmgmt.make_to_order.terms.space import tracked_lead

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("exact", "dissertation")


def solve_make_to_order(
    problem: MakeToOrderProblem, method: str = "exact", *, cover: int = 0, due: Sequence[int] = ()
) -> MakeToOrderSolution:
    """The best policy and its value f. The working range is made to include the inventory `cover` with orders `due`.

    Where counting every unit is too much work, it counts in steps. Where lost sales leave too many open orders even
    then, the policy is a capped base stock, and the solution's `method` and `warnings` say so.
    """
    _check(problem)
    one_of(method, METHODS, "method")
    if method != "exact" and not problem.is_classic:
        reason = "the dissertation's method needs a limit and a penalty, and has no order terms, lost sales or average"
        raise InputError(reason, "Use the method 'exact'.", key="method")
    (_check_bounded if problem.is_classic else check_bounded)(problem)

    def solve(grid: Grid) -> MakeToOrderSolution:
        coming = [round(order / grid.unit) for order in due]
        stock = (cover + sum(due)) / grid.step - sum(coming)
        return _optimum(grid.coarse, method, math.ceil(stock) if stock >= 0 else math.floor(stock), coming)

    try:
        return _on_a_grid(problem, solve)
    except TooLargeError:
        if can_cap(problem):
            return capped_base_stock(problem, solve_make_to_order)
        if tracked_lead(problem) and not problem.step:
            raise _too_many_open_orders(problem) from None
        raise


def _optimum(problem: MakeToOrderProblem, method: str, cover: int, due: Sequence[int]) -> MakeToOrderSolution:
    check_countable(problem)
    if not problem.is_classic:
        return TermsSolution.of(problem, method, settle(problem, cover, due))
    outcome = _widen(problem, cover)
    if method == "dissertation" and problem.periods is None:
        inventory = outcome.policy.inventory
        outcome = recursion.run(problem, int(inventory[0]), int(inventory[-1]), printed_rule=True)
    return MakeToOrderSolution(problem, method, outcome)


def _on_a_grid(problem: MakeToOrderProblem, solve: Callable[[Grid], MakeToOrderSolution]) -> MakeToOrderSolution:
    """Unit by unit if that fits and converges. Otherwise in steps, made finer while that matters and is quick."""
    try:
        exact = solve(Grid(problem, 1)) if problem.step in (None, 1) else None
    except TooLargeError:
        if problem.step or not grids_for(problem):
            raise
        exact = None
    if exact and (exact.converged or problem.step):
        return exact
    if not (grids := grids_for(problem)):
        assert exact
        return exact

    def with_another_step() -> float:
        wider = step_near(problem, 2.5 * grids[0].step)
        grid = Grid(problem, wider if wider >= 1.5 * grids[0].step else 2 * grids[0].step)
        return grid.step * solve(grid).value

    found = SteppedSolution.of(grids[0], solve(grids[0]), with_another_step)
    for grid in grids[1:]:
        assert isinstance(found, SteppedSolution)
        if grid.step <= found.step / 1.5 and found.error_share > PROMISED_SHARE / 2:
            found = SteppedSolution.of(grid, solve(grid), partial(float, found.value))
    return found


def _too_many_open_orders(problem: MakeToOrderProblem) -> TooLargeError:
    def fits(**changes: int) -> bool:
        smaller = replace(problem, orders=replace(problem.orders, **changes))
        return work_in_steps(Grid(smaller, 1), smaller.cost.levels.size) < math.inf or bool(grids_for(smaller))

    lead, orders = tracked_lead(problem), problem.orders
    packs = [n * orders.multiple for n in (2, 5, 10, 20, 50) if orders.smallest + n * orders.multiple <= orders.largest]
    ways = list(islice((f"a lead time of {n}" for n in range(min(lead - 1, 6), -1, -1) if fits(lead_time=n)), 1))
    ways += islice((f"orders.multiple: {n}" for n in packs if fits(multiple=n)), 1)
    ways += ["no lever and no end" if problem.lost_sale is not None else "no lever"]
    cause = "lost sales" if problem.lost_sale is not None else "a lever"
    reason = f"with {cause}, each open order is part of the state, and {lead} periods of them are too many"
    return TooLargeError(reason, f"What would fit: {', or '.join(ways)}.", key="orders.lead_time")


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
    rule = _as_policy(problem, policy)
    rule.check_fits(problem)

    def follow(grid: Grid) -> MakeToOrderSolution:
        check_countable(own := grid.coarse)
        if not own.is_classic:
            stock = math.ceil(abs(cover) / grid.step) * (1 if cover >= 0 else -1)
            return TermsSolution.of(own, "given", settle(own, stock, given=seen_from(grid, rule)))
        table = tabled(grid, rule)
        return MakeToOrderSolution(
            own, "given", recursion.run(own, table.lowest, int(table.inventory[-1]), given=table)
        )

    # A policy in steps is valued in its own, unless the problem names a step.
    return _on_a_grid(replace(problem, step=rule.step) if rule.step > 1 and not problem.step else problem, follow)


def _as_policy(problem: MakeToOrderProblem, policy: Any) -> MakeToOrderPolicy:
    if isinstance(policy, MakeToOrderSolution | MakeToOrderPolicy):
        return policy.rule if isinstance(policy, MakeToOrderSolution) else policy
    if callable(policy):
        grid = first_grid(problem)

        def in_steps(cost: Floats, stock: Ints) -> tuple[ArrayLike, ArrayLike]:
            level, lever = (np.rint(np.divide(each, grid.step)) for each in policy(cost, grid.step * stock))
            return level, lever

        return SteppedPolicy.on(
            grid, MakeToOrderPolicy.from_function(grid.coarse, in_steps if grid.step > 1 else policy)
        )
    stocks = np.unique(policy["inventory"]) if "inventory" in policy else np.zeros(0)
    step = int(stocks[1] - stocks[0]) if stocks.size > 1 and first_grid(problem).step > 1 else 1
    counted = {name: policy[name] / step for name in policy.columns.intersection(["inventory", "order_up_to", "lever"])}
    grid = Grid(problem, step)
    return SteppedPolicy.on(
        grid,
        MakeToOrderPolicy.from_table(
            grid.coarse, policy.assign(**counted).round(dict.fromkeys(counted, 0)) if step > 1 else policy
        ),
    )


def cost_blind_policy(problem: MakeToOrderProblem) -> MakeToOrderPolicy:
    """Test (g)'s rival: the y(x) and w(x) that would be best if the cost stayed at its steady-state mean."""
    step = first_grid(problem).step
    flat = replace(problem, cost=CostChain([problem.cost.mean], [[1.0]]), step=step if step > 1 else problem.step)
    return solve_make_to_order(flat).require_converged().rule


def blind_policy_for(solution: MakeToOrderSolution) -> MakeToOrderPolicy:
    """In the solution's own step, so that the two compare like with like."""
    return cost_blind_policy(replace(solution.problem, step=solution.step if solution.bound is None else None))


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
            reason = "the range of inventory that the answer depends on is over the limit"
            raise TooLargeError(reason, "Raise 'penalty', or set 'max_order_up_to'.", key="inventory")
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
