"""Puts the parts in order, numbers the pages, and writes the whole report or one output alone."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from reportgen.model import Heading, Identity, Layout, Report
from reportgen.render import paths
from reportgen.render.paging.panels import Setting
from reportgen.render.paging.text import clean, width, wrap
from reportgen.render.pdf.frame import frame
from reportgen.render.pdf.front import CONTENTS, Front, chapters
from reportgen.render.pdf.lettering import Lettering, missing_warning
from reportgen.render.pdf.painter import Painter
from reportgen.render.pdf.parts import missing_in, notice, render_part
from reportgen.render.pdf.sheets import Box, PdfPart, PdfSheet, merged
from reportgen.render.pdf.writer import Book, Bookmark, Leaf, write


class _PlacedSheet(NamedTuple):
    """A sheet, with what the running header and the title say of it wherever it goes."""

    sheet: PdfSheet
    section: str = ""
    own_number: str = ""
    slots: Sequence[tuple[str, Box]] = ()


def write_alone(
    heading: Heading, section: str, parts: Sequence[PdfPart], identity: Identity, layout: Layout, root: Path
) -> None:
    """Writes pdf/ID.pdf, whose pages name their `section` as they do in the report."""
    binder = _Binder(identity, layout, root)
    own, pages = binder.pages_of(heading, section, parts)
    title = f"{identity.study}: {heading.full}"
    binder.write(paths.pdf(heading.id), title, pages, own, [_bookmark(heading, own, 0)], {heading.id: 0})


def assemble(
    report: Report,
    front: Front,
    parts: Mapping[str, Sequence[PdfPart]],
    root: Path,
    brief: PdfPart | None = None,
) -> tuple[str, ...]:
    """Writes report.pdf. Returns the warnings that belong to no part."""
    binder = _Binder(report.identity, report.layout, root)
    placed: list[_PlacedSheet] = []
    starts: dict[str, int] = {}
    used = [front.part]

    def open_run(name: str, section: str = "") -> None:
        starts[name] = len(placed)
        placed.extend(
            _PlacedSheet(front.part.sheets[at], section, "", front.slots[at])
            for at in front.runs.get(name, ())
        )

    open_run("")
    bookmarks = [Bookmark("Cover", 0)]
    if brief:
        bookmarks.append(Bookmark("Brief", len(placed)))
        placed += [_PlacedSheet(sheet, "Brief") for sheet in brief.sheets]
        used.append(brief)
    open_run(CONTENTS)
    bookmarks.append(Bookmark("Contents", starts[CONTENTS]))
    for chapter in chapters(report):
        open_run(chapter.id, chapter.title)
        children = []
        for heading in chapter.headings:
            own, pages = binder.pages_of(heading, chapter.title, parts[heading.id])
            starts[heading.id] = len(placed)
            children.append(_bookmark(heading, own, len(placed)))
            placed += pages
            used += own
        bookmarks.append(Bookmark(chapter.title, min(starts[chapter.id], len(placed) - 1), children))
    title = ": ".join(filter(None, [report.identity.study, report.identity.title]))
    binder.write(paths.REPORT_PDF, title, placed, used, bookmarks, starts)
    return tuple(dict.fromkeys([*front.part.warnings, *binder.warnings]))


class _Binder:
    def __init__(self, identity: Identity, layout: Layout, root: Path) -> None:
        self.identity, self.layout, self.root = identity, layout, root
        self.frames = {wide: frame(identity, layout, wide) for wide in (False, True)}
        self.warnings = [warning for framed in self.frames.values() for warning in framed.warnings]

    def pages_of(
        self, heading: Heading, section: str, parts: Sequence[PdfPart]
    ) -> tuple[list[PdfPart], list[_PlacedSheet]]:
        """An output's parts that have pages, or else a notice, and those pages."""
        own = [part for part in parts if part.sheets] or [
            render_part(notice(heading), self.identity, self.layout, self.root)
        ]
        sheets = [sheet for part in own for sheet in part.sheets]
        return own, [
            _PlacedSheet(sheet, section, f"({at} of {len(sheets)})") for at, sheet in enumerate(sheets, 1)
        ]

    def write(
        self,
        name: str,
        title: str,
        pages: list[_PlacedSheet],
        parts: list[PdfPart],
        bookmarks: list[Bookmark],
        starts: dict[str, int],
    ) -> None:
        lettering = Lettering()
        painters = {
            wide: Painter(self.frames[wide], lettering) for wide in sorted({p.sheet.landscape for p in pages})
        }
        leaves = []
        for number, page in enumerate(pages, 1):
            painter = painters[page.sheet.landscape]
            _stamp(painter, page, f"Page {number} of {len(pages)}", starts)
            leaves.append(Leaf(page.sheet, painter.frame, painter.operators()))
        drawings = [d for p in painters.values() for d in (p.frame.drawing, p.frame.watermark) if d]
        glyphs = merged(
            [*(thing.glyphs for thing in parts), *(d.glyphs for d in drawings), lettering.glyphs()]
        )
        if name == paths.REPORT_PDF:
            self.warnings += missing_warning(lettering.missing | missing_in(drawings))
        write(Book(title, leaves, glyphs, bookmarks, starts), self.identity, self.layout, self.root / name)


def _stamp(painter: Painter, page: _PlacedSheet, number: str, starts: dict[str, int]) -> None:
    framed = painter.frame
    size, body = framed.size, framed.box

    def put(text: str, box: Box, right: bool = False, muted: bool = True) -> None:
        x = box.x + box.width - width(text, "regular", size) if right else box.x
        painter.text(Setting(text, (text,), (x,), role="muted" if muted else "ink"), box.y, size)

    if page.sheet.title_end:
        put(f" {page.own_number}", Box(*page.sheet.title_end, 0, 0))
    for target, box in page.slots:
        if target in starts:
            put(str(starts[target] + 1), box, right=True, muted=False)
    if page.section and (slot := framed.drawing.anchors.get("section")) and slot.width > 5 * size:
        first, *more = wrap(clean(page.section), "regular", size, slot.width - size) or ("",)
        put(first + ("…" if more else ""), slot.moved(-body.x, -body.y))
    put(number, framed.drawing.anchors["page-number"].moved(-body.x, -body.y), right=True)


def _bookmark(heading: Heading, parts: list[PdfPart], start: int) -> Bookmark:
    displays, page = [], start
    for part in parts:
        displays += [Bookmark(subtitle, page + offset) for subtitle, offset in part.bookmarks]
        page += part.page_count
    return Bookmark(heading.full, start, displays if len(displays) > 1 else ())
