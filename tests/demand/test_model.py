"""The demand model against simulated truths and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import revmgmt
from revmgmt import SalesOptions, fit_demand, read_sales
from revmgmt.demand import files
from revmgmt.demand.design import Design, Term
from revmgmt.demand.poisson import fit_poisson
from tests.demand.markdowns import marked_down


@pytest.fixture
def fit(write):
    def run(table, season="auto", curve=None, horizon=None, **options):
        sales = read_sales(write("s.csv", table.to_csv(index=False)), SalesOptions(**options))
        return fit_demand(sales, season, curve, horizon)

    return run


def panel(seed=0, items=40, weeks=30, elasticity=-2.0, level=1.0, size=50):
    """Items with their own regular prices, on promotion at random. `mean` is for tests to change and draw from."""
    rng = np.random.default_rng(seed)
    item, week = np.indices((items, weeks)).reshape(2, -1)
    share = rng.choice([1, 1, 1, 0.9, 0.75], item.size)
    regular, sizes = rng.integers(5, 200, items) * 4.0, size * rng.uniform(0.5, 1.5, items)
    mean = sizes[item] * share ** np.broadcast_to(elasticity, items)[item] * np.broadcast_to(level, weeks)[week]
    return pd.DataFrame({"sku": item, "week": week + 1, "price": (regular[item] * share).round(2), "mean": mean})


def drawn(table, seed=1):
    return table.assign(units=np.random.default_rng(seed).poisson(table["mean"])).drop(columns="mean")


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_the_regression_is_statsmodels_with_dummies(seed):
    import statsmodels.api as sm

    rng = np.random.default_rng(seed)
    items, codes, x = np.arange(300) % 7, rng.integers(5, size=300), rng.normal(size=300)
    terms = {"a": Term(4, codes), "b": Term(1, values=x), "c": Term(4, codes, x)}
    dense = np.hstack([np.eye(7)[items], *(term.dense(np.arange(300)) for term in terms.values())])
    units = rng.poisson(np.exp(2 + dense @ rng.normal(0, 0.3, 16))).astype(float)
    ours, peer = fit_poisson(Design(items, terms), units, units < 0), sm.GLM(units, dense, sm.families.Poisson()).fit()
    assert np.append(ours.sizes, ours.effects) == approx(peer.params, abs=1e-6)
    assert ours.covariance == approx(peer.cov_params()[7:, 7:], abs=1e-7)


@pytest.mark.parametrize("noise", ["mean", "square"])
@pytest.mark.parametrize("more", [{}, {"seasonal": False}, {"stocks": (300, 4000)}])
def test_markdowns_that_follow_slow_sales_do_not_inflate_the_lift(fit, noise, more):
    found = fit(marked_down(noise=noise, **more))
    assert found.elasticity == approx(-2, rel=0.05)
    assert any("cut where sales had been slow" in note for note in found.notes)
    assert found.uncertainty == approx(0.3, abs=0.06)  # the sizes are gamma, which the prior is not


def test_the_same_holds_without_a_stock_column(fit):
    table = marked_down().query("stock > 0").drop(columns="stock")
    assert fit(table).elasticity == approx(-2, rel=0.05)


def test_markdowns_at_random_keep_the_plain_fit(fit):
    found = fit(marked_down(items=500, react=False))
    assert found.elasticity == approx(-2, abs=found.elasticity_margin)
    assert not any("slow" in note for note in found.notes)


def test_uncertainty_and_dispersion_of_the_model_itself(fit):
    table, rng, h, c = panel(items=1500, weeks=12, size=1), np.random.default_rng(2), 6, 0.35
    a = h + (1 + h) / c**2
    sizes = stats.betaprime.rvs(a, a / h + 1, size=1500, random_state=rng)[table.sku] / h
    buyers = 40 * (table.price / table.groupby("sku").price.transform("max")) ** -2
    found = fit(drawn(table.assign(mean=sizes * h * rng.gamma(buyers / h))))
    assert (found.plan_dispersion, found.uncertainty) == (approx(1 + h, rel=0.05), approx(c, rel=0.07))
    errors = (found.known["size"] * found.rates[-1] / 40 / sizes[::12] - 1) / found.known.uncertainty
    assert errors.std() == approx(1, abs=0.15)


def test_intervals_of_the_elasticity_hold_when_noise_grows_with_the_square(fit):
    def covers(seed):
        table = panel(seed, size=2000)
        found = fit(
            drawn(table.assign(mean=table["mean"] * np.random.default_rng(999 + seed).gamma(5, 0.2, len(table))))
        )
        return abs(found.elasticity + 2) < found.elasticity_margin

    assert np.mean([covers(seed) for seed in range(30)]) > 0.85


def test_groups_are_pulled_together_only_where_data_are_thin(fit):
    table = panel(items=41, elasticity=np.repeat([-1.2, -3, -5], [20, 20, 1]))
    table = table.assign(
        family=np.repeat(["a", "b", "thin"], [600, 600, 30]),
        mean=table["mean"].where(table.sku < 40, table["mean"] / 100),
    )
    found = fit(drawn(table), group_column="family")
    alone = fit(drawn(table).query("sku == 40"), curve="power").elasticity
    assert [found.groups["a"], found.groups["b"]] == approx([-1.2, -3], abs=0.15)
    assert abs(found.groups["thin"] + 2.1) < abs(alone + 2.1)
    cheap, own = files.items_table(found).iloc[25], found.groups["b"]
    problem = revmgmt.load_problem(
        revmgmt.config.yaml_file.parse_yaml(files.problem_text(found), "")[0], cheap.iloc[1:].astype(float).to_dict()
    )
    assert np.log(problem.rates[0] / problem.rates[-1]) / np.log(0.75) == approx(own, abs=0.1)


def test_a_holiday_is_taken_out_of_the_season(fit):
    table = panel(level=np.linspace(2, 1, 30))
    holiday = table.week.isin([4, 11, 25])
    found = fit(drawn(table.assign(mean=table["mean"] * (1 + holiday), Holiday=np.where(holiday, "Yes", "No"))))
    assert found.controls == {"Holiday": approx(2, rel=0.05)}
    assert found.season == approx(np.linspace(2, 1, 30) / 1.5, rel=0.1)


@pytest.mark.parametrize("items", [1, 20])
def test_weekdays_in_daily_sales(fit, items):
    lifts = np.array([0.8, 0.8, 0.8, 0.9, 1.2, 1.9, 0.6])
    table = drawn(
        panel(items=items, weeks=140, level=np.tile(lifts, 20) * np.linspace(1, 1 + items / 20, 140), size=400)
    )
    table["date"] = pd.Timestamp("2023-12-31") + pd.to_timedelta(table.pop("week"), "D")
    found = fit(table)
    assert found.controls["weekday=Saturday"] == approx(1.9, rel=0.04)
    assert found.season[5] / found.season[6] == approx(1.9 / 0.6, rel=0.08)
    assert fit(table, control="none").controls == {}


def test_an_unused_column_that_matters_is_named_and_can_be_used(fit):
    table, rng = panel(), np.random.default_rng(3)
    cut = table.price < table.groupby("sku").price.transform("max")
    place = np.where(rng.random(len(table)) < 0.1 + 0.6 * cut, "end cap", "shelf")
    heat = rng.normal(20, 5, len(table)).round(1)
    table = drawn(table.assign(mean=table["mean"] * (1 + (place == "end cap")) * 1.02**heat, place=place, heat=heat))
    (warning,) = fit(table).warnings
    assert "--control 'place'" in warning
    found = fit(table, control=["place", "heat"])
    assert found.controls == approx({"place=end cap": 2, "heat": 1.02}, rel=0.02) and not found.warnings
    assert found.elasticity == approx(-2, abs=0.1)


def test_a_flag_that_only_marks_the_cuts_is_not_given_their_effect(fit):
    table = drawn(panel()).query("price % 4 == 0 or price % 1 == 0")
    table = table[(table.price / table.groupby("sku").price.transform("max")).isin([1, 0.75])]
    found = fit(table.assign(on_sale=(table.price < table.groupby("sku").price.transform("max")).astype(int)))
    assert found.elasticity == approx(-2, abs=0.1) and "'on_sale' goes with the price cuts" in found.warnings[0]


@pytest.mark.parametrize("items", [1, 20])
def test_years_of_weeks_give_a_yearly_season_and_a_guessed_horizon(fit, items):
    year = 1 + 0.5 * np.sin(np.arange(52) * 2 * np.pi / 52)
    table = drawn(panel(items=items, weeks=169, level=np.resize(year, 169), size=500))
    found = fit(table)
    assert found.season == approx(np.roll(year, -13), abs=0.13)
    assert "horizon: 13  # A GUESS" in files.problem_text(found)
    assert "horizon: 20\n" in files.problem_text(fit(table, horizon=20))


def test_seasons_that_follow_one_another_are_counted_from_each_launch(fit):
    table = marked_down(items=600)
    found = fit(table.assign(week=table.week + 26 * (table["item"] % 3)))
    assert found.window.horizon == 15 and found.season == approx(np.linspace(1.4, 0.6, 15), abs=0.1)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda t: t.assign(price=t.groupby("sku").price.transform("max")), "no item ever changes its price"),
        (lambda t: t.query("sku == 0").assign(price=5), "one price only"),
        (lambda t: t.assign(mean=panel(elasticity=1.5)["mean"]), "rises with the price"),
        (lambda t: t.assign(mean=30), "may sell no more"),
    ],
)
def test_data_that_cannot_support_a_plan_say_so_first_and_again_in_run(cli, write, change, said):
    fitted = cli("fit", "demand", write("s.csv", drawn(change(panel())).to_csv(index=False)), "--out", "fit")
    assert said in fitted.err.splitlines()[0] and "cannot support a plan" in fitted.out
    ran = cli("run", "fit/study.yaml")
    assert ran.status == 0 and said in ran.err


@pytest.mark.parametrize("curve", ["steps", "power", "exponential"])
def test_each_curve_gives_the_elasticity_at_the_typical_price(fit, curve):
    found = fit(drawn(panel(size=500)), curve=curve)
    assert found.elasticity == approx(-2, abs=0.06) and (found.curve is None) == (curve == "steps")
    assert found.discounts.max() == approx(0.25)
