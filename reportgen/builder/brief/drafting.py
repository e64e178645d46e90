"""What the topics of the brief share while they are written."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from reportgen.builder.brief.sources import SourceOutput, SourcesByTopic
from reportgen.clinical.selection import Selection
from reportgen.clinical.study import Study
from reportgen.config.options import Options
from reportgen.model import BriefLink, SmallChart, Table

MOST_LINES = 50
"""Of cases, which have a line each. The count above them opens them all."""
_FEWEST_CHARTED = 20


class NotShownError(Exception):
    """The data lack what a topic needs. The message stands under its heading."""


@dataclass
class Draft:
    """One topic as it is written: the selections that it made, the outputs that it cites, its numbers and charts."""

    study: Study
    sources: SourcesByTopic
    selections: list[Selection] = field(default_factory=list)
    cited: list[str] = field(default_factory=list)
    numbers: list[pd.DataFrame] = field(default_factory=list)
    charts: list[SmallChart] = field(default_factory=list)

    @property
    def is_open(self) -> bool:
        return not self.study.shows_subjects

    @property
    def by_treatment(self) -> dict[str, str]:
        """The keys that put a death, or leaving, under the treatment of its period and not under the first."""
        return {"period": "all"} if self.study.periods and not self.is_open else {}

    def select(
        self, model: type[Options], dataset: str, found: Sequence[SourceOutput], /, **keys: Any
    ) -> Selection:
        """Reads the data as the first of the outputs `found` does, and cites those that read them alike."""
        usual = {"period": "all"} if self.study.periods and dataset != "adsl" else {}
        reading = found[0].reading if found else usual
        if "period" in keys:
            reading = reading | {"period": keys["period"]}
        if self.study.find(reading.get("dataset") or dataset) is None:
            lacking = {"adae": "adverse events", "adlb": "laboratory results"}.get(dataset, "subjects")
            raise NotShownError(f"The data have no {lacking}.")
        self.cited += [own.id for own in found if own.reading == reading]
        selection = Selection(self.study, model(kind="brief").model_copy(update=reading | keys), dataset)
        self.selections.append(selection)
        if selection.members().empty:
            raise NotShownError("No subject counts yet.")
        return selection

    def link(
        self, found: Sequence[SourceOutput], *row: str, view: str = "", holding: str = ""
    ) -> BriefLink | None:
        """To the first of these outputs that is cited, if any is."""
        return next((BriefLink(own.id, row, view, holding) for own in found if own.id in self.cited), None)

    def cite_only(self, links: Iterable[BriefLink | None]) -> None:
        used = {link.output for link in links if link}
        self.cited[:] = [output for output in self.cited if output in used]


def across(table: Table, links: Iterable[BriefLink | None]) -> tuple[tuple[BriefLink | None, ...], ...]:
    """Each row's link, for every one of its cells."""
    return tuple((link,) * len(row.cells) for row, link in zip(table.rows, links, strict=True))


def is_charted(selection: Selection) -> bool:
    """A chart of a handful of subjects says less than their table."""
    return len(selection.members()) >= _FEWEST_CHARTED


def in_sentence_case(text: str) -> str:
    """For text that is all in capitals. A word with no vowel, such as QT, keeps them."""
    lower = re.sub(r"\w*[AEIOUY]\w*", lambda word: word[0].lower(), text) if text.isupper() else text
    return lower[:1].upper() + lower[1:]


def differences(counts: pd.DataFrame, key: str, selection: Selection) -> pd.DataFrame:
    """For each value of `key` in a tally: `n` subjects, the `highest` percentage of any arm, and the `largest` and
    the `mean` size of the differences between the arms that are compared. With one arm, those are its percentage.
    """
    arms = selection.arms
    shares, sizes = (counts.pivot(index=key, columns="arm", values=name) for name in ("pct", "n"))
    pairs = [pair for pair in arms.pairs() if pair[0] in arms.labels]
    gaps = pd.concat([(shares[a] - shares[b]).abs() for a, b in pairs], axis=1) if pairs else shares
    found = {
        "n": sizes[arms.with_total[-1]],
        "highest": shares[list(arms.labels)].max(axis=1),
        "largest": gaps.max(axis=1),
        "mean": gaps.mean(axis=1),
    }
    return pd.DataFrame(found).fillna(0).round(9)


def ranked(sizes: pd.DataFrame, by: str) -> list[str]:
    """Ties go to the row with more subjects, and then by name."""
    return list(sizes.sort_index().sort_values([by, "n"], ascending=False, kind="stable").index)
