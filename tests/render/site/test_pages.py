"""Charts, the player, the search and whole pages, in Chromium."""

from dataclasses import replace

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import Visit, on_disk
from tests.render.site import sample
from tests.render.site.sample import NASTY, subject

POINTS = ".chart .mark-symbol path"


def heights(page):
    """The values of the points, read back from the picture: 300 pixels span 0 to 100."""
    pixels = page.locator(POINTS).evaluate_all("all => all.map(p => p.transform.baseVal[0].matrix.f)")
    return [round(100 - pixel / 3) for pixel in pixels]


def test_the_player_steps_over_observed_frames_with_still_axes(visit):
    page = visit.open("outputs/moving.html")
    title = page.locator("figcaption span")
    expect(page.get_by_role("button", name="Play")).to_be_enabled()  # reduced motion: it has not started
    assert heights(page) == [10, 11, 12, 13, 14]
    axes = [axis.bounding_box() for axis in page.locator(".role-axis").all()]
    page.get_by_label("Next frame").click()
    expect(title).to_have_text("Creatinine at week 2")
    assert heights(page) == [30, 31, 32, 33]
    page.keyboard.press("End")
    expect(title).to_have_text("Creatinine at week 4")
    assert heights(page) == [50, 51, 52]
    assert [axis.bounding_box() for axis in page.locator(".role-axis").all()] == axes
    page.get_by_role("slider").press("ArrowLeft")
    expect(title).to_have_text("Creatinine at week 2")
    page.reload()
    expect(title).to_have_text("Creatinine at week 2")
    page.get_by_role("slider").fill("1")
    expect(title).to_have_text("Creatinine at week 0")


def test_the_player_shows_every_frame_and_stops_at_the_end_unless_it_loops(browser, tmp_path):
    sample.build(
        tmp_path, [sample.output("once", sample.scatter(loop=False)), sample.output("loop", sample.scatter())]
    )
    watch = """count => new Promise(done => {
        const label = document.querySelector(".position"), seen = [];
        new MutationObserver(() => seen.push(label.textContent) === count && done(seen))
            .observe(label, { childList: true });
        if (document.querySelector(".play").textContent === "Play") document.querySelector(".play").click();
    })"""
    frames = ["Week 0", "Week 1 (interpolated)", "Week 2", "Week 3 (interpolated)", "Week 4"]
    with Visit(browser, on_disk(tmp_path)) as visit:
        page = visit.open("outputs/once.html")
        page.wait_for_selector("figure[data-frame='4']")  # it started by itself
        assert page.locator(".play").text_content() == "Play"
        assert page.evaluate(watch, 5) == frames
        visit.open("outputs/loop.html").wait_for_selector("figure[data-frame]")
        assert sorted(page.evaluate(watch, 10)) == sorted(2 * frames)
    assert visit.errors == visit.outside == []


def test_a_mark_has_a_literal_tooltip_and_leads_to_its_profile(visit):
    page = visit.open("outputs/moving.html")
    page.locator(POINTS).nth(2).hover()
    expect(page.locator(".tooltip span")).to_have_text(["Subject", subject(2), "Note", NASTY])
    assert page.locator(".chart image").evaluate("image => image.href.baseVal") == sample.PIXEL
    page.locator(POINTS).nth(2).click()
    expect(page.locator(".profile h2")).to_have_text(f"Subject {subject(2)}")
    expect(page.locator(".narrative .prose p")).to_have_text(["First.", NASTY])
    expect(page.locator(".narrative")).to_be_visible()
    page.get_by_role("button", name="Next subject").click()
    expect(page.locator(".narrative")).to_be_hidden()


def test_a_chart_loads_no_address_and_a_broken_one_shows_its_picture(browser, tmp_path):
    figure = sample.scatter(animated=False)
    layers = [
        {"data": {"url": "rows.json"}, "mark": "point"},
        {"data": {"values": [{}]}, "mark": {"type": "image", "url": "mark.png"}},
    ]
    blocks = [replace(figure, spec={"layer": layers}), replace(figure, spec={"layer": "none"})]
    sample.build(tmp_path, [sample.output("odd", *blocks)])
    with Visit(browser, on_disk(tmp_path)) as visit:
        page = visit.open("outputs/odd.html")
        page.wait_for_selector(".chart.drawn[role=img][aria-label]", state="attached")
        expect(page.locator(".still").last).to_be_visible()
    assert not [address for address in visit.requests if address.endswith(("rows.json", "mark.png"))]


def test_the_chooser_keeps_its_view_in_the_address_and_charts_wait_until_seen(visit):
    page = visit.open("outputs/views.html#view=p2")
    shown = page.locator(".display:visible > h2")
    expect(shown).to_have_text(["Parameter Calcium"])
    page.get_by_role("button", name="Next").click()
    expect(shown).to_have_text(["Parameter Glucose"])
    assert page.url.endswith("#view=p3")
    page.go_back()
    expect(shown).to_have_text(["Parameter Calcium"])
    page.locator(".chooser select").select_option("")
    expect(shown).to_have_count(6)
    expect(shown.last).to_have_text(f"Parameter {NASTY}")
    page.locator("figure").first.locator("svg").wait_for()
    assert page.locator("figure").last.locator("svg").count() == 0
    page.locator("figure").last.scroll_into_view_if_needed()
    page.locator("figure").last.locator("svg").wait_for()


def test_without_scripts_every_view_shows_with_its_picture(browser, package):
    with Visit(browser, on_disk(package), java_script_enabled=False) as visit:
        page = visit.open("outputs/views.html")
        assert page.locator("table:visible").count() == page.locator("img:visible").count() == 6
        assert round(page.locator("img").first.bounding_box()["width"]) == 300
        assert page.locator("input:visible, select:visible").count() == 0


def test_the_search_finds_outputs_views_terms_text_and_subjects(browser, package):
    with Visit(browser, on_disk(package)) as visit:
        page = visit.open()
        for query, reached in [
            ("14.3.2", "moving.html"),
            ("glucose", "views.html#view=p3"),
            ("zebra", "summary.html"),
            ("00123", f"people.html#subject={subject(123)}"),
            ("urate", "records.html#filter-1=Urate"),
            ("bradyc", "events.html#filter-1=Bradycardia"),
        ]:
            page.keyboard.press("/")
            page.keyboard.insert_text(query)
            page.locator(".found [aria-selected=true]").wait_for()
            page.keyboard.press("Enter")
            page.wait_for_url(f"{visit.base}outputs/{reached}")
        expect(page.locator("tbody tr:visible > th")).to_have_text(["Cardiac disorders", "Bradycardia"])
    assert visit.errors == visit.outside == []


def test_the_front_page_sets_facts_under_their_arms(visit):
    page = visit.open()
    rows = page.locator(".facts tr").evaluate_all("all => all.map(r => [...r.cells].map(c => c.textContent))")
    assert rows == [
        ["Differences", "", "Low dose", "High dose", "", "Source"],
        ["Rash", "", "4.2 (-1.0, 9.5)", "12.5 (3.0, 21.5)", "", "Table 14.3.1"],
        ["Events", *sample.ARMS, "Total", "Source"],
        ["Deaths", "1 (0.8)", "1 (0.8)", "1 (0.8)", "3 (0.8)", "Table 14.3.1"],
        [NASTY, "", "", "", "120 (33.3)", "Table 14.3.1"],
    ]
    page.locator(".facts a").first.click()
    expect(page.locator("h1")).to_have_text("Table 14.3.1: Events")


def test_each_kind_of_page_is_accessible_and_fits_a_tablet(browser, tmp_path):
    sample.build(tmp_path, sample.outputs(rows=8, subjects=8))
    axe = Axe()

    def check(page):
        found = axe.run(page).response["violations"]
        assert [
            (v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")
        ] == []
        assert page.evaluate("document.documentElement.scrollWidth") <= 768

    with Visit(
        browser, on_disk(tmp_path), viewport={"width": 768, "height": 1024}, reduced_motion="reduce"
    ) as visit:
        for path, ready in [
            ("outputs/views.html", ".drawn"),
            ("outputs/moving.html", "[data-frame]"),
            ("outputs/records.html", "td a"),
            (f"outputs/people.html#subject={subject(1)}", ".drawn"),
            ("outputs/events.html#who-1=1", "dialog a"),
            ("sections/1.html", "h1"),
            ("index.html", "h1"),
        ]:
            page = visit.open(path)
            page.wait_for_selector(ready)
            check(page)
        page.get_by_role("button", name="Contents").click()
        expect(page.get_by_role("link", name="Overview")).to_be_focused()
        page.get_by_role("combobox").fill("e")
        page.locator(".found [aria-selected=true]").wait_for()
        check(page)
