"""The values that the FDA's Standard Safety Tables and Figures (version 2.0) take for probable errors."""

from collections.abc import Collection
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from reportgen.clinical.derived_records import is_derived
from reportgen.clinical.laboratory_units import UNITS, converted, unit_key
from reportgen.clinical.recorded_tests import recorded_tests
from reportgen.clinical.selection import Selection
from reportgen.data.dataset import Dataset, Lookup
from reportgen.stats.rounding import plain

PLAUSIBLE: dict[str, tuple[float, float]] = {
    "SODIUM": (95, 191),
    "K": (1.3, 9),
    "CL": (65, 138),
    "BICARB": (5, 50),
    "BUN": (0, 200),
    "UREA": (0, 200),
    "GLUC": (10, 2_700),
    "CA": (4, 20),
    "MG": (0.5, 15),
    "PHOS": (0.3, 45),
    "CREAT": (0, 80),
    "BILI": (0, 200),
    "ALT": (0, 50_000),
    "AST": (0, 50_000),
    "ALP": (3, 5_000),
    "CK": (3, 800_000),
    "HGB": (0.6, 30),
    "PLAT": (0, 5_000_000),
    "PULSE": (10, 600),
    "SYSBP": (50, 400),
    "DIABP": (25, 370),
    "RESP": (3, 90),
    "TEMP": (10, 50),
}
"""The least and the greatest plausible value of each test, in its standard unit."""
_FAHRENHEIT = (50, 122)
_NOTHING = pd.DataFrame({"subject": [], "name": [], "detail": []}, index=pd.Index([], dtype=int), dtype="str")
_FOUND: WeakKeyDictionary[Dataset, np.ndarray] = WeakKeyDictionary()


def implausible_values(
    selection: Selection, dataset: str, codes: Collection[str] | None = None
) -> pd.DataFrame:
    """The measured values outside their test's plausible range, by their row in the dataset.

    Each has its `subject`, its test's `name` and a `detail`, like "Sodium 14 mEq/L on day 29". A value in an unknown
    unit is not judged, and one that the dataset repeats is given once. `codes` are the only parameters to look at.
    """
    data = Lookup(selection.data(dataset).dataset)
    judged = data.dataset.key and data.has("PARAMCD") and data.has("AVAL")
    rows = _implausible_rows(data.dataset) if judged else np.array([], dtype=int)
    if len(rows):
        tests = recorded_tests(data.dataset)
        if codes is not None:
            rows = rows[tests.descriptions["code"].isin(codes).to_numpy()[tests.of_record[rows]]]
    if not len(rows):
        return _NOTHING.copy(deep=False)
    outside = np.zeros(len(data.dataset), dtype=bool)
    outside[rows] = True
    records = selection.records(
        ["AVAL"], ["ADY", "AVISIT", "DTYPE"], dataset=dataset, among=outside, whenever=True
    )
    records = records[~is_derived(records["DTYPE"])]
    described = tests.descriptions.iloc[tests.of_record[records.index]].set_axis(records.index)
    numbers = {
        number: plain(number) for number in pd.concat([records["AVAL"], records["ADY"]]).dropna().unique()
    }
    value, day = (records[name].map(numbers).astype("str") for name in ("AVAL", "ADY"))
    when = (" on day " + day).fillna(" at " + records["AVISIT"].astype("str")).fillna("")
    detail = described["name"].astype("str") + " " + value + " " + described["unit"].astype("str") + when
    return records[["subject"]].assign(name=described["name"], detail=detail).drop_duplicates()


def _implausible_rows(dataset: Dataset) -> np.ndarray:
    if dataset not in _FOUND:
        tests = recorded_tests(dataset)
        described = tests.descriptions[["test", "unit", "named_unit"]].to_numpy()
        found = [np.array([], dtype=int)]
        for place, (amount, least, greatest) in enumerate(_range(*row) for row in described):
            if not np.isnan(amount):
                rows = np.flatnonzero(tests.of_record == place)
                values = np.asarray(dataset.require("AVAL").array_at(rows), dtype=float)
                values = converted(values, np.full(len(rows), float(amount)))
                found.append(rows[(values < least) | (values > greatest)])
        _FOUND[dataset] = np.concatenate(found)
    return _FOUND[dataset]


def _range(test: str, unit: str, named_unit: str) -> tuple[float, float, float]:
    """How much of the unit makes one standard unit, and the plausible range; NaN where nothing can be judged."""
    if test not in PLAUSIBLE or named_unit:
        return np.nan, np.nan, np.nan
    if test == "TEMP" and unit_key(unit) in ("f", "fahrenheit"):
        return 1, *_FAHRENHEIT
    return UNITS[test].amount(unit), *PLAUSIBLE[test]
