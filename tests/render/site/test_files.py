"""What is written, read without a browser."""

import json
import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reportgen import model as m
from reportgen.places import cache_home
from reportgen.render import site
from reportgen.render.site.assets import vega
from reportgen.render.site.data import CodedColumn, script
from reportgen.render.site.digits import Digits
from reportgen.render.site.prose import prose_html
from tests.packages import files
from tests.render.site import sample


def unpacked(packed):
    return [packed["values"][code] for code in packed["codes"]] if isinstance(packed, dict) else packed


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.floats())
    | st.lists(st.sampled_from([0.1, 2.0, np.nan]))
    | st.lists(st.booleans())
    | st.lists(st.none() | st.text(st.characters(codec="utf-8", min_codepoint=1), max_size=3))
)
def test_a_column_reaches_the_browser_unchanged(values):
    text = script(CodedColumn(values).packed()).decode("ascii")
    received = unpacked(json.loads(text.removeprefix("Reportgen.receive(").removesuffix(");\n")))
    assert received == [None if isinstance(v, float) and not np.isfinite(v) else v for v in values]


@pytest.mark.parametrize(
    ("text", "head", "tail"),
    [("12 (3.4)", "12", " (3.4)"), ("-0.5", "-0", ".5"), ("<0.1", "&lt;0", ".1"), ("1,177.3", "1,177", ".3")],
)
def test_numbers_split_after_the_units_digit(text, head, tail):
    assert Digits(4, 5).html(text) == f'<span class="h4">{head}</span><span class="t5">{tail}</span>'


def test_the_same_report_gives_the_same_bytes(package, tmp_path):
    assert files(sample.build(tmp_path, sample.outputs())) == files(package)


def test_a_part_is_picklable_and_writes_only_its_own_folder(tmp_path):
    part = site.render_part(
        sample.output("people", sample.profiles(5), sample.events()), sample.LAYOUT, tmp_path
    )
    assert pickle.loads(pickle.dumps(part)) == part
    assert {name.rpartition("/")[0] for name in files(tmp_path)} == {"outputs/people"}


def test_every_page_names_its_edition_and_has_nothing_inline(package):
    pages = [content.decode() for name, content in files(package).items() if name.endswith(".html")]
    assert len(pages) == 10
    for html in pages:
        assert "Closed session: by arm" in html
        assert "Data as of 2024-01-31" in html
        assert not re.search(r"<script(?! src=)|<style|<[^>]* (style|on\w+)=", html)
        assert "Only on paper" not in html


def test_references_become_links_unless_the_output_is_absent(package):
    html = (package / "outputs/summary.html").read_text()
    assert 'See <a href="../outputs/events.html">Table 14.3.1</a> and the rest.' in html
    assert '<a href="../outputs/events.html">events</a>' in (package / "sections/1.html").read_text()


def test_prose_cannot_close_its_view():
    html = prose_html(m.Text('<img alt="</NOSCRIPT>">'))
    assert '<img alt="&lt;/NOSCRIPT>">' in html


def test_downloads_follow_the_formats_and_the_kind_of_page(package, tmp_path):
    def downloads(root, name):
        return re.findall(
            r'href="\.\./([^"]+\.(?:pdf|rtf|csv))"', (root / f"outputs/{name}.html").read_text()
        )

    assert downloads(package, "events") == [
        "report.pdf",
        "pdf/events.pdf",
        "rtf/events.rtf",
        "results/events.csv",
    ]
    assert downloads(package, "summary") == ["report.pdf", "pdf/summary.pdf"]
    assert downloads(package, "notes") == ["report.pdf", "pdf/notes.pdf"]
    sample.build(tmp_path, [sample.output("events", sample.events())], formats=["html"])
    assert downloads(tmp_path, "events") == ["results/events.csv"]


def test_a_package_without_subject_data_has_no_trace_of_those_features(package, tmp_path):
    table = m.Table((m.Column("Term", "left"), m.Column("Total")), (m.Row((m.Cell("Rash"), m.Cell("3"))),))
    sample.build(tmp_path, [sample.output("events", table)])
    trace = re.compile(rb"profile|data-who|subjects\.js|terms, subjects|who they are", re.IGNORECASE)
    assert [name for name, content in files(tmp_path).items() if trace.search(content)] == []
    assert trace.search(files(package)["assets/site.js"])
    assert not (tmp_path / "assets/vega.js").exists()


def test_subjects_behind_counts_are_not_in_the_page(package):
    assert sample.subject(3) not in (package / "outputs/events.html").read_text()


def test_a_study_sets_its_own_look(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/custom.css").write_text("h1 { color: teal; }", "utf-8-sig")
    (tmp_path / "mark.SVG").write_text("<svg/>")
    layout = m.Layout(
        templates=tmp_path, logo=tmp_path / "mark.SVG", watermark="DRAFT", confidentiality="A & B"
    )
    written = files(sample.build(tmp_path / "package", [], layout))
    assert written["assets/site.css"].endswith(b"\nh1 { color: teal; }")
    assert written["assets/logo.svg"] == b"<svg/>"
    assert all(text in written["index.html"] for text in [b"assets/logo.svg", b"DRAFT", b"A &amp; B"])


def test_a_damaged_bundle_in_the_cache_is_made_again():
    whole = vega()
    (cached,) = cache_home().glob("assets/*.js")
    cached.write_bytes(cached.read_bytes()[:-1000])
    assert vega() == whole


def test_empty_blocks_render(tmp_path):
    listing = sample.records(4)
    nothing = replace(listing, cells=listing.cells[:0], groups=[], flagged={})
    blocks = [nothing, m.Table(sample.events().columns, ()), m.Profiles(nothing, 1, None, (nothing,))]
    chart = replace(sample.scatter(animated=False), data={"points": pd.DataFrame({"x": []})})
    assert "0 rows" in site.render_part(sample.output("none", *blocks, chart), sample.LAYOUT, tmp_path).body


def test_a_figures_files_are_downloaded_and_not_opened(package):
    pages = "".join(page.read_text() for page in (package / "outputs").glob("*.html"))
    links = re.findall(r"<a ([^>]*)>(PNG|GIF|Vega-Lite)</a>", pages)
    assert {label for _, label in links} == {"PNG", "GIF", "Vega-Lite"}
    assert all(attributes.endswith(" download") for attributes, _ in links)
