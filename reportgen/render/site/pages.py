"""The pages of a package, made from its outputs' parts. This runs in every rebuild, so it only joins."""

import hashlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import astuple, dataclass
from itertools import groupby
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from markupsafe import Markup

from reportgen.model import Heading, Layout, Report, Section
from reportgen.model.report import APPENDICES
from reportgen.render import paths
from reportgen.render.site.assets import logo_path, write_assets
from reportgen.render.site.canvas import render
from reportgen.render.site.data import script, write
from reportgen.render.site.front import topics
from reportgen.render.site.part import SitePart
from reportgen.render.site.prose import linked, page_of, paragraphs, prose_html

# Past this many pages, a side bar lists only those nearby, or the site would grow with the square of their number.
_MOST_LISTED, _NEARBY = 400, 40


@dataclass(frozen=True)
class SitePage:
    """A page below the front page: an output's, which has a `heading`, or that of a section's text."""

    path: str
    title: str
    part: SitePart
    heading: Heading | None = None
    downloads: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class SiteChapter:
    """A section, or the appendices, as the navigation shows it."""

    title: str
    pages: list[SitePage]


def assemble(
    report: Report,
    parts: Mapping[str, SitePart],
    root: Path,
    formats: Collection[str],
    brief: SitePart | None = None,
) -> None:
    """Write the front page, the agenda, a page for each output and section text, the assets and the index."""
    chapters = list(_chapters(report, parts, formats))
    pages = [(chapter, page) for chapter in chapters for page in chapter.pages]
    headings = {page.heading.id: page.heading for _, page in pages if page.heading}
    profiles = [(page.path, view, ids) for _, page in pages for view, ids in page.part.profiles]
    layout = report.layout
    # A browser keeps a reader's notes under this key, and so apart from those of other packages and editions.
    package_key = hashlib.sha256(script(astuple(report.identity))).hexdigest()[:16]

    def write_page(path: str, template: str, **values: Any) -> None:
        html = render(
            layout,
            template,
            identity=report.identity,
            package_key=package_key,
            layout=layout,
            logo=logo_path(layout),
            report_pdf=paths.REPORT_PDF if "pdf" in formats else "",
            has_profiles=bool(profiles),
            **values,
        )
        write(root / unquote(path), f"{html}\n".encode())

    write_page(
        "index.html",
        "front",
        base="",
        navigation=render(layout, "navigation", base="", chapters=chapters, current=None),
        about=linked(prose_html(report.about), headings, ""),
        brief=Markup(brief.body if brief else ""),
        topics=topics(report),
        chapters=chapters,
        page_of=page_of,
    )
    write_page(
        "agenda.html",
        "agenda",
        base="",
        navigation=render(layout, "navigation", base="", chapters=chapters, current=False),
    )
    order = [None, *(page for _, page in pages), None]
    position = 0
    for chapter in chapters:
        for page in chapter.pages:
            # Pages share a side bar: one for each would take time in the square of the number of outputs.
            if page is chapter.pages[0] or (len(pages) > _MOST_LISTED and position % _NEARBY == 0):
                navigation = _side_bar(layout, pages, position)
            link = f'href="../{page.path}"'
            write_page(
                page.path,
                "output",
                base="../",
                navigation=Markup(navigation.replace(link, f'{link} aria-current="page"')),
                chapter=chapter,
                page=page,
                body=linked(page.part.body, headings, "../"),
                previous=order[position],
                next=order[position + 2],
            )
            position += 1

    write_assets(layout, [*(page.part for _, page in pages), *filter(None, [brief])], root)
    index = [(page.path, page.title, chapter.title, page.part.terms) for chapter, page in pages]
    write(root / "assets/search.js", script(index))
    if profiles:
        write(root / "assets/subjects.js", script(profiles))


def _side_bar(layout: Layout, pages: list[tuple[SiteChapter, SitePage]], position: int) -> str:
    """The navigation for the page at this position, and for those that follow it closely in its chapter."""
    start = position - position % _NEARBY
    listed = pages[max(start - _NEARBY, 0) : start + 2 * _NEARBY] if len(pages) > _MOST_LISTED else pages
    chapters = {
        key: SiteChapter(run[0][0].title, [page for _, page in run])
        for key, pairs in groupby(listed, lambda pair: id(pair[0]))
        if (run := list(pairs))
    }
    current = chapters[id(pages[position][0])]
    html = str(render(layout, "navigation", base="../", chapters=list(chapters.values()), current=current))
    rest = f'<a class="top" href="../index.html">All {len(pages):,} pages</a>'
    return html + rest if len(listed) < len(pages) else html


def _chapters(
    report: Report, parts: Mapping[str, SitePart], formats: Collection[str]
) -> Iterator[SiteChapter]:
    def page(heading: Heading, numbered: bool) -> SitePage:
        downloads = [
            ("PDF", paths.pdf(heading.id), "pdf" in formats and not heading.site_only),
            ("RTF", paths.rtf(heading.id), numbered and "rtf" in formats),
            ("Results (CSV)", paths.results(heading.id), numbered),
        ]
        offered = tuple((label, path) for label, path, exists in downloads if exists)
        return SitePage(page_of(heading.id), heading.full, parts[heading.id], heading, offered)

    for position, section in enumerate(report.sections, 1):
        title = section.full
        pages = [page(entry.heading, bool(entry.heading.label)) for entry in section.entries]
        if section.text:
            pages.insert(0, SitePage(f"sections/{position}.html", title, _section_part(section)))
        if pages:
            yield SiteChapter(title, pages)
    if report.appendices:
        yield SiteChapter(APPENDICES, [page(heading, False) for heading in report.appendices])


def _section_part(section: Section) -> SitePart:
    return SitePart(prose_html(section.text), terms=(("", "", tuple(paragraphs(section.text))),))
