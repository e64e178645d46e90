"""Turns the many spellings of a date into ISO 8601 text, without the help of the machine's locale."""

import re
from typing import NamedTuple

import pandas as pd

from reportgen.data.values.options import shared_setting
from reportgen.errors import InputError

_CENTURY_PIVOT = 40  # two-digit years run from 1940 to 2039
_MONTHS = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
_MONTH_NUMBER = {
    name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, 9)
}

_ZONE = r"(?: ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?))"
# SDTM writes a hyphen for each unknown part, as in 2014---02 or 2014-01-02T-:30.
_ISO = r"(?:\d{4}|--\d\d-\d\d)(?:-(?:\d\d|-)){0,2}(?:T(?:\d\d|-)(?::(?:\d\d|-)){0,2}(?:\.\d+)?)?"
_CLOCK = r"(?P<h>\d\d?):(?P<min>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))? ?(?P<half>[AP]M)?"
_TIME = rf"(?:(?:[T:]|,? +){_CLOCK}{_ZONE}?)?"
_UNKNOWN = r"UNKN|UNK|UN|UK|NK|XXX?|--|\?\?"
_DAY = rf"(?P<d>\d\d?|{_UNKNOWN})"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_FORMS = [
    re.compile(form + _TIME, re.ASCII)
    for form in (
        rf"(?:{_DAY}(?:ST|ND|RD|TH)?\.?[-/ ]?)?(?P<m>[A-Z]{{3,9}})\.?,?[-/ ]?{_YEAR}",
        rf"(?P<m>[A-Z]{{3,9}})\.? {_DAY}(?:ST|ND|RD|TH)?,? (?P<y>\d{{4}})",
        rf"(?P<y>\d{{4}})[-/.年] ?(?P<m>\d\d?|[A-Z]{{3}}|{_UNKNOWN})(?:[-/.月] ?{_DAY})?[日月.]?",
        r"(?P<y>(?:19|20|99)\d\d)(?P<m>\d\d)(?P<d>\d\d)",
        rf"(?:(?P<d>{_UNKNOWN})[-/.])?(?P<m>\d\d?|{_UNKNOWN})[-/](?P<y>\d{{4}})",
        rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}",
    )
]
_WEEKDAY = re.compile(r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? ")

_Parts = dict[str, str]


class IsoTexts(NamedTuple):
    texts: pd.Series  # missing where the text is no date
    short_year: pd.Series  # where the century had to be supplied


def iso_texts(texts: pd.Series, name: str, date_order: str | None) -> IsoTexts:
    """Each text as ISO 8601 with no zone, as partial as it came."""
    iso = texts.str.replace(rf"^(\d{{4}}-\d\d-\d\d)[T ](\d\d:[\d:.]+){_ZONE}?$", r"\1T\2", regex=True)
    iso = iso.where(iso.str.fullmatch(f"{_ISO}(?:/{_ISO})?"))
    others = {at: parts for at, text in texts[iso.isna()].items() if (parts := _parts(text))}
    numeric = {texts[at]: parts for at, parts in others.items() if "first" in parts}
    day, month = ("first", "second") if _day_first(numeric, name, date_order) else ("second", "first")
    for parts in numeric.values():
        parts.update(d=parts[day], m=parts[month])
    iso = iso.fillna(pd.Series({at: _iso(parts) for at, parts in others.items()}, dtype="str"))
    short = [at for at, parts in others.items() if len(parts["y"]) == 2]
    return IsoTexts(iso, pd.Series(texts.index.isin(short), texts.index) & iso.notna())


def look_like_dates(texts: pd.Series) -> bool:
    """Whether every text is a whole date, so plainly that the column's name need not say so."""
    for text in texts[~texts.str.match(r"\d{4}-\d\d-\d\d(?:$|[T ]\d\d:)")]:
        parts = _parts(text)
        if not parts or text.isdigit() or not parts.get("d", parts.get("first", "")).isdigit():
            return False
        if "first" in parts and len(parts["y"]) == 2 and parts["mark"] != "/":
            return False  # 1.2.10 and 10-01-15 are as likely to be codes
    return True


def clock_text(text: str) -> str:
    """A time of day as hh:mm:ss; any other text as it is."""
    match = re.fullmatch(_CLOCK, text.upper(), re.ASCII)
    return _clock({"s": "00"} | _found(match)) if match else text


def _found(match: re.Match[str]) -> _Parts:
    return {key: value for key, value in match.groupdict().items() if value}


def _parts(text: str) -> _Parts | None:
    text = _WEEKDAY.sub("", text.upper().replace("\u202f", " "))
    return next((_found(match) for form in _FORMS if (match := form.fullmatch(text))), None)


def _day_first(dates: dict[str, _Parts], name: str, date_order: str | None) -> bool:
    shown: dict[str, str] = {}
    doubtful = None
    for text, parts in dates.items():
        first, second = int(parts["first"]), int(parts["second"])
        if min(first, second) <= 12 < max(first, second) <= 31:
            shown.setdefault("dmy" if first > 12 else "mdy", text)
        elif first != second and max(first, second) <= 12 and parts["mark"] != ".":
            doubtful = doubtful or text  # with points, the day is first wherever they are used
    if len(shown) == 2:
        raise InputError(
            f"{name} has the day first in {shown['dmy']} and the month first in {shown['mdy']}. A spreadsheet"
            " may have changed some of its dates. Export it again with dates as YYYY-MM-DD."
        )
    order = next(iter(shown), date_order)
    if date_order and order != date_order:
        raise InputError(
            f"{name} holds {shown[str(order)]}, which does not fit `date_order: {date_order}`."
            f" Set `date_order: {order}` for this dataset, under `data.datasets` in the study file."
        )
    if doubtful and not order:
        raise InputError(
            f"{name} holds dates such as {doubtful}, and none of them shows whether the day or the month is"
            f" first. For the day first, {shared_setting('date_order: dmy')}; for the month first,"
            " `date_order: mdy`."
        )
    return order != "mdy"


def _iso(parts: _Parts) -> str | None:
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        if "d" not in parts:
            return None  # JAN14 may be a day or a year
        year += 2000 if year < _CENTURY_PIVOT else 1900
    if re.fullmatch(_UNKNOWN, parts["m"]):
        return f"{year:04}"
    month = int(parts["m"]) if parts["m"].isdigit() else _MONTH_NUMBER.get(parts["m"])
    if month is None:
        return None
    if not parts.get("d", "").isdigit():
        return f"{year:04}-{month:02}"
    return f"{year:04}-{month:02}-{int(parts['d']):02}" + (f"T{_clock(parts)}" if "h" in parts else "")


def _clock(parts: _Parts) -> str:
    hour = int(parts["h"])
    if "half" in parts:
        hour = hour % 12 + (12 if parts["half"] == "PM" else 0)
    return f"{hour:02}:{parts['min']}" + (f":{parts['s'].replace(',', '.')}" if "s" in parts else "")
