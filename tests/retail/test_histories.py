"""Small histories that a merchant reads at a glance, in tests/cases/lists."""

import pandas as pd
import pytest
from pytest import approx

from revmgmt import InputError, SalesOptions, advise_sales, fit_demand, load_problem, problem_data, read_sales
from tests.support import CASES

LISTS = CASES / "lists"
FLAT = LISTS / "flat.yaml"


def listed(name, config=FLAT, cases=None, reading=None, **overrides):
    changes = {key.replace("__", "."): value for key, value in overrides.items()}
    prices = advise_sales(read_sales(LISTS / f"{name}.csv", reading), "markdown", config, changes, cases)
    assert prices.summary["warned"] == prices.table.warning.count() and not prices.summary["failed"]
    return prices.table.set_index("id").fillna({"warning": ""}), " ".join(prices.notes + prices.warnings)


def fitted(name, reading=None):
    return problem_data(fit_demand(read_sales(LISTS / f"{name}.csv", reading)))


@pytest.mark.parametrize("named", [True, False])
def test_each_item_has_its_groups_elasticity(named):
    by_category = SalesOptions(group_column="category")
    problem = fitted("groups_last_season", by_category)
    table, _ = listed("groups_this_season", problem, reading=by_category if named else None)
    assert table.loc["basic-new", ["price", "value"]].tolist() == [100, approx(40_000, rel=0.002)]
    assert table.price["fashion-new"] == 70


def test_groups_that_cannot_be_matched_are_named():
    groups = {"demand__groups": {"basic": {"rates": [22, 21, 20, 20]}}}
    assert "--group-column" in listed("three_items", **groups)[1]
    table, _ = listed("groups_this_season", reading=SalesOptions(group_column="category"), **groups)
    assert "not in demand.groups" in table.warning["fashion-new"] and "groups" not in table.warning["basic-new"]
    with pytest.raises(InputError, match=r"demand.groups.basic.rate .*Did you mean 'rates'"):
        load_problem(FLAT, {"demand.groups.basic.rate": 1})


def test_a_curve_from_the_launch_is_applied_by_the_items_age():
    table, _ = listed("launch_curve_this_season", fitted("launch_curve_last_season"))
    assert table.loc["just-launched", ["price", "sell_through"]].tolist() == [100, approx(1, abs=0.04)]


def test_a_life_cycle_starts_at_each_launch_and_its_last_level_goes_on():
    table, _ = listed("late_launch", demand__life_cycle=[0.5, 1], demand__uncertainty=0, demand__dispersion=1)
    # It received 80 for 3.5 weeks' worth of demand, where the problem has 240 for 11.5, and 3 weeks are left.
    details = advise_sales(
        LISTS / "late_launch.csv", "markdown", FLAT, {"demand.life_cycle": [0.5, 1], "demand.uncertainty": 0}
    ).details.set_index("id")
    assert details.buyers_kept["launched-week-9"] == approx(3 * 20 * (80 / 3.5) / (240 / 11.5))
    assert table.price["launched-week-9"] == 100
    aged = load_problem(FLAT, {"demand.life_cycle": [0.5, 2, 1], "demand.season": "1 + t"})
    assert aged.season.remaining([0, 1.5])[:, 0] == approx([0.75 + 5 + 80, 2.75 + 80])


def test_dates_place_the_sales_in_the_season(write):
    problem = fitted("calendar_last_season")
    whole, late = (listed(f"calendar_this_season_{name}", problem)[0] for name in ("whole", "starts_late"))
    assert late.loc["a", ["price", "value"]].tolist() == [70, approx(8400, rel=0.01)]
    assert late.value.to_dict() == approx(whole.value.to_dict(), rel=0.002)
    sales = pd.read_csv(LISTS / "calendar_this_season_whole.csv", parse_dates=["week"])
    for weeks, time, said in ((20, 5, "do not overlap"), (-2, 3, "started on 2025-11-10"), (104, 5, "2027-11-08")):
        moved = write("s.csv", sales.assign(week=sales.week + pd.Timedelta(weeks=weeks)).to_csv(index=False))
        prices = advise_sales(moved, "markdown", problem)
        assert prices.time == time and said in " ".join(prices.notes)


@pytest.mark.parametrize("name", ["small_first_delivery", "late_launch"])
def test_items_that_sell_out_on_time_keep_their_price(name):
    table, _ = listed(name)
    assert (table.price == 100).all() and table["size"].tolist() == approx([1] * 3, abs=0.1)


def test_weeks_of_nothing_before_good_sales_came_before_the_launch():
    table, said = listed("zero_rows_before_launch")
    assert len(table.loc[["zero-rows-first", "rows-start-late"]].drop(columns="style").drop_duplicates()) == 1
    assert "'zero-rows-first'" in said and "before the launch" in said


def test_sales_far_from_what_the_stock_suggested_count():
    table, _ = listed("dead_item")
    dead = table.loc["one-a-week"]
    assert (dead.price, dead.value / 50) == (50, approx(21, abs=0.5)) and "follows its sales" in dead.warning
    assert table.warning["on-plan"] == ""


@pytest.mark.parametrize("most", [None, 2])
def test_a_flagged_promotion_is_no_markdown_and_no_change(most):
    table, _ = listed("promotion_in_last_week", demand__lifts__promotion=1.5, rules__max_changes=most)
    assert table.price[["promo-now", "promo-ended"]].tolist() == [100, 100] and table.price["promo-ended-slow"] < 100
    assert "on promotion at 70" in table.warning["promo-now"] and "break" not in table.warning.sum()


def test_a_target_is_met_from_where_each_item_stands():
    table, _ = listed("target_missed", salvage=45, rules__sell_through=0.85)
    assert table.price["slow"] < 100 == table.price["on-plan"]
    assert table.sell_through["slow"] == approx(0.85, abs=0.002) and table.warning["slow"] == ""
    table, _ = listed("three_items", rules__sell_through=0.99)
    assert table.warning.str.contains("cannot meet rules.sell_through").all()


def test_what_is_odd_about_an_item_is_on_its_row(write):
    odd = {
        "discount of 15% is left out": listed("three_items", prices__ending=9),
        "salvage value of 15": listed("three_items", salvage=15),
        "stock of 900 in --cases is not used": listed("three_items", cases=write("c.csv", "id,stock\ncheap,900\n")),
    }
    for said, (table, _) in odd.items():
        assert said in table.warning["cheap"] and table.warning["dear"] == ""


def test_salvage_may_be_a_share_of_each_regular_price(write):
    table, _ = listed("three_items", salvage="30%")
    assert (table.value / table.current_price).std() < 1e-6
    own, _ = listed("three_items", cases=write("c.csv", "id,salvage\nmid,12\ndear,30 %\n"))
    assert own.value[["mid", "dear"]].tolist() == approx(table.value[["mid", "dear"]].tolist())
    assert load_problem(FLAT, {"salvage": "30%", "prices": [50, 70, 85, 90]}).salvage == approx(27)
