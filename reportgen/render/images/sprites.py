"""Small pictures of single SVG elements, rasterised many at a time."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from html import unescape
from typing import Any, NamedTuple

import numpy as np
from fontTools.pens.boundsPen import ControlBoundsPen
from fontTools.svgLib.path import parse_path
from PIL import Image

from reportgen.render.images import raster, typeface
from reportgen.render.images.palette import Pixels
from reportgen.render.images.svg import Bounds, attribute

_SHEET_WIDTH = 1024
_SHEET_HEIGHT = 4096
_LONGEST_PATH = 2_000  # characters; longer outlines are quicker to draw than to measure
_TRANSFORM = re.compile(r"(?:translate\(0,0\))?( rotate\([^)]*\))?")


class Sprite(NamedTuple):
    """Colours and their opacity, as Pillow's core images, and the box that they fill around an anchor.

    `Image.paste` copies an image that shares its memory, and its checks take longer than the painting.
    """

    colours: Any
    opacity: Any
    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def cut(cls, picture: Image.Image, left: int, top: int) -> "Sprite":
        """From the painted part of an RGBA picture that lies at (left, top)."""
        box = picture.getbbox() or (0, 0, 1, 1)
        picture = picture.crop(box)
        colours, opacity = picture.convert("RGBX").im, picture.getchannel("A").im
        return cls(colours, opacity, left + box[0], top + box[1], left + box[2], top + box[3])


def stamp(canvas: Pixels, sprites: Sequence[Sprite], stamps: Iterable[Sequence[int]]) -> None:
    """For each number, x and y, lay the sprite of that number on the canvas with its anchor at (x, y)."""
    paste = raster.image(canvas).im.paste
    for number, x, y in stamps:
        colours, opacity, left, top, right, bottom = sprites[number]
        paste(colours, (x + left, y + top, x + right, y + bottom), opacity)


def bands(picture: Image.Image) -> Iterator[Sprite]:
    """A picture cut into its painted strips, since legends and limit lines leave most of it empty."""
    painted = np.asarray(picture.getchannel("A")).any(axis=1)
    edges = np.flatnonzero(np.diff(painted, prepend=False, append=False)).tolist()
    for top, bottom in zip(edges[::2], edges[1::2], strict=True):
        yield Sprite.cut(picture.crop((0, top, picture.width, bottom)), 0, top)


def draw(wanted: Sequence[tuple[str, float, float]], scale: float, most_pixels: int) -> list[Sprite] | None:
    """A sprite for each element, moved from its anchor by parts of a pixel.

    None if the size of one is hard to tell, or if together they would be too large.
    """
    extents = {}
    for element, _, _ in wanted:
        if element not in extents:
            if (extent := _extent(element)) is None:
                return None
            extents[element] = extent
        left, top, right, bottom = extents[element]
        most_pixels -= math.ceil((right - left + 2) * (bottom - top + 2) * scale**2)
        if most_pixels < 0:
            return None
    return list(_draw_within([(element, extents[element], x, y) for element, x, y in wanted], scale))


def _extent(element: str) -> Bounds | None:
    """A box sure to hold an element of Vega's, or None if that is hard to tell."""
    transform = _TRANSFORM.fullmatch(attribute(element, "transform"))
    box = _outline(element) if transform and "url(#" not in element else None
    if not transform or box is None or not all(map(math.isfinite, box)):
        return None
    if transform[1]:
        reach = math.hypot(max(-box[0], box[2]), max(-box[1], box[3]))
        box = (-reach, -reach, reach, reach)
    stroke = float(attribute(element, "stroke-width", "1")) if attribute(element, "stroke") else 0
    # A mitred corner reaches up to five stroke widths beyond its point.
    margin = stroke * (1 if element.startswith("<line") else 5)
    return box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin


def _outline(element: str) -> Bounds | None:
    if element.startswith("<line"):
        x, y = float(attribute(element, "x2")), float(attribute(element, "y2"))
        return min(x, 0), min(y, 0), max(x, 0), max(y, 0)
    if element.startswith("<image"):
        width, height = (float(attribute(element, side, "0")) for side in ("width", "height"))
        return (0, 0, width, height) if width > 0 and height > 0 else None
    if element.startswith("<text"):
        return _text_outline(element)
    path = attribute(element, "d")
    if len(path) > _LONGEST_PATH or "NaN" in path or "Infinity" in path:
        return None
    pen = ControlBoundsPen(None)
    parse_path(path, pen)
    return pen.bounds or (0, 0, 0, 0)


def _text_outline(element: str) -> Bounds | None:
    text = element.partition(">")[2].removesuffix("</text>")
    if "<" in text or attribute(element, "font-family") != typeface.FAMILY:
        return None
    size = float(attribute(element, "font-size").removesuffix("px"))
    # A few letters are wider in the regular weight than in bold.
    width = typeface.bold_width(unescape(text), size) * (
        1 if attribute(element, "font-weight") == "bold" else 1.1
    )
    left = -width * {"middle": 0.5, "end": 1}.get(attribute(element, "text-anchor"), 0)
    above, below = (0.85, 0.3) if text.isascii() else (1.4, 0.7)
    return left - size / 2, -above * size, left + width + size / 2, below * size


def _draw_within(elements: Sequence[tuple[str, Bounds, float, float]], scale: float) -> Iterator[Sprite]:
    """Sets the elements side by side, each in a box that holds it, and rasterises them a sheet at a time."""
    sheet: list[tuple[str, tuple[int, int, int, int], int, int]] = []
    x = y = bottom = 0
    for element, box, dx, dy in elements:
        left, top = math.floor(box[0] * scale) - 1, math.floor(box[1] * scale) - 1
        width, height = math.ceil(box[2] * scale) + 2 - left, math.ceil(box[3] * scale) + 2 - top
        if x and x + width > _SHEET_WIDTH:
            x, y = 0, bottom
        if y > _SHEET_HEIGHT:
            yield from _cut_up(sheet)
            sheet, y, bottom = [], 0, 0
        place = f'transform="translate({x - left + dx},{y - top + dy}) scale({scale})"'
        markup = f'<g fill="none" stroke-miterlimit="10" {place}>{element}</g>'
        sheet.append((markup, (x, y, x + width, y + height), left, top))
        x, bottom = x + width, max(bottom, y + height)
    if sheet:
        yield from _cut_up(sheet)


def _cut_up(sheet: list[tuple[str, tuple[int, int, int, int], int, int]]) -> Iterator[Sprite]:
    width, height = (max(cell[side] for _, cell, _, _ in sheet) for side in (2, 3))
    picture = raster.translucent("".join(markup for markup, *_ in sheet), width, height)
    for _, cell, left, top in sheet:
        yield Sprite.cut(picture.crop(cell), left, top)
