"""Rates of a first event per 100 person-years, for tables of incidence and for the plot of rates."""

import pandas as pd

from reportgen.clinical.follow_up import FollowUp, days_at_risk, within_risk
from reportgen.clinical.selection import Selection
from reportgen.stats.intervals import poisson_interval


def days_for_rates(selection: Selection, follow_up: FollowUp) -> pd.Series:
    """Each member's days at risk. It warns if the output sets a `follow_up` that the on-treatment window overrides."""
    if selection.window and "follow_up" in selection.options.model_fields_set:
        selection.warn(
            "`follow_up` has no effect, as `on_treatment` ends the time at risk. Remove it, or add "
            "`on_treatment: false` to the output."
        )
    return days_at_risk(selection, follow_up)


def onsets_for_rates(selection: Selection, events: pd.DataFrame, days: pd.Series) -> pd.Series:
    """The day of onset of each event that began within the members' `days` at risk."""
    remedy = (
        "To count them, lengthen it with `on_treatment: {days_after_last_dose: 30}` or `follow_up: study`."
    )
    return within_risk(selection, events, days, "the rates", remedy)


def per_100_years(subjects: pd.Series, years: pd.Series) -> dict[str, pd.Series]:
    """The `rate` with its exact 95% limits, `rate_low` and `rate_high`. They are missing with no time at risk."""
    per, (low, high) = 100 / years.where(years > 0), poisson_interval(subjects)
    return {"rate": subjects * per, "rate_low": low * per, "rate_high": high * per}
