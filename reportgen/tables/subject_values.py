"""Every subject's measured values, from which a profile plots any one test."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from reportgen.clinical.bounds import BOUND, read_bounds
from reportgen.clinical.derived_records import is_derived
from reportgen.clinical.qualifiers import QUALIFIERS
from reportgen.clinical.selection import Selection
from reportgen.data.dataset import Lookup
from reportgen.data.values.packed import Packed
from reportgen.data.vocabulary import MEASUREMENT_DATASETS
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
    rows = selection.rows(dataset=dataset)
    tests = _tests(data, rows)
    derived = data.optional("DTYPE").packed.each(is_derived)[rows]
    values = _values(data, rows, pd.Index(selection.study.ids))
    measured = values["value"].notna().to_numpy()
    firsts = pd.DataFrame(index=rows[[own[0] for own in tests]])
    for name, own in zip(series_names(ListingColumns(selection, firsts, dataset)), tests, strict=True):
        kept = own[measured[own] & (~derived[own] | derived[own].all())]
        if isinstance(name, str) and len(kept):
            yield name, values.take(kept).reset_index(drop=True)


def _tests(data: Lookup, rows: np.ndarray) -> list[np.ndarray]:
    """For each test, the positions of its records among `rows`."""
    test = np.zeros(len(rows), dtype=np.int8)
    for name in filter(data.has, _NAMING):
        own = data.variable(name).packed
        test = Packed.of(
            pd.Series(test * np.int64(len(own.distinct) + 1) + own.codes[rows], copy=False)
        ).codes
    return np.split(np.argsort(test, kind="stable"), np.cumsum(np.bincount(test)))[:-1]


def _values(data: Lookup, rows: np.ndarray, ids: pd.Index) -> pd.DataFrame:
    """Each column stays in codes, since there may be ten million rows."""
    variables = {"day": "ADY", "value": "AVAL", "low": "ANRLO", "high": "ANRHI"}
    columns = {column: data.optional(name).packed for column, name in variables.items()}
    columns["bound"] = Packed(np.zeros(len(data.dataset), np.int8), pd.Series([""], dtype="str"))
    if data.has(BOUND):
        bounds = data.variable(BOUND).packed
        columns["value"] = columns["value"].filled(bounds.mapped(lambda texts: read_bounds(texts)["AVAL"]))
        columns["bound"] = bounds.mapped(lambda texts: read_bounds(texts)["bound"].fillna(""))
    values = {"subject": pd.Categorical.from_codes(data.dataset.positions[rows], ids, validate=False)}
    for column in ("day", "value", "bound", "low", "high"):
        codes, distinct = columns[column].codes[rows], pd.Index(columns[column].distinct)
        values[column] = pd.Categorical.from_codes(codes, distinct, validate=False)
    return pd.DataFrame(values, copy=False)


def _in_order(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A record that is copied under another visit stands once."""
    values = pd.concat(parts) if len(parts) > 1 else parts[0]
    days = values["day"].to_numpy(dtype=float, na_value=np.nan)
    kept = np.flatnonzero(
        ~values.duplicated(["subject", "day", "value", "bound"]).to_numpy() | np.isnan(days)
    )
    return values.take(kept[np.argsort(days[kept], kind="stable")]).reset_index(drop=True)
