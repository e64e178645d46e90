"""Builds with real worker processes."""

import shutil
import signal

import psutil
import pytest

import reportgen
from reportgen.builder.building import Request, build_in
from reportgen.builder.failures import BuildError
from reportgen.builder.manifest import verify
from reportgen.builder.plan import Scope
from reportgen.builder.progress import Progress
from reportgen.builder.session import open_session
from tests.builder.samples import FIGURE, TABLE, TEXT, differing, manifest, start, wait_until
from tests.packages import files

QUICK = {"formats": "html", "jobs": 1}


def trick(does, sign):
    return {"id": "odd", "kind": "tricks", "does": does, "sign": str(sign)}


def command(path, *more, **environment):
    return start("-m", "reportgen", "build", path, "--format", "html", "--jobs", "1", *more, **environment)


def test_the_same_bytes_whatever_the_jobs_folder_zone_seed_and_cache(study, steps, tmp_path):
    path = study.but(study={"id": "T", "date": "2014-01-02"}).write(TABLE | {"by": "SEX"}, FIGURE, TEXT)
    here = files(reportgen.build(path, tmp_path / "here", formats="html,pdf,rtf").folder)
    moved = shutil.copytree(study.folder, tmp_path / "ein anderer Ordner ü")
    # A script with no `__main__` guard.
    (moved / "make.py").write_text(
        "import reportgen\nprint('start')\n"
        "reportgen.build('study.yaml', formats='html,pdf,rtf', jobs=2, cache=False)\n"
    )
    cache, temporary = tmp_path / "unused", tmp_path / "temporary"
    temporary.mkdir()
    settings = {"TZ": "Pacific/Kiritimati", "PYTHONHASHSEED": "7", "LC_ALL": "C"}
    script = start("make.py", cwd=moved, REPORTGEN_CACHE_DIR=str(cache), TMPDIR=str(temporary), **settings)
    printed, errors = script.communicate()
    assert (script.returncode, printed) == (0, "start\n"), errors
    assert differing(here, files(moved / "package")) == []
    assert not cache.exists() and not list(temporary.iterdir())


def test_a_crash_and_a_dead_worker_name_their_outputs(study, plugin, tmp_path):
    path = study.write(
        trick("die", tmp_path / "sign"), trick("crash", "") | {"id": "bug"}, TABLE | {"where": "X = 1"}
    )
    with pytest.raises(BuildError) as raised:
        reportgen.build(path, **QUICK)
    assert 'output "odd": its worker died twice (signal 9)' in str(raised.value)
    assert "output \"bug\": KeyError: 'the moon'" in str(raised.value)
    assert 'output "ages"' in str(raised.value)
    assert not (study.folder / "package").exists()
    assert not [
        child for child in psutil.Process().children() if "reportgen.builder.worker" in child.cmdline()
    ]


def test_a_worker_may_die_once_and_a_plug_in_s_new_code_counts(study, plugin, tmp_path):
    path = study.write(trick("die once", tmp_path / "sign"), trick("print", "") | {"id": "loud"})
    package = study.folder / "package"
    request = Request(Scope(path), package, ("html",))
    # One session for both builds, as in `serve`.
    with open_session(1, cache=True) as session:
        build_in(session, request, Progress())
        assert (package / "results/odd.csv").read_text().endswith("answer,42\n")
        assert manifest(package)["versions"]["tricks"] == "1.0"
        plugin.write_text(plugin.read_text().replace("42", "4300"))
        build_in(session, request, Progress())
    assert (package / "results/odd.csv").read_text().endswith("answer,4300\n")


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_build_leaves_the_last_package_and_no_worker(
    study, steps, plugin, tmp_path, monkeypatch, stop
):
    before = files(reportgen.build(study.write(TEXT), **QUICK).folder)
    sign, temporary = tmp_path / "sign", tmp_path / "temporary"
    temporary.mkdir()
    with command(study.write(TABLE, trick("hang", sign)), TMPDIR=str(temporary)) as build:
        wait_until(lambda: sign.exists() or build.poll() is not None)
        workers = psutil.Process(build.pid).children()
        build.send_signal(stop)
        # The workers share this pipe, so it ends only when they have.
        errors = build.communicate()[1]
    assert workers and "Traceback" not in errors
    wait_until(lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers))
    assert files(study.folder / "package") == before
    if stop == signal.SIGKILL:
        monkeypatch.setattr("tempfile.tempdir", str(temporary))
        reportgen.build(study.write(TEXT), **QUICK)
    assert sorted(path.name for path in study.folder.iterdir()) == ["data", "package", "study.yaml"]
    assert not list(temporary.iterdir())


def test_a_second_build_into_a_folder_waits_for_the_first(study, plugin, tmp_path):
    sign = tmp_path / "sign"
    other = shutil.copy(study.write(TEXT), study.folder / "other.yaml")
    with command(study.write(trick("hang", sign))) as first:
        wait_until(lambda: sign.exists() or first.poll() is not None)
        with command(other) as second:
            told = second.stderr.readline()
            sign.unlink()
            first.communicate(), second.communicate()
    assert (first.returncode, second.returncode) == (0, 0)
    assert "Waiting for another build" in told
    package = study.folder / "package"
    assert verify(package)
    assert [path.name for path in (package / "results").iterdir()] == ["note.csv"]
