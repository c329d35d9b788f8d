from dataclasses import replace
from itertools import pairwise, product
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from pytest import approx

from revmgmt import SalesOptions, advise_sales, backtest_pricing, load_problem, read_sales
from revmgmt.config.document import Document
from revmgmt.pricing.methods.learning.course import Course
from revmgmt.pricing.planning import replay
from revmgmt.pricing.planning.conflicts import broken_rules
from revmgmt.pricing.planning.hindsight import hindsight
from revmgmt.pricing.planning.play import draw_demand, draw_sizes
from revmgmt.pricing.planning.standing import PRECISE
from revmgmt.retail.catalogue import catalogue_of
from revmgmt.retail.rivals import POLICIES, Replays, Rules, Style, paths_of
from revmgmt.retail.setting import Setting
from revmgmt.retail.weekly import Season, Shop
from revmgmt.retail.work import Means
from revmgmt.sales.history import Histories
from tests.demand.markdowns import marked_down
from tests.pricing.every_path import large, random_problem
from tests.pricing.instances import seeds
from tests.retail.test_price_list import PROBLEM, item
from tests.support import EXAMPLES, MODELS, public_file


def changes_of(problem, model, path):
    free = model == "reversible" and problem.start_price is None
    prices = problem.prices[[path[0] if free else problem.start_index(model), *path]]
    return [(time, old, new) for time, (old, new) in enumerate(pairwise(prices)) if old != new]


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=20)
@given(seeds)
def test_hindsight_is_the_best_of_every_allowed_path_and_rivals_keep_the_rules(model, seed):
    problem = random_problem(seed)
    course = Course.of(problem, model)
    demand = course.buyers * np.random.default_rng(seed).uniform(0, 2, (len(course.buyers), 1))

    def revenue(path):
        sold = np.minimum(np.cumsum(demand[range(len(path)), path]), problem.stock)
        cost = course.change_cost * len(changes_of(problem, model, path))
        return np.diff(sold, prepend=0) @ problem.net_prices[list(path)] - cost

    paths = product(range(problem.prices.size), repeat=len(demand))
    best = max(revenue(path) for path in paths if not broken_rules(problem, model, changes_of(problem, model, path)))
    assert hindsight(course, demand)[0] == approx(best)
    with patch("revmgmt.pricing.planning.hindsight.FIRST_PATHS", 1):  # so that the bound has to do the work
        assert hindsight(course, demand)[0] == approx(best)
    for rule in (replay.Simple(0), replay.Simple(1, 0.7), replay.Simple(3, 1.5)):
        played = replay.play(course, rule.on(course), demand[None], np.array([float(problem.stock)]))
        assert played.net[0] == approx(revenue(tuple(played.paths[0])))
        assert not broken_rules(problem, model, changes_of(problem, model, played.paths[0]))


def shop_of(table, write, problem, model="markdown", **reading):
    sales = read_sales(write("whole.csv", table.to_csv(index=False)), SalesOptions(**reading))
    return Shop(catalogue_of(Setting.of(Document.read(problem), model), Histories.of(sales)))


@pytest.mark.parametrize("model", MODELS)
def test_no_policy_but_hindsight_can_see_the_future(model, write):
    rules, moved = Rules(replay.Simple(2), replay.Simple(2, 1.2, 2)), set()

    def season(units):
        shop = shop_of(item("a", 54, units, stock=100), write, {**PROBLEM, "prices": [60, 54, 48, 36]}, model)
        vars(shop)["stock"] = np.array([50.0])
        played = Season(shop)
        list(played.weeks(PRECISE, Means()))
        case = Replays(played, np.arange(1), np.ones(1), rules).case(0)
        course, paths = paths_of(model, rules, Style([case]))
        paths = {name: path for name, path in paths.items() if name != "hindsight"}
        return paths | {"learning": case.followed}, hindsight(course, shop.demand[0])[0]

    for known in range(1, 7):
        (slow, poor), (quick, rich) = (season([5] * known + [later] * (8 - known)) for later in (1, 9))
        assert poor < rich
        for name in slow:
            assert slow[name][: known + 1].tolist() == quick[name][: known + 1].tolist(), name
            moved |= {name} if slow[name].tolist() != quick[name].tolist() else set()
    assert moved == {"cover_rule", "known_demand", "learning"}


@pytest.mark.parametrize("more", [{}, {"horizon_from": "launch", "horizon": 6}])
@pytest.mark.parametrize("model", ["markdown", "reversible"])
def test_the_backtest_charges_what_the_list_says_on_the_same_history(model, more, write):
    """With groups, promotions, late launches, a life cycle and rules."""
    rng, items = np.random.default_rng(1), []
    for number in range(12):
        start, regular = 1 + 2 * (number % 3), 40 + 20 * (number % 2)
        promoted = rng.random(9 - start) < 0.2
        units = rng.poisson(rng.uniform(2, 9) * (1 + promoted))
        own = {"promo": np.where(promoted, "yes", "no"), "kind": "ab"[number // 6]}
        items.append(item(f"i{number}", regular, units, units.sum() + rng.integers(5, 50), start, **own))
    demand = {"lifts": {"promo": 2}, "life_cycle": [0.6, 1.2, 1], "groups": {"a": {"rates": [3.5, 4, 4.6, 7]}, "b": {}}}
    rules = {"max_changes": 2, "min_hold": 2, "change_cost": 1}
    problem = {**PROBLEM, "demand": PROBLEM["demand"] | demand, "rules": rules, "salvage": "10%", **more}
    season, compared = Season(shop_of(pd.concat(items), write, problem, model, group_column="kind")), []
    for time, asked, advice in season.weeks(PRECISE, Means()):
        sales = season.sales(time, np.arange(12))
        if time:
            rows = sales.rows.assign(stock=sales.rows.opening - sales.rows.units, promo=sales.controls.promo)
            rows = rows.assign(kind=sales.products.group[rows["item"]].to_numpy()).drop(columns=["opening", "sold_out"])
            file = read_sales(write("so_far.csv", rows.to_csv(index=False)), SalesOptions(group_column="kind"))
            file = replace(file, products=sales.products[["regular_price"]].loc[file.rows["item"].unique()])
            listed = advise_sales(file, model, problem).table.set_index("id")
            advised = pd.Series(advice.choice.price, advice.catalogue.histories.labels)[
                season.shop.launch[asked] < time
            ]
            assert advised.to_dict() == listed.price[advised.index].to_dict()
            compared += (listed.price != listed.current_price)[advised.index].tolist()
    assert len(compared) > 40 and sum(compared) > 5


def test_the_cover_rule_notices_that_a_cut_has_worked():
    problem = load_problem({**PROBLEM, "stock": 60, "demand": {"rates": [3.5, 8.5, 10, 12]}})
    course = Course.of(problem, "markdown")
    played = replay.play(course, replay.Simple(3, 1.0, 8).on(course), course.buyers[None], np.array([60.0]))
    assert problem.prices[played.paths[0]].tolist() == [60] + [54] * 7


def test_ranges_hold_nine_times_in_ten_in_the_models_own_world():
    problem, rng, held = large(), np.random.default_rng(0), []
    for size in draw_sizes(problem, 600, rng):
        units = draw_demand(problem, np.full(15, 96.0), np.full(15, size), rng)
        held.append(replay.in_range(problem, units, np.full(15, 96.0), np.zeros(15, bool)))
    assert np.mean(held) == approx(0.905, abs=0.012) and np.mean(held, axis=0)[0] == approx(0.9, abs=0.035)


def test_a_backtest_of_simulated_seasons(write):
    table = marked_down(items=150, regular=np.tile([60.0, 25.0, 140.0], 50))
    result = backtest_pricing(write("s.csv", table.to_csv(index=False)), "markdown", folds=3)
    rows, summary = result.table.set_index("policy"), result.summary
    assert tuple(rows.index) == POLICIES and result.verdict.startswith("Learning wins")
    assert rows.revenue["recorded"] == approx((table.price * table.units).sum() / 150)
    assert rows.gap["hindsight"] == 0 < rows.gap["learning"] < rows.gap["cover_rule"] < rows.gap["fixed_price"]
    assert rows.revenue["cover_rule"] > 0.995 * rows.revenue["recorded"]  # the file was made by one such rule
    assert summary["promised"] == approx(rows.revenue["learning"], rel=0.04)
    assert summary["coverage"] == approx(0.9, abs=0.03)


def test_rules_bind_every_policy_and_a_draw_is_called_one(cli, write):
    sales = "--sales", write("s.csv", marked_down(items=12).to_csv(index=False))
    found = cli("backtest", "markdown", *sales, "--set", "rules.max_changes=0", "--json").json
    revenues = [found["policies"][name]["revenue"] for name in POLICIES[1:]]
    assert revenues == approx([revenues[0]] * 5) and "does not win" in found["verdict"]
    assert "within noise" in cli("backtest", "markdown", *sales).out


def test_the_retailer_game_from_the_fit_to_the_backtest(cli):
    game = public_file("retailer_game.xlsx")
    assert cli("fit", "demand", game, "--out", "fit").status == 0
    assert cli("advise", "markdown", "--sales", game, "--config", "fit/problem.yaml", "--json").json["failed"] == 0
    gaps = {
        name: own["gap"]
        for name, own in cli("backtest", "markdown", "--sales", game, "--json").json["policies"].items()
    }
    assert gaps["learning"] < 0.032 < gaps["cover_rule"] < 0.045


def test_backtests_say_what_they_lack(cli, write):
    table = marked_down(items=12)
    cli("backtest", "markdown", "--sales", write("s.csv", table.drop(columns="stock").to_csv())).refused(
        "--stock-column"
    )
    cli("backtest", "markdown", "--sales", write("s.csv", table.query("item < 2").to_csv())).refused("needs 3")
    cli("backtest", "markdown").refused("--sales")
    cli("init", "make-to-order")
    cli("backtest", "make-to-order", "--config", "make-to-order.yaml").refused("history")
    cli("backtest", "make-to-order", "--config", EXAMPLES / "buying.yaml", "--from", "2015-03").refused("--from")


def test_stock_that_came_later_does_not_inflate_the_promise(write):
    table = marked_down(items=60)
    late = table.assign(stock=table.stock - 900 * (table.week <= 2))
    whole, split = (backtest_pricing(write("s.csv", t.to_csv(index=False)), "markdown", 2) for t in (table, late))
    assert split.summary["promised"] == approx(whole.summary["promised"], rel=0.01)
    assert "60 items were restocked" in " ".join(split.warnings)


def test_a_long_history_is_replayed_over_its_last_season(write):
    table = marked_down(items=30, weeks=90, seasonal=False, react=False)
    rng = np.random.default_rng(0)
    table["price"] = rng.choice([60, 48, 36], len(table))
    table = table.assign(units=rng.poisson(20 * (60 / table.price) ** 2), stock=rng.integers(20, 60, len(table)))
    for weeks, overrides in ((13, {}), (8, {"horizon": 8})):
        result = backtest_pricing(write("s.csv", table.to_csv(index=False)), "reversible", 2, overrides)
        revenue, last = result.table.set_index("policy").revenue, table[table.week > 90 - weeks]
        assert revenue["recorded"] == approx(last.price @ last.units / 30)
        assert result.summary["promised"] == approx(revenue["learning"], rel=0.05)
        assert f"last {weeks} periods" in " ".join(result.notes)
