"""Parameter names, baseline, change and range flags."""

import numpy as np
import pandas as pd

from reportgen.data.dataset import Derivation, Lookup
from reportgen.data.rules.days import flag
from reportgen.data.rules.dosing import after_first_dose, clock
from reportgen.data.rules.stand_ins import URINE
from reportgen.data.tables import Variable
from reportgen.data.values import typed
from reportgen.stats.rounding import settled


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
        return Variable(values, label, texts=texts, notes=(note,), warnings=tuple(warnings))

    return rule


def _groups(data: Lookup, *names: str, by_subject: bool = True) -> np.ndarray:
    """A number for each subject and combination of these variables."""
    codes = (data.dataset.positions + 1) * by_subject
    for name in filter(data.has, names):
        more, distinct = pd.factorize(data[name], use_na_sentinel=False)
        codes = codes * len(distinct) + more
    return pd.factorize(codes)[0]


def _baseline_flag(data: Lookup) -> Variable | None:
    if not (data.has("AVAL") and (data.has("ADY") or data.has("AVISIT"))):
        return None
    if data.has("ADY"):
        eligible = (data["ADY"] < 1) | (data["ADY"].eq(1) & ~after_first_dose(data))
        note = "Baseline was derived: the last value on or before the day of the first dose, if not after it."
    else:
        eligible = data["AVISIT"].astype("str").str.upper().eq("BASELINE")
        note = "Baseline was derived: the value at the visit named Baseline."
    order = pd.DataFrame({name: data.maybe(name) for name in ("ADY", "ADTM", "AVISITN", "ATPTN")})
    order["group"] = _groups(data, "PARAMCD", "ATPT")
    order = order[eligible & data["AVAL"].notna()]
    last = order.sort_values(list(order.columns), na_position="first").drop_duplicates("group", keep="last")
    chosen = pd.Series(data["AVAL"].index.isin(last.index))
    return Variable(flag(chosen), "Baseline record", notes=(note,)) if len(last) else None


def _baseline_rows(data: Lookup) -> np.ndarray:
    """Each record's baseline record, or -1: that of its own time point, or else its parameter's last."""
    flagged = np.flatnonzero(data.maybe("ABLFL").eq("Y"))
    order = pd.DataFrame({name: data.maybe(name).iloc[flagged] for name in ("ADY", "ADTM", "ATPTN")})
    flagged = order.sort_values(list(order.columns), na_position="first").index.to_numpy()

    def within(*names: str) -> np.ndarray:
        groups = _groups(data, *names)
        rows = np.full(len(groups), -1)
        rows[groups[flagged]] = flagged
        return rows[groups]

    rows = within("PARAMCD", "BASETYPE", "ATPT")
    if data.has("ATPT"):
        # A time point at which nobody has a baseline, such as two hours after the dose, borrows one.
        point = _groups(data, "PARAMCD", "ATPT", by_subject=False)
        rows = np.where(np.isin(point, point[flagged]), rows, within("PARAMCD", "BASETYPE"))
    return rows


def _at_baseline(name: str, label: str) -> Derivation:
    def rule(data: Lookup) -> Variable | None:
        if not (data.has(name) and data.has("ABLFL")):
            return None
        note = "Baseline values were taken from each subject's baseline record."
        return Variable(data[name], label, notes=(note,)).take(_baseline_rows(data))

    return rule


def _after_baseline(data: Lookup) -> Variable:
    """POSTBLFL, our own variable: the record is no baseline, and was taken after the first dose."""
    rows = _baseline_rows(data)

    day = data.maybe("ADY")
    after_dose = after_first_dose(data)
    if after_dose.any():  # a study may flag a baseline later than the dose
        taken = clock(data, "ADTM")
        after_dose &= ~(taken < Variable(taken).take(rows).values)
    number = data.maybe("AVISITN")
    baseline_visit = number[data.maybe("ABLFL").eq("Y")].median()
    later = number > Variable(number).take(rows).values
    undated = later | ((rows < 0) & (number > (0 if np.isnan(baseline_visit) else baseline_visit)))
    after = (day > 1) | (day.eq(1) & after_dose) | (day.isna() & undated)
    return Variable(flag(after & data.maybe("ABLFL").ne("Y")), "After baseline")


def _change(data: Lookup) -> Variable | None:
    if not (data.has("AVAL") and data.has("BASE")):
        return None
    change = (data["AVAL"] - data["BASE"]).where(data["POSTBLFL"].eq("Y"))
    return Variable(
        change, "Change from baseline", notes=("Change was derived as the value minus baseline.",)
    )


def _percent_change(data: Lookup) -> Variable | None:
    if not (data.has("CHG") and data.has("BASE")):
        return None
    note = "Percentage change was derived from change and baseline."
    change = 100 * data["CHG"] / data["BASE"].where(data["BASE"] != 0)
    return Variable(change, "Percentage change from baseline", notes=(note,))


def against_limits(values: pd.Series, low: pd.Series, high: pd.Series) -> pd.Series:
    """LOW, NORMAL or HIGH; missing where there is no value, or neither limit."""
    value, lower, upper = settled(values), settled(low), settled(high)
    unknown = np.isnan(value) | (np.isnan(lower) & np.isnan(upper))
    codes = np.select([unknown, value < lower, value > upper], [-1, 0, 2], 1)
    words = pd.array(["LOW", "NORMAL", "HIGH"], dtype="str")
    return pd.Series(words.take(codes, allow_fill=True), index=values.index)


def _range_flag(data: Lookup) -> Variable | None:
    if not data.has("AVAL") or not (data.has("ANRLO") or data.has("ANRHI")):
        return None
    flags = against_limits(data["AVAL"], data.maybe("ANRLO"), data.maybe("ANRHI"))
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
    "ABLFL": _baseline_flag,
    "BASE": _at_baseline("AVAL", "Baseline"),
    "BNRIND": _at_baseline("ANRIND", "Baseline range flag"),
    "POSTBLFL": _after_baseline,
    "CHG": _change,
    "PCHG": _percent_change,
    "ANRIND": _range_flag,
}
