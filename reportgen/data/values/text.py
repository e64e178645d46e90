"""Text columns: identifiers, flags, categories and times of day."""

import pandas as pd
from pandas.api.types import is_float_dtype

from reportgen.data.values.date_text import clock_text
from reportgen.data.values.dates import DAY_SECONDS, datetime_text
from reportgen.data.values.distinct import DATETIME
from reportgen.data.values.numbers import half_width, is_missing_mark, number_text, parse_numbers

FLAG_VALUES = ("Y", "N", "U", "NA")
_FLAGS = {
    **dict.fromkeys(["YES", "TRUE", "T", "1", "1.0"], "Y"),
    **dict.fromkeys(["NO", "FALSE", "F", "0", "0.0"], "N"),
    **dict.fromkeys(["UNK", "UNKNOWN"], "U"),
}


def as_text(values: pd.Series) -> pd.Series:
    if values.dtype == DATETIME:
        return datetime_text(values)
    return number_text(values) if is_float_dtype(values) else values


def identifiers(values: pd.Series) -> pd.Series:
    """Text. A column of `1001.0` went through a program that took it for numbers, and is mended."""
    texts = as_text(values)
    texts = texts.where(texts != ".")
    if texts.dropna().str.fullmatch(r"\d+(?:[.,]0)?").all():
        return texts.str.replace(r"[.,]0$", "", regex=True)
    return texts


def flags(values: pd.Series) -> pd.Series:
    """Y or N. Other values stay, since CDISC also allows U and NA."""
    texts = half_width(as_text(values)).str.upper()
    return texts.replace(_FLAGS).mask(is_missing_mark(texts) & (texts != "NA")).astype("str")


def commonest_case(texts: pd.Series, counts: pd.Series) -> pd.Series:
    """Each text in the letter case that most rows give it. A tie goes to the first in code-point order."""
    table = pd.DataFrame({"text": texts, "rows": counts.groupby(texts).transform("sum")})
    ranked = table.sort_values(["rows", "text"], ascending=[False, True])["text"]
    return ranked.groupby(ranked.str.lower()).transform("first").sort_index().astype("str")


def times_of_day(values: pd.Series) -> pd.Series:
    """Text as hh:mm:ss, from text or from SAS's seconds since midnight."""
    texts = as_text(values).str.replace(r"^\d{4}-\d\d-\d\dT", "", regex=True)
    seconds = parse_numbers(texts)
    if seconds.between(0, 1, inclusive="neither").any() and seconds.max() < 1:
        seconds = (seconds * DAY_SECONDS).round()  # a spreadsheet's fractions of a day
    clocks = texts.mask(seconds.notna(), seconds.dropna().map(_clock).astype("str"))
    return clocks.map(clock_text).mask(is_missing_mark(texts)).astype("str")


def _clock(seconds: float) -> str:
    minutes, millis = divmod(round(abs(seconds) * 1000), 60_000)
    rest = f"{millis / 1000:06.3f}".rstrip("0").removesuffix(".")
    return f"{'-' if seconds < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{rest}"
