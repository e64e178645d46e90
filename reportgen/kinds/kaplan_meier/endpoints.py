"""Each subject's time to an event: as ADTTE gives it, or derived from adverse events or from a discontinuation."""

from collections.abc import Iterator

import pandas as pd

from reportgen.clinical.competing_risks import day_of, died_at_risk, of_each_member
from reportgen.clinical.contact import CONTACT_RULE, latest_records, participation
from reportgen.clinical.derivations.days import study_day
from reportgen.clinical.disposition import (
    NOT_RECORDED,
    OF_STUDY,
    OF_TREATMENT,
    end_of_study,
    end_of_treatment,
)
from reportgen.clinical.disposition_terms import DISCONTINUED, ONGOING
from reportgen.clinical.follow_up import end_of_risk, study_days, time_to_first, within_risk
from reportgen.clinical.footnotes import counted, stated
from reportgen.clinical.terminology import STATUS
from reportgen.clinical.time_to_event import Endpoint, recorded_endpoints
from reportgen.clinical.unknown_values import unknown_values
from reportgen.errors import nearest
from reportgen.kinds.kaplan_meier.options import SurvivalOptions
from reportgen.plugin import (
    InputError,
    Selection,
    adverse_events,
    days_at_risk,
    emergence_note,
    left_out,
    treatment_days,
)

_FROM_FIRST_DOSE = "The first dose is on day 1."


def endpoints(selection: Selection, options: SurvivalOptions) -> Iterator[Endpoint]:
    if options.source == "parameter":
        yield from recorded_endpoints(selection, options.parameters, options.competing)
    elif options.source == "adverse_event":
        yield _first_event(selection, options)
    elif options.source == "last_record":
        yield _last_record(selection)
    else:
        yield _discontinuation(selection, options)


def _first_event(selection: Selection, options: SurvivalOptions) -> Endpoint:
    events, days = adverse_events(selection, terms=options.terms), days_at_risk(selection, "study")
    onsets = within_risk(
        selection, events, days, "the curves", "Check these events' dates, and the end of study."
    )
    chosen = f" of {', '.join(options.terms)}" if options.terms else ""
    end = end_of_risk(selection, "study") + _or_cutoff(selection)
    rule = f"Time to the first event{chosen}; other subjects are followed to {end}."
    return _derived(
        selection,
        days,
        events.assign(day=onsets).dropna(subset="day"),
        [rule, emergence_note(selection, True)],
        died_at_risk(selection, days),
        "death before any such event",
    )


def _last_record(selection: Selection) -> Endpoint:
    members, records = selection.members(["TRTSDT"]), latest_records(selection)
    own = of_each_member(selection, participation(selection, records))
    days = study_day(own["contact"], members["TRTSDT"]).clip(lower=1)
    rule = f"Time to the last contact. A subject who is still in the study is censored at it. {CONTACT_RULE}"
    ended = members.assign(day=days)[own["ended"] & days.notna()]
    return _derived(selection, days, ended, [rule], pd.Series(False, days.index), "")


def _discontinuation(selection: Selection, options: SurvivalOptions) -> Endpoint:
    of_study, data = options.source == "discontinuation", selection.data("adsl")
    (status, reason, _), what = (OF_STUDY, "study") if of_study else (OF_TREATMENT, "treatment")
    members = selection.members([status, *([reason] if options.reasons else [])])
    if not data.has(status):
        raise InputError(f"the end-of-{what} status ({status}) is blank throughout. Map it with `variables`.")
    for warning in unknown_values(data.dataset, status, STATUS):
        selection.warn(warning)
    ends = end_of_study(data) if of_study else end_of_treatment(data)
    own, last = of_each_member(selection, ends), selection.is_last(members)
    left = counts = own["status"].eq(DISCONTINUED) & last
    if options.reasons:
        known = ends["reason"].dropna().str.upper().unique()
        wanted = [text.upper() for text in options.reasons]
        for text in (text for text in wanted if text not in known):
            hint = "".join(f' Did you mean "{close}"?' for close in nearest(text, known))
            selection.warn(f'No subject discontinued for the reason "{text}".{hint}')
        counts = left & own["reason"].str.upper().isin(wanted)
    days = (
        study_days(selection) if of_study else _days_on_treatment(selection, own["status"].eq(ONGOING) & last)
    )
    if unsure := int((own["status"].eq(NOT_RECORDED) & last & days.notna()).sum()):
        selection.note(
            stated(unsure, f"subject[|s] whose {what} has ended with no status [is|are] censored then.")
        )
    chosen = (
        "for the reason " + " or ".join(f'"{reason}"' for reason in options.reasons)
        if options.reasons
        else "for any reason"
    )
    rule = (
        f"Time to discontinuation from the study {chosen}; other subjects are followed to their end of study"
        f"{_or_cutoff(selection)}."
        if of_study
        else f"Time to the last dose, where treatment was discontinued {chosen}; other subjects are followed to "
        "their last dose, or for as long as they are known to be on treatment."
    )
    died = day_of(selection, "DTHDT").le(days) & last
    rivals = "discontinuation for another reason, or death" if options.reasons else ""
    if not rivals and (died & ~left).any():
        rivals = "death that is not recorded as a discontinuation"
    return _derived(selection, days, members.assign(day=days)[counts], [rule], left | died, rivals)


def _days_on_treatment(selection: Selection, ongoing: pd.Series) -> pd.Series:
    """The last dose so far does not end a treatment that is ongoing."""
    followed = study_days(selection)
    days = treatment_days(selection).mask(ongoing, followed)
    if unended := int((days.isna() & followed.notna()).sum()):
        selection.note(
            f"{counted(unended, 'subject has', 'subjects have')} no last dose. The date of the end of treatment, or "
            "else of study, stands for it."
        )
        days = days.fillna(day_of(selection, "EOTDT").where(lambda day: day >= 1)).fillna(followed)
    return days


def _or_cutoff(selection: Selection) -> str:
    return "" if selection.study.cutoff is None else " or the cut-off"


def _derived(
    selection: Selection,
    days: pd.Series,
    events: pd.DataFrame,
    notes: list[str],
    ended: pd.Series,
    competitor: str,
) -> Endpoint:
    """`days` are the members' times at risk, and `events` have their `day`.

    The members whose days were `ended` by the `competitor` have a competing event, unless they had the event.
    """
    at_risk, first = time_to_first(selection, days, events)
    rivals = selection.arms.spread(selection.members()[ended & days.notna()])[["arm", "subject"]]
    rows = at_risk.merge(first[["arm", "subject", "day"]], how="left")
    rows = rows.merge(rivals.drop_duplicates().assign(ended=1.0), how="left")
    happened = rows["day"].notna()
    rows = rows.assign(
        time=rows["day"].fillna(rows["days"]), happened=happened, competing=rows["ended"].notna() & ~happened
    )
    lost = left_out(
        [(int(days.isna().sum()), "with no first dose, or an end of study before it")], "Subjects"
    )
    return Endpoint(rows, [f"{notes[0]} {_FROM_FIRST_DOSE}", *notes[1:], *lost], competitor=competitor)
