"""Data checks: in the appendix, in `reportgen check`, and above the displays that they affect."""

import pandas as pd
import pytest

from reportgen.builder.building import check
from reportgen.builder.outputs.data_checks import check_data
from reportgen.model import Heading, Listing
from tests.histories import column
from tests.packages import build

ADSL = """
    USUBJID,TRT01A,SAFFL,TRTSDT,TRTEDT,EOSSTT,DTHFL,DTHDT
    S1,Placebo,Y,2024-01-01,2024-03-01,DISCONTINUED,Y,2024-03-05
    S2,Drug,Y,2024-01-01,2024-06-01,COMPLETED,,
    S3,Drug,Y,2024-01-01,2024-06-01,COMPLETED,,
"""
HEAD = "USUBJID,AEDECOD,TRTEMFL,AESER,AESHOSP,AEOUT,AETOXGR,ASTDT,AENDT\n"
FALL = "S2,Fall,Y,Y,Y,RECOVERED/RESOLVED,3,2024-02-01,2024-02-03\n"
SEPSIS = "S1,Sepsis,Y,N,Y,FATAL,5,2024-03-01,2024-03-05\n"


def checked(study, edition=None):
    return check_data(study.open(edition), Heading("data-checks", "", "", "Data checks"))


def findings(study):
    blocks = checked(study).output.displays[0].blocks
    return [" ".join(row) for block in blocks if isinstance(block, Listing) for row in block.cells.to_numpy()]


def test_a_clean_study_has_no_finding(small):
    study = small(adsl=ADSL, adae=HEAD + FALL + SEPSIS.replace("Y,N,Y", "Y,Y,Y"))
    assert (checked(study).warnings, checked(study).findings, findings(study)) == ((), (), [])
    assert not study.run(kind="ae_overview").cautions


def test_an_event_that_is_not_flagged_serious_is_listed_and_marked(small):
    study = small(adsl=ADSL, adae=HEAD + FALL + SEPSIS)
    ran = study.run(kind="listing", preset="serious_events")
    assert sorted(column(ran.listings[0], "Serious")) == ["Not flagged: fatal, hospitalisation", "Yes"]
    assert ran.warnings == checked(study).warnings
    assert "1 event in 1 subject (S1)" in ran.warnings[0]
    assert findings(study) == ["S1 ADAE record 2, Sepsis, began 2024-03-01: fatal, hospitalisation"]


def test_a_caution_stands_above_the_displays_that_it_affects(small):
    study = small(adsl=ADSL, adae=HEAD + FALL + SEPSIS)
    overview = study.run(kind="ae_overview")
    assert (
        sum(overview.values("n", category="serious")),
        sum(overview.values("n", category="unflagged")),
    ) == (1, 1)
    assert "Not flagged as serious" in overview.cautions
    events = {"kind": "ae_table", "levels": "AEDECOD"}
    assert "Not flagged as serious" in study.run(**events, where="AESER = 'Y'").cautions
    assert not study.run(**events).cautions
    assert not study.run(kind="ae_overview", where="TRT01A = 'Drug'").cautions


def test_the_pilot_has_33_events_that_are_not_flagged(pilot):
    """Counted with pandas, from AESER and the five criteria that the pilot records."""
    assert "33 events in 20 subjects" in checked(pilot).warnings[0]
    assert len(pilot.run(kind="listing", preset="serious_events").listings[0].cells) == 33 + 3


def test_a_grade_of_5_is_a_death(small):
    study = small(adsl=ADSL, adae=HEAD + "S3,Sepsis,Y,Y,Y,,5,2024-03-01,")
    ran = study.run(kind="disposition")
    assert ran.values("n", variable="DTHFL", arm="Total") == [2]
    assert "The data disagree on the death of 1 subject (S3)" in ran.warnings[0]
    assert "The data disagree" in ran.cautions
    assert study.run(kind="ae_overview").values("n", category="fatal", arm="Total") == [1]
    assert findings(study) == [
        "S3 Died according to ADAE (Sepsis), but not in ADSL, where the subject completed the study"
    ]


def test_a_grade_of_5_does_not_tell_of_a_death_after_the_cut_off(small):
    study = small(adsl=ADSL, adae=HEAD + SEPSIS).but(data={"cutoff": "2024-03-02"})
    assert study.run(kind="disposition").values("n", variable="DTHFL", arm="Total") == [0]


def test_a_death_in_another_dataset_counts(small):
    ds = "USUBJID,DSDECOD,DSSTDTC\nS2,DEATH,2024-07-01"
    study = small(adsl=ADSL, ds=ds)
    assert study.run(kind="disposition").values("n", variable="DTHFL", arm="Total") == [2]
    earlier = study.but(data={"cutoff": "2024-06-15"})
    assert earlier.run(kind="disposition").values("n", variable="DTHFL", arm="Total") == [1]


def test_dates_that_cannot_be(small):
    events = "S2,Rash,Y,N,N,,1,2024-02-10,2024-02-01\nS2,Itch,Y,N,N,,1,2024-02-10,2024-02\nS1,Cough,Y,N,N,,1,2024-04,"
    study = small(adsl=ADSL, adae=HEAD + events)
    assert findings(study) == [
        "S2 ADAE record 1, Rash: began 2024-02-10, and ended 2024-02-01",
        "S1 ADAE record 3, Cough: 2024-04, after the death on 2024-03-05",
    ]
    assert (len(checked(study).findings), checked(study).warnings) == (2, ())


@pytest.mark.parametrize(
    ("arm", "doses", "finding"),
    [
        ("Placebo", [("DRUG", 10)], "had DRUG, as the arm"),
        ("Drug low", [("PLACEBO", 0)], "had no active treatment"),
        ("Drug low", [("DRUG", 20)], "had DRUG 20, the dose of the arm Drug high"),
        ("Drug high", [("DRUG", 10)], None),
        ("Drug high", [("DRUG", 20), ("PLACEBO", 0)], None),
    ],
)
def test_doses_that_contradict_the_arm(small, arm, doses, finding):
    usual = {"Placebo": ("PLACEBO", 0), "Drug low": ("DRUG", 10), "Drug high": ("DRUG", 20)}
    people = [(f"{name}{at}", name, [dose]) for name, dose in usual.items() for at in range(3)] + [
        ("X", arm, doses)
    ]
    adsl = pd.DataFrame([row[:2] for row in people], columns=["USUBJID", "TRT01A"])
    ex = pd.DataFrame(
        [(who, *dose) for who, _, own in people for dose in own], columns=["USUBJID", "EXTRT", "EXDOSE"]
    )
    study = small({"editions": ["open", "closed"]}, adsl=adsl, ex=ex)
    assert [text.startswith("X ") and finding in text for text in findings(study)] == (
        [True] if finding else []
    )
    assert not checked(study, "open").warnings


def test_the_open_edition_names_no_subject(small):
    found = checked(small({"editions": ["open", "closed"]}, adsl=ADSL, adae=HEAD + SEPSIS), "open")
    assert "1 event in 1 subject." in found.warnings[0]
    assert not [block for block in found.output.displays[0].blocks if isinstance(block, Listing)]


@pytest.mark.usefixtures("steps")
def test_the_appendix_is_built_beside_an_output_of_its_name(small):
    adae = HEAD + SEPSIS + "S2,Rash,Y,N,N,,1,2024-02-10,2024-02-01"
    path = small(adsl=ADSL, adae=adae).write({"id": "data-checks", "kind": "disposition"})
    built = build(path, formats="html")
    pages = {page.stem: page.read_text(encoding="utf-8") for page in built.folder.rglob("*.html")}
    assert "Sepsis" in pages["_data-checks"]
    assert "Disposition" in pages["data-checks"]
    assert "Not flagged as serious" in pages["data-notes"]
    assert "\n  S2: ADAE record 2, Rash: began 2024-02-10, and ended 2024-02-01" in check(path).findings[0]


def test_a_value_that_cannot_be_is_a_warning(small):
    adlb = "USUBJID,PARAMCD,PARAM,AVAL,ADY\nS2,SODIUM,Sodium (mEq/L),14,29\nS3,SODIUM,Sodium (mEq/L),120,29"
    study = small(adsl=ADSL, adlb=adlb)
    assert [text.split()[0] for text in findings(study)] == ["S2"]
    assert "1 value in 1 subject (S2)" in checked(study).warnings[0]


def test_changes_lists_a_new_event_that_is_not_flagged_and_does_not_count_it(small):
    ran = small({"previous": "2024-02-15"}, adsl=ADSL, adae=HEAD + FALL + SEPSIS).run(kind="changes")
    assert column(next(block for block in ran.listings if "erious events" in block.caption), "Serious") == [
        "Not flagged: fatal, hospitalisation"
    ]
    assert ran.values("n", period="new", level="serious_event", arm="Total") == [0]
