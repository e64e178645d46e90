"""The kind `subject_timeline`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from reportgen.charts.frames import Sketch, animated
from reportgen.charts.timeline.by_subject import data_of_each, listings_of_each
from reportgen.charts.timeline.chart import CURTAIN, timeline
from reportgen.charts.timeline.history import History, gather
from reportgen.charts.timeline.layout import TimelineLayout, lay_out
from reportgen.charts.timeline.options import HistoryOptions
from reportgen.clinical.choices import chosen_subjects
from reportgen.config.fields import Words
from reportgen.config.options import Animate
from reportgen.model import Block, Figure, Listing
from reportgen.plugin import FigureOptions, Kind, ListingColumns, Many, Results, Selection, listing_of
from reportgen.tables.listing_columns import value_fields
from reportgen.tables.listings import DAY_NOTE, RANGE_NOTE, stacked
from reportgen.tables.period_columns import arms_in_turn

_MOST_DAYS = 400


class TimelineOptions(HistoryOptions, FigureOptions):
    """One subject's dosing, adverse events, medications and measurements on one study-day axis."""

    subjects: Many[Words] = ()
    """The subjects to show, by id or as died, serious, withdrawn or all. By default, the subjects that `where`
    keeps are shown. With no `where`, the subjects who died or had a serious adverse event are shown."""


@dataclass(kw_only=True)
class Timeline(Results):
    """`subject` is None if the figure goes through all subjects."""

    figure: Figure
    layout: TimelineLayout
    listings: Sequence[Listing]
    subject: str | None


def compute(selection: Selection, options: TimelineOptions) -> Iterator[Timeline]:
    words = options.subjects or (["all"] if options.where else ["died", "serious"])
    if not options.subjects and not options.where:
        selection.note("Shown: the subjects who died or had a serious adverse event.")
    subjects = chosen_subjects(selection, words)
    if not subjects:
        return
    history = gather(selection, options, subjects)
    layout = lay_out(history, options.orientation == "landscape")
    figure = timeline(selection, history, layout)
    numbers = arms_in_turn(selection, pd.concat(history.numbers(), ignore_index=True))
    listings = [*history.listings, *_values(selection, history)]
    notes = [DAY_NOTE, *([RANGE_NOTE] if history.lines else [])]
    if options.animate and options.animate.by == "subject":
        yield Timeline(
            numbers=numbers,
            footnotes=[*history.footnotes(), *notes],
            figure=figure,
            layout=layout,
            listings=listings,
            subject=None,
        )
        return
    rows = numbers.groupby("subject").indices
    arms = arms_in_turn(selection, selection.subjects()).set_index("subject")["arm"]
    each = zip(
        subjects, data_of_each(figure.data, subjects), listings_of_each(listings, subjects), strict=True
    )
    for subject, data, own in each:
        name = f"Subject {subject}" + ("" if selection.arms.pooled else f", {arms[subject]}")
        yield Timeline(
            numbers=numbers.iloc[rows.get(subject, [])],
            subtitle=name,
            footnotes=[*history.footnotes(subject), *notes],
            figure=replace(figure, data=data, title=name),
            layout=layout,
            listings=own,
            subject=subject,
        )


def _values(selection: Selection, history: History) -> list[Listing]:
    parts = []
    for line in history.lines:
        fields = ListingColumns(selection, line.series.records, line.dataset)
        parts.append([fields.subject(), *value_fields(fields)[:-1]])
    return [listing_of(stacked(parts), "Measurements", keys=2)] if parts else []


def present(results: Timeline, selection: Selection, options: TimelineOptions) -> list[Block]:
    figure, animate = results.figure, options.animate
    assert isinstance(figure, Sketch)
    if animate and results.subject is None:
        figure = _by_subject(figure, results.layout, animate)
    elif animate and results.subject:
        figure = _by_day(figure, results.layout, results.subject, animate)
    return [figure, *results.listings]


def _by_subject(figure: Sketch, layout: TimelineLayout, animate: Animate) -> Figure:
    # The corners hold the tallest subject's room, so that nothing jumps.
    data = {**figure.data, "corners": figure.data["corners"].assign(y2=layout.bottom.max() + 18)}
    return animated(replace(figure, data=data), "subject", list(layout.bottom.index), animate, "Subject ")


def _by_day(figure: Sketch, layout: TimelineLayout, subject: str, animate: Animate) -> Figure:
    """The whole timeline stands still, and a curtain draws back from it."""
    first, last = math.ceil(layout.days.low[subject]), math.floor(layout.days.high[subject])
    step = math.ceil((last - first + 1) / _MOST_DAYS)
    days = pd.Series([day for day in range(last, first - 1, -step) if day][::-1])
    labels = [f"Day {day}" for day in days]
    x = layout.days.x(pd.Series(subject, days.index), days) + 2
    curtain = pd.DataFrame({"day": labels, "x": x, "y2": layout.bottom[subject] - 1})
    # On the last day the curtain is gone, and with it the arrows of what goes on are shown.
    figure = replace(figure, data={**figure.data, CURTAIN: curtain.iloc[:-1]})
    usual = {"seconds": animate.seconds or 0.1, "print": animate.print or labels[-1:]}
    return animated(figure, "day", labels, animate.model_copy(update=usual))


KIND = Kind(
    label="Figure",
    title="Subject timeline",
    options=TimelineOptions,
    compute=compute,
    present=present,
    landscape=False,
    closed_only=True,
    steps=("day", "subject"),
)
