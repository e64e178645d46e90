import hashlib
import os
import shutil
import tempfile

import pytest
from PIL import Image

import reportgen
from reportgen import cache, limits
from reportgen.builder import runner, versions
from reportgen.builder.building import check
from reportgen.builder.outputs import run
from reportgen.builder.steps import computing
from reportgen.data import readers
from reportgen.places import cache_home
from reportgen.render import fonts
from tests.builder.samples import AGES, FIGURE, TABLE, TEXT, differing, subjects, wait_until
from tests.packages import files

pytestmark = pytest.mark.usefixtures("steps")


def test_a_cached_build_equals_a_cold_one_after_each_change(study, new_cache, monkeypatch, tmp_path):
    folder, warm = study.folder, new_cache()
    (folder / "look/site").mkdir(parents=True)
    (folder / "look/pdf").mkdir()
    (folder / "note.md").write_text("First.")
    Image.new("RGB", (8, 8), "red").save(folder / "logo.png")
    study = study.but(layout={"templates": "look", "logo": "logo.png"})
    note = TEXT | {"text": "note.md"}
    path = study.write(TABLE, note)
    shipped = shutil.copytree(versions.shipped("report_templates"), tmp_path / "shipped")
    monkeypatch.setattr(versions, "shipped", lambda _: shipped)
    monkeypatch.setattr("reportgen.render.templates.shipped", lambda _: shipped)

    def other_code(salt):
        """Stands for a new version or a new font, with which the outputs come out otherwise."""
        monkeypatch.setattr(run, "_record_note", lambda *_: [f"Made with {salt}."])
        return lambda: salt

    changes = {
        "data": lambda: (folder / "data/adsl.csv").write_text(subjects(ages=[41, *AGES[1:]])),
        "options": lambda: study.write(TABLE | {"where": "AGE > 45"}, note),
        "text": lambda: (folder / "note.md").write_text("Later."),
        "logo": lambda: Image.new("RGB", (8, 8), "blue").save(folder / "logo.png"),
        "site template": lambda: (folder / "look/site/custom.css").write_text("p { color: red }"),
        "pdf template": lambda: (folder / "look/pdf/custom.css").write_text(":root { --ink: #003300 }"),
        "our templates": lambda: (shipped / "site/icon.svg").write_text("<svg/>"),
        "fonts": lambda: monkeypatch.setattr(fonts, "fingerprint", other_code("fonts")),
        "code": lambda: monkeypatch.setattr(runner, "package_key", other_code("code")),
    }
    for name, change in changes.items():
        formats = "pdf" if name in ("logo", "pdf template") else "html"
        new_cache(warm)
        before = files(reportgen.build(path, formats=formats).folder)
        change()
        cached = files(reportgen.build(path, formats=formats).folder)
        new_cache()
        assert (
            differing(cached, files(reportgen.build(path, tmp_path / "cold", formats=formats).folder)) == []
        ), name
        assert [file for file in differing(before, cached) if not file.endswith(("json", "record.html"))], (
            name
        )


def test_only_what_changed_is_done_again(study, steps):
    reportgen.build(study.write(TABLE, FIGURE), formats="html")
    steps.clear()
    reportgen.build(study.folder / "study.yaml", formats="html")
    assert steps == []
    reportgen.build(study.write(TABLE | {"footnotes": ["New."]}, FIGURE), formats="html")
    assert steps.count("computing.compute") == 1
    assert "rendering.draw" not in steps


def test_a_data_link_that_moves_is_followed(study):
    later = shutil.copytree(study.folder / "data", study.folder / "later")
    (later / "adsl.csv").write_text(subjects(ages=[46, *AGES[1:]]))
    link, path = study.folder / "current", study.but(data={"folder": "current"}).write(TABLE)
    for target, mean in (("data", 45), ("later", 46)):
        link.unlink(missing_ok=True)
        link.symlink_to(target)
        results = reportgen.build(path, formats="html").folder / "results/ages.csv"
        assert f"Placebo,AGE,,mean,{mean}\n" in results.read_text()


def test_a_new_data_file_is_noticed(study):
    path = study.write(TABLE)
    reportgen.build(path, formats="html")
    shutil.copy(study.folder / "data/adsl.csv", study.folder / "data/adsl.tsv")
    with pytest.raises(reportgen.InputError, match="would both be"):
        reportgen.build(path, formats="html")


def test_damaged_entries_are_made_again(study, new_cache):
    cache, path = new_cache(), study.write(TABLE)
    before = files(reportgen.build(path, formats="html").folder)
    entries = sorted(cache.glob("??/*"))
    assert entries
    for at, entry in enumerate(entries):
        content = entry.read_bytes()
        entry.write_bytes([b"", content[:-9], content.replace(b"Placebo", b"Plaxebo")][at % 3])
    assert differing(before, files(reportgen.build(path, formats="html").folder)) == []


def test_the_cache_is_bounded(study, new_cache, monkeypatch):
    cache = new_cache()
    monkeypatch.setattr(limits, "CACHE_BYTES", 20_000)
    reportgen.build(study.write(TABLE), formats="html")
    assert sum(entry.stat().st_size for entry in cache.glob("??/*")) <= 20_000


def test_the_cache_touches_only_what_it_made(study, new_cache, monkeypatch, tmp_path):
    shared, hashed = tmp_path / "shared", "ab" * 32
    own = ["dm/lb.sas7bdat", "qc/notes.txt", f"ab/{hashed}", "assets/logo.png"]
    for name in own:
        (shared / name).parent.mkdir(parents=True)
        (shared / name).write_text("mine")
    shared.chmod(0o775)
    new_cache(shared)
    home = cache_home()
    (home / "qc").symlink_to(shared / "qc")
    (home / "dm").mkdir()
    (home / "dm/later.txt").write_text("mine")
    monkeypatch.setattr(limits, "CACHE_BYTES", 0)
    assert check(study.write(TABLE)).problems == ()
    assert [(shared / name).read_text() for name in own] == ["mine"] * 4
    assert (shared.stat().st_mode & 0o777, home.stat().st_mode & 0o777) == (0o775, 0o700)
    assert sorted(path.name for path in home.glob("??/*") if path.stat().st_size) == [
        "later.txt",
        "notes.txt",
    ]


def test_a_user_s_folder_with_the_cache_s_name_is_not_taken_over(study, new_cache, tmp_path):
    own = tmp_path / "reportgen-cache"
    own.mkdir()
    own.chmod(0o755)
    new_cache(tmp_path)
    with pytest.raises(reportgen.InputError, match=r"did not make it.*REPORTGEN_CACHE_DIR"):
        check(study.write(TABLE))
    assert own.stat().st_mode & 0o777 == 0o755 and not list(own.iterdir())


def test_only_our_own_scratch_folders_are_cleared(study, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    for name in ("notes", "0123456789abcdef"):
        (tmp_path / f"reportgen-scratch-{name}/work").mkdir(parents=True)
        (tmp_path / f"reportgen-scratch-{name}/lock").touch()
    check(study.write(TEXT))
    assert [path.parent.name for path in tmp_path.glob("reportgen-scratch-*/work")] == [
        "reportgen-scratch-notes"
    ]


def overwrite(path, text):
    """As a copy that keeps the times does."""
    before = path.stat()
    path.write_text(text)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size


def test_the_data_checks_do_not_take_an_overwritten_file_for_one_that_cannot_be_read(
    study, new_cache, monkeypatch
):
    new_cache()
    events, read = study.folder / "data/adae.csv", readers.read
    events.write_text("USUBJID,AEDECOD,AESER\n1,Rash,N\n")

    def overwritten_first(path, *arguments):
        if path == events:
            overwrite(events, "USUBJID,AEDECOD,AESER\n1,Rash,Y\n")
        return read(path, *arguments)

    monkeypatch.setattr(readers, "read", overwritten_first)
    assert list(map(str, check(study.write(TEXT)).problems)) == [
        "adae.csv: changed during the build. Build again."
    ]


@pytest.mark.parametrize("reader", ["column_names", "read"])
def test_a_file_overwritten_during_the_build_is_not_kept_under_its_old_checksum(
    study, new_cache, monkeypatch, reader
):
    new_cache()
    data, path, read = study.folder / "data/adsl.csv", study.write(TABLE), getattr(readers, reader)
    original = data.read_text()

    def overwritten_first(*arguments):
        overwrite(data, subjects(ages=[46, *AGES[1:]]))
        return read(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(readers, reader, overwritten_first)
        with pytest.raises(reportgen.InputError, match=r"adsl\.csv.*changed during the build"):
            reportgen.build(path, formats="html")
    overwrite(data, original)
    results = reportgen.build(path, formats="html").folder / "results/ages.csv"
    assert "Placebo,AGE,,mean,45\n" in results.read_text()


def test_nor_is_an_output_whose_own_file_was_overwritten(study, new_cache, monkeypatch):
    new_cache()
    reference = study.folder / "weights.csv"
    reference.write_text("sex,age,l,m,s\n1,0,1,3.3,0.1\n")
    path = study.write({"kind": "growth_chart", "parameters": ["WEIGHT"], "reference": "weights.csv"})
    monkeypatch.setattr(
        computing, "compute", lambda *_: overwrite(reference, "sex,age,l,m,s\n1,0,1,9.9,0.1\n")
    )
    assert list(map(str, check(path).problems)) == ["weights.csv: changed during the build. Build again."]


def test_a_checksum_is_remembered_only_while_a_settled_file_keeps_its_stamp(tmp_path, monkeypatch):
    path = tmp_path / "adsl.csv"
    path.write_bytes(b"one")
    assert cache.recent_checksum(path) == hashlib.sha256(b"one").hexdigest()
    assert path not in cache.hashed
    monkeypatch.setattr(cache, "_SETTLING_NANOSECONDS", 20_000_000)
    wait_until(lambda: cache.recent_checksum(path) and path in cache.hashed)
    before = path.stat()
    path.write_bytes(b"two")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert cache.recent_checksum(path) == hashlib.sha256(b"two").hexdigest()
