import numpy as np
import pandas as pd
import pytest
from pytest import approx

import revmgmt
from revmgmt import SalesOptions, fit_demand, read_sales
from tests.support import EXAMPLES, public_file

PRICES, RATES, SEASON = np.array([30, 40, 50]), np.array([24, 14, 9]), np.linspace(1.5, 0.5, 10)


def sales(seed=0, items=20, season=SEASON, shelf=None, spread=0.0, calendar=False):
    rng = np.random.default_rng(seed)
    item, week = np.indices((items, 10)).reshape(2, -1)
    k = 2 - week // 4 if calendar else rng.integers(3, size=item.size)
    mean = np.linspace(0.5, 1.5, items)[item] * RATES[k] * np.broadcast_to(season, 10)[week]
    units = rng.poisson(mean * (rng.gamma(1 / spread, spread, item.size) if spread else 1))
    table = pd.DataFrame({"SKU": item, "Week": week + 1, "Price": PRICES[k], "Units": units})
    return (
        table
        if shelf is None
        else table.assign(Units=np.minimum(units, shelf), **{"Stock left": np.maximum(shelf - units, 0)})
    )


@pytest.fixture
def fit(write):
    return lambda table, **options: fit_demand(
        read_sales(write("s.csv", table.to_csv(index=False)), SalesOptions(**options))
    )


def test_it_agrees_with_statsmodels(fit):
    import statsmodels.formula.api as smf

    ours, peer = fit(sales()), smf.poisson("Units ~ C(SKU) + C(Price) + C(Week)", sales()).fit(disp=0)
    assert np.log(ours.rates[1:] / ours.rates[0]) == approx(peer.params.filter(like="Price").to_numpy())
    assert ours.rows.sort_index().fitted.to_numpy() == approx(peer.predict())
    assert ours.season == approx(SEASON, abs=0.15) and ours.season.mean() == approx(1) and not ours.warnings


@pytest.mark.parametrize("options", [{}, {"spread": 0.2}, {"shelf": 18}])
def test_intervals_cover_the_truth(fit, options):
    fits = [fit(sales(seed, **options)) for seed in range(30)]
    assert 0.86 < np.mean([(found.low < RATES) & (found.high > RATES) for found in fits]) < 1
    assert np.mean([found.rates for found in fits], axis=0) == approx(RATES, rel=0.05)
    assert (fits[0].plan_dispersion > 2) == ("spread" in options)


def test_ignoring_sell_outs_would_be_far_off(fit):
    assert fit(sales(shelf=18), stock_column="none").rates[0] < 0.75 * RATES[0]


def test_a_flat_season_is_left_flat_and_a_tangled_one_is_named(fit):
    assert sum(fit(sales(seed, season=1)).season is None for seed in range(20)) >= 17
    tangled = fit(sales(calendar=True))
    assert tangled.season is None and "cannot be told apart" in " ".join(tangled.warnings)


def test_continuous_prices_get_a_curve_and_a_ladder(fit):
    rng = np.random.default_rng(0)
    price = rng.uniform(2, 5, 2000).round(3)
    found = fit(pd.DataFrame({"Preis": price, "Menge": rng.poisson(900 * price**-2.5)}))
    assert found.curve.startswith("price ^") and found.rates == approx(900 * found.prices**-2.5, rel=0.02)


def test_dates_and_opening_stock_read_as_weeks_and_stock_left(fit):
    table = pd.read_csv(EXAMPLES / "sales.csv", skiprows=1)
    dates = (pd.Timestamp("2024-01-01") + pd.to_timedelta(7 * table.week, "D")).dt.strftime("%d/%m/%Y")
    other = pd.DataFrame({"product": table["item"], "date": dates, "price": table.price, "qty": table["units sold"]})
    found = fit(other.assign(stock=table["stock left"] + other.qty)[::-1])
    assert found.rates == approx(fit_demand(EXAMPLES / "sales.csv").rates) and found.sales.period == "week"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns="Units"), "--units-column"),
        (lambda t: t.assign(Units=-t.Units), "line 2.*negative"),
        (lambda t: t.assign(Price=0), "--zeros drop"),
        (lambda t: pd.concat([t, t.head(1)]), "line 202.*--duplicates"),
        (lambda t: t.assign(Units=0), "no row with sales"),
    ],
)
def test_bad_sales_are_refused(fit, change, message):
    with pytest.raises(revmgmt.InputError, match=message):
        fit(change(sales()))


@pytest.mark.parametrize(("name", "items"), [("retailer_game.xlsx", 15), ("cheese.csv", 88)])
def test_public_files_from_fit_to_decision(cli, name, items):
    found = cli("fit", "demand", public_file(name), "--out", "fit", "--json").json
    if items == 15:
        assert np.divide(found["rates"], found["rates"][-1]) == approx([2.800, 1.739, 1.303, 1], abs=1e-3)
        assert found["dispersion"] == approx(10.3, abs=0.05) and found["sold_out"] == 5
    solved = cli("solve", "markdown", "--config", "fit/problem.yaml", "--json").json
    played = cli("simulate", "markdown", "--config", "fit/problem.yaml", "--runs", 500, "--json").json
    assert abs(played["mean"] - solved["value"]) < 4 * played["standard_error"]
    assert cli("run", "fit/study.yaml", "--set", "review_every=1", "--json").json["computed"] == items
