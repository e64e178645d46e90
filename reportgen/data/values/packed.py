"""A column as a small number for each row, so that millions of rows take little memory and little time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

LONG = 1_000_000
"""The rows of a column that is too large to keep unpacked."""

_FEW = 1_024

Rows: TypeAlias = np.ndarray | pd.Index
Rule = Callable[[pd.Series], ArrayLike]
"""Gives a result for each value of a column, whatever the values' order and however often each occurs."""


@dataclass(frozen=True, eq=False)
class Packed:
    """`codes` point into `distinct`, or are -1 for a missing value. Some of `distinct` may be in no row."""

    codes: np.ndarray
    distinct: pd.Series

    @classmethod
    def of(cls, values: pd.Series) -> "Packed":
        # The hash table would otherwise be made large enough for every row to differ.
        codes, distinct = pd.factorize(
            values.to_numpy() if values.dtype == float else values.array, size_hint=_FEW
        )
        return cls(_narrowed(codes, len(distinct)), pd.Series(distinct, dtype=values.dtype, copy=False))

    @classmethod
    def spread(cls, values: pd.Series, codes: np.ndarray) -> "Packed":
        """The values at these positions, where -1 gives a missing one."""
        own = cls.of(values)
        if len(own.distinct) == len(values):  # all differ, so each keeps its code
            return cls(codes.astype(own.codes.dtype, copy=False), own.distinct)
        return own.take(codes)

    @classmethod
    def stacked(cls, parts: Sequence["Packed"]) -> "Packed":
        """Columns of one type, one under another."""
        every = cls.of(pd.concat([part.distinct for part in parts]))
        own = np.split(every.codes, np.cumsum([len(part.distinct) for part in parts]))
        codes = [
            cls(new, every.distinct).take(part.codes).codes for new, part in zip(own, parts, strict=False)
        ]
        return cls(np.concatenate(codes), every.distinct)

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def values(self) -> pd.Series:
        """The whole column. Of the long ones, only the few that were asked for last stay unpacked."""
        return _recently_unpacked(self) if len(self) >= LONG else self._unpacked

    @cached_property
    def _unpacked(self) -> pd.Series:
        return self.unpacked()

    def unpacked(self, index: pd.Index | None = None) -> pd.Series:
        return pd.Series(self._lookup(self.codes), index, self.distinct.dtype, copy=False)

    def array_at(self, rows: Rows) -> pd.api.extensions.ExtensionArray:
        return self._lookup(self.codes[rows])

    def _lookup(self, codes: np.ndarray) -> pd.api.extensions.ExtensionArray:
        return self.distinct.array.take(codes, allow_fill=True)

    def take(self, positions: np.ndarray) -> "Packed":
        """The rows at these positions; -1 gives a missing value."""
        if 8 * len(positions) < len(self):  # spares a copy of all the codes
            return Packed(np.where(positions < 0, -1, self.codes[positions]), self.distinct)
        return Packed(np.append(self.codes, self.codes.dtype.type(-1)).take(positions), self.distinct)

    @cached_property
    def counts(self) -> np.ndarray:
        """How many rows hold each of `distinct`."""
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.distinct))

    @cached_property
    def _occurring(self) -> tuple[np.ndarray, pd.Series]:
        """The codes that some row has, in order of first occurrence, and their values."""
        codes = pd.unique(self.codes)
        return codes, pd.Series(self._lookup(codes), dtype=self.distinct.dtype, copy=False)

    @cached_property
    def present(self) -> pd.Series:
        """The values that some row has, in order of first occurrence."""
        codes, values = self._occurring
        return values[codes >= 0].reset_index(drop=True)

    def each(self, rule: Rule) -> np.ndarray:
        """A number or a truth for each row, from a rule that sees each value once, a missing one too."""
        codes, values = self._occurring
        found = np.asarray(rule(values))
        by_code = np.zeros(len(self.distinct) + 1, found.dtype)
        by_code[codes] = found
        return by_code[self.codes]

    def mapped(self, rule: Callable[[pd.Series], pd.Series]) -> "Packed":
        """Like `each`, for a rule that gives another column."""
        found = Packed.of(rule(self._occurring[1]))
        return Packed(self.each(lambda _: found.codes), found.distinct)

    def trimmed(self) -> "Packed":
        """The same column, with no distinct value that is in no row."""
        return self.mapped(lambda values: values)

    def filled(self, other: "Packed") -> "Packed":
        """With the other's value in each row where this has none."""
        both = Packed.stacked([self, other])
        own, others = both.codes[: len(self)], both.codes[len(self) :]
        return Packed(np.where(own < 0, others, own), both.distinct)


def _narrowed(codes: np.ndarray, distinct: int) -> np.ndarray:
    return codes.astype(np.min_scalar_type(-distinct - 1))


_recently_unpacked = lru_cache(maxsize=2)(Packed.unpacked)
