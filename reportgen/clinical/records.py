"""Rows that are no records: placeholders, things that were asked about and denied, and tests that were not done."""

import re
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from reportgen.clinical.treatment_variables import TREATMENT_NAMES
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text
from reportgen.data.tables import is_text
from reportgen.data.values.names import Role, role_of

_SAYS_NOTHING = rf"STUDYID|DOMAIN|U?SUBJID|.{{1,2}}SEQ|..SPID|..YN|ANY..|({TREATMENT_NAMES})N?"
_OF_AN_OCCASION = r"A?VISIT(N|NUM)?|APERIODC?|EPOCH"
_NO_EVENT = (
    r"(?i)none( reported)?|nil|n/?a|no (s?aes?|(adverse )?events?|(concomitant )?medications?|(medical )?history)"
    r"( reported| taken)?"
)


@dataclass(frozen=True, eq=False)
class Exclusion:
    """The `rows` of a dataset that are left out, and the `reason` for a footnote.

    An output that names the `column` which says so has settled the matter by itself, and keeps them.
    """

    rows: np.ndarray
    reason: str
    column: str = ""


_found: WeakKeyDictionary[Dataset, list[Exclusion]] = WeakKeyDictionary()


def exclusions(dataset: Dataset) -> list[Exclusion]:
    """Each sort of row in a dataset that is no record. A placeholder has no `column`."""
    if dataset not in _found:
        found = [] if dataset.is_subject_level or dataset.key is None else _exclusions(Lookup(dataset))
        _found[dataset] = [exclusion for exclusion in found if exclusion.rows.any()]
    return _found[dataset]


def is_record(dataset: Dataset) -> np.ndarray:
    """Whether each row of a whole dataset records something that happened."""
    return ~np.any([np.zeros(len(dataset), dtype=bool), *(own.rows for own in exclusions(dataset))], axis=0)


def _exclusions(data: Lookup) -> list[Exclusion]:
    domain, columns = data.dataset.domain, data.dataset.columns
    occurrence, status = f"{domain}OCCUR", f"{domain}STAT"
    found = []
    if occurrence in columns:
        answer = data[occurrence]
        found.append(
            Exclusion(answer.eq("N").to_numpy(), "[was|were] asked about and did not occur", occurrence)
        )
        unanswered = data.maybe("--PRESP").eq("Y") & ~answer.isin(["Y", "N"])
        if unanswered.any():
            unanswered &= data.bounds("ASTDT")[0].isna() & data.maybe("--STAT").isna()
        found.append(
            Exclusion(unanswered.to_numpy(), "[was|were] asked about and [has|have] no answer", occurrence)
        )
    if status in columns:
        undone = as_text(data[status]).isin(["NOT DONE", "ND", "NOT PERFORMED", "NOT COLLECTED"])
        found.append(Exclusion(undone.to_numpy(), "[is|are] marked as not done", status))
    blank = _placeholders(data) & ~np.any(
        [np.zeros(len(data.dataset), bool), *(e.rows for e in found)], axis=0
    )
    return [*found, Exclusion(blank, "[is|are] blank but for the subject")]


def _placeholders(data: Lookup) -> np.ndarray:
    """Rows with nothing of their own, as a join with the subjects leaves them, or whose term says "None"."""
    dataset = data.dataset
    names = [*dataset.candidates("AEDECOD"), *dataset.candidates("AETERM")]
    terms = [name for name in dict.fromkeys(names) if name in dataset.columns]
    copied = {*dataset.study.subjects.columns, dataset.key}
    pattern = f"{_SAYS_NOTHING}|{_OF_AN_OCCASION}" if terms else _SAYS_NOTHING
    own = [name for name in dataset.columns if name not in copied and not re.fullmatch(pattern, name)]
    # The most telling columns go first, so that a dataset with no placeholder is known by one column.
    telling = [name for name in (*terms, *dataset.candidates("PARAMCD")) if name in own]
    blank = np.full(len(dataset), bool(own))
    for name in dict.fromkeys([*telling, *own]):
        if not blank.any():
            break
        variable = dataset.table.column(name)
        empty = variable.missing & (True if variable.texts is None else variable.texts.isna().to_numpy())
        if role_of(name) is Role.FLAG:
            empty |= variable.packed.each(lambda flags: flags.eq("N"))
        elif name in terms:
            empty |= variable.packed.each(_says_none)
        blank &= empty
    return blank


def _says_none(terms: pd.Series) -> pd.Series:
    distinct = terms.dropna().drop_duplicates()
    return terms.isin(distinct[distinct.str.fullmatch(_NO_EVENT)] if is_text(terms) else [])
