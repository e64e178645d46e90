from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen.stats.rounding import fixed, percent, plain, precision, settled, significant


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (42.65, 1, "42.7"),
        (sum([2.64, -3.20, -2.88, 2.95]) / 4, 3, "-0.123"),
        (2.5, 0, "3"),
        (-2.5, 0, "-3"),
        (-0.04, 1, "0.0"),
        (1.005, 2, "1.01"),
        (1000000.05 - 1000000, 1, "0.1"),
        (123456789012345.0, 1, "123456789012345.0"),
        (float("nan"), 1, "–"),
    ],
)
def test_rounds_half_away_from_zero(value, decimals, text):
    assert fixed(value, decimals) == text


@given(st.integers(-(10**9), 10**9), st.integers(0, 5), st.integers(0, 4))
def test_rounding_equals_decimal_arithmetic(digits, places, decimals):
    exact = Decimal(digits).scaleb(-places)
    expected = exact.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
    assert Decimal(fixed(float(exact), decimals)) == expected


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0.0"), (0.04, "<0.1"), (0.05, "0.1"), (99.94, "99.9"), (99.96, ">99.9"), (100, "100.0")],
)
def test_only_none_and_all_print_as_0_and_100(value, text):
    assert percent(value) == text


def test_limits_compare_at_twelve_digits():
    assert not 1.1 * 101 <= 111.1
    assert settled([111.1]) >= settled([1.1 * 101])
    assert settled([111.1]) < settled([111.100000001])
    assert np.array_equal(settled([0, np.nan, -np.inf]), [0, np.nan, -np.inf], equal_nan=True)


@pytest.mark.parametrize(
    ("values", "decimals"),
    [([52, 89], 0), ([36.6, 37], 1), ([0.42, 0.4], 2), ([1 / 3, 2], 3), ([114.92, 132.6], 1), ([], 0)],
)
def test_precision_follows_the_data_and_is_capped(values, decimals):
    assert precision(values) == decimals


def test_recorded_values_print_as_typed():
    assert [plain(value) for value in (0.1 + 0.2, 1e-7, 1200.0, -0.0)] == ["0.3", "0.0000001", "1200", "0"]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (2.5625, "2.563"),
        (-2.5625, "-2.563"),
        (12345.678, "12346"),
        (0.1 + 0.2, "0.3"),
        (-0.0, "0"),
        (120.0, "120"),
    ],
)
def test_significant_digits_round_half_away_from_zero(value, text):
    assert significant(value, 4) == text
