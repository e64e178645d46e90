"""The brief's small charts."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reportgen.builder.brief.drafting import in_sentence_case
from reportgen.clinical.arms import Arms
from reportgen.clinical.liver import BILIRUBIN_LINE, LINES
from reportgen.model import SmallAxis, SmallChart, SmallSeries

_MOST_STEPS, _LONGEST_ID = 5, 14
_LONG_TERM = 25
_ABBREVIATIONS = {
    "electrocardiogram": "ECG",
    "alanine aminotransferase": "ALT",
    "aspartate aminotransferase": "AST",
    "gamma-glutamyltransferase": "GGT",
    "alkaline phosphatase": "ALP",
    "blood pressure": "BP",
}
_RING_ROOM = 0.04
"""The part of an axis that is kept beyond the furthest point, for the ring around a case."""
_DODGE = 0.44
"""The part of a row over which its arms are spread, so that equal percentages do not hide each other."""


def from_zero(title: str, highest: float) -> SmallAxis:
    power = 10 ** math.floor(math.log10(max(highest, 1) / _MOST_STEPS))
    step = next(size * power for size in (1, 2, 5, 10) if highest <= _MOST_STEPS * size * power)
    places = [at * step for at in range(max(1, math.ceil(highest / step)) + 1)]
    return SmallAxis(title, 0, places[-1], tuple((place, f"{place:g}") for place in places))


def _logarithmic(title: str, values: pd.Series, rule: float) -> SmallAxis:
    low, high = min(math.floor(values.min()), -1), max(math.ceil(values.max()), 1)
    ticks = tuple((float(power), f"{10.0**power:g}") for power in range(low, high + 1))
    return SmallAxis(title, low, max(high, values.max() + _RING_ROOM * (high - low)), ticks, math.log10(rule))


def _series(arms: Arms, points: pd.DataFrame) -> tuple[SmallSeries, ...]:
    """`points` have `arm`, `x` and `y`. Pools are left to the tables."""
    # Imported only now, as it brings the charting library with it.
    from reportgen.charts.theme import arm_styles

    styles, known = arm_styles(arms), points.dropna(subset=["x", "y"])
    return tuple(
        SmallSeries(
            arm,
            styles[arm].colour,
            styles[arm].shape,
            tuple(known.loc[known["arm"].eq(arm), ["x", "y"]].itertuples(index=False, name=None)),
        )
        for arm in arms.labels
    )


def durations(arms: Arms, counts: pd.DataFrame, days: SmallAxis) -> SmallChart:
    points = counts.assign(x=counts["day"], y=counts["pct"])
    y = from_zero("Subjects (%)", 100)
    return SmallChart("Treated for at least so long", days, y, _series(arms, points), joined=True)


def _row_label(term: str) -> str:
    """A long term takes the abbreviations that every physician knows."""
    label = in_sentence_case(term)
    for words, short in _ABBREVIATIONS.items() if len(label) > _LONG_TERM else ():
        label = re.sub(rf"(?i)\b{words}\b", short, label)
    return label


def incidences(arms: Arms, counts: pd.DataFrame, terms: Sequence[str], title: str) -> SmallChart:
    counts, count = counts[counts["arm"].isin(arms.labels)], len(arms.labels)
    rows = {term: -float(at) for at, term in enumerate(terms)}
    shifts = {arm: _DODGE * ((count - 1) / 2 - at) / max(count - 1, 1) for at, arm in enumerate(arms.labels)}
    points = counts.assign(x=counts["pct"], y=counts["term"].map(rows) + counts["arm"].map(shifts))
    ticks = tuple((place, _row_label(term)) for term, place in rows.items())
    y = SmallAxis("", 0.5 - len(terms), 0.5, ticks)
    return SmallChart(title, from_zero("Subjects (%)", counts["pct"].max()), y, _series(arms, points))


def liver(arms: Arms, peaks: pd.DataFrame, cases: pd.DataFrame) -> SmallChart:
    """The `cases` are ringed. One alone is named too; more names would cover each other."""
    points = peaks.assign(x=np.log10(peaks["aminotransferase"]), y=np.log10(peaks["bilirubin"]))
    x = _logarithmic("ALT or AST (× ULN)", points["x"], LINES["aminotransferase"])
    y = _logarithmic("Bilirubin (× ULN)", points["y"], BILIRUBIN_LINE)
    ringed = points[points["subject"].isin(cases["subject"]) & points["quadrant"].isin(cases["quadrant"])]
    ringed = ringed.assign(
        label=ringed["subject"].where(ringed["subject"].str.len().le(_LONGEST_ID), "")
        if len(ringed) == 1
        else ""
    )
    series = tuple(
        replace(
            own,
            cases=tuple(
                ringed.loc[ringed["arm"].eq(own.label), ["x", "y", "label"]].itertuples(
                    index=False, name=None
                )
            ),
        )
        for own in _series(arms, points)
    )
    return SmallChart("Each subject's peak liver tests", x, y, series)
