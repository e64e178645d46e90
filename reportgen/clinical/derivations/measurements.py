"""Parameter names, results in their original units, and range flags."""

import numpy as np
import pandas as pd

from reportgen.clinical.bounds import BOUND, at_bounds, derived_bounds, is_unsettled, meets
from reportgen.clinical.derivations.sdtm_adjustments import URINE
from reportgen.data.dataset import Derivation, Lookup
from reportgen.data.tables import Variable
from reportgen.data.values import typed
from reportgen.stats.rounding import settled

RANGE_WORDS = ["LOW", "NORMAL", "HIGH"]


def _code(data: Lookup) -> Variable | None:
    name = next((name for name in [*data.dataset.candidates("PARAM"), "--TEST"] if _own(data, name)), None)
    return Variable(data[name].astype("str"), "Parameter code") if name else None


def _own(data: Lookup, name: str) -> bool:
    return name.replace("--", data.dataset.domain) in data.dataset.columns and data.has(name)


def _name(data: Lookup) -> Variable | None:
    if not data.has("PARAMCD"):
        return None
    name = data.maybe("--TEST").astype("str").fillna(data["PARAMCD"])
    name = name.mask(data["PARAMCD"].str.endswith(URINE) & ~name.str.endswith(URINE), name + " in urine")
    return Variable((name + " (" + data.maybe("AVALU").astype("str") + ")").fillna(name), "Parameter")


def _visit_number(data: Lookup) -> Variable | None:
    """VISITNUM orders the visits only where VISIT names them."""
    visit = data.dataset.find("AVISIT")
    if visit and visit.column == "VISIT" and data.has("VISITNUM"):
        return Variable(data["VISITNUM"], "Visit number")
    return None


def _original(column: str, label: str) -> Derivation:
    """Results in their original units serve only where the dataset has no standard ones."""

    def rule(data: Lookup) -> Variable | None:
        if _own(data, "--STRESN") or _own(data, "AVAL") or not _own(data, column):
            return None
        if column.endswith("U"):
            return Variable(data[column], label)
        values, texts, warnings = typed(data[column], "AVAL", data.dataset.reading)
        note = "Results are in their original units."
        if (
            texts is not None and column == "--ORRES"
        ):  # text is no surprise in a parameter that has no numbers
            numeric = values.notna().groupby(data.maybe("PARAMCD"), dropna=False).transform("any")
            warnings = warnings if (numeric & texts.notna()).any() else ()
        return Variable(values, label, texts=texts, notes=(note,), warnings=tuple(warnings))

    return rule


def against_limits(
    values: pd.Series, low: pd.Series, high: pd.Series, bound: pd.Series | None = None
) -> pd.Series:
    """LOW, NORMAL or HIGH; missing where there is no value, no usable limit, or a `bound` that settles none."""
    codes = range_codes(settled(values), settled(low), settled(high))
    value, unknown = values.to_numpy(dtype=float), codes < 0
    if bound is not None and (rows := bound.notna().to_numpy() & ~unknown).any():
        results, lower, upper = (values[rows], bound[rows]), low[rows], high[rows]
        lower = lower.mask((lower.to_numpy() == 0) & (value[rows] > 0))  # "<3" is within a range of 0 to 20
        doubt = is_unsettled(*results, "<", lower).to_numpy() | is_unsettled(*results, ">", upper).to_numpy()
        codes[rows] = np.select(
            [meets(*results, "<", lower), meets(*results, ">", upper), doubt], [0, 2, -1], 1
        )
    return pd.Series(pd.array(RANGE_WORDS, dtype="str").take(codes, allow_fill=True), index=values.index)


def range_codes(value: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """The place in RANGE_WORDS of each exact result, or -1. All three must be `settled`."""
    codes = np.ones(len(value), np.int8)
    codes[value > upper] = 2
    codes[value < lower] = 0
    codes[np.isnan(value) | (np.isnan(lower) & np.isnan(upper)) | (lower > upper)] = -1
    return codes


def _range_flag(data: Lookup) -> Variable | None:
    if not data.dataset.find("AVAL") or not (data.has("ANRLO") or data.has("ANRHI")):
        return None
    results = at_bounds(data, data["AVAL"])
    flags = against_limits(results["AVAL"], data.maybe("ANRLO"), data.maybe("ANRHI"), results["bound"])
    note = "Range flags were derived from each record's own limits."
    return Variable(flags, "Reference range flag", notes=(note,))


def _body_region(data: Lookup) -> Variable | None:
    """The anatomical location, unless REGION means the subject's part of the world."""
    geographic = "REGION" in data.dataset.study.subjects.columns
    return Variable(data["--LOC"], "Body region") if _own(data, "--LOC") and not geographic else None


RULES: dict[str, Derivation] = {
    "REGION": _body_region,
    "PARAMCD": _code,
    "PARAM": _name,
    "AVISITN": _visit_number,
    "AVAL": _original("--ORRES", "Result"),
    "AVALU": _original("--ORRESU", "Unit"),
    "ANRLO": _original("--ORNRLO", "Lower limit"),
    "ANRHI": _original("--ORNRHI", "Upper limit"),
    "ANRIND": _range_flag,
    BOUND: derived_bounds,
}
