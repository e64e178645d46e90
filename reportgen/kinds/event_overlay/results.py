"""Where each event lies on its subject's line."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.clinical.bounds import bound_key, meets
from reportgen.clinical.choices import chosen_subjects
from reportgen.clinical.event_notes import event_notes
from reportgen.clinical.events import of_terms
from reportgen.clinical.footnotes import stated
from reportgen.clinical.measurements import observed
from reportgen.data.ordering import is_among, natural
from reportgen.kinds.event_overlay.options import OverlayOptions
from reportgen.plugin import (
    ListingColumns,
    Results,
    Selection,
    Series,
    left_out,
    measurements,
    tidy,
)
from reportgen.tables.listing_columns import term
from reportgen.tables.period_columns import arms_in_turn, began_in

ON_LINE, BEFORE, AFTER, UNDATED = (
    "On the line",
    "Before the first measurement",
    "After the last measurement",
    "Day not known",
)
_FEW, _CHOSEN = 6, 3
_RULE = (
    "An event lies on the straight line between the measurements before and after it; that height was not "
    "measured. An event outside a subject's measurements stands in the margin, and has no height."
)


@dataclass(kw_only=True)
class Overlay(Results):
    """`lines` has `subject`, `arm`, `day`, `measured` and `bound`; `events` has `term`, `day`, `place` and `value` too.

    In a study of several periods, `arm` is the subject's treatments in turn, and events say what they `began_in`.
    """

    series: Series
    subjects: list[str]
    lines: pd.DataFrame
    events: pd.DataFrame


def compute(selection: Selection, options: OverlayOptions) -> Iterator[Overlay]:
    if not len(selection.data().dataset):
        return
    selection.data().require("ADY")
    recorded = _events(selection, options)
    named = chosen_subjects(selection, options.subjects)
    for series in measurements(selection, options, bounds=True):
        series = observed(series)
        series = series.without(series.records["ADY"].isna(), "with no study day")
        lines = _by_day(series.records.rename(columns={"ADY": "day"}))
        events = placed(recorded, lines)
        measured = set(lines["subject"])
        subjects = [s for s in named if s in measured] if options.subjects else _busiest(lines, events)
        if not subjects:
            continue
        lines, events = (
            arms_in_turn(selection, rows[rows["subject"].isin(subjects)]) for rows in (lines, events)
        )
        notes = [
            _RULE,
            *event_notes(selection, options),
            *(["Several values on one day are drawn as their mean."] if lines["values"].gt(1).any() else []),
            *left_out([(len(set(named) - measured), "with no value")], "Subjects"),
            *left_out(
                [(int(events["place"].eq(UNDATED).sum()), "with no whole date (see the table)")], "Events"
            ),
        ]
        if bounds := int(lines["bound"].count()):
            notes.append(stated(bounds, "result[|s] given as a bound (< or >) [is|are] drawn at it."))
        if hidden := int((lines["bounds"] - lines["bound"].notna()).sum()):
            notes.append(
                stated(hidden, "result[|s] given as a bound give[s|] way to another of the same day.")
            )
        if repeats := int((events["records"] - 1).sum()):
            notes.append(
                stated(
                    repeats,
                    "record[|s] repeat[s|] an event's term and start, and count[s|] once.",
                )
            )
        if not options.subjects and len(subjects) < len(measured):
            notes.append(
                f"Shown: the {len(subjects)} of {len(measured):,} subjects with the most events on their lines."
            )
        numbers = [
            tidy(events, ["subject", "day", "term"], ["value"], **series.keys),
            tidy(lines, ["subject", "day", *bound_key(lines)], ["measured"], **series.keys),
        ]
        yield Overlay(
            numbers=pd.concat(numbers),
            subtitle=series.title,
            footnotes=[*notes, *series.footnotes],
            series=series,
            subjects=subjects,
            lines=lines,
            events=events,
        )


def _by_day(records: pd.DataFrame) -> pd.DataFrame:
    """A day's mean, or its last bound if it has no exact value or their mean contradicts that bound."""
    exact, bounded = (
        records["AVAL"].where(records["bound"].isna()),
        records["AVAL"].where(records["bound"].notna()),
    )
    days = records.assign(exact=exact, limit=bounded).groupby(
        ["subject", "arm", "day"], as_index=False, observed=True
    )
    lines = days.agg(
        measured=("exact", "mean"),
        values=("exact", "count"),
        limit=("limit", "last"),
        bound=("bound", "last"),
        bounds=("bound", "count"),
    )
    limit, none = lines.pop("limit"), pd.Series(index=lines.index, dtype="str")
    for sign in lines["bound"].dropna().unique():
        lines["bound"] = lines["bound"].mask(
            lines["bound"].eq(sign) & meets(lines["measured"], none, sign, limit)
        )
    return lines.assign(measured=lines["measured"].mask(lines["bound"].notna(), limit))


def _events(selection: Selection, options: OverlayOptions) -> pd.DataFrame:
    """A row an event, with the `earliest` and `latest` day on which it may have begun."""
    data = selection.data(options.events)
    name = "ADT" if not (data.has("ASTDY") or data.has("ASTDT")) and data.has("ADY") else "ASTDT"
    if name == "ASTDT" and not data.dataset.find(name):
        data.require("ASTDY")
    records = selection.records(dataset=options.events, where=options.events_where)
    fields = ListingColumns(selection, records, options.events)
    label = fields.variable(options.label_by).texts if options.label_by else term(fields, "").texts
    earliest, latest = fields.day_bounds(name)
    events = records.assign(
        term=label.fillna(fields.text("PARAM")).fillna("Event"),
        start=fields.date(name, "").texts.fillna("Not known"),
        day=fields.day(name),
        earliest=earliest,
        latest=latest,
    )
    for field in began_in(selection, fields, name):
        events["began_in"] = field.texts
    if options.terms:
        soc = fields.text("AEBODSYS")
        coded = events.assign(term=fields.text("AEDECOD"), soc=soc)
        wanted = of_terms(selection, coded, options.terms, options.events)
        events = events[wanted | events["term"].str.upper().isin([word.upper() for word in options.terms])]
    keys = ["subject", "term", "day", "earliest", "latest"]
    events = events.assign(records=events.groupby(keys, dropna=False)["arm"].transform("size"))
    return events.drop_duplicates(keys).sort_values(["subject", "earliest", "term"], kind="stable")


def placed(events: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
    """The events of the subjects who have a line, each with its `place`, and its `value` if it is on the line."""
    events = events[is_among(events["subject"], lines["subject"])].reset_index(drop=True)
    dated = events.loc[events["day"].notna(), ["subject", "day"]].sort_values("day", kind="stable")
    points = lines[["subject", "day", "measured"]].assign(at=lines["day"]).sort_values("day", kind="stable")
    left, right = (
        pd.merge_asof(dated, points, on="day", by="subject", direction=side).set_axis(dated.index)
        for side in ("backward", "forward")
    )
    share = ((dated["day"] - left["at"]) / (right["at"] - left["at"])).fillna(0)
    events["value"] = left["measured"] + share * (right["measured"] - left["measured"])
    span = (
        lines.groupby("subject")["day"].agg(["min", "max"]).reindex(events["subject"]).set_axis(events.index)
    )
    where = [events["value"].notna(), events["latest"] < span["min"], events["earliest"] > span["max"]]
    return events.assign(place=pd.array(np.select(where, [ON_LINE, BEFORE, AFTER], UNDATED), dtype="str"))


def _busiest(lines: pd.DataFrame, events: pd.DataFrame) -> list[str]:
    counts = events.loc[events["place"].eq(ON_LINE), "subject"].value_counts()
    ranked = counts.reindex(natural(lines["subject"].unique()), fill_value=0)
    return natural(
        ranked.sort_values(ascending=False, kind="stable").index[: _FEW if len(ranked) <= _FEW else _CHOSEN]
    )
