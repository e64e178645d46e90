"""What stands round a plot: category labels and axis tables below it, and a key above it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import text
from reportgen.charts.axes import Axis
from reportgen.charts.drawing import Drawing, at, dashes
from reportgen.charts.theme import INK, LINE, MUTED, RULE, arm_styles

LABEL_WIDTH = 130
AXIS_DEPTH = 40
"""What a numeric axis and its title take below a plot, in pixels."""
KEY_LINE, KEY_MARKER, KEY_GAP = 1.5, 45, 5
"""In a key: the width of a line, the area of a marker, and the pixels before a label."""


class BelowAxis:
    """Stacks rows of text under a plot, aligned with its x axis. Add `layers` to the plot's own."""

    def __init__(self, drawing: Drawing, x: Axis, height: float) -> None:
        self._drawing, self._x = drawing, x
        self._height = height
        self._top = height + (6 if x.title is None else AXIS_DEPTH)
        self.layers: list[alt.Chart] = []

    @property
    def depth(self) -> float:
        """The pixels taken so far."""
        return self._top - self._height

    def categories(
        self, positions: Sequence[float], labels: Sequence[str], room: float, head: str = ""
    ) -> None:
        """Labels in place of a numeric axis, each wrapped to `room` pixels, and a `head` to their left."""
        wrapped = [text.wrap(label, room - 3) for label in labels]
        base = self._drawing.rows("base", pd.DataFrame({"x": [self._x.low], "x2": [self._x.high]}))
        self.layers.append(base.mark_rule(y=self._height, color=RULE).encode(self._x.x("x"), x2="x2:Q"))
        self._cells(
            "categories", pd.DataFrame({"x": positions, "text": wrapped, "top": self._top, "ink": INK})
        )
        if head:
            self._margin(
                "category_head",
                pd.DataFrame({"text": [head], "top": self._top, "ink": INK}),
                align="right",
                x=-8,
            )
        self._top += LINE * max(map(text.line_count, wrapped), default=1) + 4

    def table(self, cells: pd.DataFrame, rows: Sequence[str], title: str = "") -> None:
        """An axis table. `cells` has `x`, `row` (one of `rows`) and `text`; other columns let it animate.

        A row that is an arm takes the arm's colour.
        """
        colours = {arm: style.colour for arm, style in arm_styles(self._drawing.arms).items()}
        labels = [text.wrap(row, LABEL_WIDTH) for row in rows]
        heights = [LINE * text.line_count(label) for label in labels]
        tops = self._top + LINE * bool(title) + np.cumsum([0, *heights])
        inks = [colours.get(row, INK) for row in rows]
        heads = pd.DataFrame({"text": labels, "top": tops[:-1], "ink": inks})
        self._margin("row_heads", heads, align="right", x=-8)
        if title:
            self._margin(
                "table_title",
                pd.DataFrame({"text": [title], "top": self._top, "ink": MUTED}),
                align="left",
                x=0,
            )
        position = cells["row"].map({row: place for place, row in enumerate(rows)}).to_numpy(dtype=int)
        self._cells(
            "axis_table", cells.drop(columns="row").assign(top=tops[position], ink=np.array(inks)[position])
        )
        self._top = float(tops[-1]) + 4

    def _cells(self, name: str, rows: pd.DataFrame) -> None:
        marks = self._drawing.rows(name, rows).mark_text(baseline="top", y=at("top"), color=at("ink"))
        self.layers.append(marks.encode(self._x.x("x"), text="text:N"))

    def _margin(self, name: str, rows: pd.DataFrame, **placing: Any) -> None:
        marks = self._drawing.rows(name, rows).mark_text(
            baseline="top", y=at("top"), color=at("ink"), **placing
        )
        self.layers.append(marks.encode(text="text:N"))


def table_margin(rows: Sequence[str]) -> float:
    """The pixels that the y axis and these axis-table heads take left of a plot."""
    return max([52, *(text.width(text.wrap(row, LABEL_WIDTH)) + 10 for row in rows)])


@dataclass(frozen=True)
class KeyItem:
    """An entry of a key: a marker, a line (if `dash` is given; [1, 0] is solid), or both."""

    label: str
    colour: str = INK
    shape: str | None = "circle"
    dash: Sequence[int] | None = None
    filled: bool = True


def arm_items(
    drawing: Drawing, *, markers: bool = True, lines: bool = False, pools: bool = True
) -> list[KeyItem]:
    """The entries of a key for the arms, and for their `pools` if the figure draws those too."""
    return [
        KeyItem(arm, style.colour, style.shape if markers else None, style.dash if lines else None)
        for arm, style in arm_styles(drawing.arms).items()
        if pools or arm in drawing.arms.labels
    ]


def _flowed(items: Sequence[KeyItem], width: float) -> tuple[list[tuple[Any, ...]], float]:
    placed, left, top, bottom = [], 0.0, 0.0, 0.0
    for item in items:
        sample = 26 if item.dash else 10
        label = text.wrap(item.label, width - sample - 5)
        if left and left + sample + 5 + text.width(label) > width:
            left, top = 0.0, bottom
        bottom = max(bottom, top + LINE * text.line_count(label) + 2)
        fill = item.colour if item.filled else "white"
        placed.append(
            (left, left + sample / 2, left + sample, top, label, item.colour, fill, item.shape, item.dash)
        )
        left += sample + 5 + text.width(label) + 14
    return placed, bottom


def key_depth(items: Sequence[KeyItem], width: float) -> float:
    """The pixels that the lines of this key take."""
    return _flowed(items, width)[1]


def key_layers(
    drawing: Drawing, items: Sequence[KeyItem], width: float, above: float = 6, *, shift: float = 0
) -> list[alt.Chart]:
    """Layers for a legend above a plot. It flows into as many lines as `width` needs, and cuts nothing off."""
    placed, bottom = _flowed(items, width)
    rows = pd.DataFrame(
        placed, columns=["left", "middle", "right", "top", "text", "ink", "fill", "shape", "dash"]
    )
    rows["top"] += LINE / 2 - bottom - above
    rows[["left", "middle", "right"]] += shift
    rows["dash"] = [",".join(map(str, item.dash or ())) for item in items]
    lines = drawing.rows("key_lines", rows.loc[rows["dash"] != "", ["left", "right", "top", "ink", "dash"]])
    markers = drawing.rows(
        "key_markers", rows.loc[rows["shape"].notna(), ["middle", "top", "ink", "fill", "shape"]]
    )
    return [
        # Vega-Lite draws no rule that has neither x nor y in its encoding.
        lines.mark_rule(color=at("ink"), strokeDash=dashes("dash"), strokeWidth=KEY_LINE).encode(
            x=alt.value(at("left")), x2=alt.value(at("right")), y=alt.value(at("top"))
        ),
        markers.mark_point(
            x=at("middle"),
            y=at("top"),
            stroke=at("ink"),
            fill=at("fill"),
            shape=at("shape"),
            size=KEY_MARKER,
            strokeWidth=1,
            opacity=1,
        ),
        drawing.rows("key_labels", rows[["right", "top", "text"]])
        .mark_text(x=at("right"), y=at("top"), dx=KEY_GAP, align="left", baseline="middle")
        .encode(text="text:N"),
    ]
