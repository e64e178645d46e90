"""The kind `changes`."""

from collections.abc import Iterator

import pandas as pd

from reportgen.clinical.footnotes import counted
from reportgen.clinical.liver import LiverCodes
from reportgen.clinical.study import Study
from reportgen.config.fields import DatasetName
from reportgen.data.ordering import is_among
from reportgen.kinds.changes.cases import find_cases, label_of, new_cases, new_events_to_list, source_of
from reportgen.kinds.changes.revisions import revisions
from reportgen.kinds.changes.tables import count_cases, listing_of_new, table_of_counts
from reportgen.model import Block, Text
from reportgen.plugin import InputError, Kind, Many, Options, Results, Selection, SummaryTable, deaths
from reportgen.tables.listings import DAY_NOTE
from reportgen.tables.statistics import COUNTS

_LIVER_NOTE = (
    "Liver case: peak ALT or AST ≥3 × ULN, or peak bilirubin ≥2 × ULN. A case is new if it has crossed "
    "one of these limits since the earlier data."
)
_MATCH_NOTE = "Records are matched by subject and content, so reassigned sequence numbers change nothing."
_NONE = Text("<p>No record was corrected, and none vanished.</p>")


class ChangesOptions(Options):
    """What is new since the last meeting: counts then and now, new cases, and records that changed or vanished."""

    counts_undosed = True

    compare: Many[DatasetName] = ("adsl", "adae", "adlb")
    """The datasets whose changed and vanished records are listed, if the study has them."""
    codes: LiverCodes = LiverCodes()
    """The parameter codes of the liver tests, where they are not the usual ones."""


def compute(selection: Selection, options: ChangesOptions) -> Iterator[Results]:
    previous = selection.study.previous
    if previous is None:
        raise InputError(
            "there is no last meeting to compare with. Add its cut-off or its data folder: previous: 2013-06-30"
        )
    earlier = selection.on(previous)
    cases = {"previous": find_cases(earlier, options.codes), "current": find_cases(selection, options.codes)}
    counts, added = SummaryTable(selection), SummaryTable(selection, keys={"period": "new"})
    count_cases(counts, earlier, cases["previous"], "previous")
    count_cases(counts, selection, cases["current"], "current")
    new = new_cases(selection, cases["current"], cases["previous"])
    for level, rows in new.items():
        added.count(rows, keys={"level": level}, statistics=[*COUNTS, "events"], source=source_of(level))
        added.row(label_of(level, new), {"level": level})
    listed = new | (
        {"serious_event": new_events_to_list(selection, earlier)} if "serious_event" in new else {}
    )
    liver = [_LIVER_NOTE] if "liver_case" in new else []
    yield Results(
        numbers=pd.concat([counts.numbers, added.numbers]),
        subtitle="Earlier and now",
        footnotes=[
            f"Earlier: {_when(previous, 'the earlier data')}. Now: {_when(selection.study, 'the present data')}. "
            "Counts of subjects are n (%), of the subjects at that time. Serious events count whether emergent or not.",
            *liver,
            *_undosed_deaths(selection),
        ],
        facts=[
            added.fact("New since the last meeting", f"{label_of(level, new)}, subjects", {"level": level})
            for level in new
        ],
        blocks=[
            table_of_counts(counts, any("treatment_ongoing" in found for found in cases.values())),
            added.table("Subjects with new", caption="New since the last meeting"),
        ],
    )
    if selection.study.shows_subjects:
        listings: list[Block] = [
            listing_of_new(selection, level, rows, label_of(level, new)) for level, rows in listed.items()
        ]
        yield Results(subtitle="New cases", footnotes=[DAY_NOTE, *liver], blocks=listings)
        compared = [pair for name in options.compare if (pair := revisions(selection, earlier, name))]
        # Corrections come first and apart, or the many records that merely ended would bury them.
        corrected: list[Block] = [listing for listing, _ in compared if len(listing.cells)]
        ended = [listing for _, listing in compared if len(listing.cells)]
        yield Results(
            subtitle="Records that changed or vanished",
            footnotes=[_MATCH_NOTE],
            blocks=[*(corrected or [_NONE]), *ended],
        )


def _undosed_deaths(selection: Selection) -> list[str]:
    """The safety population leaves out a death before the first dose, of which a committee must still hear."""
    if not selection.population.is_safety:
        return []
    others = deaths(selection.of_everyone())["subject"]
    if not (count := int((~is_among(others, selection.subjects()["subject"])).sum())):
        return []
    return [
        f"Outside the safety population, and not counted here, {counted(count, 'subject has', 'subjects have')} died."
    ]


def _when(study: Study, otherwise: str) -> str:
    return otherwise if study.cutoff is None else f"data as of {study.cutoff:%Y-%m-%d}"


KIND = Kind(
    label="Table",
    title="Changes since the last meeting",
    options=ChangesOptions,
    compute=compute,
)
