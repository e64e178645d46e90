"""Subject-level rules that meet a value which they did not expect. All values are invented."""

import pytest

from reportgen.clinical.contact import latest_records, participation
from reportgen.clinical.disposition import end_of_study
from reportgen.clinical.follow_up import study_days
from reportgen.clinical.matching import pair
from reportgen.clinical.selection import Selection
from reportgen.config.options import Options
from reportgen.data.dataset import Lookup


def selection(study, dataset="adsl"):
    return Selection(study.open(), Options(kind="listing"), dataset)


def test_doses_that_were_not_given_or_have_no_whole_date(small):
    doses = """
        USUBJID,EXTRT,EXOCCUR,EXSTDTC,EXENDTC
        1,X,N,2021-01-01,2021-01-01
        1,X,Y,2021-01-08,2021-01-09
        1,X,N,2021-01-15,2021-01-15
        2,X,Y,2021-01,2021-01
        2,X,Y,2021-02-03,2021-02-04
        3,X,Y,,
    """
    study = small(dm="USUBJID,ARM\n1,A\n2,A\n3,A", ex=doses)
    data = Lookup(study.open().subjects)
    assert data["TRTDURD"].fillna(0).tolist() == [2, 0, 0]
    assert data.texts("TRTSDT")[1] == "2021-01"
    assert data["SAFFL"].tolist() == ["Y", "Y", "N"]
    assert "1 subject has only doses with no start date" in study.run(kind="disposition").warnings[0]


def test_follow_up_ends_at_death_and_a_placeholder_is_no_date(small):
    adsl = """
        USUBJID,RANDDT,TRTSDT,TRTEDT,EOSSTT,EOSDT,DTHDT
        1,2021-01-01,2021-01-01,2021-01-05,DISCONTINUED,2021-01-31,2021-01-10
        2,1900-01-01,2021-01-01,2099-12-31,ONGOING,2099-12-31,
    """
    study = small(adsl=adsl)
    assert study_days(selection(study)).tolist() == [10, 31]
    assert study.run(kind="exposure").values("sum") == [5 + 31]
    assert "1 subject whose date stands for none" in study.run(kind="enrollment").footnotes


@pytest.mark.parametrize("placeholder", ["1900-01-01", "2099-12-31"])
def test_a_placeholder_is_no_contact_and_ends_nothing(small, placeholder):
    adsl = f"""
        USUBJID,TRTSDT,TRTEDT,EOSSTT,EOSDT,LSTALVDT
        1,2021-01-01,2021-01-05,DISCONTINUED,{placeholder},{placeholder}
        2,2021-01-01,{placeholder},,{placeholder},2021-01-20
    """
    adae = f"USUBJID,AEDECOD,ASTDT,AENDT\n1,Rash,2021-01-03,{placeholder}\n2,Rash,2021-01-09,"
    study = small(adsl=adsl, adae=adae)
    assert end_of_study(Lookup(study.open().subjects))["status"].tolist() == ["DISCONTINUED", "ONGOING"]
    assert study_days(selection(study)).tolist() == [5, 20]
    found = participation(selection(study), latest_records(selection(study)))
    assert found["contact"].dt.strftime("%F").tolist() == ["2021-01-03", "2021-01-20"]
    assert (str(found["end"][0].date()), found["undated"].tolist()) == ("2021-01-03", [True, False])


def test_a_placeholder_for_the_last_dose_does_not_end_the_window(small):
    study = small(
        {"on_treatment": {"days_after_last_dose": 30}},
        adsl="USUBJID,TRTSDT,TRTEDT\n1,2021-01-01,1900-01-01",
        adae="USUBJID,AEDECOD,ASTDT\n1,Rash,2021-01-03",
    )
    assert study.run(kind="ae_table", levels="AEDECOD").values("n", term="Rash") == [1]


def test_the_dead_are_not_treated_up_to_the_cut_off(small):
    adsl = "USUBJID,TRTSDT,TRTEDT,DTHDT\n1,2021-01-01,,2021-01-10\n2,2021-01-01,,"
    assert small(adsl=adsl).but(data={"cutoff": "2021-01-20"}).run(kind="exposure").values("sum") == [20]


@pytest.mark.parametrize(
    ("label", "unit", "time", "at_cutoff"),
    [
        ("Survival in weeks", "", 10, (2, 1)),
        ("Survival [weeks]", "", 10, (2, 1)),
        ("Weeks to relapse", "", 10, (2, 1)),
        ("Survival", "WK", 10, (2, 1)),
        ("Week 12 survival", "", 10, (10, 0)),
        ("Time to relief", "hours", 48, (48, 0)),
        ("Time to relief (hours)", "", 480, (14 * 24, 1)),
    ],
)
def test_the_cut_off_knows_the_units_that_the_curves_do(small, label, unit, time, at_cutoff):
    adtte = f"USUBJID,PARAM,AVALU,AVAL,CNSR\n1,{label},{unit},{time},0"
    study = small(adsl="USUBJID,TRTSDT\n1,2021-01-01", adtte=adtte).but(data={"cutoff": "2021-01-14"})
    data = Lookup(study.open().dataset("adtte"))
    assert (data["AVAL"][0], data["CNSR"][0]) == at_cutoff


@pytest.mark.parametrize(
    ("row", "words"),
    [("2,A,,2021-01-01", "a blank SAFFL (2)"), ("2,Not dosed,Y,2021-01-01", "they have none (2)")],
)
def test_a_dosed_subject_is_not_left_out_in_silence(small, row, words):
    ran = small(adsl=f"USUBJID,TRT01A,SAFFL,TRTSDT\n1,A,Y,2021-01-01\n{row}").run(
        kind="demographics", rows="SAFFL"
    )
    (warning,) = ran.warnings
    assert words in warning


@pytest.mark.parametrize(
    ("name", "then", "now", "earlier"),
    [
        (
            "adae",
            "USUBJID,AEDECOD,ASTDT\n1,Rash,2021-01-01",
            "USUBJID,AEDECOD,ASTDT\n1,Stroke,2021-01-01",
            [-1],
        ),
        (
            "vs",
            "USUBJID,VSTESTCD,VSPOS,VISIT,VSSTRESN\n1,SYSBP,SUPINE,Day 1,120\n1,SYSBP,STANDING,Day 1,110",
            "USUBJID,VSTESTCD,VSPOS,VISIT,VSSTRESN\n1,SYSBP,STANDING,Day 1,120\n1,SYSBP,SUPINE,Day 1,110",
            [1, 0],
        ),
    ],
)
def test_different_records_are_not_paired(small, name, then, now, earlier):
    adsl = "USUBJID,TRT01A\n1,A"
    previous = str(small(adsl=adsl, **{name: then}).folder / "data")
    assert (
        pair(selection(small({"previous": previous}, adsl=adsl, **{name: now}), name)).earlier.tolist()
        == earlier
    )
