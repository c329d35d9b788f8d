"""A buyer's own purchase orders as a price series."""

import pytest
from pytest import approx

import revmgmt as rm
from tests.support import CASES

FILE = CASES / "buying/purchases_two_materials.csv"
ORDERS = """PO number,Order date,Delivery date,Item no,Description,Qty,Unit cost,Line total,Currency,Status
1,2024-01-03,2024-02-01,00017,Steel bar,100,10.00,1000,EUR,Received
2,2024-01-25,2024-02-20,00017,Steel bar,300,12.00,3600,EUR,Received
3,2024-01-25,2024-02-20,00018,Steel tube,1,99.00,99,USD,Received
4,2024-02-11,2024-03-01,00017,Steel bar,50,11.00,550,EUR,Received
5,2024-02-12,2024-03-01,00017,Steel bar,900,50.00,45000,EUR,Cancelled
6,2024-04-02,2024-05-01,00017,Steel bar 10 mm,10,13.00,130,EUR,Open
"""


@pytest.mark.parametrize(("asked", "mean", "persistence"), [("WIRE", 8, 0.6139), ("casting resin", 2, 0.6183)])
def test_it_asks_which_material_and_heeds_the_price_unit(cli, asked, mean, persistence):
    cli("fit", "cost", FILE).refused("'Material'", "'WIRE', 'RESIN'", "--column")
    found = cli("fit", "cost", FILE, "--column", asked, "--order", 1, "--json").json
    assert found["coefficients"] == approx([persistence], abs=5e-5) and "'Price Unit'" in str(found["notes"])
    assert rm.read_series(FILE, rm.SeriesOptions(column=asked)).values.mean() == approx(mean)


@pytest.mark.parametrize("asked", ["17", "00017 unit cost", "Steel bar"])
def test_a_periods_orders_are_averaged_by_quantity(write, asked):
    series = rm.read_series(write("orders.csv", ORDERS), rm.SeriesOptions(column=asked))
    assert series.values.tolist() == [11.5, 11, 13] and series.period == "month"
    weekly = rm.read_series(write("orders.csv", ORDERS), rm.SeriesOptions(column=asked, every="week"))
    assert weekly.values.tolist() == [10, 12, 11, 13] and "gaps" in weekly.warnings[0]


def test_prices_that_do_not_compare_are_refused(write):
    with pytest.raises(rm.InputError, match=r"Currency.*several currencies"):
        rm.read_series(write("orders.csv", ORDERS.replace("EUR,Open", "USD,Open")), rm.SeriesOptions(column="17"))
    with pytest.raises(rm.InputError, match="2 materials"):
        rm.read_series(write("orders.csv", ORDERS), rm.SeriesOptions(column="Steel"))
