"""Playing a pricing policy out against random buyers."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from revmgmt.errors import InputError
from revmgmt.pricing.bounds import best_fixed_price, fixed_price_values
from revmgmt.pricing.exact import seconds_for
from revmgmt.pricing.kernels.policy import Market, play
from revmgmt.pricing.methods.learning.course import Course
from revmgmt.pricing.planning.play import Player, sample
from revmgmt.pricing.planning.solution import PlanSolution
from revmgmt.pricing.policy import PricingPolicy
from revmgmt.pricing.problem import PricingProblem
from revmgmt.pricing.solution import PricingSolution
from revmgmt.pricing.solve import check_policy_fits, evaluate_policy
from revmgmt.sample import DEFAULT_RUNS, Sample, Simulation, check_runs

PATH_POINTS = 101
SIDE_SECONDS = 3.0
MANY_SALES = 5e7  # past this, a fixed price is played a stretch at a time, and the policy in parts side by side
PARTS = 8


def simulate_pricing(
    solution: PricingSolution,
    actual: PricingProblem | None = None,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    all_figures: bool = True,
) -> Simulation:
    """The solution's policy against the plan's best fixed price, with the demand and salvage of `actual`.

    Paths hold the time, the mean stock, and the mean price of the runs that still have stock. Without
    `all_figures`, the policy's exact value in `actual` is left out if it would take long.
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
    if (
        actual is not None
        and not all_figures
        and policy.review_times is None
        and seconds_for(world, True) > SIDE_SECONDS
    ):
        expected = None
        warnings += (
            "The solver's expectation in the actual world is left out, as it would take far longer than the "
            "simulation. --all-figures computes it.",
        )
    elif actual is not None:
        try:
            values = evaluate_policy(world, policy).values
            expected = float(values[min(opening, len(values) - 1), -1])
        except InputError:
            expected = None
            warnings += ("The problem is too large to value the policy exactly under the actual demand.",)

    fixed = best_fixed_price(plan, solution.model).price
    held = plan.price_index(fixed, "price")
    label, steady_value = f"fixed price {fixed:.10g}", float(fixed_price_values(world)[held])
    if runs * world.stock > MANY_SALES:
        stretches = np.linspace(0, world.horizon, PATH_POINTS)[:-1]
        course = Course.of(world.varied(start_price=None), "reversible", reviews=stretches)
        rival = sample(label, Player.holding(course, held), world, runs, seed, steady_value)
    else:
        thresholds = np.zeros((plan.prices.size - 1, plan.stock))
        thresholds[:held] = plan.horizon
        steady = PricingPolicy.from_thresholds("reversible", plan.prices, plan.horizon, thresholds)
        rival = _sample(label, world, steady, held, runs, seed, steady_value)
    return Simulation(
        _sample(f"{solution.model} policy", world, policy, opening, runs, seed, expected),
        rival,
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
    parts = np.array_split(outcomes := np.zeros((runs, 3)), PARTS if runs * world.stock > MANY_SALES else 1)
    seeds, tallies = (seed + 1_000_003 * np.arange(len(parts))) % 2**32, np.zeros((len(parts), PATH_POINTS, 3))
    reviews = np.empty(0) if policy.review_times is None else policy.review_times
    market = Market(world.prices, world.rates, world.season.edges, world.season.coefficients)
    with ThreadPoolExecutor() as threads:
        list(threads.map(partial(play, policy.decisions, reviews, market, opening), seeds.tolist(), parts, tallies))
    sums = tallies.sum(axis=0)
    revenue, left, changes = outcomes.T
    prices = np.divide(sums[:, 1], sums[:, 2], out=np.full(PATH_POINTS, np.nan), where=sums[:, 2] > 0)
    paths = np.column_stack([np.linspace(0, world.horizon, PATH_POINTS), sums[:, 0] / runs, prices])
    averages = {
        "sell_through": float(1 - left.mean() / max(world.stock, 1)),
        "price_changes": float(changes.mean()),
    }
    return Sample(label, revenue + world.salvage * left, expected, averages, paths)
