"""Sanitised HTML as RTF paragraphs, lists and tables."""

import re
from html.parser import HTMLParser

from reportgen.render.paging.pages import PARAGRAPH_TAGS, Body, Prose
from reportgen.render.rtf.syntax import border, colour, escape, spacer, start, twips

_HEADINGS = {f"h{level}" for level in range(1, 7)}
_LOOKS = {
    **dict.fromkeys(("strong", "b", "th"), r"\b"),
    **dict.fromkeys(("em", "i"), r"\i"),
    **dict.fromkeys(("del", "s"), r"\strike"),
    **dict.fromkeys(_HEADINGS, rf"\b\cf{colour('accent')}"),
    "sub": r"\sub",
    "sup": r"\super",
}
_INDENT = 18.0


def paragraphs(prose: Prose, body: Body) -> list[str]:
    """The paragraphs of the text that start on this page."""
    reader = _Reader(prose.paragraphs, body)
    reader.feed(prose.text.html)
    reader.close()
    reader.end_paragraph()
    return reader.written


class _Reader(HTMLParser):
    def __init__(self, wanted: range, body: Body) -> None:
        super().__init__()
        self.wanted, self.body = wanted, body
        self.written: list[str] = []
        self.count = 0
        self.open: list[str] = []
        self.numbers: list[int | None] = []  # the next number of each open list; None for bullets
        self.marker = self.text = ""
        self.cells: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in (*PARAGRAPH_TAGS, "ul", "ol", "hr", "blockquote"):
            self.end_paragraph()
        self.count += tag in PARAGRAPH_TAGS
        if tag in ("ul", "ol"):
            first = dict(attrs).get("start") or ""
            self.numbers.append(None if tag == "ul" else int(first) if first.isdecimal() else 1)
        elif tag == "li" and self.numbers:
            number = self.numbers[-1]
            self.marker = r"\bullet\tab " if number is None else rf"{number}.\tab "
            self.numbers[-1] = None if number is None else number + 1
        if tag == "br":
            self.text += r"\line "
        elif tag == "img":
            self.handle_data(f"[Picture: {dict(attrs).get('alt') or 'see the PDF'}]")
        elif tag != "hr":
            self.open.append(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self.cells.append(self.text)
            self.text = ""
        elif tag == "tr":
            self._end_row()
        elif tag == "table":
            self._write(spacer(4))
        elif tag in (*PARAGRAPH_TAGS, "ul", "ol", "blockquote"):
            self.end_paragraph()
        if tag in ("ul", "ol") and self.numbers:
            self.numbers.pop()
        if tag in self.open:
            del self.open[-1 - self.open[::-1].index(tag)]

    def handle_data(self, data: str) -> None:
        data = data.rstrip("\n") if "pre" in self.open else re.sub(r"[ \t\r\n]+", " ", data)
        if not self.text and "pre" not in self.open:
            data = data.lstrip()
        if data:
            look = "".join(_LOOKS.get(tag, "") for tag in self.open)
            self.text += f"{{{look} {escape(data)}}}" if look else f"{{{escape(data)}}}"

    def end_paragraph(self) -> None:
        if not self.text or "tr" in self.open:
            return
        left = twips(_INDENT * (len(self.numbers) + self.open.count("blockquote")))
        hanging = rf"\fi-{twips(_INDENT)}\tx{left}" if self.marker else ""
        keep = r"\keepn" if _HEADINGS.intersection(self.open) else ""
        after = 0 if self.numbers else twips(self.body.size / 2)
        self._write(
            rf"{start(self.body.size + 1)}\li{left}{hanging}\sa{after}{keep} {self.marker}{self.text}\par"
        )
        self.marker = self.text = ""

    def _end_row(self) -> None:
        rule = border("b", 0.5, "rule" if "thead" in self.open else "hairline")
        ends = [twips(self.body.width * at / len(self.cells)) for at in range(1, len(self.cells) + 1)]
        shape = "".join(rf"{rule}\cellx{end}" for end in ends)
        texts = "".join(rf"{start(self.body.size)}\intbl\sb20\sa20 {cell}\cell" for cell in self.cells)
        if self.cells:
            self._write(rf"\trowd\trgaph0\trleft0{shape}{texts}\row")
        self.cells, self.text = [], ""

    def _write(self, rtf: str) -> None:
        if self.count in self.wanted:
            self.written.append(rtf)
