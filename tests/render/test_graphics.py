"""A graphic in the PDF and in the RTF, read back by other programs."""

import re
import shutil
import struct
import subprocess

import pdfplumber
import pytest

from reportgen.model import Graphic, Layout
from reportgen.model.graphics import Labels, Polylines, Rectangles, Symbols
from reportgen.render import rtf
from reportgen.render.rtf.metafile import metafile
from tests.fonts import installed_only, packaged_font_only
from tests.render.pdf import samples

TRIANGLE = (((0, -1), (1, 1), (-1, 1), (0, -1)),)
GRAPHIC = Graphic(
    -100,
    -20,
    400,
    200,
    (
        Rectangles("#ff0000", [(0, 0, 200, 40)]),
        Polylines("#000000", 2, (10, 10), [[(0, 100), (200, 100)]]),
        Symbols(TRIANGLE, 20, "#00ff00", "#00ff00", 1, [(40, 140)]),
        Symbols((), 20, "#0000ff", "#0000ff", 1, [(160, 140)]),
        Labels("#000000", 12, False, "right", [(-10, 20, "Боль {a}\x07"), (-10, 60, "אב")]),
    ),
)


def assert_shows_the_graphic(path):
    """A pixel is three quarters of a point, so at 96 to the inch the page has the graphic's own pixels."""
    with pdfplumber.open(path) as pdf:
        (page,) = pdf.pages
        assert not page.images
        image = page.to_image(resolution=96).original.convert("RGB")
        (word,) = page.search("Боль {a}", regex=False)
    red = image.point(lambda level: 255 * (level > 127)).convert("RGB")
    places = [
        divmod(at, red.width)[::-1] for at, rgb in enumerate(red.get_flattened_data()) if rgb == (255, 0, 0)
    ]
    (left, top), (right, bottom) = places[0], places[-1]
    assert (right - left, bottom - top) == pytest.approx((200, 40), abs=2)

    def colour(x, y):
        return red.getpixel((left + x, top + y))

    assert [colour(40, 150), colour(26, 126), colour(160, 140), colour(142, 122)] == [
        (0, 255, 0), (255, 255, 255), (0, 0, 255), (255, 255, 255),
    ]  # fmt: skip
    assert [colour(x, 100)[0] for x in (5, 15, 25)] == [0, 255, 0]
    assert word["x1"] / 0.75 - left == pytest.approx(-10, abs=2)
    assert image.crop((left - 30, top + 48, left - 9, top + 62)).convert("L").getextrema()[0] < 100


def test_the_pdf_paints_it_and_its_text_can_be_searched(tmp_path):
    assert samples.build(tmp_path, samples.output(GRAPHIC)) == []
    assert_shows_the_graphic(tmp_path / "pdf/one.pdf")
    with pdfplumber.open(tmp_path / "pdf/one.pdf") as pdf:
        starts = {mark["text"]: mark["x0"] for mark in pdf.pages[0].chars}
    assert starts["ב"] < starts["א"]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_word_processor_draws_it_alike(tmp_path):
    (tmp_path / "one.rtf").write_bytes(
        rtf.render(samples.output(GRAPHIC), samples.IDENTITY, Layout(), tmp_path)
    )
    settings = f"-env:UserInstallation={(tmp_path / 'office').as_uri()}"
    command = ["soffice", settings, "--headless", "--convert-to", "pdf", "one.rtf"]
    subprocess.run(command, cwd=tmp_path, env=packaged_font_only(), check=True, capture_output=True)
    assert_shows_the_graphic(tmp_path / "one.pdf")


def test_the_metafile_is_whole_and_gives_its_size(tmp_path):
    written = rtf.render(samples.output(GRAPHIC), samples.IDENTITY, Layout(), tmp_path).decode()
    content = bytes.fromhex(re.search(r"\\emfblip\S*\\picwgoal6000\\pichgoal3000\s([^}]*)", written)[1])
    kinds, at = [], 0
    while at < len(content):
        kind, length = struct.unpack_from("<2I", content, at)
        assert length % 4 == 0
        kinds.append(kind)
        at += length
    assert (kinds[0], kinds[-1], at) == (1, 14, len(content))
    assert struct.unpack_from("<2I", content, 48) == (len(content), len(kinds))
    assert struct.unpack_from("<2i", content, 32) == (10583, 5292)  # 400 by 200 pixels, in 0.01 mm


def test_a_script_that_no_font_here_has_is_left_to_the_readers_fonts(tmp_path):
    with installed_only(tmp_path):
        content = metafile(
            Graphic(0, 0, 99, 20, (Labels("#000000", 10, False, "right", [(50, 15, "頭痛")]),))
        )
    start = content.index("頭痛".encode("utf-16-le"))
    assert struct.unpack_from("<2i", content, start - 40) == (600, 300)  # two ems before its right end
    assert struct.unpack_from("<2i", content, start + 4) == (200, 200)


def test_a_very_tall_graphic_keeps_within_the_metafiles_coordinates():
    content = metafile(Graphic(0, 0, 600, 6000, (Rectangles("#000000", [(0, 0, 600, 6000)]),)))
    assert struct.unpack_from("<8h", content, len(content) - 36) == (0, 0, 3000, 0, 3000, 30000, 0, 30000)
