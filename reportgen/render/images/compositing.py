"""Paints the frames of one drawing.

What lies beneath the first moving mark is rasterised once, as the ground. Everything above it is stamped on a copy
of the ground, from small pictures that are each rasterised once.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, takewhile

import numpy as np
from numpy.typing import NDArray

from reportgen.render.images import raster, sprites
from reportgen.render.images.palette import Pixels
from reportgen.render.images.sprites import Sprite
from reportgen.render.images.svg import Moving, SvgDrawing, SvgPart, attribute, offset

# A shape is drawn at each quarter of a pixel, so a stamp lies within an eighth of its true place.
_PHASES = 4
_FEWEST_FRAMES = 4  # Fewer are quicker to rasterise whole.
_MOST_SPRITE_PIXELS = 20_000_000
_FAR = 2**30  # Pillow counts pixels in 32 bits, and a clipped outlier may lie further out.

PixelBounds = tuple[int, int, int, int]
"""Left, top, right and bottom, in pixels."""


@dataclass(frozen=True)
class _Layer:
    """For each frame, a row for each stamp: its sprite's number, and its anchor's x and y within the window."""

    window: PixelBounds
    sprites: list[Sprite]
    stamps: dict[int, NDArray[np.intp]]

    def paint(self, canvas: Pixels, frame: int) -> None:
        left, top, right, bottom = self.window
        if left < right and top < bottom:
            inside = np.ascontiguousarray(canvas[top:bottom, left:right])  # a copy, unless it has whole rows
            sprites.stamp(inside, self.sprites, self.stamps[frame].tolist())
            canvas[top:bottom, left:right] = inside


def whole_frame(drawing: SvgDrawing, scale: float, frame: int) -> Pixels:
    """One frame, rasterised with no short cut."""
    return raster.pixels(drawing.markup(scale, frame), *drawing.size_at(scale))


def frames(drawing: SvgDrawing, scale: float, positions: Sequence[int]) -> Iterator[Pixels]:
    """The frames at these positions."""
    below = list(takewhile(lambda part: isinstance(part, SvgPart), drawing.parts))
    layers = _layers(drawing, drawing.parts[len(below) :], scale, positions)
    if layers is None:
        yield from (whole_frame(drawing, scale, position) for position in positions)
        return
    ground = raster.pixels(drawing.markup(scale, only=below), *drawing.size_at(scale))
    for position in positions:
        canvas = ground.copy()
        for layer in layers:
            layer.paint(canvas, position)
        yield canvas


def _layers(
    drawing: SvgDrawing, parts: Sequence[SvgPart | Moving], scale: float, positions: Sequence[int]
) -> list[_Layer] | None:
    """None where rasterising each frame whole is cheaper, or is the only way to get it right."""
    if len(positions) < _FEWEST_FRAMES or "mix-blend-mode" in drawing.elements():
        return None
    layers = []
    for moves, run in groupby(parts, lambda part: isinstance(part, Moving)):
        if not moves:
            picture = raster.translucent(drawing.markup(scale, only=run), *drawing.size_at(scale))
            bands = list(sprites.bands(picture))
            stamps = np.array([(number, 0, 0) for number in range(len(bands))], np.intp)
            layers.append(_Layer((0, 0, *picture.size), bands, dict.fromkeys(positions, stamps)))
            continue
        for mark in run:
            if not (isinstance(mark, Moving) and (layer := _moving_layer(drawing, mark, scale, positions))):
                return None
            layers.append(layer)
    return layers


def _moving_layer(drawing: SvgDrawing, mark: Moving, scale: float, positions: Sequence[int]) -> _Layer | None:
    window = _window(drawing, mark.groups, scale)
    if window is None:
        return None
    mark = mark.in_frames(positions)
    left, top = offset(mark.groups)
    x, phase_x = np.divmod(np.rint((mark.x + left) * scale * _PHASES).astype(int), _PHASES)
    y, phase_y = np.divmod(np.rint((mark.y + top) * scale * _PHASES).astype(int), _PHASES)

    # There is a sprite for each shape at each part of a pixel where it occurs.
    sizes = (max(len(mark.shapes), 1), _PHASES, _PHASES)
    keys, sprite_of = np.unique(
        np.ravel_multi_index((mark.shape_of, phase_x, phase_y), sizes), return_inverse=True
    )
    wanted = [
        (mark.shapes[shape], across / _PHASES, down / _PHASES)
        for shape, across, down in np.transpose(np.unravel_index(keys, sizes)).tolist()
    ]
    width, height = drawing.size_at(scale)
    drawn = sprites.draw(wanted, scale, min(width * height * len(positions), _MOST_SPRITE_PIXELS))
    if drawn is None:
        return None

    stamps = np.column_stack([sprite_of, x - window[0], y - window[1]]).clip(-_FAR, _FAR)
    return _Layer(window, drawn, {position: stamps[mark.frame == position] for position in positions})


def _window(drawing: SvgDrawing, groups: tuple[str, ...], scale: float) -> PixelBounds | None:
    """The pixels that a mark in these groups may paint, or None if they are not a rectangle."""
    low, high = np.zeros(2), np.array(drawing.size_at(scale), float)
    for depth, group in enumerate(groups, 1):
        if name := attribute(group, "clip-path").removeprefix("url(#").removesuffix(")"):
            found = re.search(f'<clipPath id="{re.escape(name)}">(<rect [^>]*>)', drawing.definitions)
            if not found:
                return None
            x, y, width, height = (
                float(attribute(found[1], key, "0")) for key in ("x", "y", "width", "height")
            )
            corner = np.add(offset(groups[:depth]), (x, y))
            low = np.maximum(low, corner * scale)
            high = np.minimum(high, np.add(corner, (width, height)) * scale)
    return round(low[0]), round(low[1]), round(high[0]), round(high[1])
