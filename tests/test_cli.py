import json

import pytest

import reportgen
from reportgen.builder.failures import BuildError
from reportgen.cli import main
from tests.builder.conftest import study  # noqa: F401
from tests.builder.samples import TABLE, TEXT, start

pytestmark = pytest.mark.usefixtures("steps")
HEAVY = {"pandas", "numpy", "pydantic", "altair", "weasyprint", "vl_convert", "rich", "jinja2"}


@pytest.fixture
def run(capsys):
    def call(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def path(request):
    return request.getfixturevalue("study").write(TABLE, TEXT, TEXT | {"id": "more"})


def imported(*arguments):
    process = start("-X", "importtime", "-m", "reportgen", *arguments)
    errors = process.communicate()[1]
    assert process.returncode == 0, errors
    return {line.rpartition("|")[2].strip() for line in errors.splitlines()}


def test_help_and_a_rebuild_import_nothing_heavy(run, path):
    assert not imported("--help") & (HEAVY | {"asyncio"})
    run("build", path, "--format", "html")
    assert not imported("build", path, "--format", "html") & HEAVY


def test_version(run):
    assert run("--version")[:2] == (0, f"reportgen {reportgen.__version__}\n")


@pytest.mark.parametrize(
    "arguments", [[], ["make"], ["build"], ["demo", "other"], ["build", "s", "--jobs", "x"]]
)
def test_bad_arguments_give_status_2(run, arguments):
    assert run(*arguments)[0] == 2


@pytest.mark.parametrize("command", ["build", "check", "verify", "serve", "init"])
def test_a_path_that_is_not_there_gives_status_2(run, tmp_path, command):
    status, _, errors = run(command, tmp_path / "nowhere")
    assert status == 2 and errors.startswith("error: ") and "nowhere" in errors


def test_build_verify_and_compare(run, path, tmp_path):
    a, b = path.parent / "package", tmp_path / "b"
    status, printed, log = run("build", path, "--format", "html", "--only", "ages", "note", "--jobs", 2)
    assert (status, printed) == (0, f"Built {a}\n")
    assert log.splitlines()[-1] == "[3/3] assembled" and "\x1b" not in log
    assert run("build", path, "--format", "rtf", "--output", b, "--strict")[0] == 0
    assert run("verify", b)[0] == run("compare", a, b)[0] == 0

    results = b / "results/ages.csv"
    results.write_text(results.read_text().replace("mean,63.5", "mean,63.6"))
    assert run("verify", b) == (2, "", "error: results/ages.csv: changed\n")
    status, printed, _ = run("compare", a, b)
    assert (status, printed) == (
        2,
        "ages: arm=Zorvimab, statistic=mean, variable=AGE: 63.5 in A, 63.6 in B\n",
    )
    assert run("compare", a, b, "--tolerance", 0.1)[0] == 0


def test_check(run, path):
    assert run("check", path)[0] == 0
    path.write_text(path.read_text().replace('"demographics"', '"demographics", "by": "HEIGHT"'))
    status, _, errors = run("check", path)
    assert status == 2 and "HEIGHT" in errors and "Traceback" not in errors
    assert not (path.parent / "package").exists()


def test_a_failure_that_is_not_the_user_s_gives_status_1(run, monkeypatch):
    def fail(*_, **__):
        raise BuildError('output "x": its worker died')

    monkeypatch.setattr("reportgen.builder.building.build", fail)
    assert run("build", "study.yaml") == (1, "", 'error: output "x": its worker died\n')


def test_a_terminal_gets_a_bar(run, path, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    log = run("check", path)[2]
    assert "\x1b" in log and "4/4" in log and "[4/4]" not in log


def test_demo_builds_beside_what_it_wrote(run, path, monkeypatch):
    asked = []
    monkeypatch.setattr("reportgen.demo.write", lambda *given: asked.append(given) or path)
    assert run("demo", "growth", "--output", path.parent, "--format", "html")[0] == 0
    assert asked == [("growth", path.parent)]
    assert (path.parent / "package/index.html").is_file()


def test_kinds(run):
    assert "box_plot" in run("kinds")[1]
    assert "parameters" in run("kinds", "box_plot")[1]
    assert "$schema" in json.loads(run("kinds", "--schema")[1])
    assert run("kinds", "boxplot")[0] == 2
