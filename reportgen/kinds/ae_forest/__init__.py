"""The kind `ae_forest`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import pandas as pd
from pydantic import Field

from reportgen.kinds.ae_forest.chart import forests
from reportgen.model import Block, Fact, Text
from reportgen.plugin import FigureOptions, Kind, Many, Results, Selection, VariableName, formatted
from reportgen.stats.intervals import Method
from reportgen.stats.rounding import settled
from reportgen.tables.formats import DIFFERENCE
from reportgen.tables.incidence import IncidenceOptions, incidence
from reportgen.tables.incidence_table import IncidenceTable
from reportgen.tables.term_options import EVENTS, Order, Percentage, TermOptions, title, topic
from reportgen.tables.terms import Terms, among

_LARGEST = 5


class ForestOptions(TermOptions, FigureOptions):
    """Each term's incidence by arm, beside its risk difference from the control with the 95% interval."""

    most_levels = 1

    levels: Annotated[Many[VariableName], Field(min_length=1)] = ("AEDECOD",)
    """The variable whose values are the rows, such as AEBODSYS. If you give `query`, the default is QUERY."""
    threshold: Percentage = 5
    """A term is shown only if at least this percentage of some arm had it, unless `terms` or `groups` are given."""
    order: Order = "risk_difference"
    """How the rows are sorted."""
    interval: Method = "miettinen-nurminen"
    """The method for the interval of a risk difference."""

    @property
    def uses_control(self) -> bool:
        return True

    @property
    def keys_for_several_arms(self) -> list[str]:
        return ["interval", *(["order"] if self.order == "risk_difference" else [])]

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if self.threshold and (self.terms or self.groups or self.query_names):
            yield "threshold", "the terms and groups that you name are shown however rare they are"
        if self.groups and self.levels[0].startswith("AE"):
            yield "levels", "the rows are those of `groups`"


@dataclass(kw_only=True)
class Forest(Results):
    """`counts` has a row for each `term` and arm, and `differences` for each term and pair of `table.pairs`."""

    head: str
    counts: pd.DataFrame
    differences: pd.DataFrame
    table: IncidenceTable


def compute(selection: Selection, options: ForestOptions) -> Iterator[Forest]:
    counting = IncidenceOptions(
        kind=options.kind, total=False, risk_difference=True, interval=options.interval
    )
    terms = Terms(selection.whole, options)
    whole = incidence(selection.whole, counting, terms.members, terms.lines)
    if whole.counts[terms.keys].eq("").all(axis=None):
        return
    threshold = 0 if options.groups or options.terms or options.query_names else options.threshold
    whole, notes = terms.arranged(whole, options.order, threshold)
    lines = whole.counts.loc[whole.counts[terms.innermost].ne(""), [*terms.keys, "variable", "level"]]
    # Every frame of an animation has the same rows, in the same order.
    found = whole if selection.whole is selection else incidence(selection, counting, terms.members, lines)
    found = replace(found, counts=among(found.counts, lines, terms.keys))
    table = IncidenceTable(selection, counting, found, events=False)
    for line in table.lines:
        table.line(line, getattr(line, terms.innermost))
    counts = found.counts.assign(term=found.counts[terms.innermost])
    differences = table.comparisons.of(counts, ["term"], table.pairs)
    usual = (
        terms.topic is EVENTS
        and not (terms.narrowed or options.only or options.query)
        and options.emergent is not False
    )
    yield Forest(
        numbers=table.numbers,
        footnotes=[*Terms(selection, options).footnotes, *table.footnotes, *notes],
        facts=list(_facts(differences, table.groups)) if usual and terms.innermost == "term" else [],
        head=terms.heads[0],
        counts=counts,
        differences=differences,
        table=table,
    )


def _facts(differences: pd.DataFrame, groups: Sequence[str]) -> Iterator[Fact]:
    for reference, rows in differences.assign(text=formatted(DIFFERENCE, differences)).groupby("versus"):
        sizes = pd.Series(settled(rows["rd"].abs()), rows.index).groupby(rows["term"], sort=False).max()
        heading = f"Largest risk differences from {reference}, percentage points (95% CI); descriptive"
        for term in sizes[sizes > 0].nlargest(_LARGEST).index:
            texts = rows[rows["term"] == term].set_index("arm")["text"].to_dict() | {reference: "reference"}
            yield Fact(heading, term, tuple((group, texts.get(group, "")) for group in groups))


def present(results: Forest, selection: Selection, options: ForestOptions) -> list[Block]:
    if results.counts.empty:
        return [Text("<p>No term reaches the threshold.</p>")]
    return [
        *forests(
            selection,
            results.counts,
            results.differences,
            options.orientation == "landscape",
            options.animate,
        ),
        results.table.shown(results.head, sortable=True),
    ]


KIND = Kind(
    label="Figure",
    title=lambda options: f"{title(options)}: incidence and risk difference",
    options=ForestOptions,
    compute=compute,
    present=present,
    dataset=lambda options: topic(options).dataset,
    landscape=False,
    closed_only=True,
    steps=("arm",),
)
