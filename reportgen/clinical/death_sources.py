"""The places in which a study records a death."""

from contextlib import suppress

import numpy as np
import pandas as pd

from reportgen.clinical.disposition import has_death_flag_or_date
from reportgen.clinical.records import is_record
from reportgen.clinical.seriousness import is_fatal, signs_of_death
from reportgen.clinical.study import Study
from reportgen.clinical.terminology import UNCODED, means_death
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.ordering import as_text
from reportgen.errors import InputError


def fatal_events(events: Dataset | None) -> pd.Series:
    """The terms of each subject's fatal events, by the subject's row in the subject-level dataset."""
    if events is None:
        return pd.Series(dtype="str")
    data = Lookup(events)
    rows = pd.DataFrame(
        {"position": events.positions, "term": as_text(data.maybe("AEDECOD")).fillna(UNCODED)}
    )
    fatal = rows[
        is_fatal(signs_of_death(data)) & is_record(events) & rows["position"].ge(0)
    ].drop_duplicates()
    return fatal.groupby("position")["term"].agg("; ".join).astype("str")


def death_sources(study: Study, subjects: Dataset, events: Dataset | None) -> pd.DataFrame:
    """Whether each source says that each subject died. The columns name them, and the subjects' own is the first."""
    data, rows = Lookup(subjects), pd.RangeIndex(len(subjects))
    found = {
        subjects.title: has_death_flag_or_date(data),
        "the reason for leaving": means_death(data.maybe("DCSREAS")) | means_death(data.maybe("DCTREAS")),
    }
    if events is not None:
        found[events.title] = pd.Series(rows.isin(fatal_events(events).index))
    for name in ("dm", "ds", "dd"):
        with suppress(InputError):  # an output that needs the dataset will say what is wrong with it
            other = study.find(name)
            if other is not None and other.key and not other.is_subject_level:
                found[other.title] = pd.Series(rows.isin(other.positions[_deaths_in(name, other, study)]))
    return pd.DataFrame(found)


def _deaths_in(name: str, dataset: Dataset, study: Study) -> np.ndarray:
    """At a cut-off, only a record with a date can show that the death had happened by then."""

    def own(column: str) -> pd.Series:
        return dataset.table.column(column).values if column in dataset.columns else dataset.blank("str")

    dated = own({"dm": "DTHDTC", "ds": "DSSTDTC", "dd": "DDDTC"}[name]).notna()
    says = {
        "dm": own("DTHFL").eq("Y") | dated,
        "ds": means_death(own("DSDECOD")),
        "dd": own("DDTESTCD").notna(),
    }
    return (says[name] & (dated | (study.cutoff is None))).to_numpy() & is_record(dataset)
