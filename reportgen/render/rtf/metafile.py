"""A graphic as an enhanced metafile (EMF), the vector picture that word processors read."""

import math
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from struct import pack
from unicodedata import category, east_asian_width

from reportgen.model.graphics import Graphic, Labels, Point, Polylines, Rectangles, Symbols
from reportgen.render.fonts import Style, missing_glyphs
from reportgen.render.paging.pictures import SHARE_BEFORE, label_lines, rgb
from reportgen.render.paging.text import advances, width
from reportgen.render.rtf.glyph_outlines import glyph_outlines

_UNITS = 20
"""Units to the pixel, since coordinates are whole numbers. A graphic too large for 16 bits gets fewer."""
_PEN, _BRUSH, _FONT = 1, 2, 3
_STOCK = {_PEN: 0x80000008, _BRUSH: 0x80000005, _FONT: 0x8000000D}  # no pen, no brush, the system's font
_FLAT_MITRED_PEN = 0x12200
_TRANSPARENT, _WINDING, _BASELINE, _ANISOTROPIC = 1, 2, 24, 8
_UNKNOWN_BOUNDS = pack("<4i", 0, 0, -1, -1)


class _Record(IntEnum):
    HEADER = 1
    SETWINDOWEXTEX = 9
    SETVIEWPORTEXTEX = 11
    EOF = 14
    SETMAPMODE = 17
    SETBKMODE = 18
    SETPOLYFILLMODE = 19
    SETTEXTALIGN = 22
    SETTEXTCOLOR = 24
    SELECTOBJECT = 37
    CREATEBRUSHINDIRECT = 39
    DELETEOBJECT = 40
    ELLIPSE = 42
    EXTCREATEFONTINDIRECTW = 82
    EXTTEXTOUTW = 84
    POLYPOLYLINE16 = 90
    POLYPOLYGON16 = 91
    EXTCREATEPEN = 95


def metafile(graphic: Graphic) -> bytes:
    writer = _MetafileWriter(graphic)
    for shapes in graphic.shapes:
        match shapes:
            case Rectangles(fill, boxes):
                for left, top, right, bottom in boxes:
                    writer.fill([[(left, top), (right, top), (right, bottom), (left, bottom)]], fill)
            case Polylines(ink, weight, dash, paths):
                writer.stroke([part for path in paths for part in _dashes(path, dash)], ink, weight)
            case Symbols():
                writer.symbols(shapes)
            case Labels():
                writer.labels(shapes)
    return writer.finish()


def _dashes(path: Sequence[Point], dash: tuple[float, ...]) -> Iterator[Sequence[Point]]:
    """Each dash as a line of its own, since not every reader follows a pen's pattern."""
    if not dash:
        yield path
        return
    for (x, y), (x2, y2) in pairwise(path):
        length = math.hypot(x2 - x, y2 - y)
        for start in (at * sum(dash) for at in range(math.ceil(length / sum(dash)))):
            shares = start / length, min((start + dash[0]) / length, 1)
            yield [(x + (x2 - x) * share, y + (y2 - y) * share) for share in shares]


class _MetafileWriter:
    def __init__(self, graphic: Graphic) -> None:
        self.graphic = graphic
        self.units = min(_UNITS, 30_000 / max(graphic.width, graphic.height))
        self.size = round(graphic.width * self.units), round(graphic.height * self.units)
        self.records: list[bytes] = []
        self.selected: dict[int, bytes] = {}
        self._set(_Record.SETMAPMODE, _ANISOTROPIC)
        self._set(_Record.SETWINDOWEXTEX, *self.size)
        self._set(_Record.SETVIEWPORTEXTEX, *self.size)
        self._set(_Record.SETBKMODE, _TRANSPARENT)
        self._set(_Record.SETPOLYFILLMODE, _WINDING)
        self._set(_Record.SETTEXTALIGN, _BASELINE)

    def fill(self, outlines: Sequence[Sequence[Point]], colour: str) -> None:
        self._select(_PEN, _Record.EXTCREATEPEN, b"")
        self._brush(colour)
        self._paths(_Record.POLYPOLYGON16, outlines)

    def stroke(self, paths: Sequence[Sequence[Point]], ink: str, weight: float) -> None:
        self._pen(ink, weight)
        self._paths(_Record.POLYPOLYLINE16, paths)

    def symbols(self, symbols: Symbols) -> None:
        outlines, radius, fill, ink, weight, places = symbols
        for x, y in places:
            placed = [[(x + across * radius, y + down * radius) for across, down in own] for own in outlines]
            if any(own[0] != own[-1] for own in outlines):
                self.fill(placed, fill)
                self.stroke(placed, ink, weight)
                continue
            self._pen(ink, weight)
            self._brush(fill)
            if outlines:
                self._paths(_Record.POLYPOLYGON16, [own[:-1] for own in placed])
            else:
                corners = self._whole([(x - radius, y - radius), (x + radius, y + radius)])
                self._set(_Record.ELLIPSE, *corners)

    def labels(self, labels: Labels) -> None:
        """Text that needs shaping or another font is drawn in outline, which no reader can set differently.

        If no font here has it, it stays text, since the reader's machine may have one.
        """
        style, lines = label_lines(labels)
        size = labels.size * self.units
        self._select(_FONT, _Record.EXTCREATEFONTINDIRECTW, _font(round(size), labels.bold))
        self._add(_Record.SETTEXTCOLOR, _colour(labels.ink))
        for x, y, line in lines:
            if all(map(advances(style).__contains__, line)) or missing_glyphs(line):
                letters, length = _letters(line, style, size)
                x -= SHARE_BEFORE[labels.align] * (length / self.units - width(line, style, labels.size))
                place = pack("<i2f2i", 1, 0, 0, *self._whole([(x, y)]))
                self._add(_Record.EXTTEXTOUTW, _UNKNOWN_BOUNDS + place + letters)
                continue
            for glyph in glyph_outlines(line, style):
                placed = [
                    [(x + across * labels.size, y - up * labels.size) for across, up in own] for own in glyph
                ]
                self.fill(placed, labels.ink)

    def finish(self) -> bytes:
        self._set(_Record.EOF, 0, 16, 20)
        body, (wide, tall) = b"".join(self.records), self.size
        # The frame is in hundredths of a millimetre. The device has 96 pixels to the inch, and is 10 inches square.
        frame = (round(length * 2540 / 96) for length in (self.graphic.width, self.graphic.height))
        device = round(960 * self.units)
        header = pack("<8i4sI", 0, 0, wide - 1, tall - 1, 0, 0, *frame, b" EMF", 0x10000)
        header += pack(
            "<2I2H3I4i",
            88 + len(body),
            len(self.records) + 1,
            _FONT + 1,
            0,
            0,
            0,
            0,
            device,
            device,
            254,
            254,
        )
        return pack("<2I", _Record.HEADER, 88) + header + body

    def _add(self, kind: _Record, body: bytes) -> None:
        self.records.append(pack("<2I", kind, len(body) + 8) + body)

    def _set(self, kind: _Record, *numbers: int) -> None:
        self._add(kind, pack(f"<{len(numbers)}i", *numbers))

    def _select(self, handle: int, kind: _Record, description: bytes) -> None:
        """Puts a new pen, brush or font in the place of the last, or none if it has no description."""
        if self.selected.get(handle) == description:
            return
        self._add(_Record.SELECTOBJECT, pack("<I", _STOCK[handle]))
        if self.selected.get(handle):
            self._set(_Record.DELETEOBJECT, handle)
        if description:
            self._add(kind, pack("<I", handle) + description)
            self._set(_Record.SELECTOBJECT, handle)
        self.selected[handle] = description

    def _pen(self, ink: str, weight: float) -> None:
        look = pack("<16x3I4s8x", _FLAT_MITRED_PEN, round(weight * self.units), 0, _colour(ink))
        self._select(_PEN, _Record.EXTCREATEPEN, look)

    def _brush(self, fill: str) -> None:
        self._select(_BRUSH, _Record.CREATEBRUSHINDIRECT, pack("<4x4s4x", _colour(fill)))

    def _whole(self, points: Sequence[Point]) -> list[int]:
        left, top, units = self.graphic.left, self.graphic.top, self.units
        return [round(length * units) for x, y in points for length in (x - left, y - top)]

    def _paths(self, kind: _Record, paths: Sequence[Sequence[Point]]) -> None:
        if not paths:
            return
        numbers = self._whole([point for path in paths for point in path])
        across, down = numbers[::2], numbers[1::2]
        head = min(across), min(down), max(across), max(down), len(paths), len(across), *map(len, paths)
        self._add(kind, pack(f"<{len(head)}i{len(numbers)}h", *head, *numbers))


@cache
def _colour(colour: str) -> bytes:
    return bytes([*rgb(colour), 0])


@cache
def _font(size: int, bold: bool) -> bytes:
    """A negative height is that of the em. The character set is the reader's own."""
    return pack(
        "<5i8B64s228x",
        -size,
        0,
        0,
        0,
        700 if bold else 400,
        0,
        0,
        0,
        1,
        0,
        0,
        0,
        0,
        "Arial".encode("utf-16-le"),
    )


@lru_cache(maxsize=10_000)
def _letters(line: str, style: Style, size: float) -> tuple[bytes, int]:
    """What follows the position in a record of text, which is the letters and their widths; and its whole width."""
    widths = []
    for letter in line:
        guess = 1.0 if east_asian_width(letter) in "WF" else 0.0 if category(letter) in ("Mn", "Cf") else 0.6
        widths += [advances(style).get(letter, guess), *[0.0] * (letter > "\uffff")]
    ends = [round(end * size) for end in accumulate(widths, initial=0.0)]
    text = line.encode("utf-16-le") + b"\0\0" * (len(widths) % 2)
    steps = pack(f"<{len(widths)}i", *(end - start for start, end in pairwise(ends)))
    return pack("<3I16sI", len(widths), 76, 0, _UNKNOWN_BOUNDS, 76 + len(text)) + text + steps, ends[-1]
