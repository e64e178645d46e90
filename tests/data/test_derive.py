import pandas as pd
import pytest

from reportgen import InputError
from reportgen.builder.steps.opening import data_key
from reportgen.data.inputs import survey
from reportgen.data.ordering import as_text

ADSL = """
    USUBJID,TRT01A,AGE,WTBL,HEIGHTBL,TRTSDT,TRTEDT,DTHDT,EOSDT,EOSSTT
    a,Placebo,60,81,180,2014-01-01,2014-01-10,,2014-01-10,Done
    b,Zorbex 5 mg,70,64,160,2014-01-01,2014-06-01,2014-06-02,2014-06-02,Left
    c,Zorbex 9 mg,80,90,150,2014-01-05,2014-01-20,,2014-01-20,Left
"""
ADAE = """
    USUBJID,AEDECOD,AEBODSYS,ASTDT,AENDT
    a,Rash,Skin,2014-01-03,2014-01-04
    b,Rash,Skin,2014-01-21,2014-03-01
    b,Cough,Lung,2014-04-01,2014-04-02
"""
AGE65 = "case when AGE >= 65 then 'Old' else 'Young' end"


def deriving(study, variables=None, **datasets):
    settings = {name: {"derive": one, "variables": variables} for name, one in datasets.items()}
    return study.but(data={"datasets": settings})


def texts(study, dataset, name):
    return as_text(study.dataset(dataset).require(name).values).fillna(".").tolist()


@pytest.fixture
def study(small):
    return small(adsl=ADSL, adae=ADAE)


def test_a_variable_reads_later_ones_standard_names_and_the_subject(study):
    adsl = {"bmi": "WEIGHTBL / METRES ** 2", "METRES": "HEIGHTBL / 100"}
    opened = deriving(study, adsl=adsl, adae={"SCORE": "BMI + ASTDY"}).open()
    assert texts(opened, "adsl", "BMI") == ["25", "25", "40"]
    assert texts(opened, "adae", "SCORE") == ["28", "46", "116"]


def test_a_variable_works_wherever_a_column_does(study):
    study = deriving(study, adsl={"AGE65": AGE65}, adae={"DAYS": "AENDT - ASTDT + 1"})
    table = study.run(kind="demographics", rows=["AGE65"])
    assert table.values("n", arm="Total", level="Old") == [2]
    assert 'AGE65 is derived as: "Old" if AGE ≥ 65; otherwise "Young".' in table.footnotes
    assert table.output.source == 'ADSL. Definition of AGE65: "Old" if AGE ≥ 65; otherwise "Young".'
    assert not table.warnings
    listed = study.run(kind="listing", dataset="adae", columns=["DAYS"], population="AGE65 = 'Old'")
    assert listed.listings[0].cells.iloc[:, 0].tolist() == ["40", "2"]
    split = study.run(kind="ae_table", by="AGE65", where="DAYS < 10")
    assert [display.subtitle for display in split.displays] == ["AGE65: Old", "AGE65: Young"]


def test_a_variable_may_read_the_name_that_it_is_mapped_to(study):
    opened = deriving(study, {"AGE": "MONTHS"}, adsl={"MONTHS": "AGE * 12", "NEXT": "AGE + 1"}).open()
    assert texts(opened, "adsl", "NEXT") == ["721", "841", "961"]


def test_arms_may_be_derived_and_their_warnings_are_given(small):
    study = small(adsl=ADSL + "    d,,50,,,,,,,")
    pool = "case when TRT01A = 'Placebo' then 'Placebo' else 'Zorbex' end"
    study = deriving(study, adsl={"POOL": pool}).but(arms={"variable": "POOL"})
    assert study.open().roster["arm"].tolist() == ["Placebo", "Zorbex", "Zorbex", "Zorbex"]
    assert any("ADSL.POOL: in 1 record, `else`" in text for text in study.run(kind="demographics").warnings)
    assert "POOL" not in study.open("open").subjects.columns


@pytest.mark.parametrize(
    ("definitions", "words"),
    [
        ({"OK": "1", "bad": "AGE +* 2"}, "at character 6"),
        ({"OK": "1", "bad": "2 * AGEE"}, "at character 5 .* nearest columns are AGE"),
        ({"OK": "1", "bad": "TRT01A * 2"}, "at character 8 .* TRT01A is text"),
        (
            {"bad": "1 + B", "B": "C", "C": "BAD"},
            "at character 5 .* BAD reads B, which reads C, which reads BAD",
        ),
        ({"BAD": "1", "bad": "2"}, "derived twice"),
        ({"OK": "1", "bad name": "2"}, "no variable name"),
    ],
)
def test_a_fault_gives_its_line(study, definitions, words):
    with pytest.raises(InputError, match=words) as caught:
        deriving(study, adsl=definitions).run(kind="demographics", rows=["BAD"])
    lines = (study.folder / "study.yaml").read_text().splitlines()
    assert '"bad' in lines[int(caught.value.problems[0].place.split(":")[1]) - 1]


@pytest.mark.parametrize(
    ("dataset", "definitions", "words"),
    [
        ("adsl", {"AGE": "1"}, "already has a column AGE. Give the derived variable another name"),
        ("adae", {"SEX": "'F'"}, "Derive it in adsl"),
        ("adsl", {"NEXTDT": "AGE + 1"}, "holds dates, but the expression gives numbers"),
        ("adsl", {"LASTDY": "TRTEDT"}, "holds numbers, but the expression gives dates"),
        ("adsl", {f"V{n}": f"V{n + 1}" for n in range(30)}, "each read the next"),
    ],
)
def test_a_name_that_cannot_be_used(study, dataset, definitions, words):
    with pytest.raises(InputError, match=words):
        texts(deriving(study, **{dataset: definitions}).open(), dataset, next(iter(definitions)))


def test_the_longest_chain_of_the_deepest_expression_can_be_read(study):
    deep = "case when 1 = 1 then " * 158 + "AGE" + " end" * 158
    study = deriving(study, adsl={f"V{n}": f"V{n + 1} + 1" for n in range(24)} | {"V24": deep})
    assert texts(study.but(data={"cutoff": "2014-02-01"}).open("open"), "adsl", "V0") == ["84", "94", "104"]


def test_a_variable_is_computed_only_when_it_is_read(study):
    study = deriving(study, adsl={"BAD": "NOTHING + 1"})
    assert study.run("open", kind="demographics", rows=["AGE"]).values("mean") == [70]


def test_settings_go_by_the_name_of_the_file_as_variables_do(small):
    study, days = small(adsl=ADSL, ae=ADAE), {"DAYS": "AENDT - ASTDT"}
    assert texts(deriving(study, ae=days).open(), "adae", "DAYS") == ["1", "39", "1"]
    with pytest.raises(InputError, match='no dataset "adae"'):
        deriving(study, adae=days).open()


def test_cache_keys_and_the_columns_to_read_follow_the_expression(study):
    configs = [deriving(study, adsl={"X": text}).open().config for text in ("2*odd", "3*odd")]
    assert len({data_key(config, survey(config)) for config in configs}) == 2
    assert "ODD" in configs[0].words


def test_variables_are_derived_after_each_cut_off(study):
    adsl = {"DTH30FL": "DTHDT is not missing", "TREATED": "TRTEDT - TRTSDT + 1", "DUEDT": "TRTSDT + 60"}
    study = deriving(study, adsl=adsl, adae={"DAYS": "AENDT - ASTDT", "SHARE": "TREATED"})
    assert texts(study.open(), "adsl", "DTH30FL") == ["N", "Y", "N"]
    for edition in (None, "open"):
        opened = study.but(data={"cutoff": "2014-02-01"}, previous="2014-01-04").open(edition)
        assert texts(opened, "adsl", "DTH30FL") == ["N", "N", "N"]
        assert texts(opened, "adsl", "DUEDT") == ["2014-03-02", "2014-03-02", "2014-03-06"]
        assert texts(opened, "adae", "DAYS") == ["1", "."]
        assert texts(opened, "adae", "SHARE") == ["10", "32"]
        assert texts(opened.previous, "adsl", "TREATED") == ["4", "4"]


@pytest.mark.parametrize("edition", [None, "open"])
def test_the_cut_off_still_changes_a_standard_variable_that_is_derived(study, edition):
    status = "case when EOSSTT = 'DONE' then 'COMPLETED' else 'DISCONTINUED' end"
    study = deriving(study, {"EOSSTT": "STATUS"}, adsl={"STATUS": status, "EOTSTT": "'COMPLETED'"})
    opened = study.but(data={"cutoff": "2014-02-01"}).open(edition)
    assert texts(opened, "adsl", "EOSSTT") == ["COMPLETED", "ONGOING", "DISCONTINUED"]
    assert texts(opened, "adsl", "STATUS") == ["COMPLETED", ".", "DISCONTINUED"]
    assert texts(opened, "adsl", "EOTSTT") == ["COMPLETED", "ONGOING", "COMPLETED"]


def test_derived_arms_do_not_show_what_came_after_the_cut_off(study):
    fate = "case when DTHDT is missing then 'Alive' else 'Dead' end"
    study = deriving(study, adsl={"FATE": fate}).but(arms={"variable": "FATE"}, data={"cutoff": "2014-02-01"})
    assert study.open().roster["arm"].tolist() == ["Alive"] * 3


@pytest.fixture
def blinded(small):
    arm = [0, 1, 1] * 10
    adsl = pd.DataFrame(
        {
            "USUBJID": [f"S{n:02}" for n in range(30)],
            "ACTARM": [["Placebo", "Zorbex"][a] for a in arm],
            "AGE": range(40, 70),
            "CODE": [100 * a + n for n, a in enumerate(arm)],
            "NOTE": ["took Placebo"] + ["none"] * 29,
        }
    )
    adlb = adsl[["USUBJID"]].assign(
        PARAMCD="ALT", AVISIT="Week 1", AVAL=range(30), LBDOSE=range(30), BATCH=arm, RUN=adsl["CODE"]
    )
    study = deriving(
        small(adsl=adsl, adlb=adlb),
        adsl={
            "OLDACT": "AGE > 60 and TRT01A ne 'x'",
            "INDIRECT": "OLDACT = 'Y' or AGE < 45",
            "MIRROR": "round(CODE / 100)",
            "BEYOND": "MIRROR + AGE",
            "SOUGHT": "NOTE contains 'Placebo'",
            "WHO": "USUBJID in ('S01', 'S02')",
            "SAID": "case when AGE = 41 then 'like Zorbex' else upper(NOTE) end",
        },
        adlb={"PER": "AVAL + LBDOSE", "FAR": "INDIRECT", "LOT": "BATCH + AVAL", "TWIN": "RUN >= 100"},
    )
    return lambda edition: study if edition else study.but(arms={"codes": {"Placebo": "B", "Zorbex": "A"}})


@pytest.mark.parametrize("edition", ["open", None])
def test_what_reads_concealed_data_or_mirrors_the_arms_is_concealed(blinded, edition):
    for name in ("OLDACT", "INDIRECT", "MIRROR", "BEYOND", "SOUGHT", "PER", "FAR", "LOT", "TWIN"):
        with pytest.raises(InputError, match="would give the arms away"):
            blinded(edition).run(edition, kind="summary_by_visit", by=name)
        assert blinded("open").open("closed").dataset("adlb").require(name)


def test_the_open_edition_derives_nothing_from_a_subjects_id(blinded):
    with pytest.raises(InputError, match="open edition"):
        blinded("open").run("open", kind="demographics", rows=["WHO"])
    assert texts(blinded(None).open(), "adsl", "WHO")[:3] == ["N", "Y", "Y"]


@pytest.mark.parametrize("edition", ["open", None])
def test_derived_text_and_its_definition_are_masked(blinded, edition):
    assert texts(blinded(edition).open(edition), "adsl", "SAID")[:3] == [
        "TOOK [MASKED]",
        "like [masked]",
        "NONE",
    ]
    assert (
        '"like [masked]" if AGE = 41'
        in blinded(edition).run(edition, kind="demographics", rows=["SAID"]).footnotes
    )


def test_no_other_column_stands_in_for_a_concealed_one(blinded):
    study = deriving(blinded("open"), {"AVAL": "PER"}, adlb={"PER": "AVAL + LBDOSE"})
    with pytest.raises(InputError, match="PER would give the arms away"):
        study.run("open", kind="summary_by_visit")


def test_a_long_rule_stands_in_the_source_line_alone(study):
    rule = "case " + " ".join(f"when AGE < {age} then 'Under {age}'" for age in (30, 50, 70, 90)) + " end"
    ran = deriving(study, adsl={"BAND": rule}).run(kind="demographics", rows=["BAND"])
    assert "BAND is derived from AGE, by the rule in the source line." in ran.footnotes
    assert "Under" not in ran.footnotes
    assert ran.output.source.startswith(
        'ADSL. Definition of BAND: "Under 30" if AGE < 30; otherwise "Under 50"'
    )
