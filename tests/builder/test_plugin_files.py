"""Kinds that are loaded with --plugin."""

import hashlib
import json

import pytest

import reportgen
from reportgen.cli import main
from tests.builder.samples import (
    PLUGIN_FILE,
    TABLE,
    TEXT,
    differing,
    manifest,
    median_age,
    start,
    write_plugin,
)
from tests.packages import files


def age(package):
    return float((package / "results/age.csv").read_text().split(",")[-1])


@pytest.fixture
def run(capsys, steps):
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


@pytest.mark.parametrize(
    "call",
    [
        ["-m", "reportgen", "build", "study.yaml", "--format", "html", "--jobs", "2", "--plugin", "statistics.py"],
        ["-c", "import reportgen; reportgen.build('study.yaml', formats='html', jobs=2, plugins='statistics.py')"],
    ],
)  # fmt: skip
def test_a_file_in_the_current_folder_hides_no_module_from_workers(study, call):
    study.write(median_age("statistics"), TABLE)
    write_plugin(study.folder / "statistics.py")
    process = start(*call, cwd=study.folder, PYTHONDONTWRITEBYTECODE="")
    errors = process.communicate()[1]
    assert process.returncode == 0, errors
    assert age(study.folder / "package") == 55.5
    assert not list(study.folder.rglob("__pycache__"))


def test_a_file_in_the_current_folder_hides_no_module_from_the_command(tmp_path):
    write_plugin(tmp_path / "signal.py")
    printed, errors = start(
        "-m", "reportgen", "kinds", "signal", "--plugin", "signal.py", cwd=tmp_path
    ).communicate()
    assert "Which average to take." in printed, errors


def test_an_edit_renews_the_outputs_of_that_kind_alone(study, steps, tmp_path):
    path = study.write(median_age("age"), median_age("other") | {"id": "other"}, TABLE)
    plugins = [write_plugin(tmp_path / "age.py"), write_plugin(tmp_path / "other.py")]
    package = reportgen.build(path, formats="html", plugins=plugins).folder
    steps.clear()
    reportgen.build(path, formats="html", plugins=plugins[::-1])
    assert steps == [] and age(package) == 55.5
    write_plugin(plugins[0], extra=1)
    reportgen.build(path, formats="html", plugins=plugins)
    assert steps.count("computing.compute") == 1 and age(package) == 56.5


def test_two_builds_do_not_share_their_plugins(study, steps, tmp_path):
    path = study.write(median_age("age"))
    for folder, extra in (("a", 0), ("b", 2), ("a", 0)):
        plugin = write_plugin(tmp_path / folder / "age.py", extra)
        assert age(reportgen.build(path, formats="html", plugins=[plugin]).folder) == 55.5 + extra
    with pytest.raises(reportgen.InputError, match='no kind "age"'):
        reportgen.build(path, formats="html")


def test_the_record_has_the_name_and_checksum_but_no_folder_and_no_arm(study, steps, tmp_path):
    path = study.but(editions=["open", "closed"]).write(median_age("zorvimab_age"))
    plugin = write_plugin(study.folder / "code" / "zorvimab_age.py")
    checksum = hashlib.sha256(plugin.read_bytes()).hexdigest()
    package = reportgen.build(path, formats="html", plugins=[plugin]).folder
    assert manifest(package / "closed")["inputs"]["plugins"] == {"zorvimab_age.py": checksum}
    assert list(manifest(package / "open")["inputs"]["plugins"].values()) == [checksum]
    record = (package / "closed/outputs/build-record.html").read_text(encoding="utf-8")
    assert "zorvimab_age.py" in record and checksum in record
    assert [name for name, content in files(package / "open").items() if b"zorvimab" in content.lower()] == []
    moved = write_plugin(tmp_path / "elsewhere" / plugin.name)
    again = reportgen.build(path, tmp_path / "again", formats="html", plugins=[moved]).folder
    assert differing(files(package), files(again)) == []


def test_a_file_named_after_an_arm_gives_no_id_to_the_open_edition(run, study, tmp_path):
    path = study.but(editions=["open", "closed"]).write({"kind": "zorvimab_age"})
    status, _, errors = run("check", path, "--plugin", write_plugin(tmp_path / "zorvimab_age.py"))
    assert status == 2 and "names an arm. Give the output an `id`." in errors


def test_check_and_kinds_take_the_flag(run, study, tmp_path):
    plugin = tmp_path / "age.py"
    for words in ("Which average to take.", "The mean or the median."):
        plugin.write_text(PLUGIN_FILE.replace("Which average to take.", words) + "print('chatter')")
        assert words in run("kinds", "age", "--plugin", plugin)[1]
    flags = ["--plugin", plugin, "--plugin", write_plugin(tmp_path / "other.py"), "--plugin", plugin]
    assert run("check", study.write(median_age("age")), *flags)[0] == 0
    assert run("kinds", *flags)[1].count("The average age.") == 2
    schema = json.loads(run("kinds", "--schema", *flags)[1])
    kinds = schema["$defs"]["SectionSettings"]["properties"]["outputs"]["items"]["properties"]["kind"]["enum"]
    assert {"age", "other", "demographics"} <= set(kinds)
    assert "The average age." not in run("kinds")[1]


@pytest.mark.parametrize("command", ["build", "check", "kinds"])
@pytest.mark.parametrize(
    ("name", "source", "expected"),
    [
        ("age.py", None, "--plugin: there is no file"),
        ("age.txt", "", "is not a Python file"),
        ("my age.py", "", "Rename the file: use letters"),
        ("demographics.py", "", '"demographics", which is installed already'),
        ("age.py", "x = 1\ndef f(:\n", "age.py:2: the plug-in cannot be loaded (SyntaxError"),
        ("age.py", "x = 1\0", "null bytes"),
        ("age.py", "import json\ndef f():\n    json.loads('')\nf()", "age.py:3: the plug-in cannot be loaded (JSON"),
        ("age.py", "\nimport not_installed", "age.py:2: the plug-in cannot be loaded (ModuleNotFoundError"),
        ("age.py", "raise SystemExit", "age.py:1: the plug-in cannot be loaded (SystemExit)"),
        ("age.py", "", "age.py: the plug-in defines no KIND"),
        ("age.py", "KIND = 'age'", "age.py: the plug-in's KIND is of the type str"),
        ("age.py", PLUGIN_FILE.replace("options=AgeOptions", "options=Age"), "extends reportgen.plugin.Options"),
        ("age.py", PLUGIN_FILE.replace("average: Average", "average: Averag"), "'Averag' is not defined"),
    ],
    ids=lambda value: str(value)[:20],
)  # fmt: skip
def test_a_faulty_file_is_named_with_its_cause(run, study, tmp_path, command, name, source, expected):
    if source is not None:
        (tmp_path / name).write_text(source)
    path = [] if command == "kinds" else [study.write(TEXT)]
    status, _, errors = run(command, *path, "--plugin", tmp_path / name)
    assert status == 2 and expected in errors and "Traceback" not in errors


def test_two_files_of_one_name_are_refused(run, study, tmp_path):
    one, other = (write_plugin(tmp_path / folder / "age.py") for folder in "ab")
    status, _, errors = run("serve", study.write(TEXT), "--port", 0, "--plugin", one, "--plugin", other)
    assert status == 2 and f'{one} and {other} both give the kind "age"' in errors


def test_a_finished_package_is_served_without_plugins(run, study, tmp_path):
    package = reportgen.build(study.write(TEXT), formats="html").folder
    status, _, errors = run("serve", package, "--port", 0, "--plugin", write_plugin(tmp_path / "age.py"))
    assert status == 2 and "is built already" in errors


def test_an_unknown_kind_points_to_the_flag_unless_it_looks_misspelt(run, study):
    assert "--plugin FILE.py" in run("check", study.write({"kind": "zzz"}))[2]
    path = study.write({"kind": "demographic"})
    assert "--plugin" not in run("check", path)[2]
    (study.folder / "demographic.py").write_text("raise SystemExit('never run')")
    errors = run("check", path)[2]
    assert "demographic.py beside the study file" in errors and "--plugin" in errors
