"""Reads the times to an event that ADTTE gives, and passes over the parameters that are no such time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from reportgen.clinical.arms import member_keys
from reportgen.clinical.categories import levels
from reportgen.clinical.follow_up import Unit
from reportgen.clinical.footnotes import counted, left_out
from reportgen.clinical.selection import Selection
from reportgen.clinical.spelling import spelt
from reportgen.clinical.terminology import AT_CUTOFF
from reportgen.clinical.time_units import IN_DAYS, time_unit, units_named_in
from reportgen.config.expressions import parse, worded
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text
from reportgen.data.plain_words import in_words
from reportgen.data.values import as_number
from reportgen.errors import InputError, some

_MARKS_EVENTS = r"EVE?NT|STATUS|DEATH|DIED|DEAD|DTH"


@dataclass(frozen=True)
class Endpoint:
    """`rows` has each `subject` in each group (`arm`), the `time` in `unit`, and whether the event `happened`.

    Its column `competing` marks those whose time ended with the `competitor`, which is in words for a footnote, and
    is empty if nothing is known to compete. `code` and `title` are empty unless it is a parameter.
    """

    rows: pd.DataFrame
    notes: list[str]
    unit: Unit = "days"
    code: str = ""
    title: str = ""
    competitor: str = ""


def recorded_endpoints(
    selection: Selection, parameters: Sequence[str], competing: str | None = None
) -> Iterator[Endpoint]:
    """The endpoint of each of these `parameters`, or of all. Censored records that meet `competing` compete.

    A parameter that is no time to an event is an error only if it is named, or if no other is one.
    """
    if not selection.options.dataset and not selection.has("adtte"):
        raise InputError(
            "the data folder has no ADTTE. Name your dataset with `dataset`, or derive the times with "
            "`time_to: adverse_event` or `time_to: discontinuation`."
        )
    data = selection.data()
    records = selection.records(["AVAL", "CNSR"], ["PARAMCD", "PARAM", "AVALU"])
    known = levels(data, "PARAMCD") if data.has("PARAMCD") else [""]
    wanted = spelt(selection, parameters, known, f"{data.dataset.title} has no parameter")
    # Over the whole dataset, so that a parameter is the same thing in every subgroup.
    codes = as_text(data.maybe("PARAMCD")).fillna("")
    censoring = as_text(data["CNSR"]).fillna(data.texts("CNSR"))
    units = as_text(data.maybe("AVALU")).str.lower()
    labels = as_text(data.maybe("PARAM")).groupby(codes).first().dropna().to_dict()
    present = [code for code in wanted or dict.fromkeys([*known, ""]) if codes.eq(code).any()]
    faults = {}
    for code in present:
        label, own = labels.get(code, code) or "the event", codes.eq(code)
        words = units[own].dropna().unique()
        if censoring[own].isna().all():
            faults[code] = f"{label} has no censoring (CNSR), so it is no time to an event."
        elif not all(map(time_unit, words)):
            faults[code] = f"the times of {label} are in {' and '.join(words)}. {_remedy(selection)}"
    if faults and (wanted or len(faults) == len(present)):
        raise InputError(*(f"{data.dataset.title}: {fault}" for fault in faults.values()))
    for code, fault in faults.items():
        if censoring[codes.eq(code)].notna().any():
            selection.warn(f"{data.dataset.title}: {code} is not drawn, as {fault}")
    if faults:
        names = "; ".join(labels.get(code, code) or "records with no parameter" for code in faults)
        selection.note(f"Not drawn, for want of censoring or a unit of time: {names}.")
    records = records.assign(censoring=censoring.iloc[records.index], AVAL=as_number(records["AVAL"]))
    for code in (code for code in present if code not in faults):
        if len(rows := records[codes.iloc[records.index].eq(code)]):
            yield _endpoint(selection, rows, code, labels.get(code, code), competing)


def _endpoint(
    selection: Selection, rows: pd.DataFrame, code: str, label: str, competing: str | None
) -> Endpoint:
    if (repeated := rows["subject"][rows.duplicated(member_keys(rows))]).size:
        raise InputError(
            f"{selection.data().dataset.title} has several records of {code or 'the time to event'} for one subject"
            f"{selection.examples(repeated.unique())}. Choose one with `where`, such as ANL01FL = 'Y'."
        )
    censored = _censored(selection, rows, code)
    usable = rows["AVAL"].ge(0) & censored.notna()
    reasons = [
        (len(selection.subjects()) - rows["subject"].nunique(), "with no record"),
        (int((~usable).sum()), "whose time or censoring is missing or not valid"),
    ]
    notes = ["Events and censoring are as the study recorded them.", *left_out(reasons, "Subjects")]
    words = [*as_text(rows["AVALU"]).dropna().str.lower().unique()] or units_named_in(label)
    meant = {unit for unit in map(time_unit, words) if unit}
    if len(meant) > 1:
        raise InputError(
            f"{selection.data().dataset.title}: the times of {label or 'the event'} are in "
            f"{' and '.join(words)}. Give them all in days, weeks, months or years."
        )
    unit, length = next(iter(meant), IN_DAYS)
    if not meant:
        notes += _assumed_days(selection, rows, code)
    if selection.allocation.by_period:
        notes.append("A time counts, as it is recorded, in the period in which it starts.")
    timed = rows.assign(time=rows["AVAL"] * length, happened=censored.eq(0), competing=False)[usable]
    competitor = ""
    if competing:
        timed["competing"] = _competing(selection, timed["happened"], competing, code)
        competitor = f"a record where {in_words(parse(competing), selection.data().dataset)}"
        selection.define("Competing event", worded(parse(competing)))
        notes[0] = "Events, competing events and censoring are as the study recorded them."
    return Endpoint(selection.arms.spread(timed), notes, unit, code, label, competitor)


def _competing(selection: Selection, happened: pd.Series, condition: str, code: str) -> pd.Series:
    """The censored records that meet the condition. What ended a time after the cut-off has not happened yet."""
    data = Lookup(selection.data().dataset)
    meets = (selection.meeting(condition) & as_text(data.maybe("CNSDTDSC")).ne(AT_CUTOFF)).iloc[
        happened.index
    ]
    if not selection.meeting(condition).any():
        selection.warn(
            f"{data.dataset.title}: no record meets `competing` ({condition}), so nothing competes. Correct it, unless "
            "no such event has happened yet."
        )
    if meets.any() and happened[meets].all():
        selection.warn(
            f"{data.dataset.title}: every record of {code or 'the time to event'} that meets `competing` is an event, "
            "and stays one. If it should compete, give it a CNSR above 0 with `derive`."
        )
    return meets & ~happened


def _remedy(selection: Selection) -> str:
    name = selection.data().dataset.name
    return f"Say which unit of time that is: data: {{datasets: {{{name}: {{values: {{AVALU: {{RECORDED: days}}}}}}}}}}"


def _censored(selection: Selection, rows: pd.DataFrame, code: str) -> pd.Series:
    """CNSR where it is 0 or a positive whole number, as ADaM has it. Any other value gets a warning."""
    data, values = selection.data(), as_number(rows["CNSR"])
    name, column = data.dataset.name, data.used["CNSR"].column or "CNSR"
    valid = values.ge(0) & values.mod(1).eq(0)
    if len(unknown := rows.loc[~valid & rows["AVAL"].notna(), "censoring"]):
        found = [f'"{text}"' for text in unknown.dropna().unique()]
        remedy = f"data: {{datasets: {{{name}: {{values: {{{column}: {{{(found or ['RECORDED'])[0]}: NUMBER}}}}}}}}}}"
        selection.warn(
            f"{data.dataset.title}.{column} is {some([*found, *(['blank'] if unknown.hasnans else [])])} in "
            f"{counted(len(unknown), 'record')} of {code or 'the time to event'}, which the curves leave out. "
            f"Give 0 for an event and 1 for a censored time{f': {remedy}' if found else '.'}"
        )
    if re.search(_MARKS_EVENTS, column) and not re.search("CE?NS", column):
        selection.warn(
            f"{data.dataset.title}.{column} stands for CNSR, so 0 is read as an event. If 1 marks the events, write "
            f'data: {{datasets: {{{name}: {{derive: {{CNSR: "1 - {column}"}}}}}}}} in place of `variables`.'
        )
    return values.where(valid)


def _assumed_days(selection: Selection, rows: pd.DataFrame, code: str) -> list[str]:
    """The footnote for times with no unit, unless their dates show that they are days."""
    data = Lookup(selection.data().dataset)
    days = (data.maybe("ADT") - data.maybe("STARTDT")).dt.days.iloc[rows.index]
    apart = (rows["AVAL"] - days).abs().dropna()
    if len(apart) and apart.median() <= 1:
        return []
    if len(apart):
        selection.warn(
            f"{data.dataset.title}: the times of {code or 'the event'} have no unit and are taken as days, but are not "
            f"the days from STARTDT to ADT. Give the unit: data: {{datasets: {{{data.dataset.name}: "
            "{derive: {AVALU: \"'months'\"}}}}"
        )
    return ["The times have no unit, and are taken as days."]
