"""Arithmetic and functions on columns of numbers, dates and text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from reportgen.config.expressions import names, worded
from reportgen.config.expressions.tree import Expression
from reportgen.data.tables import blank_text, is_date, is_text
from reportgen.data.values import ReadOptions, as_number, typed
from reportgen.data.values.distinct import DATETIME
from reportgen.errors import InputError
from reportgen.stats.rounding import fixed

_EPOCH, _DAY = pd.Timestamp("1970-01-01").as_unit("us"), pd.Timedelta(days=1).as_unit("us")
_DAYS_OF_YEARS_1_TO_9999 = (-719_162, 2_932_896)
_SIGNS: dict[str, np.ufunc] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power,
}  # fmt: skip


@dataclass(frozen=True)
class Evaluated:
    """A part of an expression, and its value in each record. Text that is wholly missing fits any type."""

    source: Expression
    values: pd.Series

    @property
    def untyped(self) -> bool:
        return is_text(self.values) and bool(self.values.isna().all())

    @property
    def constant(self) -> bool:
        return not any(names(self.source))

    @property
    def has_times(self) -> bool:
        dates = self.values.dropna()
        named = any(name.endswith("DTM") for name in names(self.source))
        clock = isinstance(self.source, str) and ":" in self.source
        return named or clock or bool((dates != dates.dt.normalize()).any())


@dataclass(frozen=True)
class Operation:
    """A sign or a function, at its character. Only the records that are `live` will use its result.

    `lost` is told the records whose result is missing for a cause in the data, the cause, and the remedy.
    """

    word: str
    at: int
    live: np.ndarray
    reading: ReadOptions
    lost: Callable[[np.ndarray, str, str], None]

    def of_two(self, left: Evaluated, right: Evaluated) -> pd.Series:
        """The result of + - * / or **."""
        if self.word in "+-":
            if left.untyped or right.untyped:
                return blank_text(len(self.live))
            left, right = self._quantity(left), self._quantity(right)
            if is_date(left.values) or is_date(right.values):
                return self._of_dates(left, right)
        first, second = self._numbers(left), self._numbers(right)
        known = ~np.isnan(first) & ~np.isnan(second)
        with np.errstate(all="ignore"):
            result = np.where(known, _SIGNS[self.word](first, second), np.nan)
        failed, constant = known & ~np.isfinite(result), left.constant and right.constant
        if self.word == "/":
            self._lose(known & (second == 0), "a division by zero", right.constant)
            failed &= second != 0
        elif self.word == "**":
            self._lose(failed & (first == 0), "a division by zero", constant)
            self._lose(failed & np.isnan(result), "a root of a negative number", constant)
            failed &= (first != 0) & ~np.isnan(result)
        self._lose(failed, "a result too large to hold", constant)
        return pd.Series(np.where(np.isfinite(result), result + 0.0, np.nan))

    def of(self, arguments: Sequence[Evaluated]) -> pd.Series:
        """The result of a function other than coalesce, or of a sign before one value."""
        first = arguments[0]
        if self.word == "upper":
            if not is_text(first.values):
                raise self.fault(f"upper takes text, and {_holding(first)}", "Leave upper out.")
            return first.values.str.upper()
        if self.word in ("min", "max"):
            columns = self.alike([t if t.untyped else self._quantity(t) for t in arguments])
            if is_text(columns[0]):
                return columns[0]
            return pd.Series(reduce(np.fmin if self.word == "min" else np.fmax, map(np.asarray, columns)))
        numbers = self._numbers(first)
        if self.word == "log":
            self._lose(numbers <= 0, "the log of zero or less", first.constant)
            return pd.Series(np.log(np.where(numbers > 0, numbers, np.nan)))
        if self.word == "round":
            decimals = arguments[-1].source if arguments[1:] else 0.0
            assert isinstance(decimals, float)
            return pd.Series(_rounded(numbers, int(decimals)))
        return pd.Series({"abs": np.abs, "-": np.negative, "+": np.positive}[self.word](numbers) + 0.0)

    def alike(self, terms: Sequence[Evaluated], lives: Sequence[np.ndarray] = ()) -> list[pd.Series]:
        """Values that are to share one column, as one type. Each may be used in its own records."""
        model = next((term for term in terms if not is_text(term.values)), None)
        if model is None:
            return [term.values for term in terms]
        columns = []
        for term, live in zip(terms, lives or [self.live] * len(terms), strict=True):
            values: pd.Series | None = term.values
            if is_text(term.values):
                own = replace(self, live=live)
                values = own._as_dates(term) if is_date(model.values) else own._as_numbers(term)
            if values is None or is_date(values) != is_date(model.values):
                cause = f"{self.word} must give one type, but {_holding(model)} and {_holding(term)}"
                raise self.fault(cause, "Make them all numbers, all dates or all text.")
            columns.append(values)
        return columns

    def fault(self, cause: str, remedy: str) -> InputError:
        return InputError(f"at character {self.at} of the expression, {cause}. {remedy}")

    def _lose(self, rows: np.ndarray, cause: str, constant: bool) -> None:
        if constant and rows.any():
            raise self.fault(f"there is {cause}, whatever the data hold", "Correct the number.")
        self.lost(rows & self.live, cause, "Correct the data, or leave such records out with `case when`.")

    def _of_dates(self, left: Evaluated, right: Evaluated) -> pd.Series:
        if self.word == "-" and is_date(left.values) and is_date(right.values):
            if left.has_times and right.has_times:
                return (left.values - right.values) / _DAY
            return (left.values.dt.normalize() - right.values.dt.normalize()) / _DAY
        if is_date(right.values) and (self.word == "-" or is_date(left.values)):
            attempt = "added to a date" if self.word == "+" else "taken from a number"
            raise self.fault(
                f"{_holding(right)}, which cannot be {attempt}",
                "Add days to a date, or subtract days or a date from a date.",
            )
        dates, days = (left, right) if is_date(left.values) else (right, left)
        shift = self._numbers(days) * (1 if self.word == "+" else -1)
        day = ((dates.values - _EPOCH) / _DAY).to_numpy(dtype=float) + shift
        fits = (day >= _DAYS_OF_YEARS_1_TO_9999[0]) & (day <= _DAYS_OF_YEARS_1_TO_9999[1])
        self._lose(
            ~fits & ~np.isnan(day), "a date outside the years 1 to 9999", left.constant and right.constant
        )
        moved = np.round(np.where(fits, shift, 0) * 86_400_000).astype("int64").astype("timedelta64[ms]")
        return (dates.values + moved).where(fits).astype(DATETIME)

    def _numbers(self, term: Evaluated) -> np.ndarray:
        values = self._as_numbers(term) if is_text(term.values) else term.values
        if values is None or is_date(values):
            remedy = "Name a variable of numbers, or give each text its number with `case when`."
            if values is not None:
                remedy = "Subtract one date from another to get days."
            raise self.fault(f'"{self.word}" takes numbers, and {_holding(term)}', remedy)
        return values.to_numpy(dtype=float)

    def _quantity(self, term: Evaluated) -> Evaluated:
        """The term as numbers or as dates."""
        if not is_text(term.values):
            return term
        spells_dates = _is_iso(term) or self._as_numbers(term) is None
        dates = self._as_dates(term) if spells_dates else None
        return Evaluated(term.source, pd.Series(self._numbers(term)) if dates is None else dates)

    def _as_numbers(self, term: Evaluated) -> pd.Series | None:
        """None unless all the text spells numbers, as a toxicity grade does."""
        numbers = as_number(term.values)
        return None if self._unread(term, numbers).any() else numbers

    def _as_dates(self, term: Evaluated) -> pd.Series | None:
        """None unless all the text spells dates. Those of SDTM may be partial, and are then missing."""
        dates = typed(term.values, "ADTM", self.reading).values
        unread = self._unread(term, dates)
        if _is_iso(term):
            self.lost(
                unread, "a partial date", "Complete the dates, or leave such records out with `case when`."
            )
        elif unread.any():
            return None
        return dates

    def _unread(self, term: Evaluated, converted: pd.Series) -> np.ndarray:
        return (term.values.notna() & converted.isna()).to_numpy() & (self.live | term.constant)


def _is_iso(term: Evaluated) -> bool:
    return any(name.endswith("DTC") for name in names(term.source))


def _holding(term: Evaluated) -> str:
    sort = "text" if is_text(term.values) else "a date" if is_date(term.values) else "a number"
    return f"{worded(term.source)[:60]} is {sort}"


def _rounded(numbers: np.ndarray, decimals: int) -> np.ndarray:
    """As `fixed` rounds. It is slow, so it is asked only about values that lie near a half."""
    with np.errstate(all="ignore"):
        scaled, result = np.abs(numbers) * 10.0**decimals, np.round(numbers, decimals)
        near = np.isfinite(numbers) & ~(np.abs(scaled % 1 - 0.5) > 1e-6 + scaled * 1e-10)
    distinct, codes = np.unique(numbers[near], return_inverse=True)
    result[near] = np.array([float(fixed(number, decimals)) for number in distinct])[codes]
    return result + 0.0
