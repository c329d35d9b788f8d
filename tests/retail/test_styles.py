"""The sizes of a style, and a shop that states its price effect."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import revmgmt as rm
from experiments.yardstick.shop import Shop, cover_rule
from experiments.yardstick.trial import trial
from experiments.yardstick.worlds import WEEKS, styles
from tests.retail.test_drifting import PROBLEM
from tests.retail.test_price_list import item
from tests.sales.test_exports import EXPORTS, SHOPIFY

BY_STYLE = rm.SalesOptions(item_column="item", style_column="style")


@pytest.fixture
def listed(write):
    def run(*items, problem=PROBLEM, **overrides):
        sales = rm.read_sales(write("s.csv", pd.concat(items).to_csv(index=False)), BY_STYLE)
        return rm.advise_sales(sales, "markdown", problem, overrides).table.set_index("id")

    return run


def test_sizes_share_one_discount_also_when_one_is_sold_out_or_dearer(listed):
    table = listed(
        item("S", 100, [4, 5, 4, 4] * 2, 300, style="coat"),
        item("M", 100, [6, 5] * 4, 54, style="coat"),
        item("L", 100, [3, 2] + [0] * 6, 5, style="coat"),
        item("XL", 120, [3, 2] * 4, 100, style="coat"),
        item("alone", 100, [6, 5] * 4, 54, style=""),
    )
    assert (table.price / table.regular_price).to_dict() == {"S": 0.5, "M": 0.5, "L": 0.5, "XL": 0.5, "alone": 1}
    assert table["size"].iloc[:4].nunique() == 1 and table.gain["M"] < 0 < table.gain.iloc[:4].sum()


def test_a_size_that_is_sold_out_does_not_make_its_style_look_slow(listed):
    whole = listed(item("a", 100, [20] * 6, 380, style="x"), item("b", 100, [20] * 6, 380, style="x"))
    broken = listed(item("a", 100, [20] * 6, 380, style="x"), item("b", 100, [20, 20, 20, 0, 0, 0], 60, style="x"))
    assert broken.value["a"] == approx(whole.value["a"], rel=0.08) and broken.price["a"] == whole.price["a"]


def test_a_buyer_takes_only_their_own_size(listed):
    rest = item("S", 100, [1] * 6, 206, style="x")
    split, pooled = (
        listed(rest, item("M", 100, [30] * 6, 190, style="x")),
        listed(item("all", 100, [31] * 6, 396, style="x")),
    )
    assert split.value.sum() < 0.4 * pooled.value.sum()


def test_the_fit_and_the_backtest_go_by_style(write):
    rng = np.random.default_rng(0)
    shop = Shop.of(styles(rng).part(np.arange(120)), rng)
    sales = rm.read_sales(
        write("s.csv", shop.play(cover_rule(shop.lifts, np.ones(WEEKS))).table().to_csv(index=False)), BY_STYLE
    )
    fit = rm.fit_demand(sales)
    assert (fit.styles, fit.items.size) == (120, 600) and abs(fit.elasticity + 2) < fit.elasticity_margin
    assert fit.drift == approx(0.2, abs=0.07)
    summary = rm.backtest_pricing(sales, "markdown", 2).summary
    gaps = {name: own["gap"] for name, own in summary["policies"].items()}
    assert (summary["styles"], summary["items"]) == (120, 600) and 0 < gaps["learning"] < gaps["recorded"]
    assert summary["promised"] == approx(summary["policies"]["learning"]["revenue"], rel=0.1)
    assert 0.84 < summary["season_coverage"] < 0.97


def test_a_draw_of_the_yardstick_with_styles():
    found = trial("styles", 0)
    assert found["list"] < found["own"] - 0.01 and abs(found["promise"]) < 0.07 and 0.85 < found["held"] < 0.95


def test_a_shop_that_has_never_marked_down_states_its_elasticity(cli, write):
    sales = pd.concat(item(f"i{i}", 40, [8, 7, 9, 8], stock) for i, stock in enumerate(range(80, 320, 20)))
    given = "advise", "markdown", "--sales", write("s.csv", sales.to_csv(index=False)), "--set", "horizon=12"
    cli(*given).refused("no item ever changes its price", "--elasticity", "-1.5")
    cli(*given, "--elasticity", 2).refused("--elasticity", "-2 is usual")
    tables = {}
    for elasticity in (-2, -3, -4):
        found = cli(*given, "--elasticity", elasticity, "--out", elasticity, "--json").json
        tables[elasticity] = table = pd.read_csv(f"{elasticity}/price_list.csv", index_col="id").sort_index()
        differs = table[["price_if_weaker", "price_if_stronger"]].ne(table.price, axis=0).any(axis=1)
        assert found["sensitive"] == (differs & (table.price < 40)).sum() > 0
        assert set(table.price) <= {40, 36, 32, 28, 24, 20}
    assert tables[-3].price_if_weaker.equals(tables[-2].price) and tables[-3].price_if_stronger.equals(tables[-4].price)
    cli(*given, "--elasticity", -2, "--set", "prices.discounts=[0, 0.25]", "--out", "own")
    assert set(pd.read_csv("own/price_list.csv").price) == {40, 30}


def test_a_stated_elasticity_replaces_a_problems_and_a_fits():
    sales = rm.read_sales(EXPORTS / "line_discount.csv", rm.SalesOptions(every="week"))
    rates = rm.advise_sales(sales, "markdown", EXPORTS / "shop.yaml", elasticity=-1).problem.rates
    assert rates.tolist() == approx([5 / 0.6, 5 / 0.8, 5])
    fit = rm.fit_demand(sales, elasticity=-2)
    assert fit.rates.tolist() == approx(16 * np.array([0.5, 0.6, 0.7, 0.8, 0.9, 1]) ** -2) and fit.verdict is None


def test_the_one_command(cli):
    orders, *products = (EXPORTS / name for name in SHOPIFY)
    files = "--sales", orders, *(word for path in products for word in ("--products", path))
    outcome = cli("advise", "markdown", *files, "--until", "2025-05-25", "--elasticity", -2)
    assert (
        outcome.status == 0
        and "Styles to change 2 of 4" in " ".join(outcome.out.split())
        and "canal-coat" in outcome.out
    )
    assert "A shop's files and days:" in cli("advise", "--help").out
