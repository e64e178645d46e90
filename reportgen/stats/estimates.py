"""What every model gives: an estimate with its interval and test, or the reason why there is none."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from reportgen.stats.intervals import Z

_REDUNDANT = 1e-10
"""A column is redundant if the earlier ones leave less than this share of its sum of squares."""
ALIASED = "the data cannot separate it from the model's other terms"


class NotEstimable(Exception):
    """The data allow no estimate. The message is a clause that says why, such as "there are no events"."""


class NotConverged(NotEstimable):
    def __init__(self, reason: str = "the model did not converge") -> None:
        super().__init__(reason)


@dataclass(frozen=True)
class Estimate:
    """A mean, a difference or the logarithm of a ratio. It follows Student's t, or with infinite `df` the normal."""

    value: float
    se: float
    df: float = math.inf

    @property
    def limits(self) -> tuple[float, float]:
        """The 95% confidence interval."""
        from scipy.special import stdtrit

        half = self.se * (Z if math.isinf(self.df) else float(stdtrit(self.df, 0.975)))
        return self.value - half, self.value + half

    @property
    def ratio(self) -> tuple[float, float, float]:
        """For a logarithm: the ratio itself, and its 95% limits."""
        low, high = self.limits
        return math.exp(self.value), math.exp(low), math.exp(high)

    @property
    def p(self) -> float:
        """The two-sided test of zero."""
        from scipy.special import stdtr

        t = self.value / self.se
        return normal_p(t) if math.isinf(self.df) else float(2 * stdtr(self.df, -abs(t)))

    @property
    def z(self) -> float:
        """The normal score that has the same p-value and sign."""
        return self.value / self.se if math.isinf(self.df) else normal_score(self.p, self.value)


def normal_p(z: float) -> float:
    """The two-sided p-value of a normal score."""
    return math.erfc(abs(z) / math.sqrt(2))


def normal_score(p: float, sign: float) -> float:
    """The normal score of a two-sided p-value."""
    from scipy.special import ndtri

    return float(np.sign(sign) * abs(ndtri(max(p, 1e-300) / 2))) + 0.0


class Fit(Protocol):
    """A fitted model. A contrast has a weight for each column of its design. Both methods may raise NotEstimable."""

    def estimate(self, contrast: np.ndarray) -> Estimate: ...

    def joint_p(self, contrasts: np.ndarray) -> float:
        """The test that several independent contrasts, one a row, are all zero."""


class IndependentColumns:
    """The columns of a design that are `kept`, as no earlier ones make them redundant.

    `information` is X'X, or a likelihood's information matrix. `sizes` are the columns' sums of squares.
    """

    def __init__(self, information: np.ndarray, sizes: np.ndarray) -> None:
        self._scale = np.sqrt(np.where(sizes > 0, sizes, 1))
        scaled = information / np.outer(self._scale, self._scale)
        left, self.kept = scaled.copy(), np.zeros(len(sizes), dtype=bool)
        for at in range(len(sizes)):
            if left[at, at] > _REDUNDANT:
                self.kept[at] = True
                left[at:, at:] -= np.outer(left[at:, at], left[at, at:] / left[at, at])
        self._aliases = np.linalg.solve(scaled[np.ix_(self.kept, self.kept)], scaled[self.kept])

    @classmethod
    def of(cls, design: np.ndarray) -> "IndependentColumns":
        products = design.T @ design
        return cls(products, np.diag(products))

    def reduced(self, contrasts: np.ndarray) -> np.ndarray:
        """The weights of the kept columns, if the data determine these contrasts."""
        scaled = contrasts / self._scale
        if np.abs(scaled[..., self.kept] @ self._aliases - scaled).max() > 1e-6 * np.abs(scaled).max():
            raise NotEstimable(ALIASED)
        return contrasts[..., self.kept]


def wald_statistic(values: np.ndarray, covariance: np.ndarray) -> float:
    return float(values @ np.linalg.solve(covariance, values))
