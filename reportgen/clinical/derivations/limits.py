"""SDTM's limits of normal, beside analysis values that were converted to another unit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text
from reportgen.data.tables import Variable
from reportgen.errors import some
from reportgen.stats.rounding import MOST_DECIMALS

_SAME_UNIT = 0.1
"""No two units of a test are this close, though a value that was rounded or corrected may be."""
_TOLERANCE = 0.01
_MOST_RECORDS = 0.9


def in_analysis_unit(data: Lookup, limits: Variable) -> Variable:
    """--STNRLO and --STNRHI are in the unit of --STRESN. Where AVAL is a multiple of that, they are converted too.

    Where AVAL is on another scale, such as a logarithm or degrees Fahrenheit, they are left out, with a warning.
    """
    result = data.dataset.find("AVAL")
    if "STNR" not in limits.column or result is None or result.column.endswith("STRESN"):
        return limits
    if not (data.has("--STRESN") and pd.api.types.is_numeric_dtype(data["--STRESN"])):
        return limits
    values, standard = result.values.to_numpy(dtype=float), data["--STRESN"].to_numpy(dtype=float)
    paired = np.isfinite(values * standard) & (standard != 0) & data.maybe("DTYPE").isna().to_numpy()
    if not (paired & ~np.isclose(values, standard, rtol=_SAME_UNIT, atol=0)).any():
        return limits
    keys = [as_text(data.maybe(name)).fillna("") for name in ("PARAMCD", "--STRESU")]
    own, converted, unrelated = limits.values.to_numpy(dtype=float, copy=True), set[str](), set[str]()
    for (code, _), rows in keys[0].groupby(keys).indices.items():
        pairs = rows[paired[rows]]
        if not len(pairs) or np.isnan(own[rows]).all() or _is_same_unit(values[pairs], standard[pairs]):
            continue
        own[rows] = _converted(own[rows], values[pairs], standard[pairs])
        (unrelated if np.isnan(own[rows]).all() else converted).add(code or "the results")
    source, title = data.used["--STRESN"].column, data.dataset.title
    notes, warnings = list(limits.notes), list(limits.warnings)
    if converted:
        notes.append(
            f"Limits of normal were converted to the unit of the values for {some(sorted(converted), 12)}."
        )
    if unrelated:
        warnings.append(
            f"{title}: for {some(sorted(unrelated))}, the values are neither {source} nor a multiple of it, so "
            "SDTM's limits of normal do not apply, and are left out. Name the columns that hold the values' own "
            "limits: variables: {ANRLO: COLUMN, ANRHI: COLUMN}"
        )
    return replace(
        limits, stored=pd.Series(own, limits.values.index), notes=tuple(notes), warnings=tuple(warnings)
    )


def _decimals(values: np.ndarray) -> int | None:
    """The decimals that all these values were rounded to, if they were."""
    places = range(MOST_DECIMALS + 1)
    return next((n for n in places if np.allclose(values, np.round(values, n), rtol=1e-9, atol=0)), None)


def _half_step(decimals: int | None) -> float:
    return 0 if decimals is None else 0.5 * 10.0**-decimals


def _is_same_unit(values: np.ndarray, standard: np.ndarray) -> bool:
    return bool(
        np.isclose(values, standard, rtol=_SAME_UNIT, atol=_half_step(_decimals(values))).mean() >= 0.5
    )


def _converted(limits: np.ndarray, values: np.ndarray, standard: np.ndarray) -> np.ndarray:
    """The limits as the values were made from the standard results, rounding included; NaN if no factor does that."""
    factor, decimals = np.median(values / standard), _decimals(values)
    if factor > 0 and np.isclose(values, factor * standard, rtol=1e-9, atol=0).mean() >= _MOST_RECORDS:
        return limits * factor
    half_step = _half_step(decimals)
    # Rounding blurs the ratio of each record, and far less that of their sums. An odd record stays out of those.
    usual = np.isclose(values, factor * standard, rtol=_SAME_UNIT, atol=half_step)
    factor = (
        np.abs(values[usual]).sum() / np.abs(standard[usual]).sum() if factor > 0 and usual.any() else np.nan
    )
    if np.isclose(values, factor * standard, rtol=_TOLERANCE, atol=half_step).mean() < _MOST_RECORDS:
        return limits * np.nan
    return limits * factor if decimals is None else np.round(limits * factor, decimals)
