"""A line of text as polygons, in the glyphs and the order that the PDF gives it."""

from collections.abc import Iterator
from functools import lru_cache

from fontTools.pens.basePen import BasePen

from reportgen.model.graphics import Point
from reportgen.render.fonts import Face, Style
from reportgen.render.paging.shaping import shape

_STEPS = 4
"""The straight lines that stand for one curve."""


def glyph_outlines(line: str, style: Style) -> Iterator[list[list[Point]]]:
    """The contours of each glyph, in ems from the start of the baseline, with y running up."""
    left = 0.0
    for face, glyphs in shape(line, style):
        em = face.font.face.upem
        for glyph in glyphs:
            yield [
                [(left + glyph.x + x / em, glyph.y + y / em) for x, y in own]
                for own in _contours(face, glyph.id)
            ]
            left += glyph.advance


@lru_cache(maxsize=10_000)
def _contours(face: Face, glyph: int) -> list[list[Point]]:
    pen = _PolygonPen()
    face.font.draw_glyph_with_pen(glyph, pen)
    return [contour for contour in pen.contours if len(contour) > 2]


class _PolygonPen(BasePen):
    def __init__(self) -> None:
        super().__init__()
        self.contours: list[list[Point]] = []

    def _moveTo(self, point: Point) -> None:
        self.contours.append([point])

    def _lineTo(self, point: Point) -> None:
        self.contours[-1].append(point)

    def _curveToOne(self, *points: Point) -> None:
        controls = [complex(*point) for point in (self.contours[-1][-1], *points)]
        for t in (step / _STEPS for step in range(1, _STEPS + 1)):
            weights = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3
            on_curve = sum(weight * point for weight, point in zip(weights, controls, strict=True))
            self._lineTo((on_curve.real, on_curve.imag))
