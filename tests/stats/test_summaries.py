import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen.stats.summaries import Grouped, mean_interval


def test_quartiles_follow_sas_definition_5():
    summary = Grouped([101, 1, 100, 2], [0] * 4, 1).summary()
    assert (summary["q1"][0], summary["median"][0], summary["q3"][0]) == (1.5, 51, 100.5)


def test_small_groups_have_no_spread():
    summary = Grouped([7, np.nan], [0, 1], 2).summary()
    assert list(summary["n"]) == [1, 0]
    assert summary["mean"][0] == 7
    assert np.isnan([summary["sd"][0], summary["mean"][1], summary["min"][1]]).all()


@given(st.lists(st.lists(st.integers(-9999, 9999), min_size=2, max_size=30), min_size=1, max_size=4))
def test_groups_equal_numpy_and_the_standard_library(groups):
    groups = [[value / 10 for value in group] for group in groups]
    codes = [at for at, group in enumerate(groups) for _ in group]
    summary = Grouped(np.concatenate(groups)[::-1], codes[::-1], len(groups)).summary()
    for at, group in enumerate(groups):
        quartiles = np.quantile(group, [0, 0.25, 0.5, 0.75, 1], method="averaged_inverted_cdf")
        expected = [statistics.mean(group), statistics.stdev(group), *quartiles]
        found = [summary[name][at] for name in ("mean", "sd", "min", "q1", "median", "q3", "max")]
        assert found == pytest.approx(expected, abs=1e-9)


def test_the_interval_of_a_mean_uses_t():
    low, high = mean_interval([10], [2], [10])
    assert (low[0], high[0]) == pytest.approx((10 - 2 * 2.262157, 10 + 2 * 2.262157))
