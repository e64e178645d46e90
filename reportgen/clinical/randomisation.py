"""The real arms, from a randomisation list or a column of their own, and the dummy arms that they replace."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from reportgen.clinical.amendment import Amendment
from reportgen.clinical.arms import ARM
from reportgen.clinical.assignment import Assignment, arm_names, assign, counterparts
from reportgen.clinical.periods.schedule import Periods
from reportgen.clinical.treatment_variables import DOSING_DETAILS, TREATMENT_NAMES
from reportgen.config.load import Config
from reportgen.data import derive
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text
from reportgen.data.tables import Amended, ColumnSource, Variable
from reportgen.data.values import as_identifier
from reportgen.errors import InputError, Problem, some, suggest

# In a double-dummy trial, a dummy tablet is a real treatment.
_NAMES_A_DUMMY = (
    r"(?i)^(?!.*(?:(?:double|matching|matched|plus|with|and|\+)[\s-]*dummy|dummy\s*(?:\+|tablet|capsule|inject|infus)))"
    r".*dummy|(?<!un)(?:blinded|masked)|scrambl"
)
_LATER_TREATMENT = r"TRT(?!01)\d\d[AP]"
_NAMES_A_NUMBER = r"RAND(?!.*(DT[MC]?|FL|DY)$)|SUBJ|ALLOC|SCR(EE)?N|PAT(ID|NO|NUM)"
_MOST_MISDOSED = 0.2
"""If more subjects than this share have another arm in some column, that column holds dummy arms."""


class Unblinded(Amendment):
    """The list's arms are joined to the subjects, and every column that still holds dummy arms is gone."""

    @cached_property
    def assignment(self) -> Assignment:
        assignment = assign(self.config, self.subjects)
        if not self.config.settings.arms.dataset:
            return assignment
        data = Lookup(self._base.subjects)
        named = [arm_names(data[name]).notna() for name in ("TRT01A", "TRT01P") if data.has(name)]
        randomised = pd.concat(
            [data.maybe("TRTSDT").notna(), data.maybe("SAFFL").eq("Y"), *named], axis=1
        ).any(axis=1)
        if data.has("RANDFL"):
            randomised = data["RANDFL"].eq("Y")
        elif data.has("RANDDT"):
            randomised = data.bounds("RANDDT")[0].notna() | data.maybe("TRTSDT").notna()
        people = assignment.subjects.assign(unlisted=randomised & self._real.isna())
        return replace(assignment, subjects=people)

    @cached_property
    def periods(self) -> Periods | None:
        return self._find_periods()

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        dropped = [
            f"{name.upper()}.{column}" for name in self.names for column in sorted(self._named_dummies(name))
        ]
        if not dropped:
            return self._base.warnings
        return (
            *self._base.warnings,
            f"These columns contradict the arms in {self.config.settings.arms.variable}, so they are taken to hold "
            f"dummy arms, and are dropped with the doses beside them: {some(dropped, 8)}.",
        )

    def withheld(self, dataset: str, variable: str) -> str | None:
        if variable and (self.is_dummy(dataset, variable) or self.is_dummy("adsl", variable)):
            return (
                f"{variable} holds dummy arms or doses, and is dropped. Use TRT01A, which holds the real arm."
            )
        return None

    def is_dummy(self, dataset: str, variable: str) -> bool:
        found = self._base.find(dataset)
        return found is not None and variable in self._dummies(found.name)

    def _amend(self, dataset: Dataset) -> tuple[ColumnSource, Mapping[str, str]]:
        dummies = self._dummies(dataset.name)
        mapping = {name: column for name, column in dataset.mapping.items() if column not in dummies}
        joined = self._joined if dataset.is_subject_level else {}
        mapping |= {ARM: str(self.config.settings.arms.variable)} if joined else {}
        return derive.after_concealing(
            Amended(dataset.table, None, joined, dummies), dataset, self, str, ()
        ), mapping

    @cached_property
    def _joined(self) -> dict[str, Variable]:
        """The list's columns of arms, with a row for each subject."""
        settings = self.config.settings.arms
        if not settings.dataset:
            return {}

        def refuse(key: str, message: str) -> InputError:
            return InputError(Problem(f"arms.{key}: {message}", self.config.place("arms", key)))

        if (listed := self._base.find(settings.dataset)) is None:
            raise refuse(
                "dataset", f'there is no dataset "{settings.dataset}".{suggest(settings.dataset, self.names)}'
            )
        for key, name in (("variable", settings.variable), ("planned", settings.planned)):
            if name and name not in listed.columns:
                raise refuse(key, f"{listed.title} has no column {name}.{suggest(name, listed.columns)}")
        if listed.key is None or (len(listed) and listed.positions.max() < 0):
            usual = f"{{{listed.name}: {{variables: {{USUBJID: COLUMN}}}}}}"
            raise refuse(
                "dataset",
                f"{listed.title} names no subjects of {self._base.subjects.title}. Say which column they share: "
                f"data: {{datasets: {linking_settings(self._base.subjects, listed) or usual}}}",
            )
        chosen = {settings.variable, settings.planned, f"{settings.variable}N"}
        names = [name for name in listed.columns if name in chosen or re.fullmatch(TREATMENT_NAMES, name)]
        entries = pd.DataFrame({name: listed.table.column(name).values for name in names})
        entries = entries.assign(_row=listed.positions)[listed.positions >= 0].drop_duplicates()
        if (twice := entries["_row"][entries["_row"].duplicated()]).size:
            who = some(self._base.ids.iloc[twice.unique()])
            raise refuse(
                "dataset", f"{listed.title} gives more than one arm to {who}. Keep one row a subject."
            )
        rows = np.full(len(self._base.subjects), -1)
        rows[entries["_row"]] = entries.index
        return self._as_entered({name: listed.table.column(name).take(rows) for name in names})

    def _as_entered(self, columns: dict[str, Variable]) -> dict[str, Variable]:
        """A list plans every period for everyone. Only the subjects' own data can show who entered a later one."""
        data = Lookup(self._base.subjects)
        for name in [name for name in columns if re.fullmatch(_LATER_TREATMENT, name) and name.endswith("A")]:
            number, listed = name[3:5], columns.pop(name)
            columns.setdefault(f"TRT{number}P", replace(listed, column=f"TRT{number}P"))
            signs = [sign for sign in (name, f"TR{number}SDT", f"TR{number}SDTM") if data.has(sign)]
            if signs:
                entered = np.any([data[sign].notna() for sign in signs], axis=0)
                columns[name] = replace(listed, stored=listed.values.where(entered))
        return columns

    @cached_property
    def _real(self) -> pd.Series:
        variable = str(self.config.settings.arms.variable)
        return as_text((self._joined.get(variable) or self._base.subjects.require(ARM)).values)

    @cached_property
    def _has_dummies(self) -> bool:
        if self.config.settings.arms.dataset:
            return True
        subjects = self._base.subjects
        for column in self._treatment_columns(subjects):
            names = arm_names(subjects.table.column(column).values)
            if names.str.contains(_NAMES_A_DUMMY).any():
                return True
            first = not re.fullmatch(r"TRT(?!01)\d\d[AP]|TRTSEQ.", column)
            other = self._names_another_arm(names, self._real)
            if first and other.sum() > _MOST_MISDOSED * (names.notna() & self._real.notna()).sum():
                return True
        return False

    def _names_another_arm(self, names: pd.Series, real: pd.Series) -> pd.Series:
        names, real = names.str.casefold(), real.str.casefold()
        return names.isin(self._real.dropna().str.casefold().unique()) & real.notna() & names.ne(real)

    def _treatment_columns(self, dataset: Dataset) -> list[str]:
        settings = self.config.settings.arms
        real = (
            {settings.variable, settings.planned}
            if dataset.is_subject_level and not settings.dataset
            else set()
        )
        pattern = f"{TREATMENT_NAMES}|(EX|EC)TRT"
        return [name for name in dataset.columns if re.fullmatch(pattern, name) and name not in real]

    def _named_dummies(self, name: str) -> set[str]:
        """The dataset's columns of treatment names, if any of them does not follow the real arms exactly."""
        if name == self.config.settings.arms.dataset or not self._has_dummies:
            return set()
        try:
            dataset = self._base._open(name)
            columns = self._treatment_columns(dataset) if dataset.key else []
        except InputError:  # an output that needs the dataset will say what is wrong with it
            return set()
        follows = all(self._follows_arms(dataset, column) for column in columns)
        return set() if follows else {name for name in columns if not self._is_open_label(dataset, name)}

    def _is_open_label(self, dataset: Dataset, column: str) -> bool:
        """Whether a later period has one treatment for everyone, which is not the dummy of the first period."""
        if not re.fullmatch(_LATER_TREATMENT, column):
            return False

        def names(name: str) -> set[str]:
            return (
                set(arm_names(dataset.table.column(name).values).dropna())
                if name in dataset.columns
                else set()
            )

        own = names(column)
        return (
            len(own) == 1 and own != names(f"TRT01{column[-1]}") and not re.search(_NAMES_A_DUMMY, min(own))
        )

    def _follows_arms(self, dataset: Dataset, column: str) -> bool:
        real = pd.Series(self._real.array.take(dataset.positions, allow_fill=True))
        names = arm_names(dataset.table.column(column).values)
        rows = (
            pd.DataFrame({"subject": dataset.positions, "arm": real, "name": names})
            .dropna()
            .drop_duplicates()
        )
        later = re.fullmatch(_LATER_TREATMENT, column) or rows["subject"].duplicated().any()
        if rows.empty or rows["name"].str.contains(_NAMES_A_DUMMY).any():
            return bool(rows.empty)
        if not later and self._names_another_arm(rows["name"], rows["arm"]).any():
            return False
        given = rows.groupby(["arm", "subject"])["name"].agg(frozenset)
        # A subject who left early has had only some of the arm's treatments.
        fullest = given.groupby("arm").agg(lambda sets: max(sets, key=len))
        return all(own <= fullest[arm] for (arm, _), own in given.items())

    def _dummies(self, name: str) -> set[str]:
        """Every column of the dataset that is dropped."""
        if name not in self._dropped:
            dataset, named = self._base._open(name), self._named_dummies(name)
            judged = dataset.key and self._treatment_columns(dataset)
            # Doses with no treatment's name beside them are as good as the subjects' arms.
            goes = named or (not judged and dataset.key and self._named_dummies(self._subjects_name))
            settings = self.config.settings.arms
            kept = (
                {settings.variable, settings.planned, f"{settings.variable}N"}
                if not settings.dataset
                else set()
            )
            doses = {column for column in dataset.columns if re.fullmatch(DOSING_DETAILS, column)} - kept
            self._dropped[name] = named | doses if goes and name != settings.dataset else set()
        return self._dropped[name]

    @cached_property
    def _dropped(self) -> dict[str, set[str]]:
        return {}


def linking_columns(subjects: Dataset, listed: Dataset) -> tuple[str, str] | None:
    """The column by which a list names its subjects, and the subject-level one that has the same values."""
    pairs = {}
    for own in (
        name for name in subjects.columns if name == subjects.key or re.search(_NAMES_A_NUMBER, name)
    ):
        numbers = as_identifier(subjects.table.column(own).values).dropna()
        for column in listed.columns if numbers.is_unique and len(numbers) else ():
            entries = as_identifier(listed.table.column(column).values).dropna()
            if entries.is_unique and (share := numbers.isin(entries).mean()) > 1 / 2:
                # Subject 7 need not have randomisation number 7, so like names go first.
                of_a_kind = ("RAND" in column) == ("RAND" in own)
                pairs[column, own] = (column == own, of_a_kind, share)
    return max(pairs, key=pairs.__getitem__, default=None)


def linking_settings(subjects: Dataset, listed: Dataset) -> str | None:
    """What `data.datasets` needs to join a list to the subjects; None if it needs nothing, or nothing would do."""
    if (listed.key and (listed.positions >= 0).any()) or (pair := linking_columns(subjects, listed)) is None:
        return None
    column, own = pair
    renamed = "" if own in (column, subjects.key) else f", {subjects.name}: {{derive: {{{column}: {own}}}}}"
    return f"{{{listed.name}: {{variables: {{USUBJID: {column}}}}}{renamed}}}"


def may_hold_dummies(config: Config) -> bool:
    """Whether the arms come from a list, or from a column that is not one of the standard ones."""
    settings = config.settings.arms
    return bool(settings.dataset or (settings.variable and not counterparts(settings.variable)))
