"""Whether a record of day 1 was taken before the first dose or after it."""

import re

import pandas as pd

from reportgen.clinical.precision import first_dose_span, time_span
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text, text_is

_UNIT = r"(?:h|hrs?|hours?|m|mins?|minutes?)"
_BEFORE = (
    rf"(?i)\bpre(?:\b|dos|infus|inject|treat|vacc)|before|prior to|^t? ?(?:-\s*\d|0(?:\.0+)?\s*{_UNIT}$)"
)
_AFTER = (
    r"(?i)post|after (?:the )?(?:first |start of |end of )?(?:dos|infus|inject|vacc|admin)"
    r"|(?:end of|during|mid).?infus|\beoi\b"
)
_AFTER_SOMETHING_ELSE = r"(?i)post(?:ur|erior|.?(?:prandial|meal|exercise|bronch|stand|void|dialysis))"
_OF_A_DOSE = r"(?i)dos|drug|infus|inject|admin"
_ELAPSED = (
    rf"(?i)^(?:t?\s*\+?\s*[\d.]+(?:\s*(?:-|to)\s*[\d.]+)?\s*{_UNIT}(?:\s*\d+\s*{_UNIT})?|hours? [\d.]+)$"
)


def after_first_dose(data: Lookup) -> pd.Series:
    """Whether each record was taken on day 1, after the first dose."""
    return after_dose(data, data.maybe("ADY").eq(1), first_dose_span(data))


def after_dose(data: Lookup, first_day: pd.Series, dose_time: tuple[pd.Series, pd.Series]) -> pd.Series:
    """On a dose's day: by the times if they tell, else by the time point's name, else by its place.

    `dose_time` is the first and the last second at which the dose may have been given.
    """
    rows = first_day.index[first_day]
    point, visit, reference, elapsed = (
        as_text(data.at(name, rows)) for name in ("ATPT", "AVISIT", "ATPTREF", "--ELTM")
    )
    after = _named_after(point) | _named_after(visit) | text_is(point, re.compile(_ELAPSED).search)
    after |= text_is(reference, re.compile(_OF_A_DOSE).search) & text_is(
        elapsed, re.compile(r"P.*[1-9]").match
    )
    before = text_is(point, re.compile(_BEFORE).search) & ~_named_after(point)
    if before.any() and data.has("ATPTN"):
        number = data["ATPTN"].iloc[rows]
        parameter = as_text(data.at("PARAMCD", rows)).fillna("")
        after |= number > number.where(before).groupby(parameter).transform("max")
    if dose_time[0].notna().any():
        earliest, latest, dose_earliest, dose_latest = (
            t.iloc[rows] for t in (*time_span(data, "ADTM"), *dose_time)
        )
        after = (after | (earliest > dose_latest)) & ~(latest < dose_earliest)
    return (after & ~before).reindex(first_day.index, fill_value=False)


def _named_after(names: pd.Series) -> pd.Series:
    return text_is(names, lambda name: re.search(_AFTER, name) and not re.search(_AFTER_SOMETHING_ELSE, name))
