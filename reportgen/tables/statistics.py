"""Counts and summaries by group, as frames with a column a statistic, and their tidy form."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reportgen.clinical.arms import Arms
from reportgen.clinical.qualifiers import numbered
from reportgen.data.ordering import sorted_distinct
from reportgen.stats.summaries import Grouped
from reportgen.tables.sources import RecordSource, TracedSubjects
from reportgen.tables.subject_ids import SUBJECT_IDS

COUNTS = ("n", "N", "pct")


class _Cells:
    """A cell for each group within each combination of `by` that occurs, in order of first occurrence."""

    def __init__(
        self,
        records: pd.DataFrame,
        by: Sequence[str],
        arms: Arms,
        total: bool,
        every: pd.DataFrame | None = None,
    ) -> None:
        labels = arms.with_total if total else arms.groups
        if every is not None:
            group = places_in(every, records, by)
            keys, first = every, np.arange(len(every))
        elif by:
            keys, (group, first) = records, _combinations(records, by)
        else:
            group, keys, first = np.zeros(len(records), dtype=int), records, np.zeros(1, dtype=int)
        self.size, self.arms = len(first) * len(labels), labels * len(first)
        self._keys = {name: keys[name].array.take(np.repeat(first, len(labels))) for name in by}
        rows, places = arms.memberships(records["arm"], labels)
        listed = group[rows] >= 0
        self.rows, self.cell = rows[listed], (group[rows] * len(labels) + places)[listed]
        self._records = records

    def frame(self, **statistics: ArrayLike | pd.Series) -> pd.DataFrame:
        """A row for each cell: its keys, its `arm` and these statistics."""
        keys = {
            name: pd.Series(values, dtype=values.dtype, copy=False) for name, values in self._keys.items()
        }
        return pd.DataFrame({**keys, "arm": pd.array(self.arms, dtype="str"), **statistics})

    def subjects(
        self, source: RecordSource | None, counted: np.ndarray | None = None
    ) -> list[tuple[str, ...]]:
        """The distinct subjects of each cell, in order. With a `source`, they lead to their records."""
        codes, ids = SUBJECT_IDS.numbered(self._records["subject"])
        pairs = self.cell.astype(np.int64) * max(len(ids), 1) + codes[self.rows]
        cells, members = np.divmod(
            sorted_distinct(pairs if counted is None else pairs[counted]), max(len(ids), 1)
        )
        names = ids[members].tolist()
        edges = np.searchsorted(cells, np.arange(self.size + 1)).tolist()
        if source is None:
            return [tuple(names[start:end]) for start, end in pairwise(edges)]
        source, places = source.located(self._records)
        kept = slice(None) if counted is None else counted
        cell, rows = self.cell[kept], places[self.rows[kept]]
        ends = np.cumsum(np.bincount(cell, minlength=self.size))
        by_cell = np.split(rows[np.argsort(cell.astype(np.min_scalar_type(self.size)), kind="stable")], ends)[
            :-1
        ]
        return [
            TracedSubjects.of(names[start:end], source, own) if end > start else ()
            for (start, end), own in zip(pairwise(edges), by_cell, strict=True)
        ]


def _lines(every: pd.DataFrame | pd.MultiIndex | None, by: Sequence[str]) -> pd.DataFrame | None:
    return every.to_frame(index=False, name=list(by)) if isinstance(every, pd.MultiIndex) else every


def _combinations(records: pd.DataFrame, by: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """The number of each record's combination of `by`, and the first record that has each."""
    group = numbered(*(records[name] for name in by))
    return group, np.flatnonzero(np.diff(np.maximum.accumulate(group), prepend=-1))


def places_in(lines: pd.DataFrame, records: pd.DataFrame, by: Sequence[str]) -> np.ndarray:
    """The line that has each record's values of `by`, or -1. Each combination is looked up once."""
    group, first = _combinations(records, by)

    def values(frame: pd.DataFrame, rows: np.ndarray) -> Iterator[tuple[object, ...]]:
        columns = (frame[name].array.take(rows).tolist() for name in by)
        return zip(
            *([None if own is pd.NA or own != own else own for own in column] for column in columns),
            strict=True,
        )

    known = {line: at for at, line in enumerate(values(lines, np.arange(len(lines))))}
    return np.array([known.get(own, -1) for own in values(records, first)], dtype=int)[group]


def tally(
    records: pd.DataFrame,
    by: Sequence[str],
    arms: Arms,
    denominators: Mapping[str, int],
    *,
    total: bool = True,
    every: pd.DataFrame | pd.MultiIndex | None = None,
    source: RecordSource | None = None,
) -> pd.DataFrame:
    """For each combination of `by` and every group: `n` subjects of `N`, `pct`, `events` and the `subjects`.

    A subject counts once a row. A group with no records has a row of zeros. `every` lists all combinations, in
    order, for those that do not occur to have rows too.
    """
    cells = _Cells(records, by, arms, total, _lines(every, by))
    subjects = cells.subjects(source)
    counts = np.array([len(ids) for ids in subjects], dtype=int)
    sizes = np.array([denominators.get(arm, np.nan) for arm in cells.arms])
    return cells.frame(
        n=counts,
        N=sizes,
        pct=_percentages(counts, sizes),
        events=np.bincount(cells.cell, minlength=cells.size),
        subjects=pd.Series(subjects, dtype=object),
    )


def _percentages(counts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    return 100 * counts / np.where(sizes > 0, sizes, np.nan)


def percentages(counts: pd.DataFrame) -> pd.Series:
    """100 n / N; missing where N is zero or not known."""
    return pd.Series(_percentages(*(counts[name].to_numpy(dtype=float) for name in "nN")), counts.index)


def describe(
    records: pd.DataFrame,
    value: str,
    by: Sequence[str],
    arms: Arms,
    *,
    total: bool = True,
    every: pd.DataFrame | pd.MultiIndex | None = None,
    source: RecordSource | None = None,
) -> pd.DataFrame:
    """For each combination of `by` and every group: n, mean, sd, se, median, q1, q3, min, max and `subjects`."""
    cells = _Cells(records, by, arms, total, _lines(every, by))
    values = records[value].to_numpy(dtype=float)[cells.rows]
    summary = Grouped(values, cells.cell, cells.size).summary()
    return cells.frame(**summary, subjects=pd.Series(cells.subjects(source, ~np.isnan(values)), dtype=object))


def percentiles(
    records: pd.DataFrame,
    value: str,
    by: Sequence[str],
    arms: Arms,
    wanted: Sequence[float],
    *,
    total: bool = True,
    every: pd.DataFrame | pd.MultiIndex | None = None,
) -> dict[str, np.ndarray]:
    """More columns for the rows of `describe`, named like p5 and p95 (SAS definition 5)."""
    cells = _Cells(records, by, arms, total, _lines(every, by))
    values = Grouped(records[value].to_numpy(dtype=float)[cells.rows], cells.cell, cells.size)
    return {f"p{percent:g}": values.quantile(percent / 100) for percent in wanted}


def tidy(
    wide: pd.DataFrame, groupings: Sequence[str], statistics: Sequence[str], **constant: str
) -> pd.DataFrame:
    """One number a row, for a results file. A statistic that is undefined has no row."""
    keys = [name for name in ("arm", *groupings) if name in wide]
    rows = wide[keys].iloc[np.repeat(np.arange(len(wide)), len(statistics))].reset_index(drop=True)
    for position, (name, text) in enumerate(constant.items()):
        rows.insert(position, name, text)
    rows["statistic"] = pd.array(np.tile(statistics, len(wide)), dtype="str")
    rows["value"] = wide[list(statistics)].to_numpy(dtype=float).ravel()
    return rows[rows["value"].notna()].reset_index(drop=True)
