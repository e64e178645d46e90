"""Draws lines with their events. Labels are placed in pixels and stored in data units, so that axes may widen."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import bound_marks, text
from reportgen.charts.axes import multiples, round_step
from reportgen.charts.drawing import at, dashes
from reportgen.charts.theme import BAND, COLOURS, DASHES, INK, LINE, MUTED, SOLID, arm_styles
from reportgen.clinical.arms import Arms
from reportgen.clinical.bounds import with_signs
from reportgen.config.options import Animate
from reportgen.kinds.event_overlay.labels import covered, half_sizes, scatter
from reportgen.kinds.event_overlay.results import AFTER, BEFORE, ON_LINE, Overlay
from reportgen.model import Figure
from reportgen.plugin import (
    Axis,
    Drawing,
    KeyItem,
    Selection,
    arm_items,
    as_text,
    fixed,
    key_layers,
    tooltips,
)
from reportgen.tables.listings import rounded_text

_WIDTH, _HEIGHT, _MARGIN, _LABEL = 810, 320, 132, 150
_ARROWS = {BEFORE: "triangle-left", AFTER: "triangle-right"}


def figure(
    results: Overlay, selection: Selection, subjects: Sequence[str], animate: Animate | None
) -> Figure:
    drawing, series = Drawing(selection, results.series.title), results.series
    lines, events = (rows[rows["subject"].isin(subjects)] for rows in (results.lines, results.events))
    drawing.arms = _arms(selection.arms, results.lines)
    lines = _styled(lines, drawing.arms)
    ends = lines.groupby("subject", as_index=False).last()
    ends["text"] = [text.wrap(subject, 90) for subject in ends["subject"]]
    events = events.assign(ink=events["subject"].map(ends.set_index("subject")["ink"]))
    left, right = (_MARGIN * events["place"].eq(side).any() for side in _ARROWS)
    names = max(map(text.width, ends["text"])) + 14
    x = _day_axis(lines["day"], left + 12, right + names)
    y = Axis.around(lines["measured"], title=series.name, length=_HEIGHT)
    y = replace(y, low=y.low - (y.high - y.low) * 0.06 * (y.low != 0), high=y.high + (y.high - y.low) * 0.08)

    # Subjects who are never in one frame need not keep out of each other's way.
    apart = animate.by if animate else None
    frames = (
        [list(rows["subject"]) for _, rows in ends.groupby(apart, observed=True)]
        if apart
        else [list(subjects)]
    )
    placed = []
    for group in frames:
        own = [rows[rows["subject"].isin(group)] for rows in (lines, ends, events)]
        placed.append(_placed(own[0], own[1], own[2], x, y, left, right))
    labels = pd.concat(placed).astype({"arm": "str"})
    labels = labels.assign(
        **{name: _units(x, labels[name]) for name in ("x", "x2", "tx")},
        **{name: _units(y, labels[name]) for name in ("y", "y2", "ty")},
    )
    labels["height"] = [fixed(v, series.decimals + 1) if np.isfinite(v) else "None" for v in labels["value"]]
    return _drawn(drawing, lines, labels.drop(columns="value"), x, y, (left, right), animate)


def _arms(arms: Arms, lines: pd.DataFrame) -> Arms:
    """The groups that the lines are of. Treatments in turn have colours after those of the study's own groups."""
    labels = tuple(lines["arm"].cat.categories)
    if labels == arms.labels:
        return arms
    return Arms(labels, palette=tuple(dict.fromkeys([*arms.palette, *labels])), neutral=arms.neutral)


def _styled(lines: pd.DataFrame, arms: Arms) -> pd.DataFrame:
    """Lines take their arm's colour, and dashes tell an arm's subjects apart. With one arm, colours do."""
    people = lines.drop_duplicates("subject").set_index("subject")["arm"].astype("str")
    if len(arms.labels) == 1:
        ink, turn = pd.Series(dict(zip(people.index, cycle(COLOURS)))), pd.Series(0, people.index)
    else:
        ink = people.map({arm: style.colour for arm, style in arm_styles(arms).items()})
        turn = people.groupby(people).cumcount() % (len(DASHES) + 1)
    dash = turn.map(lambda place: ",".join(map(str, (SOLID, *DASHES)[place])))
    return lines.assign(ink=lines["subject"].map(ink), dash=lines["subject"].map(dash))


def _day_axis(days: pd.Series, before: float, after: float) -> Axis:
    """With so many pixels before the first day and after the last, where there are no ticks."""
    low, high = days.min(), max(days.max(), days.min() + 1)
    pixel = (high - low) / (_WIDTH - before - after)
    ticks = multiples(round_step(max(45 * pixel, 1)), low, high)
    return Axis(low - before * pixel, high + after * pixel, "Study day", ticks=ticks, length=_WIDTH)


def _units(axis: Axis, pixels: pd.Series) -> pd.Series:
    return axis.low + pixels.astype(float) / axis.length * (axis.high - axis.low)


def _placed(
    lines: pd.DataFrame, ends: pd.DataFrame, events: pd.DataFrame, x: Axis, y: Axis, left: float, right: float
) -> pd.DataFrame:
    """Each label at `tx`, `ty`, with its marker at `x`, `y` and a leader line from there to `x2`, `y2`."""
    names, boxes = _names(ends, x, y)
    marks = (
        events[events["place"].eq(ON_LINE)]
        .groupby(["subject", "arm", "day"], as_index=False, observed=True)
        .agg(value=("value", "first"), ink=("ink", "first"), terms=("term", "\n".join))
    )
    marks = marks.assign(
        x=x.pixels(marks["day"]), y=y.pixels(marks["value"]), when="Day " + as_text(marks["day"])
    )
    marks["text"] = [
        when if terms == "Event" else _fitted(terms.split("\n"), _LABEL, 6)
        for when, terms in zip(marks["when"], marks["terms"], strict=True)
    ]
    trail = []
    for _, line in lines.groupby("subject"):
        across, up = x.pixels(line["day"]), y.pixels(line["measured"])
        length = np.append(0, np.hypot(np.diff(across), np.diff(up)).cumsum())
        steps = np.arange(0, length[-1] + 1, 3)
        trail.append(np.column_stack([np.interp(steps, length, across), np.interp(steps, length, up)]))
    # An id that a line would cross looks for room as an event's label does.
    crossed = covered(boxes[:, :2], boxes[:, None, 2:], np.concatenate(trail)) > 0
    marks = pd.concat([marks.assign(weight="normal", shape="diamond"), names[crossed]])
    spots = scatter(
        marks[["x", "y"]].to_numpy(float),
        list(marks["text"]),
        np.concatenate(trail),
        boxes[~crossed],
        (left + 2, _WIDTH - right - 2, _HEIGHT),
    )
    marks = marks.assign(tx=spots[:, 0], ty=spots[:, 1], x2=spots[:, 2], y2=spots[:, 3])
    parts = [names[~crossed], marks.assign(align="center", leader=True)]
    parts += [_margin(events[events["place"].eq(side)], side) for side in _ARROWS]
    columns = ["subject", "arm", "x", "y", "x2", "y2", "tx", "ty", "text", "ink", "align", "weight", "leader"]
    return pd.concat(parts)[[*columns, "shape", "when", "terms", "value"]]


def _names(ends: pd.DataFrame, x: Axis, y: Axis) -> tuple[pd.DataFrame, np.ndarray]:
    """Each subject's id at the end of the line, and its centre and half size. Ids that would collide are stacked."""
    names = ends.assign(x=x.pixels(ends["day"]), y=y.pixels(ends["measured"])).sort_values("x", kind="stable")
    half = half_sizes(list(names["text"]))
    column = (names["x"].diff() > 2 * half[:, 0].max() + 4).cumsum().to_numpy()
    level = names["y"].to_numpy(copy=True)
    rising = np.argsort(level, kind="stable")
    for near in (rising[column[rising] == number] for number in np.unique(column)):
        reach = half[near, 1]
        level[near] = reach + text.stacked((level[near] - reach).tolist(), (2 * reach).tolist(), _HEIGHT)
    names = names.assign(x2=names["x"] + 7, y2=level, tx=names["x"] + 9, ty=level)
    names = names.assign(align="left", weight="bold", leader=abs(level - names["y"]) > 3, shape="")
    return names, np.column_stack([names["tx"] + half[:, 0], level, half])


def _margin(events: pd.DataFrame, side: str) -> pd.DataFrame:
    """A block for each subject, from the top down: the id, then as many events as there is room for."""
    left = 0 if side == BEFORE else _WIDTH - _MARGIN
    blocks = [
        (subject, own, text.wrap(str(subject), _MARGIN - 20)) for subject, own in events.groupby("subject")
    ]
    top, rows = _HEIGHT - 2.0 * LINE - 8, []
    for place, (subject, own, name) in enumerate(blocks):
        room = int((top / (len(blocks) - place) - 4) // LINE) - text.line_count(name)
        terms = list(own["term"].mask(own["term"].eq("Event"), own["start"]))
        label = f"{name}\n{_fitted(terms, _MARGIN - 20, room)}"
        tall = LINE * text.line_count(label)
        first = own.iloc[0]
        rows.append(
            {"subject": subject, "arm": first["arm"], "ink": first["ink"], "text": label, "when": side}
            | {
                "terms": "\n".join(own["term"] + ": " + own["start"]),
                "y": top - LINE / 2,
                "ty": top - tall / 2,
            }
        )
        top -= tall + 4
    return pd.DataFrame(rows).assign(
        x=left + 8.0, tx=left + 16.0, align="left", weight="normal", leader=False, shape=_ARROWS[side]
    )


def _fitted(terms: Sequence[str], width: float, lines: int) -> str:
    """As many whole terms as fit these lines, then a count of the others, which the table names."""
    for kept in range(min(len(terms), 4 * max(lines, 0)), 0, -1):
        rest = [f"{len(terms) - kept} more"] if kept < len(terms) else []
        label = text.wrap("; ".join([*terms[:kept], *rest]), width)
        if text.line_count(label) <= lines:
            return label
    return f"{len(terms)} in the table"


def _drawn(
    drawing: Drawing,
    lines: pd.DataFrame,
    labels: pd.DataFrame,
    x: Axis,
    y: Axis,
    margins: tuple[float, float],
    animate: Animate | None,
) -> Figure:
    starts = pd.Series([0, _WIDTH - _MARGIN])
    sides = pd.DataFrame(
        {"x": _units(x, starts), "x2": _units(x, starts + _MARGIN), "tx": _units(x, starts + 4)}
    )
    sides["text"] = [text.wrap(side, _MARGIN - 30) for side in _ARROWS]
    bands = drawing.rows("margins", sides[[bool(width) for width in margins]])
    points = lines[["subject", "arm", "day", "measured", "ink", "dash"]].assign(
        text=with_signs(rounded_text(lines["measured"]), lines["bound"]),
        shape=bound_marks.bound_shapes(lines["bound"]).fillna("circle"),
        size=np.where(lines["bound"].notna(), bound_marks.SIZE, 18),
    )
    trace = drawing.rows("lines", points)
    placing = (x.x("day"), y.y("measured"))
    # Vega centres a text of several lines by its first.
    lift = labels["text"].map(lambda label: -LINE * (text.line_count(label) - 1) / 2)
    who = ["subject", "arm", "ink"]
    words = drawing.rows("labels", labels[[*who, "tx", "ty", "text", "align", "weight"]].assign(lift=lift))
    leaders = drawing.rows("leaders", labels.loc[labels["leader"].astype(bool), [*who, "x", "y", "x2", "y2"]])
    marks = drawing.rows(
        "events", labels.loc[labels["shape"].ne(""), [*who, "x", "y", "shape", "when", "terms", "height"]]
    )
    lettering: dict[str, Any] = {
        "align": at("align"),
        "baseline": "middle",
        "dy": at("lift"),
        "fontWeight": at("weight"),
    }
    layers = [
        bands.mark_rect(color=BAND, y=0, y2=_HEIGHT).encode(x.x("x"), x2="x2:Q"),
        bands.mark_text(y=4, align="left", baseline="top", color=MUTED).encode(x.x("tx"), text="text:N"),
        trace.mark_line(color=at("ink"), strokeWidth=1.4, strokeDash=dashes("dash")).encode(
            *placing, detail="subject:N"
        ),
        trace.mark_point(color=at("ink"), filled=True, shape=at("shape"), size=at("size"), opacity=1).encode(
            *placing, tooltip=tooltips({"subject": "Subject", "arm": "Arm", "day": "Day", "text": "Value"})
        ),
        leaders.mark_rule(color=at("ink"), strokeWidth=0.7).encode(x.x("x"), y.y("y"), x2="x2:Q", y2="y2:Q"),
        words.mark_text(**lettering, stroke="white", strokeWidth=3, strokeJoin="round", opacity=0.85).encode(
            x.x("tx"), y.y("ty"), text="text:N"
        ),
        words.mark_text(**lettering, color=at("ink")).encode(x.x("tx"), y.y("ty"), text="text:N"),
        marks.mark_point(
            shape=at("shape"), stroke=at("ink"), fill="white", strokeWidth=1.8, size=85, opacity=1
        ).encode(
            x.x("x"),
            y.y("y"),
            tooltip=tooltips(
                {"subject": "Subject", "when": "When", "terms": "Events", "height": "Value on the line"}
            ),
        ),
    ]
    items = arm_items(drawing, markers=False, lines=True) if len(drawing.arms.labels) > 1 else []
    # A patch of colour, as an arm's lines have no one dash.
    items = [replace(item, shape="square", dash=None) for item in items if lines["arm"].eq(item.label).any()]
    items += [KeyItem("Measurement", INK), KeyItem("Event", INK, "diamond", filled=False)]
    items += bound_marks.bound_items(lines["bound"], INK)
    return drawing.figure(
        alt.layer(*layers, *key_layers(drawing, items, _WIDTH)).properties(width=_WIDTH, height=_HEIGHT),
        alt_text=f"Subjects' {drawing.title} by study day, with events marked on the lines. The table lists them.",
        animate=animate,
    )
