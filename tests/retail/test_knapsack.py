"""The choice within a budget, against a full search and against an integer program."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse

from revmgmt.retail import knapsack


def drawn(rng, rows, options, whole=False):
    costs = rng.lognormal(3, 1, (rows, 1)) * np.arange(options)
    gains = costs * rng.uniform(0, 0.3, costs.shape) + rng.uniform(0, 2, costs.shape)
    gains, costs = (gains.round(), costs.round(-1)) if whole else (gains, costs)  # whole numbers often tie
    gains[rng.random(gains.shape) < 0.2] = -np.inf
    gains[:, 0] = 0
    return gains, costs


def checked(gains, costs, budget, most):
    found = knapsack.pack(gains, costs, budget, most)
    at = np.arange(len(gains)), found.options
    assert costs[at].sum() <= budget * (1 + 1e-9) and np.count_nonzero(found.options) <= most
    assert gains[at].sum() == pytest.approx(found.gain)
    return found


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.integers(0, 6), st.sampled_from([0, 0.1, 0.3, 0.6, np.inf]), st.integers(0, 6))
def test_it_equals_a_full_search(seed, rows, share, most):
    gains, costs = drawn(np.random.default_rng(seed), rows, 4, seed % 2)
    budget, most = share * (costs[:, 2].sum() or 1), min(most, rows)
    every = np.array(list(product(range(4), repeat=rows)), int)
    fits = (costs[np.arange(rows), every].sum(axis=1) <= budget) & ((every > 0).sum(axis=1) <= most)
    found = checked(gains, costs, budget, most)
    assert found.gain == pytest.approx(gains[np.arange(rows), every][fits].sum(axis=1).max()) and found.short == 0


@pytest.mark.parametrize("most", [20, 60, 150])
def test_it_equals_an_integer_program_and_says_when_it_stops_short(most, monkeypatch):
    gains, costs = drawn(np.random.default_rng(most), 150, 5)
    budget, counts = 0.15 * costs[:, 2].sum(), np.tile(np.arange(5) > 0, 150)
    limits = [
        optimize.LinearConstraint(sparse.kron(sparse.eye(150), np.ones((1, 5))), 1, 1),
        optimize.LinearConstraint([costs.ravel(), counts], ub=[budget, most]),
    ]
    worths = -np.nan_to_num(gains.ravel(), neginf=-1e6)
    best = -optimize.milp(worths, integrality=1, bounds=(0, 1), constraints=limits, options={"mip_rel_gap": 0}).fun
    found = checked(gains, costs, budget, most)
    assert found.gain == pytest.approx(best, rel=1e-7) and found.short == 0
    monkeypatch.setattr(knapsack, "MOST_WORK", 0)
    hasty = checked(gains, costs, budget, most)
    assert hasty.gain < best <= hasty.gain + hasty.short
