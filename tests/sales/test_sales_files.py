"""Sales files as people export them, from the file to a plan for each item."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import revmgmt
from revmgmt import InputError, SalesOptions, fit_demand, read_sales
from tests.support import CASES, EXAMPLES, public_file

SALES = CASES / "sales"


@pytest.fixture
def read(write):
    return lambda table, **options: read_sales(write("s.csv", table.to_csv(index=False)), SalesOptions(**options))


def case(name):
    return pd.read_csv(SALES / f"{name}.csv")


def same_sales(one, other):
    columns = ["price", "units", "period"]
    assert one.rows[columns].to_numpy() == approx(other.rows[columns].to_numpy())
    assert one.rows["item"].nunique() == other.rows["item"].nunique()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("promotion", {"rates": [110, 100], "controls": {"promo": 2}}),
        ("two_keys", {"items": 4, "elasticity": -1}),
        ("socks_and_coats", {"items": 2, "elasticity": -2}),
        ("days_without_sales", {"prices": [15, 20], "rates": [1, 0.25]}),
        ("till_with_return", {"prices": [8, 10], "rates": [5.75, 3], "period": "day"}),
        ("revenue_only", {"prices": [15, 20], "rates": [25, 10]}),
        ("discount", {"prices": [37.5, 50], "lift": 2}),
        ("year_and_quarter", {"rates": [30, 20], "period": "quarter", "observations": 12}),
        ("wide", {"items": 2, "lift": 2}),
        ("attribute", {"items": 3, "lift": 2}),
        ("stock_code", {"items": 3, "lift": 2, "sold_out": 0}),
        ("long_history", {"lift": 2}),
    ],
)
def test_each_case_gives_its_right_values_and_a_price_near_each_items_own(cli, name, expected):
    found = cli("fit", "demand", SALES / f"{name}.csv", "--out", "fit", "--json").json
    found["lift"] = found["rates"][0] / found["rates"][-1]
    for key, value in expected.items():
        assert found[key] == approx(value), key
    assert_plans_are_near(cli, read_sales(SALES / f"{name}.csv"), 0.8, 1)


def assert_plans_are_near(cli, sales, low, high, share=1):
    assert cli("run", "fit/study.yaml", "--out", "run", "--json").json["failed"] == 0
    opened = pd.read_csv("run/results.csv", dtype={"id": str}).set_index("id").opening_price
    own = sales.rows.groupby("item").price.agg(["min", "max"]).loc[opened.index]
    assert opened.between(low * own["min"], high * own["max"] + 0.005).mean() >= share


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("oj.csv", {"items": 3, "elasticity": -2.6472, "controls": {"feat": 2.6116}}),
        ("avocado.csv", {"items": 108, "elasticity": -1.0494, "horizon": 13}),
        ("retail_price.csv", {"items": 52, "elasticity": -2.9667}),
        ("cheese.csv", {"items": 88}),
    ],
)
def test_public_files(cli, name, expected):
    found = cli("fit", "demand", public_file(name), "--out", "fit", "--json").json
    for key, value in expected.items():
        assert found[key] == approx(value, abs=1e-4), key
    assert_plans_are_near(cli, read_sales(public_file(name)), 0.75, 1)


def test_public_files_with_options():
    def elasticity(name, season="auto", **options):
        return fit_demand(read_sales(public_file(name), SalesOptions(**options)), season, "power")

    assert elasticity("oj.csv", control="none").elasticity == approx(-3.3705, abs=1e-4)
    assert "--control 'feat'" in elasticity("oj.csv", control="none").warnings[0]
    brands = {"dominicks": -2.6741, "minute.maid": -2.7791, "tropicana": -2.6157}
    assert elasticity("oj.csv", group_column="brand").groups == approx(brands, abs=0.01)
    assert elasticity("avocado.csv", "off").elasticity == approx(-0.7194, abs=1e-4)
    game = fit_demand(public_file("retailer_game.xlsx"))
    assert (game.plan_dispersion, game.uncertainty) == (approx(11.2, abs=0.15), approx(0.22, abs=0.005))


def test_a_gift_shops_order_lines(write):
    lines = pd.read_parquet(public_file("online_retail.parquet"))
    path = write("top.parquet", lines[lines.StockCode.isin(lines.StockCode.value_counts().index[:20])].to_parquet())
    sales = read_sales(path, SalesOptions(absent="skip"))
    assert sales.rows.period.nunique() == 305
    # pyfixest gives −0.593 before returns are netted. If the lower price won a tie, it would give −0.771.
    assert fit_demand(sales, curve="power").elasticity == approx(-0.593, abs=0.05)


def test_a_shorter_horizon_takes_the_first_weeks_of_the_season(cli):
    cli("fit", "demand", SALES / "long_history.csv", "--out", "fit")
    problem = revmgmt.load_problem("fit/problem.yaml", {"horizon": 13})
    assert problem.buyers_after(0)[0] / 13 == approx([20, 10], rel=1e-4)


def test_a_released_script_goes_on_working_with_the_fitted_files(cli):
    cli("fit", "demand", EXAMPLES / "sales.csv", "--out", "fit", "--item-column", "item")
    problem = "markdown", "--config", "fit/problem.yaml", "--json"
    grid = cli("solve", *problem, "--method", "brute-force", "--set", "steps=20000", "--set", "prices.0=45").json
    assert "takes demand as known" in " ".join(grid["warnings"]) and len(grid["values_by_price"]) == 3
    assert cli("advise", *problem, "--stock", 210, "--time", 5, "--price", 80).json["price"] in (48, 64)
    assert cli("simulate", *problem, "--set", "params.size=2", "--set", "prices=[40,60,80]").json["mean"] > 0
    measures = "measures=[value,mu_minus,delta,eta,epsilon,review_loss,{measure: threshold, k: 1, stock: 5}]"
    assert cli("run", "fit/study.yaml", "--set", measures, "--set", "policies=true", "--json").json["failed"] == 0


@pytest.mark.parametrize(
    "names", [["Woche", "Gebiet", "Sorte", "Preis", "Menge"], ["period", "Outlet No", "SKU", "Avg Price", "Units Sold"]]
)
def test_several_item_columns_under_other_names(read, names):
    table = case("two_keys").set_axis(names, axis=1)
    same_sales(read(table.assign(row=range(24), rating=np.arange(24) // 10 / 10 + 4.1)), read(case("two_keys")))


@pytest.mark.parametrize("spell", [str.upper, str.lower])
def test_headers_that_run_words_together_and_a_trailing_minus(read, spell):
    table = case("till_with_return").rename(columns=spell).astype(str).replace("-1", "1-")
    assert fit_demand(read(table)).rates == approx([5.75, 3])


@pytest.mark.parametrize("spelling", ["NORTH", "North.", "Ｎorth"])
def test_a_rare_spelling_of_a_label_is_the_same_item(read, spelling):
    table = case("two_keys")
    table.loc[0, "region"] = spelling
    same_sales(read(table), read(case("two_keys")))


def test_items_that_are_numbered_under_no_telling_name(read):
    table = case("two_keys").replace({"North": 1, "South": 2, "regular": 0, "organic": 1})
    same_sales(read(table), read(case("two_keys")))


@pytest.mark.parametrize("given", ["region", "none"])
def test_a_repeat_that_a_column_would_explain_is_an_error(read, given):
    with pytest.raises(InputError, match=r"repeated.*--item-column 'type'"):
        read(case("two_keys"), item_column=given)


def test_item_columns_add_up_on_the_command_line(cli):
    columns = "--item-column", "region", "--item-column", "type"
    assert cli("fit", "demand", SALES / "two_keys.csv", *columns, "--json").json["items"] == 4


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t.assign(discount=100 * t.discount),
        lambda t: t.assign(discount=(100 * t.discount).astype(int).astype(str) + "%"),
        lambda t: t.assign(discount=t.discount * t.price),
        lambda t: t.assign(discount=-t.discount * t.price).rename(columns={"discount": "Rabatt Betrag"}),
        lambda t: t.assign(price=t.price * (1 - t.discount)),
        lambda t: t.assign(discount=t.price * (1 - t.discount)).rename(
            columns={"discount": "Sale Price", "price": "List Price"}
        ),
        lambda t: t.assign(total_price=t.pop("price") * (1 - t.pop("discount")) * t.units),
    ],
)
def test_every_way_to_give_a_reduced_price(read, change):
    same_sales(read(change(case("discount"))), read(case("discount")))


def test_a_week_with_no_sales_and_no_revenue_keeps_the_last_price(read):
    table = case("revenue_only")
    table.loc[2, ["Sales", "Quantity"]] = 0
    assert read(table).rows[["price", "units"]].iloc[2].tolist() == [15, 0]


@pytest.mark.parametrize(
    ("columns", "unit"),
    [
        ({"Jahr": [2020, 2020, 2021, 2021], "KW": [52, 53, 1, 2]}, "week"),
        ({"year": [2021, 2021, 2022, 2022], "Month": ["Nov", "Dec", "Jan", "Feb"]}, "month"),
        ({"Year": [2021, 2021, 2022, 2022], "Qtr": ["Q3", "Q4", "Q1", "Q2"]}, "quarter"),
        ({"year": [2021, 2021, 2022, 2022], "month": [12, 12, 1, 1], "day": [30, 31, 1, 2]}, "day"),
    ],
)
def test_a_year_with_a_part_of_it(read, columns, unit):
    sales = read(pd.DataFrame({**columns, "price": [5, 4, 5, 4], "units": [10, 20, 10, 20]}))
    assert (sales.rows.period.tolist(), sales.period) == ([0, 1, 2, 3], unit)


def test_wide_files_under_other_names(read):
    names = ["Week", "Apple Units", "Pear Units", "Apple Price", "Pear Price"]
    sales = read(case("wide").set_axis(names, axis=1))
    same_sales(sales, read(case("wide")))
    assert set(sales.rows["item"]) == {"Apple", "Pear"}


def till(days=70):
    """Six lines a day for each of two items, in a shop that is shut on Sundays. The price falls every other week."""
    rows = []
    for day in pd.date_range("2025-01-06", periods=days):
        price = 10 - 2 * (day.week % 2)
        for line in range(12 * (day.weekday() < 6)):
            stamp = day + pd.Timedelta(minutes=540 + 31 * line)
            rows.append((f"R{len(rows) // 2}", stamp, "AB"[line % 2], f"c{line % 5}", 1 + (price == 8), price))
    return pd.DataFrame(rows, columns=["Bon", "Zeit", "Ware", "Kunde", "Menge", "Preis"])


@pytest.mark.parametrize("drop", [[], ["time"], ["time", "Bon"], ["Bon", "Kunde"]])
def test_order_lines_are_known_by_time_stamps_order_numbers_or_repeats(read, drop):
    table = till().assign(Zeit=till().Zeit.dt.date) if "time" in drop else till()
    sales = read(table.drop(columns=drop, errors="ignore"))
    assert (len(sales.rows), len(sales.shut), sales.period) == (120, 9, "day")
    found = fit_demand(sales)
    assert found.rates == approx([12, 6]) and found.season[:7] == approx([1, 1, 1, 1, 1, 1, 0])


def test_bulk_prices_free_lines_and_late_returns(read):
    table = till()
    extra = table.iloc[[0, 0, 24]].assign(Menge=[100, 3, -100], Preis=[7, 0, 7])
    sales = read(pd.concat([table, extra]))
    own = sales.rows.query("item == 'A'")
    assert set(own.price) == {8, 10} and own.units.sum() == table.query("Ware == 'A'").Menge.sum()
    assert own.units.min() >= 0 and "1 row with a price of zero" in " ".join(sales.notes)


def test_every_week_adds_days_up_and_keeps_part_weeks_out_of_a_long_fit(read):
    sales = read(till(73), every="week")
    assert sales.period == "week" and fit_demand(sales).rates == approx([72, 36])
    assert read(till(130), every="month").starts.month.tolist() == [1, 2, 3, 4, 5]
    with pytest.raises(InputError, match="whole days"):
        read(case("attribute"), every="day")


def test_absent_periods(read):
    table = till()
    table = table[~((table.Ware == "B") & table.Zeit.between("2025-01-08", "2025-01-09"))]
    table = table[~((table.Ware == "B") & table.Zeit.between("2025-02-01", "2025-03-01"))]
    zeros = [(read(table, absent=absent).rows.units == 0).sum() for absent in (None, "zero", "skip")]
    assert zeros == [1, 25, 0]
    panel = case("two_keys").drop(index=9)
    assert len(read(panel).rows) == 23 and "no row in 1 periods" in " ".join(read(panel).notes)
    assert len(read(panel, absent="zero").rows) == 24


def test_weeks_as_a_spreadsheets_day_numbers(read):
    sales = read(pd.DataFrame({"week": range(45901, 45957, 7), "price": [10, 8] * 4, "units": [5, 9] * 4}))
    assert sales.period == "week" and sales.starts[0] == pd.Timestamp("2025-09-01")


@pytest.mark.parametrize(
    ("header", "form", "length", "unit"),
    [
        *(("week", form, 52, "week") for form in ("20{y}{n:02}", "{y}{n:02}", "1{y}{n:02}", "20{y}-{n:02}")),
        *(("KW", form, 52, "week") for form in ("KW {n}/20{y}", "{n:02}.20{y}", "20{y}/{n}")),
        ("FISCAL_WK", "FY{y} W{n}", 52, "week"),
        ("yearweek", "20{y}{n:02}", 53, "week"),
        ("period", "20{y}{n:02}", 52, "week"),
        ("period", "20{y}{n:02}", 12, "month"),
        ("period", "20{y}-P{n:02}", 13, "4 weeks"),
        ("quarter", "20{y}{n}", 4, "quarter"),
    ],
)
def test_periods_count_on_over_the_new_year(read, header, form, length, unit):
    cells = [form.format(y=24 + i // length, n=i % length + 1) for i in range(length - 4, length + 4)]
    sales = read(pd.DataFrame({header: cells, "price": [10, 8] * 4, "units": range(11, 19)}))
    assert (sales.rows.period.tolist(), sales.rows.units.tolist()) == (list(range(8)), list(range(11, 19)))
    assert sales.period == unit


def test_plain_numbers_of_weeks_are_not_taken_for_years(read):
    sales = read(pd.DataFrame({"week": range(1148, 1208), "price": [10, 8] * 30, "units": 20}))
    assert sales.rows.period.tolist() == list(range(60))


def falling_stock():
    units = [9, 7, 8, 14, 12, 15, 5, 0]
    return pd.DataFrame({"week": range(8), "price": [10] * 3 + [8] * 5, "units": units, "x": 70 - np.cumsum(units)})


@pytest.mark.parametrize("before", [False, True])
def test_stock_and_revenue_are_known_by_how_they_behave(read, before):
    table = falling_stock()
    table = table.assign(x=table.x + before * table.units, y=table.price * table.units / 1.2, z=[3, 5, 2, 7] * 2)
    sales = read(table)
    assert sales.rows.sold_out.tolist() == [False] * 6 + [True] * 2 and list(sales.unused) == ["z"]
    assert not read(table, stock_column="none").rows.sold_out.any()


def test_what_the_shop_paid_is_the_last_choice_for_the_price(read):
    table = falling_stock().set_axis(["Semaine", "PV TTC", "Qté vendue", "Stock"], axis=1).assign(**{"Prix d'achat": 4})
    revenue = table.assign(**{"CA TTC": table["PV TTC"] * table["Qté vendue"]}).drop(columns="PV TTC")
    assert set(read(table).rows.price) == set(read(revenue).rows.price) == {8, 10}
    alone = read(table.drop(columns="PV TTC"))
    assert set(alone.rows.price) == {4} and "what the shop paid" in alone.warnings[0]


def test_a_flag_of_the_buyer_is_no_control(read):
    lines = till()
    days = pd.to_datetime(lines.Zeit).dt.day
    flags = {"member": np.random.default_rng(0).integers(2, size=len(lines)), "rain": (days % 3 == 0).astype(int)}
    assert read(lines.assign(**flags)).flags == ["rain"]


def test_an_option_says_when_the_stock_was_counted(read):
    table = falling_stock().assign(x=50).rename(columns={"x": "stock"})
    assert read(table, stock_counted="before").rows.opening.tolist() == [50] * 8
    assert read(table, stock_counted="after").rows.opening.tolist() == (50 + table.units).tolist()


def test_a_total_price_is_a_units_price_if_it_stays_near_the_list_price(read):
    table = falling_stock().rename(columns={"price": "total_price"}).assign(base_price=10)
    assert set(read(table).rows.price) == {8, 10}
    assert set(read(table.assign(total_price=10 * table.units)).rows.price) == {10}


def test_a_packs_size_does_not_pass_for_sales_without_a_word(read):
    table = pd.DataFrame({"week": range(8), "price": [10, 8] * 4, "move": [20, 31] * 4, "qty": 2})
    assert "--units-column" in read(table).warnings[0] and not read(table, units_column="move").warnings


def test_rows_of_one_unit_each(read):
    days = pd.date_range("2025-01-01", periods=8).repeat([2, 5] * 4)
    table = pd.DataFrame({"t_dat": days, "article_id": 7, "price": np.where(days.day % 2, 10, 8)})
    with pytest.raises(InputError, match="--units-column none"):
        read(table)
    assert fit_demand(read(table, units_column="none")).rates == approx([5, 2])
    with pytest.raises(InputError, match="--period-column"):
        read(table.drop(columns="t_dat"), units_column="none")
