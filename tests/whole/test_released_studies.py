"""What users of version 0.1.0 have must keep working: their study files, and the packages that they made.

The files in released_studies must never change. They are that version's five demo study files, and in `small` a
simulated study with the package that it built (`--format rtf`). Its plug-in example is in test_plugin.py.
"""

import shutil
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from reportgen import cli
from reportgen.demo import body, growth, pilot, pk
from tests.packages import build
from tests.studies import compute_study

RELEASED = Path(__file__).parents[1] / "released_studies"
# Those whom the pilot's study file names, one who died, and two with a serious event.
NAMED = ["01-705-1186", "01-705-1310", "01-708-1286", "01-701-1211", "01-718-1170", "01-718-1371"]
PARAMETERS = ["ALT", "AST", "ALP", "BILI", "CREAT", "BUN", "HGB", "SYSBP", "DIABP"]


@pytest.fixture(scope="module")
def pilot_data(tmp_path_factory):
    """A part of the pilot study that is quick to compute, and has all that the study files ask for."""
    folder = tmp_path_factory.mktemp("released-pilot")
    subjects = [*pilot.load("cdiscpilotadam", "adsl")[0]["USUBJID"][::20], *NAMED]
    for collection, names in pilot.DATASETS.items():
        for name in names:
            frame, labels = pilot.load(collection, name)
            frame = frame[frame["USUBJID"].isin(subjects)]
            if name.startswith(("adlb", "advs")):
                frame = frame[frame["PARAMCD"].isin(PARAMETERS)]
            if name == "advs":
                frame = frame[frame["ATPT"] == "AFTER LYING DOWN FOR 5 MINUTES"]
            if name == "adcm":
                frame = frame.filter(regex="^(USUBJID|CM.{1,6})$")
            pilot.write_xpt(frame, labels, folder / f"{name}.xpt")
    return folder


@pytest.mark.parametrize("name", ["pilot", "committee", "body", "growth", "pk"])
def test_every_output_of_a_released_study_file_is_still_computed(name, request, tmp_path):
    if simulated := {"body": body, "growth": growth, "pk": pk}.get(name):
        (tmp_path / "data").mkdir()
        simulated.write(tmp_path / "data")
    else:
        shutil.copytree(request.getfixturevalue("pilot_data"), tmp_path / "data")
    study = Path(shutil.copy(RELEASED / f"{name}.yaml", tmp_path))
    outputs = compute_study(study, drawn=False)
    sections = YAML(typ="safe").load(study)["sections"]
    asked = [output["id"] for section in sections for output in section["outputs"]]
    assert [made for edition, made in outputs if edition != "open"] == asked
    assert {made for (_, made), ran in outputs.items() if ran.numbers.empty} <= {"guide"}


@pytest.fixture
def small_release(tmp_path):
    return shutil.copytree(RELEASED / "small", tmp_path / "small")


def test_verify_accepts_a_released_package_until_it_is_changed(small_release, capsys):
    package = small_release / "package"
    assert cli.main(["verify", str(package)]) == 0
    (package / "results/ae-table.csv").write_text("arm,statistic,value\n", encoding="utf-8")
    assert cli.main(["verify", str(package)]) == 2
    assert "results/ae-table.csv: changed" in capsys.readouterr().err


def test_a_released_package_is_rebuilt_in_place_with_the_same_numbers(small_release, capsys):
    built = build(small_release / "study.yaml", formats="html")
    assert built.folder == small_release / "package"
    assert not list(small_release.glob("package.kept-*"))
    assert cli.main(["compare", str(RELEASED / "small/package"), str(built.folder)]) == 0
    assert "numbers agree" in capsys.readouterr().out
