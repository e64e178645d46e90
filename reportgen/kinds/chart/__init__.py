"""The kind `chart`, which draws a user's own Vega-Lite specification over a dataset."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Annotated
from weakref import WeakKeyDictionary

import pandas as pd
from pydantic import AfterValidator

from reportgen.charts.frames import Glide, Sketch, printed_frames
from reportgen.config.fields import FreeForm
from reportgen.data.tables import is_text
from reportgen.errors import some
from reportgen.kinds.chart import fields, loading, schema, styling, tables, universal_time
from reportgen.kinds.chart.fixed_scales import fix_scales
from reportgen.kinds.chart.walking import FACETS, Spec, blocks, encodings, listed, views
from reportgen.model import Block
from reportgen.plugin import Drawing, FigureOptions, InputError, Kind, Results, Selection

_COMPUTING = {"aggregate", "bin", "transform"}
# With none of these, each row's mark is placed without regard to any other row.
_ENTANGLING = {
    *_COMPUTING,
    *FACETS,
    "repeat",
    "params",
    "expr",
    "timeUnit",
    "impute",
    "projection",
    "sort",
    "url",
}
_PLAIN_MARKS = {"point", "circle", "square", "text", "tick", "rule", "line"}


class ChartOptions(FigureOptions):
    """Your own Vega-Lite chart of a dataset."""

    spec: Annotated[FreeForm, AfterValidator(loading.checked)]
    """The Vega-Lite specification, or its .json or .yaml file. Its fields are variables, `arm` and `subject`."""


@dataclass(frozen=True)
class ChartPlan:
    """What all frames share. `rows` has the variables `names`, and is None if the chart brings its own data."""

    spec: Spec
    title: str
    names: list[str]
    rows: pd.DataFrame | None
    gliding: tuple[str, ...] = ()
    tabled: frozenset[str] = frozenset()
    plain: bool = False


@dataclass(kw_only=True)
class Chart(Results):
    plan: ChartPlan
    rows: pd.DataFrame | None
    tables: list[Block]


# An animation runs the kind once a frame, and the plan takes all frames to make.
_plans: WeakKeyDictionary[Selection, ChartPlan] = WeakKeyDictionary()


def _frame_variable(selection: Selection) -> str | None:
    return next((name for name in selection.subgroup if name not in selection.whole.subgroup), None)


def _plan(selection: Selection, options: ChartOptions, by: str | None) -> ChartPlan:
    spec = deepcopy(options.spec)
    loading.inline_files(spec, selection.study)
    used = fields.bind(spec, selection.data().dataset.name)
    names = fields.variables(spec, selection, used)
    if by and not used:
        raise InputError(
            "animate: this chart has data of its own, which have no frames. Leave `data` out of spec."
        )
    rows = fields.read(selection, names) if used else None
    title = spec.pop("title", "")
    parts = [title.get("text"), title.get("subtitle")] if isinstance(title, dict) else [title]
    title = ", ".join(line for part in parts for line in listed(part) if line and isinstance(line, str))
    styling.hand_down_encodings(spec)
    styling.style(spec, selection, pd.DataFrame() if rows is None else rows, by is not None)
    spec = universal_time.in_utc(spec)
    schema.check_compiles(spec)
    # The options that a frame is given have no `animate`, but the selection's still do.
    animate = getattr(selection.options, "animate", None)
    if rows is None or by is None or animate is None:
        return ChartPlan(spec, title, names, rows)
    frames = {frame.subgroup[by]: fields.read(frame, names) for frame in selection.split(by, frames=True)}
    shipped = [_shipped(part, names) for part in (rows, *frames.values())]
    if loose := fix_scales(spec, shipped[0], shipped[1:]):
        selection.warn(
            f"These may change from frame to frame: {some(loose, 10)}. Give scales a `domain` and bins an "
            "`extent`, and see that every frame has every panel."
        )
    gliding = _gliding(spec, rows) if animate.between else ()
    if animate.between and not (gliding and all(part["subject"].is_unique for part in frames.values())):
        gliding = ()
        selection.warn(
            "animate.between: frames repeat and nothing glides, as that needs one record for each subject in a "
            "frame, and a quantitative variable."
        )
    tabled = frozenset(printed_frames(list(frames), animate.print))
    return ChartPlan(spec, title, names, rows, gliding, tabled, plain=not loose and _only_places_rows(spec))


def _only_places_rows(spec: Spec) -> bool:
    marks = [view["mark"] for view in views(spec) if "mark" in view]
    types = {mark.get("type") if isinstance(mark, dict) else mark for mark in marks}
    return types <= _PLAIN_MARKS and not any(block.keys() & _ENTANGLING for _, block in blocks(spec))


def _gliding(spec: Spec, rows: pd.DataFrame) -> tuple[str, ...]:
    """The numbers that are not used as categories."""
    steps = {
        str(definition.get("field"))
        for channel, definition in encodings(spec)
        if definition.get("type") in ("nominal", "ordinal") and channel != "tooltip"
    }
    return tuple(name for name in rows if "subject" in rows and not is_text(rows[name]) and name not in steps)


def _shipped(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """A chart that only counts records mentions no column, but needs one to have rows."""
    shown = rows[list(dict.fromkeys(names))] if names else pd.DataFrame({"record": 1}, rows.index)
    return universal_time.marked(shown).reset_index(drop=True)


def compute(selection: Selection, options: ChartOptions) -> Iterator[Chart]:
    whole, by = selection.whole, _frame_variable(selection)
    if whole not in _plans:
        _plans[whole] = _plan(whole, options, by)
    plan = _plans[whole]
    if plan.rows is None:
        yield Chart(plan=plan, rows=None, tables=[])
        return
    rows = fields.read(selection, plan.names) if by else plan.rows
    if plan.rows.empty:
        return
    shown, summary, notes = tables.table(selection, rows, plan.rows)
    if any(block.keys() & _COMPUTING for _, block in blocks(plan.spec)):
        notes.append(
            "What the chart itself computes from its records is Vega-Lite's work, and is in no table."
        )
    if missing := {name: count for name in plan.names if (count := plan.rows[name].isna().sum())}:
        counts = ", ".join(
            f"{selection.data().label(name)} is missing in {count:,} of them"
            for name, count in missing.items()
        )
        notes.append(f"Some records may not be drawn: {counts}{', counting all frames' if by else ''}.")
    yield Chart(
        numbers=pd.concat([tables.record_numbers(rows), summary]),
        footnotes=notes,
        plan=plan,
        rows=rows,
        tables=shown if by is None or selection.subgroup[by] in plan.tabled else [],
    )


def present(results: Chart, selection: Selection, options: ChartOptions) -> list[Block]:
    plan = results.plan
    names = [*plan.names, "subject"] if plan.gliding else plan.names
    data = {} if results.rows is None else {fields.ROWS: _shipped(results.rows, names)}
    title = Drawing(selection, plan.title).title
    alt = plan.spec.get("description") or options.title or plan.title or "A chart."
    glides = {fields.ROWS: Glide(plan.gliding, ("subject",))} if plan.gliding else None
    return [Sketch(plan.spec, data, title, alt, plain=plan.plain, glides=glides), *results.tables]


KIND = Kind(
    label="Figure", title="Chart", options=ChartOptions, compute=compute, present=present, closed_only=True
)
