"""Places the boxes, words and arrows of a CONSORT diagram, in pixels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from reportgen.charts import text
from reportgen.charts.theme import BOLD_SIZE, LINE, SIZE

_PAD, _INDENT, _HANGING, _ARROW, _GAP = 5, 10, 6, 15, 6
_SPINE_WIDTH, _WIDEST_BOX, _NARROWEST_MARGIN = 190, 300, 165
NARROWEST_BOX = 145
"""An arm's box that is narrower has no room for labels of its own."""


@dataclass(frozen=True)
class BoxLine:
    """A label, and its count in each arm. A heading has none. A `minor` line is left out of a box where it is zero."""

    label: str
    counts: Mapping[str, int] | None
    indent: int = 0
    strong: bool = False
    minor: bool = False


@dataclass
class Diagram:
    """`boxes` have the `arm` that they belong to, if any. An arrow's head points down, left or right."""

    width: float
    height: float = 0
    boxes: list[dict[str, Any]] = field(default_factory=list)
    words: list[dict[str, Any]] = field(default_factory=list)
    lines: list[dict[str, float]] = field(default_factory=list)
    heads: list[dict[str, Any]] = field(default_factory=list)

    def box(self, left: float, top: float, width: float, bottom: float, arm: str = "") -> None:
        self.boxes.append({"left": left, "right": left + width, "top": top, "bottom": bottom, "arm": arm})

    def write(self, words: str, x: float, y: float, align: str, strong: bool = False, arm: str = "") -> None:
        self.words.append({"text": words, "x": x, "y": y, "align": align, "strong": strong, "arm": arm})

    def line(self, x: float, y: float, x2: float, y2: float) -> None:
        self.lines.append({"x": x, "y": y, "x2": x2, "y2": y2})

    def arrow(self, x: float, y: float, x2: float, y2: float) -> None:
        """Its point is at the second end."""
        way = "down" if x == x2 else "right" if x2 > x else "left"
        back = {"down": (0, 3), "right": (3, 0), "left": (-3, 0)}[way]
        self.line(x, y, x2 - back[0], y2 - back[1])
        self.heads.append({"x": x2 - back[0], "y": y2 - back[1], "shape": f"triangle-{way}"})

    def trim(self) -> None:
        """Drops the blank margin at the left, which is all that a narrow screen would show of one arm's diagram."""
        blank = min((box["left"] for box in self.boxes), default=0)
        for part in (*self.boxes, *self.words, *self.lines, *self.heads):
            part.update({name: part[name] - blank for name in ("left", "right", "x", "x2") if name in part})
        self.width -= blank

    def labelled(self, lines: Sequence[BoxLine], arm: str, left: float, top: float, width: float) -> float:
        """Writes the labels and one arm's counts within a box, and gives its bottom."""
        y = top + _PAD
        for line in lines:
            count = "" if line.counts is None else f"{line.counts.get(arm, 0):,}"
            if line.minor and count == "0":
                continue
            self.write(count, left + width - _PAD, y, "right", line.strong)
            y = self.label(line, left + _PAD, y, width - 2 * _PAD - text.width(count, BOLD_SIZE) - 6)
        return y + _PAD - 2

    def label(self, line: BoxLine, left: float, top: float, width: float) -> float:
        indent = _INDENT * line.indent
        words = text.wrap(line.label, width - indent - _HANGING, BOLD_SIZE if line.strong else SIZE)
        first, _, rest = words.partition("\n")
        self.write(first, left + indent, top, "left", line.strong)
        self.write(rest, left + indent + _HANGING, top + LINE, "left", line.strong)
        return top + LINE * text.line_count(words)


def box_width(width: float, arms: int) -> float:
    return min((width + _GAP) / arms - _GAP, _WIDEST_BOX)


def lay_out(
    spine: Sequence[tuple[BoxLine, Sequence[BoxLine]]],
    tiers: Sequence[Sequence[BoxLine]],
    arms: Sequence[str],
    width: float,
    *,
    shared_labels: bool,
    named: bool,
) -> Diagram:
    """`spine` has the boxes before the arms part, each with the lines of those who go no further, under the arm "".

    Each of `tiers` is a box in every arm. With `shared_labels`, the labels stand once, to the left of the boxes.
    If the arms are `named`, their first box has the name.
    """
    diagram = Diagram(width)
    longest = max(text.width(word, BOLD_SIZE) for arm in arms for word in arm.split())
    needed = len(arms) * (max(longest + 4, 70) + _GAP) - _GAP
    margin = min(max(width - needed, _NARROWEST_MARGIN), width * 0.42) if shared_labels else 0
    wide = box_width(width - margin, len(arms))
    middle = (margin + width) / 2
    lefts = {arm: middle + (at - len(arms) / 2) * (wide + _GAP) + _GAP / 2 for at, arm in enumerate(arms)}
    y = _spine(diagram, spine, middle, shared_labels)
    if spine and len(arms) > 1:
        diagram.line(middle, y, middle, y + 9)
        y += 9
        diagram.line(lefts[arms[0]] + wide / 2, y, lefts[arms[-1]] + wide / 2, y)
    for at, lines in enumerate(tiers):
        top = y + _ARROW if at or spine else y
        for left in lefts.values() if top > y else ():
            diagram.arrow(left + wide / 2, y, left + wide / 2, top)
        start = top + _names(diagram, lefts, top, wide) if named and not at else top
        if shared_labels:
            y = _in_columns(diagram, lines, lefts, start, wide, margin - 8)
        else:
            y = max(diagram.labelled(lines, arm, left, start, wide) for arm, left in lefts.items())
        for arm, left in lefts.items():
            diagram.box(left, top, wide, y, arm)
    diagram.height = y
    if not shared_labels:
        diagram.trim()
    return diagram


def _spine(
    diagram: Diagram, spine: Sequence[tuple[BoxLine, Sequence[BoxLine]]], middle: float, leftward: bool
) -> float:
    y = 0.0
    for at, (line, aside) in enumerate(spine):
        top, left = y, middle - _SPINE_WIDTH / 2
        bottom = y = diagram.labelled([line], "", left, top, _SPINE_WIDTH)
        diagram.box(left, top, _SPINE_WIDTH, bottom)
        if aside:
            wide = min((middle if leftward else diagram.width - middle) - 30, 400)
            left = middle - 30 - wide if leftward else middle + 30
            y = diagram.labelled(aside, "", left, bottom + 7, wide)
            diagram.box(left, bottom + 7, wide, y)
            diagram.arrow(middle, bottom + 17, left + wide if leftward else left, bottom + 17)
        if at + 1 < len(spine):
            y += 7 if aside else _ARROW
            diagram.arrow(middle, bottom, middle, y)
        elif aside:
            diagram.line(middle, bottom, middle, y)
    return y


def _names(diagram: Diagram, lefts: Mapping[str, float], top: float, wide: float) -> float:
    """Writes the arms' names, and gives the height that they take."""
    names = {
        arm: text.wrap(" ".join(_hyphenated(w, wide - 2) for w in arm.split()), wide - 2, BOLD_SIZE)
        for arm in lefts
    }
    for arm, left in lefts.items():
        diagram.write(names[arm], left + wide / 2, top + _PAD, "center", strong=True, arm=arm)
    return LINE * max(map(text.line_count, names.values())) + 2


def _hyphenated(word: str, most: float) -> str:
    """A word that is too wide, in halves."""
    half = (len(word) + 1) // 2
    return word if text.width(word, BOLD_SIZE) <= most else f"{word[:half]}- {word[half:]}"


def _in_columns(
    diagram: Diagram,
    lines: Sequence[BoxLine],
    lefts: Mapping[str, float],
    top: float,
    wide: float,
    margin: float,
) -> float:
    y = top + _PAD
    for line in lines:
        for arm, left in lefts.items() if line.counts is not None else ():
            count = f"{(line.counts or {}).get(arm, 0):,}"
            diagram.write(count, left + wide / 2 + 12, y, "right", line.strong)
        y = diagram.label(line, 0, y, margin)
    return y + _PAD - 2
