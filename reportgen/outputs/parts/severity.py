"""The worst severity or toxicity grade of a subject's events."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from reportgen.data.ordering import as_text
from reportgen.data.selection import MISSING, Selection
from reportgen.errors import some

SCALES = {"severity": "AESEV", "grade": "AETOXGR"}
SEVERE = 3
WORST_NOTE = "A subject counts once, at the worst level recorded, and under Missing only if none was."
_WORDS = {"MILD": 1, "MODERATE": 2, "SEVERE": SEVERE, "LIFE": 4, "FATAL": 5, "DEATH": 5}


def rank(level: str) -> int:
    """1 for mild or grade 1, up to 5 for fatal; -1 for a word of no known scale, and -2 for Missing."""
    if digit := re.search(r"\d", level):
        return int(digit[0])
    return -2 if level == MISSING else max((n for word, n in _WORDS.items() if word in level), default=-1)


def in_order(levels: Iterable[str]) -> list[str]:
    """From mild to fatal, then those of no rank."""
    return sorted(set(levels), key=lambda level: (rank(level) < 0, abs(rank(level)), level))


def level_label(variable: str, level: str) -> str:
    word = "Grade" if variable == SCALES["grade"] else "Severity"
    return f"{word} {level}" if level.isdigit() else level.capitalize()


def graded(selection: Selection, events: pd.DataFrame, variable: str) -> pd.DataFrame:
    """The events with their `level` on this scale, and its `rank`."""
    data = selection.data()
    level = as_text(data.maybe(variable).iloc[events.index]).str.upper().fillna(MISSING)
    ranks = {text: rank(text) for text in level.unique()}
    if unknown := sorted(text for text, place in ranks.items() if place == -1):
        selection.warn(
            f"{data.dataset.title}.{variable}: {some(unknown)} cannot be ranked, so any other level counts "
            "as worse. Use MILD, MODERATE and SEVERE, or grades 1 to 5."
        )
    return events.assign(variable=variable, level=level.array, rank=level.map(ranks).to_numpy(dtype=int))


def at_worst(events: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Of `graded` events, each subject's worst within each combination of `keys`."""
    ranked = events.sort_values(["rank", "level"], ascending=False, kind="stable")
    return ranked.drop_duplicates([*keys, "subject"])
