"""Checks of seriousness and of deaths."""

import pandas as pd

from reportgen.clinical.checks.check import Check, found_in
from reportgen.clinical.checks.wording import record_name, written_date
from reportgen.clinical.datasets import datasets_of
from reportgen.clinical.death_sources import death_sources, fatal_events
from reportgen.clinical.records import is_record
from reportgen.clinical.seriousness import criteria_met, is_unflagged
from reportgen.clinical.study import Study
from reportgen.clinical.terminology import study_status
from reportgen.data.dataset import Lookup


def _unflagged(study: Study) -> pd.DataFrame | None:
    data = next(datasets_of(study, "adae"), None)
    if data is None or not data.dataset.find("AESER"):
        return None

    def detail(rows: pd.Index) -> pd.Series:
        met = criteria_met(data).iloc[rows]
        criteria = pd.Series([", ".join(met.columns[own]) for own in met.to_numpy()], rows, dtype="str")
        return record_name(data, rows) + ", began " + written_date(data, "ASTDT", rows) + ": " + criteria

    return found_in(data.dataset, is_unflagged(data) & is_record(data.dataset), detail)


def _conflicting_deaths(study: Study) -> pd.DataFrame | None:
    subjects = Lookup(study.subjects)
    if not study.has_denominators or not any(map(study.subjects.find, ("DTHFL", "DTHDT", "EOSSTT"))):
        return None
    events = next((data.dataset for data in datasets_of(study, "adae")), None)
    sources, title = death_sources(study, study.subjects, events), study.subjects.title
    dead, elsewhere = sources[title], sources.drop(columns=title)
    died, left = subjects.bounds("DTHDT")[1], subjects.bounds("EOSDT")[0]
    completed = study_status(subjects.maybe("EOSSTT")).eq("COMPLETED")
    # A dataset that records no deaths at all cannot be said to lack one.
    records_deaths = any(map(study.subjects.find, ("DTHFL", "DTHDT")))
    terms = fatal_events(events)

    def unrecorded(rows: pd.Index) -> pd.Series:
        said = [" and ".join(elsewhere.columns[own]) for own in elsewhere.iloc[rows].to_numpy()]
        texts = "Died according to " + pd.Series(said, rows, dtype="str")
        texts = (texts + " (" + terms.reindex(rows) + ")").fillna(texts) + f", but not in {title}"
        return texts.mask(completed[rows], texts + ", where the subject completed the study")

    def denied(rows: pd.Index) -> pd.Series:
        return "Has a date of death, " + written_date(subjects, "DTHDT", rows) + ", and a death flag of N"

    def outlived(rows: pd.Index) -> pd.Series:
        death, end = (written_date(subjects, name, rows) for name in ("DTHDT", "EOSDT"))
        return "Died on " + death + ", yet completed the study on " + end

    return pd.concat(
        [
            found_in(
                study.subjects, elsewhere.any(axis=1) & ~dead & (completed | records_deaths), unrecorded
            ),
            found_in(study.subjects, died.notna() & subjects.maybe("DTHFL").eq("N"), denied),
            found_in(study.subjects, completed & (died < left), outlived),
        ]
    )


UNFLAGGED_SERIOUS = Check(
    "Events that meet a criterion of seriousness and are not flagged as serious",
    _unflagged,
    "event",
    "Not flagged as serious, though a criterion of seriousness is met: {}.",
    needs="adverse events with a flag of seriousness (AESER)",
    effect="Counts of serious events leave them out, and listings of serious events include them.",
    remedy="Have AESER or the criteria corrected.",
)
CONFLICTING_DEATHS = Check(
    "Deaths on which the data disagree",
    _conflicting_deaths,
    "subject",
    "The data disagree on the death of {}.",
    needs="a subject-level dataset that records deaths or the end of study",
    effect="A subject counts as dead if any source says so.",
    remedy="Have the subject-level dataset, the adverse events and the disposition reconciled.",
)
