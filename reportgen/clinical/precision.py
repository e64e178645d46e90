"""The span that a date or a time stands for, so that two are compared only to the precision that both have.

One precedes another if its latest is before the other's earliest.
"""

import numpy as np
import pandas as pd

from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text
from reportgen.data.tables import Variable, is_text

_HOUR, _MINUTE, _LAST_SECOND = 3600.0, 60.0, 86_399


def date_span(data: Lookup, name: str) -> tuple[pd.Series, pd.Series]:
    """The first and the last day on which a date may lie, be it whole, partial, or flagged as imputed (ASTDTF)."""
    earliest, latest = data.bounds(name)
    aside = Lookup(data.dataset)
    if aside.has(f"{name}F"):
        imputed = as_text(aside[f"{name}F"])
        for flag, period in (("D", "M"), ("M", "Y")):
            whole = earliest[imputed.eq(flag)].dt.to_period(period).dt
            earliest = earliest.mask(imputed.eq(flag), whole.start_time)
            latest = latest.mask(imputed.eq(flag), whole.end_time.dt.normalize())
        earliest, latest = earliest.mask(imputed.eq("Y")), latest.mask(imputed.eq("Y"))
    return earliest, latest


def time_span(data: Lookup, name: str) -> tuple[pd.Series, pd.Series]:
    """The first and the last second at which a date and time may lie: T10 is 10:00:00 to 10:59:59.

    Both are missing where the time was imputed, by its flag or by being the first or the last of its day.
    """
    aside, stem = Lookup(data.dataset), name.removesuffix("DTM")
    moments = data.maybe(name)
    if aside.has(f"{stem}TM") and is_text(times := aside[f"{stem}TM"]):
        moments = moments.fillna(aside.maybe(f"{stem}DT") + pd.to_timedelta(times, errors="coerce"))
    if moments.isna().all():
        return moments, moments
    seconds = (moments - moments.dt.normalize()).dt.total_seconds()
    moments = moments.where((seconds > 0) & (seconds < _LAST_SECOND))
    if moments.isna().all():
        return moments, moments
    # A number cannot tell 10:30 from 10:30:00, and the text that it came from can.
    steps = pd.Series(np.where(seconds % _MINUTE == 0, _MINUTE, 1.0), moments.index)
    for column in data.dataset.candidates(name):
        if column.endswith("DTC") and aside.has(column):
            steps = _written_steps(aside[column]).fillna(steps)
    own = data.used[name].column if name in data.used else ""
    stem = own.removesuffix("DTM") if own.endswith("DTM") else stem
    flags = as_text(aside.maybe(f"{stem}TMF"))
    steps = steps.mask(flags.eq("S"), _MINUTE).mask(flags.eq("M"), _HOUR)
    steps = steps.mask(flags.eq("H") | as_text(aside.maybe(f"{stem}DTF")).isin(["D", "M", "Y"]))
    earliest = _floored(moments, steps)
    return earliest, earliest + _seconds(steps - 1)


def first_dose_span(data: Lookup) -> tuple[pd.Series, pd.Series]:
    """The `time_span` of the first dose of each record's subject."""
    earliest, latest = time_span(data, "TRTSDTM")
    study, dose = data.dataset.study, data.dataset.find("TRTSDTM")
    if dose and not dose.column and (doses := study.find("ex") or study.find("adex")) and doses.key:
        # The time was taken from the dosing records, which know its precision.
        first = time_span(Lookup(doses), "ASTDTM")
        earliest, latest = (
            Variable(times.groupby(doses.positions).min().reindex(range(len(study.ids))))
            .take(data.dataset.positions)
            .values.where(earliest.notna())
            for times in first
        )
    return earliest, latest


def comparable_times(span: tuple[pd.Series, pd.Series], groups: np.ndarray) -> pd.Series:
    """Times to sort by: each to the precision that all of its group have, and missing if any of them has none."""
    earliest, latest = span
    if earliest.isna().all():
        return earliest
    steps = ((latest - earliest).dt.total_seconds() + 1).fillna(np.inf).groupby(groups).transform("max")
    return _floored(earliest, steps.where(np.isfinite(steps)))


def _written_steps(texts: pd.Series) -> pd.Series:
    """The seconds in the last part of each ISO time; missing if the text has no time."""
    codes, distinct = pd.factorize(texts)
    written = [distinct.str.contains(r"T\d\d" + r":\d\d" * more) for more in (2, 1, 0)]
    return pd.Series(np.append(np.select(written, [1, _MINUTE, _HOUR], np.nan), np.nan)[codes], texts.index)


def _floored(moments: pd.Series, steps: pd.Series) -> pd.Series:
    days = moments.dt.normalize()
    return days + _seconds((moments - days).dt.total_seconds() // steps * steps)


def _seconds(counts: pd.Series) -> pd.Series:
    return pd.to_timedelta(counts, unit="s").astype("timedelta64[us]")
