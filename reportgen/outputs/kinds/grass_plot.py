"""The kind `grass_plot`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import altair as alt
import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from reportgen.config.fields import DatasetName, Many, VariableName, Where, Words
from reportgen.config.options import Animate, FigureOptions, MeasurementOptions
from reportgen.data.ordering import as_text
from reportgen.data.selection import Selection
from reportgen.data.tables import is_date, is_text
from reportgen.errors import InputError
from reportgen.model import Block, Cell, Column, Figure, Row, Table
from reportgen.outputs.charts import text
from reportgen.outputs.charts.axes import Axis
from reportgen.outputs.charts.crowds import thinned
from reportgen.outputs.charts.drawing import Drawing, at, tooltips
from reportgen.outputs.charts.frames import check_frame_count
from reportgen.outputs.charts.theme import LINE, MUTED, arm_styles
from reportgen.outputs.kind import Kind, Results
from reportgen.outputs.parts.cells import count_cell, left_out
from reportgen.outputs.parts.choosing import events_notes, parameter_homes
from reportgen.outputs.parts.events import adverse_events
from reportgen.outputs.parts.measurements import measurements
from reportgen.outputs.parts.tally import COUNTS, tally, tidy

_MOST_STEPS, _MOST_SUBJECTS, _PRINTED = 52, 1_000, 4
_RULE = (
    "Each point is a subject: the number of treatment-emergent events that began by the end of the week. "
    "Week 1 is study days 1 to 7. A subject who leaves keeps the last count."
)


class GrassOptions(MeasurementOptions, FigureOptions):
    """Each subject's running count of adverse events against a baseline value, growing week by week, a panel an arm."""

    parameters: Many[Words] = ()
    """Parameter codes, of any dataset, whose baseline is x. Each gets a display."""
    variable: VariableName | None = None
    """A numeric subject-level variable for x. With no `parameters`, AGE by default."""
    events: DatasetName = "adae"
    """The dataset of events."""
    events_where: Where | None = None
    """Counts only the events that match."""
    terms: Many[Words] = ()
    """Counts only these preferred terms or organ classes."""
    weeks: Annotated[int, Field(ge=1, le=10_000)] | None = None
    """The last week. By default, that of the last event."""
    stems: bool = False
    """Whether to draw a stem under each point."""

    @model_validator(mode="before")
    @classmethod
    def _moves_unless_told(cls, given: Any) -> Any:
        return {"animate": {"between": 4}} | given if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _one_kind_of_x(self) -> Self:
        if self.parameters and self.variable:
            raise ValueError("give `parameters` or `variable` for x, not both.")
        return self


@dataclass(frozen=True, eq=False)
class _Baseline:
    """`values` are by subject. `keys` name them in the results."""

    title: str
    values: pd.Series
    keys: dict[str, str]


@dataclass(kw_only=True)
class Grass(Results):
    """`points` has a row for each subject drawn and week, and `counts` for each week and arm."""

    axis: str
    points: pd.DataFrame
    counts: pd.DataFrame


def compute(selection: Selection, options: GrassOptions) -> Iterator[Grass]:
    events = _events(selection, options)
    weeks = _weeks(selection, options, events)
    everyone = selection.subjects()
    for baseline in _baselines(selection, options):
        people = everyone.assign(baseline=everyone["subject"].map(baseline.values).astype(float))
        people = people.dropna(subset="baseline").reset_index(drop=True)
        if people.empty:
            continue
        owner = pd.Index(people["subject"]).get_indexer(pd.Index(events["subject"]))
        undated, late = events["week"].isna() & (owner >= 0), (events["week"] > weeks[-1]) & (owner >= 0)
        counted = ((owner >= 0) & ~undated & ~late).to_numpy()
        grid = np.zeros((len(people), len(weeks)), dtype=int)
        np.add.at(grid, (owner[counted], np.searchsorted(weeks, events["week"][counted])), 1)
        points = people.loc[people.index.repeat(len(weeks))].assign(
            week=np.tile(weeks, len(people)), events=grid.cumsum(axis=1).ravel()
        )
        counts = _counts(selection, points, weeks)
        points, crowd = thinned(points, points["events"] > 0, "an event", _MOST_SUBJECTS)
        omitted = [
            (int((owner < 0).sum()), "of subjects with no baseline value"),
            (int(undated.sum()), "with no start day"),
            (int(late.sum()), f"after week {weeks[-1]}"),
        ]
        numbers = [
            tidy(counts, ["week"], [*COUNTS, "events", "max"], **baseline.keys),
            tidy(points.drop_duplicates("subject"), ["subject"], ["baseline"], **baseline.keys),
            tidy(points, ["week", "subject"], ["events"], **baseline.keys),
        ]
        yield Grass(
            numbers=pd.concat(numbers).astype({"week": "Int64"}),
            subtitle=baseline.title,
            footnotes=[
                _RULE,
                *events_notes(options.events_where, options.terms),
                *left_out([(len(everyone) - len(people), "with no baseline value")], "Subjects"),
                *left_out(omitted, "Events"),
                *crowd,
            ],
            axis=baseline.title,
            points=points,
            counts=counts,
        )


def _events(selection: Selection, options: GrassOptions) -> pd.DataFrame:
    if len(selection.data(options.events).dataset):
        selection.data(options.events)["ASTDY"]  # an error, with its remedy, if events have no days
    events = adverse_events(
        selection, ["ASTDY"], dataset=options.events, where=options.events_where, terms=options.terms
    )
    return events.assign(week=np.ceil(events["ASTDY"] / 7).clip(lower=1))


def _weeks(selection: Selection, options: GrassOptions, events: pd.DataFrame) -> list[int]:
    """A long study goes several weeks at a step. A still figure shows the last week alone."""
    if selection.whole is not selection:
        events = _events(selection.whole, options)
    last = options.weeks or int(events["week"].max() if events["week"].notna().any() else 1)
    if not options.animate:
        return [last]
    weeks = [*range(0, last, math.ceil(last / _MOST_STEPS)), last]
    check_frame_count(len(weeks), options.animate)
    return weeks


def _baselines(selection: Selection, options: GrassOptions) -> Iterator[_Baseline]:
    if not options.parameters:
        name = options.variable or "AGE"
        rows = selection.subjects([name])
        if is_text(rows[name]) or is_date(rows[name]):
            raise InputError(f"{name} does not hold numbers, so it cannot be x. Choose another `variable`.")
        yield _Baseline(
            selection.data("adsl").label(name), rows.set_index("subject")[name], {"variable": name}
        )
    for code, dataset in parameter_homes(selection, options.parameters).items():
        selection.data(dataset)["BASE"]  # an error, with its remedy, if there is no baseline
        for series in measurements(selection, options, ["BASE"], dataset=dataset, parameters=[code]):
            records = series.records.sort_values("ADY", kind="stable", na_position="first")
            flagged = records[records["ABLFL"].eq("Y")].groupby("subject")["AVAL"].last()
            values = flagged.combine_first(records.groupby("subject")["BASE"].first())
            yield _Baseline(f"{series.title} at baseline", values, series.keys)


def _counts(selection: Selection, points: pd.DataFrame, weeks: Sequence[int]) -> pd.DataFrame:
    arms, keys = selection.arms, ["week", "arm"]
    whole = pd.MultiIndex.from_product([weeks, arms.labels], names=keys)
    sums = points.astype({"arm": "str"}).groupby(keys)["events"].agg(N="size", events="sum", max="max")
    found = tally(points[points["events"] > 0], ["week"], arms, {}, total=False).set_index(keys)
    counts = sums.reindex(whole, fill_value=0).assign(n=found["n"].reindex(whole, fill_value=0))
    counts["subjects"] = [found["subjects"].get(cell, ()) for cell in whole]
    return counts.assign(pct=100 * counts["n"] / counts["N"].where(counts["N"] > 0)).reset_index()


def present(results: Grass, selection: Selection, options: GrassOptions) -> list[Block]:
    arms = selection.arms.labels
    sizes = results.counts.groupby("arm")["N"].max()
    heads = ("With an event\nn (%)", "Events", "Most in\na subject")
    columns = [
        Column("Week"),
        *(Column(head, group=f"{arm} (N={sizes[arm]})") for arm in arms for head in heads),
    ]
    rows = []
    for week, counts in results.counts.groupby("week"):
        cells = ((count_cell(row), Cell(str(row.events)), Cell(str(row.max))) for row in counts.itertuples())
        rows.append(Row((Cell(str(week)), *(cell for three in cells for cell in three))))
    return [_figure(results, selection, options), Table(tuple(columns), tuple(rows))]


def _figure(results: Grass, selection: Selection, options: GrassOptions) -> Figure:
    drawing, styles = Drawing(selection, f"{results.subtitle} and events so far"), arm_styles(selection.arms)
    points, counts = (
        rows.assign(week="Week " + rows["week"].astype("str")) for rows in (results.points, results.counts)
    )
    weeks = list(counts["week"].unique())
    lines = math.ceil(len(styles) / 5)
    across = math.ceil(len(styles) / lines)
    width, height = (
        min((826 - 22 * across) // across, 520),
        120 if lines > 1 else 135 if options.animate else 260,
    )
    most = max(int(counts["max"].max()), 4)
    x = Axis.around(points["baseline"], title=results.axis, length=width)
    step = next(s for p in range(9) for s in (10**p, 2 * 10**p, 5 * 10**p) if most / s <= height / 20)
    ticks = range(0, most + 1, step)
    above = max(text.line_count(text.wrap(arm, width, 12)) for arm in styles)
    panels = []
    for place, (arm, style) in enumerate(styles.items()):
        title = "" if place % across else "Events"
        y = Axis(-0.04 * most, 1.05 * most, title, ticks=ticks, grid=True, length=height)
        own = points[points["arm"].eq(arm)]
        rows = own[["subject", "week"]].assign(
            x=own["baseline"],
            y=own["events"].astype(float),
            value=as_text(own["baseline"]),
            count=own["events"],
        )
        chart = drawing.rows("points", rows, glide=["y"], track=["subject"])
        tooltip = tooltips({"subject": "Subject", "value": "Baseline", "week": "Week", "count": "Events"})
        stems = chart.mark_rule(color=style.colour, opacity=0.35).encode(x.x("x"), y.y("y"), y2=alt.datum(0))
        marks = chart.mark_point(color=style.colour, shape=style.shape, size=26, filled=True, opacity=0.6)
        tally_rows = counts[counts["arm"].eq(arm)]
        summary = [f"{row.n} of {row.N} with an event" for row in tally_rows.itertuples()]
        name = pd.DataFrame({"text": [text.wrap(arm, width, 12)], "top": -LINE * (above + 1) - 4})
        layers = [
            *[stems] * options.stems,
            marks.encode(x.x("x"), y.y("y"), tooltip=tooltip),
            drawing.rows("name", name)
            .mark_text(x=0, y=at("top"), align="left", baseline="top", color=style.colour, fontWeight="bold")
            .encode(text="text:N"),
            drawing.rows("summary", tally_rows[["week"]].assign(text=summary))
            .mark_text(x=0, y=-LINE - 3, align="left", baseline="top", color=MUTED)
            .encode(text="text:N"),
        ]
        panels.append(alt.layer(*layers).properties(width=width, height=height))
    if not options.animate:
        drawing.title += f": {weeks[-1]}"
    return drawing.figure(
        alt.concat(*panels, columns=across, spacing=6),
        alt_text=f"Each subject's number of events so far against {results.axis}, a panel for each arm.",
        animate=options.animate and _few_printed(options.animate, weeks),
        steps=weeks,
    )


def _few_printed(animate: Animate, weeks: Sequence[str]) -> Animate:
    """Most events come early, so the weeks printed lie closer together there."""
    last = len(weeks) - 1
    usual = tuple(weeks[math.ceil(last / 2**halvings)] for halvings in range(_PRINTED))
    return animate.model_copy(update={"print": animate.print or usual})


KIND = Kind(
    label="Figure",
    title="Adverse events of each subject, week by week",
    options=GrassOptions,
    compute=compute,
    present=present,
    closed_only=True,
    dataset=lambda options: "adlb" if options.parameters else "adsl",
    steps=("week",),
)
