"""Measures and wraps text."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache

from reportgen.render import fonts
from reportgen.render.fonts import Style
from reportgen.render.paging.direction import with_marks
from reportgen.render.paging.shaping import shape

LEADING = 1.2
"""The height of a line, in ems."""

TOLERANCE = 1e-6
"""Points by which something may be too large and still fit, since sums of lengths are not exact."""
_WIDE = "\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
# A word with its trailing spaces. Each ideograph is a word, with any punctuation that may not start a line.
# A slash ends a word after a long one, as in RECOVERED/RESOLVED, but not in a unit or a date.
_WORD = re.compile(f" *(?:[{_WIDE}][、。，．）」』ー]*|[A-Za-z]{{6,}}/(?=[A-Za-z]{{3}})|[^ \n{_WIDE}]+) *")
_LINE_END = re.compile("\r\n?|[\v\f\x85\u2028\u2029]")
_CONTROL = re.compile("[\x00-\x09\x0e-\x1f\x7f-\x9f]")
_SURROGATE = re.compile("[\ud800-\udfff]")


@cache
def advances(style: Style) -> dict[str, float]:
    """The width in ems of each character that Arimo can set with no regard to its neighbours."""
    font = fonts.packaged(style).font
    em = font.face.upem
    return {
        character: font.get_glyph_h_advance(font.get_nominal_glyph(ord(character))) / em
        for character in map(chr, font.face.unicodes)
        if unicodedata.category(character)[0] not in "MC"
        and unicodedata.bidirectional(character) not in ("R", "AL")
    }


def clean(text: str) -> str:
    """The text with line feeds as its only control characters, and no blank ends."""
    if not text.isprintable():
        text = _SURROGATE.sub("\ufffd", _CONTROL.sub(" ", _LINE_END.sub("\n", text))).replace("\xad", "")
    return text.strip()


def width(text: str, style: Style, size: float) -> float:
    """The width of clean text: that of its longest line."""
    try:
        return sum(map(advances(style).__getitem__, text)) * size
    except KeyError:
        if "\n" in text:
            return max(width(line, style, size) for line in text.split("\n"))
        return sum(glyph.advance for _, glyphs in shape(text, style) for glyph in glyphs) * size


def longest_word(text: str, style: Style, size: float) -> float:
    return max((width(word.strip(), style, size) for word in _WORD.findall(text)), default=0.0)


def wrap(text: str, style: Style, size: float, room: float) -> tuple[str, ...]:
    """Clean text as lines no wider than `room`. A word is cut only when it is wider than that alone."""
    lines = []
    room += TOLERANCE
    space = advances(style)[" "] * size
    for paragraph in text.split("\n") if text else ():
        line, used = "", 0.0
        for word in _WORD.findall(paragraph):
            bare = word.rstrip(" ")
            length = width(bare, style, size)
            if line and used + length > room:
                lines.append(line.rstrip(" "))
                line, used = "", 0.0
            if length > room:
                *whole, line = _cut(bare, style, size, room)
                lines += whole
                length = width(line, style, size)
                line += word[len(bare) :]
            else:
                line += word
            used += length + space * (len(word) - len(bare))
        lines.append(line.rstrip(" "))
    return with_marks(text, lines)


def _cut(word: str, style: Style, size: float, room: float) -> Iterator[str]:
    """Pieces of a word, ending after a hyphen or a slash where there is one."""
    while word:
        fit = 1
        while fit < len(word) and width(word[: fit + 1], style, size) <= room:
            fit += 1
        if fit < len(word):
            joint = max(word.rfind(mark, 0, fit) for mark in "-/_,;") + 1
            fit = joint if joint > fit // 2 else fit
        yield word[:fit]
        word = word[fit:]
