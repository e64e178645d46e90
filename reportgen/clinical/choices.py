"""Finds the subjects and parameters that a study file names."""

from collections.abc import Callable, Sequence

import pandas as pd

from reportgen.clinical import notable
from reportgen.clinical.deaths import deaths
from reportgen.clinical.events import adverse_events
from reportgen.clinical.panels import codes_by_word, own_codes
from reportgen.clinical.selection import Selection
from reportgen.clinical.seriousness import is_unflagged
from reportgen.clinical.spelling import spelt
from reportgen.data import vocabulary
from reportgen.data.ordering import natural
from reportgen.errors import InputError, suggest


def _serious(selection: Selection) -> pd.Series:
    """As in the listing of serious events, an event that meets a criterion counts even if it is not flagged."""
    if not selection.has("adae"):
        return pd.Series(dtype="str")
    events = adverse_events(selection, dataset="adae", emergent=False)
    return events.loc[events["serious"] | is_unflagged(selection.data("adae")).iloc[events.index], "subject"]


def _withdrawn(selection: Selection) -> pd.Series:
    found = [notable.left_for_an_event(selection)["subject"]]
    if selection.has("adae"):
        found.append(notable.discontinuing_events(selection)[0]["subject"])
    return pd.concat(found)


GROUPS: dict[str, Callable[[Selection], pd.Series]] = {
    "died": lambda selection: deaths(selection)["subject"],
    "serious": _serious,
    "withdrawn": _withdrawn,
    "all": lambda selection: selection.subjects()["subject"],
    "none": lambda selection: pd.Series(dtype="str"),
}


NOTABLE = ("died", "serious", "withdrawn")
"""The groups whose subjects get a printed profile and a narrative, unless the output chooses others."""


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
    """Each parameter, as the data spell it, and its dataset: the output's own, a usual one, or any other.

    Unless `anywhere`, no other dataset is searched, and a parameter that is not found is passed over.
    """
    study, known, homes = selection.study, dict[str, str](), dict[str, dict[str, str]]()
    names = [selection.data().dataset.name, *vocabulary.MEASUREMENT_DATASETS, *study.names * anywhere]
    searched = []
    for name in dict.fromkeys(dataset.name for dataset in map(study.find, names) if dataset is not None):
        if all(code in homes for code in codes):
            break
        if (dataset := study.dataset(name).remapped(selection.options.variables)).key:
            here = own_codes(dataset)
            known = here | known
            homes = {code: {here[code.upper()]: name} for code in codes if code.upper() in here} | homes
            searched.append(dataset)
    if anywhere:
        for dataset in searched:
            named = codes_by_word(dataset, [code for code in codes if code not in homes])
            homes |= {word: dict.fromkeys(found, dataset.name) for word, found in named.items() if found}
        spelt(selection, [code for code in codes if code not in homes], known, "the study has no parameter")
    return {own: name for code in codes for own, name in homes.get(code, {}).items()}
