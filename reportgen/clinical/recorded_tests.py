"""Which standard test each record of a dataset is, and which unit its value is in."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from reportgen.clinical.baseline import BASELINE_ROW
from reportgen.clinical.bounds import at_bounds
from reportgen.clinical.laboratory_units import UNITS, Units, unit_identity
from reportgen.clinical.parameters import OTHER_SPECIMENS, name_and_unit, standard_test
from reportgen.clinical.qualifiers import numbered
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text, sorted_distinct

_DESCRIBED_BY = {
    "code": "PARAMCD",
    "parameter": "PARAM",
    "unit": "AVALU",
    "specimen": "--SPEC",
    "category": "PARCAT1",
}
_DESCRIBED: WeakKeyDictionary[Dataset, tuple[pd.DataFrame, np.ndarray]] = WeakKeyDictionary()


@dataclass(frozen=True)
class RecordedTests:
    """The distinct descriptions that a dataset's records have, and each record's row of them.

    `descriptions` has the `code`, the `parameter` as recorded, its `name` without a unit, its `title` with one,
    the `unit`, the `specimen`, and the standard `test` or a blank. It is `not_blood` if its specimen, category or
    name says so. `named_unit` is blank unless the name gives a unit that contradicts `unit`.
    """

    dataset: Dataset
    descriptions: pd.DataFrame
    of_record: np.ndarray

    def of(self, rows: pd.Index | np.ndarray) -> pd.DataFrame:
        """The descriptions that these records have, each once."""
        return self.descriptions.iloc[np.flatnonzero(np.bincount(self.of_record[rows]))]

    def standard_codes(self, tests: Sequence[str] | None, codes: Collection[str]) -> dict[str, str]:
        """The test that each of these parameter codes is, if it is one of `tests`, and in their order."""
        found = self.descriptions[self.descriptions["test"].ne("") & self.descriptions["code"].isin(codes)]
        pairs = found.drop_duplicates("code").sort_values("code")[["code", "test"]].to_numpy().tolist()
        return (
            dict(pairs)
            if tests is None
            else {code: test for test in tests for code, own in pairs if own == test}
        )

    def are(self, rows: pd.Index, test: str) -> np.ndarray:
        """Whether each of these records is of this test. One code may serve for blood and for urine."""
        return self.descriptions["test"].eq(test).to_numpy()[self.of_record[rows]]

    def title(self, rows: pd.Index) -> str:
        """The commonest name of these records, with their unit if they have only one."""
        commonest = self.descriptions.iloc[np.bincount(self.of_record[rows]).argmax()]
        return commonest["title" if self.of(rows)["unit"].map(unit_identity).nunique() == 1 else "name"]

    def baseline_rows(self, rows: pd.Index) -> np.ndarray:
        """The row of each record's baseline record, or its own if it has none."""
        found = Lookup(self.dataset)[BASELINE_ROW].to_numpy()[rows].astype(int)
        return np.where(found < 0, rows, found)

    def baselines(self, records: pd.DataFrame, units: Units | None) -> tuple[pd.Series, pd.Series]:
        """Each record's BASE in the record's own unit, and its sign if the baseline result is a bound."""
        data, rows = Lookup(self.dataset), self.baseline_rows(records.index)
        distinct = sorted_distinct(rows)
        result = at_bounds(data, data.variable("AVAL").at(distinct)).loc[rows].set_axis(records.index)
        result = result.where(pd.Series(rows != records.index, records.index), axis=0)
        keys = pd.factorize(self.descriptions["unit"].map(unit_identity))[0]
        other_unit = keys[self.of_record[rows]] != keys[self.of_record[records.index]]
        base = records["BASE"].fillna(result["AVAL"].where(result["bound"].notna() | other_unit))
        as_recorded = base.eq(result["AVAL"])
        factor = self.amounts(records.index, units) / self.amounts(rows, units) if units else np.nan
        return base.mask(as_recorded & other_unit, base * factor), result["bound"].where(as_recorded)

    def amounts(self, rows: pd.Index | np.ndarray, units: Units) -> np.ndarray:
        """How much of each record's unit makes one standard unit; NaN where that is unknown or in doubt."""
        amounts = self.descriptions["unit"].map(units.amount).where(self.descriptions["named_unit"].eq(""))
        return amounts.to_numpy(dtype=float)[self.of_record[rows]]


def recorded_tests(dataset: Dataset) -> RecordedTests:
    """Each description is judged once, however many records have it and however many displays ask."""
    if dataset not in _DESCRIBED:
        _DESCRIBED[dataset] = _described(dataset)
    return RecordedTests(dataset, *_DESCRIBED[dataset])


def _described(dataset: Dataset) -> tuple[pd.DataFrame, np.ndarray]:
    data = Lookup(dataset)
    present = {column: name for column, name in _DESCRIBED_BY.items() if data.has(name)}
    of_record = numbered(
        dataset.absent("str").packed, *(data.variable(name).packed for name in present.values())
    )
    first = pd.Series(of_record).drop_duplicates().index
    found = pd.DataFrame("", range(len(first)), list(_DESCRIBED_BY), dtype="str")
    for column, name in present.items():
        found[column] = as_text(data.at(name, first)).fillna("").array
    names = found["parameter"].mask(found["parameter"].eq(""))
    found["parameter"] = names.fillna(names.groupby(found["code"]).transform("first")).fillna(found["code"])
    found["unit"] = _filled(found["unit"], [found["code"], found["parameter"]])
    judged = [
        _judged(data, of_record, place, *row) for place, row in enumerate(found.itertuples(index=False))
    ]
    columns = ["name", "unit", "named_unit", "test", "not_blood"]
    found = found.drop(columns="unit").join(
        pd.DataFrame(judged, columns=columns, dtype=object).astype(
            dict.fromkeys(columns, "str") | {"not_blood": bool}
        )
    )
    found["unit"] = _filled(found["unit"], [found["code"], found["test"]])
    shown = found["parameter"].ne(found["name"]) | found["unit"].eq("")
    found["title"] = found["parameter"].where(shown, found["name"] + " (" + found["unit"] + ")")
    return found, of_record.astype(np.min_scalar_type(len(found)))


def _filled(units: pd.Series, alike: list[pd.Series]) -> pd.Series:
    """A record with no unit is in that of the records that are `alike`, if they have only one."""
    units = units.mask(units.eq(""))
    alone = units.map(unit_identity, na_action="ignore").groupby(alike).transform("nunique").eq(1)
    return units.fillna(units.groupby(alike).transform("first").where(alone)).fillna("")


def _judged(
    data: Lookup,
    of_record: np.ndarray,
    place: int,
    code: str,
    parameter: str,
    unit: str,
    specimen: str,
    category: str,
) -> tuple[str, str, str, str, bool]:
    name, named_unit = name_and_unit(parameter)
    name = name.removesuffix(f" ({unit})")
    not_blood = bool(re.search(rf"(?i)\b({OTHER_SPECIMENS})\b", f"{specimen or category} {name}"))
    test = (
        "" if not_blood else standard_test(code, f"{name} ({named_unit})" if named_unit else name, unit) or ""
    )
    if not (test or unit or named_unit) and (
        last := re.fullmatch(r"(.+?)\s*\(((?:[^()]|\([^()]*\))*)\)", name)
    ):
        name, named_unit = last.groups()
    units = UNITS.get(test)
    if not (units and abs(units.amount(unit) / units.amount(named_unit) - 1) > 1e-9):
        return name, unit or named_unit, "", test, not_blood
    if _was_converted(data, of_record == place):
        return name, named_unit, "", test, not_blood
    return name, unit, named_unit, test, not_blood


def _was_converted(data: Lookup, records: np.ndarray) -> bool:
    """Whether the unit is that of SDTM's result, and these analysis values are no longer that result."""
    if not data.used["AVALU"].column.endswith("STRESU"):
        return False
    result, value = data.maybe("--STRESN")[records], data.maybe("AVAL")[records]
    return not np.isclose(value, result, rtol=0.01)[value.ne(0)].any()
