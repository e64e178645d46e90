"""Each subject's highest or lowest value after baseline, against the baseline."""

from collections.abc import Iterator
from dataclasses import dataclass

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import bound_marks
from reportgen.charts.drawing import at
from reportgen.charts.sampling import thinned
from reportgen.charts.theme import INK, MUTED
from reportgen.clinical.bounds import bound_key, with_signs
from reportgen.clinical.checks.values import implausible_cautions
from reportgen.clinical.extremes import subject_extremes
from reportgen.clinical.footnotes import stated
from reportgen.kinds.scatter_plot.options import ScatterOptions
from reportgen.model import Block, Figure
from reportgen.plugin import (
    TOTAL,
    Axis,
    Drawing,
    KeyItem,
    RecordSource,
    Results,
    Selection,
    Series,
    SummaryTable,
    arm_items,
    by_arm,
    fixed,
    key_layers,
    left_out,
    measurements,
    summary_formats,
    tidy,
    tooltips,
)
from reportgen.stats.summaries import least_squares_line

WIDTH, HEIGHT = 590, 420
_FAR = 0.98


@dataclass(kw_only=True)
class Extremes(Results):
    """`points` has the `baseline` and `value` of those who are drawn. `lines` has both ends of each arm's line."""

    series: Series
    points: pd.DataFrame
    lines: pd.DataFrame
    table: SummaryTable


def compute(selection: Selection, options: ScatterOptions) -> Iterator[Extremes]:
    which, log = str(options.against_baseline), options.scale == "log"
    for series in measurements(selection, options, ["BASE"], worst=True):
        if series.records.empty:
            continue
        grouped = subject_extremes(selection.arms.spread(series.records, total=False), which)
        with_value = grouped["subject"].nunique()
        grouped = grouped.dropna(subset="baseline")
        with_both = grouped["subject"].nunique()
        grouped = grouped[(grouped[["baseline", "value"]] > 0).all(axis=1)] if log else grouped
        if grouped.empty:
            selection.note(
                f"{series.title}: no subject has both a baseline and a later value that can be drawn."
            )
            continue
        source = RecordSource(selection.data().dataset.name)
        table = SummaryTable(selection, total=False, keys=series.keys, source=source)
        lines = _fill(table, grouped, which, series.decimals, log)
        subjects = grouped[grouped["arm"].isin(selection.arms.labels)].reset_index(drop=True)
        change = (subjects["value"] - subjects["baseline"]).abs()
        points, crowd_notes = thinned(subjects, change > change.quantile(_FAR), "the largest changes")
        omitted = [
            (selection.counts[TOTAL] - with_value, "with no value after baseline"),
            (with_value - with_both, "with no number for a baseline"),
            (with_both - grouped["subject"].nunique(), "with zero or less, which a log axis cannot show"),
        ]
        notes = [
            f"Points: each subject's {which} post-baseline value, unscheduled ones too. Lines: the least-squares "
            f"regression of that value on baseline in each arm{', in logarithms to base 10' if log else ''}. The "
            f"{which} of several values tends to lie {'above' if which == 'highest' else 'below'} baseline in any "
            "arm, so compare the arms' lines with each other. SD: standard deviation.",
            *left_out(omitted, "Subjects"),
        ]
        if bounded := subjects.loc[subjects["bound"].notna(), "subject"].nunique():
            notes.append(
                stated(
                    bounded,
                    "subject[|s] [is|are] drawn at a bound (< or >), and enter[s|] no mean and no line.",
                )
            )
        yield Extremes(
            numbers=pd.concat(
                [
                    table.numbers,
                    tidy(subjects, ["subject", *bound_key(subjects)], ["baseline", "value"], **series.keys),
                ]
            ),
            subtitle=series.title,
            cautions=implausible_cautions(selection, [series.code]),
            footnotes=[*notes, *crowd_notes, *series.footnotes],
            series=series,
            points=points,
            lines=lines[lines["arm"].isin(selection.arms.labels)],
            table=table,
        )


def _fill(table: SummaryTable, grouped: pd.DataFrame, which: str, decimals: int, log: bool) -> pd.DataFrame:
    """Puts each group's statistics and rows in the table, and gives the ends of its regression line."""
    table.count(grouped, statistics=["n"])
    table.row("Subjects plotted", {}, "{n}")
    exact = grouped[grouped["bound"].isna()]
    for name, variable, label in (
        ("baseline", "BASE", "Baseline"),
        ("value", which, f"{which.capitalize()} value"),
    ):
        table.describe(exact, name, keys={"variable": variable}, statistics=["n", "mean", "sd"])
        table.row(f"{label}, mean (SD)", {"variable": variable}, summary_formats(decimals)["Mean (SD)"])
    fits, ends = [], list[tuple[str, float, float]]()
    for group, own in exact.groupby("arm", observed=True):
        x, y = (np.log10(own[name]) if log else own[name] for name in ("baseline", "value"))
        intercept, slope = least_squares_line(x, y)
        fits.append((group, intercept, slope))
        for end in () if np.isnan(slope) else (x.min(), x.max()):
            height = intercept + slope * end
            ends.append((str(group), 10**end, 10**height) if log else (str(group), end, height))
    table.add(pd.DataFrame(fits, columns=["arm", "intercept", "slope"]), [], ["intercept", "slope"])
    table.row("Regression line, intercept", {}, f"{{intercept:{3 if log else decimals + 1}}}")
    table.row("Regression line, slope", {}, "{slope:3}")
    return pd.DataFrame(ends, columns=["arm", "x", "y"]).astype({"arm": "str", "x": float, "y": float})


def present(results: Extremes, selection: Selection, options: ScatterOptions) -> list[Block]:
    return [_figure(results, selection, options), results.table.table("Statistic")]


def _figure(results: Extremes, selection: Selection, options: ScatterOptions) -> Figure:
    series, points, lines = results.series, results.points, results.lines
    drawing, which = Drawing(selection, series.title), str(options.against_baseline).capitalize()
    unit, log = f" ({series.unit})" if series.unit else "", options.scale == "log"
    # Both axes span the same values, so that the line of no change is the diagonal.
    span = (points["baseline"], points["value"], lines["x"], lines["y"])
    x = Axis.around(*span, title=f"Baseline{unit}", log=log, length=WIDTH)
    y = Axis.around(*span, title=f"{which} post-baseline value{unit}", log=log, length=HEIGHT)
    texts = {name: points[name].map(lambda v: fixed(v, series.decimals)) for name in ("baseline", "value")}
    rows = points[["subject", "arm"]].assign(
        x=points["baseline"],
        y=points["value"],
        baseline=texts["baseline"],
        text=with_signs(texts["value"], points["bound"]),
    )
    position, bounded = (x.x("x"), y.y("y")), points["bound"].notna()
    tips = tooltips({"subject": "Subject", "arm": "Arm", "baseline": "Baseline", "text": f"{which} value"})
    diagonal = pd.DataFrame({"x": [x.low, x.high], "y": [x.low, x.high]})
    arrows = rows.assign(arrow=bound_marks.bound_shapes(points["bound"]))[bounded]
    items = [
        *arm_items(drawing, lines=True, pools=False),
        KeyItem("No change", INK, None, [1, 3]),
        *bound_marks.bound_items(points["bound"], MUTED),
    ]
    chart = alt.layer(
        drawing.rows("no_change", diagonal)
        .mark_line(color=INK, strokeWidth=1, strokeDash=[1, 3])
        .encode(*position),
        drawing.rows("points", rows[~bounded])
        .mark_point(size=28, filled=True, opacity=0.55)
        .encode(*position, tooltip=tips, **by_arm(drawing.arms, "color", "shape")),
        drawing.rows("bounds", arrows)
        .mark_point(shape=at("arrow"), size=bound_marks.SIZE, filled=True, opacity=1)
        .encode(*position, tooltip=tips, **by_arm(drawing.arms, "color")),
        drawing.rows("lines", lines)
        .mark_line(strokeWidth=2)
        .encode(*position, **by_arm(drawing.arms, "color", "strokeDash")),
        *key_layers(drawing, items, WIDTH),
    ).properties(width=WIDTH, height=HEIGHT)
    alt_text = (
        f"Each subject's {which.lower()} {series.title} against its baseline, with the line of no change and a "
        "regression line for each arm. The table gives the lines."
    )
    return drawing.figure(chart, alt_text=alt_text, animate=options.animate)
