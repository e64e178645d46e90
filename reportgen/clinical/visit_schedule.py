"""The planned visits, and the study day of each."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from reportgen.clinical.selection import Selection
from reportgen.clinical.visit_names import UNSCHEDULED
from reportgen.data.ordering import as_text, natural
from reportgen.errors import some

TARGET_DAYS = ("AWTARGET", "VISITDY")
"""The variables in which a record may have its visit's planned day."""
_UNPLANNED = (
    rf"{UNSCHEDULED}|early|discontinu|withdraw|terminat|retriev|end of|^eo[ts]\b|^last |endpoint"
    r"|\bs?ae\b|post.?baseline|minimum|maximum"
)
_CLOSE_DAYS, _CLOSE_SHARE = 7, 0.1
"""A visit has a day of its own if half of the subjects had it this close to the median, in days or in proportion."""


def visit_key(names: pd.Series) -> pd.Series:
    """Visits are the same whatever their letter case and spacing."""
    names = as_text(names)
    return names.map({name: " ".join(name.upper().split()) for name in names.dropna().unique()}).astype("str")


def typed_schedule(days: Mapping[str, int]) -> pd.DataFrame:
    """The study file's schedule, as `schedule_from_data` gives one."""
    names = pd.Series(list(days), dtype="str")
    return _in_order(pd.DataFrame({"visit": names, "key": visit_key(names), "day": list(days.values())}))


def schedule_from_data(
    selection: Selection, visits: pd.DataFrame, *, planned_days: bool, all_planned: bool
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each `visit`, with its `key` and `day`, in order; and the footnotes that say where they are from.

    `visits` are records with `subject`, `visit`, `key`, `day` and TARGET_DAYS. If `planned_days` may be used, a day is
    that of TV, or else the records' target; otherwise it is the median. With `all_planned`, the visits of TV that
    nobody has had yet are in the schedule too.
    """
    trial = _trial_visits(selection) if planned_days else typed_schedule({})
    names = pd.concat([visits, *([trial] if all_planned else [])]).groupby("key")["visit"].first()
    sources = {"are those of the trial's visit plan": trial.set_index("key")["day"]}
    for name in TARGET_DAYS if planned_days else ():
        targets = pd.to_numeric(visits[name], errors="coerce").groupby(visits["key"])
        sources[f"are the records' target days ({name})"] = targets.max()[targets.nunique().eq(1)]
    sources["are the median of the days on which they took place, as no plan was given"] = _median_days(
        visits
    )
    left, parts, notes = names[~names.str.contains(_UNPLANNED)], [], list[str]()
    for words, days in sources.items():
        found = left[left.index.isin(days.index)]
        parts.append(pd.DataFrame({"visit": found, "day": days.reindex(found.index)}))
        left = left.drop(found.index)
        if len(found):
            which = some(natural(found), 8) if notes else "the visits"
            notes.append(f"The days of {which} {words}.")
    schedule = _in_order(pd.concat(parts).rename_axis("key").reset_index())
    others = natural(names.drop(schedule["key"]))
    others = [name for name in others if not re.search(r"(?i)unsched", name)]
    if others:
        notes.append(f"Visits with no day of their own are left out: {some(others, 8)}.")
    return schedule, notes


def _in_order(schedule: pd.DataFrame) -> pd.DataFrame:
    return (
        schedule.drop_duplicates("key")
        .astype({"day": float})
        .sort_values("day", kind="stable", ignore_index=True)
    )


def _trial_visits(selection: Selection) -> pd.DataFrame:
    data = selection.data("tv") if selection.has("tv") else None
    if data is None or not (data.has("VISIT") and data.has("VISITDY")):
        return typed_schedule({})
    rows = pd.DataFrame(
        {"visit": as_text(data["VISIT"]), "day": pd.to_numeric(data["VISITDY"], errors="coerce")}
    )
    visits = rows.assign(key=visit_key(rows["visit"])).dropna().groupby("key")
    if visits["day"].nunique().gt(1).any() or visits.size().nunique() > 1:
        selection.warn(
            "TV does not plan the same visits and days for all arms. Every visit is expected of everyone, on its "
            "latest day. Give each part of the study its own output, with `where` and `schedule`."
        )
    return visits.agg({"visit": "first", "day": "max"}).reset_index()


def _median_days(visits: pd.DataFrame) -> pd.Series:
    days = visits.groupby(["key", "subject"])["day"].min().dropna()
    median = days.groupby("key").transform("median")
    close = (days - median).abs() <= np.maximum(_CLOSE_DAYS, _CLOSE_SHARE * median.abs())
    timed = (close | median.le(1)).groupby("key").mean().ge(0.5)
    return np.ceil(median.groupby("key").first()[timed]).replace(0, 1)
