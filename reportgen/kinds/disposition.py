"""The kind `disposition`."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

import pandas as pd
from pydantic import Field

from reportgen.clinical.categories import by_frequency
from reportgen.clinical.competing_risks import of_each_member
from reportgen.clinical.deaths import DEATH_RULE, deaths_are_known
from reportgen.clinical.disposition import OF_STUDY, OF_TREATMENT, end_of_study, end_of_treatment
from reportgen.clinical.populations import ANALYSIS_POPULATIONS
from reportgen.clinical.terminology import means_adverse_event
from reportgen.config.options import EveryoneOptions, ShownVariable
from reportgen.data.ordering import MISSING
from reportgen.model import Fact
from reportgen.plugin import (
    ComparisonOptions,
    Kind,
    Many,
    RecordSource,
    Results,
    Selection,
    SummaryTable,
    deaths,
)
from reportgen.tables.formats import COUNT_NOTE
from reportgen.tables.sources import DEATH_RECORDS

POPULATIONS = {"ENRLFL": "Enrolled", "RANDFL": "Randomised"} | ANALYSIS_POPULATIONS
_STATUSES = ("COMPLETED", "ONGOING", "DISCONTINUED")
# The front page has no headings to tell the two ends apart, so its lines say which they mean.
_OF_TREATMENT = {
    "COMPLETED": "Completed treatment",
    "ONGOING": "On treatment",
    "DISCONTINUED": "Discontinued treatment",
}
_OF_STUDY = {
    "COMPLETED": "Completed the study",
    "ONGOING": "In the study",
    "DISCONTINUED": "Discontinued the study",
}
_WENT_ON = "WENT ON TO A LATER PERIOD"


class DispositionOptions(EveryoneOptions, ComparisonOptions):
    """Analysis populations, and subjects who completed, are ongoing or discontinued, by reason. The end of
    treatment stands apart from the end of study, if the data have both.
    """

    narrows_records = False

    flags: Many[ShownVariable] = ()
    """The population flags to count. By default, the usual ones that the study has."""
    parts: Annotated[Many[Literal["populations", "ends"]], Field(min_length=1)] = ("populations", "ends")
    """Whether to show the analysis populations, the ends of treatment and of study, or both."""

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if "populations" not in self.parts:
            yield "flags", "`parts` leaves the populations out"


def compute(selection: Selection, options: DispositionOptions) -> Iterator[Results]:
    data = selection.data("adsl")
    flags = options.flags or [ShownVariable(variable=name) for name in POPULATIONS if data.has(name)]
    flags = flags if "populations" in options.parts else []
    members = selection.members([flag.variable for flag in flags], ["EOSSTT", "DCSREAS", "EOTSTT"])
    if members.empty:
        return
    table = SummaryTable(selection, total=options.total, comparisons=options.comparisons)
    if flags:
        table.heading("Analysis populations")
    for name, label in {
        flag.variable: flag.label or POPULATIONS.get(flag.variable) for flag in flags
    }.items():
        if data.has(name):
            chosen = members[members[name].eq("Y")]
            table.count_row(label or data.label(name), chosen, {"variable": name, "level": "Y"}, indent=1)
        else:
            table.not_collected(label or data.label(name), 1)
    if "ends" not in options.parts:
        if not flags:
            table.not_collected("Analysis populations")
        notes = [COUNT_NOTE, *table.footnotes]
        yield Results(numbers=table.numbers, footnotes=notes, blocks=[table.table("Subjects")])
        return
    facts = [
        Fact("Subjects", "Enrolled", tuple((group, str(selection.counts[group])) for group in table.groups))
    ]
    if both := data.has("EOTSTT"):
        facts += _end(table, selection, end_of_treatment(data), OF_TREATMENT, _OF_TREATMENT)
    facts += _end(table, selection, end_of_study(data), OF_STUDY, _OF_STUDY if both else {})
    if deaths_are_known(selection, dead := deaths(selection)):
        table.count_row("Died", dead, {"variable": "DTHFL", "level": "Y"}, strong=True, source=DEATH_RECORDS)
        facts.append(table.fact("Subjects", "Died", {"variable": "DTHFL", "level": "Y"}))
    else:
        table.not_collected("Died")
    footnotes = [
        f"{COUNT_NOTE} A subject with no end of study is ongoing.",
        f"Died: subjects with {DEATH_RULE}.",
    ]
    if both:
        footnotes.insert(1, "A subject who has ended treatment may still be in the study.")
    if selection.allocation.by_period:
        ends = "The ends of treatment and of study" if both else "The end of study"
        footnotes.append(f"{ends}, and death, count in the last period that the subject entered.")
    footnotes += table.footnotes
    yield Results(numbers=table.numbers, facts=facts, footnotes=footnotes, blocks=[table.table("Subjects")])


def _end(
    table: SummaryTable,
    selection: Selection,
    ends: pd.DataFrame,
    names: tuple[str, ...],
    words: Mapping[str, str],
) -> list[Fact]:
    """Adds a row for each status, and for each reason to discontinue. `words` name the statuses on the front page."""
    data, members = selection.data("adsl"), selection.members()
    (name, reason_name), facts = names[:2], []
    heading = "End of study" if names == OF_STUDY else "End of treatment"
    table.heading(heading)
    if not data.has(name):
        for level in _STATUSES:
            table.not_collected(level.capitalize(), 1)
        return []
    source = RecordSource("adsl", (reason_name, "EOSDT" if names == OF_STUDY else "TRTEDT"))
    ends = of_each_member(selection, ends)
    status = ends["status"].where(selection.is_last(members), _WENT_ON)
    # Where subjects go on, few complete under any one treatment, and that must not read as if the others had left.
    goes_on = [_WENT_ON] if status.eq(_WENT_ON).any() else []
    for level in dict.fromkeys([*goes_on, *_STATUSES, *sorted(status.unique())]):
        keys = {"variable": name, "level": level}
        label = words.get(level) or (f"{heading}: {level.lower()}" if words else level.capitalize())
        shown = "Completed their last period" if goes_on and level == "COMPLETED" else level.capitalize()
        table.count_row(shown, members[status.eq(level)], keys, indent=1, source=source)
        facts.append(table.fact("Subjects", label, keys))
        if level != "DISCONTINUED" or not status.eq(level).any():
            continue
        if ends["reason"].isna().all() and not data.has(reason_name):
            table.not_collected("Reason", 2)
            continue
        reason = ends["reason"].fillna(MISSING).where(status.eq(level))
        for_events = {*reason[means_adverse_event(reason)]}
        for text in by_frequency(reason):
            keys = {"variable": reason_name, "level": text}
            table.count_row(text, members[reason.eq(text)], keys, indent=2, source=source)
            if text in for_events:
                facts.append(table.fact("Subjects", f"{label}: {text.lower()}", keys))
    return facts


KIND = Kind(
    label="Table",
    title="Disposition of subjects",
    options=DispositionOptions,
    compute=compute,
    landscape=False,
)
