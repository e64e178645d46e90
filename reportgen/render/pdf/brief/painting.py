"""Paints the blocks of the brief, and its charts as vectors."""

from collections.abc import Sequence

from reportgen.render import small_charts
from reportgen.render.paging.text import clean, width
from reportgen.render.pdf.brief.blocks import CHART_SCALE, SIZE, BriefBlock
from reportgen.render.pdf.painter import Painter
from reportgen.render.pdf.sheets import Link
from reportgen.render.small_charts import ChartLine, ChartMarks, ChartPart, ChartText, Points


class BriefPainter(Painter):
    def block(self, block: BriefBlock, y: float) -> None:
        for below, item in block.items:
            self.paint(y + below, item)
        for x, below, parts in block.drawings:
            self._chart(parts, self._left + x, self._top - y - below)
        box = self.frame.box
        self._links += [Link(link.target, link.box.moved(box.x, box.y + y)) for link in block.links]

    def _chart(self, parts: Sequence[ChartPart], left: float, top: float) -> None:
        def path(points: Points, x: float = 0, y: float = 0) -> str:
            places = (
                f"{left + (x + a) * CHART_SCALE:.2f} {top - (y + b) * CHART_SCALE:.2f}" for a, b in points
            )
            return " ".join(f"{place} {'l' if at else 'm'}" for at, place in enumerate(places))

        for part in parts:
            if isinstance(part, ChartLine):
                pen = f"{_rgb(part.colour)} RG {part.width * CHART_SCALE:.2f} w 1 j"
                drawn = f"{pen} {'[3 2] 0 d ' if part.dashed else ''}{path(part.points)} S"
            elif isinstance(part, ChartMarks):
                drawn = f"{_rgb(part.colour)} rg " + " ".join(
                    f"{path(part.corners, *at)} f" for at in part.points
                )
            else:
                drawn = self._label(part, left + part.x * CHART_SCALE, top - part.y * CHART_SCALE)
            self._operators.append(f"q {drawn} Q")

    def _label(self, label: ChartText, x: float, y: float) -> str:
        text = clean(label.text).replace("\n", " ")
        back = label.anchor * width(text, "regular", SIZE)
        matrix = f"0 1 -1 0 {x:.2f} {y - back:.2f}" if label.turned else f"1 0 0 1 {x - back:.2f} {y:.2f}"
        font, shown = self.lettering.select("regular", SIZE), self.lettering.show(text, "regular", SIZE)
        return f"BT {_rgb(small_charts.INK)} rg {font} {matrix} Tm {shown} ET"


def _rgb(colour: str) -> str:
    return " ".join(f"{value / 255:.3f}" for value in bytes.fromhex(colour[1:]))
