"""Finds the subjects, parameters and events that a study file names."""

from collections.abc import Callable, Sequence

import pandas as pd

from reportgen.data import vocabulary
from reportgen.data.ordering import as_text, natural
from reportgen.data.selection import Selection
from reportgen.errors import InputError, suggest
from reportgen.outputs.parts import notable


def _serious(selection: Selection) -> pd.Series:
    return notable.serious_events(selection)["subject"] if selection.has("adae") else pd.Series(dtype="str")


def _withdrawn(selection: Selection) -> pd.Series:
    found = [notable.left_for_an_event(selection)["subject"]]
    if selection.has("adae"):
        found.append(notable.discontinuing_events(selection)[0]["subject"])
    return pd.concat(found)


GROUPS: dict[str, Callable[[Selection], pd.Series]] = {
    "died": lambda selection: notable.deaths(selection)["subject"],
    "serious": _serious,
    "withdrawn": _withdrawn,
    "all": lambda selection: selection.subjects()["subject"],
    "none": lambda selection: pd.Series(dtype="str"),
}


def chosen_subjects(selection: Selection, words: Sequence[str]) -> list[str]:
    """The subjects who count, of those named by id or by one of GROUPS, in the order given."""
    everyone = set(selection.study.roster["subject"])
    counted = set(selection.subjects()["subject"])
    chosen: list[str] = []
    for word in words:
        if word in counted:
            chosen.append(word)
        elif word in everyone:
            if not selection.subgroup:
                selection.warn(
                    f"Subject {word} is not shown: `where` or the population leaves this subject out."
                )
        elif word.lower() in GROUPS:
            chosen += natural(GROUPS[word.lower()](selection).unique())
        elif selection.study.cutoff is not None:
            selection.warn(f'There is no subject "{word}" up to the cut-off.')
        else:
            hint = suggest(word, [*GROUPS, *sorted(everyone)])
            raise InputError(f'subjects: {selection.study.subjects.title} has no subject "{word}".{hint}')
    return list(dict.fromkeys(chosen))


def parameter_homes(selection: Selection, codes: Sequence[str], *, anywhere: bool = True) -> dict[str, str]:
    """The dataset of each parameter: the output's own, a usual one, or, if `anywhere`, any other.

    With `anywhere`, a parameter that no dataset has is an error; otherwise it is passed over.
    """
    study, homes, known = selection.study, dict[str, str](), set[str]()
    names = [selection.data().dataset.name, *vocabulary.MEASUREMENT_DATASETS, *study.names * anywhere]
    for name in dict.fromkeys(dataset.name for dataset in map(study.find, names) if dataset is not None):
        dataset = study.dataset(name).remapped(selection.options.variables)
        if len(homes) < len(set(codes)) and dataset.key and (found := dataset.find("PARAMCD")):
            here = {code.upper() for code in as_text(found.values).dropna().unique()}
            homes |= {code: name for code in codes if code.upper() in here and code not in homes}
            known |= here
    for code in (code for code in codes if anywhere and code not in homes):
        if study.cutoff is None:
            raise InputError(f'no dataset has a parameter "{code}".{suggest(code, sorted(known))}')
        selection.warn(f'No dataset has a parameter "{code}" up to the cut-off.')
    return {code: homes[code] for code in codes if code in homes}


def events_notes(where: str | None, terms: Sequence[str]) -> list[str]:
    """The footnotes for a figure's choice of events."""
    return [f"Only events where {where}."] * bool(where) + [f"Only these terms: {', '.join(terms)}."] * bool(
        terms
    )
