"""The name and the unit that a parameter is shown with."""

import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from reportgen.clinical.laboratory_units import unit_identity
from reportgen.clinical.parameters import name_and_unit
from reportgen.clinical.qualifiers import numbered
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text
from reportgen.data.values import Packed
from reportgen.errors import InputError, some

_LAST_BRACKET = r"\(((?:[^()]|\([^()]*\))*)\)\s*$"


def with_unit(data: Lookup, name: str, unit: str) -> str:
    """Like "Creatinine (umol/L)", unless the name has its unit already."""
    named = name_and_unit(name)[1]
    if (
        not unit
        or f"({unit})".casefold() in name.casefold()
        or (named and unit_identity(named) == unit_identity(unit))
    ):
        return name
    return name if named and _is_of_sdtm_result(data) else f"{name} ({unit})"


def with_units(data: Lookup, names: pd.Series, units: pd.Series) -> pd.Series:
    """`with_unit` for each record."""
    named, measured = Packed.of(names), Packed.of(units)
    pairs = numbered(named, measured)
    first = np.flatnonzero(~pd.Index(pairs).duplicated())
    shown = [
        with_unit(data, name, unit) if isinstance(name, str) and isinstance(unit, str) else name
        for name, unit in zip(named.array_at(first).tolist(), measured.array_at(first).tolist(), strict=True)
    ]
    return pd.Series(pd.array(shown, dtype="str").take(pairs), names.index)


def _is_of_sdtm_result(data: Lookup) -> bool:
    """Whether the unit is that of --STRESN, and AVAL is another column."""
    unit, result = data.dataset.find("AVALU"), data.dataset.find("AVAL")
    return bool(unit and result and unit.column.endswith("STRESU") and not result.column.endswith("STRESN"))


def recorded_units(data: Lookup, rows: pd.Index) -> pd.Series:
    """The units of one parameter's records. That of SDTM's result is none for values that were converted from it."""
    units = as_text(data.at("AVALU", rows))
    if _is_of_sdtm_result(data) and data.has("--STRESN"):
        aside = Lookup(data.dataset)
        pairs = pd.DataFrame({name: aside.variable(name).at(rows) for name in ("AVAL", "--STRESN")}).dropna()
        same = np.isclose(pairs["AVAL"], pairs["--STRESN"], rtol=0.01)
        return units.mask(units.notna()) if 2 * same.sum() < len(same) else units
    return units


def shown_name_and_unit(
    data: Lookup, code: str, rows: pd.DataFrame, any_unit: bool, examples: Callable[[Iterable[object]], str]
) -> tuple[str, str]:
    """For the records of one parameter. Several units are an error, or with `any_unit` give no unit."""
    names = data.variable("PARAM") if data.has("PARAM") else data.dataset.absent("str")
    packed = names.packed.take(rows.index.to_numpy()).mapped(as_text)
    valued = rows["AVAL"].notna().to_numpy()
    commonest = packed.distinct[packed.counts == packed.counts.max(initial=0)].tolist()
    name = min(commonest, default=code or data.label("AVAL"))
    if name == "AVAL" and (result := data.dataset.find("AVAL")):
        name = result.column or name
    units = recorded_units(data, rows.index[valued]).dropna()
    named = np.flatnonzero(valued & (packed.codes >= 0))
    firsts = named[~pd.Index(packed.codes[named]).duplicated()]
    marks = units if len(units) else packed.take(firsts).unpacked(rows.index[firsts])
    spelt = marks.unique() if len(units) else [_named_unit(text, code) for text in marks.unique()]
    distinct = {unit_identity(unit): unit for unit in reversed(list(spelt)) if unit}
    if len(distinct) <= 1:
        unit = next(iter(distinct.values()), "")
        return with_unit(data, name, unit) if len(units) else name, unit
    if any_unit:
        return name_and_unit(name)[0], ""
    first = rows.loc[marks.drop_duplicates().index]
    shown = examples(
        f"{row.subject}, record {row.Index + 1}: {marks[row.Index]}" for row in first.itertuples()
    )
    raise InputError(
        f"{data.dataset.title}: {code} is in more than one unit: {some(reversed(distinct.values()))}{shown}. "
        "Convert the values to one unit, or keep one with `where`."
    )


def _named_unit(name: str, code: str) -> str:
    """The unit in a name. Whatever ends it in brackets is taken for one, unless that is the code."""
    last = re.search(_LAST_BRACKET, name)
    return name_and_unit(name)[1] or (last[1] if last and last[1].upper() != code.upper() else "")


def other_unit(data: Lookup, rows: np.ndarray) -> np.ndarray:
    """Whether each record of a dataset is known to be in another unit than the record in `rows`, or -1, is."""
    if not data.has("AVALU") or _is_of_sdtm_result(data):
        return np.zeros(len(rows), dtype=bool)
    codes, distinct = pd.factorize(as_text(data["AVALU"]))
    codes = np.append(pd.factorize(distinct.map(unit_identity))[0], -1)[codes]
    others = np.append(codes, -1)[rows]
    return (codes >= 0) & (others >= 0) & (codes != others)
