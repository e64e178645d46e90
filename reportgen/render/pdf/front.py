"""The pages that belong to no output: the cover, the contents, and the text that opens a section."""

from collections.abc import Mapping
from dataclasses import dataclass

from markupsafe import Markup

from reportgen.model import Heading, Report, Text
from reportgen.model.report import APPENDICES
from reportgen.render.pdf import weasy
from reportgen.render.pdf.frame import frame
from reportgen.render.pdf.lettering import Lettering
from reportgen.render.pdf.painter import Painter
from reportgen.render.pdf.parts import finish
from reportgen.render.pdf.sheets import Box, PdfPart, TypesetPage

CONTENTS = "_contents"
_SLOT = "page-of:"


@dataclass(frozen=True)
class PdfChapter:
    """A section, or the appendices. Links name it by `id`, which no output can have."""

    id: str
    title: str
    text: Markup
    headings: tuple[Heading, ...]

    @property
    def has_page(self) -> bool:
        """Without text, the heading shows in the running header and takes no page of its own."""
        return bool(self.text) or not self.headings


@dataclass(frozen=True)
class Front:
    """`runs` gives the sheets of the cover (""), the contents, and each chapter that has a page.

    `slots` are the boxes on each sheet that wait for the page number of a chapter or an output.
    """

    part: PdfPart
    runs: Mapping[str, range]
    slots: list[list[tuple[str, Box]]]


def chapters(report: Report) -> list[PdfChapter]:
    found = [
        PdfChapter(
            f"_section-{position}",
            section.full,
            _html(section.text),
            tuple(entry.heading for entry in section.entries if not entry.heading.site_only),
        )
        for position, section in enumerate(report.sections, 1)
        if section.text
        or not section.entries
        or not all(entry.heading.site_only for entry in section.entries)
    ]
    return found + (
        [PdfChapter("_appendices", APPENDICES, Markup(), report.appendices)] if report.appendices else []
    )


def render_front(report: Report) -> Front:
    """Sets them all in one run. Page numbers are stamped later, so that the contents need no second run."""
    every, framed = chapters(report), frame(report.identity, report.layout, False)
    drawings, warnings = weasy.draw(
        "pdf/front.html",
        report.layout,
        identity=report.identity,
        about=_html(report.about),
        chapters=every,
        width=framed.box.width,
        height=framed.box.height,
    )
    lettering = Lettering()
    painter = Painter(framed, lettering)
    sheets = []
    for drawing in drawings:
        painter.drawing(drawing, 0)
        sheets.append(painter.sheet())
    names = {CONTENTS, *(chapter.id for chapter in every)}
    starts = {"": 0}
    for drawing in drawings:
        starts |= {name: drawing.page for name in drawing.anchors if name in names and name not in starts}
    stops = [*list(starts.values())[1:], len(drawings)]
    runs = {name: range(start, stop) for (name, start), stop in zip(starts.items(), stops, strict=True)}
    return Front(finish(sheets, lettering, warnings), runs, [_slots(drawing) for drawing in drawings])


def _slots(drawing: TypesetPage) -> list[tuple[str, Box]]:
    """A slot's id is `page-of:`, a word that makes it unique, a colon, and the id of what it refers to."""
    return [(name.split(":", 2)[-1], box) for name, box in drawing.anchors.items() if name.startswith(_SLOT)]


def _html(text: Text | None) -> Markup:
    return Markup(text.html.strip() if text else "")
