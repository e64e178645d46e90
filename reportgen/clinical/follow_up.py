"""How long subjects were treated and followed, and when their events began. The first dose is on day 1.

Each function works on `selection.members()`. So in an output by period, days count from the period's first dose.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from reportgen.clinical.arms import member_keys
from reportgen.clinical.derivations.days import study_day
from reportgen.clinical.disposition import end_of_study, end_of_treatment
from reportgen.clinical.disposition_terms import ONGOING
from reportgen.clinical.footnotes import counted, stated
from reportgen.clinical.latest_date import real_dates
from reportgen.clinical.selection import Selection
from reportgen.clinical.terminology import STATUS
from reportgen.clinical.unknown_values import unknown_values
from reportgen.data.dataset import Lookup
from reportgen.errors import InputError
from reportgen.stats.units import DAYS

Unit = Literal["days", "weeks", "months", "years"]
FollowUp = Literal["treatment", "study"]
_MOST_LATE = 0.1


def unit_note(unit: Unit) -> list[str]:
    return [f"A {unit[:-1]} is {DAYS[unit]} days."] if unit in ("months", "years") else []


def _dates(selection: Selection, want: Sequence[str] = ()) -> pd.DataFrame:
    """The members with `first_dose`, `last_dose`, `until` and `last`, as `Periods.rows` has them."""
    members = selection.members(want=["TRTSDT", "TRTEDT", *want])
    for name in ("TRTSDT", "TRTEDT", *want):
        dates = real_dates(members[name])
        if (unreal := members[name].notna() & dates.isna()).any():
            selection.note(
                f"{name}: a date such as {members[name][unreal].iloc[0].date()} stands for no date."
            )
        members[name] = dates
    allocation = selection.allocation
    if allocation.by_period:
        return members.join(allocation.members[["first_dose", "last_dose", "until", "last"]])
    if "period" in members:
        raise InputError(
            "the time on each of these arms is not known, as `arms.variable` varies from record to record. "
            "Use `period: all`, or a subject-level variable."
        )
    return members.assign(first_dose=members["TRTSDT"], last_dose=members["TRTEDT"], until=pd.NaT, last=True)


def _recorded_end(members: pd.DataFrame) -> pd.Series:
    """The end of each member's period. The last period ends with the study or with death, whichever is sooner."""
    return members[["EOSDT", "DTHDT"]].min(axis=1).where(members["last"], members["until"])


def _records_ends(data: Lookup) -> bool:
    """With neither a last dose nor a status for anyone, the study may simply not record them."""
    return bool(data.dataset.find("TRTEDT") or data.has("EOSSTT"))


def _is_ongoing(selection: Selection, members: pd.DataFrame) -> pd.Series:
    """Whether a member is in the subject's last period, and nothing says that the subject has left."""
    data, rows = Lookup(selection.data("adsl").dataset), selection.positions(members)
    for warning in unknown_values(data.dataset, "EOSSTT", STATUS):
        selection.warn(warning)
    status = end_of_study(data)["status"]
    dated = real_dates(data.bounds("EOSDT")[0]).notna() | real_dates(data.bounds("DTHDT")[0]).notna()
    left = status.ne(ONGOING) | dated
    return (
        members["last"]
        & members["first_dose"].notna()
        & ~(left | data.maybe("DTHFL").eq("Y")).to_numpy()[rows]
    )


def followed_to(selection: Selection, ongoing: pd.Series) -> pd.Timestamp:
    """The day up to which ongoing subjects are followed."""
    study = selection.study
    if study.cutoff is not None or not ongoing.any() or study.latest_date is None:
        return study.cutoff or pd.NaT
    day, dataset = study.latest_date
    data, key = "data", "data: {cutoff: YYYY-MM-DD}"
    if selection.present:
        selection, data, key = (
            selection.present,
            "last meeting's data",
            "previous: {folder: FOLDER, cutoff: YYYY-MM-DD}",
        )
    rule = f"Ongoing subjects are followed to {day:%Y-%m-%d}, the latest date in the {data}"
    selection.note(f"{rule}.")
    selection.warn(
        f"{rule} ({dataset}), as there is no cut-off. Give the day that they are complete to: {key}"
    )
    return day


def treatment_days(selection: Selection) -> pd.Series:
    """For each member, the days from the first dose to the last, or so far; missing if that is not known."""
    data = selection.data("adsl")
    if selection.allocation.by_period or "period" in selection.members():
        members = _dates(selection)
        days = study_day(members["last_dose"], members["first_dose"])
    else:
        days = pd.to_numeric(selection.members(want=["TRTDURD"])["TRTDURD"], errors="coerce").astype(float)
        if days.hasnans and data.has("TRTSDT") and data.has("TRTEDT"):
            dates = selection.members(["TRTSDT", "TRTEDT"])
            days = days.fillna(study_day(real_dates(dates["TRTEDT"]), real_dates(dates["TRTSDT"])))
    days = days.where(days >= 0)
    if days.hasnans and _records_ends(data):
        members = _dates(selection)
        going = days.isna() & members["last_dose"].isna() & _is_ongoing(selection, members)
        treated = end_of_treatment(data)["status"].eq(ONGOING)
        if not selection.allocation.by_period:
            treated &= data.texts("TRTEDT").isna()  # a last dose on a partial date is still a last dose
        going &= treated.to_numpy()[selection.positions(members)]
        so_far = study_day(
            pd.Series(followed_to(selection, going), days.index, "datetime64[us]"), members["first_dose"]
        )
        days = days.mask(going, so_far.where(so_far >= 1))
    return days


def still_treated(selection: Selection) -> pd.Series:
    """For each member, whether treatment goes on: by its status, or else by a last dose that is still to come."""
    data, members = Lookup(selection.data("adsl").dataset), _dates(selection)
    rows = selection.positions(members)
    going = _is_ongoing(selection, members) & end_of_treatment(data)["status"].eq(ONGOING).to_numpy()[rows]
    if data.has("EOTSTT"):
        for warning in unknown_values(data.dataset, "EOTSTT", STATUS):
            selection.warn(warning)
        going_on = data["EOTSTT"].notna().to_numpy()[rows]
    else:
        going_on = np.zeros(len(rows), dtype=bool)
    unended = members["last_dose"].isna() & data.texts("TRTEDT").isna().to_numpy()[rows]
    unended &= _records_ends(data)
    return going & (going_on | unended | members["last_dose"].eq(selection.study.cutoff))


def study_days(selection: Selection) -> pd.Series:
    """For each member, the days from the first dose to the end of the period or of follow-up."""
    selection.data("adsl").require("TRTSDT")
    members = _dates(selection, ["EOSDT", "DTHDT"])
    end = _recorded_end(members)
    ongoing = _is_ongoing(selection, members)
    end = end.mask(ongoing, followed_to(selection, ongoing))
    if (unended := end.isna() & members["first_dose"].notna() & members["last"]).any():
        alive = real_dates(selection.members(want=["LSTALVDT"])["LSTALVDT"])
        end = end.mask(
            unended, pd.concat([alive, members["last_dose"], members["first_dose"]], axis=1).max(axis=1)
        )
        selection.note(
            f"{counted(unended.sum(), 'subject has', 'subjects have')} left on a day that is not known. They are "
            "followed to their last dose, or to the last day on which they were known to be alive."
        )
    days = study_day(end, members["first_dose"])
    return days.where(days >= 1)


def days_at_risk(selection: Selection, follow_up: FollowUp) -> pd.Series:
    """For each member, the days to the end of the on-treatment window, or with none to the end of `follow_up`."""
    window = selection.window
    if window is None and follow_up == "study":
        return study_days(selection)
    days = treatment_days(selection)
    if window:
        selection.applied.add("on_treatment")
        members = _dates(selection, ["EOSDT", "DTHDT"])
        end = _recorded_end(members)
        # Without a status for anyone, a missing end of study does not show that a subject is still followed.
        known = selection.study.cutoff is not None or selection.data("adsl").has("EOSSTT")
        ongoing = _is_ongoing(selection, members) & (members["last_dose"].isna() | known)
        end = end.mask(ongoing, followed_to(selection, ongoing))
        limit = study_day(end, members["first_dose"])
        days = (days + window.days).clip(upper=limit.where(limit >= 1))
    if days.hasnans and selection.data("adsl").has("TRTSDT"):
        followed = study_days(selection)
        if unended := int((days.isna() & followed.notna()).sum()):
            selection.note(
                f"{counted(unended, 'subject has', 'subjects have')} no last dose, and stay at risk until leaving."
            )
        days = days.fillna(followed)
    return days


def end_of_risk(selection: Selection, follow_up: FollowUp) -> str:
    """Like "the last dose", for a footnote."""
    if selection.window:
        return f"{selection.window.end}, or the end of follow-up if that is sooner"
    if selection.allocation.by_period:
        return "the period's last dose" if follow_up == "treatment" else "the end of the period"
    return "the last dose" if follow_up == "treatment" else "the end of study"


def of_members(selection: Selection, values: pd.Series, records: pd.DataFrame) -> np.ndarray:
    """A value for each member, dealt to the records that are that member's."""
    members, keys = selection.members(), member_keys(records)
    rows = pd.MultiIndex.from_frame(members[keys]).get_indexer(pd.MultiIndex.from_frame(records[keys]))
    return values.array.take(rows, allow_fill=True).to_numpy()


def onset_days(selection: Selection, events: pd.DataFrame, dataset: str | None = None) -> pd.Series:
    """The day on which each event began: if in doubt the earliest possible, and never before day 1."""
    data = selection.data(dataset)
    first_dose = data["TRTSDT"].iloc[events.index]
    if selection.allocation.by_period:
        first_dose = pd.Series(of_members(selection, _dates(selection)["first_dose"], events), events.index)
    days = study_day(data.bounds("ASTDT")[0].iloc[events.index], first_dose)
    if unsure := data.maybe("ASTDT").iloc[events.index].isna().sum():
        selection.note(
            stated(
                unsure,
                "event[|s] with a partial or missing start date begin[s|] on the earliest possible day of treatment.",
            )
        )
    return days.fillna(1).clip(lower=1)


def within_risk(
    selection: Selection, events: pd.DataFrame, days: pd.Series, what: str, remedy: str
) -> pd.Series:
    """The `onset_days` of the events that began while their subjects were at risk. Of the others, it says how many."""
    onsets = onset_days(selection, events)
    inside = onsets <= of_members(selection, days, events)
    if late := int((~inside).sum()):
        selection.note(
            f"{late:,} of {len(events):,} events began after the time at risk, or in a subject with no dates, and "
            f"are not in {what}."
        )
        if late > _MOST_LATE * len(events):
            selection.warn(
                f"{late:,} of {len(events):,} events lie outside the time at risk, and are not in {what}. {remedy}"
            )
    return onsets[inside]


def time_to_first(
    selection: Selection, days: pd.Series, events: pd.DataFrame, keys: Sequence[str] = ()
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each subject's `days` at risk in each group; and the `day` of the first event in each group and `keys`.

    `days` are the members', and `events` have the `day` of their period. A subject who is in a group for several
    periods has their times added up in order.
    """
    arms, who = selection.arms, ["arm", "subject"]
    members = arms.spread(selection.members().assign(days=days)).dropna(subset="days")
    members["before"] = members.groupby(who, observed=True)["days"].cumsum() - members["days"]
    at_risk = members.groupby(who, observed=True, as_index=False, sort=False)["days"].sum()
    period = ["arm", *member_keys(events)]
    events = arms.spread(events[[*keys, *period, "day"]]).merge(members[[*period, "before"]], on=period)
    first = (
        events.assign(day=events["day"] + events["before"]).groupby([*keys, *who], observed=True)["day"].min()
    )
    return at_risk, first.reset_index().merge(at_risk, on=who)
