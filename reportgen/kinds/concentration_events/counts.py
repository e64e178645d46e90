"""Counts the subjects with each term, out of those with a concentration on each treatment or pool."""

from collections.abc import Iterator, Sequence

import pandas as pd

from reportgen.data.ordering import natural
from reportgen.kinds.concentration_events import wording
from reportgen.plugin import TOTAL, RecordSource, Selection, SubColumn, SummaryTable, Table
from reportgen.tables.formats import COUNT, NOT_COLLECTED
from reportgen.tables.listings import join

_EVENTS = RecordSource(
    columns={
        "term": "Event",
        "began": "Start (h)",
        "ended": "End (h)",
        "severity": "Severity",
        "seriousness": "Serious",
        "relationship": "Relationship",
    },
    note="Hours are from the dose.",
)


def _name(*parts: str) -> str:
    return ", ".join(filter(None, parts))


class TreatmentGroups:
    """The profiles that share a graph by term: those of one treatment or pool, in one setting such as Day 1.

    If the output's `arms` names a variable, its values are the groups, and the treatment is part of the setting.
    """

    def __init__(self, selection: Selection, profiles: pd.DataFrame) -> None:
        self._selection, self.arms = selection, selection.arms
        if selection.allocation.basis is None:
            treatment = profiles["treatment"].where(profiles["treatment"].ne(profiles["arm"]))
            profiles = profiles.assign(setting=join([treatment, profiles["setting"]], ", "))
        else:
            profiles = profiles.assign(arm=profiles["treatment"])
            found = natural(profiles["arm"].unique())
            labels = [name for name in dict.fromkeys([*self.arms.labels, *found]) if name in found]
            self.arms = selection.study.arrange(labels, selection.options.shared("arms"))
        self._profiles = profiles.assign(
            setting=profiles["setting"].fillna(""), group=join([profiles["arm"], profiles["setting"]], ", ")
        )
        self._settings = natural(self._profiles["setting"].unique())

    def each(self) -> Iterator[tuple[str, pd.DataFrame, bool]]:
        """Each graph's name and profiles, and whether it is a pool's."""
        profiles = self._profiles
        for group in self.arms.groups:
            for setting in self._settings:
                own = profiles[
                    profiles["arm"].isin(self.arms.within(group)) & profiles["setting"].eq(setting)
                ]
                if len(own):
                    yield _name(group, setting), own, group in self.arms.pools

    def counted(
        self, events: pd.DataFrame, terms: Sequence[str], collected: bool
    ) -> tuple[Table, pd.DataFrame]:
        """The table of these terms, and its rows of the results file."""
        table, by = SummaryTable(self._selection, total=False, arms=self.arms), ["term", "setting"]
        events = events.assign(
            began=wording.starts(events),
            ended=wording.ends(events),
            seriousness=events["serious"].map({True: "Y"}),
        )
        counts = table.count(
            events.join(self._profiles[["arm", "setting"]], on="profile"),
            by,
            out_of=self._profiles,
            per=["setting"],
            every=pd.MultiIndex.from_product([terms, self._settings], names=by).to_frame(index=False),
            statistics=(),
            source=_EVENTS,
        )
        counts = counts.assign(events_subjects=counts["subjects"])
        table.add(counts[counts["N"] > 0], by, ["n", "N", "pct", "events"] if collected else ["N"])
        alone = self.arms.groups[0] if len(self.arms.groups) == 1 else ""
        for term in terms:
            for setting in self._settings:
                table.row(_name(term, alone, setting) or "Any event", {"term": term, "setting": setting})
        columns = [
            SubColumn("N", "{N}"),
            SubColumn("Subjects with the event, n (%)", COUNT if collected else NOT_COLLECTED),
            SubColumn("Events", "{events}" if collected else NOT_COLLECTED),
        ]
        return table.table_down("Event", columns, sizes=False), self._as_results(table.numbers)

    def _as_results(self, numbers: pd.DataFrame) -> pd.DataFrame:
        """`treatment` names the graph. Unless the output chooses, `arm` is Total where that is none of its groups."""
        selection = self._selection
        names = pd.Series(list(map(_name, numbers["arm"], numbers["setting"])), dtype="str")
        if selection.allocation.basis and not selection.options.shared("period"):
            numbers = numbers.assign(arm=names.where(names.isin(selection.arms.groups), TOTAL))
        return numbers.assign(treatment=names)[["arm", "treatment", "term", "statistic", "value"]]
