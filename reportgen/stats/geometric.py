"""Geometric means and their ratios, from summaries of the logarithms."""

import numpy as np
from numpy.typing import ArrayLike

from reportgen.stats.summaries import mean_interval

WithLimits = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The estimates, and the lower and upper limits of their 95% intervals."""


def geometric_mean(n: ArrayLike, mean: ArrayLike, sd: ArrayLike) -> WithLimits:
    """With the t interval of the mean logarithm. One value has no interval."""
    with np.errstate(all="ignore"):
        low, high = mean_interval(mean, np.asarray(sd, dtype=float) / np.sqrt(np.asarray(n, dtype=float)), n)
    return np.exp(np.asarray(mean, dtype=float)), np.exp(low), np.exp(high)


def geometric_ratio(one: ArrayLike, other: ArrayLike) -> WithLimits:
    """With the two-sample t interval, on the pooled variance. Each group is rows of n, mean and SD."""
    (n1, mean1, sd1), (n0, mean0, sd0) = (np.asarray(group, dtype=float).T for group in (one, other))
    with np.errstate(all="ignore"):
        squares = (n1 - 1) * np.nan_to_num(sd1) ** 2 + (n0 - 1) * np.nan_to_num(sd0) ** 2
        se = np.sqrt(squares / (n1 + n0 - 2) * (1 / n1 + 1 / n0))
        low, high = mean_interval(mean1 - mean0, se, n1 + n0 - 1)
    return np.exp(mean1 - mean0), np.exp(low), np.exp(high)
