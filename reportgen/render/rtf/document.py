"""Writes an output's pages as one RTF document."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from reportgen.model import Graphic, Identity, Layout, Output
from reportgen.render.paging.pages import Item, Paragraph, PrintedPage, Prose, Slice, Strip
from reportgen.render.paging.text import LEADING, clean, wrap
from reportgen.render.paging.titles import edition_line, notice_line
from reportgen.render.pdf import parts, weasy
from reportgen.render.pdf.frame import COLOURS, PageFrame
from reportgen.render.rtf import estimates, prose
from reportgen.render.rtf.syntax import (
    SLACK,
    colour,
    escape,
    picture,
    runs,
    spacer,
    start,
    styled,
    twips,
    vector_picture,
)
from reportgen.render.rtf.tables import TableWriter

_LARGEST_GAP = 10.0
_EDGE = 27.0


def render(output: Output, identity: Identity, layout: Layout, root: Path, beside_pdf: bool = False) -> bytes:
    """`root` holds the figures' PNGs. The font is Arial, whose widths are those of the PDF's Arimo."""
    lay_out = parts.lay_out if beside_pdf or weasy.available() else estimates.lay_out
    frame, pages = lay_out(output, identity, layout, root)[:2]
    pages = pages or lay_out(parts.notice(output.heading), identity, layout, root)[1]
    lines = list(_prologue(output, identity, layout, frame))
    tables = cache(TableWriter)
    for number, page in enumerate(pages, 1):
        for y, item, above in _spaced(page):
            match item:
                case Paragraph() if y == 0:
                    count = rf"{{\cf{colour('muted')}\fs{int(frame.size * 2)}  ({number} of {len(pages)})}}"
                    turn = r"\pagebb" if number > 1 else r"\outlinelevel0"
                    lines.append(rf"{start(item.size)}{turn}{styled(item.setting)}{count}\par")
                case Paragraph():
                    first, later = twips(item.setting.lefts[0]), twips(item.setting.lefts[-1])
                    place = rf"\li{later}\fi{first - later}"
                    place += rf"\tqr\tx{twips(frame.box.width)}" if item.aside else ""
                    text = styled(item.setting)
                    text += rf"\tab\fs{int(frame.size * 2)}{styled(item.aside)}" if item.aside else ""
                    lines.append(
                        rf"{start(item.size)}\sb{twips(above)}\sa{twips(item.after)}{place}{text}\par"
                    )
                case Slice():
                    lines += ([spacer(above)] if above > 0 else []) + list(tables(item.panel).rows(item))
                case Prose():
                    lines += [spacer(above), *prose.paragraphs(item, frame.body)]
                case Strip():
                    lines.append(_strip(item, above))
    return "\n".join([*lines, "}"]).encode("ascii")


def _spaced(page: PrintedPage) -> Iterator[tuple[float, Item, float]]:
    """Each item with the space above it. The source line follows on, where the PDF has it at the foot."""
    end = 0.0
    for y, item in page.items:
        # A little less than the PDF's, to leave a word processor room for its own rounding.
        yield y, item, max(min(y - end, _LARGEST_GAP) - 2, 0.0)
        end = y + item.height


def _prologue(output: Output, identity: Identity, layout: Layout, frame: PageFrame) -> Iterator[str]:
    page, box, size = frame.drawing, frame.box, frame.size
    colours = "".join(
        r"\red{}\green{}\blue{};".format(*(round(255 * part) for part in frame.colours[name]))
        for name in COLOURS
    )
    study = " · ".join(filter(None, [layout.watermark, identity.study]))
    header = [*filter(None, [clean(layout.header)]), f"{clean(study)}\t{clean(edition_line(identity))}"]
    lines = sum(len(wrap(text.replace("\t", "  "), "regular", size, box.width)) for text in header)
    right, bottom = page.width - box.x - box.width - SLACK, page.height - box.y - box.height - SLACK

    yield r"{\rtf1\ansi\ansicpg1252\uc1\deff0{\fonttbl{\f0\fswiss\fcharset0 Arial;}}"
    yield rf"{{\colortbl;{colours}}}"
    yield rf"{{\info{{\title {escape(' '.join(output.heading.full.split()))}}}}}"
    paper = rf"\paperw{twips(page.width)}\paperh{twips(page.height)}" + (
        r"\landscape" if frame.landscape else ""
    )
    yield rf"{paper}\margl{twips(box.x)}\margr{twips(right)}\margt{twips(box.y)}\margb{twips(bottom)}"
    header_y = max(box.y - 8 - lines * size * LEADING, _EDGE)
    yield rf"\sectd\headery{twips(header_y)}\footery{twips(_EDGE)}" + (
        r"\lndscpsxn" if frame.landscape else ""
    )

    running = rf"{start(size)}\cf{colour('muted')}\tqr\tx{twips(box.width)} "
    texts = (r"\tab ".join(map(runs, text.split("\t"))) for text in header)
    yield r"{\header" + "".join(rf"{running}{text}\par" for text in texts) + "}"
    number = rf"Page {_field('PAGE')} of {_field('NUMPAGES')}"
    yield rf"{{\footer{running}{runs(clean(notice_line(identity, layout)))}\tab {number}\par}}"


def _field(name: str) -> str:
    return rf"{{\field{{\*\fldinst {name}}}{{\fldrslt 1}}}}"


def _strip(strip: Strip, above: float) -> str:
    stops = "".join(rf"\tx{twips(picture.x)}" for picture in strip.pictures[1:])
    pictures = (
        vector_picture(shown.source, shown.width, shown.height)
        if isinstance(shown.source, Graphic)
        else picture(shown.source.read_bytes(), shown.width, shown.height)
        for shown in strip.pictures
    )
    return rf"\pard\plain\fs2\sb{twips(above)}{stops} " + r"\tab ".join(pictures) + r"\par"
