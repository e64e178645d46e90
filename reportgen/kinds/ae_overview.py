"""The kind `ae_overview`."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from reportgen.clinical import severity
from reportgen.clinical.arms import whose
from reportgen.clinical.categories import by_frequency
from reportgen.clinical.checks.check import caution_of
from reportgen.clinical.checks.doses import MISDOSED
from reportgen.clinical.checks.safety import CONFLICTING_DEATHS, UNFLAGGED_SERIOUS
from reportgen.clinical.events import NO_ACTION_NOTE, any_event, led_to
from reportgen.clinical.footnotes import stated
from reportgen.clinical.seriousness import FATAL_RULE, fatal_is_known, is_unflagged
from reportgen.clinical.severity_scale import SEVERE
from reportgen.clinical.terminology import RELATED_NOTE
from reportgen.config.event_choice import EventChoice
from reportgen.config.fields import Words
from reportgen.plugin import TOTAL, Kind, Many, Results, Selection, adverse_events, as_text, emergence_note
from reportgen.tables.incidence import IncidenceOptions, incidence
from reportgen.tables.incidence_table import IncidenceTable
from reportgen.tables.terms import among

# Each category's name in the results, its label, and the category that it stands under.
_CATEGORIES = {
    "any": ("Any adverse event", None),
    "related": ("Related to treatment", None),
    "severe": ("Severe or worse", None),
    "grade_3": ("Grade 3 or higher", None),
    "serious": ("Serious", None),
    "serious_related": ("Related to treatment", "serious"),
    "serious_fatal": ("With fatal outcome", "serious"),
    "life_threatening": ("Life-threatening", "serious"),
    "hospitalisation": ("Requiring or prolonging hospitalisation", "serious"),
    "disability": ("Causing lasting disability or incapacity", "serious"),
    "congenital": ("Congenital anomaly or birth defect", "serious"),
    "important": ("Other medically important event", "serious"),
    "unflagged": ("Not flagged as serious, though it meets a criterion", None),
    "fatal": ("Fatal, whether or not marked serious", None),
    "discontinuation": ("Leading to discontinuation of treatment", None),
    "dose_change": ("Leading to a dose change", None),
    "interruption": ("Interruption or delay", "dose_change"),
    "reduction": ("Reduction", "dose_change"),
    "increase": ("Increase", "dose_change"),
}
_CRITERIA = {
    "life_threatening": "AESLIFE",
    "hospitalisation": "AESHOSP",
    "disability": "AESDISAB",
    "congenital": "AESCONG",
    "important": "AESMIE",
}
_WORST = {"AESEV": "Worst severity", "AETOXGR": "Worst toxicity grade"}
_FACTS = {
    "any": "Any",
    "serious": "Serious",
    "fatal": "Fatal",
    "discontinuation": "Leading to discontinuation",
}


class OverviewOptions(IncidenceOptions, EventChoice):
    """Subjects with any, related, severe, serious and fatal events, actions taken, and the worst severity."""

    emergent: bool = True
    """Whether to count only treatment-emergent events."""
    terms: Many[Words] = ()
    """The preferred terms or organ classes to keep. With these, or with `query`, each term gets a row too."""


class _EventCategories:
    """One meeting's events. `chosen` has the mask of each category to show, or None if not collected."""

    def __init__(self, selection: Selection, options: OverviewOptions) -> None:
        data = selection.data()
        self.events = events = adverse_events(
            selection, list(_CRITERIA.values()), emergent=options.emergent, terms=options.terms
        )
        self.terms = events["term"] if options.terms or options.query else events["term"].iloc[:0]

        def given(chosen: pd.Series, *names: str) -> pd.Series | None:
            # With no events at all, a blank column does not show that it was never collected.
            collected = any(data.has(n) or (data.dataset.find(n) and not len(data.dataset)) for n in names)
            return chosen if collected else None

        scales = [name for name in _WORST if data.has(name)] or ["AESEV"]
        graded = {name: severity.graded(selection, events, name) for name in scales}
        criteria = {name: as_text(events[flag]).eq("Y") for name, flag in _CRITERIA.items()}
        has_fatal = fatal_is_known(data) or given(events["fatal"], "AESDTH", "AEOUT") is not None
        chosen = {
            "any": pd.Series(True, events.index),
            "related": given(events["related"], "AEREL"),
            "serious": given(events["serious"], "AESER"),
            "serious_related": given(events["serious"] & events["related"], "AEREL"),
            "serious_fatal": events["serious"] & events["fatal"] if has_fatal else None,
            "fatal": events["fatal"] if has_fatal else None,
        }
        chosen |= {name: given(events["serious"] & met, _CRITERIA[name]) for name, met in criteria.items()}
        if chosen["serious"] is not None and (unflagged := is_unflagged(data).iloc[events.index]).any():
            chosen["unflagged"] = unflagged
        for name, rows in graded.items():
            chosen["severe" if name == "AESEV" else "grade_3"] = given(rows["rank"] >= SEVERE, name)
        for action in ("discontinuation", "dose change", "interruption", "reduction", "increase"):
            led = led_to(selection, events, action)
            chosen[action.replace(" ", "_")] = given(events["serious"], "AEACN") if led is None else led
        self.chosen = {
            name: chosen[name]
            for name, (_, parent) in _CATEGORIES.items()
            if name in chosen and (parent is None or chosen[parent] is not None)
        }
        self._arms = selection.arms
        self.worst = {
            name: severity.at_worst(self._arms.spread(rows), [])
            for name, rows in graded.items()
            if data.has(name)
        }

    @property
    def members(self) -> pd.DataFrame:
        rows = whose(self.events).assign(variable="", level="")
        parts = [rows[mask].assign(category=name) for name, mask in self.chosen.items() if mask is not None]
        parts.append(rows.loc[self.terms.index].assign(category="term", variable="AEDECOD", level=self.terms))
        worst = [rows.assign(category="worst")[parts[0].columns] for rows in self.worst.values()]
        return pd.concat([self._arms.spread(pd.concat(parts)), *worst])

    @property
    def lines(self) -> pd.DataFrame:
        lines = [(name, "", "") for name, mask in self.chosen.items() if mask is not None]
        distinct = self.events.loc[self.terms.index].drop_duplicates(["subject", "term"])
        lines += [("term", "AEDECOD", term) for term in by_frequency(distinct["term"])]
        for name, rows in self.worst.items():
            levels = list(rows["level"].unique())
            usual = ["MILD", "MODERATE", "SEVERE"] if name == "AESEV" else list("12345")
            if any(level in usual for level in levels):
                levels += usual
            lines += [("worst", name, level) for level in severity.in_order(levels)]
        return pd.DataFrame(lines, columns=["category", "variable", "level"])


def compute(selection: Selection, options: OverviewOptions) -> Iterator[Results]:
    if not selection.counts[TOTAL]:
        return
    now = _EventCategories(selection, options)
    found = incidence(
        selection,
        options,
        lambda cut: (now if cut is selection else _EventCategories(cut, options)).members,
        now.lines,
    )
    counts = among(found.counts, now.lines, ["category"])
    if found.earlier:
        then = _EventCategories(found.earlier, options)
        unknown = ~counts["category"].isin(then.lines["category"]) & bool(len(then.events))
        for name in ("n_previous", "pct_previous"):
            counts[name] = counts[name].mask(unknown)
    found = replace(found, counts=counts)
    table = IncidenceTable(selection, options, found, options.counts_events())
    collected = {name: mask is not None for name, mask in now.chosen.items()}
    notes = [emergence_note(selection, options.emergent), *table.footnotes]
    if collected["related"]:
        notes.append(RELATED_NOTE)
    if now.worst:
        notes.append(severity.WORST_NOTE)
    if not collected["discontinuation"]:
        notes.append(NO_ACTION_NOTE)
    if collected["fatal"] and selection.data().has("AETOXGR"):
        notes.append(FATAL_RULE)
    answers = now.events["AESER"]
    if (unanswered := (~answers.isin(["Y", "N"])).sum()) and answers.eq("N").any():
        notes.append(
            stated(unanswered, "event[|s] whose seriousness is not recorded count[s|] as not serious.")
        )
    for check in (UNFLAGGED_SERIOUS, CONFLICTING_DEATHS, MISDOSED):
        caution_of(selection, check)
    if options.terms:
        notes.insert(1, f"Only these terms or classes: {', '.join(options.terms)}.")
    chosen = bool(options.terms or options.query or options.only)
    _declare_rows(
        table, collected, any_event(selection, options, chosen=bool(options.terms or options.query))
    )
    topic = f"Subjects with {'treatment-emergent ' if options.emergent else ''}adverse events"
    yield Results(
        numbers=table.numbers,
        footnotes=notes,
        facts=[]
        if chosen
        else [table.fact(topic, label, {"category": name}) for name, label in _FACTS.items()],
        blocks=[table.shown("Subjects with an event")],
    )


def _declare_rows(table: IncidenceTable, collected: dict[str, bool], anything: str) -> None:
    for name in collected:
        label, indent = _CATEGORIES[name][0], int(_CATEGORIES[name][1] is not None)
        label = anything if name == "any" else label
        if not collected[name]:
            table.not_collected(label, indent)
        for line in (line for line in table.lines if line.category == name):
            # A subgroup is indented past the parts of its category, so that the two are told apart.
            table.line(
                line, label, 2 if line.variable else indent, strong=name == "any" and not line.variable
            )
    for variable, heading in (_WORST | {"AEDECOD": "Preferred term"}).items():
        if worst := [line for line in table.lines if line.variable == variable]:
            table.heading(heading)
        for line in worst:
            table.line(line, line.level if line.category == "term" else "", indent=1)


KIND = Kind(
    label="Table",
    title=lambda options: f"Overview of {'treatment-emergent ' if options.emergent else ''}adverse events",
    options=OverviewOptions,
    compute=compute,
    dataset="adae",
)
