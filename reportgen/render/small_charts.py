"""Lays the brief's charts out as lines, marks and text, in pixels from the top left, for the site and the PDF alike."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from reportgen.model import SmallAxis, SmallChart, SmallSeries
from reportgen.render.paging import text as lettering

HEIGHT, TEXT_SIZE = 166, 12
INK = "#1f2328"
_TOP, _BOTTOM = 7, HEIGHT - 33
_WIDEST_LABEL, _LEADING = 142, 11.4
_RULE, _GRID, _ALERT = "#8c959f", "#e8eaed", "#b3261e"
_CROWD = 400
"""Of more points than this in a series, one is drawn for each square that is half as wide as a marker."""
_SYMBOLS = {
    "square": "M-.9,-.9L.9,-.9L.9,.9L-.9,.9Z",
    "triangle-up": "M0,-1.1L1.1,.9L-1.1,.9Z",
    "triangle-down": "M0,1.1L1.1,-.9L-1.1,-.9Z",
    "triangle-right": "M1.1,0L-.9,1.1L-.9,-1.1Z",
    "triangle-left": "M-1.1,0L.9,1.1L.9,-1.1Z",
    "diamond": "M0,-1.2L1.2,0L0,1.2L-1.2,0Z",
    "cross": "M-.4,-1L.4,-1L.4,-.4L1,-.4L1,.4L.4,.4L.4,1L-.4,1L-.4,.4L-1,.4L-1,-.4L-.4,-.4Z",
}

Points = Sequence[tuple[float, float]]


class ChartLine(NamedTuple):
    points: Points
    colour: str
    width: float = 1
    dashed: bool = False


class ChartMarks(NamedTuple):
    """A filled polygon, whose `corners` are measured from each of the `points`."""

    points: Points
    corners: Points
    colour: str


class ChartText(NamedTuple):
    """`anchor` is the part of its width that lies before the point. Text that is `turned` reads upwards."""

    text: str
    x: float
    y: float
    anchor: float = 0.5
    turned: bool = False


ChartPart = ChartLine | ChartMarks | ChartText


def arms_of(charts: Sequence[SmallChart]) -> list[SmallSeries]:
    """Each arm once, for the key of all the charts."""
    return list({series.label: series for chart in charts for series in chart.series}.values())


def marks(series: SmallSeries, points: Points, size: float) -> ChartMarks:
    if series.shape == "circle":
        return ChartMarks(points, _circle(0, 0, size), series.colour)
    pairs = re.findall(r"(-?[\d.]+),(-?[\d.]+)", _SYMBOLS.get(series.shape, series.shape))
    corners = [(round(size * float(x), 2), round(size * float(y), 2)) for x, y in pairs]
    return ChartMarks(points, corners, series.colour)


def parts(chart: SmallChart, width: float) -> Iterator[ChartPart]:
    labels = _labels(chart.y)
    widest = max(_width(line) for lines in labels.values() for line in lines)
    left = round(4 + widest + (20 if chart.y.title else 2))
    wrapped = [place for place, lines in labels.items() if len(lines) > 1]
    added = max(0.0, 2 * _LEADING - (_BOTTOM - _TOP) / len(labels))
    added *= len(labels) / max(len(labels) - len(wrapped), 1)
    right = width - 12

    def x(value: float) -> float:
        return _placed(chart.x, value, left + (0 if chart.y.title else 4), right)

    def y(value: float) -> float:
        """A row of two lines is higher than the others, by what is `added`."""
        row = round(value)
        above = sum(place > row for place in wrapped) + (row in wrapped) / 2
        return _placed(chart.y, value, _BOTTOM - added * len(wrapped), _TOP) + round(2 * added * above) / 2

    for place, lines in labels.items():
        yield ChartLine([(left, y(place)), (right, y(place))], _GRID)
        for at, line in enumerate(lines):
            yield ChartText(line, left - 4, y(place) + 3.5 + _LEADING * (at - (len(lines) - 1) / 2), 1)
    for place, text in chart.x.ticks:
        yield ChartLine([(x(place), _BOTTOM), (x(place), _BOTTOM + 3)], _RULE)
        yield ChartText(text, x(place), _BOTTOM + 15)
    yield ChartLine([(left, _BOTTOM), (right, _BOTTOM)], _RULE)
    yield ChartText(chart.x.title, (left + right) / 2, HEIGHT - 3)
    if chart.y.title:
        yield ChartText(chart.y.title, 10, (_TOP + _BOTTOM) / 2, turned=True)
    if chart.x.rule is not None and chart.y.rule is not None:
        yield ChartLine([(x(chart.x.rule), _TOP), (x(chart.x.rule), _BOTTOM)], INK, 0.7, True)
        yield ChartLine([(left, y(chart.y.rule)), (right, y(chart.y.rule))], INK, 0.7, True)
    for series in chart.series:
        points = [(x(across), y(up)) for across, up in series.points]
        cell = 2 if len(points) > _CROWD else 0.5
        points = list({(across // cell, up // cell): (across, up) for across, up in points}.values())
        if chart.joined and points:
            yield ChartLine(points, series.colour, 1.2)
        yield marks(series, points, 2 if chart.y.title else 2.6)
    for series in chart.series:
        # Cases that would hide each other are drawn once.
        cases = {(x(a) // 4, y(b) // 4): (x(a), y(b), label) for a, b, label in series.cases}
        for across, up, label in cases.values():
            ring = _circle(across, up, 7)
            yield ChartLine([*ring, ring[0]], _ALERT, 1.4)
            yield marks(series, [(across, up)], 3.8)
            if label:
                yield ChartText(label, min(across, x(chart.x.rule or 0) + 5) - 10, up + 4, 1)


def _circle(x: float, y: float, radius: float) -> Points:
    angles = [math.tau * at / 16 for at in range(16)]
    return [(round(x + radius * math.cos(own), 2), round(y + radius * math.sin(own), 2)) for own in angles]


def _placed(axis: SmallAxis, value: float, start: float, end: float) -> float:
    """To half a pixel."""
    return round(2 * (start + (end - start) * (value - axis.low) / (axis.high - axis.low))) / 2


def _labels(axis: SmallAxis) -> dict[float, list[str]]:
    """The lines of each tick's label. A long one takes two while there is room, the longest first."""
    labels = {place: [_shortened(text)] for place, text in axis.ticks}
    spare = int((_BOTTOM - _TOP) / _LEADING) - len(labels)
    long = [(place, text) for place, text in axis.ticks if _width(text) > _WIDEST_LABEL and " " in text]
    for place, text in sorted(long, key=lambda tick: -len(tick[1]))[: max(spare, 0)]:
        cut = min((at for at, sign in enumerate(text) if sign == " "), key=lambda at: abs(2 * at - len(text)))
        labels[place] = [_shortened(text[:cut]), _shortened(text[cut + 1 :])]
    return labels


def _shortened(text: str) -> str:
    """From the middle, as many terms begin alike: application site pruritus, application site erythema."""
    cuts = (f"{text[:half]}…{text[-half:]}" for half in range(min(len(text) // 2, 30), 0, -1))
    return next((own for own in chain([text], cuts) if _width(own) <= _WIDEST_LABEL), "…")


def _width(text: str) -> float:
    return lettering.width(lettering.clean(text), "regular", TEXT_SIZE)
