"""Lists the subjects and the records behind an output's counts, for the site's side panel."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from reportgen import limits
from reportgen.clinical.death_sources import fatal_events
from reportgen.clinical.selection import Selection
from reportgen.data.dataset import Dataset
from reportgen.data.ordering import as_text, sorted_distinct
from reportgen.data.tables import is_date
from reportgen.errors import InputError
from reportgen.model import Cell, CountedRecords, Listing, Output, Table
from reportgen.stats.rounding import significant
from reportgen.tables.listing_columns import event_fields, term, value_fields
from reportgen.tables.listings import ListingColumn, ListingColumns, listing_of
from reportgen.tables.sources import DEATH_RECORDS, RecordSource, TracedSubjects

_OF_EVENTS = ("Severity", "Grade", "Serious", "Outcome")
_LABELS = {
    "DTHDT": "Death (day)",
    "DTHCAUS": "Cause of death",
    "TRTEDT": "Last dose (day)",
    "EOSDT": "End of study (day)",
    "DCSREAS": "Reason for leaving",
    "DCTREAS": "Reason for stopping",
    "RFICDT": "Consent (day)",
    "RANDDT": "Randomised (day)",
    "TRTSDT": "First dose (day)",
    "SITEID": "Site",
    "SYMPTOM": "Symptom",
    "REGION": "Region",
    "LAT": "Side",
    "SEVERITY": "Severity",
    "AVALC": "Result",
    "CHG": "Change",
    "PCHG": "Change (%)",
    "ATOXGR": "Grade",
}
_SYNONYMS = ("SYMPTOM", "SEVERITY", "AVALC")
_DIGITS = 4


def with_records(selection: Selection, output: Output) -> Output:
    """The output with its `subjects` and `records`, and each count with its place in them.

    This reads more variables than the output shows, so take its footnotes, source and warnings first.
    """
    cells = [cell for table in _tables(output) for row in table.rows for cell in row.cells if cell.subjects]
    if not cells or not selection.study.shows_subjects:
        return output
    traced = {id(own): own for cell in cells if isinstance(own := cell.subjects, TracedSubjects)}
    listings: list[Listing] = []
    places: dict[int, CountedRecords] = {}
    for source, counts in _within_limit(selection, list(traced.values())).items():
        rows = sorted_distinct(np.concatenate([own for _, own in counts]))
        fields = record_fields(selection, source, rows)
        if len(fields) > 1:
            # Like records lie together, so that a count of one term or test loads few files.
            order = np.argsort(pd.factorize(fields[1].texts, sort=True)[0], kind="stable")
            listings.append(_in_order(listing_of(fields, source.note), order))
            position = np.argsort(order)
        for count, counted in counts:
            places[id(count)] = CountedRecords()
            if len(fields) > 1:
                found = sorted_distinct(position[np.searchsorted(rows, counted)])
                places[id(count)] = CountedRecords(len(listings) - 1, tuple(found.tolist()))

    def placed(cell: Cell) -> Cell:
        if id(cell.subjects) not in traced:
            return cell
        found = places.get(id(cell.subjects), CountedRecords(too_many=True))
        return replace(cell, subjects=tuple(cell.subjects), records=found)

    def with_places(table: Table) -> Table:
        return replace(table, rows=tuple(replace(r, cells=tuple(map(placed, r.cells))) for r in table.rows))

    displays = tuple(
        replace(own, blocks=tuple(with_places(b) if isinstance(b, Table) else b for b in own.blocks))
        for own in output.displays
    )
    ids = sorted(set[str]().union(*(cell.subjects for cell in cells)))
    who = [
        ListingColumn("Subject", pd.Series(ids, ids, dtype="str"), ("USUBJID",)),
        *subject_facts(selection, ids),
    ]
    return replace(output, displays=displays, subjects=listing_of(who), records=tuple(listings))


def lent(count: tuple[str, ...], owner: Selection, borrower: Selection) -> tuple[str, ...]:
    """A count of one output, for another to show. Its records are read as its `owner` reads them."""
    if not count or not owner.study.shows_subjects:
        return count
    rows = pd.DataFrame({"subject": pd.Series(count, dtype="str")})
    columns, note = {}, ""
    if isinstance(count, TracedSubjects):
        dataset = owner.data(count.source.dataset).dataset if count.source.dataset else None
        counted = sorted_distinct(_rows_of(count, dataset, pd.Index(owner.study.ids)))
        subject, *fields = record_fields(owner, count.source, counted)
        columns, note = {f"field {at}": field.label for at, field in enumerate(fields)}, count.source.note
        rows = pd.DataFrame(
            {"subject": subject.texts} | dict(zip(columns, (f.texts for f in fields), strict=True))
        )
    arms = rows["subject"].map(_arms(owner))
    # They differ where one output is as randomised, and the other as treated.
    if arms.ne(rows["subject"].map(_arms(borrower))).any():
        rows, columns = rows.assign(counted=arms), columns | {"counted": "Counted under"}
    return RecordSource(columns=columns, note=note).subjects(rows)


def subject_facts(selection: Selection, ids: list[str]) -> list[ListingColumn]:
    """The arm, age and sex. Arms are the output's own: a subject who is in several of its groups has them in turn."""
    index = pd.Index(ids, dtype="str")
    fields = []
    if not selection.arms.pooled:
        arms = _arms(selection).reindex(index)
        if arms.hasnans:  # some tables count subjects outside their population
            with suppress(InputError):
                arms = arms.fillna(_arms(selection.of_everyone()))
        fields.append(ListingColumn("Arm", arms))
    data, everyone = selection.data("adsl"), pd.Index(selection.study.ids)
    for name, label in (("AGE", "Age"), ("SEX", "Sex")):
        if data.has(name):
            texts = as_text(data[name])
            if name == "AGE" and data.has("AGEU"):
                unit = as_text(data["AGEU"]).str.lower()
                texts = (texts + " " + unit.mask(unit.str.startswith("y"))).fillna(texts)
            fields.append(ListingColumn(label, texts.set_axis(everyone).reindex(index)))
    return fields


def _tables(output: Output) -> Iterator[Table]:
    return (block for display in output.displays for block in display.blocks if isinstance(block, Table))


def _within_limit(
    selection: Selection, counts: list[TracedSubjects]
) -> dict[RecordSource, list[tuple[TracedSubjects, np.ndarray]]]:
    """The counts whose records are listed, each with its rows. The smallest come first, as they are read most."""
    kept: dict[RecordSource, list[tuple[TracedSubjects, np.ndarray]]] = {}
    taken: dict[RecordSource, np.ndarray] = {}
    ids, room = pd.Index(selection.study.ids), limits.RECORDS_BEHIND_COUNTS
    datasets = {
        name: selection.data(name).dataset for name in dict.fromkeys(c.source.dataset for c in counts) if name
    }
    for count in sorted(counts, key=lambda own: len(own.rows)):
        source, rows = count.source, _rows_of(count, datasets.get(count.source.dataset), ids)
        if source not in taken:
            whole = datasets[source.dataset] if source.frame is None else source.frame
            taken[source] = np.zeros(len(whole), dtype=bool)
        if (new := int((~taken[source][rows]).sum())) <= room:
            room -= new
            taken[source][rows] = True
            kept.setdefault(source, []).append((count, rows))
    return kept


def _rows_of(count: TracedSubjects, dataset: Dataset | None, ids: pd.Index) -> np.ndarray:
    """A count's rows in its source. Those of the subject-level `dataset` are found among the study's `ids`."""
    if count.source.frame is None and dataset is not None and dataset.is_subject_level:
        return ids.get_indexer(pd.Index(list(count)))
    return count.rows


def _arms(selection: Selection) -> pd.Series:
    members = selection.members()
    arms = members["arm"].astype("str").set_axis(pd.Index(members["subject"]))
    return arms if arms.index.is_unique else arms.groupby(level=0).agg(", then ".join).astype("str")


def record_fields(selection: Selection, source: RecordSource, rows: np.ndarray) -> list[ListingColumn]:
    """The subject, then what the source shows of these rows."""
    if source.frame is None:
        return _of_dataset(selection, source, rows)
    own = source.frame.iloc[rows].reset_index(drop=True)
    shown = [_computed(label, own[name]) for name, label in source.columns.items()]
    if source.record and len(recorded := np.unique(own[source.record][own[source.record] >= 0])):
        shown[:0] = (_at(field, own[source.record]) for field in _of_dataset(selection, source, recorded)[1:])
    subject = ListingColumn("Subject", own["subject"], ("USUBJID",))
    return [subject, *(field for field in shown if field.texts.notna().any())]


def _at(field: ListingColumn, records: pd.Series) -> ListingColumn:
    """A column of a dataset's rows, for each line that names one of them. Other lines are blank."""
    rows, lines = pd.Index(records), records.index
    flagged = None if field.flagged is None else field.flagged.reindex(rows, fill_value=False).set_axis(lines)
    return replace(field, texts=field.texts.reindex(rows).set_axis(lines), flagged=flagged, values=None)


def _of_dataset(selection: Selection, source: RecordSource, rows: np.ndarray) -> list[ListingColumn]:
    data = selection.data(source.dataset)
    owners = selection.study.ids.array.take(data.dataset.positions[rows])
    fields = ListingColumns(selection, pd.DataFrame({"subject": owners}, rows), source.dataset)
    shown = [] if data.dataset.is_subject_level else _usual(fields)
    if source == DEATH_RECORDS and selection.has("adae") and (events := selection.data("adae").dataset).key:
        shown.append(ListingColumn("Fatal event", fatal_events(events).reindex(fields.rows)))
    known = {"AGE", "SEX", *(name for field in shown for name in field.variables)}
    for name in (name for name in source.variables if name not in known and data.has(name)):
        label = _LABELS.get(name, data.label(name))
        if is_date(data.variable(name).sample):
            shown.append(fields.date(name, label))
        else:
            field = _rounded(fields.variable(name, label))
            # One column may go by two standard names, as a symptom is also a term.
            if name not in _SYNONYMS or not any(_reads_alike(field, other) for other in shown):
                shown.append(field)
    return [fields.subject(), *(field for field in shown if field.texts.notna().any())]


def _reads_alike(one: ListingColumn, other: ListingColumn) -> bool:
    return one.texts.astype("str").str.casefold().equals(other.texts.astype("str").str.casefold())


def _usual(fields: ListingColumns) -> list[ListingColumn]:
    data = fields.data
    if data.has("AEDECOD"):
        coded = [field for field in event_fields(fields) if field.label in _OF_EVENTS]
        return [
            term(fields, "Event" if data.dataset.domain == "AE" else "Term"),
            _day(fields, "ASTDT"),
            *coded,
        ]
    if data.has("AVAL"):
        parameter, visit, _, value, normal, baseline = value_fields(fields)
        return [parameter, _day(fields, "ADT"), value, normal, baseline, visit]
    return [_day(fields, "ASTDT" if data.has("ASTDT") else "ADT")]


def _day(fields: ListingColumns, name: str) -> ListingColumn:
    """The study day, or else as much of the date as was recorded."""
    days = as_text(fields.day(name))
    return ListingColumn("Day", days.fillna(fields.date(name, "").texts) if days.hasnans else days)


def _short(values: pd.Series) -> pd.Series:
    """Four significant digits, and every digit before the point."""
    codes, distinct = pd.factorize(values)
    texts = [significant(value, _DIGITS) for value in distinct.astype(float).tolist()]
    return pd.Series(pd.array(texts, dtype="str").take(codes, allow_fill=True), values.index)


def _computed(label: str, values: pd.Series) -> ListingColumn:
    return ListingColumn(label, _short(values) if pd.api.types.is_float_dtype(values) else as_text(values))


def _rounded(field: ListingColumn) -> ListingColumn:
    """A difference of two values may end in the noise of arithmetic. Recorded values stay as they are."""
    if field.variables[:1] in (("CHG",), ("PCHG",)) and field.values is not None:
        return replace(field, texts=_short(field.values))
    return field


def _in_order(listing: Listing, order: np.ndarray) -> Listing:
    flagged = {at: mask[order] for at, mask in listing.flagged.items()}
    return replace(listing, cells=listing.cells.iloc[order].reset_index(drop=True), flagged=flagged)
