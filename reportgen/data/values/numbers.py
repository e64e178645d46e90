"""Numbers as people and programs spell them, and back."""

import numpy as np
import pandas as pd
import pyarrow as pa

# SAS's missing values, and what R, Python, databases and spreadsheets write for theirs.
_MISSING = r"\.[A-Z_]?|NA|N/A|#N/A|<NA>|NAN|NAT|NULL|\\N"
_HALF_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_GROUP_GAP = " '’\u2009\u202f"


def _spelling(mark: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:,\d\d)*[{group}]\d{{3}}|(?:[{group}]\d{{3}})+)"
    return rf"[-+−]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"


_WITH_POINT = _spelling(".", "," + _GROUP_GAP)
_WITH_COMMA = _spelling(",", "." + _GROUP_GAP).replace(r"(?:,\d\d)*", "")


def is_missing_mark(texts: pd.Series) -> pd.Series:
    """Which texts stand for "no value" where a number or a date belongs."""
    return texts.str.upper().str.fullmatch(_MISSING)


def half_width(texts: pd.Series) -> pd.Series:
    """Digits and letters typed at full width on a Japanese or Chinese keyboard, as ASCII."""
    wide = texts.str.contains("[！-～]")
    return texts.mask(wide, texts[wide].str.translate(_HALF_WIDTH)) if wide.any() else texts


def readable_with(texts: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Which texts are numbers if the decimal mark is a point, and which if it is a comma."""
    return texts.str.fullmatch(_WITH_POINT), texts.str.fullmatch(_WITH_COMMA)


def parse_numbers(texts: pd.Series, decimal: str | None = None) -> pd.Series:
    """Float64, missing where a text is no number.

    `1,234` and `1.234` read both ways. The column's other values settle them, or else `decimal` does.
    """
    texts = half_width(texts)
    point, comma = readable_with(texts)
    shows_point, shows_comma = (point & ~comma).any(), (comma & ~point).any()
    prefer_comma = decimal == "," if shows_point == shows_comma else shows_comma
    as_comma = comma if prefer_comma else comma & ~point
    plain = texts.where(point | comma)
    if as_comma.any():
        plain = plain.mask(as_comma, plain.str.replace(".", "").str.replace(",", "."))
    plain = plain.str.replace(f"[,+{_GROUP_GAP}]", "", regex=True).str.replace("−", "-")
    numbers = pa.array(plain).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return pd.Series(np.where(np.isfinite(numbers), numbers, np.nan), texts.index)


def are_quantities(texts: pd.Series, decimal: str | None) -> bool:
    """Whether every text is a number that loses nothing by becoming one, unlike `007` or `1,2`."""
    texts = half_width(texts)
    point, comma = readable_with(texts)
    if not (point | comma if decimal == "," else point).all():
        return False
    return not texts.str.contains(r"^[-+]?0\d|^\d{16,}$|^\d+\.$").any()


def with_decimal_point(texts: pd.Series) -> pd.Series:
    """Text from a file with decimal commas, with `<0,5` and `1,25` spelled as in any other file."""
    return texts.str.replace(r"^([<>=≤≥]* ?[-+]?\d+),(\d+)$", r"\1.\2", regex=True)


def number_text(numbers: pd.Series) -> pd.Series:
    """Each number as it would be typed: 1001, not 1001.0."""
    return numbers.astype("str").str.removesuffix(".0")
