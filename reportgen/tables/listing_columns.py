"""The usual columns of subjects, events and measurements, and what counts as ongoing."""

from dataclasses import replace

import pandas as pd

from reportgen.clinical.disposition import end_of_study, end_of_treatment
from reportgen.clinical.qualifiers import QUALIFIERS
from reportgen.clinical.seriousness import criteria_met
from reportgen.clinical.terminology import SAYS_UNCODED, means_ended
from reportgen.clinical.units import with_units
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import reworded
from reportgen.tables.formats import NOT_COLLECTED
from reportgen.tables.listings import ListingColumn, ListingColumns, join

ONGOING = "Ongoing"
_OUTCOMES = {
    "RECOVERED/RESOLVED": "Resolved",
    "RECOVERING/RESOLVING": "Resolving",
    "NOT RECOVERED/NOT RESOLVED": "Not resolved",
    "RECOVERED/RESOLVED WITH SEQUELAE": "Resolved with sequelae",
}


def event_end(fields: ListingColumns) -> ListingColumn:
    """The end of an event or a medication. With no date it is ongoing, unless its outcome says otherwise."""
    end = fields.date("AENDT", "End")
    otherwise = ongoing(fields).map(
        {True: ONGOING, False: "Not known" if _has_ends(fields) else NOT_COLLECTED}
    )
    return replace(end, texts=end.texts.fillna(otherwise.astype("str")))


def ongoing(fields: ListingColumns) -> pd.Series:
    """Whether a record has no end date where it could have one, and nothing else says that it ended."""
    said = [fields.text(name) for name in ("AEOUT", "--ENRF", "--ENRTPT") if fields.data.has(name)]
    going = fields.text("AENDT").isna() & fields.values("AENDY").isna()
    stated = pd.Series(_has_ends(fields), fields.rows)
    for words in said:
        going &= ~means_ended(words)
        stated |= words.notna()
    return going & stated


def _has_ends(fields: ListingColumns) -> bool:
    return any(map(fields.data.dataset.find, ["AENDT", "AENDY"]))


def last_dose(fields: ListingColumns) -> ListingColumn:
    """A cut-off gives its own day to those still treated, and that is no last dose."""
    date, dose = fields.values("TRTEDT"), fields.date("TRTEDT", "Last dose")
    data = Lookup(fields.data.dataset)
    staying = (
        end_of_treatment(data)["status"].eq("ONGOING") & end_of_study(data)["status"].eq("ONGOING")
    ).iloc[fields.rows]
    staying &= fields.values("TRTSDT").notna() & (
        fields.text("EOSSTT").notna() | fields.values("EOSDT").isna()
    )
    known = fields.data.has("EOSSTT") or fields.data.has("EOTSTT")
    going = staying & ((dose.texts.isna() & known) | date.eq(fields.cutoff))
    return replace(dose, texts=dose.texts.mask(going, ONGOING))


def milestones(fields: ListingColumns) -> list[ListingColumn]:
    """The first dose, the last dose and the ends of treatment and of study, as far as anyone has them."""
    dates = [fields.date("TRTSDT", "First dose"), last_dose(fields)]
    # The end of treatment is mostly the day of the last dose, and then needs no column.
    if (fields.text("EOTDT").notna() & fields.text("EOTDT").ne(fields.text("TRTEDT"))).any():
        dates.append(fields.date("EOTDT", "End of treatment"))
    dates.append(fields.date("EOSDT", "End of study"))
    return [field for field in dates if field.texts.notna().any()]


def endings(fields: ListingColumns) -> list[ListingColumn]:
    """How the treatment and the study stand, like "Discontinued: Adverse event"; nothing unless both are told apart."""
    if not fields.data.has("EOTSTT"):
        return []
    columns = []
    for label, names, rule in (
        ("Treatment status", ("EOTSTT", "DCTREAS"), end_of_treatment),
        ("Study status", ("EOSSTT", "DCSREAS"), end_of_study),
    ):
        if fields.data.has(names[0]):
            ends = rule(fields.data).iloc[fields.rows]
            reason = ends["reason"].where(ends["status"].eq("DISCONTINUED"))
            reason = reason.mask(reason.str.isupper() & reason.str.len().gt(3), reason.str.capitalize())
            texts = join([ends["status"].str.capitalize(), reason], ": ")
            columns.append(ListingColumn(label, texts, tuple(filter(fields.data.has, names))))
    return columns


def term(fields: ListingColumns, label: str) -> ListingColumn:
    """The coded term, or the reported one where there is none."""
    coded = fields.text("AEDECOD")
    texts = coded.mask(coded.str.upper().isin(SAYS_UNCODED)).fillna(fields.text("AETERM"))
    return ListingColumn(label, texts.fillna(coded), tuple(filter(fields.data.has, ["AEDECOD", "AETERM"])))


def event_fields(fields: ListingColumns) -> list[ListingColumn]:
    """The usual columns of adverse events."""
    coded = fields.optional(
        AESEV="Severity",
        AETOXGR="Grade",
        AESER="Serious",
        AEREL="Relationship",
        AEACN="Action taken",
        AEOUT="Outcome",
    )
    return [term(fields, "Event"), fields.date("ASTDT", "Start"), event_end(fields), *map(_brief, coded)]


def serious_event_fields(fields: ListingColumns) -> list[ListingColumn]:
    """Those of serious events. One that is not flagged as such is marked, with the criteria that it meets."""
    columns = [field for field in event_fields(fields) if field.variables != ("AESER",)]
    unflagged = fields.values("AESER").ne("Y")
    if not unflagged.any():
        return columns
    met = criteria_met(fields.data).iloc[fields.rows]
    criteria = pd.Series([", ".join(met.columns[own]) for own in met.to_numpy()], fields.rows, dtype="str")
    texts = ("Not flagged: " + criteria).where(unflagged, "Yes")
    return [columns[0], ListingColumn("Serious", texts, ("AESER",), flagged=unflagged), *columns[1:]]


def _brief(field: ListingColumn) -> ListingColumn:
    """Controlled terms in as little width as they can take, so that an event keeps to one line."""
    texts = reworded(
        field.texts, lambda text: _OUTCOMES.get(text, text.capitalize() if text.isupper() else text)
    )
    serious = field.texts.eq("Y") if field.variables == ("AESER",) else None
    return replace(field, texts=texts, flagged=serious)


def series_names(fields: ListingColumns) -> pd.Series:
    """Each record's parameter with its unit, time point and any position, side or the like that splits it."""
    names = with_units(fields.data, fields.text("PARAM"), fields.text("AVALU"))
    parts = (reworded(fields.text(q.part), q.worded) for q in QUALIFIERS if fields.data.has(q.part))
    return join([names, fields.text("ATPT"), *parts], ", ")


def value_fields(fields: ListingColumns) -> list[ListingColumn]:
    """The usual columns of measurements."""
    low, high = fields.rounded("ANRLO"), fields.rounded("ANRHI")
    limits = (low + " to " + high).fillna("≥" + low).fillna("≤" + high)
    return [
        ListingColumn("Parameter", series_names(fields), ("PARAM",)),
        ListingColumn("Visit", fields.text("AVISIT").fillna(fields.text("VISIT")), ("AVISIT",)),
        fields.date("ADT", "Date"),
        fields.variable("AVAL", "Value"),
        ListingColumn("Normal range", limits, ("ANRLO", "ANRHI")),
        ListingColumn("Baseline", fields.rounded("BASE"), ("BASE",), "number", values=fields.values("BASE")),
    ]
