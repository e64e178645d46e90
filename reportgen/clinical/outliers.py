"""Sets each post-baseline result against outlier levels, and says what could not be screened."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reportgen.clinical.arms import whose
from reportgen.clinical.baseline import in_time_order
from reportgen.clinical.bounds import is_unsettled, meets
from reportgen.clinical.footnotes import counted
from reportgen.clinical.laboratory_levels import Basis, Criteria, Level, worded
from reportgen.clinical.laboratory_units import UNITS, Units, converted, is_inexact, unit_identity
from reportgen.clinical.qualifiers import numbered
from reportgen.clinical.recorded_tests import RecordedTests
from reportgen.clinical.selection import Selection
from reportgen.clinical.unknown_values import warning_of
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text, reworded
from reportgen.errors import some

NEEDS = {"uln": "ANRHI", "lln": "ANRLO", "baseline": "BASE", "change": "BASE", "percent_change": "BASE"}
"""The variable that each basis rests on."""
_LACKING = {"ANRHI": "upper limit", "ANRLO": "lower limit", "BASE": "baseline"}
_REVERSED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_SEXES = {"M": r"M|MALE|MAN|BOY", "F": r"F|FEMALE|WOMAN|GIRL", "": r"U|UNK|UNKNOWN|UNDIFFERENTIATED|INTERSEX"}
_SAYS_FASTING = r"(?i)(?<!non[ -])(?<!not )\bfast(?:ing|ed)\b|\b(?:F[PB]G|GLUCF|FGLUC?)\b"
_BLOOD = r"(?i)blood|\bser(um)?\b|\bplas(ma)?\b|venous|arterial|capillary|^$"


def _sex(text: str) -> str | None:
    return next((sex for sex, words in _SEXES.items() if re.fullmatch(words, text.upper())), None)


@dataclass(frozen=True)
class Outliers:
    """The records that meet one level, out of those that it applies to.

    Those that are `met` have their `measure` and its `bound`. A value or a change is in `unit`.
    """

    label: str
    number: int
    basis: Basis
    unit: str
    met: pd.DataFrame
    out_of: pd.DataFrame


class Screen:
    """Applies criteria to one parameter after another, and gathers the footnotes and warnings of them all.

    With `last`, only a subject's last value in each group can meet a level.
    """

    def __init__(self, selection: Selection, tests: RecordedTests, *, last: bool = False) -> None:
        self._last = last
        self._selection, self._tests, self._data = selection, tests, selection.data()
        self._unscreened: dict[str, dict[str, None]] = {}
        self._notes: dict[str, None] = {}
        self._factors: dict[str, None] = {}
        self._unconverted: dict[str, None] = {}
        self._unsettled: set[int] = set()

    def pass_over(self, name: str, reason: str) -> None:
        """Record that a test was not screened. The reason completes "Not screened, as …"."""
        self._unscreened.setdefault(reason, {})[name] = None

    def outliers(
        self, name: str, test: str, records: pd.DataFrame, criteria: Criteria, *, own: bool
    ) -> Iterator[Outliers]:
        """For each level of the criteria, unless they cannot be applied. They may be the user's `own`."""
        if criteria.scope in ("fasting", "random"):
            records = records[self._is_fasting(records) == (criteria.scope == "fasting")]
        if records.empty:
            return
        if self._last:
            records = self._last_records(records)
            criteria = replace(criteria, scope="") if criteria.scope in ("highest", "any") else criteria
        if not own:
            self._check_specimens(records)
        unit, amounts = "", np.ones(len(records))
        if criteria.basis in ("value", "change"):
            unit, amounts = self._amounts(name, test, records, criteria, own)
            if not (known := ~np.isnan(amounts)).all():
                records, amounts = records[known], amounts[known]
        if records.empty or (measured := self._measured(name, test, records, criteria, amounts)) is None:
            return
        who = whose(records)
        for level in criteria.levels:
            rows = who.assign(
                measure=measured["measure"], bound=measured["bound"], met=self._meets(name, measured, level)
            )
            if self._last:
                rows = self._selection.arms.spread(rows).drop_duplicates(["subject", "arm"], keep="last")
            elif criteria.scope == "highest" and level.sign in "<≤":
                rows = self._selection.arms.spread(rows)
                rows["met"] = rows.groupby(["subject", "arm"], observed=True)["met"].transform("all")
            label = worded(criteria, level, unit)
            yield Outliers(label, level.number, criteria.basis, unit, rows[rows["met"]], who)

    def conclude(self) -> list[str]:
        """Gives the warnings, and returns the footnotes."""
        if self._unconverted:
            name = self._data.dataset.name
            column = unit.column if (unit := self._data.dataset.find("AVALU")) else ""
            remedy = f"values: {{{column}: {{RECORDED: UNIT}}}}" if column else "variables: {AVALU: COLUMN}"
            self._selection.warn(
                f"{self._data.dataset.title}: results are not screened for outliers, as their unit is not "
                f"understood: {'; '.join(self._unconverted)}. Give `thresholds` in that unit, or say what it is: "
                f"data: {{datasets: {{{name}: {{{remedy}}}}}}}"
            )
        notes = list(self._notes)
        if self._factors:
            notes.append(f"The levels are converted to the units of the data: {'; '.join(self._factors)}.")
        if self._unsettled:
            results = counted(len(self._unsettled), "result")
            notes.append(f"A bound leaves some level unsettled for {results}, not counted at that level.")
        for reason, names in self._unscreened.items():
            notes.append(f"Not screened, as {reason}: {'; '.join(sorted(names, key=str.casefold))}.")
        return notes

    def _last_records(self, records: pd.DataFrame) -> pd.DataFrame:
        """Each subject's last record under each treatment, in order of time."""
        rows = in_time_order(
            Lookup(self._data.dataset), records.index.to_numpy(), numbered(records["subject"])
        )
        return records.loc[rows].drop_duplicates(["subject", "arm"], keep="last")

    def _amounts(
        self, name: str, test: str, records: pd.DataFrame, criteria: Criteria, own: bool
    ) -> tuple[str, np.ndarray]:
        """The unit of the bounds, and how much of each record's unit makes one of it; NaN if that is not known."""
        described = self._tests.of(records.index)
        units = UNITS.get(test, Units("", {}))
        if own and not criteria.unit:
            if described["unit"].map(unit_identity).nunique() == 1:
                return described["unit"].iloc[0], np.ones(len(records))
            self.pass_over(name, "the results are in several units and the bounds name none")
            self._selection.warn(
                f"{name} is in several units ({some(described['unit'].unique())}), so its `thresholds` are not "
                "applied. Give them a `unit`."
            )
            return "", np.full(len(records), np.nan)
        units = units.rebased(criteria.unit) if own else units
        amounts = self._tests.amounts(records.index, units)
        for row in described.itertuples():
            amount = units.amount(row.unit)
            if row.named_unit:
                self._unconverted[
                    f'{row.name} is named in "{row.named_unit}" and recorded in "{row.unit}"'
                ] = None
            elif np.isnan(amount):
                self._unconverted[
                    f'{row.name} is in "{row.unit}"' if row.unit else f"{row.name} has none"
                ] = None
            elif is_inexact(amount):
                self._factors[f"{row.name}, 1 {units.standard} = {amount:.4g} {row.unit}"] = None
        if np.isnan(amounts).all():
            known = described["unit"].ne("").any()
            self.pass_over(name, f"the unit {'cannot be converted' if known else 'is not recorded'}")
        elif lost := int(np.isnan(amounts).sum()):
            self._notes[
                f"{name}: {counted(lost, 'result is', 'results are')} left out for an unknown unit."
            ] = None
        return units.standard, amounts

    def _measured(
        self, name: str, test: str, records: pd.DataFrame, criteria: Criteria, amounts: np.ndarray
    ) -> pd.DataFrame | None:
        """The records with their `measure` on the scale of the levels, and its `bound`; None if none has one."""
        value, bound = converted(records["AVAL"].to_numpy(), amounts), records["bound"]
        if not (needed := NEEDS.get(criteria.basis)):
            return records.assign(measure=value)
        other, unknown = records[needed], pd.Series(False, records.index)
        if needed == "BASE":
            other, sign = self._tests.baselines(records, UNITS.get(test))
            sign = reworded(sign, _REVERSED.get)
            # A fall from >60 to 30 is of more than half. From >60 to >60, nothing is known.
            unknown = bound.notna() & sign.notna() & bound.str[:1].ne(sign.str[:1])
            bound = bound.fillna(sign)
        other = other if criteria.basis == "change" else other.where(other > 0)
        if other.isna().all():
            self.pass_over(
                f"{name}, change" if criteria.basis == "change" else name, f"there is no {_LACKING[needed]}"
            )
            return None
        self._note_lack(name, records["subject"], other, _LACKING[needed])
        self._unsettled.update(records.index[unknown])
        other = converted(other.mask(unknown).to_numpy(), amounts)
        measure = np.round(value - other, 10) if criteria.basis == "change" else value / other
        return records.assign(
            measure=100 * (measure - 1) if criteria.basis == "percent_change" else measure, bound=bound
        )

    def _note_lack(self, name: str, subjects: pd.Series, reference: pd.Series, lacking: str) -> None:
        if not reference.hasnans:
            return
        has_any = reference.notna().groupby(numbered(subjects)).transform("any")
        for count, one, several in (
            (subjects[~has_any].nunique(), "subject has", "subjects have"),
            (int((has_any & reference.isna()).sum()), "result has", "results have"),
        ):
            if count:
                note = f"{name}: {counted(count, one, several)} no {lacking}, and cannot meet a level that rests on it."
                self._notes[note] = None

    def _meets(self, name: str, records: pd.DataFrame, level: Level) -> np.ndarray:
        limit: float | pd.Series = level.bound
        if level.women is not None:
            sex = self._sexes(records)
            stricter = (min if level.sign in "<≤" else max)(level.bound, level.women)
            limit = pd.Series(
                np.select([sex.eq("M"), sex.eq("F")], [level.bound, level.women], stricter), sex.index, float
            )
            if count := records.loc[sex.eq(""), "subject"].nunique():
                subjects = counted(count, "subject")
                self._notes[f"{name}: for {subjects} of unknown sex, a level must be met for both sexes."] = (
                    None
                )
        compared = (records["measure"], records["bound"], level.sign, limit)
        if records["bound"].notna().any():
            self._unsettled.update(records.index[is_unsettled(*compared)])
        return meets(*compared).to_numpy()

    def _is_fasting(self, records: pd.DataFrame) -> np.ndarray:
        """By the record's flag, or else by the name of its parameter or time point."""
        flag = self._data.at("LBFAST", records.index)
        descriptions = self._tests.descriptions
        named = (descriptions["code"] + " " + descriptions["parameter"]).str.contains(
            re.compile(_SAYS_FASTING)
        )
        points = as_text(self._data.at("ATPT", records.index))
        at_point = points.isin([text for text in points.dropna().unique() if re.search(_SAYS_FASTING, text)])
        said = named.to_numpy()[self._tests.of_record[records.index]] | at_point.to_numpy()
        self._notes["Glucose is taken as random unless it is recorded as fasting."] = None
        return np.where(flag.isin(["Y", "N"]), flag.eq("Y"), said)

    def _sexes(self, records: pd.DataFrame) -> pd.Series:
        """M, F or a blank for each record. A value that is not understood gets a warning."""
        texts = as_text(self._data.at("SEX", records.index))
        for warning in warning_of(
            self._selection.study.subjects,
            "SEX",
            lambda text: _sex(text) is None,
            "Outlier levels take the sex as unknown",
            ["M", "F", "U"],
        ):
            self._selection.warn(warning)
        return reworded(texts, _sex).fillna("")

    def _check_specimens(self, records: pd.DataFrame) -> None:
        for specimen in self._tests.of(records.index)["specimen"].unique():
            if not re.search(_BLOOD, specimen):
                self._selection.warn(
                    f'{self._data.dataset.title}: the specimen "{specimen}" is not known, and is screened as blood. '
                    "If it is not blood, leave it out with `where`."
                )
