"""Who reached each stage of the study, and whether the stages add up."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from reportgen.clinical.contact import has_died
from reportgen.clinical.disposition import (
    NOT_RECORDED,
    PASSED,
    SCREEN_FAILURE,
    end_of_study,
    end_of_treatment,
)
from reportgen.clinical.footnotes import counted
from reportgen.clinical.populations import ANALYSIS_POPULATIONS
from reportgen.clinical.screened import screened
from reportgen.config.options import ShownVariable
from reportgen.data.dataset import Lookup
from reportgen.kinds.subject_flow.options import FlowOptions
from reportgen.plugin import InputError, RecordSource, Selection

NO_REASON = "No reason recorded"
SCREENING, ALLOCATION, TREATMENT, STUDY, ANALYSIS = (
    "Screening",
    "Allocation",
    "Treatment",
    "Study",
    "Analysed",
)
_OF_TREATMENT = {
    "ONGOING": "On treatment",
    "COMPLETED": "Completed treatment",
    "DISCONTINUED": "Stopped treatment",
}
_OF_STUDY = {"ONGOING": "In the study", "COMPLETED": "Completed the study", "DISCONTINUED": "Left the study"}
_ENDINGS = {
    TREATMENT: RecordSource("adsl", ("DCTREAS", "TRTEDT")),
    STUDY: RecordSource("adsl", ("DCSREAS", "EOSDT")),
}


@dataclass(frozen=True, eq=False)
class FlowStage:
    """`rows` are its subjects, with their `arm`, and perhaps a `reason`; None if the data do not say who they are.

    `name` is the stage in the results file. A stage that is `within` another is a part of the one before it.
    Its count opens what the `source` shows.
    """

    block: str
    name: str
    label: str
    rows: pd.DataFrame | None
    within: bool = False
    source: RecordSource | None = None


def stages(selection: Selection, options: FlowOptions) -> list[FlowStage]:
    """In order; none if there are no subjects."""
    data, members = selection.data("adsl"), selection.members()
    if "period" in members:
        raise InputError(
            "a subject can be in only one arm of the flow, and `arms.variable` varies from record to record. Use a "
            "subject-level variable, such as TRTSEQP."
        )
    selection.counts  # noqa: B018 - without a subject-level dataset, those who have no records are unknown
    everyone, is_whole = screened(selection)
    if everyone.empty:
        return []
    people = _with_facts(data, everyone, selection.subjects())
    randomised = people[people["randomised"]]
    flags = options.flags or [ShownVariable(variable=name) for name in ANALYSIS_POPULATIONS if data.has(name)]
    found = [
        *_screening(selection, people, is_whole),
        *_allocation(selection, randomised),
        *_treatment(data, randomised),
        *_study(data, randomised),
    ]
    for name, label in {
        flag.variable: flag.label or ANALYSIS_POPULATIONS.get(flag.variable) for flag in flags
    }.items():
        rows = randomised[_of(data[name].eq("Y"), randomised)]
        found.append(FlowStage(ANALYSIS, name, label or data.label(name), rows if data.has(name) else None))
    for rule, wrong in _faults(selection, people, [flag.variable for flag in flags]):
        if wrong.any():
            who = counted(int(wrong.sum()), "subject")
            selection.caution(f"The counts do not add up: {who} {rule}.")
            selection.warn(
                f"The flow does not add up: {who}{selection.examples(people['subject'][wrong])} {rule}. Have the data "
                "corrected, or name the column that holds the fact with `variables`."
            )
    return found


def _of(values: pd.Series, people: pd.DataFrame, absent: object = False) -> pd.Series:
    """A value for each row of the subject-level dataset, as one for each of these people."""
    return values.reindex(people["position"], fill_value=absent).set_axis(people.index)


def _knows_dosing(data: Lookup) -> bool:
    return any(map(data.dataset.find, ["SAFFL", "TRTSDT"]))


def _with_facts(data: Lookup, people: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    passed, failed = people["status"].eq(PASSED), people["status"].eq(SCREEN_FAILURE)
    arm = _of(subjects["arm"], people, None).astype(subjects["arm"].dtype)
    if data.has("RANDFL"):
        drawn = _of(data["RANDFL"].eq("Y"), people)
    else:
        drawn = _of(data.bounds("RANDDT")[0].notna(), people) | (passed & arm.notna())
    enrolled = _of(data["ENRLFL"].eq("Y"), people) if data.has("ENRLFL") else passed
    treated = data.maybe("SAFFL").eq("Y") | data.bounds("TRTSDT")[0].notna()
    return people.rename(columns={"reason": "failure"}).assign(
        arm=arm,
        failed=failed,
        waiting=~passed & ~failed & ~enrolled,
        enrolled=enrolled,
        drawn=drawn,
        randomised=drawn & arm.notna(),
        treated=_of(treated, people),
    )


def _screening(selection: Selection, people: pd.DataFrame, is_whole: bool) -> Iterator[FlowStage]:
    if not is_whole:
        selection.note(
            "The data hold no screen failure, so they are not taken to show how many were screened."
        )
    failed = people[people["failed"]]
    yield FlowStage(SCREENING, "screened", "Screened", people if is_whole else None)
    yield FlowStage(
        SCREENING, "failed", "Failed screening", _why(failed, failed["failure"]) if is_whole else None
    )
    if people["waiting"].any():
        yield FlowStage(SCREENING, "in screening", "Still in screening", people[people["waiting"]])
    yield FlowStage(SCREENING, "enrolled", "Enrolled", people[people["enrolled"]])
    if len(rest := people[people["enrolled"] & ~people["drawn"] & people["position"].ge(0)]):
        reason = _of(end_of_study(selection.data("adsl"))["reason"], rest, None)
        yield FlowStage(SCREENING, "not randomised", "Not randomised", _why(rest, reason))


def _why(rows: pd.DataFrame, reasons: pd.Series) -> pd.DataFrame:
    """The rows with their reasons, unless none of them has one."""
    return rows.assign(reason=reasons.fillna(NO_REASON)) if reasons.notna().any() else rows


def _allocation(selection: Selection, people: pd.DataFrame) -> Iterator[FlowStage]:
    data, study = selection.data("adsl"), selection.study
    label = "Randomised"
    if not (data.has("RANDFL") or data.has("RANDDT")):
        if len(study.arms.labels) == 1 and study.shows_subjects:
            label = "Assigned to treatment"
        else:
            selection.note(
                "The data have no flag or date of randomisation, so everyone with an arm counts as randomised."
            )
    yield FlowStage(ALLOCATION, "randomised", label, people)
    if not _knows_dosing(data):
        yield FlowStage(ALLOCATION, "treated", "Treated", None)
        return
    treated = people[people["treated"]]
    yield FlowStage(ALLOCATION, "treated", "Treated", treated)
    # An open edition would tell by these that the arms differ.
    if study.shows_subjects:
        if (differs := _of(study.assignment.not_as_planned, treated)).any():
            arms = study.assignment.subjects
            rows = treated.assign(
                **{basis: _of(arms[basis], treated, None) for basis in ("planned", "actual")}
            )
            source = RecordSource(columns={"planned": "Randomised to", "actual": "Treated with"})
            yield FlowStage(ALLOCATION, "other arm", "Not as randomised", rows[differs], True, source)
        if (periods := study.periods) and not study.check_periods(periods.numbers):
            for number in periods.numbers[1:]:
                entered = treated["position"].isin(
                    periods.rows["position"][periods.rows["period"].eq(number)]
                )
                yield FlowStage(
                    ALLOCATION, f"period {number}", f"Entered period {number}", treated[entered], True
                )
    yield FlowStage(ALLOCATION, "not treated", "Not treated", people[~people["treated"]])


def _ends(
    block: str, ends: pd.DataFrame, people: pd.DataFrame, labels: dict[str, str]
) -> Iterator[FlowStage]:
    """A stage for each status. One that is not understood has its own."""
    status, what = _of(ends["status"], people, None), block.lower()
    for level in dict.fromkeys([*labels, *sorted(status.unique())]):
        rows = people[status.eq(level)]
        if level == "DISCONTINUED":
            rows = _why(rows, _of(ends["reason"], rows, None))
        other = f"End of {what} not recorded" if level == NOT_RECORDED else f"End of {what}: {level.lower()}"
        source = _ENDINGS[block] if level in ("COMPLETED", "DISCONTINUED") else None
        yield FlowStage(block, f"{what} {level.lower()}", labels.get(level, other), rows, source=source)


def _treatment(data: Lookup, people: pd.DataFrame) -> Iterator[FlowStage]:
    if not data.has("EOTSTT"):
        yield FlowStage(TREATMENT, "treatment", "End of treatment", None)
        return
    yield from _ends(
        TREATMENT,
        end_of_treatment(data),
        people[people["treated"]] if _knows_dosing(data) else people,
        _OF_TREATMENT,
    )


def _study(data: Lookup, people: pd.DataFrame) -> Iterator[FlowStage]:
    if not data.has("EOSSTT"):
        yield FlowStage(STUDY, "study", "End of study", None)
        return
    staying, *ended = _ends(STUDY, end_of_study(data), people, _OF_STUDY)
    yield staying
    if data.has("EOTSTT") and (rows := staying.rows) is not None:
        status = _of(end_of_treatment(data)["status"], rows, None)
        untreated = ~rows["treated"] & _knows_dosing(data)
        parts = {
            ("study on treatment", "On treatment"): status.eq("ONGOING") & ~untreated,
            ("follow-up", "In follow-up"): status.ne("ONGOING") & ~untreated,
            ("study not treated", "Not treated"): untreated,
        }
        for (name, label), chosen in parts.items():
            if chosen.any() or name == "follow-up":
                source = _ENDINGS[TREATMENT] if name == "follow-up" else None
                yield FlowStage(STUDY, name, label, rows[chosen], True, source)
    yield from ended


def _faults(selection: Selection, people: pd.DataFrame, flags: list[str]) -> Iterator[tuple[str, pd.Series]]:
    """Each way in which a subject can be on both sides of a fork, or on neither, and those who are."""
    enrolled, failed, randomised = people["enrolled"], people["failed"], people["randomised"]
    data, known = selection.data("adsl"), people["position"].ge(0)
    yield (
        f"passed screening by DM, without a record in {data.dataset.title}",
        ~known & people["status"].eq(PASSED),
    )
    yield "both enrolled (ENRLFL) and failed screening", enrolled & failed
    yield "passed screening without being enrolled (ENRLFL)", known & ~enrolled & ~failed & ~people["waiting"]
    yield "had no arm, though randomised", people["drawn"] & ~randomised
    yield "had treatment without being randomised", people["treated"] & ~people["drawn"] & ~failed
    for name in filter(data.has, dict.fromkeys(flags)):
        outside = _of(data[name].eq("Y"), people) & ~people["drawn"]
        yield f"had {name} = Y without being randomised", outside & ~(people["treated"] & (name == "SAFFL"))
    study = _of(end_of_study(data)["status"], people, None)
    died = _of(has_died(selection), people)
    if data.has("EOSSTT"):
        yield "died, with the study still ongoing", randomised & died & study.eq("ONGOING")
    if data.has("EOTSTT"):
        treatment = _of(end_of_treatment(data)["status"], people, None)
        over = study.ne("ONGOING") & randomised & people["treated"]
        yield "ended the study, with treatment still ongoing", treatment.eq("ONGOING") & over
        if _knows_dosing(data):
            yield (
                "completed treatment without a dose",
                treatment.eq("COMPLETED") & randomised & ~people["treated"],
            )
