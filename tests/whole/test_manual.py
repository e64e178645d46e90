"""The examples of the tutorial and the task pages, taken from the pages and run on the data that they name."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from reportgen import cli
from tests.studies import compute_study

DOCS = Path(__file__).parents[2] / "docs"
PAGES = ["tutorial", *sorted(page.stem for page in DOCS.glob("task-*.md"))]
DOSES = ["Drug 10 mg", "Drug 20 mg"]


def blocks(page, language):
    text = (DOCS / f"{page}.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def follow(page, folder):
    """Does as the reader is told: copies the example, saves the study file, and adds each edit at its end."""
    example = re.search(r"\]\((examples/\w+)\)", (DOCS / f"{page}.md").read_text(encoding="utf-8"))[1]
    shutil.copytree(DOCS / example, folder, dirs_exist_ok=True)
    (folder / "study.yaml").write_text("".join(blocks(page, "yaml")), encoding="utf-8")
    return folder / "study.yaml"


def run_commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    for arguments in (shlex.split(line)[1:] for line in lines if line.startswith("reportgen ")):
        assert cli.main([*arguments, *(["--jobs", "1"] if arguments[0] == "build" else [])]) == 0


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """Each page's outputs by edition and id, and its events joined to its subjects."""
    found = {}

    def example(page):
        if page not in found:
            folder = tmp_path_factory.mktemp(page)
            adsl, adae = (follow(page, folder).with_name("data") / f"{name}.csv" for name in ("adsl", "adae"))
            found[page] = compute_study(folder / "study.yaml"), pd.read_csv(adae).merge(pd.read_csv(adsl))
        return found[page]

    return example


@pytest.mark.parametrize("page", PAGES)
def test_each_example_gives_its_displays_with_no_warning(page, examples):
    outputs, _ = examples(page)
    assert outputs
    for name, ran in outputs.items():
        assert not ran.warnings, name
        assert ran.blocks or name == (None, "summary"), name


def test_the_summary_of_the_tutorial_quotes_the_table(examples):
    outputs, events = examples("tutorial")
    assert outputs[None, "events"].values("n", arm="Total", soc=None, term=None) == [
        events["USUBJID"].nunique()
    ]
    assert re.search(
        rf"\b{events['USUBJID'].nunique()}\b.{{0,40}} subjects had", repr(outputs[None, "summary"].output)
    )


def test_init_reads_the_data_of_the_tutorial(tmp_path, monkeypatch):
    follow("tutorial", tmp_path).unlink()
    monkeypatch.chdir(tmp_path)
    assert cli.main(["init", "data"]) == 0
    assert "control: Placebo" in (tmp_path / "study.yaml").read_text(encoding="utf-8")


def test_the_crossover_counts_a_subject_once_in_its_pool(examples):
    outputs, events = examples("task-crossover")
    period = 1 + (events["ASTDT"] >= events["TR02SDT"]).astype(int) + (events["ASTDT"] >= events["TR03SDT"])
    taken = pd.Series([events.at[row, f"TRT0{number}A"] for row, number in period.items()])
    on_drug = events[taken.isin(DOSES)]
    any_event = {"arm": "Any dose", "soc": None, "term": None}
    assert outputs[None, "events"].values("n", **any_event) == [on_drug["USUBJID"].nunique()]
    assert outputs[None, "events"].values("N", **any_event) == [18]
    worse = on_drug.loc[on_drug["AESEV"] != "MILD", "USUBJID"].nunique()
    assert outputs[None, "own"].values("n", arm="Any dose", level="Moderate or severe") == [worse]


def test_the_pool_holds_both_doses(examples):
    outputs, events = examples("task-pooled-doses")
    expected = events.loc[events["TRT01A"].isin(DOSES), "USUBJID"].nunique()
    assert outputs[None, "events"].values("n", arm="All doses", soc=None, term=None) == [expected]
    assert outputs[None, "events"].values("N", arm="All doses", soc=None, term=None) == [40]


def test_the_codes_decide_what_is_related(examples, tmp_path):
    outputs, events = examples("task-coded-values")
    expected = events.loc[events["AEREL"] == 20, "USUBJID"].nunique()
    assert outputs[None, "related"].values("n", arm="Total", soc=None, term=None) == [expected]
    study = follow("task-coded-values", tmp_path)
    study.write_text(re.sub(r" +adae:\n.*\n", "", study.read_text(encoding="utf-8")), encoding="utf-8")
    assert any(
        "AEREL" in text and "values" in text for text in compute_study(study)[None, "related"].warnings
    )


def test_the_interim_analysis_keeps_efficacy_and_arms_from_the_open_edition(examples):
    outputs, _ = examples("task-interim-analysis")
    assert [name for edition, name in outputs if edition == "open"] == ["changes", "events"]
    assert set(outputs["open", "events"].numbers["arm"]) == {"Total"}
    assert outputs["closed", "bounds"].values("held") == [1, 1, 0]


@pytest.mark.usefixtures("steps")
def test_the_study_report_has_the_files_that_its_page_names(tmp_path, monkeypatch):
    monkeypatch.chdir(follow("task-study-report", tmp_path).parent)
    run_commands("task-study-report")
    assert (tmp_path / "package/report.pdf").exists() and (tmp_path / "package/pdf/t-events.pdf").exists()
    rtf = (tmp_path / "package/rtf/t-events.rtf").read_text(encoding="utf-8")
    assert "14.3.1.2" in rtf and "14.1.1" in rtf


@pytest.mark.usefixtures("steps")
def test_the_second_programmer_agrees(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(follow("task-second-programmer", tmp_path).parent)
    (tmp_path / "qc").mkdir()
    (tmp_path / "qc/women.csv").write_text(blocks("task-second-programmer", "csv")[0], encoding="utf-8")
    run_commands("task-second-programmer")
    assert "All 9 numbers agree." in capsys.readouterr().out
