"""Fill patterns as line work, since Vega has none."""

import math
from collections.abc import Iterator

_GAP = 6

Stroke = tuple[float, float, float, float]
PATTERNS = (
    ("rising",),
    ("dots",),
    ("upright",),
    ("rising", "falling"),
    ("level",),
    ("falling",),
    ("zigzag",),
    ("upright", "level"),
    ("dashes",),
    ("rising", "level"),
    ("falling", "upright"),
)


def hatching(position: int, left: float, width: float, height: float) -> str:
    """An SVG path that fills a box from its top left corner with the pattern at this position.

    `left` is the box's place on its axis, so that the patterns of boxes that overlap fall on each other.
    """
    parts = []
    for family in PATTERNS[position % len(PATTERNS)]:
        for x, y, x2, y2 in _strokes(family, -(left % _GAP), width, height):
            start, end = max(x, 0), min(x2, width)
            if start < end or 0 < x == x2 < width:
                slope = (y2 - y) / (x2 - x) if x2 > x else 0
                parts.append(
                    f"M{start:.1f},{y + slope * (start - x):.1f}L{end:.1f},{y2 - slope * (x2 - end):.1f}"
                )
    return "".join(parts) or "M0,0"


def _strokes(family: str, origin: float, width: float, height: float) -> Iterator[Stroke]:
    """Each runs from left to right, and may overshoot the box at either side."""
    thirds = (height / 3, 2 * height / 3)
    if family == "level":
        yield from ((0, y, width, y) for y in thirds)
        return
    for step in range(-math.ceil(height / _GAP), math.ceil(width / _GAP) + 2):
        x, half = origin + step * _GAP, _GAP / 2
        strokes: dict[str, list[Stroke]] = {
            "rising": [(x, height, x + height, 0)],
            "falling": [(x, 0, x + height, height)],
            "upright": [(x, 0, x, height)],
            "dots": [(x + at * half, y, x + at * half + 1.3, y) for at, y in enumerate(thirds)],
            "dashes": [(x, height / 2, x + 3.5, height / 2)],
            "zigzag": [(x, height - 2, x + half, 2), (x + half, 2, x + _GAP, height - 2)],
        }
        yield from strokes[family]
