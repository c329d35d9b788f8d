"""Uncertain and lumpy demand, and price rules: the values."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import revmgmt
from revmgmt import PricingProblem, Rules, Season, solve_pricing
from revmgmt.pricing.methods.learning import solver
from revmgmt.pricing.methods.learning.course import Course
from revmgmt.pricing.planning.optimum import world_of
from tests.pricing.every_path import PRICES, large, optimum, random_problem, small
from tests.pricing.instances import seeds
from tests.support import MODELS

REFERENCE = {
    "markdown": (2326.767152, 2236.080179, 2131.798990, 2072.240458),
    "markup": (2332.091388, 2231.344243, 2108.552158, 2049.875976),
    "reversible": (2350.302242, 2257.318904, 2171.926681, 2100.891851),
}


def check(solution, truth):
    assert abs(solution.value - truth) <= solution.error_estimate + 1e-6 <= 1e-4 * abs(truth) + 2e-6


@pytest.mark.parametrize("model", MODELS)
def test_reference_values(model):
    for demand, truth in zip([(1, 0), (3, 0), (1, 0.4), (3, 0.4)], REFERENCE[model], strict=True):
        check(solve_pricing(small(*demand), model), truth)


@pytest.mark.parametrize(
    ("keys", "truth"),
    [
        ({"max_changes": 1}, 2011.269670),
        ({"change_cost": 25}, 2012.877043),
        ({"min_hold": 3}, 2057.175349),
        ({"first_change": 3}, 1993.231108),
        ({"min_step": 0.15}, 2042.507451),
        ({"max_step": 0.15}, 2036.216238),
        ({"salvage": -10}, 2017.993421),
        ({"max_changes": 2, "min_hold": 2, "first_change": 1, "change_cost": 10}, 2028.129248),
    ],
)
def test_reference_values_under_rules(keys, truth):
    check(solve_pricing(small(**keys), "markdown"), truth)


def test_the_large_instance():
    solution = solve_pricing(large(), "markdown")
    check(solution, 87163.226086)
    assert solution.opening_price == 54


def test_rao_and_jelvis_clearance_example():
    problem = PricingProblem(8, 12, [0.3, 0.5, 0.7, 1], [2.5, 1.5, 1, 0.5], review_every=1, rules=Rules(min_step=0))
    assert round(solve_pricing(problem, "reversible").value, 2) == 5.64


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=40)
@given(seeds)
def test_the_value_is_the_best_of_every_path(model, seed):
    problem = random_problem(seed)
    solution, (value, sold, _) = solve_pricing(problem, model), optimum(problem, model)
    assert abs(solution.value - value) <= solution.error_estimate + 1e-9
    assert solution.error_estimate <= 1e-4 * max(abs(value), problem.stock)
    if problem.rates.all() and problem.buyers_after(problem.review_times[-1]).all():  # else prices can tie
        assert revmgmt.sell_through(solution) == pytest.approx(sold / problem.stock, abs=0.01)


@pytest.mark.parametrize("seed", range(24))
def test_a_lattice_of_stock_agrees_with_every_path(seed):
    problem, model = replace(random_problem(seed, 400), rules=Rules(first_change=0)), MODELS[seed % 3]
    problem = replace(problem, horizon=min(problem.horizon, 3), season=None)
    solution = solve_pricing(problem, model)
    assert abs(solution.value - optimum(problem, model)[0]) <= solution.error_estimate + 1e-9


@pytest.mark.parametrize(
    ("uncertainty", "dispersion", "busy"),
    [(0.3, 10, 1), (0.5, 1, 1), (0.2, 400, 1), (1.5, 1, 1), (1.2, 30, 0.3), (0, 60, 1), (0.4, 5, 0.02), (0.4, 5, 6)],
)
def test_the_error_estimate_is_honest_against_a_pass_by_the_unit(uncertainty, dispersion, busy):
    rates, season = np.array([290, 180, 135, 104]) * busy, Season.from_levels([1.3, 1, 0.6], 6)
    more = {"uncertainty": uncertainty, "dispersion": dispersion, "rules": Rules(change_cost=200 * busy)}
    problem = PricingProblem(6, 900, PRICES, rates, season, review_every=1, **more)
    course = Course.of(problem, "markdown")
    ground = solver.Ground(course, (world_of(problem, course),))
    assert ground.grid(7).step == 1
    check(solve_pricing(problem, "markdown"), ground.go_back(7).values[0])


def test_a_solve_that_cannot_be_refined_enough_says_so(monkeypatch):
    monkeypatch.setattr(solver, "MAX_LEVEL", 2)
    solution = solve_pricing(replace(large(), uncertainty=1.5, dispersion=1), "markdown")
    assert solution.error_estimate > 1e-4 * solution.value
    assert "may be off by" in solution.warnings[0]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("known", [small(1, 0), large().classic(keep_reviews=True)])
def test_values_tend_to_those_of_known_poisson_demand(model, known):
    limit = solve_pricing(known, model).value
    gaps = [
        limit - solve_pricing(replace(known, uncertainty=tiny, dispersion=1 + tiny), model).value
        for tiny in (0.1, 0.01, 1e-9)
    ]
    assert gaps[0] > 5 * gaps[1] > 0
    assert abs(gaps[2]) < 1e-4 * limit


def test_scaling_stock_rates_and_dispersion_alike_scales_the_value():
    once, twice = (solve_pricing(large(scale), "markdown").value / scale for scale in (5000, 1_000_000))
    assert once == pytest.approx(twice, rel=1e-4)


def test_stock_far_beyond_demand_sells_the_mean():
    problem = replace(large(), stock=50_000_000)
    assert solve_pricing(problem, "markdown").value == pytest.approx(15 * 207 * 36, rel=2e-5)


def test_nothing_to_sell_and_nobody_to_buy():
    assert solve_pricing(replace(small(change_cost=5), stock=0), "markdown").value == 0
    idle = solve_pricing(replace(small(salvage=-2), rates=[0, 0, 0, 0]), "reversible")
    assert (idle.value, revmgmt.sell_through(idle)) == (-100, 0)


@pytest.mark.parametrize("model", MODELS)
def test_values_by_price_are_those_of_each_start_price(model):
    problem = replace(small(max_changes=1, change_cost=10), start_price=48)
    alone = [solve_pricing(replace(problem, start_price=price), model).value for price in PRICES]
    assert solve_pricing(problem, model).values_by_price == pytest.approx(alone, rel=1e-4)


def test_a_rule_costs_what_dropping_it_gains():
    costs = revmgmt.rule_costs(solve_pricing(small(max_changes=1, min_hold=3), "markdown"))
    assert costs == pytest.approx({"max_changes": 2057.175349 - 2011.269670, "min_hold": 0}, abs=0.2)


@pytest.mark.parametrize("demand", [(3, 0), (3, 0.4)])
def test_a_target_is_met_by_the_smallest_penalty(demand):
    problem = small(*demand, sell_through=0.985 - 0.15 * demand[1])
    solution, wanted = solve_pricing(problem, "markdown"), 50 * problem.rules.sell_through
    low, high = 0.97 * solution.penalty, 1.03 * solution.penalty
    assert optimum(problem, "markdown", penalty=low)[1] < wanted <= optimum(problem, "markdown", penalty=high)[1]
    for _ in range(5):
        middle = (low + high) / 2
        low, high = (low, middle) if optimum(problem, "markdown", penalty=middle)[1] >= wanted else (middle, high)
    assert solution.sold >= wanted and not solution.warnings
    assert solution.value == pytest.approx(optimum(problem, "markdown", penalty=high)[0], abs=solution.error_estimate)
    assert solution.error_estimate < 1e-3 * solution.value


def test_a_target_that_is_met_anyway_changes_nothing():
    solution = solve_pricing(small(sell_through=0.5), "markdown")
    assert (solution.penalty, solution.value) == (0, pytest.approx(2072.240458, rel=1e-4))


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ({"sell_through": 0.999}, "needs a lower price"),
        ({"sell_through": 0.9, "first_change": 6, "min_hold": 1}, "without rules.first_change."),
        ({"first_change": 7.5}, "rules.first_change (7.5) is after the last review"),
        ({"min_step": 0.25, "max_step": 0.3}, "allowed by rules.min_step and rules.max_step"),
        ({"max_step": 0.15}, "lead to 36"),
    ],
)
def test_rules_in_the_way_are_named(rules, said):
    assert said in " ".join(solve_pricing(small(**rules), "markdown").warnings)


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=15)
@given(seeds)
def test_a_policy_is_valued_in_another_world(model, seed):
    world = replace(random_problem(seed), rules=Rules(), rates=random_problem(seed).rates + 0.3, season=None)
    for plan in (world.classic(keep_reviews=True), replace(world, uncertainty=0.3, rates=0.8 * world.rates)):
        valued = revmgmt.evaluate_policy(world, solve_pricing(plan, model))
        assert valued.value == pytest.approx(optimum(plan, model, world=world)[0], rel=1e-3, abs=0.01)


def test_a_plan_in_a_world_with_another_season_is_valued_by_simulation_and_says_so():
    plan, world = small(), replace(small(), season=Season.from_levels([1.5, 0.5], 8))
    valued = revmgmt.evaluate_policy(world, solve_pricing(plan, "markdown"))
    assert abs(valued.value - optimum(plan, "markdown", world=world)[0]) < valued.error_estimate
    assert "simulated seasons" in valued.warnings[0]


def test_learning_adds_what_the_plan_for_a_known_size_loses():
    blind = optimum(small(3, 0), "markdown", world=small())[0]
    assert revmgmt.learning_gain(solve_pricing(small(), "markdown")) == pytest.approx(2072.240458 - blind, abs=0.3)


@pytest.mark.parametrize(("dispersion", "uncertainty"), [(3, 0.4), (1, 1.0), (8, 1.0)])
def test_knowing_the_size_adds_the_mean_of_the_known_optima(dispersion, uncertainty):
    from scipy import stats

    problem, h = small(dispersion, uncertainty), dispersion - 1
    a = h + dispersion / uncertainty**2
    sizes = (stats.betaprime(a, a / h + 1, scale=1 / h) if h else stats.gamma(a, scale=1 / a)).ppf(
        np.arange(0.5, 300) / 300
    )
    known = [replace(problem, rates=problem.rates * size, uncertainty=0, dispersion=1 + h * size) for size in sizes]
    solution = solve_pricing(problem, "markdown")
    gain = np.mean([solve_pricing(each, "markdown").value for each in known]) - solution.value
    assert revmgmt.known_size_gain(solution) == pytest.approx(gain, abs=5e-4 * solution.value)
