import os
import pickle
import re
import subprocess
import sys
import zlib
from dataclasses import replace
from pathlib import Path

import pdfplumber
import pikepdf
import pytest

from reportgen.model import Display, Layout, Report, Text
from reportgen.render import fonts, pdf
from tests.render.pdf import reading, samples


def write_sample(root):
    """Pages: 1 cover, 2 contents, 3 section text, 4-5 events, 6-8 labs, 9 profiles, 10 notes."""
    link = Text(
        '<p>See <a data-output="labs">Figure 14.3</a> and <a href="https://example.org/a">this</a>.</p>'
    )
    events = samples.output(samples.event_table(3, 14), id="events", footnotes=("Counted once.",), text=link)
    displays = tuple(Display(key, f"Parameter {key}", (samples.figure(),)) for key in "abc")
    labs = replace(
        samples.output(id="labs", number="14.3", label="Figure", landscape=False), displays=displays
    )
    hidden = replace(
        samples.output(id="profiles", number="16.2"), displays=(Display("a", "", (), medium="screen"),)
    )
    notes = samples.output(Text("<p>No <em>warnings</em>.</p>"), id="notes", number="", label="")
    samples.draw_figures(labs, root, (300, 200))
    (root / "logo.png").write_bytes((root / "figures/labs/a.png").read_bytes())
    layout = Layout(
        header="Our header", footer="Our footer", confidentiality="Secret", logo=root / "logo.png"
    )
    sections = (
        samples.section("Events", events, number="1", text=Text("<p>About events.</p>")),
        samples.section("Laboratory", labs, hidden, number="2"),
    )
    runs = [
        [events],
        [replace(labs, displays=displays[:1]), replace(labs, displays=displays[1:])],
        [hidden],
        [notes],
    ]
    parts = {
        run[0].heading.id: [
            pickle.loads(
                pickle.dumps(pdf.render_part(made, samples.IDENTITY, layout, root, opens=made is run[0]))
            )
            for made in run
        ]
        for run in runs
    }
    assert (
        samples.assemble(Report(samples.IDENTITY, layout, sections, None, (notes.heading,)), parts, root)
        == ()
    )


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    write_sample(folder)
    return folder


@pytest.fixture(scope="module")
def texts(root):
    return reading.texts(root / "report.pdf")


def page_number(destination, file):
    assert destination[1] == "/XYZ" and destination[4] is None  # inherits the zoom
    return [page.obj.objgen for page in file.pages].index(destination[0].objgen) + 1


def test_every_page_has_its_number_edition_and_date(texts):
    assert len(texts) == 10
    for number, text in enumerate(texts, 1):
        for words in (
            f"Page {number} of 10",
            "Closed session",
            "Data as of 2024-01-31",
            "Our header",
            "Our footer",
            "Secret",
        ):
            assert words in text


def test_titles_heads_and_notes_repeat_and_outputs_count_their_own_pages(texts):
    for number, text in enumerate(texts[3:5], 1):
        for words in (
            f"Table 14.1: Title of events ({number} of 2)",
            "Safety population",
            "(N=86)",
            "Counted once.",
            "Source: ADAE",
        ):
            assert words in text
    assert "2 Laboratory" in texts[5] and "(1 of 3)" in texts[5]
    assert "Parameter c" in texts[7] and "(3 of 3)" in texts[7]
    assert "shown in the site" in texts[8]


def test_contents_links_and_bookmarks_agree(root, texts):
    starts = [3, 4, 6, 6, 9, 10, 10]
    assert [int(n) for n in re.findall(r"(?m)^(?:\d |Table|Figure|App|Title).* (\d+)$", texts[1])] == starts
    with pikepdf.open(root / "report.pdf") as file, file.open_outline() as outline:
        assert [page_number(link.Dest, file) for link in file.pages[1].Annots] == starts

        def flat(items, depth):
            for item in items:
                yield depth, item.title, page_number(item.destination, file)
                yield from flat(item.children, depth + 1)

        assert list(flat(outline.root, 1)) == [
            (1, "Cover", 1),
            (1, "Contents", 2),
            (1, "1 Events", 3),
            (2, "Table 14.1: Title of events", 4),
            (1, "2 Laboratory", 6),
            (2, "Figure 14.3: Title of labs", 6),
            (3, "Parameter a", 6),
            (3, "Parameter b", 7),
            (3, "Parameter c", 8),
            (2, "Table 16.2: Title of profiles", 9),
            (1, "Appendices", 10),
            (2, "Title of notes", 10),
        ]


def test_a_reference_is_a_link_over_its_words(root):
    with pikepdf.open(root / "report.pdf") as file, pdfplumber.open(root / "report.pdf") as read:
        inner, outer = file.pages[3].Annots
        assert page_number(inner.Dest, file) == 6
        assert outer.A.URI == "https://example.org/a"
        left, bottom, right, top = map(float, inner.Rect)
        assert (
            read.pages[3].crop((left + 1, 614 - top, right - 1, 610 - bottom)).extract_text() == "Figure 14.3"
        )


@pytest.mark.parametrize("name", ["report.pdf", "pdf/events.pdf"])
def test_files_meet_the_specification(root, name):
    with pikepdf.open(root / name) as file:
        assert file.pdf_version == "1.7" and not file.is_encrypted
        assert file.is_linearized and file.check_linearization() and file.check_pdf_syntax() == []
        assert (file.Root.PageMode, file.Root.Lang) == ("/UseOutlines", "en")
        assert str(file.docinfo.Title).startswith("SIM-001: ")
        assert not {"/Names", "/AA", "/OpenAction", "/AcroForm"} & set(file.Root.keys())
        regular = file.pages[0].Resources.Font["/Arimo-Regular"].DescendantFonts[0].FontDescriptor.FontFile2
        assert zlib.decompress(regular.read_raw_bytes()) == fonts.font_file("regular").read_bytes()
    assert [font for font in reading.fonts(root / name) if "Italic" not in font] == [
        "Arimo-Bold",
        "Arimo-Regular",
    ]
    with pdfplumber.open(root / name) as read:
        for page in read.pages:
            reading.assert_inside_margins(page)
            assert min(char["size"] for char in page.chars) >= 8.99


def test_an_output_alone_differs_only_in_its_page_numbers(root, texts):
    alone = reading.texts(root / "pdf/events.pdf")
    assert alone == [
        text.replace(f"Page {at + 3} of 10", f"Page {at} of 2") for at, text in enumerate(texts[3:5], 1)
    ]


def test_another_process_folder_zone_and_hash_seed_give_the_same_bytes(root, tmp_path):
    code = f"import tests.render.pdf.test_assembly as t; t.write_sample(t.Path({str(tmp_path)!r}))"
    environment = {**os.environ, "PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo", "LC_ALL": "C"}
    subprocess.run([sys.executable, "-c", code], check=True, env=environment, cwd=Path(__file__).parents[3])
    for path in root.rglob("*.pdf"):
        assert path.read_bytes() == (tmp_path / path.relative_to(root)).read_bytes(), path.name


def test_paper_watermark_and_subsets_follow_the_layout(tmp_path):
    layout = Layout(paper="a4", font_size=10, watermark="DRAFT", subset_fonts=True)
    samples.build(tmp_path, samples.output(samples.listing(3)), layout=layout)
    assert all(re.match(r"[A-Z]{6}\+Arimo", font) for font in reading.fonts(tmp_path / "report.pdf"))
    assert (tmp_path / "report.pdf").stat().st_size < 80_000
    with pdfplumber.open(tmp_path / "report.pdf") as read:
        assert [(round(p.width), round(p.height)) for p in read.pages] == [(595, 842), (595, 842), (842, 595)]
        for page in read.pages:
            assert "".join(char["text"] for char in page.chars if char["size"] > 40) == "DRAFT"


def test_long_names_and_long_contents_stay_inside_the_margins(tmp_path):
    long = "A long name of many words " * 8
    identity = replace(samples.IDENTITY, study="S" * 60, title=long, edition=long[:90])
    made = samples.output(samples.listing(2), subtitle=long, population=long, landscape=False)
    made = replace(made, heading=replace(made.heading, title=long))
    sections = (samples.section(long, made), *(samples.section(f"Empty {n}") for n in range(2)))
    samples.build(
        tmp_path, made, identity=identity, sections=sections, layout=Layout(header=long, footer=long)
    )
    with pdfplumber.open(tmp_path / "report.pdf") as read:
        assert len(read.pages) == 5
        for page in read.pages:
            reading.assert_inside_margins(page)
