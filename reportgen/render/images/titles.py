"""The title above a chart."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from html import escape

import numpy as np
import pandas as pd

from reportgen.model.figures import Figure
from reportgen.render.images import typeface
from reportgen.render.images.svg import Moving, SvgDrawing
from reportgen.render.images.vega import legible

SIZE = 12
LINE = 15
MARGIN = 5


def wrapped(figure: Figure, width: int) -> list[list[str]]:
    """The lines of the figure's title, or of each frame's, over a chart of this width."""
    titles = [frame.title for frame in figure.animation.frames] if figure.animation else [figure.title]
    lines = {title: wrap(title, width - 2 * MARGIN) for title in dict.fromkeys(titles)}
    return [lines[title] for title in titles]


def wrap(title: str, room: float) -> list[str]:
    """Break at spaces where there are any, and else inside a word."""
    lines = []
    rest = " ".join(legible(title).split())
    while rest:
        end = _fitting(rest, room)
        if end < len(rest) and " " in rest[: end + 1]:
            end = rest.rindex(" ", 0, end + 1)
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return lines


def _fitting(text: str, room: float) -> int:
    if typeface.bold_width(text, SIZE) <= room:
        return len(text)
    return max(
        1, bisect_right(range(1, len(text)), room, key=lambda end: typeface.bold_width(text[:end], SIZE))
    )


def titled(chart: SvgDrawing, titles: Sequence[Sequence[str]]) -> SvgDrawing:
    """The chart on a white page, under a band that the longest of the titles fits."""
    rows = max(map(len, titles))
    band = MARGIN + rows * LINE if rows else 0
    page = chart.placed(0, band, chart.width, band + chart.height)
    # The titles of an animation repeat their words, and each word is then drawn once.
    lines = {line: _words(line) if len(titles) > 1 else [(0.0, line)] for own in titles for line in own}
    items = [
        (frame, MARGIN + x, MARGIN + SIZE - 1 + row * LINE, word)
        for frame, own in enumerate(titles)
        for row, line in enumerate(own)
        for x, word in lines[line]
    ]
    frame, x, y, words = np.array(items, object).reshape(-1, 4).T
    shape, distinct = pd.factorize(words)
    shapes = [element(word) for word in distinct]
    title = Moving((), shapes, shape, x.astype(float), y.astype(float), frame.astype(np.intp))
    return replace(page, parts=(*page.parts, title))


def _words(line: str) -> list[tuple[float, str]]:
    """Each word, with its distance from the start of the line to half a pixel. A line in another script stays whole."""
    if not typeface.COMMON.fullmatch(line):
        return [(0.0, line)]
    starts = typeface.bold_starts(line, SIZE)
    return [(round(2 * starts[word.start()]) / 2, word[0]) for word in re.finditer("[^ ]+", line)]


def element(line: str) -> str:
    style = f'font-family="{typeface.FAMILY}" font-size="{SIZE}px" font-weight="bold" fill="#111"'
    return f"<text {style}>{escape(line)}</text>"
