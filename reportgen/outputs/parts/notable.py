"""The records that a committee reads one by one: deaths, serious events, discontinuations, abnormal values.

Each function gives `subject` and `arm`. The index is each record's row in its dataset.
"""

from collections.abc import Sequence

import pandas as pd

from reportgen.data.ordering import as_text
from reportgen.data.selection import Selection
from reportgen.outputs.parts.events import NO_ACTION_NOTE, UNCODED, adverse_events, is_fatal, led_to
from reportgen.outputs.parts.measurements import RANGE, Series, observed, with_range

_FOR_AN_EVENT = r"(?i)adverse|^s?aes?$|toxicit"
DEATH_RULE = "a death flag, a date of death or an adverse event with a fatal outcome"
ONGOING_RULE = (
    f"{NO_ACTION_NOTE} Listed instead are the subjects whose reason for leaving is an adverse event, with their "
    "emergent events that were ongoing on any day from the last dose to the end of study. Not every one of "
    "these events need have been the cause."
)


def deaths(selection: Selection) -> pd.DataFrame:
    """Subjects with a death flag, a date of death or a fatal event, whose terms are in `fatal_terms`."""
    subjects = selection.subjects(want=["DTHFL", "DTHDT"])
    terms = pd.Series(dtype="str")
    if selection.has("adae") and selection.data("adae").dataset.key:
        events = selection.records(want=["AEDECOD", "AEOUT", "AESDTH"], dataset="adae")
        events["term"] = as_text(events["AEDECOD"]).fillna(UNCODED)
        fatal = events[is_fatal(events)].drop_duplicates(["subject", "term"])
        terms = fatal.groupby("subject")["term"].agg("; ".join)
    subjects["fatal_terms"] = subjects["subject"].map(terms).astype("str")
    dated = selection.data("adsl").bounds("DTHDT")[0].iloc[subjects.index].notna()
    return subjects[subjects["DTHFL"].eq("Y") | dated | subjects["fatal_terms"].notna()]


def deaths_are_known(selection: Selection, died: pd.DataFrame) -> bool:
    """Whether `deaths` can be shown as a count. DTHFL is Y or blank, so a blank column means that nobody died."""
    return bool(len(died) or selection.data("adsl").dataset.find("DTHFL"))


def serious_events(selection: Selection, dataset: str | None = "adae") -> pd.DataFrame:
    """Rows of `adverse_events`, emergent or not."""
    events = adverse_events(selection, dataset=dataset, emergent=False)
    return events[events["serious"]]


def left_for_an_event(selection: Selection) -> pd.DataFrame:
    """Subjects whose reason for leaving the study, or the treatment, is an adverse event."""
    subjects = selection.subjects(want=["DCSREAS", "DCTREAS"])
    study, treatment = (
        as_text(subjects[name]).str.contains(_FOR_AN_EVENT) for name in ("DCSREAS", "DCTREAS")
    )
    return subjects[study | treatment]


def discontinuing_events(selection: Selection, dataset: str | None = "adae") -> tuple[pd.DataFrame, bool]:
    """Rows of `adverse_events`, and whether the action taken was collected. If not, ONGOING_RULE chose them."""
    events = adverse_events(selection, dataset=dataset, emergent=False)
    if (stopped := led_to(selection, events, "discontinuation", dataset)) is not None:
        return events[stopped], True
    data = selection.data(dataset)
    events = events[events["subject"].isin(left_for_an_event(selection)["subject"])]
    dates = pd.DataFrame({name: data.maybe(name).iloc[events.index] for name in ("TRTEDT", "EOSDT")})
    began_later = data.bounds("ASTDT")[0].iloc[events.index] > dates.max(axis=1)
    ended_before = data.bounds("AENDT")[1].iloc[events.index] < dates.min(axis=1)
    return events[data["TRTEMFL"].iloc[events.index].eq("Y") & ~began_later & ~ended_before], False


def abnormal_values(selection: Selection, want: Sequence[str] = (), dataset: str | None = "adlb") -> Series:
    """Measured values, each once, whose `range` is LOW, HIGH or ABNORMAL. Results that are text are kept."""
    flags = selection.records(want=["AVAL", *RANGE], dataset=dataset)
    ranges = with_range(selection, flags, dataset)["range"]
    ranges = ranges.mask(as_text(flags["ANRIND"]).str.upper().str.startswith("AB"), "ABNORMAL")
    ranges = ranges[ranges.isin(["LOW", "HIGH", "ABNORMAL"])]
    among = pd.RangeIndex(len(selection.data(dataset).dataset)).isin(ranges.index)
    names = ["PARAMCD", "ATPT", "AVISITN", "ADY", "DTYPE", "AVAL", *want]
    records = selection.records(want=names, dataset=dataset, among=among).assign(range=ranges)
    return observed(Series("", "", "", "", 0, records))
