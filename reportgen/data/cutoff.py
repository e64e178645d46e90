"""The study as it stood at the end of one day. The rules are in docs/meetings.md."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from reportgen.data.amendment import Amendment
from reportgen.data.arms import Arms
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text
from reportgen.data.study import Study
from reportgen.data.tables import Amended, Table, Variable, is_date, is_text
from reportgen.data.values import date_bounds
from reportgen.data.vocabulary import FATAL, SUMMARY_RECORD

_ENTRY = ("RFSTDT", "SCRFDT", "RFICDT", "VISIT1DT", "DMDTC")
_OF_LEAVING = ("EOSDT", "DCSREAS", "DCSREASP", "DISCONFL", "DSRAEFL", "COMPLFL", "VISNUMEN")
_OF_STOPPING = ("DCTREAS", "DCTREASP", "EOTDT", "CUMDOSE", "AVGDD")
_OF_DEATH = r"DTH.*|LDDTH.*"
_OF_ENDING = ("AENDT", "AENDTM", "AENDY", "AENDTF", "ADURN", "ADURU", "--DUR")


@dataclass(frozen=True)
class _Later:
    """For each subject, what had not yet happened."""

    entry: pd.Series
    first_dose: pd.Series
    last_dose: pd.Series
    leaving: pd.Series
    death: pd.Series


class _Edits:
    """Changes to some rows of a dataset's variables, under all the names that they go by."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.columns: dict[str, Variable] = {}
        self.mapping = dict(dataset.mapping)

    def blank(self, names: Iterable[str], rows: pd.Series) -> None:
        for column in (
            c for name in names for c in self.dataset.candidates(name) if c in self.dataset.columns
        ):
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
            self.columns[name] = replace(_blanked(variable, rows), values=values, column=name, notes=notes)
            self.mapping.pop(name, None)


def _blanked(variable: Variable, rows: pd.Series) -> Variable:
    texts = None if variable.texts is None else variable.texts.mask(rows)
    return replace(variable, values=variable.values.mask(rows), texts=texts)


class CutOff(Amendment):
    """Something counts as later only if its date, even partial, shows that it was."""

    def __init__(self, base: Study, day: date) -> None:
        super().__init__(base)
        self.cutoff = self._day = pd.Timestamp(day)

    @cached_property
    def _assigned(self) -> tuple[Arms, pd.Series]:
        arms, labels = self._base._assigned
        return arms, labels[~self._later.entry].reset_index(drop=True)

    def _amend(self, dataset: Dataset) -> tuple[Table, Mapping[str, str]]:
        if dataset.key is None:
            return dataset.table, dataset.mapping
        edits = self._subject_edits if dataset.is_subject_level else _Edits(dataset)
        gone = self._of_records(self._later.entry, dataset)
        if not dataset.is_subject_level:
            gone |= self._censor(edits) if "CNSR" in dataset.columns else self._cut_records(edits, gone)
        # Copies of what changed for the subject make way for the subject-level dataset's own.
        copies = () if dataset.is_subject_level else set(self._subject_edits.columns)
        table = Amended(
            dataset.table, np.flatnonzero(~gone), edits.columns, copies, self._without_later_dates
        )
        return table, edits.mapping

    def _earliest(self, data: Lookup, name: str) -> pd.Series:
        values = data.maybe(name)
        return date_bounds(values)[0].dt.normalize() if is_text(values) else data.bounds(name)[0]

    @cached_property
    def _later(self) -> _Later:
        data = Lookup(self._base.subjects)
        first, last, left, died = (self._earliest(data, n) for n in ("TRTSDT", "TRTEDT", "EOSDT", "DTHDT"))
        entry = pd.concat([self._earliest(data, "RANDDT"), first], axis=1).min(axis=1)
        for name in _ENTRY:
            entry = entry.fillna(self._earliest(data, name))
        status = as_text(data.maybe("EOSSTT")).str.upper()
        still_in = status.isna() | status.eq("ONGOING")
        leaving = left.fillna(died).fillna(last) > self._day
        dosed = first <= self._day
        return _Later(
            entry=entry > self._day,
            first_dose=first > self._day,
            last_dose=dosed & ((last > self._day) | (last.isna() & (leaving | still_in))),
            leaving=leaving,
            death=died.fillna(left).fillna(last) > self._day,
        )

    @cached_property
    def _subject_edits(self) -> _Edits:
        dataset, later = self._base.subjects, self._later
        data, edits = Lookup(dataset), _Edits(dataset)
        note = "For subjects still on treatment, exposure runs to the cut-off."
        edits.blank(["TRTSDT", "TRTSDTM", "TRTEDT", "TRTDURD"], later.first_dose)
        edits.set("SAFFL", later.first_dose, "N")
        edits.blank(_OF_STOPPING, later.last_dose | later.first_dose)
        edits.set("TRTEDT", later.last_dose, self._day, note)
        edits.set("TRTDURD", later.last_dose, (self._day - data.maybe("TRTSDT")).dt.days + 1.0, note)
        edits.set("EOTSTT", later.last_dose, "ONGOING")
        edits.blank(_OF_LEAVING, later.leaving)
        edits.set("EOSSTT", later.leaving, "ONGOING")
        edits.blank(
            ["DTHDT", *(name for name in dataset.columns if re.fullmatch(_OF_DEATH, name))], later.death
        )
        edits.set("DTHFL", later.death & data.maybe("DTHFL").eq("Y"), "N")
        return edits

    def _of_records(self, flags: pd.Series, dataset: Dataset) -> pd.Series:
        return pd.Series(np.append(flags.to_numpy(), False)[dataset.positions])

    def _cut_records(self, edits: _Edits, gone: pd.Series) -> pd.Series:
        dataset = edits.dataset
        data = Lookup(dataset)
        start = self._earliest(data, "ASTDT" if data.has("ASTDT") else "ADT")
        if data.has("AENDT") or data.has("AEOUT"):
            ongoing = self._earliest(data, "AENDT") > self._day
            fatal = data.maybe("AESDTH").eq("Y") | as_text(data.maybe("AEOUT")).str.upper().str.match(FATAL)
            undone = fatal & (ongoing | self._of_records(self._later.death, dataset))
            edits.blank(_OF_ENDING, ongoing)
            edits.set("AEOUT", ongoing | undone, "NOT RECOVERED/NOT RESOLVED")
            edits.set("AESDTH", undone, "N")
            for name in ("--ENRF", "--ENRTPT"):
                edits.set(name, ongoing, "ONGOING")
        gone = gone | (start > self._day)
        if data.has("AVAL"):
            # A record that sums up a subject's treatment is not known until that has ended.
            summary = as_text(data.maybe("DTYPE")).str.contains(SUMMARY_RECORD)
            summary |= as_text(data.maybe("AVISIT")).str.contains(r"(?i)^end of t") & data.maybe(
                "AVISITN"
            ).ge(99)
            gone |= summary & self._of_records(self._later.last_dose, dataset)
        if undated := int((start.isna() & ~gone).sum()):
            key = dataset.table.column(str(dataset.key))
            note = f"{dataset.title} records with no date are kept at the cut-off: {undated:,}."
            edits.columns[str(dataset.key)] = replace(key, notes=(note,))
        return gone

    def _censor(self, edits: _Edits) -> pd.Series:
        data = Lookup(edits.dataset)
        start = data.maybe("STARTDT").fillna(data.maybe("TRTSDT"))
        end = data.maybe("ADT").fillna(start + pd.to_timedelta(data["AVAL"] - 1, unit="D"))
        later, days = end > self._day, (self._day - start).dt.days + 1.0
        # In proportion, so that a time in weeks or months keeps its unit.
        time = data["AVAL"] * days / ((end - start).dt.days + 1)
        edits.blank(["ADY", "SRCDOM", "SRCVAR", "SRCSEQ", "CNSDTDSC"], later)
        edits.set("AVAL", later, time, "Times that ran past the cut-off are censored there.")
        edits.set("ADT", later, self._day)
        edits.set("CNSR", later, 1.0)
        edits.set("EVNTDESC", later, "Censored at the cut-off")
        return start > self._day

    def _without_later_dates(self, variable: Variable) -> Variable:
        if is_date(variable.values):
            return _blanked(variable, variable.values.dt.normalize() > self._day)
        if variable.column.endswith("DTC"):
            return _blanked(variable, date_bounds(variable.values)[0].dt.normalize() > self._day)
        return variable
