"""The PDF: each output is rendered to parts that stand alone, and the parts are assembled into files."""

from reportgen.render.pdf.assembly import assemble, write_alone
from reportgen.render.pdf.front import render_front
from reportgen.render.pdf.parts import render_part
from reportgen.render.pdf.sheets import PdfPart

__all__ = ["PdfPart", "assemble", "render_front", "render_part", "write_alone"]
