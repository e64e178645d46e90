"""The groups that a table or a figure shows: arms, pools of arms, and Total."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from reportgen.data.ordering import sorted_distinct

TOTAL = "Total"
ARM = "TRT01A"
"""The standard name of the arm variable; `arms.variable` maps a column to it."""


@dataclass(frozen=True)
class Arms:
    """The arms' `labels` in order, the `pools` that are made of them, and the group that others are compared with.

    When arms are `pooled`, there is one, named Total. When they are `coded`, `control` is merely the first
    code, and nothing may call it the control or draw it as one. `spans` gives a group's spanning head. `order`
    is the order of arms and pools together. `palette` lists every group of the study, so that a group keeps its
    colour in an output that shows only some, and `neutral` is the study's control, which is grey in all.
    """

    labels: tuple[str, ...]
    control: str | None = None
    pooled: bool = False
    coded: bool = False
    pools: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    spans: Mapping[str, str] = field(default_factory=dict, hash=False)
    order: tuple[str, ...] = ()
    palette: tuple[str, ...] = ()
    neutral: str | None = None

    @property
    def groups(self) -> tuple[str, ...]:
        """The arms and the pools, in the order to show."""
        return self.order or self.labels

    @property
    def with_total(self) -> tuple[str, ...]:
        """The columns of a table: the groups, then Total unless there is only one arm."""
        return (*self.groups, TOTAL) if len(self.labels) > 1 else self.groups

    def within(self, group: str) -> tuple[str, ...]:
        """The arms that make up an arm, a pool or Total."""
        return self.labels if group == TOTAL else self.pools.get(group, (group,))

    def spread(self, rows: pd.DataFrame, *, total: bool = True) -> pd.DataFrame:
        """Each row, in order, once for every group that it belongs to, with that group as its `arm`.

        Use it before choosing one row for each subject, such as the worst, since a subject who had several
        treatments may have another worst row in each group. Counts and summaries take the result as it is.
        """
        groups = self.with_total if total else self.groups
        positions, places = self.memberships(rows["arm"], groups)
        arm = pd.Categorical.from_codes(places, list(dict.fromkeys([*self.groups, TOTAL])), ordered=True)
        order = np.argsort(positions, kind="stable")
        return rows.iloc[positions[order]].assign(arm=arm[order])

    def memberships(self, arm: pd.Series, groups: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a row's position and the place in `groups` of a group that the row belongs to."""
        is_coded = isinstance(arm.dtype, pd.CategoricalDtype)
        codes, distinct = (arm.array.codes, arm.dtype.categories) if is_coded else pd.factorize(arm)
        names, found = distinct.tolist(), []
        for group in groups:
            own = (group,) if is_coded and TOTAL in names else self.within(group)
            found.append(np.flatnonzero(np.array([*(name in own for name in names), False])[codes]))
        return np.concatenate(found), np.repeat(np.arange(len(groups)), list(map(len, found)))

    def sizes(self, rows: pd.DataFrame) -> dict[str, int]:
        """The number of distinct subjects that these rows have in each group and in Total."""
        groups = list(dict.fromkeys([*self.groups, TOTAL]))
        positions, places = self.memberships(rows["arm"], groups)
        subjects = pd.factorize(rows["subject"])[0][positions]
        distinct = sorted_distinct(places * (len(rows) + 1) + subjects) // (len(rows) + 1)
        return dict(zip(groups, np.bincount(distinct, minlength=len(groups)).tolist(), strict=True))

    def pairs(self) -> list[tuple[str, str]]:
        """Each group, and the group that it is compared with: the control, or under codes every earlier one."""
        references = self.labels if self.coded else [self.control or self.labels[0]]
        return [
            (group, reference)
            for at, reference in enumerate(references)
            for group in self.groups
            if group not in references[:at] and not set(self.within(group)) & set(self.within(reference))
        ]


POOLED = Arms((TOTAL,), pooled=True)


def respelt(names: pd.Series, known: Iterable[str]) -> pd.Series:
    """The names of arms in the letter case of the known ones."""
    spellings = {name.casefold(): name for name in reversed([*known, *names.dropna().unique()])}
    return names.map({name: spellings[name.casefold()] for name in names.dropna().unique()}).astype("str")


def ordered_by(found: Iterable[str], preferred: Sequence[str]) -> tuple[str, ...]:
    """The labels that are among the preferred, in that order, and then the others as they came."""
    places = {name.casefold(): at for at, name in reversed(list(enumerate(preferred)))}
    return tuple(sorted(dict.fromkeys(found), key=lambda name: places.get(name.casefold(), len(preferred))))


def member_keys(rows: pd.DataFrame) -> list[str]:
    """The columns that say whose a record is: the subject, and in an output by period that too."""
    return ["subject", "period"] if "period" in rows else ["subject"]


def whose(rows: pd.DataFrame) -> pd.DataFrame:
    """Only the columns that say whose each record is, and in which arm it counts."""
    return rows[[*member_keys(rows), "arm"]]
