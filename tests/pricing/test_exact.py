"""The exact solvers against closed forms, other methods and the theory."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import stats
from scipy.integrate import solve_ivp

import revmgmt
from revmgmt import PricingProblem, evaluate_policy, solve_pricing
from revmgmt.pricing.methods.general.solver import march_general
from tests.pricing.instances import dynamic_program, irregular, regular, seeds
from tests.support import MODELS, NON_PRODUCT, default

every_model = pytest.mark.parametrize("model", MODELS)


@every_model
@pytest.mark.parametrize(("stock", "buyers"), [(1, 1e-9), (7, 5), (3000, 2990), (20, 1e6), (500, 3)])
def test_one_price_is_a_poisson_sum(model, stock, buyers):
    sold = stats.poisson.sf(np.arange(stock), buyers).sum()
    assert solve_pricing(PricingProblem(2, stock, [5], [buyers / 2]), model).value == approx(5 * sold, rel=1e-10)
    with_salvage = PricingProblem(2, stock, [5], [buyers / 2], salvage=2)
    assert solve_pricing(with_salvage, model).value == approx(3 * sold + 2 * stock, rel=1e-10)
    assert revmgmt.best_fixed_price(with_salvage).value == approx(3 * sold + 2 * stock, rel=1e-10)


def test_one_unit_at_two_prices_has_a_closed_form():
    # The low price is best until v reaches x̄ = (1·6 − 2·2)/(6 − 2); before that, v approaches 2 at the rate 2.
    problem, switch = PricingProblem(1, 1, [1, 2], [6, 2]), np.log(2) / 6
    for model in ("markdown", "reversible"):
        solution = solve_pricing(problem, model)
        assert solution.tau[0, 0] == approx(1 - switch, abs=1e-10)
        assert solution.value == approx(2 - 1.5 * np.exp(-2 * (1 - switch)), rel=1e-10)
    assert solve_pricing(problem, "markup").value == approx(2 * (1 - np.exp(-2)), rel=1e-10)


@every_model
@given(seeds)
def test_the_tuned_path_agrees_with_the_general_one(model, seed):
    problem = regular(seed)
    solution = solve_pricing(problem, model)
    assert solution.values == approx(march_general(problem, model).values, rel=1e-9)
    assert evaluate_policy(problem, solution).values == approx(solution.values, rel=1e-9)


@every_model
@pytest.mark.parametrize("seed", range(4))
def test_skipping_blocks_changes_nothing(model, seed):
    problem = regular(seed + 10, most_stock=700)
    assert solve_pricing(problem, model).values == approx(march_general(problem, model).values, rel=1e-9)


@every_model
@given(seeds)
def test_any_problem_agrees_with_a_plain_dynamic_program(model, seed):
    problem = irregular(seed)
    solution = solve_pricing(problem, model)
    limit = 2 * dynamic_program(problem, model, 2000) - dynamic_program(problem, model, 1000)
    assert solution.values == approx(limit[: len(solution.values)], abs=1e-4 * problem.prices[-1])
    assert solution.values == approx(problem.with_salvage(march_general(problem, model).values), rel=1e-8, abs=1e-10)
    assert evaluate_policy(problem, solution).values == approx(solution.values, rel=1e-7, abs=1e-8)


@every_model
@pytest.mark.parametrize("seed", range(6))
def test_any_problem_agrees_with_extrapolated_brute_force(model, seed):
    problem = irregular(seed)
    coarse, fine = (solve_pricing(replace(problem, steps=q), model, "brute-force").values for q in (100_000, 200_000))
    assert solve_pricing(problem, model).values == approx(2 * fine - coarse, rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("season", [NON_PRODUCT, "20 * (T - t) ** (5 + k)", "(t > k / 5) + 0.1 * sqrt(t)"])
def test_reversible_prices_agree_with_an_ode_solver(season):
    problem = default(demand__season=season, params__N=6)

    def slopes(s, v):
        rates = problem.season(1 - s, problem.rates).T
        return (rates * (problem.prices[:, None] - np.diff(v, prepend=0))).max(axis=0)

    truth = solve_ivp(slopes, (0, 1), np.zeros(6), rtol=1e-10, atol=1e-11, max_step=0.01).y[:, -1]
    assert solve_pricing(problem, "reversible").values[0, 1:] == approx(truth, rel=1e-7)


@given(seeds)
def test_the_theory_holds(seed):
    problem = regular(seed)
    up, down, free = (solve_pricing(problem, model) for model in MODELS)
    slack = 1e-9 * free.value
    assert np.all(np.diff(free.values, 2, axis=1) <= slack)
    for solution in (up, down, free):
        if solution.is_threshold:
            assert solution.pricing_policy.thresholds == approx(solution.tau, abs=1e-11)
        if solution is free or problem.prices.size <= 2:
            assert np.all(np.diff(solution.tau, axis=1) <= 1e-12)
    assert np.all(np.diff(free.tau, axis=0) <= 1e-12)
    assert not up.is_threshold or np.all(np.diff(np.diff(up.values, axis=0), axis=1) <= slack)
    assert revmgmt.best_fixed_price(problem).value <= min(up.value, down.value) + slack
    assert max(up.value, down.value) <= free.value + slack <= revmgmt.fluid_bound(problem) + 2 * slack


@given(seeds)
def test_the_bounds_hold_for_any_problem(seed):
    problem = irregular(seed)
    up, down, free = (solve_pricing(problem, model).value for model in MODELS)
    assert revmgmt.best_fixed_price(problem).value <= min(up, down) * (1 + 1e-7) + 1e-9
    assert max(up, down) * (1 - 1e-7) - 1e-9 <= free <= revmgmt.fluid_bound(problem) * (1 + 1e-7) + 1e-9


@every_model
def test_the_default_instance_has_every_property_claimed(model):
    solution = solve_pricing(default(), model)
    assert np.all(np.diff(solution.values, 2, axis=1) < 1e-9) and np.all(np.diff(solution.tau, axis=1) <= 0)


@pytest.mark.parametrize(
    ("model", "prices", "rates"), [("markup", [1, 3, 5], [28, 9, 1]), ("markdown", [2, 3, 6], [16, 9, 2])]
)
def test_values_need_not_be_concave_under_s1(model, prices, rates):
    """Counterexamples to Propositions 3.2 and 3.6."""
    problem = PricingProblem(1, 8, prices, rates)
    assert np.all(np.diff(np.multiply(prices, rates)) < 0)
    for values in (solve_pricing(problem, model).values, dynamic_program(problem, model, 20_000)):
        assert np.diff(values, 2, axis=1).max() > 0.02


def test_thresholds_need_not_be_optimal_under_s1():
    """Counterexamples to Theorems 3.1 and 3.2: brute force, which assumes nothing, beats their thresholds."""
    for model, problem in (
        ("markup", PricingProblem(1, 5, [1, 2, 15], [40, 10, 1])),
        ("markdown", default(params__N=200)),
    ):
        best = solve_pricing(problem, model)
        coarse, fine = (
            solve_pricing(replace(problem, steps=q), model, "brute-force").value for q in (500_000, 1_000_000)
        )
        assert not best.is_threshold and best.value == approx(2 * fine - coarse, rel=2e-7)
    assert (
        revmgmt.optimality_gap(solve_pricing(PricingProblem(1, 5, [1, 2, 15], [40, 10, 1]), "markup", "dissertation"))
        > 3e-3
    )


@pytest.mark.parametrize("model", MODELS[:2])
@pytest.mark.parametrize("seed", [104, 245, 470, 555, 860, 1075, 1479, 1508, 2361, 3837])
def test_runs_that_form_merge_and_split(model, seed):
    solution = solve_pricing(regular(seed, 40), model)
    assert solution.values == approx(march_general(solution.problem, model).values, rel=1e-9)
    assert evaluate_policy(solution.problem, solution).values == approx(solution.values, rel=1e-9)


def test_the_fluid_bound_mixes_two_prices():
    # Half the season at each price sells 30·½ + 10·½ = 20 units.
    assert revmgmt.fluid_bound(PricingProblem(1, 20, [2, 4], [30, 10])) == approx(15 * 2 + 5 * 4)


@every_model
def test_only_the_total_of_a_season_matters(model):
    flat = solve_pricing(default(demand__season=1), model)
    gapped = solve_pricing(default(demand__season={"values": [0, 3, 0, 2, 0]}), model)
    assert gapped.values == approx(flat.values, rel=1e-12)
    assert gapped.problem.season.remaining(gapped.tau).ravel() == approx(1 - flat.tau.ravel(), abs=1e-12)


@every_model
def test_no_stock_and_no_demand(model):
    for method in ("exact", "dissertation", "brute-force"):
        empty = solve_pricing(default(stock=0, steps=2000), model, method)
        assert empty.value == 0 and empty.policy.empty and "no stock" in empty.warnings[0]
        idle = solve_pricing(default(demand__season=0, salvage=0.5, steps=2000), model, method)
        assert idle.value == 10 and "no demand" in idle.warnings[0]


@every_model
def test_two_hundred_prices(model):
    prices = np.linspace(1, 10, 200)
    problem = PricingProblem(1, 8, prices, 40 * np.exp(-prices / 3))
    limit = 2 * dynamic_program(problem, model, 8000) - dynamic_program(problem, model, 4000)
    solution = solve_pricing(problem, model)
    assert solution.values == approx(limit[: len(solution.values)], rel=1e-6)
    assert "(S1)" in solution.warnings[0]


def test_a_start_price_closes_the_prices_behind_it():
    assert solve_pricing(default(start_price=4), "markup").value == approx(55.68364638)
    assert solve_pricing(default(start_price=2), "markdown").value == approx(39.98535062)
    assert revmgmt.best_fixed_price(default(start_price=2), "markdown").price == 2


def test_the_general_solver_refuses_a_size_it_cannot_finish():
    with pytest.raises(revmgmt.InputError, match="over the limit of the general solver"):
        solve_pricing(default(params__N=50_000, demand__season=NON_PRODUCT), "markup")
