"""A point for each subject, by arm and visit."""

from collections.abc import Iterator
from dataclasses import dataclass

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import bound_marks
from reportgen.charts.normal_range import NormalRange
from reportgen.charts.sampling import jitter, thinned
from reportgen.charts.slots import Slots, slots
from reportgen.charts.theme import INK, MUTED
from reportgen.clinical.bounds import bound_key, with_signs
from reportgen.clinical.checks.values import implausible_cautions
from reportgen.kinds.scatter_plot.options import ScatterOptions
from reportgen.model import Block, Figure
from reportgen.plugin import (
    RANGE_VARIABLES,
    KeyItem,
    RecordSource,
    Results,
    Selection,
    Series,
    SubColumn,
    SummaryTable,
    by_arm,
    by_visit,
    fixed,
    tidy,
    tooltips,
)
from reportgen.stats.rounding import DASH, plain
from reportgen.tables.formats import NOT_COLLECTED

_COUNTS = {"n_low": ("LOW",), "n_high": ("HIGH",), "out_of_range": ("LOW", "HIGH")}


@dataclass(kw_only=True)
class Scatter(Results):
    """`ranged` is false if neither flags nor limits were collected."""

    series: Series
    points: pd.DataFrame
    counts: pd.DataFrame
    limits: NormalRange
    ranged: bool
    table: SummaryTable


def compute(selection: Selection, options: ScatterOptions) -> Iterator[Scatter]:
    for series in by_visit(selection, options, RANGE_VARIABLES, bounds=True):
        series = series.counting(
            series.records["bound"].notna(),
            "result[|s] given as a bound (< or >) [is|are] drawn at it, and count[s|] in the range that it settles",
        )
        records, ranged = series.records, bool(series.records["range"].notna().any())
        source = RecordSource(selection.data().dataset.name)
        table = SummaryTable(selection, total=False, keys=series.keys, source=source)
        visits = records[["visit"]].drop_duplicates()
        counts = table.count(records, ["visit"], statistics=["n"])
        for name, ranges in _COUNTS.items() if ranged else ():
            own, names = records[records["range"].isin(ranges)], {"n": name, "pct": f"{name}_pct"}
            counts[name] = table.count(
                own, ["visit"], out_of=records, per=["visit"], every=visits, statistics=names
            )["n"]
        for visit in visits["visit"]:
            table.row(visit, {"visit": visit})
        if options.scale == "log":
            series = series.without(
                records["AVAL"] <= 0, "from the picture alone, as a log axis cannot show zero or less"
            )
        points, crowd_notes = thinned(
            series.records, series.records["range"].isin(["LOW", "HIGH"]), "a value out of range"
        )
        limits = NormalRange.of(records)
        notes = (
            ["Out of range: by the record's range flag, or else by its own limits. Percentages are of n."]
            if ranged
            else []
        )
        if options.animate and options.animate.between:
            notes.append("On screen, interpolated frames keep the marks and counts of the visit before.")
        yield Scatter(
            numbers=pd.concat(
                [
                    table.numbers,
                    tidy(
                        points.assign(value=points["AVAL"]),
                        ["visit", "subject", *bound_key(points)],
                        ["value"],
                        **series.keys,
                    ),
                    limits.numbers(**series.keys),
                ]
            ),
            subtitle=series.title,
            cautions=implausible_cautions(selection, [series.code]),
            footnotes=[*notes, *limits.footnotes, *crowd_notes, *series.footnotes],
            series=series,
            points=points,
            counts=counts,
            limits=limits,
            ranged=ranged,
            table=table,
        )


def present(results: Scatter, selection: Selection, options: ScatterOptions) -> list[Block]:
    series = results.series

    columns = [SubColumn("n", "{n}")]
    for name, label in zip(_COUNTS, ("Below", "Above", "Out of range"), strict=True):
        columns.append(SubColumn(f"{label}\nn (%)", f"{{{name}}} ({{{name}_pct:%}})", missing=NOT_COLLECTED))
    heads = ["Subjects", "Out of range"]
    layouts = slots(
        selection,
        series,
        results.points["AVAL"],
        results.limits,
        options.animate,
        title=series.name,
        heads=heads,
        log=options.scale == "log",
    )
    return [
        *(_figure(results, layout, options.decimals) for layout in layouts),
        results.table.table("Visit", columns),
    ]


def _figure(results: Scatter, layout: Slots, decimals: int | None) -> Figure:
    drawing, x, y = layout.drawing, layout.x, layout.y
    records = layout.placed(drawing.arms.spread(results.points, total=False).reset_index(drop=True))
    out = records["range"].isin(["LOW", "HIGH"])
    points = records[["subject", "visit", "arm"]].assign(
        x=np.round(records["x"] + jitter(records["subject"]) * layout.width * 0.7, 4),
        y=records["AVAL"],
        text=records["AVAL"].map(
            {v: plain(v) if decimals is None else fixed(v, decimals) for v in records["AVAL"].unique()}
        ),
        range=records["range"].str.capitalize().fillna("Not known"),
    )
    shape = "datum.range == 'Low' ? 'triangle-down' : datum.range == 'High' ? 'triangle-up' : 'circle'"
    size = 22 if layout.by_arm else 10
    outside = "datum.range == 'Low' || datum.range == 'High'"
    area = f"{outside} ? {size * 2.6} : {size}"
    if bound_key(records):
        points["text"] = with_signs(points["text"], records["bound"])
        points["arrow"] = bound_marks.bound_shapes(records["bound"]).fillna("")
        shape, area = f"datum.arrow || ({shape})", f"datum.arrow ? {bound_marks.SIZE} : {area}"
        outside += " || datum.arrow"
    tooltip = tooltips(
        {"subject": "Subject", "arm": "Arm", "visit": "Visit", "text": "Value", "range": "Range"}
    )
    # One dataset, so that a subject who crosses a limit is still tracked from one visit to the next.
    chart = drawing.rows(
        "points",
        points.iloc[np.argsort(out.to_numpy(), kind="stable")],
        glide=["y"],
        track=["subject", "arm"],
    )
    marks = chart.mark_point(
        shape=alt.ExprRef(expr=shape),
        size=alt.ExprRef(expr=area),
        fillOpacity=alt.ExprRef(expr=f"{outside} ? 1 : 0.5"),
        strokeWidth=alt.ExprRef(expr=f"{outside} ? 0.8 : 0"),
        stroke=INK,
        filled=True,
        opacity=1,
    ).encode(x.x("x"), y.y("y"), tooltip=tooltip, **by_arm(drawing.arms, "fill"))
    counts = results.counts
    tables = {
        "Subjects": counts.assign(text=counts["n"].astype(str)),
        "Out of range": counts.assign(text=counts["out_of_range"].astype(str) if results.ranged else DASH),
    }
    items = [KeyItem("Above range", MUTED, "triangle-up"), KeyItem("Below range", MUTED, "triangle-down")]
    items += bound_marks.bound_items(records["bound"], MUTED)
    return layout.figure(
        [marks],
        tables,
        items,
        f"Each subject's {drawing.title} by arm and visit. The table counts those out of range.",
        markers=False,
    )
