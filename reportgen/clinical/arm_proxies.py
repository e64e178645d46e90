"""Which columns stand for the arms, whatever they are called."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from reportgen.clinical.prediction import CHANCE, Predictor
from reportgen.clinical.study import Study
from reportgen.clinical.terminology import NO_ARM
from reportgen.clinical.treatment_variables import drug_words, names_drug
from reportgen.data import vocabulary
from reportgen.data.dataset import Dataset
from reportgen.data.ordering import as_text
from reportgen.data.tables import Variable, is_date, is_text
from reportgen.data.values.names import Role, role_of

_OF_SUBJECTS = (
    r"A?AGEU?|(AGEGR|RACEGR|SITEGR|REGION)\d*N?|(SEX|RACE|ETHNIC)N?|COUNTRY|(BSA|HEIGHT|WEIGHT|BMI)(BL)?"
    r"|EO[ST]STT|DC[ST]REAS.*|DTH.*|(RAND|ENRL|M?ITT|FAS|PPROT|EFF|COMPL?\d*|DISCON|DSRAE)FL"
)
_OF_SAFETY = (
    r"(?i)adverse|\bs?aes?i?\b|^(n|num|any|te)?_?s?ae|event|serious|sever|grade|toxic|dlt|death|died|fatal|hospital"
    r"|reaction|symptom|discontinu|withdr|abnormal"
)
_FLAGS_A_TREATMENT = r"ACT|TRT|TREAT|ARM|PBO|PLAC|DRUG|CTRL|CONTROL|GRP|GROUP"
_NAMES_A_TREATMENT = r"(?i)\b(placebo|pbo|plac|active|verum|vehicle|sham|control)\b|^\d[\d.]*\s*[mµμun]?g$"
_EVIDENCE = 20  # subjects, beyond one for each value, before a perfect match with the arms is no accident
_MOSTLY, _COMMONEST = 0.8, 50


def is_standard(dataset: Dataset, column: str) -> bool:
    """Whether the standards say what a column holds."""
    if column in vocabulary.known_columns(dataset.domain) or re.fullmatch(_OF_SUBJECTS, column):
        return True
    unknown = (Role.UNKNOWN, Role.IDENTIFIER, Role.FLAG, Role.DATE, Role.DATETIME)
    if dataset.is_subject_level or column == "QVAL":
        return False
    return role_of(column) not in unknown or (role_of(column) is Role.FLAG and column[:2] == dataset.domain)


def may_be_a_result(dataset: Dataset, variable: Variable) -> bool:
    """Whether a column may say what happened to a subject, so that it must not be hidden for following the arms."""
    column = variable.column
    if is_standard(dataset, column) or column in {dataset.key, *dataset.mapping.values()}:
        return True
    if is_date(variable.values) or column.endswith("DTC"):
        return True
    if role_of(column) is Role.FLAG and not re.search(_FLAGS_A_TREATMENT, column):
        return True
    return any(re.search(_OF_SAFETY, text) for text in (column, variable.label))


@dataclass(frozen=True, eq=False)
class ArmProxies:
    """Sets values against the planned and the actual arm, and against the treatment of each period.

    `study` has the real arms. A dataset may be a concealed one, as long as it has the same records.
    """

    study: Study
    _placed: dict[str, np.ndarray] = field(default_factory=dict)

    def predicts(
        self,
        dataset: Dataset,
        values: pd.Series,
        *,
        among: np.ndarray | None = None,
        one_sided: bool = False,
        extremes: bool = False,
        any_record: bool = False,
        chance: float = CHANCE,
    ) -> bool:
        """Whether values, one for each record, nearly predict the arms of the subjects who have records.

        `among` are the rows that count. A subject is known by the value of most of their records; with `extremes`
        by the lowest and the highest too, and with `any_record` also by any one value.
        """
        predictor = Predictor(one_sided, chance)
        for rows, every in self._comparisons(dataset, among):
            own, subject = values.iloc[rows].reset_index(drop=True), dataset.positions[rows]
            summaries, varies = _by_subject(own, subject, extremes or any_record)
            for arms in every:
                if any(predictor.by_value(summary, arms[summary.index]) for summary in summaries):
                    return True
                if varies and any_record:
                    recorded = np.where(np.isin(np.arange(len(arms)), subject), arms, -1)
                    if predictor.by_having(pd.factorize(own)[0], subject, recorded):
                        return True
        return False

    def marks(self, dataset: Dataset, values: pd.Series) -> bool:
        """Whether to have a record of some one value nearly predicts the arm, among all subjects."""
        levels = pd.factorize(values)[0]
        return any(
            Predictor().by_having(levels[rows], dataset.positions[rows], arms)
            for rows, every in self._comparisons(dataset, np.flatnonzero(levels >= 0))
            for arms in every
        )

    def is_copy(self, dataset: Dataset, variable: Variable, among: np.ndarray | None = None) -> bool:
        """Whether a column is the arm under another name, and no result."""
        if dataset.key is None or may_be_a_result(dataset, variable):
            return False
        rows = pd.DataFrame({"subject": dataset.positions, "value": as_text(variable.values)})
        rows = rows if among is None else rows.iloc[among]
        rows = rows[rows["subject"] >= 0].drop_duplicates()
        if any(self._mirrors(rows, basis) for basis in self.study.assignment.labels):
            return True
        words = rows["value"].value_counts().index[:_COMMONEST]
        drugs = drug_words(self.study.treatments)
        named = [word for word in words if re.search(_NAMES_A_TREATMENT, word) or names_drug(word, drugs)]
        return rows["value"].isin(named).mean() >= 1 - _MOSTLY and self.predicts(
            dataset, variable.values, among=among
        )

    def _mirrors(self, rows: pd.DataFrame, basis: str) -> bool:
        """Whether the values tell the arm, or the arm tells the values, without exception."""
        arms = self.study.assignment.subjects[basis].iloc[rows["subject"]].set_axis(rows.index)
        rows = rows.assign(arm=arms).dropna(subset="arm")
        subjects, values, arm_count = rows.nunique(dropna=False)
        if min(arm_count, values) < 2:
            return False
        pairs = len(rows.drop_duplicates(["arm", "value"]))
        # A copy in the arms' own words needs no more evidence than that, and may have exceptions.
        words = rows["value"].dropna().str.casefold()
        words = words[~words.str.fullmatch(NO_ARM)]
        named = words.nunique() > 1 and words.isin([name.casefold() for name in self.study.treatments]).all()
        if named and words.eq(rows["arm"].str.casefold()[words.index]).mean() >= _MOSTLY:
            return True
        return pairs in (arm_count, values) and subjects - pairs >= _EVIDENCE

    def _comparisons(
        self, dataset: Dataset, among: np.ndarray | None
    ) -> Iterator[tuple[np.ndarray, list[np.ndarray]]]:
        """Sets of records, each with the ways in which their subjects have an arm."""
        if dataset.key is None:
            return
        rows = np.arange(len(dataset)) if among is None else among
        rows = rows[dataset.positions[rows] >= 0]
        if not len(rows):
            return
        of_periods = [arms for own in self._of_periods.values() for arms in own]
        yield rows, _distinct([*self._of_subjects, *of_periods])
        if self._of_periods and not dataset.is_subject_level:
            if dataset.name not in self._placed:
                self._placed[dataset.name] = self.study.place(self.study.dataset(dataset.name), True).period
            period = self._placed[dataset.name][rows]
            yield from ((rows[period == n], every) for n, every in self._of_periods.items() if n in period)

    @cached_property
    def _of_subjects(self) -> list[np.ndarray]:
        people = self.study.assignment.subjects
        return [pd.factorize(people[basis])[0] for basis in ("arm", "planned", "actual")]

    @cached_property
    def _of_periods(self) -> dict[int, list[np.ndarray]]:
        periods, everyone = self.study.periods, range(len(self.study.assignment.subjects))
        if periods is None or not periods.changes_treatment:
            return {}
        return {
            int(number): _distinct(
                [
                    pd.factorize(rows.set_index("position")[basis].reindex(everyone))[0]
                    for basis in periods.treatments
                ]
            )
            for number, rows in periods.rows.groupby("period")
        }


def _distinct(arms: list[np.ndarray]) -> list[np.ndarray]:
    return list({own.tobytes(): own for own in arms}.values())


def _by_subject(values: pd.Series, subject: np.ndarray, extremes: bool) -> tuple[list[pd.Series], bool]:
    """One value for each subject, in one or more ways; and whether any subject has several."""
    codes, distinct = pd.factorize(values, sort=True)
    counts = pd.DataFrame({"subject": subject, "code": codes}).groupby(["subject", "code"]).size()
    pairs = counts.rename("records").reset_index()
    varies = bool(pairs["subject"].duplicated().any())

    def commonest(rows: pd.DataFrame) -> pd.Series:
        ranked = rows.sort_values("records", ascending=False, kind="stable")
        return ranked.drop_duplicates("subject").set_index("subject")["code"].sort_index()

    chosen = [commonest(pairs)]
    if varies:
        filled = pairs[pairs["code"] >= 0]
        if not is_text(values):
            middle = pd.Series(codes[codes >= 0]).groupby(subject[codes >= 0]).quantile(0.5, "lower")
            chosen.append(middle)
        if extremes:
            chosen += [
                commonest(filled),
                *(filled.groupby("subject")["code"].agg(end) for end in ("min", "max")),
            ]
    chosen = [own.reindex(chosen[0].index, fill_value=-1).astype(int) for own in chosen]
    return [
        pd.Series(distinct.array.take(own.to_numpy(), allow_fill=True), own.index) for own in chosen
    ], varies
