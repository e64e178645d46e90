"""Results that are a bound, such as ">2000" or "<3", and the comparisons that they settle."""

import re

import numpy as np
import pandas as pd

from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text
from reportgen.data.tables import Variable, is_text
from reportgen.data.values import Packed, as_number
from reportgen.data.values.numbers import half_width
from reportgen.stats.rounding import settled

BOUND = "AVALBOUND"
"""Our own variable: each result that is a bound, in one spelling, like "<=3"."""

_SIGNS = {
    "<=": r"<\s?=|=<|[≤≦⩽]|<\s?OR\s?=|LE\b|LESS THAN OR EQUAL TO",
    ">=": r">\s?=|=>|[≥≧⩾]|>\s?OR\s?=|GE\b|(?:GREATER|MORE) THAN OR EQUAL TO",
    "<": r"<|LT\b|LESS THAN|BELOW",
    ">": r">|GT\b|(?:GREATER|MORE) THAN|ABOVE",
}
_ANY_SIGN = "|".join(_SIGNS.values())
# A unit may follow the number. A titre, a span and a power of ten may not.
_SPELLING = re.compile(
    rf"({_ANY_SIGN})\s*([-+−]?[.,]?\d(?:[\d.,]| \d{{3}})*(?:E[-+]?\d+)?)\s*(?!X\s?\d|TO\b)(?:[A-ZΜ%/].*)?"
)
_UNQUANTIFIED = {
    "<": (r"BL[OQ]Q?|BQL|<\s*L?LOQ", "ALLOQ"),
    ">": (r"AL[OQ]Q?|AQL|>\s*U?LOQ", "--ULOQ"),
}
_OPERATORS = {"≤": "<=", "≥": ">="}
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


def meets(values: pd.Series, bound: pd.Series, operator: str, limit: float | pd.Series) -> pd.Series:
    """Whether each result settles that it meets the limit, at 12 significant digits.

    `bound` is the sign of each result, or missing for an exact one. The operator is <, <=, ≤, >, >= or ≥. The
    values may be scaled or shifted first, as a multiple of the upper limit is, but not by a negative factor.
    """
    operator = _OPERATORS.get(operator, operator)
    if operator not in _OPPOSITE:
        raise ValueError(f"{operator!r} is not one of <, <=, > and >=")
    side, value, line = operator[0], settled(values), settled(limit)
    exact = bound.isna().to_numpy()
    beyond = value > line if side == ">" else value < line
    if exact.all():
        return pd.Series(beyond | ((value == line) & operator.endswith("=")), index=values.index)
    strict = bound.isin([side]).to_numpy()
    reached = beyond | ((value == line) & (strict | operator.endswith("=")))
    return pd.Series(reached & (exact | strict | bound.isin([f"{side}="]).to_numpy()), index=values.index)


def is_unsettled(values: pd.Series, bound: pd.Series, operator: str, limit: float | pd.Series) -> pd.Series:
    """Whether each result is a bound that may meet the limit and may not, as ">100" is for ">200"."""
    met = meets(values, bound, operator, limit)
    failed = meets(values, bound, _OPPOSITE[_OPERATORS.get(operator, operator)], limit)
    return ~met & ~failed & values.notna() & ~np.isnan(np.asarray(limit, dtype=float))


def read_bounds(texts: pd.Series) -> pd.DataFrame:
    """The sign (`bound`) and the number (`AVAL`) of each text that is a bound. Both are missing for any other."""
    codes, distinct = pd.factorize(texts)
    matches = [_SPELLING.fullmatch(text) for text in half_width(pd.Series(distinct, dtype="str")).str.upper()]
    numbers = as_number(pd.Series([match and match[2] for match in matches], dtype="str"))
    signs = pd.Series([match and _sign(match[1]) for match in matches], dtype="str").where(numbers.notna())
    parts = {"bound": signs, "AVAL": numbers}
    return pd.DataFrame(
        {name: part.array.take(codes, allow_fill=True) for name, part in parts.items()}, texts.index
    )


def _sign(words: str) -> str:
    return next(sign for sign, spelling in _SIGNS.items() if re.fullmatch(spelling, words))


def at_bounds(data: Lookup, values: pd.Series) -> pd.DataFrame:
    """These values of AVAL, whose index is their row, with each bound's number put in, and its sign as `bound`."""
    if not data.has(BOUND):
        bound = data.dataset.absent("str").array_at(values.index)
        return pd.DataFrame({"bound": bound, "AVAL": values.array}, values.index)
    found = read_bounds(data.at(BOUND, values.index))
    return found.assign(AVAL=values.fillna(found["AVAL"]))


def bound_key(records: pd.DataFrame) -> list[str]:
    """The results column `bound`, if any of these records needs it."""
    return ["bound"] if records["bound"].notna().any() else []


def with_signs(texts: pd.Series, bound: pd.Series) -> pd.Series:
    """Values as text, with the sign before those that are a bound."""
    return bound.replace({"<=": "≤", ">=": "≥"}).fillna("") + texts.astype("str")


def derived_bounds(data: Lookup) -> Variable | None:
    """The rule for BOUND. A number that the study put in a bound's place, such as half of it, is no bound."""
    values = data.maybe("AVAL")
    found = pd.Series(dtype="str")
    for spelt in _results_as_text(data):
        texts = spelt.at(np.flatnonzero(spelt.packed.each(lambda own: own.str.contains(r"^[^-+.\d]"))))
        for sign, (words, limit) in _UNQUANTIFIED.items():
            if (named := texts.str.upper().str.fullmatch(words)).any() and data.has(limit):
                texts = texts.mask(named, sign + as_text(data[limit].iloc[texts.index]))
        bounds = read_bounds(texts).dropna()
        own = values.iloc[bounds.index]
        bounds = bounds[own.isna() | (settled(own) == settled(bounds["AVAL"]))]
        if len(bounds):
            found = found.combine_first(bounds["bound"] + as_text(bounds["AVAL"]))
    return Variable(Packed.of(found.reindex(values.index)), "Result as a bound") if len(found) else None


def _results_as_text(data: Lookup) -> list[Variable]:
    """The columns that spell the results in AVAL's own unit, best first."""
    dataset, result = data.dataset, data.dataset.find("AVAL")
    found = [] if result is None or result.texts is None else [Variable(result.texts)]
    if "AVAL" in dataset.mapping and "AVALC" not in dataset.mapping:
        column = dataset.mapping["AVAL"]
        names = [column.removesuffix("N") + "C"] if column.endswith(("STRESN", "AVAL")) else []
    else:
        names = dataset.candidates("AVALC")
    columns = (dataset.table.column(name) for name in names if name in dataset.columns)
    found += (column for column in columns if is_text(column.sample))
    standard = result is not None and result.column.endswith("STRESN") and result.values.hasnans
    if standard and data.has("--ORRES") and is_text(data["--ORRES"]):
        # Some studies leave both standard results blank for a bound.
        original, unit = (as_text(data.maybe(name)).str.upper() for name in ("--ORRESU", "AVALU"))
        found.append(Variable(data["--ORRES"].where(original.eq(unit))))
    return found
