"""Windows and locked-down servers. Each of their errors is injected, but for that of `ulimit -v`."""

import errno
import os
import struct
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import reportgen
from reportgen import InputError, limits, places
from reportgen.builder import access_lists, publishing, worker
from reportgen.builder.building import check
from reportgen.builder.failures import BuildError
from reportgen.builder.manifest import verify
from reportgen.cache import Cache, key
from reportgen.render.asset_cache import cached_asset
from reportgen.render.pdf import weasy
from reportgen.render.site import pages
from tests.builder.samples import FIGURE, TABLE, TEXT, manifest, start
from tests.packages import files

pytestmark = pytest.mark.usefixtures("steps")


def build(study, *outputs, **arguments):
    return reportgen.build(study.write(*outputs or [TEXT]), **{"formats": "html", **arguments})


@pytest.fixture
def refuse(monkeypatch):
    """Makes a method of Path fail for some paths, so many times, as it does on Windows for a file in use."""
    monkeypatch.setattr(places, "_PAUSES", (0, 0, 0))
    monkeypatch.setattr(publishing, "_exchange", lambda *_: False)

    def install(method, matches, times=1000, code=errno.EACCES):
        real, refused = getattr(Path, method), []

        def failing(path, *more, **named):
            if matches(path) and len(refused) < times:
                refused.append(path)
                raise OSError(code, os.strerror(code), str(path))
            return real(path, *more, **named)

        monkeypatch.setattr(Path, method, failing)
        return refused

    return install


def test_the_swap_waits_for_a_scanner(study, refuse):
    package = build(study).folder
    refused = refuse("rename", lambda path: path == package, times=3)
    build(study, TABLE)
    assert len(refused) == 3 and verify(package) and (package / "results/ages.csv").exists()


def test_a_file_that_stays_open_gives_a_hint_and_leaves_both_editions_as_they_were(study, refuse):
    study = study.but(editions=["open", "closed"])
    package = build(study).folder
    (package / "minutes.txt").write_text("So that each edition is swapped on its own.")
    before = files(package)
    refuse("rename", lambda path: path == package / "closed")
    with pytest.raises(BuildError, match=r"(?s)is as it was.*report\.pdf in a PDF reader.*Close it"):
        build(study, TABLE)
    assert files(package) == before


def test_a_cache_entry_that_another_worker_has_open_is_left_to_it(tmp_path, refuse):
    cache, name = Cache(tmp_path), key("columns")
    cache.put(name, [1, 2])
    refused = refuse("replace", lambda _: True)
    cache.put(name, [1, 2])
    refuse("unlink", lambda _: True)
    cache.trim(0)
    assert refused and cache.get(name) == [1, 2] and list(files(tmp_path)) == [f"{name[:2]}/{name}"]


def test_an_asset_waits_for_a_scanner(tmp_path, monkeypatch, refuse):
    monkeypatch.setenv("REPORTGEN_CACHE_DIR", str(tmp_path))
    refused = refuse("replace", lambda path: path.suffix == ".part", times=2)
    assert cached_asset("a.js", lambda: b"made").read_bytes() == b"made" and len(refused) == 2


@pytest.mark.parametrize(("windows", "mode"), [(False, 0o700), (True, 0o777)])
def test_on_windows_the_package_is_not_made_in_a_private_folder(tmp_path, monkeypatch, windows, mode):
    modes, mkdir = {}, os.mkdir
    monkeypatch.setattr(publishing, "_WINDOWS", windows)
    monkeypatch.setattr(
        os, "mkdir", lambda path, mode: (modes.setdefault(Path(path).name, mode), mkdir(path, mode))
    )
    with publishing.stage(tmp_path / "package", [], print):
        assert (modes[".package.building"], modes["new"]) == (mode, 0o777)


def access_list(*flags):
    """An ACL with an entry for Everyone for each of these flags."""
    everyone = bytes.fromhex("010100000000000100000000")
    entries = b"".join(struct.pack("<BBHI", 0, flag, 20, 0x1F01FF) + everyone for flag in flags)
    return struct.pack("<BBHHH", 2, 0, 8 + len(entries), len(flags), 0) + entries


@pytest.mark.parametrize(
    ("control", "entries", "expected"),
    [
        (0x9004, access_list(3), 0x80000004),
        (0x8004, access_list(0x13, 3), 0x20000004),
        (0x8004, access_list(0x10), 0),
    ],
)
def test_on_windows_a_closed_edition_keeps_its_own_access_list(
    tmp_path, monkeypatch, control, entries, expected
):
    closed, given = tmp_path / "package/closed", []

    def get(path, _what, buffer, *_):
        own = (control, entries) if path == str(closed) else (0x8004, access_list(0x13))
        buffer.raw = struct.pack("<BBHIIII", 1, 0, own[0], 0, 0, 0, 20) + own[1]
        return 1

    def put(path, _type, what, _owner, _group, entries, _audit):
        given.append((Path(path).name, what.value, entries))
        return 0

    library = SimpleNamespace(GetFileSecurityW=get, SetNamedSecurityInfoW=put)
    monkeypatch.setattr(access_lists, "_library", lambda: library)
    monkeypatch.setattr(publishing, "_WINDOWS", True)
    closed.mkdir(parents=True)
    (closed / "manifest.json").write_text('{"generator": "reportgen", "outputs": {}}')
    with publishing.stage(closed.parent, ["open", "closed"], print):
        assert given == ([("closed", expected, entries)] if expected else [])
    if expected:
        library.SetNamedSecurityInfoW = lambda *_: 5
        with (
            pytest.raises(OSError, match="Windows error 5"),
            publishing.stage(closed.parent, ["closed"], print),
        ):
            pass


def test_a_workers_memory_is_what_psutil_says_on_any_system(monkeypatch):
    monkeypatch.setattr(worker.psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=123))
    assert worker._resident_bytes() == 123


@pytest.mark.parametrize("code", [errno.EROFS, errno.EACCES])
def test_a_read_only_cache_is_a_warning_and_no_part_of_the_package(study, steps, new_cache, refuse, code):
    home = new_cache()
    refuse("touch", lambda path: path.is_relative_to(home), code=code)
    built = build(study, TABLE, strict=True)
    (warning,) = built.warnings
    assert f"{home} cannot be written" in warning and "REPORTGEN_CACHE_DIR" in warning
    assert verify(built.folder) and manifest(built.folder)["warnings"] == []
    steps.clear()
    assert check(study.write(TABLE)).warnings == (warning,) and "computing.compute" in steps


def test_a_looping_link_is_refused_as_the_output_and_as_the_cache(study, tmp_path, monkeypatch):
    loop = tmp_path / "loop"
    loop.symlink_to(loop)
    for output in (loop, loop / "package"):
        with pytest.raises(InputError, match="leads back to itself"):
            build(study, output=output)
    monkeypatch.setenv("REPORTGEN_CACHE_DIR", str(loop))
    with pytest.raises(InputError, match="the cache folder cannot be used"):
        build(study)


def test_without_pango_a_pdf_is_refused_before_any_output_is_computed(study, steps, new_cache, monkeypatch):
    new_cache()
    monkeypatch.setattr(weasy, "_library", lambda: (_ for _ in ()).throw(InputError(weasy._NO_PANGO)))
    with pytest.raises(InputError, match="--format html,rtf") as raised:
        build(study, TABLE, TEXT, formats="html,pdf")
    assert len(raised.value.problems) == 1 and "computing.compute" not in steps


def test_without_pango_the_site_and_rtf_are_built(study, tmp_path):
    (tmp_path / "weasyprint.py").write_text("raise OSError(\"cannot load library 'libpango-1.0-0'\")")
    path = os.pathsep.join([str(tmp_path), str(Path(reportgen.__file__).parents[1])])
    arguments = "build", study.write(TABLE, TEXT), "--format=html,rtf", "--jobs=1", "--strict"
    process = start("-m", "reportgen", *arguments, PYTHONPATH=path)
    errors = process.communicate()[1]
    assert process.returncode == 0, errors
    found = files(study.folder / "package")
    assert (
        b"All is well." in found["rtf/note.rtf"]
        and b"63.5" in found["rtf/ages.rtf"]
        and "index.html" in found
    )


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_under_a_limit_on_address_space_a_figure_names_it_and_leaves_no_c_trace(study):
    limited = (
        "import resource as r, sys; r.setrlimit(r.RLIMIT_AS, (2**34, 2**34)); r.setrlimit(r.RLIMIT_CORE, (0, 0));"
        "from reportgen.cli import main; sys.exit(main())"
    )
    process = start(
        "-c",
        limited,
        "build",
        study.write(FIGURE | {"title": "Limited"}),
        "--format=html",
        "--jobs=1",
        "--no-cache",
    )
    errors = process.communicate()[1]
    assert process.returncode == 1
    assert 'output "alt": `ulimit -v` limits each process to 16.0 GB' in errors
    assert "Fatal" not in errors and "stack trace" not in errors and "--jobs" not in errors


def test_too_many_outputs_are_a_warning(study, monkeypatch):
    monkeypatch.setattr(limits, "OUTPUTS", 2)
    (warning,) = build(study, *(TEXT | {"id": f"many-{n}"} for n in range(3))).warnings
    assert "has 3 outputs. Past 2," in warning


def test_in_a_very_long_report_a_side_bar_lists_only_the_pages_nearby(study, new_cache, monkeypatch):
    new_cache()
    monkeypatch.setattr(pages, "_MOST_LISTED", 10)
    monkeypatch.setattr(pages, "_NEARBY", 2)
    found = files(build(study, *(TEXT | {"id": f"n{n}"} for n in range(20))).folder)

    def listed(name):
        return [n for n in range(20) if f'outputs/n{n}.html"'.encode() in found[name]]

    assert listed("index.html") == list(range(20))
    for n in range(20):
        near = listed(f"outputs/n{n}.html")
        assert set(range(max(n - 2, 0), min(n + 3, 20))) <= set(near) and len(near) <= 6
