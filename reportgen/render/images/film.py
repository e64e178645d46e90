"""A figure laid out by Vega, from which any frame can be painted at any scale."""

import math
import re
from collections.abc import Iterator, Sequence
from html import unescape

from reportgen.model.figures import Figure
from reportgen.render.images import batch_frames, compositing, palette, specs, svg, titles, vega
from reportgen.render.images.palette import Pixels

_TEXT = re.compile(r">([^<]+)</t(?:ext|span)>")


class Film:
    """A still figure is a film of one frame."""

    def __init__(self, figure: Figure) -> None:
        count = len(figure.animation.frames) if figure.animation else 1
        shared = batch_frames.all_frames(figure) if figure.plain and count > 1 else None
        charts = [shared] if shared else _frame_by_frame(figure, count)
        self.width = charts[0].width
        self.titles = titles.wrapped(figure, self.width)
        self._drawings = [titles.titled(chart, self.titles) for chart in charts]

    def frames(self, scale: float, positions: Sequence[int]) -> Iterator[Pixels]:
        if len(self._drawings) == 1:
            return compositing.frames(self._drawings[0], scale, positions)
        return (compositing.whole_frame(self._drawings[position], scale, position) for position in positions)

    def characters(self) -> set[str]:
        """Every character that is drawn."""
        return set(
            unescape("".join("".join(_TEXT.findall(drawing.elements())) for drawing in self._drawings))
        )

    def colours(self) -> list[int]:
        """The colours that marks are given, which a palette should keep exactly."""
        return palette.named(
            {paint for drawing in self._drawings for paint in svg.paints(drawing.elements())}
        )


def _frame_by_frame(figure: Figure, count: int) -> list[svg.SvgDrawing]:
    """Each frame's own chart, padded so that all have one size and their plots start at one place."""
    chart = vega.compiled(figure.spec)
    drawings = [svg.parse(vega.to_svg(chart, specs.frame_data(figure, frame))) for frame in range(count)]
    if count == 1:
        return drawings
    left, top = (max(drawing.origin[axis] for drawing in drawings) for axis in (0, 1))
    width = math.ceil(max(left - drawing.origin[0] + drawing.width for drawing in drawings))
    height = math.ceil(max(top - drawing.origin[1] + drawing.height for drawing in drawings))
    return [
        drawing.placed(left - drawing.origin[0], top - drawing.origin[1], width, height)
        for drawing in drawings
    ]
