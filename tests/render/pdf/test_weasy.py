import builtins
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pdfplumber
import pytest
from PIL import Image

from reportgen.errors import InputError
from reportgen.model import Layout, Text
from reportgen.render.pdf import weasy
from tests.render.pdf import reading, samples


@pytest.fixture
def own(tmp_path):
    (tmp_path / "templates/pdf").mkdir(parents=True)
    return tmp_path / "templates/pdf"


def build(own, *blocks, **settings):
    root = own.parents[1] / "package"
    layout = Layout(templates=own.parent, **settings)
    return samples.build(
        root, samples.output(*blocks or [samples.listing(2)]), layout=layout
    ), root / "report.pdf"


def test_a_study_overrides_a_template_its_pictures_and_the_colours(own):
    (own / "cover.html").write_text(
        '<h1>Our {{ identity.study }}</h1><img src="seal.jpg"><img src="{{ logo }}">'
    )
    Image.new("RGB", (20, 20), "red").save(own / "seal.jpg")
    (logo := own.parents[1] / "logo.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="60" height="20"><text y="15">Mark</text></svg>'
    )
    for colour, expected in [("red", (1, 0, 0)), ("#00ff00", (0, 1, 0))]:
        (own / "custom.css").write_text(f":root {{ --accent: {colour} }}")
        warnings, path = build(own, logo=logo)
        assert warnings == []
        with pdfplumber.open(path) as read:
            assert "Our SIM-001" in read.pages[0].extract_text() and len(read.pages[0].images) == 1
            assert "Mark" in read.pages[2].extract_text()
            for page, words in [(0, "Our"), (2, "Table 14.1")]:
                assert read.pages[page].search(words)[0]["chars"][0]["non_stroking_color"] == expected


def test_a_taller_header_leaves_fewer_rows_on_a_page(own):
    assert len(reading.texts(build(own, samples.listing(25))[1])) == 3
    (own / "custom.css").write_text(".frame header { height: 130pt }")
    assert len(reading.texts(build(own, samples.listing(25))[1])) == 4


def test_nothing_is_fetched_from_a_server_or_from_other_folders(own, tmp_path):
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    Image.new("RGB", (9, 9)).save(outside := tmp_path / "outside.png")
    (own / "link.png").symlink_to(outside)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        sources = [
            f"http://127.0.0.1:{server.server_port}/a.png",
            outside.as_uri(),
            "%2e%2e/%2e%2e/outside.png",
            "link.png",
        ]
        warnings, path = build(own, Text("".join(f'<img src="{source}">' for source in sources)))
        server.shutdown()
    assert requests == []
    assert len(warnings) == 4 and all("templates' folder" in warning for warning in warnings)
    with pdfplumber.open(path) as read:
        assert not any(page.images for page in read.pages)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("cover.html", "\n{% if %}", "pdf/cover.html:2"),
        ("cover.html", "{{ identity.nothing }}", "pdf/cover.html:1: .*nothing"),
        ("cover.html", "\n{{ identity.study + 1 }}", "pdf/cover.html:2: "),
        ("cover.html", "Étude", "pdf/cover.html: is not UTF-8"),
        ("frame.html", "<p>Bare</p>", 'id="body"'),
        ("custom.css", ":root { --rule: thick }", "pdf/custom.css:1: --rule must be a plain colour"),
    ],
)
def test_a_faulty_override_is_named(own, name, content, message):
    (own / name).write_text(content, "cp1252")
    with pytest.raises(InputError, match=message):
        build(own)


def test_without_pango_the_error_gives_the_commands(monkeypatch):
    real = builtins.__import__

    def failing(name, *rest):
        if name == "weasyprint":
            raise OSError("cannot load library 'libpango-1.0-0'")
        return real(name, *rest)

    monkeypatch.setattr(builtins, "__import__", failing)
    with pytest.raises(InputError, match=r"(?s)apt-get install libpango.*brew install pango.*pacman -S"):
        weasy._library.__wrapped__()
