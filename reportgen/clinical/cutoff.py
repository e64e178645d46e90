"""The study as it stood at the end of one day. The rules are in docs/meetings.md."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from reportgen.clinical.amendment import Amendment
from reportgen.clinical.arms import ARM
from reportgen.clinical.assignment import Assignment, assign
from reportgen.clinical.derivations.days import date_of
from reportgen.clinical.derivations.disposition import Disposition
from reportgen.clinical.derived_records import is_summary_record
from reportgen.clinical.disposition import OF_STUDY, OF_TREATMENT, end_of_study, end_of_treatment
from reportgen.clinical.disposition_terms import COMPLETED, DISCONTINUED, ONGOING
from reportgen.clinical.footnotes import stated
from reportgen.clinical.periods.schedule import Periods
from reportgen.clinical.seriousness import SIGNS_OF_DEATH, is_fatal, signs_of_death
from reportgen.clinical.study import Study
from reportgen.clinical.terminology import AT_CUTOFF, GRADE, means_death
from reportgen.clinical.time_units import length_in_days
from reportgen.data import derive
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text
from reportgen.data.plain_words import records_named
from reportgen.data.tables import Amended, ColumnSource, Variable, is_date, is_text
from reportgen.data.values import date_bounds
from reportgen.data.vocabulary import SUBJECT_LEVEL
from reportgen.errors import InputError, Problem

_ENTRY = ("RFSTDT", "SCRFDT", "RFICDT", "VISIT1DT", "DMDTC")
_OF_LEAVING = ("EOSDT", "DCSREAS", "DCSREASP", "DISCONFL", "DSRAEFL", "COMPLFL", "VISNUMEN")
_OF_STOPPING = ("DCTREAS", "DCTREASP", "EOTDT")
_OF_DOSING = ("CUMDOSE", "AVGDD")
_OF_DEATH = r"DTH.*|LDDTH.*"
_OF_ENDING = ("AENDT", "AENDTM", "AENDY", "AENDTF", "ADURN", "ADURU", "--DUR", "--DURD", "AVAL", "AVALC")
_STUDY_DAYS = {"ADT": "ADY", "ASTDT": "ASTDY", "AENDT": "AENDY"}


@dataclass(frozen=True)
class _Later:
    """For each subject, what had not yet happened. `stopping` is the end of treatment, and `leaving` that of study.

    `undated` has no date of entry. `undated_ends` marks, for each status, the ends that no date places.
    """

    entry: pd.Series
    first_dose: pd.Series
    last_dose: pd.Series
    stopping: pd.Series
    leaving: pd.Series
    death: pd.Series
    undated: pd.Series
    undated_ends: Mapping[str, pd.Series]


class _Edits:
    """Changes to some rows of a dataset's variables, under all the names that they go by."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.columns: dict[str, Variable] = {}
        self.mapping = dict(dataset.mapping)

    def blank(self, names: Iterable[str], rows: pd.Series) -> None:
        for column in (column for name in names for column in self.dataset.columns_for(name)):
            self.columns[column] = _blanked(
                self.columns.get(column) or self.dataset.table.column(column), rows
            )

    def set(self, name: str, rows: pd.Series, value: object, note: str = "") -> None:
        variable = self.columns.get(name) or self.dataset.find(name)
        if variable and rows.any():
            self.blank([name], rows)
            values = variable.values.astype(object) if variable.blank else variable.values
            values = values.mask(rows, value).infer_objects()
            name = name.replace("--", self.dataset.domain)
            notes = (*variable.notes, *filter(None, [note]))
            self.columns[name] = replace(_blanked(variable, rows), stored=values, column=name, notes=notes)
            self.mapping.pop(name, None)

    def note(self, text: str, name: str = "") -> None:
        """A footnote for every output that reads a variable, or with none the dataset."""
        name = name or str(self.dataset.key)
        own = self.dataset.table.column(name) if name == self.dataset.key else self.dataset.require(name)
        variable = self.columns.get(name, own)
        self.columns[name] = replace(variable, column=name, notes=(*variable.notes, text))
        if name != self.dataset.key:
            self.mapping.pop(name, None)


def _blanked(variable: Variable, rows: pd.Series) -> Variable:
    texts = None if variable.texts is None else variable.texts.mask(rows)
    return replace(variable, stored=variable.values.mask(rows), texts=texts)


class CutOff(Amendment):
    """Something counts as later only if its date, even partial, shows that it was."""

    def __init__(self, base: Study, day: date, may_be_empty: bool = False) -> None:
        super().__init__(base)
        self._may_be_empty = may_be_empty
        self.cutoff = self._day = pd.Timestamp(day)

    @cached_property
    def assignment(self) -> Assignment:
        if derive.is_derived(self._base.subjects, ARM) and len(self.subjects):
            return assign(self.config, self.subjects)
        base = self._base.assignment
        return replace(base, subjects=base.subjects[~self._later.entry].reset_index(drop=True))

    @cached_property
    def periods(self) -> Periods | None:
        base, later = self._base.periods, self._later
        return base and base.at_cutoff(self._day, ~later.entry.to_numpy(), later.last_dose.to_numpy())

    @cached_property
    def disposition(self) -> Disposition:
        base = self._base.disposition
        if not base.variables:
            return base
        later, died = self._later, base.variables.get("DTHDT")
        death = later.death | (died.values > self._day) if died else later.death
        to_come = {
            **dict.fromkeys(OF_STUDY, later.leaving),
            **dict.fromkeys(OF_TREATMENT, later.stopping),
            **dict.fromkeys(("DTHFL", "DTHDT"), death),
        }
        return base.at_cutoff(self._day, ~later.entry, to_come, later.first_dose)

    def _amend(self, dataset: Dataset) -> tuple[ColumnSource, Mapping[str, str]]:
        if dataset.key is None:
            return dataset.table, dataset.mapping
        edits = self._subject_edits if dataset.is_subject_level else _Edits(dataset)
        gone = self._of_records(self._later.entry, dataset)
        if not dataset.is_subject_level:
            gone |= self._censor(edits) if "CNSR" in dataset.columns else self._cut_records(edits, gone)
        # Copies of what changed for the subject make way for the subject-level dataset's own.
        changed = set() if dataset.is_subject_level else set(self._subject_edits.columns)
        copies = {copy for name in changed for copy in (name, *SUBJECT_LEVEL.get(name, ()))}
        copies -= {dataset.key, self._base.subjects.key}
        table = Amended(
            dataset.table, np.flatnonzero(~gone), edits.columns, copies, self._without_later_dates
        )
        return derive.after_cutoff(table, dataset, self), edits.mapping

    def _earliest(self, data: Lookup, name: str) -> pd.Series:
        values = data.maybe(name)
        days = date_bounds(values)[0].dt.normalize() if is_text(values) else data.bounds(name)[0]
        if name in _STUDY_DAYS and days.isna().any():
            days = days.fillna(date_of(data.maybe(_STUDY_DAYS[name]), data.maybe("TRTSDT")))
        return days

    @cached_property
    def _later(self) -> _Later:
        data = Lookup(self._base.subjects)
        first, last, left, died = (self._earliest(data, n) for n in ("TRTSDT", "TRTEDT", "EOSDT", "DTHDT"))
        last = last.fillna(date_of(pd.to_numeric(data.maybe("TRTDURD"), errors="coerce"), first))
        entry = pd.concat([self._earliest(data, "RANDDT"), first], axis=1).min(axis=1)
        for name in _ENTRY:
            entry = entry.fillna(self._earliest(data, name))
        if len(entry) and (entry > self._day).all() and not self._may_be_empty:
            message = f"data.cutoff: the first subject entered on {entry.min():%Y-%m-%d}. Give a later day."
            raise InputError(Problem(message, self.config.place("data", "cutoff")))
        in_study, on_treatment = end_of_study(data)["status"], end_of_treatment(data)["status"]
        stopped = self._earliest(data, "EOTDT").fillna(last)
        left = left.mask(stopped.between(left, data.bounds("EOSDT")[1]), stopped)  # it narrows a partial date
        death = died.fillna(left).fillna(stopped) > self._day
        # Whatever the end of study says, the dead are not ongoing, and nobody leaves by a death still to come.
        leaving = (left.fillna(died).fillna(stopped) > self._day) & ~(died <= self._day)
        leaving |= death & means_death(data.maybe("DCSREAS"))
        still_in = in_study.eq(ONGOING) & ~(left <= self._day) & ~(died <= self._day)
        ended = on_treatment.isin([COMPLETED, DISCONTINUED])
        going = (stopped > self._day) | (stopped.isna() & (leaving | (still_in & ~ended)))
        dosed = first <= self._day
        # The end of treatment may be entered late. Those who had left or died were no longer treated.
        gone = (died <= self._day) | ((left <= self._day) & ~leaving)
        stopping = (going & ~gone) | (death & means_death(data.maybe("DCTREAS"))) | (first > self._day)
        return _Later(
            entry=entry > self._day,
            first_dose=first > self._day,
            last_dose=dosed & ((last > self._day) | (last.isna() & going & ~gone)),
            stopping=stopping & (first.notna() | ended),
            leaving=leaving,
            death=death,
            undated=entry.isna() & self._base.assignment.subjects["arm"].notna(),
            undated_ends={
                "EOSSTT": in_study.isin([COMPLETED, DISCONTINUED]) & left.fillna(died).fillna(stopped).isna(),
                "EOTSTT": ended & stopped.fillna(left).fillna(died).isna(),
            },
        )

    @cached_property
    def _subject_edits(self) -> _Edits:
        dataset, later = self._base.subjects, self._later
        data, edits = Lookup(dataset), _Edits(dataset)
        note = "For subjects still on treatment, exposure runs to the cut-off."
        edits.blank(["TRTSDT", "TRTSDTM", "TRTEDT", "TRTDURD"], later.first_dose)
        edits.set("SAFFL", later.first_dose, "N")
        edits.blank(_OF_DOSING, later.last_dose | later.first_dose)
        edits.set("TRTEDT", later.last_dose, self._day, note)
        edits.set("TRTDURD", later.last_dose, (self._day - data.maybe("TRTSDT")).dt.days + 1.0, note)
        edits.blank(_OF_STOPPING, later.stopping)
        if data.has("EOTSTT"):
            edits.set("EOTSTT", later.stopping, pd.Series(ONGOING, later.entry.index).mask(later.first_dose))
        self._reopen_periods(edits)
        if periods := self.periods:
            rows = np.flatnonzero(~later.entry)[periods.rows["position"]]
            for number in periods.numbers[1:]:
                to_come = ~pd.Series(later.entry.index.isin(rows[periods.rows["period"].eq(number)]))
                edits.blank(
                    [name for name in dataset.columns if re.match(rf"TRT?{number:02}A", name)], to_come
                )
        edits.blank(_OF_LEAVING, later.leaving)
        edits.set("EOSSTT", later.leaving, ONGOING)
        of_death = (name for name in dataset.columns if re.fullmatch(_OF_DEATH, name))
        edits.blank(["DTHDT", *(n for n in of_death if not derive.is_derived(dataset, n))], later.death)
        dead = data.maybe("DTHFL").eq("Y")
        if (dead & later.death).any():
            # Everyone alive gets the same flag: an N among blanks would show who is to die.
            edits.set("DTHFL", later.death | ~dead, "N")
        if undated := int(later.undated.sum()):
            edits.note(
                stated(
                    undated,
                    "subject[|s] with no date of entry [is|are] taken to have entered before the cut-off.",
                )
            )
        for name, what in (("EOSSTT", "study"), ("EOTSTT", "treatment")):
            unsure = later.undated_ends[name] & ~later.entry & ~later.undated
            if data.has(name) and (
                undated := int((unsure & self._base.assignment.subjects["arm"].notna()).sum())
            ):
                edits.note(
                    stated(undated, f"undated end[|s] of {what} [is|are] taken to be before the cut-off."),
                    name,
                )
        return edits

    def _reopen_periods(self, edits: _Edits) -> None:
        """The end of each period's treatment (EOT01STT, DCT01RS), and that of the period (EOP01STT, DCP01RS)."""
        data = Lookup(edits.dataset)
        for match in filter(
            None, (re.fullmatch(r"EO([TP])(\d\d)STT", name) for name in edits.dataset.columns)
        ):
            letter, number = match.groups()
            dates = f"TR{number}" if letter == "T" else f"AP{number}"
            start, end = (self._earliest(data, f"{dates}{side}DT") for side in "SE")
            whole = self._later.stopping if letter == "T" else self._later.leaving
            later = (end > self._day) | (start > self._day) | (end.isna() & whole)
            edits.blank([f"DC{letter}{number}RS", f"DC{letter}{number}RSP"], later)
            if data.has(match[0]):
                entered = data[match[0]].notna() & ~(start > self._day)
                edits.set(match[0], later, pd.Series(ONGOING, later.index).where(entered))

    def _of_records(self, flags: pd.Series, dataset: Dataset) -> pd.Series:
        return pd.Series(np.append(flags.to_numpy(), False)[dataset.positions])

    def _cut_records(self, edits: _Edits, gone: pd.Series) -> pd.Series:
        dataset = edits.dataset
        data = Lookup(dataset)
        start = self._earliest(data, "ASTDT" if data.has("ASTDT") else "ADT")
        if any(map(data.has, ("AENDT", *SIGNS_OF_DEATH))):
            ongoing = self._earliest(data, "AENDT") > self._day
            signs = signs_of_death(data)
            undone = is_fatal(signs) & (ongoing | self._of_records(self._later.death, dataset))
            for name in ("AETOXGR", "AESEV"):  # the grade that it had before the death is not recorded
                edits.blank([name], undone & GRADE.meanings(signs[name]).eq("5"))
            edits.blank(_OF_ENDING, ongoing)
            edits.set("AEOUT", ongoing | undone, "NOT RECOVERED/NOT RESOLVED")
            edits.set("AESDTH", undone, "N")
            for name in ("--ENRF", "--ENRTPT"):
                edits.set(name, ongoing, "ONGOING")
        gone = gone | (start > self._day)
        if data.has("AVAL"):
            # A record that sums up a subject's treatment is not known until that has ended.
            summary = is_summary_record(*map(data.maybe, ("DTYPE", "AVISIT", "AVISITN")))
            gone |= summary & self._of_records(self._later.last_dose, dataset)
        if undated := int((start.isna() & ~gone).sum()):
            edits.note(
                stated(
                    undated,
                    f"undated {records_named(dataset, 'record[|s]')} [is|are] taken to be before the cut-off.",
                )
            )
        return gone

    def _censor(self, edits: _Edits) -> pd.Series:
        data = Lookup(edits.dataset)
        start = data.maybe("STARTDT").fillna(data.maybe("TRTSDT"))
        described = list(
            zip(*(as_text(data.maybe(name)).fillna("") for name in ("AVALU", "PARAM")), strict=True)
        )
        lengths = {pair: length_in_days(*pair) for pair in set(described)}
        length = np.array([lengths[pair] for pair in described])
        end = data.maybe("ADT").fillna(start + pd.to_timedelta((data["AVAL"] * length).round() - 1, unit="D"))
        later, whole = end > self._day, (end - start).dt.days
        first_day = data["AVAL"].ne(whole).astype(float)  # some studies count the start as day 0
        # In proportion, so that a time in weeks or months keeps its unit.
        time = data["AVAL"] * ((self._day - start).dt.days + first_day) / (whole + first_day)
        edits.blank(["ADY", "SRCDOM", "SRCVAR", "SRCSEQ", "CNSDTDSC"], later)
        edits.set("AVAL", later, time, "Times that ran past the cut-off are censored there.")
        edits.set("ADT", later, self._day)
        edits.set("CNSR", later, 1.0)
        edits.set("EVNTDESC", later, AT_CUTOFF)
        if later.any():  # this tells them from the times that a competing event ended
            why = as_text(data.maybe("CNSDTDSC")).mask(later, AT_CUTOFF)
            edits.columns["CNSDTDSC"] = Variable(why, "Censor Date Description", "CNSDTDSC")
        if undated := int((end.isna() & data["AVAL"].notna()).sum()):
            edits.note(
                stated(
                    undated,
                    f"undated time[|s] in {edits.dataset.title} [is|are] not shortened to the cut-off.",
                )
            )
        return start > self._day

    def _without_later_dates(self, variable: Variable) -> Variable:
        if is_date(variable.values):
            return _blanked(variable, variable.values.dt.normalize() > self._day)
        if variable.column.endswith("DTC"):
            return _blanked(variable, date_bounds(variable.values)[0].dt.normalize() > self._day)
        return variable
