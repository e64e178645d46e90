"""The ready-made listings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from reportgen.clinical import notable
from reportgen.clinical.deaths import DEATH_RULE, deaths_are_known
from reportgen.clinical.events import NO_ACTION_NOTE
from reportgen.clinical.seriousness import fatal_is_known
from reportgen.data.ordering import is_among
from reportgen.kinds.listing.outliers import outlier_fields, outlying_records
from reportgen.plugin import (
    RANGE_VARIABLES,
    InputError,
    ListingColumn,
    ListingColumns,
    Selection,
    adverse_events,
    deaths,
)
from reportgen.tables.formats import NOT_COLLECTED
from reportgen.tables.listing_columns import (
    endings,
    event_fields,
    last_dose,
    milestones,
    serious_event_fields,
    value_fields,
)
from reportgen.tables.listings import DAY_NOTE


@dataclass(frozen=True, eq=False)
class Chosen:
    """`absent` stands in place of the rows if what chooses them was not collected.

    `unexplained` are subjects who belong in the listing, and have no record to show.
    """

    records: pd.DataFrame
    notes: Sequence[str] = ()
    absent: str = ""
    unexplained: pd.DataFrame | None = None


@dataclass(frozen=True)
class Preset:
    """`keys` counts the leading columns that repeat from row to row."""

    title: str
    dataset: str
    choose: Callable[[Selection], Chosen]
    fields: Callable[[ListingColumns], list[ListingColumn]]
    order: tuple[str, ...]
    keys: int


def _who(fields: ListingColumns) -> list[ListingColumn]:
    names = [name for name in ("AGE", "SEX") if fields.data.has(name)]
    return [fields.subject(), *fields.joined(", ".join(names).capitalize(), names, ", ")]


def _deaths(selection: Selection) -> Chosen:
    if not selection.data().dataset.is_subject_level:
        raise InputError("the listing of deaths reads the subject-level dataset. Remove `dataset`.")
    records = deaths(selection)
    known = deaths_are_known(selection, records)
    known |= selection.has("adae") and fatal_is_known(selection.data("adae"))
    note = f"Subjects with {DEATH_RULE}."
    return Chosen(records, [note, DAY_NOTE], "" if known else "Deaths were not collected.")


def _death_fields(fields: ListingColumns) -> list[ListingColumn]:
    died = fields.date("DTHDT", "Date of death")
    return [
        *_who(fields),
        *milestones(fields),
        replace(died, texts=died.texts.fillna("Not known" if fields.data.has("DTHDT") else NOT_COLLECTED)),
        *fields.optional(DTHCAUS="Cause"),
        ListingColumn("Fatal events", fields.records["fatal_terms"]),
    ]


def leaver_fields(fields: ListingColumns) -> list[ListingColumn]:
    """Who a subject is, and when and how treatment and study ended."""
    return [*_who(fields), *milestones(fields), *endings(fields)]


def _serious(selection: Selection) -> Chosen:
    events, flagged = notable.serious_events(selection, None, unflagged=True), _collected(selection, "AESER")
    absent = "Seriousness was not collected."
    if len(events) and not flagged:
        selection.caution(f"{absent} Listed instead are the events that were fatal or met another criterion.")
    notes = ["Every serious event, treatment-emergent or not.", DAY_NOTE]
    return Chosen(events, notes, "" if flagged or len(events) else absent)


def _events(selection: Selection) -> Chosen:
    return Chosen(
        adverse_events(selection, emergent=False),
        ["Events are listed whether or not they are treatment-emergent.", DAY_NOTE],
    )


def _event_fields(fields: ListingColumns) -> list[ListingColumn]:
    return [*_who(fields), *event_fields(fields), *fields.optional(TRTEMFL="Emergent")]


def _collected(selection: Selection, name: str) -> bool:
    """A dataset with no records yet has nothing that could be blank."""
    return selection.data().has(name) or not len(selection.data().dataset)


def _serious_fields(fields: ListingColumns) -> list[ListingColumn]:
    return [*_who(fields), *serious_event_fields(fields), *fields.optional(TRTEMFL="Emergent")]


def _discontinuations(selection: Selection) -> Chosen:
    events, recorded = notable.discontinuing_events(selection, dataset=None)
    leavers = notable.left_for_an_event(selection)
    # A condition on events may have removed the very event for which a subject left.
    others = None if selection.restriction(of_subjects=False) else leavers
    if others is not None:
        others = others[~is_among(others["subject"], events["subject"])]
    if recorded or not len(selection.data().dataset):
        return Chosen(events, ["Events for which the treatment was withdrawn (AEACN).", DAY_NOTE], "", others)
    if not any(map(selection.data("adsl").dataset.find, ["DCSREAS", "DCTREAS"])):
        return Chosen(events, absent=f"{NO_ACTION_NOTE} Nor was the reason for leaving (DCSREAS).")
    selection.caution(notable.ONGOING_RULE)
    return Chosen(events, [DAY_NOTE], "", others)


def _discontinuation_fields(fields: ListingColumns) -> list[ListingColumn]:
    return [*_who(fields), last_dose(fields), *event_fields(fields), *endings(fields)[1:]]


def _abnormal(selection: Selection) -> Chosen:
    series = notable.abnormal_values(selection, dataset=None)
    known = any(_collected(selection, name) for name in RANGE_VARIABLES)
    return Chosen(
        series.records,
        ["Every measured value out of range, before treatment too.", DAY_NOTE, *series.footnotes],
        "" if known else "Neither range flags nor limits of normal were collected.",
    )


def _abnormal_fields(fields: ListingColumns) -> list[ListingColumn]:
    return [*_who(fields), *value_fields(fields)]


def _outlying(selection: Selection) -> Chosen:
    return Chosen(*outlying_records(selection))


def _outlying_preset(title: str) -> Preset:
    return Preset(
        title,
        "adlb",
        _outlying,
        lambda fields: [*_who(fields), *outlier_fields(fields)],
        ("USUBJID", "PARAM", "ADY"),
        3,
    )


PRESETS = {
    "deaths": Preset("Deaths", "adsl", _deaths, _death_fields, ("USUBJID",), 1),
    "events": Preset("Adverse events", "adae", _events, _event_fields, ("USUBJID", "ASTDT", "ASTDY"), 2),
    "serious_events": Preset(
        "Serious adverse events", "adae", _serious, _serious_fields, ("USUBJID", "ASTDT", "ASTDY"), 2
    ),
    "discontinuations": Preset(
        "Adverse events leading to discontinuation",
        "adae",
        _discontinuations,
        _discontinuation_fields,
        ("USUBJID", "ASTDT", "ASTDY"),
        3,
    ),
    "abnormal_labs": Preset(
        "Abnormal laboratory values", "adlb", _abnormal, _abnormal_fields, ("USUBJID", "PARAM", "ADY"), 3
    ),
    "outlying_labs": _outlying_preset("Outlying laboratory values"),
    "outlying_lab_changes": _outlying_preset("Outlying changes from baseline in laboratory values"),
    "outlying_last_labs": _outlying_preset("Outlying last laboratory values on treatment"),
}
