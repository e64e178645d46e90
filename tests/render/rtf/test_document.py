import base64
import io
import re
import shutil
import subprocess
from dataclasses import replace

import pdfplumber
import pytest
from PIL import Image

from reportgen.model import Layout, Text
from reportgen.render import rtf
from reportgen.render.pdf import weasy
from reportgen.render.rtf.syntax import escape, runs, start
from tests.fonts import packaged_font_only
from tests.render.pdf import reading, samples


def test_any_text_is_escaped():
    # U+1D6FC is the UTF-16 pair D835 DEFC, which RTF writes as signed numbers.
    assert escape("{\\par}\nµ頭\U0001d6fc") == r"\{\\par\}\line \u181?\u-26579?\u-10187?\u-8452?"


def test_a_right_to_left_phrase_is_a_run_of_its_own_with_its_brackets():
    assert runs("Rx א (ב) ok") == r"Rx {\rtlch\af0 \u1488? (\u1489?)} ok"
    assert runs("א", r"\b") == r"{\rtlch\af0\ab\b \u1488?}"
    assert r"\rtlch\afs18\ltrch" in start(9)


@pytest.mark.parametrize("landscape", [False, True])
def test_without_pango_a_table_breaks_at_the_same_rows_and_text_loses_nothing(
    tmp_path, monkeypatch, landscape
):
    table = samples.output(samples.listing(130), landscape=landscape)
    prose = samples.output(Text("".join(f"<p>Paragraph {n}.</p>" for n in range(100))), landscape=landscape)

    def pages(made, pattern):
        written = rtf.render(made, samples.IDENTITY, Layout(), tmp_path).decode()
        return [re.findall(pattern, page) for page in written.split(r"\pagebb")]

    expected = pages(table, r"R\d+r")
    monkeypatch.setattr(weasy, "available", lambda: False)
    monkeypatch.delattr(weasy, "draw")
    assert pages(table, r"R\d+r") == expected
    numbers = pages(prose, r"Paragraph (\d+)")
    assert len(numbers) > 1 and [int(n) for page in numbers for n in page] == list(range(100))


def test_heads_are_marked_to_repeat_and_groups_balance(tmp_path):
    written = rtf.render(
        samples.output(samples.event_table(3, 14)), samples.IDENTITY, Layout(), tmp_path
    ).decode()
    assert written.count(r"\pagebb") == 1
    assert written.count(r"\trhdr") == 4
    assert written.count("{") == written.count("}")


def test_text_keeps_its_pictures_definitions_and_alignment(tmp_path):
    Image.new("RGB", (96, 48)).save(file := io.BytesIO(), "JPEG")
    html = (
        f'<p><img src="data:image/jpeg;base64,{base64.b64encode(file.getvalue()).decode()}"></p>'
        '<dl><dt>SAE</dt><dd>Serious</dd></dl><table><tr><td align="right">12</td></tr></table>'
    )
    written = rtf.render(samples.output(Text(html)), samples.IDENTITY, Layout(), tmp_path).decode()
    assert r"\jpegblip\picw96\pich48\picwgoal1440\pichgoal720" in written  # an inch by a half
    assert r"{\b SAE}\par" in written
    assert re.search(r"\\qr\S* \{12\}", written)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_word_processor_shows_the_pages_of_the_pdf(tmp_path):
    odd = r"Боль {\b x} ≥ <b>"
    prose = "".join(f"<p>R{n}r <em>a</em> &lt;b&gt;</p><ol><li>R{n}0r</li></ol>" for n in range(100, 120))
    prose += "<table><thead><tr><th>R7r</th></tr></thead><tbody><tr><td>R8r</td></tr></tbody></table>"
    outputs = [
        samples.output(samples.event_table(4, 12, arms=10), id="wide", footnotes=(odd, "Long. " * 60)),
        samples.output(
            replace(samples.listing(130), groups=["A"] * 70 + ["B"] * 60), id="long", landscape=False
        ),
        samples.output(samples.figure(5), samples.listing(5), id="film", subtitle="Creatinine"),
        samples.output(samples.listing(30), id="text", text=Text(prose)),
    ]
    samples.draw_figures(outputs[2], tmp_path, (430, 280))
    samples.build(tmp_path, *outputs)
    for made in outputs:
        (tmp_path / f"{made.heading.id}.rtf").write_bytes(
            rtf.render(made, samples.IDENTITY, Layout(), tmp_path)
        )
    command = [
        "soffice",
        f"-env:UserInstallation={(tmp_path / 'office').as_uri()}",
        "--headless",
        "--convert-to",
        "pdf",
    ]
    subprocess.run(
        [*command, *tmp_path.glob("*.rtf")],
        cwd=tmp_path,
        env=packaged_font_only(),
        check=True,
        capture_output=True,
    )

    def marks(path):
        pattern = r"R\d+r|Term\d+x\d+|\(\d+ of \d+\)|Page \d+ of \d+|\(continued\)|Data as of|Source"
        return [sorted(re.findall(pattern, text)) for text in reading.texts(path)]

    for made in outputs:
        expected = marks(tmp_path / f"pdf/{made.heading.id}.pdf")
        assert len(expected) > 1
        assert marks(tmp_path / f"{made.heading.id}.pdf") == expected, made.heading.id
    assert odd in reading.texts(tmp_path / "wide.pdf")[0]
    with pdfplumber.open(tmp_path / "film.pdf") as read:
        assert [len(page.images) for page in read.pages] == [4, 1]


def test_three_rows_of_heads_are_merged_over_their_columns(tmp_path):
    written = rtf.render(samples.output(samples.dose_table()), samples.IDENTITY, Layout(), tmp_path).decode()
    rows = re.findall(r"\\trhdr(.*?)\\row", written, re.DOTALL)
    spans, groups, labels = ([int(edge) for edge in re.findall(r"\\cellx(\d+)", row)] for row in rows)
    assert spans == [labels[at] for at in (0, 1, 2, 8, 10)]
    assert groups == [labels[at] for at in (0, 2, 4, 6, 8, 9, 10)]
    assert [row.count(r"\clvmrg") for row in rows] == [0, 1, 3]
    assert "Drug A" in rows[0]


def test_a_bracket_after_a_line_break_stays_in_its_right_to_left_phrase():
    first, second = runs("א (ב\nג)").split(r"\line ")
    assert first == r"{\rtlch\af0 \u1488? (\u1489?}"
    assert second == r"{\rtlch\af0 \u8207?\u1490?)\u8207?}"
