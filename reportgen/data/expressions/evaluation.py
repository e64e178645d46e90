"""Works through an expression for all the records of a dataset at once."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from reportgen.config.expressions.tree import (
    Arithmetic,
    Call,
    Case,
    Condition,
    Constant,
    Expression,
    Name,
    Operand,
    Test,
    names,
)
from reportgen.data.dataset import Lookup
from reportgen.data.expressions.arithmetic import Evaluated, Operation
from reportgen.data.expressions.comparisons import compared
from reportgen.data.tables import Variable, is_text
from reportgen.errors import InputError, some


def matches(condition: Condition, data: Lookup, warn: Callable[[str], None]) -> np.ndarray:
    """Whether each record meets the condition. A comparison with a missing value is false, except `ne`."""
    evaluation = _Evaluation(data, warn)
    holds, _ = evaluation.truth(condition, evaluation.every)
    evaluation.report(lambda text: warn(f"A condition on {data.dataset.title}: {text}"))
    return holds


def undecided(condition: Condition, data: Lookup) -> np.ndarray:
    """Whether only a missing value decides the condition in each record. `matches` gives the warnings."""
    evaluation = _Evaluation(data, lambda text: None)
    return evaluation.truth(condition, evaluation.every)[1]


def evaluate(expression: Expression, data: Lookup, warn: Callable[[str], None]) -> pd.Series:
    """The value in each record: text, a number or a date. A condition gives Y or N."""
    evaluation = _Evaluation(data, warn)
    values = evaluation.values(expression, evaluation.every)
    evaluation.report(warn)
    return values


class _Evaluation:
    """Each part is worked out for every record, but only those that are `live` use it and count in warnings."""

    def __init__(self, data: Lookup, warn: Callable[[str], None]) -> None:
        self._data, self._warn = data, warn
        self.every = np.ones(len(data.dataset), dtype=bool)
        self._counted: dict[str, np.ndarray] = {}
        self._last_side: tuple[Operand, pd.Series] | None = None

    def report(self, warn: Callable[[str], None]) -> None:
        for text, rows in self._counted.items():
            warn(f"in {rows.sum():,} {'record' if rows.sum() == 1 else 'records'}, {text}")

    def truth(self, condition: Condition, live: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where the condition holds, and where only a missing value decides that: SQL's "unknown"."""
        if isinstance(condition, Test):
            return self._test(condition, live)
        if condition.operator == "not":
            holds, unknown = self.truth(condition.parts[0], live)
            return ~holds, unknown
        decisive = condition.operator == "or"
        decided, certain, doubted = ~self.every, ~self.every, ~self.every
        for part in condition.parts:
            holds, unknown = self.truth(part, live & ~decided)
            decided |= holds == decisive
            certain |= (holds == decisive) & ~unknown
            doubted |= unknown
        return decided == decisive, doubted & ~certain

    def values(self, expression: Expression, live: np.ndarray) -> pd.Series:
        match expression:
            case Name(name):
                return self._data[name]
            case Arithmetic(first, steps):
                term = Evaluated(first, self.values(first, live))
                for done, step in enumerate(steps, 1):
                    right = Evaluated(step.operand, self.values(step.operand, live))
                    result = self._operation(step.sign, step.at, live).of_two(term, right)
                    term = Evaluated(Arithmetic(first, steps[:done]), result)
                return term.values
            case Call("coalesce"):
                return self._coalesce(expression, live)
            case Call(function, arguments, at):
                terms = [Evaluated(argument, self.values(argument, live)) for argument in arguments]
                return self._operation(function, at, live).of(terms)
            case Case():
                return self._case(expression, live)
        if isinstance(expression, Condition):
            holds, unknown = self.truth(expression, live)
            remedy = "write: case when {0} is missing then '' else (the condition) end"
            self._doubt(live & unknown, [expression], "the condition gives Y or N", remedy)
            return pd.Series(pd.array(["N", "Y"], dtype="str").take(holds.astype(int)))
        return _constant(expression, len(live))

    def _test(self, test: Test, live: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(test.left, Name) and isinstance(test.right, Constant):
            return self._test_of_column(test, self._data.variable(test.left.name))
        if self._last_side is None or self._last_side[0] is not test.left:  # `in` repeats its left side
            self._last_side = test.left, self._side(test.left, live)
        left = self._last_side[1]
        word = test.right.name if isinstance(test.right, Name) else ""
        if word and is_text(left) and not self._data.dataset.find(word) and left.str.upper().eq(word).any():
            raise InputError(f"there is no variable {word}. If it is a value, put it in quotes.")
        right = self._side(test.right, live)
        holds = self.every & compared(test, left, right, self._data.dataset.reading, self._warn)
        if test.left is None or test.right is None or _asks_for_flag(test):
            return holds, ~self.every
        return holds, self.every & (left.isna().to_numpy() | right.isna().to_numpy())

    def _test_of_column(self, test: Test, variable: Variable) -> tuple[np.ndarray, np.ndarray]:
        """Each distinct value is compared with the constant once."""
        right, reading = self._side(test.right, self.every), self._data.dataset.reading
        holds = variable.packed.each(lambda left: compared(test, left, right, reading, self._warn))
        return holds, ~self.every if test.right is None or _asks_for_flag(test) else variable.missing

    def _side(self, operand: Operand, live: np.ndarray) -> pd.Series:
        return _constant(operand, 1) if isinstance(operand, Constant) else self.values(operand, live)

    def _case(self, case: Case, live: np.ndarray) -> pd.Series:
        remedy = "begin the case with: when {0} is missing then '' (or the value that they should have)"
        left, passed_over = self.every, ~self.every
        terms, chosen = [], []
        for condition, result in zip(case.conditions, case.results, strict=True):
            holds, unknown = self.truth(condition, live & left)
            taken, left, passed_over = left & holds, left & ~holds, passed_over | unknown
            terms.append(Evaluated(result, self.values(result, live & taken)))
            chosen.append(taken)
            doubtful = live & taken & unknown & terms[-1].values.notna().to_numpy()
            self._doubt(doubtful, [condition], "a `when` holds", remedy)
        terms.append(Evaluated(case.otherwise, self.values(case.otherwise, live & left)))
        doubtful = live & left & passed_over & terms[-1].values.notna().to_numpy()
        self._doubt(doubtful, list(case.conditions), "`else` is reached", remedy)
        return self._merged(self._operation("case", case.at, live), terms, [*chosen, left])

    def _coalesce(self, call: Call, live: np.ndarray) -> pd.Series:
        left, terms, chosen = self.every, [], []
        for argument in call.arguments:
            terms.append(Evaluated(argument, self.values(argument, live & left)))
            chosen.append(left & terms[-1].values.notna().to_numpy())
            left = left & ~chosen[-1]
        return self._merged(self._operation("coalesce", call.at, live), terms, chosen)

    def _merged(self, operation: Operation, terms: list[Evaluated], chosen: list[np.ndarray]) -> pd.Series:
        merged, *others = operation.alike(terms, [rows & operation.live for rows in chosen])
        for values, rows in zip(others, chosen[1:], strict=True):
            merged = merged.mask(rows, values)
        return merged

    def _operation(self, word: str, at: int, live: np.ndarray) -> Operation:
        def lost(rows: np.ndarray, cause: str, remedy: str) -> None:
            self._count(rows, f"{cause} at character {at} gives a missing value. {remedy}")

        return Operation(word, at, live, self._data.dataset.reading, lost)

    def _doubt(self, rows: np.ndarray, conditions: list[Condition], outcome: str, remedy: str) -> None:
        if rows.any():
            read = dict.fromkeys(name for condition in conditions for name in names(condition))
            blank = [name for name in read if self._data[name][rows].isna().any()] or ["a calculated value"]
            what = blank[0] if len(blank) == 1 else f"one of {some(blank)}"
            self._count(
                rows, f"{outcome} only because {what} is missing. To settle it, {remedy.format(blank[0])}."
            )

    def _count(self, rows: np.ndarray, text: str) -> None:
        if rows.any():
            self._counted[text] = self._counted.get(text, rows) | rows


def _constant(value: object, length: int) -> pd.Series:
    one = pd.array([value], dtype=float if isinstance(value, float) else "str")
    return pd.Series(one.take(np.zeros(length, dtype=int)))


def _asks_for_flag(test: Test) -> bool:
    """In ADaM, a blank flag means no, so nothing is unknown about it."""
    named = isinstance(test.left, Name) and test.left.name.endswith("FL")
    return named and test.operator in ("eq", "ne") and test.right == "Y"
