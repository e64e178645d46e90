"""Which subject-level variables the reader may filter by."""

import re
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from reportgen.clinical.categories import levels
from reportgen.clinical.treatment_variables import TREATMENT_NAMES
from reportgen.clinical.unmasking import is_safe_unasked, refuse_unmasking
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import MISSING, as_text
from reportgen.data.tables import is_date, is_text
from reportgen.errors import InputError
from reportgen.model.explorer import FilterVariable
from reportgen.plugin import Selection

_FIRST = {
    "SEX": "Sex",
    "AGE": "Age",
    "RACE": "Race",
    "ETHNIC": "Ethnicity",
    "COUNTRY": "Country",
    "SITEID": "Site",
}
_LABELS = _FIRST | {
    "AGEGR1": "Age group",
    "REGION1": "Region",
    "HEIGHTBL": "Height at baseline",
    "WEIGHTBL": "Weight at baseline",
    "BMIBL": "BMI at baseline",
    "RANDFL": "Randomised",
    "ITTFL": "In the intent-to-treat population",
    "FASFL": "In the full analysis set",
    "SAFFL": "In the safety population",
    "PPROTFL": "In the per-protocol population",
    "TRTDURD": "Days of treatment",
    "EOTSTT": "Status of treatment",
    "DCTREAS": "Reason for stopping treatment",
    "EOSSTT": "Status in the study",
    "DCSREAS": "Reason for leaving the study",
    "DTHFL": "Died",
    "DTHCAUS": "Cause of death",
}
"""For standard variables that the data give no label, as a CSV file cannot."""
_NOT_OFFERED = rf"{TREATMENT_NAMES}|U?SUBJID|STUDYID|.*DTC"
_MOST_LEVELS = 300
_SHOWN = 2


def filter_variables(
    selection: Selection, named: tuple[str, ...], rows: pd.Index
) -> tuple[FilterVariable, ...]:
    """`rows` are those of the subject-level dataset that count."""
    data = selection.data("adsl")
    for name in named:
        if is_date(data[name]):
            raise InputError(
                f"`filters` lists {name}, which is a date. Derive a number or a category from it."
            )
        refuse_unmasking(selection.study, data, name)
    # Read aside, or every column of the dataset would bring its footnotes and warnings.
    aside = Lookup(data.dataset)
    names = list(dict.fromkeys(named or _suitable(selection, aside, rows)))
    shown = names[:_SHOWN] if named else ["SEX", "AGE"]
    return tuple(_variable(aside, name, rows, name in shown) for name in names)


def _suitable(selection: Selection, data: Lookup, rows: pd.Index) -> Iterator[str]:
    study, dataset, seen = selection.study, data.dataset, {data.dataset.key}
    for name in dict.fromkeys([*_FIRST, *dataset.columns]):
        is_twin = name.endswith("N") and name[:-1] in dataset.columns
        if is_twin or re.fullmatch(_NOT_OFFERED, name):
            continue
        with suppress(InputError):  # a column that this edition refuses is not offered
            if (
                not data.has(name)
                or is_date(data[name])
                or (column := data.used[name].column or name) in seen
            ):
                continue
            seen.add(column)
            count = data[name].iloc[rows].nunique(dropna=False)
            if count < 2 or (is_text(data[name]) and count > _MOST_LEVELS):
                continue
            if is_safe_unasked(study, data, name):
                yield name


def _variable(data: Lookup, name: str, rows: pd.Index, shown: bool) -> FilterVariable:
    values = data[name].iloc[rows]
    label = _LABELS.get(name, name) if data.label(name) == name else data.label(name)
    if not is_text(values):
        return FilterVariable(name, label, values.astype(float), None, shown)
    texts = as_text(values).fillna(MISSING)
    order = tuple(dict.fromkeys([*levels(data, name, rows), *([MISSING] if values.isna().any() else [])]))
    return FilterVariable(name, label, pd.Series(pd.Index(order).get_indexer(pd.Index(texts))), order, shown)
