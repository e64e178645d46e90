"""What the data suggest: the arms, a randomisation list and the range flag."""

import re
from contextlib import suppress
from typing import Any

import pandas as pd

from reportgen.clinical.arms import ARM
from reportgen.clinical.derivations.measurements import against_limits
from reportgen.clinical.randomisation import linking_columns
from reportgen.clinical.ranges import DISAGREEMENT
from reportgen.clinical.study import Study
from reportgen.clinical.terminology import range_of
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text
from reportgen.data.tables import is_text
from reportgen.errors import InputError
from reportgen.starter import design
from reportgen.starter.control import control
from reportgen.starter.doses import DOSE_WORDS, dose_groups, in_rising_order

_NAMES_A_LIST = r"rand|unblind|alloc|ivrs|iwrs|\birt"
_NAMES_AN_ARM = r"ARM|TRT|TREAT|ALLOC|ASSIGN|GROUP"
_LIST_COLUMNS, _MOST_ARMS = 8, 20


def study_id(study: Study, otherwise: str) -> str:
    data = Lookup(study.subjects)
    return str(as_text(data["STUDYID"]).mode().iloc[0]) if data.has("STUDYID") else otherwise


def treatments(study: Study) -> list[str]:
    """What subjects were given. Where they change treatment, these need not be the arms."""
    if study.periods is None or design.design_of(study) == "parallel":
        return list(study.arms.labels)
    arms = () if study.periods.arm_is_sequence else study.arms.labels
    return list(dict.fromkeys([*arms, *study.periods.labels]))


def arms(study: Study) -> dict[str, Any]:
    """The control first, then the others by their dose, their numeric code, or their name. Sequences come last."""
    variable = study.subjects.find(ARM)
    if variable is None:
        return {}
    labels = treatments(study)
    first = control(labels)[0]
    ranks = {
        label: [at for at, word in enumerate(DOSE_WORDS) if re.search(rf"(?i)\b{word}\b", label)]
        for label in labels
    }
    order = in_rising_order(sorted(labels, key=lambda label: (label != first, ranks[label])))
    settings = {
        "variable": variable.column,
        "planned": design.planned_variable(study),
        "order": list(dict.fromkeys([*order, *study.arms.labels])),
        "control": first,
        **_pools_and_spans(labels),
    }
    return {key: value for key, value in settings.items() if value}


def _pools_and_spans(labels: list[str]) -> dict[str, dict[str, list[str]]]:
    """A pool of every arm would only repeat Total, so there is none."""
    pools, spans = {}, {}
    for drug, doses in dose_groups(labels).items():
        pool = f"All {drug or 'doses'}"
        if len(doses) < len(labels) and pool.casefold() not in map(str.casefold, labels):
            pools[pool] = doses
        if drug:
            spans[drug] = [*doses, *([pool] if pool in pools else [])]
    return {"pools": pools, "spans": spans}


def randomisation_lists(study: Study) -> dict[str, str | None]:
    """The files that are named like a list, or hold little but one arm a subject; each with its likely column."""
    found = {}
    for name in study.names:
        with suppress(InputError):  # a file that cannot be read is no list
            dataset, named = study.dataset(name), re.search(_NAMES_A_LIST, name)
            is_standard = re.fullmatch(r"(supp|ad).*|..", name)
            if dataset.is_subject_level or (
                not named and (is_standard or len(dataset.columns) > _LIST_COLUMNS)
            ):
                continue
            if dataset.key and dataset.table.column(dataset.key).values.dropna().duplicated().any():
                continue
            values = {
                c: dataset.table.column(c).values for c in dataset.columns if re.search(_NAMES_AN_ARM, c)
            }
            columns = [column for column, own in values.items() if 1 < own.nunique() <= _MOST_ARMS]
            columns.sort(key=lambda column: (not is_text(values[column]), column.endswith(("CD", "CODE"))))
            if named or (columns and (dataset.key or linking_columns(study.subjects, dataset))):
                found[name] = next(iter(columns), None)
    return found


def range_flag(study: Study, name: str) -> str | None:
    """A flag that agrees with the limits better than the dataset's ANRIND does, if that disagrees."""
    data = Lookup(study.dataset(name))
    flags = data.dataset.columns_for("ANRIND")
    if len(flags) < 2 or not data.has("AVAL"):
        return None
    expected = against_limits(data["AVAL"], data.maybe("ANRLO"), data.maybe("ANRHI"))

    def disagreement(column: str) -> float:
        pairs = pd.DataFrame({"flag": range_of(data[column]), "limits": expected}).dropna()
        return float(pairs["flag"].ne(pairs["limits"]).mean()) if len(pairs) else 1.0

    best = min(flags, key=disagreement)
    return best if best != flags[0] and disagreement(flags[0]) > DISAGREEMENT else None
