"""Cells aligned on the units digit of their first number.

The policy forbids inline styles, so a column's widths are classes (css/digits.css), in widths of a digit.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

_UNITS = re.compile(r"(\D{0,3}\d+(?:,\d{3})*)(.{0,30})", re.ASCII)  # rows.js splits in the same way
_WIDEST_HEAD, _WIDEST_TAIL = 12, 30
# Arial Bold, or a little over: a half that outgrows its box would push the digits out of line.
_WIDTHS = {
    **dict.fromkeys("0123456789–", 1.0),
    **dict.fromkeys(" .,/", 0.5),
    **dict.fromkeys("()[]-:;", 0.6),
    **dict.fromkeys("<>=+−±≤≥", 1.06),
    "%": 1.6,
}


@dataclass(frozen=True)
class Digits:
    """The room that a column needs up to and after the units digit."""

    head: int
    tail: int

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Digits":
        found = [match for text in texts if (match := _UNITS.fullmatch(text))]
        return cls(
            min(_widest({match[1] for match in found}), _WIDEST_HEAD),
            min(_widest({match[2] for match in found}), _WIDEST_TAIL),
        )

    def html(self, text: str) -> str:
        match = _UNITS.fullmatch(text)
        if not match:
            return escape(text)
        head, tail = map(escape, match.groups())
        return f'<span class="h{self.head}">{head}</span><span class="t{self.tail}">{tail}</span>'


def _widest(texts: set[str]) -> int:
    return math.ceil(max((sum(_WIDTHS.get(letter, 1.4) for letter in text) for text in texts), default=0))
