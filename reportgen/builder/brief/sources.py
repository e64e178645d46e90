"""Finds the outputs that count as the brief does, and so are the sources of its numbers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from reportgen.builder.outputs.outline import Planned
from reportgen.config.options import Options
from reportgen.model import Heading
from reportgen.tables.term_options import EVENTS, topic

_NARROWING = {"by", "population", "arms", "on_treatment"}
_SERIOUS = ("AESER='Y'", 'AESER="Y"')
_LOOKS = {"number": None, "title": None, "footnotes": (), "text": None, "orientation": None, "edition": None}
_EVERY = {"deaths", "interest", "common_terms", "laboratory"}
"""The topics that may need several outputs. The others cite their first."""


@dataclass(frozen=True)
class SourceOutput:
    """Its `options` lack the keys that change only its look, so that an edit of those keeps the brief as it is."""

    id: str
    options: Options

    @property
    def reading(self) -> dict[str, Any]:
        """The keys that say how the data are read, which the brief takes over."""
        return {key: getattr(self.options, key) for key in ("dataset", "variables", "period")}


SourcesByTopic = Mapping[str, tuple[SourceOutput, ...]]
"""The outputs of each topic, in the report's order."""


def _of_events(own: Any) -> bool:
    """Whether an overview or a table counts treatment-emergent adverse events."""
    is_other = own.kind != "ae_overview" and topic(own) is not EVENTS
    return not (is_other or own.emergent is False or own.dataset not in (None, "adae", "ae"))


def _of_all_events(own: Any) -> bool:
    return _of_events(own) and not (own.terms or own.query or getattr(own, "groups", None))


def _of_terms(own: Any, common: bool = False) -> bool:
    """Whether a table has a row for every term, however rare; or with `common`, for every term at its `threshold`."""
    return (
        own.kind == "ae_table"
        and _of_all_events(own)
        and own.levels[-1] == "AEDECOD"
        and bool(own.threshold) == common
        and not (own.has_queries or own.difference_threshold or own.rate_threshold)
    )


def _keeps_serious(own: Any) -> bool:
    if own.where:
        return not own.only and "".join(own.where.upper().split()) in _SERIOUS
    return bool(own.only == "serious")


def _of_interest(own: Any) -> bool:
    if own.kind not in ("ae_table", "ae_overview") or own.only or not _of_events(own) or own.outside_queries:
        return False
    return bool(own.query_names or (own.terms if own.kind == "ae_overview" else own.groups))


def _of_laboratory(own: Any) -> bool:
    return (
        own.kind == "outlier_table"
        and own.applies_standard
        and own.post_baseline == "any"
        and (own.min_level or 0) <= 2
        and not own.timepoints
        and (own.dataset or "lb").removeprefix("ad").startswith("lb")
    )


def _lists(own: Any, preset: str) -> bool:
    return bool(own.kind == "listing" and own.preset == preset)


_RULES: dict[str, Callable[[Any], bool]] = {
    "subjects": lambda own: own.kind == "disposition" and "ends" in own.parts,
    "deaths": lambda own: own.kind == "death_table" or _lists(own, "deaths"),
    "overview": lambda own: own.kind == "ae_overview" and _of_all_events(own) and not own.only,
    "serious_terms": lambda own: _of_terms(own) and _keeps_serious(own),
    "serious_cases": lambda own: _lists(own, "serious_events"),
    "interest": _of_interest,
    "terms": lambda own: _of_terms(own) and not own.only,
    "common_terms": lambda own: (
        (_of_terms(own, common=True) or (_of_terms(own) and own.comparisons.risk_difference)) and not own.only
    ),
    "liver": lambda own: own.kind == "liver_plot" and "hepatocellular" in own.plots,
    "laboratory": _of_laboratory,
    "new": lambda own: own.kind == "changes",
    "exposure": lambda own: own.kind == "exposure",
}


def sources_among(outputs: Iterable[Planned]) -> SourcesByTopic:
    """An output of some of the subjects, of one period or of other groups has other numbers, and is no source."""
    whole = [
        SourceOutput(planned.heading.id, own.model_copy(update=_LOOKS))
        for planned in outputs
        if not _NARROWING & (own := planned.options).model_fields_set
        and own.shared("period") in (None, "all")
    ]
    return {
        name: tuple(
            own for own in whole if (name == "serious_terms" or not own.options.where) and rule(own.options)
        )[: None if name in _EVERY else 1]
        for name, rule in _RULES.items()
    }


def headings_of(sources: SourcesByTopic, outputs: Sequence[Planned], checks: Heading) -> dict[str, Heading]:
    """The headings of the sources and of the appendix of data `checks`, by id."""
    ids = {own.id for found in sources.values() for own in found}
    return {own.heading.id: own.heading for own in outputs if own.heading.id in ids} | {checks.id: checks}
