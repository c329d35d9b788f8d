"""A list against the week that followed it, and the test of the price effect."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import revmgmt as rm
from experiments import hold_out
from revmgmt.retail.holdout import measured
from revmgmt.retail.outlook import Demand, Outlook
from tests.retail.test_money import DRIFTING
from tests.retail.test_price_list import item
from tests.support import EXAMPLES, SHOP

NEXT_WEEK = EXAMPLES / "shop_orders_next_week.csv"


@pytest.mark.parametrize(("mean", "variance", "stock"), [(3, 7, 4), (0.2, 0.3, 1), (40, 400, 500), (9, 20, 0)])
def test_sales_under_a_limit_of_stock_against_the_sum_over_all_demands(mean, variance, stock):
    law, units = stats.nbinom(mean**2 / (variance - mean), mean / variance), np.arange(2000)
    demand = Demand(*np.array([[mean], [variance], [stock]], float))
    assert demand.sales[0] == approx(law.pmf(units) @ np.minimum(units, stock))
    assert [demand.quantile(chance)[0] for chance in (0.05, 0.95)] == np.minimum(law.ppf([0.05, 0.95]), stock).tolist()


@pytest.fixture
def weekly(cli, write):
    """A list of numbered weeks, and a way to track it. It cuts a and b to 36, and keeps c."""
    weeks = pd.concat([item("a", 60, [1, 2, 1]), item("b", 60, [2, 1, 1]), item("c", 60, [9, 9, 9])])
    files = "--sales", write("s.csv", weeks.to_csv(index=False)), "--config", write("p.yaml", repr(DRIFTING))
    cli("advise", "markdown", *files, "--out", "list")

    def track(rows, *more, whole=False):
        header = weeks.to_csv(index=False) if whole else "item,week,price,units,stock\n"
        return cli("track", "list", "--sales", write("new.csv", header + rows), "--out", "seen", "--json", *more)

    return track


@pytest.mark.parametrize("whole", [False, True])
def test_the_forecast_is_for_the_price_that_was_charged(weekly, whole):
    found = weekly("a,4,36,5,41\nb,4,54,30,16\nc,4,60,7,16\nnew,4,10,3,5\na,5,36,9,32\n", whole=whole).json
    table, options = pd.read_csv("seen/tracking.csv").set_index("id"), pd.read_csv("list/options.csv")
    expected = options.set_index(["id", "price"]).units_next[[("b", 54), ("a", 36), ("c", 60)]]
    assert table.index[0] == "b" and table.forecast[["b", "a", "c"]].tolist() == expected.tolist()
    assert (found["sold"], found["followed"], found["coverage"]) == (42, 0.5, approx(2 / 3))
    assert found["forecast"] == approx(expected.sum(), abs=0.02) and "lift" not in found
    assert "'new'" in str(found["notes"]) and "from period 5 on" in str(found["notes"])


def test_files_that_cannot_be_tracked(weekly, cli):
    assert weekly("a,4,36,5,41\nb,4,36,6,40\n").json["items"] == 2
    assert weekly("a,4,36,5,41\nb,4,36,6,40\n", "--absent", "zero").json["items"] == 3
    weekly("", whole=True).refused("no sales from period 4", "period 1 to period 3")
    weekly("x,4,36,5,41\ny,4,36,3,41\n").refused("none of the list's items")
    weekly("a,2025-01-06,36,5,41\nb,2025-01-06,36,5,41\n").refused("has dates")
    cli("track", "list", "--sales", "s.csv", "--out", "list").refused("--out")


def test_the_week_of_a_shop_in_any_downloads(cli, write):
    listed = cli("advise", "markdown", *SHOP, "--hold-out", 0.4, "--out", "list", "--json").json
    table, orders = pd.read_csv("list/price_list.csv"), pd.read_csv(NEXT_WEEK)
    held = table[table.held_out]
    assert held["style"].nunique() == listed["test"]["held_out"] == 9 and held.price.equals(held.current_price)
    assert (held.best_price < held.price).all()
    found = cli("track", "list", "--sales", NEXT_WEEK, "--json").json
    assert (found["sold"], found["followed"], found["not_as_drawn"]) == (len(orders), 1, 0)
    assert found["expected_lift"] == approx(listed["test"]["expected_lift"])

    at_old = pd.read_csv("list/options.csv").merge(table, left_on=["id", "price"], right_on=["id", "current_price"])
    arms = at_old.assign(units=at_old.id.map(orders["Lineitem sku"].value_counts())).query("best_price < current_price")
    arms = arms.groupby("held_out")[["units", "units_next"]].sum().eval("units / units_next")
    assert found["lift"] == approx(arms[False] / arms[True], rel=2e-3)

    both = "--sales", EXAMPLES / "shop_orders.csv", "--sales", NEXT_WEEK
    assert cli("track", "list", *both, "--json").json["lift"] == found["lift"]
    part = write("part.csv", orders[orders["Created at"] < "2026-05-07"].to_csv(index=False))
    assert cli("track", "list", "--sales", part, "--json").json["forecast"] == approx(3 / 7 * found["forecast"], 0.02)
    for _ in range(2):  # this week's list takes the folder, and last week's can still be tracked
        cli("advise", "markdown", *SHOP, "--sales", NEXT_WEEK, "--out", "list")
        assert cli("track", "list", *both, "--json").json["lift"] == found["lift"]

    ignored = orders.assign(**{"Lineitem price": orders["Lineitem sku"].map(table.set_index("id").current_price)})
    unmoved = cli("track", "list", "--sales", write("i.csv", ignored.to_csv(index=False)), "--json").json
    assert (unmoved["followed"], unmoved["not_as_drawn"], unmoved["elasticity"]) == (0, 14, None)
    assert unmoved["lift"] == found["lift"] and unmoved["expected_lift"] == approx(1)


def test_the_draw_is_seeded_keeps_the_limits_and_says_when_it_is_too_small():
    sales = rm.read_sales(SHOP[1], rm.SalesOptions(products=SHOP[3], every="week"))
    terms = {"until": SHOP[5], "elasticity": -2, "hold_out": 0.5, "most_changes": 6}
    lists = [rm.advise_sales(sales, "markdown", **terms, seed=seed) for seed in (1, 1, 2)]
    one, same, other = (set(prices.table.query("held_out")["style"]) for prices in lists)
    assert one == same != other and len(one) == 3 and lists[0].summary["changes"] == 12
    assert "too small" in lists[0].test.sentence and not lists[0].summary["test"]["can_tell"]


@pytest.mark.parametrize("styles", [16, 100])
def test_the_interval_holds_nineteen_times_in_twenty_among_styles_of_very_different_sizes(styles):
    rng, held = np.random.default_rng(0), []
    for _ in range(200):
        means, waits, ones = rng.lognormal(2, 1, styles), np.arange(styles) % 2 == 0, np.ones(styles)
        outlook = Outlook(np.outer(ones, [7, 10]), np.outer(means, [1.3, 1]), ones, 0 * ones, 0 * ones, 1e6 * ones)
        sold = rng.poisson(0.7 * means * rng.gamma(4, 1 / 4, styles) * np.where(waits, 1, 2))
        low, high = measured(outlook, np.arange(styles), 10 * ones, np.where(waits, 10, 7), waits, sold).lift_interval
        held.append(low <= 2 <= high)
    assert 0.915 <= np.mean(held) <= 0.985


def test_the_interval_holds_the_truth_when_the_model_is_wrong():
    found = hold_out.trials(styles=150, elasticity=-3, shops=3, draws=4)
    assert found.held.sum() >= 10 and found.elasticity.mean() == approx(-3, abs=0.25)
    assert found.expected_lift.mean() < 0.8 * found.truth.mean()
