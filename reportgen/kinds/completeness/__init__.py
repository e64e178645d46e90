"""The kind `completeness`."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from reportgen.clinical.competing_risks import of_each_member
from reportgen.clinical.contact import latest_records, participation
from reportgen.clinical.follow_up import followed_to
from reportgen.clinical.footnotes import counted
from reportgen.kinds.completeness.attendance import (
    DONE,
    MISSED,
    STATUSES,
    Attendance,
    attendance,
    origin_notes,
)
from reportgen.kinds.completeness.chart import figures
from reportgen.kinds.completeness.currency import currency
from reportgen.kinds.completeness.options import CompletenessOptions
from reportgen.model import Block
from reportgen.plugin import (
    TOTAL,
    InputError,
    Kind,
    RecordSource,
    Results,
    Selection,
    SubColumn,
    SummaryTable,
)

_EXPECTED = "expected"
_VISITS = RecordSource(
    columns={"visit": "Visit", "status": "Status", "due": "Due", "day": "Done on day", "end": "End of study"}
)
_COLUMNS = (
    SubColumn("Expected", "{n}", {"level": _EXPECTED}),
    *(
        SubColumn(f"{level.capitalize()}, n (%)", "{n} ({pct_of_expected:%})", {"level": level})
        for level in STATUSES[:2]
    ),
    *(SubColumn(level.capitalize(), "{n}", {"level": level}) for level in STATUSES[2:]),
)


@dataclass(kw_only=True)
class VisitCounts(Results):
    counts: pd.DataFrame
    visits: list[str]


def compute(selection: Selection, options: CompletenessOptions) -> Iterator[Results]:
    members, data = selection.members(want=["TRTSDT", "RANDDT"]), selection.data("adsl")
    if members.empty:
        return
    by_period, study = selection.allocation.by_period, selection.study
    if "period" in members and not by_period:
        raise InputError(
            "the visits of each arm are not known, as `arms.variable` varies from record to record. Use `period: all`, "
            "or a subject-level variable."
        )
    records, last = latest_records(selection), selection.is_last(members)
    own = of_each_member(selection, participation(selection, records))
    first = selection.allocation.members["first_dose"].iloc[members.index] if by_period else members["TRTSDT"]
    randomised = members["RANDDT"].where(members["period"].eq(1)) if by_period else members["RANDDT"]
    members = members.join(own).assign(origin=first.fillna(randomised), last=last)
    members[["ended", "completed", "undated"]] = members[["ended", "completed", "undated"]].where(
        last, False, axis=0
    )
    as_of = followed_to(selection, ~members["ended"] & last)
    if pd.isna(as_of) and study.latest_date:
        as_of = study.latest_date[0]
    if not any(map(data.dataset.find, ["EOSSTT", "EOSDT", "DCSREAS"])):
        selection.caution(
            "The end of study was not collected, so everyone who has not died counts as still in it."
        )
    is_timed = members["origin"].notna().any()
    found = (
        list(attendance(selection, options, members, as_of)) if is_timed and "visits" in options.parts else []
    )
    for visits in found:
        fallback = (first.isna() & randomised.notna()).loc[visits.members.index]
        yield _visits(selection, options, visits, origin_notes(visits.members, fallback))
    if not found and "visits" in options.parts:
        why = (
            "no record has a visit with a day of its own. Name a `dataset` of visits, or give a `schedule`"
            if is_timed
            else "no subject has a date of first dose or of randomisation to count days from"
        )
        selection.caution("Visits are not shown, as the data do not say when they were due.")
        selection.warn(f"The completeness of visits is not shown: {why}.")
    if "currency" in options.parts:
        yield from currency(selection, members, records, as_of, options.total)


def _visits(
    selection: Selection, options: CompletenessOptions, found: Attendance, notes: list[str]
) -> VisitCounts:
    rows, schedule = found.rows.assign(status=found.rows["level"].str.capitalize()), found.schedule
    keys = {"variable": "visits"} | ({"period": found.period} if found.period else {})
    table = SummaryTable(selection, total=options.total, keys=keys)
    expected, by = rows[rows["level"].isin([DONE, MISSED])], ["visit", "level"]
    every = schedule[["visit"]].merge(pd.DataFrame({"level": [_EXPECTED, *STATUSES]}), how="cross")
    counts = table.count(
        pd.concat([rows, expected.assign(level=_EXPECTED)]),
        by,
        out_of=found.members,
        every=every,
        source=_VISITS,
    )
    table.count(
        expected,
        by,
        out_of=expected,
        per=["visit"],
        every=every[every["level"].isin([DONE, MISSED])],
        statistics={"pct": "pct_of_expected"},
    )
    table.add(schedule.assign(arm=TOTAL), ["visit"], ["day"])
    for visit, day in zip(schedule["visit"], schedule["day"], strict=True):
        table.row(f"{visit} (day {day:g})", {"visit": visit})
    origin = "the period's first dose" if found.period else "the first dose"
    rule = (
        f"Missed: not done, though the subject was still in the study {counted(options.window, 'day')} after its "
        "day, or completed the study within that time of it. Not yet due: that time has not passed. Left: the "
        f"subject left or died before that time. Day 1 is that of {origin}."
    )
    sums = (
        "Expected: the visits that were done or missed. The other subjects are not yet due, or have left. Percentages "
        "are of those expected in the table, and of all subjects (N) in the figure."
    )
    return VisitCounts(
        subtitle=f"Visits in period {found.period}" if found.period else "Visits",
        numbers=table.numbers,
        footnotes=[sums, found.footnotes[0], rule, *found.footnotes[1:], *notes],
        blocks=[table.table_down("Visit", _COLUMNS, sizes=selection.arms.sizes(found.members))],
        counts=counts[counts["level"].ne(_EXPECTED)].drop(columns=["subjects", "N_subjects"]),
        visits=list(schedule["visit"]),
    )


def present(results: Results, selection: Selection, options: CompletenessOptions) -> list[Block]:
    if not isinstance(results, VisitCounts):
        return list(results.blocks)
    width = 880 if options.orientation == "landscape" else 660
    return [*figures(selection, results.subtitle, results.counts, results.visits, width), *results.blocks]


KIND = Kind(
    label="Table",
    title="Completeness of the data",
    options=CompletenessOptions,
    compute=compute,
    present=present,
    landscape=False,
)
