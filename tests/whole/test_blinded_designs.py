"""The open edition and coded arms, with pools, periods, a randomisation list and derived variables."""

import random
import re
from dataclasses import replace

import pandas as pd
import pytest

from reportgen import InputError
from tests import designs
from tests.designs import POOLS, TREATMENTS
from tests.packages import build, files
from tests.studies import small_study

ARMS = {
    "order": list(TREATMENTS),
    "control": "Placebo",
    "pools": POOLS,
    "spans": {"Zorbex": list(TREATMENTS[1:])},
}
DERIVE = {"OLD": "case when AGE >= 50 then 'Older' else 'Younger' end", "ACTIVE": "TRT01A ne 'Placebo'"}
OUTPUTS = [
    {"kind": "disposition", "period": "all"},
    {"kind": "exposure", "period": 2},
    {
        "kind": "demographics",
        "arms": "planned",
        "population": "ITTFL = 'Y'",
        "rows": ["OLD", {"variable": "AGE", "test": "anova"}],
    },
    {"kind": "ae_table", "levels": "AEDECOD", "rates": True, "risk_difference": True, "worst": "severity"},
    {"kind": "ae_overview", "period": 1, "arms": {"pools": {"Not high": list(TREATMENTS[:2])}}},
    {"kind": "table", "dataset": "adae", "across": "OLD", "rows": "AEDECOD", "arms": {"variable": "TRT02A"}},
    {"kind": "kaplan_meier", "time_to": "adverse_event", "period": "all"},
    {"kind": "boundaries", "events": [40, 80], "all_arms": True, "looks": {"events": 30, "z": 2}},
    {"kind": "subject_flow"},
    {"kind": "completeness", "period": "all"},
    {"kind": "shift_table"},
    {"kind": "outlier_table", "parameters": "liver", "post_baseline": "last", "risk_difference": True},
    {"kind": "summary_by_visit", "mean_difference": True},
    {"kind": "mean_plot", "value": "change", "period": 2},
]
SECRET = re.compile(rb"(?i)placebo|zorbex|not high")


def shuffled(subjects, seed):
    """The same subjects and records, with every treatment drawn anew."""
    draw = random.Random(seed)

    def other(stay):
        return replace(stay, actual=draw.choice(TREATMENTS), planned=draw.choice(TREATMENTS))

    return [replace(s, plan=draw.choices(TREATMENTS, k=2), stays=list(map(other, s.stays))) for s in subjects]


def study_of(folder, subjects, listed, **settings):
    tables, arms = designs.tables(subjects), ARMS | settings.pop("arms", {})
    if listed:
        real = tables["adsl"].filter(regex=r"USUBJID|TRT\d\d[AP]")
        tables["key"] = real.assign(REAL=real["TRT01A"].fillna(real["TRT01P"]))
        dummy = designs.tables(shuffled(subjects, 99))
        tables |= dummy
        arms |= {"dataset": "key", "variable": "REAL"}
    data = {"folder": "data", "datasets": {"adsl": {"derive": DERIVE}}}
    chosen = {"arms": arms, "data": data, "on_treatment": {"days_after_last_dose": 5}}
    return small_study(folder, chosen | settings, **tables)


def built(study):
    return files(build(study.write(*OUTPUTS), formats="html").folder)


@pytest.mark.parametrize("listed", [False, True])
def test_the_open_edition_is_the_same_whatever_the_arms(tmp_path, listed):
    subjects = designs.simulate(5, periods=2, size=30)
    one, other = (
        built(study_of(tmp_path / str(seed), shuffled(subjects, seed), listed, editions=["open"]))
        for seed in (1, 2)
    )
    assert one.pop("open/manifest.json") != other.pop("open/manifest.json")
    assert len([name for name in one if name.startswith("open/results/")]) == len(OUTPUTS)
    assert b"\nTotal,differences," in one["open/brief.csv"]
    assert [name for name in one if one[name] != other[name]] == []
    assert [name for name, content in one.items() if SECRET.search(content)] == []


def test_a_coded_package_names_no_treatment_and_counts_as_the_named_one(tmp_path):
    subjects, codes = designs.simulate(5, periods=2, size=30), dict(zip(TREATMENTS, "BCA", strict=True))
    coded = study_of(tmp_path / "coded", subjects, True, arms={"codes": codes})
    assert [name for name, content in built(coded).items() if SECRET.search(content)] == []
    options = {"kind": "ae_table", "levels": "AEDECOD"}
    for treatment, code in codes.items():
        had = sum(any(stay.actual == treatment and stay.events for stay in s.stays) for s in subjects)
        assert coded.run(**options).values("n", arm=code, term=None) == [had]


@pytest.mark.parametrize("edition", ["open", None])
def test_a_variable_derived_from_a_listed_arm_is_concealed(tmp_path, edition):
    study = study_of(
        tmp_path, designs.simulate(5, 2), True, arms={"codes": dict(zip(TREATMENTS, "BCA", strict=True))}
    )
    with pytest.raises(InputError, match="would give the arms away"):
        study.run(edition, kind="table", rows="ACTIVE")


def extension(everyone):
    """All go on to the drug, or those on placebo alone."""
    first = ["Placebo", "Zorbex"] * 6
    later = ["Zorbex" if everyone or arm == "Placebo" else None for arm in first]
    adsl = pd.DataFrame({"USUBJID": range(12), "TRT01A": first, "TRT02A": later})
    return {
        "adsl": adsl,
        "adae": "USUBJID,AEDECOD,TRTEMFL,APERIOD,TRTA\n0,Rash,Y,2,Zorbex\n1,Rash,Y,1,Zorbex",
    }


def test_an_extension_on_the_drug_does_not_break_the_code(small):
    study = small({"arms": {"codes": {"Placebo": "A", "Zorbex": "B"}}}, **extension(everyone=True))
    ran = study.run(kind="ae_table", levels="AEDECOD")
    assert ran.numbers["arm"].unique().tolist() == ["A", "B", "A, period 2", "B, period 2", "Total"]
    assert ran.values("n", term="Rash") == [0, 1, 1, 0]
    for name in ("TRTA", "TRT02A"):
        with pytest.raises(InputError, match="would give the arms away"):
            study.run(kind="listing", dataset="adae", columns=name)


@pytest.mark.parametrize("choice", [{"period": 2}, {"where": "APERIOD = 2"}, {"by": "APERIOD"}])
def test_the_open_edition_refuses_a_period_that_one_arm_alone_enters(small, choice):
    options = {"kind": "ae_table", "levels": "AEDECOD", **choice}
    with pytest.raises(InputError, match="only some arms enter period 2"):
        small(**extension(everyone=False)).run("open", **options)
    assert small(**extension(everyone=True)).run("open", **options).values("N", term="Rash")[-1] == 12
