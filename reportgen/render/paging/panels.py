"""A panel of a table: its heads and cells, wrapped and aligned in their columns."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reportgen.model import Listing, Table
from reportgen.render.fonts import Style
from reportgen.render.paging import columns
from reportgen.render.paging.columns import Needs, Span
from reportgen.render.paging.grid import CellContent, Grid, grid_of, numbered
from reportgen.render.paging.text import LEADING, TOLERANCE, width, wrap
from reportgen.render.spanning_heads import SpanningHead, tiers

# In ems.
ROW_PAD = 0.26
GROUP_GAP = 0.3
HEAD_PAD = 0.7

Role = Literal["ink", "muted", "accent", "flag"]


@dataclass(eq=False, slots=True)
class Setting:
    """Text set in lines, each with its own left edge. `centred` text is centred in its column."""

    text: str
    lines: tuple[str, ...]
    lefts: tuple[float, ...]
    style: Style = "regular"
    role: Role = "ink"
    centred: bool = False

    def part(self, start: int, stop: int | None) -> "Setting":
        lines = self.lines[start:stop]
        return replace(self, text="\n".join(lines), lines=lines, lefts=self.lefts[start:stop])


@dataclass(frozen=True)
class Spanner:
    """A head over the panel's columns from `first` to `last`."""

    first: int
    last: int
    label: Setting


@dataclass(frozen=True)
class Tier:
    """A row of spanning heads. Their rules are drawn at `bottom`, measured from the top of the table."""

    spanners: list[Spanner]
    bottom: float

    def covers(self, place: int) -> bool:
        return any(spanner.first <= place <= spanner.last for spanner in self.spanners)


def set_text(content: CellContent, size: float, x: float, room: float, centred: bool = False) -> Setting:
    shift = columns.indent(content, size, room)
    lines = wrap(content.text, content.style, size, room - shift)
    if centred:
        lefts = tuple(x + (room - width(line, content.style, size)) / 2 for line in lines)
    else:
        lefts = (x + shift,) * len(lines)
    return Setting(content.text, lines, lefts, content.style, "flag" if content.flagged else "ink", centred)


class Panel:
    """The columns of a table that share a page's width. `cells[i][code]` is a content of its column i."""

    def __init__(self, grid: Grid, needs: list[Needs], spans: list[Span], size: float, room: float) -> None:
        self.grid, self.spans, self.size = grid, spans, size
        self.width = spans[-1].x + spans[-1].width
        widest = max(
            (width(f"{h.text} (continued)", h.style, size) for h in grid.headings.values()), default=0
        )
        self.width = max(self.width, min(widest, room))
        self.cells = [self._cells(span, needs[span.column]) for span in spans]
        self.headings = {
            row: set_text(content, size, 0, self.width) for row, content in grid.headings.items()
        }
        self.heads = [self._head(span) for span in spans]
        self.tiers: list[Tier] = []
        bottom = 0.0
        for heads in tiers([grid.columns[span.column] for span in spans]):
            spanners = [self._spanner(head) for head in heads if head.label]
            bottom += max(self._height(spanner.label) for spanner in spanners)
            self.tiers.append(Tier(spanners, bottom))
        # A column's head has all the height below the lowest spanning head above it.
        self.head_height = max(
            max((tier.bottom for tier in self.tiers if tier.covers(at)), default=0.0) + self._height(head)
            for at, head in enumerate(self.heads)
        )

    def continued(self, row: int) -> Setting:
        label = self.grid.label(row)
        return set_text(label._replace(text=f"{label.text} (continued)"), self.size, 0, self.width)

    def line_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """The lines in each row: with repeated keys blanked, and with them restored."""
        blanked, restored = np.ones((2, len(self.grid.codes)), int)
        for span, cells in zip(self.spans, self.cells, strict=True):
            counts = np.array([len(cell.lines) for cell in cells])[self.grid.codes[:, span.column]]
            restored = np.maximum(restored, counts)
            blanked = np.maximum(blanked, np.where(self.grid.repeats > span.column, 0, counts))
        for row, heading in self.headings.items():
            blanked[row] = restored[row] = max(len(heading.lines), 1)
        return blanked, restored

    def _cells(self, span: Span, need: Needs) -> list[Setting]:
        contents = self.grid.contents[span.column]
        centred = self.grid.columns[span.column].align == "center"
        if need.leads is not None and need.whole <= span.width + TOLERANCE:
            lefts = span.x + (span.width - need.digits) / 2 + need.units - need.leads
        elif centred:
            lefts = span.x + (span.width - need.lengths) / 2
        else:
            lefts = np.full(len(contents), span.x)
        return [
            Setting(c.text, (c.text,), (left,), c.style, "flag" if c.flagged else "ink", centred)
            if c.text and length <= span.width + TOLERANCE and not c.level and "\n" not in c.text
            else set_text(c, self.size, span.x, span.width, centred)
            for c, length, left in zip(contents, need.lengths.tolist(), lefts.tolist(), strict=True)
        ]

    def _head(self, span: Span) -> Setting:
        column = self.grid.columns[span.column]
        return set_text(
            CellContent(column.label, "bold"), self.size, span.x, span.width, column.align != "left"
        )

    def _spanner(self, head: SpanningHead) -> Spanner:
        first, last = self.spans[head.columns[0]], self.spans[head.columns[-1]]
        text = set_text(
            CellContent(head.label, "bold"), self.size, first.x, last.x + last.width - first.x, True
        )
        return Spanner(head.columns[0], head.columns[-1], text)

    def _height(self, label: Setting) -> float:
        return (len(label.lines) * LEADING + HEAD_PAD) * self.size if label.lines else 0.0


def panels_of(block: Table | Listing, size: float, room: float) -> list[Panel]:
    grid = grid_of(block)
    needs = columns.measure(grid, size)
    arranged = columns.arrange(grid, needs, size, room)
    if isinstance(block, Listing) and len(arranged) > 1:
        # A listing's keys need not tell its records apart, so a number leads from panel to panel.
        grid = numbered(grid)
        needs = columns.measure(grid, size)
        arranged = columns.arrange(grid, needs, size, room)
    return [Panel(grid, needs, spans, size, room) for spans in arranged]
