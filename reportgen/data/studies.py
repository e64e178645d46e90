"""Joins records to subjects by STUDYID too, where one id may stand for subjects of different studies."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from reportgen.data.tables import Amended, ColumnSource, Variable, blank_text
from reportgen.data.values import as_identifier
from reportgen.errors import some

_SAME, _RESPELT, _OTHER = range(3)


def without_zeros(ids: pd.Series) -> pd.Series:
    """A spreadsheet or a numeric column drops the zeros of subject 001."""
    return ids.str.replace(r"^0+(\d+)$", r"\1", regex=True)


def plain_study(studies: pd.Series) -> pd.Series:
    return studies.map({name: _plain(name) for name in studies.dropna().unique()}).astype("str")


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _numbers(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,18}", name)]


@dataclass
class Keyed:
    """A dataset and the column that names its subjects."""

    name: str
    table: ColumnSource
    key: str
    is_mapped: bool

    @property
    def id_column(self) -> str:
        """Where ids go that name their study."""
        return "USUBJID" if self.key == "SUBJID" and not self.is_mapped else self.key

    def ids(self, column: str) -> pd.DataFrame:
        """Each record's `study` and `id`."""
        ids = self.table.column(column).values
        ids = ids if ids.dtype == "str" else as_identifier(ids)
        has_study = "STUDYID" in self.table.labels
        return pd.DataFrame(
            {"study": self.table.column("STUDYID").values if has_study else blank_text(len(ids)), "id": ids}
        )

    def repeated(self, column: str) -> int:
        """How many of this column's ids occur in more than one study."""
        if "STUDYID" not in self.table.labels or len(self.table.column("STUDYID").packed.present) < 2:
            return 0
        pairs = self.ids(column).dropna().drop_duplicates()
        return int(plain_study(pairs["study"]).groupby(pairs["id"]).nunique().gt(1).sum())


def _qualified(pairs: pd.DataFrame) -> pd.Series:
    return (pairs["study"] + "-" + pairs["id"]).fillna(pairs["id"])


@dataclass
class ByStudy:
    """A dataset without the records of other studies' subjects, and with ids that tell all subjects apart.

    With `qualified`, every id starts with its study. With `all_or_none`, no record is left out if that would
    leave none, as in a randomisation list under its vendor's number for the study.
    """

    own: Keyed
    subjects: Keyed
    qualified: bool
    all_or_none: bool = False

    @cached_property
    def labels(self) -> Mapping[str, str]:
        labels = self.own.table.labels
        return {self.own.id_column: "Unique Subject Identifier", **labels} if self._renames else labels

    def column(self, name: str) -> Variable:
        return self._joined[0].column(name)

    @property
    def warnings(self) -> list[str]:
        return self._joined[1]

    @cached_property
    def _columns(self) -> tuple[str, str]:
        """The columns that are compared, here and among the subjects."""
        own, subjects = self.own, self.subjects
        if own.key in subjects.table.labels:
            return own.key, own.key
        return subjects.key if self.qualified and subjects.key in own.table.labels else own.key, subjects.key

    @cached_property
    def _renames(self) -> bool:
        theirs = self._columns[1]
        return self.qualified or (theirs != self.subjects.key and self.subjects.repeated(theirs) > 0)

    @cached_property
    def _joined(self) -> tuple[ColumnSource, list[str]]:
        table, (ours, theirs) = self.own.table, self._columns
        if self.own.name == self.subjects.name:
            return self._of_subjects() if self.qualified else (table, [])
        if not self._renames and self._is_one_study():
            return table, []
        records, people = self.own.ids(ours), self.subjects.ids(theirs)
        known = self.subjects.ids(self.subjects.key)
        people["subject"] = _qualified(known) if self.qualified else known["id"]
        pair = records.groupby(["study", "id"], dropna=False, sort=False).ngroup().to_numpy()
        pairs = self._matched(records.drop_duplicates().reset_index(drop=True), people)
        pairs["records"] = np.bincount(pair, minlength=len(pairs))
        if self.all_or_none and not self._renames and not pairs["match"].lt(_OTHER).any():
            pairs["match"] = pairs["match"].replace(_OTHER, _RESPELT)
        replaced = {}
        if self._renames:
            ids = pairs["subject"].fillna(_qualified(pairs)).iloc[pair].reset_index(drop=True)
            replaced = self._with_ids(ids)
        foreign = pairs["match"].eq(_OTHER).to_numpy()[pair]
        return Amended(table, np.flatnonzero(~foreign) if foreign.any() else None, replaced), self._said(
            pairs
        )

    def _is_one_study(self) -> bool:
        tables = (self.own.table, self.subjects.table)
        if not all("STUDYID" in table.labels for table in tables):
            return True
        return len({name for table in tables for name in table.column("STUDYID").packed.present}) < 2

    def _with_ids(self, ids: pd.Series) -> dict[str, Variable]:
        name = self.own.id_column
        return {name: replace(self.own.table.column(self.own.key), stored=ids, column=name)}

    def _of_subjects(self) -> tuple[ColumnSource, list[str]]:
        own = self.own
        table = Amended(own.table, None, self._with_ids(_qualified(own.ids(own.key))))
        if own.key != "USUBJID" or not (repeated := own.repeated(own.key)):
            return table, []
        return table, [
            f"{own.name.upper()} has values of USUBJID that occur in more than one study: {repeated:,}. Each counts "
            "as a subject in each study, with STUDYID before the id. If they are one person, keep one record."
        ]

    def _matched(self, pairs: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
        """Each study and id with its `subject`, `their` study, and how well the two `match`.

        All three are missing for an id that no subject has.
        """
        people = people.dropna(subset="id").drop_duplicates()
        people = people.assign(bare=without_zeros(people["id"])).rename(
            columns={"study": "their", "id": "spelt"}
        )
        found = (
            pairs.assign(bare=without_zeros(pairs["id"])).reset_index(names="pair").merge(people, on="bare")
        )
        ours, theirs = set(pairs["study"].dropna()), set(plain_study(people["their"]).dropna())
        found["match"] = [
            self._match(str(study), str(their), str(subject), ours, theirs)
            for study, their, subject in found[["study", "their", "id"]].fillna("").to_numpy()
        ]
        found["rank"] = 2 * found["match"] + found["id"].ne(found["spelt"])
        best = found[found["rank"].eq(found.groupby("pair")["rank"].transform("min"))]
        tied = best.groupby("pair")["subject"].transform("nunique").gt(1) & self._renames
        best = best.assign(match=best["match"].mask(tied, _OTHER)).drop_duplicates("pair")
        return pairs.join(best.set_index("pair")[["subject", "their", "match"]])

    def _match(
        self, study: str, their: str, subject: str, ours: Collection[str], theirs: Collection[str]
    ) -> int:
        """Whether a record's study is its subject's. `ours` and `theirs` are all the studies of each dataset."""
        if study == their or not (study and their):
            return _SAME
        one, other = _plain(study), _plain(their)
        is_unique = self._columns[0] == "USUBJID" and not subject.isdigit()
        # A USUBJID that names its study is the same person in an extension study.
        if one == other or (is_unique and other in _plain(subject) and not self._renames):
            return _RESPELT
        if one in theirs or their in ours:
            return _OTHER
        if is_unique:
            return _RESPELT
        numbers = [_numbers(study), _numbers(their)]
        if all(numbers) and numbers[0] != numbers[1]:
            return _OTHER
        shorter, longer = sorted((re.sub(r"\d", "", name) for name in (one, other)), key=len)
        alike = shorter in longer and (bool(shorter) or all(numbers))
        return _RESPELT if alike or self._columns[0] == "USUBJID" else _OTHER

    def _said(self, pairs: pd.DataFrame) -> list[str]:
        own, subjects = self.own.name.upper(), self.subjects.name.upper()
        found = []
        unnamed = pairs["match"].eq(_OTHER) & pairs["study"].isna()
        if unnamed.any():
            found.append(
                f"{own} has records with no STUDYID whose id stands for subjects of several studies in {subjects}: "
                f"{pairs['records'][unnamed].sum():,}. They are left out. Give each its STUDYID."
            )
        for match in (_RESPELT, _OTHER):
            rows = pairs[pairs["match"].eq(match) & ~unnamed].dropna(subset=["study", "their"])
            if rows.empty:
                continue
            spelt = rows.drop_duplicates("study")
            lead = f"{own} has STUDYID {some(spelt['study'])} where {subjects} has {some(rows['their'].unique())}"
            codes = ", ".join(
                f'"{study}": "{their}"' for study, their in spelt[["study", "their"]].to_numpy()[:5]
            )
            line = f"data: {{datasets: {{{self.own.name}: {{values: {{STUDYID: {{{codes}}}}}}}}}}}"
            found.append(
                f"{lead}. They are taken for one study, and joined by subject. To confirm that, add: {line}"
                if match == _RESPELT
                else f"{lead} for the same ids. These records are taken for another study's, and left out: "
                f"{rows['records'].sum():,}. If the subjects are the same, add: {line}"
            )
        return found
