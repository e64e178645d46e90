"""A subject's timeline as plain shapes for print, from the rows that the chart draws on the screen."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any, NamedTuple

import pandas as pd

from reportgen.charts import text
from reportgen.charts.margins import KEY_GAP, KEY_LINE, KEY_MARKER
from reportgen.charts.theme import CONFIG, INK, LINE, RULE, SIZE
from reportgen.charts.timeline.layout import FOOT, HEADING, LABELS, RIGHT, TimelineLayout
from reportgen.charts.timeline.strips import NORMAL_RANGE, POINT_EDGE, TRACE, TRACE_WIDTH
from reportgen.model.graphics import Graphic, Labels, Point, Polylines, Rectangles, Shapes, Symbols

_Rows = Sequence[tuple[Any, ...]]

_COLUMNS = {
    "bands": ("x", "y", "x2", "y2"),
    "rules": ("ink", "dash", "x", "y", "x2", "y2"),
    "bars": ("ink", "size", "x", "x2", "y"),
    "marks": ("shape", "size", "fill", "ink", "x", "y"),
    "points": ("shape", "size", "ink", "ink", "x", "y", "what"),
    "labels": ("ink", "weight", "align", "x", "y", "text"),
}
_VEGA_SYMBOLS = {
    "circle": "",
    "diamond": "M-1,0L0,-1L1,0L0,1Z",
    "triangle-up": "M0,-.866L-1,.866H1Z",
    "triangle-down": "M0,.866L-1,-.866H1Z",
    "triangle-right": "M.866,0L-.866,-1V1Z",
}
_TO_BASELINE = 0.3 * SIZE  # from the middle of a line of text, as in Vega
_PAD = CONFIG["padding"]


class _Layers(NamedTuple):
    """One subject's rows, with the `_COLUMNS` of each layer."""

    bands: _Rows
    rules: _Rows
    bars: _Rows
    marks: _Rows
    points: _Rows
    labels: _Rows


def graphics(
    layout: TimelineLayout, data: Mapping[str, pd.DataFrame], subjects: Sequence[str]
) -> Iterator[list[Graphic]]:
    """The timeline of each subject in turn, a part for each page. `data` is the chart's, which has the key too."""
    layers = [_by_subject(data[name], columns, subjects) for name, columns in _COLUMNS.items()]
    cuts = _by_subject(layout.cuts, ("top", "opens", "section"), subjects)
    key = tuple(_key(data))
    top = float(data["key_labels"]["top"].min()) - LINE / 2 - _PAD
    for subject in subjects:
        whole = _Layers(*(layer.pop(subject, []) for layer in layers))
        parts = _parts(whole, cuts[subject], layout, subject) if subject in cuts else [whole]
        yield [_graphic(part, key, top, layout.days.width) for part in parts]


def _graphic(rows: _Layers, key: Sequence[Shapes], top: float, width: float) -> Graphic:
    shapes = (
        Rectangles(NORMAL_RANGE, rows.bands),
        *_rules(rows.rules, 1),
        *_bars(rows.bars),
        *_symbols(rows.marks, 1),
        Polylines(TRACE, TRACE_WIDTH, (), _traces(rows.points)),
        *_symbols(rows.points, POINT_EDGE),
        *_labels(rows.labels),
        *key,
    )
    ends = [x + text.width(words) for _, _, _, x, _, words in rows.labels if x > width]
    left, right = -LABELS - _PAD, max([width + RIGHT, *ends]) + _PAD
    bottom = max(y for _, _, _, _, y, _ in rows.labels) + LINE / 2 + _PAD
    return Graphic(left, top, right - left, bottom - top, shapes)


def _parts(whole: _Layers, cuts: _Rows, layout: TimelineLayout, subject: str) -> Iterator[_Layers]:
    """Each part has the axis at its foot, and names again a section that goes on."""
    bottom = float(layout.bottom[subject])
    starts = [(HEADING, True, ""), *cuts]
    edges = [*(top - HEADING * opens for top, opens, _ in starts), bottom - FOOT]
    for (top, opens, section), (first, last) in zip(starts, pairwise(edges), strict=True):
        up = top - HEADING
        foot = last + FOOT - up
        part = _moved(whole, first, last, up)
        axis = _moved(whole, bottom, math.inf, bottom - foot)
        uprights = [(*row[:5], foot) for row in whole.rules if row[3] != row[5]]
        rules = [*uprights, *(row for row in part.rules if row[3] == row[5]), *axis.rules]
        labels = [*part.labels, *axis.labels]
        if not opens:
            rules.append((RULE, "1,0", -LABELS, 2, layout.days.width, 2))
            labels.append((INK, "bold", "left", -LABELS, HEADING - 7, f"{section} (continued)"))
        yield part._replace(rules=rules, labels=labels)


def _moved(whole: _Layers, first: float, last: float, up: float) -> _Layers:
    """The rows whose y is from `first` up to `last`, moved up."""
    layers = []
    for rows, columns in zip(whole, _COLUMNS.values(), strict=True):
        kept = [row for row in rows if first <= row[columns.index("y")] < last]
        named = (zip(columns, row, strict=True) for row in kept)
        layers.append(
            [tuple(value - up if name[0] == "y" else value for name, value in row) for row in named]
        )
    return _Layers(*layers)


def _by_subject(rows: pd.DataFrame, columns: Sequence[str], subjects: Sequence[str]) -> dict[str, _Rows]:
    """As tuples, since cutting a data frame for each subject would take longer than painting it."""
    rows = rows[rows["subject"].isin(subjects)]
    found = defaultdict(list)
    for subject, row in zip(rows["subject"].tolist(), _tuples(rows, *columns), strict=True):
        found[subject].append(row)
    return dict(found)


def _tuples(rows: pd.DataFrame, *columns: str) -> _Rows:
    return list(zip(*(rows[name].tolist() for name in columns), strict=True))


def _key(data: Mapping[str, pd.DataFrame]) -> Iterator[Shapes]:
    yield from _rules(_tuples(data["key_lines"], "ink", "dash", "left", "top", "right", "top"), KEY_LINE)
    markers = data["key_markers"].assign(size=KEY_MARKER)
    yield from _symbols(_tuples(markers, "shape", "size", "fill", "ink", "middle", "top"), 1)
    labels = _tuples(data["key_labels"], "right", "top", "text")
    yield from _labels([(INK, "normal", "left", x + KEY_GAP, y, words) for x, y, words in labels])


def _rules(rows: _Rows, weight: float) -> Iterator[Polylines]:
    for (ink, pattern), run in groupby(rows, itemgetter(0, 1)):
        dash = tuple(map(float, pattern.split(",")))
        yield Polylines(ink, weight, dash if all(dash) else (), [(row[2:4], row[4:6]) for row in run])


def _bars(rows: _Rows) -> Iterator[Rectangles]:
    for ink, run in groupby(rows, itemgetter(0)):
        yield Rectangles(ink, [(x, y - size / 2, x2, y + size / 2) for _, size, x, x2, y in run])


def _traces(points: _Rows) -> list[list[Point]]:
    lines = defaultdict(list)
    for row in points:
        lines[row[6]].append(row[4:6])
    return [line for line in lines.values() if len(line) > 1]


def _symbols(rows: _Rows, weight: float) -> Iterator[Symbols]:
    for (shape, size, fill, ink), run in groupby(rows, itemgetter(0, 1, 2, 3)):
        yield Symbols(_outlines(shape), math.sqrt(size) / 2, fill, ink, weight, [row[4:6] for row in run])


def _labels(rows: _Rows) -> Iterator[Labels]:
    for (ink, weight, align), run in groupby(rows, itemgetter(0, 1, 2)):
        lines = [
            (x, y + _TO_BASELINE + LINE * at, line)
            for _, _, _, x, y, words in run
            for at, line in enumerate(words.split("\n"))
        ]
        yield Labels(ink, SIZE, weight == "bold", align, lines)


@cache
def _outlines(shape: str) -> tuple[tuple[Point, ...], ...]:
    """Of a Vega symbol, given by its name or as a path of straight lines."""
    outlines: list[list[Point]] = []
    x = y = 0.0
    for command, numbers in re.findall(r"([A-Za-z])([^A-Za-z]*)", _VEGA_SYMBOLS.get(shape, shape)):
        match command:
            case "M" | "L":
                x, y = map(float, numbers.split(","))
            case "H":
                x = float(numbers)
            case "V":
                y = float(numbers)
            case "Z":
                x, y = outlines[-1][0]
            case _:
                raise ValueError(f'The symbol "{shape}" is not made of straight lines.')
        if command == "M":
            outlines.append([])
        outlines[-1].append((x, y))
    return tuple(map(tuple, outlines))
