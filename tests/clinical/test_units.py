"""Two names of one unit are one unit in every output. All values are invented."""

import pytest

ADLB = """
    USUBJID,PARAMCD,AVALU,ADY,AVAL
    1,GGT,U/L,-1,20
    1,GGT,IU/L,8,90
    2,GGT,U/L,-1,20
    2,GGT,U/L,8,25
"""


@pytest.mark.parametrize("bound", [{"above": 80}, {"above": 2, "of": "baseline"}])
def test_a_threshold_applies_to_both_names_of_a_unit(small, bound):
    study = small(adsl="USUBJID,TRT01A\n1,A\n2,A", adlb=ADLB)
    ran = study.run(kind="outlier_table", thresholds=[{"parameter": "GGT", **bound}])
    assert (ran.values("n"), ran.warnings) == ([1], ())
