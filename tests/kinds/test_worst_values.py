"""`shift_table`, `outlier_table` and `liver_plot`."""

import pandas as pd
import pytest

from reportgen.demo.pilot import load
from tests.studies import ARMS

ADSL = "USUBJID,TRT01A\n1,A\n2,A\n3,A\n4,B"
SHIFTS = """
    USUBJID,PARAMCD,ADY,ABLFL,AVAL,ANRLO,ANRHI,ATOXGR
    1,K,-1,Y,4,3.5,5,0
    1,K,5,,6,3.5,5,2
    1,K,9,,4,3.5,5,1
    2,K,1,Y,3,3.5,5,-1
    2,K,5,,2,3.5,5,-3
    2,K,9,,5.1,3.5,5,1
    3,K,5,,5,3.5,5,0
    4,K,1,Y,4,3.5,5,0
"""


def counted(ran):
    rows = ran.numbers.query("statistic == 'n' and value > 0 and level != 'Total' and baseline != 'Total'")
    return dict(zip(rows["baseline"] + " to " + rows["level"], rows["value"], strict=True))


def test_shifts_to_the_worst_and_to_the_last(small):
    study = small(adsl=ADSL, adlb=SHIFTS)
    worst = study.run(kind="shift_table")
    assert counted(worst) == {"Normal to High": 1, "Low to Both": 1, "Missing to Normal": 1}
    assert worst.row("Total") == ["0", "1 (33.3)", "1 (33.3)", "1 (33.3)", "3", "0", "0", "0", "0", "0"]
    assert counted(study.run(kind="shift_table", to="last")) == {
        "Normal to Normal": 1,
        "Low to High": 1,
        "Missing to Normal": 1,
    }
    assert counted(study.run(kind="shift_table", category="ATOXGR")) == {
        "0 to 2": 1,
        "-1 to -3": 1,
        "-1 to 1": 1,
        "Missing to 0": 1,
    }


def test_pilot_shifts_equal_a_plain_count(pilot):
    alt = load("cdiscpilotadam", "adlbc")[0].query("PARAMCD == 'ALT'")
    normal = alt.query("ABLFL == 'Y' and LBNRIND == 'NORMAL'")["USUBJID"]
    rose = (
        alt[alt["USUBJID"].isin(normal)]
        .query("ADY > 1 and LBNRIND == 'HIGH'")
        .groupby("TRTA")["USUBJID"]
        .nunique()
    )
    ran = pilot.run(kind="shift_table", parameters="ALT")
    assert ran.values("n", baseline="Normal", level="High") == [rose[arm] for arm in ARMS]


@pytest.mark.parametrize(
    ("code", "unit", "values", "level"),
    [
        ("CA", "mmol/L", [2.07085, 2.0958], "Level 1: <8.4 mg/dL"),
        ("GLUC", "mmol/L", [3.83019, 3.8857], "Level 1: <70 mg/dL"),
        ("BUN", "mmol/L", [8.568, 8.211], "Level 1: >23 mg/dL"),
        ("ALB", "g/L", [24, 25], "Level 2: <2.5 g/dL"),
        ("PLAT", "10^9/L", [99.99, 100], "Level 3: <100,000 cells/µL"),
        ("NEUT", "x10E3/µL", [0.9, 1], "Level 2: <1,000 cells/µL"),
        ("WBC", "cells/mm3", [13001, 13000], "Level 2: >13 × 10^9/L"),
        ("CREAT", "umol/L", [151.5, 151.4], "Level 1: ≥1.5 × baseline"),
        ("EGFR", "mL/min", [50.5, 50.6], "Level 2: Change ≤-50%"),
        ("ALT", "U/L", [33.4, 33.3], "Level 1: >3 × ULN"),
        ("QTCF", "msec", [501, 500], ">500 ms"),
        ("QTCB", "ms", [162, 161], "Change >60 ms"),
        ("SYSBP", "mmHg", [180, 179], "Highest ≥180 mmHg"),
    ],
)
def test_the_first_value_meets_the_level_and_the_second_just_misses(small, code, unit, values, level):
    adlb = pd.DataFrame({"USUBJID": [1, 2], "AVAL": values}).assign(
        PARAMCD=code, AVALU=unit, ADY=8, BASE=101, ANRHI=11.1
    )
    ran = small(adsl=ADSL, adlb=adlb).run(kind="outlier_table")
    assert ran.values("n", level=level) == [1, 0]
    place = list(ran.numbers["level"].unique()).index(level)
    cells = [row.cells for row in ran.tables[0].rows if row.level][place]
    assert ([cell.text for cell in cells[1:]], cells[1].subjects) == (["1 (50.0)", "0"], ("1",))


def test_a_level_is_shown_with_its_direction_in_the_unit_of_the_data(small):
    adlb = pd.DataFrame(
        {"PARAMCD": ["K", "CA", "EGFR"], "AVALU": ["mmol/L", "mmol/L", "mL/min"], "AVAL": [6.1, 2, 40]}
    )
    ran = small(adsl=ADSL, adlb=adlb.assign(USUBJID=1, ADY=8, BASE=100)).run(kind="outlier_table")
    assert {
        "Low, level 3: <3.0 mmol/L",
        "High, level 1: >5.5 mmol/L",
        "High, level 2: >6.0 mmol/L",
        "High, level 2: >11.0 mg/dL",
        "Fall, level 2: ≥50% from baseline",
    } <= {row.cells[0].text for row in ran.tables[0].rows}
    assert ran.values("n", level="Level 2: >6 mEq/L") == [1, 0]


def test_thresholds_of_ones_own(small):
    adlb = "USUBJID,PARAMCD,ADY,AVAL,BASE\n1,X,8,111.1,101\n2,X,8,111,101\n4,X,-3,999,101"
    thresholds = [
        {"parameter": "X", "of": "baseline", "at_least": 1.1},
        {"parameter": "x", "below": [112, 100]},
    ]
    ran = small(adsl=ADSL, adlb=adlb).run(kind="outlier_table", thresholds=thresholds)
    assert [ran.row(label)[0] for label in ("≥1.1 × baseline", "<112", "<100")] == [
        "1 (50.0)",
        "2 (100.0)",
        "0",
    ]
    assert ran.values("N", level="<112") == [2, 0]


def test_pharmaverse_outliers_equal_a_count_in_original_units(pharmaverse):
    calcium = load("pharmaverseadam", "adlb")[0].query("PARAMCD == 'CA' and ADY > 1 and DTYPE.isna()")
    low = calcium[calcium["LBORRES"].astype(float) < 8.4].groupby("TRT01A")["USUBJID"].nunique()
    ran = pharmaverse.run(kind="outlier_table", parameters="CA")
    assert ran.values("n", level="Level 1: <8.4 mg/dL") == [low[arm] for arm in ARMS]


@pytest.mark.parametrize("study", ["pilot", "pharmaverse"])
def test_the_liver_case(request, study):
    ran = request.getfixturevalue(study).run(kind="liver_plot", plots="hepatocellular")
    totals = [
        ran.values("n", level=level, arm="Total")
        for level in ("upper right", "lower right", "upper left", "circled")
    ]
    assert totals == [[1], [3], [1], [1]]
    subject, _, quadrant, enzyme, bilirubin, _, alp_at_baseline = ran.listings[0].cells.iloc[0]
    assert (subject, quadrant, enzyme, bilirubin) == ("01-705-1186", "Upper right, circled", "3.97", "5.94")
    assert round(float(alp_at_baseline)) == 5
    if study == "pilot":
        assert ran.values("n", level=None) == [84, 81, 81]


@pytest.mark.parametrize(("day", "window", "circled"), [(40, 30, 1), (41, 30, 0), (41, 31, 1), (9, 30, 0)])
def test_bilirubin_must_follow_within_the_window(small, day, window, circled):
    adlb = f"USUBJID,PARAMCD,ADY,AVAL,ANRHI\n1,AST,10,33.3,11.1\n1,BILI,{day},42,21"
    ran = small(adsl=ADSL, adlb=adlb).run(kind="liver_plot", window=window)
    assert ran.values("n", level="upper right") == [1, 0]
    assert ran.values("n", level="circled") == [circled, 0]
    assert "No cholestatic plot" in ran.footnotes


def test_a_narrow_table_of_one_arm_prints_upright(small):
    study = small({"editions": ["open", "closed"]}, adsl=ADSL, adlb=SHIFTS)
    assert study.run("closed", kind="shift_table").output.landscape
    assert not study.run("open", kind="shift_table").output.landscape
    assert study.run("open", kind="shift_table", orientation="landscape").output.landscape
