"""Forest plots: on each row a label, two counts, an estimate with its interval, and a p-value."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import text
from reportgen.charts.drawing import at
from reportgen.charts.margins import AXIS_DEPTH
from reportgen.charts.theme import BAND, DASHED, LINE, MUTED, RULE
from reportgen.model import Figure
from reportgen.plugin import Axis, Drawing, Selection, by_arm, tooltips

_GAP, _PAD, _INDENT = 12, 6, 10
_WIDEST_HEAD, _LEAST_PLOT = 72, 150
_TITLES = 40
_TEXTS = ("first", "second", "text", "p")


@dataclass(frozen=True)
class ForestRow:
    """A row with no `arm` is a heading. `first` and `second` are the counts of the two groups.

    In the site, its mark opens the count of its `arm`, at that table, row and column of the display.
    """

    label: str
    arm: str = ""
    first: str = ""
    second: str = ""
    text: str = ""
    p: str = ""
    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan
    indented: bool = False
    count_table: int = 0
    count_row: int = 0
    count_column: int = 0


@dataclass(frozen=True)
class ForestPlot:
    """`heads` stand over the two counts, the estimate and the p-value, and `counted` over both counts.

    `sides` say what the left and the right favour, and a dashed line marks the `overall` estimate.
    """

    title: str
    rows: Sequence[ForestRow]
    heads: tuple[str, str, str, str]
    counted: str
    axis_title: str
    is_ratio: bool
    sides: tuple[str, str] = ("", "")
    overall: float = math.nan


def forest_figures(selection: Selection, plot: ForestPlot, landscape: bool) -> Iterator[Figure]:
    """As many figures as the rows need, on one axis. There is none if no row has an estimate."""
    rows = pd.DataFrame(map(asdict, plot.rows))
    if rows["estimate"].isna().all():
        return
    width, height = (866, 470) if landscape else (650, 700)
    heads = [_head(head) for head in plot.heads]
    widths = [max(map(text.width, [head, *rows[name]])) for head, name in zip(heads, _TEXTS, strict=True)]
    left = width - sum(widths) - 5 * _GAP - 4
    labels = max(
        min(max(map(text.width, rows["label"])) * 1.08 + _INDENT, left - _LEAST_PLOT, 0.45 * left), 70
    )
    x = Axis.around(
        rows[["estimate", "low", "high"]],
        [float(plot.is_ratio)],
        title=plot.axis_title,
        log=plot.is_ratio,
        length=round(max(left - labels, _LEAST_PLOT)),
    )
    ends = [
        -widths[1] - 2 * _GAP,
        -_GAP,
        x.length + _GAP + widths[2],
        x.length + 2 * _GAP + widths[2] + widths[3],
    ]
    start = ends[0] - widths[0] - _GAP - labels
    rows["label"] = [text.wrap(label, (labels - _INDENT) / 1.08 + 1) for label in rows["label"]]
    rows["size"] = LINE * rows["label"].map(text.line_count) + _PAD
    room = height - _TITLES - AXIS_DEPTH - LINE * (4 + max(map(text.line_count, heads)))
    pages = _pages(rows, room)
    for number, page in enumerate(pages, 1):
        drawing = Drawing(
            selection, f"{plot.title}, part {number} of {len(pages)}" if len(pages) > 1 else plot.title
        )
        page = page.assign(bottom=page["size"].cumsum())
        page = page.assign(top=page["bottom"] - page["size"], y=page["bottom"] - page["size"] / 2)
        layers = [
            *_texts(drawing, page, plot, heads, start, ends),
            *_marks(drawing, page, plot, x),
        ]
        chart = alt.layer(*layers).properties(width=x.length, height=float(page["bottom"].max()))
        yield drawing.figure(
            chart, alt_text=f"A forest plot: {plot.axis_title}. The table gives the numbers."
        )


def _head(head: str) -> str:
    return head if "\n" in head else text.wrap(head, _WIDEST_HEAD)


def _pages(rows: pd.DataFrame, room: float) -> list[pd.DataFrame]:
    """A heading and its rows stay together if they fit a page. If they do not, the heading is repeated."""
    pages: list[list[int]] = [[]]
    for _, block in rows.groupby((~rows["indented"]).cumsum()):
        if pages[-1] and rows.loc[pages[-1], "size"].sum() + block["size"].sum() > room:
            pages.append([])
        for row in block.index:
            if len(pages[-1]) > 1 and rows.loc[[*pages[-1], row], "size"].sum() > room:
                pages.append([block.index[0]])
            pages[-1].append(row)
    return [rows.loc[page] for page in pages]


def _texts(
    drawing: Drawing, page: pd.DataFrame, plot: ForestPlot, heads: list[str], start: float, ends: list[float]
) -> list[alt.Chart]:
    block = (~page["indented"]).cumsum()
    stripes = drawing.rows("stripes", page.loc[block % 2 == 1, ["top", "bottom"]])
    labels = page.assign(
        left=start + _INDENT * page["indented"], y=page["top"] + (_PAD + LINE) / 2, text=page["label"]
    )
    cells = [
        pd.DataFrame({"text": page[name], "right": end, "y": page["y"]})
        for name, end in zip(_TEXTS, ends, strict=True)
    ]
    lines = np.array([text.line_count(head) for head in heads])
    above = pd.DataFrame({"text": heads, "right": ends, "y": LINE / 2 - 4 - LINE * lines})
    middle = (ends[0] - text.width(heads[0]) + ends[1]) / 2
    right = min(middle + text.width(plot.counted) / 2, ends[1])
    above.loc[len(above)] = plot.counted, right, above["y"][:2].min() - LINE
    layers = [
        stripes.mark_rect(x=start - 4, x2=ends[-1] + 4, y=at("top"), y2=at("bottom"), color=BAND, opacity=0.6)
    ]
    weight: Any
    for name, own, weight in (
        ("labels", page["arm"].ne(""), "normal"),
        ("headings", page["arm"].eq(""), "bold"),
    ):
        marks = drawing.rows(name, labels.loc[own, ["text", "left", "y"]])
        layers.append(
            marks.mark_text(
                x=at("left"), y=at("y"), align="left", baseline="middle", fontWeight=weight
            ).encode(text="text:N")
        )
    numbers = pd.concat([*cells, above])
    marks = drawing.rows("numbers", numbers[numbers["text"].ne("")])
    return [
        *layers,
        marks.mark_text(x=at("right"), y=at("y"), align="right", baseline="middle").encode(text="text:N"),
    ]


def _marks(drawing: Drawing, page: pd.DataFrame, plot: ForestPlot, x: Axis) -> list[alt.Chart]:
    tips = {"label": "Row", "text": plot.axis_title}
    found = page.dropna(subset="estimate").assign(label=page["label"].str.replace("\n", " "))
    bars = drawing.rows(
        "estimates",
        found[[*tips, "count_table", "count_row", "count_column", "arm", "estimate", "low", "high", "y"]],
    )
    none = float(plot.is_ratio)
    overall = drawing.rows("overall", pd.DataFrame({"x": [plot.overall]}).dropna())
    layers = [
        drawing.rows("no_effect", pd.DataFrame({"x": [none]})).mark_rule(color=MUTED).encode(x.x("x")),
        overall.mark_rule(color=RULE, strokeDash=DASHED).encode(x.x("x")),
        bars.mark_rule(y=at("y"), strokeWidth=1.5).encode(
            x.x("low"), x2="high:Q", **by_arm(drawing.arms, "color")
        ),
        bars.mark_point(y=at("y"), size=48, filled=True, opacity=1).encode(
            x.x("estimate"), tooltip=tooltips(tips), **by_arm(drawing.arms, "color", "shape")
        ),
    ]
    below = (
        float(page["bottom"].max())
        + AXIS_DEPTH
        + LINE * (text.line_count(text.wrap(plot.axis_title, x.length + 30)) - 1)
    )
    side: Any
    for words, side, offset in zip(plot.sides, ("right", "left"), (-6, 6), strict=True):
        marks = drawing.rows(
            f"{side}_aligned", pd.DataFrame({"x": [none], "text": [text.wrap(words, 170)]})[[bool(words)]]
        )
        layers.append(
            marks.mark_text(y=below, dx=offset, align=side, baseline="top", color=MUTED).encode(
                x.x("x"), text="text:N"
            )
        )
    return layers
