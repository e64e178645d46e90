"""Parts the records of a parameter into series, by qualifier and by time point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from reportgen.clinical.categories import levels
from reportgen.clinical.qualifiers import BASELINE_TYPE, NOT_RECORDED, QUALIFIERS, Qualifier
from reportgen.clinical.selection import Selection
from reportgen.clinical.spelling import spelt
from reportgen.config.options import SeriesOptions
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text, natural
from reportgen.data.tables import Variable
from reportgen.errors import some

Qualifiers = tuple[tuple[Qualifier, str], ...]


@dataclass(frozen=True, eq=False)
class SeriesPart:
    """Some records of a parameter, what they have in common, and footnotes on what they do not."""

    records: pd.DataFrame
    qualifiers: Qualifiers = ()
    timepoint: str = ""
    notes: tuple[str, ...] = ()


class Splitter:
    """With `pool`, a parameter stays whole. Nor does a qualifier split it that is among the variables `asked` for."""

    def __init__(
        self,
        selection: Selection,
        options: SeriesOptions,
        dataset: str | None,
        asked: Sequence[str],
        pool: bool,
    ) -> None:
        data = selection.data(dataset)
        self._data, self._pool, self._chosen = Lookup(data.dataset), pool, bool(options.timepoints)
        self._read = data
        self._has_periods = selection.study.periods is not None
        self._points: list[str] = []
        if data.has("ATPT"):
            known = levels(data, "ATPT")
            lack = f"{data.dataset.title} has no time point"
            self._points = spelt(selection, options.timepoints, known, lack) or known
        elif options.timepoints and dataset is None:
            data.require("ATPT")
        self._values: dict[Qualifier, Variable] = {}
        self._narrowed: set[Qualifier] = set()
        for qualifier in QUALIFIERS:
            if (name := qualifier.variable(self._data)) is None:
                continue
            names = {*qualifier.variables, data.dataset.require(name).column}
            if names.isdisjoint(asked) and (values := qualifier.values(self._data)) is not None:
                self._values[qualifier] = Variable(values)
            if names & {*selection.options.narrowed_by, *selection.subgroup}:
                self._narrowed.add(qualifier)

    def by_qualifier(self, records: pd.DataFrame) -> list[SeriesPart]:
        parts = [SeriesPart(records)]
        for qualifier in () if self._pool else self._values:
            if not self._data.dataset.find(qualifier.part):
                continue
            values = self._data.at(qualifier.part, records.index)
            # An output that chooses or splits by the variable itself has said which it shows.
            if values.nunique() > (qualifier in self._narrowed):
                self._read.require(qualifier.part)  # so that an open edition can judge what splits it
                names = sorted(natural(values.dropna().unique()), key=NOT_RECORDED.__eq__)
                parts = [
                    SeriesPart(rows, (*part.qualifiers, (qualifier, name)))
                    for part in parts
                    for name in names
                    if len(rows := part.records[values[part.records.index].eq(name)])
                ]
        return parts

    def by_timepoint(self, part: SeriesPart) -> Iterator[SeriesPart]:
        records, points = part.records, self._points
        if not points or records["ATPT"].isna().all():
            yield self._noted(part)
            return
        point = as_text(records["ATPT"])
        if self._pool:
            used = [name for name in points if point.eq(name).any()]
            notes = (f"Time points are pooled: {some(used, 6)}.",) if len(used) > 1 else ()
            kept = records[point.isin(points)] if self._chosen else records
            yield self._noted(replace(part, records=kept, notes=notes))
            return
        point = point.fillna("")
        for name in points if self._chosen else [*points, ""]:
            if len(rows := records[point.eq(name)]):
                yield self._noted(replace(part, records=rows, timepoint=name or "No time point"))

    def _noted(self, part: SeriesPart) -> SeriesPart:
        """With a footnote for each qualifier that varies within it, unless time points or periods account for that."""
        notes, records = list(part.notes), part.records
        for qualifier, values in self._values.items():
            if (own := values.at(records.index)).nunique() < 2:
                continue
            if "ATPT" in records and own.groupby(records["ATPT"], dropna=False).nunique().max() < 2:
                continue
            if qualifier is BASELINE_TYPE and self._has_periods and not self._data.has(qualifier.part):
                continue
            notes.append(
                f"{qualifier.noun.capitalize()}s are pooled: {some(natural(own.dropna().unique()), 6)}."
            )
        return replace(part, notes=tuple(notes))
