"""How each subject's screening, treatment and study ended: three things. See docs/disposition.md.

Kinds ask here. What a study does not record comes from DS: `disposition_terms` knows its words,
`disposition_records` reads it, `disposition_ends` chooses the records, and `derivations` makes variables of them.
"""

from typing import TYPE_CHECKING

import pandas as pd

from reportgen.clinical.disposition_terms import (
    COMPLETED,
    DISCONTINUED,
    ENDINGS,
    FAILED,
    LEFT,
    ONGOING,
    TERMS,
)
from reportgen.clinical.latest_date import real_dates
from reportgen.clinical.terminology import NOT_KNOWN, study_status
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text

if TYPE_CHECKING:
    from reportgen.clinical.study import Study

NOT_TREATED, NOT_RECORDED = "NOT TREATED", "NOT RECORDED"
PASSED, SCREEN_FAILURE = "PASSED", "SCREEN FAILURE"
OF_STUDY, OF_TREATMENT = ("EOSSTT", "DCSREAS", "EOSDT"), ("EOTSTT", "DCTREAS", "EOTDT")
"""The status, the reason and the date."""
_SAYS_NO_REASON = r"(?i)scrnfail|screen(ing)?[ _-]?fail(ure|ed)?|failed screening"


def status_of(meanings: pd.Series) -> pd.Series:
    """The status of a subject whose last term has each of these meanings, or who has none."""
    statuses = dict.fromkeys(ENDINGS, DISCONTINUED) | {COMPLETED: COMPLETED}
    return meanings.map(statuses).astype("str").fillna(ONGOING)


def _by_reason(data: Lookup, names: tuple[str, str, str]) -> pd.DataFrame:
    """The recorded `status` and `reason`. A blank status is what the reason says, or else stays missing."""
    recorded, reason = data.maybe(names[0]), as_text(data.maybe(names[1]))
    meaning = TERMS.meanings(reason)
    implied = status_of(meaning.fillna(LEFT)).where(reason.notna() & meaning.ne(NOT_KNOWN))
    return pd.DataFrame({"status": study_status(recorded).where(recorded.notna(), implied), "reason": reason})


def has_death_flag_or_date(data: Lookup) -> pd.Series:
    """Whether the subject-level dataset records each subject's death. `death_sources` has the other sources too."""
    return data.maybe("DTHFL").eq("Y") | data.bounds("DTHDT")[0].notna()


def end_of_study(data: Lookup) -> pd.DataFrame:
    """The `status` and the `reason` of each row's subject.

    A blank status is ongoing, unless the subject has a reason for leaving or has died. With only a date to show
    that the study has ended, it is NOT_RECORDED.
    """
    found = _by_reason(data, OF_STUDY)
    if not found["status"].hasnans:
        return found
    # Read aside, since an output that shows deaths has their footnotes already.
    died = found["status"].isna() & has_death_flag_or_date(Lookup(data.dataset))
    spelt = next((text for text in found["reason"].dropna().unique() if text.upper() == "DEATH"), "DEATH")
    status = found["status"].mask(died, DISCONTINUED)
    if (date := data.dataset.find("EOSDT")) and date.column not in ("", "RFENDT"):
        status = status.mask(status.isna() & real_dates(data.bounds("EOSDT")[0]).notna(), NOT_RECORDED)
    return pd.DataFrame({"status": status.fillna(ONGOING), "reason": found["reason"].mask(died, spelt)})


def end_of_treatment(data: Lookup) -> pd.DataFrame:
    """Like `end_of_study`. A blank status is NOT_TREATED without a dose, and NOT_RECORDED if treatment must be over."""
    found = _by_reason(data, OF_TREATMENT)
    status, quiet = found["status"], Lookup(data.dataset)
    if status.hasnans:
        if quiet.has("TRTSDT") or quiet.has("SAFFL"):
            untreated = quiet.bounds("TRTSDT")[0].isna() & quiet.maybe("SAFFL").ne("Y")
            status = status.mask(status.isna() & untreated, NOT_TREATED)
        over = end_of_study(quiet)["status"].ne(ONGOING) | real_dates(quiet.bounds("EOTDT")[0]).notna()
        status = status.mask(status.isna() & over, NOT_RECORDED)
    return found.assign(status=status.fillna(ONGOING))


def screening(study: "Study") -> pd.DataFrame:
    """For each row of the subject-level dataset: the `status` of screening, and the `reason` and `date` of a failure.

    A subject who was randomised has PASSED, whatever an earlier attempt gave. So has one who was dosed, unless the
    arm or ARMNRS says otherwise, as after a run-in. Another is a SCREEN_FAILURE if those, DS or the reason for
    leaving say so. The rest have passed if they have an arm or completed screening, and are otherwise ONGOING. A
    reason that only repeats "screen failure" is missing.
    """
    data, people = Lookup(study.subjects), study.assignment.subjects
    blank = study.subjects.blank("str")
    own = study.disposition.screening
    if own is None:
        own = pd.DataFrame({"meaning": blank, "term": blank, "verbatim": blank})
        own = own.assign(date=study.subjects.blank("datetime64[us]"))
    left = as_text(data.maybe("DCSREAS"))
    started = (data.bounds("TRTSDT")[0].notna() & ~people["failed"]) | data.bounds("RANDDT")[0].notna()
    started |= data.maybe("RANDFL").eq("Y")
    failed = people["failed"] | TERMS.meanings(left).eq(FAILED) | status_of(own["meaning"]).eq(DISCONTINUED)
    failed &= ~started & own["meaning"].ne(ONGOING)
    has_arm = study.assignment.has_arm & own["meaning"].ne(ONGOING)
    status = blank.mask(started | has_arm | own["meaning"].eq(COMPLETED), PASSED).mask(failed, SCREEN_FAILURE)
    reason = blank
    for texts in (*(own[name].where(own["meaning"].ne(COMPLETED)) for name in ("term", "verbatim")), left):
        reason = reason.fillna(texts.mask(texts.str.fullmatch(_SAYS_NO_REASON)))
    date = own["date"].fillna(data.maybe("SCRFDT"))
    return pd.DataFrame(
        {"status": status.fillna(ONGOING), "reason": reason.where(failed), "date": date.where(failed)}
    )
