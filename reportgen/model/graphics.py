"""Pictures made of plain shapes, which a page can hold as vectors.

Lengths are CSS pixels, 96 to the inch, and y runs down. Colours are like "#1f2328".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

Point = tuple[float, float]


class Rectangles(NamedTuple):
    """Filled boxes, each given by its left, top, right and bottom."""

    fill: str
    boxes: Sequence[tuple[float, float, float, float]]


class Polylines(NamedTuple):
    """Lines through points. `dash` is the length of a dash and of a gap, or empty for a solid line."""

    ink: str
    weight: float
    dash: tuple[float, ...]
    paths: Sequence[Sequence[Point]]


class Symbols(NamedTuple):
    """One symbol at several places: its `outlines` times `radius`, or a circle if it has none.

    An outline that does not end where it began is filled all the same, but its edge stays open.
    """

    outlines: tuple[tuple[Point, ...], ...]
    radius: float
    fill: str
    ink: str
    weight: float
    places: Sequence[Point]


class Labels(NamedTuple):
    """Single lines of text, each after the x at which it is aligned and the y of its baseline."""

    ink: str
    size: float
    bold: bool
    align: Literal["left", "center", "right"]
    texts: Sequence[tuple[float, float, str]]


Shapes = Rectangles | Polylines | Symbols | Labels


@dataclass(frozen=True)
class Graphic:
    """A picture for print, which has no files of its own. Later `shapes` cover earlier ones.

    `left` and `top` are the position of its corner among its shapes.
    """

    left: float
    top: float
    width: float
    height: float
    shapes: tuple[Shapes, ...]
