"""Screening, treatment and study are three things. All values are invented."""

import pandas as pd
import pytest

from reportgen.clinical.deaths import deaths
from reportgen.clinical.disposition import end_of_study, end_of_treatment, screening
from reportgen.clinical.disposition_terms import TERMS
from reportgen.clinical.selection import Selection
from reportgen.config.options import Options
from reportgen.data.dataset import Lookup

HEAD = "USUBJID,DSDECOD,DSSCAT,EPOCH,DSSTDTC"


def dm(*ids, **columns):
    return pd.DataFrame({"USUBJID": ids, "ARM": "A", "RFXSTDTC": "2021-02-01"} | columns)


def ds(*lines, head=HEAD):
    return "\n".join([head, *lines])


def ends(study, rule=end_of_study, edition=None):
    found = rule(Lookup(study.open(edition).subjects))
    return (found["status"] + " " + found["reason"].fillna("")).str.strip().tolist()


def dates(study, name):
    return Lookup(study.open().subjects).maybe(name).dt.strftime("%m-%d").fillna("").tolist()


@pytest.mark.parametrize(
    ("term", "meaning"),
    [
        ("Completed the study", "COMPLETED"),
        ("STUDY COMPLETED", "COMPLETED"),
        ("STUDY NOT COMPLETED", "left"),
        ("COMPLETED SUICIDE", "died"),
        ("COMPLETE RESPONSE", None),
        ("DEATH OF SPOUSE", None),
        ("Death due to progression", "died"),
        ("RANDOMIZED BY MISTAKE", "left"),
        ("FAILURE TO MEET RANDOMIZATION CRITERIA", "failed screening"),
        ("WITHDRAWAL OF CONSENT", "gone"),
        ("INFORMED CONSENT OBTAINED", "entered"),
        ("NON-COMPLIANCE WITH STUDY DRUG", "left"),
        ("ONGOING", "no end"),
    ],
)
def test_terms(term, meaning):
    assert TERMS.meaning(term) == meaning


@pytest.mark.parametrize("source", ["adsl", "ds"])
def test_a_reason_for_leaving_is_a_death_by_one_rule(small, source):
    own = ["Sudden death", "Completed suicide", "Participant died", "Death of unknown cause", "Led to death"]
    own += ["Death in hospital", "Death of subject, reported by the family"]
    reasons = [*own, "Death of spouse", "Death in the family", "Death of the subject's caregiver"]
    ids = [f"S{number:02}" for number in range(len(reasons))]
    if source == "adsl":
        study = small(adsl=dm(*ids, DCSREAS=reasons))
    else:
        study = small(dm=dm(*ids), ds=pd.DataFrame({"USUBJID": ids, "DSDECOD": reasons}))
    assert deaths(Selection(study.open(), Options(kind=""), "adsl"))["subject"].tolist() == ids[: len(own)]


@pytest.mark.parametrize(
    "record",
    [
        "1,COMPLETED,STUDY PARTICIPATION,SCREENING,2021-02-01",
        "1,COMPLETED,END OF SCREENING,,2021-02-01",
        "1,COMPLETED,,RUN-IN,",
        "1,COMPLETED SCREENING,,,2021-02-01",
        "1,COMPLETED,,,2021-01-30",
    ],
)
def test_completing_screening_ends_nothing(small, record):
    study = small(dm=dm(1, RFENDTC="2021-04-01"), ds=ds(record))
    ran = study.run(kind="disposition")
    assert ran.row("Ongoing") == ["1 (100.0)"]
    assert not ran.warnings
    assert dates(study, "EOSDT") == [""]


def test_the_end_of_dosing_is_not_the_end_of_study(small):
    study = small(
        dm=dm(1, 2, 3, 4, RFXSTDTC=["2021-02-01"] * 3 + [None]),
        ds=ds("1,COMPLETED,STUDY TREATMENT,,2021-05-01", "2,PREGNANCY,STUDY TREATMENT,,2021-03-05"),
    )
    ran = study.run(kind="disposition")
    assert ran.values("n", variable="EOSSTT", level="ONGOING") == [4]
    assert ends(study, end_of_treatment) == ["COMPLETED", "DISCONTINUED PREGNANCY", "ONGOING", "NOT TREATED"]
    assert ran.row("PREGNANCY", after="End of treatment") == ["1 (25.0)"]
    assert dates(study, "EOTDT") == ["05-01", "03-05", "", ""]
    assert not ran.warnings


def test_the_category_may_give_the_scope(small):
    lines = ("1,ADVERSE EVENT,END OF TREATMENT", "1,COMPLETED,END OF STUDY", "2,UNBLINDED,OTHER EVENT")
    study = small(dm=dm(1, 2), ds=ds(*lines, head="USUBJID,DSTERM,DSCAT"))
    assert ends(study) == ["COMPLETED", "ONGOING"]
    assert ends(study, end_of_treatment) == ["DISCONTINUED ADVERSE EVENT", "ONGOING"]
    assert not study.run(kind="disposition").warnings


BY_EPOCH = (
    "1,COMPLETED,{0},FOLLOW-UP,2021-06-01",
    "1,COMPLETED,{0},TREATMENT,2021-05-01",
    "1,COMPLETED,{0},SCREENING,2021-01-20",
    "2,COMPLETED,{0},TREATMENT,2021-05-02",
    "3,ADVERSE EVENT,{0},TREATMENT,2021-03-03",
    "4,COMPLETED,{0},TREATMENT,2021-05-04",
    "4,LOST TO FOLLOW-UP,{0},FOLLOW-UP,2021-05",
)


@pytest.mark.parametrize("scope", ["", "STUDY PARTICIPATION"])
def test_one_record_an_epoch(small, scope):
    study = small(dm=dm(1, 2, 3, 4), ds=ds(*BY_EPOCH).format(scope))
    assert ends(study) == [
        "COMPLETED",
        "ONGOING",
        "DISCONTINUED ADVERSE EVENT",
        "DISCONTINUED LOST TO FOLLOW-UP",
    ]
    assert ends(study, end_of_treatment) == [
        "COMPLETED",
        "COMPLETED",
        "DISCONTINUED ADVERSE EVENT",
        "COMPLETED",
    ]
    assert dates(study, "EOSDT") == ["06-01", "", "03-03", ""]


def test_those_who_stop_treatment_stay_if_the_study_follows_them(small):
    lines = (
        "1,PROGRESSIVE DISEASE,,TREATMENT,2021-03-01",
        "1,DEATH,,FOLLOW-UP,2021-08-01",
        "2,PROGRESSIVE DISEASE,,TREATMENT,2021-03-02",
        "3,LOST TO FOLLOW-UP,,TREATMENT,2021-03-03",
        "4,ADVERSE EVENT,,TREATMENT,2021-03-04",
    )
    study = small(dm=dm(1, 2, 3, 4, RFPENDTC=["2021-08-01", None, None, "2021-03-04"]), ds=ds(*lines))
    assert ends(study) == [
        "DISCONTINUED DEATH",
        "ONGOING",
        "DISCONTINUED LOST TO FOLLOW-UP",
        "DISCONTINUED ADVERSE EVENT",
    ]


def test_an_epoch_may_only_say_when_the_study_ended(small):
    study = small(
        dm=dm(1, 2), ds=ds("1,COMPLETED,,TREATMENT,2021-05-01", "2,COMPLETED,,FOLLOW-UP,2021-06-01")
    )
    assert ends(study) == ["COMPLETED", "COMPLETED"]
    assert study.open().subjects.find("EOTSTT") is None


def test_the_trial_design_shows_the_epochs_that_nobody_has_ended_yet(small):
    plan = "ARMCD,TAETORD,EPOCH\nA,1,SCREENING\nA,2,TREATMENT 1\nA,3,TREATMENT 2\nA,4,FOLLOW-UP"
    lines = ("1,COMPLETED,,SCREENING,2021-01-20", "1,COMPLETED,,TREATMENT 1,2021-03-01")
    study = small(dm=dm(1, 2), ta=plan, ds=ds(*lines, "2,COMPLETED,,TREATMENT 2,2021-04-01"))
    assert ends(study) == ["ONGOING", "ONGOING"]
    assert ends(study, end_of_treatment) == ["ONGOING", "COMPLETED"]


@pytest.mark.parametrize("edition", [None, "open"])
@pytest.mark.parametrize("names", [("Alfamab", "Betacin"), ("STUDY DRUG A", "STUDY DRUG B")])
def test_treatment_ends_with_its_last_drug(small, names, edition):
    lines = (
        "1,ADVERSE EVENT,{0},,2021-03-01",
        "1,COMPLETED,{1},,2021-04-01",
        "2,ADVERSE EVENT,{0},,2021-03-02",
    )
    doses = "USUBJID,EXTRT\n1,ALFAMAB\n1,BETACIN\n2,ALFAMAB\n2,BETACIN"
    study = small(dm=dm(1, 2), ex=doses, ds=ds(*lines).format(*names))
    assert ends(study, end_of_treatment, edition) == ["DISCONTINUED ADVERSE EVENT", "ONGOING"]
    assert dates(study, "EOTDT") == ["04-01", ""]
    assert not study.run(edition, kind="disposition").warnings


def test_a_death_is_a_death_whatever_its_scope(small):
    lines = (
        "1,DEATH,,DISPOSITION EVENT,STUDY TREATMENT,2021-03-01",
        "2,DEATH,,OTHER EVENT,,2021-03-02",
        "3,COMPLETED,,DISPOSITION EVENT,STUDY PARTICIPATION,2021-03-03",
        "3,DEATH,,OTHER EVENT,,2021-09-03",
        "4,OTHER,Subject died,DISPOSITION EVENT,STUDY PARTICIPATION,2021-03-04",
    )
    study = small(dm=dm(1, 2, 3, 4), ds=ds(*lines, head="USUBJID,DSDECOD,DSTERM,DSCAT,DSSCAT,DSSTDTC"))
    assert ends(study) == ["DISCONTINUED DEATH", "DISCONTINUED DEATH", "COMPLETED", "DISCONTINUED OTHER"]
    assert dates(study, "DTHDT") == ["03-01", "03-02", "09-03", "03-04"]
    assert study.run(kind="disposition").row("Died") == ["4 (100.0)"]
    assert study.but(data={"cutoff": "2021-03-03"}).run(kind="disposition").row("Died") == ["2 (50.0)"]


@pytest.mark.parametrize("edition", [None, "open"])
def test_who_failed_screening_and_why(small, edition):
    people = """
        USUBJID,ARM,ARMNRS,RFXSTDTC
        back,A,,2021-02-01
        fails,,SCREEN FAILURE,
        leaves,,,
        silent,Screen Failure,,
        waits,,,
        undosed,A,,
    """
    lines = (
        "back,SCREEN FAILURE,,SCREENING,2021-01-05",
        "fails,SCREEN FAILURE,Low platelets,SCREENING,2021-01-06",
        "leaves,WITHDRAWAL BY SUBJECT,Too far,SCREENING,2021-01-07",
        "waits,SCREEN FAILURE,,SCREENING,2021-01-08",
        "waits,INFORMED CONSENT OBTAINED,,SCREENING,2021-01-20",
        "undosed,RANDOMIZED,,SCREENING,2021-01-09",
        "undosed,PHYSICIAN DECISION,,SCREENING,2021-01-10",
    )
    study = small(dm=people, ds=ds(*lines, head="USUBJID,DSDECOD,DSTERM,EPOCH,DSSTDTC"))
    found = screening(study.open(edition))
    assert found["status"].tolist() == ["PASSED", *["SCREEN FAILURE"] * 3, "ONGOING", "PASSED"]
    assert found["reason"].fillna("").tolist() == ["", "Low platelets", "WITHDRAWAL BY SUBJECT", "", "", ""]
    assert ends(study)[::5] == ["ONGOING", "DISCONTINUED PHYSICIAN DECISION"]
    then = screening(study.but(data={"cutoff": "2021-01-06"}).open(edition))
    assert then["status"].tolist()[:2] == ["SCREEN FAILURE", "ONGOING"]


def test_what_is_not_understood_is_said(small):
    lines = (
        "1,COMPLETED,Kur,,2021-03-01",
        "2,COMPLETED,Kur,,2021-03-01",
        "1,FERTIG,END OF STUDY,,2021-04-01",
    )
    study = small(dm=dm(1, 2), ds=ds(*lines))
    term, scope = study.run(kind="disposition").warnings
    assert '"FERTIG" (1 record). They count as a discontinuation' in term
    assert '"Kur" (2 records). They count as the end of a treatment' in scope
    assert scope.endswith("data: {datasets: {ds: {values: {DSSCAT: {Kur: TERM}}}}}")
    assert "Kur" not in str(study.run("open", kind="disposition").warnings)
    values = {"DSSCAT": {"Kur": "STUDY TREATMENT"}, "DSDECOD": {"FERTIG": "COMPLETED"}}
    settled = study.but(data={"datasets": {"ds": {"values": values}}})
    assert not settled.run(kind="disposition").warnings
    assert ends(settled) == ["COMPLETED", "ONGOING"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            ["1,ADVERSE EVENT,,,2021-03-01", "1,COMPLETED,,,2021-04-01"],
            "1 subject has several disposition events",
        ),
        (["1,COMPLETED,,AKUT,2021-03-01", "1,COMPLETED,,FOLLOW-UP,2021-04-01"], '"AKUT" (1 record)'),
        (["9,COMPLETED,,,2021-03-01", "8,SCREEN FAILURE,,,2021-01-01"], "1 disposition event is left out"),
    ],
)
def test_other_doubts(small, lines, words):
    (warning,) = small(dm=dm(1), ds=ds(*lines)).run(kind="disposition").warnings
    assert words in warning


def test_a_blank_status_is_not_always_ongoing(small):
    adsl = """
        USUBJID,TRTSDT,EOSSTT,DCSREAS,EOSDT,DTHFL,DCTREAS,EOTDT
        1,2021-02-01,,,,,,
        2,2021-02-01,,Moved,,,Rash,
        3,2021-02-01,,,,Y,,
        4,2021-02-01,,,2021-05-01,,,2021-04-01
        5,2021-02-01,COMPLETED,,,,,
    """
    study = small(adsl=adsl)
    assert ends(study) == ["ONGOING", "DISCONTINUED Moved", "DISCONTINUED DEATH", "NOT RECORDED", "COMPLETED"]
    assert ends(study, end_of_treatment) == [
        "ONGOING",
        "DISCONTINUED Rash",
        "NOT RECORDED",
        *["COMPLETED"] * 2,
    ]


ADSL = """
    USUBJID,TRT01A,TRTSDT,TRTEDT,EOTSTT,EOTDT,DCTREAS,EOSSTT,EOSDT,DCSREAS
    1,A,2021-02-01,,ONGOING,,,ONGOING,,
    2,B,2021-02-01,2021-02-10,DISCONTINUED,,Adverse event,ONGOING,,
    3,B,2021-02-01,2021-02-20,DISCONTINUED,2021-03-05,Adverse event,DISCONTINUED,2021-04-01,Moved
    4,B,2021-02-01,,DISCONTINUED,2021-02-15,Pregnancy,ONGOING,,
    5,A,2021-02-01,2021-03-20,COMPLETED,,,ONGOING,,
"""
MEETING = {"data": {"folder": "data", "cutoff": "2021-04-30"}, "previous": "2021-02-28"}


def test_the_cut_off_winds_back_each_end_by_its_own_date(small):
    study = small(adsl=ADSL).but(data={"cutoff": "2021-02-28"})
    assert ends(study) == ["ONGOING"] * 5
    assert ends(study, end_of_treatment) == [
        "ONGOING",
        "DISCONTINUED Adverse event",
        "ONGOING",
        "DISCONTINUED Pregnancy",
        "ONGOING",
    ]
    assert dates(study, "TRTEDT") == ["02-28", "02-10", "02-20", "", "02-28"]


def test_the_cut_off_shows_nothing_of_a_treatment_to_come(small):
    adsl = """
        USUBJID,RANDDT,TRTSDT,TRTEDT,EOTSTT,DCTREAS,DTHDT,TR01EDT,EOT01STT,DCT01RS
        1,2021-02-01,2021-03-02,2021-03-09,DISCONTINUED,Rash,,,,
        2,2021-02-01,2021-02-01,2021-02-27,DISCONTINUED,Death,2021-03-01,,,
        3,2021-02-01,2021-02-01,2021-03-09,DISCONTINUED,Rash,,2021-03-09,DISCONTINUED,Rash
        4,2021-02-01,2021-02-01,,DISCONTINUED,Rash,,,,
    """
    study = small(adsl=adsl).but(data={"cutoff": "2021-02-28"})
    assert ends(study, end_of_treatment) == ["NOT TREATED", "ONGOING", "ONGOING", "DISCONTINUED Rash"]
    data = Lookup(study.open().subjects)
    assert data["EOT01STT"][2] == "ONGOING" and not data.has("DCT01RS")
    assert (
        "1 undated end of treatment is taken to be before the cut-off."
        in study.run(kind="disposition").footnotes
    )


def test_the_cut_off_winds_back_what_ds_gives(small):
    study = small(dm=dm(1, 2, 3, 4), ds=ds(*BY_EPOCH).format("")).but(data={"cutoff": "2021-03-02"})
    assert ends(study) == ends(study, end_of_treatment) == ["ONGOING"] * 4
    later = study.but(data={"cutoff": "2021-05-01"})
    assert ends(later)[:3] == ["ONGOING", "ONGOING", "DISCONTINUED ADVERSE EVENT"]
    assert ends(later, end_of_treatment) == ["COMPLETED", "ONGOING", "DISCONTINUED ADVERSE EVENT", "ONGOING"]


def test_the_table_and_the_front_page_show_both_ends(small):
    ran = small(MEETING, adsl=ADSL).run(kind="disposition")
    assert ran.values("n", variable="DCTREAS", level="Adverse event") == [0, 2]
    assert ran.row("Discontinued", after="End of study") == ["0", "1 (33.3)", "1 (20.0)"]
    facts = {fact.label: dict(fact.values)["B"] for fact in ran.facts}
    assert facts["Discontinued treatment"] == "3 (100.0%)"
    assert facts["Discontinued treatment: adverse event"] == facts["In the study"] == "2 (66.7%)"


@pytest.mark.parametrize(
    "settings", [{"editions": ["open", "closed"]}, {"arms": {"codes": {"A": "X", "B": "Y"}}}]
)
def test_a_whole_arm_that_stops_treatment_is_never_hidden(small, settings):
    adsl = pd.DataFrame(
        {"USUBJID": range(40), "TRT01A": ["A", "B"] * 20, "EOTSTT": ["ONGOING", "DISCONTINUED"] * 20}
    )
    ran = small(settings, adsl=adsl).run("open" if "editions" in settings else None, kind="disposition")
    assert ran.values("n", variable="EOTSTT", level="DISCONTINUED", arm="Total") == [20]


def test_changes_lists_those_who_newly_stopped_treatment(small):
    ran = small(MEETING, adsl=ADSL).run(kind="changes")
    assert ran.row("Discontinued treatment")[2:4] == ["2 (66.7)", "3 (100.0)"]
    assert ran.values("n", period="new", level="treatment_discontinued") == [0, 1]
    listed = {item.caption: item.cells.to_numpy().tolist() for item in ran.listings}
    (row,) = listed["New discontinuations of treatment"]
    assert [row[0], *row[-2:]] == ["3", "Discontinued: Adverse event", "Discontinued: Moved"]
    assert [row[0] for row in listed["ADSL: ongoing then, and ended since"]] == ["5", "3"]
    assert "ADSL" not in listed


def test_listings_and_profiles_show_both_ends(small):
    events = "USUBJID,AEDECOD,ASTDT,AENDT\n3,Rash,2021-02-19,\n3,Cold,2021-03-20,"
    study = small(adsl=ADSL, adae=events)
    listed, others = study.run(kind="listing", preset="discontinuations").listings
    assert [(row[2], row[-1]) for row in listed.cells.to_numpy()] == [("Rash", "Discontinued: Moved")]
    assert others.cells.iloc[0].tolist()[-2:] == ["Discontinued: Adverse event", "Ongoing"]
    facts = study.run(kind="patient_profiles", subjects="4").tables[0]
    texts = [cell.text for row in facts.rows for cell in row.cells]
    assert texts[texts.index("Treatment status") + 1] == "Discontinued: Pregnancy"
    assert texts[texts.index("Study status") + 1] == "Ongoing"
    assert "Last dose" not in texts


def test_stopping_treatment_ends_exposure_and_not_follow_up(small):
    study = small(MEETING, adsl=ADSL)
    assert study.run(kind="exposure").values("sum") == [89 + 48, 10 + 20]
    ran = study.run(kind="kaplan_meier", time_to="discontinuation", times=[60, 61, 89])
    assert ran.values("at_risk", arm="B")[-3:] == [3, 2, 2]
