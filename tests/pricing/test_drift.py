"""A size that drifts, against a search of every price and demand, and against simulation."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx
from scipy import stats

import revmgmt as rm
from revmgmt.pricing.methods.drift.law import learnt, steps_for
from revmgmt.pricing.planning.conflicts import broken_rules
from tests.pricing.every_path import random_problem
from tests.pricing.instances import seeds
from tests.support import DEFAULT, MODELS


def full_search(problem, model, path=(), stock=None, size=1.0, spread=None):
    """The value of each price for the next period. It shares no code with the solver but the check of the rules."""
    stock, spread = problem.stock if stock is None else stock, problem.uncertainty**2 if spread is None else spread
    buyers = -np.diff(problem.buyers_after(np.append(problem.review_times, problem.horizon)), axis=0)
    if len(path) == len(buyers) or not stock:
        return {None: problem.salvage * stock}
    start = () if model == "reversible" and problem.start_price is None else (problem.start_index(model),)
    noise, kept, found = spread + problem.volatility**2 * (1 + spread), 1 - problem.pull, {}
    for j, price in enumerate(problem.prices):
        charged = problem.prices[[*(start or (*path, j)[:1]), *path, j]]
        changes = [(t, charged[t], charged[t + 1]) for t in np.flatnonzero(np.diff(charged))]
        if broken_rules(problem, model, changes):
            continue
        m = max(buyers[len(path), j], 1e-9)
        chance = 1 / (problem.dispersion + noise * m * size + 1e-9)
        chances = stats.nbinom.pmf(np.arange(stock), m * size * chance / (1 - chance), chance)
        w = spread / (noise + problem.dispersion / (m * size))
        total = (1 - chances.sum()) * price * stock - (problem.rules.change_cost or 0) * (charged[-1] != charged[-2])
        for d in np.flatnonzero(chances > 1e-9):
            then = problem.pull + kept * (size + w * (d / m - size)), kept**2 * (1 - w) * spread + problem.drift**2
            total += chances[d] * (price * d + max(full_search(problem, model, (*path, j), stock - d, *then).values()))
        found[price] = total
    return found


def small(**more):
    law = {"uncertainty": 0.4, "volatility": 0.3, "review_every": 1, **more}
    return rm.PricingProblem(4, 14, [30, 45, 60], [7, 3.5, 2], **law)


def large(**more):
    law = {"uncertainty": 0.5, "volatility": 0.3, "drift": 0.4, "pull": 0.1, "review_every": 1, **more}
    return rm.PricingProblem(12, 400, [50, 70, 85, 100], [80, 41, 28, 20], **law)


@pytest.mark.parametrize(
    ("more", "values"),
    [
        ({}, [409.2170, 518.7080, 529.4892]),
        ({"drift": 0.25}, [404.3643, 505.3955, 513.6585]),
        ({"drift": 0.25, "pull": 0.2}, [412.0689, 524.1047, 531.3900]),
        ({"drift": 0.25, "salvage": 10}, [409.5762, 526.3405, 542.8839]),
    ],
)
def test_the_reference_values(more, values):
    solution = rm.solve_pricing(small(**more), "markdown")
    assert solution.values_by_price == approx(values, rel=1e-3)
    assert abs(solution.value - values[-1]) < solution.error_estimate < 0.003 * values[-1]


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=12)
@given(seeds)
def test_random_problems_with_rules_against_the_full_search(model, seed):
    rng, problem = np.random.default_rng(seed), random_problem(seed, most_stock=7)
    law = {"volatility": rng.uniform(0.01, 0.6), "drift": rng.uniform(0, 0.7), "pull": rng.choice([0, 0.1, 0.5])}
    problem = replace(problem, horizon=min(problem.horizon, 3), season=None, **law)
    solution, best = rm.solve_pricing(problem, model), max(full_search(problem, model).values())
    assert abs(solution.value - best) <= solution.error_estimate + 1e-6
    assert solution.value == approx(best, rel=0.003, abs=0.01)


@pytest.mark.parametrize("model", MODELS)
def test_a_plan_earns_its_value_in_simulation(model):
    solution = rm.solve_pricing(large(rules=rm.Rules(max_changes=2, min_hold=2, change_cost=50), salvage=5), model)
    played = rm.simulate_pricing(solution, runs=100_000)
    for sample in (played.policy, played.rival):
        assert abs(sample.mean - sample.expected) < 3 * sample.standard_error + 0.002 * sample.mean
    assert played.policy.averages["sell_through"] == approx(rm.sell_through(solution), abs=0.006)


def test_a_target_is_met_and_its_cost_is_named():
    solution = rm.solve_pricing(large(rules=rm.Rules(sell_through=0.8), salvage=40), "markdown")
    assert solution.penalty > 0 and rm.rule_costs(solution)["sell_through"] > 0
    assert rm.simulate_pricing(solution, runs=50_000).policy.averages["sell_through"] == approx(0.8, abs=0.01)


def test_advice_after_a_period_is_the_full_searchs():
    problem = small(drift=0.25, pull=0.2)
    size, spread = learnt([1, 0.09, 0.0625, 0.2], 2, 1, 0.16, 0)
    values = full_search(problem, "markdown", (2,), 14, size, spread)
    advice = rm.advise_pricing(problem, "markdown", 14, 1, history=[60])
    assert (advice.price, advice.value, advice.size) == approx(
        (max(values, key=values.get), max(values.values()), size), rel=1e-3
    )


def test_a_plan_for_a_fixed_size_loses_in_a_world_that_drifts():
    world = large()
    fixed = rm.solve_pricing(replace(world, volatility=0, drift=0, pull=0), "markdown")
    there = rm.evaluate_policy(world, fixed)
    assert there.value < rm.solve_pricing(world, "markdown").value - there.error_estimate < fixed.value
    assert "simulated seasons" in " ".join(there.warnings)


def test_two_short_periods_move_an_unseen_size_as_one_long_one_does():
    (half,), (whole,) = (steps_for(1, 0.3, 0.4, 0.2, np.array([length])) for length in (1.0, 2.0))
    assert learnt(half, 0, *learnt(half, 0, 0.5, 0.2, 0), 0) == approx(learnt(whole, 0, 0.5, 0.2, 0))


def test_the_commands_take_the_keys_and_refuse_bad_ones(cli, write):
    cli("init", "uncertain", "p.yaml")
    given = "markdown", "--config", "p.yaml", "--set", "demand.drift=0.2", "--set", "demand.volatility=0.1"
    found = cli("solve", *given, "--json").json
    assert found["known_size_gain"] is None and found["learning_gain"] > 0
    assert "evenly spread" in cli("solve", *given).out
    assert cli("simulate", *given, "--json").json["mean"] == approx(found["value"], rel=0.01)
    assert "evenly spread" in cli("advise", *given, "--stock", 1900, "--time", 2, "--history", "60,60").err
    write("s.yaml", "model: markdown\nproblem: p.yaml\nsweep: {demand.drift: [0.1, 0.3]}\nmeasures: [value, eta]\n")
    assert cli("run", "s.yaml", "--json").json["failed"] == 0
    cli("solve", *given, "--set", "demand.pull=1.5").refused("demand.pull", "0 to 1")
    cli("solve", "markdown", "--config", DEFAULT, "--set", "demand.drift=0.2").refused("demand.drift", "review_every")
