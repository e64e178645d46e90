"""`reportgen demo`, built once and read as its users would."""

import json
import subprocess
import sys

import pandas as pd
import pikepdf
import pyreadstat
import pytest
from PIL import Image
from playwright.sync_api import expect

from reportgen.render import site
from tests.browser import Visit, chromium, on_disk, served
from tests.studies import ARMS

COUNTS_AND_LISTS = """async (countsEvents) => {
    const found = [];
    // The views that are not on show wait in <noscript>, as text.
    const waiting = [...document.querySelectorAll("noscript")].map((view) => view.textContent).join("");
    const views = [document, new DOMParser().parseFromString(waiting, "text/html")];
    for (const block of views.flatMap((view) => [...view.querySelectorAll("[data-lists]")])) {
        if (!block.dataset.lists) continue;
        const lists = await Reportgen.load(block.dataset.lists);
        const records = countsEvents && await Reportgen.load(block.dataset.records);
        for (const button of block.querySelectorAll("[data-who]")) {
            const gaps = lists[button.dataset.who];
            const isOfEvents = countsEvents && !button.textContent.includes("(");
            const listed = isOfEvents ? records[button.dataset.who][1] : gaps.filter((gap, at) => gap > 0 || at === 0);
            found.push([parseInt(button.textContent), listed.length]);
        }
    }
    return found;
}"""


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    subprocess.run([sys.executable, "-m", "reportgen", "demo", "--output", folder], check=True, cwd=folder)
    return folder / "package"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.mark.parametrize(
    ("output", "query", "expected"),
    [
        ("demographics", "variable == 'AGE' and statistic == 'q3'", [82, 82, 80]),
        ("disposition", "level == 'COMPLETED' and statistic == 'n'", [58, 25, 27]),
        ("ae-soc-term", "soc.isna() and statistic == 'events'", [281, 412, 433]),
        ("ae-soc-term", "term == 'PRURITUS' and statistic == 'n'", [8, 21, 26]),
        ("creatinine-men", "visit == 'Week 2' and statistic == 'out_of_range'", [0, 4, 2]),
        ("creatinine-men-box", "visit == 'Week 2' and statistic == 'q3'", [123.76, 132.6, 123.76]),
        ("liver", "variable == 'hepatocellular' and level.isna() and statistic == 'n'", [84, 81, 81]),
    ],
)
def test_results_files_hold_the_reference_values(package, output, query, expected):
    rows = pd.read_csv(package / "results" / f"{output}.csv").query(query).set_index("arm")["value"]
    assert rows[list(ARMS)].tolist() == pytest.approx(expected)


def test_no_results_file_gives_a_number_twice(package):
    for path in (package / "results").iterdir():
        assert not pd.read_csv(path, dtype=str).drop(columns="value").duplicated().any(), path.name


def test_the_data_are_transport_files_with_labels_and_one_contradiction(package):
    adsl, meta = pyreadstat.read_xport(package.parent / "data" / "adsl.xpt")
    assert (len(adsl), meta.column_names_to_labels["AGE"]) == (254, "Age")
    (warning,) = json.loads((package / "manifest.json").read_text())["warnings"]
    assert "Not flagged as serious" in warning["message"] and "33 events in 20 subjects" in warning["message"]


def test_the_smooth_scatter_has_all_frames_in_its_gif_and_observed_ones_in_print(package):
    folder = package / "figures" / "creatinine-men"
    with Image.open(next(folder.glob("*.gif"))) as gif:
        assert (gif.n_frames, gif.info["duration"], gif.info["loop"]) == (41, 130, 0)
        gif.seek(40)
        assert gif.info["duration"] == 2000
    assert len(list(folder.glob("*-frame-*.png"))) == 9
    with pikepdf.open(package / "report.pdf") as report:
        assert report.is_linearized
        assert report.check_pdf_syntax() == []


def test_every_page_draws_and_every_count_lists_as_many_subjects(package, browser):
    checked = 0
    with served(package, site.POLICY) as address, Visit(browser, address) as visit:
        for path in sorted((package / "outputs").glob("*.html")):
            page = visit.open(f"outputs/{path.name}")
            if (package / "figures" / path.stem).is_dir():
                page.locator(".chart svg, .chart canvas").first.wait_for()
            pairs = page.evaluate(COUNTS_AND_LISTS, path.stem == "ae-grass")
            assert [pair for pair in pairs if pair[0] != pair[1]] == [], path.name
            checked += len(pairs)
        assert visit.errors == visit.outside == []
    assert checked > 5000


def test_from_disk_a_liver_point_leads_to_its_profile(package, browser):
    with Visit(browser, on_disk(package)) as visit:
        page = visit.open("outputs/liver.html")
        page.locator(".chart svg").first.get_by_text("01-705-1186").click()
        expect(page.locator(".profile")).to_contain_text("HYPERBILIRUBINAEMIA")
        page.locator(".profile .chart svg").wait_for()
        assert visit.errors == visit.outside == []
