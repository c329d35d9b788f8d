"""The default instance, against figures computed independently of this project."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import revmgmt
from revmgmt import evaluate_policy, solve_pricing
from revmgmt.pricing.methods.grid.kernels import SMALL, fill_decay
from tests.support import MODELS, NON_PRODUCT, default

EXACT = {
    "markup": [57.36692599] * 3 + [55.68364638, 53.96467691],
    "markdown": [20.0, 39.98535062, 55.07001368, 57.75906138, 57.86790354],
    "reversible": [58.6507683],
}
PRINTED = {
    "markup": [57.37627] * 3 + [55.68988, 53.96868],
    "markdown": [20.00414, 39.99040, 55.06502, 57.60673, 57.65745],
    "reversible": [58.65589],
}


@pytest.mark.parametrize("model", MODELS)
def test_values(model):
    assert solve_pricing(default(), model).values[:, -1] == approx(EXACT[model], rel=1e-9)
    assert solve_pricing(default(), model, "dissertation").values[:, -1] == approx(PRINTED[model], abs=6e-6)
    assert solve_pricing(default(), model, "brute-force").values[:, -1] == approx(EXACT[model], rel=5e-6)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("markup", [0.94771739, 0.87525174, 0.80099927, 0.75304815]),
        ("markdown", [0.98045385, 0.95319093, 0.92808251, 0.91142918]),
    ],
)
def test_thresholds(model, expected):
    assert solve_pricing(default(), model).thresholds.query("stock == 10").threshold.tolist() == approx(
        expected, abs=1e-8
    )
    assert solve_pricing(default(), model, "brute-force").tau[:, 9] == approx(expected, abs=1e-4)


def test_the_price_four_is_never_charged():
    assert revmgmt.marginal_cutoffs(default())[1:5] == approx([0.26087, 0.57143, 0.65217, 0.65217], abs=1e-5)
    assert revmgmt.undominated_prices(default()) == [1, 2, 3, 5]
    solution = solve_pricing(default(), "reversible")
    assert set(solution.policy.price) == {1, 2, 3, 5}
    assert "price 4 is never charged" in solution.warnings[0]


@pytest.mark.parametrize(("model", "value"), list(zip(MODELS, [73.788808, 71.542294, 79.064287], strict=True)))
def test_non_product_demand(model, value):
    solution = solve_pricing(default(demand__season=NON_PRODUCT), model)
    assert solution.value == approx(value, abs=1e-6)
    assert not solution.is_threshold and solution.thresholds is None


def test_only_the_printed_markdown_rule_warns_and_loses():
    printed = solve_pricing(default(), "markdown", "dissertation")
    assert "not optimal" in printed.warnings[0]
    assert revmgmt.optimality_gap(printed) > 0.003
    assert solve_pricing(default(), "markdown").warnings == ()
    assert revmgmt.optimality_gap(solve_pricing(default(), "markup", "dissertation")) < 1e-6


@pytest.mark.parametrize(("method", "mu", "eta"), [("dissertation", 0.25015, 0.18856), ("exact", 0.24738, 0.18615)])
def test_markdown_measures(method, mu, eta):
    assert revmgmt.complementarity_violation(default(), method=method) == approx(mu, abs=1e-5)
    assert revmgmt.season_blind_loss(solve_pricing(default(), "markdown", method)) == approx(eta, abs=1e-5)


def test_losses_from_irreversibility():
    losses = [revmgmt.irreversibility_loss(solve_pricing(default(), model)) for model in MODELS]
    assert losses == approx([0.02189, 0.01335, 0], abs=1e-5)


def test_optimal_eta_zero_is_15_85_percent():
    """15.82% comes from Reversible1's thresholds, which are off by 0.6% of the season at Q = 10⁶."""
    best, flat = solve_pricing(default(), "reversible"), default(demand__season=1)

    def loss(method, steps):
        return (
            1
            - evaluate_policy(default(), solve_pricing(replace(flat, steps=steps), "reversible", method)).value
            / best.value
        )

    coarse, fine = loss("dissertation", 10**6), loss("dissertation", 4 * 10**6)
    assert coarse == approx(0.1582, abs=2e-5)
    assert revmgmt.season_blind_loss(best) == approx(0.15853, abs=1e-5)
    assert revmgmt.season_blind_loss(best) == approx(fine + (fine - coarse) / 3, abs=2e-5)
    assert revmgmt.season_blind_loss(best) == approx(loss("brute-force", 10**6), abs=2e-5)


@pytest.mark.parametrize("method", ["dissertation", "brute-force"])
def test_grid_methods_converge_at_first_order(method):
    errors = [solve_pricing(default(steps=q), "markup", method).value - EXACT["markup"][0] for q in (50_000, 100_000)]
    assert np.divide(*errors) == approx(2, rel=0.03)


@pytest.mark.parametrize("largest", [1e-6, SMALL, 30 * SMALL, 1.0])
def test_a_steps_decay_is_the_exponential_on_fine_and_coarse_grids(largest):
    sales, decay = np.linspace(0, largest, 1001), np.empty(1001)
    fill_decay(sales, decay)
    assert decay == approx(np.exp(-sales), rel=0, abs=2.3e-16)
