"""Everyone who was screened. The subject-level dataset often lacks some, and a cut-off takes others out of it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reportgen.clinical.datasets import datasets_of
from reportgen.clinical.disposition import PASSED, SCREEN_FAILURE, screening
from reportgen.clinical.disposition_terms import ONGOING
from reportgen.clinical.footnotes import stated
from reportgen.clinical.selection import Selection
from reportgen.clinical.study import Study
from reportgen.config.design import ArmSettings
from reportgen.data.dataset import Lookup
from reportgen.data.values import date_bounds
from reportgen.errors import InputError

_FIRST_SEEN = ("RFICDT", "SCRNDT", "VISIT1DT", "DMDTC", "SCRFDT", "RANDDT", "TRTSDT")


def screened(selection: Selection) -> tuple[pd.DataFrame, bool]:
    """A row for each `subject`, with the `status` and the `reason` of `screening`; and whether the data are of all.

    `position` is the row in the subject-level dataset, or -1 for those whom it lacks: the subjects of DM alone, and
    those who were in screening at the cut-off. Data in which everyone passed are not taken to be of all.
    """
    study = selection.study
    rows = screening(study).assign(subject=study.ids, position=study.ids.index)
    is_whole, chosen = bool(rows["status"].ne(PASSED).any()), selection.chosen
    has_dm = "dm" in study.names and study.subjects.name != "dm"
    if study.cutoff is not None or has_dm:
        received = _as_received(study)
        others = _only_in_dm(selection, received) if has_dm else rows[:0]
        is_whole |= bool(others["status"].ne(PASSED).any())
        if study.cutoff is not None:
            rows, others = _at_cutoff(selection, received, rows, others)
        rows = pd.concat([rows, others.assign(position=-1)], ignore_index=True) if is_whole else rows
    outside = rows["position"].lt(0)
    if outside.any() and (
        selection.subgroup or selection.restriction(of_subjects=True) or selection.population.where
    ):
        selection.caution(
            f"Screening is incomplete: {outside.sum():,} more were screened in the study, and the data do not say "
            "which of them belong to these subjects."
        )
        rows = rows[~outside]
    rows = rows[np.append(chosen, True)[rows["position"]]]
    return rows[["subject", "position", "status", "reason"]].reset_index(drop=True), is_whole


def _as_received(study: Study, subjects: str | None = None) -> Study:
    """The data with no cut-off, and none of the study's settings for arms. Only screening may be read from it."""
    settings = study.config.settings
    data = settings.data.model_copy(update={"subjects": subjects}) if subjects else settings.data
    plain = settings.model_copy(update={"arms": ArmSettings(), "data": data})
    return Study(replace(study.config, settings=plain), study.catalogue, study.store)


def _days(study: Study) -> pd.DataFrame:
    """For each subject, the earliest day that is `seen` in the data, and the day that the study `ended`."""
    data = Lookup(study.subjects)
    days = [
        date_bounds(data[name])[0].dt.normalize() if name.endswith("DTC") else data.bounds(name)[0]
        for name in _FIRST_SEEN
        if study.subjects.find(name)
    ]
    for records in datasets_of(study, "ds", "sv"):
        days.append(
            records.bounds("ASTDT")[0].groupby(records.dataset.positions).min().reindex(study.ids.index)
        )
    seen = pd.concat([study.subjects.blank("datetime64[us]"), *days], axis=1).min(axis=1)
    return pd.DataFrame({"seen": seen, "ended": data.bounds("SCRFDT")[0].fillna(data.bounds("EOSDT")[0])})


def _only_in_dm(selection: Selection, received: Study) -> pd.DataFrame:
    study = selection.study
    rows = pd.DataFrame(columns=["subject", "status", "reason"], dtype="str")
    try:
        dm = received.dataset("dm")
        if dm.key is None or not (lacking := dm.positions < 0).any():
            return rows
        by_dm = _as_received(study, "dm")
        rows = screening(by_dm).join(_days(by_dm)).assign(subject=by_dm.ids)[lacking]
    except InputError as error:
        selection.warn(f"Those who were screened and are in DM alone are not counted: {error}")
        return rows
    selection.note(
        "Subjects who were screened and are not in the analysis data come from the demographic records."
    )
    selection.define("Screened", "DM")
    is_secret = any(study.withheld("ds", name) for name in ("DSDECOD", "DSTERM"))
    reason = rows["reason"].map(study.masked, na_action="ignore").astype("str")
    return rows.assign(reason=reason.mask(reason.notna() & is_secret))


def _at_cutoff(
    selection: Selection, received: Study, rows: pd.DataFrame, others: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The study's own subjects and the others, as they stood. Those who entered the study later join the others."""
    study, days = selection.study, _days(received).set_axis(received.ids)
    later = days[~days.index.isin(study.ids) & (days["seen"] <= study.cutoff)]
    later = later.rename_axis("subject").reset_index().assign(status=ONGOING)

    def wound_back(own: pd.DataFrame) -> pd.DataFrame:
        own = own.reindex(columns=[*rows.columns, "seen", "ended"]).astype(
            dict.fromkeys(dates, "datetime64[us]")
        )
        to_come = own["status"].eq(SCREEN_FAILURE) & (own["date"].fillna(own["ended"]) > study.cutoff)
        own = own.assign(status=own["status"].mask(to_come, ONGOING), reason=own["reason"].mask(to_come))
        return own[~(own["seen"] > study.cutoff) | (own["status"].eq(PASSED) & own["position"].ge(0))]

    dates = ("date", "seen", "ended")
    rows_then, others_then = wound_back(rows.join(days, on="subject")), wound_back(others)
    both = pd.concat([rows_then, others_then])
    if undated := int((both["seen"].isna() & both["status"].ne(PASSED)).sum()):
        selection.note(
            stated(
                undated,
                "subject[|s] with no date of screening [is|are] taken to be screened before the cut-off.",
            )
        )
    return rows_then, pd.concat([others_then, later])
