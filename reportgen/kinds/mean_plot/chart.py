"""Draws the means over the visits, with the numbers of subjects."""

from itertools import cycle

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import text
from reportgen.charts.drawing import at
from reportgen.charts.margins import key_depth, table_margin
from reportgen.charts.theme import DASHES, LINE, MUTED, RULE, SOLID, arm_styles
from reportgen.kinds.mean_plot.options import WHISKERS, MeanOptions
from reportgen.kinds.mean_plot.results import Means, numbered_visits, short_name
from reportgen.model import Figure
from reportgen.plugin import (
    Axis,
    BelowAxis,
    Drawing,
    KeyItem,
    Selection,
    arm_items,
    by_arm,
    key_layers,
    tooltips,
)

_LEAST_GAP = 20  # pixels between visits, for their counts


def figure(results: Means, points: pd.DataFrame, selection: Selection, options: MeanOptions) -> Figure:
    drawing, group, arms = Drawing(selection, results.subtitle), results.series, selection.arms
    one_arm = options.animate is not None and options.animate.by == "arm"
    names = {series.code: short_name(series) for series in group}
    heads = (list(names.values()) if len(group) > 1 else ["Subjects"]) if one_arm else list(arms.groups)
    tabled = options.counts == "table"
    width = (864 if options.orientation == "landscape" else 652) - table_margin(heads if tabled else [])
    # Tests that are taken together, as the two blood pressures are, need their counts only once.
    counted = names
    if not options.animate and selection.whole is selection and _have_same_counts(points, len(names)):
        counted = dict(list(names.items())[:1])
    depth = 0 if one_arm or not tabled else LINE * len(counted) * (len(arms.groups) + 1.3)
    visits, times = list(results.times), _places(results, selection, options, width)
    gap = float(np.diff(times).min()) if len(visits) > 1 else 1.0
    x = Axis(times[0] - gap / 2, times[-1] + gap / 2, length=round(width))
    room = gap * x.length / (x.high - x.low)
    title = _axis_title(options, group[0].unit)
    ends = points[["centre", "whisker_low", "whisker_high"]]
    zero = [0.0] if options.value == "change" else []
    y = Axis.around(
        ends, zero, title=title, grid=True, length=round(max((215 if one_arm else 380) - depth, 180))
    )
    if not tabled:
        y = Axis(y.low, y.high + (y.high - y.low) * 0.05, y.title, grid=True, length=y.length)

    parameter = pd.Categorical(points["parameter"], list(names)).codes
    lane = parameter if one_arm else pd.Categorical(points["arm"], arms.groups).codes * len(group) + parameter
    lanes = len(group) * (1 if one_arm else len(arms.groups))
    step = min(7 if tabled else 18, 0.7 * room / lanes) * gap / room
    middle = points["visit"].map(dict(zip(visits, times, strict=True)))
    colour = points["arm"].map({arm: style.colour for arm, style in arm_styles(arms).items()})
    points = points.assign(
        x=middle + (lane - (lanes - 1) / 2) * step,
        middle=middle,
        name=points["parameter"].map(names),
        inside=colour.where(parameter % 2 == 0, "white"),
        top=points["whisker_high"].fillna(points["centre"]),
    )
    heights = ["centre", "whisker_low", "whisker_high", "top"]
    shown = points.loc[
        points["n"] > 0, ["arm", "visit", "name", "x", "inside", "tip0", "tip1", "tip2", *heights]
    ]
    chart = drawing.rows(
        "means", shown, glide=heights, track=["visit", "name"] if one_arm else ["arm", "name"]
    )
    dashes = dict(zip(names.values(), cycle([SOLID, *DASHES]), strict=False))
    dash = {
        "field": "name",
        "type": "nominal",
        "legend": None,
        "scale": {"domain": list(dashes), "range": list(dashes.values())},
    }
    pattern = {"strokeDash": dash} if len(group) > 1 else by_arm(arms, "strokeDash")
    tips = {"name": "Parameter", "arm": "Arm", "visit": "Visit"} | dict(
        zip(("tip0", "tip1", "tip2"), options.formats(0), strict=True)
    )
    layers = [
        drawing.rows("zero", pd.DataFrame({"y": zero}))
        .mark_rule(color=RULE, x=0, x2=x.length)
        .encode(y.y("y")),
        chart.mark_rule().encode(x.x("x"), y.y("whisker_low"), y2="whisker_high:Q", **by_arm(arms, "color")),
        chart.mark_line(strokeWidth=1.6).encode(x.x("x"), y.y("centre"), **by_arm(arms, "color"), **pattern),
        chart.mark_point(size=40, opacity=1, strokeWidth=1.3, fill=at("inside")).encode(
            x.x("x"), y.y("centre"), tooltip=tooltips(tips), **by_arm(arms, "stroke", "shape")
        ),
    ]
    below = BelowAxis(drawing, x, y.length)
    numbered = numbered_visits(visits)
    if numbered and max(map(text.width, visits)) + 6 > room:
        below.categories(list(times), [f"{number:g}" for number in numbered[1]], room, head=numbered[0])
    else:
        below.categories(list(times), visits, room)
    counts = points[["arm"]].assign(x=points["middle"], text=points["tip0"])
    if not tabled:
        marks = chart.mark_text(baseline="bottom", dy=-4)
        layers.append(marks.encode(x.x("x"), y.y("top"), text="tip0:N", **by_arm(arms, "color")))
    elif one_arm:
        below.table(
            counts.assign(row=points["name"] if len(group) > 1 else "Subjects"),
            heads,
            ("Subjects" if len(group) > 1 else ""),
        )
    else:
        for code, name in counted.items():
            rows = counts[points["parameter"] == code]
            below.table(
                rows.assign(row=rows["arm"]), heads, f"Subjects: {name}" if len(counted) > 1 else "Subjects"
            )
    items = arm_items(drawing, lines=len(group) == 1)
    key = []
    if len(group) > 1:  # the tests have a line of the key to themselves, under that of the arms
        tests = [
            KeyItem(name, MUTED, "circle", dashes[name], not place % 2) for place, name in enumerate(dashes)
        ]
        key = key_layers(drawing, tests, x.length)
        key += key_layers(drawing, items, x.length, 6 + key_depth(tests, x.length))
    whole = alt.layer(*layers, *below.layers, *(key or key_layers(drawing, items, x.length))).properties(
        width=x.length, height=y.length
    )
    alt_text = f"{title} of {results.subtitle}, by visit. The table gives the numbers."
    return drawing.figure(whole, alt_text=alt_text, animate=options.animate)


def _have_same_counts(points: pd.DataFrame, parameters: int) -> bool:
    return bool(points.groupby(["arm", "visit", "n"], observed=True).size().eq(parameters).all())


def _places(results: Means, selection: Selection, options: MeanOptions, width: float) -> np.ndarray:
    """Each visit's place on the axis."""
    times = np.array(list(results.times.values()))
    if options.spacing == "time" and len(times) > 1:
        if (np.diff(times) * 0.9 * width >= _LEAST_GAP * np.ptp(times)).all():
            return times
        selection.note("Visits are evenly spaced, as their times are unknown or too close together to read.")
    return np.arange(len(times), dtype=float)


def _axis_title(options: MeanOptions, unit: str) -> str:
    """Like "Mean change ± SE (mmHg)"."""
    what = f"{options.statistic.capitalize()}{' change' if options.value == 'change' else ''}"
    spread = WHISKERS[options.whiskers] if options.statistic == "mean" else "quartiles"
    return f"{what}{' ' if spread[0] == '±' else ' and '}{spread}" + (f" ({unit})" if unit else "")
