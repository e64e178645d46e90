"""Whose time at risk was ended by death."""

import pandas as pd

from reportgen.clinical.deaths import deaths
from reportgen.clinical.derivations.days import study_day
from reportgen.clinical.disposition import end_of_study
from reportgen.clinical.disposition_terms import COMPLETED
from reportgen.clinical.follow_up import study_days
from reportgen.clinical.footnotes import counted
from reportgen.clinical.latest_date import real_dates
from reportgen.clinical.selection import Selection
from reportgen.clinical.terminology import means_death
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import is_among


def died_at_risk(selection: Selection, days: pd.Series) -> pd.Series:
    """Whether death ended each member's `days` at risk. A death after follow-up had ended does not."""
    members = selection.members()
    died = is_among(members["subject"], deaths(selection)["subject"]) & selection.is_last(members)
    if not died.any() or days.isna().all():
        return died
    day, ends = (
        day_of(selection, "DTHDT"),
        of_each_member(selection, end_of_study(Lookup(selection.data("adsl").dataset))),
    )
    to_the_end = ~(days < study_days(selection)) if selection.data("adsl").has("TRTSDT") else False
    undated = died & day.isna() & to_the_end & ends["status"].ne(COMPLETED)
    if undated.any():
        selection.note(
            f"{counted(undated.sum(), 'death has', 'deaths have')} no whole date. Such a death is placed at the "
            "subject's end of follow-up."
        )
    return undated | (died & (day.le(days) | (to_the_end & means_death(ends["reason"]))))


def of_each_member(selection: Selection, ends: pd.DataFrame) -> pd.DataFrame:
    """Each member's row of a frame that has one for each subject."""
    members = selection.members()
    return ends.iloc[selection.positions(members)].set_axis(members.index)


def day_of(selection: Selection, date: str) -> pd.Series:
    """A subject-level date as each member's day, from the first dose of the study or of the period."""
    members, allocation = selection.members(want=["TRTSDT", date]), selection.allocation
    first = (
        allocation.members["first_dose"].iloc[members.index] if allocation.by_period else members["TRTSDT"]
    )
    return study_day(real_dates(members[date]), first)
