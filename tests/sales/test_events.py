"""Snapshots and lists of bookings, as people save them."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import revmgmt
from revmgmt import InputError, SalesOptions, read_sales

# Two flights of ten seats. One of A's comes free again after the second day.
DAYS = pd.DataFrame(
    {
        "flight": list("AAAABBBB"),
        "before": [4, 3, 2, 1] * 2,
        "fare": [100, 100, 120, 150, 90, 100, 100, 100],
        "sold": [2, 1, 0, 3, 0, 2, 2, 1],
        "left": [10, 8, 8, 8, 10, 10, 8, 6],
    }
)
STAYS = """\
Booking ID,Booked on,Check-in,Nights,Rate,Cancelled on
1,2026-03-01,2026-03-10,2,100,
2,2026-03-02,2026-03-10,1,110,2026-03-04
3,2026-03-02,2026-03-10,1,110,
4,2026-03-05,2026-03-13,1,90,
"""


@pytest.fixture
def read(write):
    def run(content, products=None, **options):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        options |= {"products": [write("rooms.csv", products)]} if products else {}
        return read_sales(write("bookings.csv", text), SalesOptions(**options))

    return run


def by_lead(sales, column="units"):
    rows = sales.rows.assign(lead=sales.events.longest - sales.rows.period)
    return {item: dict(zip(own.lead, own[column], strict=True)) for item, own in rows.groupby("item")}


def booked(sales):
    return {item: {lead: units for lead, units in own.items() if units} for item, own in by_lead(sales).items()}


@pytest.mark.parametrize(
    "headers",
    [
        "flight,days_before_departure,fare,seats_sold,seats_left",
        "Flight No,Days to departure,Price,Bookings,Seats available",
        "flight,days_left,price,sold,remaining",
        "FlightID,DaysOut,Fare,SeatsSold,SeatsRemaining",
        "flight,dtd,fare,sales,seats",
        "flight,day,fare,seats sold,seats left",
        "night,lead time,rate,rooms sold,rooms left",
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_plain_headers_need_no_option_and_a_countdown_runs_down(read, headers, order):
    sales = read(DAYS.set_axis(headers.split(","), axis=1)[::order])
    assert by_lead(sales) == {"A": {4: 2, 3: 1, 2: 0, 1: 3}, "B": {4: 0, 3: 2, 2: 2, 1: 1}}
    assert sales.rows[sales.rows["item"] == "A"].price.tolist() == [100, 100, 120, 150]
    assert sales.products.stock.tolist() == [5, 5]
    assert sales.products.capacity.tolist() == [10, 10]  # the seat that came free was no delivery


def test_options_name_any_columns(read):
    options = {"event_column": "a", "days_before_column": "b", "price_column": "c", "units_column": "d"}
    sales = read(DAYS.set_axis(list("abcde"), axis=1), **options, stock_column="e")
    assert by_lead(sales)["A"] == {4: 2, 3: 1, 2: 0, 1: 3}


def test_a_countdown_that_is_named_as_the_period_still_runs_down(read):
    table = DAYS.set_axis(["flight", "days_before_departure", "fare", "seats_sold", "seats_left"], axis=1)
    named = {"item_column": "flight", "period_column": "days_before_departure", "price_column": "fare"}
    for more in ({}, {"event_column": "none"}):
        rows = read(table, **named, units_column="seats_sold", stock_column="seats_left", **more).rows
        assert rows[rows["item"] == "A"].sort_values("period").price.tolist() == [100, 100, 120, 150]


@pytest.mark.parametrize("header", ["weeks left", "weeks_to_go", "days remaining"])
def test_a_shop_s_countdown_runs_down_too(read, header):
    sales = read(DAYS.set_axis(["sku", header, "price", "units", "stock"], axis=1))
    assert sales.rows[sales.rows["item"] == "A"].sort_values("period").price.tolist() == [100, 100, 120, 150]


def test_a_shop_s_lead_time_and_rooms_make_no_hotel(read):
    shop = DAYS.set_axis(["sku", "week", "price", "units", "stock"], axis=1).assign(week=[1, 2, 3, 4] * 2)
    for more in ({"lead time": 14}, {"room": "kitchen"}, {"event": "sale"}, {"arrival date": "2026-01-05"}):
        assert read(shop.assign(**more)).events is None, more


def test_snapshots_with_dates_place_each_flight_by_its_own(read):
    leaves = pd.to_datetime(DAYS.flight.map({"A": "2026-05-10", "B": "2026-05-12"}))
    table = DAYS.assign(before=leaves - pd.to_timedelta(DAYS.before, "D"), leaves=leaves, flight="XY1")
    sales = read(table.set_axis(["flight", "date", "fare", "sold", "seats left", "departure date"], axis=1))
    assert by_lead(sales)["2026-05-12 / XY1"] == {4: 0, 3: 2, 2: 2, 1: 1}
    assert str(sales.today) == "2026-05-12"


def test_sales_follow_from_the_seats_left_alone(read):
    sales = read("flight,days before,fare,seats left\nA,5,90,20\nA,4,90,17\nA,3,90,18\nA,1,95,14\n")
    assert by_lead(sales)["A"] == {5: 3, 4: 0, 3: 2, 2: 2}
    assert sales.products.loc["A", ["stock", "capacity"]].tolist() == [14, 20]


def test_rooms_on_the_books_are_not_a_day_s_sales(read):
    text = "night,days before,rate,rooms booked\n" + "".join(
        f"N,{9 - k},90,{n}\n" for k, n in enumerate([2, 3, 5, 5, 9])
    )
    sales = read(text, capacity=12)
    assert sum(by_lead(sales)["N"].values()) == 7
    assert sales.products.stock.tolist() == [3]


def test_a_stay_books_each_night_and_a_cancellation_frees_it(read):
    sales = read(STAYS, capacity=5)
    assert booked(sales) == {"2026-03-10": {9: 1, 8: 1}, "2026-03-11": {10: 1}, "2026-03-12": {}, "2026-03-13": {8: 1}}
    assert sales.products.stock.tolist() == [3, 4, 5, 4]
    assert [by_lead(sales, "opening")["2026-03-10"][lead] for lead in (9, 8, 7, 6, 5)] == [5, 4, 2, 2, 3]


def test_an_earlier_day_knows_nothing_of_what_came_later(read):
    sales = read(STAYS, capacity=5, today="2026-03-04")
    assert sales.products.stock[:2].tolist() == [2, 4]


@pytest.mark.parametrize(
    "text",
    [
        "created,arrival,departure,room rate,status\n2026-03-01,2026-03-10,2026-03-12,100,confirmed\n"
        "2026-03-02,2026-03-10,2026-03-11,110,Cancelled\n2026-03-02,2026-03-10,2026-03-11,110,confirmed\n",
        "booking date,check in,check out,total price,cancelled\n01.03.2026,10.03.2026,12.03.2026,200,no\n"
        "02.03.2026,10.03.2026,11.03.2026,110,yes\n02.03.2026,10.03.2026,11.03.2026,110,no\n",
        "hotel,is_canceled,lead_time,arrival_date_year,arrival_date_month,arrival_date_week_number,"
        "arrival_date_day_of_month,stays_in_weekend_nights,stays_in_week_nights,adults,previous_cancellations,"
        "booking_changes,days_in_waiting_list,adr,reservation_status,reservation_status_date\n"
        "City,0,9,2026,March,11,10,1,1,2,0,0,0,100,Check-Out,2026-03-12\n"
        "City,1,8,2026,March,11,10,0,1,2,0,0,0,110,Canceled,2026-03-02\n"
        "City,0,8,2026,March,11,10,0,1,1,1,0,0,110,Check-Out,2026-03-11\n",
    ],
)
def test_other_systems_lists_read_alike(read, text):
    sales = read(text, capacity=5, date_order="day-first")
    assert list(booked(sales).values()) == [{9: 1, 8: 1}, {10: 1}]
    assert next(iter(by_lead(sales, "price").values())) == {9: 100, 8: 110}


def test_a_spreadsheet_s_numbers_for_days_are_dates(read):
    text = re.sub(r"2026-03-(\d\d)", lambda day: str(46081 + int(day[1])), STAYS)
    assert booked(read(text, capacity=5)) == booked(read(STAYS, capacity=5))


def test_a_row_of_totals_is_no_flight(read):
    table = DAYS.set_axis(["flight", "days before", "fare", "sold", "seats left"], axis=1)
    sales = read(pd.concat([table, table.sum().to_frame().T.assign(flight="Total")]))
    assert list(sales.products.index) == ["A", "B"]


@pytest.mark.parametrize("header", ["guest name", "passenger name", "customer", "name"])
def test_a_guest_s_name_never_names_a_night(read, header):
    text = f"booking date,lead time,{header},fare\n2026-03-01,9,Ann Smith,100\n2026-03-02,8,Bob Jones,110\n"
    assert read(text, capacity=5).products.stock.to_dict() == {"2026-03-10": 3}


def test_products_give_each_room_type_its_rooms_and_add_nights(read):
    stays = "booked,night,room type,price\n2026-03-01,2026-03-10,Twin,80\n2026-03-02,2026-03-11,Suite,200\n"
    rooms = "room type,date,rooms\nTwin,,20\nSuite,,3\nSuite,2026-03-20,2\n"
    products = read(stays, rooms).products
    assert products.stock.to_dict() == {
        **{"2026-03-10 / Suite": 3, "2026-03-10 / Twin": 19, "2026-03-11 / Suite": 2, "2026-03-11 / Twin": 20},
        "2026-03-20 / Suite": 2,
    }


def test_overlapping_downloads_count_a_booking_once(write):
    head, *lines = STAYS.splitlines(keepends=True)
    files = [write("a.csv", head + "".join(lines[:3])), write("b.csv", head + "".join(lines[1:]))]
    assert read_sales(files, SalesOptions(capacity=5)).products.stock.tolist() == [3, 4, 5, 4]


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 9), st.integers(1, 3), st.booleans()), min_size=1))
def test_the_rooms_left_are_those_that_no_standing_stay_takes(tmp_path_factory, stays):
    first, taken = pd.Timestamp("2026-03-01"), np.zeros(20)
    table = pd.DataFrame(stays, columns=["booked on", "check-in", "nights", "cancelled"]).assign(rate=100)
    for made, lead, nights, cancelled in stays:
        taken[made + lead : made + lead + nights] += not cancelled
    table["booked on"] = first + pd.to_timedelta(table["booked on"], "D")
    table["check-in"] = table["booked on"] + pd.to_timedelta(table["check-in"], "D")
    table.to_csv(path := tmp_path_factory.mktemp("stays") / "stays.csv", index=False)
    sales = read_sales(path, SalesOptions(capacity=500))
    assert sales.products.stock.tolist() == (500 - taken[(sales.products.day - first).dt.days]).tolist()
    assert sales.rows.units.sum() == taken.sum()


@pytest.mark.parametrize(
    ("text", "options", "parts"),
    [
        (STAYS.replace("10,2,100", "10,-2,100"), {}, ["line 2", "-2 nights"]),
        (STAYS.replace("Rate", "Guest"), {}, ["--price-column"]),
        (STAYS, {"event_column": "Booked on", "period_column": "Check-in"}, ["before their flight or night"]),
        (STAYS, {"every": "week"}, ["--every"]),
        (STAYS, {"products": "date,rooms\n2026-03-10,about 8\n2026-03-11,4\n"}, ["line 2", "about 8"]),
        (STAYS, {"capacity": 0}, ["--capacity"]),
        ("flight,days before,fare,seats left\nA,5,90,20\nA,5,95,17\n", {}, ["line 3", "--item-column"]),
        ("flight,day,fare,sold\nA,1,90,2\nA,2,95,1\n", {}, ["--days-before-column"]),
        ("sku,week,price,units\na,1,9,3\na,2,8,4\n", {"capacity": 5}, ["--capacity", "--products"]),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_fix(read, text, options, parts):
    with pytest.raises(InputError) as error:
        read(text, **options)
    assert all(part in str(error.value) for part in parts), error.value


def test_more_bookings_than_rooms_is_said(read):
    assert "more rooms booked than" in read(STAYS, capacity=1).warnings[0]
    with pytest.raises(InputError, match="--capacity"):
        revmgmt.advise_sales(read(STAYS), "markup", elasticity=-1.5)
