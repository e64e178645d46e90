"""Maximises the likelihood of a Cox or logistic model, and knows which of its estimates are finite."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reportgen.stats.estimates import (
    ALIASED,
    Estimate,
    IndependentColumns,
    NotConverged,
    NotEstimable,
    wald_statistic,
)

_MOST_STEPS, _MOST_HALVINGS = 60, 30
_SETTLED = 1e-8
_DRIFT, _LARGEST_SE = 1e-3, 50


class LikelihoodFit:
    """Newton's method on a statsmodels `model`, with Wald intervals and tests.

    Where a category has no events, the likelihood levels off while a coefficient runs to infinity. The library's own
    fit would give it some large number. Here a contrast that still moves is not estimable, and the others have
    their limits.
    """

    def __init__(self, model: Any, design: np.ndarray) -> None:
        from scipy.linalg import cho_solve

        point = np.zeros(design.shape[1])
        self._columns = IndependentColumns(-model.hessian(point), (design**2).sum(axis=0))
        kept, self._drift, settled = self._columns.kept, np.zeros_like(point), False
        if not kept.any():
            raise NotEstimable(ALIASED)
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                score = model.score(point)[kept]
                try:
                    self._root = np.linalg.cholesky(-model.hessian(point)[np.ix_(kept, kept)])
                    self._drift[kept] = cho_solve((self._root, True), score)
                except ValueError:  # which LinAlgError is too
                    break
                if settled:
                    self._coefficients = point[kept]
                    self.has_infinite_terms = bool(np.ptp(design @ self._drift) > 10 * _DRIFT)
                    return
                settled = score @ self._drift[kept] < _SETTLED
                point = _uphill(model, point, self._drift)
        raise NotConverged

    def estimate(self, contrast: np.ndarray) -> Estimate:
        weights = self._columns.reduced(contrast)
        se = float(np.linalg.norm(np.linalg.solve(self._root, weights)))
        if abs(contrast @ self._drift) > _DRIFT or not 0 < se < _LARGEST_SE:
            raise NotEstimable("the likelihood has no maximum at a finite ratio")
        return Estimate(float(weights @ self._coefficients), se)

    def joint_p(self, contrasts: np.ndarray) -> float:
        from scipy.special import chdtrc

        for contrast in contrasts:
            self.estimate(contrast)
        weights = self._columns.reduced(contrasts)
        spread = np.linalg.solve(self._root, weights.T)
        return float(chdtrc(len(weights), wald_statistic(weights @ self._coefficients, spread.T @ spread)))


def _uphill(model: Any, point: np.ndarray, step: np.ndarray) -> np.ndarray:
    start = model.loglike(point)
    for halvings in range(_MOST_HALVINGS):
        moved = point + step / 2**halvings
        if start - 1e-11 * (1 + abs(start)) <= model.loglike(moved) < np.inf:
            return moved
    raise NotConverged


def fit_logistic(happened: ArrayLike, design: np.ndarray) -> LikelihoodFit:
    """Logistic regression. The design must span the intercept."""
    from statsmodels.discrete.discrete_model import Logit

    model = Logit(np.asarray(happened, dtype=float), design, check_rank=False, hasconst=False)
    return LikelihoodFit(model, design)
