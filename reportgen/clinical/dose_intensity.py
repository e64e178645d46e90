"""How much of each drug a subject had, in what time, and whether the dose was reduced or interrupted."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import PositiveFloat, PositiveInt, model_validator

from reportgen.clinical.arms import member_keys, whose
from reportgen.clinical.follow_up import of_members, treatment_days
from reportgen.clinical.footnotes import counted, left_out
from reportgen.clinical.selection import Selection
from reportgen.clinical.spelling import spelt
from reportgen.clinical.terminology import words_of
from reportgen.clinical.unknown_values import warning_of
from reportgen.config.fields import Many, Settings
from reportgen.data.ordering import as_text
from reportgen.data.values import as_number
from reportgen.errors import InputError

LEAST_REDUCTION, DAYS_OF_GRACE = 0.1, 3
_WEEKLY = 7
_A_DAY = {
    r"QD|OD|QAM|QPM|QHS|QN|(ONCE )?(DAILY|A DAY|PER DAY)|EVERY DAY": 1,
    r"BID|BD|TWICE (DAILY|A DAY)": 2,
    r"TID|TDS": 3,
    r"QID": 4,
}
_DAYS_APART = {r"QOD|EVERY OTHER DAY": 2, r"QW|QS|(ONCE )?WEEKLY|EVERY WEEK": 7, r"QM|MONTHLY": 30}
_PLANNED = ("EXPLDOS", "EXPDOSE", "PLDOSE")
_EPOCH = pd.Timestamp("1970-01-01")


class Regimen(Settings):
    """How a drug is to be given."""

    cycle: PositiveInt
    """The length of a cycle in days, such as 21."""
    days: Many[PositiveInt] = (1,)
    """The days of the cycle on which the drug is given, such as [1, 8]."""
    dose: PositiveFloat | None = None
    """The planned amount on each of those days, in the unit of EXDOSE. By default EXPLDOS, or else the first dose."""

    @model_validator(mode="after")
    def _days_lie_in_the_cycle(self) -> Self:
        if not self.days or max(self.days) > self.cycle or list(self.days) != sorted(set(self.days)):
            raise ValueError("list `days` in rising order, each once, and none later than `cycle`.")
        return self

    @property
    def offsets(self) -> list[int]:
        """The days from the cycle's first dose to each dose, and to the first of the next cycle."""
        return [day - self.days[0] for day in (*self.days, self.days[0] + self.cycle)]


class _Dosing(NamedTuple):
    """A record: an `amount` on each of its `days`, which lie `every` so many apart. Days are counted from 1970."""

    days: np.ndarray
    every: float
    amount: float
    planned: float
    adjusted: bool


@dataclass(frozen=True)
class _Course:
    """One subject's course of one drug. What cannot be told is NaN. `planned` is the amount for these `days`."""

    amount: float = math.nan
    days: float = math.nan
    planned: float = math.nan
    reduced: float = math.nan
    interrupted: float = math.nan
    early: bool = False
    incomplete: bool = False


def frequency(text: str) -> tuple[float, float] | None:
    """The days from one day of dosing to the next, and the doses on such a day. A single dose has no next day."""
    words = words_of(text)
    if words in ("ONCE", "SINGLE", "SINGLE DOSE", "ONE TIME"):
        return math.nan, 1
    if found := re.fullmatch(r"(?:Q|EVERY )([1-9]\d*) ?(H|D|W|S)(?:OURS?|AYS?|EEKS?|KS?)?", words):
        hours = int(found[1]) * {"H": 1, "D": 24, "W": 168, "S": 168}[found[2]]
        return (1, 24 / hours) if hours < 24 else (hours / 24, 1)
    known = [(pattern, (1, times)) for pattern, times in _A_DAY.items()]
    known += [(pattern, (days, 1)) for pattern, days in _DAYS_APART.items()]
    return next((meaning for pattern, meaning in known if re.fullmatch(pattern, words)), None)


def courses(selection: Selection, regimens: Mapping[str, Regimen]) -> pd.DataFrame:
    """A row for each member and `drug` that was given, with its `unit` and the fields of `_Course`."""
    records = _records(selection)
    names = spelt(selection, list(regimens), records["drug"].unique(), "the records of dosing have no drug")
    plans = dict(zip(names, regimens.values(), strict=False))
    keys = [*member_keys(records), "arm", "drug"]
    rows = []
    ordered = records.sort_values([*keys, "start"], kind="stable").itertuples(index=False)
    for who, group in groupby(ordered, lambda row: [getattr(row, key) for key in keys]):
        own = list(group)
        if own[0].is_placebo or any(row.dose != 0 for row in own):
            dosings = list(_dosings(own))
            course = (
                _course(dosings, plans.get(who[-1]), own[0].is_placebo)
                if dosings
                else _Course(incomplete=True)
            )
            rows.append(dict(zip(keys, who, strict=True)) | vars(course))
    found = pd.DataFrame(rows, columns=[*keys, *vars(_Course())])
    units = records[records["dose"] > 0].groupby("drug")["unit"].unique()
    for drug, own in units.items():
        if len(named := sorted(set(own) - {""})) > 1:
            raise InputError(
                f"the doses of {drug} are in several units: {', '.join(named)}. Convert them to one with `derive`, or "
                "keep one with `where`."
            )
    found["unit"] = found["drug"].map(units.map(max)).fillna("")
    _warn(selection, found)
    return found


def _records(selection: Selection) -> pd.DataFrame:
    """ADEX may repeat a record of EX for each parameter, and add summaries that have no dose."""
    data = selection.data()
    planned = next(filter(data.has, _PLANNED), _PLANNED[0])
    want = ["--DOSU", "--DOSFRQ", "--ADJ", "--SEQ", "ASTDTM", "AENDT", "TRTSDT", planned]
    found = selection.records(["--TRT", "--DOSE", "ASTDT"], want)
    if data.has("PARAMCD"):
        found = found.dropna(subset=["--TRT", "--DOSE"], how="all")
        found = found.drop_duplicates(["subject", "--TRT", "--DOSE", "--SEQ", "ASTDT", "ASTDTM", "AENDT"])
    for note in left_out([(found["--TRT"].isna().sum(), "that name[s|] no drug")], "Records of dosing"):
        selection.note(note)
    found = found.dropna(subset="--TRT")
    found = found.sort_values("ASTDT", kind="stable")
    dose, texts = as_number(as_text(found["--DOSE"])), as_text(found["--DOSFRQ"])
    texts = texts.fillna(texts.groupby([found["subject"], found["--TRT"]]).ffill().where(dose.eq(0)))
    meant = {text: frequency(text) for text in texts.dropna().unique()}
    for warning in warning_of(
        data.dataset, "--DOSFRQ", lambda text: meant[text] is None, "Their subjects have no amounts",
        ("QD", "BID", "Q3W", "ONCE"), found.index,
    ):  # fmt: skip
        selection.warn(warning)
    every, times = (
        texts.map({text: own[at] for text, own in meant.items() if own}).astype(float) for at in (0, 1)
    )
    start, end, first_dose = (
        (found[name] - _EPOCH).dt.days.astype(float) for name in ("ASTDT", "AENDT", "TRTSDT")
    )
    names = as_text(found["--TRT"])
    drug = names.groupby(names.str.upper()).transform("min")
    each = [found["subject"], drug]
    # A record that is still open runs to the subject's last dose. Any other with no end is of one day, if not daily.
    is_last = start.eq(start.groupby(each).transform("max"))
    if (is_open := end.isna() & is_last & every.notna()).any() and not selection.allocation.by_period:
        so_far = first_dose + of_members(selection, treatment_days(selection), found) - 1
        end = end.mask(is_open & every.lt(_WEEKLY), so_far.clip(lower=start))
        spans = (found["AENDT"] > found["ASTDT"] + pd.Timedelta(days=_WEEKLY)).groupby(drug).transform("any")
        end = end.mask(is_open & spans, so_far.clip(lower=start))
    end = end.fillna(start.where(~every.lt(_WEEKLY) | (not data.has("AENDT"))))
    # Where each of a day's doses has a record, the frequency must not multiply them.
    apiece = start.eq(end) & (start.groupby([*each, start]).transform("size") > 1)
    times = times.mask(apiece | (texts.isna() & start.eq(end)), 1)
    return whose(found).assign(
        drug=drug,
        unit=as_text(found["--DOSU"]).str.lower().fillna(""),
        start=start,
        end=end,
        every=every,
        times=times,
        dose=dose,
        planned=as_number(as_text(found[planned])),
        adjusted=found["--ADJ"].notna(),
        is_placebo=~dose.gt(0).groupby(drug).transform("any"),
    )


def _dosings(records: Sequence[Any]) -> Iterator[_Dosing]:
    """Nothing, if a record lacks a date, a dose or a frequency. The records of one day are joined."""
    if any(
        not (row.end >= row.start and row.times > 0 and (row.dose >= 0 or row.is_placebo)) for row in records
    ):
        return
    for (start, end), group in groupby(records, lambda row: (row.start, row.end)):
        own = list(group)
        every = own[0].every
        yield _Dosing(
            np.array([start]) if math.isnan(every) else np.arange(start, end + 1, every),
            every,
            sum(row.dose * row.times for row in own),
            sum(row.planned * row.times for row in own),
            any(row.adjusted for row in own),
        )


def _course(dosings: Sequence[_Dosing], regimen: Regimen | None, is_placebo: bool) -> _Course:
    given = [own for own in dosings if is_placebo or own.amount > 0]
    first = given[0]
    plans = [regimen.dose if regimen and regimen.dose else own.planned for own in given]
    has_plan = all(plan > 0 for plan in plans)
    reduced = any(
        _is_lower(later, earlier, regimen)
        and (later.adjusted or not has_plan or later.amount < (1 - LEAST_REDUCTION) * plan)
        for (earlier, later), plan in zip(pairwise(given), plans[1:], strict=True)
    )
    # Doses that are recorded as withheld after the last one given were still due.
    timed = [*given, *(own for own in dosings if own.days[0] > given[-1].days[-1])]
    if regimen:
        days = np.unique(np.concatenate([own.days for own in timed]))
        due, late, early = _by_regimen(days, regimen)
    else:
        due, late, early = _by_frequency(timed)
    duration = due - first.days[0]
    withheld = any(own.amount == 0 and own.days[0] > first.days[0] for own in dosings) and not is_placebo
    interrupted = 1.0 if late or withheld else 0 * duration
    if is_placebo:
        return _Course(days=duration, interrupted=interrupted, early=early)
    counts = [len(own.days) for own in given]
    if regimen:
        cycles, rest = divmod(duration, regimen.cycle)
        doses = cycles * len(regimen.days) + np.interp(rest, regimen.offsets, range(len(regimen.offsets)))
    else:
        doses = duration / (
            np.average([own.every for own in given], weights=counts) if has_plan else first.every
        )
    planned = doses * (np.average(plans, weights=counts) if has_plan else first.amount)
    amount = sum(own.amount * len(own.days) for own in given)
    return _Course(amount, duration, float(planned), float(reduced), interrupted, early)


def _is_lower(later: _Dosing, earlier: _Dosing, regimen: Regimen | None) -> bool:
    """The same amount at longer intervals is a lower dose too."""
    stretch = 1 if regimen or math.isnan(later.every * earlier.every) else later.every / earlier.every
    return later.amount / stretch < (1 - LEAST_REDUCTION) * earlier.amount


def _by_frequency(given: Sequence[_Dosing]) -> tuple[float, bool, bool]:
    """The day on which another dose was due after the last, and whether any came late, or far too early."""
    due = np.maximum.accumulate([own.days[-1] + own.every for own in given])
    every = np.array([own.every for own in given[:-1]])
    delay = np.array([own.days[0] for own in given[1:]]) - due[:-1]
    late = delay > np.where(every < _WEEKLY, 0, DAYS_OF_GRACE)
    return float(due[-1]), bool(late.any()), bool((-delay > np.maximum(every / 2, DAYS_OF_GRACE)).any())


def _by_regimen(days: np.ndarray, regimen: Regimen) -> tuple[float, bool, bool]:
    """Like `_by_frequency`. A dose that comes after the cycle's last day of dosing begins the next cycle."""
    offsets, late, early = regimen.offsets, False, False
    began, place = days[0], 0
    for day in days[1:]:
        gap, delay = offsets[place + 1] - offsets[place], day - began - offsets[place + 1]
        late |= delay > (DAYS_OF_GRACE if gap >= _WEEKLY else 0)
        early |= -delay > max(gap / 2, DAYS_OF_GRACE)
        left = range(place + 1, len(offsets) - 1)
        if left and day - began < (offsets[-2] + offsets[-1]) / 2:
            place = min(left, key=lambda at: abs(day - began - offsets[at]))
        else:
            began, place = day, 0
    return float(days[-1] + offsets[place + 1] - offsets[place]), bool(late), bool(early)


def _warn(selection: Selection, found: pd.DataFrame) -> None:
    for drug, own in found.groupby("drug"):
        remedy = f"Give its regimen, such as: regimens: {{{drug}: {{cycle: 21, days: [1, 8]}}}}"
        unknown = own["incomplete"].astype(bool)
        faults = [
            (
                unknown,
                "no amounts, as a record lacks a whole date, a dose or a frequency. Complete the records.",
            ),
            (
                own["days"].isna() & ~unknown,
                f"no dose intensity, as nothing says when a dose is due. {remedy}",
            ),
            (
                own["early"].astype(bool),
                f"doses much sooner than they were due, so the intensity may be wrong. {remedy}",
            ),
        ]
        for concerned, words in faults:
            if len(who := own.loc[concerned, "subject"].unique()):
                have = "has" if len(who) == 1 else "have"
                selection.warn(
                    f"{drug}: {counted(len(who), 'subject')}{selection.examples(who)} {have} {words}"
                )
