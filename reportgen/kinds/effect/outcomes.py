"""Each subject's outcome: a value or a response at each visit, or a time to an event."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from reportgen.clinical.arms import member_keys, whose
from reportgen.clinical.derived_records import is_carried_forward, is_imputed
from reportgen.clinical.footnotes import counted, stated
from reportgen.clinical.spelling import spelt
from reportgen.clinical.time_to_event import recorded_endpoints
from reportgen.config.expressions import parse, worded
from reportgen.data.dataset import Lookup
from reportgen.data.expressions import undecided
from reportgen.data.plain_words import in_words
from reportgen.errors import some
from reportgen.kinds.effect.options import EffectOptions
from reportgen.plugin import (
    InputError,
    Selection,
    Series,
    after_baseline,
    as_text,
    by_visit,
    left_out,
    measurements,
)

_VARIABLES = {"value": "AVAL", "change": "CHG", "percent_change": "PCHG"}
_OF_RECORDS = r"PAR(AM|CAT).*|A?VISIT.*|ATPT.*|APERIOD.*|ADY|ADT|DTYPE|ANL\d\dFL|ABLFL|AVALC?"
_MISSING = {
    "non-responder": "count as non-responders",
    "responder": "count as responders",
    "exclude": "are left out",
}


@dataclass(frozen=True)
class OutcomeData:
    """`rows` has `subject`, `arm`, `visit`, the outcome `y`, and the row of the `record` that gave it, or -1.

    For cox, `y` says whether the event happened at `time`. `visits` are those to show, and are one blank if the
    outcome has none. `keys` are its columns in the results.
    """

    rows: pd.DataFrame
    title: str
    keys: dict[str, str]
    notes: list[str] = field(default_factory=list)
    visits: tuple[str, ...] = ("",)
    unit: str = ""
    decimals: int = 0


def outcomes(selection: Selection, options: EffectOptions) -> Iterator[OutcomeData]:
    read = _values if options.of_means else _times if options.model == "cox" else _responses
    for outcome in read(selection, options):
        if len(rows := outcome.rows.astype({"arm": "str"}).reset_index(drop=True)):
            _refuse_repeats(selection, rows, options)
            yield replace(outcome, rows=rows)


def _refuse_repeats(selection: Selection, rows: pd.DataFrame, options: EffectOptions) -> None:
    if options.model == "mmrm":
        rows = rows.drop_duplicates(member_keys(rows)).assign(visit="")
    repeated = rows.loc[rows.duplicated(["subject", "visit"]), "subject"]
    if len(repeated):
        raise InputError(
            f"{counted(repeated.nunique(), 'subject counts', 'subjects count')} in several periods or arms"
            f"{selection.examples(repeated.unique())}, and this model takes each subject in one. Choose a period, "
            "such as `period: 1`."
        )


def _times(selection: Selection, options: EffectOptions) -> Iterator[OutcomeData]:
    selection.data()  # so that a missing dataset gets the remedy of this kind
    for endpoint in recorded_endpoints(selection, options.parameters):
        rows = endpoint.rows[endpoint.rows["arm"].isin(selection.arms.labels)]
        rows = whose(rows).assign(visit="", y=rows["happened"], time=rows["time"], record=rows.index)
        yield OutcomeData(rows, endpoint.title, {"parameter": endpoint.code}, endpoint.notes)


def _values(selection: Selection, options: EffectOptions) -> Iterator[OutcomeData]:
    name, data, repeated = _VARIABLES[options.value], selection.data(), options.model == "mmrm"
    data.require(name, *(["AVISIT"] if repeated else []))
    named = []
    if repeated and options.visits:
        known = as_text(data["AVISIT"]).dropna().unique()
        named = spelt(selection, options.visits, known, f"{data.dataset.title} has no visit")
    fitted = options.model_copy(update={"visits": ()}) if repeated else options
    for series in _series(selection, fitted, name):
        series = series.without(series.records[name].isna(), "with no baseline")
        series = series.without(np.isinf(series.records[name]), "whose value is infinite")
        records = series.records
        visits = [visit for visit in series.visits if records["visit"].eq(visit).any()]
        if lacking := [visit for visit in named if visit not in visits and visit in known]:
            selection.warn(
                f"{series.title or name}: {some(lacking)} cannot be shown, as the model takes only the scheduled "
                "visits after baseline that `where` keeps and that have values. Remove it from `visits`."
            )
        if shown := tuple(visit for visit in visits if visit in named or not named):
            rows = whose(records).assign(visit=records["visit"], y=records[name], record=records.index)
            size = len(selection.subjects())
            notes = left_out([(size - rows["subject"].nunique(), "with no value after baseline")], "Subjects")
            if not repeated:
                counts = {visit: size - int(rows["visit"].eq(visit).sum()) for visit in shown}
                notes = _by_visit_note("Subjects with no value are left out", counts)
            outcome = _outcome(series, rows, shown, [*notes, *_imputed(selection, options, records)])
            is_percentage = options.value == "percent_change"
            yield replace(outcome, unit="%", decimals=options.decimals or 0) if is_percentage else outcome


def _responses(selection: Selection, options: EffectOptions) -> Iterator[OutcomeData]:
    data, condition = selection.data(), parse(str(options.response))
    answers = pd.Series(np.where(selection.meeting(str(options.response)), "Y", "N"), dtype="str")
    answers = answers.mask(undecided(condition, data), "?")
    members = whose(selection.members())
    selection.define("Responder", worded(condition))
    for series in _series(selection, options, "category", categories=answers):
        if not series.visits:
            continue
        records, keys = series.records, [*member_keys(members), "arm", "visit"]
        _doubt_responses(selection, records)
        found = records.assign(record=records.index, y=records["category"].map({"Y": 1.0, "N": 0.0}))
        rows = members.merge(pd.DataFrame({"visit": series.visits}), how="cross")
        rows = rows.merge(found[[*keys, "record", "y"]], how="left", on=keys)
        rows = rows.assign(record=rows["record"].fillna(-1).astype(int), unknown=rows["y"].isna())
        counts = rows.groupby("visit", sort=False)["unknown"].sum().to_dict()
        rule = f"Subjects with no outcome {_MISSING[options.missing]}"
        if any(counts.values()) and selection.study.cutoff is not None and options.missing != "exclude":
            selection.caution(f"{rule}, even if their assessment was not yet due at the cut-off.")
        if any(counts.values()) and options.missing != "exclude":
            _doubt_narrowing(selection, series, rule)
            rows["y"] = rows["y"].fillna(float(options.missing == "responder"))
        notes = [
            f"A subject is a responder if {in_words(condition, data.dataset)}.",
            *(_by_visit_note(rule, counts) or ["Every subject has an outcome."]),
            *_imputed(selection, options, records),
        ]
        if series.name == "AVAL":  # a dataset with no parameters has no name for the outcome
            series = replace(series, name=worded(condition, data.label))
        yield _outcome(series, rows.dropna(subset="y").astype({"y": bool}), series.visits, notes)


def _doubt_narrowing(selection: Selection, series: Series, rule: str) -> None:
    """A condition such as BASE > 20 is meant to choose subjects, but one on records leaves them in the denominator."""
    data = Lookup(selection.data().dataset)
    own = as_text(data.maybe("PARAMCD")).fillna("").eq(series.code).to_numpy()
    for name in sorted(selection.options.narrowed_by):
        if selection.are_of_subjects([name]) or re.fullmatch(_OF_RECORDS, name):
            continue
        values = data[name][own]
        if (
            values.nunique(dropna=False) > 1
            and values.groupby(data.dataset.positions[own]).nunique().max() == 1
        ):
            selection.warn(
                f"{rule}, and so do those whose records are ruled out by {name}, which is not in the subject-level "
                "dataset. To leave them out, choose the subjects by a variable that is, or add `missing: exclude`."
            )


def _doubt_responses(selection: Selection, records: pd.DataFrame) -> None:
    """The condition reads each record as it stands, and knows nothing of bounds and replicates."""
    data = selection.data()
    recorded = data.maybe("AVAL").iloc[records.index]
    if len(bounds := records[records["bound"].notna() & records["category"].eq("?")]):
        example = (bounds["bound"] + as_text(bounds["AVAL"])).min()
        selection.warn(
            f'{data.dataset.title}: `response` cannot judge {counted(len(bounds), "result")} such as "{example}", so '
            f"those subjects have no outcome. If they respond, add to the condition: or AVALC = '{example}'"
        )
    if averaged := int((recorded.notna() & records["bound"].isna() & recorded.ne(records["AVAL"])).sum()):
        selection.warn(
            f"{data.dataset.title}: in {counted(averaged, 'case')} a visit has replicates that differ, and `response` "
            "is judged on the last, not on their mean. Choose one record with `where`."
        )


def _outcome(series: Series, rows: pd.DataFrame, visits: tuple[str, ...], notes: list[str]) -> OutcomeData:
    notes = [*notes, *series.footnotes]
    return OutcomeData(rows, series.title, series.keys, notes, visits, series.unit, series.decimals)


def _by_visit_note(rule: str, counts: dict[str, int]) -> list[str]:
    parts = [f"{count:,} at {visit}" if visit else f"{count:,}" for visit, count in counts.items() if count]
    return [f"{rule}: {'; '.join(parts)}."] if parts else []


def _is_made_up(records: pd.DataFrame) -> pd.Series:
    return is_carried_forward(records["DTYPE"]) | is_imputed(records["DTYPE"])


def _imputed(selection: Selection, options: EffectOptions, records: pd.DataFrame) -> list[str]:
    if not len(kinds := as_text(records.loc[_is_made_up(records), "DTYPE"])):
        return []
    if options.model == "mmrm":
        selection.caution(
            "The mixed model takes values that were carried forward or imputed as if they were measured."
        )
    return [
        stated(
            len(kinds),
            f"of the values [was|were] carried forward or imputed ({some(sorted(kinds.unique()))}).",
        )
    ]


def _series(selection: Selection, options: EffectOptions, column: str, **choice: Any) -> Iterator[Series]:
    """Each series with one record a subject and `visit`: of the visits named, or else of those after baseline."""
    want = [column] if column in ("CHG", "PCHG") else []
    is_binary, data = options.model == "binary", selection.data()
    found: dict[str, list[Series]] = {}
    if not (options.visits or options.model == "mmrm"):
        for series in measurements(
            selection, options, want, bounds=is_binary or options.bounds == "limit", **choice
        ):
            found.setdefault(series.code, []).append(series)
    single = {code: own for code, own in found.items() if all(map(_has_no_visits, own))}
    timed: list[Series] = []
    if len(single) < len(found) or options.visits or options.model == "mmrm":
        if single:
            choice["parameters"] = [code for code in found if code not in single]
        want += ["POSTBLFL"] if not options.visits or want else []
        timed = list(
            by_visit(selection, options, want, timeline=options.model == "mmrm", bounds=is_binary, **choice)
        )
    for code in dict.fromkeys([*found, *(series.code for series in timed)]):
        for series in single.get(code, ()):
            yield _without_visits(selection, series, column)
        for series in (series for series in timed if series.code == code):
            records = series.records if options.visits else after_baseline(series)
            if records.empty and series.records["ABLFL"].ne("Y").any() and not data.has("ADY"):
                selection.warn(
                    f"{data.dataset.title}: no visit of {series.title or 'the outcome'} is known to follow baseline. "
                    "Give the visits their numbers (AVISITN), or the records their days (ADY)."
                )
            visits = tuple(visit for visit in series.visits if records["visit"].eq(visit).any())
            yield replace(series, records=records, visits=visits)


def _has_no_visits(series: Series) -> bool:
    """As a best response has none, though its record may name the visit at which it was seen."""
    records = series.records
    if records["AVISIT"].isna().all():
        return True
    return records["AVISIT"].nunique(dropna=False) > 1 and not records.duplicated(member_keys(records)).any()


def _without_visits(selection: Selection, series: Series, column: str) -> Series:
    series = series.without(series.records["ABLFL"].eq("Y"), "of the baseline")
    if not series.keeps_derived:
        series = series.without(_is_made_up(series.records), "carried forward or imputed")
    if series.records["AVISIT"].notna().any():
        series = series.noting("Each subject has one record, which counts whatever its visit.")
    keys, records = member_keys(series.records), series.records
    marked = records["ANL01FL"].eq("Y")
    outranked = marked.groupby([records[key] for key in keys]).transform("any") & ~marked
    series = series.without(outranked, "whose subject has another that is marked ANL01FL")
    series = series.without(series.records.duplicated([*keys, column]), "that repeat[s|] a subject's outcome")
    records = series.records
    if len(repeated := records.loc[records.duplicated(keys), "subject"]):
        raise InputError(
            f"{selection.data().dataset.title} has no visits, and several outcomes of {series.title or 'the output'} "
            f"for one subject{selection.examples(repeated.unique())}. Choose one with `where`, or name the visit's "
            "column: variables: {AVISIT: COLUMN}"
        )
    return replace(series, records=records.assign(visit=""), visits=("",))
