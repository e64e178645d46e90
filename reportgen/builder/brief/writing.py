"""Writes the brief's topics in order. None of them can stop a build, or give a warning."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from reportgen.builder.brief import events, laboratory, subjects
from reportgen.builder.brief.drafting import Draft, NotShownError
from reportgen.builder.brief.sources import SourcesByTopic
from reportgen.builder.outputs.concealment import concealed_numbers, concealed_warnings
from reportgen.clinical.checks.registry import CHECKS
from reportgen.clinical.study import Study
from reportgen.errors import FileChangedError, InputError
from reportgen.model import Brief, BriefCut, BriefTopic, Display, Heading, Output, SmallChart, Table
from reportgen.tables.counted_records import with_records

_DOUBT = "The data gave warnings that may bear on these counts"


@dataclass(frozen=True)
class _Topic:
    """`name` is the `topic` of its results. The open edition has it only if it has one of the sources `open_with`."""

    name: str
    title: str
    write: Callable[[Draft], BriefTopic | None]
    open_with: tuple[str, ...]


_TOPICS = (
    _Topic("subjects", "Where subjects stand", subjects.standing, ("subjects",)),
    _Topic("duration", "", subjects.time_on_treatment, ("exposure",)),
    _Topic("deaths", "Deaths", subjects.died, ("subjects", "deaths")),
    _Topic("serious", "Serious adverse events", events.serious, ("overview", "serious_terms")),
    _Topic("interest", "Events of special interest", events.of_interest, ("interest",)),
    _Topic("differences", "Largest differences in adverse events", events.largest_differences, ("terms",)),
    _Topic("liver", "Hy's law", laboratory.hys_law, ("liver",)),
    _Topic("laboratory", "Laboratory signals", laboratory.signals, ("laboratory",)),
    _Topic("new", "What is new", subjects.new, ("new",)),
    _Topic("checks", "Contradictions in the data", subjects.contradictions, ()),
)
_CUTS: tuple[tuple[str, Literal["rows", "lines", "charts", "arms"], int], ...] = (
    ("subjects", "rows", 1),
    ("deaths", "lines", 25),
    ("liver", "lines", 10),
    ("laboratory", "rows", 4),
    ("differences", "rows", 3),
    ("", "charts", 0),
    ("interest", "rows", 5),
    ("deaths", "lines", 12),
    ("liver", "lines", 6),
    ("laboratory", "rows", 2),
    ("differences", "rows", 2),
    ("serious", "rows", 3),
    ("interest", "rows", 3),
    ("deaths", "lines", 5),
    ("liver", "lines", 3),
    ("", "arms", 0),
    *((name, "rows", 1) for name in ("laboratory", "differences", "interest", "serious")),
    ("liver", "lines", 0),
    ("deaths", "lines", 0),
)
"""What gives way when two pages are too few, from what matters least: a topic, its part, and how much of that stays.

The counts of deaths, of serious events and of liver cases, what is new, and the contradictions always stay.
"""


def write_brief(study: Study, name: str, sources: SourcesByTopic, checks: str) -> tuple[Brief, pd.DataFrame]:
    """The brief and its results. `checks` is the id of the appendix of data checks."""
    topics: dict[str, BriefTopic] = {}
    charts: list[SmallChart] = []
    numbers = [pd.DataFrame(columns=["arm", "topic"])]
    for topic in _TOPICS:
        draft = Draft(study, sources)
        # A committee may keep even pooled safety results from its open session, by leaving their outputs out.
        if draft.is_open and topic.open_with and not any(sources[own] for own in topic.open_with):
            continue
        if topic.name == "checks":
            draft.cited.append(checks)
        try:
            written = _with_records(draft, _with_doubts(draft, topic.write(draft)))
        except (FileChangedError, MemoryError):  # These pass, so a brief that tells of them must not be kept.
            raise
        except Exception as error:  # the study file never asked for this, so the report must go on without it
            written, draft = BriefTopic("", note=_why_not(draft, error)), Draft(study, sources)
        cited = tuple(dict.fromkeys(draft.cited))
        if written and topic.title:
            total = len(draft.selections[0].arms.with_total) if draft.selections else 1
            written = replace(written, title=written.title or topic.title, sources=cited, total=total)
            topics[topic.name] = _concealed(study, written)
        charts += [replace(chart, sources=cited) for chart in draft.charts]
        numbers += [part.assign(topic=topic.name) for part in draft.numbers if len(part)]
    results = pd.concat(numbers, ignore_index=True)
    keys = [column for column in results if column not in ("statistic", "value")]
    results = concealed_numbers(study, results.reindex(columns=[*keys, "statistic", "value"]))
    places = {own: at for at, own in enumerate(topics)} | {"": 0}
    cuts = tuple(BriefCut(part, places[own], most) for own, part, most in _CUTS if own in places)
    return Brief(name, tuple(topics.values()), tuple(charts), cuts), results


def _why_not(draft: Draft, error: Exception) -> str:
    """In the open edition, even the cause may tell of the arms."""
    if isinstance(error, NotShownError):
        return str(error)
    if not isinstance(error, InputError):
        return f"Not shown, owing to a fault in reportgen ({type(error).__name__})."
    return "Not shown: " + ("the data do not allow it." if draft.is_open else error.problems[0].message)


def _with_doubts(draft: Draft, topic: BriefTopic | None) -> BriefTopic | None:
    """What would have been a warning is said in place, but for the data checks, which have a topic of their own."""
    findings = tuple(check.says.partition("{}")[0] for check in CHECKS)
    findings += ("Arms are compared with",)  # the heads of the columns say with which
    warnings = [text for own in draft.selections for text in own.warnings]
    warnings = [text for text in warnings if not text.startswith(findings)]
    if not topic or not warnings:
        return topic
    doubt = f"{_DOUBT}: see the data notes." if draft.cited else f"{_DOUBT}. The first: {warnings[0]}"
    return replace(topic, note=f"{topic.note} {doubt}".strip())


def _with_records(draft: Draft, topic: BriefTopic | None) -> BriefTopic | None:
    if not topic or topic.table is None or not draft.selections:
        return topic
    alone = Output(Heading("", "", "", ""), (Display("", "", (topic.table,)),))
    found = with_records(draft.selections[0], alone)
    (table,) = found.displays[0].blocks
    assert isinstance(table, Table)
    return replace(topic, table=table, subjects=found.subjects, records=found.records)


def _concealed(study: Study, topic: BriefTopic) -> BriefTopic:
    topic = replace(topic, note=concealed_warnings(study, (topic.note,))[0])
    if study.shows_subjects or topic.table is None:
        return topic
    rows = (replace(row, cells=tuple(replace(c, subjects=()) for c in row.cells)) for row in topic.table.rows)
    return replace(topic, table=replace(topic.table, rows=tuple(rows)), lines=())
