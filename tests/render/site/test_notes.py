"""A reader's flags, comments and read marks, and the agenda, in Chromium."""

import csv
import io
from dataclasses import replace

import pdfplumber
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import Visit, on_disk
from tests.render.site import sample
from tests.render.site.sample import NASTY, subject


def comment(page, text):
    page.get_by_role("button", name="Comment").click()
    page.keyboard.insert_text(text)
    page.get_by_role("button", name="Done").click()


def test_flag_two_things_and_print_the_agenda_within_five_clicks_of_the_front_page(visit):
    visit.page.add_init_script(
        "print = () => { document.body.dataset.printed = document.querySelectorAll('ol h2').length; }"
    )
    page = visit.open()
    clicks = [
        page.locator("main").get_by_role("link", name="Listing 16.2.1 Records"),
        page.get_by_role("button", name="Flag this view"),
        page.get_by_role("link", name=subject(2)),
        page.get_by_role("button", name="Flag this subject"),
        page.get_by_role("link", name="Print agenda"),
    ]
    for target in clicks:
        target.click()
    expect(page.locator("body")).to_have_attribute("data-printed", "2")
    with pdfplumber.open(io.BytesIO(page.pdf())) as pdf:
        (sheet,) = pdf.pages
        text, links = sheet.extract_text(), [link["uri"] for link in sheet.hyperlinks]
    for words in ("1. Listing 16.2.1: Records", f"2. Subject {subject(2)}", "Closed session: by arm"):
        assert words in text
    assert "Remove" not in text
    assert f"{visit.base}outputs/records.html" in links
    assert f"{visit.base}outputs/people.html#subject={subject(2)}" in links


def test_a_note_belongs_to_its_view_and_a_comment_stays_text(visit):
    page = visit.open("outputs/views.html#view=p2")
    flag = page.get_by_role("button", name="Flag this view")
    flag.click()
    comment(page, f"=1+1\n{NASTY}")
    page.get_by_label("Mark as read").check()
    expect(page.locator("#navigation .is-read.has-notes")).to_have_text(["Table 14.1 Views"])
    page.get_by_role("button", name="Next", exact=True).click()
    expect(flag).to_have_attribute("aria-pressed", "false")
    page.get_by_role("button", name="Comment").click()
    page.keyboard.type("mg/dL")  # the slash is also the key of the search
    page.go_back()
    expect(flag).to_have_attribute("aria-pressed", "true")
    expect(page.locator("textarea")).to_have_value(f"=1+1\n{NASTY}")

    page.get_by_role("link", name="Notes (2)").click()
    expect(page.locator(".agenda li")).to_have_count(2)
    assert page.locator(".agenda .comment").all_text_contents() == [f"=1+1\n{NASTY}", "mg/dL"]
    assert page.locator(".agenda img").count() == 0
    expect(page.locator(".agenda [role=status]")).to_have_text("2 notes. 1 of 7 outputs marked as read.")
    assert [
        v["id"] for v in Axe().run(page).response["violations"] if v["impact"] in ("serious", "critical")
    ] == []
    page.locator("textarea").last.fill("Units?")
    with page.expect_download() as download:
        page.get_by_role("button", name="Export notes").click()
    rows = list(csv.reader(io.StringIO(download.value.path().read_text("utf-8-sig"))))
    views = f"{visit.base}outputs/views.html"
    assert [row[2:] for row in rows] == [
        ["View", "Flagged", "Read", "Comment", "Link"],
        ["Parameter Calcium", "Yes", "Yes", f"'=1+1\n{NASTY}", f"{views}#view=p2"],
        ["Parameter Glucose", "", "Yes", "Units?", f"{views}#view=p3"],
        ["", "", "Yes", "", views],
    ]
    page.get_by_role("button", name="Remove").first.click()
    expect(page.locator(".agenda li")).to_have_count(1)


def test_notes_are_kept_and_cleared_apart_by_package_and_edition(browser, tmp_path, monkeypatch):
    closed = sample.IDENTITY
    undated = replace(closed, date="", data_as_of="")
    identities = {
        "closed": closed,
        "open": replace(closed, edition="Open session: arms pooled"),
        "later": replace(closed, data_as_of="2024-07-31"),
        "undated": undated,
        "undated-again": undated,
    }
    for name, identity in identities.items():
        monkeypatch.setattr(sample, "IDENTITY", identity)
        sample.build(tmp_path / name, [])
    with Visit(browser, on_disk(tmp_path)) as visit:
        for name in identities:
            comment(visit.open(f"{name}/outputs/notes.html"), name)
        page = visit.open("open/agenda.html")
        page.once("dialog", lambda question: question.accept())
        page.get_by_role("button", name="Clear all").click()
        for name in identities:
            kept = visit.open(f"{name}/agenda.html").locator(".agenda .comment").all_text_contents()
            assert kept == ([] if name == "open" else [name])
    assert visit.errors == visit.outside == []


def test_the_list_behind_a_count_is_flagged_and_opens_again_from_the_agenda(visit):
    page = visit.open("outputs/events.html#who-1=1")
    page.get_by_role("button", name="Flag this list").click()
    visit.open("agenda.html")
    expect(page.locator(".agenda li")).to_contain_text("Any event")
    page.locator(".agenda li a").click()
    expect(page.get_by_role("button", name="Flag this list")).to_have_attribute("aria-pressed", "true")


def test_firefox_keeps_the_notes_of_all_pages_on_disk_in_one_frame(browser, package):
    """Chromium plays Firefox, whose pages on disk cannot see each other's storage, by having none in the page."""
    with Visit(browser, on_disk(package), user_agent="Mozilla/5.0 Gecko/20100101 Firefox/140.0") as visit:
        visit.context.add_init_script(
            "if (parent === window) Storage.prototype.getItem = Storage.prototype.setItem = null"
        )
        for count, name in enumerate(("events", "records"), 1):
            page = visit.open(f"outputs/{name}.html")
            comment(page, name)
            expect(page.locator(".note-count")).to_have_text(f"({count})")
        expect(visit.open("agenda.html").locator(".agenda .comment")).to_have_text(["events", "records"])
        visit.context.add_init_script("Storage.prototype.setItem = () => { throw new DOMException('Full'); }")
        visit.open("outputs/views.html").get_by_role("button", name="Flag this view").click()
        expect(page.get_by_role("alert")).to_contain_text("This note was not kept")
    assert visit.errors == visit.outside == []


def test_a_browser_that_refuses_to_keep_a_note_says_so(visit):
    visit.page.add_init_script("Storage.prototype.setItem = () => { throw new DOMException('Full'); }")
    page = visit.open("outputs/events.html")
    page.get_by_role("button", name="Flag this view").click()
    expect(page.get_by_role("alert")).to_contain_text("This note was not kept")
    expect(page.get_by_role("button", name="Flag this view")).to_have_attribute("aria-pressed", "false")
