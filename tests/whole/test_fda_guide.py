"""Every line of docs/fda.md makes its display, on a simulated trial with an extension and made-up queries."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

from reportgen import cli
from reportgen.builder.outputs.fda import as_the_data_allow
from reportgen.builder.outputs.outline import outline, read_study_file
from reportgen.builder.outputs.run import run
from reportgen.config.fda_guide import DISPLAYS
from tests.packages import build
from tests.studies import Ran, small_study

PAGE = (Path(__file__).parents[2] / "docs" / "fda.md").read_text(encoding="utf-8")
QUERIES = """query,term,system,scope
Fainting,Syncope,Heart,narrow
Fainting,Dizziness,Heart,broad
Amenorrhea,Amenorrhoea,Reproduction,narrow
Gynecomastia,Gynaecomastia,Reproduction,narrow
"""
TESTS = {
    "adlb": {"ALT": ("U/L", 20, 40), "BILI": ("umol/L", 9, 21), "ALP": ("U/L", 70, 120), "CREAT": ("umol/L", 80, 110)},
    "advs": {"SYSBP": ("mmHg", 120, 140), "DIABP": ("mmHg", 70, 90), "PULSE": ("beats/min", 70, 100),
             "RESP": ("breaths/min", 15, 20), "TEMP": ("C", 33, 38)},
}  # fmt: skip


def _tables():
    random, count = np.random.default_rng(5), 16
    first = pd.Timestamp("2024-01-01")

    def day(number):
        return first + pd.Timedelta(days=number - 1)

    left = np.arange(count) >= count - 3
    adsl = pd.DataFrame(
        {"USUBJID": [f"S{at:02}" for at in range(count)], "TRT01A": np.resize(["Placebo", "Drug"], count)}
    )
    adsl = adsl.assign(
        SEX=np.resize(list("FFMM"), count), AGE=random.integers(20, 80, count), SAFFL="Y", RANDFL="Y", TRTSDT=first,
        TR01SDT=first, TR01EDT=day(100), TRT02A=np.where(left, None, "Drug"), TRTEDT=np.where(left, day(100), day(200)),
        TR02SDT=np.where(left, pd.NaT, day(101)), EOSSTT=np.where(left, "DISCONTINUED", "COMPLETED"),
        DCSREAS=np.where(left, "ADVERSE EVENT", None), DTHFL=[None] * (count - 1) + ["Y"],
    )  # fmt: skip
    adsl = adsl.assign(AGEGR1=np.where(adsl["AGE"] < 65, "<65", "65+"), RACE="ASIAN", ETHNIC="UNKNOWN")
    adsl = adsl.assign(EOSDT=adsl["TRTEDT"], EOTSTT=adsl["EOSSTT"], DCTREAS=adsl["DCSREAS"])
    events = [(at, "Syncope", 10 + at) for at in (1, 3, 5, 6, 15)] + [(at, "Syncope", 120) for at in (0, 2)]
    events += [(1, "Amenorrhoea", 30), (3, "Gynaecomastia", 30), (4, "Rash", 5), (7, "Dizziness", 9)]
    adae = pd.DataFrame(
        [(f"S{at:02}", term, day(on)) for at, term, on in events], columns=["USUBJID", "AEDECOD", "ASTDT"]
    )
    last = adae["USUBJID"].eq("S15")
    adae = adae.assign(
        AEBODSYS="General", TRTEMFL="Y", AESER=np.where(last, "Y", "N"), AESEV="MILD",
        AEOUT=np.where(last, "FATAL", "RECOVERED"), AEACN=np.where(last, "DRUG WITHDRAWN", "DOSE NOT CHANGED"),
    )  # fmt: skip
    tables = {"adsl": adsl, "adae": adae}
    for name, tests in TESTS.items():
        rows = [
            (
                subject,
                code,
                unit,
                visit,
                on,
                round(usual * random.uniform(0.98, 1.12) * (6 if high else 1), 1),
                0,
                limit,
            )
            for subject in adsl["USUBJID"]
            for code, (unit, usual, limit) in tests.items()
            for visit, on in (("Baseline", -1), ("Week 4", 29), ("Week 12", 85))
            for high in [code in ("ALT", "CREAT") and subject == "S03" and on == 85]
        ]
        rows = pd.DataFrame(
            rows, columns=["USUBJID", "PARAMCD", "AVALU", "AVISIT", "ADY", "AVAL", "ANRLO", "ANRHI"]
        )
        rows.loc[rows["PARAMCD"].eq("ALT") & rows["AVAL"].gt(100), "AVAL"] = 400
        tables[name] = rows.assign(AVISITN=rows["ADY"])
    return tables


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    settings = {"queries": {"ocmq": "ocmq.csv"}, "arms": {"control": "Placebo"}}
    study = small_study(tmp_path_factory.mktemp("fda"), settings, **_tables())
    (study.folder / "ocmq.csv").write_text(QUERIES)
    return study


def with_the_guide(study, fda, edition=None):
    """The study, and its outputs by id."""
    opened = study.but(sections=[{"title": "Standard", "fda": fda}]).open(edition)
    return opened, {
        own.heading.id: own
        for own in outline(as_the_data_allow(opened.config, opened, edition), edition).outputs
    }


def test_the_page_has_76_displays_of_which_4_are_missing():
    numbers = re.findall(r"^\| (Table|Figure) (\d+) \|", PAGE, re.MULTILINE)
    assert sorted(numbers) == sorted(
        [*(("Table", str(n)) for n in range(2, 56)), *(("Figure", str(n)) for n in range(1, 23))]
    )
    assert PAGE.count("**Missing**") == 4


@pytest.mark.parametrize("display", [own for own in DISPLAYS if own.output], ids=lambda own: own.number)
def test_each_line_of_the_page_makes_a_display(trial, display):
    line = YAML(typ="safe").load(re.search(rf"^\| {display.name} \|.*`(.*)`", PAGE, re.MULTILINE)[1])
    line |= {key: name for key, name in (("terms", "Syncope"), ("query_names", "Fainting")) if key in line}
    ran = trial.run(**line)
    assert (
        ran.figures or any(table.rows for table in ran.tables) or any(len(own.cells) for own in ran.listings)
    )
    assert not [text for text in ran.warnings if "has no effect" in text]


def test_one_line_gives_72_in_order_and_lists_the_others(trial):
    opened, outputs = with_the_guide(trial, {"set": "all", "of_interest": "Fainting", "period": 1})
    assert list(outputs)[:3] == ["fda-t2", "fda-t3", "fda-t4"]
    assert len(outputs) == 70 + 1  # two tables stand under figures, and one page lists what is left out
    assert re.findall(r"Table (\d+)", outputs["fda-left-out"].text.html) == ["46", "47", "48", "49"]
    assert outputs["fda-t10"].heading.reference == "Table 1.T10"
    assert Ran(run(opened, outputs["fda-t18"])).values("n", category="any") == [4, 1]


def test_what_the_data_lack_is_left_out_with_its_reason(small):
    study = small(adsl="USUBJID,TRT01A,SAFFL\n1,A,Y\n2,B,Y", adae="USUBJID,AEDECOD,TRTEMFL,AESER\n1,Rash,Y,N")
    _, outputs = with_the_guide(study, "core")
    assert set(outputs) == {
        "fda-left-out",
        *(f"fda-t{number}" for number in (2, 3, 4, 7, 8, 9, 10, 14, 15, 19)),
    }
    reasons = dict(
        re.findall(r"<td>(\w+ \d+)</td>\s*<td>.*</td>\s*<td>(.*)</td>", outputs["fda-left-out"].text.html)
    )
    assert reasons["Table 11"] == "The study file names no file of medical queries."
    assert reasons["Table 12"] == "The data do not give the action taken with the treatment (ADAE.AEACN)."
    assert reasons["Table 18"] == "No event of interest was named."
    assert reasons["Table 21"] == "The data have no laboratory results."


def test_a_display_that_fails_does_not_stop_the_build(trial):
    path = trial.but(sections=[{"title": "Standard", "fda": {"of_interest": "Faintng", "period": 1}}]).write()
    built = build(path, formats="html", only="fda-t18,fda-t15")
    assert ['Did you mean "Fainting"' in text for text in built.warnings] == [True]
    assert "Syncope" in (built.folder / "results/fda-t15.csv").read_text()


def test_init_offers_the_guide(trial, tmp_path):
    path = tmp_path / "study.yaml"
    assert cli.main(["init", str(trial.folder / "data"), "--config", str(path)]) == 0
    path.write_text(
        path.read_text(encoding="utf-8").replace("# - {title: Standard", "- {title: Standard"),
        encoding="utf-8",
    )
    overview = next(own for own in outline(read_study_file(path)).outputs if own.heading.id == "fda-t7")
    assert overview.options.period == 1
