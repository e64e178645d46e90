"""What became of each subject's planned visits."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.clinical.choices import parameter_homes
from reportgen.clinical.derivations.days import date_of, study_day
from reportgen.clinical.derived_records import is_average, is_derived
from reportgen.clinical.footnotes import stated
from reportgen.clinical.scales import is_no_result
from reportgen.clinical.spelling import spelt
from reportgen.clinical.visit_schedule import TARGET_DAYS, schedule_from_data, typed_schedule, visit_key
from reportgen.data.plain_words import records_named
from reportgen.errors import suggest
from reportgen.kinds.completeness.options import CompletenessOptions
from reportgen.plugin import InputError, Selection, as_text

DONE, MISSED, NOT_YET_DUE, LEFT = STATUSES = ("done", "missed", "not yet due", "left")
_USUAL = ("sv", "advs", "adlb", "adeg")


@dataclass(frozen=True, eq=False)
class Attendance:
    """`rows` has a `level`, one of STATUSES, for each of the `members` and each `visit` of the `schedule`.

    It also has the date that the visit was `due`, the `day` that it was done, and the `end` of those who have left.
    """

    period: int | None
    members: pd.DataFrame
    schedule: pd.DataFrame
    rows: pd.DataFrame
    footnotes: list[str]


def source_of(selection: Selection, options: CompletenessOptions) -> tuple[str | None, list[str]]:
    """The dataset of visits, if the study has one, and the codes of the parameters as it spells them."""
    homes = parameter_homes(selection, options.parameters) if options.parameters else {}
    names = {
        selection.data(name).dataset.name for name in [*homes.values(), *filter(None, [options.dataset])]
    }
    if len(names) > 1:
        raise InputError(
            f"`parameters` must all be in one dataset, and {' and '.join(sorted(names)).upper()} are named. Give each "
            "dataset an output of its own."
        )
    usual = (name for name in _USUAL if selection.has(name) and selection.data(name).has("AVISIT"))
    return next(iter(names), None) or next(usual, None), list(homes)


def attendance(
    selection: Selection, options: CompletenessOptions, members: pd.DataFrame, as_of: pd.Timestamp
) -> Iterator[Attendance]:
    """Of the whole study, or of each period. `members` have the columns of `participation`, and `origin`: day 1."""
    dataset, codes = source_of(selection, options)
    if dataset is None:
        return
    records, of_results = _records(selection, options, dataset, codes)
    found = selection.data(dataset).dataset
    title, source = found.title, records_named(found)
    what = f"a result of {' or '.join(options.parameters)}" if options.parameters else "a result"
    rule = f"Done: the {source} have {what if of_results else 'an entry'} for the visit, on whatever day."
    by_period = selection.allocation.by_period
    for number, own in members.groupby("period") if by_period else [(None, members)]:
        visits = records[records["period"].eq(number)] if by_period else records
        elapsed = study_day(
            visits["date"], visits["subject"].map(own.set_index("subject")["origin"]).astype("M8[us]")
        )
        visits = visits.assign(day=elapsed if by_period else elapsed.fillna(visits["day"]))
        schedule, notes = _schedule(selection, options, dataset, visits, records)
        if len(schedule):
            rows, outside = _statuses(own, schedule, visits[visits["has_result"]], options.window, as_of)
            late = [stated(outside, "visit[|s] [was|were] done outside the window.")] if outside else []
            yield Attendance(number, own, schedule, rows, [rule, *notes, *late])
    if selection.study.periods and not by_period and _repeats_visits(records, options.window):
        selection.warn(
            f"{title} seems to use the same visits in each period, and a visit counts as done if it was in any. Add "
            "`period: all` to count each period's apart."
        )


def _records(
    selection: Selection, options: CompletenessOptions, dataset: str, codes: list[str]
) -> tuple[pd.DataFrame, bool]:
    """The records that were not filled in from others, and whether they are results."""
    data = selection.data(dataset)
    date, day = ("ADT", "ADY") if data.has("ADT") or data.has("ADY") else ("ASTDT", "ASTDY")
    of_results = any(map(data.dataset.find, ["AVAL", "AVALC"]))
    among = as_text(data["PARAMCD"]).isin(codes).to_numpy() if options.parameters else None
    records = selection.records(["AVISIT"], [date, day, "DTYPE", *TARGET_DAYS], dataset=dataset, among=among)
    copied = as_text(records["DTYPE"]).eq("COPY")
    records = records[~is_derived(records["DTYPE"]) | is_average(records["DTYPE"]) | copied]
    has_result = pd.Series(True, records.index)
    if of_results:
        texts = data.texts("AVAL").fillna(as_text(data.maybe("AVALC"))).iloc[records.index]
        has_result = data.maybe("AVAL").iloc[records.index].notna() | (texts.notna() & ~is_no_result(texts))
    visit = as_text(records["AVISIT"])
    records = records.assign(
        visit=visit, key=visit_key(visit), date=records[date], day=records[day], has_result=has_result
    )
    return records[visit.notna()], of_results


def _schedule(
    selection: Selection,
    options: CompletenessOptions,
    dataset: str,
    visits: pd.DataFrame,
    records: pd.DataFrame,
) -> tuple[pd.DataFrame, list[str]]:
    """`visits` are those of the `records` that belong to the period in hand."""
    data, by_period = selection.data(dataset), selection.allocation.by_period
    known = as_text(data["AVISIT"]).dropna().drop_duplicates()
    if options.schedule:
        schedule, notes = (
            typed_schedule(options.schedule),
            ["The days of the visits are those of the study file."],
        )
        if by_period:
            schedule = schedule[schedule["key"].isin(visits["key"]) | ~schedule["key"].isin(visit_key(known))]
        schedule = schedule.assign(is_unknown=~schedule["key"].isin(visit_key(known)))
    else:
        schedule, notes = schedule_from_data(
            selection, visits, planned_days=not by_period, all_planned=data.dataset.domain == "SV"
        )
    if options.visits:
        names = [*schedule["visit"], *(records["visit"].unique() if by_period else ())]
        schedule = schedule[
            schedule["visit"].isin(spelt(selection, options.visits, names, "the schedule has no visit"))
        ]
    if options.schedule:
        # A visit that is later than every record may be still to come.
        lacking = schedule["is_unknown"] & (schedule["day"] + options.window < visits["day"].max())
        for name in schedule["visit"][lacking]:
            selection.warn(
                f'`schedule` has a visit "{name}" that {data.dataset.title} lacks.{suggest(name, known)}'
            )
    return schedule, notes


def _statuses(
    members: pd.DataFrame, schedule: pd.DataFrame, visits: pd.DataFrame, window: int, as_of: pd.Timestamp
) -> tuple[pd.DataFrame, int]:
    """Each member's status at each visit, and the number of visits that were done outside their window."""
    rows = members[["subject", "arm", "origin", "ended", "completed", "end"]].merge(schedule, how="cross")
    due, days = date_of(rows["day"], rows["origin"]), pd.Timedelta(days=window)
    # What is planned before the first dose cannot be made up after it.
    closes = (due + days).where(rows["day"] > 1, rows["origin"])
    gone = rows["ended"] & ~(rows["end"] >= closes)
    # A subject who completed the study within a visit's window, or on no known day, was there to have it.
    owed = rows["completed"] & ~(rows["end"] < due - days)
    visits = visits.merge(schedule[["key", "day"]], on="key", suffixes=("", "_planned"))
    actual, planned = (visits[name] - (visits[name] > 0) for name in ("day", "day_planned"))
    visits = visits.assign(distance=(actual - planned).abs().where(planned > 0))
    nearest = (
        visits.sort_values(["distance", "day"])
        .drop_duplicates(["subject", "key"])
        .set_index(["subject", "key"])
    )
    wanted = pd.MultiIndex.from_frame(rows[["subject", "key"]])
    done = wanted.isin(nearest.index)
    missed = owed | (~gone & (rows["ended"] | (closes <= as_of)))
    level = np.select([done, missed, gone], [DONE, MISSED, LEFT], NOT_YET_DUE)
    found = rows[["subject", "arm", "visit"]].assign(
        level=level,
        due=due,
        day=nearest["day"].reindex(wanted).array,
        end=rows["end"].where(rows["ended"] & ~done),
    )
    return found, int((nearest["distance"] > window).sum())


def _repeats_visits(records: pd.DataFrame, window: int) -> bool:
    days = records.groupby(["key", "subject"])["day"]
    return bool((days.max() - days.min() > window).groupby("key").mean().gt(0.5).any())


def origin_notes(members: pd.DataFrame, is_fallback: pd.Series) -> list[str]:
    """The footnotes on those whose visits are not timed by a first dose, and on undated ends of study."""
    said = {
        "no first dose, so days count from randomisation": is_fallback,
        "no date to count from, so no visit falls due": members["origin"].isna() & ~members["ended"],
        "left on an unknown day, for which the last contact stands": members["undated"],
    }
    return [stated(own.sum(), f"subject[|s] [has|have] {words}.") for words, own in said.items() if own.any()]
