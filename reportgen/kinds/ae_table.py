"""The kind `ae_table`."""

from collections.abc import Iterator
from functools import cache
from typing import Literal, Self

import pandas as pd
from pydantic import NonNegativeFloat, model_validator

from reportgen.clinical import severity
from reportgen.clinical.events import any_event
from reportgen.clinical.footnotes import and_joined, stated
from reportgen.clinical.severity_scale import SEVERE
from reportgen.plugin import Kind, Results, Selection, SubColumn
from reportgen.stats.rounding import DASH
from reportgen.tables.comparisons import Comparisons
from reportgen.tables.formats import COUNT, NOT_COLLECTED
from reportgen.tables.incidence import IncidenceOptions, incidence
from reportgen.tables.incidence_table import IncidenceTable
from reportgen.tables.term_options import EVENTS, Order, Percentage, TermOptions, title, topic
from reportgen.tables.terms import Terms

_WORSE = "≥3"


class EventTableOptions(IncidenceOptions, TermOptions):
    """Subjects with adverse events by organ class and term; or with medications or history, by any two levels."""

    threshold: Percentage = 0
    """A term is shown only if at least this percentage of the subjects in some arm had it."""
    difference_threshold: Percentage = 0
    """A term is shown only if an arm that meets `threshold` is also at least this many percentage points above
    the control."""
    rate_threshold: NonNegativeFloat = 0
    """A term is shown only if an arm that meets `threshold` also has at least this rate per 100 person-years.
    Setting it adds the rates to the table."""
    order: Order = "frequency"
    """How the classes, and the terms within each, are sorted. `risk_difference` also shows that difference."""
    worst: Literal["severity", "grade"] | None = None
    """Adds rows under each class and term that count subjects by their worst severity, or by their worst
    toxicity grade."""
    grades: bool = False
    """Whether to show the subjects with an event of grade 3 or worse beside those with one of any grade."""

    @model_validator(mode="after")
    def _one_use_of_rows(self) -> Self:
        if self.grades and (self.worst or self.subgroups):
            raise ValueError("`grades` cannot go with `worst` or `subgroups`. Remove one, or use `by`.")
        return self

    @property
    def shows_rates(self) -> bool:
        return super().shows_rates or self.rate_threshold > 0

    @property
    def comparisons(self) -> Comparisons:
        differs = self.risk_difference or self.order == "risk_difference" or self.difference_threshold > 0
        return Comparisons(differs, self.p_values, self.interval)

    @property
    def keys_for_several_arms(self) -> list[str]:
        return [
            *super().keys_for_several_arms,
            *(["order"] if self.order == "risk_difference" else []),
            "difference_threshold",
        ]

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if self.order == "risk_difference" and not self.risk_difference:
            yield "risk_difference", "`order: risk_difference` always shows the difference"


def compute(selection: Selection, options: EventTableOptions) -> Iterator[Results]:
    terms, data = Terms(selection, options), selection.data()
    scale = severity.SCALES[options.worst] if options.worst else None
    if options.grades:
        scale = next(filter(data.has, ("AETOXGR", "AESEV")), "AETOXGR")
    graded = scale is not None and data.has(scale)

    @cache
    def members(meeting: Selection) -> pd.DataFrame:
        rows = terms.members(meeting)
        if not (scale and graded):
            return rows
        levels = severity.graded(meeting, rows, scale)
        if options.grades:
            return pd.concat([rows, levels[levels["rank"] >= SEVERE].assign(level=_WORSE)])
        worst = severity.at_worst(levels, terms.keys)
        places = {level: at for at, level in enumerate(severity.in_order(worst["level"].unique()))}
        return pd.concat([rows, worst.sort_values("level", key=lambda s: s.map(places), kind="stable")])

    lines = terms.lines
    if options.grades and graded:  # every line has the second count, even if it is zero
        lines = pd.concat([lines, members(selection)[list(lines)].query("variable == ''").drop_duplicates()])
        lines = pd.concat([lines, lines.assign(variable=scale, level=_WORSE)])
    found = incidence(selection, options, members, lines)
    if found.counts["N"].eq(0).all() or found.counts[terms.keys].eq("").all(axis=None):
        return
    found, notes = terms.arranged(
        found, options.order, options.threshold, options.difference_threshold, options.rate_threshold
    )
    table = IncidenceTable(
        selection, options, found, options.counts_events(terms.topic is EVENTS and not graded)
    )
    _declare_rows(selection, table, terms, options, graded)
    beside = None
    if options.grades:
        label = "Severe or worse\nn (%)" if scale == "AESEV" else "Grade ≥3\nn (%)"
        beside = SubColumn(
            label, COUNT, {"variable": scale, "level": _WORSE}, DASH if graded else NOT_COLLECTED
        )
        rows = members(selection).query("variable == ''")
        if graded and (
            ungraded := severity.graded(selection, rows[~rows.index.duplicated()], str(scale))["rank"]
            .lt(0)
            .sum()
        ):
            notes.append(stated(ungraded, "event[|s] with no grade count[s|] only under any grade."))
    numbers = table.numbers
    if options.query_columns:
        numbers["query"] = numbers[terms.path[terms.levels.index(options.query_columns[0])]]
    worst_note = [severity.WORST_NOTE] if graded and options.worst else []
    yield Results(
        numbers=numbers,
        footnotes=[*terms.footnotes, *table.footnotes, *worst_note, *notes],
        blocks=[table.shown("\n".join(terms.heads), not (options.worst or options.subgroups), beside)],
    )


def _declare_rows(
    selection: Selection, table: IncidenceTable, terms: Terms, options: EventTableOptions, graded: bool
) -> None:
    anything = "Any of those below" if terms.narrowed else f"Any {terms.topic.one}"
    if terms.topic is EVENTS and not terms.narrowed:
        anything = any_event(selection, options, chosen=bool(options.outside_queries))
    for line in table.lines:
        names = [name for key in terms.path if (name := getattr(line, key))]
        if not line.variable:
            table.line(
                line, names[-1] if names else anything, max(len(names) - 1, 0), len(names) < len(terms.path)
            )
        elif not options.grades:
            table.line(line, "", indent=len(terms.path) if names else 1)
        if options.worst and not graded and line is table.lines[0]:
            table.not_collected(f"Worst {options.worst}", indent=1)


def _title(options: EventTableOptions) -> str:
    known = dict(zip(("AEBODSYS", "AEDECOD"), topic(options).levels, strict=True))
    if options.by_query:
        known |= {"SYSTEM": "organ system", "QUERY": f"{options.scope} query"}
    levels = options.shown_levels
    parts = [known[name].lower() for name in levels if name in known]
    parts = parts if len(parts) == len(levels) and not options.groups else []
    if options.worst or options.grades:
        parts.append(f"worst {options.worst}" if options.worst else "grade")
    return f"{title(options)} by {and_joined(parts)}" if parts else title(options)


KIND = Kind(
    label="Table",
    title=_title,
    options=EventTableOptions,
    compute=compute,
    closed_only=lambda options: options.difference_threshold > 0,
    dataset=lambda options: topic(options).dataset,
)
