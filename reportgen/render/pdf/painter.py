"""Paints titles, tables and pictures straight into a content stream.

This is far quicker than laying out the same table in HTML.
"""

import zlib

from reportgen.model import Graphic
from reportgen.render.paging.pages import Item, Paragraph, Picture, Prose, Slice, Strip
from reportgen.render.paging.panels import HEAD_PAD, Setting
from reportgen.render.paging.text import LEADING, width
from reportgen.render.pdf.bitmaps import bitmap
from reportgen.render.pdf.frame import PageFrame
from reportgen.render.pdf.graphics import graphic_operators
from reportgen.render.pdf.lettering import Lettering
from reportgen.render.pdf.sheets import Bitmap, Link, PdfSheet, TypesetPage

BASELINE = 0.94
"""From the top of a line, in ems."""


class Painter:
    """Paints one sheet after another. Positions are measured from the top left of the frame's body."""

    def __init__(self, frame: PageFrame, lettering: Lettering) -> None:
        self.frame, self.lettering = frame, lettering
        self._left, self._top = frame.box.x, frame.drawing.height - frame.box.y
        self._colours = {name: " ".join(f"{v:.3f}" for v in rgb) for name, rgb in frame.colours.items()}
        self._cells: dict[Setting, tuple[str, str]] = {}
        self._clear()

    def paint(self, y: float, item: Item) -> None:
        match item:
            case Paragraph():
                self.text(item.setting, y, item.size)
                if item.aside:
                    self.text(item.aside, y + (item.size - self.frame.size) * BASELINE, self.frame.size)
            case Slice():
                self._table(item, y)
            case Prose():
                self.drawing(item.drawing, y)
            case Strip():
                for picture in item.pictures:
                    self._picture(picture, self._left + picture.x, self._top - y)

    def text(self, setting: Setting, y: float, size: float) -> None:
        if setting.lines:
            self._operators.append(
                f"BT {self._pen(setting, size)} 1 0 0 1 {self._left + setting.lefts[0]:.2f} "
                f"{self._top - y - size * BASELINE:.2f} Tm{self._lines(setting, size)} ET"
            )

    def unseen(self, paragraph: Paragraph, y: float) -> None:
        """Text that a search finds, but that leaves no ink."""
        self._operators.append("q 3 Tr")
        self.paint(y, paragraph)
        self._operators.append("Q")

    def drawing(self, drawing: TypesetPage, y: float) -> None:
        self._place(drawing, f"1 0 0 1 {self._left:.2f} {self._top - y - drawing.height:.2f}")
        box = self.frame.box
        self._links += [Link(link.target, link.box.moved(box.x, box.y + y)) for link in drawing.links]

    def operators(self) -> bytes:
        """What was painted since the last call."""
        painted = "\n".join(self._operators).encode("ascii")
        self._clear()
        return painted

    def sheet(self, title: Paragraph | None = None) -> PdfSheet:
        """What was painted since the last call, under this title."""
        end = None
        if title:
            last = width(title.setting.lines[-1], title.setting.style, title.size)
            baseline = title.height - (LEADING - BASELINE) * title.size
            end = (last, baseline - BASELINE * self.frame.size)
        objects, links = self._objects, tuple(self._links)
        return PdfSheet(self.frame.landscape, zlib.compress(self.operators(), 4), objects, links, end)

    def _clear(self) -> None:
        self._operators: list[str] = []
        self._objects: dict[str, TypesetPage | Bitmap] = {}
        self._links: list[Link] = []

    def _place(self, thing: TypesetPage | Bitmap, matrix: str) -> None:
        name = f"/X{len(self._objects)}"
        self._objects[name] = thing
        self._operators.append(f"q {matrix} cm {name} Do Q")

    def _picture(self, picture: Picture, left: float, top: float) -> None:
        if isinstance(picture.source, Graphic):
            self._operators += graphic_operators(picture.source, left, top, picture.width, self.lettering)
        else:
            size = f"{picture.width:.2f} 0 0 {picture.height:.2f}"
            self._place(bitmap(picture.source), f"{size} {left:.2f} {top - picture.height:.2f}")

    def _table(self, piece: Slice, y: float) -> None:
        panel, size = piece.panel, piece.panel.size
        self._rule(0, panel.width, y, 0.8)
        for tier in panel.tiers:
            for spanner in tier.spanners:
                first, last = panel.spans[spanner.first], panel.spans[spanner.last]
                self._head(spanner.label, y + tier.bottom, size)
                self._rule(first.x, last.x + last.width, y + tier.bottom, 0.4)
        y += panel.head_height
        if panel.head_height:
            for head in panel.heads:
                self._head(head, y, size)
            self._rule(0, panel.width, y, 0.5)

        y += piece.rows.pad / 2
        drop = piece.rows.pad / 2 + size * BASELINE
        plain = self._pen(Setting("", (), ()), size)
        body, known = [f"BT {plain}"], self._cells
        for line in piece.lines():
            if line.gap:
                self._rule(0, panel.width, y + line.gap / 2, 0.3, "hairline")
            baseline = f"{self._top - y - line.gap - drop:.2f}"
            cells = [known.get(cell) or self._cell(cell, size, plain) for cell in line.cells if cell.lines]
            body.append("".join(map(baseline.join, cells)))
            y += line.height
        self._operators += [*body, "ET"]
        self._rule(0, panel.width, y + piece.rows.pad / 2, 0.8)

    def _cell(self, cell: Setting, size: float, plain: str) -> tuple[str, str]:
        """A cell's operators before and after its baseline, which is all that differs from row to row."""
        before, after = f" 1 0 0 1 {self._left + cell.lefts[0]:.2f} ", f" Tm{self._lines(cell, size)}"
        if cell.style != "regular" or cell.role != "ink":
            before, after = f" {self._pen(cell, size)}{before}", f"{after} {plain}"
        self._cells[cell] = before, after
        return before, after

    def _head(self, label: Setting, bottom: float, size: float) -> None:
        self.text(label, bottom - (len(label.lines) * LEADING + HEAD_PAD / 2) * size, size)

    def _pen(self, setting: Setting, size: float) -> str:
        return f"{self._colours[setting.role]} rg {self.lettering.select(setting.style, size)}"

    def _lines(self, setting: Setting, size: float) -> str:
        shown = self.lettering.show(setting.lines[0], setting.style, size)
        for at in range(1, len(setting.lines)):
            step = f" {setting.lefts[at] - setting.lefts[at - 1]:.2f} {-LEADING * size:.2f} Td"
            shown += step + self.lettering.show(setting.lines[at], setting.style, size)
        return shown

    def _rule(self, left: float, right: float, y: float, weight: float, colour: str = "rule") -> None:
        level = f"{self._top - y:.2f}"
        self._operators.append(
            f"{self._colours[colour]} RG {weight} w {self._left + left:.2f} {level} m "
            f"{self._left + right:.2f} {level} l S"
        )
