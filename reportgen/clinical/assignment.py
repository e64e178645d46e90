"""Each subject's arm: as the study shows it, as planned and as given."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from reportgen.clinical.arms import ARM, POOLED, TOTAL, ordered_by, respelt
from reportgen.clinical.categories import levels
from reportgen.clinical.disposition_terms import FAILED, TERMS
from reportgen.clinical.terminology import NO_ARM
from reportgen.config.load import Config
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text
from reportgen.errors import InputError, Problem, some, suggest

ArmBasis = Literal["planned", "actual"]
_COUNTERPARTS = (
    (r"(TRT(?:\d\d|SEQ)?)[AP](N?)", r"\1A\2", r"\1P\2"),
    (r"(TR\d\d|TSEQ)[AP](G\d+N?)", r"\1A\2", r"\1P\2"),
    (r"(?:ACT)?(ARM(?:CD)?)", r"ACT\1", r"\1"),
)


@dataclass(frozen=True, eq=False)
class Assignment:
    """`subjects` has a row for each row of the subject-level dataset.

    Its columns `arm`, `planned` and `actual` are labels, and are missing for screen failures. `undosed` marks
    those who were randomised and never dosed, `failed` those whose arm or ARMNRS says that they failed screening,
    and `unlisted` those whom the randomisation list lacks. `labels` has the labels in order for each of the three
    columns that is known, whatever a cut-off leaves. `basis` says which of the two the study's arm is, and `column`
    where it is from.
    """

    subjects: pd.DataFrame
    labels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    basis: ArmBasis = "actual"
    column: str = ""

    @property
    def has_arm(self) -> pd.Series:
        """Whether each subject has an arm, as shown or as planned. So one who was never dosed may have one."""
        return self.subjects[["arm", "planned"]].notna().any(axis=1)

    @property
    def not_as_planned(self) -> pd.Series:
        """Whether each subject had another arm than the planned one. If the two share no name, nobody is said to."""
        planned, actual = self.subjects["planned"], self.subjects["actual"]
        comparable = not set(self.labels.get("planned", ())).isdisjoint(self.labels.get("actual", ()))
        return planned.notna() & actual.notna() & planned.ne(actual) & comparable


def arm_names(recorded: pd.Series) -> pd.Series:
    """A variable's values as the names of arms. A screen failure has none."""
    names = as_text(recorded)
    return names.mask(names.str.fullmatch(NO_ARM))


def counterparts(column: str) -> tuple[str, str] | None:
    """The columns of the actual and the planned arm, if this is a standard name for one of them."""
    for pattern, actual, planned in _COUNTERPARTS:
        if match := re.fullmatch(pattern, column):
            return match.expand(actual), match.expand(planned)
    return None


def recorded_arms(dataset: Dataset, column: str) -> tuple[pd.Series, list[str]] | None:
    """A column's arms, and their labels in order. The column itself comes before a name that is mapped."""
    data = Lookup(
        Dataset(dataset.name, dataset.table, dataset.study) if column in dataset.columns else dataset
    )
    if not data.has(column):
        return None
    names = arm_names(data[column])
    return names, levels(data, column, names.dropna().index)


def assign(config: Config, subjects: Dataset) -> Assignment:
    settings, data = config.settings.arms, Lookup(subjects)
    if subjects.study.has_denominators and not len(subjects):
        raise InputError(f"{subjects.title} has no records, so the study has no subjects. Export it again.")
    if not subjects.find(ARM):
        if settings.variable or settings.order or settings.control:
            subjects.require(ARM)
        everyone = pd.DataFrame(dict.fromkeys(("arm", "planned", "actual"), TOTAL), range(len(subjects)))
        labels = dict.fromkeys(everyone, POOLED.labels)
        return Assignment(everyone.assign(undosed=False, unlisted=False, failed=_failed(subjects)), labels)
    recorded = arm_names(data[ARM])
    column = data.used[ARM].column
    found = {"arm": (recorded, levels(data, ARM, recorded.dropna().index))}
    _check_arms(config, f"{subjects.title}.{column}", found["arm"][1])
    basis, others = _planned_and_actual(config, subjects, column, found["arm"])
    found |= others
    known = [*settings.order, *found["arm"][1]]
    rows = pd.DataFrame({key: respelt(names, known) for key, (names, _) in found.items()})
    rows = rows.reindex(columns=["arm", "planned", "actual"]).astype("str")
    labels = {
        key: ordered_by(respelt(pd.Series(present, dtype="str"), known), known)
        for key, (_, present) in found.items()
    }
    undosed = rows["arm"].isna() & rows["planned"].notna()
    if undosed.any():
        undosed &= (
            data.maybe("SAFFL").ne("Y") & data.bounds("TRTSDT")[0].isna() & data.maybe("RANDFL").ne("N")
        )
    return Assignment(
        rows.assign(undosed=undosed, unlisted=False, failed=_failed(subjects)), labels, basis, column
    )


def _failed(subjects: Dataset) -> pd.Series:
    data = Lookup(subjects)
    said = [TERMS.meanings(data.maybe(name)).eq(FAILED) for name in (ARM, "ARM", "ARMCD", "ARMNRS")]
    return pd.concat(said, axis=1).any(axis=1)


def _planned_and_actual(
    config: Config, subjects: Dataset, column: str, arms: tuple[pd.Series, list[str]]
) -> tuple[ArmBasis, dict[str, tuple[pd.Series, list[str]]]]:
    settings = config.settings.arms
    actual, planned = counterparts(column) or (column, "")
    if settings.planned and not subjects.find(settings.planned):
        hint = suggest(settings.planned, subjects.columns)
        message = f"arms.planned: {subjects.title} has no variable {settings.planned}.{hint}"
        raise InputError(Problem(message, config.place("arms", "planned")))
    planned = settings.planned or subjects.mapping.get("TRT01P") or planned
    as_planned = recorded_arms(subjects, planned) if planned else None
    if as_planned is None and settings.dataset:
        as_planned = arms  # a randomisation list is the plan
    if as_planned is None:
        # A column of another family will do if it speaks of the same arms.
        usual = recorded_arms(subjects, "TRT01P")
        same = usual and {name.casefold() for name in usual[1]} <= {name.casefold() for name in arms[1]}
        as_planned = usual if same else None
    as_given = arms if actual == column else recorded_arms(subjects, actual)
    found = {"planned": as_planned, "actual": as_given}
    return "planned" if planned == column else "actual", {key: own for key, own in found.items() if own}


def _check_arms(config: Config, source: str, present: list[str]) -> None:
    order = config.settings.arms.order

    def refuse(key: str, message: str) -> InputError:
        return InputError(Problem(message, config.place("arms", key)))

    listed = {name.casefold() for name in order}
    if order and (unlisted := [f'"{name}"' for name in present if name.casefold() not in listed]):
        raise refuse(
            "order", f"arms.order lacks {some(unlisted)}, found in {source}. List every arm as it is spelt."
        )
    if not (order or present):
        raise refuse("variable", f"no subject has an arm in {source}. Name another: arms: {{variable: NAME}}")
    if TOTAL in (order or present) and len(order or present) > 1:
        raise refuse("variable", f'{source} has an arm named "{TOTAL}", like the sum of all arms. Rename it.')
