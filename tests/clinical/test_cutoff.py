import pandas as pd
import pytest

from reportgen import InputError
from reportgen.data.dataset import Lookup
from reportgen.demo.pilot import load
from tests.studies import ARMS

ADSL = """
    USUBJID,TRT01A,SAFFL,RANDDT,TRTSDT,TRTEDT,TRTDURD,EOSSTT,EOSDT,DCSREAS,DTHFL,DTHDT
    done,A,Y,2013-01-01,2013-01-01,2013-06-29,180,COMPLETED,2013-12-31,,,
    dies,A,Y,2013-12-01,2013-12-02,2014-01-20,50,DISCONTINUED,2014-02-01,Death,Y,2014-02-01
    waits,B,Y,2013-12-30,2014-01-02,2014-01-11,10,COMPLETED,2014-02-01,,,
    late,C,Y,2014-01-01,2014-01-01,2014-01-10,10,COMPLETED,2014-02-01,,,
"""
ADAE = """
    USUBJID,AEDECOD,AESTDTC,AEENDTC,AEENDY,AEOUT,AESDTH,DTHFL
    done,over,2013-02-01,2013-12-31,365,RECOVERED/RESOLVED,N,
    dies,fatal,2013-12-31T23:00,2014-02-01,62,FATAL,Y,Y
    dies,this month,2013-12,,,,N,Y
    dies,undated,,,,,N,Y
    dies,next year,2014,,,,N,Y
    late,gone,,,,,N,
"""
ADTTE = """
    USUBJID,PARAMCD,STARTDT,ADT,AVAL,CNSR
    done,T,2013-01-01,2013-02-01,32,0
    dies,T,2013-12-02,2014-01-20,50,0
    waits,T,2014-01-02,2014-01-11,10,1
"""


@pytest.fixture
def study(small):
    return small(adsl=ADSL, adae=ADAE, adtte=ADTTE).but(data={"cutoff": "2013-12-31"}).open()


def rows(dataset, *names):
    data = Lookup(dataset)
    frame = pd.DataFrame({name: data[name] for name in names}).astype("str").fillna("")
    return [" ".join(row).strip() for row in frame.to_numpy()]


def test_subjects_stand_as_they_did(study):
    assert rows(study.subjects, "USUBJID", "SAFFL", "EOSSTT", "TRTDURD", "DCSREAS", "EOSDT", "DTHDT") == [
        "done Y COMPLETED 180.0  2013-12-31",
        "dies Y ONGOING 30.0",
        "waits N ONGOING",
    ]
    assert "Y" not in rows(study.subjects, "DTHFL")
    assert study.arms.labels == ("A", "B", "C")


def test_later_events_are_gone_and_later_ends_have_not_come(study):
    events = study.dataset("adae")
    assert rows(events, "AEDECOD", "AESDTH", "AEOUT", "AEENDTC", "AENDY") == [
        "over N RECOVERED/RESOLVED 2013-12-31 365.0",
        "fatal N NOT RECOVERED/NOT RESOLVED",
        "this month N",
        "undated N",
    ]
    assert "Y" not in rows(events, "DTHFL")
    assert events.require("USUBJID").notes == (
        "1 undated adverse event record is taken to be before the cut-off.",
    )


def test_times_to_event_are_censored(study):
    assert rows(study.dataset("adtte"), "AVAL", "CNSR", "ADT") == [
        "32.0 0.0 2013-02-01",
        "30.0 1.0 2013-12-31",
    ]


def test_the_pilot_at_a_cutoff(pilot):
    adsl, day = load("cdiscpilotadam", "adsl")[0], pd.Timestamp("2013-06-30")
    adsl = adsl[pd.to_datetime(adsl["TRTSDT"]) <= day]
    ended = pd.to_datetime(adsl["RFENDT"]) <= day
    ran = pilot.but(data={"cutoff": "2013-06-30"}).run(kind="disposition")
    for expected, groupings in [
        (~ended, {"level": "ONGOING"}),
        (ended & adsl["EOSSTT"].eq("COMPLETED"), {"level": "COMPLETED"}),
        (ended & adsl["DTHFL"].eq("Y"), {"variable": "DTHFL"}),
    ]:
        assert ran.values("n", **groupings) == [expected[adsl["TRT01A"] == arm].sum() for arm in ARMS]


def cut(small, day="2013-12-31", **tables):
    return small(**tables).but(data={"cutoff": day})


def test_nothing_shows_who_is_to_die(small):
    adsl = """
        USUBJID,TRTSDT,EOSSTT,EOSDT,DCSREAS,DTHFL,DTHDT
        lives,2013-01-01,COMPLETED,2013-06-01,,,
        will,2013-01-01,DISCONTINUED,2013-12-30,Death,Y,2014-01-02
        did,2013-01-01,DISCONTINUED,2014-01-05,Death,Y,2013-12-30
    """
    subjects = cut(small, adsl=adsl).open().subjects
    assert rows(subjects, "DTHFL", "EOSSTT", "DCSREAS") == [
        "N COMPLETED",
        "N ONGOING",
        "Y DISCONTINUED Death",
    ]


def test_study_days_and_durations_stand_in_for_missing_dates(small):
    study = cut(
        small,
        adsl="USUBJID,TRTSDT,TRTDUR,EOSSTT\n1,2013-12-22,50,COMPLETED",
        adlb="USUBJID,ADT,ADY,AVAL,TRTDUR\n1,2013-12-22,1,1,50\n1,,10,2,50\n1,,11,3,50",
        adae="USUBJID,AEDECOD,ASTDY,AENDY\n1,over,1,10\n1,lasts,2,11\n1,later,11,12",
        adex="USUBJID,PARAMCD,ASTDT,AENDT,AVAL\n1,TDOSE,2013-12-22,2014-02-09,500",
    ).open()
    assert rows(study.subjects, "TRTDURD", "EOSSTT") == ["10.0 ONGOING"]
    assert rows(study.dataset("adlb"), "AVAL", "TRTDUR") == ["1.0", "2.0"]
    assert rows(study.dataset("adae"), "AEDECOD", "AENDY") == ["over 10.0", "lasts"]
    assert rows(study.dataset("adex"), "PARAMCD", "AVAL") == ["TDOSE"]


def test_censoring_keeps_the_unit_and_the_first_day(small):
    adtte = """
        USUBJID,PARAMCD,STARTDT,ADT,AVAL,AVALU,CNSR
        1,FROM0,2013-12-18,2014-01-07,20,DAYS,0
        1,WEEKS,2013-12-18,,10,WEEKS,0
    """
    study = cut(small, adsl="USUBJID,TRTSDT\n1,2013-12-18", adtte=adtte).open()
    assert rows(study.dataset("adtte"), "AVAL", "CNSR") == ["13.0 1.0", "2.0 1.0"]


def test_subjects_with_no_dates_are_counted_in_a_footnote(small):
    ran = cut(small, adsl="USUBJID,AGE\n1,40\n2,50").run(kind="demographics")
    assert "2 subjects with no date of entry are taken to have entered before the cut-off." in ran.footnotes


def test_a_subject_who_left_with_no_last_dose_is_still_reported(small):
    adsl = "USUBJID,TRTSDT,TRTEDT,EOSSTT\n1,2013-01-01,,DISCONTINUED\n2,2013-12-22,,ONGOING"
    ran = cut(small, adsl=adsl).run(kind="exposure")
    assert ran.values("person_years") == [pytest.approx(10 / 365.25)]
    assert "no duration of treatment" in ran.warnings[0]


def test_only_the_last_meeting_may_precede_the_first_subject(small):
    study = cut(small, adsl=ADSL, adae=ADAE)
    with pytest.raises(InputError, match="the first subject entered on 2013-01-01"):
        study.but(data={"cutoff": "2012-12-31"}).run(kind="disposition")
    ran = study.but(previous="2012-12-31").run(kind="changes")
    assert ran.row("Subjects")[-2:] == ["0", "2"]


@pytest.mark.parametrize("options", [{"kind": "shift_table"}, {"kind": "kaplan_meier"}], ids=str)
def test_a_dataset_with_no_records_yet_gives_a_warning(small, options):
    later = "USUBJID,PARAMCD,STARTDT,ADT,AVAL,ANRHI,CNSR\ndone,ALT,2014-01-02,2014-01-02,1,40,0"
    study = cut(small, adsl=ADSL, adtte=later, adlb=later.replace("CNSR", "ANRLO"))
    assert 'no parameter "ALT" up to the cut-off' in study.run(parameters="ALT", **options).warnings[0]
