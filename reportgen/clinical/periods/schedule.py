"""Each subject's periods: who entered each, on which treatment, and when."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reportgen.clinical.arms import ordered_by, respelt
from reportgen.clinical.assignment import Assignment
from reportgen.clinical.periods.sources import DATES, from_dosing, from_records, from_subjects, last_doses
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import natural

_NO_LAST_DOSE = "Where a period's last dose is not recorded, the end of the period stands for it."


@dataclass(frozen=True, eq=False)
class Periods:
    """`rows` has a row for each subject and period that the subject entered, in that order.

    `position` is the subject's row in the subject-level dataset, and `actual` and `planned` are the treatments.
    A period runs from `start` to `until`, the eve of the next, so that a washout belongs to the period before
    it. `starts_with_dose` is false if `start` was recorded apart from `first_dose`. `dose_time` is the first
    dose's time, and `last` marks the subject's last period. A treatment that is `assumed` is that of the period
    before, as the data name none. `treatments` lists those of each period by basis, whatever a cut-off leaves.
    `follow_treatment` is true if the periods are known only from changes of treatment. Unless
    `arm_is_sequence`, the study's arm is the treatment of the first period.
    """

    rows: pd.DataFrame
    treatments: Mapping[str, Mapping[int, tuple[str, ...]]]
    changes_treatment: bool
    arm_is_sequence: bool
    follow_treatment: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def numbers(self) -> list[int]:
        return list(self.treatments["actual"])

    @property
    def labels(self) -> tuple[str, ...]:
        """Every treatment of any period."""
        lists = (names for by_period in self.treatments.values() for names in by_period.values())
        return tuple(dict.fromkeys(name for names in lists for name in names))

    def at_cutoff(self, day: pd.Timestamp, entered: np.ndarray, still_treated: np.ndarray) -> "Periods":
        """The periods as they stood that day. Both masks have a value for each subject."""
        rows = self.rows[entered[self.rows["position"]]]
        later = rows["period"].gt(1) & (rows["first_dose"].fillna(rows["start"]) > day)
        rows = _chained(rows[~later.groupby(rows["position"]).cummax()])
        undosed = rows["first_dose"] > day
        going = rows["last_dose"].gt(day) | (
            rows["last"] & rows["last_dose"].isna() & still_treated[rows["position"]]
        )
        rows = rows.assign(
            position=(np.cumsum(entered) - 1)[rows["position"]],
            first_dose=rows["first_dose"].mask(undosed),
            last_dose=rows["last_dose"].mask(going, day).mask(undosed),
        )
        warnings = self.warnings
        if (rows["period"].gt(1) & rows["start"].isna()).any():
            warnings += (
                "Some subjects have a later period with no start date, and count in it though it may have begun "
                "after the cut-off. Add its date of first dose, such as TR02SDT, to the subject-level dataset.",
            )
        return replace(self, rows=rows, warnings=warnings)


def find_periods(subjects: Dataset, assignment: Assignment, order: tuple[str, ...]) -> Periods | None:
    """The periods as the subject-level dataset, the records or the doses give them; None if there is but one."""
    group = re.fullmatch(r"TR01[AP](G\d+)", assignment.column)
    declared = from_subjects(subjects, group[1] if group else "")
    sources = [declared] if declared else []
    if not declared or not declared.is_whole:
        sources += filter(None, [from_records(subjects)])
        sources += filter(None, [from_dosing(subjects)])
    if not sources:
        return None
    rows = pd.DataFrame({"position": np.arange(len(assignment.subjects)), "period": 1})
    rows = rows.set_index(["position", "period"])
    for source in sources:
        rows = rows.combine_first(source.rows.set_index(["position", "period"]))
    rows = rows.reindex(columns=["actual", "planned", *DATES]).sort_index().reset_index()
    rows = rows.astype({"actual": "str", "planned": "str", **dict.fromkeys(DATES, "datetime64[us]")})
    if declared and (closed := declared.complete_periods):
        # Where the subject-level dataset says who entered a period, other records add nobody to it.
        named = pd.MultiIndex.from_frame(rows[["position", "period"]])
        listed = named.isin(pd.MultiIndex.from_frame(declared.rows[["position", "period"]]))
        rows = rows[listed | ~rows["period"].isin(closed)]
    warnings = () if declared and declared.complete_periods else sources[-1].warnings
    for number in declared.planned_periods if declared else ():
        seen = [source.rows.loc[source.rows["period"].eq(number), "position"] for source in sources[1:]]
        if any(map(len, seen)):
            rows = rows[rows["period"].ne(number) | rows["position"].isin(pd.concat(seen))]
        else:
            warnings += (
                f"Nothing shows who entered period {number}, so it holds every subject for whom it was planned. "
                f"Add its date of first dose, TR{number:02}SDT, to {subjects.title}.",
            )
    rows = rows[assignment.has_arm.to_numpy()[rows["position"]]]
    rows = _chained(_treated(rows, assignment, [*order, *assignment.labels["arm"]]))
    rows["last_dose"] = rows["last_dose"].fillna(last_doses(subjects, rows))
    unrecorded = (rows["last_dose"].isna() & ~rows["last"]).any()
    rows = _dated(rows, Lookup(subjects))
    if rows["period"].max() < 2:
        return None
    treatments = {
        basis: {
            int(number): ordered_by(natural(names.dropna().unique()), assignment.labels["arm"])
            for number, names in rows.groupby("period")[basis]
        }
        for basis in ("actual", "planned")
    }
    return Periods(
        rows,
        treatments,
        changes_treatment=bool(rows.groupby("position")["actual"].nunique().gt(1).any()),
        arm_is_sequence=_is_sequence(assignment, rows),
        follow_treatment=len(sources) == 1 and sources[0].follow_treatment,
        notes=(
            *(note for source in sources for note in source.notes),
            *([_NO_LAST_DOSE] if unrecorded else []),
        ),
        warnings=warnings,
    )


def first_period(
    subjects: Dataset, assignment: Assignment, present_ids: pd.Series, present: Periods
) -> Periods:
    """Earlier data in which everyone is still in the first period, on the treatment that the present data give."""
    first = present.rows[present.rows["period"].eq(1)]
    treatments = first[["actual", "planned"]].set_axis(present_ids.iloc[first["position"]])
    rows = treatments.reindex(subjects.study.ids).reset_index(drop=True)
    rows = rows.assign(position=rows.index, period=1, assumed=False, **dict.fromkeys(DATES, pd.NaT))
    rows = rows[assignment.has_arm]
    return replace(
        present, rows=_dated(_chained(rows.astype(dict.fromkeys(DATES, "datetime64[us]"))), Lookup(subjects))
    )


def _is_sequence(assignment: Assignment, rows: pd.DataFrame) -> bool:
    if re.match(r"TRT01[AP]|TR01[AP]G", assignment.column):
        return False
    return "SEQ" in assignment.column or not rows["actual"].isin(assignment.labels["arm"]).any()


def _treated(rows: pd.DataFrame, assignment: Assignment, spellings: list[str]) -> pd.DataFrame:
    """Fills in the treatments that no source names."""
    people = assignment.subjects.iloc[rows["position"]].set_axis(rows.index)
    first = rows["period"].eq(1)
    actual = rows["actual"].fillna(rows["planned"].mask(first & people["arm"].isna()))
    # Subjects of one sequence share their treatments, so one who has no record takes the others'.
    peers = actual.groupby([people["arm"], rows["period"]])
    actual = actual.fillna(peers.transform("first").where(peers.transform("nunique").eq(1)))
    assumed = actual.isna() & ~first
    actual = actual.fillna(people["arm"].where(first)).groupby(rows["position"]).ffill()
    planned = rows["planned"].fillna(actual).fillna(people["planned"].where(first))
    actual = respelt(actual, spellings)
    return rows.assign(
        actual=actual, planned=respelt(planned, [*spellings, *actual.dropna()]), assumed=assumed
    )


def _chained(rows: pd.DataFrame) -> pd.DataFrame:
    """Ends each period on the eve of the subject's next."""
    rows = rows.reset_index(drop=True)
    starts = rows["start"].fillna(rows["first_dose"])
    until = starts.groupby(rows["position"]).shift(-1) - pd.Timedelta(days=1)
    return rows.assign(until=until, last=~rows["position"].duplicated(keep="last"))


def _dated(rows: pd.DataFrame, subjects: Lookup) -> pd.DataFrame:
    def of_subject(name: str) -> pd.Series:
        return subjects.maybe(name).iloc[rows["position"]].set_axis(rows.index)

    first_dose = (
        rows["first_dose"].fillna(of_subject("TRTSDT").where(rows["period"].eq(1))).fillna(rows["start"])
    )
    last_dose = rows["last_dose"].fillna(of_subject("TRTEDT").where(rows["last"])).fillna(rows["end"])
    last_dose = last_dose.fillna(rows["until"])
    return rows.drop(columns="end").assign(
        starts_with_dose=rows["start"].isna() | rows["start"].eq(first_dose),
        start=rows["start"].fillna(first_dose),
        first_dose=first_dose,
        last_dose=last_dose.mask(last_dose < first_dose),
    )
