import pytest
from scipy.stats import chi2

from reportgen.demo.pilot import load
from reportgen.errors import InputError
from tests.studies import ARMS

SKIN = "SKIN AND SUBCUTANEOUS TISSUE DISORDERS"
ANY = {"soc": None, "term": None}
CONTROL = {"arms": {"control": "A"}}
ADSL = """
    USUBJID,TRT01A,SEX,TRTSDT,TRTEDT,EOSDT
    1,A,F,2020-01-01,2020-04-09,2020-07-18
    2,A,M,2020-01-01,2020-04-09,2020-07-18
    3,B,F,2020-01-01,2020-02-19,2020-07-18
    4,B,,2020-03-01,2020-03-10,2020-03-20
    5,C,F,2020-01-01,2020-01-10,2020-01-10
"""
ADAE = """
    USUBJID,AEBODSYS,AEDECOD,AESEV,AETOXGR,ASTDT,TRTEMFL
    1,Skin,Rash,MILD,1,2020-01-10,Y
    1,Skin,Rash,SEVERE,3,2020-01-20,Y
    1,Skin,Itch,,,2020-02,Y
    2,Gut,Nausea,MILD,1,2019-12-01,
    3,Skin,Rash,moderate,2,2020-03-20,Y
    3,Skin,Rash,,,2020-03-21,Y
    4,,,MILD,1,2020-03-01,Y
"""


@pytest.fixture
def study(small):
    return small(CONTROL, adsl=ADSL, adae=ADAE)


def labels(ran):
    return [row.cells[0].text for row in ran.tables[0].rows]


def test_pilot_reference_values(pilot):
    ran = pilot.run(kind="ae_table", risk_difference=True, p_values=True)
    assert ran.values("n", **ANY) == [65, 77, 76]
    assert ran.values("events", **ANY) == [281, 412, 433]
    assert ran.values("n", soc=SKIN, term="PRURITUS") == [8, 21, 26]
    assert ran.row("PRURITUS")[5] == "21.7 (9.9, 33.5)"
    assert ran.row("Any adverse event")[0] == "65 (75.6) [281]"
    assert ran.row("Any adverse event")[-2:] == ["0.007", "0.014"]
    assert not ran.numbers.duplicated(["arm", "soc", "term", "statistic"]).any()


def test_pilot_by_worst_severity_with_newcombe_limits(pilot):
    ran = pilot.run(
        kind="ae_table", worst="severity", order="risk_difference", interval="newcombe", threshold=20
    )
    worst = [ran.values("n", level=level, **ANY) for level in ("MILD", "MODERATE", "SEVERE")]
    assert worst == [[36, 19, 22], [24, 42, 46], [5, 16, 8]]
    limits = [ran.values(name, term="PRURITUS", level=None)[1] for name in ("rd_low", "rd_high")]
    assert limits == pytest.approx([9.71, 33.11], abs=0.005)


def test_pharmaverse_counts_and_rates_equal_plain_pandas(pharmaverse):
    adsl, adae = (load("pharmaverseadam", name)[0] for name in ("adsl", "adae"))
    adsl = adsl[adsl["SAFFL"] == "Y"].set_index("USUBJID")
    adae = adae[adae["TRTEMFL"] == "Y"]
    ran = pharmaverse.run(kind="ae_table", rates=True, follow_up="study")
    terms = ran.numbers[
        ran.numbers["term"].ne("") & ran.numbers["arm"].ne("Total") & ran.numbers["value"].gt(0)
    ]
    grouped = adae.groupby(["TRT01A", "AEBODSYS", "AEDECOD"])["USUBJID"]
    for statistic, expected in {"n": grouped.nunique(), "events": grouped.size()}.items():
        found = terms[terms["statistic"] == statistic].set_index(["arm", "soc", "term"])["value"]
        assert found.to_dict() == expected.to_dict()
    assert ran.values("N", **ANY) == [86, 96, 72]
    onset = adae[adae["AEDECOD"] == "PRURITUS"].groupby("USUBJID")["ASTDY"].min().reindex(adsl.index)
    days = onset.fillna((adsl["EOSDT"] - adsl["TRTSDT"]).map(lambda span: span.days + 1))
    n, years = (part.groupby(adsl["TRT01A"]).sum()[list(ARMS)] for part in (onset.notna(), days / 365.25))
    assert ran.values("rate", term="PRURITUS") == pytest.approx((100 * n / years).tolist())
    assert ran.values("rate_high", term="PRURITUS") == pytest.approx(
        (50 * chi2.ppf(0.975, 2 * n + 2) / years).tolist()
    )


def test_repeated_medications_count_once_and_need_not_be_emergent(pilot):
    ran = pilot.run(kind="ae_table", levels=["CMCLAS", "CMDECOD"])
    assert ran.values("events", arm="Total", **ANY) == [1081]
    assert ran.values("n", arm="Total", **ANY) == [load("pharmaverseadam", "adcm")[0]["USUBJID"].nunique()]
    assert labels(ran)[0] == "Any medication"
    assert "emergent" not in ran.footnotes + ran.output.heading.title


def test_history_that_was_denied_is_left_out(small):
    mh = "USUBJID,MHBODSYS,MHDECOD,MHOCCUR,MHSTDTC\n1,Heart,Angina,Y,2001\n2,Heart,Angina,N,"
    ran = small(adsl=ADSL, mh=mh).run(kind="ae_table", dataset="mh")
    assert ran.values("n", term="Angina") == [1, 0, 0]
    assert "1 row of MH is left out, as it was asked about" in ran.footnotes


def test_a_subject_counts_once_and_uncoded_terms_come_last(study):
    ran = study.run(kind="ae_table")
    assert labels(ran) == ["Any adverse event", "Skin", "Rash", "Itch", "Uncoded", "Uncoded"]
    assert ran.row("Skin") == ["1 (50.0) [3]", "1 (50.0) [2]", "0", "2 (40.0) [5]"]
    assert ran.tables[0].rows[1].cells[4].subjects == ("1", "3")
    assert "which leaves out 1 other event." in ran.footnotes
    assert "Nausea" in labels(study.run(kind="ae_table", emergent=False))


def test_order_threshold_and_one_level(study):
    assert labels(study.run(kind="ae_table", levels="AEDECOD", order="alphabet"))[1:] == [
        "Itch",
        "Rash",
        "Uncoded",
    ]
    assert labels(study.run(kind="ae_table", levels="AEBODSYS", threshold=50))[1:] == ["Skin", "Uncoded"]
    rare = study.run(kind="ae_table", threshold=50.1)
    assert labels(rare) == ["Any adverse event"]
    assert rare.values("n") == [1, 2, 0]
    assert "This leaves out 3 of the 3 rows." in rare.footnotes


def test_worst_level_is_missing_only_if_none_was_recorded(study):
    ran = study.run(kind="ae_table", worst="severity", levels="AEDECOD")
    assert labels(ran)[4:9] == ["Rash", "Moderate", "Severe", "Itch", "Missing"]
    assert ran.values("n", term="Rash", level="MODERATE") == [0, 1, 0]
    assert study.run(kind="ae_table", worst="grade").row("Grade 3") == ["1 (50.0)", "0", "0", "1 (20.0)"]


def test_a_scale_that_was_not_collected_says_so(pilot):
    assert set(pilot.run(kind="ae_table", worst="grade", threshold=30).row("Worst grade")) == {
        "not collected"
    }


def test_time_at_risk_ends_at_the_first_event(study):
    ran = study.run(kind="ae_table", rates=True)
    days = [years * 365.25 for years in ran.values("person_years", term="Rash")]
    assert days == pytest.approx([10 + 100, 50 + 10, 10])  # subject 3's rash began after the last dose
    assert ran.values("person_years", term="Itch", arm="A") == pytest.approx([(32 + 100) / 365.25])
    assert ran.values("rate", term="Rash", arm="Total") == pytest.approx([100 * 365.25 / 180])
    assert ran.values("n", term="Rash", arm="Total") == [2]
    assert "2 of 6 events began after the time at risk" in ran.footnotes
    assert "partial or missing start date" in ran.footnotes


def test_groups_may_overlap_or_be_empty(study):
    ran = study.run(kind="ae_table", groups={"Rashes": "rash", "Liver": "Jaundice", "All skin": ["SKIN"]})
    assert labels(ran)[1:] == ["Rashes", "Rash", "Liver", "All skin", "Rash", "Itch"]
    assert ran.values("events", **ANY) == [3, 2, 0]
    assert ran.values("n", soc="Liver") == [0, 0, 0]


def test_a_query_variable_keeps_only_its_own_events(pilot):
    assert pilot.run(kind="ae_table", levels=["CQ01NAM", "AEDECOD"]).values("n", **ANY) == [29, 62, 61]


def test_subgroups_have_their_own_denominators(study):
    ran = study.run(kind="ae_table", subgroups="SEX", risk_difference=True)
    assert ran.row("SEX: F", after="Rash")[:4] == ["1/1 (100.0)", "1/1 (100.0)", "0/1", "2/3 (66.7)"]
    assert ran.row("SEX: Missing")[:5] == ["0/0", "1/1 (100.0)", "0/0", "1/1 (100.0)", "–"]
    assert ran.values("rd", term="Rash", level="F") == [0, -100]


def test_the_earlier_count_stands_beside_the_present_one(study):
    ran = study.but(previous="2020-02-15").run(kind="ae_table", previous=True)
    assert ran.row("Rash") == ["1 (50.0)", "1 (50.0)", "0", "1 (50.0)", "0", "0", "1 (25.0)", "2 (40.0)"]
    assert ran.values("N_previous", **ANY) == [2, 1, 1]
    assert "as of 2020-02-15" in ran.footnotes
    with pytest.raises(InputError, match="last meeting's data"):
        study.run(kind="ae_table", previous=True)


def test_a_term_that_vanished_keeps_its_row(small):
    earlier = small(adsl=ADSL, adae=ADAE.replace("Itch", "Hives"))
    study = small(adsl=ADSL, adae=ADAE).but(previous={"folder": str(earlier.folder / "data")})
    assert study.run(kind="ae_table", previous=True).row("Hives")[:2] == ["1 (50.0)", "0"]


def test_comparisons_drop_out_of_the_open_edition(study):
    ran = study.but(editions=["open", "closed"]).run(
        "open", kind="ae_table", order="risk_difference", p_values=True
    )
    assert ran.row("Rash") == ["2 (40.0) [4]"]
    assert "ifference" not in ran.footnotes


def test_without_a_control_the_first_arm_is_used_with_a_warning(small):
    ran = small(adsl=ADSL, adae=ADAE).run(kind="ae_table", risk_difference=True)
    assert ran.values("rd", **ANY) == [50, -50]
    assert 'first one, "A"' in ran.warnings[0]


def test_a_wide_table_is_parted_by_topic_whatever_its_arms_are_called(pilot):
    arms = {"pools": {"PY": ["Xanomeline Low Dose", "Xanomeline High Dose"]}}
    ran = pilot.run(
        kind="ae_table", terms="SYNCOPE", arms=arms, total=False, rate_difference=True, risk_difference=True
    )
    assert [column.topic for column in ran.tables[0].columns[1:]] == [
        *["", "rates", "rates"] * 4,
        *[""] * 3,
        *["rate difference, Placebo"] * 3,
    ]
