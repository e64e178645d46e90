"""Position, location, side, specimen and baseline type, which part a parameter's values into series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.data.dataset import Derivation, Lookup
from reportgen.data.ordering import as_text, reworded
from reportgen.data.tables import Variable
from reportgen.data.values import Packed

NOT_RECORDED = "Not recorded"
_MOST_COMBINATIONS = 2**62


def numbered(*columns: pd.Series | np.ndarray | Packed) -> np.ndarray:
    """A number for each combination of these columns' values, in order of occurrence. A missing value is a value."""
    codes, size = np.zeros(len(columns[0]), dtype=np.int64), 1
    for column in columns:
        if isinstance(column, Packed):
            more, distinct = column.codes, column.distinct
        else:
            more, distinct = pd.factorize(column.array if isinstance(column, pd.Series) else column)
        if size * (len(distinct) + 1) > _MOST_COMBINATIONS:
            codes, size = pd.factorize(codes)[0], len(codes)
        size *= len(distinct) + 1
        codes *= len(distinct) + 1
        codes += more
    return pd.factorize(codes)[0]


def grouped(data: Lookup, *names: str, by_subject: bool = True) -> np.ndarray:
    """A number for each subject and combination of these variables, of which the dataset may lack some."""
    variables = (data.variable(name).packed for name in names if data.has(name))
    return numbered(data.dataset.positions * by_subject, *variables)


def is_recorded(data: Lookup, name: str) -> bool:
    """Whether the records hold this variable themselves, so that it is neither derived nor the subject's."""
    return any(not data.dataset.table.column(column).blank for column in data.dataset.columns_for(name))


def _varies(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Whether each record's group has several values. They are codes, with -1 for none."""
    known, one = values >= 0, np.full(len(groups), -1)
    one[groups[known]] = values[known]
    return np.isin(groups, groups[known & (one[groups] != values)])


@dataclass(frozen=True)
class Qualifier:
    """`key` is its results column, and `variables` may hold it.

    If it `changes_the_quantity`, as posture does, it parts the values of different subjects too. A side does
    not: the study eye is the left of one subject and the right of another.
    """

    key: str
    variables: tuple[str, ...]
    changes_the_quantity: bool = False

    @property
    def noun(self) -> str:
        return self.key.replace("_", " ")

    @property
    def part(self) -> str:
        """Our own variable: the value in the parameters that this qualifier splits, and missing in the others."""
        return f"SERIES{self.variables[0]}"

    def variable(self, data: Lookup) -> str | None:
        """The first of `variables` that the records have. A subject's REGION is a part of the world."""
        own = (name for name in self.variables if is_recorded(data, name))
        return next((n for n in own if n != "REGION" or not data.dataset.describes_subjects(n)), None)

    def values(self, data: Lookup) -> Packed | None:
        """Each record's value, in one spelling whatever its letter case."""
        if (name := self.variable(data)) is None:
            return None
        recorded = data.variable(name).packed
        usual = {text.upper(): text for text in sorted(as_text(recorded.present).tolist(), reverse=True)}
        return recorded.mapped(lambda own: reworded(own, lambda text: usual[text.upper()]))

    def worded(self, value: str) -> str:
        """For a title."""
        if value == NOT_RECORDED:
            return f"{self.noun} not recorded"
        words = value.capitalize() if value.isupper() and value != "CSF" else value
        return f"{self.noun}: {words}" if self is BASELINE_TYPE or not words[0].isalpha() else words

    def parts(self, data: Lookup) -> Variable | None:
        """The rule for `part`."""
        values = self.values(data)
        if values is None or len(values.distinct) < 2:
            return None
        codes, own = values.codes, grouped(data, "PARAMCD", "ATPT")
        if self is BASELINE_TYPE:
            # Periods are kept apart already, and each may have a type of its own, whose baseline may precede it.
            if (periods := data.dataset.study.periods_of(data.dataset)) is not None:
                own = numbered(own, periods)
                codes = np.where(data["ABLFL"].eq("Y"), -1, codes) if is_recorded(data, "ABLFL") else codes
            mixed = _varies(codes, own)
        elif is_recorded(data, "BASE"):
            # Where the study measures them from one baseline, and no visit has two, it has made them one series.
            visit = next((name for name in ("AVISIT", "ADY") if data.has(name)), "")
            own = numbered(own, grouped(data, "BASETYPE"))
            bases = np.where(codes < 0, -1, data.variable("BASE").packed.codes)
            occasion = numbered(own, data.variable(visit).packed) if visit else own
            at_visit = np.where(data.variable(visit).missing, -1, codes) if visit else codes
            mixed = _varies(at_visit, occasion) | (_varies(codes, own) & _varies(bases, own))
        else:
            mixed = _varies(codes, grouped(data, "PARAMCD", "ATPT", by_subject=not self.changes_the_quantity))
        parameter = grouped(data, "PARAMCD", by_subject=False)
        split = np.isin(parameter, parameter[mixed], kind="table")
        if not split.any():
            return None
        named = values.mapped(lambda own: own.fillna(NOT_RECORDED))
        return Variable(Packed(np.where(split, named.codes, -1), named.distinct), self.noun)


BASELINE_TYPE = Qualifier("baseline_type", ("BASETYPE",))
QUALIFIERS = (
    Qualifier("position", ("POS",), changes_the_quantity=True),
    Qualifier("location", ("LOC", "REGION")),
    Qualifier("side", ("LAT",)),
    Qualifier("specimen", ("SPEC",), changes_the_quantity=True),
    BASELINE_TYPE,
)
PARTS = tuple(qualifier.part for qualifier in QUALIFIERS)
RULES: dict[str, Derivation] = {qualifier.part: qualifier.parts for qualifier in QUALIFIERS}


def recorded_qualifiers(data: Lookup) -> list[pd.Series]:
    """The values of each qualifier that the records have, whether or not it splits a parameter."""
    return [values.unpacked() for qualifier in QUALIFIERS if (values := qualifier.values(data)) is not None]
