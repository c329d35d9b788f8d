"""The fit of flights and nights."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments.example_hotel import WEEKDAYS, Hotel, before
from experiments.yardstick import airline
from experiments.yardstick.flights import flight_trial
from revmgmt import InputError, SalesOptions, advise_sales, fit_demand, read_sales
from tests.support import public_file


def flights(seed, count=150, fares=None, late=-1.0, seats=400):
    """Snapshots whose fares are drawn at random each week. Demand is a power of the fare."""
    rng, leads = np.random.default_rng(seed), np.arange(40, 0, -1)
    fares = rng.choice([80, 100, 125, 160], (count, 6))[:, leads // 7] if fares is None else fares
    means = rng.gamma(10, 0.1, (count, 1)) * curve(leads) * (fares / 100) ** np.where(leads < 15, late, -2)
    booked = np.minimum(rng.poisson(means).cumsum(axis=1), seats)
    columns = {"flight": np.arange(count)[:, None], "days before": leads, "fare": fares}
    columns |= {"sold": (sold := np.diff(booked, prepend=0)), "seats left": seats - booked + sold}
    return pd.DataFrame({name: np.broadcast_to(own, booked.shape).ravel() for name, own in columns.items()})


def curve(leads):
    return 4 * np.exp(-leads / 20)


@pytest.fixture
def fit(write):
    def run(table, capacity=None, **options):
        path = write("sales.csv", table.to_csv(index=False))
        return fit_demand(read_sales(path, SalesOptions(capacity=capacity)), **options)

    return run


def at(found, lead):
    return next(band.elasticity for band in found.lead_bands if band.days_to >= lead)


@pytest.mark.parametrize("seats", [400, 60])
def test_the_curve_and_each_band_s_elasticity_are_found_also_where_flights_sell_out(fit, seats):
    found = fit(flights(0, 300, seats=seats), curve="power")
    assert [at(found, lead) for lead in (3, 10, 20, 35)] == approx([-1, -1, -2, -2], abs=0.25)
    assert found.prices.tolist() == [80, 100, 125, 160]
    assert found.countdown[0] / found.countdown[13] == approx(curve(1) / curve(14), rel=0.15)


def test_thin_bands_are_pulled_together(fit):
    gaps = [at(own, 3) - at(own, 30) for own in (fit(flights(seed, 8, late=-2), curve="power") for seed in range(6))]
    assert np.sqrt(np.mean(np.square(gaps))) < 0.3  # each band by itself has an error of about 0.4


def test_flights_that_are_still_selling_count_for_what_they_have_shown(fit):
    whole = flights(1, 300)
    cut = fit(whole[whole["days before"] > (whole.flight % 3 > 0) * (whole.flight % 37)], curve="power")
    whole = fit(whole, curve="power")
    assert cut.rates == approx(whole.rates, rel=0.06) and cut.countdown[:7].sum() == approx(
        whole.countdown[:7].sum(), rel=0.06
    )


def test_a_list_of_bookings_gives_the_weekdays_and_the_price_effect(fit):
    hotel = Hotel({"Double": (120, 60)}, nights=420, ahead=40, elasticities=(-1.6, -1.6), stays=(0.7, 0.3), load=0.6)
    found = fit(before(hotel.bookings(0), "2027-02-10"), 60)
    stayed = (WEEKDAYS + 0.3 * np.roll(WEEKDAYS, 1)) / 1.3
    assert list(found.controls.values()) == approx(stayed, abs=0.1)
    assert found.elasticity == approx(-1.6, abs=0.3)


def test_fares_that_follow_the_load_do_not_flatten_the_price_effect(fit):
    line = airline.Airline.of(300, np.random.default_rng(0))
    fares, sold = line.play(airline.emsr_b(marginal=True))
    found = fit(airline.snapshots(fares, sold))
    slopes = np.gradient(np.log(airline.RATES), np.log(airline.FARES), axis=1)[np.arange(airline.DAYS), fares]
    assert found.elasticity == approx(np.average(slopes, weights=sold), abs=0.2)


def test_a_draw_of_the_yardstick_s_flights():
    found = flight_trial(0, 40, with_markup=False)
    assert 0 < found["reversible"] < min(found["classic"], found["rising"], found["fixed"])
    assert abs(found["promise"]) < 0.1 and found["held"] > 0.75


def test_fares_that_only_follow_the_days_show_no_price_effect(fit, write):
    table = flights(0, 60, np.where(np.arange(40, 0, -1) < 15, 160, 100))
    assert "price effect is unknown" in fit(table).verdict
    path = write("now.csv", table[table["days before"] > table.flight % 20].to_csv(index=False))
    with pytest.raises(InputError, match="--elasticity"):
        advise_sales(path, "markup")
    assert advise_sales(path, "markup", elasticity=-1.5).table.price.notna().all()


def test_a_thin_list_of_bookings_says_that_it_hides_the_fares(cli, write):
    days = flights(0, 200, np.random.default_rng(1).choice([80, 100, 125, 160], (200, 40))).query("sold > 0")
    days = days.sample(frac=0.2, random_state=0)
    path = write("bookings.csv", days[["flight", "days before", "fare"]].to_csv(index=False))
    said = cli("fit", "demand", path, "--capacity", 400).err
    assert "days when nobody booked" in said and "--elasticity" in said
    stated = cli("fit", "demand", path, "--capacity", 400, "--elasticity", -1.5, "--json").json
    assert stated["curves"] == ["countdown"] and stated["units"] == len(days)
    assert stated["lead_bands"] == [{"days_from": 1, "days_to": 40, "elasticity": -1.5}]


def test_the_real_flights_have_the_published_plain_elasticity_and_late_buyers_who_mind_less():
    found = fit_demand(public_file("flights.csv"), curve="power")
    plain = next(note for note in found.notes if "makes the elasticity look like" in note)
    assert float(plain.split("look like ")[1][:5]) == approx(-1.728, abs=0.03)
    assert at(found, 30) < at(found, 3) - 0.3
