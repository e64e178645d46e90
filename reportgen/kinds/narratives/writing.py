"""Chooses the subjects, and writes the narrative of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from html import escape

import pandas as pd

from reportgen import limits
from reportgen.clinical import notable
from reportgen.clinical.checks.safety import CONFLICTING_DEATHS
from reportgen.clinical.choices import NOTABLE, chosen_subjects
from reportgen.clinical.deaths import deaths_are_known
from reportgen.data.ordering import natural
from reportgen.kinds.narratives import course
from reportgen.kinds.narratives.events import events_of, notable_events
from reportgen.kinds.narratives.options import NarrativeOptions
from reportgen.kinds.narratives.reading import NarratedRecords
from reportgen.kinds.narratives.template import NarrativeTemplate
from reportgen.kinds.narratives.variables import NarrativeVariables
from reportgen.plugin import Selection, deaths
from reportgen.tables.period_columns import arms_in_turn

DRAFT = "Draft for a physician to review. It was written by a program, from the recorded data alone."


@dataclass(frozen=True, eq=False)
class Narratives:
    """`people` has a row for each subject, in order, with a flag for each reason to be told of."""

    people: pd.DataFrame
    paragraphs: dict[str, tuple[str, ...]]
    numbers: pd.DataFrame


def as_html(paragraphs: Sequence[str], lead: str = "") -> str:
    """`lead` is HTML that opens the first paragraph."""
    return f"<p>{lead}{'</p><p>'.join(map(escape, paragraphs))}</p>"


def narrate(selection: Selection, options: NarrativeOptions) -> Narratives:
    study = selection.study
    template = NarrativeTemplate(options.template, study.config.path.parent)
    if options.template and study.masked(template.source) != template.source:
        selection.warn("The template of the narratives names an arm, which is masked in its text. Reword it.")
    dataset = options.events or ("adae" if selection.has("adae") else None)
    events = notable_events(selection, dataset)
    people = _chosen(selection, options, _with_reasons(selection, dataset, events))
    if people.empty:
        return Narratives(people, {}, pd.DataFrame())
    records = NarratedRecords(selection, people[["subject", "arm"]])
    subjects, treatments = course.subjects_of(records), course.treatments_of(records)
    source = records.dataset(options.history, "admh")
    histories = course.histories(records, source) if source else None
    told = events_of(records, dataset, events, options) if dataset else {}
    endings, died = course.endings_of(records), course.deaths_of(records, people["subject"][people["died"]])
    caveats = pd.DataFrame(list(_caveats(selection, people, events)), columns=["subject", "text"])
    last_words = caveats.groupby("subject")["text"].agg(" ".join)
    paragraphs = {}
    for subject, who in subjects.items():
        by_period = any(treatment.period for treatment in treatments[subject])
        variables = NarrativeVariables(
            subject=replace(who, arm="") if by_period else who,
            treatments=tuple(treatments[subject]),
            history=None if histories is None else histories.get(subject, ()),
            events=tuple(told.get(subject, ())),
            endings=tuple(endings[subject]),
            death=died.get(subject),
        )
        *texts, last = template.paragraphs(variables) or [""]
        texts.append(f"{last} {last_words.get(subject, '')}".strip())
        paragraphs[subject] = tuple(map(study.masked, filter(None, texts)))
    return Narratives(people, paragraphs, records.numbers)


def _with_reasons(selection: Selection, dataset: str | None, events: pd.DataFrame) -> pd.DataFrame:
    """Every subject who counts. What cannot be known, and so chooses nobody, is said above the display."""
    people, dead = arms_in_turn(selection, selection.subjects()), deaths(selection)
    leavers = notable.left_for_an_event(selection)["subject"]

    def having(flag: str) -> pd.Series:
        return people["subject"].isin(events["subject"][events[flag]])

    def collected(*names: str) -> bool:
        data = selection.data(dataset) if dataset else None
        return data is not None and (any(map(data.has, names)) or not len(data.dataset))

    reasons = any(map(selection.data("adsl").dataset.find, ["DCSREAS", "DCTREAS"]))
    known = {
        "deaths": deaths_are_known(selection, dead) or collected("AEOUT", "AESDTH"),
        "the seriousness of events": collected("AESER"),
        "withdrawals for an event": reasons or collected("AEACN", "AEACN1"),
    }
    if lacking := [what for what, is_known in known.items() if not is_known]:
        selection.caution(f"Not collected, so that some subjects may lack a narrative: {'; '.join(lacking)}.")
    return people.assign(
        died=people["subject"].isin(dead["subject"]) | having("fatal"),
        serious=having("serious"),
        unflagged=having("unflagged"),
        withdrawn=people["subject"].isin(leavers) | having("withdrawn"),
    )


def _chosen(selection: Selection, options: NarrativeOptions, people: pd.DataFrame) -> pd.DataFrame:
    groups = {name: people[name] for name in NOTABLE} | {"serious": people["serious"] | people["unflagged"]}
    chosen: dict[str, None] = {}
    for word in options.subjects or NOTABLE:
        flags = groups.get(word.lower())
        chosen |= dict.fromkeys(
            chosen_subjects(selection, [word]) if flags is None else natural(people["subject"][flags])
        )
    subjects = list(chosen)
    if not options.subjects and len(subjects) > (most := limits.DISPLAYS_PER_BY):
        cut = (
            f"Only {most} of {len(subjects):,} subjects have a narrative: deaths first, then serious events."
        )
        selection.caution(cut)
        selection.warn(f"{cut} To write them all, add subjects: [{', '.join(NOTABLE)}]")
        subjects = subjects[:most]
    return people.iloc[pd.Index(people["subject"]).get_indexer(pd.Index(natural(subjects), dtype="str"))]


def _caveats(selection: Selection, people: pd.DataFrame, events: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """The sentences that close a subject's narrative, whatever its template, since it could mislead without them."""
    study, subject = selection.study, people["subject"]

    def having(flag: str) -> pd.Series:
        return subject.isin(events["subject"][events[flag]])

    unexplained = "The data do not say which event led to the withdrawal"
    conflicts = CONFLICTING_DEATHS.findings(study)
    sentences = {
        f"{unexplained}; every emergent event that may have been ongoing then is described.": having(
            "ongoing"
        ),
        f"{unexplained}.": people["withdrawn"] & ~having("withdrawn") & ~having("ongoing"),
        "The data name no fatal event.": people["died"] & ~having("fatal"),
        "The records of the death disagree; see the data checks.": subject.isin(
            [] if conflicts is None else conflicts["subject"]
        ),
    }
    for sentence, concerned in sentences.items():
        yield from ((own, sentence) for own in subject[concerned])
    arms = study.assignment.subjects.iloc[people.index].assign(subject=subject)
    for row in arms[study.assignment.not_as_planned.iloc[people.index]].itertuples():
        yield row.subject, f"The planned arm was {row.planned}, and the actual arm {row.actual}."
