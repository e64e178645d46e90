import asyncio
import csv
import hashlib
import io
import re

import numpy as np
import pandas as pd
import pdfplumber
import pytest
import vl_convert

import reportgen
from reportgen import InputError
from reportgen.builder import blobs, output_steps
from reportgen.builder.blobs import Blob, write_files
from reportgen.builder.building import check
from reportgen.builder.failures import BuildError
from reportgen.builder.steps.computing import results_file
from reportgen.render import spreadsheet
from tests.builder.samples import ARMS, FIGURE, TABLE, TEXT, differing, manifest, subjects
from tests.fonts import installed_only
from tests.packages import files

pytestmark = pytest.mark.usefixtures("steps")
EDITIONS = ["open", "closed"]
NO_GLYPH = "\u0378"


def pdf_text(path):
    with pdfplumber.open(path) as pdf:
        return " ".join(" ".join(page.extract_text() for page in pdf.pages).split())


def test_a_package_holds_every_format_and_its_proof(study):
    path = study.write(TABLE, FIGURE, TEXT)
    built = reportgen.build(path, formats=["html", "pdf", "rtf"])
    assert built.folder == study.folder / "package"
    found = files(built.folder)
    expected = {"index.html", "report.pdf", "pdf/ages.pdf", "rtf/alt.rtf", "pdf/data-notes.pdf"}
    assert expected <= found.keys()
    assert any(re.fullmatch(r"figures/alt/.*\.gif", name) for name in found)
    assert b"Placebo,AGE,,mean,45\n" in found["results/ages.csv"]
    assert b"Zorvimab,AGE,,mean,63.5\n" in found["results/ages.csv"]
    assert found["results/note.csv"] == b"arm,statistic,value\n"
    notices = " ".join(found["licences.txt"].decode().split())
    assert "SIL OPEN FONT LICENSE Version 1.1" in notices and "OTHER DEALINGS IN THE FONT SOFTWARE" in notices
    assert "University of Washington" in notices and "Mike Bostock" in notices
    assert f"vega@{vl_convert.get_vega_version()}," in notices, "Run scripts/make_notices.py."

    record = manifest(built.folder)
    del found["manifest.json"]
    assert record["outputs"] == {name: hashlib.sha256(data).hexdigest() for name, data in found.items()}
    adsl = hashlib.sha256(subjects().encode()).hexdigest()
    assert record["inputs"]["data"]["adsl.csv"] == adsl
    assert record["inputs"]["study_file"] == {"study.yaml": hashlib.sha256(path.read_bytes()).hexdigest()}
    assert record["versions"]["pandas"] == pd.__version__
    assert adsl in found["outputs/build-record.html"].decode()
    assert adsl in pdf_text(built.folder / "pdf/build-record.pdf")
    assert "no warnings" in pdf_text(built.folder / "report.pdf")
    assert not [name for name, data in files(built.folder).items() if bytes(study.folder.parent) in data]


def test_only_and_format_narrow_the_package(study):
    path = study.write(TABLE, FIGURE, TEXT)
    found = files(reportgen.build(path, formats="rtf", only=["AGES", "note"]).folder)
    assert sorted(found) == [
        "manifest.json",
        "results/ages.csv",
        "results/note.csv",
        "rtf/ages.rtf",
        "rtf/note.rtf",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"formats": "html,docx"}, 'no format "docx"'),
        ({"formats": []}, "no format"),
        ({"only": "agse"}, 'Did you mean "ages"'),
        ({"jobs": 0}, "--jobs must be 1 or more"),
        ({"edition": "open"}, "has no editions"),
    ],
)
def test_bad_arguments(study, arguments, message):
    with pytest.raises(InputError, match=message):
        reportgen.build(study.write(TABLE), **arguments)
    assert sorted(path.name for path in study.folder.iterdir()) == ["data", "study.yaml"]


def test_an_appendix_s_id_is_taken(study):
    with pytest.raises(InputError, match=r"study.yaml:\d+: .*reserved"):
        reportgen.build(study.write(TABLE | {"id": "data-notes"}))


def test_the_problems_of_all_outputs_come_at_once(study, steps):
    path = study.write(TABLE | {"where": "HEIGHT > 1"}, TEXT, FIGURE | {"dataset": "adxx"})
    problems = check(path).problems
    assert [re.search(r'output "(\w+)"', problem.message)[1] for problem in problems] == ["ages", "alt"]
    assert not [step for step in steps if step.startswith("rendering")]
    with pytest.raises(InputError) as raised:
        reportgen.build(path, formats="html")
    assert raised.value.problems == problems
    assert not (study.folder / "package").exists()


@pytest.fixture
def no_fonts(tmp_path):
    with installed_only(tmp_path / "fonts"):
        yield


def test_warnings_are_listed_with_their_outputs_and_fail_a_strict_build(study, no_fonts):
    path = study.but(study={"id": "T", "text": "Cover \u0379"}).write(
        TABLE | {"title": f"<b>{NO_GLYPH}"}, TEXT
    )
    built = reportgen.build(path)
    own, *_, general = manifest(built.folder)["warnings"]
    assert "U+0378" in own["message"] and own["outputs"] == ["ages"]
    assert "U+0379" in general["message"] and general["outputs"] == []
    assert built.warnings[0].endswith("[ages]")
    page = (built.folder / "outputs/data-notes.html").read_text()
    assert "U+0378" in page and "U+0379" in page and "<b>" not in page
    with pytest.raises(InputError, match="--strict"):
        reportgen.build(path, study.folder / "strict", strict=True)
    assert not (study.folder / "strict").exists()


def test_the_date_comes_from_the_study_file_or_the_environment(study, monkeypatch):
    def date(study):
        return manifest(reportgen.build(study.write(TEXT), formats="html").folder)["date"]

    assert date(study) is None
    monkeypatch.setenv("SOURCE_DATE_EPOCH", str(365 * 86400 - 1))
    assert date(study) == "1970-12-31"
    assert date(study.but(study={"id": "T", "date": "2014-02-03"})) == "2014-02-03"
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "today")
    with pytest.raises(InputError, match="SOURCE_DATE_EPOCH"):
        date(study)


def test_the_open_edition_does_not_change_with_the_arms(study):
    (study.folder / "placebo.md").write_text("Zorvimab is new.")
    path = study.but(editions=EDITIONS).write(TABLE, FIGURE, TEXT | {"text": "placebo.md"})
    package = reportgen.build(path).folder
    assert sorted(entry.name for entry in package.iterdir()) == ["closed", "open"]
    before, record, closed = files(package / "open"), manifest(package / "open"), files(package / "closed")
    assert b"Open edition: arms pooled" in before["index.html"]
    assert b"Closed edition: by arm" in closed["index.html"]
    assert not [name for name, data in before.items() if re.search(rb"(?i)zorvimab|placebo", data)]
    assert "zorvimab" not in pdf_text(package / "open/report.pdf").lower()

    (study.folder / "data/adsl.csv").write_text(subjects(ARMS[3:] + ARMS[:3]))
    reportgen.build(path, edition="open")
    assert differing(before, files(package / "open")) == ["manifest.json"]
    again = manifest(package / "open")
    assert again["inputs"]["data"].pop("adsl.csv") != record["inputs"]["data"].pop("adsl.csv")
    assert again == record
    assert files(package / "closed") == closed


def test_no_edition_is_published_unless_all_are_whole(study):
    both = study.but(editions=EDITIONS)
    before = files(reportgen.build(both.write(TEXT), formats="html").folder)
    with pytest.raises(InputError, match="HEIGHT"):
        reportgen.build(
            both.write(TABLE, FIGURE | {"edition": "closed", "where": "HEIGHT > 1"}), formats="html"
        )
    assert files(study.folder / "package") == before


def test_a_long_output_is_printed_in_runs_that_keep_their_order(study, steps, monkeypatch):
    monkeypatch.setattr(output_steps, "_RUN_SECONDS", 1e-6)
    package = reportgen.build(study.write(TABLE | {"by": "SEX", "text": "Lead words."}), formats="pdf").folder
    assert steps.count("rendering.pdf_part") >= 2
    text = pdf_text(package / "pdf/ages.pdf")
    assert text.count("Lead words.") == 1
    assert text.index("Lead words.") < text.index("(2 of 2)")


def test_a_fault_in_the_study_s_template_has_its_line(study):
    (study.folder / "look/site").mkdir(parents=True)
    path = study.but(layout={"templates": "look"}).write(TEXT)
    for fault in ("{{ nothing.here }}", "{% if %}"):
        (study.folder / "look/site/front.html").write_text(f"<p>\n{fault}")
        with pytest.raises(InputError, match=r"site/front\.html:2: "):
            reportgen.build(path, formats="html")


def test_an_override_in_the_wrong_folder_is_a_warning(study):
    (study.folder / "look").mkdir()
    (study.folder / "look/custom.css").write_text("h1 { color: teal }")
    built = reportgen.build(study.but(layout={"templates": "look"}).write(TEXT), formats="html")
    assert [text for text in built.warnings if "Move it to pdf/custom.css or site/custom.css" in text]


def test_a_template_that_links_out_of_the_study_is_refused(study, tmp_path):
    (tmp_path / "private.css").write_text("secret")
    (study.folder / "look/site").mkdir(parents=True)
    (study.folder / "look/site/custom.css").symlink_to(tmp_path / "private.css")
    with pytest.raises(InputError, match="is a link"):
        reportgen.build(study.but(layout={"templates": "look"}).write(TEXT), formats="html")


def test_it_builds_inside_a_running_event_loop_as_in_a_notebook(study):
    async def cell():
        return reportgen.build(study.write(TEXT), formats="html")

    assert (asyncio.run(cell()).folder / "index.html").is_file()


@pytest.mark.parametrize("name", ["../x", "/x", "a/../../x", "a\\..\\..\\x", "C:x"])
def test_no_name_leads_out_of_the_package(tmp_path, name):
    with pytest.raises(BuildError, match="outside the package"):
        write_files(
            {name.replace("/x", f"{tmp_path}/x") if name == "/x" else name: Blob.of(b"")}, tmp_path / "p/q"
        )
    assert not files(tmp_path)


def test_a_results_file_is_read_back_as_it_was(monkeypatch):
    monkeypatch.setattr(spreadsheet, "_ROWS_AT_ONCE", 2)
    texts = ["a,b", 'say "x"', "one\ntwo", "one\rtwo", "頭痛"]
    numbers = pd.DataFrame({"term, in full": pd.Categorical(texts), "record": pd.array([1, None, 3, 4, 5])})
    assert list(csv.reader(io.StringIO(results_file(numbers).decode(), newline=""))) == [
        ["term, in full", "record"],
        *map(list, zip(texts, ["1", "", "3", "4", "5"], strict=True)),
    ]


def test_whole_numbers_have_no_fraction_and_others_keep_every_digit():
    numbers = pd.DataFrame(
        {
            "level": ["1.0", "=A1", None, "x", "y"],
            "day": [7.0, np.nan, -2.0, 0.5, 1.0],
            "mixed": [3.0, "a", 2.5, None, 4],
            "value": [86.0, 0.1 + 0.2, np.nan, 1e300, -0.0],
        }
    )
    assert results_file(numbers).decode().splitlines()[1:] == [
        "1.0,7,3,86", "'=A1,,a,0.30000000000000004", ",-2,2.5,", "x,0.5,,1e+300", "y,1,4,0",
    ]  # fmt: skip


def test_large_displays_wait_on_disk_and_give_the_same_package(study, new_cache, monkeypatch, tmp_path):
    path, aside, set_aside = study.write(TABLE, FIGURE), [], blobs.Blob.set_aside
    in_memory = reportgen.build(path, tmp_path / "one", formats="html").folder
    new_cache()
    monkeypatch.setattr(blobs, "_LARGE", 1)
    monkeypatch.setattr(blobs.Blob, "set_aside", lambda *given: aside.append(set_aside(*given)) or aside[-1])
    assert not differing(
        files(in_memory), files(reportgen.build(path, tmp_path / "other", formats="html").folder)
    )
    assert aside and not any(blob.stored.exists() for blob in aside)
