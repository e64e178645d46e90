"""Nine columns of the pilot's chemistry records, from formatted text to a PDF with repeating heads."""

import html
import json
from collections.abc import Callable
from functools import cache
from pathlib import Path

import pandas as pd

from reportgen.data.ordering import as_text
from reportgen.demo.pilot import load
from reportgen.model import (
    Column,
    Display,
    Entry,
    Heading,
    Identity,
    Layout,
    Listing,
    Output,
    Report,
    Section,
)
from reportgen.render import fonts, paths

ROWS, WEASYPRINT_ROWS = 37_000, 2_000
REPEATS = 1  # a second run would find every text already measured
WIDTHS = {
    "USUBJID": 62, "TRTA": 106, "PARAM": 160, "VISIT": 110, "ADY": 36, "AVAL": 56, "A1LO": 44, "A1HI": 44,
    "LBNRIND": 56,
}  # fmt: skip


@cache
def cells() -> pd.DataFrame:
    records = load("cdiscpilotadam", "adlbc")[0].head(ROWS)
    return pd.DataFrame({name: as_text(records[name]).fillna("") for name in WIDTHS})


def warm_up(work: Callable[..., Path], folder: Path) -> None:
    work(folder, 100)


def product(folder: Path, rows: int = ROWS) -> Path:
    """Both the report and the output's own file, with a cover, contents and bookmarks."""
    from reportgen.render import pdf

    columns = tuple(Column(name, "number" if name[0] == "A" else "left") for name in WIDTHS)
    heading, identity = Heading("records", "Listing", "1", "Chemistry"), Identity("PILOT")
    output = Output(heading, (Display("main", "", (Listing(columns, cells().head(rows)),)),))
    part = pdf.render_part(output, identity, Layout(), folder)
    report = Report(identity, Layout(), (Section("", "Listings", None, (Entry(heading),)),))
    pdf.write_alone(heading, "Listings", [part], identity, Layout(), folder)
    pdf.assemble(report, pdf.render_front(report), {heading.id: [part]}, folder)
    return folder / paths.REPORT_PDF


def reportlab(folder: Path, rows: int = ROWS) -> Path:
    from reportlab.lib.pagesizes import landscape, letter
    from reportlab.pdfbase.pdfmetrics import registerFont
    from reportlab.pdfbase.ttfonts import TTFont
    from reportlab.platypus import LongTable, SimpleDocTemplate

    registerFont(TTFont("Arimo", str(fonts.font_file("regular"))))
    table = LongTable(
        [list(WIDTHS), *cells().head(rows).to_numpy().tolist()],
        list(WIDTHS.values()),
        rowHeights=13,
        repeatRows=1,
        style=[("FONT", (0, 0), (-1, -1), "Arimo", 9), ("LINEBELOW", (0, 0), (-1, 0), 0.5, "black")],
    )
    path = folder / "reportlab.pdf"
    SimpleDocTemplate(str(path), pagesize=landscape(letter), leftMargin=40, rightMargin=40).build([table])
    return path


def typst(folder: Path, rows: int = ROWS) -> Path:
    import typst

    (folder / "cells.json").write_text(json.dumps(cells().head(rows).to_numpy().ravel().tolist()))
    (folder / "listing.typ").write_text(
        '#set page(paper: "us-letter", flipped: true, margin: 40pt, numbering: "1")\n'
        '#set text(font: "Arimo", size: 9pt)\n'
        f"#table(columns: ({', '.join(f'{width}pt' for width in WIDTHS.values())}), stroke: none, inset: 3pt,\n"
        f'  table.header({", ".join(f"[{name}]" for name in WIDTHS)}), ..json("cells.json"))'
    )
    path = folder / "typst.pdf"
    typst.compile(
        str(folder / "listing.typ"), output=str(path), font_paths=[str(fonts.font_file("regular").parent)]
    )
    return path


def weasyprint(folder: Path, rows: int = WEASYPRINT_ROWS) -> Path:
    from weasyprint import HTML

    def line(texts: list[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(text)}</{tag}>' for text in texts)}</tr>"

    body = "".join(line(texts, "td") for texts in cells().head(rows).to_numpy().tolist())
    style = "@page { size: letter landscape; margin: 40pt } table { font: 9pt sans-serif; width: 100% }"
    path = folder / "weasyprint.pdf"
    HTML(
        string=f"<style>{style}</style><table><thead>{line(list(WIDTHS), 'th')}</thead>{body}</table>"
    ).write_pdf(path)
    return path
