"""Sanitised text: its place in a page, its words for the search, and its references to outputs."""

import re
from collections.abc import Mapping
from html import escape, unescape
from urllib.parse import quote

from markupsafe import Markup

from reportgen.model import Heading, Text

_ATTRIBUTES = r'(?:[^>"]|"[^"]*")*?'
_REFERENCE = re.compile(rf'<a\s{_ATTRIBUTES}\bdata-output="([^"]*)"{_ATTRIBUTES}>(.*?)</a>', re.DOTALL)
_BLOCK_END = re.compile(r"</(?:p|li|h\d|td|th|dd|dt|pre)>")


def prose_html(text: Text | None) -> Markup:
    if text is None:
        return Markup()
    # Displays wait inside <noscript>, which even an attribute's value could close.
    html = re.sub("<(?=/noscript)", "&lt;", text.html, flags=re.IGNORECASE)
    return Markup(f'<div class="prose">{html}</div>')


def paragraphs(text: Text | None) -> list[str]:
    pieces = _BLOCK_END.split(text.html) if text else []
    return [plain for piece in pieces if (plain := Markup(piece).striptags())]


def page_of(output_id: str) -> str:
    return f"outputs/{quote(output_id)}.html"


def linked(html: str, headings: Mapping[str, Heading], base: str) -> Markup:
    """References become links. One to an output that this package lacks stays as plain words."""

    def link(match: re.Match[str]) -> str:
        heading = headings.get(unescape(match[1]))
        if heading is None:
            return match[2] or match[1]
        return f'<a href="{base}{page_of(heading.id)}">{match[2] or escape(heading.reference)}</a>'

    return Markup(_REFERENCE.sub(link, html) if "data-output=" in html else html)
