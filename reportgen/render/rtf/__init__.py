"""An output as RTF, for pasting into Word: real tables and text, with the PDF's page breaks."""

from reportgen.render.rtf.document import render

__all__ = ["render"]
