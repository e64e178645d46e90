"""The kind `patient_profiles`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import pandas as pd

from reportgen import limits
from reportgen.charts.timeline.by_subject import listings_of_each
from reportgen.charts.timeline.chart import timeline
from reportgen.charts.timeline.graphic import graphics
from reportgen.charts.timeline.history import History, gather
from reportgen.charts.timeline.layout import lay_out_compactly
from reportgen.charts.timeline.options import HistoryOptions
from reportgen.charts.timeline.spans import EVENTS
from reportgen.clinical import notable
from reportgen.clinical.arms import ARM
from reportgen.clinical.choices import NOTABLE, chosen_subjects
from reportgen.clinical.deaths import deaths_are_known
from reportgen.config.fields import Words
from reportgen.config.options import ShownVariable
from reportgen.data.ordering import natural
from reportgen.data.vocabulary import MEASUREMENT_DATASETS
from reportgen.kinds.narratives.options import NarrativeOptions
from reportgen.kinds.narratives.writing import DRAFT, as_html, narrate
from reportgen.model import Block, Listing, Profiles, Text
from reportgen.plugin import (
    Cell,
    Column,
    Kind,
    ListingColumn,
    ListingColumns,
    Many,
    Results,
    Row,
    Selection,
    Table,
    deaths,
    listing_of,
)
from reportgen.tables.compact import stacked_compactly
from reportgen.tables.listing_columns import endings, milestones, value_fields
from reportgen.tables.listings import DAY_NOTE, RANGE_NOTE, numbers_of, stacked
from reportgen.tables.period_columns import arms_in_turn, period_facts, period_of
from reportgen.tables.subject_values import subject_values

_ABNORMAL = "Abnormal values"
_ACROSS = 3
_TALL = 560
"""A timeline of more pixels cannot share the first page with the facts, so the listings do."""


class ProfileOptions(HistoryOptions):
    """Each subject's key facts, timeline, events, medications and abnormal values. The site has everyone's, and
    `subjects:` says whose are printed.
    """

    uses_kind = "narratives"

    subjects: Many[Words] = ()
    """The subjects whose profiles are printed, by id or as died, serious, withdrawn, all or none.

    By default, those who died, had a serious adverse event or left because of an adverse event are printed.
    """
    facts: Many[ShownVariable] = ()
    """Subject-level variables to add to the key facts."""


def compute(selection: Selection, options: ProfileOptions) -> Iterator[Results]:
    people = arms_in_turn(selection, selection.subjects())
    if people.empty:
        return
    subjects = natural(people["subject"])
    people = people.iloc[pd.Index(people["subject"]).get_indexer(pd.Index(subjects))]
    tests = subject_values(selection)
    history = gather(selection, options, subjects)
    index, others = _facts(ListingColumns(selection, people, "adsl"), selection, history, options)
    facts = listing_of([*index, *others])
    abnormal, abnormal_numbers = _abnormal(selection)
    listings = (*history.listings, *abnormal)
    layout = lay_out_compactly(history, options.orientation == "landscape")
    figure = replace(timeline(selection, history, layout), title="Timeline")
    printed, rule = _printed(selection, options)
    narratives = _narratives(selection, subjects)
    notes = [DAY_NOTE, *([RANGE_NOTE] if abnormal else [])]
    numbers = chain([numbers_of(people, [*index, *others])], history.numbers(), abnormal_numbers)
    yield Results(
        numbers=stacked_compactly(arms_in_turn(selection, part.reset_index(drop=True)) for part in numbers),
        footnotes=[*history.rules(), *notes],
        medium="screen",
        blocks=[
            Profiles(
                facts,
                len(index),
                figure,
                listings,
                narratives,
                DRAFT if narratives else "",
                tests,
                history.periods(),
                tuple(map(selection.study.masked, selection.notes)),
            )
        ],
        shared_notes=False,
    )
    if printed:
        rows = people["subject"].isin(printed)
        shown = [replace(f, texts=f.texts[rows], flagged=None) for f in index]
        yield Results(
            subtitle="Subjects whose profiles follow",
            footnotes=rule,
            medium="print",
            blocks=[listing_of(shown)],
        )
    else:
        yield Results(
            medium="print",
            footnotes=rule,
            blocks=[Text("<p>No profile is printed. The site has every subject's.</p>")],
        )
    each = graphics(layout, figure.data, printed), listings_of_each([facts, *listings], printed)
    for subject, drawn, (own, *records) in zip(printed, *each, strict=True):
        # An empty listing is a line of the key facts, so that it never takes a page of its own.
        empty = [listing.caption for listing in records if listing.cells.empty]
        records = [listing for listing in records if not listing.cells.empty]
        is_crowded = layout.bottom[subject] > _TALL or subject in narratives
        blocks: list[Block] = [*records, *drawn] if is_crowded else [*drawn, *records]
        is_marked = any(listing.caption == _ABNORMAL for listing in records)
        if subject in narratives:
            blocks.insert(0, Text(f"<h3>Narrative</h3><p><em>{DRAFT}</em></p>{as_html(narratives[subject])}"))
        yield Results(
            subtitle=f"Subject {subject}",
            footnotes=[
                " ".join([*history.footnotes(subject), DAY_NOTE, *([RANGE_NOTE] if is_marked else [])])
            ],
            medium="print",
            blocks=[_pairs(own, empty), *blocks],
            shared_notes=False,
        )


def _narratives(selection: Selection, subjects: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """What the report's outputs of the kind `narratives` say of these subjects. Their warnings are their own."""
    found: dict[str, dict[tuple[str, ...], None]] = {}
    for options in (other.options for other in selection.others):
        assert isinstance(options, NarrativeOptions)
        for subject, paragraphs in narrate(
            Selection(selection.study, options, "adsl"), options
        ).paragraphs.items():
            found.setdefault(subject, {})[paragraphs] = None
    return {subject: sum(found[subject], ()) for subject in subjects if subject in found}


def _printed(selection: Selection, options: ProfileOptions) -> tuple[list[str], list[str]]:
    """The subjects, and the footnote that says who they are."""
    chosen = chosen_subjects(selection, options.subjects or NOTABLE)
    if options.subjects:
        return chosen, []
    rule = "Printed: the subjects who died, had a serious adverse event or left because of an adverse event."
    if len(chosen) > limits.PRINTED_PROFILES:
        most = limits.PROFILES_OF_A_LARGE_STUDY
        rule += f" Of these {len(chosen):,}, only the first {most} in that order are printed."
        selection.warn(
            f"Only {most} of {len(chosen):,} notable subjects' profiles are printed, as there are more than "
            f"{limits.PRINTED_PROFILES:,}. The site has everyone's. "
            f"To print them all, add subjects: [{', '.join(NOTABLE)}]"
        )
        chosen = chosen[:most]
    return natural(chosen), [rule]


def _facts(
    fields: ListingColumns, selection: Selection, history: History, options: ProfileOptions
) -> tuple[list[ListingColumn], list[ListingColumn]]:
    """The columns of the index of subjects, and the other facts."""
    subject = fields.records["subject"]
    index = [fields.subject(), *([fields.variable(ARM)] if not selection.arms.pooled else [])]
    index += fields.optional(AGE="Age", SEX="Sex")
    index += endings(fields) or fields.optional(EOSSTT="Status", DCSREAS="Reason for leaving")
    unflagged = pd.Series(0, subject.index)
    for events in (part.rows for part in history.spans if part.section == EVENTS):
        unflagged = (
            subject.map(events.loc[events["unflagged"], "subject"].value_counts()).fillna(0).astype(int)
        )
        counted = {"Events": events, "Serious": events[events["serious"].astype(bool)]}
        if not selection.data(options.events or "adae").has("AESER"):
            del counted["Serious"]
        for label, rows in counted.items():
            count = subject.map(rows["subject"].value_counts()).fillna(0).astype(int)
            flagged = count > 0 if label == "Serious" else None
            index.append(
                ListingColumn(label, count.astype("str"), (label.upper(),), "number", flagged, count)
            )
    dead = deaths(selection)
    if deaths_are_known(selection, dead):
        died = subject.isin(dead["subject"])
        words = died.map({True: "Yes", False: "No"}).astype("str")
        if selection.allocation.period:
            later = ~died & subject.isin(deaths(_all_periods(selection))["subject"])
            words, died = words.mask(later, "In a later period"), died | later
        index.append(ListingColumn("Died", words, flagged=died))
    others = fields.optional(RACE="Race", SITEID="Site")
    others += [*milestones(fields), *period_facts(selection, fields.records)]
    others += [fields.date("DTHDT", "Date of death")] if fields.data.has("DTHDT") else []
    others += fields.optional(DTHCAUS="Cause of death")
    if unflagged.any():
        counts = unflagged.astype("str").where(unflagged > 0)
        others.append(ListingColumn("Serious by a criterion, not flagged", counts, flagged=unflagged > 0))
    if (undrawn := subject.map(history.not_drawn())).any():
        others.append(
            ListingColumn("Results not drawn (undated, or text)", undrawn.astype("str").where(undrawn > 0))
        )
    shown = {name for field in (*index, *others) for name in field.variables}
    added = {fact.variable: fact.label or "" for fact in options.facts if fact.variable not in shown}
    return index, [*others, *(fields.variable(name, label) for name, label in added.items())]


def _all_periods(selection: Selection) -> Selection:
    return Selection(selection.study, selection.options.model_copy(update={"period": None}), "adsl")


def _abnormal(selection: Selection) -> tuple[list[Listing], list[pd.DataFrame]]:
    parts, numbers = [], []
    for dataset in MEASUREMENT_DATASETS:
        if selection.has(dataset) and all(map(selection.data(dataset).has, ["AVAL", "ANRIND"])):
            records = notable.abnormal_values(selection, ["PARAM"], dataset).records
            records = records.sort_values(["subject", "PARAM", "ATPT", "ADY"], kind="stable")
            fields = ListingColumns(selection, records, dataset)
            parts.append([fields.subject(), *value_fields(fields), *period_of(selection, fields)])
            numbers.append(numbers_of(records, parts[-1], level=f"Abnormal values in {dataset.upper()}"))
    if not parts:
        selection.note("Abnormal values are not listed: no range flags or limits of normal were collected.")
    return [listing_of(stacked(parts), _ABNORMAL, keys=2)] if parts else [], numbers


def _pairs(facts: Listing, empty: Sequence[str]) -> Table:
    """One subject's facts, in columns of names and values."""
    pairs = [
        (Cell(column.label, strong=True), Cell(text))
        for column, text in zip(facts.columns, facts.cells.iloc[0], strict=True)
        if text
    ]
    pairs += [(Cell(caption, strong=True), Cell("None")) for caption in empty]
    down = math.ceil(len(pairs) / _ACROSS)
    pairs += [(Cell(""), Cell(""))] * (down * _ACROSS - len(pairs))
    columns = (Column("Key facts", "left"), *[Column("", "left")] * (2 * _ACROSS - 1))
    return Table(
        columns, tuple(Row(tuple(cell for pair in pairs[at::down] for cell in pair)) for at in range(down))
    )


KIND = Kind(
    label="Listing",
    title="Patient profiles",
    options=ProfileOptions,
    compute=compute,
    landscape=False,
    closed_only=True,
)
