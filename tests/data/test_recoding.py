"""The key `values`, and SAS format catalogues."""

import hashlib
import shutil

import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen.builder.steps.provenance import trace
from reportgen.clinical.categories import levels
from reportgen.data.dataset import Lookup
from reportgen.data.inputs import survey
from reportgen.data.ordering import as_text
from reportgen.data.values import Packed, ReadOptions, Recoding, recoded
from tests.data.sas_catalogue import write_catalogue

ADSL = "USUBJID,SAFFL,TRT01A,EOSSTT\n1,Y,A,2\n2,Y,A,1\n3,Y,A,1"


def texts(study, dataset, name):
    return as_text(study.dataset(dataset).require(name).values).fillna(".").tolist()


def having(study, **datasets):
    return study.but(data={"datasets": datasets})


def test_codes_count_as_their_labels(small):
    adae = "USUBJID,TRTEMFL,AEDECOD,AEREL,AEOUT,AESER\n1,Y,Sepsis,0,5,1\n2,Y,Rash,1,1,2\n3,Y,Rash,0,1,1"
    values = {
        "AEREL": {0: "Not related", 1: "Related"},
        "AEOUT": {1: "Recovered/resolved", 5: "Fatal"},
        "AESER": {1: "N", 2: "Y"},
    }
    status = {"EOSSTT": {1: "Completed", 2: "Discontinued"}}
    study = having(small(adsl=ADSL, adae=adae), adae={"values": values}, adsl={"values": status})
    opened = study.open()
    assert texts(opened, "adae", "AEREL") == ["NOT RELATED", "RELATED", "NOT RELATED"]
    assert texts(opened, "adae", "AESER") == ["N", "Y", "N"]
    assert opened.dataset("adae").require("AESER").warnings == ()
    assert texts(opened, "adsl", "EOSSTT") == ["DISCONTINUED", "COMPLETED", "COMPLETED"]
    overview = study.run(kind="ae_overview")
    assert [overview.values("n", category=name) for name in ("related", "fatal", "serious")] == [[1]] * 3


@pytest.mark.parametrize(
    ("name", "recorded", "labels", "read"),
    [
        ("SCORE", ["1.0", "02", "3"], {"1": "a", "2": "b"}, ["a", "b", "3"]),
        ("SCORE", [1.0, 2.5, None], {"01": "a", "2.50": "b"}, ["a", "b", "."]),
        ("NOTE", ["yes", " YES ", "no"], {"Yes": "Agreed"}, ["Agreed", "Agreed", "no"]),
        ("AVALU", ["mU/L", "MU/L"], {"mU/L": "milli", "MU/L": "mega"}, ["milli", "mega"]),
        ("TRTEMFL", ["x", None, "UNK", "yes"], {"X": "1", "": "N", "U": "Y"}, ["Y", "N", "Y", "Y"]),
        ("AVAL", ["-99", "BLQ", "1.5"], {"-99": "", "blq": "0"}, [".", "0", "1.5"]),
        ("WEIGHT", [999.0, 70.25], {"999": ""}, [".", "70.25"]),
        (
            "AENDT",
            ["01JAN1900", "02JAN2014", "ongoing"],
            {"1900-01-01": "", "ONGOING": ""},
            [".", "2014-01-02", "."],
        ),
        ("AEREL", [None, None], {"0": "None"}, [".", "."]),
    ],
)
def test_how_codes_match(name, recorded, labels, read):
    found, _ = recoded(
        Packed.of(pd.Series(recorded)), Recoding(name, name, name, tuple(labels.items())), ReadOptions()
    )
    assert (as_text(found.values.unpacked()).fillna(".").tolist(), found.warnings) == (read, ())


def test_a_decimal_comma_does_not_change_the_numbers():
    recoding, options = Recoding("AVAL", "AVAL", "AVAL", (("BLQ", "0.125"),)), ReadOptions(decimal=",")
    assert recoded(Packed.of(pd.Series(["1,250", "BLQ"])), recoding, options)[
        0
    ].values.unpacked().tolist() == [1.25, 0.125]
    assert recoded(Packed.of(pd.Series([1.125])), recoding, options)[0].values.unpacked().tolist() == [1.125]


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=5), st.sampled_from(["AVAL", "WEIGHT"]))
def test_unlisted_numbers_stay_exactly(numbers, name):
    found, _ = recoded(
        Packed.of(pd.Series([*numbers, 9e13])), Recoding(name, name, name, (("9e13", ""),)), ReadOptions()
    )
    assert found.values.unpacked().dropna().tolist() == numbers


@pytest.mark.parametrize("key", ["AESEV", "GRADING"])
def test_a_standard_name_or_the_study_s_own_comes_before_derive_and_orders(small, key):
    own = {
        "variables": {"AESEV": "GRADING"},
        "values": {key: {"c": "Slight", "b": "Marked", "a": "Extreme"}},
        "derive": {"WORST": "case when AESEV = 'EXTREME' then 1 else 0 end"},
    }
    opened = having(small(adsl=ADSL, adae="USUBJID,GRADING\n1,A\n2,C"), adae=own).open()
    assert texts(opened, "adae", "WORST") == ["1", "0"]
    assert opened.dataset("adae").require("AESEV").scale == ("SLIGHT", "MARKED", "EXTREME")
    assert levels(Lookup(opened.dataset("adae")), "AESEV") == ["SLIGHT", "EXTREME"]


def test_a_mapping_of_some_values_is_no_scale(small):
    study = small(adsl=ADSL, adae="USUBJID,ASEV,SIZE\n1,3,1\n2,Mild,2\n3,Moderate,9")
    values = {"AESEV": {3: "Severe"}, "SIZE": {1: "Small", 2: "Large"}}
    data = Lookup(having(study, adae={"values": values}).open().dataset("adae"))
    assert levels(data, "AESEV") == ["MILD", "MODERATE", "SEVERE"]
    assert levels(data, "SIZE") == ["Small", "Large", "9"]
    assert data.used["SIZE"].scale == ()


def test_numbers_that_stand_for_arms_and_visits(small):
    study = small(adsl="USUBJID,SAFFL,TRT01PN\n1,Y,0\n2,Y,54", advs="USUBJID,AVISITN\n1,0\n1,4")
    visits = {"variables": {"AVISIT": "AVISITN"}, "values": {"AVISIT": {0: "Baseline", 4: "Week 4"}}}
    study = having(study, adsl={"values": {"TRT01PN": {0: "Placebo", 54: "Drug"}}}, advs=visits)
    opened = study.but(arms={"variable": "TRT01PN"}).open()
    assert opened.arms.labels == ("Placebo", "Drug")
    assert texts(opened, "advs", "AVISIT") == ["Baseline", "Week 4"]
    assert opened.dataset("advs").require("AVISITN").values.tolist() == [0, 4]


def test_the_last_meeting_s_data_and_stacked_files(small):
    study = small(adsl=ADSL, one="USUBJID,AEREL\n1,0", two="USUBJID,AEREL\n2,1")
    shutil.copytree(study.folder / "data", study.folder / "earlier")
    own = {"files": ["one.csv", "two.csv"], "values": {"AEREL": {1: "Related", 0: "Not related"}}}
    opened = having(study, adae=own).but(previous="earlier").open()
    assert (
        texts(opened, "adae", "AEREL")
        == texts(opened.previous, "adae", "AEREL")
        == ["NOT RELATED", "RELATED"]
    )
    assert opened.dataset("adae").require("AEREL").scale == ("RELATED", "NOT RELATED")
    assert texts(study.open(), "one", "AEREL") == ["0"]


def test_a_column_that_does_not_exist_is_a_warning(small):
    study = having(small(adsl=ADSL, adae="USUBJID,AEREL\n1,0"), adae={"values": {"AERELL": {0: "None"}}})
    assert study.run(kind="listing", dataset="adsl", columns=["SAFFL"]).warnings == (
        "data.datasets.adae.values: ADAE has no column AERELL, so these values have no effect. "
        'Did you mean "AEREL"?',
    )


def test_an_open_edition_has_no_arm_among_the_categories(small):
    study = small(adsl="USUBJID,SAFFL,TRT01A,PRIOR\n1,Y,Zorbix,1\n2,Y,Placebo,1")
    study = having(study, adsl={"values": {"PRIOR": {1: "Aspirin", 2: "Zorbix"}}})
    assert study.open("open").subjects.require("PRIOR").order == ("Aspirin", "[masked]")


FORMATS = {
    "TRTF": {1: "Placebo", 2: "Drug"},
    "YNF": {1: "No", 2: "Yes"},
    "SAFF": {1: "Safety set"},
    "PAINF": {2: "Bad", 0: "None", 1: "Légère"},
    "WTF": {999: "Not done"},
    "$SMOKEF": {"C": "Current", "N": "Never"},
}
CODED = {
    "TRT01A": ("TRTF.", [2, 1, 1]),
    "TRT01AN": ("TRTF.", [2, 1, 1]),
    "SAFFL": ("SAFF.", [1, 1, 1]),
    "DTHFL": ("YNF3.", [1, 2, 1]),
    "PAIN": ("PAINF.", [2, 0, 1]),
    "PAINN": ("PAINF.", [2, 0, 1]),
    "VALUE": ("PAINF.", [2, 0, 1]),
    "WEIGHT": ("WTF.", [70, 999, 70]),
    "SMOKER": ("$SMOKEF.", ["N", "C", "X"]),
}


@pytest.fixture
def formatted(small):
    study = small()
    frame = pd.DataFrame({"USUBJID": ["1", "2", "3"]} | {name: values for name, (_, values) in CODED.items()})
    formats = {name: own for name, (own, _) in CODED.items()}
    pyreadstat.write_xport(frame, study.folder / "data/adsl.xpt", variable_format=formats)
    write_catalogue(study.folder / "data/FORMATS.sas7bcat", FORMATS)
    return study


def test_formatted_codes_become_their_labels_and_measurements_stay(formatted):
    opened = formatted.open()
    assert {name: texts(opened, "adsl", name) for name in CODED} == {
        "TRT01A": ["Drug", "Placebo", "Placebo"],
        "TRT01AN": ["2", "1", "1"],
        "SAFFL": ["Y", "Y", "Y"],
        "DTHFL": ["N", "Y", "N"],
        "PAIN": ["Bad", "None", "Légère"],
        "PAINN": ["2", "0", "1"],
        "VALUE": ["2", "0", "1"],
        "WEIGHT": ["70", "999", "70"],
        "SMOKER": ["Never", "Current", "X"],
    }
    assert opened.subjects.require("PAIN").scale == ("None", "Légère", "Bad")
    assert opened.subjects.require("SMOKER").order == ()
    assert [name for name in CODED if opened.subjects.require(name).warnings] == ["WEIGHT"]
    assert "values: {WEIGHT: {999: ''}}" in opened.subjects.require("WEIGHT").warnings[0]


def test_values_outrank_a_format_by_code_or_by_label(formatted):
    values = {"WEIGHT": {999: ""}, "PAIN": {1: "Slight", "bad": "Severe"}}
    subjects = having(formatted, adsl={"values": values}).open().subjects
    assert subjects.require("PAIN").scale == ("None", "Slight", "Severe")
    assert (subjects.require("WEIGHT").values.mean(), subjects.require("WEIGHT").warnings) == (70, ())


def test_the_catalogue_is_an_input(formatted):
    config, path = formatted.open().config, formatted.folder / "data/FORMATS.sas7bcat"
    listed = trace(config, "", survey(config), ()).checksums(str)["data"]
    assert listed[path.name] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert texts(formatted.open(), "adsl", "PAIN")[0] == "Bad"
    write_catalogue(path, FORMATS | {"PAINF": {0: "No", 1: "Some", 2: "Much"}})
    assert texts(formatted.open(), "adsl", "PAIN")[0] == "Much"
    path.write_bytes(b"no catalogue")
    pain = formatted.open().subjects.require("PAIN")
    assert pain.values.tolist() == [2, 0, 1] and "FORMATS.sas7bcat cannot be read" in pain.warnings[0]


def test_a_study_file_that_is_written_in_codes_keeps_them(formatted):
    ran = formatted.but(arms={"order": [2, 1], "control": 1}).run(
        kind="disposition", where="PAIN >= 1 and SMOKER ne 'N'"
    )
    assert ran.values("N", variable="SAFFL") == [0, 1]
    assert list(ran.numbers["arm"].unique()) == ["2", "1", "Total"]
    assert formatted.run(kind="disposition", where="PAIN = 'Bad'").values(
        "N", variable="SAFFL", arm="Drug"
    ) == [1]
