"""Where the records behind a count are, from the time that they are counted until they are listed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class RecordSource:
    """Says what the rows of a counted frame are, so that a count can open them in the site.

    With a `dataset`, the frame's index must be each record's row in it, as `selection.records` gives it. The
    site shows the usual columns of events or measurements, and these `variables`. Of the subject-level dataset,
    whatever the index, it shows the `variables` alone. With no dataset, it shows the frame's own `columns`,
    each under its label. It shows both if the frame has the row in the dataset, or -1 for none, in the column that
    `record` names. `note` stands below the records.
    """

    dataset: str = ""
    variables: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)
    note: str = ""
    record: str = ""
    _frame: "_Frame | None" = field(default=None, repr=False)

    @property
    def frame(self) -> pd.DataFrame | None:
        """The `subject` and the `columns` of the rows that were counted, unless they are just those of a dataset."""
        return self._frame.rows if self._frame else None

    def located(self, records: pd.DataFrame) -> tuple["RecordSource", np.ndarray]:
        """The source of these records, and the row of each in it."""
        if self.dataset and not self.record:
            return self, records.index.to_numpy()
        names = ["subject", *self.columns, *filter(None, [self.record])]
        return replace(self, _frame=_Frame(records[names])), np.arange(len(records))

    def subjects(self, records: pd.DataFrame) -> "TracedSubjects":
        """The subjects of these records, for a count that is given to `SummaryTable.add`."""
        return TracedSubjects.of(records["subject"].unique().tolist(), *self.located(records))


DEATH_RECORDS = RecordSource("adsl", ("DTHDT", "DTHCAUS", "TRTEDT", "EOSDT"))


@dataclass(frozen=True, eq=False)
class _Frame:
    """A frame that equals only itself, so that its source can be a key."""

    rows: pd.DataFrame


class TracedSubjects(tuple[str, ...]):
    """The subjects of a count, with the `rows` of their `source` that were counted.

    Whatever passes a count's subjects on passes these too, and whatever drops the subjects drops them.
    """

    source: RecordSource
    rows: np.ndarray

    @classmethod
    def of(cls, subjects: list[str], source: RecordSource, rows: np.ndarray) -> "TracedSubjects":
        traced = cls(subjects)
        traced.source, traced.rows = source, rows
        return traced

    def __reduce__(self) -> tuple[Any, ...]:
        """The rows mean nothing without the study, so only the subjects are stored."""
        return tuple, (list(self),)
