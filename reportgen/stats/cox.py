"""Cox's proportional hazards model, and the stratified log-rank test.

Each function takes a time for each subject, whether the event `happened` then, and optionally a label of the subject's
stratum. Where times tie, events come before censoring.
"""

import math
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reportgen.stats.estimates import NotEstimable
from reportgen.stats.likelihood import LikelihoodFit

Ties = Literal["efron", "breslow"]


def fit_cox(
    times: ArrayLike,
    happened: ArrayLike,
    design: np.ndarray,
    strata: ArrayLike | None = None,
    ties: Ties = "efron",
) -> LikelihoodFit:
    """`design` has a row for each subject, and may have redundant columns. Raises NotEstimable."""
    from statsmodels.duration.hazard_regression import PHReg

    events = np.asarray(happened, dtype=bool)
    if not events.any():
        raise NotEstimable("there are no events")
    centred = design - design.mean(axis=0)
    model = PHReg(
        np.asarray(times, dtype=float),
        centred,
        status=events.astype(int),
        strata=_numbered(strata, len(events)),
        ties=ties,
    )
    return LikelihoodFit(model, centred)


def log_rank_z(
    times: ArrayLike, happened: ArrayLike, treated: ArrayLike, strata: ArrayLike | None = None
) -> float:
    """The normal score, whose square is the chi-square. It is positive if the `treated` have more events than expected.

    It is NaN if the two groups were never at risk of an event together. `estimates.normal_p` gives the p-value.
    """
    time, events, own = np.asarray(times, float), np.asarray(happened, bool), np.asarray(treated, bool)
    stratum = _numbered(strata, len(time))
    excess = variance = 0.0
    for rows in (stratum == number for number in np.unique(stratum[events])):
        when, count = np.unique(time[rows & events], return_counts=True)
        at_risk, own_at_risk = (
            among.sum() - np.searchsorted(np.sort(time[among]), when) for among in (rows, rows & own)
        )
        share = own_at_risk / at_risk
        excess += (rows & own & events).sum() - count @ share
        variance += np.sum(count * share * (1 - share) * (at_risk - count) / np.maximum(at_risk - 1, 1))
    return float(excess / math.sqrt(variance)) if variance else math.nan


def _numbered(strata: ArrayLike | None, size: int) -> np.ndarray:
    if strata is None:
        return np.zeros(size, dtype=int)
    return pd.factorize(np.asarray(strata), use_na_sentinel=False)[0]
