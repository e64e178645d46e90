import json

import pytest

import reportgen
from reportgen import InputError
from reportgen.builder.manifest import verify
from tests.builder.samples import TEXT, manifest
from tests.packages import files

pytestmark = pytest.mark.usefixtures("steps")


def faults(folder):
    with pytest.raises(InputError) as raised:
        verify(folder)
    return [str(problem) for problem in raised.value.problems]


def test_verify_names_each_file_changed_missing_or_added(study):
    package = reportgen.build(study.write(TEXT), formats="html").folder
    assert verify(package) == len(files(package)) - 1
    (package / "index.html").write_text("other")
    (package / "results/note.csv").unlink()
    (package / "assets/.extra").touch()
    assert faults(package) == ["index.html: changed", "results/note.csv: missing", "assets/.extra: added"]


def test_verify_takes_a_folder_of_editions(study):
    package = reportgen.build(study.but(editions=["open", "closed"]).write(TEXT), formats="html").folder
    assert verify(package) == len(files(package)) - 2
    (package / "open/index.html").unlink()
    (package / "closed/manifest.json").write_text("{")
    (package / "index.html").touch()
    assert faults(package) == [
        "open/index.html: missing", "closed: its manifest.json is missing or damaged", "index.html: added",
    ]  # fmt: skip


def test_verify_trusts_no_name_in_the_manifest(study):
    package = reportgen.build(study.write(TEXT), formats="html").folder
    record = manifest(package)
    record["outputs"]["../study.yaml"] = record["inputs"]["study_file"]["study.yaml"]
    (package / "manifest.json").write_text(json.dumps(record))
    assert faults(package) == ["../study.yaml: missing"]
    (package / "manifest.json").write_text(json.dumps(record | {"format_version": 2}))
    assert "later reportgen" in faults(package)[0]
    assert "is no package" in faults(study.folder / "nowhere")[0]
