"""The rows that a selection does not count, and what it says of them."""

from collections.abc import Sequence

import numpy as np

from reportgen.clinical.footnotes import counted, stated
from reportgen.clinical.narrowing import Narrowing
from reportgen.clinical.records import exclusions
from reportgen.data.dataset import Lookup
from reportgen.errors import InputError


def only_records(selection: Narrowing, data: Lookup, kept: np.ndarray, asked: Sequence[str]) -> np.ndarray:
    """Takes out the rows that are no records, unless the output reads the variable that marks them."""
    dataset = data.dataset
    for exclusion in exclusions(dataset):
        column = exclusion.column
        if column in (
            name.replace("--", dataset.domain) for name in asked
        ) or selection.options.names_variable(column):
            continue
        if count := int((kept & exclusion.rows).sum()):
            selection.note(
                stated(
                    count,
                    f"row[|s] of {dataset.title} [is|are] left out, as [it|they] {exclusion.reason}.",
                )
            )
            if not column:
                who = selection.examples(data["USUBJID"][exclusion.rows].unique())
                selection.warn(
                    f"{dataset.title}: {counted(exclusion.rows.sum(), 'row is', 'rows are')} blank but for the "
                    f"subject{who}, and left out. If something did happen, fill it in."
                )
        kept = kept & ~exclusion.rows
    return kept


def check_strays(selection: Narrowing, data: Lookup) -> None:
    """Warns of records whose subjects are not in the study. It is an error if no subject is."""
    if not (strays := data.dataset.positions < 0).any():
        return
    who = selection.examples(data["USUBJID"][strays].fillna("no id").unique())
    if strays.all() and selection.study.cutoff is None:
        raise InputError(
            f"no subject of {data.dataset.title}{who} is in {selection.study.subjects.title}"
            f"{selection.examples(selection.study.ids)}. Name the column whose ids match: "
            f"data: {{datasets: {{{data.dataset.name}: {{variables: {{USUBJID: COLUMN}}}}}}}}"
        )
    selection.warn(
        f"{data.dataset.title}: {strays.sum():,} records are left out, as their subjects are not in "
        f"{selection.study.subjects.title}{who}."
    )
