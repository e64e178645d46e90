"""The kind `swimmer`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import altair as alt
import pandas as pd

from reportgen.kinds.oncology import marks
from reportgen.kinds.oncology.assessments import day_of, subjects_of
from reportgen.kinds.oncology.options import DAYS, AssessmentOptions, Unit
from reportgen.kinds.oncology.responses import RESPONSES, no_responses, read_responses
from reportgen.plugin import (
    Axis,
    Drawing,
    KeyItem,
    Kind,
    RecordSource,
    Results,
    Selection,
    SummaryTable,
    arm_items,
    by_arm,
    deaths,
    formatted,
    key_layers,
    left_out,
    still_treated,
    tidy,
    tooltips,
    treatment_days,
)

_WIDTH, _HEIGHT, _MOST_LANES, _TALLEST_LANE = 500, 590, 49, 24
_EVENTS = {
    "partial_response": KeyItem("Partial response", marks.INK, "triangle-up", filled=False),
    "complete_response": KeyItem("Complete response", marks.INK, "triangle-up"),
    "progression": KeyItem("Progression", marks.INK, "circle", filled=False),
    "death": KeyItem("Death", marks.INK, "square"),
}
_ARROW = KeyItem("Still on treatment", marks.INK, "M-1.3,-.25H.1V-.9L1.3,0L.1,.9V.25H-1.3Z")


class SwimmerOptions(AssessmentOptions):
    """A lane for each subject's time on treatment, with the first responses, progression and death."""

    responders: bool = False
    """Whether to draw only the subjects who had a complete or partial response."""
    unit: Unit = "weeks"
    """The unit of the time axis."""
    listing: bool = False
    """Whether to list the values that are drawn."""


@dataclass(kw_only=True)
class Swimmers(Results):
    """`lanes` has the `days` of treatment, whether it is `ongoing`, and the day of each event."""

    lanes: pd.DataFrame
    table: SummaryTable


def compute(selection: Selection, options: SwimmerOptions) -> Iterator[Swimmers]:
    subjects, found = subjects_of(selection, options), no_responses()
    if selection.data().has("PARAMCD"):
        found = read_responses(selection, subjects, options.evaluator)
        if found.overall.empty and not found.empty:
            selection.warn(
                "No response is drawn, as the data have only each subject's best one. Add the overall response of "
                "each assessment, as the parameter OVR."
            )
    overall, progression = found.overall, found.progression["day"]
    responses = overall[overall["response"].isin(RESPONSES)]
    responses = responses[~(responses["day"] > responses["subject"].map(progression).astype(float))]
    first = {
        code: responses[responses["response"].eq(code)].groupby("subject")["day"].min() for code in RESPONSES
    }
    died = subjects["subject"].isin(deaths(selection)["subject"])
    dates = selection.subjects(want=["DTHDT"])["DTHDT"]
    lanes = subjects[["subject", "arm"]].assign(
        days=treatment_days(selection).to_numpy(),
        ongoing=still_treated(selection).to_numpy() & ~died,
        partial_response=subjects["subject"].map(first["PR"]).astype(float),
        complete_response=subjects["subject"].map(first["CR"]).astype(float),
        progression=subjects["subject"].map(progression).astype(float),
        death=(day_of(dates, subjects["origin"]) - subjects["skipped"]).where(died),
        died=died,
    )
    lanes["partial_response"] = lanes["partial_response"].mask(
        lanes["partial_response"] > lanes["complete_response"]
    )
    responded = lanes["subject"].isin(responses["subject"])
    lanes = lanes.assign(responded=responded, time=lanes["days"] / DAYS[options.unit])
    lanes = lanes[responded] if options.responders else lanes
    untimed, lanes = int(lanes["days"].isna().sum()), lanes.dropna(subset="days")
    if lanes.empty:
        return
    lanes = lanes.sort_values(["arm", "days", "subject"], ascending=[True, False, True])
    table = _summary(selection, options, lanes, assessed=len(overall) > 0)
    if options.responders:
        selection.caution("Only the subjects who had a complete or partial response are shown.")
    unassessed = int((~lanes["subject"].isin(overall["subject"])).sum()) if len(overall) else 0
    undated = int((lanes["died"] & lanes["death"].isna()).sum())
    notes = [
        "A bar runs from the first dose to the last, and a thin line on to any later event.",
        *(
            ["Responses are the first of each sort before any progression, confirmed or not."]
            if len(overall)
            else []
        ),
        *([f"No response was assessed for {unassessed:,} of the subjects."] if unassessed else []),
        *(
            [f"For want of a whole date, {undated:,} of the deaths counted cannot be drawn."]
            if undated
            else []
        ),
        *left_out([(untimed, "with no known time on treatment")], "Subjects"),
    ]
    yield Swimmers(
        numbers=pd.concat([table.numbers, tidy(lanes, ["subject"], ["days", "ongoing", *_EVENTS])]),
        subtitle=found.evaluator,
        footnotes=notes,
        lanes=lanes,
        table=table,
    )


def _summary(
    selection: Selection, options: SwimmerOptions, lanes: pd.DataFrame, assessed: bool
) -> SummaryTable:
    source = RecordSource(columns={"time": f"Time on treatment ({options.unit})"})
    table, keys = SummaryTable(selection, source=source), {"level": "Time on treatment"}
    table.describe(lanes, "time", keys=keys, statistics=["n", "median", "min", "max"])
    table.row("Subjects with a lane", keys, "{n}")
    table.row(f"{options.unit.capitalize()} on treatment, median", keys, "{median:1}")
    table.row("Min, max", keys, "{min:1}, {max:1}", indent=1)
    counted = {_ARROW.label: lanes["ongoing"]}
    if assessed:
        counted |= {
            "Complete or partial response": lanes["responded"],
            "Progression": lanes["progression"].notna(),
        }
    for label, chosen in (counted | {"Death": lanes["died"]}).items():
        table.count_row(label, lanes[chosen], {"level": label}, out_of=lanes)
    return table


def present(results: Swimmers, selection: Selection, options: SwimmerOptions) -> list[Any]:
    lanes = results.lanes
    end = lanes[["days", *_EVENTS]].max(axis=None) / DAYS[options.unit]
    x = Axis(
        0, 1.05 * end or 1, f"{options.unit.capitalize()} since the first dose", grid=True, length=_WIDTH
    )
    pages = list(_pages(lanes))
    step = min(_TALLEST_LANE, _HEIGHT / max(len(page) for _, page in pages))
    blocks = [
        _figure(page, Drawing(selection, title or results.subtitle), x, step, options)
        for title, page in pages
    ]
    blocks.append(results.table.table("Subjects with a lane, n (%)", sizes=False))
    if options.listing:
        columns = {
            "Treated (days)": formatted("{days}", lanes),
            _ARROW.label: lanes["ongoing"].map({True: "Yes", False: "No"}),
        } | {f"{item.label} (day)": formatted(f"{{{name}}}", lanes[[name]]) for name, item in _EVENTS.items()}
        blocks.append(marks.listing(selection, lanes, lanes, columns, "In the order of the lanes"))
    return blocks


def _pages(lanes: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Every lane keeps room for its subject's id, so a large study gets several figures for each arm."""
    if len(lanes) <= _MOST_LANES:
        yield "", lanes
        return
    for arm, own in lanes.groupby("arm", observed=True):
        size = math.ceil(len(own) / math.ceil(len(own) / _MOST_LANES))
        for start in range(0, len(own), size):
            part = own.iloc[start : start + size]
            which = f": subjects {start + 1} to {start + len(part)} of {len(own)}" if size < len(own) else ""
            yield f"{arm}{which}", part


def _figure(lanes: pd.DataFrame, drawing: Drawing, x: Axis, step: float, options: SwimmerOptions) -> Any:
    per_unit, height = DAYS[options.unit], step * len(lanes)
    y = Axis(0, len(lanes), length=height)
    rows = lanes[["subject", "arm"]].assign(
        y=[len(lanes) - at - 0.5 for at in range(len(lanes))],
        x=lanes["days"] / per_unit,
        end=lanes[["days", *_EVENTS]].max(axis=1) / per_unit,
        text=formatted("{days}", lanes[["days"]]),
    )
    chart = drawing.rows("lanes", rows.assign(low=rows["y"] - 0.36, high=rows["y"] + 0.36))
    size = min(70, 4.2 * step)
    layers = [
        chart.mark_rule(color=marks.GREY, strokeWidth=0.7).encode(x.x("x"), y.y("y"), x2="end:Q"),
        chart.mark_rect(opacity=0.55).encode(
            x.x("x"),
            y.y("low"),
            x2=alt.datum(0),
            y2="high:Q",
            tooltip=tooltips({"subject": "Subject", "arm": "Arm", "text": "Days of treatment"}),
            **by_arm(drawing.arms, "fill"),
        ),
        chart.mark_text(x=-5, align="right").encode(y.y("y"), text="subject:N"),
        drawing.rows("ongoing", rows.loc[lanes["ongoing"], ["subject", "x", "y"]])
        .mark_point(
            shape=str(_ARROW.shape), filled=True, color=marks.INK, opacity=1, size=size * 1.3, xOffset=10
        )
        .encode(x.x("x"), y.y("y")),
    ]
    for name, item in _EVENTS.items():
        events = rows[["subject", "y"]].assign(
            x=lanes[name] / per_unit, text=formatted(f"{{{name}}}", lanes[[name]])
        )
        fill = item.colour if item.filled else "white"
        layers.append(
            drawing.rows(name, events.dropna(subset="x"))
            .mark_point(
                shape=str(item.shape), fill=fill, stroke=item.colour, strokeWidth=1, opacity=1, size=size
            )
            .encode(
                x.x("x"), y.y("y"), tooltip=tooltips({"subject": "Subject", "text": f"{item.label}, day"})
            )
        )
    shown = set(lanes["arm"])
    arms = [KeyItem(item.label, item.colour, "square") for item in arm_items(drawing) if item.label in shown]
    layers += key_layers(drawing, [*(arms if len(arms) > 1 else []), *_EVENTS.values(), _ARROW], _WIDTH + 30)
    return drawing.figure(
        alt.layer(*layers).properties(width=_WIDTH, height=height),
        alt_text="A lane for each subject's time on treatment, longest first, with responses, progression and death.",
    )


KIND = Kind(
    label="Figure",
    title="Time on treatment, with response and progression",
    options=SwimmerOptions,
    compute=compute,
    present=present,
    dataset="adrs",
    landscape=False,
    closed_only=True,
)
