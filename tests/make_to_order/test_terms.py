"""Order terms, lost sales and the long-run average."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from pytest import approx
from scipy import stats

import revmgmt
from revmgmt import InputError, advise_make_to_order, load_problem, simulate_make_to_order, solve_make_to_order
from revmgmt.make_to_order import walk
from revmgmt.make_to_order.terms.solver import settle
from revmgmt.report.make_to_order import in_words
from tests.make_to_order.full_search import optimum, random_problem
from tests.pricing.instances import seeds
from tests.support import EXAMPLES, plant

SMALL = {
    "discount": 0.95,
    "periods": 5,
    "price": "8 + 0.5 * cost + 20 / (w + theta)",
    "demand": {"max_lever": 3, "noise": {"values": [0, 1, 2, 3], "probabilities": [0.1, 0.4, 0.3, 0.2]}},
    "cost": {"levels": [4, 6, 9], "transition": [[0.6, 0.3, 0.1], [0.2, 0.5, 0.3], [0.1, 0.3, 0.6]]},
}


def plain(noise, orders=None, more=None, **shortage):
    data = {
        "discount": 1,
        "cost": 0,
        "demand": {"noise": noise},
        "orders": orders,
        "inventory": {"holding": 1, **shortage},
    }
    return load_problem(data | (more or {}))


@pytest.mark.parametrize(
    ("orders", "backlog", "lost_sale"),
    [
        ({}, 185.365596, 181.038827),
        ({"fixed_cost": 6}, 164.479204, 157.668701),
        ({"capacity": 3}, 153.345879, 142.405235),
        ({"fixed_cost": 6, "capacity": 8, "minimum": 4, "multiple": 2}, 162.241000, 155.512982),
        ({"lead_time": 1, "capacity": 8}, 165.960910, 131.373392),
        ({"lead_time": 2, "capacity": 8, "fixed_cost": 6}, 124.764449, 69.725981),
    ],
)
def test_reference_values(orders, backlog, lost_sale):
    for shortage, value in (("backlog", backlog), ("lost_sale", lost_sale)):
        problem = load_problem({**SMALL, "orders": orders, "inventory": {"holding": 1, shortage: 3}})
        assert solve_make_to_order(problem).value == approx(value, abs=1e-6)


def test_a_mean_for_each_period():
    solution = solve_make_to_order(plain({"mean": [20, 40, 60, 40]}, {"fixed_cost": 100}, backlog=10))
    assert (solution.value, solution.structure) == (approx(-332.176743, abs=1e-6), "s-S")
    assert solution.base_stock[["reorder_point", "base_stock"]].to_numpy().tolist() == [
        [15, 67],
        [28, 49],
        [55, 109],
        [28, 49],
    ]


def test_with_a_capacity_the_order_is_not_even_monotone():
    noise, more = {"values": [6, 7], "probabilities": [0.95, 0.05]}, {"discount": 0.9, "periods": 20}
    solution = solve_make_to_order(plain(noise, {"fixed_cost": 22, "capacity": 9}, more, backlog=10))
    assert (solution.value, solution.structure) == (approx(-167.268208, abs=1e-6), "other")
    assert solution.policy.query("periods_left == 20 and -3 <= inventory <= 7").order.tolist() == [9, 8, 7] * 3 + [0, 0]


@settings(max_examples=60)
@given(seeds)
def test_random_terms_against_a_full_search(seed):
    problem, rng = random_problem(seed), np.random.default_rng(seed)
    values = [optimum(problem, level)[0] for level in range(problem.cost.levels.size)]
    assert solve_make_to_order(problem).value == approx(problem.cost.steady_state @ values, rel=1e-8, abs=1e-8)
    stock, due = (
        int(rng.integers(0 if problem.lost_sale is not None else -6, 9)),
        rng.integers(0, 8, max(problem.orders.lead_time - 1, 0)),
    )
    advice, (best, by_order) = (
        advise_make_to_order(problem, 2, stock, due.tolist()),
        optimum(problem, 0, stock, due.tolist()),
    )
    assert [advice.value, by_order[advice.order]] == approx([best, best], rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(("periods", "discount"), [(6, None), (None, 0.85), (None, 1.0)])
@settings(max_examples=20)
@given(seeds)
def test_random_terms_against_simulation(periods, discount, seed):
    problem = random_problem(seed, periods, discount)
    problem = replace(problem, orders=replace(problem.orders, lead_time=min(problem.orders.lead_time, 2)))
    solution = solve_make_to_order(problem).require_converged()
    played = simulate_make_to_order(solution, runs=200 if problem.is_average else 3000, seed=seed)
    assert played.policy.expected == approx(played.planned, rel=1e-7, abs=1e-7)
    for sample in (played.policy, played.rival):
        assert sample.expected is None or abs(sample.mean - sample.expected) < 4.5 * sample.standard_error + 0.01
    assert played.simple.mean < played.planned + 4.5 * played.simple.standard_error + 0.01


@settings(max_examples=15)
@given(seeds)
def test_no_end_is_the_limit_of_many_periods(seed):
    problem = random_problem(seed, None, 0.7, max_order_up_to=12)
    problem = replace(problem, orders=replace(problem.orders, lead_time=min(problem.orders.lead_time, 2)))
    endless = solve_make_to_order(problem)
    assert endless.value == approx(
        solve_make_to_order(replace(problem, periods=70)).value, abs=endless.error_bound + 1e-7
    )


def test_without_terms_it_is_the_dissertations_solver():
    problem = plant(params__Q=0.3, inventory__limit=20, demand__max_lever=25)
    old, new = solve_make_to_order(problem), settle(problem).tables
    assert new.values[0, :, 0, -new.space.lowest] == approx(old.values[:, 20], rel=1e-8)


def test_closed_forms():
    """The newsvendor over the lead time, and the economic order quantity, at which plain iteration would cycle."""
    solution, law = solve_make_to_order(plain({"mean": 4}, {"lead_time": 12}, backlog=9)), stats.poisson(52)
    best = law.ppf(0.9)
    assert (solution.structure, solution.base_levels[0, 0]) == ("base-stock", best)
    assert -solution.value == approx(law.expect(lambda d: np.maximum(best - d, 9 * (d - best)), lb=0, ub=200))
    steady = solve_make_to_order(plain({"values": [10]}, {"fixed_cost": 80, "multiple": 5}, backlog=99))
    assert steady.converged and steady.value == approx(-(80 + 30 + 20 + 10) / 4)


def test_an_average_that_depends_on_the_starting_cost_says_so():
    cost = {"levels": [2, 5], "transition": [[1, 0], [0, 1]]}
    solution = solve_make_to_order(plain({"values": [3]}, None, {"cost": cost}, backlog=9))
    assert solution.gains == approx([-6, -15]) and "depends on the cost at the start" in solution.warnings[0]


def test_open_orders_are_the_same_advice_however_they_are_listed():
    problem = plain({"mean": 5}, {"lead_time": 3}, lost_sale=9)
    advice = advise_make_to_order(problem, 0, 6, [4, 5])
    assert advise_make_to_order(problem, 0, 2, [4, 4, 5]) == advice and advice.order_up_to == 15 + advice.order
    assert solve_make_to_order(problem).policy.query("inventory == 6 and due_1 == 4 and due_2 == 5").order.tolist() == [
        advice.order
    ]


def test_a_given_base_stock_is_valued_with_open_orders():
    problem = plain({"mean": 5}, {"lead_time": 2}, lost_sale=4)
    costs = [
        -revmgmt.evaluate_make_to_order(problem, lambda _, x, top=top: (np.maximum(x, top), 0)).value
        for top in range(14, 20)
    ]
    simple = simulate_make_to_order(solve_make_to_order(problem), runs=400).simple
    assert simple.label == f"base stock {14 + np.argmin(costs)}" and -simple.mean == approx(min(costs), rel=0.01)
    assert 4.40 < min(costs) < 4.8


@settings(max_examples=10)
@given(seeds)
def test_a_walk_keeps_the_terms(seed):
    problem = random_problem(seed, 4, cost=revmgmt.CostChain([2.0], [[1.0]]), max_order_up_to=9)
    costs = np.full(4, 2.0)
    played = walk.along(problem, walk.foreseeing(problem, costs), np.full((1, 5), 2.0), 20_000).profits
    assert played.mean() == approx(optimum(problem, 0)[0], abs=4.5 * played.std() / 141 + 1e-9)


@pytest.mark.parametrize(
    ("changes", "key", "said"),
    [
        (
            {"orders.lead_time": 9, "periods": 20, "inventory": {"holding": 1, "lost_sale": 9}},
            "orders.lead_time",
            "would fit: a lead time of",
        ),
        ({"orders.capacity": 20}, "orders.capacity", "cannot keep up"),
        ({"orders": {"capacity": 25, "multiple": 10, "minimum": 21}}, "orders.capacity", "smallest order"),
        ({"inventory.holding": 0}, "inventory.holding", "no policy is the best"),
        ({"inventory.backlog": 0}, "inventory.backlog", "put off for ever"),
        ({"orders.lead": 1}, "orders.lead", "lead_time"),
        ({"orders.multiple": 2.5}, "orders.multiple", "whole"),
        ({"inventory.lost_sale": 3}, "inventory.lost_sale", "Keep one"),
        ({"inventory.limit": 30}, "inventory.penalty", "missing"),
        ({"demand.noise.dispersion": -1}, "demand.noise.dispersion", "out of range"),
        ({"demand.noise.sd": 3}, "demand.noise.sd", "Keep one"),
        ({"demand.noise": {"mean": 2.5, "sd": 0.1}}, "demand.noise.sd", "at least 0.50"),
        ({"step": 0}, "step", "out of range"),
        ({"demand.noise.mean": [1, 2], "periods": 3}, "demand.noise.mean", "2 means for 3"),
        ({"periods": 3, "cost": {"low": 1, "high": 9, "persistence": 0.2}}, "orders", "without end"),
    ],
)
def test_bad_terms_are_refused(cli, changes, key, said):
    cli("init", "inventory")
    with pytest.raises(InputError, match=said) as caught:
        solve_make_to_order(load_problem("inventory.yaml", changes))
    assert caught.value.key.split()[0] == key


def test_near_the_limit_on_work_an_answer_is_right_and_the_advice_fits(monkeypatch):
    def problem(**orders):
        inventory = {"holding": 0.05, "backlog": 4}
        return load_problem(
            SMALL | {"periods": "infinite", "inventory": inventory, "orders": {"lead_time": 2} | orders}
        )

    value, seen = solve_make_to_order(problem()).value, set()
    for limit in np.geomspace(2e4, 2e7, 25):
        monkeypatch.setattr("revmgmt.make_to_order.terms.solver.MAX_SWEEP_WORK", limit)
        try:
            solution = solve_make_to_order(problem())
        except InputError as error:
            for pack in re.findall(r"multiple: (\d+)", str(error)):
                seen.add("packs")
                assert solve_make_to_order(problem(multiple=int(pack))).converged
        else:
            seen.add("unchecked" if any("wider range" in line for line in solution.warnings) else "checked")
            assert solution.value == approx(value, rel=1e-7)
    assert seen == {"packs", "unchecked", "checked"}


def test_a_policy_in_words_names_an_order_that_is_placed():
    problem = load_problem(EXAMPLES / "buying.yaml", {"orders.minimum": 300})
    said = r"cost of ([\d.]+), .* down to (-\d+), .* brings it to (\d+) or more"
    cost, stock, level = re.search(said, in_words(solve_make_to_order(problem))).groups()
    assert advise_make_to_order(problem, float(cost), int(stock)).order == 300
    assert advise_make_to_order(problem, float(cost), -140).order_up_to == int(level)


def test_every_command_takes_the_starter(cli, write):
    cli("init", "inventory")
    problem = "make-to-order", "--config", "inventory.yaml"
    shown = cli("solve", *problem, "--out", "out").out
    assert shown.startswith("When stock plus open orders is down to 56, order up to 165.") and "MO1" not in shown
    assert pd.read_csv("out/base_stock.csv").reorder_point.tolist() == [56]
    assert cli("advise", *problem, "--inventory", 20, "--due", 30, "--json").json["order"] == 115
    cli("advise", *problem, "--inventory", 20, "--due", "1,2,3").refused("--due", "lead_time")
    played = cli("simulate", *problem, "--runs", 300, "--json").json
    assert played["simple"]["label"].startswith("(s, S)") and played["simple"]["mean"] == approx(
        played["expected"], rel=2e-3
    )
    study = {
        "model": "make-to-order",
        "problem": "inventory.yaml",
        "policies": True,
        "measures": ["value", "rho", "R_y"],
    }
    study |= {"set": {"inventory": {"holding": 1, "lost_sale": 30}, "demand.noise": {"mean": 3}}}
    path = write("s.yaml", repr(study | {"sweep": {"orders.lead_time": [0, 2], "cost": [10, 12]}}))
    assert cli("run", path, "--json").json["failed"] == 0


def test_a_backtest_takes_the_terms():
    terms = {
        "orders": {"fixed_cost": 100, "multiple": 10, "capacity": 120, "lead_time": 1},
        "demand.max_lever": 10,
        "cost.states": 7,
    }
    result = revmgmt.backtest_buying(EXAMPLES / "buying.yaml", "2024", terms)
    assert result.profits.mean().idxmax() == "hindsight" and result.decisions.order.max() <= 120


def test_the_published_optima_are_reproduced(cli):
    assert cli("reproduce", "literature", "--out", "out").status == 0
    table = pd.read_csv("out/comparison.csv")
    assert table.status.value_counts().to_dict() == {"matches": 72 + 32 + 2}


def test_an_order_that_lasts_hundreds_of_periods():
    mean, fixed, chances = 2, 60_000, stats.poisson.pmf(np.arange(40), 2)
    solution = solve_make_to_order(plain({"mean": mean}, {"fixed_cost": fixed}, backlog=9))

    def renewal_cost(low, high):
        visits = np.zeros(high - low)  # how often a cycle stands that far below S
        for j in range(visits.size):
            visits[j] = ((j == 0) + visits[:j][::-1][:39] @ chances[1 : j + 1]) / (1 - chances[0])
        left = high - np.arange(visits.size)[:, None] - np.arange(40)
        return (fixed + visits @ np.maximum(left, -9 * left) @ chances) / visits.sum()

    low, high = (int(solution.base_stock[name].iloc[0]) for name in ("reorder_point", "base_stock"))
    best = min(renewal_cost(low + i, high + j) for i in range(-2, 3) for j in range(-2, 3))
    assert high - low > 200 * mean and solution.converged and -solution.value == approx(best, rel=1e-8)
