"""95% intervals for proportions, their differences and counts, many at once."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Z = 1.959963984540054
Method = Literal["miettinen-nurminen", "newcombe", "wald"]
ProportionMethod = Literal["clopper-pearson", "wilson"]
Limits = tuple[np.ndarray, np.ndarray]
_HALVINGS = 50


def proportion_interval(x: ArrayLike, n: ArrayLike, method: ProportionMethod = "clopper-pearson") -> Limits:
    """The limits of x/n, as proportions; NaN where n is 0."""
    (events, sizes), back = _distinct(x, n)
    with np.errstate(all="ignore"):
        low, high = _wilson(events / sizes, sizes) if method == "wilson" else _clopper_pearson(events, sizes)
    low, high = np.where(events == 0, 0.0, low), np.where(events == sizes, 1.0, high)
    return np.where(sizes == 0, np.nan, low)[back], np.where(sizes == 0, np.nan, high)[back]


def difference_interval(
    x1: ArrayLike, n1: ArrayLike, x2: ArrayLike, n2: ArrayLike, method: Method = "miettinen-nurminen"
) -> Limits:
    """The limits of x1/n1 - x2/n2, as proportions; NaN where a group is empty."""
    tables, back = _distinct(x1, n1, x2, n2)
    solve = {"miettinen-nurminen": _score, "newcombe": _newcombe, "wald": _wald}[method]
    with np.errstate(all="ignore"):
        low, high = solve(tables[0] / tables[1], tables[1], tables[2] / tables[3], tables[3])
    empty = (tables[1] == 0) | (tables[3] == 0)
    return np.where(empty, np.nan, low)[back], np.where(empty, np.nan, high)[back]


def stratified_score_interval(
    x1: np.ndarray, n1: np.ndarray, x2: np.ndarray, n2: np.ndarray
) -> tuple[float, float]:
    """Miettinen and Nurminen's limits of a difference that strata share, with Mantel–Haenszel weights."""
    p1, p2, weights = x1 / n1, x2 / n2, n1 * n2 / (n1 + n2)
    weights = weights / weights.sum()
    estimate = weights @ (p1 - p2)

    def is_inside(delta: np.ndarray) -> np.ndarray:
        return (estimate - delta) ** 2 <= Z**2 * _score_variance(p1, n1, p2, n2, delta[:, None]) @ weights**2

    low, high = _bisected(is_inside, np.full(2, estimate), np.array([-1.0, 1.0]))
    return float(low), float(high)


def fisher_p(x1: ArrayLike, n1: ArrayLike, x2: ArrayLike, n2: ArrayLike) -> np.ndarray:
    """Fisher's exact test, two-sided: the chance of the tables that are no likelier than this one."""
    from scipy.special import betaln

    tables, back = _distinct(x1, n1, x2, n2)
    found = np.full(tables.shape[1], np.nan)
    for at, (a, m, b, n) in enumerate(tables.T):
        if m and n:
            x = np.arange(max(0, a + b - n), min(m, a + b) + 1)
            logs = -betaln(x + 1, m - x + 1) - betaln(a + b - x + 1, n - a - b + x + 1)
            weights = np.exp(logs - logs.max())
            found[at] = weights[logs <= logs[x == a] + 1e-7].sum() / weights.sum()
    return found[back]


def poisson_interval(count: ArrayLike) -> Limits:
    """The exact (Garwood) limits of a Poisson mean."""
    from scipy.special import gammaincinv

    counts = np.asarray(count, dtype=float)
    return np.where(counts > 0, gammaincinv(np.maximum(counts, 1), 0.025), 0), gammaincinv(counts + 1, 0.975)


def rate_difference_interval(x1: ArrayLike, t1: ArrayLike, x2: ArrayLike, t2: ArrayLike) -> Limits:
    """Miettinen and Nurminen's score limits of x1/t1 - x2/t2, for Poisson counts; NaN where a time is zero."""
    a, s, b, t = (np.atleast_1d(np.asarray(part, dtype=float)) for part in (x1, t1, x2, t2))

    def is_inside(delta: np.ndarray) -> np.ndarray:
        # The second group's likeliest rate, if the difference is delta, is the greater root of a quadratic.
        middle = (s + t) * delta - a - b
        second = (np.sqrt(np.maximum(middle**2 + 4 * (s + t) * b * delta, 0)) - middle) / (2 * (s + t))
        return (estimate - delta) ** 2 <= Z**2 * ((second + delta) / s + second / t)

    with np.errstate(all="ignore"):
        estimate = a / s - b / t
        outside = estimate + np.array([[-4.0], [4.0]]) * ((a + Z**2) / s + (b + Z**2) / t)
        limits = _bisected(is_inside, np.stack([estimate] * 2), outside, _HALVINGS + 10)
    low, high = np.where((s > 0) & (t > 0), limits, np.nan)
    return low, high


def _distinct(*counts: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Most terms are rare and share their counts, so each table is solved once."""
    columns = np.broadcast_arrays(*(np.atleast_1d(np.asarray(part, dtype=float)) for part in counts))
    tables, back = np.unique(np.stack(columns), axis=1, return_inverse=True)
    return tables, back.ravel()


def _wald(p1: np.ndarray, n1: np.ndarray, p2: np.ndarray, n2: np.ndarray) -> Limits:
    half = Z * np.sqrt(p1 * (1 - p1) / n1 + p2 * (1 - p2) / n2)
    return np.maximum(p1 - p2 - half, -1), np.minimum(p1 - p2 + half, 1)


def _clopper_pearson(x: np.ndarray, n: np.ndarray) -> Limits:
    from scipy.special import betaincinv

    return betaincinv(x, n - x + 1, 0.025), betaincinv(x + 1, n - x, 0.975)


def _wilson(p: np.ndarray, n: np.ndarray) -> Limits:
    middle, half = 2 * n * p + Z**2, Z * np.sqrt(Z**2 + 4 * n * p * (1 - p))
    return (middle - half) / (2 * (n + Z**2)), (middle + half) / (2 * (n + Z**2))


def _newcombe(p1: np.ndarray, n1: np.ndarray, p2: np.ndarray, n2: np.ndarray) -> Limits:
    (low1, high1), (low2, high2) = _wilson(p1, n1), _wilson(p2, n2)
    return p1 - p2 - np.hypot(p1 - low1, high2 - p2), p1 - p2 + np.hypot(high1 - p1, p2 - low2)


def _score(p1: np.ndarray, n1: np.ndarray, p2: np.ndarray, n2: np.ndarray) -> Limits:
    """Miettinen and Nurminen's limits, each between the estimate and one end of the range."""

    def is_inside(delta: np.ndarray) -> np.ndarray:
        return (p1 - p2 - delta) ** 2 <= Z**2 * _score_variance(p1, n1, p2, n2, delta)

    inside = np.stack([p1 - p2] * 2)
    low, high = _bisected(is_inside, inside, np.array([[-1.0], [1.0]]) * np.ones_like(inside))
    return low, high


def _bisected(
    is_inside: Callable[[np.ndarray], np.ndarray],
    inside: np.ndarray,
    outside: np.ndarray,
    halvings: int = _HALVINGS,
) -> np.ndarray:
    """The limit of an interval between each value that is `inside` it and its partner that is `outside`."""
    for _ in range(halvings):
        middle = (inside + outside) / 2
        kept = is_inside(middle)
        inside, outside = np.where(kept, middle, inside), np.where(kept, outside, middle)
    return inside


def _score_variance(
    p1: np.ndarray, n1: np.ndarray, p2: np.ndarray, n2: np.ndarray, delta: np.ndarray
) -> np.ndarray:
    q1 = _likeliest(p1, p2, n2 / n1, delta)
    q2 = q1 - delta
    return (q1 * (1 - q1) / n1 + q2 * (1 - q2) / n2) * (n1 + n2) / (n1 + n2 - 1)


def _likeliest(p1: np.ndarray, p2: np.ndarray, ratio: np.ndarray, delta: np.ndarray) -> np.ndarray:
    """The first group's likeliest proportion if the difference is `delta`: the middle root of a cubic."""
    b = -(1 + ratio + p1 + ratio * p2 + delta * (ratio + 2)) / (1 + ratio)
    c = (delta**2 + delta * (2 * p1 + ratio + 1) + p1 + ratio * p2) / (1 + ratio)
    d = -p1 * delta * (1 + delta) / (1 + ratio)
    radius = np.sqrt(np.maximum(b**2 / 9 - c / 3, 1e-30))
    angle = np.arccos(np.clip((b**3 / 27 - b * c / 6 + d / 2) / radius**3, -1, 1))
    root = 2 * radius * np.cos((np.pi + angle) / 3) - b / 3
    return np.clip(root, np.maximum(delta, 0), np.minimum(1 + delta, 1))
