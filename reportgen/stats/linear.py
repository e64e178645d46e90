"""Ordinary least squares, for an analysis of covariance."""

import math

import numpy as np
from numpy.typing import ArrayLike

from reportgen.stats.estimates import Estimate, IndependentColumns, NotEstimable, wald_statistic


class LinearFit:
    """`design` has a row for each value, and may have redundant columns. Raises NotEstimable."""

    def __init__(self, values: ArrayLike, design: np.ndarray) -> None:
        y = np.asarray(values, dtype=float)
        self.columns = IndependentColumns.of(design)
        self.df = len(y) - int(self.columns.kept.sum())
        if self.df < 1:
            raise NotEstimable("there are too few subjects for the model's terms")
        self.orthonormal, triangle = np.linalg.qr(design[:, self.columns.kept])
        self.inverse = np.linalg.inv(triangle)
        """Turns coefficients of the `orthonormal` columns into those of the kept ones."""
        self.projection = self.orthonormal.T @ y
        self.residuals = y - self.orthonormal @ self.projection
        self.sd = math.sqrt(self.residuals @ self.residuals / self.df)
        if not self.sd > 1e-10 * np.abs(y).max():
            raise NotEstimable("the model fits every value exactly, which leaves no error to judge it by")

    def rotated(self, contrasts: np.ndarray) -> np.ndarray:
        """The contrasts as weights of the `orthonormal` columns."""
        return self.columns.reduced(contrasts) @ self.inverse

    def estimate(self, contrast: np.ndarray) -> Estimate:
        weights = self.rotated(contrast)
        return Estimate(float(weights @ self.projection), self.sd * float(np.linalg.norm(weights)), self.df)

    def joint_p(self, contrasts: np.ndarray) -> float:
        """The F test."""
        from scipy.special import fdtrc

        weights = self.rotated(contrasts)
        statistic = wald_statistic(weights @ self.projection, self.sd**2 * weights @ weights.T)
        return float(fdtrc(len(weights), self.df, statistic / len(weights)))
