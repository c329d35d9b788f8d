from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from revmgmt import InputError, advise_pricing, advise_sales, load_problem
from revmgmt.retail import price_list
from tests.demand.markdowns import marked_down
from tests.pricing.every_path import small
from tests.support import EXAMPLES, MODELS

PROBLEM = {
    "horizon": 8,
    "stock": 50,
    "review_every": 1,
    "prices": {"regular": 60, "discounts": [0, 0.1, 0.2, 0.4]},
    "demand": {"rates": [3.5, 5, 6.5, 10], "uncertainty": 0.4, "dispersion": 3},
}


def item(name, prices, units, stock=50, start=1, **more):
    weeks = range(start, start + len(units))
    return pd.DataFrame(
        {"item": name, "week": weeks, "price": prices, "units": units, "stock": stock - np.cumsum(units), **more}
    )


@pytest.fixture
def listed(write):
    def run(*items, model="markdown", problem=PROBLEM, **options):
        path = write("sales.csv", pd.concat(items).to_csv(index=False))
        return advise_sales(path, model, problem, **options).table.set_index("id")

    return run


def test_the_reference_values_and_the_order_of_the_list(listed):
    table = listed(item("a", [60, 60, 60], [4, 4, 4]), item("b", [60, 54, 54], [4, 4, 4]), item("c", 60, [9, 9, 9]))
    assert table.value[["a", "b"]].tolist() == approx([1456.1871, 1387.2116], rel=1e-4)
    assert table.price[["a", "b", "c"]].tolist() == [48, 48, 60]
    assert table.gain.is_monotonic_decreasing and table.gain["c"] == 0 < table.gain["b"]


@pytest.mark.parametrize("model", MODELS)
def test_an_item_has_its_own_stock_size_and_regular_price(listed, model):
    row = listed(item("a", [120, 108, 108], [20, 11, 14], stock=200), model=model).loc["a"]
    own = replace(small(dispersion=9), stock=200, prices=2 * small().prices, rates=4 * small().rates)
    advice = advise_pricing(own, model, 155, 3, history=[120, 108, 108])
    for name in ("price", "value", "gain", "sell_through", "size"):
        assert row[name] == approx(getattr(advice, name), rel=1e-6), name


def test_real_seasons_get_a_sensible_row_or_their_reason(listed):
    table = listed(
        item("late", 60, [4], start=3),
        item("restocked", 60, [4, 4, 4]).assign(stock=[46, 92, 88]),
        item("ran out and came back", 60, [4, 46, 4]).assign(stock=[46, 0, 36]),
        item("sold out", 60, [30, 20, 0]),
        item("never sold", 60, [0, 0, 0]),
        item("off the ladder", [60, 60, 51], [9, 9, 12]),
        item("twice cut", [60, 54, 48], [1, 1, 1]),
        item("stopped", 60, [4, 4]),
        item("negative", 60, [30, 30, 1]),
        overrides={"rules.max_changes": 1},
    )

    def size(sold, weeks, scale):
        excess = 2 * scale
        prior = excess + (1 + excess) / 0.16
        return (prior + sold) / (prior + 3.5 * weeks * scale)

    assert table["size"]["late"] == approx(size(4, 1, 8 / 6))
    assert (table.stock["restocked"], table["size"]["restocked"]) == (88, approx(size(12, 3, 100 / 50)))
    assert table["size"]["ran out and came back"] == approx(size(8, 2, 90 / 50))
    assert table.loc["sold out", ["price", "value", "gain", "sell_through"]].tolist() == [60, 0, 0, 1]
    assert table.price["never sold"] == 36
    assert table.price["off the ladder"] == 51 and "off the ladder" in table.warning["off the ladder"]
    assert table.price["twice cut"] == 48 and "rules.max_changes" in table.warning["twice cut"]
    assert "no row for the last period" in table.warning["stopped"]
    assert table.error.dropna().to_dict().keys() == {"negative"} and "stock left is -11" in table.error["negative"]


def test_a_plain_list_of_prices_does_not_fit_every_item(listed):
    problem = {**PROBLEM, "prices": [60, 54, 48, 36], "review_every": None, "demand": {"rates": [3.5, 5, 6.5, 10]}}
    table = listed(item("coat", 59.99, [20, 20]), item("sock", 5, [4, 4]), problem=problem)
    assert table.price["coat"] == 59.99 and table["size"]["coat"] == 1 and "far from the ladder" in table.error["sock"]


@pytest.mark.parametrize("header", ["promo", "PROMO"])
def test_a_promoted_week_says_less_for_an_item(listed, header):
    plain = listed(item("a", 60, [4, 8, 4], **{header: [0, 1, 0]}), overrides={"demand.lifts.promo": 2})
    assert plain["size"]["a"] == approx((20.75 + 16) / (20.75 + 14))


def test_stock_may_stand_on_the_last_row_alone_or_come_from_the_cases(listed, write):
    full = item("a", 60, [4, 4, 4])
    value = listed(full).value["a"]
    assert listed(full.assign(stock=[None, None, 38])).value["a"] == approx(value)
    assert listed(full.drop(columns="stock"), cases=write("c.csv", "id,stock\na,50\n")).value["a"] == approx(value)
    with pytest.raises(InputError, match=r"no stock column.*--cases"):
        listed(full.drop(columns="stock"))


def test_cases_override_keys_for_their_item_alone(listed, write):
    items = item("a", 60, [4, 4, 4]), item("b", 60, [4, 4, 4])
    table = listed(*items, cases=write("c.csv", "id,rules.max_changes,prices.regular\nb,0,\nz,1,80\n"))
    assert table.price.to_dict() == {"a": 48, "b": 60}


def test_a_long_list_is_as_near_as_it_says(write, monkeypatch):
    path = write("s.csv", marked_down(items=40, stocks=(20, 2000)).query("week <= 3").to_csv(index=False))
    problem = {**PROBLEM, "horizon": 15, "stock": 400, "demand": {**PROBLEM["demand"], "rates": [18, 22, 28, 50]}}
    precise = advise_sales(path, "markdown", problem).table.set_index("id")
    monkeypatch.setattr(price_list, "MOST_PRECISE", 10)
    rough = advise_sales(path, "markdown", problem).table.set_index("id").loc[precise.index]
    assert 0 < (rough.value / precise.value - 1).abs().max() < 1e-3
    assert (rough.gain - precise.gain).abs().div(precise.value).max() < 1e-3


def test_without_a_problem_only_the_horizon_is_asked_for(cli, write):
    sales = "--sales", write("s.csv", marked_down(items=60).query("week <= 6").to_csv(index=False))
    cli("advise", "markdown", *sales).refused("--set horizon=N")
    found = cli("advise", "markdown", *sales, "--set", "horizon=15", "--json").json
    assert (found["items"], found["failed"]) == (60, 0) and 0 < found["changes"] < 60


def test_daily_sales_are_added_up_into_the_problems_weeks(cli, write):
    days = pd.DataFrame(
        {"date": pd.date_range("2025-09-01", periods=21), "price": 60, "units": [4, 0, 0, 0, 0, 0, 0] * 3}
    )
    files = "--sales", write("s.csv", days.assign(stock=50 - days.units.cumsum()).to_csv(index=False))
    files += "--config", write("p.yaml", repr({**PROBLEM, "time_unit": "week"}))
    assert cli("advise", "markdown", *files, "--json").json["value"] == approx(1456.1871, rel=1e-4)
    cli("advise", "markdown", *files, "--every", "day").refused("time_unit", "--every")
    cli("advise", "markdown", *files, "--set", "horizon=2").refused("horizon", "already cover 3")
    cli("advise", "markdown", *files, "--stock", 5).refused("--sales")
    cli("advise", "make-to-order", *files).refused("markdown")


def test_the_command_resumes_and_gives_the_same_list_with_more_workers(cli, monkeypatch):
    cli("fit", "demand", EXAMPLES / "last_season.csv", "--out", "fit")
    command = "advise", "markdown", "--sales", EXAMPLES / "this_season.csv", "--config", "fit/problem.yaml", "--json"
    first, again = (cli(*command, "--out", "one").json for _ in range(2))
    assert (first["reused"], again["reused"], again["value"]) == (0, 30, first["value"])
    assert cli(*command, "--out", "one", "--set", "salvage=5").json["reused"] == 0
    monkeypatch.setattr("revmgmt.studies.workers.WORTH_WORKERS", 0)
    assert cli(*command, "--out", "two", "--jobs", 2).json["value"] == first["value"]
    assert load_problem("fit/problem.yaml").uncertainty > 0


def test_a_workbook_has_a_frozen_header_formats_and_labels_as_text(cli, write):
    sales = pd.concat([item(name, 60, [4, 4, 4]) for name in ("=1+1", "007", "http://example.com")])
    files = "--sales", write("s.csv", sales.to_csv(index=False)), "--config", write("p.yaml", repr(PROBLEM))
    cli("advise", "markdown", *files, "--format", "xlsx", "--out", "out")
    sheet = openpyxl.load_workbook("out/price_list.xlsx").active
    assert sheet.freeze_panes == "A2" and [cell.value for cell in sheet[1]][:4] == [
        "id",
        "stock",
        "current_price",
        "price",
    ]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(name, "s") for name in sales["item"].unique()]
    assert (sheet["E2"].value, sheet["E2"].number_format, sheet["G2"].number_format) == (
        approx(1456.19, abs=0.2),
        "#,##0.00",
        "0.0%",
    )


@pytest.mark.parametrize(
    ("command", "table"),
    [
        (["solve", "make-to-order", "--config", EXAMPLES / "buying.yaml"], "base_stock"),
        (["simulate", "make-to-order", "--config", EXAMPLES / "buying.yaml", "--runs", 10], "simulation"),
        (["fit", "cost", EXAMPLES / "prices.csv"], "chain"),
        (["run", "study.yaml"], "results"),
    ],
)
def test_every_command_writes_the_same_table_as_a_workbook(cli, command, table):
    cli("init", "study")
    for suffix in ("csv", "xlsx"):
        assert cli(*command, "--format", suffix, "--out", suffix).status == 0
    book = pd.read_excel(f"xlsx/{table}.xlsx", engine="openpyxl")
    pd.testing.assert_frame_equal(book, pd.read_csv(f"csv/{table}.csv"), check_dtype=False)
