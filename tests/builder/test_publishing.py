import errno
import os
from pathlib import Path

import pytest

import reportgen
from reportgen import InputError
from reportgen.builder import publishing
from reportgen.builder.failures import BuildError
from reportgen.builder.manifest import verify
from reportgen.cache import Cache
from tests.builder.samples import FIGURE, TABLE, TEXT
from tests.packages import files

pytestmark = pytest.mark.usefixtures("steps")


def build(study, *outputs, **arguments):
    return reportgen.build(study.write(*outputs or [TEXT]), formats="html", **arguments).folder


def entries(folder):
    return sorted(path.name for path in folder.iterdir())


def full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("name", ["thesis.docx", "manifest.json", "open/notes.txt"])
@pytest.mark.parametrize("editions", [[], ["open", "closed"]])
def test_a_folder_that_is_not_ours_is_refused_before_any_work(study, steps, name, editions):
    own = study.folder / "package" / name
    own.parent.mkdir(parents=True)
    own.write_text('{"outputs": {}}')
    with pytest.raises(InputError, match="did not make"):
        build(study.but(editions=editions), TABLE)
    assert files(study.folder / "package") == {name: b'{"outputs": {}}'}
    assert "computing.compute" not in steps


def test_other_unfit_targets(study):
    package = build(study)
    targets = {
        study.folder: "the build needs",
        study.folder / "data": "the build needs",
        package / "inner": "inside the package",
        study.folder / "note.txt": "is a file",
        study.folder / "note.txt/package": "cannot write",
    }
    (study.folder / "note.txt").touch()
    for target, message in targets.items():
        with pytest.raises(InputError, match=message):
            build(study, output=target)
    (study.folder / "data").rename(package / "data")
    with pytest.raises(InputError, match="the build needs"):
        build(study.but(data={"folder": "package/data"}))


def test_added_files_stay_changed_ones_are_set_aside_and_stale_ones_go(study):
    package = build(study, TABLE, TEXT)
    (package / ".htaccess").write_text("Require valid-user")
    (package / "results/note.csv").write_text("my remarks")
    package.chmod(0o750)
    build(study, TEXT)
    assert (package / ".htaccess").read_text() == "Require valid-user"
    assert package.stat().st_mode & 0o777 == 0o750
    assert entries(package / "results") == ["note.csv"]
    assert files(study.folder / "package.kept-1") == {"results/note.csv": b"my remarks"}
    assert entries(study.folder) == ["data", "package", "package.kept-1", "study.yaml"]


def test_a_package_by_arm_gives_way_to_editions_whole(study):
    package = build(study)
    (package / "minutes.txt").write_text("unblinded")
    build(study.but(editions=["open", "closed"]), edition="open")
    assert entries(package) == ["open"]
    assert files(study.folder / "package.kept-1") == {"minutes.txt": b"unblinded"}
    (package / "agenda.txt").touch()
    build(study.but(editions=["open", "closed"]))
    assert entries(package) == ["agenda.txt", "closed", "open"]
    (package / "agenda.txt").unlink()
    assert verify(build(study)) and "open" not in entries(package)


def test_the_cache_may_not_lie_in_the_package(study, new_cache):
    new_cache(build(study) / "cache")
    with pytest.raises(InputError, match="the build needs"):
        build(study, TABLE)
    assert list(files(study.folder / "package/cache")) == ["reportgen-cache/CACHEDIR.TAG"]


def test_a_closed_edition_stays_locked(study):
    both = study.but(editions=["open", "closed"])
    closed = build(both) / "closed"
    closed.chmod(0o700)
    (closed / ".htaccess").touch()
    for edition in (None, "closed"):
        build(both, edition=edition)
        assert closed.stat().st_mode & 0o777 == 0o700 and (closed / ".htaccess").exists()


@pytest.mark.parametrize("mask", [0o022, 0o027])
def test_permissions_follow_the_umask(study, mask):
    before = os.umask(mask)
    try:
        package = build(study.but(editions=["open"]))
    finally:
        os.umask(before)
    modes = {(path.is_dir(), path.stat().st_mode & 0o777) for path in [package, *package.rglob("*")]}
    assert modes == {(True, 0o777 & ~mask), (False, 0o666 & ~mask)}


@pytest.mark.parametrize("where", ["package", "worker"])
def test_a_full_disk_leaves_the_last_package(study, monkeypatch, where):
    before = files(build(study))
    write = Path.write_bytes

    def write_until_full(path, content):
        return (
            full()
            if path.name == "index.html" and (".building" in str(path)) == (where == "package")
            else write(path, content)
        )

    monkeypatch.setattr(Path, "write_bytes", write_until_full)
    with pytest.raises(BuildError, match="No space left") as raised:
        build(study, TABLE | {"title": where})
    assert "Traceback" not in str(raised.value)
    assert files(study.folder / "package") == before
    assert entries(study.folder) == ["data", "package", "study.yaml"]


@pytest.mark.parametrize("name", ["ids-*.js", "*.png", "pdf/alt.pdf"])
def test_a_file_that_cannot_be_written_while_its_output_is_rendered_stops_the_build(study, monkeypatch, name):
    write = Path.write_bytes

    def write_all_but_one(path, content):
        return full() if ".building" in str(path) and path.match(name) else write(path, content)

    monkeypatch.setattr(Path, "write_bytes", write_all_but_one)
    with pytest.raises(BuildError, match="No space left"):
        reportgen.build(study.write(TABLE, FIGURE | {"animate": False}))
    assert entries(study.folder) == ["data", "study.yaml"]


def test_a_cache_with_no_room_for_results_does_not_stop_a_build(study, monkeypatch):
    monkeypatch.setattr(Cache, "_write", full)
    assert verify(build(study))


def test_without_an_atomic_exchange_a_swap_that_stops_half_way_is_undone(study, monkeypatch):
    monkeypatch.setattr(publishing, "_exchange", lambda *_: False)
    build(study)
    package = build(study, TABLE)
    before = files(package)
    assert "results/ages.csv" in before and "results/note.csv" not in before
    rename = Path.rename
    monkeypatch.setattr(Path, "rename", lambda old, new: full() if old.name == "new" else rename(old, new))
    with pytest.raises(BuildError):
        build(study)
    assert files(package) == before

    # What a kill between the two renames leaves.
    (study.folder / ".package.building").mkdir()
    package.rename(study.folder / ".package.building/old-")
    with pytest.raises(InputError, match="HEIGHT"):
        build(study, TABLE | {"where": "HEIGHT > 1"})
    assert files(package) == before


def test_added_folders_stay_with_their_permissions(study):
    package = build(study)
    (package / "minutes/drafts").mkdir(parents=True)
    (package / "minutes/closed.txt").write_text("unblinded")
    (package / "minutes").chmod(0o700)
    build(study, TABLE)
    assert entries(package / "minutes") == ["closed.txt", "drafts"]
    assert (package / "minutes").stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("link", [False, True])
def test_a_user_s_folder_in_the_place_of_the_stage_is_left_alone(study, link):
    stage = study.folder / ".package.building"
    own = study.folder / "own" if link else stage
    name = "new/notes.txt" if link else "qc/notes.txt"
    (own / name).parent.mkdir(parents=True)
    (own / name).write_text("mine")
    own.chmod(0o755)
    if link:
        stage.symlink_to(own)
    with pytest.raises(InputError, match="did not make it"):
        build(study)
    assert files(own) == {name: b"mine"} and own.stat().st_mode & 0o777 == 0o755
