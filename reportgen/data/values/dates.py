"""Dates from ISO text and from day or second counts, and the span that a partial date stands for."""

import numpy as np
import pandas as pd
from pandas.api.types import is_float_dtype

from reportgen.data.values.date_text import IsoTexts, iso_texts
from reportgen.data.values.distinct import DATETIME, Distinct
from reportgen.data.values.numbers import half_width, number_text, parse_numbers
from reportgen.data.values.options import ReadOptions
from reportgen.data.values.packed import Packed

DAY_SECONDS = 86_400
_SAS_EPOCH = np.datetime64("1960-01-01", "us")
_SPREADSHEET_DAYS_AT_SAS_EPOCH = 21_916
_FIRST_SPREADSHEET_DAY = 32_874  # 1990 to a spreadsheet; to SAS it would be 2050
_YEAR_9999_DAY = 2_900_000  # a little before it, on either count
MOST_DAYS = 3_000_000
_WHOLE = r"\d{4}-\d\d-\d\d"


def from_sas_seconds(seconds: pd.Series) -> pd.Series:
    """Datetimes from seconds since 1960, to the millisecond, which is all that a float day count holds."""
    millis = (seconds.where(seconds.between(-6e10, 2.6e11)) * 1000).round().to_numpy()
    return pd.Series(_SAS_EPOCH + millis.astype("timedelta64[ms]"), seconds.index, DATETIME)


def datetime_text(moments: pd.Series) -> pd.Series:
    """ISO text, with no more of the time than the column uses."""
    unit = "ms" if moments.dt.microsecond.gt(0).any() else "s" if moments.dt.second.gt(0).any() else "m"
    texts = pd.Series(np.datetime_as_string(moments.to_numpy(), unit), moments.index, "str")  # type: ignore[call-overload]
    return texts.str.replace(r"T00:00[:0.]*$", "", regex=True).where(moments.notna())


def read_dates(values: pd.Series, name: str, options: ReadOptions) -> IsoTexts:
    """ISO text for numbers or text that stand for dates."""
    texts = number_text(values) if is_float_dtype(values) else half_width(values)
    numbers = values if is_float_dtype(values) else parse_numbers(values, options.decimal)
    is_year = numbers.between(1900, 2100) & (numbers % 1 == 0)
    is_compact = texts.str.fullmatch(r"(?:19|20|99)\d\d[01]\d[0-3]\d")
    counted = numbers.notna() & ~is_compact
    # 2014 is a year beside spelled dates or other years, and a day in 1965 beside other day counts.
    if name.endswith("DTC") or numbers.isna().any() or (is_year | is_compact).all():
        counted &= ~is_year
    iso, short_year = iso_texts(texts.mask(counted, ""), name, options.date_order)
    if counted.any():
        iso = iso.mask(counted, datetime_text(_from_counts(numbers[counted])))
    return IsoTexts(iso, short_year)


def _from_counts(counts: pd.Series) -> pd.Series:
    if counts.abs().max() > MOST_DAYS:
        return from_sas_seconds(counts)
    if counts[counts < _YEAR_9999_DAY].max() >= _FIRST_SPREADSHEET_DAY:
        return from_sas_seconds(((counts - _SPREADSHEET_DAYS_AT_SAS_EPOCH) * DAY_SECONDS).round())
    last_day = 2_936_549  # a spreadsheet's 31DEC9999 lies beyond SAS's
    return from_sas_seconds((counts.clip(upper=last_day) * DAY_SECONDS).round())


def whole_dates(iso: pd.Series) -> pd.Series:
    """Datetimes for the ISO texts that name one real day; missing for the rest."""
    known = iso.str.replace(r"(?:T|:)-.*$", "", regex=True).str.replace(r"(\.\d{6})\d+$", r"\1", regex=True)
    known = known.where(known.str.fullmatch(rf"{_WHOLE}(?:T[\d:.]+)?"))
    midnight = known.str.contains(r"T24:00(?::00)?$")  # the end of a day, as some devices write it
    moments = pd.to_datetime(known.str.replace("T24:00", "T00:00"), format="ISO8601", errors="coerce")
    moments = moments.astype(DATETIME)
    return moments.mask(midnight, moments + pd.Timedelta(days=1))


def iso_bounds(iso: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The first and last day that each ISO text may stand for; missing if it has no year or is no date."""
    if iso.isna().all():
        never = pd.Series(index=iso.index, dtype=DATETIME)
        return never, never
    start, end = iso.str.replace("/.*", "", regex=True), iso.str.replace(".*/", "", regex=True)
    return _bound(start, last=False), _bound(end, last=True)


def _bound(iso: pd.Series, last: bool) -> pd.Series:
    days = whole_dates(iso)
    partial = iso[days.isna() & iso.str.fullmatch(r"\d{4}(?:-\d\d)?(?:--.*)?")]
    month = partial.str.slice(0, 7)
    month = month.where(
        month.str.fullmatch(r"\d{4}-\d\d"), partial.str.slice(0, 4) + ("-12" if last else "-01")
    )
    first = whole_dates(month + "-01")
    return days.fillna(first + pd.offsets.MonthEnd(0) if last else first).astype(DATETIME)


def date_bounds(series: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The earliest and latest that each date may be: 2014-02 is 1 to 28 February, both at midnight.

    A whole date is its own bounds, with its time of day if it has one.
    """
    distinct = Distinct.of(Packed.of(series))
    if distinct.values.dtype == DATETIME:
        earliest = latest = distinct.values
    else:
        values = distinct.values
        earliest, latest = iso_bounds(number_text(values) if is_float_dtype(values) else values)
    return distinct.spread(earliest).unpacked(series.index), distinct.spread(latest).unpacked(series.index)
