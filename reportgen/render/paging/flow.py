"""Runs the blocks of each display down its pages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from reportgen.errors import InputError
from reportgen.model import Block, Display, Figure, Graphic, Listing, Output, Profiles, Table, Text
from reportgen.render import paths
from reportgen.render.paging import pictures
from reportgen.render.paging.pages import Body, Item, Paragraph, PrintedPage, Prose, Slice, Strip, Typesetter
from reportgen.render.paging.panels import panels_of
from reportgen.render.paging.rows import Rows
from reportgen.render.paging.text import LEADING, TOLERANCE
from reportgen.render.paging.titles import notes, paragraph, titles

_BLOCK_GAP = 10.0
_SMALL_GAP = 4.0
_NOTES_SHARE = 0.3
_LEAST_FILLED = 0.36
_MOST_ROWS_BESIDE = 60
_SEE_END = "The footnotes are at the end of this display."


def paginate(
    output: Output, body: Body, root: Path, typeset: Typesetter, opens: bool = True
) -> list[PrintedPage]:
    """The pages of the displays that are meant for print."""
    printed = [display for display in output.displays if _prints(display)]
    if opens and output.text and not printed:
        printed = [Display("", "", ())]
    pages: list[PrintedPage] = []
    for display in printed:
        opening = output.text if opens and not pages else None
        pages += _balanced(display, partial(_flowed, output, display, body, root, typeset, opening, {}))
    return pages


@dataclass(frozen=True)
class _Arrangement:
    """The `order` of a display's blocks, the one that starts a new page, and the scale of the figures."""

    order: tuple[int, ...]
    turn_at: int | None = None
    scale: float = 1.0


def _balanced(display: Display, flowed: Callable[[_Arrangement], "_Flow"]) -> list[PrintedPage]:
    """A picture with several tables, such as a profile, is rearranged if it would leave a page nearly empty.

    The picture shrinks a little if that saves the page. If not, the page is turned at an earlier table, or the
    picture follows the tables.
    """
    order = tuple(range(len(display.blocks)))
    usual = flowed(_Arrangement(order))
    figures = [at for at in order if isinstance(display.blocks[at], Figure | Graphic)]
    tables = [at for at in order if isinstance(display.blocks[at], Table | Listing)]
    if len(figures) != 1 or len(tables) < 2 or not usual.is_sparse:
        return usual.pages
    others = [
        _Arrangement(order, scale=pictures.READABLE),
        *(_Arrangement(order, at) for at in reversed(tables) if at > figures[0]),
        _Arrangement((*(at for at in order if at not in figures), *figures)),
    ]
    better = (
        flow for flow in map(flowed, others) if not flow.is_sparse and len(flow.pages) <= len(usual.pages)
    )
    return next(better, usual).pages


def _flowed(
    output: Output,
    display: Display,
    body: Body,
    root: Path,
    typeset: Typesetter,
    opening: Text | None,
    measured: dict[int, Rows],
    arrangement: _Arrangement,
) -> "_Flow":
    flow = _Flow(output, display, body, typeset, measured)
    if opening:
        flow.text(opening)
    stems = iter(paths.figures(output.heading.id, display))
    blocks = [display.blocks[at] for at in arrangement.order]
    for at, block, following in zip(arrangement.order, blocks, [*blocks[1:], None], strict=False):
        if at == arrangement.turn_at:
            flow.new_page()
        if isinstance(block, Text):
            flow.text(block)
        elif isinstance(block, Figure):
            flow.figure(pictures.files(*next(stems), root), following, arrangement.scale)
        elif isinstance(block, Graphic):
            flow.figure([block], following, arrangement.scale)
        elif isinstance(block, Table | Listing):
            flow.table(block)
    flow.finish()
    return flow


def _prints(display: Display) -> bool:
    only_profiles = bool(display.blocks) and all(isinstance(block, Profiles) for block in display.blocks)
    return display.medium != "screen" and not only_profiles


def _footnotes(display: Display) -> tuple[str, ...]:
    """Under a filmstrip, sentences run on: a line for each could cost every page a whole row of frames."""
    films = [block.animation for block in display.blocks if isinstance(block, Figure) and block.animation]
    if not any(sum(frame.observed and frame.printed for frame in film.frames) > 2 for film in films):
        return display.footnotes
    joined: list[str] = []
    for note in display.footnotes:
        runs_on = joined and joined[-1].endswith(".") and note[:1].isupper()
        joined.append(f"{joined.pop()} {note}" if runs_on else note)
    return tuple(joined)


class _Flow:
    """`measured` has the rows of each table by its `id`, and is shared by all arrangements of a display."""

    def __init__(
        self, output: Output, display: Display, body: Body, typeset: Typesetter, measured: dict[int, Rows]
    ):
        self.measured, self.noted = measured, False
        self.name, self.body, self.typeset = output.heading.id, body, typeset
        self.subtitle = display.subtitle
        self.titles = titles(output, display, body)
        self.source = notes((output.source and f"Source: {output.source}",), body)
        self.notes, self.endnotes = notes(_footnotes(display), body), list[Paragraph]()
        # A source line with long definitions goes wherever the footnotes go.
        if _height(self.source) > _NOTES_SHARE / 2 * body.height:
            self.notes, self.source = [*self.notes, *self.source], []
        # Footnotes that would crowd out the table on every page are printed once, after it.
        if _height(self.notes) > _NOTES_SHARE * body.height:
            self.notes, self.endnotes = notes((_SEE_END,), body), self.notes
        self.top = _height(self.titles) + _SMALL_GAP + 2
        self.bottom = body.height - _height(self.notes) - _height(self.source) - _SMALL_GAP
        self.page = self.bottom - self.top
        if self.page < body.height / 4:
            raise self._no_room("title, subtitle, population and source lines")
        self.pages: list[PrintedPage] = []
        self.filled: list[float] = []
        titled = display.titled_by_figure and not output.text
        self._turn(titles(output, replace(display, subtitle=""), body) if titled else None)

    @property
    def fresh(self) -> bool:
        return len(self.pages[-1].items) == self.title_count

    @property
    def is_sparse(self) -> bool:
        """Whether it takes several pages, of which one is nearly empty."""
        return len(self.pages) > 1 and min(self.filled) < _LEAST_FILLED

    def new_page(self) -> None:
        if not self.fresh:
            self._turn()

    def room(self, gap: float = _BLOCK_GAP) -> float:
        return self.page if self.fresh else self.bottom - self.y - gap

    def put(self, *items: Item, gap: float = _BLOCK_GAP) -> None:
        """Places items that belong together, on the next page if they do not fit on this one."""
        if not self.fresh and _height(items) > self.room(gap) + TOLERANCE:
            self._turn()
        self._stack(items, self.y if self.fresh else self.y + gap)

    def text(self, text: Text) -> None:
        if not text.html.strip():
            return
        if self.room() < 6 * LEADING * self.body.size:
            self._turn()
        for piece in self.typeset(text, self.room(), self.page):
            if not piece.first:
                self._turn()
            self.put(piece)

    def figure(self, files: Sequence[Path | Graphic], following: Block | None, most: float) -> None:
        # Smaller print is better than a page that holds nothing but a few lines of introduction.
        alone = all(isinstance(item, Prose) for _, item in self.pages[-1].items[self.title_count :])
        least = 0.88 if alone and len(files) == 1 else pictures.READABLE
        strips = pictures.strips(files, self.body.width, self.page, self.room(), least, most)
        if isinstance(following, Table | Listing) and 0 < _row_count(following) < _MOST_ROWS_BESIDE:
            # The figure gives up a little of its size if that lets the table of its numbers share the page.
            room = self.room() - _BLOCK_GAP - self._whole_height(following)
            tighter = pictures.strips(files, self.body.width, self.page, room, pictures.READABLE, most)
            if _height(tighter) + pictures.GAP * (len(tighter) - 1) <= room + TOLERANCE:
                strips = tighter
        for at, strip in enumerate(strips):
            self.put(strip, gap=pictures.GAP if at else _BLOCK_GAP)

    def table(self, block: Table | Listing) -> None:
        if not _row_count(block):
            self.put(*self._caption(block.caption), paragraph("None.", self.body.width, self.body.size))
            return
        rows = self._rows(block)
        panels = rows.panels

        def captions(again: bool) -> list[list[Paragraph]]:
            text = f"{block.caption} (continued)" if again and block.caption else block.caption
            marks = [
                (f"Panel {at} of {len(panels)}" if len(panels) > 1 else "")
                for at in range(1, len(panels) + 1)
            ]
            return [
                self._caption(". ".join(filter(None, [text.rstrip(".") if m else text, m]))) for m in marks
            ]

        first, later = captions(False), captions(True)
        above = max(_height(c) + p.head_height for c, p in zip(later, panels, strict=True)) + rows.pad
        if self.page - above < rows.leading + rows.pad:
            raise self._no_room("caption and column heads")
        self._keep_whole(above + rows.whole, len(panels) > 1)
        start = skip = 0
        while start < rows.count:
            run = rows.take(start, skip, self.room() - above, self.page - above)
            if run is None:
                self._turn()
                continue
            for caption, panel in zip(later if start or skip else first, panels, strict=True):
                self.put(*caption, Slice(panel, rows, run))
            start, skip = (run.stop - 1, run.cut) if run.cut else (run.stop, 0)
            if start < rows.count:
                self._turn()

    def finish(self) -> None:
        gap = _BLOCK_GAP
        for note in self.endnotes:
            # Line by line if it must be, since one footnote can be longer than a page.
            lines = range(len(note.setting.lines)) if note.height > self.page / 4 else ()
            for piece in [replace(note, setting=note.setting.part(n, n + 1)) for n in lines] or [note]:
                self.put(piece, gap=gap)
                gap = 0.0
        if self.endnotes:
            self.notes = []
        self._close()

    def _rows(self, block: Table | Listing) -> Rows:
        if id(block) not in self.measured:
            self.measured[id(block)] = Rows(panels_of(block, self.body.size, self.body.width))
        return self.measured[id(block)]

    def _whole_height(self, block: Table | Listing) -> float:
        rows = self._rows(block)
        above = _height(self._caption(block.caption)) + rows.panels[0].head_height
        return (above + rows.whole + rows.pad) * len(rows.panels)

    def _keep_whole(self, height: float, wide: bool) -> None:
        """Starts a new page for a table that would be cut badly here."""
        if self.fresh or height <= self.room() + TOLERANCE:
            return
        after_figure = isinstance(self.pages[-1].items[-1][1], Strip)
        small = height <= (self.page if after_figure and self.room() < self.page / 2 else self.page / 4)
        if small or self.room() < self.page * (0.6 if wide else 0.2):
            self._turn()

    def _caption(self, text: str) -> list[Paragraph]:
        caption = paragraph(text, self.body.width, self.body.size, "bold", "accent")
        return [replace(caption, after=3.0)] if caption.setting.lines else []

    def _turn(self, heads: Sequence[Item] | None = None) -> None:
        if self.pages:
            self._close()
        self.pages.append(PrintedPage("" if self.pages else self.subtitle))
        self._stack(heads or self.titles, 0.0)
        self.title_count = len(self.pages[-1].items)
        self.y = self.top

    def _close(self) -> None:
        # Footnotes repeat under each page of a table or a figure, but not under running text.
        only_text = all(isinstance(item, Prose) for _, item in self.pages[-1].items[self.title_count :])
        self._stack([] if only_text and self.noted else self.notes, self.y + _SMALL_GAP)
        self.noted = True
        self.filled.append(self.y / self.body.height)
        self._stack(self.source, self.body.height - _height(self.source))

    def _stack(self, items: Sequence[Item], y: float) -> None:
        for item in items:
            self.pages[-1].items.append((y, item))
            y += item.height
        self.y = y

    def _no_room(self, what: str) -> InputError:
        return InputError(
            f'output "{self.name}": its {what} leave no room on the page. Shorten them, or lower font_size.'
        )


def _row_count(block: Table | Listing) -> int:
    return len(block.rows if isinstance(block, Table) else block.cells) if block.columns else 0


def _height(items: Sequence[Item]) -> float:
    return sum(item.height for item in items)
