"""A dataset whose variables are asked for by their standard names."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, reduce
from typing import Protocol

import numpy as np
import pandas as pd

from reportgen.data import gaps, mapped, vocabulary
from reportgen.data.readers import ReadOptions
from reportgen.data.studies import without_zeros
from reportgen.data.tables import ColumnSource, Gap, Variable, blank_text, is_date, is_text
from reportgen.data.values import Packed, as_identifier, categories, date_bounds, typed
from reportgen.data.values.columns import typed_packed
from reportgen.data.values.packed import Rows
from reportgen.errors import InputError, Problem, nearest, some, suggest

Derivation = Callable[["Lookup"], Variable | None]
Refinement = Callable[["Lookup", Variable], Variable]


class Neighbours(Protocol):
    """What a dataset needs of its study."""

    derivations: Mapping[str, Derivation]
    refinements: Mapping[str, Refinement]

    @property
    def subjects(self) -> "Dataset": ...

    @property
    def ids(self) -> pd.Series: ...

    @property
    def has_denominators(self) -> bool: ...

    def find(self, name: str) -> "Dataset | None": ...

    def withheld(self, dataset: str, variable: str) -> str | None: ...

    def periods_of(self, dataset: "Dataset") -> np.ndarray | None: ...


class Dataset:
    """Finds a variable as mapped, under its own name, under another usual name, by rule, or by subject."""

    def __init__(
        self,
        name: str,
        table: ColumnSource,
        study: Neighbours,
        mapping: Mapping[str, str] | None = None,
        reading: ReadOptions | None = None,
    ) -> None:
        self.name, self.table, self.study = name, table, study
        self.mapping, self.reading = dict(mapping or {}), reading or ReadOptions()
        self._found: dict[str, Variable | None] = {}
        self._copied: dict[str, bool] = {}
        self._mapped_reads: set[str] = set()
        self._blanks: dict[str, Variable] = {}
        self._remapped_subjects: Dataset | None = None

    def __len__(self) -> int:
        return len(self.table.column(self.key or self.columns[0]).stored)

    @property
    def title(self) -> str:
        return self.name.upper()

    @cached_property
    def columns(self) -> list[str]:
        """The study's own column names."""
        return list(self.table.labels)

    @cached_property
    def domain(self) -> str:
        return vocabulary.domain(self.name, self.columns)

    @cached_property
    def key(self) -> str | None:
        """The column that names the subject."""
        return next(iter(self.columns_for("USUBJID")), None)

    @property
    def is_subject_level(self) -> bool:
        return self.name == self.study.subjects.name

    def blank(self, dtype: str) -> pd.Series:
        """A column of missing values."""
        return self.absent(dtype).values.copy(deep=False)

    def absent(self, dtype: str) -> Variable:
        """What every absent variable of this type shares."""
        if dtype not in self._blanks:
            self._blanks[dtype] = Variable(Packed(np.full(len(self), -1, np.int8), pd.Series(dtype=dtype)))
        return self._blanks[dtype]

    def remapped(self, mapping: Mapping[str, str]) -> "Dataset":
        """The same data with more mapped names. Columns that it lacks are passed over."""
        usable = {name: column for name, column in mapping.items() if column in self.columns}
        elsewhere = {name: column for name, column in mapping.items() if name not in usable}
        subjects = (
            self.study.subjects.remapped(elsewhere) if elsewhere and not self.is_subject_level else None
        )
        if not usable and subjects in (None, self.study.subjects):
            return self
        other = Dataset(self.name, self.table, self.study, self.mapping | usable, self.reading)
        other._remapped_subjects = subjects
        return other

    @property
    def _subjects(self) -> "Dataset":
        if self.is_subject_level:
            return self
        return self.study.subjects if self._remapped_subjects is None else self._remapped_subjects

    def _subjects_have(self, name: str) -> bool:
        return name in self._subjects.columns or name in self._subjects.mapping

    def candidates(self, name: str) -> list[str]:
        """The columns that may hold a variable, best first."""
        if name in self.mapping:
            self._mapped_reads.add(name)
            return [self.mapping[name]]
        return [name.replace("--", self.domain), *vocabulary.other_names(name, self.domain)]

    def columns_for(self, name: str) -> list[str]:
        """Those of the `candidates` that the dataset has."""
        return [column for column in self.candidates(name) if column in self.columns]

    def has_read_mapped(self, name: str) -> bool:
        """Whether the column that is mapped to this name was asked for, here or among the subjects."""
        return name in self._mapped_reads or name in self._subjects._mapped_reads

    def find(self, name: str) -> Variable | None:
        if name not in self._found:
            self._found[name] = None  # rules that lead back to this variable find nothing
            try:
                self._found[name] = self._search(name)
            except BaseException:
                del self._found[name]
                raise
        return self._found[name]

    def require(self, name: str) -> Variable:
        if variable := self.find(name):
            return variable
        if reason := self.study.withheld(self.name, name):
            raise InputError(reason)
        home = self.study.subjects if name in vocabulary.SUBJECT_LEVEL else self
        close = nearest(name, [*self.columns, *self.study.subjects.columns], 4, 0.5)
        # A column with a standard name of its own holds something else, however alike the names are.
        known = vocabulary.known_columns(home.domain)
        likely = next((column for column in nearest(name, close, 4, 0.7) if column not in known), "COLUMN")
        raise InputError(
            f"{home.title} has no variable {name}. "
            + (f"The nearest columns are {some(close)}. " if close else f"It has {some(home.columns, 12)}. ")
            + "If a column holds it, say which: "
            f"data: {{datasets: {{{home.name}: {{variables: {{{name}: {likely}}}}}}}}}"
        )

    @cached_property
    def positions(self) -> np.ndarray:
        """Each record's row in the subject-level dataset, or -1."""
        if self.is_subject_level:
            return np.arange(len(self))
        subjects = self.study.subjects
        ids, own = self.study.ids, self.require("USUBJID").packed
        if self.key != subjects.key and self.key in subjects.columns:
            shared = as_identifier(subjects.table.column(str(self.key)).values)
            shared = shared.fillna("none: " + ids)  # screen failures have no randomisation number
            ids = shared if shared.is_unique else ids
        found = pd.Index(ids).get_indexer(own.distinct)
        if (found < 0).any() and (bare := pd.Index(without_zeros(ids))).is_unique:
            found = np.where(found < 0, bare.get_indexer(pd.Index(without_zeros(own.distinct))), found)
        positions = np.append(found, -1)[own.codes]
        for gap in self.table.column(str(self.key)).gaps:
            if (file := self._as_in_file(gap)).key:
                positions = np.where(gap.rows, file.positions, positions)
        return positions

    def describes_subjects(self, name: str) -> bool:
        """Whether a variable is the subject's, be it looked up or copied into each record."""
        subject_variable = self._subjects.find(name)
        if subject_variable is None or name in self.mapping:
            return self.is_subject_level
        if self.is_subject_level or name in vocabulary.SUBJECT_LEVEL or name == "USUBJID":
            return True
        if name not in self.columns:
            return self._subjects_have(name) and self._own(name) is None
        if name not in self._copied:
            own, known = self.require(name).packed, self.positions >= 0
            theirs = subject_variable.packed.take(self.positions)
            if own.distinct.dtype != theirs.distinct.dtype:
                return False
            one, other = np.split(Packed.stacked([own, theirs]).codes, 2)
            self._copied[name] = not (known & (one != other)).any()
        return self._copied[name]

    def _search(self, name: str) -> Variable | None:
        joinable = not self.is_subject_level and self.key is not None and name != "USUBJID"
        if name in vocabulary.SUBJECT_LEVEL and joinable and name not in self.mapping:
            return self._by_subject(name) or self._own(name)
        own = self._own(name)
        if name in self.mapping:
            return own and self._completed(own, name, [gap for gap in own.gaps if not gap.is_blank])
        if own and not own.blank:
            refine = self.study.refinements.get(name)
            return self._completed(
                refine(Lookup(self), own) if refine and own.column != name else own, name, own.gaps
            )
        # A rule serves one level of data: the end of study is not derived within ADAE, nor study day in ADSL.
        rule = self.study.derivations.get(name)
        if rule and self.is_subject_level == (name in vocabulary.SUBJECT_LEVEL):
            lookup = Lookup(self)
            if (made := rule(lookup)) and not (own and made.blank):
                notes, warnings = (*lookup.notes, *made.notes), (*lookup.warnings, *made.warnings)
                return replace(made, notes=notes, warnings=warnings)
        return own or (self._by_subject(name) if joinable and self._subjects_have(name) else None)

    def _completed(self, variable: Variable, name: str, lacking: Sequence[Gap]) -> Variable:
        if not lacking:
            return variable
        return gaps.completed(
            variable, name, self.title, lacking, lambda gap: self._as_in_file(gap).find(name)
        )

    def _as_in_file(self, gap: Gap) -> "Dataset":
        mapping = {name: column for name, column in self.mapping.items() if column not in gap.lacks}
        other = Dataset(self.name, gaps.as_in_file(self.table, gap), self.study, mapping, self.reading)
        other._remapped_subjects = self._remapped_subjects
        return other

    def _by_subject(self, name: str) -> Variable | None:
        variable = self._subjects.find(name)
        return variable.take(self.positions) if variable else None

    def _own(self, name: str) -> Variable | None:
        if name in self.mapping and (column := self.mapping[name]) not in self.columns:
            if self.study.withheld(self.name, column):
                return None
            raise InputError(
                f"{self.title} has no column {column}, which `variables` gives for {name}."
                + suggest(column, self.columns)
            )
        first = None
        for column in self.columns_for(name):
            recorded = self.table.column(column)
            variable = self._as_standard(recorded, name)
            if name in self.mapping and column != name:
                mapped.check(self.title, name, recorded, variable)
            if not variable.blank:
                return variable
            first = first or variable
        return first

    def _as_standard(self, variable: Variable, name: str) -> Variable:
        if variable.column in (name, name.replace("--", self.domain)):
            return variable
        if variable.column.endswith("DTC") and name.endswith(("DT", "DTM")):
            values = variable.values
            earliest, latest = date_bounds(values)
            whole = earliest.dt.normalize() == latest.dt.normalize()
            if name.endswith("DTM"):
                return replace(variable, stored=earliest.where(whole & values.str.contains(r"T\d")))
            return replace(variable, stored=earliest.dt.normalize().where(whole), texts=values.mask(whole))
        packed, texts, warnings = typed_packed(variable.packed.trimmed(), name, self.reading)
        if is_date(packed.distinct) and name.endswith("DT"):
            packed = packed.mapped(lambda moments: moments.dt.normalize())
        return replace(
            variable,
            stored=packed,
            texts=variable.texts if texts is None else texts.unpacked(),
            warnings=(*variable.warnings, *(f"{self.title}: {text}" for text in warnings)),
            order=categories(variable.order, packed.distinct, name),
        )


@cache
def _type_of(name: str) -> str:
    return str(typed(blank_text(1), name, ReadOptions())[0].dtype)


class Lookup:
    """Reads a dataset, and gathers the footnotes and warnings of every variable that it is asked for."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.used: dict[str, Variable] = {}

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for variable in self.used.values() for note in variable.notes))

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(text for variable in self.used.values() for text in variable.warnings))

    def __getitem__(self, name: str) -> pd.Series:
        """Raises InputError, with the remedy, if there is no such variable."""
        return self.variable(name).values

    def variable(self, name: str) -> Variable:
        """Raises InputError, with the remedy, if there is no such variable."""
        self.used[name] = self.dataset.require(name)
        return self.used[name]

    def require(self, *names: str) -> None:
        """Raises InputError, with every remedy, if any of these variables does not exist."""
        problems: list[Problem] = []
        for name in names:
            try:
                self.variable(name)
            except InputError as error:
                problems.extend(error.problems)
        if problems:
            raise InputError(*problems)

    def has(self, name: str) -> bool:
        """Whether the variable exists and is not wholly blank."""
        variable = self.dataset.find(name)
        return variable is not None and not variable.blank

    def maybe(self, name: str) -> pd.Series:
        """The variable, or else missing values of the type that its name implies."""
        if self.dataset.find(name):
            return self[name]
        return self.optional(name).values.copy(deep=False)

    def optional(self, name: str) -> Variable:
        """Like `maybe`, with nothing unpacked."""
        if self.dataset.find(name):
            return self.variable(name)
        return self.dataset.absent(_type_of(name.replace("--", "XX")))

    def at(self, name: str, rows: Rows) -> pd.Series:
        """These rows of `maybe`."""
        return self.optional(name).at(rows)

    def label(self, name: str) -> str:
        variable = self.dataset.find(name)
        return (variable.label if variable else "") or name

    def texts(self, name: str, rows: Rows | None = None) -> pd.Series:
        """What was recorded where the variable has no value: "<5", or a partial date. By default, in every row."""

        def of(variable: Variable) -> pd.Series:
            return variable.values if rows is None else variable.at(rows)

        variable = self.optional(name)
        own = None if variable.texts is None else Variable(variable.texts)
        sources = [of(text) for text in (own, *map(self._recorded, self._raw_columns(name))) if text]
        if not sources:
            return of(self.dataset.absent("str")).copy(deep=False)
        return reduce(pd.Series.fillna, sources).where(
            variable.missing if rows is None else of(variable).isna()
        )

    def bounds(self, name: str) -> tuple[pd.Series, pd.Series]:
        """The first and the last day on which a date may lie, be it whole or partial."""
        days = self.maybe(name).dt.normalize()
        if (texts := self.texts(name)).isna().all():
            return days, days
        earliest, latest = date_bounds(texts)
        return days.fillna(earliest.dt.normalize()), days.fillna(latest.dt.normalize())

    def _raw_columns(self, name: str) -> list[str]:
        if name == "AVAL":
            return self.dataset.candidates("AVALC")
        return [column for column in self.dataset.candidates(name) if column.endswith("DTC")]

    def _recorded(self, column: str) -> Variable | None:
        variable = self.dataset.table.column(column) if column in self.dataset.columns else None
        return variable if variable and is_text(variable.sample) else None
