"""Reads finished PDFs with libraries that had no part in laying them out."""

import pdfplumber
import pikepdf


def texts(path):
    with pdfplumber.open(path) as pdf:
        return [page.extract_text() for page in pdf.pages]


def fonts(path):
    """The name of each embedded font, once for each copy."""
    with pikepdf.open(path) as pdf:
        found = [
            o
            for o in pdf.objects
            if isinstance(o, pikepdf.Dictionary) and o.get("/Type") == "/FontDescriptor"
        ]
        assert all("/FontFile2" in font or "/FontFile3" in font for font in found)
        return sorted(str(font.FontName)[1:] for font in found)


def assert_inside_margins(page):
    """Three quarters of an inch on the binding side, and three eighths elsewhere."""
    top, left = (54, 27) if page.width > page.height else (27, 54)
    for mark in page.chars + page.lines + page.images:
        assert left <= mark["x0"] <= mark["x1"] <= page.width - 27
        assert top <= mark["top"] <= mark["bottom"] <= page.height - 27
