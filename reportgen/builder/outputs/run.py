"""Runs one output: splits it by subgroup, has its kind compute and present it, and gathers the results."""

import re
import sys
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from html import escape
from typing import Any

import pandas as pd

from reportgen import limits
from reportgen.builder.outputs import arm_guard, idle_keys, registry
from reportgen.builder.outputs.concealment import concealed_numbers, concealed_output, concealed_warnings
from reportgen.builder.outputs.outline import Planned
from reportgen.charts.frames import check_frame_count, merge_frames
from reportgen.clinical.arms import ARM, Arms
from reportgen.clinical.selection import Selection
from reportgen.clinical.study import Study
from reportgen.config.options import FigureOptions, Options
from reportgen.errors import InputError, suggest
from reportgen.kind import Kind, Results, given
from reportgen.model import Block, Display, Fact, Output, Table, Text
from reportgen.tables.counted_records import lent, with_records
from reportgen.tables.engine import SummaryTable

_NOTHING = Text("<p>No records match this output.</p>")
_NARROWING = ("by", "where", "arms", "on_treatment")
"""An output with any of these says nothing on the front page, where they would not be seen."""
_NARROW_COLUMNS = 6
_STEP_VARIABLES = {"visit": "AVISIT", "arm": ARM, "subject": "USUBJID"}


@dataclass(frozen=True)
class Computed:
    """An output, the rows of its results file, its lines of the front page, its warnings, and what it read."""

    output: Output
    numbers: pd.DataFrame
    facts: tuple[Fact, ...]
    warnings: tuple[str, ...]
    datasets: str = ""


@dataclass(frozen=True)
class _Other:
    """An `OtherOutput`."""

    study: Study
    planned: Planned
    user: Callable[[], Selection]
    _tables: list[tuple[Selection, SummaryTable]] = field(default_factory=list)

    @property
    def options(self) -> Options:
        return self.planned.options

    @property
    def title(self) -> str:
        """Its text was masked only if it is in this edition."""
        return concealed_warnings(self.study, (self.planned.heading.title,))[0]

    @property
    def reference(self) -> str:
        return self.planned.heading.reference

    @cached_property
    def _computed(self) -> Computed:
        return run(self.study, self.planned, drawn=False, tables=self._tables)

    @property
    def population(self) -> str:
        return self._computed.output.population

    @property
    def source(self) -> str:
        """Its datasets, if it was computed."""
        return self._computed.datasets if "_computed" in vars(self) else ""

    @cached_property
    def arms(self) -> Arms:
        return Selection(
            self.study, self.options, given(registry.kind(self.options.kind).dataset, self.options)
        ).arms

    @property
    def numbers(self) -> pd.DataFrame:
        return self._computed.numbers

    def subjects(self, keys: Mapping[str, Any], statistic: str) -> tuple[str, ...]:
        if self._computed.numbers.empty:
            return ()
        for selection, table in self._tables:
            own = dict(keys)
            tags = {
                name: own.pop(f"by_{name.lower()}" if f"by_{name.lower()}" in own else name.lower(), None)
                for name in selection.subgroup
            }
            if (
                tags == selection.subgroup
                and not selection.present
                and (found := table.subjects(own, statistic))
            ):
                return lent(found, selection, self.user())
        return ()

    @cached_property
    def previous_numbers(self) -> pd.DataFrame | None:
        return run(self.study.previous, self.planned, drawn=False).numbers if self.study.previous else None


def run(
    study: Study,
    planned: Planned,
    *,
    drawn: bool = True,
    tables: list[tuple[Selection, SummaryTable]] | None = None,
) -> Computed:
    """Raises InputError, whose problems name the output and its line, if the data do not allow it.

    If only the numbers are wanted, it need not be `drawn`. Its summary tables are added to any `tables`.
    """
    try:
        kind = registry.kind(planned.options.kind)
        kind = kind if drawn else replace(kind, present=lambda *_: [])
        with _without_schema_checks():
            computed = _run(study, planned, kind, tables)
    except InputError as error:
        if not planned.guide:
            raise InputError(*map(planned.problem, error.problems)) from None
        computed = _not_made(study, planned, error)
    if planned.guide:  # nobody wrote its keys, and only three of the guide's displays speak on the front page
        facts = computed.facts if planned.guide in ("T5", "T6", "T7") else ()
        computed = replace(
            computed,
            facts=facts,
            warnings=tuple(w for w in computed.warnings if not idle_keys.is_about_an_idle_key(w)),
        )
    output, numbers = concealed_output(study, computed.output), concealed_numbers(study, computed.numbers)
    warnings = concealed_warnings(study, computed.warnings)
    return replace(computed, output=output, numbers=numbers, warnings=warnings)


def _not_made(study: Study, planned: Planned, error: InputError) -> Computed:
    """One of the guide's displays does not stop the build. In the open edition, even the cause may tell of the arms."""
    cause = "the data do not allow it in this edition." if study.arms.pooled else error.problems[0].message
    text = Text(f"<p>This display could not be made: {escape(study.masked(cause))}</p>")
    output = Output(planned.heading, (Display("main", "", (text,)),), landscape=False)
    return Computed(
        output, _results_file([]), (), (f"A display of the FDA's guide could not be made: {cause}",)
    )


def _run(
    study: Study, planned: Planned, kind: Kind[Any, Any], tables: list[tuple[Selection, SummaryTable]] | None
) -> Computed:
    options = with_step(planned.options, kind)
    others = {other.heading.id: _Other(study, other, lambda: whole) for other in planned.uses}
    whole: Selection = Selection(study, options, given(kind.dataset, options), others)
    whole.tables = tables
    arm_guard.refuse_withheld_parameters(whole)
    displays: list[Display] = []
    numbers = []
    facts: list[Fact] = []
    keys: set[str] = set()
    idle, matched = dict(options.idle_keys()), False
    for selection in _subgroups(whole, () if "by" in idle else options.by):
        shown = [(_bare(results), blocks) for results, blocks in _shown(kind, selection, options)]
        matched |= bool(shown)
        narrowing = [] if "where" in idle else _record_note(selection, bool(shown))
        for results, blocks in shown or [(Results(), [_NOTHING])]:
            subtitle = ", ".join(filter(None, [results.subtitle, selection.subgroup_label]))
            shared = selection.notes if results.shared_notes else []
            footnotes = tuple(dict.fromkeys([*results.footnotes, *narrowing, *shared, *planned.footnotes]))
            key, cautions = (
                _key(subtitle, keys),
                tuple(dict.fromkeys([*selection.cautions, *results.cautions])),
            )
            displays.append(Display(key, subtitle, tuple(blocks), footnotes, results.medium, cautions))
            numbers.append(_tagged(results.numbers, selection.subgroup))
            narrowed = any(map(options.shared, _NARROWING)) or isinstance(options.shared("period"), int)
            facts += [] if narrowed else results.facts
    population = source = datasets = ""
    results_file = _results_file(numbers)
    idle_keys.warn_of_options(whole)
    if kind.label or options.site_only:
        _check_mapping(whole)
        if matched:
            idle_keys.warn_of_results(
                whole, [b for display in displays for b in display.blocks], results_file
            )
        parts = [whole.population.label, whole.restriction(of_subjects=True), *_design(whole)]
        population = "; ".join(filter(None, parts))
        used = [other.source for other in others.values()]
        datasets = ", ".join(
            sorted({*filter(None, re.split(r", (?![^(]*\))", ", ".join([whole.datasets.source, *used])))})
        )
        whole.define_restriction(of_subjects=True)
        source = " ".join([f"{datasets}.", *whole.definitions]) if whole.definitions else datasets
    landscape = given(kind.landscape, options) and not _narrow(whole, displays)
    if options.orientation:
        landscape = options.orientation == "landscape"
    output = Output(planned.heading, tuple(displays), population, source, planned.text, landscape)
    arm_guard.guard(whole)
    warnings = tuple(whole.warnings)
    return Computed(with_records(whole, output), results_file, tuple(facts), warnings, datasets)


def _design(selection: Selection) -> Iterator[str]:
    """What must stand under the title, since it changes the meaning of every number."""
    if "arms" not in selection.applied:
        return
    allocation, own = selection.allocation, selection.options.shared("arms")
    if allocation.period:
        yield f"period {allocation.period}"
    chosen = (own and own.variable) or selection.options.as_randomised
    if chosen and allocation.basis and not selection.arms.pooled:
        yield "as randomised" if allocation.basis == "planned" else "as treated"
    if selection.window and "on_treatment" in selection.applied:
        yield f"up to {selection.window.end}"


def _narrow(selection: Selection, displays: Sequence[Display]) -> bool:
    """Tables that are wide for their arms' columns would look lost on a landscape page with one arm."""
    blocks = [block for display in displays for block in display.blocks if not isinstance(block, Text)]
    arms = selection.arms if "arms" in selection.applied else selection.study.arms
    return len(arms.labels) == 1 and all(
        isinstance(block, Table) and len(block.columns) <= _NARROW_COLUMNS for block in blocks
    )


def _bare(results: Results) -> Results:
    """Without what its kind added for its own use, which may be every record."""
    return Results(**{own.name: getattr(results, own.name) for own in fields(Results)})


def _without_schema_checks() -> AbstractContextManager[Any]:
    """Altair checks each part of a chart as it is made, which takes most of the time. Our tests do that."""
    if "altair" not in sys.modules:
        return nullcontext()
    from altair.utils.schemapi import debug_mode

    return debug_mode(False)


def with_step(options: Options, kind: Kind[Any, Any]) -> Options:
    """The options with `animate.by` as one of the kind's steps, or else as a variable's name."""
    if not isinstance(options, FigureOptions) or not options.animate:
        return options
    word = (options.animate.by or next(iter(kind.steps), "visit")).lower()
    word = next((step for step, name in _STEP_VARIABLES.items() if name == word.upper()), word)
    step = word if word in kind.steps else _STEP_VARIABLES.get(word, word.upper())
    return options.model_copy(update={"animate": options.animate.model_copy(update={"by": step})})


def _subgroups(whole: Selection, by: Sequence[str]) -> list[Selection]:
    selections = [whole]
    for name in by:
        parts: list[Selection] = []
        for selection in selections:
            parts += _split(selection, name)
            if len(parts) > limits.DISPLAYS_PER_BY:
                raise InputError(
                    f"`by: [{', '.join(by)}]` makes more than {limits.DISPLAYS_PER_BY} displays. "
                    "Group the values first, or narrow them with `where`."
                )
        selections = parts
    return selections or [whole]


def _split(selection: Selection, name: str, *, frames: bool = False) -> list[Selection]:
    """Finding a variable's values reads the records, which does not show that the kind does."""
    applied = set(selection.applied)
    parts = selection.split(name, frames=frames)
    if parts:
        selection.applied.intersection_update(applied)
    return parts


def _shown(
    kind: Kind[Any, Any], selection: Selection, options: Options
) -> Iterator[tuple[Results, Sequence[Block]]]:
    animate = options.animate if isinstance(options, FigureOptions) else None
    if not animate or animate.by in kind.steps:
        for results in kind.compute(selection, options):
            yield results, kind.present(results, selection, options)
        return
    name, still = str(animate.by), options.model_copy(update={"animate": None})
    frames = _split(selection, name, frames=True)
    check_frame_count(len(frames), animate)
    by_subtitle: dict[str, list[tuple[str, Results, Sequence[Block]]]] = {}
    for frame in frames:
        for results, blocks in _shown(kind, frame, still):
            by_subtitle.setdefault(results.subtitle, []).append((frame.subgroup[name], results, blocks))
        for note in frame.notes:
            selection.note(note)
        selection.cautions |= frame.cautions
    step = next((step for step, variable in _STEP_VARIABLES.items() if variable == name), "")
    label = step.capitalize() or selection.data().label(name)
    for subtitle, parts in by_subtitle.items():
        merged = Results(
            numbers=pd.concat([_tagged(results.numbers, {name: value}) for value, results, _ in parts]),
            subtitle=subtitle,
            cautions=[text for _, results, _ in parts for text in results.cautions],
            footnotes=_frame_footnotes(
                {f"{label} {value}": results.footnotes for value, results, _ in parts}
            ),
        )
        yield merged, merge_frames(label, [(value, blocks) for value, _, blocks in parts], animate)


def _frame_footnotes(by_frame: dict[str, Sequence[str]]) -> list[str]:
    """Footnotes that all frames share, then each frame's own under its name."""
    first, *others = by_frame.values()
    shared = [note for note in first if all(note in notes for notes in others)]
    return shared + [
        f"{name}: {note}" for name, notes in by_frame.items() for note in notes if note not in shared
    ]


def _record_note(selection: Selection, matched: bool) -> list[str]:
    if not selection.restriction(of_subjects=False) or (matched and idle_keys.ignores_records(selection)):
        return []
    selection.define_restriction(of_subjects=False)
    return [selection.record_note()]


def _check_mapping(selection: Selection) -> None:
    for name, column in selection.options.variables.items():
        known = [*selection.data().dataset.columns, *selection.data("adsl").dataset.columns]
        if column not in known and not any(
            column in selection.study.dataset(n).columns for n in selection.study.names
        ):
            raise InputError(
                selection.study.withheld(selection.data().dataset.name, column)
                or f"no dataset has a column {column}, which `variables` gives for {name}.{suggest(column, known)}"
            )


def display_key(subtitle: str) -> str:
    ascii_text = unicodedata.normalize("NFKD", subtitle).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", ascii_text)[:60].strip("-") or "main"


def _key(subtitle: str, taken: set[str]) -> str:
    stem = display_key(subtitle)
    key = next(k for n in range(1, len(taken) + 2) if (k := f"{stem}_{n}" if n > 1 else stem) not in taken)
    taken.add(key)
    return key


def _tagged(numbers: pd.DataFrame, subgroup: dict[str, str]) -> pd.DataFrame:
    taken = {*numbers.columns, "arm", "statistic", "value"}
    names = {name: f"by_{name.lower()}" if name.lower() in taken else name.lower() for name in subgroup}
    return (
        numbers.assign(**{names[name]: value for name, value in subgroup.items()})
        if len(numbers)
        else numbers
    )


def _results_file(parts: list[pd.DataFrame]) -> pd.DataFrame:
    numbers = pd.concat([part for part in parts if len(part)] or [pd.DataFrame()], ignore_index=True)
    groupings = [name for name in numbers.columns if name not in ("arm", "statistic", "value")]
    return numbers.reindex(columns=["arm", *groupings, "statistic", "value"])
