"""Recognises the records that were derived from others, and not measured, by CDISC's terms for DTYPE."""

import re

import pandas as pd

from reportgen.data.ordering import as_text, text_is

_CARRIED = r"OCF|NOCB|\b[BW]OC\b"
_IMPUTED = r"IMPUT|INTERP|EXTRAP|PHANTOM|\b(?:BC|WC|ML|MI|MOTH|MOV|NRI)\b"
_SUMMARY = r"LOV|MIN|MAX|WORST|LAST|ENDPOINT|\b(?:WOV|LVPD|BEST)\b"
_AVERAGE = r"AVERAGE|\b(?:AVG|MEAN|MEDIAN)\b"
_DERIVED = f"{_CARRIED}|{_IMPUTED}|{_SUMMARY}|{_AVERAGE}|COPY"
_STANDS_FOR_A_RESULT = r"LO[QD]|BLQ|CALC|DERIV|FORMULA|CONVER|OBSERVED"
_SUMMARY_VISIT = r"(?i)^end of t|^last |^endpoint|^eot$"
_FIRST_SUMMARY_NUMBER = 99


def _says(values: pd.Series, pattern: str) -> pd.Series:
    return text_is(values, re.compile(pattern, re.ASCII).search)


def is_carried_forward(derivation: pd.Series) -> pd.Series:
    """Whether DTYPE says that an earlier value was carried forward, as LOCF does."""
    return _says(derivation, _CARRIED)


def is_imputed(derivation: pd.Series) -> pd.Series:
    """Whether DTYPE says that a missing value was filled in by another means, such as the worst case."""
    return _says(derivation, _IMPUTED)


def is_average(derivation: pd.Series) -> pd.Series:
    """Whether DTYPE marks a record as the average of others."""
    return _says(derivation, _AVERAGE)


def is_summary_record(derivation: pd.Series, visit: pd.Series, visit_number: pd.Series) -> pd.Series:
    """Whether a record sums up others, by its DTYPE or by a visit such as End of Treatment, numbered 99."""
    named = _says(visit, _SUMMARY_VISIT) & visit_number.ge(_FIRST_SUMMARY_NUMBER)
    return _says(derivation, _SUMMARY) | named


def is_derived(derivation: pd.Series) -> pd.Series:
    """Whether DTYPE marks a record as carried forward, imputed, a summary, a copy or an average."""
    return _says(derivation, _DERIVED)


def unknown_derivations(derivation: pd.Series) -> pd.Series:
    """The number of records with each DTYPE that these rules do not know."""
    counts = as_text(derivation).value_counts().sort_index()
    return counts[~counts.index.str.contains(f"{_DERIVED}|{_STANDS_FOR_A_RESULT}")]
