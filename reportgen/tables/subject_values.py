"""Every subject's measured values, from which a profile plots any one test."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from reportgen.clinical.bounds import at_bounds
from reportgen.clinical.derived_records import is_derived
from reportgen.clinical.qualifiers import QUALIFIERS
from reportgen.clinical.selection import Selection
from reportgen.data.dataset import Lookup
from reportgen.data.vocabulary import MEASUREMENT_DATASETS
from reportgen.tables.compact import coded, compact
from reportgen.tables.listing_columns import series_names
from reportgen.tables.listings import ListingColumns

_NAMING = ("PARAM", "AVALU", "ATPT", *(qualifier.part for qualifier in QUALIFIERS))


def subject_values(selection: Selection) -> dict[str, pd.DataFrame]:
    """The `tests` of `Profiles`, under the names that listings give them. They add no footnote."""
    aside = Selection(selection.study, selection.options, "adsl")
    found: dict[str, list[pd.DataFrame]] = {}
    for dataset in filter(aside.has, MEASUREMENT_DATASETS):
        if all(map(aside.data(dataset).has, ["USUBJID", "PARAM", "AVAL", "ADY"])):
            if selection.arms.coded:  # so that a test which may break the code gets its warning
                selection.data(dataset).require("AVAL")
            for name, values in _of_dataset(aside, dataset):
                found.setdefault(name, []).append(values)
    return {name: _in_order(found[name]) for name in sorted(found, key=str.casefold)}


def _of_dataset(selection: Selection, dataset: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """A test that is wholly calculated, such as a corrected QT, keeps its derived records."""
    data = selection.data(dataset)
    rows = selection.records(dataset=dataset).index.to_numpy()
    tests = _tests(data, rows)
    derived = is_derived(data.maybe("DTYPE").iloc[rows]).to_numpy()
    values = _values(data, rows, pd.Index(selection.study.ids))
    measured = values["value"].notna().to_numpy()
    firsts = pd.DataFrame(index=rows[[own[0] for own in tests]])
    for name, own in zip(series_names(ListingColumns(selection, firsts, dataset)), tests, strict=True):
        kept = own[measured[own] & (~derived[own] | derived[own].all())]
        if isinstance(name, str) and len(kept):
            yield name, values.take(kept).reset_index(drop=True)


def _tests(data: Lookup, rows: np.ndarray) -> list[np.ndarray]:
    """For each test, the positions of its records among `rows`."""
    test = np.zeros(len(rows), dtype=np.int64)
    for name in filter(data.has, _NAMING):
        codes, distinct = pd.factorize(data[name], use_na_sentinel=False)
        test = pd.factorize(test * len(distinct) + codes[rows])[0]
    counts = np.bincount(test)
    order = np.argsort(test.astype(np.min_scalar_type(len(counts))), kind="stable")
    return np.split(order, np.cumsum(counts))[:-1]


def _values(data: Lookup, rows: np.ndarray, ids: pd.Index) -> pd.DataFrame:
    """Each column is coded as it is read, since there may be ten million rows."""
    read = at_bounds(data, data["AVAL"].iloc[rows])
    values = compact(pd.DataFrame({"value": read["AVAL"].array, "bound": read["bound"].fillna("").array}))
    for column, name in (("day", "ADY"), ("low", "ANRLO"), ("high", "ANRHI")):
        values[column] = coded(data.maybe(name)).array.take(rows)
    values["subject"] = pd.Categorical.from_codes(data.dataset.positions[rows], ids, validate=False)
    return values[["subject", "day", "value", "bound", "low", "high"]]


def _in_order(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A record that is copied under another visit stands once."""
    values = pd.concat(parts) if len(parts) > 1 else parts[0]
    days = values["day"].to_numpy(dtype=float, na_value=np.nan)
    kept = np.flatnonzero(
        ~values.duplicated(["subject", "day", "value", "bound"]).to_numpy() | np.isnan(days)
    )
    return values.take(kept[np.argsort(days[kept], kind="stable")]).reset_index(drop=True)
