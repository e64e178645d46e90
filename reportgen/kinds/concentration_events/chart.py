"""Draws concentration profiles over lanes of events."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts.drawing import at, dashes
from reportgen.charts.margins import AXIS_DEPTH, LABEL_WIDTH
from reportgen.charts.theme import GRID, INK, LINE, MUTED, PATH_SIZE, RULE, SOLID
from reportgen.config.options import Animate
from reportgen.kinds.concentration_events import wording
from reportgen.kinds.concentration_events.lanes import GraphPart, bars, graph_parts
from reportgen.kinds.concentration_events.options import ConcentrationOptions
from reportgen.kinds.concentration_events.results import Graphs, in_frames
from reportgen.model import Figure
from reportgen.plugin import Drawing, KeyItem, Selection, key_layers, tooltips

_NEUTRAL = "#bcc2c9"
_RIGHT = 82
_ARROW = "M0,-6.5L9,0L0,6.5Z"
_CENTRED = f"{-LINE / 2} * (length(split(datum.text, '\\n')) - 1)"
_SAMPLE_TIP = {"subject": "Subject", "when": "Hours", "amount": "Concentration"}
_EVENT_TIP = {
    "subject": "Subject", "term": "Event", "began": "Start (h)", "ended": "End (h)", "severity": "Severity",
    "relationship": "Relationship",
}  # fmt: skip


def figures(results: Graphs, selection: Selection, options: ConcentrationOptions) -> list[Figure]:
    by_term, top = options.view == "term", results.y.length + AXIS_DEPTH
    pictures = [picture for graph in results.graphs for picture in graph_parts(graph, by_term, top)]
    if options.animate and in_frames(options):
        animate = options.animate.model_copy(update={"by": "graph"})
        return [_figure(results, Drawing(selection), pictures, by_term, animate)]
    return [
        _figure(results, Drawing(selection, picture.title), [picture], by_term, options.animate)
        for picture in pictures
    ]


def _figure(
    results: Graphs, drawing: Drawing, pictures: Sequence[GraphPart], by_term: bool, animate: Animate | None
) -> Figure:
    parts = [_rows(results, picture, by_term) for picture in pictures]
    if animate:
        parts = [
            {name: rows.assign(graph=picture.title) for name, rows in part.items()}
            for part, picture in zip(parts, pictures, strict=True)
        ]
    data = {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in parts[0]}
    items = _key(results, pictures, by_term)
    alt_text = (
        f"{results.analyte.name} against hours since the dose, over bars for the adverse events"
        f"{': ' if drawing.title else ''}{drawing.title}. The tables give the same numbers."
    )
    if animate:
        chart = _chart(results, drawing, data, items, by_term)
        return drawing.figure(chart, alt_text=alt_text, animate=animate, steps=[s.title for s in pictures])
    # Graphs differ only in their rows, and Altair is too slow to make hundreds.
    labels = tuple(item.label for item in items)
    if labels not in results.drawn:
        results.drawn[labels] = drawing.figure(_chart(results, drawing, data, items, by_term), alt_text="")
    first = results.drawn[labels]
    return replace(first, data={**first.data, **data}, title=drawing.title, alt=alt_text)


def _chart(
    results: Graphs, drawing: Drawing, data: dict[str, pd.DataFrame], items: list[KeyItem], by_term: bool
) -> Any:
    x, y = results.x, results.y
    charts = {name: drawing.rows(name, rows) for name, rows in data.items()}
    place = (x.x("hour"), y.y("value"))
    # Every graph takes the same room at either side, so that their axes line up on the page.
    sides = drawing.rows("sides", pd.DataFrame({"side": [-LABEL_WIDTH - 8, x.length + _RIGHT]}))
    layers = [
        sides.mark_point(size=0, strokeWidth=0).encode(x=alt.value(at("side")), y=alt.value(0)),
        charts["doses"].mark_rule(color=RULE, strokeDash=[2, 2]).encode(x.x("hour")),
        charts["lines"]
        .mark_line(strokeJoin="round")
        .encode(
            *place,
            detail="piece:N",
            stroke=alt.Stroke("ink:N", scale=None),
            strokeWidth=alt.StrokeWidth("weight:Q", scale=None),
            tooltip=tooltips({"subject": "Subject"}),
        ),
        charts["points"]
        .mark_point(
            shape=at("shape"), size=at("size"), stroke=at("ink"), fill=at("fill"), strokeWidth=1, opacity=1
        )
        .encode(*place, tooltip=tooltips(_SAMPLE_TIP)),
        *_lane_layers(charts, results, by_term),
        *key_layers(drawing, items, x.length + _RIGHT),
    ]
    return alt.layer(*layers).properties(width=x.length, height=y.length)


def _key(results: Graphs, pictures: Sequence[GraphPart], by_term: bool) -> list[KeyItem]:
    items = [KeyItem("Without the event", _NEUTRAL, None, SOLID)] if by_term else []
    if by_term and any(len(picture.events) < len(picture.graph.events) for picture in pictures):
        items.append(KeyItem("With the event, in another part", MUTED, None, SOLID))
    samples = results.analyte.rows
    if (samples["below"] & samples["value"].notna()).any():
        items.append(KeyItem("BLQ", INK, filled=False))
    if samples["above"].any():
        items.append(KeyItem("Above the limit, drawn at it", INK, filled=False))
    if not by_term and len(results.analyte.doses):
        items.append(KeyItem("Later dose", RULE, None, [2, 2]))
    return items


def _rows(results: Graphs, picture: GraphPart, by_term: bool) -> dict[str, pd.DataFrame]:
    x, lanes, profiles = results.x, picture.lanes, picture.graph.profiles
    top = results.y.length + AXIS_DEPTH
    bottom = top + lanes["height"].sum()
    doses = results.analyte.doses
    doses = doses[doses["profile"].isin([] if by_term else profiles.index) & (doses["hour"] <= x.high)]
    points = _points(results, picture, by_term)
    drawn = bars(picture, x)
    nothing = "No events" if results.collected else "Events were not collected"
    return {
        "doses": doses[["hour"]],
        "lines": points.loc[points["joined"], ["subject", "hour", "value", "piece", "ink", "weight"]],
        "points": points[[*_SAMPLE_TIP, "hour", "value", "shape", "size", "ink", "fill"]],
        "lanes": lanes[["text", "middle", "ink", "shape"]],
        "grid": pd.DataFrame({"hour": x.ticks if len(lanes) else [], "top": top, "bottom": bottom}),
        "bars": drawn,
        "arrows": drawn.loc[drawn["until"] != "", ["subject", "middle", "ink", "until"]],
        "no_events": pd.DataFrame({"text": [nothing] if lanes.empty else [], "middle": top + 8}),
    }


def _points(results: Graphs, picture: GraphPart, by_term: bool) -> pd.DataFrame:
    samples, profiles = results.analyte.rows, picture.graph.profiles
    rows = samples[samples["profile"].isin(profiles.index) & samples["value"].notna()]
    rows = rows.join(profiles["subject"], on="profile").assign(ink=INK, shape="circle", size=24, weight=1.5)
    if by_term:
        lit = rows["profile"].isin(picture.lanes.index)
        others = np.where(rows["profile"].isin(picture.graph.events["profile"]), MUTED, _NEUTRAL)
        rows = rows.assign(
            ink=rows["profile"].map(picture.lanes["ink"]).astype("str").where(lit, others),
            shape=rows["profile"].map(picture.lanes["shape"]).astype("str").where(lit, "circle"),
            size=np.where(lit, 26, 5),
            weight=np.where(lit, 1.5, 0.8),
        ).iloc[np.argsort(lit.to_numpy(), kind="stable")]
    joined = (rows["value"] > 0) | (not results.y.log)
    return rows.assign(
        value=rows["value"].where(joined, results.y.low),
        joined=joined,
        piece=(~joined | rows["profile"].diff().ne(0)).cumsum(),
        fill=rows["ink"].mask(rows["below"] | rows["above"], "white"),
        when=[wording.hours(hour) for hour in rows["hour"]],
        amount=wording.amounts(rows),
    )


def _lane_layers(charts: dict[str, alt.Chart], results: Graphs, by_term: bool) -> list[alt.Chart]:
    x = results.x
    middle, ink = alt.value(at("middle")), at("ink")
    upright = {"y": alt.value(at("top")), "y2": alt.value(at("bottom"))}
    span = (x.x("start"), alt.X2("end"))
    tip = tooltips(_EVENT_TIP)
    lanes, boxes, arrows = charts["lanes"], charts["bars"], charts["arrows"]
    marker = lanes.mark_point(shape=at("shape"), fill=ink, stroke=ink, size=36, strokeWidth=1, opacity=1)
    return [
        lanes.mark_rule(color=GRID).encode(x=alt.value(0), x2=alt.value(x.length), y=middle, y2=middle),
        charts["grid"].mark_rule(color=GRID).encode(x.x("hour"), **upright),
        lanes.mark_text(align="right", baseline="middle", dy=alt.ExprRef(expr=_CENTRED)).encode(
            x=alt.value(-20 if by_term else -8), y=middle, text="text:N"
        ),
        *([marker.encode(x=alt.value(-11), y=middle)] if by_term else []),
        charts["no_events"]
        .mark_text(align="left", color=MUTED)
        .encode(x=alt.value(0), y=middle, text="text:N"),
        boxes.mark_rect(fill="white").encode(*span, **upright),
        boxes.mark_point(shape=at("pattern"), size=PATH_SIZE, stroke=ink, strokeWidth=1.1, opacity=1).encode(
            x.x("start"), y=upright["y"]
        ),
        boxes.mark_rect(
            fill=ink, fillOpacity=0.12, stroke=ink, strokeWidth=1.2, strokeDash=dashes("dash")
        ).encode(*span, **upright, tooltip=tip),
        boxes.mark_text(align="right", dx=-2).encode(x.x("start"), y=middle, text="before:N"),
        boxes.mark_text(align="left", dx=3).encode(x.x("end"), y=middle, text="after:N"),
        arrows.mark_point(shape=_ARROW, size=PATH_SIZE, fill=ink, strokeWidth=0, opacity=1).encode(
            x=alt.value(x.length), y=middle
        ),
        arrows.mark_text(align="left").encode(x=alt.value(x.length + 12), y=middle, text="until:N"),
    ]
