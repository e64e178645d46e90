"""Sizes a figure, the filmstrip of an animation or a graphic for the page."""

from collections.abc import Sequence
from pathlib import Path

from PIL import Image, ImageColor

from reportgen.model import Figure, Graphic
from reportgen.model.graphics import Labels
from reportgen.render import paths
from reportgen.render.fonts import Style
from reportgen.render.paging.pages import Picture, Strip
from reportgen.render.paging.text import clean
from reportgen.render.paging.text import width as text_width

GAP = 6.0
READABLE = 0.95
"""The smallest scale at which a figure's text still prints at about 8 pt."""

_POINTS_PER_PIXEL = 72 / paths.PNG_DOTS_AN_INCH
_POINTS_PER_CSS_PIXEL = 72 / 96
SHARE_BEFORE = {"left": 0.0, "center": 0.5, "right": 1.0}


def files(figure: Figure, stem: str, root: Path) -> list[Path]:
    """The pictures to print: the figure, or the observed frames chosen for print."""
    frames = figure.animation.frames if figure.animation else ()
    printed = [name for at, name in paths.frame_pngs(stem, figure).items() if frames[at].printed]
    return [root / name for name in printed or [paths.png(stem)]]


def strips(
    pictures: Sequence[Path | Graphic],
    width: float,
    page: float,
    room: float,
    least: float,
    most: float = 1.0,
) -> list[Strip]:
    """Rows of pictures at one scale, for pages of height `page` of which `room` is left on this one.

    A picture shrinks to the scale `least` to stay on this page, to READABLE to share a page with another
    frame, and further only if it would not fit a page at all. Its scale is never above `most`.
    """
    sizes = [_natural_size(path) for path in pictures]
    wide, tall = max(size[0] for size in sizes), max(size[1] for size in sizes)
    across = max(1, min(len(pictures), int((width + GAP) // (wide * READABLE + GAP))))
    down = max(1, min(-(-len(pictures) // across), int((page + GAP) // (tall * READABLE + GAP))))
    scale = min(most, _scale(width, across, wide), _scale(page, down, tall))
    if (here := _scale(room, down, tall)) >= least:
        scale = min(scale, here)
    placed = [
        Picture(path, at % across * (wide * scale + GAP), size[0] * scale, size[1] * scale)
        for at, (path, size) in enumerate(zip(pictures, sizes, strict=True))
    ]
    return [Strip(tuple(placed[at : at + across])) for at in range(0, len(placed), across)]


def label_lines(labels: Labels) -> tuple[Style, list[tuple[float, float, str]]]:
    """The style of a graphic's labels, and the left edge, the baseline and the clean text of each."""
    style: Style = "bold" if labels.bold else "regular"
    share, cleaned = SHARE_BEFORE[labels.align], [(x, y, clean(text)) for x, y, text in labels.texts]
    return style, [
        (x - share * text_width(text, style, labels.size), y, text) for x, y, text in cleaned if text
    ]


def rgb(colour: str) -> tuple[int, ...]:
    return ImageColor.getrgb(colour)[:3]


def _scale(room: float, count: int, length: float) -> float:
    return (room - GAP * (count - 1)) / (count * length)


def _natural_size(picture: Path | Graphic) -> tuple[float, float]:
    if isinstance(picture, Graphic):
        return picture.width * _POINTS_PER_CSS_PIXEL, picture.height * _POINTS_PER_CSS_PIXEL
    with Image.open(picture) as image:
        return image.width * _POINTS_PER_PIXEL, image.height * _POINTS_PER_PIXEL
