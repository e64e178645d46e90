"""Adverse events, counted by the same rules in every kind."""

import re
from collections.abc import Sequence

import pandas as pd

from reportgen.clinical import severity
from reportgen.clinical.checks.check import caution_of
from reportgen.clinical.checks.safety import UNFLAGGED_SERIOUS
from reportgen.clinical.emergence import is_emergent
from reportgen.clinical.footnotes import counted
from reportgen.clinical.queries import memberships, query_note
from reportgen.clinical.selection import Selection
from reportgen.clinical.seriousness import SIGNS_OF_DEATH, fatal_is_known, is_fatal
from reportgen.clinical.severity_scale import SEVERE
from reportgen.clinical.terminology import (
    ACTION,
    OUTCOME,
    RELATED_NOTE,
    RELATIONSHIP,
    UNCODED,
    Action,
    is_related,
)
from reportgen.clinical.unknown_values import unknown_values, warning_of
from reportgen.config.event_choice import EventChoice
from reportgen.data.ordering import MISSING, as_text
from reportgen.errors import nearest

NO_ACTION_NOTE = "The action taken with the study treatment was not collected."
CATEGORIES = {
    "serious": ("were serious", ("AESER",)),
    "fatal": ("were fatal", ("AEOUT", "AESDTH")),
    "related": ("were related to the treatment", ("AEREL",)),
    "severe": ("were severe, or of grade 3 or worse", ("AESEV", "AETOXGR")),
    "discontinuation": ("led to the treatment being withdrawn", ("AEACN",)),
    "dose_change": ("led to a change of dose", ("AEACN",)),
}
"""What `only` can keep, in words, and the variables that can show it."""
_DOSE_CHANGES = ("interruption", "reduction", "increase", "dose change")


def adverse_events(
    selection: Selection,
    want: Sequence[str] = (),
    *,
    dataset: str | None = None,
    where: str | None = None,
    emergent: bool = True,
    terms: Sequence[str] = (),
) -> pd.DataFrame:
    """A row an event of `dataset` (by default the output's own), treatment-emergent unless told otherwise.

    Besides `subject`, `arm` and the variables of `want`, it has `soc` and `term` (or "Uncoded"), `severity`
    (in upper case, or "Missing"), and the flags `serious`, `related` and `fatal`. Ask
    `selection.data(dataset).has(name)` before showing a count of those, as they are false if not collected.
    `terms` keeps events of these terms or classes, in any letter case.
    """
    data = selection.data(dataset)
    optional = ["AEBODSYS", "AESER", "AEREL", *SIGNS_OF_DEATH, "ASTDT", "AENDT", *want]
    events = selection.records(
        ["AEDECOD", *(["TRTEMFL"] if emergent else [])], optional, dataset=dataset, where=where
    )
    if emergent:
        events = events[is_emergent(events)]
    _check_dates(selection, data.dataset.title, events)
    for name, codelist in (("AEREL", RELATIONSHIP), ("AEOUT", OUTCOME)):
        for warning in unknown_values(data.dataset, name, codelist):
            selection.warn(warning)
    if selection.options.names_variable("AESER") and data.dataset.domain == "AE":
        caution_of(selection, UNFLAGGED_SERIOUS)
    events = events.assign(
        soc=as_text(events["AEBODSYS"]).fillna(UNCODED),
        term=as_text(events["AEDECOD"]).fillna(UNCODED),
        severity=as_text(events["AESEV"]).str.upper().fillna(MISSING),
        serious=events["AESER"].eq("Y"),
        related=is_related(events["AEREL"]),
        fatal=is_fatal(events),
    )
    if dataset is None and isinstance(selection.options, EventChoice):
        events = _chosen(selection, events, selection.options)
    return events[of_terms(selection, events, terms, dataset)] if terms else events


def _chosen(selection: Selection, events: pd.DataFrame, options: EventChoice) -> pd.DataFrame:
    if options.sex:
        subjects, known = selection.data("adsl").dataset, ("M", "F", "U", "UNDIFFERENTIATED", "INTERSEX")
        for warning in warning_of(
            subjects, "SEX", lambda text: text not in known, "They are of neither sex", ("M", "F")
        ):
            selection.warn(warning)
    if options.query:
        events = events[events.index.isin(memberships(selection, options).index) != options.outside_queries]
        selection.note(query_note(selection, options))
    if not options.only:
        return events
    words, variables = CATEGORIES[options.only]
    data = selection.data()
    if options.only in ("discontinuation", "dose_change"):
        kept = led_to(
            selection, events, "discontinuation" if options.only == "discontinuation" else "dose change"
        )
    elif options.only == "fatal":
        kept = events["fatal"] if fatal_is_known(data) else None
    elif len(data.dataset) and not any(map(data.has, variables)):
        kept = None
    elif options.only == "severe":
        ranks = [severity.graded(selection, events, name)["rank"] for name in variables]
        kept = (ranks[0] >= SEVERE) | (ranks[1] >= SEVERE)
    else:
        kept = events[options.only]
    if options.only == "serious":
        caution_of(selection, UNFLAGGED_SERIOUS)
    if kept is None and len(data.dataset):
        selection.caution(f"Not collected: which events {words} ({' or '.join(variables)}).")
    selection.note(
        f"Only events that {words} are included." + (f" {RELATED_NOTE}" if options.only == "related" else "")
    )
    return events.iloc[:0] if kept is None else events[kept]


def any_event(selection: Selection, options: EventChoice, *, chosen: bool = False) -> str:
    """The label of the row that counts all of an output's events. It never claims those that are left out."""
    if chosen or selection.restriction(of_subjects=False):
        return "Any such event"
    if options.only in ("serious", "related", "severe", "fatal"):
        return f"Any {options.only} adverse event"
    return "Any such event" if options.only else "Any adverse event"


def emergence_note(selection: Selection, emergent: bool) -> str:
    """The footnote that says which events count, and how many do not."""
    if not emergent:
        return "All events count, whether or not they were treatment-emergent."
    others = (~is_emergent(selection.records(["TRTEMFL"]))).sum()
    note = "Only treatment-emergent events count" + (
        f", which leaves out {counted(others, 'other event')}." if others else "."
    )
    if selection.window:
        return f"{note} An event that began later than {selection.window.end} is not emergent."
    if not selection.data().used["TRTEMFL"].column:
        return f"{note} No end was applied: an event is emergent however long after the last dose it began."
    return note


def of_terms(
    selection: Selection, events: pd.DataFrame, terms: Sequence[str], dataset: str | None = None
) -> pd.Series:
    """Whether each event is of one of these terms or classes. A likely misspelling gets a warning."""
    data = selection.data(dataset)
    known = {
        text.upper()
        for name in ("AEDECOD", "AEBODSYS")
        for text in as_text(data.maybe(name)).dropna().unique()
    }
    wanted = [term.upper() for term in terms]
    for term in wanted:
        if term not in known and (close := nearest(term, sorted(known), cutoff=0.9)):
            selection.warn(f'{data.dataset.title} has no term "{term}". Did you mean "{close[0]}"?')
    return events["term"].str.upper().isin(wanted) | events["soc"].str.upper().isin(wanted)


def led_to(
    selection: Selection, events: pd.DataFrame, action: Action, dataset: str | None = None
) -> pd.Series | None:
    """Whether each event led to this action with the treatment; None if that was not collected.

    `events` are rows of `adverse_events` or `selection.records`. A dose change is any but discontinuation.
    With several drugs or actions (AEACN1, AEACN2…), any of them counts.
    """
    data = selection.data(dataset)
    several = [name for name in data.dataset.columns if re.fullmatch(r"AEACN\d+", name)]
    names = list(filter(data.has, ["AEACN", *several]))
    if not names:
        return None
    for name in names:
        for warning in unknown_values(data.dataset, name, ACTION, ["MULTIPLE"] if several else []):
            selection.warn(warning)
    wanted = _DOSE_CHANGES if action == "dose change" else (action,)
    meant = [ACTION.meanings(data[name].iloc[events.index]).isin(wanted) for name in names]
    return pd.concat(meant, axis=1).any(axis=1)


def _check_dates(selection: Selection, title: str, events: pd.DataFrame) -> None:
    wrong = events[events["AENDT"] < events["ASTDT"]]
    if len(wrong):
        shown = selection.examples(
            f"{row.subject} {row.AEDECOD} {row.ASTDT:%Y-%m-%d} to {row.AENDT:%Y-%m-%d}"
            for row in wrong.itertuples()
        )
        selection.warn(
            f"{title}: {len(wrong):,} records end before they start{shown}. They are counted as they are."
        )
