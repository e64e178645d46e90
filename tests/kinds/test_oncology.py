"""Best response, tumour size and time on treatment, against pharmaverse's own derivations and small cases."""

import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from reportgen import InputError
from reportgen.demo import pilot
from reportgen.kinds.oncology.responses import best_of
from reportgen.render.images import picture
from tests.studies import Study, write_parquet

ADSL = """
    USUBJID,TRT01A,TRTSDT,TRTEDT,EOSSTT,DTHDT
    1,A,2024-01-01,2024-03-31,DISCONTINUED,2024-05-01
    2,A,2024-01-01,,ONGOING,
    3,B,2024-01-01,2024-01-10,ONGOING,
    4,B,2024-01-01,2024-06-30,COMPLETED,
"""
ADRS = """
    USUBJID,PARAMCD,ADY,AVALC
    1,OVR,43,Partial Response
    1,OVR,85,PD
    1,OVR,100,CR
    2,OVR,43,PR
    2,OVR,85,complete response (CR)
    4,OVR,20,SD
"""


def of_subjects(ran, statistic):
    rows = ran.numbers[ran.numbers["statistic"].eq(statistic) & ran.numbers["subject"].notna()]
    return dict(zip(rows["subject"], rows["value"], strict=True))


def counts(ran):
    rows = ran.numbers.query("statistic == 'n' and arm == 'Total' and value > 0")
    return dict(zip(rows["level"], rows["value"], strict=True))


@pytest.fixture(scope="module")
def admiral(tmp_path_factory):
    folder = tmp_path_factory.mktemp("onco")
    write_parquet(folder, "pharmaverseadam", ["adsl", "adrs_onco", "adtr_onco"])
    for name in ("adrs", "adtr"):
        shutil.move(folder / "data" / f"{name}_onco.parquet", folder / "data" / f"{name}.parquet")
    return Study(folder)


@pytest.mark.parametrize(("code", "confirmed"), [("BOR", False), ("CBOR", True)])
def test_the_best_response_is_pharmaverses_whether_read_or_derived(admiral, code, confirmed):
    adrs = pilot.load("pharmaverseadam", "adrs_onco")[0].query(f"PARAMCD == '{code}' and SAFFL == 'Y'")
    expected = adrs.groupby(["TRT01A", adrs["AVALC"].replace("MISSING", "NOT ASSESSED")]).size()
    # Pharmaverse counts stable disease from 28 days after randomisation.
    for options in ({}, {"parameter": "OVR", "stable_days": 29}):
        ran = admiral.run(kind="best_response", confirmed=confirmed, **options)
        assert not ran.warnings
        for (arm, level), count in expected.items():
            assert ran.values("n", arm=arm, level=level) == [count]


def test_changes_are_pharmaverses_at_its_complete_assessments(admiral):
    adtr = pilot.load("pharmaverseadam", "adtr_onco")[0].query("PARAMCD == 'SDIAM' and ADY > 1")
    best = adtr[adtr["ANL02FL"].eq("Y")].set_index("USUBJID")["PCHG"]
    ran = admiral.run(kind="waterfall", listing=True)
    assert of_subjects(ran, "change") == pytest.approx(best.to_dict())
    assert ran.values("median", arm="Total") == pytest.approx([best.median()])
    assert "3 assessments at which a target lesion was not measured" in ran.footnotes
    assert sorted(ran.listings[0].cells[0]) == sorted(best.index)
    ran, complete = admiral.run(kind="spider_plot"), adtr[adtr["ANL01FL"].eq("Y")]
    assert ran.values("change") == pytest.approx(complete.sort_values(["USUBJID", "ADY"])["PCHG"].tolist())
    third = complete.query("AVISIT == 'WEEK 3' and TRT01A == 'Placebo'")["PCHG"]
    assert ran.values("median", arm="Placebo", visit="WEEK 3") == pytest.approx([third.median()])


@pytest.mark.parametrize(
    ("course", "plain", "confirmed"),
    [
        ("43 PR, 71 PR", "PR", "PR"),
        ("43 PR, 70 PR", "PR", "SD"),
        ("43 PR, 85 CR", "CR", "PR"),
        ("43 CR, 60 NE, 85 CR", "CR", "CR"),
        ("43 PR, 60 SD, 85 PR", "PR", "SD"),
        ("20 PR, 40 PD, 85 CR", "PR", "PD"),
        ("41 SD", "NE", "NE"),
        ("42 SD, 85 PD", "SD", "SD"),
        ("50 NON-CR/NON-PD", "NON-CR/NON-PD", "NON-CR/NON-PD"),
    ],
)
def test_recist(course, plain, confirmed):
    course = [(int(day), response) for day, response in map(str.split, course.split(", "))]
    assert [best_of(course, own, 42) for own in (False, True)] == [plain, confirmed]


@given(st.lists(st.sampled_from(["CR", "PR", "SD", "NE", "PD"]), max_size=6), st.booleans())
def test_nothing_after_progression_counts_and_confirming_never_improves(responses, confirmed):
    course, order = (
        [(21 * at + 21, response) for at, response in enumerate(responses)],
        ["CR", "PR", "SD", "PD", "NE"],
    )
    ended = [*course, (200, "PD")]
    assert best_of([*ended, (230, "CR"), (260, "CR")], confirmed, 42) == best_of(ended, confirmed, 42)
    assert order.index(best_of(course, True, 42)) >= order.index(best_of(course, False, 42))


def test_rates_are_of_everyone_with_exact_intervals(small):
    ran = small({"arms": {"pools": {"Both": ["A", "B"]}}}, adsl=ADSL, adrs=ADRS).run(kind="best_response")
    assert counts(ran) == {
        "CR": 1,
        "PR": 1,
        "NE": 1,
        "NOT ASSESSED": 1,
        "Objective response": 2,
        "Disease control": 2,
    }
    for arm, (n, size) in {"A": (2, 2), "B": (0, 2), "Both": (2, 4)}.items():
        found = [
            ran.values(name, arm=arm, level="Objective response")[0] / 100 for name in ("pct_low", "pct_high")
        ]
        assert found == pytest.approx(binomtest(n, size).proportion_ci())
    assert not ran.warnings


def test_an_unknown_response_is_said_and_can_be_settled(small):
    study = small(adsl=ADSL, adrs=f"{ADRS}    3,OVR,50,iPR\n    3,PD,50,Y")
    ran = study.run(kind="best_response")
    assert counts(ran)["NE"] == 2
    assert ['"iPR" (1 record)' in text and '"Y"' not in text for text in ran.warnings] == [True]
    ran = study.but(data={"datasets": {"adrs": {"values": {"AVALC": {"iPR": "PR"}}}}}).run(
        kind="best_response"
    )
    assert (counts(ran)["PR"], ran.warnings) == (2, ())


def test_evaluators_and_readers_are_never_mixed(small):
    rs = """
        USUBJID,RSTESTCD,RSDY,RSSTRESC,RSEVAL,RSEVALID,RSACPTFL
        1,OVRLRESP,50,CR,INVESTIGATOR,,
        1,OVRLRESP,50,SD,INDEPENDENT ASSESSOR,RADIOLOGIST 1,
        1,OVRLRESP,50,PD,INDEPENDENT ASSESSOR,RADIOLOGIST 2,Y
    """
    study = small(adsl=ADSL, rs=rs)
    for options, level in (({}, "CR"), ({"evaluator": "BICR"}, "PD"), ({"evaluator": "radiologist 1"}, "SD")):
        assert counts(study.run(kind="best_response", **options))[level] == 1
    with pytest.raises(InputError, match='no assessment is by "sponsor"'):
        study.run(kind="best_response", evaluator="sponsor")
    with pytest.raises(InputError, match="no reading is flagged as accepted"):
        small(adsl=ADSL, rs=rs.replace(",Y", ",")).run(kind="best_response", evaluator="independent")


def test_a_cut_off_keeps_later_responses_out(small):
    study = small(adsl=ADSL, adrs=f"{ADRS}    2,BOR,85,CR\n    2,CBOR,43,PR").but(
        data={"cutoff": "2024-03-01"}
    )
    assert counts(study.run(kind="best_response", confirmed=False))["PR"] == 2
    ran = study.run(kind="best_response", confirmed=True)
    assert "do not confirm: 1" in ran.cautions
    assert "PR" not in counts(study.run(kind="best_response", confirmed=True, parameter="OVR"))


def test_lesions_are_added_up_and_an_incomplete_sum_is_no_response(small):
    sizes = {
        "1": {
            1: {"T1": 40, "T2": 20},
            43: {"T1": 30, "T2": 12},
            85: {"T1": 50, "T2": 30},
            100: {"T1": 0, "T2": 0},
        },
        "2": {1: {"T1": 40, "T2": 10}, 43: {"T1": 4}, 85: {"T1.1": 10, "T1.2": 20, "T2": 10}},
        "3": {1: {"T1": 10, "T2": 10}, 43: {"T1": 10, "T2": None}},
        "4": {1: {"T1": 10, "T2": 10}, 20: {"T1/T2": 70}},
    }
    rows = [
        (s, day, name, size)
        for s, days in sizes.items()
        for day, own in days.items()
        for name, size in own.items()
    ]
    tr = pd.DataFrame(rows, columns=["USUBJID", "TRDY", "TRLNKID", "TRSTRESN"]).assign(TRTESTCD="DIAMETER")
    ran = small(adsl=ADSL, adrs=ADRS, tr=tr).run(kind="waterfall")
    assert of_subjects(ran, "change") == {"1": -30, "2": -20, "4": 250}
    assert ran.row("Fall of 30% or more") == ["1/2 (50.0)", "0/1", "1/3 (33.3)"]
    assert "1 subject with no complete assessment up to the first progression (B 1)" in ran.footnotes
    data = ran.figures[0].data
    assert data["bars"].set_index("subject")["y"].to_dict() == {"2": -20, "1": -30, "4": 100}
    assert data["beyond"]["text"].tolist() == ["250"]
    assert data["bars"]["response"].tolist() == ["Complete response", "Partial response", "Not evaluable"]


def test_each_evaluator_has_a_baseline_of_their_own(small):
    tr = """
        USUBJID,TRTESTCD,TRDY,TRSTRESN,TREVAL
        1,SUMDIAM,-3,50,INVESTIGATOR
        1,SUMDIAM,-2,80,INDEPENDENT ASSESSOR
        1,SUMDIAM,43,40,INVESTIGATOR
        1,SUMDIAM,43,40,INDEPENDENT ASSESSOR
    """
    study = small(adsl=ADSL, tr=tr, rs="USUBJID,RSTESTCD,RSDY,RSSTRESC,RSEVAL\n1,OVRLRESP,43,SD,INVESTIGATOR")
    assert of_subjects(study.run(kind="waterfall"), "change") == {"1": -20}
    ran = study.run(kind="waterfall", evaluator="independent")
    assert of_subjects(ran, "change") == {"1": -50}
    assert "by another evaluator" in ran.warnings[0]
    assert "response" not in ran.figures[0].data["bars"]


def test_lanes(small):
    study = small(adsl=ADSL, adrs=ADRS).but(data={"cutoff": "2024-07-31"})
    ran = study.run(kind="swimmer", listing=True)
    assert of_subjects(ran, "days") == {"1": 91, "2": 213, "3": 10, "4": 182}
    assert of_subjects(ran, "ongoing") == {"1": 0, "2": 1, "3": 0, "4": 0}
    events = [
        of_subjects(ran, name) for name in ("partial_response", "complete_response", "progression", "death")
    ]
    assert events == [{"1": 43, "2": 43}, {"2": 85}, {"1": 85}, {"1": 122}]
    assert ran.row("Weeks on treatment, median")[0] == "21.7"
    earlier = study.but(data={"cutoff": "2024-03-01"}).run(kind="swimmer")
    assert of_subjects(earlier, "ongoing") == {"1": 1, "2": 1, "3": 0, "4": 1}
    assert of_subjects(earlier, "death") == {}
    assert list(of_subjects(study.run(kind="swimmer", responders=True), "days")) == ["2", "1"]
    assert len(of_subjects(study.run(kind="swimmer", dataset="adsl"), "days")) == 4


@pytest.mark.parametrize(
    ("kind", "name", "page"),
    [
        ("waterfall", "bars", (880, 480)),
        ("spider_plot", "courses", (880, 480)),
        ("swimmer", "lanes", (660, 720)),
    ],
)
def test_500_subjects_are_all_drawn_and_fit_the_page(small, kind, name, page):
    random, ids = np.random.default_rng(1), [f"STUDY-01-{number:04}" for number in range(500)]
    arms = np.repeat(
        ["Standard of care", "Zorbex 200 mg + chemotherapy", "Run-in", "Zorbex"], [200, 250, 3, 47]
    )
    adsl = pd.DataFrame({"USUBJID": ids, "TRT01A": arms, "TRTDURD": random.integers(5, 700, 500)})
    later = pd.DataFrame(
        {"USUBJID": ids, "ADY": 50, "PARAMCD": "SDIAM", "BASE": 50, "AVAL": random.integers(0, 120, 500)}
    )
    adrs = later[["USUBJID", "ADY"]].assign(
        PARAMCD="OVR", AVALC=random.choice(["CR", "PR", "SD", "PD", "NE"], 500)
    )
    figures = small(adsl=adsl, adtr=later, adrs=adrs).run(kind=kind).figures
    drawn = [rows for figure in figures for key, rows in figure.data.items() if key.startswith(name)]
    assert set(pd.concat(drawn)["subject"]) == set(ids)
    assert np.less_equal(picture(figures[-1]).size, page).all()


def test_the_open_edition_pools_responses_and_names_nobody(small):
    adrs = f"{ADRS}    3,OVR,,PR"
    one, other = (
        small(adsl=adsl, adrs=adrs).run("open", kind="best_response")
        for adsl in (ADSL, ADSL.replace("2,A", "2,B"))
    )
    assert one.numbers.equals(other.numbers) and one.row("Objective response") == ["2 (50.0)"]
    assert one.warnings == (
        "Responses with no whole date or study day are left out: 1. Give them ADT or ADY.",
    )


def test_a_crossover_after_progression_keeps_the_first_arm_unless_a_period_is_chosen(small):
    adsl = "USUBJID,TRT01A,TRT02A,TR01SDT,TR02SDT,TR01EDT,TR02EDT\n1,A,B,2024-01-01,2024-04-01,2024-03-25,2024-06-29"
    study = small(adsl=adsl, adrs="USUBJID,PARAMCD,ADT,AVALC\n1,OVR,2024-03-20,PD\n1,OVR,2024-05-20,PR")
    assert study.run(kind="best_response").values("n", arm="A", level="PD") == [1]
    assert study.run(kind="best_response", period=2).values("n", arm="B", level="PR") == [1]
    ran = study.run(kind="swimmer", period=2)
    assert (of_subjects(ran, "days"), of_subjects(ran, "partial_response")) == ({"1": 90}, {"1": 50})


def test_a_lower_limit_above_zero_never_prints_as_zero(small):
    assert 0 < binomtest(1, 60).proportion_ci().low < 0.0005
    adsl = "USUBJID,TRT01A,TRTSDT\n" + "\n".join(f"{n},{'AB'[n // 60]},2024-01-01" for n in range(120))
    study = small(adsl=adsl, adrs="USUBJID,PARAMCD,AVALC\n0,BOR,PR\n60,BOR,PD")
    responders = {"kind": "effect", "model": "binary", "parameters": "BOR", "response": "AVALC = 'PR'"}
    for options in ({"kind": "best_response"}, responders):
        assert study.run(**options).row("95% CI")[:2] == ["<0.1, 8.9", "0.0, 6.0"]
