"""The kind `listing`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape
from itertools import compress, takewhile

import numpy as np
import pandas as pd

from reportgen.clinical import matching
from reportgen.clinical.arms import ARM
from reportgen.clinical.measurements import parameter_codes
from reportgen.clinical.panels import codes_named
from reportgen.clinical.queries import memberships
from reportgen.data.ordering import MISSING, natural
from reportgen.data.tables import is_date, is_text
from reportgen.kinds.listing.options import ListingOptions, sort_key
from reportgen.kinds.listing.presets import PRESETS, Chosen, leaver_fields
from reportgen.model import Block, Listing, Text
from reportgen.plugin import (
    Kind,
    ListingColumn,
    ListingColumns,
    Results,
    Selection,
    as_text,
    levels,
    listing_of,
    tally,
    tidy,
)
from reportgen.tables.listings import RANGE_NOTE, join, numbers_of

_CHANGE_NOTE = (
    "New: not in the data of the last meeting. Changed: a value differs, or it was not listed then."
)
_UNEXPLAINED = "Subjects who left because of an adverse event, and have no event above"


def compute(selection: Selection, options: ListingOptions) -> Iterator[Results]:
    preset = PRESETS.get(options.preset_name)
    if options.parameters:
        parameter_codes(selection, options.parameters)  # refuses a code that the data lack
    chosen = _choose(selection, options)
    if chosen.absent:
        yield Results(blocks=[Text(f"<p>{escape(chosen.absent)}</p>")])
        return
    peopled = "subject" in chosen.records
    by_arm = (ARM,) if preset and len(selection.arms.labels) > 1 else ()
    group = by_arm if options.group is None else options.group
    usual = preset.order if preset else (("USUBJID",) if peopled else ())
    order = [*map(sort_key, options.order)] or [(n, True) for n in usual if selection.data().has(n)]
    records = _sorted(ListingColumns(selection, chosen.records), [*((name, True) for name in group), *order])
    fields = ListingColumns(selection, records)
    if preset and not options.columns:
        columns, keys = preset.fields(fields), 1 if options.order else preset.keys
    else:
        columns, keys = _columns(fields, options, [name for name, _ in order], group)
    marked = any(c.flagged is not None and c.values is not None and c.flagged.any() for c in columns)
    notes = [*chosen.notes, *([RANGE_NOTE] if marked else [])]
    if selection.study.previous and peopled:
        columns.append(_changes(selection, options, records.index, columns))
        notes.append(_CHANGE_NOTE)
    whole = listing_of(columns, keys=keys, groups=_headings(fields, group))
    blocks: list[Block] = [*_by_query(selection, options, whole, records.index)] or [whole]
    if chosen.unexplained is not None and len(chosen.unexplained):
        others = ListingColumns(selection, chosen.unexplained.sort_values(["arm", "subject"]), "adsl")
        blocks.append(listing_of(leaver_fields(others), _UNEXPLAINED, groups=_headings(others, by_arm)))
    numbers = numbers_of(records, columns)
    if peopled:
        counts = tally(records, [], selection.arms, {}).rename(columns={"events": "records"})
        numbers = pd.concat([tidy(counts, [], ["n", "records"]), numbers])
    yield Results(numbers=numbers, footnotes=notes, blocks=blocks)


def _by_query(
    selection: Selection, options: ListingOptions, whole: Listing, rows: pd.Index
) -> Iterator[Listing]:
    """The part of the listing that each query holds. An event may be in several."""
    if not options.query or options.outside_queries or "query" in dict(options.idle_keys()):
        return
    for query, held in memberships(selection, options).groupby("query"):
        if (own := rows.isin(held.index)).any():
            yield replace(
                whole,
                cells=whole.cells[own].reset_index(drop=True),
                caption=str(query),
                groups=None if whole.groups is None else list(compress(whole.groups, own)),
                flagged={at: marks[own] for at, marks in whole.flagged.items()},
            )


def _choose(selection: Selection, options: ListingOptions) -> Chosen:
    if options.preset_name:
        chosen = PRESETS[options.preset_name].choose(selection)
    elif selection.data().dataset.key:
        # With every column shown, a row that was denied or not done says so itself.
        chosen = Chosen(selection.records(want=() if options.columns else ("--OCCUR", "--STAT")))
    else:
        chosen = Chosen(selection.summary_rows(selection.data().dataset.columns[:1])[[]])
    if not options.parameters:
        return chosen
    codes = as_text(selection.data().variable("PARAMCD").at(chosen.records.index))
    wanted = codes.isin(codes_named(selection.data().dataset, options.parameters))
    return Chosen(chosen.records[wanted], chosen.notes, chosen.absent)


def _sorted(fields: ListingColumns, order: Sequence[tuple[str, bool]]) -> pd.DataFrame:
    """Missing values go last, and ties keep the order of the file."""
    if not order:
        return fields.records
    ranks = pd.DataFrame({at: _rank(fields, name) for at, (name, _) in enumerate(order)})
    rows = ranks.sort_values(list(ranks), ascending=[up for _, up in order], kind="stable").index
    return fields.records.loc[rows]


def _rank(fields: ListingColumns, name: str) -> pd.Series:
    if name == ARM and "arm" in fields.records:
        return fields.records["arm"]
    values = fields.data.variable(name).at(fields.rows)
    if is_date(values):
        return values.fillna(fields.data.bounds(name)[0].iloc[fields.rows])
    if not is_text(values):
        return values
    plainly = name in ("USUBJID", "PARAM")
    known = natural(values.dropna().unique()) if plainly else levels(fields.data, name, fields.rows)
    return values.map(dict(zip(known, np.arange(len(known), dtype=float), strict=True))).astype(float)


def _columns(
    fields: ListingColumns, options: ListingOptions, order: Sequence[str], group: Sequence[str]
) -> tuple[list[ListingColumn], int]:
    """The columns, and how many of the first are keys: those that the rows are sorted by."""
    dataset = fields.data.dataset
    labels = {column.variable: column.label or "" for column in options.columns}
    labels = {name: label for name, label in labels.items() if not fields.is_dummy(name)}
    if not labels:
        names = [name for name in dataset.columns if name not in group] or dataset.columns
        labels = dict.fromkeys([*filter(None, [dataset.key]), *names], "")
    sorted_by = {*order, *group, *([dataset.key] if "USUBJID" in order else [])}
    keys = len(list(takewhile(sorted_by.__contains__, list(labels)[:-1])))
    return [fields.variable(name, label) for name, label in labels.items()], min(max(keys, 1), 3)


def _headings(fields: ListingColumns, group: Sequence[str]) -> pd.Series | None:
    columns = [fields.variable(name) for name in group]
    parts = [
        ("" if name == ARM else f"{column.label}: ") + column.texts.fillna(MISSING)
        for name, column in zip(group, columns, strict=True)
    ]
    return join(parts, "; ") if parts else None


def _changes(
    selection: Selection, options: ListingOptions, rows: pd.Index, shown: Sequence[ListingColumn]
) -> ListingColumn:
    variables = [name for field in shown for name in field.variables if selection.data().has(name)]
    previous, before = selection.study.previous, pd.Index([], dtype=int)
    if previous and previous.find(selection.data().dataset.name) is not None:
        before = _choose(selection.on(previous), options).records.index
    status = matching.status(selection, rows, variables, listed_before=before)
    # A death is new though its subject is not. Any other record that was there, but unlisted, has changed.
    if options.preset != "deaths" and status.eq(matching.NEW).any():
        existed = matching.pair(selection, variables).earlier[rows] >= 0
        status = status.mask(status.eq(matching.NEW) & existed, matching.CHANGED)
    return ListingColumn("Since last meeting", status, flagged=status.ne(""))


def _title(options: ListingOptions) -> str:
    return (
        PRESETS[options.preset_name].title
        if options.preset_name
        else f"Records of {_dataset(options).upper()}"
    )


def _dataset(options: ListingOptions) -> str:
    usual = (
        PRESETS[options.preset_name].dataset
        if options.preset_name
        else "adlb"
        if options.parameters
        else "adsl"
    )
    return options.dataset or usual


KIND = Kind(
    label="Listing",
    title=_title,
    options=ListingOptions,
    compute=compute,
    dataset=_dataset,
    closed_only=True,
)
