"""The subjects and events that a committee follows, and which of them are new."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from reportgen.clinical import matching, notable
from reportgen.clinical.deaths import deaths_are_known
from reportgen.clinical.disposition import end_of_study, end_of_treatment
from reportgen.clinical.liver import BILIRUBIN_LINE, LINES, LiverCodes, liver_codes, liver_tests
from reportgen.data.ordering import is_among
from reportgen.plugin import RecordSource, Selection, adverse_events, deaths
from reportgen.tables.sources import DEATH_RECORDS

NEW_CASES = {
    "death": "Deaths",
    "serious_event": "Serious events",
    "treatment_discontinued": "Discontinuations of treatment",
    "discontinued": "Discontinuations",
    "liver_case": "Liver cases",
}


def label_of(level: str, levels: Collection[str]) -> str:
    """Beside those of treatment, discontinuations say that they are from the study."""
    beside = level == "discontinued" and "treatment_discontinued" in levels
    return NEW_CASES[level] + (" from the study" if beside else "")


def source_of(level: str) -> RecordSource | None:
    """What a count of today's cases opens beside its subjects."""
    if level.endswith("event"):
        return RecordSource("adae")
    return {
        "death": DEATH_RECORDS,
        "discontinued": RecordSource("adsl", ("DCSREAS", "EOSDT")),
        "treatment_discontinued": RecordSource("adsl", ("DCTREAS", "TRTEDT")),
    }.get(level)


def find_cases(selection: Selection, codes: LiverCodes) -> dict[str, pd.DataFrame]:
    """The subjects or events of each level that was collected."""
    subjects, data = selection.members([], ["EOSSTT", "EOTSTT"]), selection.data("adsl")
    cases = {"subjects": subjects}
    for name, prefix, ends in (("EOSSTT", "", end_of_study), ("EOTSTT", "treatment_", end_of_treatment)):
        if data.has(name):
            status = ends(data)["status"].iloc[selection.positions(subjects)].set_axis(subjects.index)
            for level in ("completed", "ongoing", "discontinued"):
                rows = subjects[status.eq(level.upper()) & selection.is_last(subjects)]
                cases[prefix + level] = rows.set_axis(selection.positions(rows))
    if selection.has("adae"):
        cases["any_event"] = adverse_events(selection, dataset="adae")
        if selection.data("adae").has("AESER") or cases["any_event"].empty:
            cases["serious_event"] = notable.serious_events(selection)
    if deaths_are_known(selection, dead := deaths(selection)):
        cases["death"] = dead
    if (
        selection.has("adlb")
        and selection.data("adlb").has("ANRHI")
        and {"alt", "ast", "bilirubin"} & {*liver_codes(selection, codes, "adlb").values()}
    ):
        tests = liver_tests(selection, codes, "adlb", paired=False)
        if lacking := [tests.lacking[test] for test in ("alt", "ast", "bilirubin") if test in tests.lacking]:
            selection.note(f"Liver cases rest on the other tests, as {', and '.join(lacking)}.")
        peaks = tests.peaks
        lines = 2 * (peaks["aminotransferase"] >= LINES["aminotransferase"]) + (
            peaks["bilirubin"] >= BILIRUBIN_LINE
        )
        cases["liver_case"] = peaks.assign(lines=lines)[lines > 0]
    return cases


def new_cases(
    selection: Selection, now: dict[str, pd.DataFrame], then: dict[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    new = {}
    for level in (level for level in NEW_CASES if level in now):
        rows, before = now[level], then.get(level, now[level].iloc[:0])
        if level not in then and len(rows) and len(then["subjects"]):
            selection.note(
                f"{label_of(level, now)} are not in the last meeting's data, so all of them count as new."
            )
        if level == "serious_event":
            fresh = matching.status(selection, rows.index, [], "adae", before.index).eq(matching.NEW)
        elif level == "liver_case":
            crossed = (
                rows["subject"]
                .map(before.groupby("subject")["lines"].agg(np.bitwise_or.reduce))
                .fillna(0)
                .astype(int)
            )
            fresh = (rows["lines"].astype(int) & ~crossed) > 0
        else:
            fresh = ~is_among(rows["subject"], before["subject"])
        new[level] = rows[fresh]
    return new


def new_events_to_list(selection: Selection, earlier: Selection) -> pd.DataFrame:
    """The new serious events, with those that only meet a criterion of seriousness and are in no count."""
    rows = notable.serious_events(selection, unflagged=True)
    before = notable.serious_events(earlier, unflagged=True).index if earlier.has("adae") else rows.index[:0]
    flagged = notable.serious_events(earlier).index if earlier.has("adae") else before

    def is_new(known: pd.Index) -> pd.Series:
        return matching.status(selection, rows.index, [], "adae", known).eq(matching.NEW)

    return rows[is_new(before) | (rows["serious"] & is_new(flagged))]
