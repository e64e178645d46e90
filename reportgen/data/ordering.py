"""Values as text, rules that see each text once, and the natural order of texts."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reportgen.data.tables import is_date, is_text
from reportgen.stats.rounding import plain

MISSING = "Missing"
"""The category of the records that have no value."""


def _unaccented(text: str) -> str:
    """Only Latin letters lose their marks, which in other scripts make another letter."""
    bare = re.sub(r"(?<=[A-Za-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFD", text))
    return unicodedata.normalize("NFC", bare)


def natural(texts: Iterable[str], *, accents: bool = True) -> list[str]:
    """Sorted with Week 2 before Week 10, and <65 before 65-80 before >80. Without `accents`, é sorts as e."""

    def key(text: str) -> tuple[object, ...]:
        sign = re.match(r"\s*([<≤>≥]?)=?\s*(?=\d)", text)
        rest = text[sign.end() if sign else 0 :].casefold()
        parts = re.split(r"(\d+(?:\.\d+)?)", rest if accents or rest.isascii() else _unaccented(rest))
        pieces = [float(part) if at % 2 else part for at, part in enumerate(parts)]
        side = -1 if sign and sign[1] in ("<", "≤") else 1 if sign and sign[1] else 0
        return pieces[:2], side, pieces[2:], text

    return sorted(texts, key=key)


def sorted_distinct(numbers: np.ndarray) -> np.ndarray:
    """What `np.unique` gives for whole numbers, several times as fast."""
    numbers = np.sort(numbers)
    return numbers[np.append(True, numbers[1:] != numbers[:-1])[: len(numbers)]]


def is_among(texts: pd.Series, others: pd.Series | pd.Index | Collection[str]) -> pd.Series:
    """What `isin` gives, which takes a tenth of a second for the ids of a large study."""
    found = pc.is_in(*(pa.array(pd.array(own, dtype="str"), pa.large_string()) for own in (texts, others)))
    return pd.Series(found.to_numpy(zero_copy_only=False), texts.index)


def reworded(values: pd.Series, rule: Callable[[str], str | None]) -> pd.Series:
    """What a rule makes of each value's text, which it sees once. Missing stays missing."""
    codes, distinct = as_text(values).array.factorize()
    texts = pd.array(list(map(rule, distinct.tolist())), dtype="str")
    return pd.Series(texts.take(codes, allow_fill=True), values.index, copy=False)


def text_is(values: pd.Series, test: Callable[[str], object]) -> pd.Series:
    """Whether each value's text passes a test, which sees it once. A missing value does not."""
    codes, distinct = as_text(values).array.factorize()
    passed = np.array([*map(bool, map(test, distinct.tolist())), False])
    return pd.Series(passed[codes], values.index, copy=False)


def as_text(values: pd.Series) -> pd.Series:
    """Any variable as text: numbers as typed, dates in ISO form. Missing stays missing."""
    if is_text(values):
        return values
    codes, distinct = pd.factorize(values)
    if is_date(values):
        timed = (distinct != distinct.normalize()).any()
        form = "%Y-%m-%dT%H:%M:%S" if distinct.second.any() else "%Y-%m-%dT%H:%M" if timed else "%Y-%m-%d"
        texts = list(distinct.strftime(form))
    else:
        texts = [value if isinstance(value, str) else plain(value) for value in distinct.tolist()]
    return pd.Series(pd.array(texts, dtype="str").take(codes, allow_fill=True), index=values.index)
