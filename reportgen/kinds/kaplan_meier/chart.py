"""Kaplan–Meier curves above their numbers at risk."""

from dataclasses import replace

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import text
from reportgen.charts.margins import AXIS_DEPTH, LABEL_WIDTH, key_depth, table_margin
from reportgen.charts.theme import LINE, RULE, SOLID
from reportgen.kinds.kaplan_meier.estimates import Estimates, even_times
from reportgen.kinds.kaplan_meier.options import SurvivalOptions
from reportgen.kinds.kaplan_meier.table import MEASURES, estimate_text, median_text
from reportgen.model import Figure
from reportgen.plugin import (
    Axis,
    BelowAxis,
    Drawing,
    KeyItem,
    Selection,
    arm_items,
    by_arm,
    formatted,
    key_layers,
    tooltips,
)
from reportgen.stats.rounding import plain
from reportgen.tables.formats import interval_format

_TICK = "M0,-1V1"
_CENSORED = KeyItem("Censored", shape=_TICK)
_MOST_BANDS = 4  # more would hide the curves
_INSET = 16  # pixels before time zero, so that its numbers at risk clear their heads


def figure(results: Estimates, selection: Selection, options: SurvivalOptions) -> Figure:
    drawing, labels, unit = Drawing(selection, results.subtitle), selection.arms.groups, results.unit
    whole_width, whole_height = (660, 560) if options.orientation == "portrait" else (872, 420)
    width = round(whole_width - table_margin(labels) - 24)
    under = LINE * (1 + sum(text.line_count(text.wrap(arm, LABEL_WIDTH)) for arm in labels)) + AXIS_DEPTH
    ratio = "; hazard ratio 0.00 (0.00, 00.00)" if options.hazard_ratios and len(labels) > 1 else ""
    above = key_depth(
        [
            *(KeyItem(f"{arm}: median 000 days (95% CI 000, 000){ratio}", dash=SOLID) for arm in labels),
            _CENSORED,
        ],
        width,
    )
    height = round(max(whole_height - under - above - 36, 150))
    origin = "Time" if options.source == "parameter" else "Time from the first dose"
    x = Axis(
        -results.end * _INSET / width,
        results.end * 1.01,
        f"{origin} ({unit})",
        ticks=_ticks(results),
        length=width,
    )
    bands = len(labels) <= _MOST_BANDS if options.bands is None else options.bands
    start = 100.0 if options.shape == "survival" else 0.0
    points = _drawn(results.points, x, start)
    shown = points[["estimate", *(["high"] if bands else [])]].max().max()
    top = 100 if start or shown > 70 else max(1.1 * shown, 1)
    y = Axis(0, top, f"{MEASURES[options.shape]} (%)", grid=True, length=height)

    colour, place = by_arm(drawing.arms, "color"), (x.x("time"), y.y("estimate"))
    curves = drawing.rows("curves", points[["arm", "time", "estimate", "low", "high"]])
    marks = points[points["events"] | points["censored"]]
    marks = marks.assign(when=marks["time"].round(2).map(plain))
    tips = {"arm": "Arm", "when": unit[:-1].capitalize(), "text": f"{y.title}, 95% CI", "at_risk": "At risk"}
    half = drawing.rows("half", pd.DataFrame({"estimate": [50.0] if top > 50 else []}, dtype=float))
    below = BelowAxis(drawing, x, height)
    stated = results.points[results.points["time"].isin(results.times)]
    at_risk = {
        "x": stated["time"],
        "row": stated["arm"],
        "arm": stated["arm"],
        "text": stated["at_risk"].astype(str),
    }
    below.table(pd.DataFrame(at_risk), labels, "Number at risk")
    medians = {line["arm"]: median_text(line, unit) for line in results.summary.to_dict("records")}
    ratios = _hazard_ratios(results.numbers)
    items = [
        replace(
            item,
            label=f"{item.label}: median {_with_unit(medians[item.label], unit)}{ratios.get(item.label, '')}",
        )
        for item in arm_items(drawing, markers=False, lines=True)
    ]
    band = curves.mark_area(interpolate="step-after", opacity=0.13)
    chart = alt.layer(
        half.mark_rule(color=RULE, strokeDash=[2, 3]).encode(y.y("estimate")),
        *([band.encode(x.x("time"), y.y("low"), y2="high:Q", **colour)] if bands else []),
        curves.mark_line(interpolate="step-after", strokeWidth=1.8).encode(
            *place, **by_arm(drawing.arms, "color", "strokeDash")
        ),
        drawing.rows("censored", marks.loc[marks["censored"], ["arm", "time", "estimate"]])
        .mark_point(shape=_TICK, size=64, strokeWidth=1, opacity=1)
        .encode(*place, **colour),
        drawing.rows("tips", marks[[*tips, "time", "estimate"]])
        .mark_point(filled=True, size=90, opacity=0)
        .encode(*place, tooltip=tooltips(tips)),
        *below.layers,
        *key_layers(drawing, [*items, _CENSORED], width, above=10),
    ).properties(width=width, height=height)
    method = "Kaplan–Meier" if start else "Cumulative incidence"
    alt_text = f"{method} curves, with the numbers at risk. The table gives the estimates."
    return drawing.figure(chart, alt_text=alt_text, animate=options.animate)


def _hazard_ratios(numbers: pd.DataFrame) -> dict[str, str]:
    """Each arm's, for the key. Coded arms have one for each pair, and those are in the table alone."""
    rows = numbers[numbers["statistic"].str.startswith("hr")]
    if "versus" in rows or rows.empty:
        return {}
    wide = rows.pivot(index="arm", columns="statistic", values="value")
    return dict(zip(wide.index, formatted("; hazard ratio " + interval_format("hr", 2), wide), strict=True))


def _with_unit(median: str, unit: str) -> str:
    return median.replace(" (", f"{(f' {unit}' if median[0].isdigit() else '')} (95% CI ")


def _drawn(points: pd.DataFrame, x: Axis, start: float) -> pd.DataFrame:
    """In percent, from time zero, and with at most one point in half a pixel of each curve."""
    points = points[points["at_risk"] > 0]
    pixel = [points["arm"], np.floor(2 * x.pixels(points["time"]))]
    marks = points[["events", "censored"]].groupby(pixel).transform("any")
    points = points.assign(**marks).groupby(pixel).tail(1)
    points = points.assign(text=formatted(estimate_text, points))
    scaled = {name: 100 * points[name].fillna(points["estimate"]) for name in ("estimate", "low", "high")}
    origins = points.drop_duplicates("arm").assign(
        time=0.0, estimate=start, low=start, high=start, events=False, censored=False
    )
    return pd.concat([origins, points.assign(**scaled)], ignore_index=True)


def _ticks(results: Estimates) -> list[float]:
    """The stated times. One or two cannot measure an axis, so regular ticks are added where they have room."""
    stated = results.times
    regular = even_times(results.end, results.unit) if len(stated) < 3 else []
    clear = [tick for tick in regular if all(abs(tick - time) > results.end / 25 for time in stated)]
    return sorted([*stated, *clear])
