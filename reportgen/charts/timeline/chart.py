"""The one specification that draws any subject's timeline."""

from dataclasses import replace
from typing import Any

import altair as alt
import pandas as pd

from reportgen.charts.bound_marks import bound_items
from reportgen.charts.drawing import Drawing, at, dashes, tooltips
from reportgen.charts.margins import KeyItem, key_layers
from reportgen.charts.theme import ALERT, INK, MUTED
from reportgen.charts.timeline.history import History
from reportgen.charts.timeline.layout import BARS, DEATH, LABELS, MARKS, RIGHT, TimelineLayout
from reportgen.charts.timeline.strips import NORMAL_RANGE, POINT_EDGE, TRACE, TRACE_WIDTH
from reportgen.clinical.selection import Selection
from reportgen.model import Figure

CURTAIN = "curtain"
"""The dataset whose row, if it has one, hides the plot from `x` on, down to `y2`."""


def timeline(selection: Selection, history: History, layout: TimelineLayout) -> Figure:
    """The figure with every subject's rows. Its height is that of the rows it is given."""
    drawing, width = Drawing(selection), layout.days.width
    rows = {name: drawing.rows(name, frame.iloc[:0]) for name, frame in layout.data.items()}
    curtain = drawing.rows(CURTAIN, pd.DataFrame({"x": [], "y2": []}, dtype=float))
    # Two corners that every subject has, so that all timelines have one width.
    corners = drawing.rows("corners", pd.DataFrame({"x": [-LABELS], "x2": [width + RIGHT], "y2": [1.0]}))
    tooltip = tooltips({"what": "Record", "when": "When", "detail": "Details"})
    place: dict[str, Any] = {"x": at("x"), "y": at("y")}
    point: dict[str, Any] = {"shape": at("shape"), "size": at("size"), "stroke": at("ink"), "opacity": 1}
    pixels: dict[str, Any] = {
        channel: {"field": channel, "type": "quantitative", "scale": None, "axis": None} for channel in "xy"
    }
    layers = [
        corners.mark_rect(x=at("x"), x2=at("x2"), y=0, y2=at("y2"), opacity=0),
        rows["bars"]
        .mark_rule(color=at("ink"), strokeWidth=at("size"))
        .encode(**pixels, x2="x2:Q", tooltip=tooltip),
        rows["marks"].mark_point(**place, **point, fill=at("fill"), strokeWidth=1).encode(tooltip=tooltip),
        rows["points"].mark_line(color=TRACE, strokeWidth=TRACE_WIDTH).encode(detail="what:N", **pixels),
        rows["points"]
        .mark_point(**place, **point, fill=at("ink"), strokeWidth=POINT_EDGE)
        .encode(tooltip=tooltip),
        curtain.mark_rect(x=at("x"), x2=width + 10, y=3, y2=at("y2"), color="white", opacity=1),
        curtain.mark_rule(color=INK).encode(x=pixels["x"], y=alt.value(3), y2=alt.value(at("y2"))),
    ]
    behind = [
        rows["bands"].mark_rect(**place, x2=at("x2"), y2=at("y2"), color=NORMAL_RANGE, opacity=1),
        rows["rules"]
        .mark_rule(color=at("ink"), strokeDash=dashes("dash"))
        .encode(**pixels, x2="x2:Q", y2="y2:Q"),
    ]
    labels = rows["labels"].mark_text(
        **place, align=at("align"), baseline="middle", color=at("ink"), fontWeight=at("weight")
    )
    legend = key_layers(drawing, _items(history), LABELS + width, shift=-LABELS)
    chart = alt.layer(*behind, *layers, labels.encode(text="text:N"), *legend)
    figure = drawing.figure(
        chart.properties(width=width, height=1),
        alt_text="Dosing, adverse events, medications and measurements by study day. The listings give each record.",
    )
    # The layout's rows go in as they are, since `Drawing.rows` would spell out those that are in codes.
    return replace(figure, data={**figure.data, **layout.data})


def _items(history: History) -> list[KeyItem]:
    ungraded = any(part.rows["style"].eq("ungraded").any() for part in history.spans)
    severities = {"mild": "Mild", "moderate": "Moderate", "severe": "Severe or worse"}
    severities |= {"ungraded": "Severity not known"} if ungraded else {}
    items = [KeyItem(label, BARS[style][0], _bar(BARS[style][1])) for style, label in severities.items()]
    items += [KeyItem(label, INK, shape, filled=filled) for label, (shape, filled) in MARKS.items()]
    if any(part.rows["style"].eq("died").any() for part in history.spans):
        items.append(KeyItem("Death", ALERT, DEATH))
    items.append(KeyItem("First and last dose", MUTED, None, [3, 3]))
    if history.lines:
        items += [
            KeyItem("Above range", ALERT, "triangle-up"),
            KeyItem("Below range", ALERT, "triangle-down"),
        ]
        items += bound_items(pd.concat([line.series.records["bound"] for line in history.lines]), INK)
    return items


def _bar(thickness: float) -> str:
    half = round((thickness - 1) / 6.7, 2)  # a key's marker is 6.7 pixels across, and has an outline
    return f"M-1.5,-{half}H1.5V{half}H-1.5Z"
