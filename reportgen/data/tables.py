"""Columns on demand: from files, through the cache, or amended by a cut-off or an edition."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Protocol

import numpy as np
import pandas as pd
from filelock import FileLock

from reportgen import cache
from reportgen.data import readers, vocabulary
from reportgen.data.inputs import Source
from reportgen.data.values import Labels, Packed
from reportgen.data.values.packed import Rows

SMALL_FILE = 4_000_000  # bytes; up to here, every column is read, as picking them saves nothing
_FOR_JOINS = ("STUDYID", "RDOMAIN", "IDVAR", "IDVARVAL", "QNAM", "QLABEL", "QVAL")


@dataclass(frozen=True, eq=False)
class Gap:
    """The `rows` of a stacked file that does not have a column, or in which it `is_blank`.

    `lacks` is that column, and the others of the stack that the file does not have.
    """

    file: str
    rows: np.ndarray
    lacks: frozenset[str]
    is_blank: bool


@dataclass(frozen=True, eq=False)
class Variable:
    """A column: text, float or datetime.

    `texts` holds what was recorded where that is no value ("<5", a partial date). `column` is the study's own
    name for it, or empty if it is derived. `notes` are footnotes and `warnings` are warnings for any output
    that reads it. `order` has the categories that `values` or a SAS format lists, in order, whether or not
    a record has them.

    Millions of `values` take time to unpack. `at` and `packed` give some rows, or apply a rule, without that.
    """

    stored: pd.Series | Packed
    label: str = ""
    column: str = ""
    texts: pd.Series | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    order: tuple[str, ...] = ()
    gaps: tuple[Gap, ...] = ()

    @property
    def values(self) -> pd.Series:
        return self.stored.values if isinstance(self.stored, Packed) else self.stored

    @cached_property
    def packed(self) -> Packed:
        return self.stored if isinstance(self.stored, Packed) else Packed.of(self.stored)

    @property
    def sample(self) -> pd.Series:
        """Values of its type, for asking what that is."""
        return self.stored.distinct if isinstance(self.stored, Packed) else self.stored

    def array_at(self, rows: Rows) -> pd.api.extensions.ExtensionArray:
        if isinstance(self.stored, Packed):
            return self.stored.array_at(rows)
        return self.stored.array.take(np.asarray(rows))

    def at(self, rows: Rows) -> pd.Series:
        """The values of these rows, which are the index."""
        return pd.Series(self.array_at(rows), rows, self.sample.dtype, copy=False)

    @cached_property
    def scale(self) -> tuple[str, ...]:
        """`order`, if every value has a place in it; or nothing, since a few mended spellings rank no others."""
        return self.order if self.order and set(self.packed.present) <= set(self.order) else ()

    @property
    def missing(self) -> np.ndarray:
        return self.stored.codes < 0 if isinstance(self.stored, Packed) else self.stored.isna().to_numpy()

    @cached_property
    def blank(self) -> bool:
        return bool(self.missing.all()) and (self.texts is None or bool(self.texts.isna().all()))

    def take(self, positions: np.ndarray) -> "Variable":
        """The rows at these positions; -1 gives a missing value."""

        def pick(series: pd.Series) -> pd.Series:
            return pd.Series(series.array.take(positions, allow_fill=True))

        gaps = tuple(replace(gap, rows=np.append(gap.rows, False)[positions]) for gap in self.gaps)
        texts = None if self.texts is None else pick(self.texts)
        packs = isinstance(self.stored, Packed) or len(positions) > len(self.stored)
        stored = self.packed.take(positions) if packs else pick(self.values)
        return replace(self, stored=stored, texts=texts, gaps=gaps)


class ColumnSource(Protocol):
    @property
    def labels(self) -> Mapping[str, str]:
        """The label of each column, by its name, in order."""

    def column(self, name: str) -> Variable: ...


class Store:
    """Reads each file once, and keeps its columns in the cache for every process and later build."""

    def __init__(self, kept: cache.Cache, words: Collection[str] = ()) -> None:
        self._kept, self._words = kept, words

    def labels(self, source: Source) -> dict[str, str]:
        name = self._key(source, None)
        if (labels := self._kept.get(name)) is None:
            labels = source.verified(lambda: readers.column_names(source.path, source.options))
            self._kept.put(name, labels)
        return labels | {own.name: labels[own.column] for own in source.recodings}

    def column(self, source: Source, name: str) -> Variable:
        return self._kept.get(self._key(source, name)) or self._read(source, name)

    def _read(self, source: Source, name: str) -> Variable:
        with FileLock(f"{self._kept.path(self._key(source, None))}.lock"):
            if kept := self._kept.get(self._key(source, name)):
                return kept
            labels = self.labels(source)
            wanted = {name} | {
                column
                for column in self._likely(source, labels)
                if not self._kept.path(self._key(source, column)).exists()
            }
            formats, faults = _formats(source)
            contents = source.verified(
                lambda: readers.read(
                    source.path, source.options, wanted, source.recodings, formats, source.compared
                )
            )
            # A warning that names columns goes with them, so it is given only if one of them is used.
            about = {text: set(re.findall(r"\w+", text)) & set(labels) for text in contents.warnings}
            about |= {text: set() for text in faults}
            for column in sorted(wanted, key=lambda column: column == name):
                variable = Variable(
                    contents.columns[column],
                    labels[column],
                    column,
                    contents.texts.get(column),
                    warnings=tuple(text for text, named in about.items() if column in named or not named),
                    order=contents.orders[column],
                )
                self._kept.put(self._key(source, column), variable)
            return variable

    def _likely(self, source: Source, labels: Mapping[str, str]) -> set[str]:
        if source.path.stat().st_size <= SMALL_FILE:
            return set(labels)
        known = vocabulary.known_columns(vocabulary.domain(source.path.stem, list(labels)))
        return {name for name in labels if name in known or name in self._words or name in _FOR_JOINS}

    def _key(self, source: Source, column: str | None) -> str:
        formats = [(own.path.name, own.checksum) for own in source.formats if column]
        recodings = [own for own in source.recodings if own.name == column]
        file = source.path.name, source.checksum, source.options, source.compared if column else ()
        return cache.key("column", cache.code_key(), file, formats, recodings, column)


def _formats(source: Source) -> tuple[dict[str, Labels], list[str]]:
    """The formats of a file's catalogues, and a warning for each catalogue that cannot be read."""
    formats: dict[str, Labels] = {}
    faults = []
    for catalogue in source.formats:
        found = catalogue.verified(partial(readers.read_formats, catalogue.path))
        if found is None:
            faults.append(
                f"{catalogue.path.name} cannot be read as a SAS format catalogue, so codes stay codes. Export it "
                "again, or remove it and give the labels under `values`."
            )
        formats = (found or {}) | formats
    return formats, faults


def is_text(values: pd.Series) -> bool:
    return isinstance(values.dtype, pd.StringDtype)


def is_date(values: pd.Series) -> bool:
    return bool(pd.api.types.is_datetime64_any_dtype(values))


def blank_text(length: int) -> pd.Series:
    return pd.Series(index=range(length), dtype="str")


@dataclass
class InMemory:
    """Columns that are already at hand."""

    variables: Mapping[str, Variable]

    @property
    def labels(self) -> Mapping[str, str]:
        return {name: variable.label for name, variable in self.variables.items()}

    def column(self, name: str) -> Variable:
        return self.variables[name]


@dataclass
class Amended:
    """Another table with columns `replaced`, `dropped` or passed through `edit`, and only the rows `kept`."""

    base: ColumnSource
    kept: np.ndarray | None = None
    replaced: Mapping[str, Variable] = field(default_factory=dict)
    dropped: Collection[str] = ()
    edit: Callable[[Variable], Variable] = lambda variable: variable
    _columns: dict[str, Variable] = field(default_factory=dict)

    @cached_property
    def labels(self) -> Mapping[str, str]:
        labels = {**self.base.labels, **{name: variable.label for name, variable in self.replaced.items()}}
        return {
            name: label for name, label in labels.items() if name in self.replaced or name not in self.dropped
        }

    def column(self, name: str) -> Variable:
        if name not in self._columns:
            variable = self.replaced.get(name) or self.edit(self.base.column(name))
            self._columns[name] = variable if self.kept is None else variable.take(self.kept)
        return self._columns[name]
