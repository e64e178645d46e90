import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

from reportgen.stats.interpolation import between


def test_linear_and_step():
    track = np.array([[132.6, 114.92]])
    assert between(track, 4)[0, 0] == pytest.approx([129.064, 125.528, 121.992, 118.456])
    assert list(between(track, 2, "step")[0, 0]) == [132.6, 132.6]


@pytest.mark.parametrize("method", ["linear", "step", "spline"])
def test_a_gap_with_a_missing_end_is_empty(method):
    values = between(np.array([[1, 2, np.nan, 4]]), 2, method)[0]
    assert np.isnan(values).all(axis=1).tolist() == [False, True, True]


@given(st.lists(st.integers(-100, 100), min_size=4, max_size=8))
def test_the_spline_never_overshoots_and_is_pchip_inside(track):
    values = between(np.array([track], dtype=float), 4, "spline")[0]
    peer = PchipInterpolator(range(len(track)), track)
    for gap, row in enumerate(values):
        low, high = sorted(track[gap : gap + 2])
        assert low - 1e-9 <= row.min() <= row.max() <= high + 1e-9
        if 0 < gap < len(track) - 2:
            assert row == pytest.approx(peer(gap + np.arange(1, 5) / 5))
