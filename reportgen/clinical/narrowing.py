"""Which subjects and records an output's population, period, window, `where` and `by` keep."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from reportgen.clinical.allocation import Allocation, allocate
from reportgen.clinical.arms import ARM, Arms
from reportgen.clinical.datasets import main_dataset
from reportgen.clinical.datasets_read import WithinWindow
from reportgen.clinical.footnotes import stated
from reportgen.clinical.periods.choice import chosen_periods
from reportgen.clinical.populations import doubts, empty_arms, population_of
from reportgen.clinical.remarks import Remarks
from reportgen.clinical.study import Study
from reportgen.clinical.windows import Window
from reportgen.config import expressions as syntax
from reportgen.config.options import Options, Population
from reportgen.data import derive
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.expressions import matches
from reportgen.data.ordering import MISSING, as_text
from reportgen.data.plain_words import in_words
from reportgen.data.tables import Variable

IDS = {"USUBJID", "SUBJID"}


@dataclass
class Membership:
    """The groups of one output and who is in them, worked out once for all its subgroups and frames."""

    located: dict[str, np.ndarray] = field(default_factory=dict)
    allocation: Allocation | None = None
    arms: Arms | None = None
    who: pd.DataFrame | None = None


class Narrowing(Remarks):
    """The masks beneath a selection. `dataset` is the kind's usual one."""

    def __init__(self, study: Study, options: Options, dataset: str) -> None:
        super().__init__(study)
        self.options = options
        self.subgroup: dict[str, str] = {}
        self._usual_dataset = dataset
        self._membership = Membership()
        self._whole: Self | None = None

    @property
    def allocation(self) -> Allocation:
        if self._membership.allocation is None:
            main = self.study.dataset(self._main).remapped(self.options.variables)
            self._membership.allocation = allocate(self.study, self.options, main)
        return self._membership.allocation

    @property
    def arms(self) -> Arms:
        if self._membership.arms is None:
            self._membership.arms = self.study.arrange(self.allocation.labels, self.options.shared("arms"))
        return self._membership.arms

    @cached_property
    def window(self) -> Window | None:
        """The on-treatment window, if the output or the study has one."""
        own = self.options.shared("on_treatment")
        chosen = own or self.study.config.settings.on_treatment or self.options.usual_window
        days = chosen.days_after_last_dose if chosen else None
        return None if days is None else Window(days, own is not None)

    @property
    def whole(self) -> Self:
        """The selection before it was cut into the frames of an animation. Axes and visits come from it."""
        return self._whole or self

    def has(self, dataset: str) -> bool:
        return self.study.find(dataset) is not None

    def data(self, dataset: str | None = None) -> Lookup:
        """A whole dataset, by default the output's own: for labels, and to ask what was collected."""
        found = self.study.dataset(dataset or self._main)
        if found.name not in self.datasets:
            own = found.remapped(self.options.variables)
            windowed = self.window and own.key and not own.is_subject_level
            self.datasets[own.name] = (
                WithinWindow(own, lambda: self.is_late(own.name)) if windowed else Lookup(own)
            )
        return self.datasets[found.name]

    def meeting(self, where: str, dataset: str | None = None) -> np.ndarray:
        """Whether each record of a whole dataset meets a condition."""
        return matches(syntax.parse(where), self.data(dataset), self.warn)

    def subjects_meeting(self, where: str, dataset: str | None = None) -> np.ndarray | None:
        """Whether each subject meets the subject-level parts of a condition on a dataset; None if it has none."""
        parts = [
            p for p in syntax.conjuncts(syntax.parse(where)) if self.are_of_subjects(syntax.names(p), dataset)
        ]
        return (
            np.all([matches(part, self.data("adsl"), self.warn) for part in parts], axis=0) if parts else None
        )

    def is_late(self, dataset: str | None = None) -> np.ndarray:
        """Whether each record of a whole dataset began after the on-treatment window. With no window, none did."""
        data = Lookup(self.data(dataset).dataset)
        if self.window is None:
            return np.zeros(len(data.dataset), dtype=bool)
        self.applied.add("on_treatment")
        last_dose = None
        if self.allocation.by_period:
            last_dose = (
                Variable(self.allocation.members["last_dose"]).take(self._located(data.dataset)).values
            )
        if fault := self.window.fault(data):
            self.warn(fault)
        return self.window.is_after(data, last_dose)

    @property
    def chosen(self) -> np.ndarray:
        """Whether the population, `where` and `by` keep each row of the subject-level dataset, with an arm or not."""
        kept = self._narrowing(self.data("adsl"), True)
        return kept & self.meeting(self.population.where, "adsl") if self.population.where else kept

    @cached_property
    def population(self) -> Population:
        return population_of(self.study, self.options, self.data("adsl"))

    def restriction(self, *, of_subjects: bool) -> str:
        """The parts of `where` that are about subjects, or those about records, in words; or nothing."""
        whole = self._shown_condition(of_subjects)
        return syntax.worded(whole, self.data().label) if whole else "selected subjects"

    def record_note(self) -> str:
        """The footnote for the parts of `where` that are about records, if there are any."""
        whole = self._shown_condition(False)
        if not whole:
            return "Only selected records count."
        return f"A record counts only if {in_words(whole, self.data().dataset, record='it')}."

    def define_restriction(self, *, of_subjects: bool) -> None:
        """Puts the `restriction` in the source line, with the variables' names."""
        if self._parts(of_subjects) and (whole := self._shown_condition(of_subjects)):
            self.define("Subjects" if of_subjects else "Records", syntax.worded(whole))

    def _shown_condition(self, of_subjects: bool) -> syntax.Condition | None:
        """None if it names subjects, in an edition that must not."""
        parts = self._parts(of_subjects)
        whole = parts[0] if len(parts) == 1 else syntax.Logic("and", tuple(parts))
        return None if not self.study.shows_subjects and IDS.intersection(syntax.names(whole)) else whole

    @property
    def subgroup_label(self) -> str:
        """The values of `by`, like "Sex: F"; or nothing."""
        return ", ".join(f"{self.data().label(name)}: {value}" for name, value in self.subgroup.items())

    def are_of_subjects(self, names: Iterable[str], dataset: str | None = None) -> bool:
        """Whether these variables all describe subjects, so that a choice by them narrows the denominators."""
        found = self.data(dataset).dataset
        return found.key is not None and all(map(found.describes_subjects, names))

    @cached_property
    def _main(self) -> str:
        return main_dataset(self.study, self.options, self._usual_dataset)

    @property
    def _frame_arm(self) -> str | None:
        """The arm that this frame of an animation by arm shows."""
        is_frame = ARM not in self.whole.subgroup and self.data().dataset.key
        return self.subgroup.get(ARM) if is_frame else None

    def _parts(self, of_subjects: bool) -> list[syntax.Condition]:
        if not self.options.where:
            return []
        condition = syntax.parse(self.options.where)
        Lookup(self.data().dataset).require(*syntax.names(condition))
        return [
            p for p in syntax.conjuncts(condition) if self.are_of_subjects(syntax.names(p)) == of_subjects
        ]

    def _narrowing(self, data: Lookup, of_subjects: bool) -> np.ndarray:
        """The parts of `where` and `by` that are about subjects, or those that are about records."""
        kept = np.ones(len(data.dataset), dtype=bool)
        for part in self._parts(of_subjects):
            kept &= matches(part, data, self.warn)
        for name, value in self.subgroup.items():
            if not (name == ARM and self._frame_arm) and self.are_of_subjects([name]) == of_subjects:
                kept &= data.variable(name).packed.mapped(as_text).each(partial(_is_level, value))
        return kept

    @cached_property
    def _matching(self) -> np.ndarray:
        self.applied.add("dataset")
        return self._narrowing(self.data(), False)

    @cached_property
    def _members(self) -> np.ndarray:
        """Whether each row of the allocation's members counts."""
        study, data, allocation = self.study, self.data("adsl"), self.allocation
        chosen = self.chosen
        if study.cutoff is not None:
            data.require("USUBJID")  # it carries the cut-off's footnote
        if derive.is_derived(data.dataset, ARM):
            data.require(ARM)  # it carries its definition
        position, arm = allocation.members["position"].to_numpy(), allocation.members["arm"]
        armless = chosen & ~study.roster.index.isin(position[arm.notna()])
        if armless.any() and not self.options.counts_screened:
            self.note(
                stated(
                    armless.sum(), "subject[|s] with no arm, as after a failed screening, [is|are] left out."
                )
            )
        kept = (
            chosen[position] & arm.isin([self._frame_arm] if self._frame_arm else self.arms.labels).to_numpy()
        )
        if study.periods:
            numbers = chosen_periods(
                study, self.options, allocation.period, self._parts(False), self.subgroup, self.warn
            )
            if numbers is not None and allocation.by_period:
                kept &= allocation.members["period"].isin(numbers).to_numpy()
        if undosed := int(study.assignment.subjects["undosed"].iloc[np.unique(position[kept])].sum()):
            self.note(
                stated(
                    undosed,
                    "subject[|s] who [was|were] randomised and never dosed count[s|] under the planned arm.",
                )
            )
        self.applied.add("arms")
        self._notes |= dict.fromkeys(allocation.notes)
        own = self.options.shared("arms")
        for warning in (
            *study.warnings,
            *empty_arms(study),
            *allocation.warnings,
            *(study.unused(own) if own else ()),
        ):
            self.warn(warning)
        for warning in doubts(study, self.population, allocation, chosen, armless):
            self.warn(warning)
        return kept

    def _located(self, dataset: Dataset) -> np.ndarray:
        """Each record's row of the allocation's members, or -1."""
        if dataset.name not in self._membership.located:
            self._membership.located[dataset.name] = self.allocation.locate(dataset, self.warn)
        return self._membership.located[dataset.name]

    def _first_members(self, dataset: Dataset) -> np.ndarray:
        """Like `_located`, with the first row of each record's subject that counts."""
        rows, counted = np.full(len(self.study.ids) + 1, -1), np.flatnonzero(self._members)[::-1]
        rows[self.allocation.members["position"].to_numpy()[counted]] = counted
        return rows[dataset.positions]


def _is_level(level: str, texts: pd.Series) -> pd.Series:
    return texts.fillna(MISSING).eq(level)
