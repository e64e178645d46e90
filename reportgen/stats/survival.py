"""Kaplan–Meier estimates, by the default rules of SAS's PROC LIFETEST."""

import numpy as np
from numpy.typing import ArrayLike

from reportgen.stats.intervals import Z

_TOLERANCE = 1e-10


class Curve:
    """One group's estimate at each distinct time, with Greenwood's error and 95% log-log limits.

    Where times tie, events come before censoring. Limits are NaN where the estimate is 0 or 1.
    """

    def __init__(self, times: ArrayLike, happened: ArrayLike) -> None:
        self.times, place = np.unique(np.asarray(times, dtype=float), return_inverse=True)
        leaving = np.bincount(place, minlength=len(self.times))
        self.events = np.bincount(place[np.asarray(happened, dtype=bool)], minlength=len(self.times))
        self.censored = leaving - self.events
        self.at_risk = np.cumsum(leaving[::-1])[::-1]
        self.survival = np.cumprod(1 - self.events / self.at_risk)
        with np.errstate(all="ignore"):
            relative = np.sqrt(np.cumsum(self.events / self.at_risk / (self.at_risk - self.events)))
            self.se = np.where(self.survival > 0, self.survival * relative, 0.0)
            power = np.exp(Z * relative / np.log(self.survival))
            inner = (self.survival > 0) & (self.survival < 1)
            self.low = np.where(inner, self.survival ** (1 / power), np.nan)
            self.high = np.where(inner, self.survival**power, np.nan)

    def at(self, times: ArrayLike) -> dict[str, np.ndarray]:
        """`survival`, `se`, `low` and `high` at the end of each time, and `at_risk` at its start.

        There is no estimate after the last subject was censored.
        """
        wanted = np.asarray(times, dtype=float)
        passed = np.searchsorted(self.times, wanted, side="right")
        at_risk = np.append(self.at_risk, 0)[np.searchsorted(self.times, wanted)]
        known = (at_risk > 0) | (np.append(1, self.survival)[passed] == 0)
        starts = {"survival": 1.0, "se": 0.0, "low": np.nan, "high": np.nan}
        return {"at_risk": at_risk} | {
            name: np.where(known, np.append(start, getattr(self, name))[passed], np.nan)
            for name, start in starts.items()
        }

    def quantile(self, share: float = 0.5) -> tuple[float, float, float]:
        """The time by which this share had the event, and its Brookmeyer–Crowley limits; NaN if unknown.

        Where the curve rests exactly on the level, the time is the middle of that stretch, and is unknown if
        no event ends it.
        """
        level, steps = 1 - share, self.events > 0
        times, survival = self.times[steps], self.survival[steps]
        reached, passed = times[survival <= level + _TOLERANCE], times[survival < level - _TOLERANCE]
        estimate = float(reached[0] + passed[0]) / 2 if len(passed) else np.nan
        inside = np.flatnonzero((self.low[steps] <= level) & (level <= self.high[steps]))
        if not len(inside):
            return estimate, np.nan, np.nan
        after = inside[-1] + 1
        bounded = after < len(times) and survival[after] > 0
        return estimate, float(times[inside[0]]), float(times[after]) if bounded else np.nan


def log_rank_p(first: Curve, second: Curve) -> float:
    """The two-sided log-rank test of two groups; NaN if they were never at risk of an event together."""
    from scipy.special import chdtrc

    times = np.union1d(first.times, second.times)
    events = np.zeros((2, len(times)))
    for row, curve in zip(events, (first, second), strict=True):
        row[np.searchsorted(times, curve.times)] = curve.events
    own = first.at(times)["at_risk"]
    at_risk, both = own + second.at(times)["at_risk"], events.sum(axis=0)
    share = own / at_risk
    variance = np.sum(both * share * (1 - share) * (at_risk - both) / np.maximum(at_risk - 1, 1))
    return float(chdtrc(1, np.sum(events[0] - both * share) ** 2 / variance)) if variance else np.nan
