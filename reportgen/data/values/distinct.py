"""A column as its distinct values, so that millions of rows cost only as much as their spellings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_datetime64_any_dtype, is_float_dtype, is_integer_dtype

from reportgen.data.values.packed import Packed

DATETIME = "datetime64[us]"
# Word processors and web pages leave these behind, and `strip` does not count them as space.
_INVISIBLE = "[\x00\u200b\u200e\u200f\u2060\ufeff]"


@dataclass(frozen=True)
class Distinct:
    """`values` are trimmed text, float64 or naive datetimes; `codes` point into them, -1 for missing."""

    values: pd.Series
    codes: np.ndarray

    @classmethod
    def of(cls, column: Packed) -> "Distinct":
        values, codes = _plain(column.distinct.infer_objects()), column.codes
        # Blanks are taken out, so that rules see only real values.
        present = values.notna().to_numpy()
        if present.all():
            return cls(values, codes)
        codes = np.append(np.where(present, present.cumsum() - 1, -1), -1).astype(codes.dtype)[codes]
        return cls(values[present].reset_index(drop=True), codes)

    def spread(self, values: pd.Series) -> Packed:
        """The full column, given what each distinct value became."""
        return Packed.spread(values, self.codes)

    def counts(self) -> pd.Series:
        """How many rows hold each distinct value."""
        return pd.Series(np.bincount(self.codes[self.codes >= 0], minlength=len(self.values)))

    def rows(self, chosen: pd.Series) -> int:
        """How many rows hold one of the chosen distinct values."""
        return int(self.counts()[chosen].sum()) if chosen.any() else 0


def _plain(values: pd.Series) -> pd.Series:
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(values.dtype.categories.dtype)
    if is_datetime64_any_dtype(values):
        return values.dt.tz_localize(None).astype(DATETIME)
    if is_bool_dtype(values):
        return values.map({True: "TRUE", False: "FALSE"}).astype("str")
    if is_float_dtype(values) or (is_integer_dtype(values) and not (values.abs() >= 10**15).any()):
        numbers = values.astype("float64")
        return numbers.where(np.isfinite(numbers))
    return _trimmed(values.astype("str"))


def _trimmed(texts: pd.Series) -> pd.Series:
    unusual = texts.str.contains("[^ -~]")
    if unusual.any():
        tidy = texts[unusual].str.replace(_INVISIBLE, "", regex=True).str.replace("\r\n?", "\n", regex=True)
        texts = texts.mask(unusual, tidy.str.replace("\xa0", " ").str.normalize("NFC"))
    texts = texts.str.strip()
    return texts.where(texts != "")
