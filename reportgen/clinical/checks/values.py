"""Finds the measurements that are probably errors."""

from collections.abc import Collection

import pandas as pd

from reportgen.clinical.checks.check import Check
from reportgen.clinical.datasets import datasets_of
from reportgen.clinical.probable_errors import implausible_values
from reportgen.clinical.selection import Selection
from reportgen.clinical.study import Study
from reportgen.config.options import EVERYONE, Options
from reportgen.data.vocabulary import MEASUREMENT_DATASETS, dataset_names


def _implausible(study: Study) -> pd.DataFrame | None:
    found = []
    for data in datasets_of(study, *MEASUREMENT_DATASETS):
        if data.has("AVAL") and data.has("PARAMCD"):
            everyone = Selection(study, Options(kind="", population=EVERYONE), data.dataset.name)
            found.append(implausible_values(everyone, data.dataset.name)[["subject", "detail"]])
    return pd.concat(found) if found else None


IMPLAUSIBLE = Check(
    "Values that are probably errors",
    _implausible,
    "value",
    "Outside the range that a living subject can have: {}.",
    needs="laboratory values or vital signs",
    effect="They count in means, shifts and outliers as they were recorded.",
    remedy="Have the values or their units corrected.",
)


def implausible_cautions(selection: Selection, codes: Collection[str], name: str | None = None) -> list[str]:
    """The line above a display of these parameters, if one of its subjects has such a value; or nothing.

    It reads one dataset, by default the output's own, and gives no warning, as the data checks do that once for all.
    """
    dataset = selection.data(name).dataset
    found = implausible_values(selection.whole, dataset.name, codes)
    if found.empty:
        return []
    count = f"{IMPLAUSIBLE.count(found)} ({'; '.join(sorted(found['name'].unique(), key=str.casefold))})"
    is_checked = any(dataset.name in dataset_names(name) for name in MEASUREMENT_DATASETS)
    return [
        f"{IMPLAUSIBLE.says.format(count)} {IMPLAUSIBLE.effect}{' See the data checks.' if is_checked else ''}"
    ]
