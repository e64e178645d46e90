"""The row groups and sub-columns of a `table`, and the records and subjects that fall in each."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from reportgen import limits
from reportgen.clinical.arms import whose
from reportgen.data.ordering import MISSING
from reportgen.kinds.table.options import RowOptions
from reportgen.plugin import InputError, Selection, SubColumn, as_text, levels
from reportgen.stats.summaries import STATISTICS
from reportgen.tables.statistics import COUNTS

ROW = "_row"
"""The column that gives each record's row in its dataset."""
_LABELLED = "across"
_TAKEN = (
    "arm",
    "statistic",
    "value",
    "variable",
    "level",
    "subject",
    "period",
    "versus",
    "parent",
    _LABELLED,
)
_MOST_SUB_COLUMNS = 40


def column_of(variable: str) -> str:
    """A variable's column in the results."""
    name = variable.lower()
    return f"by_{name}" if name in (*_TAKEN, *STATISTICS, *COUNTS, "events", "subjects") else name


class TableGrid:
    """Frames made here have a row for each group and sub-column that a record counts in, as `Arms.spread` does."""

    def __init__(self, selection: Selection, options: RowOptions) -> None:
        self._selection, self._options = selection, options
        self._variables = [column.variable for column in options.across if column.variable]
        self._labelled = [column for column in options.across if column.label]
        named = [*options.split, *self._variables, *(column.label for column in self._labelled)]
        if len(set(named)) < len(named):
            raise InputError("`split` and `across` name something twice. Keep one.")
        self.across = [*map(column_of, self._variables), *([_LABELLED] if self._labelled else [])]
        self._frames: dict[str, pd.DataFrame] = {}

    def records(self, dataset: str | None) -> pd.DataFrame:
        """A dataset's records, with ROW and a column for each variable of `split` and `across`."""
        name = self._selection.data(dataset).dataset.name
        if name not in self._frames:
            rows = self._plain(dataset)
            if self._labelled:
                parts = [
                    rows[self._meeting(rows, own.where, dataset)].assign(**{_LABELLED: own.label})
                    for own in self._labelled
                ]
                rows = pd.concat(parts)
            self._frames[name] = self._selection.arms.spread(rows).reset_index(drop=True)
        return self._frames[name]

    def _plain(self, dataset: str | None) -> pd.DataFrame:
        selection, names = self._selection, [*self._options.split, *self._variables]
        if selection.data(dataset).dataset.is_subject_level:
            rows = selection.members(names)
            rows[ROW] = selection.positions(rows)
        else:
            rows = selection.records(names, dataset=dataset)
            rows[ROW] = rows.index
        texts = {
            column_of(name): as_text(selection.data(dataset)[name]).iloc[rows[ROW]].fillna(MISSING).array
            for name in names
        }
        return rows.drop(columns=names).assign(**texts)

    def _meeting(self, rows: pd.DataFrame, where: str | None, dataset: str | None) -> np.ndarray:
        return self._selection.meeting(where, dataset)[rows[ROW]] if where else np.ones(len(rows), dtype=bool)

    def _values(self, name: str) -> list[str]:
        """Those of a subject-level variable are the population's, whether or not its subjects have records."""
        selection = self._selection
        if selection.are_of_subjects([name]):
            data, rows = selection.data("adsl"), selection.subjects([name]).index
        else:
            data, rows = selection.data(), pd.Index(self.records(None)[ROW].unique())
        missing = [MISSING] if data[name].iloc[rows].hasnans else []
        return list(dict.fromkeys([*levels(data, name, rows, accents=False), *missing]))

    @cached_property
    def columns(self) -> pd.DataFrame:
        """A row for each sub-column, with its values of `across`; one empty row if there are none."""
        values: list[list[str]] = [
            *map(self._values, self._variables),
            *([[str(own.label) for own in self._labelled]] if self._labelled else []),
        ]
        if math.prod(map(len, values)) > _MOST_SUB_COLUMNS:
            raise InputError(
                f"`across` makes more than {_MOST_SUB_COLUMNS} columns an arm. Use `split`, or group the values."
            )
        return pd.DataFrame(list(product(*values)), columns=self.across, dtype="str")

    def row_groups(self) -> Iterator[dict[str, str]]:
        """Each combination of `split` that occurs, by variable; one empty one if there is no `split`."""
        names = list(self._options.split)
        if not names:
            yield {}
            return
        source = self.population if self._selection.are_of_subjects(names) else self.records(None)
        found = source[list(map(column_of, names))].drop_duplicates()
        if len(found) > limits.DISPLAYS_PER_BY:
            raise InputError(
                f"`split` makes more than {limits.DISPLAYS_PER_BY} row groups. Narrow the values with `where`."
            )
        orders = [self._values(name) for name in names]
        for values in sorted(
            found.itertuples(index=False), key=lambda row: list(map(list.index, orders, row))
        ):
            yield dict(zip(names, values, strict=True))

    @cached_property
    def population(self) -> pd.DataFrame:
        """The subjects of each sub-column, with the subject-level variables of `split`."""
        selection = self._selection
        own = [name for name in (*self._options.split, *self._variables) if selection.are_of_subjects([name])]
        members = selection.members(own)
        texts = {column_of(name): as_text(members[name]).fillna(MISSING) for name in own}
        rows = whose(members).assign(**texts, **{ROW: selection.positions(members)})
        if self.across:
            shared = [name for name in self.across if name in rows]
            rows = rows.merge(self.columns, on=shared) if shared else rows.merge(self.columns, how="cross")
        for column in self._labelled:
            if column.where and (met := selection.subjects_meeting(column.where)) is not None:
                rows = rows[rows[_LABELLED].ne(column.label) | met[rows[ROW]]]
        return selection.arms.spread(rows).reset_index(drop=True)

    def sub_columns(self) -> list[SubColumn]:
        """A sub-column has its own N in its head if it holds only some of the subjects."""
        selection, found = self._selection, []
        keys = self.columns.to_dict("records") or [{}]
        sizes = [selection.arms.sizes(within(self.population, own)) for own in keys]
        narrowed = any(
            own[group] != size
            for own in sizes
            for group, size in selection.counts.items()
            if group in selection.arms.with_total
        )
        for own, size in zip(keys, sizes, strict=True):
            found.append(
                SubColumn(", ".join(own.values()), keys=own, sizes=size if narrowed else None, missing="")
            )
        return found


def within(rows: pd.DataFrame, keys: dict[str, str]) -> pd.DataFrame:
    """The rows that have these values, in those of the columns that they have."""
    for name in rows.columns.intersection(list(keys)):
        rows = rows[rows[name].eq(keys[name])]
    return rows


def crossed(columns: pd.DataFrame, values: Sequence[str]) -> pd.DataFrame:
    """Every sub-column with each of these values as its `level`."""
    lines = pd.DataFrame({"level": values}, dtype="str")
    return lines.merge(columns, how="cross") if len(columns.columns) else lines
