from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from pytest import approx
from scipy import stats

import revmgmt
from revmgmt import InputError, PricingPolicy, advise_pricing, evaluate_policy, simulate_pricing, solve_pricing
from tests.pricing.instances import irregular, regular, seeds
from tests.support import MODELS, NON_PRODUCT, default

every_model = pytest.mark.parametrize("model", MODELS)


@every_model
@given(seeds)
def test_the_table_tiles_the_season_with_allowed_moves(model, seed):
    solution = solve_pricing(irregular(seed), model)
    problem, table = solution.problem, solution.policy
    states = table.groupby(["stock", "current_price"])
    assert states.ngroups == problem.stock * problem.prices.size
    assert (table.start == states.end.shift(fill_value=0)).all() and (states.end.last() == 1).all()
    assert ({"markup": 1, "markdown": -1, "reversible": 0}[model] * (table.price - table.current_price) >= 0).all()
    start = problem.prices[problem.start_index(model)]
    assert solution.opening_price == states.price.first()[problem.stock, start]


@pytest.mark.parametrize("model", MODELS[:2])
@given(seeds)
def test_leapfrog_targets_are_where_a_move_lands(model, seed):
    solution = solve_pricing(regular(seed), model)
    assume(solution.is_threshold)
    prices, policy = solution.problem.prices, solution.pricing_policy
    targets = policy.leapfrog_targets()
    for (row, n), tau in np.ndenumerate(solution.tau):
        k = row if model == "markup" else row + 1
        moves = [price for _, _, price in policy.intervals(n + 1, prices[k]) if price != prices[k]]
        if 0 < tau < 1:
            assert moves[-1 if model == "markup" else 0] == prices[targets[k, n]]


@every_model
def test_the_grid_values_a_given_policy_as_the_exact_method_does(model):
    plan = solve_pricing(default(demand__season=1), model)
    world = default(demand__season=NON_PRODUCT, salvage=0.2)
    assert evaluate_policy(world, plan, "dissertation").values == approx(evaluate_policy(world, plan).values, rel=5e-5)


def test_a_policy_for_other_prices_is_refused():
    with pytest.raises(InputError, match="prices: differs"):
        evaluate_policy(default(), PricingPolicy.from_thresholds("markup", [1, 2], 1, np.zeros((1, 20))))


@every_model
@given(seeds)
def test_review_dates_agree_with_enumeration(model, seed):
    problem = replace(irregular(seed), review_every=0.3)
    prices, stocks = problem.prices, np.arange(problem.stock + 1)
    v = np.tile(problem.salvage * stocks, (prices.size, 1))
    for buyers in -np.diff(problem.buyers_after([0, 0.3, 0.6, 0.9, 1]), axis=0)[::-1]:
        held = np.zeros(v.shape)
        for k, n in product(range(prices.size), stocks):
            law = stats.poisson._pmf(stocks[:n], max(buyers[k], 0))
            held[k, n] = np.append(law, 1 - law.sum()) @ (prices[k] * stocks[: n + 1] + v[k, n::-1])
        allowed = {
            "markup": lambda k: slice(k, None),
            "markdown": lambda k: slice(k + 1),
            "reversible": lambda k: slice(None),
        }
        v = np.array([held[allowed[model](k)].max(axis=0) for k in range(prices.size)])
    solution = solve_pricing(problem, model)
    assert solution.values == approx(v[: len(solution.values)], rel=1e-10, abs=1e-10)
    assert evaluate_policy(problem, solution).values == approx(solution.values, rel=1e-10, abs=1e-10)
    assert set(solution.policy.start) <= set(problem.review_times)


@every_model
def test_review_lies_between_a_fixed_price_and_continuous_review(model):
    once, weekly, often = (solve_pricing(default(review_every=gap), model) for gap in (2, 0.1, 0.0005))
    assert once.value == approx(revmgmt.best_fixed_price(default()).value, rel=1e-12)
    assert revmgmt.review_loss(once) > revmgmt.review_loss(weekly) > revmgmt.review_loss(often) > 0
    assert revmgmt.review_loss(often) < 5e-4


@every_model
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"demand__season": NON_PRODUCT, "salvage": 0.4},
        {"review_every": 0.15},
        {"demand__season": {"values": [2, 0, 1]}, "start_price": 4},
    ],
)
def test_simulation_agrees_with_the_solver(model, changes):
    solution = solve_pricing(default(**changes), model)
    for actual in (None, default(**{**changes, "demand__rates": [50, 40, 30, 10, 5]})):
        simulation = simulate_pricing(solution, actual, runs=40_000, seed=3)
        for sample in (simulation.policy, simulation.rival):
            assert abs(sample.mean - sample.expected) < 4 * sample.standard_error + 1e-3
        assert simulation.rival.averages["price_changes"] == 0 < simulation.policy.averages["price_changes"]


def test_simulation_is_seeded():
    solution = solve_pricing(default(), "markdown")
    first, again, other = (simulate_pricing(solution, runs=500, seed=seed).policy.mean for seed in (1, 1, 2))
    assert first == again != other


@every_model
@pytest.mark.parametrize("season", ["2 - t", "2 - k * t / 9"])
def test_advice_is_the_solution_of_the_rest_of_the_season(model, season):
    changes = []
    for stock in (2, 9, 20):
        advice = advise_pricing(default(demand__season=season), model, stock, time=0.6, price=3)
        rest = default(demand__season=season.replace("t", "(t + 0.6)"), horizon=0.4, stock=stock, start_price=3)
        solution = solve_pricing(rest, model)
        assert (advice.price, advice.value) == (solution.opening_price, approx(solution.value, rel=1e-7))
        later = solution.pricing_policy.intervals(stock, advice.price)[1:]
        change = (approx(0.6 + later[0][0], abs=1e-6), later[0][2]) if later else (None, None)
        assert (advice.next_time, advice.next_price) == change
        changes.append(bool(later))
    # While nothing sells, a markup has no reason to move, and the other two come down in the end.
    assert any(changes) == (model != "markup")


def test_advice_skips_steps_and_names_the_stock_of_the_next_change():
    assert advise_pricing(default(), "markdown", 10, 0.96, 5).price == 2
    advice = advise_pricing(default(), "markup", 20, 0)
    assert (advice.price, advice.next_time) == (3, None)
    assert advise_pricing(default(), "markup", advice.next_stock, 0, 3).price == advice.next_stock_price > 3
    assert advise_pricing(default(), "markup", advice.next_stock + 1, 0, 3).price == 3


def test_advice_keeps_the_price_once_demand_has_ended():
    advice = advise_pricing(default(demand__season={"values": [1, 0]}, salvage=0.5), "markdown", 12, 0.7)
    assert (advice.price, advice.value) == (5, 6)


def test_advice_waits_for_the_review():
    problem = default(review_every=0.1, demand__season=1)
    between = advise_pricing(problem, "markdown", 20, 0.85, 5)
    assert (between.price, between.next_review, between.next_price) == (5, approx(0.9), 1)
    assert between.value < advise_pricing(default(demand__season=1), "markdown", 20, 0.85, 5).value
    assert advise_pricing(problem, "markdown", 20, 0.7, 5).price < 5
