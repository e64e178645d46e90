"""Reads periods from the three places that may give them: the subject-level dataset, records, and doses."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.clinical.assignment import arm_names, recorded_arms
from reportgen.clinical.precision import time_span
from reportgen.clinical.records import is_record
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text
from reportgen.data.values import as_number
from reportgen.errors import InputError, some

DATES = ("start", "end", "first_dose", "dose_time", "dose_time_latest", "last_dose")
_OF_A_PERIOD = re.compile(r"TRT(\d\d)[AP]|(?:TR|AP)(\d\d)[SE]DTM?")
_RECORD_DATASETS = ("adex", "adpc", "advs", "adeg", "adlb", "adae")
_MOST_CHANGES = 8
"""A subject whose treatment changes more often is on alternating drugs, and in no crossover."""


@dataclass(frozen=True, eq=False)
class PeriodSource:
    """`rows` has `position` and `period`, and whichever of `actual`, `planned` and DATES this source knows.

    For `complete_periods`, it holds every subject who entered, and for `planned_periods` those who were meant to.
    It `is_whole` if no other source is needed.
    """

    rows: pd.DataFrame
    complete_periods: tuple[int, ...] = ()
    planned_periods: tuple[int, ...] = ()
    is_whole: bool = False
    follow_treatment: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def period_numbers(data: Lookup) -> pd.Series:
    """The period that each record names, from APERIOD or from the number in APERIODC."""
    numbers = as_number(data.maybe("APERIOD")).astype(float)
    if numbers.isna().any() and (data.has("APERIODC") or data.has("APERIOD")):
        words = as_text(data.maybe("APERIODC")).fillna(data.texts("APERIOD"))
        numbers = numbers.fillna(words.str.extract(r"(?i)^(?:period|p)\s*(\d+)$")[0].astype(float))
    return numbers.where((numbers >= 1) & (numbers < 100) & (numbers % 1 == 0))


def from_subjects(subjects: Dataset, grouping: str) -> PeriodSource | None:
    """From TRTxxA, TRTxxP, TRxxSDT, TRxxEDT, APxxSDT and APxxEDT. `grouping` is the G1 of TRxxAG1, if any."""
    data = Lookup(subjects)
    matches = [
        match for name in [*subjects.columns, *subjects.mapping] if (match := _OF_A_PERIOD.fullmatch(name))
    ]
    later = sorted({n for match in matches if (n := int(match[1] or match[2])) > 1 and data.has(match[0])})

    def day(name: str) -> pd.Series:
        return data.maybe(name).fillna(data.maybe(f"{name}M")).dt.normalize()

    def treatment(number: int, letter: str) -> pd.Series:
        names = ([f"TR{number:02}{letter}{grouping}"] if grouping else []) + [f"TRT{number:02}{letter}"]
        # TRT01A is also the standard name of the arm, which may be the whole sequence.
        found = (recorded_arms(subjects, name) for name in names if number > 1 or name in subjects.columns)
        return next(filter(None, found), [subjects.blank("str")])[0]

    def period(number: int) -> pd.DataFrame:
        columns = {"start": "AP{}SDT", "end": "AP{}EDT", "first_dose": "TR{}SDT", "last_dose": "TR{}EDT"}
        rows = pd.DataFrame({key: day(name.format(f"{number:02}")) for key, name in columns.items()})
        earliest, latest = time_span(data, f"TR{number:02}SDTM")
        rows = rows.assign(position=rows.index, period=number, dose_time=earliest, dose_time_latest=latest)
        return rows.assign(actual=treatment(number, "A"), planned=treatment(number, "P"))

    if not later:
        # Doses after the first period's last show that there was another.
        goes_on = (
            day("TR01EDT") < data.maybe("TRTEDT") if data.has("TR01EDT") or data.has("TR01EDTM") else None
        )
        if goes_on is None or not goes_on.any():
            return None
        first = period(1)
        second = first.loc[goes_on, ["position"]].assign(
            period=2, start=first["last_dose"] + pd.Timedelta(days=1)
        )
        return PeriodSource(pd.concat([first, second], ignore_index=True))
    parts, planned = [period(1)], []
    for number in later:
        rows = period(number)
        evidence = [["actual", "first_dose"], ["start"], ["last_dose", "end"], ["planned"]]
        signs = next((names for names in evidence if rows[names].notna().any(axis=None)), [])
        parts.append(rows[rows[signs].notna().any(axis=1)])
        if signs == ["planned"]:
            planned.append(number)
    rows = pd.concat(parts, ignore_index=True)
    rest = rows[rows["period"] > 1]
    whole = all(
        rest[names].notna().any(axis=1).all() for names in (["actual", "planned"], ["start", "first_dose"])
    )
    return PeriodSource(rows, tuple(n for n in later if n not in planned), tuple(planned), whole)


def _datasets(subjects: Dataset, *names: str) -> Iterator[Lookup]:
    for name in names:
        with suppress(InputError):  # an output that needs the dataset will say what is wrong with it
            dataset = subjects.study.find(name)
            if dataset is not None and dataset.key:
                yield Lookup(dataset)


def from_records(subjects: Dataset) -> PeriodSource | None:
    """From the records that name their period: a subject entered the periods in which it has a record."""
    parts = {}
    for data in _datasets(subjects, *_RECORD_DATASETS):
        with suppress(InputError):
            has_columns = data.dataset.columns_for
            if (
                any(map(has_columns, ("APERIOD", "APERIODC")))
                and (numbers := period_numbers(data)).gt(1).any()
            ):
                rows = pd.DataFrame({"position": data.dataset.positions, "period": numbers})
                for basis, name in (("actual", "TRTA"), ("planned", "TRTP")):
                    rows[basis] = arm_names(data[name] if has_columns(name) else data.dataset.blank("str"))
                parts[data.dataset.title] = rows[
                    rows["position"].ge(0) & numbers.notna() & is_record(data.dataset)
                ].drop_duplicates()
    if not parts:
        return None
    rows = (
        pd.concat(parts.values())
        .astype({"period": int})
        .groupby(["position", "period"], as_index=False)
        .first()
    )
    warning = (
        f"{subjects.title} does not say who entered each period, so a later period holds only the subjects with a "
        f"record of it in {some(parts)}. Add each period's treatment and first dose, such as TRT02A and TR02SDT."
    )
    return PeriodSource(rows, warnings=(warning,))


def from_dosing(subjects: Dataset) -> PeriodSource | None:
    """From the doses: by their period, their epoch or the epochs of SE, or else by each change of treatment."""
    for data in _datasets(subjects, "ex", "adex"):
        with suppress(InputError):
            if data.has("ASTDT") and (data.has("--TRT") or data.has("EPOCH")):
                return _dosing_periods(data, subjects)
    return None


def last_doses(subjects: Dataset, periods: pd.DataFrame) -> pd.Series:
    """For each period that another follows and that lacks a last dose, the end of the last dose that began in it."""
    wanted = periods[periods["last_dose"].isna() & periods["until"].notna()]
    for data in _datasets(subjects, "ex", "adex") if len(wanted) else ():
        with suppress(InputError):
            if data.has("ASTDT"):
                doses = pd.DataFrame({"position": data.dataset.positions, "began": data["ASTDT"]})
                doses = doses.assign(ended=data.maybe("AENDT").fillna(doses["began"]))[
                    is_record(data.dataset)
                ]
                rows = wanted.reset_index().merge(doses, on="position")
                inside = rows[
                    ~(rows["began"] < rows["start"].fillna(rows["first_dose"]))
                    & (rows["began"] <= rows["until"])
                ]
                return (
                    inside[["ended", "until"]]
                    .min(axis=1)
                    .groupby(inside["index"])
                    .max()
                    .reindex(periods.index)
                )
    return periods["last_dose"]


def _dosing_periods(data: Lookup, subjects: Dataset) -> PeriodSource | None:
    earliest, latest = time_span(data, "ASTDTM")
    doses = pd.DataFrame(
        {
            "position": data.dataset.positions,
            "name": as_text(data.maybe("--TRT")) if data.has("--TRT") else "",  # dummy names were dropped
            "first_dose": data["ASTDT"],
            "last_dose": data.maybe("AENDT").fillna(data["ASTDT"]),
            "dose_time": earliest,
            "dose_time_latest": latest,
            "amount": as_text(data.maybe("--DOSE")) + (" " + as_text(data.maybe("--DOSU"))).fillna(""),
            "epoch": as_text(data.maybe("EPOCH")),
            "period": period_numbers(data),
        }
    ).dropna(subset=["name", "first_dose"])
    doses = doses[doses["position"].ge(0) & is_record(data.dataset)[doses.index]].sort_values(
        ["position", "first_dose"], kind="stable"
    )
    how = "periods"
    if doses["period"].nunique() < 2:
        epochs = doses["epoch"] if doses["epoch"].nunique() > 1 else _epochs_of_elements(doses, subjects)
        # By the time from each subject's first dose, since subjects enter on different dates.
        since = doses["first_dose"] - doses.groupby("position")["first_dose"].transform("min")
        doses["period"] = epochs.map(since.groupby(epochs).median().rank(method="first"))
        how = "epochs"
    if doses["period"].nunique() < 2:
        doses["period"], how = _changes_of_treatment(doses), "changes of treatment"
        if not 1 < doses["period"].max() <= _MOST_CHANGES:
            return None
    doses["period"] = doses.groupby("position")["period"].ffill().fillna(1).astype(int)
    by_period = doses.assign(name=_with_amounts(doses)).groupby(["position", "period"])
    rows = by_period.agg(
        first_dose=("first_dose", "min"), last_dose=("last_dose", "max"), dose_time=("dose_time", "min")
    )
    rows["actual"] = by_period["name"].agg(lambda names: " + ".join(sorted(set(names))) or None)
    rows["dose_time"] = rows["dose_time"].where(rows["dose_time"].dt.normalize() == rows["first_dose"])
    rows["dose_time_latest"] = by_period["dose_time_latest"].min().where(rows["dose_time"].notna())
    note = f"Periods and their treatments were derived from the {how} in {data.dataset.title}."
    return PeriodSource(rows.reset_index(), follow_treatment=how == "changes of treatment", notes=(note,))


def _epochs_of_elements(doses: pd.DataFrame, subjects: Dataset) -> pd.Series:
    """The epoch of SE in which each dose began."""
    for data in _datasets(subjects, "se"):
        if data.has("EPOCH") and data.has("ASTDT"):
            elements = pd.DataFrame(
                {
                    "position": data.dataset.positions,
                    "first_dose": data["ASTDT"],
                    "epoch": as_text(data["EPOCH"]),
                }
            )
            left, right = (
                rows.astype({"first_dose": "datetime64[us]"}).sort_values("first_dose", kind="stable")
                for rows in (doses[["position", "first_dose"]], elements.dropna())
            )
            return pd.merge_asof(left, right, on="first_dose", by="position")["epoch"].set_axis(left.index)
    return doses["epoch"]


def _changes_of_treatment(doses: pd.DataFrame) -> pd.Series:
    """A period begins with a dose of another drug, once every earlier dose has ended."""
    if not doses.groupby("position")["name"].nunique().gt(1).any():
        return pd.Series(1, doses.index)
    numbers = np.ones(len(doses), dtype=int)
    subject, given, ended, number = -1, set[str](), pd.Timestamp.min, 1
    for at, dose in enumerate(doses.itertuples()):
        if dose.position != subject:
            subject, given, ended, number = dose.position, set(), dose.last_dose, 1
        elif dose.name not in given and dose.first_dose > ended:
            given, number = set(), number + 1
        given.add(dose.name)
        ended, numbers[at] = max(ended, dose.last_dose), number
    return pd.Series(numbers, doses.index)


def _with_amounts(doses: pd.DataFrame) -> pd.Series:
    """A drug's name, with the amount if the study gives it in several and no period holds two."""
    steady = doses.groupby(["position", "period", "name"])["amount"].transform("nunique").eq(1)
    told_apart = steady.groupby(doses["name"]).transform("all")
    told_apart &= doses.groupby("name")["amount"].transform("nunique").gt(1)
    return doses["name"].mask(told_apart & doses["amount"].notna(), doses["name"] + " " + doses["amount"])
