"""Subject-level variables, from SDTM's DM, EX and DS or from older ADaM."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, cast

import pandas as pd

from reportgen.clinical.derivations.days import flag
from reportgen.clinical.derivations.disposition import LABELS
from reportgen.clinical.disposition import OF_STUDY, OF_TREATMENT, status_of
from reportgen.clinical.disposition_terms import COMPLETED, FAILED, LEFT, ONGOING, TERMS
from reportgen.clinical.footnotes import counted
from reportgen.clinical.latest_date import real_dates
from reportgen.clinical.qualifiers import is_recorded
from reportgen.clinical.records import is_record
from reportgen.clinical.terminology import NO_ARM, NOT_KNOWN, means_death, study_status
from reportgen.clinical.unknown_values import unknown_values
from reportgen.data.dataset import Derivation, Lookup
from reportgen.data.ordering import as_text
from reportgen.data.tables import Variable
from reportgen.data.values import date_bounds

if TYPE_CHECKING:
    from reportgen.clinical.study import Study


def _other(data: Lookup, name: str) -> Lookup | None:
    dataset = data.dataset.study.find(name)
    return Lookup(dataset) if dataset is not None and dataset.key else None


def _per_subject(data: Lookup, records: Lookup, values: pd.Series, how: str) -> pd.Series:
    grouped = values.groupby(records.dataset.positions[values.index]).agg(how)
    return grouped.reindex(range(len(data.dataset))).reset_index(drop=True)


def reference_date(data: Lookup, name: str) -> pd.Series:
    earliest, latest = (bound.dt.normalize() for bound in date_bounds(data[name]))
    return earliest.where(earliest == latest)


def _dose_date(first: bool, data: Lookup) -> Variable | None:
    word, reference = ("first", "RFSTDTC") if first else ("last", "RFENDTC")
    label = f"Date of {word} dose"
    doses = _other(data, "ex") or _other(data, "adex")
    if doses and doses.dataset.columns_for("ASTDT"):
        return replace(_date_in(doses, first, data), label=label)
    if data.has(reference):
        note = f"The date of the {word} dose is not recorded; {reference} stands for it."
        return Variable(reference_date(data, reference), label, notes=(note,))
    return None


def _date_in(doses: Lookup, first: bool, data: Lookup) -> Variable:
    """A partial date stays partial, if it may be the first or the last. Doses that were not given have no say."""

    def read(name: str) -> pd.DataFrame:
        bound = doses.bounds(name)[0 if first else 1]
        return pd.DataFrame(
            {"bound": real_dates(bound), "date": doses.maybe(name), "partial": doses.texts(name)}
        )

    rows = read("ASTDT")
    if not first:
        ends = read("AENDT")
        rows = ends.mask(ends["bound"].isna(), rows, axis=0)
    rows = rows.assign(position=doses.dataset.positions)[is_record(doses.dataset)]
    dated = rows.dropna(subset="bound").sort_values(["bound", "date"], ascending=first)
    chosen = dated.drop_duplicates("position").set_index("position").reindex(range(len(data.dataset)))
    chosen, title, warnings = chosen.reset_index(drop=True), doses.dataset.title, []
    if first and (undated := len({*rows["position"]} - {*dated["position"], -1})):
        warnings.append(
            f"{title}: {counted(undated, 'subject has', 'subjects have')} only doses with no start date, and so no "
            "first dose. Fill in the dates, or give the subject-level dataset TRTSDT or SAFFL."
        )
    word = "first" if first else "last"
    note = f"The {word} dose is the {word} date in {title}."
    return Variable(chosen["date"], texts=chosen["partial"], notes=(note,), warnings=tuple(warnings))


def _dose_time(data: Lookup) -> Variable | None:
    doses = _other(data, "ex") or _other(data, "adex")
    if not (doses and doses.has("ASTDTM") and data.has("TRTSDT")):
        return None
    first = _per_subject(data, doses, doses["ASTDTM"][is_record(doses.dataset)], "min")
    return Variable(first.where(first.dt.normalize() == data["TRTSDT"]), "Time of first dose")


def _duration(data: Lookup) -> Variable | None:
    if not (data.has("TRTSDT") and data.has("TRTEDT")):
        return None
    days = (real_dates(data["TRTEDT"]) - real_dates(data["TRTSDT"])).dt.days + 1.0
    note = "Duration of treatment was derived as the last dose's date minus the first's, plus one day."
    return Variable(days.where(days > 0), "Duration of treatment (days)", notes=(note,))


def _treated(data: Lookup) -> Variable | None:
    if not data.has("TRTSDT"):
        return None
    note = "The safety population was derived: subjects with a date of first dose."
    return Variable(flag(data.bounds("TRTSDT")[0].notna(), "N"), "Safety population", notes=(note,))


def _from_ds(name: str, data: Lookup) -> Variable | None:
    return cast("Study", data.dataset.study).disposition.variables.get(name)


def _study_status(data: Lookup) -> Variable | None:
    if own := next((name for name in ("DCDECOD", "DCREASCD") if data.has(name)), None):
        term = as_text(data[own])
        meaning = TERMS.meanings(term).replace(NOT_KNOWN, LEFT).fillna(LEFT).where(term.notna())
        meaning = meaning.mask(term.str.fullmatch(NO_ARM), FAILED)
        note = f"The end of study was derived from {own}."
        warnings = tuple(unknown_values(data.dataset, own, TERMS))
        return Variable(status_of(meaning), LABELS["EOSSTT"], notes=(note,), warnings=warnings)
    if found := _from_ds("EOSSTT", data):
        return found
    # Without its date, nothing would tell those who completed from those who are ongoing.
    dated = is_recorded(data, "EOSDT") and data.dataset.require("EOSDT").column != "RFENDT"
    return _from_reason(OF_STUDY, data) if dated and is_recorded(data, "DCSREAS") else None


def _treatment_status(data: Lookup) -> Variable | None:
    found = _from_ds("EOTSTT", data)
    return found or (_from_reason(OF_TREATMENT, data) if is_recorded(data, "DCTREAS") else None)


def _from_reason(names: tuple[str, str, str], data: Lookup) -> Variable:
    """A subject with neither a reason nor an end keeps a blank status."""
    name, reason, date = names
    meaning = TERMS.meanings(data[reason]).fillna(LEFT).where(data[reason].notna()).replace(NOT_KNOWN, None)
    ended = data.bounds(date)[0].notna() | study_status(data.maybe("EOSSTT")).eq(COMPLETED)
    meaning = meaning.mask(meaning.isna() & ended, COMPLETED)
    what = "study" if names == OF_STUDY else "treatment"
    note = f"The end of {what} was derived from {reason}: an end with no reason is a completion."
    return Variable(status_of(meaning).where(meaning.notna()), LABELS[name], notes=(note,))


def _end_date(data: Lookup) -> Variable | None:
    if (found := _from_ds("EOSDT", data)) and not found.blank:
        return found
    if data.has("RFENDTC"):
        note = "The end of study is not recorded; RFENDTC stands for it."
        status = Lookup(data.dataset).maybe("EOSSTT")
        dates = reference_date(data, "RFENDTC").mask(status.notna() & study_status(status).eq(ONGOING))
        return Variable(dates, LABELS["EOSDT"], notes=(note,))
    return None


def _death_date(data: Lookup) -> Variable | None:
    found = _from_ds("DTHDT", data)
    return found if found and not found.blank else None


def _died(data: Lookup) -> Variable | None:
    died = data.bounds("DTHDT")[0].notna() | means_death(data.maybe("DCSREAS"))
    died |= means_death(Lookup(data.dataset).maybe("DCTREAS"))
    if in_ds := _from_ds("DTHFL", data):
        died |= in_ds.values.eq("Y")
    # Reasons for leaving cannot show that nobody died, as a subject may die after leaving or completing.
    if not died.any() and not data.dataset.find("DTHDT"):
        return None
    note = "Deaths were derived from the date of death and the reason for leaving the study."
    return Variable(flag(died, "N"), "Subject died", notes=(note,))


RULES: dict[str, Derivation] = {
    "TRTSDT": partial(_dose_date, True),
    "TRTSDTM": _dose_time,
    "TRTEDT": partial(_dose_date, False),
    "TRTDURD": _duration,
    "SAFFL": _treated,
    "EOSSTT": _study_status,
    "EOSDT": _end_date,
    "EOTSTT": _treatment_status,
    **{name: partial(_from_ds, name) for name in ("DCSREAS", "DCTREAS", "EOTDT", "RANDDT")},
    "DTHDT": _death_date,
    "DTHFL": _died,
}
