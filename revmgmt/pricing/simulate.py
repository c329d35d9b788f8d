"""Playing a pricing policy out against random buyers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from revmgmt.errors import InputError
from revmgmt.pricing.bounds import best_fixed_price, fixed_price_values
from revmgmt.pricing.kernels.policy import Market, play
from revmgmt.pricing.planning.play import Player, sample
from revmgmt.pricing.planning.solution import PlanSolution
from revmgmt.pricing.policy import PricingPolicy
from revmgmt.pricing.problem import PricingProblem
from revmgmt.pricing.solution import PricingSolution
from revmgmt.pricing.solve import check_policy_fits, evaluate_policy
from revmgmt.sample import DEFAULT_RUNS, Sample, Simulation, check_runs

PATH_POINTS = 101


def simulate_pricing(
    solution: PricingSolution, actual: PricingProblem | None = None, runs: int = DEFAULT_RUNS, seed: int = 0
) -> Simulation:
    """The solution's policy against the plan's best fixed price, with the demand and salvage of `actual`.

    Paths hold the time, the mean stock, and the mean price of the runs that still have stock.
    """
    plan = solution.problem
    world = actual or plan
    check_simulation(plan, world, runs, seed)
    if isinstance(solution, PlanSolution) or not world.is_classic:
        return _simulate_by_period(solution, actual, runs, seed)
    policy = solution.pricing_policy
    if policy.review_times is None:
        policy = replace(policy, review_times=world.review_times)
    opening, warnings = plan.start_index(solution.model), solution.warnings
    expected: float | None = solution.value
    if actual is not None:
        try:
            values = evaluate_policy(world, policy).values
            expected = float(values[min(opening, len(values) - 1), -1])
        except InputError:
            expected = None
            warnings += ("The problem is too large to value the policy exactly under the actual demand.",)

    fixed = best_fixed_price(plan, solution.model).price
    held = plan.price_index(fixed, "price")
    thresholds = np.zeros((plan.prices.size - 1, plan.stock))
    thresholds[:held] = plan.horizon
    steady = PricingPolicy.from_thresholds("reversible", plan.prices, plan.horizon, thresholds)
    return Simulation(
        _sample(f"{solution.model} policy", world, policy, opening, runs, seed, expected),
        _sample(f"fixed price {fixed:.10g}", world, steady, held, runs, seed, float(fixed_price_values(world)[held])),
        solution.value,
        warnings,
    )


def check_simulation(plan: PricingProblem, world: PricingProblem, runs: int, seed: int) -> None:
    check_policy_fits(world, plan)
    reviews = world.horizon / (plan.review_every or world.review_every or world.horizon)
    by_buyer = world.stock + world.season.edges.size + reviews + PATH_POINTS
    check_runs(runs, seed, by_buyer if plan.is_classic and world.is_classic else 5 * (plan.prices.size + 5) * reviews)


def _simulate_by_period(solution: PricingSolution, actual: PricingProblem | None, runs: int, seed: int) -> Simulation:
    """Each run draws its own size, and then each period's lumpy demand."""
    plan = solution.problem
    world = (actual or plan).varied(start_price=plan.start_price)
    valued = solution if actual is None else evaluate_policy(world, solution)
    assert isinstance(valued, PlanSolution)
    fixed = best_fixed_price(plan, solution.model).price
    held, course = plan.price_index(fixed, "price"), valued.player.course
    moving = (world.rules.change_cost or 0.0) * (course.first not in (None, held))
    steady = float(fixed_price_values(world)[held]) - moving
    return Simulation(
        sample(f"{solution.model} policy", valued.player, world, runs, seed, valued.value),
        sample(f"fixed price {fixed:.10g}", Player.holding(course, held), world, runs, seed, steady),
        solution.value,
        tuple(dict.fromkeys((*solution.warnings, *valued.caveats))),
    )


def _sample(
    label: str,
    world: PricingProblem,
    policy: PricingPolicy,
    opening: int,
    runs: int,
    seed: int,
    expected: float | None,
) -> Sample:
    outcomes, sums = np.zeros((runs, 3)), np.zeros((PATH_POINTS, 3))
    reviews = np.empty(0) if policy.review_times is None else policy.review_times
    market = Market(world.prices, world.rates, world.season.edges, world.season.coefficients)
    play(policy.decisions, reviews, market, opening, seed, outcomes, sums)
    revenue, left, changes = outcomes.T
    prices = np.divide(sums[:, 1], sums[:, 2], out=np.full(PATH_POINTS, np.nan), where=sums[:, 2] > 0)
    paths = np.column_stack([np.linspace(0, world.horizon, PATH_POINTS), sums[:, 0] / runs, prices])
    averages = {
        "sell_through": float(1 - left.mean() / max(world.stock, 1)),
        "price_changes": float(changes.mean()),
    }
    return Sample(label, revenue + world.salvage * left, expected, averages, paths)
