"""Finds the keys that an output was given and that had no effect, so that each gets a warning.

Some are looked for only in built-in kinds, as a plug-in may use a key in a way that cannot be seen from here.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from pydantic import BaseModel

from reportgen.builder.outputs.registry import is_built_in
from reportgen.charts.frames import Sketch
from reportgen.clinical.arms import TOTAL
from reportgen.clinical.selection import Selection
from reportgen.config.options import FigureOptions, Options
from reportgen.model import Block, Explorer, Figure, Table

Reasons = Iterator[tuple[str, str]]
"""Keys, such as `where` or `arms.pools`, each with the reason why it has no effect."""


def warn_of_options(selection: Selection) -> None:
    """Warns of the keys that the output's other options leave without effect, whatever the data."""
    _warn(selection, selection.options.idle_keys())


def warn_of_results(selection: Selection, blocks: Sequence[Block], numbers: pd.DataFrame) -> None:
    """Warns of the keys that went unused in making these blocks and numbers. Call it only if records matched."""
    if _counts_subjects(selection) and not any(selection.counts.values()):
        return
    _warn(selection, _of_records(selection))
    _warn(selection, _of_animation(selection.options, blocks))
    if selection.study.arms.pooled:
        return  # what the open edition leaves unused may be there for the closed one
    _warn(selection, _of_comparisons(selection, numbers))
    _warn(selection, _of_groups(selection, blocks, numbers))
    _warn_of_variables(selection)


def ignores_records(selection: Selection) -> bool:
    """Whether the output has a dataset of records, and has read none of them so far."""
    return "dataset" not in selection.applied and not selection.data().dataset.is_subject_level


def _warn(selection: Selection, reasons: Reasons) -> None:
    for key, why in reasons:
        if _is_given(selection.options, key):
            selection.warn(f"`{key}` has no effect in this {selection.options.kind}: {why}. Remove it.")


def _is_given(block: Any, key: str) -> bool:
    """Whether the study file has this key. In a list of blocks, any one may have it."""
    if isinstance(block, tuple):
        return any(_is_given(item, key) for item in block)
    name, _, rest = key.partition(".")
    if not isinstance(block, BaseModel) or name not in block.model_fields_set:
        return False
    return not rest or _is_given(getattr(block, name), rest)


def _counts_subjects(selection: Selection) -> bool:
    return selection.study.has_denominators and "arms" in selection.applied


def _of_records(selection: Selection) -> Reasons:
    options, title = selection.options, selection.data().dataset.title
    if selection.window and "on_treatment" not in selection.applied:
        yield "on_treatment", "nothing here has a date that it could end"
    if "arms" not in selection.applied:
        why = "what it shows does not come from subjects' records"
        yield "population.where", why
        if is_built_in(options.kind):
            yield "timepoints", why
        if "dataset" not in selection.applied and not any(
            data.used for data in selection.datasets.values() if not data.dataset.is_subject_level
        ):
            yield from ((key, why) for key in ("dataset", "where", "by", "period") if options.shared(key))
    elif ignores_records(selection):
        why = f"it counts no records of {title}, as a `table` of them would"
        # A dataset that names its records' periods or arms may still have chosen the groups.
        allocation = selection.allocation
        if allocation.basis and (options.shared("period") or not allocation.by_period):
            yield "dataset", why
        if selection.restriction(of_subjects=False) and "APERIOD" not in options.narrowed_by:
            partly = selection.restriction(of_subjects=True)
            selection.warn(
                f"`where` has no effect in this {options.kind} with {selection.restriction(of_subjects=False)}: "
                f"{why}. Remove {'that part' if partly else 'it'}."
            )
        for name in options.by:
            if not selection.are_of_subjects([name]) and name != "APERIOD":
                selection.warn(
                    f"`by` makes displays that are all alike for {name}, in this {options.kind}: {why}. Remove it."
                )


def _of_animation(options: Options, blocks: Sequence[Block]) -> Reasons:
    figures = [block for block in blocks if isinstance(block, Figure)]
    if not (isinstance(options, FigureOptions) and options.animate and figures):
        return
    if not any(figure.animation for figure in figures):
        yield "animate", "the data have nothing to make frames of"
    elif options.animate.between and not any(isinstance(f, Sketch) and f.glides for f in figures):
        yield "animate.method", "nothing in it glides, so the frames between repeat the observed ones"


def _of_comparisons(selection: Selection, numbers: pd.DataFrame) -> Reasons:
    options, statistics = selection.options, set(numbers["statistic"].unique())
    if "arms" not in selection.applied or not is_built_in(options.kind):
        return
    if len(selection.arms.labels) == 1:
        yield from ((key, "there is only one arm") for key in options.keys_for_several_arms)
    elif "mean" in statistics and not {"N", "pct"} & statistics:
        yield from ((key, "no row counts subjects") for key in options.keys_for_counts)


def _of_groups(selection: Selection, blocks: Sequence[Block], numbers: pd.DataFrame) -> Reasons:
    options = selection.options
    if not (own := options.shared("arms")):
        return
    arms, shown = selection.arms, set(numbers["arm"].dropna())
    tables = [block for block in blocks if isinstance(block, Table)]
    heads = {text for table in tables for column in table.columns for text in (column.span, column.group)}
    heads |= {row.cells[0].text for table in tables for row in table.rows}
    heads |= {group.span for block in blocks if isinstance(block, Explorer) for group in block.groups}
    # A group that has no data is not shown, which is no fault of the key.
    by_group = bool(shown) and shown <= {*arms.groups, TOTAL}
    has_data = {group for group in arms.groups if shown.intersection(arms.within(group)) or not by_group}
    spans = {head for group, head in arms.spans.items() if group in has_data}
    if own.spans and spans and spans.isdisjoint(heads):
        yield "arms.spans", "it has no table with the arms as its columns or rows"
    if not is_built_in(options.kind):
        return
    is_summary = selection.data().dataset.key is None  # a footnote says which pools it lacks
    if (
        own.pools
        and not is_summary
        and has_data.intersection(arms.pools)
        and not shown.intersection(arms.pools)
    ):
        yield "arms.pools", "it shows each subject or arm once, and no pool"
    if not options.uses_control:
        yield "arms.control", "it compares no groups, and the arm drawn in grey is the study's control"


def _warn_of_variables(selection: Selection) -> None:
    read = [data.dataset for data in selection.datasets.values()]
    for name in selection.options.variables:
        misspelt = any(warning.startswith(f"`variables` maps {name},") for warning in selection.warnings)
        # Subjects and periods are also found before the output reads anything.
        early = name in ("USUBJID", "APERIOD", "APERIODC", "TRTA", "TRTP")
        if not (misspelt or early or any(dataset.has_read_mapped(name) for dataset in read)):
            selection.warn(
                f"`variables` has no effect in this {selection.options.kind} for {name}: it reads no {name} from "
                f"a dataset that has {selection.options.variables[name]}. Remove the entry."
            )


def is_about_an_idle_key(warning: str) -> bool:
    """Whether a warning is about a key that had no effect."""
    return warning.startswith("`") and " has no effect" in warning
