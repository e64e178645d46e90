"""The kind `death_table`."""

from collections.abc import Iterator

from reportgen.clinical.categories import by_frequency
from reportgen.clinical.deaths import DEATH_RULE, deaths_are_known
from reportgen.clinical.emergence import is_emergent
from reportgen.clinical.seriousness import fatal_is_known
from reportgen.config.options import EVERYONE, Population
from reportgen.plugin import (
    ComparisonOptions,
    Kind,
    RecordSource,
    Results,
    Selection,
    SummaryTable,
    VariableName,
    adverse_events,
    as_text,
    deaths,
)
from reportgen.tables.formats import COUNT_NOTE
from reportgen.tables.sources import DEATH_RECORDS

_CAUSES = ("DTHCGR1", "DTHCAUS")
_NO_CAUSE = "Not recorded"
_EVENTS = RecordSource("adae")


class DeathOptions(ComparisonOptions):
    """Deaths by cause, and then fatal adverse events by term."""

    counts_undosed = True

    cause: VariableName | None = None
    """The subject-level variable of the cause of death. By default DTHCGR1, or else DTHCAUS."""

    def population_within(self, usual: Population) -> Population:
        """A subject who died before the first dose counts too."""
        return EVERYONE if usual.is_safety else usual


def compute(selection: Selection, options: DeathOptions) -> Iterator[Results]:
    if selection.members().empty:
        return
    table = SummaryTable(
        selection, total=options.total, comparisons=options.comparisons, source=DEATH_RECORDS
    )
    dead, subjects = deaths(selection), selection.data("adsl")
    notes = [COUNT_NOTE, f"Deaths: subjects with {DEATH_RULE}."]
    if not deaths_are_known(selection, dead):
        table.not_collected("All deaths")
    else:
        table.count_row("All deaths", dead, {"variable": "DTHFL", "level": "Y"}, strong=True)
    cause = options.cause or next(filter(subjects.has, _CAUSES), None)
    if cause:
        causes = as_text(subjects[cause].iloc[dead.index]).fillna(_NO_CAUSE)
        for text in sorted(by_frequency(causes), key=_NO_CAUSE.__eq__):
            table.count_row(text, dead[causes.eq(text)], {"variable": cause, "level": text}, indent=1)
    elif len(dead):
        table.not_collected("Cause of death", indent=1)
    if selection.has("adae") and selection.data("adae").has("AEDECOD"):
        _fatal_events(selection, table)
        notes.append("A subject with several fatal events counts under each of their terms.")
    yield Results(
        numbers=table.numbers, footnotes=[*notes, *table.footnotes], blocks=[table.table("Subjects")]
    )


def _fatal_events(selection: Selection, table: SummaryTable) -> None:
    events = adverse_events(selection, ["TRTEMFL"], dataset="adae", emergent=False)
    fatal, emergent = events["fatal"], is_emergent(events)
    parts = {"emergent": ("Fatal treatment-emergent event", events[fatal & emergent])}
    if (fatal & ~emergent).any():
        parts["not_emergent"] = ("Fatal event that was not treatment-emergent", events[fatal & ~emergent])
    for category, (label, rows) in parts.items():
        if len(events) and not fatal_is_known(selection.data("adae")):
            table.not_collected(label)
            continue
        table.count_row(label, rows, {"category": category}, strong=True, source=_EVENTS)
        for term in by_frequency(rows.drop_duplicates(["subject", "term"])["term"]):
            table.count_row(
                term,
                rows[rows["term"].eq(term)],
                {"category": category, "term": term},
                indent=1,
                source=_EVENTS,
            )


KIND = Kind(label="Table", title="Deaths", options=DeathOptions, compute=compute)
