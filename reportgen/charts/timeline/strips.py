"""The rows of measurements under a timeline, each on a scale of its own."""

from typing import Literal

import numpy as np
import pandas as pd

from reportgen.charts import bound_marks
from reportgen.charts.theme import ALERT, COLOURS, MUTED
from reportgen.charts.timeline.days import BEFORE_AXIS, Days
from reportgen.clinical.bounds import with_signs
from reportgen.data.ordering import as_text
from reportgen.tables.listings import rounded_text

NORMAL_RANGE, TRACE = "#e9eaec", COLOURS[0]
TRACE_WIDTH, POINT_EDGE = 1.2, 0.8
_ENDS: tuple[Literal["first", "last"], ...] = ("first", "last")
_LEAST_SHARE = 0.4
"""A scale spans at least this much of the normal range, so that a small change looks small."""


def strips(values: pd.DataFrame, days: Days) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The points of each line, its normal range, and the labels of its highest and lowest value."""
    strip = values.groupby(["subject", "lane"], sort=False).ngroup()
    least, most = _scale(values, strip)
    top, foot = values["top"] + 6, values["top"] + values["height"] - 6

    def y(number: pd.Series) -> pd.Series:
        place = foot + (top - foot) * ((number - least) / (most - least)).fillna(0.5)
        return place.clip(top - 4, foot + 4).round(1)

    ranges = values["range"]
    out = ranges.isin(["LOW", "HIGH"])
    beyond = values["ADY"] < values["subject"].map(days.low).astype(float)
    shape = ranges.map({"HIGH": "triangle-up", "LOW": "triangle-down"}).fillna("circle")
    shape = bound_marks.bound_shapes(values["bound"]).fillna(shape)
    points = values[["subject"]].assign(
        x=days.x(values["subject"], values["ADY"]),
        y=y(values["AVAL"]),
        shape=shape.mask(beyond, BEFORE_AXIS).astype("str"),
        ink=np.where(out, ALERT, TRACE),
        size=np.select([values["bound"].notna() & ~beyond, out | beyond], [70, 48], 14),
        what=values["lane"],
        when="Day " + as_text(values["ADY"]),
        detail=with_signs(rounded_text(values["AVAL"]), values["bound"])
        + ranges.map({"HIGH": " H", "LOW": " L"}).fillna("").astype("str"),
    )
    limits = values[["ANRLO", "ANRHI"]].fillna(np.inf)
    first = ~strip.duplicated()
    runs = first | limits.ne(limits.shift()).any(axis=1)
    left = points["x"].mask(first, 0.0)[runs]
    bands = values.loc[runs, ["subject"]].assign(
        x=left,
        x2=left.groupby(strip[runs]).shift(-1).fillna(days.width),
        y=y(values["ANRHI"]).where(values["ANRHI"].notna(), top - 4)[runs],
        y2=y(values["ANRLO"]).where(values["ANRLO"].notna(), foot + 4)[runs],
    )[np.isfinite(limits[runs]).any(axis=1)]
    return points, bands, _extremes(values, strip).assign(x=days.width + 4, align="left", ink=MUTED)


def _scale(values: pd.DataFrame, strip: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The ends of each record's scale. It holds the subject's values, and any limit that they pass."""
    value, low, high = (values[name].astype(float) for name in ("AVAL", "ANRLO", "ANRHI"))
    least = np.fmin(value, high).groupby(strip).transform("min")
    most = np.fmax(value, low).groupby(strip).transform("max")
    normal = (high - low.fillna(0)).groupby(strip).transform("max")
    spare = ((_LEAST_SHARE * normal - (most - least)) / 2).clip(lower=0).fillna(0)
    return least - spare, most + spare


def _extremes(values: pd.DataFrame, strip: pd.Series) -> pd.DataFrame:
    """Labels that name each row's highest and lowest value, or its only one."""
    rows = values.assign(strip=strip, middle=values["top"] + values["height"] / 2)
    rows = rows.sort_values("AVAL", kind="stable")
    varies = rows.groupby("strip")["AVAL"].transform("nunique") > 1
    lowest, highest = (~rows.duplicated("strip", keep=end) for end in _ENDS)
    labels = [
        own[["subject"]].assign(
            y=own["middle"] + shift, text=word + with_signs(rounded_text(own["AVAL"]), own["bound"])
        )
        for word, shift, own in (
            ("Max ", -6, rows[highest & varies]),
            ("Min ", 6, rows[lowest & varies]),
            ("Value ", 0, rows[highest & ~varies]),
        )
    ]
    return pd.concat(labels)
