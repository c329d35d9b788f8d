import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter

import revmgmt
from revmgmt import fit_cost
from tests.support import EXAMPLES, plant, public_file


def simulated(coefficients, count, seed=0):
    return (
        6000
        + lfilter([300], [1, *-np.array(coefficients)], np.random.default_rng(seed).standard_normal(count + 500))[500:]
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("coefficients", [[0.98], [-0.5], [1.2, -0.3], [0.5, 0, 0.3]])
def test_the_likelihood_is_statsmodels_and_its_optimiser_finds_no_higher(coefficients):
    from statsmodels.tsa.arima.model import ARIMA

    values = simulated(coefficients, 150)
    fit, peer = fit_cost(values, len(coefficients)).model, ARIMA(values, order=(len(coefficients), 0, 0))
    ours = np.array([fit.mean, *fit.coefficients, fit.noise_variance])
    assert peer.loglike(ours) == approx(fit.log_likelihood, abs=1e-6)
    assert peer.fit(start_params=ours, method_kwargs={"method": "nm", "maxiter": 3000}).llf <= fit.log_likelihood + 1e-6


def test_verdicts_and_warnings():
    assert fit_cost(simulated([0.6], 2000)).one_lag_is_enough and not fit_cost(simulated([0.6], 2000)).warnings
    assert "not enough" in fit_cost(simulated([0.5, 0.3], 2000)).verdict
    assert "unit root" in fit_cost(simulated([0.9999], 300)).warnings[0]
    assert "short" in fit_cost(simulated([0.1], 30)).warnings[0]
    for values in ([5.0] * 20, [1, 2, 3]):
        with pytest.raises(revmgmt.InputError):
            fit_cost(values)


def test_lh_as_r_fits_it():
    fit = fit_cost(public_file("lh.csv"))
    assert [*fit.model.coefficients, fit.model.mean] == approx([0.6448, -0.0634, -0.2198, 2.3931], abs=1e-4)
    assert [fit.model.log_likelihood, fit.one_lag.log_likelihood] == approx([-27.09, -29.38], abs=5e-3)
    assert fit.one_lag.standard_errors == approx([0.1161, 0.1466], abs=2e-4)


@pytest.mark.parametrize(
    ("column", "expected"), [("COPPER", [0.9749, 5787.9, -917.862]), ("IRON_ORE", [0.9719, 102.09, -465.499])]
)
def test_the_world_bank_series(cli, column, expected):
    file = public_file("worldbank_pinksheet_2023.csv")
    fit = cli("fit", "cost", file, "--column", column, "--from", "2004", "--to", "2013", "--order", 1, "--json").json
    assert [fit["coefficients"][0], fit["mean"], fit["log_likelihood"]] == approx(expected, rel=5e-5)
    assert (fit["observations"], fit["first"], fit["last"], fit["selected_order"]) == (
        120,
        "2004-01-01",
        "2013-12-01",
        2,
    )
    cli("fit", "cost", file).refused("71 series", "--column")


def test_a_history_becomes_the_fitted_chain():
    fit = fit_cost(EXAMPLES / "prices.csv")
    chain = revmgmt.load_problem(EXAMPLES / "buying.yaml").cost
    assert chain.levels.size == 15 and chain.mean == approx(fit.one_lag.mean) and "one month" in chain.notices[0]
    with pytest.raises(revmgmt.InputError, match=r"cost.history.*nowhere.csv: cannot be read"):
        plant(cost={"history": "nowhere.csv"})


def test_copper_from_file_to_decision(cli, write):
    history = {
        "history": str(public_file("worldbank_pinksheet_2023.csv")),
        "column": "COPPER",
        "from": 2004,
        "to": 2013,
    }
    text = f"discount: 0.99\nprice: 0.9 * cost + 4000 - 40 * w\ncost: {history}\n"
    text += "demand: {max_lever: 60, noise: {low: 0, high: 10}}\n"
    problem = write("copper.yaml", text + "inventory: {holding: 60, backlog: 400, limit: 200, penalty: 5000}\n")
    cheap, dear = (
        cli("advise", "make-to-order", "--config", problem, "--cost", c, "--inventory", 0, "--json").json
        for c in (3000, 9000)
    )
    assert cheap["order"] > dear["order"] and cheap["price"] < dear["price"]
    played = cli("simulate", "make-to-order", "--config", problem, "--runs", 300, "--json").json
    assert abs(played["mean"] - played["expected"]) < 4 * played["standard_error"]
