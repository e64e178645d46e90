"""The period that each record belongs to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.clinical.derivations.dosing import after_dose
from reportgen.clinical.periods.schedule import Periods
from reportgen.clinical.periods.sources import period_numbers
from reportgen.clinical.precision import time_span
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text


@dataclass(frozen=True, eq=False)
class Placement:
    """Each record's period. One that is `unsure` could lie in a later period too.

    One that is `contradicted` names a treatment, or for an event has a date, that is another period's.
    """

    period: np.ndarray
    unsure: np.ndarray
    contradicted: np.ndarray


def names_its_period(dataset: Dataset) -> bool:
    """Whether the records of a dataset name their period or their treatment."""
    if dataset.is_subject_level:
        return False
    return any(_recorded(dataset, name) is not None for name in ("APERIOD", "APERIODC", "TRTA"))


def _recorded(dataset: Dataset, name: str) -> pd.Series | None:
    """A variable that the dataset holds itself. Without records, a column cannot be blank."""
    if not dataset.columns_for(name):
        return None
    variable = dataset.require(name)
    return None if variable.blank and len(dataset) else variable.values


def place(periods: Periods, dataset: Dataset, dates_first: bool) -> Placement:
    """By the period that a record names, or else by its treatment or its date, whichever is to come first."""
    data = Lookup(dataset)
    of_subject = {
        number: rows.set_index("position").reindex(dataset.positions).reset_index(drop=True)
        for number, rows in periods.rows.groupby("period")
    }
    earliest, latest = _by_date(data, of_subject)
    period, unsure = earliest.copy(), earliest != latest
    contradicted = np.zeros(len(dataset), dtype=bool)
    if (recorded := _recorded(dataset, "TRTA")) is not None:
        planned = dataset.require("TRTA").column == "TRTP"
        names = as_text(recorded).str.casefold()
        fits = {
            n: rows["planned" if planned else "actual"].str.casefold().eq(names)
            for n, rows in of_subject.items()
        }
        possible = np.zeros(len(dataset), dtype=int)
        for number in reversed(fits):
            period = np.where(fits[number] & (earliest <= number) & (number <= latest), number, period)
            possible += fits[number] & (earliest <= number) & (number <= latest)
        contradicted = (possible == 0) & np.any(list(fits.values()), axis=0) if fits else contradicted
        for number in () if dates_first else reversed(fits):
            period = np.where(contradicted & fits[number], number, period)
        unsure &= possible != 1
    named = period_numbers(data).to_numpy()
    known = ~np.isnan(named)
    is_event = data.has("ASTDT") and not data.has("AVAL")
    contradicted = np.where(known, is_event & ((named < earliest) | (named > latest)), contradicted)
    return Placement(np.where(known, named, period).astype(int), unsure & ~known, contradicted)


def _by_date(data: Lookup, of_subject: dict[int, pd.DataFrame]) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last period in which each record may lie. What precedes all periods is in the first."""
    earliest, latest = (np.ones(len(data.dataset), dtype=int) for _ in range(2))
    if data.has("CNSR") and not data.has("STARTDT"):
        return earliest, latest  # a time to event belongs where it starts
    date = "STARTDT" if data.has("CNSR") else "ASTDT" if data.has("ASTDT") else "ADT"
    first, last = data.bounds(date)
    time = time_span(data, f"{date}M")[1]
    measured = date == "ADT" and data.has("AVAL")
    flags = _recorded(data.dataset, "ABLFL") if measured else None
    baseline = pd.Series(False, first.index) if flags is None else flags.eq("Y")
    ended = data.dataset.blank("datetime64[us]")
    for number, rows in of_subject.items():
        if number > 1:
            first_day = first.eq(rows["start"]) & first.eq(last) & rows["starts_with_dose"].eq(True)
            # A measurement on the day of a dose precedes it unless shown to follow, and an event the reverse.
            dose = (rows["dose_time"], rows["dose_time_latest"])
            before = ~after_dose(data, first_day, dose) if measured else time < dose[0]
            opens = baseline & (first_day | (first > ended))
            begun = opens | ((first >= rows["start"]) & ~(first_day & before))
            ruled_out = (last < rows["start"]) | (first_day & before)
            entered = rows["period"].notna()
            earliest = np.where(entered & begun, number, earliest)
            latest = np.where(entered & (begun | ~ruled_out), number, latest)
        ended = rows["last_dose"].where(rows["period"].notna(), ended)
    return earliest, latest
