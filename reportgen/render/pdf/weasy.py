"""Runs WeasyPrint on a template, with access to nothing but the report's own files."""

import contextlib
import io
import logging
import mimetypes
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, get_args
from urllib.parse import unquote, urlsplit

import pikepdf

from reportgen.errors import InputError
from reportgen.model import Layout
from reportgen.render import fonts, templates
from reportgen.render.pdf.sheets import OUTPUT_LINK, Box, Link, TypesetPage, merged

# Documents live at made-up addresses: WeasyPrint hashes addresses into the PDF, and real ones would make its
# bytes depend on the machine's folders.
_BASE = "file:///templates/pdf/"
_POINTS = 0.75
_NO_PANGO = """The PDF needs the Pango library, which could not be loaded. Install it:
  Debian, Ubuntu: sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0
  macOS:          brew install pango
  Windows:        install MSYS2, and in its shell run: pacman -S mingw-w64-ucrt-x86_64-pango
Or build without the PDF, with --format html,rtf."""


def draw(name: str, layout: Layout, **values: object) -> tuple[list[TypesetPage], list[str]]:
    """The pages of a template, and the warnings that setting them gave."""
    logo = f"/logo/logo{layout.logo.suffix}" if layout.logo else ""
    html = templates.fill(layout, name, layout=layout, logo=logo, **values)
    weasyprint = _library()
    with _warnings() as warnings:
        source = weasyprint.HTML(string=html, base_url=_BASE, url_fetcher=_fetcher(layout))
        for anchor in source.etree_element.iter("a"):
            if output := anchor.get("data-output"):
                anchor.set("href", OUTPUT_LINK + output)
        document = source.render(font_config=_font_configuration(revision(layout)))
        data = document.write_pdf()
    data, faces, glyphs = _without_fonts(data, document)
    drawings = [
        TypesetPage(
            data,
            position,
            page.width * _POINTS,
            page.height * _POINTS,
            faces,
            glyphs,
            {name: _box(corners) for name, corners in page.anchors.items()},
            _links(page),
        )
        for position, page in enumerate(document.pages)
    ]
    return drawings, warnings


def revision(layout: Layout) -> tuple[tuple[Path, int, int], ...]:
    """Changes whenever one of the study's own templates or its logo does."""
    paths = [*(sorted(layout.templates.rglob("*")) if layout.templates else ()), *filter(None, [layout.logo])]
    return tuple((path, path.stat().st_mtime_ns, path.stat().st_size) for path in paths if path.is_file())


def require() -> None:
    """Raises InputError, with the commands that install Pango, if it cannot be loaded."""
    _library()


@cache
def available() -> bool:
    try:
        require()
    except InputError:
        return False
    return True


@cache
def _library() -> Any:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # It prints advice of its own before it fails.
            import weasyprint
    except OSError as error:
        raise InputError(_NO_PANGO) from error
    return weasyprint


@lru_cache(maxsize=1)
def _font_configuration(_revision: object) -> Any:
    from weasyprint.text.fonts import FontConfiguration

    return FontConfiguration()


def locate(url: str, layout: Layout) -> Path:
    """The file at a made-up address. Anything else is refused."""
    address = urlsplit(url)
    area, _, name = unquote(address.path).lstrip("/").partition("/")
    if address.scheme == "file" and not address.netloc:
        if area == "logo" and layout.logo:
            return layout.logo
        if area == "fonts":
            for style in get_args(fonts.Style):
                if name == f"{style}.ttf":
                    return fonts.font_file(style)
        for folder in templates.folders(layout) if area == "templates" else ():
            path = (folder / name).resolve()
            if not path.is_relative_to(folder.resolve()):
                break
            if path.is_file():
                return path
    raise PermissionError("it is not a file in the templates' folder")


def _fetcher(layout: Layout) -> Any:
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class Fetcher(URLFetcher):
        def fetch(self, url: str, headers: object = None) -> Any:
            if url.startswith("data:"):
                return super().fetch(url)
            path = locate(url, layout)
            # The built-in table, since the machine's own may not know a style sheet when it sees one.
            kind = mimetypes.MimeTypes().guess_type(path.name)[0] or "application/octet-stream"
            # WeasyPrint would open a "file:" address again by itself to embed a photograph.
            address = "data:," if kind.startswith("image/") and "svg" not in kind else url
            return URLFetcherResponse(address, path.read_bytes(), {"Content-Type": kind})

    return Fetcher(allowed_protocols=["data"])


@contextlib.contextmanager
def _warnings() -> Iterator[list[str]]:
    found: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        # Missing glyphs get a warning of our own, and WeasyPrint's subsets of fonts are not used.
        message = record.getMessage()
        if record.levelno >= logging.WARNING and not any(word in message for word in (".notdef", "HarfBuzz")):
            found.append(f"PDF: {message}")
        return False

    logger = logging.getLogger("weasyprint")
    logger.addFilter(keep)
    try:
        yield found
    finally:
        logger.removeFilter(keep)


def _without_fonts(data: bytes, document: Any) -> tuple[bytes, dict[str, fonts.Face], dict]:
    """Takes out WeasyPrint's copies of the fonts. It keeps glyph numbers, so shared ones can stand in."""
    from weasyprint.text.fonts import get_hb_object_data

    faces, used = {}, []
    for font in document.fonts.values():
        if not (font.bitmap or font.png or font.svg or font.colr or "fvar" in font.tables):
            face = faces[f"/{font.hash}"] = fonts.identify(get_hb_object_data(font.hb_face), font.index)
            used.append({face: font.to_unicode})
    with pikepdf.open(io.BytesIO(data)) as pdf:
        for name in faces:
            del pdf.pages[0].Resources.Font[name]
        for page in pdf.pages:
            if "/Annots" in page.obj:
                del page.obj["/Annots"]
        lean = io.BytesIO()
        pdf.save(lean, deterministic_id=True)
    return lean.getvalue(), faces, merged(used)


def _links(page: Any) -> tuple[Link, ...]:
    """Links to outputs and to the web. WeasyPrint repeats a link for each element inside it."""
    links: list[Link] = []
    for kind, target, corners, _ in page.links:
        if kind == "external" and target.startswith((OUTPUT_LINK, "https:", "http:", "mailto:")):
            box = _box(corners)
            if not (links and links[-1].target == target and links[-1].box.holds_middle_of(box)):
                links.append(Link(target, box))
    return tuple(links)


def _box(corners: tuple[float, float, float, float]) -> Box:
    left, top, right, bottom = (value * _POINTS for value in corners)
    return Box(left, top, right - left, bottom - top)
