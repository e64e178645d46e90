"""Dose intensity and worsened toxicity grades."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen import InputError
from reportgen.clinical.dose_intensity import frequency
from reportgen.demo import pilot

ADSL = "USUBJID,TRT01A,TRTSDT,TRTEDT\n1,A,2024-01-01,2024-12-01"
MEASURES = ("duration", "cumulative_dose", "relative_dose_intensity")


def ex(records, how="ONCE", drug="Zorbex", **more):
    """Each record is a first day, perhaps a last day, and a dose."""
    days = pd.Timestamp("2023-12-31") + pd.to_timedelta(range(400), unit="D")
    rows = [(days[record[0]], days[record[-2]], record[-1]) for record in records]
    frame = pd.DataFrame(rows, columns=["EXSTDTC", "EXENDTC", "EXDOSE"])
    return frame.assign(USUBJID=1, EXTRT=drug, EXDOSU="mg", EXDOSFRQ=how, **more)


def course(ran, drug="Zorbex"):
    means = [ran.values("mean", variable=name, drug=drug) for name in MEASURES]
    return [
        v
        for own in (*means, *(ran.values("n", variable=n, drug=drug) for n in ("reduced", "interrupted")))
        for v in own
    ]


CYCLE, TWICE = {"cycle": 21}, {"cycle": 21, "days": [1, 8]}


@pytest.mark.parametrize(
    ("records", "regimen", "expected"),
    [
        (ex([(1, 10, 50), (16, 20, 25)], "BID"), None, [20, 1250, 62.5, 1, 1]),
        (ex([(1, 10, 50), (11, 12, 0), (13, 20, 50)], "QD"), None, [20, 900, 90, 0, 1]),
        (ex([(1, 1, 50), (1, 1, 50), (2, 2, 50), (2, 2, 50)], "BID"), None, [2, 200, 100, 0, 0]),
        (ex([(1, 10, 50), (11, 20, 0)], ["QD", None]), None, [20, 500, 50, 0, 1]),
        (ex([(1, 43, 200)], "Q3W"), None, [63, 600, 100, 0, 0]),
        (
            ex([(1, 200), (25, 190), (53, 200)], "EVERY 3 WEEKS"),
            None,
            [73, 590, 100 * 590 / 73 / (200 / 21), 0, 1],
        ),
        (ex([(1, 8), (22, 6), (43, 6)], "Q3W", EXPLDOS=[8, 6, 6]), None, [63, 20, 100, 0, 0]),
        (ex([(1, 200), (24, 150)]), CYCLE, [44, 350, 100 * 350 / 44 / (200 / 21), 1, 0]),
        (ex([(1, 150), (22, 150)]), CYCLE | {"dose": 200}, [42, 300, 75, 0, 0]),
        (ex([(1, 10), (8, 10), (22, 10)]), TWICE, [28, 30, 100, 0, 0]),
        (ex([(1, 10), (22, 10), (29, 10)]), TWICE, [42, 30, 75, 0, 1]),
        (ex([(1, 3, 5), (8, 10, 5)], "QD"), {"cycle": 7, "days": [1, 2, 3]}, [14, 30, 100, 0, 0]),
    ],
)
def test_a_course(small, records, regimen, expected):
    options = {"regimens": {"zorbex": regimen}} if regimen else {}
    ran = small(adsl=ADSL, ex=records).run(kind="exposure", doses=True, **options)
    assert course(ran) == pytest.approx(expected)
    assert ran.values("mean", variable="dose_intensity") == pytest.approx([expected[1] / expected[0]])
    assert not ran.warnings


def test_drugs_stand_apart_and_what_cannot_be_told_is_said(small):
    records = pd.concat(
        [ex([(1, 200), (22, 200)]), ex([(1, 14, 5)], "QD", "Other"), ex([(1, 9, 5)], "PRN", "Third")]
    )
    ran = small(adsl=ADSL, ex=records).run(kind="exposure", doses=True, unit="weeks")
    assert (course(ran), course(ran, "Other"), course(ran, "Third")) == ([400, 0], [2, 70, 100, 0, 0], [])
    said = " ".join(ran.warnings)
    assert '"PRN" (1 record)' in said and "regimens: {Zorbex:" in said
    early = small(adsl=ADSL, ex=ex([(1, 10), (8, 10)], "Q3W")).run(kind="exposure", doses=True)
    assert "much sooner than they were due" in early.warnings[0]
    with pytest.raises(InputError, match="several units: g, mg"):
        small(adsl=ADSL, ex=ex([(1, 9), (2, 9)]).assign(EXDOSU=["mg", "g"])).run(kind="exposure", doses=True)


def test_dosing_runs_to_the_cut_off(small):
    study = small(adsl=ADSL, ex=ex([(1, 300, 10)], "QD")).but(data={"cutoff": "2024-01-31"})
    assert course(study.run(kind="exposure", doses=True)) == [31, 310, 100, 0, 0]


@given(st.integers(1, 12), st.sampled_from(["Q{}W", "q{}w", "Every {} weeks", "Q{}S"]))
def test_weeks_in_any_spelling(weeks, spelling):
    assert frequency(spelling.format(weeks)) == (7 * weeks, 1)


def test_doses_are_pharmaverses_own_totals(pharmaverse):
    adex = pilot.load("pharmaverseadam", "adex")[0].query("TRT01A == 'Xanomeline High Dose'")
    ended = adex.query("PARAMCD == 'DOSE'").groupby("USUBJID")["AENDT"].agg(lambda days: days.notna().all())
    ids = ", ".join(f"'{subject}'" for subject in ended.index[ended])
    ran = pharmaverse.run(kind="exposure", doses=True, where=f"USUBJID in ({ids})")
    for name, code in zip(MEASURES, ("TDURD", "TDOSE", "TDOSINT"), strict=True):
        own = adex[adex["PARAMCD"].eq(code) & adex["USUBJID"].map(ended)]["AVAL"]
        assert ran.values("mean", variable=name, arm="Xanomeline High Dose") == pytest.approx([own.mean()])


def test_grades_are_those_of_pharmaverses_records(pharmaverse):
    adlb = pilot.load("pharmaverseadam", "adlb")[0].query("DTYPE.isna() and ADY > 1 and ABLFL != 'Y'")
    ran = pharmaverse.run(kind="shift_table", grades=True, parameters=["SODIUM", "GLUC"])
    for (code, arm), own in adlb[adlb["PARAMCD"].isin(["SODIUM", "GLUC"])].groupby(["PARAMCD", "TRT01A"]):
        for direction in ("Low", "High"):
            grade, base = (pd.to_numeric(own[f"{letter}TOXGR{direction[0]}"]) for letter in "AB")
            for level, least in (("Any grade", 1), ("Grade ≥3", 3)):
                keys = {"parameter": code, "arm": arm, "direction": direction, "level": level}
                worse = own.loc[(grade > base.fillna(0)) & (grade >= least), "USUBJID"]
                assert ran.values("n", **keys) == [worse.nunique()]
                assert ran.values("N", **keys) == [own.loc[grade.notna(), "USUBJID"].nunique()]
    assert len(ran.row("Hyponatremia")) == 9


GRADES = {"1": [0, -3, 3], "2": [-2, -2, 1], "3": [3, 4, 0], "4": [None, -1, 0], "5": [3, 3, 2], "6": [1]}


@pytest.mark.parametrize("form", ["signed", "apart", "unsigned", "words"])
def test_grades_count_in_both_directions_however_they_are_written(small, form):
    rows = [
        (subject, day, grade)
        for subject, own in GRADES.items()
        for day, grade in zip([-1, 14, 28], own, strict=False)
    ]
    adlb = pd.DataFrame(rows, columns=["USUBJID", "ADY", "grade"]).dropna()
    grade = adlb.pop("grade").astype(int)
    columns = {
        "signed": {"ATOXGR": grade},
        "apart": {"ATOXGRL": (-grade).clip(lower=0), "ATOXGRH": grade.clip(lower=0)},
        "unsigned": {"LBTOXGR": grade.abs(), "ANRLO": 3.5, "ANRHI": 4.5},
        "words": {"ATOXGR": [f"Grade {abs(own)}{' low' * (own < 0)}" for own in grade]},
    }
    adlb = adlb.assign(PARAMCD="K", AVAL=4 + grade, **columns[form])
    ran = small(adsl=pd.DataFrame({"USUBJID": list(GRADES), "TRT01A": "A"}), adlb=adlb).run(
        kind="shift_table", grades=True
    )
    assert (ran.row("K: low"), ran.row("K: high")) == (
        ["5", "2 (40.0)", "1 (20.0)"],
        ["5", "3 (60.0)", "2 (40.0)"],
    )
    assert "1 subject has a test with no baseline grade" in ran.footnotes
    assert not ran.warnings


def test_grades_with_no_direction_or_no_meaning_are_said(small):
    adlb = "USUBJID,PARAMCD,ADY,AVAL,ATOXGR\n1,K,-1,4,0\n1,K,9,2,3\n1,K,12,2,bad"
    ran = small(adsl=ADSL, adlb=adlb).run(kind="shift_table", grades=True)
    assert ran.row("K: direction not known") == ["1", "1 (100.0)", "1 (100.0)"]
    assert ['"bad"' in ran.warnings[0], "have no sign" in ran.warnings[1]] == [True, True]


def test_an_arm_that_never_had_a_drug_is_blank_under_it(small):
    adsl = "USUBJID,TRT01A,TRTSDT,TRTEDT\n1,A,2024-01-01,2024-01-10\n2,B,2024-01-01,2024-01-10"
    ex = """
        USUBJID,EXTRT,EXDOSE,EXDOSU,EXDOSFRQ,EXSTDTC,EXENDTC
        1,One,10,mg,QD,2024-01-01,2024-01-10
        2,Two,20,mg,QD,2024-01-01,2024-01-10"""
    ran = small(adsl=adsl, ex=ex).run(kind="exposure", doses=True)
    assert ran.row("Subjects who had it", -1, after="Two") == ["0", "1 (100.0)", "1 (50.0)"]
    assert ran.row("Cumulative dose (mg), n", -1, after="Two") == ["", "1", "1"]
    assert ran.values("n", drug="Two", variable="cumulative_dose") == [0, 1]
