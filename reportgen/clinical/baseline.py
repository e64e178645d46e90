"""Which record is the baseline, which records follow it, and the change from it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reportgen.clinical.bounds import BOUND
from reportgen.clinical.derivations.days import flag, is_flagged
from reportgen.clinical.derivations.dosing import after_first_dose
from reportgen.clinical.precision import comparable_times, time_span
from reportgen.clinical.qualifiers import PARTS, grouped, is_recorded, numbered, recorded_qualifiers
from reportgen.clinical.replicates import REPLICATE_SET, replicate_sets
from reportgen.clinical.scales import is_no_result, is_on_a_scale
from reportgen.clinical.units import other_unit
from reportgen.clinical.visit_names import place_by_name
from reportgen.data.dataset import Derivation, Lookup
from reportgen.data.ordering import as_text
from reportgen.data.tables import Variable, is_date
from reportgen.data.values import Packed
from reportgen.errors import some

BASELINE_ROW = "BLROW"
"""Our own variable: the row of each record's baseline record, or -1."""
_TIME_SPAN = ("ADTMFIRST", "ADTMLAST")
"""Our own variables, so that the span of ADTM is not worked out again for each series."""
_SERIES = ("PARAMCD", "BASETYPE", *PARTS)


def in_time_order(data: Lookup, rows: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """These rows from the first to the last. Times order a day's records of a group only as far as all have them."""
    day, visit, point = (data.at(name, rows) for name in ("ADY", "AVISITN", "ATPTN"))
    earliest, latest = (data.variable(name).at(rows) for name in _TIME_SPAN)
    time = comparable_times((earliest, latest), numbered(groups, day)) if earliest.notna().any() else earliest
    order = [day, time, visit, point]
    if day.isna().all():
        order = [Lookup(data.dataset).at("ADT", rows), *order, place_by_name(data.at("AVISIT", rows))]
    keys = [_missing_first(values) for values in reversed(order) if values.notna().any()]
    return rows[np.lexsort(keys)] if keys else rows


def _missing_first(values: pd.Series) -> np.ndarray:
    numbers = values.to_numpy()
    return numbers.view(np.int64) if is_date(values) else np.where(np.isnan(numbers), -np.inf, numbers)


def _baseline_flag(data: Lookup) -> Variable | None:
    if not ((data.has("AVAL") or data.has("AVALC")) and (data.has("ADY") or data.has("AVISIT"))):
        return None
    if data.has("ADY"):
        eligible = (data["ADY"] < 1) | (data["ADY"].eq(1) & ~after_first_dose(data))
        note = "Baseline was derived: the last value on or before the day of the first dose, if not after it."
    else:
        eligible = data["AVISIT"].astype("str").str.upper().eq("BASELINE")
        note = "Baseline was derived: the value at the visit named Baseline."
    rows, series = np.flatnonzero(eligible & _has_result(data)), grouped(data, *_SERIES, "ATPT")
    rows = in_time_order(data, rows, series[rows])
    last = rows[~pd.Series(series[rows]).duplicated(keep="last").to_numpy()]
    chosen = pd.Series(eligible.index.isin(last))
    return Variable(flag(chosen), "Baseline record", notes=(note,)) if len(last) else None


def _has_result(data: Lookup) -> pd.Series:
    """A number or a bound is a result. So is text, unless it is a remark among numbers, such as "Haemolysed"."""
    found = data.maybe("AVAL").notna() | data.maybe(BOUND).notna()
    if found.all():
        return found
    texts = data.texts("AVAL").mask(found)
    numeric = found.groupby(grouped(data, "PARAMCD", by_subject=False)).transform("mean") > 0.5
    return found | (texts.notna() & ~is_no_result(texts) & ~(numeric & ~is_on_a_scale(texts)))


def _baseline_rows(data: Lookup) -> np.ndarray:
    """Each record's baseline record, or -1: that of its own series, or else the last at another time point.

    A period that has no baseline record of its own keeps that of the period before.
    """
    flagged = np.flatnonzero(is_flagged(data, "ABLFL"))
    series = grouped(data, *_SERIES)
    flagged = in_time_order(data, flagged, series[flagged])
    periods = data.dataset.study.periods_of(data.dataset)

    def within(groups: np.ndarray) -> np.ndarray:
        latest, rows = np.full((2, len(groups)), -1, np.int32)
        for own in (
            [np.ones(len(groups), bool)] if periods is None else [periods == n for n in np.unique(periods)]
        ):
            latest[groups[flagged[own[flagged]]]] = flagged[own[flagged]]
            rows[own] = latest[groups[own]]
        return rows

    if not data.has("ATPT"):
        return within(series)
    rows = within(numbered(series, data.variable("ATPT").packed))
    # A time point at which nobody has a baseline, such as two hours after the dose, borrows one. Never that of
    # another posture, though the time points keep the postures apart.
    point = grouped(data, "PARAMCD", "ATPT", *PARTS, by_subject=False)
    if (has_own := np.isin(point, point[flagged], kind="table")).all():
        return rows
    qualifiers = recorded_qualifiers(data)
    alike, any_other = within(numbered(series, *qualifiers)), within(series)
    for values in qualifiers:
        theirs = Variable(values).take(any_other).values
        any_other = np.where(values.notna() & theirs.notna() & values.ne(theirs), -1, any_other)
    return np.where(has_own, rows, np.where(alike >= 0, alike, any_other))


def _at_baseline(name: str, label: str, data: Lookup) -> Variable | None:
    if not (data.has(name) and data.has("ABLFL")):
        return None
    note = "Baseline values were taken from each subject's baseline record."
    return Variable(data.variable(name).stored, label, notes=(note,)).take(data[BASELINE_ROW].to_numpy())


def _baseline_value(data: Lookup) -> Variable | None:
    if (base := _at_baseline("AVAL", "Baseline", data)) is None:
        return None
    aside, rows = Lookup(data.dataset), data[BASELINE_ROW].to_numpy()
    sets = aside[REPLICATE_SET]
    if sets[sets.duplicated()].isin(sets.iloc[np.unique(rows[rows >= 0])]).any():
        means = Variable(data["AVAL"].groupby(sets).transform("mean")).take(rows).values
        note = "A baseline that was measured in replicate is the mean of the replicates."
        base = replace(base, stored=means, notes=(*base.notes, note))
    if (unlike := other_unit(aside, rows)).any():
        note = "A value in another unit than its baseline record has no baseline."
        base = replace(base, stored=base.values.mask(unlike), notes=(*base.notes, note))
    return replace(base, warnings=(*base.warnings, *_unflagged_baselines(aside, rows)))


def _unflagged_baselines(data: Lookup, baseline_rows: np.ndarray) -> list[str]:
    """Warns if the study's own flag passes over the values that many subjects have before their first dose."""
    column = data.dataset.require("ABLFL").column
    if not (column and data.has("ADY") and data.has("PARAMCD") and (baseline_rows < 0).any()):
        return []
    valued = data["AVAL"].notna() & pd.Series(data.dataset.positions >= 0)
    rows = pd.DataFrame(
        {
            "code": data["PARAMCD"],
            "subject": data.dataset.positions,
            "before": data["ADY"] <= 1,
            "after": data["ADY"] > 1,
            "flagged": baseline_rows >= 0,
        }
    )[valued]
    each = rows.groupby(["code", "subject"]).any().query("after")
    lacking = (
        (each["before"] & ~each["flagged"])
        .groupby("code")
        .agg(["sum", "mean"])
        .query("sum > 1 and mean > 0.2")
    )
    if lacking.empty:
        return []
    found = some(f"{code} ({count:,} subjects)" for code, count in lacking["sum"].items())
    line = f"data: {{datasets: {{{data.dataset.name}: {{values: {{{column}: {{Y: ''}}}}}}}}}}"
    return [
        f"{data.dataset.title}: {column} marks no baseline for subjects who have a value by day 1, so they have no "
        f"change from it: {found}. To take the last value before the first dose for everyone, blank the flag: {line}"
    ]


def side_of_baseline(data: Lookup) -> tuple[pd.Series, pd.Series]:
    """Whether each record was taken after the first dose, and whether nothing says when it was taken.

    The study day settles it, or else the date, even partial, or else the visit's number, or else its name.
    """
    rows, aside = data[BASELINE_ROW].to_numpy(), Lookup(data.dataset)

    def at_baseline(values: pd.Series) -> pd.Series:
        return Variable(values).take(rows).values

    day, after_dose = data.maybe("ADY"), after_first_dose(data)
    if after_dose.any():  # a study may flag a baseline later than the dose
        earliest, latest = (data[name] for name in _TIME_SPAN)
        after_dose &= ~(latest < at_baseline(earliest))
    after, unknown = (day > 1) | (day.eq(1) & after_dose), day.isna()
    if unknown.any():
        (first, last), (dose_first, dose_last) = aside.bounds("ADT"), aside.bounds("TRTSDT")
        after |= unknown & (first > dose_last)
        unknown &= ~((first > dose_last) | (last < dose_first))
        number = data.maybe("AVISITN")
        usual = number[data.maybe("ABLFL").eq("Y")].median()
        after |= unknown & (number > at_baseline(number).fillna(0 if np.isnan(usual) else usual))
        unknown &= number.isna()
        place = place_by_name(as_text(aside.maybe("AVISIT")).where(unknown))
        after |= place > at_baseline(place).fillna(1).clip(lower=1)
        unknown &= place.isna()
    if is_recorded(data, "ADY") and is_recorded(data, "ADT"):  # a study may count days from randomisation
        after &= ~(aside["ADT"] < aside.maybe("TRTSDT"))
    periods = data.dataset.study.periods_of(data.dataset)
    if periods is not None:  # a later period has its own records before its baseline
        after &= ~((periods > 1) & (periods == periods[rows]) & (day < at_baseline(day)))
    other = ~is_flagged(data, "ABLFL")
    return after & other, unknown & other


def _after_baseline(data: Lookup) -> Variable:
    """POSTBLFL, our own variable: the record is no baseline, and was taken after the first dose."""
    after, day = side_of_baseline(data)[0], data.maybe("ADY")
    warnings = []
    if (
        day.eq(0).any()
        and (
            doubtful := day.eq(1) & ~after & day.eq(0).groupby(data.dataset.positions).transform("any")
        ).any()
    ):
        warnings.append(
            f"{data.dataset.title} has a study day 0, and yet day 1 is taken as that of the first dose, so "
            f"{doubtful.sum():,} records of day 1 count as before it. If day 0 is that of the first dose, add "
            'derive: {DAY1: "case when ADY >= 0 then ADY + 1 else ADY end"} and variables: {ADY: DAY1}.'
        )
    return Variable(
        Packed(after.to_numpy(np.int8) - 1, pd.Series(["Y"])), "After baseline", warnings=tuple(warnings)
    )


def _change(data: Lookup) -> Variable | None:
    if not (data.has("AVAL") and (data.has("BASE") or (data.has(BOUND) and data.dataset.find("BASE")))):
        return None
    change = (data["AVAL"] - data["BASE"]).where(is_flagged(data, "POSTBLFL"))
    return Variable(
        change, "Change from baseline", notes=("Change was derived as the value minus baseline.",)
    )


def _percent_change(data: Lookup) -> Variable | None:
    if not (data.has("CHG") and data.has("BASE")):
        return None
    note = "Percentage change was derived from change and baseline."
    change = 100 * data["CHG"] / data["BASE"].where(data["BASE"] != 0)
    return Variable(change, "Percentage change from baseline", notes=(note,))


def baseline_values(records: pd.DataFrame) -> pd.Series:
    """Each subject's baseline in one series, by subject. The records must have BASE, ABLFL, AVAL and ADY."""
    records = records.sort_values("ADY", kind="stable", na_position="first")
    flagged = records[records["ABLFL"].eq("Y")]
    values = flagged["BASE"].fillna(flagged["AVAL"])  # BASE is the mean of any replicates
    return values.groupby(flagged["subject"]).last().combine_first(records.groupby("subject")["BASE"].first())


RULES: dict[str, Derivation] = {
    "ABLFL": _baseline_flag,
    BASELINE_ROW: lambda data: Variable(pd.Series(_baseline_rows(data).astype(np.int32))),
    _TIME_SPAN[0]: lambda data: Variable(Packed.of(time_span(data, "ADTM")[0])),
    _TIME_SPAN[1]: lambda data: Variable(Packed.of(time_span(data, "ADTM")[1])),
    REPLICATE_SET: lambda data: replicate_sets(Lookup(data.dataset)),
    "BASE": _baseline_value,
    "BNRIND": lambda data: _at_baseline("ANRIND", "Baseline range flag", data),
    "POSTBLFL": _after_baseline,
    "CHG": _change,
    "PCHG": _percent_change,
}
