import pandas as pd
import pytest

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
    assert events.require("USUBJID").notes == ("ADAE records with no date are kept at the cut-off: 1.",)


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
