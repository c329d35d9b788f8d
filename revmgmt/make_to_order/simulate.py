"""Playing a make-to-order policy out against random costs and demand."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.errors import InputError
from revmgmt.make_to_order.advise import check_state
from revmgmt.make_to_order.play import Rule, Start, World, play
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.solve import cost_blind_policy, evaluate_make_to_order, solve_make_to_order
from revmgmt.make_to_order.terms.policy import OrderPolicy
from revmgmt.sample import DEFAULT_RUNS, Sample, Simulation, check_runs

TAIL = 1e-9  # an endless run stops once the discount has fallen to this
AVERAGED = 1000  # periods of a run for the long-run average, after a quarter as many that do not count
SEARCH_PERIODS = 60_000  # played for each simple rule that is tried


@dataclass(frozen=True)
class _Stage:
    """A world, and where runs start in it."""

    problem: MakeToOrderProblem
    world: World
    start: Start

    def play(self, policy: MakeToOrderPolicy, runs: int, seed: int, start: Start | None = None) -> Floats:
        wide, outcomes, start = OrderPolicy.widening(policy), np.zeros((runs, 3)), start or self.start
        tables = (np.ascontiguousarray(table) for table in (wide.orders, wide.levers))
        play(
            Rule(next(tables), next(tables), wide.lowest, wide.space.lead > 0, wide.space.sizes),
            self.world,
            start,
            seed,
            outcomes,
        )
        outcomes[:, 0] /= start.periods - start.warm_up if self.problem.is_average else 1
        return outcomes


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
    if not solution.span[0] <= inventory <= solution.span[1]:
        solution = solve_make_to_order(plan, cover=inventory).require_converged()
    stage, rows = _stage(world, cost, inventory), [plan.cost.nearest(level) for level in world.cost.levels]

    def sample(label: str, policy: MakeToOrderPolicy, expected: float | None) -> Sample:
        outcomes = stage.play(policy, runs, seed)
        averages = {"fill_rate": float(outcomes[:, 1].mean()), "price_changes": float(outcomes[:, 2].mean())}
        return Sample(
            label, outcomes[:, 0], expected, averages | {"periods": stage.start.periods - stage.start.warm_up}
        )

    def valued(label: str, policy: MakeToOrderPolicy) -> Sample:
        found = evaluate_make_to_order(world, policy, cover=inventory).require_converged()
        return sample(label, policy, found.value_at(stage.start.level, inventory))

    simple = sample(*_simple_rule(solution, _stage(plan, cost, inventory)), None)
    rival = (
        valued("cost-blind policy", cost_blind_policy(plan)) if plan.is_classic or len(solution.values) > 1 else simple
    )
    planned = solution.value_at(plan.cost.nearest(cost), inventory)
    return Simulation(
        valued("optimal policy", solution.rule.at_levels(rows)), rival, planned, solution.warnings, simple
    )


def check_simulation(
    plan: MakeToOrderProblem, world: MakeToOrderProblem, runs: int, seed: int, cost: float | None, inventory: int
) -> None:
    check_state(plan, cost or 0.0, inventory)
    check_runs(runs, seed, _stage(world, 0.0, inventory).start.periods)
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


def _stage(problem: MakeToOrderProblem, cost: float, inventory: int) -> _Stage:
    periods = [problem.in_period(period) for period in range(len(problem.schedule) or 1)]
    noise = np.ones((len(periods), 2, max(each.noise.values.size for each in periods)))
    for own, each in zip(noise, periods, strict=True):
        own[:, : each.noise.values.size] = each.noise.values, each.noise.probabilities.cumsum()
    limit, penalty = (np.inf, 0) if problem.penalty is None else (problem.limit, problem.penalty)
    orders, lost_sale = problem.orders, -1 if problem.lost_sale is None else problem.lost_sale
    numbers = problem.discount, problem.holding, problem.backlog, limit, penalty, lost_sale, orders.fixed_cost
    world = World._make([
        np.array([each.prices for each in periods]), problem.cost.levels, problem.cost.transition.cumsum(axis=1), noise,
        np.stack([problem.multiplier.values, problem.multiplier.probabilities.cumsum()]),
        *map(float, numbers), orders.largest, orders.multiple, orders.lead_time,
    ])  # fmt: skip
    if problem.is_average:
        length, warm_up = AVERAGED + AVERAGED // 4, AVERAGED // 4
    else:
        length, warm_up = problem.periods or math.ceil(math.log(TAIL) / math.log(max(problem.discount, TAIL))), 0
    return _Stage(problem, world, Start(problem.cost.nearest(cost), inventory, length, warm_up))


def _simple_rule(solution: MakeToOrderSolution, stage: _Stage) -> tuple[str, MakeToOrderPolicy]:
    """One (s, S), or one base stock, and one lever for every cost and period, by a pattern search on simulations."""
    problem, level = solution.problem, solution.problem.cost.nearest(solution.problem.cost.mean)
    lumpy, cap = problem.orders.are_lumpy, problem.max_order_up_to
    lowest, highest = min(solution.rule.lowest, -1), 2 * int(solution.rule.inventory[-1]) + 10
    stock, start = np.arange(lowest, highest + problem.orders.smallest + problem.orders.multiple), stage.start
    if problem.periods is None and not problem.is_average:  # later periods hardly count
        start = start._replace(periods=start.periods // 4 + 1)

    def policy(top: int, gap: int, lever: int) -> MakeToOrderPolicy:
        orders = problem.orders.rounded(np.where(stock <= top - gap, top - stock, 0))
        orders = orders if cap is None else np.where(stock + orders > cap, 0, orders)
        return MakeToOrderPolicy(lowest, (stock + orders)[None, None], np.full((1, 1, stock.size), lever))

    @cache
    def profit(top: int, gap: int, lever: int) -> float:
        if not (
            lowest < top - gap and top <= highest and 0 <= lever <= problem.max_lever and (gap == 1 or lumpy * gap > 1)
        ):
            return -np.inf
        return float(stage.play(policy(top, gap, lever), SEARCH_PERIODS // start.periods + 20, 1, start)[:, 0].mean())

    top, reorder = (int(np.nan_to_num(table[-1, level])) for table in (solution.base_levels, solution.reorder_points))
    best = (
        top,
        max(top - reorder, 1) if lumpy else 1,
        int(solution.rule.lever[-1, level, max(reorder - solution.rule.lowest, 0)]),
    )
    moves = np.array([(1, 0, 0), (0, 1, 0), (1, 1, 0), (0, 0, 1), (1, 0, 1)])
    step = max(abs(top) // 4, 1)
    while step:
        tried = max(map(tuple, (best + step * np.vstack([moves, -moves])).tolist()), key=lambda point: profit(*point))
        best, step = (tried, step) if profit(*tried) > profit(*best) else (best, step // 2)
    return f"base stock {best[0]}" if best[1] == 1 else f"(s, S) rule ({best[0] - best[1]}, {best[0]})", policy(*best)
