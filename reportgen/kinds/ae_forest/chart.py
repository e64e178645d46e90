"""The forest plot: terms, their incidence, their risk differences, and those as text."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import text
from reportgen.charts.axes import multiples, round_step
from reportgen.charts.drawing import at
from reportgen.charts.margins import AXIS_DEPTH, key_depth
from reportgen.charts.theme import BAND, LINE, RULE
from reportgen.config.options import Animate
from reportgen.model import Figure
from reportgen.plugin import (
    Axis,
    Drawing,
    KeyItem,
    Selection,
    arm_items,
    by_arm,
    formatted,
    key_layers,
    tooltips,
)
from reportgen.stats.rounding import percent
from reportgen.tables.comparisons import DIFFERENCES, references_of
from reportgen.tables.formats import DIFFERENCE

_GAP, _PAD, _NUMBERS = 14, 4, 108
_CELL = ("count_row", "count_column")
_PITCH = 12  # from one comparison to the next
_TITLES = 34 + LINE  # the figure's own, and a second line under the axis


@dataclass(frozen=True)
class _Page:
    """The `bands` of one figure (`term`, `label`, `top`, `bottom`), and the widths of its parts."""

    bands: pd.DataFrame
    labels: float
    incidence: Axis
    difference: Axis | None
    numbers: float
    width: float


def forests(
    selection: Selection,
    counts: pd.DataFrame,
    differences: pd.DataFrame,
    landscape: bool,
    animate: Animate | None,
) -> Iterator[Figure]:
    """As many figures as the terms need, evenly filled and on the same axes."""
    width, height = (866, 430) if landscape else (650, 700)
    pairs = selection.arms.pairs()
    references = references_of(pairs)
    differences = differences.assign(pair=differences["arm"] + " − " + differences["versus"])
    # With several references, each number says which pair it is of.
    lead = differences["pair"] + ": " if len(references) > 1 else ""
    differences["text"] = lead + pd.Series(formatted(DIFFERENCE, differences), differences.index, dtype="str")
    numbers = _NUMBERS + (0 if isinstance(lead, str) else round(max(map(text.width, lead.unique()))))
    terms = counts["term"].unique()
    labels = round(min(max(map(text.width, terms)) + 6, 0.28 * width))
    wrapped = [text.wrap(term, labels - 4) for term in terms]
    sizes = np.maximum([LINE * text.line_count(label) for label in wrapped], _PITCH * len(pairs)) + _PAD
    plots = width - labels - _GAP - (2 * _GAP + numbers if pairs else 10)
    share = round(plots * (0.44 if pairs else 1))
    incidence = Axis.around(counts["pct"], 0, title="Subjects (%)", grid=True, length=share)
    incidence = replace(incidence, low=-0.04 * incidence.high)  # so that a marker at zero is whole
    difference = None
    if pairs:
        title = f"Risk difference{f' from {references[0]}' if len(references) == 1 else ''} (% points)"
        difference = Axis.around(
            differences[list(DIFFERENCES)], 0, title=title, grid=True, length=plots - share
        )
        span = difference.high - difference.low
        step = min(round_step(max(28 * span / difference.length, 0.1)), 50)
        difference = replace(difference, ticks=multiples(step, difference.low, difference.high))
    heads = [KeyItem(f"{arm} (N={selection.whole.counts[arm]})") for arm in selection.arms.groups]
    room = height - _TITLES - AXIS_DEPTH - key_depth(heads, width)
    runs = _runs(sizes, room)
    for number, run in enumerate(runs, 1):
        bottoms = np.cumsum(sizes[run])
        bands = pd.DataFrame(
            {"term": terms[run], "label": wrapped[run], "top": bottoms - sizes[run], "bottom": bottoms}
        )
        drawing = Drawing(selection, f"Part {number} of {len(runs)}" if len(runs) > 1 else "")
        chart = _chart(
            drawing,
            selection,
            counts,
            differences,
            _Page(bands, labels, incidence, difference, numbers, width),
        )
        alt_text = "Each term's incidence by arm, and its risk differences. The table gives the numbers."
        yield drawing.figure(chart, alt_text=alt_text, animate=animate)


def _runs(sizes: np.ndarray, room: float) -> list[slice]:
    def filled(most: float) -> list[slice]:
        starts, used = [0], 0
        for place, size in enumerate(sizes):
            if used and used + size > most:
                starts, used = [*starts, place], 0
            used += size
        return list(map(slice, starts, [*starts[1:], len(sizes)]))

    pages = len(filled(room))
    return filled(min(room, sizes.sum() / pages + sizes.max()))


def _chart(
    drawing: Drawing, selection: Selection, counts: pd.DataFrame, differences: pd.DataFrame, page: _Page
) -> alt.HConcatChart:
    height = float(page.bands["bottom"].max())
    bands = page.bands.assign(middle=(page.bands["top"] + page.bands["bottom"]) / 2)
    groups, pairs = list(selection.arms.groups), [f"{arm} − {other}" for arm, other in selection.arms.pairs()]
    rows = counts.merge(bands[["term", "middle"]], on="term")
    rows["count"] = [f"{row.n}/{row.N} ({percent(row.pct)}%)" for row in rows.itertuples()]
    # A mark opens its cell of the table below. Frames by a variable have a table each, and open none.
    places = {group: place for place, group in enumerate(groups, 1) if selection.whole is selection}
    rows["count_row"], rows["count_column"] = rows["term"], rows["arm"].map(places).fillna(0)
    stripes = drawing.rows("stripes", bands.loc[::2, ["top", "bottom"]])

    def striped(left: float, right: float) -> alt.Chart:
        return stripes.mark_rect(x=left, x2=right, y=at("top"), y2=at("bottom"), color=BAND, opacity=0.6)

    def in_lanes(own: pd.DataFrame, column: str, lanes: list[str], step: float) -> pd.DataFrame:
        offsets = {lane: (place - (len(lanes) - 1) / 2) * step for place, lane in enumerate(lanes)}
        return own.assign(y=own["middle"] + own[column].map(offsets).astype(float))

    markers: dict[str, Any] = {"filled": True, "opacity": 1, "y": at("y")}
    style, tips = by_arm(drawing.arms, "color", "shape"), {"term": "Term", "arm": "Arm", "count": "Subjects"}
    # Arms often tie, so each has its own height within the row.
    step = min(7, LINE * max(len(pairs) - 0.5, 0.5) / max(len(groups) - 1, 1))
    dots = in_lanes(rows[rows["N"] > 0], "arm", groups, step)[[*tips, *_CELL, "pct", "y"]]
    names = bands.assign(y=bands["middle"] - LINE * (bands["label"].map(text.line_count) - 1) / 2)
    items = [
        replace(item, label=f"{item.label} (N={selection.counts[item.label]})") for item in arm_items(drawing)
    ]
    panels = [
        alt.layer(
            striped(0, page.labels + _GAP),
            drawing.rows("terms", names[["label", "y"]])
            .mark_text(x=4, y=at("y"), align="left", baseline="middle")
            .encode(text="label:N"),
            *key_layers(drawing, items, page.width),
        ).properties(width=page.labels, height=height),
        alt.layer(
            striped(0, page.incidence.length + _GAP * bool(page.difference)),
            drawing.rows("incidence", dots)
            .mark_point(size=42, **markers)
            .encode(page.incidence.x("pct"), tooltip=tooltips(tips), **style),
        ).properties(width=page.incidence.length, height=height),
    ]
    if x := page.difference:
        rows = in_lanes(
            rows.merge(differences.dropna(subset="rd"), on=["term", "arm"]), "pair", pairs, _PITCH
        )
        tips |= {"text": "Risk difference (95% CI)"}
        bars = drawing.rows("differences", rows[[*tips, *_CELL, *DIFFERENCES, "y"]])
        colour, right = by_arm(drawing.arms, "color"), x.length + page.numbers + _GAP - 4
        layers = [
            striped(0, right + 4),
            drawing.rows("zero", pd.DataFrame({"x": [0.0]})).mark_rule(color=RULE).encode(x.x("x")),
            bars.mark_rule(y=at("y"), strokeWidth=1.5).encode(x.x("rd_low"), x2="rd_high:Q", **colour),
            bars.mark_point(size=42, **markers).encode(x.x("rd"), tooltip=tooltips(tips), **style),
            bars.mark_text(x=right, y=at("y"), align="right", baseline="middle").encode(
                text="text:N", **colour
            ),
            drawing.rows("head", pd.DataFrame({"text": ["Difference (95% CI)"]}))
            .mark_text(x=right, y=height + 7, align="right", baseline="top")
            .encode(text="text:N"),
        ]
        panels.append(alt.layer(*layers).properties(width=x.length, height=height))
    return alt.hconcat(*panels, spacing=_GAP, bounds="flush")
