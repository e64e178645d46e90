"""The kind `mean_plot`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from typing import Any, Literal

import altair as alt
import numpy as np
import pandas as pd

from reportgen.config.options import FigureOptions, VisitOptions
from reportgen.data.selection import Selection
from reportgen.errors import InputError, some
from reportgen.model import Block, Cell, Figure
from reportgen.outputs.charts import text
from reportgen.outputs.charts.axes import Axis
from reportgen.outputs.charts.drawing import Drawing, at, tooltips
from reportgen.outputs.charts.margins import Below, KeyItem, arm_items, key, table_margin
from reportgen.outputs.charts.theme import DASHES, LINE, MUTED, RULE, arm_styles, by_arm
from reportgen.outputs.kind import Kind, Results
from reportgen.outputs.parts.measurements import Series
from reportgen.outputs.parts.tally import describe, tidy
from reportgen.outputs.parts.visits import as_change, by_visit, visit_table
from reportgen.stats.rounding import DASH, fixed
from reportgen.stats.summaries import STATISTICS, mean_interval

MOST_COMBINED = 4
_LEAST_GAP = 20  # pixels between visits, for their counts
_WHISKERS = {"se": "± SE", "sd": "± SD", "ci": "95% CI"}
_WORDS = {"se": "one standard error", "sd": "one standard deviation", "ci": "its 95% t interval"}


class MeanOptions(VisitOptions, FigureOptions):
    """Mean or median over visits, of the value or its change, with whiskers and subject counts."""

    value: Literal["value", "change"] = "value"
    """Whether to plot the value or its change from baseline."""
    statistic: Literal["mean", "median"] = "mean"
    """The median's whiskers are the quartiles."""
    whiskers: Literal["se", "sd", "ci"] = "se"
    """Of a mean: its standard error, the standard deviation, or its 95% confidence interval."""
    counts: Literal["table", "points"] = "table"
    """Whether the numbers of subjects stand under the axis or at each point."""
    spacing: Literal["even", "time"] = "even"
    """Of the visits along the axis."""
    combine: bool | None = None
    """Whether the parameters share one chart. By default, if two to four are listed and have one unit."""


@dataclass(kw_only=True)
class Means(Results):
    """`points` has a row for each `parameter`, `visit` and arm, with the `centre`, `low` and `high` to draw."""

    series: list[Series]
    points: pd.DataFrame
    times: dict[str, float]


def compute(selection: Selection, options: MeanOptions) -> Iterator[Means]:
    change = options.value == "change"
    found = by_visit(selection, options, ["CHG", "POSTBLFL"] * change)
    if change:
        found = (part for series in found if (part := as_change(selection, series, anchored=True)).visits)
    combinable = options.parameters or options.combine
    for group in _charts(list(found), options) if combinable else ([series] for series in found):
        parts = [_points(selection, series, options) for series in group]
        statistics = [*STATISTICS, "whisker_low", "whisker_high"]
        variable = "CHG" if change else "AVAL"
        several = len(group) > 1
        rule = f"Points: mean. Whiskers: {_WORDS[options.whiskers]}."
        yield Means(
            numbers=pd.concat(
                tidy(part, ["visit"], statistics, **series.keys, variable=variable)
                for series, part in zip(group, parts, strict=True)
            ),
            subtitle=_title(group),
            footnotes=[
                rule
                if options.statistic == "mean"
                else "Points: median. Whiskers: quartiles (SAS definition 5).",
                *(
                    f"{series.code}: {note}"
                    if several and not all(note in s.footnotes for s in group)
                    else note
                    for series in group
                    for note in series.footnotes
                ),
            ],
            series=group,
            points=pd.concat(parts, ignore_index=True),
            times=_times(group),
        )


def _charts(found: list[Series], options: MeanOptions) -> Iterator[list[Series]]:
    """Time points always stay apart."""
    units = {series.unit for series in found}
    fits = len(units) < 2 and len({series.code for series in found}) <= MOST_COMBINED
    if options.combine and not fits:
        raise InputError(
            f"one chart holds at most {MOST_COMBINED} parameters of one unit, and these are "
            f"{some(dict.fromkeys(series.name for series in found))}. Remove `combine`."
        )
    if options.combine or (options.combine is None and fits):
        for timepoint in dict.fromkeys(series.timepoint for series in found):
            yield [series for series in found if series.timepoint == timepoint]
    else:
        yield from ([series] for series in found)


def _name(series: Series) -> str:
    return series.name.removesuffix(f"({series.unit})").strip() or series.name


def _title(group: Sequence[Series]) -> str:
    """Like "Systolic and Diastolic Blood Pressure (mmHg)": words that end every name are said once."""
    names = [_name(series).split() for series in group]
    while len(group) > 1 and all(len(words) > 1 and words[-1] == names[0][-1] for words in names):
        names = [words[:-1] for words in names]
    return " and ".join([*map(" ".join, names[:-1]), group[-1].title])


def _points(selection: Selection, series: Series, options: MeanOptions) -> pd.DataFrame:
    points = describe(series.records, "AVAL", ["visit"], selection.arms, total=False)
    if options.statistic == "median":
        low, high = points["q1"], points["q3"]
    elif options.whiskers == "ci":
        low, high = mean_interval(points["mean"], points["se"], points["n"])
    else:
        low, high = points["mean"] - points[options.whiskers], points["mean"] + points[options.whiskers]
    return points.assign(
        parameter=series.code, centre=points[options.statistic], whisker_low=low, whisker_high=high
    )


def _numbered(visits: Sequence[str]) -> tuple[str, list[float]] | None:
    """If the visits are all like Week 2, but for a baseline at zero: that word, and their numbers."""
    found = [
        re.fullmatch(r"(?i)(week|day|month|year|hour)\s*(-?\d+(?:\.\d+)?)|baseline", visit)
        for visit in visits
    ]
    words = {match[1].capitalize() for match in found if match and match[1]}
    numbers = [float(match[2] or 0) for match in found if match]
    return (
        (words.pop(), numbers)
        if all(found) and len(words) == 1 and len(set(numbers)) == len(visits)
        else None
    )


def _times(group: Sequence[Series]) -> dict[str, float]:
    """Each visit in order, with the number in its name, or else its median study day."""
    visits = list(
        dict.fromkeys(visit for s in sorted(group, key=lambda s: -len(s.visits)) for visit in s.visits)
    )
    if numbered := _numbered(visits):
        return dict(sorted(zip(visits, numbered[1], strict=True), key=lambda item: item[1]))
    keys = pd.concat([s.records for s in group]).groupby("visit")[["AVISITN", "ADY"]].median().reindex(visits)
    if len(group) > 1:
        keys = keys.sort_values(["AVISITN", "ADY"], kind="stable")
    return dict(keys["ADY"].items())


def _labels(options: MeanOptions) -> tuple[str, str, str]:
    return (
        ("n", "Mean", _WHISKERS[options.whiskers].lstrip("± "))
        if options.statistic == "mean"
        else ("n", "Median", "Q1, Q3")
    )


def _cells(row: Any, decimals: int, options: MeanOptions) -> list[Cell]:
    if options.statistic == "mean" and options.whiskers != "ci":
        spread = fixed(getattr(row, options.whiskers), decimals + 2)
    elif np.isnan(row.whisker_low):
        spread = DASH
    else:
        spread = f"{fixed(row.whisker_low, decimals + 1)}, {fixed(row.whisker_high, decimals + 1)}"
    return [Cell(str(row.n), row.subjects), Cell(fixed(row.centre, decimals + 1)), Cell(spread)]


def present(results: Means, selection: Selection, options: MeanOptions) -> list[Block]:
    group, points = results.series, results.points
    cells = partial(_cells, decimals=max(series.decimals for series in group), options=options)
    parts = {_name(s) if len(group) > 1 else "": points[points["parameter"] == s.code] for s in group}
    table = visit_table(selection, parts, _labels(options), cells)
    texts = [[cell.text for cell in cells(row)] for row in points.itertuples()]
    return [
        _figure(
            results, points.join(pd.DataFrame(texts, columns=["tip0", "tip1", "tip2"])), selection, options
        ),
        table,
    ]


def _figure(results: Means, points: pd.DataFrame, selection: Selection, options: MeanOptions) -> Figure:
    drawing, group, arms = Drawing(selection, results.subtitle), results.series, selection.arms
    one_arm = options.animate is not None and options.animate.by == "arm"
    names = {series.code: _name(series) for series in group}
    heads = (list(names.values()) if len(group) > 1 else ["Subjects"]) if one_arm else list(arms.labels)
    tabled = options.counts == "table"
    width = (864 if options.orientation == "landscape" else 652) - table_margin(heads if tabled else [])
    depth = 0 if one_arm or not tabled else LINE * len(group) * (len(arms.labels) + 1.3)
    visits, times = list(results.times), np.array(list(results.times.values()))
    if (
        options.spacing == "even"
        or len(visits) < 2
        or not (np.diff(times) * 0.9 * width >= _LEAST_GAP * np.ptp(times)).all()
    ):
        if options.spacing == "time" and len(visits) > 1:
            selection.note(
                "Visits are evenly spaced, as their times are unknown or too close together to read."
            )
        times = np.arange(len(visits), dtype=float)
    gap = float(np.diff(times).min()) if len(visits) > 1 else 1.0
    x = Axis(times[0] - gap / 2, times[-1] + gap / 2, length=round(width))
    room = gap * x.length / (x.high - x.low)
    what = f"{options.statistic.capitalize()}{' change' * (options.value == 'change')}"
    spread = _WHISKERS[options.whiskers] if options.statistic == "mean" else "quartiles"
    title = f"{what}{' ' if spread[0] == '±' else ' and '}{spread}" + f" ({group[0].unit})" * bool(
        group[0].unit
    )
    ends = points[["centre", "whisker_low", "whisker_high"]]
    zero = [0.0] * (options.value == "change")
    y = Axis.around(
        ends, zero, title=title, grid=True, length=round(max((215 if one_arm else 380) - depth, 180))
    )
    if not tabled:
        y = Axis(y.low, y.high + (y.high - y.low) * 0.05, y.title, grid=True, length=y.length)

    parameter = pd.Categorical(points["parameter"], list(names)).codes
    lane = parameter if one_arm else pd.Categorical(points["arm"], arms.labels).codes * len(group) + parameter
    lanes = len(group) * (1 if one_arm else len(arms.labels))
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
    dashes = dict(zip(names.values(), cycle([[1, 0], *DASHES]), strict=False))
    dash = {
        "field": "name",
        "type": "nominal",
        "legend": None,
        "scale": {"domain": list(dashes), "range": list(dashes.values())},
    }
    pattern = {"strokeDash": dash} if len(group) > 1 else by_arm(arms, "strokeDash")
    tips = {"name": "Parameter", "arm": "Arm", "visit": "Visit"} | dict(
        zip(("tip0", "tip1", "tip2"), _labels(options), strict=True)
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
    below = Below(drawing, x, y.length)
    numbered = _numbered(visits)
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
            "Subjects" * (len(group) > 1),
        )
    else:
        for code, name in names.items():
            rows = counts[points["parameter"] == code]
            below.table(
                rows.assign(row=rows["arm"]), heads, f"Subjects: {name}" if len(group) > 1 else "Subjects"
            )
    items = arm_items(drawing, lines=len(group) == 1)
    if len(group) > 1:
        items += [
            KeyItem(name, MUTED, "circle", dashes[name], not place % 2) for place, name in enumerate(dashes)
        ]
    whole = alt.layer(*layers, *below.layers, *key(drawing, items, x.length)).properties(
        width=x.length, height=y.length
    )
    alt_text = f"{title} of {results.subtitle}, by visit. The table gives the numbers."
    return drawing.figure(whole, alt_text=alt_text, animate=options.animate)


KIND = Kind(
    label="Figure",
    title=lambda options: (
        f"{options.statistic.capitalize()} {'change from baseline' if options.value == 'change' else 'value'} by visit"
    ),
    options=MeanOptions,
    compute=compute,
    present=present,
    dataset="adlb",
    landscape=False,
    steps=("arm",),
)
