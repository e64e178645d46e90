"""Turns a graphic into the operators of a content stream."""

from collections.abc import Iterator, Sequence
from functools import cache

from reportgen.model.graphics import Graphic, Labels, Point, Polylines, Rectangles, Symbols
from reportgen.render.paging.pictures import label_lines, rgb
from reportgen.render.pdf.lettering import Lettering

_HANDLE = 0.5523
"""The length of the handles of a Bézier curve that follows a quarter of the unit circle."""


def graphic_operators(
    graphic: Graphic, x: float, y: float, width: float, lettering: Lettering
) -> Iterator[str]:
    """`x` and `y` are the top left corner on the page, in points from its bottom left."""
    scale = width / graphic.width
    origin = f"{x - graphic.left * scale:.2f} {y + graphic.top * scale:.2f}"
    yield f"q {scale:.5f} 0 0 {-scale:.5f} {origin} cm 4 M"
    for shapes in graphic.shapes:
        match shapes:
            case Rectangles(fill, boxes):
                yield f"{_colour(fill)} rg"
                for left, top, right, bottom in boxes:
                    yield f"{left:.1f} {top:.1f} {right - left:.1f} {bottom - top:.1f} re f"
            case Polylines(ink, weight, dash, paths) if paths:
                pattern = " ".join(f"{length:g}" for length in dash)
                yield f"q {_colour(ink)} RG {weight:g} w [{pattern}] 0 d {' '.join(map(_path, paths))} S Q"
            case Symbols(outlines, radius, fill, ink, weight, places):
                symbol = _symbol(outlines, radius)
                yield f"{_colour(fill)} rg {_colour(ink)} RG {weight:g} w"
                yield from (f"q 1 0 0 1 {across:.1f} {down:.1f} cm {symbol} B Q" for across, down in places)
            case Labels():
                yield from _text(shapes, lettering)
    yield "Q"


def _text(labels: Labels, lettering: Lettering) -> Iterator[str]:
    style, lines = label_lines(labels)
    yield f"BT {_colour(labels.ink)} rg {lettering.select(style, labels.size)}"
    for left, baseline, line in lines:
        yield f"1 0 0 -1 {left:.2f} {baseline:.1f} Tm{lettering.show(line, style, labels.size)}"
    yield "ET"


def _path(points: Sequence[Point], decimals: int = 1) -> str:
    first, *others = (f"{x:.{decimals}f} {y:.{decimals}f}" for x, y in points)
    return f"{first} m {' l '.join(others)} l"


@cache
def _symbol(outlines: tuple[tuple[Point, ...], ...], radius: float) -> str:
    if outlines:
        return " ".join(
            _path([(x * radius, y * radius) for x, y in outline], 2) + " h" * (outline[0] == outline[-1])
            for outline in outlines
        )
    r, h = f"{radius:.2f}", f"{radius * _HANDLE:.2f}"
    return (
        f"{r} 0 m {r} {h} {h} {r} 0 {r} c -{h} {r} -{r} {h} -{r} 0 c "
        f"-{r} -{h} -{h} -{r} 0 -{r} c {h} -{r} {r} -{h} {r} 0 c h"
    )


@cache
def _colour(colour: str) -> str:
    return " ".join(f"{part / 255:.3f}" for part in rgb(colour))
