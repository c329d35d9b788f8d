"""Playing a make-to-order policy out against random costs and demand."""

from __future__ import annotations

import numpy as np

from revmgmt.errors import InputError, TooLargeError
from revmgmt.make_to_order import play, walk
from revmgmt.make_to_order.advise import check_state
from revmgmt.make_to_order.arena import Arena
from revmgmt.make_to_order.coarse.grid import Grid
from revmgmt.make_to_order.coarse.policy import SteppedPolicy
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.simple import Simple, tuned
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.solve import blind_policy_for, evaluate_make_to_order, solve_make_to_order
from revmgmt.sample import DEFAULT_RUNS, Sample, Simulation, check_runs

SEARCH_PERIODS = 60_000  # played for each simple rule that is tried


def simulate_make_to_order(
    solution: MakeToOrderSolution,
    actual: MakeToOrderProblem | None = None,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    cost: float | None = None,
    inventory: int = 0,
) -> Simulation:
    """The solution's policy against the cost-blind one and the best simple rule, in the world `actual`.

    Runs start from `inventory` and the level nearest to `cost`, by default the plan's mean cost. At each of
    the world's cost levels the firm takes the decision of the plan's nearest.
    """
    plan, world = solution.problem, actual or solution.problem
    cost = plan.cost.mean if cost is None else cost
    check_simulation(plan, world, runs, seed, cost, inventory)
    if not solution.span[0] <= inventory <= solution.span[1] and solution.bound is None:
        solution = solve_make_to_order(plan, cover=inventory).require_converged()
    arena, rows = Arena.of(world, cost, inventory), [plan.cost.nearest(level) for level in world.cost.levels]

    def sample(label: str, policy: MakeToOrderPolicy, expected: float | None) -> Sample:
        outcomes = arena.play(policy, runs, seed)
        means = outcomes[:, [play.FILL_RATE, play.PRICE_CHANGES]].mean(axis=0).tolist()
        averages = dict(zip(("fill_rate", "price_changes"), means, strict=True))
        return Sample(
            label, outcomes[:, play.PROFIT], expected, averages | {"periods": arena.start.periods - arena.start.warm_up}
        )

    def valued(label: str, policy: MakeToOrderPolicy) -> Sample:
        try:
            found = evaluate_make_to_order(world, policy, cover=inventory).require_converged()
        except TooLargeError:
            return sample(label, policy, None)
        return sample(label, policy, found.value_at(arena.start.level, inventory))

    simple, rule = sample(*_simple_rule(solution, Arena.of(plan, cost, inventory)), None), solution.rule.at_levels(rows)
    planned = solution.value_at(plan.cost.nearest(cost), inventory)
    if solution.bound is not None:
        own = sample("capped base stock", rule, planned if actual is None else None)
        return Simulation(own, simple, planned, solution.warnings, simple)
    if not plan.is_classic and len(solution.values) == 1:
        return Simulation(valued("optimal policy", rule), simple, planned, solution.warnings, simple)
    blind = blind_policy_for(solution)
    gain = walk.gain_on_random_walks(world, rule, blind, cost) if world.cost.levels.size > 1 else None
    return Simulation(
        valued("optimal policy", rule), valued("cost-blind policy", blind), planned, solution.warnings, simple, gain
    )


def check_simulation(
    plan: MakeToOrderProblem, world: MakeToOrderProblem, runs: int, seed: int, cost: float | None, inventory: int
) -> None:
    check_state(plan, cost or 0.0, inventory)
    check_runs(runs, seed, Arena.of(world).start.periods)
    if any(each.is_classic and abs(inventory) > each.limit for each in (plan, world)):
        fix = "Start within inventory.limit, or raise it."
        raise InputError(f"{inventory:,} is beyond the limit", fix, key="inventory")
    for key, same in (
        ("periods", world.periods == plan.periods),
        ("orders", vars(world.orders) | {"fixed_cost": 0} == vars(plan.orders) | {"fixed_cost": 0}),
        ("inventory.lost_sale", (world.lost_sale is None) == (plan.lost_sale is None)),
    ):
        if not same:
            raise InputError("differs between the plan and the actual problem", "Use the same.", key=key)


def _simple_rule(solution: MakeToOrderSolution, arena: Arena) -> tuple[str, MakeToOrderPolicy]:
    """One (s, S), or one base stock, and one lever, starting from the solution's at the mean cost."""
    problem, rule, step = solution.problem, solution.rule, solution.step
    grid, level = Grid(problem, step, by_position=True), problem.cost.nearest(problem.cost.mean)
    top, reorder = (
        int(np.nan_to_num(each[-1, level])) // step for each in (solution.base_levels, solution.reorder_points)
    )
    lowest, highest = min(rule.lowest // step, -1), 2 * int(rule.inventory[-1]) // step + 10
    lever = int(rule.lever[-1, level, max(reorder - rule.lowest // step, 0)]) // step
    first = Simple(top, max(top - reorder, 1) if grid.terms.are_lumpy else 1, lever)
    best = tuned(arena, grid, first, lowest, highest, SEARCH_PERIODS, play.PROFIT)
    top, reorder = step * best.top, step * (best.top - best.gap + 1) - 1 - grid.shift
    label = f"base stock {top}" if best.gap == 1 else f"(s, S) rule ({reorder}, {top})"
    return label, SteppedPolicy.on(grid, best.policy(grid, lowest))
