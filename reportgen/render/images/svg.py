"""Vega's SVG taken apart, so that some of its marks can be drawn without the others."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Bounds = tuple[float, float, float, float]
"""Left, top, right and bottom."""

TRANSLATE = re.compile(r' transform="translate\(([^,]+),([^)]+)\)')

_GROUP_TAG = re.compile(r"(<g(?: [^>]*)?>|</g>)")
_UNPAINTED = re.compile(r'<path class="(?:back|fore)ground"(?: (?!fill=|stroke=)[\w-]+="[^"]*")*/>')
_PAINT = re.compile(r'(?:fill|stroke)="([^"]+)"')
_DEFINITIONS = re.compile(r"<defs>.*</defs>", re.DOTALL)


@dataclass(frozen=True)
class SvgPart:
    """Elements that lie side by side, and the opening tags of the groups around them."""

    groups: tuple[str, ...]
    body: str

    def __str__(self) -> str:
        return "".join(self.groups) + self.body + "</g>" * len(self.groups)


@dataclass(frozen=True)
class Moving:
    """A mark that differs by frame. Item i is `shapes[shape_of[i]]`, moved by (x[i], y[i]), in frame[i]."""

    groups: tuple[str, ...]
    shapes: list[str]
    shape_of: NDArray[np.intp]
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    frame: NDArray[np.intp]

    def in_frames(self, frames: Sequence[int]) -> "Moving":
        kept = np.isin(self.frame, frames)
        return replace(
            self, shape_of=self.shape_of[kept], x=self.x[kept], y=self.y[kept], frame=self.frame[kept]
        )

    def at(self, frame: int) -> SvgPart:
        mark = self.in_frames([frame])
        items = zip(mark.shape_of, mark.x, mark.y, strict=True)
        return SvgPart(
            self.groups, "".join(f"{shift(x, y)}{self.shapes[shape]}</g>" for shape, x, y in items)
        )


@dataclass(frozen=True)
class SvgDrawing:
    """Parts in painting order. `origin` is the top left corner of the first plot."""

    width: int
    height: int
    origin: tuple[float, float]
    definitions: str
    parts: tuple[SvgPart | Moving, ...]

    def placed(self, x: float, y: float, width: int, height: int) -> "SvgDrawing":
        """This drawing, moved by (x, y) on a white page of the given size."""
        page = SvgPart((), f'<rect width="{width + 1}" height="{height + 1}" fill="#fff"/>')
        moved = (replace(part, groups=(shift(x, y), *part.groups)) for part in self.parts)
        origin = (self.origin[0] + x, self.origin[1] + y)
        return SvgDrawing(width, height, origin, self.definitions, (page, *moved))

    def elements(self) -> str:
        """All that is drawn in any frame, out of place."""
        return "".join(
            part.body if isinstance(part, SvgPart) else "".join(part.shapes) for part in self.parts
        )

    def size_at(self, scale: float) -> tuple[int, int]:
        """The width and height in pixels."""
        return round(self.width * scale), round(self.height * scale)

    def markup(self, scale: float, frame: int = 0, only: Iterable[SvgPart | Moving] | None = None) -> str:
        parts = self.parts if only is None else only
        body = "".join(str(part.at(frame) if isinstance(part, Moving) else part) for part in parts)
        return f'{self.definitions}<g transform="scale({scale})">{body}</g>'


def shift(x: float, y: float) -> str:
    return f'<g transform="translate({x},{y})">'


def attribute(markup: str, name: str, default: str = "") -> str:
    """The value of an attribute of the first tag in `markup`."""
    _, found, rest = markup.partition(">")[0].partition(f' {name}="')
    return rest.partition('"')[0] if found else default


def paints(markup: str) -> set[str]:
    """Every fill and stroke, as CSS."""
    return set(_PAINT.findall(markup)) - {"none", "transparent"}


def parse(svg: str) -> SvgDrawing:
    """Vega escapes angle brackets in text and attributes, so each one here belongs to a tag."""
    head, _, content = svg.removesuffix("</svg>").partition(">")
    definitions = "".join(_DEFINITIONS.findall(content))
    content = _UNPAINTED.sub("", content.replace(definitions, "") if definitions else content)
    groups: list[str] = []
    runs: list[tuple[tuple[str, ...], list[str]]] = []
    for position, token in enumerate(_GROUP_TAG.split(content)):
        if position % 2 == 0:
            if token and (not runs or runs[-1][0] != tuple(groups)):
                runs.append((tuple(groups), []))
            if token:
                runs[-1][1].append(token)
        elif token == "</g>":
            groups.pop()
        elif not token.endswith("/>"):
            groups.append(token)
    parts = tuple(SvgPart(around, "".join(bodies)) for around, bodies in runs)
    width, height = (int(np.ceil(float(attribute(head, name)))) for name in ("width", "height"))
    return SvgDrawing(width, height, offset(_GROUP_TAG.findall(content[:1000])[:1]), definitions, parts)


def offset(groups: Iterable[str]) -> tuple[float, float]:
    """How far these groups move what is in them."""
    moves = [found for group in groups if (found := TRANSLATE.search(group))]
    return sum(float(move[1]) for move in moves), sum(float(move[2]) for move in moves)
