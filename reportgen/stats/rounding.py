"""Numbers as text, rounded as SAS rounds them."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

DASH = "–"
MOST_DECIMALS = 4
_SIGNIFICANT = 12
_WIDE = Context(prec=400)


def settled(values: ArrayLike, digits: int = _SIGNIFICANT) -> np.ndarray:
    """The values at 12 significant digits, so that binary error cannot decide a comparison."""
    numbers = np.asarray(values, dtype=float)
    with np.errstate(all="ignore"):
        power = digits - 1 - np.floor(np.log10(np.abs(numbers)))
        scale = 10.0 ** np.abs(power)
        up, down = np.where(power < 0, 1.0, scale), np.where(power < 0, scale, 1.0)
        rounded = np.round(numbers * up / down) * down / up
    return np.where(np.isfinite(rounded), rounded, numbers)


def fixed(value: float, decimals: int = 0) -> str:
    """Half away from zero, tolerant of binary error, and never "-0.0". A missing value is a dash."""
    if value is None or not math.isfinite(value):
        return DASH
    # Far from a tie, neither binary error nor the rule for ties can change the digits.
    if (
        0 <= decimals <= 6
        and 0.6 < (scaled := abs(value) * 10**decimals) < 1e8
        and abs(scaled % 1 - 0.5) > 0.01
    ):
        return f"{value:.{decimals}f}"
    # A difference of large values carries their error, so the tolerance is absolute as well as relative.
    digits = max(_SIGNIFICANT, len(f"{abs(value):.0f}") + decimals + 1)
    exact = Decimal(f"{round(float(value), decimals + 9):.{digits}g}")
    rounded = exact.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP, _WIDE)
    return f"{rounded if rounded else rounded.copy_abs():f}"


def percent(value: float, decimals: int = 1) -> str:
    """A percentage that prints as 0 or 100 only if it is exactly that."""
    text, step = fixed(value, decimals), 10.0**-decimals
    if 0 < value < 100 and float(text) in (0, 100):
        return f"<{fixed(step, decimals)}" if value < 50 else f">{fixed(100 - step, decimals)}"
    return text


def plain(value: float) -> str:
    """A recorded value as it was typed: no padding zeros, no binary noise, no exponent."""
    if value is None or not math.isfinite(value):
        return DASH
    return f"{Decimal(f'{value + 0.0:.{_SIGNIFICANT}g}'):f}"


@lru_cache(maxsize=2**14)
def significant(value: float, digits: int) -> str:
    """To so many significant digits, with every digit before the point and no padding zeros."""
    if not math.isfinite(value):
        return DASH
    return plain(float(fixed(value, max(digits - 1 - math.floor(math.log10(abs(value) or 1)), 0))))


def shortened(value: float) -> str:
    """A measurement without the long tail that a converted unit gives it: 8.09418 is 8.094.

    It keeps four significant digits and at least one decimal. A value with two decimals or fewer stays as it is.
    """
    text = plain(value)
    if len(text.partition(".")[2]) <= 2:
        return text
    return plain(float(fixed(value, max(3 - math.floor(math.log10(abs(value))), 1))))


def precision(values: ArrayLike) -> int:
    """The decimals that the data were recorded with.

    Converted units give long tails, so this is capped at four significant digits of the larger values.
    """
    numbers = np.abs(np.asarray(values, dtype=float))
    numbers = numbers[np.isfinite(numbers) & (numbers > 0)]
    if not numbers.size:
        return 0
    typical = math.floor(math.log10(np.quantile(numbers, 0.9)))
    cap = max(min(3 - typical, MOST_DECIMALS), 1 - typical, 0)
    distinct = np.unique(numbers)
    for decimals in range(cap):
        if np.allclose(distinct, np.round(distinct, decimals), rtol=1e-9, atol=0):
            return decimals
    return cap
