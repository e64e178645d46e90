"""A study that wraps another and changes its tables, as a cut-off and an edition do. This is no protocol amendment."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import pandas as pd

from reportgen.clinical.arms import Arms, respelt
from reportgen.clinical.assignment import Assignment
from reportgen.clinical.derivations.disposition import Disposition
from reportgen.clinical.periods.schedule import Periods, first_period
from reportgen.clinical.study import Study
from reportgen.data.dataset import Dataset
from reportgen.data.tables import ColumnSource
from reportgen.errors import InputError, Problem, some


class Amendment(Study):
    """Kinds see only the amended tables, so whatever is taken out here cannot reach them."""

    def __init__(self, base: Study) -> None:
        super().__init__(base.config, base.catalogue, base.store)
        self._base = base
        self.cutoff = base.cutoff

    def _amend(self, dataset: Dataset) -> tuple[ColumnSource, Mapping[str, str]]:
        """The dataset's new table, and the mapping of standard names that still holds."""
        return dataset.table, dataset.mapping

    def _make(self, name: str) -> Dataset:
        dataset = self._base._open(name)
        table, mapping = self._amend(dataset)
        return Dataset(name, table, self, mapping, dataset.reading)

    @cached_property
    def assignment(self) -> Assignment:
        return self._base.assignment

    @cached_property
    def periods(self) -> Periods | None:
        return self._base.periods

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return self._base.warnings

    @cached_property
    def disposition(self) -> Disposition:
        return self._base.disposition

    @cached_property
    def latest_date(self) -> tuple[pd.Timestamp, str] | None:
        return self._base.latest_date

    def withheld(self, dataset: str, variable: str) -> str | None:
        return self._base.withheld(dataset, variable)

    def is_dummy(self, dataset: str, variable: str) -> bool:
        return self._base.is_dummy(dataset, variable)


class Aligned(Amendment):
    """Earlier data under the present arms, so that then and now can stand side by side."""

    def __init__(self, base: Study, present: Study) -> None:
        super().__init__(base)
        self._present = present

    @cached_property
    def arms(self) -> Arms:
        return self._present.arms

    @cached_property
    def assignment(self) -> Assignment:
        then, now = self._base.assignment, self._present.assignment
        people = then.subjects.copy()
        today = now.subjects.set_axis(self._present.ids).reindex(self._base.ids).set_axis(people.index)
        for key in now.labels:
            recorded = people[key if key in then.labels else "arm"]
            known = respelt(recorded, self.arms.palette)
            # Earlier data may spell the arms another way, or have none. Its subjects then take today's.
            people[key] = known.where(known.isin(self.arms.palette)).fillna(
                today[key].where(recorded.notna())
            )
        if lost := sorted(then.subjects["arm"][people["arm"].isna()].dropna().unique()):
            message = (
                f"previous: the earlier data have subjects in {some(lost)}, and the present data have neither "
                "these subjects nor such an arm. Spell the arms alike in both, and list them in arms.order."
            )
            raise InputError(Problem(message, self.config.place("previous")))
        return replace(now, subjects=people)

    @cached_property
    def periods(self) -> Periods | None:
        """Nobody may have entered a later period by the last meeting."""
        now = self._present.periods
        if now is None:
            return None
        then = self._base.periods or first_period(self.subjects, self.assignment, self._present.ids, now)
        names = {basis: respelt(then.rows[basis], now.labels) for basis in now.treatments}
        return replace(now, rows=then.rows.assign(**names))
