"""The subject-level variables that DS gives."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reportgen.clinical import disposition_ends as ends
from reportgen.clinical.disposition import OF_STUDY, OF_TREATMENT, status_of
from reportgen.clinical.disposition_records import disposition_records
from reportgen.clinical.disposition_terms import COMPLETED, DIED, ONGOING, RANDOMISED
from reportgen.clinical.qualifiers import is_recorded
from reportgen.clinical.terminology import words_of
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text
from reportgen.data.tables import Variable
from reportgen.data.values import as_number
from reportgen.errors import InputError

if TYPE_CHECKING:
    from reportgen.clinical.study import Study

LABELS = {
    "EOSSTT": "End of study status",
    "DCSREAS": "Reason for discontinuation",
    "EOSDT": "End of study date",
    "EOTSTT": "End of treatment status",
    "DCTREAS": "Reason for discontinuation of treatment",
    "EOTDT": "End of treatment date",
    "RANDDT": "Date of randomisation",
    "DTHDT": "Date of death",
}
_CONCEALED_SCOPES = (
    "DS.DSSCAT has values that are not understood, and that may name a treatment. Say what each means, with STUDY "
    "TREATMENT, STUDY PARTICIPATION or OTHER EVENT for TERM: data: {datasets: {ds: {values: {DSSCAT: {VALUE: TERM}}}}}"
)


@dataclass(frozen=True, eq=False)
class Disposition:
    """What DS says of each subject. It is read once, from the data as they arrived, so that all editions agree.

    `variables` are the standard ones that it gives, and DTHFL only if someone died. `screening` has the `meaning`,
    `term`, `verbatim` term and `date` of the record that ended screening.
    """

    variables: Mapping[str, Variable] = field(default_factory=dict)
    screening: pd.DataFrame | None = None
    scope_warnings: tuple[str, ...] = ()
    term_columns: frozenset[str] = frozenset()

    def at_cutoff(
        self, day: pd.Timestamp, entered: pd.Series, to_come: Mapping[str, pd.Series], undosed: pd.Series
    ) -> "Disposition":
        """As it stood that day. `to_come` marks, for some variables, the subjects who had no such end yet."""
        kept, variables = np.flatnonzero(entered), {}
        for name, variable in self.variables.items():
            later = to_come.get(name, pd.Series(False, entered.index))
            if name.endswith("DT"):
                later = later | (variable.values > day)
            texts = None if variable.texts is None else variable.texts.mask(later)
            values = variable.values.mask(later, ONGOING if name.endswith("STT") else None)
            if name == "EOTSTT":
                values = values.mask(later & undosed)
            variables[name] = replace(variable, stored=values, texts=texts).take(kept)
        screening = self.screening
        if screening is not None:
            later = screening["date"] > day
            screening = screening.mask(later, axis=0).assign(
                meaning=screening["meaning"].mask(later, ONGOING)
            )
            screening = screening.iloc[kept].reset_index(drop=True)
        return replace(self, variables=variables, screening=screening)

    def concealed(
        self, masked: Callable[[pd.Series], pd.Series], secret: Collection[str], mask: str
    ) -> "Disposition":
        """With its words `masked`, or wholly under the `mask` if they come from one of the `secret` columns."""

        def hide(texts: pd.Series, columns: Collection[str]) -> pd.Series:
            return masked(texts) if set(secret).isdisjoint(columns) else texts.mask(texts.notna(), mask)

        variables = {}
        for name, variable in self.variables.items():
            warnings = tuple(_CONCEALED_SCOPES if w in self.scope_warnings else w for w in variable.warnings)
            values = hide(variable.values, self.term_columns) if name.endswith("REAS") else variable.values
            variables[name] = replace(variable, stored=values, warnings=warnings)
        screening = self.screening
        if screening is not None:
            screening = screening.assign(
                term=hide(screening["term"], self.term_columns),
                verbatim=hide(screening["verbatim"], ["DSTERM"]),
            )
        return replace(self, variables=variables, screening=screening)


def read_disposition(study: "Study") -> Disposition:
    """A study needs no DS if its subject-level dataset says the same, so one that cannot be read stops nothing."""
    try:
        ds = study.find("ds")
        if ds is None or ds.key is None or not (ds.find("DSDECOD") or ds.find("DSTERM")):
            return Disposition()
        return _from_records(ds, study)
    except InputError as error:
        warning = f"The ends of treatment and of study could not be read from DS: {error}"
        blank = Variable(study.subjects.blank("str"), warnings=(warning,))
        return Disposition(dict.fromkeys(("EOSSTT", "EOTSTT"), blank))


def _from_records(ds: Dataset, study: "Study") -> Disposition:
    people, subjects = pd.RangeIndex(len(study.subjects)), Lookup(study.subjects)
    first_dose, doses = subjects.bounds("TRTSDT")[0], _drugs_given(study)
    records = disposition_records(ds, first_dose, doses)
    rows = records.rows
    randomised = rows[rows["meaning"].eq(RANDOMISED)]
    randomised = ends.last_of(randomised.sort_values("earliest", ascending=False, na_position="first"))
    known = {
        "first_dose": first_dose,
        "last_dose": subjects.bounds("TRTEDT")[0],
        "randomised": _recorded_date(subjects, "RANDDT")["earliest"].fillna(randomised["earliest"]),
        "over": _participation_is_over(subjects, rows, first_dose),
    }
    course = ends.Course(pd.DataFrame(known), doses, _planned_epochs(study))
    of_study = ends.study_ends(rows, course)
    died = _recorded_date(subjects, "DTHDT").assign(term="DEATH", meaning=DIED)
    flagged = subjects["DTHFL"].eq("Y") if is_recorded(subjects, "DTHFL") else False
    left = ends.with_others(of_study.rows, died[died["earliest"].notna() | flagged])
    warnings = (*records.warnings, *records.scope_warnings, *of_study.warnings)
    notes = [
        "The end of study was derived from each subject's last disposition event.",
        *of_study.notes,
    ]
    variables = _variables(OF_STUDY, left.reindex(people), notes, warnings)
    if stopped := ends.treatment_ends(rows, course, left):
        notes = ["The end of treatment was derived from the disposition records.", *stopped.notes]
        variables |= _variables(OF_TREATMENT, stopped.rows.reindex(people), notes, warnings)
        if subjects.has("TRTSDT"):
            status = variables["EOTSTT"]
            untreated = first_dose.isna() & status.values.eq(ONGOING)
            variables["EOTSTT"] = replace(status, stored=status.values.mask(untreated))
    if len(randomised):
        variables["RANDDT"] = _date("RANDDT", randomised.reindex(people))
    if len(deaths := rows[rows["meaning"].eq(DIED)]):
        # The latest, as a record of the treatment may have the day of the last dose.
        deaths = ends.last_of(deaths.sort_values("earliest", na_position="first")).reindex(people)
        note = "Deaths and their dates were taken from the disposition records."
        variables["DTHDT"] = replace(_date("DTHDT", deaths), notes=(note,))
        variables["DTHFL"] = Variable(deaths["meaning"].replace(DIED, "Y"), notes=(note,))
    screened = ends.screening_ends(rows, course).reindex(people)
    screened = screened[["meaning", "term", "verbatim"]].assign(date=screened["earliest"])
    return Disposition(variables, screened, records.scope_warnings, records.term_columns)


def _recorded_date(subjects: Lookup, name: str) -> pd.DataFrame:
    if not is_recorded(subjects, name):
        never = subjects.dataset.blank("datetime64[us]")
        return pd.DataFrame({"date": never, "partial": subjects.dataset.blank("str"), "earliest": never})
    return pd.DataFrame(
        {"date": subjects[name], "partial": subjects.texts(name), "earliest": subjects.bounds(name)[0]}
    )


def _participation_is_over(subjects: Lookup, rows: pd.DataFrame, first_dose: pd.Series) -> pd.Series:
    """RFPENDTC says so, unless the study fills it in for treated subjects who have ended nothing."""
    over = subjects.maybe("RFPENDTC").notna()
    ended = over.index.isin(rows.loc[rows["ends"] & rows["order"].gt(0), "position"])
    return over & ~(over & first_dose.notna() & ~ended).any()


def _drugs_given(study: "Study") -> pd.DataFrame:
    doses = study.find("ex")
    if doses is None or doses.key is None or "EXTRT" not in doses.columns:
        return pd.DataFrame({"position": pd.Series(dtype=int), "drug": pd.Series(dtype="str")})
    rows = pd.DataFrame({"position": doses.positions, "drug": as_text(doses.table.column("EXTRT").values)})
    rows = rows.dropna().drop_duplicates()
    return rows.assign(drug=rows["drug"].map(words_of))


def _planned_epochs(study: "Study") -> list[list[str]]:
    plan = study.find("ta")
    if plan is None or not {"ARMCD", "TAETORD", "EPOCH"} <= set(plan.columns):
        return []
    rows = pd.DataFrame({name: plan.table.column(name).values for name in ("ARMCD", "TAETORD", "EPOCH")})
    rows = rows.assign(TAETORD=as_number(rows["TAETORD"])).dropna().sort_values("TAETORD")
    return [list(as_text(epochs).str.upper().unique()) for _, epochs in rows.groupby("ARMCD")["EPOCH"]]


def _date(name: str, rows: pd.DataFrame) -> Variable:
    return Variable(rows["date"], LABELS[name], texts=rows["partial"])


def _variables(
    names: tuple[str, str, str], rows: pd.DataFrame, notes: list[str], warnings: tuple[str, ...]
) -> dict[str, Variable]:
    status, reason, date = names
    found = {
        status: Variable(status_of(rows["meaning"]), LABELS[status]),
        reason: Variable(rows["term"].where(rows["meaning"].ne(COMPLETED)).astype("str"), LABELS[reason]),
        date: _date(date, rows),
    }
    return {name: replace(one, notes=tuple(notes), warnings=warnings) for name, one in found.items()}
