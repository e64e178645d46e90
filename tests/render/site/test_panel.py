"""From a count to its records and on to a profile, in a package built from a small simulated study."""

import csv
import io

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from reportgen.render import site
from tests.browser import Visit, on_disk, served
from tests.packages import build
from tests.render.pdf import reading
from tests.studies import small_study

POTASSIUM = {
    1: (4.1, 4.3, 4.0),
    2: (4.4, 5.7, 6.2),
    3: (4.0, 4.2, 4.4),
    4: (3.9, 4.1, 4.1),
    6: (4.8, 5.9, 5.0),
}
ADSL = """
    USUBJID,TRT01A,SAFFL,AGE,SEX,TRTSDT,TRTEDT,DIED,DAYS
    S-1,Placebo,Y,61,F,2024-01-01,2024-03-01,N,60
    S-2,Drug,Y,82,F,2024-01-01,2024-03-01,Y,60
    S-3,Placebo,Y,63,M,2024-01-01,2024-03-01,Y,60
    S-4,Drug,Y,64,M,2024-01-01,2024-03-01,N,60
    S-5,Placebo,Y,65,F,2024-01-01,2024-03-01,N,60
    S-6,Drug,Y,66,M,2024-01-01,2024-03-01,Y,60
"""
ADAE = """
    USUBJID,AEBODSYS,AEDECOD,AESEV,AESER,TRTEMFL,ASTDT
    S-1,Skin,Rash,MILD,N,Y,2024-01-05
    S-2,Nerves,Syncope,SEVERE,Y,Y,2024-01-20
    S-2,Nerves,Syncope,MILD,N,Y,2024-01-09
    S-4,Nerves,Syncope,MODERATE,N,Y,2024-02-01
    S-4,Skin,Rash,MILD,N,Y,2024-01-03
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    adlb = pd.DataFrame(
        {"USUBJID": f"S-{n}", "PARAMCD": "K", "PARAM": "Potassium (mmol/L)", "AVISIT": visit, "ADY": day}
        | {"AVAL": value, "ANRLO": 3.5, "ANRHI": 5.1, "BASE": values[0], "ABLFL": "Y" * (day < 0)}
        for n, values in POTASSIUM.items()
        for visit, day, value in zip(("Baseline", "Week 2", "Week 4"), (-1, 14, 28), values, strict=True)
    )
    settings = {"arms": {"order": ["Placebo", "Drug"], "control": "Placebo"}}
    study = small_study(tmp_path_factory.mktemp("study"), settings, adsl=ADSL, adae=ADAE, adlb=adlb)
    path = study.write(
        {"kind": "outlier_table", "id": "outliers"},
        {"kind": "ae_forest", "id": "forest"},
        {"kind": "ae_table", "id": "events"},
        {"kind": "effect", "id": "effect", "model": "binary", "response": "DIED = 'Y'", "subgroups": ["SEX"]},
        {"kind": "patient_profiles", "id": "profiles", "subjects": ["none"]},
    )
    return build(path, formats=["html"]).folder


@pytest.fixture(scope="module")
def address(built):
    with served(built, site.POLICY) as base:
        yield base


def lines(page):
    page.wait_for_selector("dialog[open] a")
    return page.locator("dialog tbody tr").evaluate_all(
        "all => all.map(r => [...r.cells].map(c => c.textContent))"
    )


def serious(page):
    found = Axe().run(page).response["violations"]
    return [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")]


def test_potassiums_outliers_and_on_to_a_profile_within_five_clicks_of_the_front_page(visit):
    page = visit.open()
    page.locator("main .contents").get_by_role("link", name="outlying values").click()
    page.get_by_role("row", name=">5.5").get_by_role("button").click()
    name = "Potassium (mmol/L)"
    assert lines(page) == [
        ["S-2", "Drug", "82", "F", name, "14", "5.7 H", "3.5 to 5.1", "4.4", "Week 2"],
        ["S-2", "Drug", "82", "F", name, "28", "6.2 H", "3.5 to 5.1", "4.4", "Week 4"],
        ["S-6", "Drug", "66", "M", name, "14", "5.9 H", "3.5 to 5.1", "4.8", "Week 2"],
    ]
    page.get_by_role("link", name="S-2").click()
    plot = page.locator(".test-plot")
    expect(plot).to_contain_text("6.2 H")
    expect(plot).to_contain_text("Study treatment")
    expect(plot).to_have_accessible_name(f"{name}. Day -1: 4.4; Day 14: 5.7 H; Day 28: 6.2 H")
    expect(page.get_by_role("button", name="Previous subject")).to_be_disabled()
    page.get_by_role("button", name="Next subject").click()
    expect(page.locator(".profile h2")).to_have_text("Subject S-6")
    expect(plot).to_contain_text("5.9 H")
    expect(page.get_by_role("button", name="Next subject")).to_be_disabled()

    page.reload()
    expect(page.locator(".profile > .tools [role=status]")).to_have_text("2 of 2")
    page.locator(".subject-set a").click()
    expect(page.locator("dialog h2")).to_have_text("2 subjects, 3 records")


def test_a_count_of_the_brief_opens_its_records_and_keeps_its_set(visit):
    page = visit.open()
    page.locator(".brief").get_by_role("row", name="Syncope").get_by_role("button").first.click()
    assert lines(page) == [["S-2", "Drug", "82", "F", "Syncope", "20", "Severe", "Y"]]
    page.locator("dialog a").click()
    expect(page.locator(".profile > .tools [role=status]")).to_have_text("1 of 1")
    page.locator(".subject-set a").click()
    expect(page.locator("dialog h2")).to_have_text("1 subject")


def test_a_set_that_is_not_in_the_package_is_said_and_never_loaded(visit):
    page = visit.open("outputs/profiles.html#subject=S-5&test=Potassium (mmol/L)&set=../assets/site.js x 0")
    expect(page.locator(".subject-set")).to_contain_text("go through all subjects")
    expect(page.locator(".profile > .tools [role=status]")).to_have_text("5 of 6")
    expect(page.get_by_text("no measured value of this test")).to_be_visible()


def test_the_marks_of_forest_plots_open_their_records(visit):
    page = visit.open("outputs/forest.html#sort-2=1")
    page.wait_for_selector(".drawn")
    marks = page.locator(".chart .mark-symbol path")
    data = marks.evaluate_all("all => all.map(mark => [mark.__data__.datum.term, mark.__data__.datum.arm])")
    marks.nth(data.index(["Syncope", "Drug"])).click()
    assert lines(page) == [
        ["S-2", "Drug", "82", "F", "Syncope", "9", "Mild", "N"],
        ["S-2", "Drug", "82", "F", "Syncope", "20", "Severe", "Y"],
        ["S-4", "Drug", "64", "M", "Syncope", "32", "Moderate", "N"],
    ]
    page.get_by_label("Filter subjects").fill("severe")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download (CSV)").click()
    assert list(csv.reader(io.StringIO(download.value.path().read_text("utf-8-sig")))) == [
        ["Subject", "Arm", "Age", "Sex", "Event", "Day", "Severity", "Serious"],
        ["S-2", "Drug", "82", "F", "Syncope", "20", "Severe", "Y"],
    ]

    page = visit.open("outputs/effect.html")
    page.locator("figure").last.scroll_into_view_if_needed()
    marks = page.locator("figure").last.locator(".mark-symbol path")
    expect(marks).to_have_count(3)
    for mark, wanted in ((0, ["S-2", "S-6"]), (2, ["S-6"])):
        marks.nth(mark).click()
        assert [line[0] for line in lines(page)] == wanted
        page.keyboard.press("Escape")


def test_a_profile_downloads_and_prints_as_that_subject_alone(browser, built, tmp_path):
    with Visit(browser, on_disk(built)) as visit:
        page = visit.open("outputs/profiles.html#subject=S-2&test=Potassium (mmol/L)")
        expect(page.locator(".test-plot")).to_contain_text("6.2 H")
        page.wait_for_selector(".chart.drawn")
        with page.expect_download() as download:
            page.get_by_role("button", name="Download", exact=True).click()
        assert download.value.suggested_filename == "subject-S-2.html"
        saved = download.value.path().read_text("utf-8")
        page.pdf(path=tmp_path / "printed.pdf")
        assert visit.errors == visit.outside == []
        assert serious(page) == []
    assert saved.count("<svg") == 2
    for text in (saved, " ".join(reading.texts(tmp_path / "printed.pdf"))):
        assert all(own in text for own in ("S-2", "Syncope", "6.2 H", "TEST"))
        assert not any(other in text for other in ("S-1", "S-3", "S-4", "S-5", "S-6", "Rash"))


@pytest.mark.parametrize("width", [1366, 390])
def test_the_panel_is_accessible_and_fits(browser, built, width):
    with Visit(browser, on_disk(built), viewport={"width": width, "height": 800}) as visit:
        page = visit.open("outputs/outliers.html")
        page.get_by_role("row", name=">5.5").get_by_role("button").click()
        assert len(lines(page)) == 3
        assert page.locator("dialog .rows").evaluate("rows => rows.scrollWidth <= rows.clientWidth")
        assert serious(page) == []


def test_a_table_is_one_tab_stop_with_arrow_keys(visit):
    page = visit.open("outputs/events.html")
    stops = "all => all.filter(one => one.tabIndex >= 0).length"
    assert page.locator(".scroller, .scroller *").evaluate_all(stops) == 1
    page.locator("thead button").first.focus()
    syncope = page.get_by_role("row", name="Syncope").get_by_role("button")
    for key in ("ArrowRight", "ArrowRight", "ArrowDown", "ArrowDown", "ArrowDown"):
        page.keyboard.press(key)
    row = page.locator("tbody tr").nth(2)
    expect(row.locator("td").nth(1).get_by_role("button")).to_be_focused()
    page.keyboard.press("Enter")
    page.wait_for_selector("dialog[open] a")
    page.keyboard.press("Escape")
    page.keyboard.press("Home")
    expect(row.locator("th")).to_be_focused()
    page.keyboard.press("Tab")
    assert not page.evaluate("Boolean(document.activeElement.closest('table'))")

    syncope.first.focus()
    page.evaluate("location.hash = 'fold-1=all'")
    expect(syncope).to_have_count(0)
    assert page.locator(".scroller *:visible").evaluate_all(stops) == 1
