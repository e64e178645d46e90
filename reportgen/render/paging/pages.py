"""What stands on a page."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reportgen.model import Graphic, Text
from reportgen.render.paging.panels import Panel, Setting
from reportgen.render.paging.rows import PrintedRow, Rows, Run
from reportgen.render.paging.text import LEADING

PARAGRAPH_TAGS = ("p", "li", "dt", "dd", "tr", "pre", "h1", "h2", "h3", "h4", "h5", "h6")


@dataclass(frozen=True)
class Body:
    """The part of a page that lies between the running header and footer, and the size of its text."""

    width: float
    height: float
    size: float


@dataclass(frozen=True)
class Paragraph:
    """A title, caption or note. `aside` stands at the right end of its one line; `after` is space below."""

    setting: Setting
    size: float
    aside: Setting | None = None
    after: float = 0.0

    @property
    def height(self) -> float:
        return len(self.setting.lines) * self.size * LEADING + self.after


@dataclass(frozen=True)
class Slice:
    """Column heads and a run of rows."""

    panel: Panel
    rows: Rows
    run: Run

    @property
    def height(self) -> float:
        return self.panel.head_height + self.run.height + self.rows.pad

    def lines(self) -> Iterator[PrintedRow]:
        return self.rows.lines(self.panel, self.run)


@dataclass(frozen=True)
class Picture:
    source: Path | Graphic
    x: float
    width: float
    height: float


@dataclass(frozen=True)
class Strip:
    """Pictures side by side."""

    pictures: tuple[Picture, ...]

    @property
    def height(self) -> float:
        return max(picture.height for picture in self.pictures)


@dataclass(frozen=True)
class Prose:
    """One page's share of a text. `drawing` is whatever its typesetter made of it.

    `paragraphs` are those that start on this page: the text's PARAGRAPH_TAGS, counted from 1.
    """

    text: Text
    first: bool
    paragraphs: range
    height: float
    drawing: Any


Item = Paragraph | Slice | Strip | Prose

Typesetter = Callable[[Text, float, float], Sequence[Prose]]
"""Sets a text, given the room on its first page and on those that follow."""


@dataclass
class PrintedPage:
    """Items with the distance of each from the top of the body. The first is the output's title.

    `opens` is the subtitle of the display that starts on this page, if one does.
    """

    opens: str
    items: list[tuple[float, Item]] = field(default_factory=list)
