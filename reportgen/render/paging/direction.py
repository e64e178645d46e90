"""Which characters of a left-to-right line run from right to left, by the Unicode bidirectional algorithm.

The comments name its rules. The marks LRM, RLM and ALM count; embeddings, overrides and isolates are ignored.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby

FORWARD, BACKWARD, NUMBER = range(3)

_LRM, _RLM, _ALM = "\u200e", "\u200f", "\u061c"
MARKS = _LRM + _RLM + _ALM
"""Invisible characters that count as a Latin, a Hebrew and an Arabic letter."""

# One letter for each class, so that the rules can be patterns. A space stands for any neutral character.
_CLASSES = {
    "L": "L", "R": "R", "AL": "A", "EN": "e", "AN": "a", "ES": "+", "ET": "%", "CS": ",", "NSM": "m",
    "B": "L", **dict.fromkeys(("BN", "LRE", "RLE", "LRO", "RLO", "PDF"), "m"),
}  # fmt: skip
_BRACKETS = dict(zip("([{（［｛⟨〈《「『【", ")]}）］｝⟩〉》」』】", strict=True))


def levels(text: str) -> list[int]:
    """FORWARD, BACKWARD, or NUMBER for a number that reads forward within a phrase that reads backward."""
    kinds = "".join(_CLASSES.get(unicodedata.bidirectional(character), " ") for character in text)
    if not re.search("[RAa]", kinds):
        return [FORWARD] * len(text)
    kinds = _with_brackets(text, _with_numbers(kinds))
    kinds = re.sub("(?<=[Rea]) +(?=[Rea])", lambda run: "R" * len(run[0]), kinds)  # N1
    return [BACKWARD if kind == "R" else NUMBER if kind in "ea" else FORWARD for kind in kinds]  # N2, I1


def with_marks(text: str, lines: Sequence[str]) -> tuple[str, ...]:
    """The lines of a text, with marks added so that each line alone is ordered as it is within the text.

    Otherwise a bracket whose partner is on another line could face the wrong way.
    """
    if len(lines) < 2 or text.isascii() or not any(whole := levels(text)):
        return tuple(lines)
    marked, end = [], 0
    for line in lines:
        start = text.index(line, end)
        end = start + len(line)
        marked.append(line if levels(line) == whole[start:end] else _marked(text, whole, start, end))
    return tuple(marked)


def _marked(text: str, whole: list[int], start: int, end: int) -> str:
    pieces = []
    for backward, run in groupby(range(start, end), lambda at: whole[at] > FORWARD):
        places = list(run)
        piece = text[places[0] : places[-1] + 1]
        if backward:
            # Numbers follow other rules after an Arabic letter than after a Hebrew one.
            before = map(unicodedata.bidirectional, reversed(text[: places[0]]))
            arabic = next((kind for kind in before if kind in ("L", "R", "AL", "B")), "") == "AL"
            piece = f"{_ALM if arabic else _RLM}{piece}{_RLM}"
        pieces.append(piece)
    return _LRM.join(pieces)


def _with_numbers(kinds: str) -> str:
    kinds = re.sub("([^m])m+", lambda run: run[1] * len(run[0]), f"L{kinds}")  # W1
    kinds = re.sub("A[^LRA]*", lambda run: run[0].replace("e", "a"), kinds).replace("A", "R")  # W2, W3
    kinds = re.sub("(?<=a),(?=a)", "a", re.sub("(?<=e)[+,](?=e)", "e", kinds))  # W4
    kinds = re.sub("[%e]+", lambda run: "e" * len(run[0]) if "e" in run[0] else run[0], kinds)  # W5
    kinds = re.sub("[+%,]", " ", kinds)  # W6
    return re.sub("L[^R]*", lambda run: run[0].replace("e", "L"), kinds)[1:]  # W7


def _with_brackets(text: str, kinds: str) -> str:
    """N0: both brackets of a pair go the same way, even with a line feed between them."""
    for start, end in sorted(_pairs(text)):
        inside, before = kinds[start + 1 : end], kinds[:start].rstrip()[-1:]
        enclosed = "".join(kinds[at] for at in range(start + 1, end) if text[at] != "\n")
        if enclosed.strip():
            kind = "L" if "L" in enclosed or before in ("", "L") else "R"
            kinds = f"{kinds[:start]}{kind}{inside}{kind}{kinds[end + 1 :]}"
    return kinds


def _pairs(text: str) -> Iterator[tuple[int, int]]:
    waiting: list[tuple[str, int]] = []
    for at, character in enumerate(text):
        if character in _BRACKETS:
            if len(waiting) == 63:  # BD16
                return
            waiting.append((_BRACKETS[character], at))
        elif depths := [depth for depth, (closing, _) in enumerate(waiting) if closing == character]:
            yield waiting[depths[-1]][1], at
            del waiting[depths[-1] :]
