"""Price effects that must survive what real sales do: fading, launches, holidays, growth and a seller's rules."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments.yardstick.trial import trial
from revmgmt import advise_sales, fit_demand, load_problem, problem_data
from revmgmt.demand.filtering import CONSTANTS
from revmgmt.demand.sequence import Rows
from revmgmt.pricing.methods.drift.law import learnt, variance_of
from revmgmt.sales.read import Sales
from tests.support import CASES, public_file

FITS = CASES / "fits"
SHARES = np.array([1, 0.85, 0.7, 0.5])


def shop(seed, items=50, walk=0.0, heeded=1.0, elasticity=-2.0):
    """It cuts a price when the stock would last 1.6 times the weeks left, and does so with the chance `heeded`."""
    rng = np.random.default_rng(seed)
    guess, steps, paces, rows = rng.lognormal(3, 0.5, items), np.zeros(items, int), [], []
    paths = (guess * rng.lognormal(0, 0.35, items))[:, None] * rng.lognormal(0, 0.25, (items, 12))
    paths, left = paths * np.exp(rng.normal(0, walk, paths.shape).cumsum(axis=1)), np.rint(1.6 * 12 * guess)
    for week in range(12):
        if week:
            slow = left > 1.6 * (12 - week) * np.mean(paces[-2:], axis=0) * SHARES[steps] ** -2
            steps = np.minimum(steps + (slow & (rng.random(items) < heeded)), 3)
        units = np.minimum(rng.poisson(paths[:, week] * SHARES[steps] ** elasticity), left)
        columns = {"price": 100 * SHARES[steps], "units": units, "opening": left, "sold_out": units == left}
        rows.append(pd.DataFrame({"item": range(items), "period": week, **columns}))
        paces, left = [*paces, units * SHARES[steps] ** 2], left - units
    return Sales(pd.concat(rows, ignore_index=True), "week")


def test_the_fits_filter_is_the_law_and_its_derivatives_are_right():
    rng = np.random.default_rng(0)
    units, skipped = rng.poisson(9, 8).astype(float), np.array([-1, 0, 0, 2, 0, -1, 0, 0])
    rows = Rows(skipped, np.full(8, 2.0), rng.normal(0, 0.3, (8, 2)), units, np.zeros(8, bool), np.zeros(2))
    point = np.array([0.3, -0.2, 0.16, 0.09, 0.06, 0.2, 1.5])
    at, step = rows.at(point), point[[-1, -4, -3, -2]]
    for row in range(8):
        belief = (1.0, 0.16) if skipped[row] < 0 else learnt(step, at.buyers[row - 1], *belief, units[row - 1])  # noqa: F821
        for _ in range(skipped[row]):
            belief = learnt(step, 0, *belief, 0)
        mean = at.buyers[row] * belief[0]
        assert (at.means[row], at.means[row] * (1 + at.odds[row])) == approx((mean, variance_of(step, mean, belief[1])))
    for k, nudge in enumerate(1e-6 * np.eye(2 + CONSTANTS)):
        moved = rows.at(point + nudge)
        assert at.d_means[:, k] == approx(np.log(moved.means / at.means) / 1e-6, abs=1e-4)
        assert at.d_excess[:, k] == approx((moved.excess - at.excess) / 1e-6, abs=1e-4)


def test_fading_is_not_charged_to_the_markdown(cli):
    found = cli("fit", "demand", FITS / "drifting.csv", "--out", "fit", "--json").json
    assert found["elasticity_interval"][0] < -2 < found["elasticity_interval"][1] and found["curves"] == []
    assert found["rates"][0] / found["rates"][-1] == approx(4, rel=0.1)
    assert (found["volatility"], found["drift"], found["pull"]) == approx((0.25, 0.2, 0), abs=0.05)
    assert load_problem("fit/problem.yaml").drift == approx(found["drift"], rel=1e-3)


def test_a_ramp_and_a_holiday_are_told_apart_and_reach_the_list(write):
    fit = fit_demand(FITS / "launch_and_holiday.csv")
    assert abs(fit.elasticity + 2) < fit.elasticity_margin < 0.3 and fit.curves == ["season", "life_cycle"]
    assert fit.life_cycle == approx([0.3, 0.6, 0.85, 1], abs=0.04)
    assert fit.season / np.median(fit.season) == approx([1] * 9 + [2.5] * 2 + [1] * 5, rel=0.06)
    new = (
        "item,week,price,units,stock\nold,2026-01-05,50,30,1800\nold,2026-01-12,50,60,1740\nnew,2026-01-12,50,30,1700\n"
    )
    details = advise_sales(write("new.csv", new), "markdown", problem_data(fit)).details.set_index("id")
    assert details.buyers_kept["old"] - details.buyers_kept["new"] * 1830 / 1730 * 16.75 / 17.75 == approx(40, abs=15)


def test_a_holiday_shows_also_where_items_come_and_go_in_turn(write):
    rng, rows = np.random.default_rng(0), []
    for item in range(60):
        cut, left = rng.integers(2, 7), 900
        for age, level in enumerate([3, 2.5, 2, 1.5, 1, 1, 0.8, 0.6]):
            week, price = item // 3 + age, 50 if age < cut else 35
            left -= (units := rng.poisson(20 * level * (50 / price) ** 2 * (2 if week == 12 else 1)))
            rows.append((item, pd.Timestamp("2025-01-06") + pd.Timedelta(weeks=week), price, units, left))
    fit = fit_demand(
        write("s.csv", pd.DataFrame(rows, columns=["item", "week", "price", "units", "stock"]).to_csv(index=False))
    )
    assert fit.elasticity == approx(-2, abs=0.12) and fit.calendar == approx([1] * 12 + [2] + [1] * 39, rel=0.07)
    assert problem_data(fit)["horizon_from"] == "launch" and problem_data(fit)["start"] == "2025-01-06"


def test_growth_is_not_charged_to_rising_prices():
    fit = fit_demand(FITS / "growth.csv")
    assert fit.elasticity == approx(-1.2, abs=0.1) and "grows by 0.81% a period" in " ".join(fit.notes)
    assert fit.rates[-1] == approx(fit.rows.units.tail(10).mean(), rel=0.06)


def test_a_small_rise_leaves_the_regular_price():
    assert fit_demand(FITS / "small_rise.csv").known.regular.tolist() == [40, 55, 32, 75, 48, 90]


@pytest.mark.parametrize("heeded", [1.0, 0.5])
@pytest.mark.parametrize("walk", [0.0, 0.2])
def test_the_interval_holds_the_truth_also_when_cuts_follow_slow_sales(walk, heeded):
    fits = [fit_demand(shop(seed, walk=walk, heeded=heeded)) for seed in range(40)]
    errors, margins = np.array([(fit.elasticity + 2, fit.elasticity_margin) for fit in fits]).T
    assert np.mean(np.abs(errors) < margins) >= 0.9 and abs(errors.mean()) < 0.12 and margins.mean() < 4 * errors.std()
    assert np.mean([fit.drift > 0 for fit in fits]) == approx(float(walk > 0), abs=0.1)
    assert walk or np.mean([fit.season is not None for fit in fits]) <= 0.1
    assert np.mean(["model's form" in " ".join(fit.warnings) for fit in fits]) == approx(float(heeded == 1), abs=0.05)


@pytest.mark.parametrize("walk", [0.0, 0.2])
def test_where_the_price_does_nothing_no_effect_is_claimed(walk):
    assert sum(fit_demand(shop(seed, walk=walk, elasticity=0)).verdict is None for seed in range(30)) <= 3


@pytest.mark.parametrize(("world", "most"), [("drift", 0.064), ("sportswear", 0.12)])
def test_a_draw_of_the_yardstick(world, most):
    if world == "sportswear":
        public_file("sportswear.zip")
    found = trial(world, 0)
    assert found["list"] < most and abs(found["lift"]) < 0.3
    assert abs(found["promise"]) < 0.12 and 0.85 < found["held"] < 0.95
