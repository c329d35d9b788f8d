"""The list for flights and nights."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import revmgmt
from experiments.example_hotel import Hotel, before
from revmgmt import InputError, SalesOptions, advise_sales, read_sales
from tests.support import HOTEL

FARES = np.array([80, 100, 125, 160, 200])


def problem(days=20, rate=1.5, **more):
    demand = {
        "rates": f"{rate} * exp(-2 * (price / 100 - 1))",
        "lead_bands": [{"last": 5, "rates": f"{rate} * exp(-0.8 * (price / 100 - 1))"}],
        "countdown": [2, 2, 1.5, 1.5, 1, 1, 0.5],
    }
    return {"horizon": days, "stock": 30, "prices": FARES.tolist(), "demand": demand, "review_every": 1} | more


def rates_on(days_left, rate=1.5):
    level = [2, 2, 1.5, 1.5, 1, 1, 0.5][min(days_left, 7) - 1]
    return rate * level * np.exp((-0.8 if days_left <= 5 else -2) * (FARES / 100 - 1))


@cache
def by_recursion(days_left, model, rate=1.5):
    """The value of charging each fare today, as [fare, seats left], for Poisson demand."""
    left, demands = np.arange(42), np.arange(60)[:, None]
    later = by_recursion(days_left - 1, model, rate) if days_left > 1 else np.zeros((FARES.size, left.size))
    sold, found = np.minimum(demands, left), []
    for fare, mean in enumerate(rates_on(days_left, rate)):
        best = later[fare * (model == "markup") :].max(axis=0)
        found.append(stats.poisson.pmf(demands[:, 0], mean) @ (FARES[fare] * sold + best[left - sold]))
    return np.array(found)


def snapshots(flights):
    """Each flight is (the days that it has left, its seats, its fare)."""
    rows = [(f"F{k}", days + 1, fare, 0, seats) for k, (days, seats, fare) in enumerate(flights)]
    rows.append(("gone", 1, 100, 1, 9))
    return pd.DataFrame(rows, columns=["flight", "days before", "fare", "seats sold", "seats left"]).to_csv(index=False)


@pytest.mark.parametrize("model", ["markup", "reversible"])
@settings(max_examples=8)
@given(st.lists(st.tuples(st.integers(1, 19), st.integers(0, 40), st.sampled_from(FARES)), min_size=4, max_size=8))
def test_values_fares_and_bid_prices_are_those_of_a_plain_recursion(tmp_path_factory, model, flights):
    (path := tmp_path_factory.mktemp("fares") / "flights.csv").write_text(snapshots(flights))
    table = advise_sales(path, model, problem()).table.set_index("id")
    assert table.days_before.is_monotonic_increasing and "gone" not in table.index
    for k, (days, seats, fare) in enumerate(flights):
        row, values = table.loc[f"F{k}"], by_recursion(days, model)
        best = values[fare * (model == "markup") <= FARES].max(axis=0)
        assert row.value == approx(best[seats], rel=0.005)
        assert values[row.price == FARES, seats][0] == approx(best[seats], rel=0.001)
        assert row.bid_price == approx(best[seats + 1] - best[seats], abs=3)
        assert model == "reversible" or row.price >= fare


def test_a_year_ahead_is_planned_nearly_as_well_as_day_by_day(write):
    flights = [(300, 40, 100), (150, 12, 100), (40, 5, 100)]
    table = advise_sales(write("f.csv", snapshots(flights)), "reversible", problem(365, 0.3)).table.set_index("id")
    for day in range(1, 300):
        by_recursion(day, "reversible", 0.3)
    for k, (days, seats, _) in enumerate(flights):
        assert table.value[f"F{k}"] == approx(by_recursion(days, "reversible", 0.3)[:, seats].max(), rel=0.005)


@pytest.mark.parametrize("model", ["markup", "reversible"])
def test_one_flight_is_solved_with_the_same_keys(model):
    solved = revmgmt.solve_pricing(revmgmt.load_problem(problem()), model)
    assert solved.value == approx(by_recursion(20, model)[:, 30].max(), rel=1e-4)


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"demand.countdown": [1, -1]}, "demand.countdown"),
        ({"demand.countdown": []}, "demand.countdown"),
        ({"demand.lead_bands": [{"last": 0, "rates": 1}]}, "last"),
        ({"demand.lead_bands": [{"last": 3}]}, "rates"),
        ({"demand.lead_bands": [{"last": 3, "rates": [1, 2]}]}, "rates"),
    ],
)
def test_a_wrong_curve_is_refused_by_its_key(change, key):
    with pytest.raises(InputError, match=key):
        revmgmt.load_problem(problem(), change)


def test_a_flight_that_books_ahead_of_the_curve_asks_more(write):
    rows = [(name, 20 - k, 100, sold, 30 - sold * k) for name, sold in (("busy", 2), ("slow", 0)) for k in range(8)]
    text = pd.DataFrame(rows, columns=["flight", "days before", "fare", "sold", "seats left"]).to_csv(index=False)
    prices = advise_sales(write("f.csv", text), "reversible", problem(), {"demand.uncertainty": 0.4})
    busy, slow = (prices.table.set_index("id").loc[name] for name in ("busy", "slow"))
    assert busy.usual == slow.usual == approx(8 * 0.75) and (busy.sold, slow.sold) == (16, 0)
    assert busy.price > slow.price and busy.bid_price > 50 > slow.bid_price and busy.load > 0.9 > slow.load


def test_nights_with_no_booking_are_listed_in_date_order(write):
    stays = "booked on,check-in,rate\n2026-03-01,2026-03-12,100\n2026-03-02,2026-03-09,100\n2026-03-02,2026-03-10,100\n"
    options = SalesOptions(capacity=8, products=[write("p.csv", "date,rooms\n2026-03-15,4\n")])
    table = advise_sales(read_sales(write("b.csv", stays), options), "reversible", problem()).table
    assert table.id.tolist() == table.date.tolist() == [f"2026-03-{day:02}" for day in (9, 10, 11, 12, 15)]
    assert table.stock.tolist() == [7, 7, 8, 7, 4] and table.price.isin(FARES).all()


def test_the_fit_s_file_gives_the_list_that_the_sales_alone_give(cli):
    cli("fit", "demand", *HOTEL[1:], "--out", "fit")
    alone = cli("advise", "markup", *HOTEL, "--out", "a", "--json").json
    given = cli("advise", "markup", *HOTEL, "--config", "fit/problem.yaml", "--out", "b", "--json").json
    assert given["value"] == approx(alone["value"], rel=1e-4) and given["changes"] == alone["changes"]
    table = pd.read_csv("a/price_list.csv")
    assert not (table.price < table.current_price).any()
    assert alone["value"] < cli("advise", "reversible", *HOTEL, "--json").json["value"]


def test_fares_are_exported_and_tracked(cli, write):
    hotel = Hotel(nights=120, ahead=30)
    bookings, rooms = hotel.bookings(0), write("rooms.csv", hotel.rooms().to_csv(index=False))
    now, later = (write(f"{day}.csv", before(bookings, f"2026-03-{day}").to_csv(index=False)) for day in (20, 29))
    shown = cli("advise", "reversible", "--sales", now, "--products", rooms, "--set", "review_every=7", "--out", "list")
    exported, table = cli("export", "list", "--to", "csv", "--out", "files"), pd.read_csv("list/price_list.csv")
    changed = table[table.price != table.current_price].set_index("id")
    imports, undo = (pd.read_csv(f"files/{name}.csv", index_col="id") for name in ("import", "undo"))
    assert len(changed) > 20 and imports.equals(changed[["price", "date"]].astype({"price": imports.price.dtype}))
    assert undo.price.tolist() == approx(changed.current_price.tolist(), nan_ok=True)
    cli("export", "list", "--to", "shopify").refused("--to csv")

    tracked, told = cli("track", "list", "--sales", later, "--json").json, cli("track", "list", "--sales", later)
    week = bookings[bookings["Booked on"].between("2026-03-20", "2026-03-26")]
    on_list = (week["Check-in"].dt.strftime("%Y-%m-%d / ") + week["Room type"]).isin(table.id[table.stock > 0])
    assert tracked["sold"] == on_list.sum() == approx(tracked["forecast"], rel=0.2) and tracked["coverage"] > 0.85
    for word in ("markdown", "item", "style", "shop"):
        assert word not in (shown.out + exported.out + told.out).lower().replace("results", "")


def test_nights_with_no_known_fare_get_one_outside_the_limits_and_the_hold_out(cli):
    free = cli("advise", "reversible", *HOTEL, "--json").json
    capped = cli("advise", "reversible", *HOTEL, "--most-changes", 10, "--hold-out", 0.3, "--out", "list")
    table = pd.read_csv("list/price_list.csv")
    known = table[table.current_price.notna()]
    assert len(known) < len(table) and table.price.notna().all() and "nan" not in capped.out
    assert (known.price != known.current_price).sum() == 7 and known.held_out.sum() == 3
    assert table.value.sum() == approx(free["value"] - free["gain"] + table.gain.sum(), rel=1e-3)
    assert "outside any limits" in capped.err and "no old one" in cli("export", "list", "--to", "csv").err


def test_a_backtest_replays_the_nights_that_are_over(write):
    hotel = Hotel({"Double": (120, 20)}, nights=40, ahead=10, every=3)
    bookings = before(hotel.bookings(0), "2026-02-09")
    sales = read_sales(write("b.csv", bookings.to_csv(index=False)), SalesOptions(capacity=20))
    result = revmgmt.backtest_pricing(sales, "reversible", folds=2, elasticity=-1.5)
    over = bookings[bookings["Check-in"] < "2026-02-09"]
    assert result.by_item.recorded.sum() == approx(over.Rate.sum()) and len(result.by_item) == 35
    gaps = result.table.set_index("policy").gap
    assert 0 == gaps.hindsight < gaps.learning < gaps.recorded


@pytest.mark.parametrize(
    ("more", "parts"),
    [(("--until", "2026-06-01"), ["--until", "end of its own"]), (("--today", "2027-01-01"), ["still selling"])],
)
def test_what_does_not_suit_nights_is_refused(cli, more, parts):
    cli("advise", "markup", *HOTEL, *more).refused(*parts)
