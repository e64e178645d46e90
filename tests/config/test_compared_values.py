"""A variable that has a SAS format keeps its codes if any condition refers to one. All values are invented."""

import pandas as pd
import pyreadstat
import pytest

from tests.data.sas_catalogue import write_catalogue

PAIN_IS_2 = "PAIN = 2"


@pytest.fixture
def study(small):
    study = small()
    frame = pd.DataFrame({"USUBJID": ["1", "2"], "TRT01A": ["A", "B"], "PAIN": [2, 0]})
    pyreadstat.write_xport(frame, study.folder / "data/adsl.xpt", variable_format={"PAIN": "PAINF."})
    write_catalogue(study.folder / "data/formats.sas7bcat", {"PAINF": {0: "None", 2: "Bad"}})
    return study


@pytest.mark.parametrize(
    ("output", "pain"),
    [
        ({"kind": "table", "rows": [{"label": "In pain", "where": PAIN_IS_2}]}, [2, 0]),
        ({"kind": "effect", "model": "binary", "response": PAIN_IS_2}, [2, 0]),
        ({"kind": "kaplan_meier", "curve": "incidence", "competing": PAIN_IS_2}, [2, 0]),
        ({"kind": "demographics", "title": PAIN_IS_2}, ["Bad", "None"]),
    ],
)
def test_any_key_that_holds_a_condition_keeps_the_codes(study, output, pain):
    assert study.open(None, output).subjects.require("PAIN").values.tolist() == pain


def test_a_condition_in_a_derived_variable_keeps_the_codes(study):
    derive = {"SORE": f"case when {PAIN_IS_2} then 'Yes' else 'No' end"}
    subjects = study.but(data={"datasets": {"adsl": {"derive": derive}}}).open().subjects
    assert subjects.require("SORE").values.tolist() == ["Yes", "No"]
