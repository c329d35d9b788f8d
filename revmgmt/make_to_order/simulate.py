"""Playing a make-to-order policy out against random costs and demand."""

from __future__ import annotations

import math

import numpy as np

from revmgmt.errors import InputError
from revmgmt.make_to_order.advise import check_state
from revmgmt.make_to_order.play import Rule, World, play
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.solve import cost_blind_policy, evaluate_make_to_order
from revmgmt.sample import DEFAULT_RUNS, Sample, Simulation, check_runs

TAIL = 1e-9  # an endless run stops once the discount has fallen to this


def simulate_make_to_order(
    solution: MakeToOrderSolution,
    actual: MakeToOrderProblem | None = None,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    cost: float | None = None,
    inventory: int = 0,
) -> Simulation:
    """The solution's policy against the cost-blind one, in the world `actual`.

    Runs start from `inventory` and the level nearest to `cost`, by default the plan's mean cost. At each of
    the world's cost levels the firm takes the decision of the plan's nearest.
    """
    plan, world = solution.problem, actual or solution.problem
    cost = plan.cost.mean if cost is None else cost
    check_state(cost, inventory)
    if abs(inventory) > min(plan.limit, world.limit):
        fix = "Start within inventory.limit, or raise it."
        raise InputError(f"{inventory:,} is beyond the limit", fix, key="inventory")
    if world.periods != plan.periods:
        raise InputError("differs between the plan and the actual problem", "Use the same.", key="periods")
    periods = world.periods or math.ceil(math.log(TAIL) / math.log(max(world.discount, TAIL)))
    check_runs(runs, seed, periods)
    rows = [plan.cost.nearest(level) for level in world.cost.levels]
    rule = MakeToOrderPolicy(solution.rule.lowest, solution.rule.order_up_to[:, rows], solution.rule.lever[:, rows])
    level = world.cost.nearest(cost)
    noise, multiplier = (np.stack([d.values, d.probabilities.cumsum()]) for d in (world.noise, world.multiplier))
    terms = map(float, (world.discount, world.holding, world.backlog, world.limit, world.penalty))
    scene = World(world.prices, world.cost.levels, world.cost.transition.cumsum(axis=1), noise, multiplier, *terms)

    def sample(label: str, policy: MakeToOrderPolicy) -> Sample:
        expected = evaluate_make_to_order(world, policy).require_converged().values[level, world.limit + inventory]
        outcomes = np.zeros((runs, 3))
        tables = Rule(np.ascontiguousarray(policy.order_up_to), np.ascontiguousarray(policy.lever), policy.lowest)
        play(tables, scene, level, inventory, periods, seed, outcomes)
        averages = {"fill_rate": float(outcomes[:, 1].mean()), "price_changes": float(outcomes[:, 2].mean())}
        return Sample(label, outcomes[:, 0], float(expected), averages | {"periods": periods})

    planned = float(solution.values[plan.cost.nearest(cost), plan.limit + inventory])
    blind = cost_blind_policy(plan)
    return Simulation(sample("optimal policy", rule), sample("cost-blind policy", blind), planned, solution.warnings)
