"""Warns of the recorded values that a clinical rule does not know."""

import json
import re
from collections.abc import Callable, Collection, Sequence

import pandas as pd

from reportgen.clinical.footnotes import counted
from reportgen.clinical.terminology import Codelist
from reportgen.data.dataset import Dataset
from reportgen.data.ordering import as_text, natural
from reportgen.data.tables import is_text
from reportgen.errors import some

_MOST_NAMED = 6


def unknown_values(
    dataset: Dataset, name: str, codelist: Codelist, allowed: Collection[str] = ()
) -> list[str]:
    """The warning about a variable's values that are neither in the codelist nor `allowed`, or none."""

    def is_unknown(text: str) -> bool:
        return text not in allowed and codelist.meaning(text) is None

    return warning_of(dataset, name, is_unknown, codelist.treated, codelist.terms)


def warning_of(
    dataset: Dataset,
    name: str,
    is_unknown: Callable[[str], bool],
    treated: str,
    terms: Sequence[str],
    rows: pd.Index | None = None,
) -> list[str]:
    """It names the values, counts their records, says how they were `treated`, and gives the line that settles it."""
    variable = dataset.find(name)
    if variable is None or not variable.column:
        return []
    texts = variable.packed if rows is None else variable.packed.take(rows.to_numpy())
    texts = texts if is_text(texts.distinct) else texts.mapped(as_text)
    counts = {
        text: count
        for text, count in zip(texts.distinct.tolist(), texts.counts.tolist(), strict=True)
        if count
    }
    unknown = natural(filter(is_unknown, counts))
    if not unknown:
        return []
    if not dataset.is_subject_level and variable.column not in dataset.columns:
        return warning_of(dataset.study.subjects, name, is_unknown, treated, terms)
    found = some((f'"{text}" ({counted(counts[text], "record")})' for text in unknown), _MOST_NAMED)
    pairs = ", ".join(f"{_as_key(text)}: TERM" for text in unknown[:_MOST_NAMED])
    line = f"data: {{datasets: {{{dataset.name}: {{values: {{{variable.column}: {{{pairs}}}}}}}}}}}"
    return [
        f"{dataset.title}.{variable.column} has values that are not understood: {found}. {treated}. Say what each "
        f"means, with {', '.join(terms[:-1])} or {terms[-1]} for TERM: {line}"
    ]


def _as_key(text: str) -> str:
    return text if re.fullmatch(r"\w[\w ]*", text) else json.dumps(text, ensure_ascii=False)
