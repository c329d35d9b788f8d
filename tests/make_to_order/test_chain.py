import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from revmgmt import CostChain, InputError, solve_make_to_order
from tests.support import plant


def test_the_chain_of_5_22_keeps_its_line_until_it_is_clipped():
    assert CostChain.mean_reverting(1, 20, 0.5).expected_next == approx(0.5 * np.arange(1, 21) + 5.25)
    assert CostChain.mean_reverting(1, 3, 2).transition == approx(np.array([[3, 0, 0], [1, 1, 1], [0, 0, 3]]) / 3)


@given(st.floats(0.05, 2), st.floats(-0.95, 0.9995), st.integers(2, 60))
def test_a_matched_chain_keeps_mean_variance_and_persistence(variation, persistence, states):
    deviation = 100 * (variation if persistence >= 0 else min(variation, 0.8))
    chain = CostChain.matching(100, deviation, persistence, states, floor=5)
    q, centred = chain.steady_state, chain.levels - 100
    assert chain.mean == approx(100) and chain.levels[0] >= 5
    assert q @ centred**2 == approx(deviation**2)
    assert chain.transition @ centred == approx(persistence * centred, abs=1e-7)


def test_gamma_is_the_variance_of_a_step():
    assert CostChain([1, 5], [[0.5, 0.5], [0.5, 0.5]]).step_variance == approx(4)
    assert CostChain([1, 5], [[0, 1], [1, 0]]).step_variance == 0


def test_levels_may_come_in_any_order():
    chain = CostChain([9, 2], [[0.9, 0.1], [0.3, 0.7]])
    assert (chain.levels.tolist(), chain.transition[0]) == ([2, 9], approx([0.7, 0.3]))


def test_rounded_probabilities_are_rescaled_with_a_notice():
    solution = solve_make_to_order(plant(cost={"levels": [1, 2, 3], "transition": [[0.333] * 3] * 3}))
    assert "rescaled" in solution.warnings[0]
    assert solution.value == approx(solve_make_to_order(plant(cost={"low": 1, "high": 3, "persistence": 0})).value)


@pytest.mark.parametrize("row", [[0.3, 0.3, 0.3], [0.333, 0.333, 0.339], [1.2, -0.2, 0]])
def test_a_real_miss_is_refused_with_its_row(row):
    with pytest.raises(InputError, match=r"row 2 \(cost 5\)"):
        plant(cost={"levels": [1, 5, 7], "transition": [[1, 0, 0], row, [0, 0, 1]]})
