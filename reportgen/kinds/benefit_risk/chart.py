"""Draws the differences so that whatever favours the treatment lies to the right."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import text
from reportgen.charts.axes import multiples, round_step
from reportgen.charts.drawing import at
from reportgen.charts.theme import BAND, INK, LINE, MUTED, RULE, arm_styles
from reportgen.kinds.benefit_risk.results import RISK, ComparedOutcome
from reportgen.model import Figure
from reportgen.plugin import Drawing, Selection, arm_items, by_arm, key_layers, tooltips
from reportgen.stats.rounding import plain
from reportgen.tables.comparisons import references_of

_LABELS, _NUMBERS, _GAP, _PAD = 175, 122, 14, 8
_RATIOS = (1.1, 1.25, 1.5, 2, 3, 5, 10, 30, 100, 1000)


@dataclass
class _Marks:
    """The marks so far, in pixels. `middle` is the line of no difference, and `half` the room on each side of it."""

    middle: float
    half: float
    width: float
    y: float = 0.0
    texts: list[dict[str, Any]] = field(default_factory=list)
    rules: list[tuple[float, float, float, float]] = field(default_factory=list)
    bands: list[tuple[float, float]] = field(default_factory=list)
    marks: list[pd.DataFrame] = field(default_factory=list)

    def write(self, words: str, x: float, y: float, style: str, ink: str = INK) -> None:
        self.texts.append({"text": words, "x": x, "y": y, "style": style, "ink": ink})


def figure(selection: Selection, lines: Sequence[ComparedOutcome], landscape: bool) -> Figure:
    drawing, pairs = Drawing(selection), selection.arms.pairs()
    references = references_of(pairs)
    named = [f"{arm} − {reference}: " if len(references) > 1 else "" for arm, reference in pairs]
    width = 860 if landscape else 644
    half = (width - _LABELS - _NUMBERS - max(map(text.width, named)) - 2 * _GAP) / 2
    page = _Marks(_LABELS + _GAP + half, half, width)
    ends = ("the comparator", "the test arm")
    if len(references) == 1:
        ends = (references[0], pairs[0][0] if len(pairs) == 1 else "the test arm")
    sides = [text.wrap(words, half - 8) for words in (f"← Favours {ends[0]}", f"Favours {ends[1]} →")]
    page.write(sides[0], page.middle - 8, 0, "right", MUTED)
    page.write(sides[1], page.middle + 8, 0, "left", MUTED)
    page.write("Estimate (95% CI)", width - 4, 0, "right", MUTED)
    page.y = LINE * max(map(text.line_count, sides)) + 4
    common = _reach([line for line in lines if line.measure is RISK])
    for part, own in groupby(lines, lambda line: line.part):
        page.write(f"{part.capitalize()}s", 0, page.y + 2, "bold")
        page.y += LINE + 6
        for run in _on_one_axis(list(own)):
            _panel(page, run, common if run[0].measure is RISK else _reach(run), named, selection)
    return drawing.figure(
        alt.layer(*_layers(drawing, page)).properties(width=width, height=page.y),
        alt_text="Each benefit and harm as a difference between arms, with its interval. The table gives the numbers.",
    )


def _on_one_axis(lines: list[ComparedOutcome]) -> Iterator[list[ComparedOutcome]]:
    """Shares of subjects have one scale, and an axis for each direction. Any other outcome has an axis of its own."""
    for (is_risk, _), run in groupby(lines, lambda line: (line.measure is RISK, line.higher_is_better)):
        own = list(run)
        yield from [own] if is_risk else ([line] for line in own)


def _reach(lines: Sequence[ComparedOutcome]) -> float:
    sizes = [line.differences[["low", "estimate", "high"]].abs().max(axis=None) for line in lines]
    return 1.08 * max((size for size in sizes if 0 < size < math.inf), default=1.0)


def _panel(
    page: _Marks, lines: list[ComparedOutcome], reach: float, named: list[str], selection: Selection
) -> None:
    top, styles = page.y, arm_styles(selection.arms)

    def place(values: Any) -> Any:
        return page.middle + page.half * np.clip(values / reach, -1, 1)

    for at_row, line in enumerate(lines):
        label, rows = text.wrap(line.label, _LABELS - 8), line.differences
        height = LINE * max(text.line_count(label), len(rows)) + _PAD
        if at_row % 2 == 0:
            page.bands.append((page.y, page.y + height))
        page.write(label, 8, page.y + (height - LINE * text.line_count(label)) / 2 + 1, "left")
        y = page.y + height / 2 + LINE * (np.arange(len(rows)) - (len(rows) - 1) / 2)
        inks = rows["arm"].map({arm: style.colour for arm, style in styles.items()})
        for lead, words, ink, own in zip(named, rows["text"], inks, y, strict=True):
            page.write(lead + words, page.width - 4, own - LINE / 2 + 1, "right", ink)
        marks = rows[["arm", "versus", "text", "count_row", "count_column"]].assign(
            outcome=line.label,
            y=y,
            inside=inks.where((rows["low"] > 0) | (rows["high"] < 0), "white"),
            **{name: place(rows[name]) for name in ("estimate", "low", "high")},
        )
        page.marks.append(marks[rows["estimate"].notna()])
        page.y += height
    left, right = page.middle - page.half, page.middle + page.half
    page.rules += [(page.middle, page.middle, top, page.y), (left, right, page.y, page.y)]
    for value, words in _ticks(lines[0], reach, page.half):
        page.rules.append((place(value), place(value), page.y, page.y + 4))
        page.write(words, place(value), page.y + 6, "center")
    page.write(lines[0].measure.unit, left - _GAP, page.y + 6, "right", MUTED)
    page.y += LINE + 14


def _ticks(line: ComparedOutcome, reach: float, half: float) -> Iterator[tuple[float, str]]:
    """Ticks read as the estimates do, so an axis runs backwards where a lower value is better."""
    least, side = 38 * reach / half, 1 if line.higher_is_better else -1
    if not line.measure.is_ratio:
        for value in multiples(round_step(least), -reach, reach):
            size = round(abs(value), 10)
            yield value, ("" if not size else "+" if side * value > 0 else "−") + plain(size)
        return
    yield 0.0, "1"
    last = 0.0
    for ratio in _RATIOS:
        if last + least <= math.log(ratio) <= reach:
            last = math.log(ratio)
            yield from ((side * last, plain(ratio)), (-side * last, f"{1 / ratio:.2g}"))


def _layers(drawing: Drawing, page: _Marks) -> Iterator[alt.Chart]:
    def rules(rows: alt.Chart, names: Sequence[str], **look: Any) -> alt.Chart:
        ends = dict(zip(("x", "x2", "y", "y2"), (alt.value(at(name)) for name in names), strict=False))
        return rows.mark_rule(**look).encode(**ends)

    bands = drawing.rows("bands", pd.DataFrame(page.bands, columns=["top", "bottom"]))
    yield bands.mark_rect(x=0, x2=page.width, y=at("top"), y2=at("bottom"), color=BAND, opacity=0.6)
    names = ["left", "right", "top", "bottom"]
    yield rules(drawing.rows("rules", pd.DataFrame(page.rules, columns=names)), names, color=RULE)
    marks = drawing.rows("differences", pd.concat(page.marks))
    yield rules(marks, ["low", "high", "y"], strokeWidth=1.5).encode(**by_arm(drawing.arms, "color"))
    tips = tooltips({"outcome": "Outcome", "arm": "Arm", "versus": "Against", "text": "Estimate (95% CI)"})
    yield marks.mark_point(
        x=at("estimate"), y=at("y"), fill=at("inside"), size=46, opacity=1, strokeWidth=1.4
    ).encode(tooltip=tips, **by_arm(drawing.arms, "stroke", "shape"))
    for style, rows in pd.DataFrame(page.texts).groupby("style"):
        look: dict[str, Any] = (
            {"align": "left", "fontWeight": "bold"} if style == "bold" else {"align": style}
        )
        words = drawing.rows("texts", rows.drop(columns="style"))
        yield words.mark_text(x=at("x"), y=at("y"), color=at("ink"), baseline="top", **look).encode(
            text="text:N"
        )
    compared = {arm for arm, _ in drawing.arms.pairs()}
    yield from key_layers(
        drawing, [item for item in arm_items(drawing) if item.label in compared], page.width
    )
