"""Several files as one dataset."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from reportgen.data.inputs import Source
from reportgen.data.tables import Gap, Store, Variable, blank_text, is_date
from reportgen.data.values import Packed, ReadOptions, as_identifier, categories
from reportgen.data.values.columns import typed_packed
from reportgen.data.values.names import Role, role_of


@dataclass
class Files:
    """The rows of one or more files, stacked."""

    sources: tuple[Source, ...]
    store: Store
    _columns: dict[str, Variable] = field(default_factory=dict)

    @cached_property
    def labels(self) -> Mapping[str, str]:
        labels: dict[str, str] = {}
        for source in self.sources:
            for name, label in self.store.labels(source).items():
                labels[name] = labels.get(name) or label
        return labels

    @cached_property
    def origins(self) -> np.ndarray:
        """Each row's file, as its place in `sources`."""
        places = np.arange(len(self.sources), dtype=np.min_scalar_type(len(self.sources)))
        return np.repeat(places, [self._length(source) for source in self.sources])

    def column(self, name: str) -> Variable:
        if name not in self._columns:
            parts = [self._part(source, name) for source in self.sources]
            whole = parts[0] if len(parts) == 1 else self.with_gaps(_stacked(parts, name, self.labels[name]))
            self._columns[name] = whole
        return self._columns[name]

    def with_gaps(self, variable: Variable, in_every_file: bool = False) -> Variable:
        """A column of these rows, with the files noted in which it is absent or wholly blank."""
        if len(self.sources) == 1 or variable.blank:
            return variable
        recorded = ~variable.missing | (variable.texts is not None and variable.texts.notna().to_numpy())
        gaps = []
        for at in range(len(self.sources)):
            if not (rows := self.origins == at).any() or (recorded & rows).any():
                continue
            source = self.sources[at]
            own = self.store.labels(source)
            lacks = frozenset({*self.labels} - {*own} | {variable.column})
            gaps.append(Gap(source.path.name, rows, lacks, in_every_file or variable.column in own))
        return replace(variable, gaps=tuple(gaps))

    def _length(self, source: Source) -> int:
        labels = self.store.labels(source)
        return len(self.store.column(source, "USUBJID" if "USUBJID" in labels else next(iter(labels))).stored)

    def _part(self, source: Source, name: str) -> Variable:
        if name in self.store.labels(source):
            return self.store.column(source, name)
        return Variable(blank_text(self._length(source)))


def filled(variable: Variable, other: Variable, rows: np.ndarray) -> Variable:
    """The variable, with the other's values in these rows."""
    own, others = _of_one_type([variable.values, other.values.where(rows)])
    texts = variable.texts
    if other.texts is not None:
        texts = other.texts.where(rows, blank_text(len(rows)) if texts is None else texts)
    warnings = tuple(dict.fromkeys([*variable.warnings, *other.warnings]))
    return replace(variable, stored=own.mask(rows, others), texts=texts, warnings=warnings)


def _of_one_type(columns: list[pd.Series]) -> list[pd.Series]:
    types = {values.dtype for values in columns if values.notna().any()} or {columns[0].dtype}
    if len(types) > 1:
        return [values.astype("str") if is_date(values) else as_identifier(values) for values in columns]
    (dtype,) = types
    return [own if own.dtype == dtype else pd.Series(index=own.index, dtype=dtype) for own in columns]


def _stacked(parts: list[Variable], name: str, label: str) -> Variable:
    texts = None
    if any(part.texts is not None for part in parts):
        kept = [blank_text(len(part.stored)) if part.texts is None else part.texts for part in parts]
        texts = pd.concat(kept, ignore_index=True)
    warnings = tuple(text for part in parts for text in part.warnings)
    alike = _of_one_type([part.packed.distinct for part in parts])
    values = Packed.stacked(
        [Packed.spread(own, part.packed.codes) for own, part in zip(alike, parts, strict=True)]
    )
    if role_of(name) is Role.CATEGORY:  # each file may have its own letter case
        values, _, merged = typed_packed(values, name, ReadOptions())
        warnings += merged
    order = categories((category for part in parts for category in part.order), values.distinct, name)
    return Variable(values, label, name, texts, warnings=warnings, order=order)
