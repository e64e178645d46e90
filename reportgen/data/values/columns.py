"""Types one column. The result depends on its name and values, never on the format they came in."""

import json
import re
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from pandas.api.types import is_float_dtype

from reportgen.data.values import dates, numbers, text
from reportgen.data.values.date_text import iso_texts, look_like_dates
from reportgen.data.values.distinct import DATETIME, Distinct
from reportgen.data.values.names import Role, role_of
from reportgen.data.values.options import ReadOptions
from reportgen.data.values.packed import Packed
from reportgen.errors import some

_DATE_ROLES = (Role.DATE, Role.DATETIME, Role.ISO_DATE)
_RESULT, _BOUND = r"AVAL|..STRESN", r"([<>]=?|[≤≥])\s*\d+(\.\d+)?"


Held = TypeVar("Held", pd.Series, Packed)


class Typed(NamedTuple, Generic[Held]):
    values: Held
    texts: Held | None = None  # the original text of the values that became missing
    warnings: tuple[str, ...] = ()


def typed(series: pd.Series, name: str, options: ReadOptions) -> Typed[pd.Series]:
    """The column as `str`, float64 or datetime64[us], by the rules for the upper-case name `name`."""
    role = role_of(name)
    if series.dtype == "float64" and role in (Role.NUMBER, Role.UNKNOWN):
        finite = np.isfinite(series)
        if role is Role.NUMBER or finite.any():
            return Typed(series.where(finite))
    return unpacked(typed_packed(Packed.of(series), name, options), series.index)


def unpacked(column: Typed[Packed], index: pd.Index) -> Typed[pd.Series]:
    texts = None if column.texts is None else column.texts.unpacked(index)
    return Typed(column.values.unpacked(index), texts, column.warnings)


def typed_packed(packed: Packed, name: str, options: ReadOptions) -> Typed[Packed]:
    """Like `typed`. Each of the column's distinct values must be in some row."""
    role, column = role_of(name), Distinct.of(packed)
    if role is Role.UNKNOWN:
        role = _role_by_value(column.values, name, options)
    if role is Role.NUMBER:
        return _numbers(column, name, options)
    if role in _DATE_ROLES:
        return _dates(column, name, role, options)
    return _texts(column, name, role, options)


def as_number(series: pd.Series) -> pd.Series:
    """Float64; missing where the value is no number."""
    return typed(series, "AVAL", ReadOptions()).values


def as_identifier(series: pd.Series) -> pd.Series:
    """Text, with 1001.0 as "1001" and "001" kept."""
    return typed(series, "USUBJID", ReadOptions()).values


def _role_by_value(values: pd.Series, name: str, options: ReadOptions) -> Role:
    if values.empty:
        return Role.TEXT
    if values.dtype != "str":
        return Role.NUMBER if is_float_dtype(values) else Role.DATETIME
    real = values[~numbers.is_missing_mark(values)]
    if real.empty:
        return Role.UNKNOWN if values.str.startswith(".").all() else Role.TEXT
    if numbers.are_quantities(real, options.decimal):
        return Role.NUMBER
    if look_like_dates(real):
        return (
            Role.DATETIME
            if dates.whole_dates(iso_texts(real, name, options.date_order).texts).notna().all()
            else Role.TEXT
        )
    if real.str.fullmatch(r"\d\d?:\d\d:\d\d(?:\.\d+)?").all():
        return Role.TIME
    if real.str.upper().isin(["TRUE", "FALSE"]).all():
        return Role.FLAG
    return Role.RESULT


def _numbers(column: Distinct, name: str, options: ReadOptions) -> Typed[Packed]:
    if is_float_dtype(column.values):
        return Typed(column.spread(column.values))
    texts = text.as_text(column.values)
    parsed = numbers.parse_numbers(texts, options.decimal)
    lost = parsed.isna() & ~numbers.is_missing_mark(texts)
    if not lost.any():
        return Typed(column.spread(parsed))
    if options.decimal == ",":
        texts = numbers.with_decimal_point(texts)
    # A result that is a bound is understood, and each display says how it counts.
    unread = lost & ~(texts.str.fullmatch(_BOUND) & bool(re.fullmatch(_RESULT, name)))
    warning = (
        f"{name} has {_count(column.rows(unread))} with text in place of a number, such as"
        f' "{texts[unread].min()}". Statistics take such text as missing; listings show it.'
    )
    return Typed(column.spread(parsed), column.spread(texts.where(lost)), (warning,) if unread.any() else ())


def _dates(column: Distinct, name: str, role: Role, options: ReadOptions) -> Typed[Packed]:
    values = column.values
    if values.dtype == DATETIME and role is not Role.ISO_DATE and not values.dt.year.ge(9999).any():
        return Typed(column.spread(values.dt.normalize() if role is Role.DATE else values))
    none = pd.Series(False, values.index)
    if values.dtype == DATETIME:
        written, short_year = dates.datetime_text(values), none
        iso, moments = written, values
    else:
        written = text.as_text(values)
        written = written.mask(numbers.is_missing_mark(written))
        found = dates.read_dates(values[written.notna()], name, options)
        iso, short_year = (
            found.texts.reindex(values.index),
            found.short_year.reindex(values.index, fill_value=False),
        )
        moments = dates.whole_dates(iso)
    open_ended = moments.dt.year >= 9999
    rest = iso[moments.isna()]
    partial = (dates.iso_bounds(rest)[0].notna() | rest.str.startswith("--")).reindex(
        values.index, fill_value=False
    )
    unreadable = written.notna() & moments.isna() & ~partial
    shown = iso.mask(unreadable, written).mask(open_ended)
    keeps_text = role is Role.ISO_DATE
    fate = "Analyses take it as missing; listings show it as it is."
    notes = (
        (open_ended, "with a date in the year 9999, which stands for no date and is read as missing."),
        (short_year & ~unreadable, "with a two-digit year, read as between 1940 and 2039."),
        (none if keeps_text else partial, f"with a partial date. {fate}"),
        (unreadable, f"with text that is not a date. {fate}"),
    )
    warnings = tuple(
        f"{name} has {_count(column.rows(where))} {note}" for where, note in notes if where.any()
    )
    if keeps_text:
        return Typed(column.spread(shown), None, warnings)
    moments = (moments.dt.normalize() if role is Role.DATE else moments).mask(open_ended)
    lost = partial | unreadable
    return Typed(column.spread(moments), column.spread(shown.where(lost)) if lost.any() else None, warnings)


def _texts(column: Distinct, name: str, role: Role, options: ReadOptions) -> Typed[Packed]:
    texts = text.as_text(column.values)
    warnings: tuple[str, ...] = ()
    if role is Role.IDENTIFIER:
        texts = text.identifiers(texts)
    elif role is Role.FLAG:
        texts = text.flags(texts)
        if (other := texts.notna() & ~texts.isin(text.FLAG_VALUES)).any():
            unknown = [json.dumps(value, ensure_ascii=False) for value in sorted(texts[other].unique())]
            warnings = (
                f"{name} has {_count(column.rows(other))} with a value other than Y or N: {some(unknown)}. They"
                " do not count as Y. Say what each means in the dataset's settings:"
                f" values: {{{name}: {{{unknown[0]}: Y}}}}",
            )
    elif role is Role.TIME:
        texts = text.times_of_day(texts)
    elif role is Role.TERM:
        texts = numbers.half_width(texts).str.upper()
    elif role is Role.RESULT and options.decimal == ",":
        texts = numbers.with_decimal_point(texts)
    elif role is Role.UNKNOWN:  # nothing but SAS's missing values
        texts = texts.mask(texts.notna())
    elif role is Role.CATEGORY and texts.str.lower().nunique() < texts.nunique():
        merged = text.commonest_case(texts, column.counts())
        warnings = (
            f"{name} has {_count(column.rows(merged != texts))} whose text differs from that of others"
            " only in letter case. The commonest spelling is used for all.",
        )
        texts = merged
    return Typed(column.spread(texts), None, warnings)


def _count(rows: int) -> str:
    return f"{rows:,} record{'' if rows == 1 else 's'}"
