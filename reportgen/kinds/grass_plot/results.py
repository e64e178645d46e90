"""Each subject's baseline, and running count of events by week."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.charts.frames import check_frame_count
from reportgen.charts.sampling import thinned
from reportgen.clinical.arms import member_keys
from reportgen.clinical.baseline import baseline_values
from reportgen.clinical.choices import parameter_homes
from reportgen.clinical.event_notes import event_notes
from reportgen.clinical.follow_up import onset_days
from reportgen.data.tables import is_date, is_text
from reportgen.kinds.grass_plot.options import GrassOptions
from reportgen.plugin import (
    InputError,
    RecordSource,
    Results,
    Selection,
    SummaryTable,
    adverse_events,
    left_out,
    measurements,
    tidy,
)

_MOST_STEPS, _MOST_SUBJECTS = 52, 1_000
_RULE = (
    "Each point is a subject: the number of treatment-emergent events that began by the end of the week. "
    "Week 1 is study days 1 to 7. A subject who leaves keeps the last count. "
    "Subjects with the same baseline value stand side by side."
)


@dataclass(frozen=True, eq=False)
class _Baseline:
    """`values` are by subject. `keys` name them in the results. The `bounded` subjects have a baseline like "<3"."""

    title: str
    values: pd.Series
    keys: dict[str, str]
    bounded: Sequence[str] = ()


@dataclass(kw_only=True)
class Grass(Results):
    """`points` has a row for each subject drawn and week, and `counts` for each week and arm."""

    points: pd.DataFrame
    counts: pd.DataFrame
    table: SummaryTable


def compute(selection: Selection, options: GrassOptions) -> Iterator[Grass]:
    events = _events(selection, options)
    weeks = _weeks(selection, options, events)
    everyone = selection.members()
    for baseline in _baselines(selection, options):
        people = everyone.assign(baseline=everyone["subject"].map(baseline.values).astype(float))
        bounded = int((people["baseline"].isna() & people["subject"].isin(baseline.bounded)).sum())
        people = people.dropna(subset="baseline").reset_index(drop=True)
        if people.empty:
            continue
        keys = member_keys(people)
        owner = pd.MultiIndex.from_frame(people[keys]).get_indexer(pd.MultiIndex.from_frame(events[keys]))
        undated, late = events["week"].isna() & (owner >= 0), (events["week"] > weeks[-1]) & (owner >= 0)
        counted = ((owner >= 0) & ~undated & ~late).to_numpy()
        grid = np.zeros((len(people), len(weeks)), dtype=int)
        np.add.at(grid, (owner[counted], np.searchsorted(weeks, events["week"][counted])), 1)
        points = people.loc[people.index.repeat(len(weeks))].assign(
            week=np.tile(weeks, len(people)), events=grid.cumsum(axis=1).ravel()
        )
        points = selection.arms.spread(points, total=False)
        if "period" in points:  # a subject may be in one group for several periods
            points = (
                points.groupby(["subject", "arm", "baseline", "week"], observed=True)["events"]
                .sum()
                .reset_index()
            )
        table = SummaryTable(selection, total=False, keys=baseline.keys)
        began = events.loc[counted, ["subject", "week"]].assign(arm=people["arm"].array[owner[counted]])
        source = RecordSource(selection.data(options.events or "adae").dataset.name)
        counts = _counts(table, points.reset_index(drop=True), weeks, began, source)
        points, crowd = thinned(points, points["events"] > 0, "an event", _MOST_SUBJECTS)
        omitted = [
            (int((owner < 0).sum()), "of subjects with no baseline value"),
            (int(undated.sum()), "with no start day"),
            (int(late.sum()), f"after week {weeks[-1]}"),
        ]
        numbers = [
            table.numbers,
            tidy(points.drop_duplicates(["subject", "arm"]), ["subject"], ["baseline"], **baseline.keys),
            tidy(points, ["week", "subject"], ["events"], **baseline.keys),
        ]
        yield Grass(
            numbers=pd.concat(numbers).astype({"week": "Int64"}),
            subtitle=baseline.title,
            footnotes=[
                _RULE,
                *event_notes(selection, options),
                *left_out(
                    [
                        (len(everyone) - len(people) - bounded, "with no baseline value"),
                        (bounded, "whose baseline is a bound (< or >)"),
                    ],
                    "Subjects",
                ),
                *left_out(omitted, "Events"),
                *crowd,
            ],
            points=points,
            counts=counts,
            table=table,
        )


def _events(selection: Selection, options: GrassOptions) -> pd.DataFrame:
    dataset = options.events or "adae"
    if len(selection.data(dataset).dataset):
        selection.data(dataset).require("ASTDY")
    events = adverse_events(
        selection, ["ASTDY"], dataset=dataset, where=options.events_where, terms=options.terms
    )
    days = events["ASTDY"]
    if selection.allocation.by_period:
        days = onset_days(selection, events, dataset).where(days.notna())
        selection.note("Weeks count from the first dose of each period.")
    return events.assign(week=np.ceil(days / 7).clip(lower=1))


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
        selection.data(dataset).require("BASE")
        for series in measurements(
            selection, options, ["BASE"], dataset=dataset, parameters=[code], bounds=True
        ):
            records = series.records
            values = baseline_values(
                records.assign(AVAL=selection.data(dataset).variable("AVAL").at(records.index))
            )
            bounded = records.loc[records["bound"].notna() & records["ABLFL"].eq("Y"), "subject"]
            yield _Baseline(f"{series.title} at baseline", values, series.keys, list(bounded))


def _counts(
    table: SummaryTable,
    points: pd.DataFrame,
    weeks: Sequence[int],
    events: pd.DataFrame,
    source: RecordSource,
) -> pd.DataFrame:
    every = pd.DataFrame({"week": weeks})
    so_far = pd.concat([events[events["week"] <= week].assign(week=week) for week in weeks])
    counts = table.count(so_far, ["week"], out_of=points, per=["week"], every=every, source=source)
    sums = points.astype({"arm": "str"}).groupby(["week", "arm"])["events"].agg(events="sum", max="max")
    counts = counts.drop(columns="events").join(sums, on=["week", "arm"]).fillna({"events": 0, "max": 0})
    table.add(counts.assign(events_subjects=counts["subjects"]), ["week"], ["events", "max"])
    for week in weeks:
        table.row(str(week), {"week": week})
    return counts
