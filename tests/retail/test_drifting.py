"""The list for items that drift: shared tables against a full search and single solves, and ranges against the law."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import revmgmt as rm
from revmgmt.pricing.methods.learning.course import Course, Past
from revmgmt.pricing.planning.optimum import with_penalty
from revmgmt.pricing.planning.play import Player, sample
from revmgmt.pricing.planning.standing import with_price
from revmgmt.sales.read import Sales
from tests.pricing.test_drift import full_search, small
from tests.retail.test_price_list import item
from tests.support import MODELS

LAW = {"uncertainty": 0.4, "volatility": 0.3, "drift": 0.25}
PROBLEM = {
    "horizon": 12,
    "stock": 380,
    "review_every": 1,
    "prices": {"regular": 100, "discounts": [0, 0.15, 0.3, 0.5]},
    "demand": {"rates": [20, 27.7, 40.8, 80], **LAW},
}
RULES = {"max_changes": 2, "min_hold": 2, "change_cost": 5, "max_step": 0.45}


def three_weeks(count, seed=0):
    """Items of 2 to 5,000 units, of which every fourth has just been cut to a price off the ladder."""
    rng, weeks = np.random.default_rng(seed), []
    left, regular = np.geomspace(2, 5000, count).round(), rng.integers(15, 200, count)
    means = left / 19 * rng.lognormal(0, 0.4, count)
    for week in range(3):
        units = np.minimum(rng.poisson(means * rng.gamma(6, 1 / 6, count)), left - 1)
        price = np.where((np.arange(count) % 4 == 0) & (week == 2), (0.77 * regular).round(2), regular)
        columns = {"period": week, "price": price, "units": units, "opening": left, "sold_out": False}
        weeks.append(pd.DataFrame({"item": [f"i{i}" for i in range(count)], **columns}))
        left = left - units
    return Sales(pd.concat(weeks, ignore_index=True), "week")


def by_itself(prices, i):
    """The optimum of an item's own problem, on a grid of its own."""
    at, problem = prices.advice.values.standings.at, prices.advice.catalogue.variants[i].problem
    problem, k = with_price(problem.varied(rates=problem.rates * at.scale[i], stock=int(at.left[i])), at.price[i])
    past = Past(3, 0, 0, k, int(at.changes[i]), at.last_change[i], (at.size[i], at.spread[i]))
    return with_penalty(Course.of(problem, prices.model, past), 0.0)


@pytest.mark.parametrize("pull", [0, 0.2])
@pytest.mark.parametrize("sold", [0, 2, 6])
def test_a_small_item_against_the_full_search(write, sold, pull):
    problem = {"horizon": 4, "stock": 14, "review_every": 1, "prices": [30, 45, 60]}
    problem["demand"] = {"rates": [7, 3.5, 2], "pull": pull, **LAW}
    row = rm.advise_sales(
        write("s.csv", item("a", 60, [sold], 14).to_csv(index=False)), "markdown", problem
    ).table.iloc[0]
    weight = 0.16 / (0.16 + 0.09 * 1.16 + 1 / 2)
    size, spread = pull + (1 - pull) * (1 + weight * (sold / 2 - 1)), (1 - pull) ** 2 * (1 - weight) * 0.16 + 0.0625
    values = full_search(small(drift=0.25, pull=pull), "markdown", (2,), 14 - sold, size, spread)
    assert (row.price, row["size"]) == (max(values, key=values.get), approx(size))
    assert row.value == approx(max(values.values()), rel=0.004)
    assert row.gain == approx(max(values.values()) - values[60], abs=0.002 * row.value)


@pytest.mark.parametrize(
    ("model", "overrides"),
    [
        *((model, {}) for model in MODELS),
        ("markdown", {"demand.pull": 0.15, "demand.drift": 0.6}),
        ("reversible", {"salvage": 4, "prices.ending": 0.99, "rules": RULES}),
        ("markdown", {"review_every": 3, "demand.drift_period": 1, "demand.season": "1.5 - t / T + 0.01 * k"}),
    ],
)
def test_shared_tables_give_what_each_item_would_get_by_itself(model, overrides):
    prices = rm.advise_sales(three_weeks(9), model, PROBLEM, overrides)
    for i, row in prices.details.iterrows():
        own = by_itself(prices, i)
        assert row.value == approx(own.value, rel=0.01 if "demand.pull" in overrides else 0.005)
        offered = own.course.problem.prices[[price for price, _ in own.course.openings]]
        assert own.found.held[0, offered.tolist().index(row.price)] == approx(own.found.values[0], rel=0.001)


@pytest.mark.parametrize("fixed", [False, True])
def test_nine_seasons_in_ten_fall_in_the_range(fixed):
    overrides = {"demand": {"rates": PROBLEM["demand"]["rates"], "uncertainty": 0.4, "dispersion": 3}} if fixed else {}
    prices, held = rm.advise_sales(three_weeks(30), "markdown", PROBLEM, {**overrides, "salvage": "10%"}), []
    at = prices.advice.values.standings.at
    for i, row in prices.details.query("stock > 15").iterrows():
        problem = prices.advice.catalogue.variants[i].problem
        # The rest of the season, as a season of its own that starts from the forecast.
        own = {"rates": problem.rates * at.scale[i] * at.size[i], "stock": row.stock, "horizon": 9, "season": None}
        spread = {"uncertainty": np.sqrt(at.spread[i]), "dispersion": 1 + (problem.dispersion - 1) * at.scale[i]}
        if not fixed:  # the drift is of the size before it was scaled
            spread = {"uncertainty": spread["uncertainty"]}
        problem, k = with_price(replace(problem, **own, **spread), row.current_price)
        best = with_penalty(Course.of(problem, "markdown", Past(price=k)), 0.0)
        earned = sample("", Player.following(best.plan, best.opening), problem, 2000, 0, None).outcomes
        held.append(np.mean((row.low - 1e-6 <= earned) & (earned <= row.high + 1e-6)))
    assert np.mean(held) == approx(0.9, abs=0.015) and min(held) > 0.84


def test_a_target_is_met_or_said_to_be_out_of_reach():
    sales, terms = three_weeks(40), {"salvage": "45%"}
    free = rm.advise_sales(sales, "markdown", PROBLEM, terms).table.set_index("id")
    bound = rm.advise_sales(sales, "markdown", PROBLEM, {**terms, "rules.sell_through": 0.8}).table.set_index("id")
    bound, missed = bound.loc[free.index], bound.warning.str.contains("cannot meet").loc[free.index]
    short = free.sell_through < 0.8
    assert (short & ~missed).sum() > 10 and missed.any() and (bound.sell_through[missed] < 0.8).all()
    assert bound.sell_through[short & ~missed].between(0.8 - 1e-6, 0.85).all()
    assert (bound.value <= free.value * 1.001).all() and bound.value[~short].equals(free.value[~short])


def test_an_items_row_depends_neither_on_the_others_nor_on_the_workers(monkeypatch, tmp_path):
    sales, overrides = three_weeks(60), {"demand.pull": 0.1}
    whole = rm.advise_sales(sales, "markdown", PROBLEM, overrides, folder=tmp_path).table.set_index("id")
    assert rm.advise_sales(sales, "markdown", PROBLEM, overrides, folder=tmp_path).reused == 60
    monkeypatch.setattr("revmgmt.studies.workers.SURELY_LARGE", 0)
    some = rm.advise_sales(sales.only(np.arange(180) % 3 == 0), "markdown", PROBLEM, overrides, jobs=2).table.set_index(
        "id"
    )
    pd.testing.assert_frame_equal(some, whole.loc[some.index], rtol=1e-6)


def test_a_dead_item_is_not_pulled_back_to_its_stock(write):
    sales = write("s.csv", item("dead", 100, [1] * 6, 2000).to_csv(index=False))
    row = rm.advise_sales(sales, "markdown", PROBLEM, {"demand.pull": 0.2, "demand.drift": 0.6}).table.iloc[0]
    assert row.value / 50 == approx(24, rel=0.1) and "follows its sales" in row.warning
