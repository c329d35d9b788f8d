"""Margins, the options of each item, and limits on a list."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import revmgmt as rm
from revmgmt.retail import knapsack
from tests.retail.test_drifting import LAW
from tests.retail.test_price_list import PROBLEM, item
from tests.support import EXAMPLES, SHOP

DRIFTING = {**PROBLEM, "demand": {"rates": PROBLEM["demand"]["rates"], **LAW}}
BOTH = pytest.mark.parametrize("problem", [PROBLEM, DRIFTING], ids=["fixed", "drifting"])


@pytest.fixture
def sales(write):
    def read(*items, products=None):
        options = rm.SalesOptions(products=products and write("products.csv", products), item_column="item")
        return rm.read_sales(write("sales.csv", pd.concat(items).to_csv(index=False)), options)

    return read


@BOTH
def test_a_floor_is_a_shorter_ladder_for_now_and_later_and_a_cost_alone_changes_nothing(sales, problem):
    items = [item(name, 60, [1, 2, 1]) for name in "abcd"] + [item("e", [60, 36, 36], [1, 2, 3])]
    costed = sales(*items, products="sku,cost\na,30\nb,40\nc,\nd,58\ne,40\n")
    plain, free = (rm.advise_sales(own, "markdown", problem).table.set_index("id") for own in (sales(*items), costed))
    assert free.value.tolist() == plain.value.tolist() and free.margin["a"] == approx(free.value["a"] - 30 * 46)
    prices = rm.advise_sales(costed, "markdown", problem, {"rules.min_margin": "20%"})
    table = prices.table.set_index("id").sort_index()
    assert prices.options.groupby("id").price.min().tolist() == [36, 48, 36, 60, 36]
    assert table.value["b"] < table.value["a"] == plain.value["a"]
    shorter = {"prices.discounts": [0, 0.1, 0.2], "demand.rates": [3.5, 5, 6.5]}
    assert table.value["b"] == approx(
        rm.advise_sales(sales(items[1]), "markdown", problem, shorter).table.value[0], 2e-3
    )
    assert "no unit cost" in table.warning["c"] and "under the floor of 48" in table.warning["e"]
    assert not prices.warnings


@pytest.mark.parametrize("model", ["markdown", "reversible"])
def test_a_floor_binds_in_a_backtest(write, model):
    costs = write("costs.csv", "sku,cost\n" + "".join(f"coat-{i},70\n" for i in range(1, 9)))
    read = rm.read_sales(EXAMPLES / "sales.csv", rm.SalesOptions(products=costs))
    outcomes = rm.backtest_pricing(read, model, 2, {"rules.min_margin": 0}).outcomes
    for policy in ("fixed_price", "cover_rule", "known_demand", "learning", "hindsight"):
        assert outcomes[policy].tolist() == approx(80 * outcomes[f"{policy} sold"])


def test_a_floor_without_costs_is_never_passed_over_in_silence(cli, write, sales):
    with pytest.raises(rm.InputError, match=r"min_margin.*--products"):
        rm.advise_sales(sales(item("a", 60, [1, 2, 1])), "markdown", PROBLEM, {"rules.min_margin": 0})
    solve = "solve", "markdown", "--config", write("p.yaml", repr(PROBLEM)), "--json", "--set"
    assert "min_margin is not used" in cli(*solve, "rules.min_margin=0.1").err
    cli(*solve, "rules.min_margin=25").refused("rules.min_margin", "0.2")


def test_options_against_plans_that_are_forced_to_open_at_each_price(sales):
    known = {**PROBLEM, "demand": {"rates": [3.5, 5, 6.5, 10]}}
    options = rm.advise_sales(sales(item("a", 60, [15, 15, 12])), "markdown", known).options
    rng, rest = np.random.default_rng(0), {"horizon": 5, "stock": 8, "rules.first_change": 1}
    for row, rate in zip(options.itertuples(), known["demand"]["rates"], strict=True):
        forced = rm.solve_pricing(rm.load_problem(known, rest | {"start_price": row.price}), "markdown")
        assert row.value == approx(forced.value, rel=2e-4)
        assert row.units_next == approx(np.minimum(rng.poisson(rate, 200_000), 8).mean(), rel=0.005)


def test_the_list_has_its_best_option_and_its_files_are_rounded(cli):
    summary = cli("advise", "markdown", *SHOP, "--out", "out", "--json").json
    table, options = pd.read_csv("out/price_list.csv"), pd.read_csv("out/options.csv")
    own = table.merge(options, on=["id", "price"], validate="1:1")
    assert len(own) == 192 and own.value_x.equals(own.value_y) and own.sell_through_x.equals(own.sell_through_y)
    kept = table.merge(options, left_on=["id", "current_price"], right_on=["id", "price"])
    assert (kept.value_x - kept.value_y).tolist() == approx(kept.gain.tolist(), abs=0.02)
    assert summary["markdown_cost"] == approx((table.current_price - table.price) @ table.stock)
    assert summary["margin"] == approx(table.margin.sum(), abs=1) and table.value.equals(table.value.round(2))


@BOTH
@pytest.mark.parametrize(("budget", "most"), [(1500, None), (None, 2), (1900, 2), (0, None), (1e9, 9)])
def test_limits_choose_what_a_full_search_over_the_options_does(sales, problem, budget, most):
    sizes = [
        item(f"{n}{size}", 60, [n % 3, 1, size], 14 + 9 * n, style=n) for n in range(5) for size in range(1 + n % 2)
    ]
    read = sales(*sizes)
    free, prices = (
        rm.advise_sales(read, "markdown", problem),
        rm.advise_sales(read, "markdown", problem, budget=budget, most_changes=most),
    )
    options = free.options.merge(free.table[["id", "style", "stock"]]).eval("cost = (60 - price) * stock")
    menus = options.groupby(["style", "price"])[["value", "cost"]].sum().groupby("style")
    totals = np.array(
        [
            (*np.sum(pick, axis=0), np.count_nonzero(np.array(pick)[:, 1]))
            for pick in product(*(menu.to_numpy() for _, menu in menus))
        ]
    )

    def best(factor):
        fits = (totals[:, 1] <= factor * (np.inf if budget is None else budget)) & (
            totals[:, 2] <= np.ceil(factor * (most or 9))
        )
        return totals[fits, 0].max() - totals[totals[:, 2] == 0, 0][0]

    summary, limits = prices.summary, prices.summary["limits"]
    assert summary["gain"] == approx(best(1)) and summary["markdown_cost"] <= (np.inf if budget is None else budget)
    assert limits["gain_left_out"] == approx(free.summary["gain"] - best(1), abs=1e-6)
    assert limits["gain_if_larger"] == approx(best(1.25) - best(1), abs=1e-6)
    assert limits["budget_needed"] == free.summary["markdown_cost"] and not prices.warnings
    assert prices.table.set_index("id").best_price.to_dict() == free.table.set_index("id").price.to_dict()


def test_the_summary_says_what_limits_left_out_and_whether_it_is_sure(cli, monkeypatch):
    run = cli("advise", "markdown", *SHOP, "--budget", 20_000, "--most-changes", 9)
    assert "left out" in run.out and "a quarter larger would add" in run.out and "stopped short" not in run.err
    monkeypatch.setattr(knapsack, "MOST_WORK", 0)
    assert "stopped short" in cli("advise", "markdown", *SHOP, "--budget", 20_000).err
    for option, value in (
        ("--budget", -1),
        ("--budget", "nan"),
        ("--most-changes", -1),
        ("--hold-out", 30),
        ("--seed", -1),
    ):
        cli("advise", "markdown", *SHOP, option, value).refused(option)
