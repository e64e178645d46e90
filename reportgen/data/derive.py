"""The variables of `derive`, as further columns of a dataset's table.

Each view of a study (as it arrived, at a cut-off, with its arms concealed) derives them anew from what it can
see, when they are first read.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from reportgen.config.expressions import Expression, Name, Test, names, parse_expression, worded
from reportgen.config.expressions.tree import walk
from reportgen.config.load import Config
from reportgen.data import vocabulary
from reportgen.data.dataset import Dataset, Lookup, Neighbours
from reportgen.data.expressions import evaluate
from reportgen.data.plain_words import noun
from reportgen.data.tables import Amended, ColumnSource, Variable, is_date, is_text
from reportgen.data.values import ReadOptions, typed
from reportgen.data.values.names import Role, role_of
from reportgen.errors import InputError, Problem

DEFINITION = "Definition of "
"""A variable's note that begins so is for the source line, and is no footnote."""
_LONGEST_RULE = 100


@dataclass(frozen=True)
class Definition:
    """A derived variable, and its place in the study file.

    `corrected` gives the records in which the cut-off's own rules set the value, and those values. It writes
    them under the standard name, so `covered` keeps the dataset's own column of that name for expressions to read.
    """

    name: str
    expression: Expression
    place: str
    corrected: tuple[np.ndarray, Variable] | None = None
    covered: Variable | None = None

    def fault(self, message: str) -> InputError:
        return InputError(Problem(f"derive.{self.name}: {message}", self.place))


@dataclass
class Derived:
    """Another table with derived columns, which pass through `edit`. To read one that is `refused` is an error."""

    base: ColumnSource
    definitions: Mapping[str, Definition]
    dataset: str
    study: Neighbours
    edit: Callable[[Variable], Variable] = lambda variable: variable
    refused: Collection[str] = ()
    _columns: dict[str, Variable] = field(default_factory=dict)
    _begun: set[str] = field(default_factory=set)

    @cached_property
    def labels(self) -> Mapping[str, str]:
        return {**self.base.labels, **dict.fromkeys(self.definitions, "")}

    def column(self, name: str) -> Variable:
        if name not in self.definitions:
            return self.base.column(name)
        if name in self.refused:
            raise InputError(str(self.study.withheld(self.dataset, name)))
        if name in self._begun:
            raise self.definitions[name].fault(
                "this reads a standard name that is in turn worked out from it. Read the dataset's own columns."
            )
        if name not in self._columns:
            self._begun.add(name)
            try:
                self._columns[name] = self.edit(_computed(name, self.definitions[name], self._inputs(name)))
            finally:
                self._begun.remove(name)
        return self._columns[name]

    def _inputs(self, name: str) -> Lookup:
        """The dataset without the variable and what is derived from it.

        So a variable may read the standard name that it is then mapped to, as an arm made from TRT01A does.
        """
        dataset = self.study.find(self.dataset)
        assert dataset is not None
        hidden = _with_readers({self.definitions[name].name}, self.definitions, lambda read: {read})
        mapping = {standard: column for standard, column in dataset.mapping.items() if column not in hidden}
        covered = {n: self.edit(column) for n in hidden if (column := self.definitions[n].covered)}
        table = Amended(self, None, covered, hidden)
        return Lookup(Dataset(dataset.name, table, self.study, mapping, dataset.reading))


def added(
    table: ColumnSource, dataset: str, study: Neighbours, config: Config, subjects: str | None
) -> ColumnSource:
    """A table as it was read, with its derived variables. `subjects` names the subject-level dataset, if any."""
    settings = config.settings.data.datasets.get(dataset)
    if settings is None or not settings.derive:
        return table
    written = {tuple(str(key).strip().upper() for key in location): location for location in config.lines}
    definitions = {}
    for name, text in settings.derive.items():
        location = written.get(
            ("DATA", "DATASETS", dataset.upper(), "DERIVE", name), ("data", "datasets", dataset)
        )
        definitions[name] = definition = Definition(name, parse_expression(text), config.place(*location))
        if name in table.labels:
            raise definition.fault(
                f"{dataset.upper()} already has a column {name}. Give the derived variable another name. To use it "
                f"in place of the column, add: variables: {{{name}: NEW_NAME}}"
            )
        if name in settings.variables:
            raise definition.fault(f"`variables` gives {settings.variables[name]} for {name} too. Keep one.")
        if name in vocabulary.SUBJECT_LEVEL and subjects not in (None, dataset):
            raise definition.fault(
                f"{name} is a subject-level variable. Derive it in {subjects}, or rename it."
            )
    return Derived(table, definitions, dataset, study)


def of_subjects(table: ColumnSource, records: Dataset, name: str) -> ColumnSource:
    """The subjects gathered from `records`, with those of its derived variables that read their columns alone."""
    own = _definitions(records)
    held = {*table.labels, *own}
    read = {word for one in own.values() for word in names(one.expression)}
    unheld = {word for word in read if held.isdisjoint([word, *records.candidates(word)])}
    recorded = _with_readers(unheld | (set(own) & set(vocabulary.RECORD_LEVEL)), own, lambda word: {word})
    definitions = {key: one for key, one in own.items() if key not in recorded}
    return Derived(table, definitions, name, records.study) if definitions else table


def after_cutoff(table: Amended, before: Dataset, study: Neighbours) -> ColumnSource:
    """The amended table of `before`, with its variables derived from what is left.

    Where the cut-off changes a standard variable that is derived, such as EOSSTT, the change holds.
    """
    own = _definitions(before)
    definitions = dict(own)
    for name, edited in table.replaced.items():
        held = [name] if name in own else before.columns_for(name)
        if held and held[0] in own and name != before.key:
            was = before.table.column(name) if name in own else before.require(name)
            changed = (was.values.ne(edited.values) & (was.values.notna() | edited.values.notna())).to_numpy()
            kept = np.arange(len(changed)) if table.kept is None else table.kept
            recorded = name in before.columns and name not in own
            covered = table.edit(before.table.column(name)).take(kept) if recorded else None
            definitions[name] = replace(
                own[held[0]], corrected=(changed[kept], edited.take(kept)), covered=covered
            )
    definitions.pop(str(before.key), None)
    return Derived(table, definitions, before.name, study) if definitions else table


def after_concealing(
    table: Amended, before: Dataset, study: Neighbours, masked: Callable[[str], str], refused: Collection[str]
) -> ColumnSource:
    """The amended table of `before`, with the variables that it keeps derived from what may be seen."""

    def edit(variable: Variable) -> Variable:
        # Columns that end in ID are spared masking, but a derived one may hold any text of the study file.
        if variable.column.endswith("ID") and is_text(variable.values):
            variable = replace(variable, stored=variable.values.map(masked, na_action="ignore").astype("str"))
        return table.edit(variable)

    gone = {*table.dropped, *table.replaced, before.key}
    definitions = {name: one for name, one in _definitions(before).items() if name not in gone}
    return Derived(table, definitions, before.name, study, edit, refused) if definitions else table


def revealing(dataset: Dataset, secret: Collection[str], masked: Callable[[str], str]) -> set[str]:
    """The derived variables that read a secret column, however indirectly, or that look for a masked word."""
    definitions = {name: one for name, one in _definitions(dataset).items() if name != dataset.key}

    def columns(name: str) -> set[str]:
        usual = vocabulary.other_names(name, dataset.domain)
        return {name, *usual, *dataset.candidates(name), *dataset.study.subjects.candidates(name)}

    searching = {
        name for name, one in definitions.items() if any(masked(t) != t for t in _sought(one.expression))
    }
    return _with_readers({*secret, *searching}, definitions, columns) & set(definitions)


def replaceable(dataset: Dataset) -> set[str]:
    """The derived variables for which another column or a rule would silently stand in, were they dropped."""
    study = dataset.study
    standard = {*vocabulary.known_columns(dataset.domain), *study.derivations, *dataset.mapping.values()}
    if not dataset.is_subject_level:
        standard.update(study.subjects.columns)
    return standard.intersection(_definitions(dataset))


def is_derived(dataset: Dataset, name: str) -> bool:
    """Whether a column or a standard name is one of `derive`."""
    held = next(iter(dataset.columns_for(name)), None)
    return held in _definitions(dataset)


def inputs(dataset: Dataset, column: str) -> list[str]:
    """The variables that a derived column reads; none for any other column."""
    definition = _definitions(dataset).get(column)
    return list(names(definition.expression)) if definition else []


def readable(dataset: Dataset) -> Iterator[str]:
    """The columns, but for faulty derived variables, whose faults concern only the outputs that read them."""
    for name in dataset.columns:
        with suppress(InputError):
            if name in _definitions(dataset):
                dataset.table.column(name)
            yield name


def _definitions(dataset: Dataset) -> Mapping[str, Definition]:
    return dataset.table.definitions if isinstance(dataset.table, Derived) else {}


def _with_readers(
    found: set[str], definitions: Mapping[str, Definition], columns: Callable[[str], set[str]]
) -> set[str]:
    """These columns, and the variables derived from them. `columns` gives those that a name may stand for."""
    reads = {
        name: {one.name}.union(*map(columns, set(names(one.expression)))) for name, one in definitions.items()
    }
    while more := {name for name in reads if name not in found and reads[name] & found}:
        found = found | more
    return found


def _sought(expression: Expression) -> Iterator[str]:
    """The text that values are compared with."""
    tests = (part for part in walk(expression) if isinstance(part, Test))
    return (part for test in tests for part in walk(test) if isinstance(part, str))


def _computed(name: str, definition: Definition, data: Lookup) -> Variable:
    dataset, warnings = data.dataset, list[str]()
    for part in walk(definition.expression):
        if isinstance(part, Name) and not dataset.find(part.name):
            if reason := dataset.study.withheld(dataset.name, part.name):
                raise InputError(reason)
            try:
                dataset.require(part.name)
            except InputError as error:
                raise definition.fault(f"at character {part.at} of the expression, {error}") from None
    try:
        values = _as_named(evaluate(definition.expression, data, warnings.append), name, dataset.reading)
    except InputError as error:
        raise definition.fault(str(error)) from None
    exact = f"{DEFINITION}{definition.name}: {worded(definition.expression)}."
    notes = [_footnote(definition, data), exact, *data.notes]
    if definition.corrected:
        rows, corrected = definition.corrected
        if rows.any():
            values = (
                corrected.values.where(rows) if values.isna().all() else values.mask(rows, corrected.values)
            )
            notes += corrected.notes
    warnings = [*data.warnings, *(f"{dataset.title}.{definition.name}: {text}" for text in warnings)]
    return Variable(values, "", name, None, tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(warnings)))


def _footnote(definition: Definition, data: Lookup) -> str:
    """A short rule is given in the variables' labels. Of a long one, only what it reads is."""
    rule = worded(definition.expression, lambda name: noun(name, data))
    read = list(dict.fromkeys(noun(name, data) for name in names(definition.expression)))
    if len(rule) <= _LONGEST_RULE or not read:
        return f"{definition.name} is derived as: {rule}."
    inputs = " and ".join(filter(None, [", ".join(read[:-1]), read[-1]]))
    return f"{definition.name} is derived from {inputs}, by the rule in the source line."


def _as_named(values: pd.Series, name: str, reading: ReadOptions) -> pd.Series:
    """The values as a column of this name would be read, since kinds rely on the types of standard names."""
    role = role_of(name)
    if role is Role.UNKNOWN:
        return values
    converted = typed(values, name, reading).values
    if role in (Role.NUMBER, Role.DATE, Role.DATETIME):
        fits = converted.notna() if is_text(values) else is_date(values) == is_date(converted)
        if (values.notna() & np.logical_not(fits)).any():
            given = "text" if is_text(values) else "dates" if is_date(values) else "numbers"
            raise InputError(
                f"by its name, {name} holds {'numbers' if role is Role.NUMBER else 'dates'}, but the expression "
                f"gives {given}. Correct the expression, or rename the variable."
            )
    return converted
