"""The brief, on the two pages that follow the cover. It is fitted from font metrics, and painted once."""

from collections.abc import Mapping

from reportgen.model import Brief, Identity, Layout
from reportgen.render.pdf.brief.blocks import BriefBlocks
from reportgen.render.pdf.brief.fitting import fitted
from reportgen.render.pdf.brief.painting import BriefPainter
from reportgen.render.pdf.frame import frame
from reportgen.render.pdf.lettering import Lettering
from reportgen.render.pdf.parts import finish
from reportgen.render.pdf.sheets import PdfPart


def render_brief(brief: Brief, references: Mapping[str, str], identity: Identity, layout: Layout) -> PdfPart:
    """`references` are like "Table 14.1.1", by the id of each output that it may cite."""
    framed, lettering = frame(identity, layout, False), Lettering()
    painter, sheets = BriefPainter(framed, lettering), []
    for page in fitted(BriefBlocks(brief, references, identity, framed.box.width), framed.box.height):
        for y, block in page:
            painter.block(block, y)
        sheets.append(painter.sheet())
    return finish(sheets, lettering, [])
