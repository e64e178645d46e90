"""Values between observed ones. They move pictures, and never enter a statistic."""

from typing import Literal

import numpy as np

InterpolationMethod = Literal["linear", "step", "spline"]


def between(tracks: np.ndarray, count: int, method: InterpolationMethod = "linear") -> np.ndarray:
    """`count` evenly spaced values in each gap of each track, shaped (track, gap, count).

    `tracks` has a row a track and a column an observation. A gap with a missing end is all missing.
    """
    start, end = tracks[:, :-1, None], tracks[:, 1:, None]
    rise = end - start
    t = np.arange(1, count + 1) / (count + 1)
    if method == "step":
        return start + rise * np.zeros(count)
    if method == "linear":
        return start + rise * t
    # Cubic Hermite pieces, with the harmonic mean of the neighbouring rises as the slope and a flat slope at
    # a turning point, stay between their ends. A track's own end takes the slope of its one gap.
    before = np.concatenate([rise[:, :1], rise[:, :-1]], axis=1)
    after = np.concatenate([rise[:, 1:], rise[:, -1:]], axis=1)
    leaving, arriving = _slope(rise, before), _slope(rise, after)
    return start + rise * t * t * (3 - 2 * t) + leaving * t * (1 - t) ** 2 - arriving * t * t * (1 - t)


def _slope(rise: np.ndarray, neighbour: np.ndarray) -> np.ndarray:
    neighbour = np.where(np.isnan(neighbour), rise, neighbour)
    with np.errstate(all="ignore"):
        return np.where(rise * neighbour > 0, 2 * rise * neighbour / (rise + neighbour), 0.0)
