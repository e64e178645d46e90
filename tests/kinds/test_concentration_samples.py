"""Which rows of a concentration file are samples, and the hour and the value that each stands at."""

import pytest

KIND = {"kind": "concentration_events"}
NONMEM = KIND | {"dataset": "nm", "variables": {"ARRLT": "TIME", "AVAL": "DV"}}
ADSL = "USUBJID,TRT01A,TRTSDT\n7,A,2024-05-01"


def profile(ran):
    rows = ran.numbers.query("statistic == 'value'")
    return dict(zip(rows["hour"], rows["value"], strict=True))


def test_only_evid_0_with_mdv_0_is_a_sample(small):
    nm = """
        ID,TIME,DV,EVID,MDV
        7,0,0,4,1
        7,2,31,0,0
        7,3,0,2,1
        7,4,0,0,1
        7,5,0,3,1
        7,8,0,10101,1
        7,9,44,.,.
        7,12,0,1,1
    """
    ran = small(adsl=ADSL, nm=nm).run(**NONMEM)
    assert profile(ran) == {2: 31, 9: 44} and not ran.warnings
    assert "1 record marked as missing (MDV), 3 of doses, and 2 of events that are no sample" in ran.footnotes
    odd = small(adsl=ADSL, nm=nm.replace("3,0,2,1", "3,0,9,0")).run(**NONMEM)
    assert profile(odd) == {2: 31, 9: 44} and 'not understood: "9" (1 record)' in odd.warnings[0]


@pytest.mark.parametrize(("amount", "expected"), [(".", {2: 31}), (50, {0: 0, 2: 31})])
def test_with_no_evid_an_amount_marks_a_dose_unless_samples_have_one_too(small, amount, expected):
    ran = small(adsl=ADSL, nm=f"ID,TIME,DV,AMT\n7,0,0,50\n7,2,31,{amount}").run(**NONMEM)
    assert profile(ran) == expected


def test_dose_records_and_samples_not_taken_in_adpc(small):
    adpc = """
        USUBJID,PARAMCD,SRCDOM,ARRLT,AVAL,AVALC,PCSTAT,BLQFL
        7,TABLET,EX,0,50,,,
        7,DRUG,PC,1,12,,,
        7,DRUG,PC,2,,>500,,
        7,DRUG,PC,3,,ND,NOT DONE,
        7,DRUG,PC,4,0.3,,,Y
        7,DRUG,PC,5,,NS,,
        7,DRUG,PC,6,,TRACE,,
        7,DRUG,PC,7,-99,,,
    """
    ran = small(adsl=ADSL, adpc=adpc).run(**KIND)
    assert profile(ran) == {1: 12, 2: 500, 4: 0, 7: -99}
    assert (ran.values("alq", hour=2), ran.values("blq", hour=4)) == ([1], [1])
    assert (
        "1 row of ADPC is left out, as it is marked as not done" in ran.footnotes
        and "1 value above the limit" in ran.footnotes
    )
    unknown, negative = ran.warnings
    assert "not understood: TRACE, in 1 record" in unknown and "drawn as recorded: -99" in negative


@pytest.mark.parametrize(
    ("name", "hour"),
    [
        ("PRE-DOSE", 0),
        ("Before dosing", 0),
        ("Day 9 predose", 0),
        ("30 min pre-dose", -0.5),
        ("1.5 hours post-dose", 1.5),
    ],
)
def test_a_sample_with_no_time_stands_at_the_hour_that_its_name_gives(small, name, hour):
    pc = f"""
        USUBJID,PCSTRESN,PCDTC,PCTPT,PCELTM,PCTPTREF
        7,15,2024-05-09,{name},,Dose 9
        7,70,2024-05-09,Peak,PT2H,Dose 9
        7,20,2024-05-09,End of visit,,Dose 9
    """
    ran = small(adsl=ADSL, pc=pc).run(**KIND)
    assert profile(ran) == {hour: 15, 2: 70} and "1 record with no time" in ran.footnotes


def test_predose_on_a_later_day_is_not_before_the_first_dose(small):
    adpc = (
        "USUBJID,AVAL,ADT,ATPT,AFRLT\n7,0,2024-05-01,Predose,\n7,70,2024-05-01,2h,2\n7,15,2024-05-02,Predose,"
    )
    ran = small(adsl=ADSL, adpc=adpc).run(**KIND)
    assert profile(ran) == {0: 0, 2: 70} and "1 record with no time" in ran.footnotes


@pytest.mark.parametrize(("flag", "hour"), [("", 2.5), ("H", 2)])
@pytest.mark.parametrize("stem", ["TR01S", "APERS"])
def test_a_period_that_starts_at_an_imputed_hour_leaves_its_samples_at_their_planned_time(
    small, stem, flag, hour
):
    head, start = f",{stem}DTM,{stem}TMF", f",2024-05-01T08:00:00,{flag}"
    of_subject = stem == "TR01S"
    adsl = f"USUBJID,TRT01A{head}\n7,A{start}" if of_subject else ADSL
    head, start = ("", "") if of_subject else (head, start)
    adpc = f"USUBJID,APERIOD,ADTM,NRRLT,AVAL{head}\n7,1,2024-05-01T10:30:00,2,31{start}"
    assert profile(small(adsl=adsl, adpc=adpc).run(**KIND)) == {hour: 31}
