"""A buyer's own quantities: steps against the exact optimum, shares of the cost, caps, and long lead times."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import revmgmt as rm
from experiments import capped
from experiments.capped import instances
from revmgmt.make_to_order import play
from revmgmt.make_to_order.arena import Arena
from revmgmt.make_to_order.terms import iterate, sums
from revmgmt.report.make_to_order import in_words
from tests.make_to_order.full_search import random_problem
from tests.support import CASES, EXAMPLES, public_file

MOVING = {"levels": [18, 20, 23], "transition": [[0.7, 0.3, 0], [0.2, 0.6, 0.2], [0, 0.4, 0.6]]}
PLANT = {
    "discount": 1,
    "cost": 20,
    "demand": {"noise": {"mean": 400, "sd": 120}},
    "inventory": {"holding": 1, "backlog": 12},
    "orders": {"lead_time": 1},
}
LOST = {"inventory": {"holding": 1, "lost_sale": 45}}
LEVER = {"price": "60 - w / 8", "demand.max_lever": 200, "orders.lead_time": 0}
KINDS = {
    "base stock": {},
    "fixed cost": {"orders.fixed_cost": 900, "cost": MOVING, "discount": 0.98, "inventory.holding": "5%"},
    "packs": {"orders.multiple": 100, "orders.minimum": 300},
    "odd packs": {"orders.multiple": 97},
    "small packs": {"orders.multiple": 2, "orders.minimum": 333},
    "capacity": {"orders.capacity": 470},
    "cap": {"inventory.max_order_up_to": 930},
    "lost sales": LOST | {"orders.lead_time": 2, "orders.multiple": 100},
    "lever": LEVER | {"orders.fixed_cost": 200},
    "classic": LEVER
    | {"orders": None, "discount": 0.95, "cost": MOVING, "inventory.limit": 900, "inventory.penalty": 40},
    "schedule": {"demand.noise.mean": [300, 500, 400, 300], "discount": 0.99},
}


def tonnes(**changes):
    """The plant with every quantity ten thousand times as large."""
    large = {"demand.noise": {"mean": 4e6, "sd": 1.2e6}, "orders.multiple": 10**6, "orders.minimum": 3 * 10**6}
    return rm.load_problem(PLANT, large | changes)


@pytest.mark.parametrize("kind", KINDS)
def test_steps_come_near_the_optimum_in_value_and_when_played_on_the_true_demand(kind):
    problem = rm.load_problem(PLANT, KINDS[kind])
    exact, stepped = rm.solve_make_to_order(problem), rm.solve_make_to_order(replace(problem, step=10))
    allowed = 0.005 * exact.operation.running_cost * problem.weight_of_periods
    played = rm.evaluate_make_to_order(replace(problem, step=1), stepped)
    assert (exact.step, stepped.step) == (1, 10) and abs(stepped.value - exact.value) < min(
        allowed, 2 * stepped.error_estimate
    )
    assert -1e-6 * allowed <= exact.value - played.value < allowed
    assert rm.evaluate_make_to_order(problem, stepped).value == approx(stepped.value, abs=allowed / 5)

    # The simulation has its own reading of a policy in steps.
    profits = Arena.of(problem).play(stepped.rule, 300, 0)[:, play.PROFIT]
    assert profits.mean() == approx(played.value_at(problem.cost.nearest(20), 0), abs=4 * profits.std() / 300**0.5)
    table = stepped.policy
    assert np.array_equal(problem.orders.rounded(table.order.to_numpy()), table.order)
    assert stepped.value_at(0, 205) == approx(exact.value_at(0, 205), abs=allowed)


@pytest.mark.parametrize("step", [1, 10])
@pytest.mark.parametrize("kind", KINDS)
def test_the_rule_in_words_is_what_advise_does(kind, step):
    problem = rm.load_problem(PLANT, KINDS[kind] | {"step": step})
    said, terms = in_words(rm.solve_make_to_order(problem)).replace(",", ""), problem.orders
    if other := re.search(r"down to (\d+); with no stock.* order (\d+)", said):
        orders = [rm.advise_make_to_order(problem, 20, stock).order for stock in (0, int(other[1]), int(other[1]) + 1)]
        assert (
            kind in ("lost sales", "odd packs", "small packs")
            and orders[0] == int(other[2])
            and orders[1] > 0 == orders[2]
        )
        return
    reorder, level, most = re.search(r"down to (\d+) order \D+(\d+)(?: but at most (\d+))?", said).groups()
    for stock in (0, int(reorder) - 37, int(reorder), int(reorder) + 1):
        order = terms.rounded(np.array(int(level) - stock)) * (stock <= int(reorder))
        assert rm.advise_make_to_order(problem, 20, stock).order == min(order, int(most or order)), said


def test_the_table_gives_the_range_that_packs_lead_to(cli, write):
    terms = {"cost": MOVING, "demand.noise": {"mean": 50, "sd": 12}, "orders.multiple": 25}
    problem, file = rm.load_problem(PLANT, terms), write("p.yaml", repr(PLANT))
    shown = cli(
        "solve", "make-to-order", "--config", file, *(f"--set={key}={value}" for key, value in terms.items())
    ).out
    reorder, low, high = map(int, re.search(r" 18 +(\d+) +(\d+) to (\d+)", shown).groups())
    reached = [rm.advise_make_to_order(problem, 18, stock).order_up_to for stock in range(reorder - 25, reorder + 1)]
    assert (min(reached), max(reached)) == (low, high)


@given(st.floats(0.5, 1e9), st.floats(0.01, 1.5), st.floats(1.5, 60))
def test_a_law_has_its_mean_and_spread_in_units_and_in_steps(mean, share, steps):
    sd = max(mean * share, 0.5)
    law, step = rm.Distribution.counts(mean, sd**2 / mean), max(int(sd / steps), 1)
    for own, unit in ((law, 1), (law.in_steps(step), step)):
        assert (unit * own.mean, unit * own.variance**0.5) == approx((mean, sd), rel=1e-5)


def test_a_binned_law_has_the_true_quantiles():
    law, true = rm.Distribution.counts(5e6, 288_000), stats.nbinom(5e6 / 287_999, 1 / 288_000)
    found = law.values[np.searchsorted(law.probabilities.cumsum(), [0.01, 0.5, 0.999])]
    assert found == approx(true.ppf([0.01, 0.5, 0.999]), rel=2e-3)


def test_a_large_plant_is_the_small_one_scaled_up_in_every_command(cli, write):
    large, small = rm.solve_make_to_order(tonnes()), rm.solve_make_to_order(rm.load_problem(PLANT, KINDS["packs"]))
    assert 10**6 % large.step == 0 < large.step - 1 and not large.warnings
    assert large.operation.running_cost == approx(1e4 * small.operation.running_cost, rel=0.02)
    assert rm.advise_make_to_order(tonnes(), 20, 2_345_678, [4 * 10**6]).order == 4 * 10**6
    by_table = rm.evaluate_make_to_order(tonnes(), large.policy).value
    by_rule = rm.evaluate_make_to_order(tonnes(**{"orders": None}), lambda cost, x: (np.maximum(x, 6e6), 0))
    assert by_table == approx(large.value, rel=1e-6) and by_rule.step > 1

    cost = {"history": str(EXAMPLES / "prices.csv"), "states": 5, "scale": 0.5}
    data = PLANT | {"cost": cost, "discount": 0.98, "demand": {"noise": {"mean": 4e6, "sd": 1.2e6}}}
    config = "make-to-order", "--config", write("p.yaml", repr(data)), "--json"
    played = cli("simulate", *config, "--runs", 400).json
    assert played["mean"] == approx(played["expected"], abs=4 * played["standard_error"])
    assert int(played["simple"]["label"].split()[-1]) > 8e6 and played["gain_if_random_walk"] < 0
    assert cli("backtest", *config, "--from", "2024", "--out", "past").json["promised_gain"] > 0
    assert pd.read_csv("past/decisions.csv").cost.between(10, 30).all()
    study = {
        "model": "make-to-order",
        "problem": PLANT,
        "sweep": {"demand.noise.mean": [400, 4e6]},
        "measures": ["step", "fill_rate"],
    }
    table = rm.run_study(rm.load_study(study)).table
    assert table.step.tolist()[0] == 1 < table.step[1] and table.fill_rate.between(0.98, 1).all()


def test_the_copper_plant():
    cost = {"history": str(public_file("worldbank_pinksheet_2023.csv")), "column": "COPPER", "from": 2004}
    terms = {"discount": 0.995, "cost": cost, "demand.noise": {"mean": 5000, "dispersion": 288}}
    terms |= {"orders": {"lead_time": 2, "minimum": 2000, "multiple": 500}}
    solution = rm.solve_make_to_order(
        rm.load_problem(PLANT, terms | {"inventory": {"holding": 180, "backlog": 1800, "max_order_up_to": 30_000}})
    )
    assert (
        500 % solution.step == 0
        and solution.error_share < 0.005
        and not any("cap" in text for text in solution.warnings)
    )


@pytest.mark.parametrize("changes", [{}, LOST | {"orders.lead_time": 0}, KINDS["fixed cost"], KINDS["odd packs"]])
def test_wide_sums_by_transform_equal_the_plain_ones(changes, monkeypatch):
    problem = rm.load_problem(PLANT, changes)
    quick = rm.solve_make_to_order(problem)
    for module in (sums, iterate):
        monkeypatch.setattr(module, "WIDE", 10**9)
    plain = rm.solve_make_to_order(problem)
    assert quick.value == approx(plain.value, rel=1e-9) and np.array_equal(quick.order_up_to, plain.order_up_to)


@pytest.mark.parametrize("seed", range(12))
def test_shares_of_a_moving_cost_against_a_simulation(seed):
    chain = rm.CostChain([1.0, 3.0], [[0.8, 0.2], [0.3, 0.7]])
    problem = random_problem(
        seed, 5, cost=chain, max_order_up_to=12, shares=("holding", "backlog", "lost_sale", "penalty")
    )
    solution = rm.solve_make_to_order(problem)
    profits = Arena.of(problem, 1.0).play(solution.rule, 40_000, 0)[:, play.PROFIT]
    assert profits.mean() == approx(solution.value_at(0, 0), abs=4 * profits.std() / 200)
    frozen = replace(problem, cost=rm.CostChain([1.0, 3.0], np.eye(2)))
    rates = {name: 3 * getattr(problem, name) for name in problem.shares if getattr(problem, name) is not None}
    assert rm.solve_make_to_order(frozen).value_at(1, 0) == approx(
        rm.solve_make_to_order(replace(frozen, shares=(), **rates)).value_at(1, 0)
    )


def test_the_fill_rate_and_the_stock_of_a_base_stock_have_closed_forms():
    solution = rm.solve_make_to_order(rm.load_problem(PLANT, {"demand.noise": {"mean": 20}}))
    level, counts = solution.base_levels[-1, 0], np.arange(200)
    left = [stats.poisson(mean).pmf(counts) @ np.maximum(level - counts, 0) for mean in (20, 40)]
    found = solution.operation
    assert (found.fill_rate, found.average_stock) == approx(((left[0] - left[1]) / 20, left[1]), rel=0.003)
    assert found.money_tied_up == approx(20 * (left[1] + 20), rel=0.003)


@pytest.mark.parametrize("orders", [{}, {"fixed_cost": 50, "multiple": 7, "lead_time": 2}])
def test_a_backlog_that_is_cheaper_than_the_interest_is_never_filled(orders):
    problem = rm.load_problem(
        PLANT, {"discount": 0.999, "inventory.backlog": 0.01, "demand.noise": {"mean": 20}, "orders": orders}
    )
    solution = rm.solve_make_to_order(problem)
    assert solution.value == approx(-0.01 * 20 / 0.001**2) and in_words(solution) == "Buy nothing."
    assert solution.rule.inventory.size < 1000


def test_a_cap_that_hurts_says_so(cli):
    ask = "advise", "make-to-order", "--config", CASES / "buying/warehouse.yaml", "--inventory", 70, "--due", 50
    capped_run, free = cli(*ask, "--json"), cli(*ask, "--json", "--set", "inventory.max_order_up_to=400")
    assert f"costs {free.json['value'] - capped_run.json['value']:,.0f} a period" in capped_run.err
    assert all(
        said in capped_run.err for said in ("94% of periods", "on their way", "inventory.limit", "inventory.penalty")
    )
    warehouse = "--set", "inventory={holding: 180, backlog: 1800, limit: 120, penalty: 5000}"
    assert free.err == "" and cli(*ask, *warehouse, "--json").json["order"] == 60


def test_a_capped_base_stock_comes_near_the_optimum_and_its_bound_holds():
    problems = instances("zipkin")[2::13]
    terms = {"discount": 0.95, "cost": rm.CostChain([3], [[1]]), "lost_sale": 9.0, "orders": rm.Orders(8, lead_time=3)}
    for found in map(capped.compared, [*problems, replace(problems[0], **terms)]):
        assert 0 <= found["excess"] < 0.025 and abs(found["simulated"]) < 0.005 and found["bound"] > 0


def test_a_long_lead_time_with_lost_sales_is_plainly_labelled(cli, write):
    data = PLANT | LOST | {"orders": {"lead_time": 8}, "demand": {"noise": {"mean": 5000, "sd": 1200}}}
    config = "make-to-order", "--config", write("p.yaml", repr(data))
    solved = cli("solve", *config)
    assert "not the optimum" in solved.out and "capped base-stock" in solved.err and "No policy can beat" in solved.out
    level, most = map(int, re.search(r"up to (\d+) but at most (\d+)", solved.out.replace(",", "")).groups())
    assert cli("advise", *config, "--inventory", 100, "--json").json["order"] == most
    cli("solve", *config, "--set", "periods=20").refused("orders.lead_time", "What would fit")
    assert 5000 < most < level / 7
