"""Gives codes their labels, from the study file's `values` and from SAS formats, before a column is typed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd
from pandas.api.types import is_float_dtype

from reportgen.data.values import numbers, text
from reportgen.data.values.columns import Typed, typed, typed_packed
from reportgen.data.values.distinct import Distinct
from reportgen.data.values.names import Role, role_of
from reportgen.data.values.options import ReadOptions
from reportgen.data.values.packed import Packed
from reportgen.errors import InputError

Labels = tuple[tuple[str, str], ...]
"""Each code with its label, in order. An empty code is the missing value, and an empty label blanks a value."""

_LABELLED_BY_FORMAT = (Role.TERM, Role.CATEGORY, Role.TEXT, Role.FLAG, Role.RESULT, Role.UNKNOWN)
_MEANS_MISSING = (
    r"(?i)missing|unknown|refused|n/?a|n/?d|not (done|applicable|available|measured|recorded|known)"
)


@dataclass(frozen=True)
class Recoding:
    """Makes the column `name` from a file's `column`, which is mostly the same one.

    `stands_for` is the standard name that the study uses it for, or else its own.
    """

    name: str
    column: str
    stands_for: str
    labels: Labels = ()

    @property
    def typed_as(self) -> str:
        """A column that is named like a number or a flag may hold the codes of something else."""
        own = role_of(self.name)
        other = self.labels and own in (Role.NUMBER, Role.FLAG) and own is not role_of(self.stands_for)
        return self.stands_for if other else self.name


def recoded(
    packed: Packed, recoding: Recoding, options: ReadOptions, sas_format: Labels = ()
) -> tuple[Typed[Packed], tuple[str, ...]]:
    """The typed column, and its categories in the order of the labels."""
    name = recoding.typed_as
    if not (recoding.labels or sas_format):
        return typed_packed(packed, name, options), ()
    column = Distinct.of(packed)
    numeric = is_float_dtype(column.values)
    options = replace(options, decimal=None) if numeric else options
    recorded = text.as_text(column.values)
    usable = _usable(sas_format, recorded, recoding.stands_for, numeric)
    shown = _labels_of(recorded, usable, options).fillna(recorded)
    given = _given(recorded, shown, recoding.labels, name, options)
    if usable or recoding.labels:
        packed = column.spread(given.fillna(shown))
        if blank := dict(recoding.labels).get(""):
            packed = packed.mapped(lambda values: values.fillna(blank))
    found = typed_packed(packed, name, options)
    if numeric and not usable:
        found = found._replace(
            warnings=(*found.warnings, *_missing_codes(column, given.isna(), sas_format, recoding.column))
        )
    order = [label for _, label in recoding.labels]
    if usable and given.isna().any():
        order = [*_in_order_of_codes(usable, recoding.labels, name), *order]
    return found, categories(order, found.values.distinct, name)


def categories(labels: Iterable[str], values: pd.Series, name: str) -> tuple[str, ...]:
    """The labels as a column of this name and with these values spells them, each once."""
    if not (given := [label for label in labels if label]) or values.dtype != "str":
        return ()
    listed = pd.Series(given, dtype="str")
    if role_of(name) is not Role.UNKNOWN:
        listed = text.as_text(typed(listed, name, ReadOptions()).values).dropna()
    present = set(values.dropna().unique())
    spelt = {value.casefold(): value for value in sorted(present)}
    return tuple(dict.fromkeys(own if own in present else spelt.get(own.casefold(), own) for own in listed))


def _labels_of(texts: pd.Series, labels: Labels, options: ReadOptions) -> pd.Series:
    """The label of each text whose code is listed: as it is spelt, in another letter case, or as a number."""
    exact = dict(labels)
    found = texts.map(exact).astype("str")
    if not labels:
        return found
    folded = {code.casefold(): label for code, label in reversed(labels)}
    found = found.fillna(texts.str.casefold().map(folded).astype("str"))
    codes = numbers.parse_numbers(pd.Series(list(exact), dtype="str"))
    by_number = pd.Series(list(exact.values()), codes, dtype="str")
    by_number = by_number[by_number.index.notna() & ~by_number.index.duplicated()]
    return found.fillna(numbers.parse_numbers(texts, options.decimal).map(by_number).astype("str"))


def _given(
    recorded: pd.Series, shown: pd.Series, labels: Labels, name: str, options: ReadOptions
) -> pd.Series:
    """A code may be written as the file has it, or as a warning or a listing shows it."""
    role = role_of(name)
    if options.decimal == "," and role in (Role.NUMBER, Role.UNKNOWN):
        labels = tuple((code, re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", label)) for code, label in labels)
    found = _labels_of(recorded, labels, options).fillna(_labels_of(shown, labels, options))
    if labels and role in (Role.FLAG, Role.DATE, Role.DATETIME, Role.ISO_DATE):
        with suppress(InputError):
            read = text.as_text(typed(shown, name, options).values)
            found = found.fillna(_labels_of(read, labels, options))
    return found


def _usable(sas_format: Labels, recorded: pd.Series, name: str, numeric: bool) -> Labels:
    """The format, if the column holds codes. Ids, grades and measurements are more use as they are."""
    role = role_of(name)
    if not sas_format or role not in _LABELLED_BY_FORMAT or "TOXGR" in name:
        return ()
    if role is Role.FLAG:
        flags = text.flags(pd.Series([label for _, label in sas_format], dtype="str"))
        return sas_format if flags.isin(["Y", "N"]).any() else ()
    if numeric and role in (Role.UNKNOWN, Role.RESULT):
        labels = _labels_of(recorded, sas_format, ReadOptions())
        absent = labels.str.fullmatch(_MEANS_MISSING)
        if labels.isna().any() and (labels.notna() & ~absent).sum() <= labels.isna().sum():
            return ()
    return sas_format


def _in_order_of_codes(sas_format: Labels, given: Labels, name: str) -> list[str]:
    """Codes that are letters have no order but the alphabet's, which means nothing."""
    codes, labels = (pd.Series(part, dtype="str") for part in zip(*sas_format, strict=True))
    ranks = numbers.parse_numbers(codes)
    if ranks.isna().any():
        return []
    return list(_given(codes, labels, given, name, ReadOptions()).fillna(labels)[ranks.sort_values().index])


def _missing_codes(column: Distinct, unlisted: pd.Series, sas_format: Labels, name: str) -> list[str]:
    """Warns of a number such as 999 that stays among measurements, though its format says it is none."""
    labels = _labels_of(text.as_text(column.values), sas_format, ReadOptions())
    codes = text.as_text(column.values)[labels.str.fullmatch(_MEANS_MISSING) & unlisted]
    return [
        f'{name} holds {code}, which its SAS format calls "{labels[at]}". It counts as a number. To make it '
        f"missing, add under the dataset: values: {{{name}: {{{code}: ''}}}}"
        for at, code in codes.items()
    ]
