"""Shop systems' own exports, several files at once, real dates and exact ids. The inputs are in tests/cases."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from pytest import approx

from revmgmt import ComputationError, InputError, SalesOptions, advise_sales, fit_demand, read_sales
from tests.pricing.instances import seeds
from tests.support import CASES, public_file

EXPORTS, READING = CASES / "exports", CASES / "reading"
SHOPIFY = "shopify_orders.csv", "shopify_inventory.csv", "shopify_products.csv"
FIGURES = ["sold", "stock", "current_price", "regular_price"]
CUT = [82, 118, 48, 60], [73, 127, 24, 30]

# By item: the units sold, the stock, the price in force and the regular price.
LISTS = {
    SHOPIFY: {
        **{f"SHIRT-{size}": [8 * k, 17 * k, 60, 60] for size, k in zip("SML", (1, 2, 1), strict=True)},
        **{f"DRESS-{size}": [4, 46, 80, 80] for size in "SML"},
        **{f"JUMPER-{size}": [12 * k, 28 * k, 48, 60] for size, k in zip("SML", (1, 2, 1), strict=True)},
        **{f"COAT-{size}": [0, 10 * k, 120, 120] for size, k in zip("SML", (1, 2, 1), strict=True)},
    },
    ("square_items.csv", "square_library.csv"): {
        **{"MUG": [15, 35, 20, 20], "TOTE-S": [8, 42, 30, 30], "TOTE-L": [8, 17, 40, 40]},
        **{"Candle": [20, 30, 10, 10], "APRON": [0, 10, 50, 50]},
    },
    ("woocommerce_orders.csv", "woocommerce_products.csv"): {
        **{"HOOD-S": [8, 42, 60, 60], "HOOD-M": [16, 34, 60, 60], "HOOD-L": [0, 20, 60, 60], "CAP": [20, 30, 16, 20]}
    },
    ("ledger.csv",): {"1000": CUT[0], "2000": CUT[1]},
    ("line_discount.csv",): {"RUG": CUT[0], "MAT": CUT[1]},
    ("bar_in_name.csv",): {"Linen shirt | Blue | M": CUT[0], "Wool socks | Grey | L": CUT[1]},
    ("no_item_header.csv",): {"4711": CUT[0], "4712": [73, 127, 48, 60]},
    ("friday_raise.csv",): {"coat": [60, 140, 60, 60], "hat": [56, 144, 60, 60]},
    ("thursday_cut.csv",): {"scarf": [32, 168, 48, 60], "hat": [56, 144, 60, 60]},
}


def listed(sales, *products, **options):
    sales = read_sales(sales, SalesOptions(products=products, days_into="week", **options))
    return advise_sales(sales, "markdown", EXPORTS / "shop.yaml")


def figures(prices):
    return prices.table.set_index("id")[FIGURES].T.to_dict("list")


def totals(sales):
    return sales.rows.groupby("item").units.sum().to_dict()


def cells(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False, sep="\t" if path.suffix == ".txt" else ",")


@pytest.mark.parametrize("files", LISTS, ids=lambda files: files[0])
def test_a_shops_files_give_what_it_sold_has_and_charges(files):
    prices = listed(*(EXPORTS / name for name in files))
    assert figures(prices) == LISTS[files] and prices.time == 4 and not prices.summary["failed"]
    assert (prices.table.price / prices.table.regular_price).round(6).groupby(
        prices.table["style"]
    ).nunique().max() == 1


@pytest.mark.parametrize("saved", ["semicolons", "workbook"])
@pytest.mark.parametrize("files", list(LISTS)[:4], ids=lambda files: files[0])
def test_and_so_they_do_when_a_spreadsheet_has_saved_them_again(files, saved, tmp_path):
    paths = [tmp_path / (name if saved == "semicolons" else f"{name}.xlsx") for name in files]
    for name, path in zip(files, paths, strict=True):
        table = pd.read_csv(EXPORTS / name)
        if saved == "workbook":
            table.to_excel(path, index=False)
        else:
            table = table.replace(r"^(\d{4})-(\d\d)-(\d\d)( \d\d:\d\d)?$", r"\3.\2.\1\4", regex=True)
            table.to_csv(path, sep=";", decimal=",", index=False, encoding="cp1252", lineterminator="\r\n")
    assert figures(listed(*paths)) == LISTS[files]


@pytest.mark.parametrize(("name", "system"), [("amazon.txt", "Amazon"), ("odoo.csv", "Odoo"), ("ledger.csv", "ledger")])
def test_a_layout_is_named_and_gives_the_elasticity(name, system):
    fit = fit_demand(EXPORTS / name)
    assert fit.elasticity == approx(-2) and sorted(totals(fit.sales).values()) == [73, 82] and system in fit.notes[0]


def test_a_users_option_wins_over_the_layout():
    sales = read_sales(EXPORTS / "square_items.csv", SalesOptions(item_column="Item", discount_column="none"))
    assert totals(sales) == {"Candle": 20, "Mug": 15, "Tote": 16} and 24 not in sales.rows.price.tolist()


ETSY = """Sale Date,Item Name,Buyer,Quantity,Price,Discount Amount,Listing ID,Ship Name,Order ID,Variations,SKU
03/04/25,Mug,pat77,2,20.00,6.00,901,Pat Doe,1,"Colour:Blue,Personalization:For Pat Doe",
03/04/25,Print,pat77,1,20.00,0,902,Pat Doe,1,,PRINT
03/05/25,Nice mug,sam@example.com,1,20.00,0,901,Sam Roe,2,Colour:Red,
04/05/25,Mug,sam@example.com,3,20.00,0,901,Sam Roe,3,Colour:Blue,
"""


def test_etsy_knows_an_item_by_its_listing_and_shares_an_orders_discount(write):
    sales = read_sales(write("etsy.csv", ETSY))
    assert totals(sales) == {"901 - Colour:Blue": 5, "901 - Colour:Red": 1, "PRINT": 1}
    assert sales.rows.query("period == 0").price.tolist() == [18, 18] and str(sales.starts[-1].date()) == "2025-04-05"
    assert sales.products["style"].tolist() == ["901", "902", "901"]


@pytest.mark.parametrize("header", ["Listing ID", "Product"])
def test_customers_reach_no_folder_note_or_error(cli, write, tmp_path, header):
    stock = (
        "--products",
        write("stock.csv", "sku,stock,price\nPRINT,9,20\n"),
        "--until",
        "2025-06-01",
        "--elasticity",
        -2,
        "--date-order",
        "month-first",
    )
    text = ETSY.replace("Listing ID", header).replace("Variations", "Variations" if "ID" in header else "Notes")
    runs = [cli("advise", "markdown", "--sales", write("e.csv", text), *stock, "--out", "out")]
    runs.append(cli("fit", "demand", write("e.csv", text.replace("Mug,pat77,2", "Mug,x,Pat Doe")), "--out", "bad"))
    assert [run.status for run in runs] == [0, 2], runs[0].err
    said = "".join(run.out + run.err for run in runs).encode()
    said += b"".join(path.read_bytes() for path in (tmp_path / "out").iterdir())
    assert not any(word in said for word in (b"Pat Doe", b"Sam Roe", b"pat77", b"example.com"))


def test_overlapping_downloads_count_once_and_like_sales_stay_two(write):
    orders = cells(EXPORTS / "shopify_orders.csv")
    newer, older = orders[orders.Name >= "#1010"], orders[orders.Name <= "#1020"].assign(**{"Cancelled at": ""})
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("orders_export_1.csv", newer.to_csv(index=False))
        archive.writestr("__MACOSX/._orders_export_1.csv", "\0")
    files = write("a.zip", packed.getvalue()), write("b.csv.gz", gzip.compress(older.to_csv(index=False).encode()))
    assert totals(read_sales(files)) == totals(read_sales(EXPORTS / "shopify_orders.csv"))
    head, line = "time,sku,price,quantity\n", "2025-03-0{} 10:0{}:00,a,5,1\n"
    first, second = ([line.format(day, day) * 2 for day in days] for days in (range(1, 7), range(4, 10)))
    assert totals(read_sales([write("1.csv", head + "".join(first)), write("2.csv", head + "".join(second))])) == {
        "a": 18
    }
    with pytest.raises(InputError, match=r"2\.csv, line 3, column 'price'"):
        read_sales(
            [
                write("1.csv", head + "".join(first)),
                write("2.csv", head + line.format(7, 1) + "2025-03-08,a,x,1\n" + "".join(second)),
            ]
        )
    with pytest.raises(InputError, match="other columns"):
        read_sales([EXPORTS / "odoo.csv", EXPORTS / "amazon.txt"])


def test_an_archive_that_unpacks_past_the_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr("revmgmt.tables.archives.MAX_TABLE_BYTES", 2**20)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0" * 2**21)
    for content in (packed.getvalue(), gzip.compress(b"0" * 2**21), gzip.compress(b"0" * 2**21) + gzip.compress(b"1")):
        with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
            read_sales(write("bomb", content))
    with pytest.raises(InputError, match="damaged"):
        read_sales(write("cut.gz", gzip.compress(ETSY.encode())[:60]))


def test_products_of_the_users_own(write):
    stock = write("stock.csv", "SKU,Store,On hand,Style\nLAMP,a,30,x\nLAMP,b,12,x\nSHADE,a,7,x\nVASE,a,5,\nRUG,a,0,\n")
    later = write("later.csv", "sku,stock,unit cost,last day\nSHADE,9,4,2025-04-13\n")
    prices = listed(EXPORTS / "amazon.txt", stock, later)
    table, said = prices.table.set_index("id"), " ".join(prices.notes)
    assert table[FIGURES].T[["LAMP", "SHADE"]].to_dict("list") == {"LAMP": [82, 42, 48, 60], "SHADE": [0, 9, 48, 60]}
    assert (
        table.periods_left[["LAMP", "SHADE"]].tolist() == [8, 2] and table.margin["SHADE"] == table.value["SHADE"] - 36
    )
    assert set(table.index) == {"LAMP", "SHADE", "VASE"} and "no price in any of the files" in table.error["VASE"]
    assert "1 item that sold, such as 'CLOCK'" in said and "later.csv has other figures for the stock" in said


def test_a_part_week_counts_for_its_days():
    prices = listed(EXPORTS / "part_week.csv")
    assert prices.time == approx(9 / 7) and prices.table["size"].tolist() == approx([1] * 8)
    assert (prices.table.price == 60).all() and prices.warnings == ()
    weekly = read_sales(EXPORTS / "part_week.csv", SalesOptions(every="week"))
    assert fit_demand(weekly).rates.tolist() == approx([21])


def test_dates_say_what_to_learn_from_and_when_the_advice_is_for(cli):
    file = EXPORTS / "thursday_cut.csv"
    assert (
        figures(listed(file, end="2025-03-16"))["hat"]
        == figures(listed(file, today="2025-03-17"))["hat"]
        == [28, 172, 60, 60]
    )
    assert listed(file, today="2025-04-09").time == approx(5 + 2 / 7)
    late = listed(EXPORTS / "line_discount.csv", start="2025-03-24")
    assert figures(late)["RUG"] == [25, 118, 48, 60] and late.time == 1
    given = "advise", "markdown", "--sales", file, "--elasticity", -2, "--json"
    assert cli(*given, "--until", "2025-05-25", "--out", "out").json["time"] == 4
    assert pd.read_csv("out/price_list.csv").periods_left.tolist() == [8, 8]
    cli(*given, "--until", "2025-03-01").refused("--until", "before")
    cli(*given, "--until", "25 May").refused("--until", "2025-09-01")
    cli(*given, "--until", "2025-05-25", "--from", "2026-01-01").refused("runs from 2025-03-03 to 2025-03-30")


@pytest.mark.parametrize("name", ["offset_in_hours", "zone_by_name", "stamps_in_utc"])
def test_time_stamps_fall_on_the_shops_days(name):
    zoned = read_sales(READING / f"{name}.csv", SalesOptions(time_zone="America/Los_Angeles"))
    assert len(zoned.rows) == 56 and set(zoned.rows.units) == {16, 25}
    plain = read_sales(READING / f"{name}.csv")
    assert plain.rows.equals(zoned.rows) != (name == "stamps_in_utc") == ("--time-zone" in " ".join(plain.notes))
    with pytest.raises(InputError, match="Did you mean 'America/Los_Angeles'"):
        read_sales(READING / f"{name}.csv", SalesOptions(time_zone="America/Los Angeles"))


@pytest.mark.parametrize(
    ("path", "weeks"), [(READING / "week_1_in_december.csv", 8), (EXPORTS / "retail_calendar.csv", 9)]
)
def test_weeks_run_on_over_the_turn_of_the_year(path, weeks):
    assert read_sales(path).rows.period.unique().tolist() == list(range(weeks))


def test_a_dated_sale_that_equals_all_the_others_is_no_total(write):
    rows = "".join(f"2026-03-0{day},a,1,10\n" for day in (1, 2, 3)) + "2026-03-04,Total Gym,3,30\n"
    assert read_sales(write("s.csv", f"date,item,units,revenue\n{rows}")).rows.units.sum() == 6


@pytest.mark.parametrize(
    ("name", "label"),
    [
        *(("id_as_float.parquet", "4006381333931"), ("id_with_zeros.xlsx", "00123"), ("id_as_formula.csv", "00123")),
        *(("item_named_total.csv", "Total Repair 5"), ("item_with_hash.csv", "# 2 pencil")),
        ("item_like_a_month.csv", "Marina 38"),
    ],
)
def test_an_id_is_read_as_the_shop_knows_it(name, label):
    sales = read_sales(READING / name)
    assert label in totals(sales) and (len(totals(sales)), len(sales.rows)) == (6, 24)


def test_ids_that_a_spreadsheet_has_damaged_or_would(cli, write):
    cli("fit", "demand", READING / "id_rounded.csv").refused("rounded the id to 4.00638E+12")
    given = "advise", "markdown", "--sales", READING / "id_as_formula.csv", "--config", EXPORTS / "shop.yaml"
    assert "--format xlsx" in cli(*given).err and "--format xlsx" not in cli(*given, "--format", "xlsx").err
    prices = listed(READING / "id_as_formula.csv", write("p.csv", "sku,stock\n123,7\n"))
    assert figures(prices)["00123"][1] == 7 and "leading zeros" in " ".join(prices.notes)


def test_a_blank_sku_never_takes_the_one_above(write):
    rows = [
        f"{week},{sku},{name},10,{units}"
        for week in (1, 2, 3)
        for sku, name, units in (("A", "Cap", 6), ("", "Hat", 7))
    ]
    assert totals(read_sales(write("s.csv", "week,sku,title,price,units\n" + "\n".join(rows)))) == {"A": 18, "Hat": 21}


def test_a_flag_that_is_mostly_on_leaves_the_usual_rates():
    assert fit_demand(EXPORTS / "flag_mostly_on.csv").rates.tolist() == approx([25, 16])


@pytest.mark.parametrize("every", [None, "week"])
def test_coupons_on_thin_order_lines_show_no_price_effect(write, every):
    claimed = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        items = rng.choice(40, 900, p=rng.dirichlet(np.full(40, 3)))
        times = pd.Timestamp("2025-03-03") + pd.to_timedelta(rng.uniform(0, 84, items.size), "D").floor("s")
        paid = (20 + 5 * items) * rng.choice([1, 0.9, 0.8], items.size, p=[0.7, 0.2, 0.1])
        lines = pd.DataFrame({"time": times, "sku": items, "price": paid, "quantity": 1 + rng.poisson(0.2, items.size)})
        claimed += (
            fit_demand(read_sales(write("s.csv", lines.to_csv(index=False)), SalesOptions(every=every))).verdict is None
        )
    assert claimed <= 2


def test_a_real_shops_orders(cli):
    files = public_file("shopify_orders.csv"), "--products", public_file("shopify_products.csv")
    found = cli("fit", "demand", *files, "--json").json
    assert found["units"] == 6732 and found["styles"] < found["items"]
    cli("advise", "markdown", "--sales", *files, "--until", "2023-08-27", "--elasticity", -2).refused("inventory")


@settings(max_examples=100)
@given(seeds)
def test_any_file_gives_a_list_or_a_clear_error(tmp_path_factory, seed):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("fuzz")
    choices = [*list(LISTS)[:5], ("odoo.csv",), ("amazon.txt",), ("retail_calendar.csv",), ("part_week.csv",)]
    files = choices[rng.integers(len(choices))]
    junk = [
        "",
        "0",
        "-1",
        "x",
        "1e400",
        "2025-13-45",
        "1900-01-01",
        "=1+1",
        "nan",
        "4.1E+12",
        '"',
        "1,5",
        "é",
        "99999999999",
    ]
    for name in files:
        table = cells(EXPORTS / name)
        for _ in range(rng.integers(3)):
            row, column, harm = rng.integers(len(table)), rng.integers(table.shape[1]), rng.integers(5)
            if harm < 2:
                table.iloc[row if harm else slice(None), column] = junk[rng.integers(len(junk))]
            else:
                table = [
                    table.drop(columns=table.columns[column]),
                    table.head(row + 1),
                    table.sample(frac=1, random_state=0),
                ][harm - 2]
        table.to_csv(folder / name, index=False)
    try:
        sales = read_sales(
            folder / files[0], SalesOptions(products=[folder / name for name in files[1:]], days_into="week")
        )
        table = advise_sales(sales, "markdown", EXPORTS / "shop.yaml", {"demand.drift": 0.2}).table
    except (InputError, ComputationError) as error:
        assert str(error).endswith((".", "?"))
    else:
        assert (table.price.notna() | table.error.notna()).all() and not table.error.str.contains("Error: ").any()
