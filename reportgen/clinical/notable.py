"""The records that a committee reads one by one: serious events, discontinuations, abnormal values.

Each function gives `subject` and `arm`. The index is each record's row in its dataset.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reportgen.clinical.checks.check import caution_of
from reportgen.clinical.checks.safety import UNFLAGGED_SERIOUS
from reportgen.clinical.emergence import is_emergent
from reportgen.clinical.events import NO_ACTION_NOTE, adverse_events, led_to
from reportgen.clinical.measurements import Series, asks_for_derived, observed
from reportgen.clinical.ranges import RANGE_VARIABLES, is_flagged_abnormal, ranges_at
from reportgen.clinical.selection import Selection
from reportgen.clinical.seriousness import is_unflagged
from reportgen.clinical.terminology import means_adverse_event
from reportgen.data.ordering import is_among

ONGOING_RULE = (
    f"{NO_ACTION_NOTE} Listed instead are the subjects whose reason for leaving is an adverse event, with their "
    "emergent events that were ongoing on any day from the last dose to that of leaving the treatment or the "
    "study. Not every one of these events need have been the cause."
)


def serious_events(
    selection: Selection, dataset: str | None = "adae", *, unflagged: bool = False
) -> pd.DataFrame:
    """Rows of `adverse_events`, emergent or not. With `unflagged`, also those that only meet a criterion."""
    events = adverse_events(selection, dataset=dataset, emergent=False)
    if not unflagged:
        return events[events["serious"]]
    caution_of(selection, UNFLAGGED_SERIOUS)
    return events[events["serious"] | is_unflagged(selection.data(dataset)).iloc[events.index]]


def left_for_an_event(selection: Selection) -> pd.DataFrame:
    """Subjects whose reason for leaving the study, or the treatment, is an adverse event."""
    subjects = selection.subjects(want=["DCSREAS", "DCTREAS"])
    study, treatment = (means_adverse_event(subjects[name]) for name in ("DCSREAS", "DCTREAS"))
    return subjects[study | treatment]


def discontinuing_events(selection: Selection, dataset: str | None = "adae") -> tuple[pd.DataFrame, bool]:
    """Rows of `adverse_events`, and whether the action taken was collected. If not, ONGOING_RULE chose them."""
    events = adverse_events(selection, dataset=dataset, emergent=False)
    if (stopped := led_to(selection, events, "discontinuation", dataset)) is not None:
        return events[stopped], True
    data = selection.data(dataset)
    events = events.assign(TRTEMFL=data["TRTEMFL"])
    events = events[is_among(events["subject"], left_for_an_event(selection)["subject"])]
    dates = pd.DataFrame({name: data.maybe(name).iloc[events.index] for name in ("TRTEDT", "EOTDT", "EOSDT")})
    # What began in the follow-up of a subject who stopped treatment for an event cannot have been the cause.
    stopped = means_adverse_event(data.maybe("DCTREAS")).iloc[events.index] & dates.iloc[:, :2].notna().any(
        axis=1
    )
    dates["EOSDT"] = dates["EOSDT"].mask(
        stopped & ~means_adverse_event(data.maybe("DCSREAS")).iloc[events.index]
    )
    began_later = data.bounds("ASTDT")[0].iloc[events.index] > dates.max(axis=1)
    ended_before = data.bounds("AENDT")[1].iloc[events.index] < dates.min(axis=1)
    return events[is_emergent(events) & ~began_later & ~ended_before], False


def abnormal_values(selection: Selection, want: Sequence[str] = (), dataset: str | None = "adlb") -> Series:
    """Measured values, each once, whose `range` is LOW, HIGH or ABNORMAL. Results that are text are kept."""
    rows = selection.rows(want=["AVAL", *RANGE_VARIABLES], dataset=dataset)
    found = ranges_at(selection, rows, dataset)
    abnormal = is_flagged_abnormal(selection.data(dataset).optional("ANRIND").packed)[rows]
    kept = np.flatnonzero(abnormal | found.each(lambda own: own.isin(["LOW", "HIGH"])))
    ranges = found.take(kept).unpacked(pd.Index(rows[kept])).mask(abnormal[kept], "ABNORMAL")
    among = pd.RangeIndex(len(selection.data(dataset).dataset)).isin(ranges.index)
    names = ["PARAMCD", "ATPT", "AVISITN", "ADY", "DTYPE", "AVAL", *want]
    records = selection.records(want=names, dataset=dataset, among=among).assign(range=ranges)
    return observed(
        Series("", "", "", "", 0, records, keeps_derived=dataset is None and asks_for_derived(selection))
    )
