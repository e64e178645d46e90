"""Which group each subject and each record counts in, for one output."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reportgen.clinical.arms import ordered_by
from reportgen.clinical.assignment import ArmBasis
from reportgen.clinical.periods.schedule import Periods
from reportgen.clinical.records import is_record
from reportgen.clinical.study import Study
from reportgen.config.design import ACTUAL, PLANNED
from reportgen.config.options import Options
from reportgen.data.dataset import Dataset
from reportgen.data.ordering import as_text, natural
from reportgen.errors import InputError, some, suggest

_BASES: dict[str, ArmBasis] = {PLANNED: "planned", ACTUAL: "actual"}
_OF_RECORDS: dict[str, ArmBasis] = {"TRTP": "planned", "TRTA": "actual"}
_WASHOUT = "A washout belongs to the period before it."
Locator = Callable[[Dataset, Callable[[str], None]], np.ndarray]


@dataclass(frozen=True, eq=False)
class Allocation:
    """`members` has a row for each subject and arm: the subject's `position` in its dataset, and the `arm` or none.

    If the output is `by_period`, there is a row for each subject and period, with the columns of `Periods.rows`,
    and `period` may choose one. `locate` gives each record of a dataset its row of `members`, or -1, and is given a
    function to warn with. `basis` is None if the arms are those of a variable that the output chose.
    """

    members: pd.DataFrame
    labels: tuple[str, ...]
    basis: ArmBasis | None
    locate: Locator = lambda dataset, warn: dataset.positions
    by_period: bool = False
    period: int | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def allocate(study: Study, options: Options, dataset: Dataset) -> Allocation:
    """`dataset` is the output's own. The rules are in docs/groups.md."""
    settings, period = options.shared("arms"), options.shared("period")
    variable = settings.variable if settings else None
    if not variable and options.as_randomised and "planned" in study.assignment.labels:
        variable = PLANNED
    if variable in _OF_RECORDS and variable not in study.subjects.columns and study.periods:
        variable, period = _OF_RECORDS[variable].upper(), period or "all"
    if variable and variable not in _BASES and study.arms.pooled:
        variable = PLANNED if re.fullmatch(r"TRT(\d\d|SEQ)?P|ARM", variable) else None
    if variable and variable not in _BASES:
        return _within_period(study, _by_variable(study, variable, dataset), period, options, dataset)
    whole = _by_subject(study, _BASES.get(variable or ""), options.counts_undosed)
    periods = study.periods
    if periods is None:
        _check_period(period, [1])
        return replace(whole, warnings=(*whole.warnings, *_other_treatments(study, dataset, whole)))
    if options.subject_matter == "history" and period in (None, "all"):
        return whole
    if period is None and not _implies_periods(study, periods, options, dataset):
        return _within_period(
            study, _with_first_arm(study, periods, whole, options, dataset), None, options, dataset
        )
    return _by_period(study, periods, whole, period, options.counts_undosed)


def _by_subject(study: Study, basis: ArmBasis | None, undosed: bool) -> Allocation:
    assignment = study.assignment
    people, labels = assignment.subjects, study.arms.labels
    if basis and basis not in assignment.labels:
        remedy = "arms: {planned: NAME}" if basis == "planned" else "arms: {variable: NAME}, in this output"
        raise InputError(f"{study.subjects.title} has no {basis} arm that reportgen knows. Name it: {remedy}")
    if basis and not set(assignment.labels[basis]) <= set(labels):
        labels = assignment.labels[basis]
    arm, basis = people[basis or "arm"], basis or assignment.basis
    if undosed and basis == "actual" and people["undosed"].any():
        arm = arm.fillna(people["planned"].where(people["undosed"]))
        labels = ordered_by([*labels, *natural(arm.dropna().unique())], labels)
    return Allocation(pd.DataFrame({"position": arm.index, "arm": arm}), labels, basis)


def _check_period(period: int | str | None, numbers: list[int]) -> None:
    if isinstance(period, int) and period not in numbers:
        raise InputError(
            f"there is no period {period}: the data have only {some(numbers, 12)}. Periods are found from TRT02A, "
            "TR02SDT and the like in the subject-level dataset, from APERIOD in the records, or from EX and SE."
        )


def _implies_periods(study: Study, periods: Periods, options: Options, dataset: Dataset) -> bool:
    """Whether the records count as under `period: all`. Sequences that the study file chose as its arms stay."""
    if not study.records_name_period(dataset):
        return False
    if periods.arm_is_sequence and study.config.settings.arms.variable:
        return False
    return periods.changes_treatment or "APERIOD" in options.narrowed_by


def _with_first_arm(
    study: Study, periods: Periods, whole: Allocation, options: Options, dataset: Dataset
) -> Allocation:
    unknown = bool(periods.rows["assumed"].any())
    if study.arms.pooled or dataset.key is None or not (periods.changes_treatment or unknown):
        return whole
    if periods.arm_is_sequence:
        return replace(
            whole, notes=("Subjects are shown by their sequence of treatments, over all periods.",)
        )
    note = "Subjects are shown under the treatment of their first period."
    if options.subject_matter == "entry":
        return replace(whole, notes=(note,))
    warning = (
        "The study has several periods, yet everything in this output counts under each subject's first treatment. "
        "Add `period: all` to count by the treatment of each period, or `period: 1` for the first alone."
    )
    return replace(
        whole, notes=(f"{note} What happened in later periods counts there too.",), warnings=(warning,)
    )


def _by_period(
    study: Study, periods: Periods, whole: Allocation, period: int | str | None, undosed: bool
) -> Allocation:
    _check_period(period, periods.numbers)
    basis, rows = whole.basis or "actual", periods.rows
    arm = rows[basis]
    if undosed:
        arm = arm.fillna(
            rows["planned"].where(study.assignment.subjects["undosed"].to_numpy()[rows["position"]])
        )
    numbers = [period] if isinstance(period, int) else periods.numbers
    labels = [name for number in numbers for name in periods.treatments[basis][number]]
    labels += natural(arm[rows["period"].isin(numbers)].dropna().unique())
    found = _placed(study, periods, rows.assign(arm=arm), period)
    if found.period is None and not study.arms.pooled:
        note = "Each record counts under the treatment of its period, out of the subjects who had that treatment."
        found = replace(found, notes=(f"{note} A subject may count under several. {_WASHOUT}", *found.notes))
    if rows.loc[rows["period"].isin(numbers), "assumed"].any() and not study.arms.pooled:
        home = (study.config.settings.arms.dataset or study.subjects.name).upper()
        warning = (
            "For some subjects the data do not say what was given in a later period, so the treatment before it is "
            f"taken to go on. Add each period's treatment, such as TRT02A, to {home}."
        )
        note = "Where a later period's treatment is not recorded, the one before it is taken to go on."
        found = replace(found, notes=(*found.notes, note), warnings=(*found.warnings, warning))
    return replace(found, labels=ordered_by(labels, study.arms.palette), basis=basis)


def _within_period(
    study: Study, whole: Allocation, period: int | str | None, options: Options, dataset: Dataset
) -> Allocation:
    """The subjects keep their arms, and `period`, or a condition on APERIOD, chooses their records and time."""
    periods = study.periods
    _check_period(period, periods.numbers if periods else [1])
    by_record = len(whole.members) != len(study.ids) or "period" in whole.members
    if period and periods and by_record:
        raise InputError(
            "arms.variable varies from record to record, so it cannot go with `period`. Remove one."
        )
    chosen = period or ("APERIOD" in options.narrowed_by and study.records_name_period(dataset))
    if periods is None or by_record or not chosen:
        return whole
    rows = periods.rows.assign(arm=whole.members["arm"].array.take(periods.rows["position"].to_numpy()))
    return replace(_placed(study, periods, rows, period), labels=whole.labels, basis=whole.basis)


def _placed(study: Study, periods: Periods, members: pd.DataFrame, period: int | str | None) -> Allocation:
    index = pd.MultiIndex.from_frame(members[["position", "period"]])

    def locate(dataset: Dataset, warn: Callable[[str], None]) -> np.ndarray:
        rows = np.full(len(study.ids) + 1, -1)
        rows[members["position"]] = np.arange(len(members))  # a subject's last period
        if dataset.is_subject_level:
            chosen = pd.MultiIndex.from_arrays([dataset.positions, np.full(len(dataset), period)])
            return index.get_indexer(chosen) if isinstance(period, int) else rows[dataset.positions]
        placed = study.place(dataset, dates_first=period is not None)
        found = index.get_indexer(pd.MultiIndex.from_arrays([dataset.positions, placed.period]))
        known = (rows[dataset.positions] >= 0) & is_record(dataset)
        faults = {
            "could lie in more than one period, by what is known of their dates, and count in the earliest. Give "
            "them APERIOD": placed.unsure & known,
            "name a period that their subject did not enter, and are left out. Correct APERIOD, or the "
            "subject's periods": (found < 0) & known,
            "name a period or a treatment that does not fit their date. Check them": placed.contradicted
            & known
            & (not study.arms.pooled),
        }
        for words, concerned in faults.items():
            if concerned.any():
                who = study.examples(study.ids.iloc[np.unique(dataset.positions[concerned])])
                warn(f"{dataset.title}: {concerned.sum():,} records{who} {words}.")
        return found

    chosen = period if isinstance(period, int) else None
    notes = []
    if chosen:
        notes.append(f"Only the subjects, records and time of period {chosen} count. {_WASHOUT}")
    warnings = () if chosen == 1 else periods.warnings
    return Allocation(members, (), None, locate, True, chosen, (*notes, *periods.notes), warnings)


def _by_variable(study: Study, variable: str, dataset: Dataset) -> Allocation:
    armed = study.assignment.has_arm
    if variable in study.subjects.columns or variable not in dataset.columns:
        if reason := study.withheld(dataset.name, variable) if not study.subjects.find(variable) else None:
            raise InputError(reason)
        if (found := study.arms_in(study.subjects, variable)) is None:
            hint = suggest(variable, ["planned", "actual", *study.subjects.columns, *dataset.columns])
            raise InputError(
                f"arms: {study.subjects.title} has no variable {variable} that holds values.{hint}"
            )
        names, labels = found
        members = pd.DataFrame({"position": names.index, "arm": names.where(armed)})
        present = set(members["arm"].dropna())
        kept = [label for label in labels if label in present or label in study.arms.palette]
        return Allocation(members, ordered_by(kept, study.arms.palette), None)
    return _by_record(study, variable, armed)


def _by_record(study: Study, variable: str, armed: pd.Series) -> Allocation:
    """A subject is in each group that any of its records names, in any dataset."""
    found = {}
    for name in study.names:
        with suppress(InputError):  # a dataset that cannot be read is none of this output's
            other = study.dataset(name)
            if other.key and variable in other.columns:
                found[name] = other
    recorded = {name: arms for name, other in found.items() if (arms := study.arms_in(other, variable))}
    if not recorded:
        raise InputError(f"arms: {variable} is blank throughout. Name a variable that holds the arms.")
    labels = ordered_by((label for _, own in recorded.values() for label in own), study.arms.palette)
    parts = [
        pd.DataFrame({"position": found[name].positions, "arm": arms[0]}) for name, arms in recorded.items()
    ]
    if (basis := _OF_RECORDS.get(variable)) in study.assignment.labels:
        own = study.assignment.subjects[basis]
        if set(labels) & set(own.dropna()):
            parts.append(pd.DataFrame({"position": own.index, "arm": own}))
            labels = ordered_by([*study.assignment.labels[str(basis)], *labels], study.arms.palette)
    members = pd.concat(parts).dropna().drop_duplicates()
    members = members[np.append(armed, False)[members["position"]]].sort_values(
        ["position", "arm"], ignore_index=True
    )
    index = pd.MultiIndex.from_frame(members)
    sole = members.drop_duplicates("position", keep=False).reset_index().set_index("position")["index"]

    def locate(dataset: Dataset, warn: Callable[[str], None]) -> np.ndarray:
        rows = sole.reindex(dataset.positions, fill_value=-1).to_numpy()
        if dataset.name in recorded:
            named = index.get_indexer(
                pd.MultiIndex.from_arrays([dataset.positions, recorded[dataset.name][0]])
            )
            rows = np.where(named >= 0, named, rows)
        if lost := int(((rows < 0) & np.append(armed, False)[dataset.positions]).sum()):
            warn(f"{dataset.title}: {lost:,} records have no {variable}, and are left out. Fill it in.")
        return rows

    sources = some(found[name].title for name in recorded)
    warnings = []
    if absent := int(armed.sum() - members["position"].nunique()):
        warnings.append(
            f"{absent:,} subjects have no record with {variable} in {sources}, and are in no denominator. Use a "
            "subject-level variable, or `period`."
        )
    if members["position"].duplicated().any():
        members["period"] = members.groupby("position").cumcount() + 1
    note = (
        f"Each record counts under its own {variable}, out of the subjects who had that value in {sources}."
    )
    return Allocation(members, labels, None, locate, notes=(note,), warnings=tuple(warnings))


def _other_treatments(study: Study, dataset: Dataset, whole: Allocation) -> list[str]:
    """Warns of records that name another of the arms than their subject's, in a study of one period."""
    if "TRTA" not in dataset.columns or dataset.key is None or study.arms.pooled or whole.basis != "actual":
        return []
    labels = pd.Index(whole.labels, dtype="str")
    named = dataset.require("TRTA").packed.each(lambda own: labels.get_indexer(as_text(own)).astype(np.int16))
    arm = whole.members["arm"]
    # An arm that is not among the labels differs from each of them.
    places = np.where(arm.isin(whole.labels) | arm.isna(), labels.get_indexer(arm), len(labels))
    own = np.append(places, -1).astype(np.int16)[dataset.positions]
    if not (count := np.count_nonzero((named >= 0) & (own >= 0) & (named != own))):
        return []
    return [
        f"{dataset.title}: in {count:,} records TRTA is not the subject's arm, under which they count. If subjects "
        "changed treatment, add each period's, such as TRT02A, or write arms: {variable: TRTA} in the output."
    ]
