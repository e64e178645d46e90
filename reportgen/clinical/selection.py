"""The subjects and records that one output is about, each in its group."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from reportgen.clinical.arms import ARM
from reportgen.clinical.categories import levels
from reportgen.clinical.narrowing import IDS, Membership, Narrowing
from reportgen.clinical.other_outputs import OtherOutput
from reportgen.clinical.remarks import Gathered
from reportgen.clinical.study import Study
from reportgen.clinical.uncounted import check_strays, only_records
from reportgen.config.options import EVERYONE, Options
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import MISSING
from reportgen.errors import InputError


class Selection(Narrowing):
    """A study narrowed by one output's population, period, `where` and `by` values.

    Variables are asked for by standard name. The footnotes and warnings that they carry are gathered here.
    """

    def __init__(
        self, study: Study, options: Options, dataset: str, others: Mapping[str, OtherOutput] | None = None
    ) -> None:
        super().__init__(study, options, dataset)
        self._others = others or {}
        self.present: Self | None = None
        """If this selection is of the last meeting's data, the one of today's."""
        self.tables: list[tuple[Self, Any]] | None = None
        """If another output shows this one's counts, each `SummaryTable` is kept here, after its selection."""

    def other_output(self, name: str) -> OtherOutput:
        """One of the outputs that the options' `output_ids` name."""
        return self._others[name]

    @property
    def others(self) -> list[OtherOutput]:
        """Every output that this one uses."""
        return list(self._others.values())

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
        other.study, other._notes = study, {}
        other._gathered, other._membership = Gathered(), Membership(arms=self.arms)
        other.present = self
        return other

    def of_everyone(self) -> Self:
        """The same selection of every subject who has an arm, dosed or not. Its footnotes and warnings are dropped."""
        other = type(self)(
            self.study, self.options.model_copy(update={"population": EVERYONE}), self._usual_dataset
        )
        other.subgroup = self.subgroup
        return other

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

    def _frame(
        self, data: Lookup, rows: np.ndarray, members: np.ndarray, need: Sequence[str], want: Sequence[str]
    ) -> pd.DataFrame:
        """These rows of a dataset, each with the subject and the arm of its row of the allocation's members."""
        data.require(*need)
        if not self.study.shows_subjects and (ids := IDS.intersection([*need, *want])):
            raise InputError(f"the open edition shows no {min(ids)}. Mark this output `edition: closed`.")
        if self._membership.who is None:
            everyone = self.allocation.members
            self._membership.who = everyone.filter(["period"]).assign(
                subject=self.study.ids.array.take(everyone["position"].to_numpy()),
                arm=pd.Categorical(
                    everyone["arm"].where(everyone["arm"].isin(self.arms.labels)),
                    self.arms.labels,
                    ordered=True,
                ),
            )[["subject", "arm", *everyone.columns.intersection(["period"])]]
        columns = {name: own.array.take(members) for name, own in self._membership.who.items()}
        columns |= {name: data.optional(name).array_at(rows) for name in (*need, *want)}
        return pd.DataFrame(columns, rows, copy=False)
