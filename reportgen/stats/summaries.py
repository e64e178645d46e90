"""Descriptive statistics of many groups at once."""

import numpy as np
from numpy.typing import ArrayLike

STATISTICS = ("n", "mean", "sd", "se", "median", "q1", "q3", "min", "max")


class Grouped:
    """Values sorted within groups numbered 0 to `size` - 1. Missing values are left out."""

    def __init__(self, values: ArrayLike, groups: ArrayLike, size: int) -> None:
        numbers, codes = np.asarray(values, dtype=float), np.asarray(groups, dtype=np.intp)
        known = ~np.isnan(numbers)
        numbers, codes = numbers[known], codes[known]
        order = np.argsort(numbers)
        # A stable sort of narrow whole numbers is a single pass.
        order = order[np.argsort(codes.astype(np.min_scalar_type(size))[order], kind="stable")]
        self._values, self._groups = numbers[order], codes[order]
        self.n = np.bincount(codes, minlength=size)
        self._starts = np.cumsum(self.n) - self.n

    def quantile(self, share: float) -> np.ndarray:
        """SAS definition 5: the inverse of the empirical distribution, averaged where that is flat."""
        rank = np.round(self.n * share, 9)
        return (self._at(np.ceil(rank) - 1) + self._at(np.floor(rank))) / 2

    def summary(self) -> dict[str, np.ndarray]:
        """Each of STATISTICS for each group; NaN where a group has too few values."""
        with np.errstate(all="ignore"):
            mean = self._sum(self._values) / self.n
            mean += self._sum(self._values - mean[self._groups]) / self.n  # takes back the summing error
            squares = self._sum((self._values - mean[self._groups]) ** 2)
            sd = np.where(self.n > 1, np.sqrt(squares / (self.n - 1)), np.nan)
            se = sd / np.sqrt(self.n)
        shares = {"median": 0.5, "q1": 0.25, "q3": 0.75, "min": 0.0, "max": 1.0}
        return {"n": self.n, "mean": mean, "sd": sd, "se": se} | {
            name: self.quantile(share) for name, share in shares.items()
        }

    def _sum(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._groups, values, len(self.n))

    def _at(self, ranks: np.ndarray) -> np.ndarray:
        found = np.full(len(self.n), np.nan)
        filled = self.n > 0
        positions = self._starts + np.clip(ranks, 0, self.n - 1).astype(np.intp)
        found[filled] = self._values[positions[filled]]
        return found


def mean_interval(mean: ArrayLike, se: ArrayLike, n: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The 95% t interval of a mean."""
    from scipy.special import stdtrit

    half = stdtrit(np.asarray(n, dtype=float) - 1, 0.975) * np.asarray(se, dtype=float)
    return np.asarray(mean) - half, np.asarray(mean) + half


def mean_difference(
    mean: ArrayLike, se: ArrayLike, n: ArrayLike, mean0: ArrayLike, se0: ArrayLike, n0: ArrayLike
) -> dict[str, np.ndarray]:
    """The first mean minus the second, with its standard error, and Welch's degrees of freedom and 95% interval.

    There is no interval if a group has one value, or if no value differs from its group's mean.
    """
    mean, se, n, mean0, se0, n0 = (np.asarray(part, dtype=float) for part in (mean, se, n, mean0, se0, n0))
    difference, error = mean - mean0, np.hypot(se, se0)
    with np.errstate(all="ignore"):
        degrees = error**4 / (se**4 / (n - 1) + se0**4 / (n0 - 1))
    low, high = mean_interval(difference, error, degrees + 1)
    return {
        "difference": difference, "difference_se": error, "difference_low": low, "difference_high": high, "df": degrees,
    }  # fmt: skip


def least_squares_line(x: ArrayLike, y: ArrayLike) -> tuple[float, float]:
    """The intercept and the slope of y on x; NaN with fewer than three points, or if x has one value."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if len(x) < 3 or np.ptp(x) <= 1e-12 * np.abs(x).max():
        return np.nan, np.nan
    centred = x - x.mean()
    slope = centred @ (y - y.mean()) / (centred @ centred)
    return float(y.mean() - slope * x.mean()), float(slope)
