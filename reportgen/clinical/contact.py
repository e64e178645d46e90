"""When subjects were last heard of, and whether they are still in the study."""

import pandas as pd

from reportgen.clinical.datasets import datasets_of
from reportgen.clinical.death_sources import death_sources
from reportgen.clinical.disposition import end_of_study
from reportgen.clinical.latest_date import real_dates
from reportgen.clinical.records import is_record
from reportgen.clinical.selection import Selection
from reportgen.data.dataset import Lookup
from reportgen.data.tables import is_date
from reportgen.errors import InputError

CONTACT_RULE = (
    "The last contact is the latest whole date of a visit, a measurement, an event, the start of another medication, "
    "randomisation or the first dose, or on which the subject was known to be alive."
)
_NO_CONTACT = {"EX", "EC", "DA", "PC", "PP", "IS", "SE"}
"""A dose may be recorded as planned. Nor has every edition these domains, and the last contact is the same in all."""


def _latest(data: Lookup, names: list[str]) -> pd.Series:
    dates = [
        real_dates(data[name].dt.normalize()) for name in names if data.has(name) and is_date(data[name])
    ]
    return pd.concat(dates or [data.dataset.blank("datetime64[us]")], axis=1).max(axis=1)


def latest_records(selection: Selection) -> pd.DataFrame:
    """The `date` of each subject's latest record in each `dataset`, and whether that shows a `contact`.

    `position` is the subject's row in the subject-level dataset. Times to an event are derived, and are no records.
    A file that is stacked with others counts in their dataset alone.
    """
    study = selection.study
    own = Lookup(study.subjects)
    dates = _latest(own, ["RANDDT", "TRTSDT", "LSTALVDT"])
    parts = [pd.DataFrame({"dataset": "", "position": dates.index, "date": dates, "contact": True})]
    files = {name: {source.path for source in study.catalogue[name]} for name in study.names}
    unstacked = [name for name in sorted(files) if not any(files[name] < other for other in files.values())]
    for data in datasets_of(study, *unstacked):
        dataset = data.dataset
        if (
            dataset.is_subject_level
            or "CNSR" in dataset.columns
            or dataset.name == study.config.settings.arms.dataset
        ):
            continue
        try:
            dates = _latest(data, ["ADT", "ASTDT", *(["AENDT"] if dataset.domain == "AE" else [])])
            dates = dates.where(is_record(dataset)).groupby(dataset.positions).max().dropna()
        except InputError as error:
            selection.warn(f"{dataset.title} is not among the latest records: {error}")
            continue
        about = {"dataset": study.masked(dataset.title), "contact": dataset.domain not in _NO_CONTACT}
        parts.append(pd.DataFrame({"position": dates.index, "date": dates, **about}))
    return pd.concat(parts, ignore_index=True).dropna(subset="date")


def has_died(selection: Selection) -> pd.Series:
    """For each row of the subject-level dataset, whether any source records a death."""
    events = next((data.dataset for data in datasets_of(selection.study, "adae")), None)
    return death_sources(selection.study, selection.data("adsl").dataset, events).any(axis=1)


def participation(selection: Selection, records: pd.DataFrame) -> pd.DataFrame:
    """For each row of the subject-level dataset, whether the study has `ended` or was `completed`, and when.

    `end` is the last day that the subject may have been in it, or else the last `contact`; it is then `undated`.
    `records` are those of `latest_records`.
    """
    data = selection.data("adsl")
    status = end_of_study(data)["status"]
    left, died = (real_dates(data.bounds(name)[1]) for name in ("EOSDT", "DTHDT"))
    ended = status.ne("ONGOING") | has_died(selection)
    if not data.has("EOSSTT"):
        ended |= left.notna()
    contact = records[records["contact"]].groupby("position")["date"].max().reindex(status.index)
    end = pd.concat([left, died], axis=1).min(axis=1)
    return pd.DataFrame(
        {
            "ended": ended,
            "completed": status.eq("COMPLETED"),
            "end": end.fillna(contact).where(ended),
            "undated": ended & end.isna(),
            "contact": contact,
        }
    )
