"""Uncertain and lumpy demand, and price rules: advice, simulation, tables and commands."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings

import revmgmt
from revmgmt import InputError, advise_pricing, load_problem, simulate_pricing, solve_pricing
from tests.pricing.every_path import large, optimum, random_problem, small
from tests.pricing.instances import seeds
from tests.support import MODELS, default

BASE = {"horizon": 8, "stock": 50, "prices": [36, 48, 54, 60], "demand": {"rates": [10, 6.5, 5, 3.5]}}
PLANNED = {**BASE, "review_every": 1, "demand": {**BASE["demand"], "uncertainty": 0.4, "dispersion": 3}}


def agrees(sample):
    return abs(sample.mean - sample.expected) < 4 * sample.standard_error


@pytest.mark.parametrize(("history", "value"), [([60, 60, 60], 1456.1871), ([60, 54, 54], 1387.2116)])
def test_advice_depends_on_the_prices_so_far(history, value):
    advice = advise_pricing(small(), "markdown", 38, 3, history=history)
    assert (advice.price, advice.value, advice.warnings) == (48, pytest.approx(value, rel=1e-4), ())
    assert advice.size == pytest.approx((20.75 + 12) / (20.75 + sum({60: 3.5, 54: 5}[price] for price in history)))


def test_without_a_history_the_price_is_taken_as_held():
    advice = advise_pricing(small(), "markdown", 38, 3, price=54)
    assert advice.value == advise_pricing(small(), "markdown", 38, 3, history=[54] * 3).value
    assert "54 as held since time 0" in advice.sentence


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=25)
@given(seeds)
def test_advice_is_the_best_of_every_path_from_there(model, seed):
    problem, rng = random_problem(seed), np.random.default_rng(seed)
    time, stock = rng.integers(problem.review_times.size), rng.integers(1, problem.stock + 1)
    assume(time > 0 and problem.buyers_after(time).any())
    history = rng.choice(problem.prices, time).tolist()
    advice = advise_pricing(problem, model, stock, time, history=history)
    assert advice.value == pytest.approx(optimum(problem, model, history, stock)[0], rel=2e-4, abs=1e-3)


def test_between_reviews_the_price_stays_and_a_hold_runs_on():
    advice = advise_pricing(small(min_hold=3), "markdown", 50, 2.5, history=[60, 60, 54])
    assert (advice.price, advice.next_time, advice.next_price) == (54, 5, 36)
    assert advise_pricing(small(3, 0, first_change=0), "markdown", 30, 2.5, 54).value == pytest.approx(
        advise_pricing(small(3, 0), "markdown", 30, 2.5, history=[60, 60, 54]).value
    )


def test_doubtful_states_get_a_warning_or_an_error():
    assert "rules.max_changes" in advise_pricing(small(max_changes=1), "markdown", 9, 2, history=[54, 48]).warnings[0]
    restocked = advise_pricing(small(), "markdown", 70, 1, history=[60])
    assert restocked.size == 1 and "more than the season's stock" in restocked.warnings[0]
    for history, price, said in [([60], None, "2, not 1"), ([60, 55], None, "not one of"), ([60, 54], 48, "ends at")]:
        with pytest.raises(InputError, match=said):
            advise_pricing(small(), "markdown", 30, 2, price, history)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "problem", [small(), small(1, 0.6, -5, change_cost=20), large(max_changes=2, min_hold=2), large(5000)]
)
def test_simulation_agrees_with_the_solver(model, problem):
    solution = solve_pricing(problem, model)
    played = simulate_pricing(solution, runs=60_000, seed=1)
    assert agrees(played.policy) and agrees(played.rival)
    assert played.policy.averages["sell_through"] == pytest.approx(revmgmt.sell_through(solution), abs=0.003)


def test_a_played_plan_keeps_its_rules_and_meets_its_target():
    solution = solve_pricing(large(max_changes=2, min_hold=3, first_change=2, sell_through=0.975), "markdown")
    played = simulate_pricing(solution, runs=50_000)
    assert solution.penalty > 0 and agrees(played.policy)
    assert played.policy.averages["sell_through"] == pytest.approx(0.975, abs=0.002)
    for history in solution.plan["history"][1:]:
        lengths = [int(part.split()[0]) for part in history.split(", ")]
        assert len(lengths) <= 3 and min(lengths[1:-1], default=3) >= 3 and (lengths[0] >= 2 or len(lengths) == 1)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("review_every", [None, 1, 3])
def test_a_poisson_plan_in_an_uncertain_world(model, review_every):
    solution = solve_pricing(replace(large().classic(), review_every=review_every), model)
    played = simulate_pricing(solution, large(), runs=40_000)
    assert agrees(played.policy) and agrees(played.rival)
    assert played.policy.expected < solve_pricing(large(), model).value < played.planned


def test_a_learning_plan_in_a_known_world():
    world = replace(large().classic(), rates=0.7 * large().rates, review_every=None)
    assert agrees(simulate_pricing(solve_pricing(large(), "markdown"), world, runs=20_000).policy)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("changes", [{}, {"review_every": 0.25}, {"salvage": -0.5}])
def test_sell_through_of_known_demand(model, changes):
    solution = solve_pricing(default(stock=60, **changes), model)
    played = simulate_pricing(solution, runs=40_000)
    assert agrees(played.policy)
    assert revmgmt.sell_through(solution) == pytest.approx(played.policy.averages["sell_through"], abs=0.002)


def test_the_plan_table_is_what_advice_would_say():
    problem = small(max_changes=2)
    plan = solve_pricing(problem, "markdown").plan.query("time == 4 and chance > 0.05")
    assert plan["price"].nunique() > 2
    for row in plan.itertuples():
        history = [float(p) for part in row.history.split(", ") for n, _, p in [part.split()] for _ in range(int(n))]
        for stock in (row.from_stock, row.to_stock):
            assert optimum(problem, "markdown", history, stock)[2] == row.price


def test_the_policy_table_spells_the_plan_out():
    solution = solve_pricing(small(3, 0), "markdown")
    for row in solution.policy.sample(40, random_state=0).itertuples():
        for time in {row.start, row.end - 1}:
            assert advise_pricing(small(3, 0), "markdown", row.stock, time, row.current_price).price == row.price


def test_a_ladder_of_discounts():
    def read(**more):
        ladder = {"regular": 60, "discounts": [0, 0.4, 0.1, 0.2], **more}
        problem = load_problem({**BASE, "prices": ladder, "demand": {"rates": [1, 4, 2, 3]}})
        return dict(zip(problem.prices.tolist(), problem.rates.tolist(), strict=True)), problem.notices

    assert read() == ({36: 4, 48: 3, 54: 2, 60: 1}, ())
    assert read(ending=0.99)[0] == {35.99: 4, 47.99: 3, 53.99: 2, 60: 1}
    assert read(floor=48) == (
        {48: 3, 54: 2, 60: 1},
        ("The discount of 40% is left out: it would be under the floor of 48.",),
    )
    assert read(ending=5)[0] == {35: 4, 45: 3, 60: 1} and "10% is left out" in read(ending=5)[1][0]


def test_a_season_of_stated_periods_is_cut_or_repeated_but_never_squeezed():
    def read(horizon):
        season = {"values": [3, 2, 1], "period": 5}
        return load_problem({**BASE, "horizon": horizon}, {"demand.season": season})

    assert [(read(horizon).season.total, len(read(horizon).notices)) for horizon in (7, 15, 17)] == [
        (19, 0),
        (30, 0),
        (36, 1),
    ]


@pytest.mark.parametrize(
    ("changes", "key", "said"),
    [
        ({"review_every": None}, "demand.uncertainty", "review_every: 1"),
        ({"review_every": None, "demand": BASE["demand"], "rules.min_hold": 2}, "rules.min_hold", "review_every: 1"),
        ({"demand.uncertainty": 30}, "demand.uncertainty", "0.3"),
        ({"demand.dispersion": 0.5}, "demand.dispersion", "from 1"),
        ({"rules.max_change": 1}, "rules.max_change", "max_changes"),
        ({"rules.sell_through": 90}, "rules.sell_through", "0.9"),
        ({"rules.min_step": 0.3, "rules.max_step": 0.2}, "rules.min_step", "contradicts rules.max_step"),
        ({"rules.min_hold": -1}, "rules.min_hold", "negative"),
        ({"review_every": 0.01}, "review_every", "400"),
        ({"stock": 3e9}, "stock", "2,000,000,000"),
        ({"prices": list(range(1, 42)), "demand.rates": "1"}, "prices", "40 prices"),
        ({"prices": {"regular": 60, "discounts": [0, 10, 20, 40]}}, "prices.discounts.1", "0.2 for 20%"),
        ({"prices": {"regular": 60, "discounts": [0], "floor": 70}}, "prices.floor", "above the regular"),
        ({"demand.season": {"values": [1], "period": 0}}, "demand.season.period", "how long"),
    ],
)
def test_bad_keys_are_refused(changes, key, said):
    with pytest.raises(InputError, match=said) as caught:
        load_problem(PLANNED, changes)
    assert caught.value.key.split()[0] == key


def test_too_many_rule_states_are_refused_before_any_work():
    changes = {"horizon": 400, "rules.max_changes": 15, "rules.min_hold": 20}
    with pytest.raises(InputError, match="rule states"):
        solve_pricing(load_problem(PLANNED, changes), "reversible")


def test_keys_at_their_defaults_change_nothing():
    plain = solve_pricing(load_problem(BASE), "markdown")
    same = load_problem(BASE, {"demand.uncertainty": 0, "demand.dispersion": 1, "rules": {"min_hold": None}})
    assert np.array_equal(solve_pricing(same, "markdown").values, plain.values)


def test_a_grid_method_says_that_it_ignores_the_new_keys():
    solution = solve_pricing(replace(small(), steps=10_000), "markdown", "brute-force")
    assert "takes demand as known" in solution.caveats[0]


def test_the_commands_take_the_starter(cli, tmp_path):
    cli("init", "uncertain", "new.yaml")
    problem = "markdown", "--config", "new.yaml"
    shown = cli("solve", *problem, "--out", "out").out
    assert "When to change the price" in shown and "Learning the size adds" in shown
    solved = cli("solve", *problem, "--out", "out", "--json").json
    assert set(solved["rule_costs"]) == {"max_changes", "min_hold"} and 0.9 < solved["sell_through"] < 1
    assert solved["error_estimate"] <= 1e-4 * solved["value"] < solved["known_size_gain"]
    assert pd.read_csv(tmp_path / "out/plan.csv").groupby("time")["to_stock"].max().eq(2000).all()
    advice = cli("advise", *problem, "--stock", "1900", "--time", "2", "--history", "60,60", "--json").json
    assert advice["size"] == pytest.approx((120.111 + 100) / (120.111 + 148), rel=1e-5) and advice["price"] < 60
    played = cli("simulate", *problem, "--json").json
    assert abs(played["mean"] - solved["value"]) < 4 * played["standard_error"]


def test_a_study_takes_every_measure_with_the_new_keys():
    measures = ["value", "sell_through", "error_estimate", "learning_gain", "known_size_gain", "gain_over_fixed"]
    measures += ["eta", "epsilon", "optimality_gap", "review_loss", "delta", "fluid_bound", "is_threshold"]
    measures += ["mu_minus"]
    problem = {**PLANNED, "demand": {**PLANNED["demand"], "season": {"values": [1.5, 0.5], "period": 4}}}
    study = {"model": "markdown", "problem": problem, "sweep": {"rules.max_changes": [1, 3]}, "measures": measures}
    table = revmgmt.run_study(revmgmt.load_study({**study, "policies": True})).table
    assert table[measures].notna().all(axis=None) and table["value"].is_monotonic_increasing
    assert table["eta"].iloc[-1] > 0 and table["optimality_gap"].abs().max() < 1e-3
    assert table["warning"].str.contains("for known demand").all()


def test_simulation_values_the_world_that_it_plays_when_review_dates_differ():
    played = simulate_pricing(solve_pricing(default(), "markdown"), default(review_every=0.5), runs=40_000)
    assert agrees(played.policy) and played.policy.expected < 0.99 * played.planned
