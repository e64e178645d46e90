"""The subjects and records that one output is about, each in its group."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from reportgen.clinical.allocation import Allocation, allocate
from reportgen.clinical.arms import ARM, Arms
from reportgen.clinical.categories import levels
from reportgen.clinical.datasets import main_dataset
from reportgen.clinical.footnotes import stated
from reportgen.clinical.other_outputs import OtherOutput
from reportgen.clinical.periods.choice import chosen_periods
from reportgen.clinical.populations import doubts, empty_arms, population_of
from reportgen.clinical.reading import DatasetsRead, WithinWindow
from reportgen.clinical.study import Study
from reportgen.clinical.uncounted import check_strays, only_records
from reportgen.clinical.windows import Window
from reportgen.config import expressions as syntax
from reportgen.config.options import EVERYONE, Options, Population
from reportgen.data import derive
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.expressions import matches
from reportgen.data.ordering import MISSING, as_text
from reportgen.data.tables import Variable
from reportgen.errors import InputError, some

_IDS = {"USUBJID", "SUBJID"}


@dataclass
class _Shared:
    """What the subgroups and frames of one output have in common. `applied` are the keys that took effect."""

    datasets: DatasetsRead = field(default_factory=DatasetsRead)
    warnings: dict[str, None] = field(default_factory=dict)
    applied: set[str] = field(default_factory=set)
    located: dict[str, np.ndarray] = field(default_factory=dict)
    allocation: Allocation | None = None
    arms: Arms | None = None
    who: pd.DataFrame | None = None


class Selection:
    """A study narrowed by one output's population, period, `where` and `by` values.

    Variables are asked for by standard name. The footnotes and warnings that they carry are gathered here.
    """

    def __init__(
        self, study: Study, options: Options, dataset: str, others: Mapping[str, OtherOutput] | None = None
    ) -> None:
        self.study, self.options, self._others = study, options, others or {}
        self.subgroup: dict[str, str] = {}
        self.present: Self | None = None
        """If this selection is of the last meeting's data, the one of today's."""
        self._usual_dataset = dataset
        self._shared = _Shared()
        self._notes: dict[str, None] = {}
        self.cautions: dict[str, None] = {}
        self._whole: Self | None = None

    @property
    def allocation(self) -> Allocation:
        if self._shared.allocation is None:
            main = self.study.dataset(self._main).remapped(self.options.variables)
            self._shared.allocation = allocate(self.study, self.options, main)
        return self._shared.allocation

    @property
    def arms(self) -> Arms:
        if self._shared.arms is None:
            self._shared.arms = self.study.arrange(self.allocation.labels, self.options.shared("arms"))
        return self._shared.arms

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

    def note(self, text: str) -> None:
        """Add a footnote to every display of this selection."""
        self._notes[text] = None

    def caution(self, text: str) -> None:
        """Add a line above every display of this selection, for what changes the meaning of its numbers."""
        self.cautions[text] = None

    def warn(self, text: str) -> None:
        """Add a warning to the log, the manifest and the data notes."""
        self._shared.warnings[text] = None

    def examples(self, texts: Iterable[object]) -> str:
        """A few records for a warning, in brackets; nothing in an edition that names no subjects."""
        return f" ({some(texts)})" if self.study.shows_subjects else ""

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys([*self._notes, *self._shared.datasets.notes]))

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self._shared.warnings, *self._shared.datasets.warnings]))

    @property
    def datasets(self) -> DatasetsRead:
        """The datasets read so far."""
        return self._shared.datasets

    @property
    def applied(self) -> set[str]:
        """Those of `dataset`, `arms` and `on_treatment` that have taken effect so far."""
        return self._shared.applied

    def other_output(self, name: str) -> OtherOutput:
        """One of the outputs that the options' `output_ids` name."""
        return self._others[name]

    @property
    def others(self) -> list[OtherOutput]:
        """Every output that this one uses."""
        return list(self._others.values())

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

    def subjects(self, need: Sequence[str] = (), want: Sequence[str] = ()) -> pd.DataFrame:
        """A row for each subject who counts: `subject`, `arm` and these subject-level variables.

        A subject who is in several arms has the first. The index is the row in the subject-level dataset.
        """
        members = self.members(need, want)
        if "period" not in members:
            return members.set_axis(self.positions(members))
        first = members.drop_duplicates("subject").drop(columns="period")
        return first.set_axis(self.positions(first))

    def members(self, need: Sequence[str] = (), want: Sequence[str] = ()) -> pd.DataFrame:
        """Like `subjects`, but in an output by period with a row for each subject and `period`."""
        rows = np.flatnonzero(self._members)
        positions = self.allocation.members["position"].to_numpy()[rows]
        return self._frame(self.data("adsl"), positions, rows, need, want).set_axis(rows)

    def positions(self, members: pd.DataFrame) -> np.ndarray:
        """The row in the subject-level dataset of each of these `members`."""
        return self.allocation.members["position"].to_numpy()[members.index]

    def is_last(self, members: pd.DataFrame) -> pd.Series:
        """Whether each of these `members` is in the subject's last period, to which leaving and death belong."""
        return (
            self.allocation.members["last"].iloc[members.index]
            if self.allocation.by_period
            else members["subject"].notna()
        )

    def records(
        self,
        need: Sequence[str] = (),
        want: Sequence[str] = (),
        *,
        dataset: str | None = None,
        where: str | None = None,
        among: np.ndarray | None = None,
        whenever: bool = False,
    ) -> pd.DataFrame:
        """The records of the subjects who count: `subject`, `arm` and these variables.

        A variable of `need` that is absent is an error, and one of `want` is all missing. The output's `where`
        and `by` narrow its own dataset; this `where` and the mask `among` narrow any. The index is each
        record's row in `data(dataset)`. In an output by period, there is a column `period` too. With
        `whenever`, neither the period nor the window narrows the records, and each has its subject's first arm.
        """
        rows = self.rows(need, want, dataset=dataset, where=where, among=among, whenever=whenever)
        data = self.data(dataset)
        located = self._first_members(data.dataset) if whenever else self._located(data.dataset)
        return self._frame(data, rows, located[rows], need, want)

    def rows(
        self,
        need: Sequence[str] = (),
        want: Sequence[str] = (),
        *,
        dataset: str | None = None,
        where: str | None = None,
        among: np.ndarray | None = None,
        whenever: bool = False,
    ) -> np.ndarray:
        """The index that `records` would have, with the same footnotes on what is left out."""
        data = self.data(dataset)
        data.require("USUBJID", *need)
        check_strays(self, data)
        located = self._first_members(data.dataset) if whenever else self._located(data.dataset)
        kept = np.append(self._members, False)[located]
        if self.options.narrows_records and data.dataset.name == self.data().dataset.name:
            kept &= self._matching
        if where:
            kept &= self.meeting(where, dataset)
        if among is not None:
            kept &= among
        kept = only_records(self, data, kept, [*need, *want])
        if (
            self.window
            and self.window.own
            and not (whenever or data.dataset.is_subject_level or data.has("CNSR"))
        ):
            kept &= ~self.is_late(dataset)
            self.note(f"Only records up to {self.window.end} count.")
        return np.flatnonzero(kept)

    def records_at(self, rows: np.ndarray, want: Sequence[str], dataset: str | None = None) -> pd.DataFrame:
        """The records for rows that `rows` gave, so that a large dataset can be taken a part at a time."""
        data = self.data(dataset)
        return self._frame(data, rows, self._located(data.dataset)[rows], (), want)

    def summary_rows(self, need: Sequence[str] = (), want: Sequence[str] = ()) -> pd.DataFrame:
        """Like `records`, for a ready summary that has no subjects. It has no `subject` and no `arm`."""
        data = self.data()
        data.require(*need)
        return pd.DataFrame({name: data.maybe(name) for name in (*need, *want)})[self._matching]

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

    @cached_property
    def counts(self) -> dict[str, int]:
        """The denominators: the subjects of each arm, of each pool, and in Total."""
        if name := self.study.one_file:
            self.warn(
                f"Subjects and arms come from {name.upper()}, so the denominators hold its subjects alone, and "
                "percentages are too high if others have no record there. To count everyone, add ADSL or DM."
            )
        elif not self.study.has_denominators:
            raise InputError(
                "denominators come from a subject-level dataset, and the data folder has neither ADSL nor DM. "
                "Add one, or name yours: data: {subjects: NAME}"
            )
        return self.arms.sizes(self.members())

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
        parts = self._parts(of_subjects)
        whole = parts[0] if len(parts) == 1 else syntax.Logic("and", tuple(parts))
        if not self.study.shows_subjects and _IDS.intersection(syntax.names(whole)):
            return "selected subjects"
        return syntax.worded(whole, self.data().label)

    @property
    def subgroup_label(self) -> str:
        """The values of `by`, like "Sex: F"; or nothing."""
        return ", ".join(f"{self.data().label(name)}: {value}" for name, value in self.subgroup.items())

    def split(self, name: str, *, frames: bool = False) -> list[Self]:
        """A selection for each value that a variable takes here; a missing value gets its own."""
        if frames and name == "AVISIT" and not self.data().dataset.find(name):
            raise InputError(
                f"{self.data().dataset.title} has no visits to animate by. Say what each frame shows, such as "
                "animate: arm, or animate: SEX."
            )
        if frames and name == ARM and self.data().dataset.key:
            return [
                self._narrowed(name, arm, frames)
                for arm in self.arms.labels
                if self.members()["arm"].eq(arm).any()
            ]
        if self.are_of_subjects([name]):
            data, rows = self.data("adsl"), self.subjects([name]).index
        else:
            data = self.data()
            rows = (self.records([name]) if data.dataset.key else self.summary_rows([name])).index
        values = levels(data, name, rows)
        if data.variable(name).at(rows).hasnans:
            values.append(MISSING)
        return [self._narrowed(name, value, frames) for value in dict.fromkeys(values)]

    def on(self, study: Study) -> Self:
        """The same choice of subjects, records and groups in the last meeting's data, `study.previous`."""
        other = self._copy()
        other.study, other._notes, other._shared = study, {}, _Shared(arms=self.arms)
        other.present = self
        return other

    def of_everyone(self) -> Self:
        """The same selection of every subject who has an arm, dosed or not. Its footnotes and warnings are dropped."""
        other = type(self)(
            self.study, self.options.model_copy(update={"population": EVERYONE}), self._usual_dataset
        )
        other.subgroup = self.subgroup
        return other

    def are_of_subjects(self, names: Iterable[str], dataset: str | None = None) -> bool:
        """Whether these variables all describe subjects, so that a choice by them narrows the denominators."""
        found = self.data(dataset).dataset
        return found.key is not None and all(map(found.describes_subjects, names))

    def _copy(self) -> Self:
        other = copy(self)
        other.cautions = dict(self.cautions)
        for name in ("counts", "_members", "_matching"):
            other.__dict__.pop(name, None)
        return other

    def _narrowed(self, name: str, value: str, frames: bool) -> Self:
        other = self._copy()
        other.subgroup = self.subgroup | {name: value}
        other._notes, other._whole = dict(self._notes), self if frames else None
        return other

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
        if dataset.name not in self._shared.located:
            self._shared.located[dataset.name] = self.allocation.locate(dataset, self.warn)
        return self._shared.located[dataset.name]

    def _first_members(self, dataset: Dataset) -> np.ndarray:
        """Like `_located`, with the first row of each record's subject that counts."""
        rows, counted = np.full(len(self.study.ids) + 1, -1), np.flatnonzero(self._members)[::-1]
        rows[self.allocation.members["position"].to_numpy()[counted]] = counted
        return rows[dataset.positions]

    def _frame(
        self, data: Lookup, rows: np.ndarray, members: np.ndarray, need: Sequence[str], want: Sequence[str]
    ) -> pd.DataFrame:
        """These rows of a dataset, each with the subject and the arm of its row of the allocation's members."""
        data.require(*need)
        if not self.study.shows_subjects and (ids := _IDS.intersection([*need, *want])):
            raise InputError(f"the open edition shows no {min(ids)}. Mark this output `edition: closed`.")
        if self._shared.who is None:
            everyone = self.allocation.members
            self._shared.who = everyone.filter(["period"]).assign(
                subject=self.study.ids.array.take(everyone["position"].to_numpy()),
                arm=pd.Categorical(
                    everyone["arm"].where(everyone["arm"].isin(self.arms.labels)),
                    self.arms.labels,
                    ordered=True,
                ),
            )[["subject", "arm", *everyone.columns.intersection(["period"])]]
        columns = {name: own.array.take(members) for name, own in self._shared.who.items()}
        columns |= {name: data.optional(name).array_at(rows) for name in (*need, *want)}
        return pd.DataFrame(columns, rows, copy=False)


def _is_level(level: str, texts: pd.Series) -> pd.Series:
    return texts.fillna(MISSING).eq(level)
