"""The kind `rate_plot`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

import altair as alt
import pandas as pd
from pydantic import Field, PositiveFloat

from reportgen.charts.axes import round_step
from reportgen.charts.margins import table_margin
from reportgen.clinical.follow_up import FollowUp, Unit, end_of_risk, time_to_first, unit_note
from reportgen.config.event_choice import EventChoice
from reportgen.config.fields import Words
from reportgen.model import Block, Figure
from reportgen.plugin import (
    Axis,
    BelowAxis,
    Drawing,
    Kind,
    Many,
    RecordSource,
    Results,
    Selection,
    SubColumn,
    SummaryTable,
    adverse_events,
    arm_items,
    by_arm,
    emergence_note,
    formatted,
    key_layers,
    left_out,
    tooltips,
)
from reportgen.stats.rounding import plain, settled
from reportgen.stats.units import DAYS
from reportgen.tables.formats import RATE
from reportgen.tables.rates import days_for_rates, onsets_for_rates, per_100_years

_STATISTICS = ("at_risk", "n", "person_years", "rate", "rate_low", "rate_high")
_USUAL_INTERVALS, _MOST_INTERVALS = 6, 16
_FIRST_EVENTS = RecordSource(columns={"day": "Days at risk until the first event"})


class RateOptions(EventChoice):
    """The rate of a first adverse event in each interval of time, with its 95% interval."""

    terms: Many[Words] = ()
    """The preferred terms or organ classes to keep, in any letter case. By default, any event counts."""
    unit: Unit = "weeks"
    """The unit of time, and of `breaks`."""
    breaks: Annotated[Many[PositiveFloat], Field(max_length=_MOST_INTERVALS - 1)] = ()
    """The times at which one interval ends and the next begins. By default there are about six equal intervals."""
    follow_up: FollowUp = "treatment"
    """Whether the time at risk ends with the last dose or with the study. `on_treatment` overrides it."""


@dataclass(kw_only=True)
class Rates(Results):
    rates: pd.DataFrame
    table: SummaryTable


def compute(selection: Selection, options: RateOptions) -> Iterator[Rates]:
    events, days = (
        adverse_events(selection, terms=options.terms),
        days_for_rates(selection, options.follow_up),
    )
    onsets = onsets_for_rates(selection, events, days)
    at_risk, first = time_to_first(selection, days, events.loc[onsets.index].assign(day=onsets))
    people = at_risk.merge(first[["arm", "subject", "day"]], how="left")
    people = people[people["arm"].isin(selection.arms.groups)]
    if people.empty:
        return
    length, ended = DAYS[options.unit], people["day"].fillna(people["days"])
    longest = float(people["days"].max()) / length
    usual = float(people["days"].quantile(0.8)) / length  # the few who stay longer share the last interval
    step = max(round_step(usual / (_USUAL_INTERVALS + 1)), 1 / length)
    breaks = sorted(set(options.breaks)) or [step * count for count in range(1, max(round(usual / step), 2))]
    table, parts = SummaryTable(selection, total=False), []
    for low, high in pairwise([0.0, *(time for time in breaks if time < longest), math.inf]):
        label = f">{plain(low)}" if high == math.inf else f"{'>' if low else ''}{plain(low)} to {plain(high)}"
        start, end = settled([low * length, high * length])
        own = people.assign(
            at_risk=ended > start,
            n=people["day"].gt(start) & people["day"].le(end),
            person_years=(ended.clip(start, end) - start) / DAYS["years"],
        )
        sums = own.groupby("arm", observed=True)[["at_risk", "n", "person_years"]].sum().reset_index()
        rates = per_100_years(sums["n"], sums["person_years"])
        subjects = [_FIRST_EVENTS.subjects(own[own["n"] & own["arm"].eq(arm)]) for arm in sums["arm"]]
        parts.append(sums.assign(**rates, interval=label, subjects=subjects).astype({"arm": "str"}))
        table.add(parts[-1], ["interval"], _STATISTICS)
        table.row(label, {"interval": label})
    chosen = f" of {', '.join(options.terms)}" if options.terms else ""
    notes = [
        f"Rate: subjects whose first event{chosen} began in the interval, per 100 person-years at risk in it, with "
        "the exact Poisson 95% confidence interval (CI). A subject is at risk from the first dose to that event, or "
        f"without one to {end_of_risk(selection, options.follow_up)}.",
        *unit_note(options.unit),
        emergence_note(selection, True),
        *left_out([(int(days.isna().sum()), "with no dates")], "Subjects"),
    ]
    yield Rates(
        numbers=table.numbers, footnotes=notes, rates=pd.concat(parts, ignore_index=True), table=table
    )


def present(results: Rates, selection: Selection, options: RateOptions) -> list[Block]:
    columns = [SubColumn("n", "{n}"), SubColumn("PY", "{person_years:1}"), SubColumn("Rate (95% CI)", RATE)]
    return [
        _figure(results.rates, selection, options),
        results.table.table(options.unit.capitalize(), columns),
    ]


def _figure(rates: pd.DataFrame, selection: Selection, options: RateOptions) -> Figure:
    drawing, groups, labels = Drawing(selection), selection.arms.groups, list(rates["interval"].unique())
    width = (652 if options.orientation == "portrait" else 860) - table_margin(groups)
    x = Axis(-0.5, len(labels) - 0.5, length=round(width))
    # An interval with almost no time at risk has a vast upper limit, which would flatten all the others.
    top = min(rates["rate_high"].max(), 2 * max(rates["rate"].max(), rates["rate_high"].quantile(0.25)))
    y = Axis.around(top, 0, title="Rate per 100 person-years", grid=True, length=200)
    if (rates["rate_high"] > y.high).any():
        selection.note("A bar that reaches the top of the figure goes on beyond it. The table gives its end.")
    middle = rates["interval"].map(labels.index)
    lane = rates["arm"].map(groups.index) - (len(groups) - 1) / 2
    rows = rates[["arm", "interval", "rate", "rate_low"]].assign(
        x=middle + lane * min(0.6 / len(groups), 14 * len(labels) / x.length),
        top=rates["rate_high"].clip(upper=y.high),
        text=formatted(RATE, rates),
    )
    chart, colour = drawing.rows("rates", rows.dropna()), by_arm(selection.arms, "color")
    below = BelowAxis(drawing, x, y.length)
    below.categories(range(len(labels)), labels, x.length / len(labels), head=options.unit.capitalize())
    counts = rates[["arm"]].assign(x=middle, row=rates["arm"], text=formatted("{n}/{at_risk}", rates))
    below.table(counts, groups, "Subjects with a first event / at risk at the start")
    tips = tooltips({"arm": "Arm", "interval": options.unit.capitalize(), "text": "Rate (95% CI)"})
    layers = [
        chart.mark_rule(strokeWidth=1.3).encode(x.x("x"), y.y("rate_low"), y2="top:Q", **colour),
        chart.mark_point(filled=True, opacity=1, size=44).encode(
            x.x("x"), y.y("rate"), tooltip=tips, **by_arm(selection.arms, "color", "shape")
        ),
        *below.layers,
        *key_layers(drawing, arm_items(drawing), x.length),
    ]
    whole = alt.layer(*layers).properties(width=x.length, height=y.length)
    return drawing.figure(
        whole, alt_text="The rate of a first event in each interval. The table gives the numbers."
    )


def _title(options: RateOptions) -> str:
    names = ", ".join(options.query_names or options.terms)
    return "Rate of a first adverse event, by interval of time" + (f": {names}" if names else "")


KIND = Kind(
    label="Figure",
    title=_title,
    options=RateOptions,
    compute=compute,
    present=present,
    dataset="adae",
)
