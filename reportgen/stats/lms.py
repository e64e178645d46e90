"""Growth references by the LMS method: a skewness L, a median M and a spread S at each age."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reportgen.stats.rounding import settled
from reportgen.stats.units import DAYS


def whole_days(age: ArrayLike, unit: str = "days") -> np.ndarray:
    """Rounded half up, so that 24 months is day 731."""
    return np.floor(settled(np.asarray(age, dtype=float) * DAYS[unit]) + 0.5)


@dataclass(frozen=True, eq=False)
class Lms:
    """L, M and S at rising values of `x`: an age or a length. Between rows they are straight lines.

    Outside the rows there is no value and no score. A `restricted` table goes on beyond ±3 in straight
    lines, in units of the distance between its 2 and 3 SD curves, as WHO's weight-based standards do.
    """

    x: np.ndarray
    skewness: np.ndarray
    median: np.ndarray
    spread: np.ndarray
    restricted: bool = False

    def value(self, x: ArrayLike, z: ArrayLike) -> np.ndarray:
        """The measurement that has the score z."""
        z = np.asarray(z, dtype=float)
        if not self.restricted:
            return self._curve(x, z)
        three, unit = self._tail(x, np.sign(z))
        return np.where(np.abs(z) > 3, three + (np.abs(z) - 3) * unit, self._curve(x, z))

    def score(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The z-score of the measurement y, which must be above zero."""
        power, median, spread = self._at(x)
        y = np.asarray(y, dtype=float)
        with np.errstate(all="ignore"):
            log = np.log(np.where(y > 0, y, np.nan) / median)
            z = np.where(power == 0, log, np.expm1(power * log) / power) / spread
            if not self.restricted:
                return z
            three, unit = self._tail(x, np.sign(z))
            return np.where(np.abs(z) > 3, np.sign(z) * (3 + (y - three) / unit), z)

    def _tail(self, x: ArrayLike, sign: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        three = self._curve(x, 3 * sign)
        return three, three - self._curve(x, 2 * sign)

    def _curve(self, x: ArrayLike, z: np.ndarray) -> np.ndarray:
        power, median, spread = self._at(x)
        with np.errstate(all="ignore"):
            return median * np.exp(np.where(power == 0, spread * z, np.log1p(power * spread * z) / power))

    def _at(self, x: ArrayLike) -> list[np.ndarray]:
        columns = (self.skewness, self.median, self.spread)
        return [np.interp(np.asarray(x, dtype=float), self.x, column, np.nan, np.nan) for column in columns]
