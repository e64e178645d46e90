"""Each subject's axis of study days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.charts.timeline.history import History
from reportgen.charts.timeline.spans import DISPOSITION, DOSING, PERIODS

BEFORE_AXIS, AFTER_AXIS = "M.1,-1L-.8,0L.1,1M1,-1L.1,0L1,1", "M-.1,-1L.8,0L-.1,1M-1,-1L-.1,0L-1,1"
"""The shapes that mark a day beyond the axis."""
_INSET, _LEAST_REACH = 12, 42


@dataclass(frozen=True)
class Days:
    """Each subject's day axis, from `low` to `high`, on a plot `width` pixels wide."""

    low: pd.Series
    high: pd.Series
    width: float

    def x(self, subjects: pd.Series, days: pd.Series) -> pd.Series:
        """A day beyond the axis lies at the edge of the plot."""
        low, high = subjects.map(self.low).astype(float), subjects.map(self.high).astype(float)
        x = _INSET + (days - low) / (high - low) * (self.width - 2 * _INSET)
        return x.mask(days < low, 4.0).mask(days > high, self.width - 4.0).round(1)


def day_axis(history: History, spans: pd.DataFrame, values: pd.DataFrame, width: float) -> Days:
    """The axis holds the subject's time in the study, and other days as far as they do not squash that."""

    def each(column: str, rows: pd.DataFrame = spans) -> pd.Series:
        return rows[column].set_axis(rows["subject"]).dropna()

    def extreme(days: pd.Series, how: str) -> pd.Series:
        return days.groupby(level=0).agg(how).reindex(history.subjects).astype(float)

    days = pd.concat([each("start_day"), each("end_day"), each("ADY", values)])
    dosing = spans[spans["section"].isin([PERIODS, DOSING, DISPOSITION])]
    certain = [
        each("start_day", dosing),
        each("end_day", dosing),
        each("ADY", values),
        each("start", dosing[dosing["style"].eq("died")]),
        history.today.dropna(),
    ]
    last = extreme(pd.concat(certain), "max")
    last = last.where(last > 1).fillna(extreme(each("start_day"), "max")).clip(lower=1).fillna(1)
    earlier = history.origin - 1
    reach = ((last - earlier) / 4).clip(lower=_LEAST_REACH)
    before, after = earlier - reach, last + (last - earlier).clip(lower=_LEAST_REACH)
    whose = history.subjects.get_indexer(days.index)
    near = days[days.between(before.to_numpy()[whose], after.to_numpy()[whose])]
    low = extreme(near, "min").clip(upper=history.origin).fillna(history.origin)
    return Days(low, np.fmax(np.fmax(extreme(near, "max"), last), low + 7), width)
