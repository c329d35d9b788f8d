import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from revmgmt import Season
from tests.support import default


@pytest.mark.parametrize(
    ("season", "total"),
    [
        ("3 * t ^ 2", 1),
        ("sqrt(t)", 2 / 3),
        ("abs(t - 0.3)", 0.29),
        ("max(0, sin(20 * pi * t))", 1 / np.pi),
        ("floor(7 * t)", 3),
        ("2 * (0.1 < t <= 0.45)", 0.7),
        ("1 + 1e4 * exp(-((t - 0.51234) / 2e-5) ** 2)", 1 + 0.2 * np.sqrt(np.pi)),
        ({"values": [0.5, 0, 2.5]}, 1),
        ({"times": [0, 0.4, 0.4, 2], "values": [1, 3, 0, 1.6]}, 0.8 + 0.18),
    ],
)
def test_totals_and_their_inverse(season, total):
    fitted = default(demand__season=season).season
    assert fitted.total == approx(total, rel=1e-10)
    clocks = np.linspace(0, fitted.total, 41)
    assert fitted.remaining(fitted.time_at(clocks)).ravel() == approx(clocks, abs=1e-10)


@given(st.floats(0.01, 1000), st.floats(0.01, 0.99), st.floats(0, 1), st.integers(0, 2))
def test_a_burst_two_probes_wide_is_found_beside_a_kink_in_any_column(horizon, start, kink, column):
    width = 2 / 2**14

    def multiplier(times):
        share = times / horizon
        return np.abs(share - kink) + 100 * (np.arange(3) == column) * ((start < share) & (share < start + width))

    expected = (kink**2 + (1 - kink) ** 2) / 2 + 100 * width * (np.arange(3) == column)
    assert Season.from_function(multiplier, horizon, 3).remaining(0.0)[0] == approx(horizon * expected, rel=1e-8)
