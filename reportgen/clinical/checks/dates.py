"""Checks of dates. A partial date is a finding only if every day that it allows is."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from reportgen.clinical.checks.check import Check, found_in
from reportgen.clinical.checks.wording import record_name, written_date
from reportgen.clinical.datasets import datasets_of
from reportgen.clinical.derived_records import is_derived
from reportgen.clinical.records import is_record
from reportgen.clinical.study import Study
from reportgen.data.dataset import Lookup
from reportgen.data.vocabulary import MEASUREMENT_DATASETS

_SPANS = ("adae", "adce", "adcm", "adex", "admh", "adpr")
_MILESTONES = {
    ("TRTSDT", "TRTEDT"): ("first dose", "last dose"),
    ("TRTSDT", "EOSDT"): ("first dose", "end of study"),
    ("TRTSDT", "DTHDT"): ("first dose", "death"),
}


def _reversed(data: Lookup, start: str, end: str) -> pd.Series:
    return data.bounds(end)[1] < data.bounds(start)[0]


def _ends_before_starts(study: Study) -> Iterator[pd.DataFrame]:
    def of_record(data: Lookup, rows: pd.Index) -> pd.Series:
        start, end = (written_date(data, name, rows) for name in ("ASTDT", "AENDT"))
        return record_name(data, rows) + ": began " + start + ", and ended " + end

    def of_subject(data: Lookup, names: tuple[str, str], rows: pd.Index) -> pd.Series:
        (start, end), (earlier, later) = (
            (written_date(data, name, rows) for name in names),
            _MILESTONES[names],
        )
        return f"The {later}, " + end + f", is before the {earlier}, " + start

    for data in datasets_of(study, *_SPANS):
        if data.has("ASTDT") and data.has("AENDT"):
            yield found_in(data.dataset, _reversed(data, "ASTDT", "AENDT"), partial(of_record, data))
    data = Lookup(study.subjects)
    for names in _MILESTONES:
        if all(map(data.has, names)):
            yield found_in(data.dataset, _reversed(data, *names), partial(of_subject, data, names))


def _after_death(study: Study) -> Iterator[pd.DataFrame]:
    subjects = Lookup(study.subjects)
    if not study.subjects.find("DTHDT"):
        return
    died = subjects.bounds("DTHDT")[1]

    def last_dose(rows: pd.Index) -> pd.Series:
        dose, death = (written_date(subjects, name, rows) for name in ("TRTEDT", "DTHDT"))
        return "The last dose, " + dose + ", is after the death, " + death

    def of_record(data: Lookup, date: str, rows: pd.Index) -> pd.Series:
        day, death = (written_date(data, name, rows) for name in (date, "DTHDT"))
        return record_name(data, rows) + ": " + day + ", after the death on " + death

    yield found_in(study.subjects, subjects.bounds("TRTEDT")[0] > died, last_dose)
    for data in datasets_of(study, *_SPANS, *MEASUREMENT_DATASETS) if died.notna().any() else ():
        date = "ASTDT" if data.has("ASTDT") else "ADT"
        late = data.bounds(date)[0] > pd.Series(died.array.take(data.dataset.positions, allow_fill=True))
        if late.any():
            late &= is_record(data.dataset) & ~is_derived(data.maybe("DTYPE"))
            yield found_in(data.dataset, late, partial(of_record, data, date))


def _together(parts: Iterator[pd.DataFrame]) -> pd.DataFrame | None:
    found = list(parts)
    return pd.concat(found) if found else None


ENDS_BEFORE_STARTS = Check(
    "Ends that come before their starts",
    lambda study: _together(_ends_before_starts(study)),
    "record",
    "An end comes before its start in {}.",
    needs="dates of start and end",
)
AFTER_DEATH = Check(
    "Records dated after the subject's death",
    lambda study: _together(_after_death(study)),
    "record",
    "Dated after the subject's death: {}.",
    needs="dates of death",
)
