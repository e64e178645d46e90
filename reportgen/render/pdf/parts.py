"""Renders an output, or a run of its displays, to sheets."""

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from markupsafe import Markup

from reportgen.model import Display, Heading, Identity, Layout, Output, Text
from reportgen.render import fonts
from reportgen.render.paging.flow import paginate
from reportgen.render.paging.pages import PARAGRAPH_TAGS, Paragraph, PrintedPage, Prose, Strip
from reportgen.render.paging.titles import paragraph
from reportgen.render.pdf import weasy
from reportgen.render.pdf.frame import PageFrame, frame
from reportgen.render.pdf.lettering import Lettering, missing_warning
from reportgen.render.pdf.painter import Painter
from reportgen.render.pdf.sheets import PdfPart, PdfSheet, TypesetPage, merged
from reportgen.render.pdf.text_tables import fitted

_PARAGRAPH = re.compile(f"<({'|'.join(PARAGRAPH_TAGS)})(?=[ >])")


def render_part(
    output: Output, identity: Identity, layout: Layout, root: Path, *, opens: bool = True
) -> PdfPart:
    """`root` holds the figures' PNGs. The part that `opens` its output carries the output's text."""
    framed, pages, warnings = lay_out(output, identity, layout, root, opens)
    lettering = Lettering()
    painter = Painter(framed, lettering)
    sheets = []
    for page in pages:
        for y, item in page.items:
            painter.paint(y, item)
        _make_searchable(page, painter)
        title = page.items[0][1]
        assert isinstance(title, Paragraph)
        sheets.append(painter.sheet(title))
    bookmarks = tuple((page.opens, position) for position, page in enumerate(pages) if page.opens)
    return finish(sheets, lettering, warnings, bookmarks)


def _make_searchable(page: PrintedPage, painter: Painter) -> None:
    """A subtitle that a figure's own title stands in for is only pixels, so unseen text is laid over it."""
    subtitle = paragraph(page.opens, painter.frame.box.width, painter.frame.size, "bold")
    shown = (item.setting.text for _, item in page.items if isinstance(item, Paragraph))
    tops = [y for y, item in page.items if isinstance(item, Strip)]
    if tops and subtitle.height and subtitle.setting.text not in shown:
        painter.unseen(subtitle, tops[0])


def lay_out(
    output: Output, identity: Identity, layout: Layout, root: Path, opens: bool = True
) -> tuple[PageFrame, list[PrintedPage], list[str]]:
    """An output's frame and pages, and the warnings from setting its text."""
    framed = frame(identity, layout, output.landscape)
    warnings: list[str] = []

    def typeset(text: Text, first: float, later: float) -> list[Prose]:
        numbers = count(1)
        html = fitted(text.html, framed.body)
        html = Markup(_PARAGRAPH.sub(lambda tag: f'{tag[0]} id="paragraph-{next(numbers)}"', html))
        size = {"width": framed.box.width, "height": later, "first_height": first}
        drawings, found = weasy.draw("pdf/text.html", layout, identity=identity, text=html, **size)
        warnings.extend(found)
        pieces, start = list[Prose](), 0
        for drawing in drawings:
            begun = [int(name[10:]) for name in drawing.anchors if re.fullmatch(r"paragraph-\d+", name)]
            stop = next(numbers) if drawing is drawings[-1] else max([start - 1, *begun]) + 1
            pieces.append(Prose(text, not pieces, range(start, stop), _height(drawing), drawing))
            start = stop
        return pieces

    return framed, paginate(output, framed.body, root, typeset, opens), warnings


def notice(heading: Heading) -> Output:
    """Stands in for an output that has nothing to print, so that the numbering has no hole."""
    text = Text("<p>Nothing of this output is printed. It is shown in the site.</p>")
    return Output(heading, (Display("notice", "", (text,)),), landscape=False)


def finish(
    sheets: list[PdfSheet],
    lettering: Lettering,
    warnings: list[str],
    bookmarks: tuple[tuple[str, int], ...] = (),
) -> PdfPart:
    drawings = [
        thing for sheet in sheets for thing in sheet.objects.values() if isinstance(thing, TypesetPage)
    ]
    warnings = warnings + missing_warning(lettering.missing | missing_in(drawings))
    glyphs = merged([lettering.glyphs(), *(drawing.glyphs for drawing in drawings)])
    return PdfPart(tuple(sheets), glyphs, bookmarks, tuple(dict.fromkeys(warnings)))


def missing_in(drawings: Iterable[TypesetPage]) -> set[str]:
    """WeasyPrint numbers the characters that it has no glyph for from past the end of the font."""
    return {
        character
        for drawing in drawings
        for face, used in drawing.glyphs.items()
        for glyph, text in used.items()
        if not 0 < glyph < face.font.face.glyph_count
        for character in text
        if not fonts.invisible(character)
    }


def _height(drawing: TypesetPage) -> float:
    end = drawing.anchors.get("end-of-text")
    return min(end.y, drawing.height) if end else drawing.height
