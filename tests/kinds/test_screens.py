"""What `outlier_table` and `liver_plot` screen, and what they say of the rest."""

import operator

import pandas as pd
import pytest

ADSL = "USUBJID,TRT01A,SEX\n1,A,M\n2,A,F\n3,A,\n4,A,M"
OUTLIERS, LIVER = {"kind": "outlier_table"}, {"kind": "liver_plot", "plots": "hepatocellular"}

# Each parameter's unit, and its bounds for men in the order of the rows. The ULN is 1, and baseline 100.
FDA_LEVELS = {
    **dict.fromkeys(["ALT", "AST", "CK"], ("U/L", ">3 >5 >10")),
    **dict.fromkeys(["ALP", "BILI"], ("U/L", ">1.5 >2 >3")),
    **dict.fromkeys(["AMYLASE", "LIPASET"], ("U/L", ">1.1 >1.5 >3")),
    "CREAT": ("umol/L", "≥150 ≥200 ≥300"),
    "EGFR": ("mL/min", "≤75 ≤50 ≤25"),
    "SODIUM": ("mEq/L", "<132 <130 <125 >150 >155 >160"),
    "K": ("mEq/L", "<3.6 <3.4 <3.0 >5.5 >6 >6.5"),
    "CL": ("mEq/L", "<95 <88 <80 >108 >112 >115"),
    "BICARB": ("mEq/L", "<20 <18 <15 >30"),
    "BUN": ("mg/dL", ">23 >27 >31"),
    "GLUC": ("mg/dL", "<70 <54 ≥200"),
    "FPG": ("mg/dL", "<70 <54 ≥100 ≥126"),
    "CA": ("mg/dL", "<8.4 <8.0 <7.5 >10.5 >11 >12"),
    "MG": ("mg/dL", "<1.5 <1.2 <0.9 >2.3 >4 >7"),
    "PHOS": ("mg/dL", "<2.5 <2.0 <1.4"),
    "PROT": ("g/dL", "<6.0 <5.4 <5.0"),
    "ALB": ("g/dL", "<3.1 <2.5 <2.0"),
    "CHOL": ("mg/dL", ">200 >240 >300"),
    "HDL": ("mg/dL", "<40 <30 <20"),
    "LDL": ("mg/dL", ">130 >160 >190"),
    "TRIG": ("mg/dL", ">150 >300 >500"),
    "HGB": ("g/dL", "≤13.5 <12.5 <10.5 <98.5 <98 >102 >103"),
    "WBC": ("10^9/L", "<3.5 <3.0 <1.0 >10.8 >13 >15"),
    "NEUT": ("cells/uL", "<2000 <1000 <500"),
    "LYM": ("cells/uL", "<1000 <750 <500 >4000 >10000 >20000"),
    "EOS": ("cells/uL", ">650 >1500 >5000"),
    "PLAT": ("cells/uL", "<140000 <125000 <100000"),
    "PT": ("s", ">1.1 >1.3 >1.5"),
    "APTT": ("s", ">1 >1.21 >1.41"),
    "SYSBP": ("mmHg", "<90 ≥90 ≥120 ≥140 ≥160 ≥180 <90"),
    "DIABP": ("mmHg", "<60 ≥60 ≥80 ≥90 ≥110 ≥120 <60"),
}
FOR_WOMEN = {"HDL": ("mg/dL", "<50 <40 <20"), "HGB": ("g/dL", "≤12 <11 <9.5 <98.5 <98 >102 >103")}


@pytest.mark.parametrize(("sex", "levels"), [("M", FDA_LEVELS), ("Female", FOR_WOMEN)])
def test_every_standard_level(small, sex, levels):
    signs = {"<": operator.lt, "≤": operator.le, ">": operator.gt, "≥": operator.ge}
    records, expected = [], {}
    for code, (unit, words) in levels.items():
        bounds = [(signs[word[0]], float(word[1:])) for word in words.split()]
        values = [bound + step for _, bound in bounds for step in (-0.01, 0, 0.01)]
        records += [(subject, code, unit, value) for subject, value in enumerate(values)]
        expected[code] = [sum(meets(value, bound) for value in values) for meets, bound in bounds]
    adlb = pd.DataFrame(records, columns=["USUBJID", "PARAMCD", "AVALU", "AVAL"])
    adsl = pd.DataFrame({"USUBJID": range(21), "TRT01A": "A", "SEX": sex})
    ran = small(adsl=adsl, adlb=adlb.assign(ADY=8, BASE=100, ANRHI=1)).run(**OUTLIERS)
    assert {code: ran.values("n", parameter=code) for code in levels} == expected
    assert not ran.warnings and "Not screened" not in ran.footnotes


def test_the_pilots_signals(pilot):
    ran = pilot.run(**OUTLIERS, parameters=["EOS", "HGB", "GLUC"])
    assert ran.values("n", level="Level 1: >650 cells/µL") == [0, 8, 7]
    assert ran.values("n", level="Level 3: Fall >2 g/dL") == [2, 4, 5]
    assert ran.values("n", level="Level 2: Random ≥200 mg/dL") == [5, 1, 7]
    assert pilot.run(**OUTLIERS, dataset="advs").values("n", level="Any <90 mmHg") == [4, 1, 1]


def test_haemoglobin_by_sex_and_by_change(small):
    adlb = pd.DataFrame({"USUBJID": [1, 2, 3, 4], "AVAL": [121, 121, 115, 60], "BASE": [141, 100, 115, 150]})
    adlb = adlb.assign(PARAM="Haemoglobin (g/L)", ADY=20)
    ran = small(adsl=ADSL, adlb=adlb).run(**OUTLIERS)
    assert ran.values("n") == [3, 2, 1, 2, 1, 1, 0]
    assert ran.row("Low, level 2: <12.5 g/dL in men, <11.0 in women") == ["2 (50.0)"]
    assert "1 subject of unknown sex" in ran.footnotes and not ran.warnings
    (warning,) = small(adsl=ADSL.replace(",F", ",2"), adlb=adlb).run(**OUTLIERS).warnings
    assert "values: {SEX: {2: TERM}}" in warning


def test_fasting_and_random_glucose_have_their_own_denominators(small):
    adlb = pd.DataFrame(
        {"USUBJID": [1, 2, 3, 4], "AVAL": [130, 130, 640, 210], "LBFAST": ["Y", "N", "", "4 h"]}
    )
    ran = small(adsl=ADSL, adlb=adlb.assign(PARAM="Glucose (mg/dL)", ADY=20)).run(**OUTLIERS)
    assert ran.row("High, level 2: fasting ≥126 mg/dL") == ["1/1 (100.0)"]
    assert ran.row("High, level 2: random ≥200 mg/dL") == ["2/3 (66.7)"]
    (warning,) = ran.warnings
    assert "LBFAST" in warning


def test_a_screen_says_what_it_did_not_screen(small):
    adlb = """
        USUBJID,PARAMCD,PARAM,PARCAT1,ADY,AVAL
        1,NEUT,Neutrophils (%),,8,40
        1,URATE,Urate (umol/L),,8,40
        1,K,Potassium,,8,2
        1,CA,Calcium (grains/pint),,8,2
        1,ALT,ALT (U/L),,8,900
        1,CREAT,Creatinine (umol/L),,8,900
        1,SODIUM,Sodium (mmol/L),,-3,140
        1,GLUC,Urine glucose (mg/dL),,8,10
        1,UPROT,Protein (g/L),URINALYSIS,8,0.1
    """
    ran = small(adsl=ADSL, adlb=adlb).run(**OUTLIERS)
    assert ran.numbers.empty
    assert {
        note.removeprefix("Not screened, as ") for note in ran.displays[0].footnotes if "Not scr" in note
    } == {
        "no levels are known: Neutrophils (%); Urate.",
        "the unit is not recorded: Potassium.",
        "the unit cannot be converted: Calcium (grains/pint).",
        "there is no upper limit: ALT (U/L).",
        "there is no baseline: Creatinine (umol/L).",
        "there is no numeric result after baseline: Sodium (mmol/L).",
        "the levels are for blood: Protein (g/L); Urine glucose.",
    }
    (warning,) = ran.warnings
    assert 'Potassium has none; Calcium is in "grains/pint"' in warning


def test_each_record_and_each_baseline_is_converted_from_its_own_unit(small):
    adlb = """
        USUBJID,PARAMCD,AVALU,ADY,AVAL
        1,CA,mmol/L,8,2.4
        2,CA,mg/dL,8,7.9
        3,CA,mEq/L,8,4.8
        4,CA,kg,8,1
        1,CREAT,mg/dL,1,1
        1,CREAT,umol/L,8,90
        2,CREAT,umol/L,1,88.4
        2,CREAT,mg/dL,8,2
    """
    study = small(adsl=ADSL, adlb=adlb)
    ran = study.run(**OUTLIERS)
    assert ran.values("n", parameter="CA") == [1, 1, 0, 0, 0, 0]
    assert ran.row("CA") == ["3"] and "1 result is left out for an unknown unit" in ran.footnotes
    assert ran.values("n", parameter="CREAT") == [1, 1, 0]
    own = {"parameter": "CREAT", "above": 100}
    assert study.run(**OUTLIERS, thresholds=own | {"unit": "µmol/L"}).values("n") == [1]
    assert "Give them a `unit`" in study.run(**OUTLIERS, thresholds=own).warnings[0]


def test_a_record_with_no_unit_is_in_that_of_its_parameter(small):
    adlb = "USUBJID,PARAM,AVALU,ADY,AVAL\n1,Basophils (10^9/L),GI/L,8,0.4\n2,Basophils (10^9/L),,8,0.3"
    ran = small(adsl=ADSL, adlb=adlb).run(
        **OUTLIERS, thresholds={"parameter": "Basophils (10^9/L)", "above": 0.2}
    )
    assert ran.row(">0.2 GI/L") == ["2 (100.0)"] and not ran.warnings


def test_a_name_and_a_unit_that_disagree(small):
    adlb = """
        USUBJID,PARAMCD,PARAM,LBSTRESU,LBSTRESN,ADY,AVAL
        1,GLUC,Glucose (mg/dL),mmol/L,5,8,90
        1,TRIG,Triglycerides (mg/dL),mmol/L,6,8,6
    """
    ran = small(adsl=ADSL, adlb=adlb).run(**OUTLIERS)
    assert ran.values("n", parameter="GLUC") == [0, 0, 0] and ran.values("n", parameter="TRIG") == []
    assert 'named in "mg/dL" and recorded in "mmol/L"' in ran.warnings[0]


def test_a_subject_counts_once_whatever_the_position(small):
    advs = """
        USUBJID,PARAMCD,AVALU,VSPOS,VSSEQ,ADY,AVAL
        1,SYSBP,mmHg,SUPINE,1,8,142
        1,SYSBP,mmHg,STANDING,2,8,85
        2,SYSBP,mmHg,SUPINE,1,8,88
        2,SYSBP,mmHg,STANDING,2,8,80
    """
    ran = small(adsl=ADSL, advs=advs).run(**OUTLIERS, dataset="advs")
    assert ran.values("n") == [1, 1, 1, 1, 0, 0, 2] and set(ran.values("N")) == {2}


BOUNDS = """
    USUBJID,PARAMCD,ADY,AVAL,AVALC,ANRHI,ABLFL
    1,ALT,9,31,31,50,
    1,ALT,20,,>1500,50,
    1,BILI,22,70,70,20,
    2,ALT,9,,>100,50,
    2,BILI,9,,<2,20,
    3,ALT,9,,<400,50,
    3,ALT,20,25,25,50,
    3,BILI,9,10,10,20,
    4,ALT,9,160,160,50,
    1,EGFR,1,,>60,,Y
    1,EGFR,9,30,30,,
    2,EGFR,1,,>60,,Y
    2,EGFR,9,,>60,,
"""


def test_a_bound_counts_at_each_level_that_it_settles(small):
    ran = small(adsl=ADSL, adlb=BOUNDS).run(**OUTLIERS)
    assert ran.values("n", parameter="ALT") == [2, 1, 1]
    assert ran.values("n", parameter="EGFR") == [1, 1, 0]
    assert "unsettled for 4 results" in ran.footnotes


def test_a_bound_is_plotted_at_the_bound_with_its_own_mark(small):
    ran = small(adsl=ADSL, adlb=BOUNDS).run(**LIVER)
    assert [ran.values("n", level=level) for level in ("upper right", "circled", "lower left")] == [
        [1],
        [1],
        [2],
    ]
    assert ran.listings[0].cells.iloc[0].tolist()[3:5] == [">30.00", "3.50"]
    assert ran.figures[0].data["bounds"][["x", "y"]].to_numpy().tolist() == [[30, 3.5], [2, 0.1]]
    assert ran.values("aminotransferase_bound") == [1, 1]
    for words in (
        "2 subjects are drawn in a square",
        "1 subject is drawn short of",
        "1 subject beyond one line",
    ):
        assert words in ran.footnotes


def test_a_bound_makes_a_new_liver_case(small):
    adsl = "USUBJID,TRT01A,TRTSDT\n" + "\n".join(f"{subject},A,2024-01-01" for subject in "1234")
    ran = small({"previous": "2024-01-15"}, adsl=adsl, adlb=BOUNDS).run(kind="changes")
    assert ran.values("n", level="liver_case", period="new") == [1]
    assert ">30.00" in next(own for own in ran.listings if "liver" in own.caption).cells.iloc[0].tolist()


NAMED = """
    USUBJID,LBTEST,LBSTRESU,LBDY,LBSTRESN,LBSTNRHI
    1,"Transaminase, alanine (SGPT)",U/L,15,450,45
    1,"Bilirubin, total",umol/L,15,63,21
    2,"Transaminase, alanine (SGPT)",ukat/L,15,0.4,0.8
    2,"Bilirubin, total",mg/dL,15,0.5,1
    2,"Bilirubin, direct",mg/dL,15,0.4,0.1
"""


def test_liver_tests_are_found_by_name_in_any_unit(small):
    ran = small(adsl=ADSL, lb=NAMED).run(**LIVER)
    assert (ran.values("aminotransferase"), ran.values("bilirubin")) == ([10, 0.5], [3, 0.5])
    assert not ran.warnings and "no test is recognised as AST" in ran.footnotes


def test_a_liver_plot_with_no_alt_warns_with_the_remedy(small):
    study = small(adsl=ADSL, lb=NAMED.replace("Transaminase, alanine (SGPT)", "Enzyme 1"))
    ran = study.run(**LIVER)
    (warning,) = ran.warnings
    assert "codes: {alt: CODE}" in warning and "plot: no test is recognised as ALT" in ran.footnotes
    named = study.run(**LIVER, codes={"alt": "Enzyme 1"})
    assert named.values("n", level="circled") == [1] and not named.warnings
    unlimited = small(adsl=ADSL, lb=NAMED.replace(",45\n", ",\n").replace(",0.8\n", ",\n")).run(**LIVER)
    assert "ALT has no upper limit" in unlimited.warnings[0]


def test_direct_bilirubin_under_the_code_of_the_total_is_not_plotted(small):
    adlb = "USUBJID,PARAMCD,PARAM,ADY,AVAL,ANRHI\n1,ALT,ALT,9,200,40\n1,BILI,Direct bilirubin,9,12,5"
    ran = small(adsl=ADSL, adlb=adlb).run(**LIVER)
    assert ran.numbers.empty and "codes: {bilirubin: CODE}" in ran.warnings[0]
