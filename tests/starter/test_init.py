import re

import pandas as pd
import pytest
from ruamel.yaml import YAML

from reportgen import InputError
from reportgen.builder.outputs.outline import outline, read_study_file
from reportgen.builder.outputs.run import run
from reportgen.builder.steps.opening import column_cache
from reportgen.clinical.opening import open_study
from reportgen.data.inputs import survey
from reportgen.starter import doses, guesses, init
from reportgen.starter.control import control
from tests import simulated
from tests.period_studies import CROSSOVER, EXTENSION, adam, sdtm


def start(folder, tmp_path):
    """What init said, the study file that it wrote, and a way to run one of its outputs."""
    said = "\n".join(init(folder, tmp_path / "new" / "study.yaml"))
    config = read_study_file(tmp_path / "new" / "study.yaml")
    study = open_study(config, survey(config), None, column_cache())
    planned = {output.heading.id: output for output in outline(config).outputs}
    return (
        said,
        config.settings,
        {name: lambda output=output: run(study, output) for name, output in planned.items()},
    )


def test_it_writes_what_the_data_support_and_says_what_they_do_not(small, tmp_path):
    tables = simulated.tables(["Zorbex: high", "Zorbex: low", "Matching placebo", "NO"])
    tables["adlb"].loc[9, "PARAM"] = "K (mg/dL)"
    folder = small(**tables, notes="A,B\n1,2").folder / "data"
    said, settings, outputs = start(folder, tmp_path)
    assert settings.arms.order == ("Matching placebo", "NO", "Zorbex: low", "Zorbex: high")
    assert settings.arms.control == "Matching placebo"
    assert {"ae-forest", "liver", "lab-by-visit", "profiles"} <= set(outputs)
    assert all(compute().output.displays for compute in outputs.values())
    assert "parameter K: ADLB: K is in more than one unit" in said
    assert 'vital-means: there is no dataset "advs"' in said
    assert "dataset notes: no output here reads them" in said


def test_it_overwrites_nothing_and_needs_subjects(small, tmp_path):
    folder = small(ae="USUBJID,AEDECOD\n1,Rash").folder / "data"
    (tmp_path / "mine.yaml").write_text("mine")
    with pytest.raises(InputError, match="overwrites nothing"):
        init(folder, tmp_path / "mine.yaml")
    with pytest.raises(InputError, match="no subject-level dataset"):
        init(folder, tmp_path / "other.yaml")
    assert (tmp_path / "mine.yaml").read_text() == "mine"
    assert not (tmp_path / "other.yaml").exists()


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (("Drug + placebo", "Placebo"), "Placebo"),
        (("A", "Vehicle cream"), "Vehicle cream"),
        (("Zorbex", "Placebo for Zorbex"), "Placebo for Zorbex"),
        (("Arm A - Zorbex 1 mg/kg", "Arm B - Placebo, oral"), "Arm B - Placebo, oral"),
        (("Zorbex + Methotrexate", "Placebo + Methotrexate"), "Placebo + Methotrexate"),
        (("Zorbex plus standard of care", "Standard of care"), "Standard of care"),
        (("Zorbex", "Active control", "Placebo"), "Placebo"),
        (("A", "B"), None),
        (("Zorbex + Placebo", "Warfarin"), None),
        (("Zorbex + Placebo", "Comparator + Matching dummy"), None),
        (("Zorbex with warfarin placebo", "Warfarin with Zorbex placebo"), None),
        (("Zorbex (double-dummy)", "Warfarin"), None),
        (("Zorbex and standard of care", "Warfarin"), None),
        (("Zorbex (placebo run-in)", "Warfarin"), None),
        (("Placebo/Zorbex", "Zorbex/Placebo"), None),
        (("Placebo QD", "Placebo BID", "Active control"), None),
        (("Zorbex shampoo", "Patient's preference"), None),
    ],
)
def test_the_likely_control(labels, expected):
    assert control(labels)[0] == expected


def test_a_dummy_beside_a_drug_is_no_control_and_init_says_why(small, tmp_path):
    dm = "USUBJID,ACTARM,RFXSTDTC\n1,Zorbex + Placebo,2024-01-01\n2,Warfarin + Matching dummy,2024-01-01"
    said, settings, _ = start(small(dm=dm).folder / "data", tmp_path)
    assert settings.arms.control is None
    assert '"Zorbex + Placebo" may be an active treatment with a dummy' in said


@pytest.mark.parametrize("actual", [None, "Placebo"])
def test_a_period_counts_only_those_who_were_dosed(small, tmp_path, actual):
    adsl = pd.DataFrame(
        {
            "USUBJID": range(5),
            "TRT01P": ["Placebo", "Drug"] * 2 + ["Placebo"],
            "TRT01A": ["Placebo", "Drug"] * 2 + [actual],
            "TRT02A": ["Drug", "Placebo", "Drug", None, None],
            "SAFFL": list("YYYYN"),
        }
    )
    said, *_ = start(small(adsl=adsl).folder / "data", tmp_path)
    assert re.findall(r"Period \d: .*\((\d) subjects\)", said) == ["4", "3"]


@pytest.mark.parametrize(("name", "own"), [("rand", "RANDNO"), ("schedule", "RANDNO"), ("rand", "RANDNUM")])
def test_the_hint_for_a_list_by_randomisation_number_works_as_written(small, tmp_path, name, own):
    adsl = f"USUBJID,TRT01A,{own}\na,Dummy,103\nb,Dummy,101\nc,Dummy,102\nd,,\ne,,"
    study = small(adsl=adsl, **{name: "RANDNO,TRTGRP\n101,Placebo\n102,Zorbex\n103,Zorbex\n104,Placebo"})
    said, *_ = start(study.folder / "data", tmp_path)
    arms, data = map(YAML(typ="safe").load, re.search(r"write: arms: (.*) and data: (.*)", said).groups())
    assert study.but(arms=arms, data=data).open().roster["arm"][:3].tolist() == [
        "Zorbex",
        "Placebo",
        "Zorbex",
    ]
    assert (
        f"# datasets: {{{name}: {{variables: {{USUBJID: RANDNO}}}}"
        in (tmp_path / "new/study.yaml").read_text()
    )


def test_the_pilots_range_flag_is_corrected(pilot):
    assert guesses.range_flag(pilot.but(data={"datasets": {}}).open(), "adlb") == "LBNRIND"


def test_a_study_of_sdtm_alone(public_data, tmp_path):
    said, settings, outputs = start(public_data / "statin-sdtm", tmp_path)
    assert "Placebo (50), Statin Arm 1 (55), Statin Arm 2 (54)" in said
    assert settings.arms.variable == "ACTARM"
    numbers = outputs["demographics"]().numbers
    assert numbers.query("arm == 'Total' and statistic == 'N'")["value"].unique().tolist() == [159]


def seizures(computed):
    rows = computed.numbers.query("term == 'Seizure' and statistic == 'n' and value > 0")
    return set(rows["arm"]) - {"Total"}


def about_periods(outputs):
    return [warning for compute in outputs.values() for warning in compute().warnings if "period" in warning]


@pytest.mark.parametrize(
    ("tables", "variable"),
    [
        (adam(CROSSOVER, sequence_variable=True), "TRTSEQA"),
        (adam(CROSSOVER), "TRT01A"),
        (sdtm(CROSSOVER), "ACTARM"),
    ],
)
def test_a_crossover_counts_by_the_treatment_of_each_period(small, tmp_path, tables, variable):
    said, settings, outputs = start(small(**tables).folder / "data", tmp_path)
    assert (settings.arms.variable, settings.arms.control) == (variable, "Placebo")
    assert "taken for a crossover" in said
    assert seizures(outputs["ae-soc-term"]()) == {"Drug"}
    assert not about_periods(outputs)


@pytest.mark.parametrize("tables", [adam(EXTENSION, sequence_variable=True), sdtm(EXTENSION)])
def test_an_extension_has_tables_of_its_own(small, tmp_path, tables):
    said, settings, outputs = start(small(**tables).folder / "data", tmp_path)
    assert "taken for an extension" in said
    assert settings.arms.spans == {"Drug": ("Drug 5 mg", "Drug 20 mg", "All Drug")}
    assert seizures(outputs["ae-soc-term"]()) == set()
    assert seizures(outputs["ae-soc-term-period-2"]()) == {"Drug 20 mg", "All Drug"}
    assert len(outputs["serious-events"]().output.displays[0].blocks[0].cells) == 1
    assert not about_periods(outputs)


def test_planned_arms_and_a_randomisation_list(small, tmp_path):
    adsl = simulated.tables()["adsl"]
    adsl = adsl.assign(TRT01P=adsl["TRT01A"].mask(adsl.index == 0, "Zorbex"), ITTFL="Y")
    listed = adsl[["USUBJID"]].assign(ARMCD=adsl["TRT01P"].str[0], REALARM=adsl["TRT01P"])
    said, settings, outputs = start(small(adsl=adsl, schedule=listed).folder / "data", tmp_path)
    assert (settings.arms.planned, settings.arms.dataset, settings.on_treatment) == ("TRT01P", None, None)
    assert "differ from the actual arms in 1 subject" in said and "looks like a randomisation list" in said
    text = (tmp_path / "new" / "study.yaml").read_text()
    assert "# arms: {dataset: schedule, variable: REALARM}" in text and "# on_treatment:" in text
    times = outputs["time-to-discontinuation"]()
    assert times.output.population == "Intention-to-treat population; as randomised" and not times.warnings


@pytest.mark.parametrize(
    ("drug", "rising"),
    [
        ("Drug", ["Drug 500 µg", "Drug 2.5 mg", "drug 10mg", "Drug 1,000 mg", "Drug 2 g"]),
        ("AB-123", ["AB-123 15 mg QD", "AB-123 10 mg BID"]),
        ("Drug", ["0,125 mg/kg Drug", "1 mg/kg Drug"]),
        ("Xanomeline", ["Xanomeline Low Dose", "Xanomeline High Dose"]),
        ("", ["Low dose", "Mid dose", "High dose"]),
    ],
)
def test_doses_of_one_drug(drug, rising):
    assert doses.dose_groups(["Placebo", "Other 5 mg", *reversed(rising)]) == {drug: rising}


@pytest.mark.parametrize(
    "labels",
    [
        ["Tablet 100 mg", "Capsule 100 mg"],
        ["Placebo low dose", "Placebo high dose"],
        ["Drug 10 mg - Drug 20 mg", "Drug 20 mg - Drug 10 mg"],
        ["Drug 10 mg", "Drug 1 mg/kg"],
        ["Statin Arm 1", "Statin Arm 2"],
    ],
)
def test_arms_that_are_no_doses_of_one_drug(labels):
    assert doses.dose_groups(labels) == {}
