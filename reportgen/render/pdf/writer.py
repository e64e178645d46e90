"""Writes sheets to one PDF file, as the FDA's specifications for submitted documents ask."""

import io
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pikepdf
from pikepdf import Array, Dictionary, Name

from reportgen.model import Identity, Layout
from reportgen.render.pdf.embedding import embed
from reportgen.render.pdf.frame import PageFrame
from reportgen.render.pdf.sheets import OUTPUT_LINK, Bitmap, Glyphs, Link, PdfSheet, TypesetPage


class Leaf(NamedTuple):
    """A sheet in its place in a file. `stamp` is the operators that number it."""

    sheet: PdfSheet
    frame: PageFrame
    stamp: bytes


class Bookmark(NamedTuple):
    title: str
    page: int
    children: Sequence["Bookmark"] = ()


@dataclass(frozen=True)
class Book:
    """`starts` gives the page, from 0, of each target that a link may name. Other such links are left out."""

    title: str
    leaves: Sequence[Leaf]
    glyphs: Glyphs
    bookmarks: Sequence[Bookmark]
    starts: Mapping[str, int]


def write(book: Book, identity: Identity, layout: Layout, path: Path) -> None:
    with ExitStack() as stack:
        pdf = stack.enter_context(pikepdf.new())
        writer = _Writer(pdf, stack, book, layout.subset_fonts)
        pages = [writer.page(leaf) for leaf in book.leaves]
        pdf.Root.Pages.Kids, pdf.Root.Pages.Count = Array(pages), len(pages)
        # A destination with no zoom keeps the reader's.
        places = [Array([page, Name.XYZ, 0, page.MediaBox[3], None]) for page in pages]
        for page, leaf in zip(pages, book.leaves, strict=True):
            if links := [a for link in leaf.sheet.links if (a := _annotation(link, leaf, book, places))]:
                page.Annots = Array([pdf.make_indirect(link) for link in links])
        with pdf.open_outline() as outline:
            outline.root.extend(_outline_item(bookmark, places, 1) for bookmark in book.bookmarks)
        _describe(pdf, book.title, identity)
        path.parent.mkdir(parents=True, exist_ok=True)
        # Through memory, so that a full disk is a plain OSError and no half-written file is left open.
        pdf.save(
            data := io.BytesIO(),
            force_version="1.7",
            linearize=True,
            deterministic_id=True,
            fix_metadata_version=False,
            stream_decode_level=pikepdf.StreamDecodeLevel.none,
        )
        path.write_bytes(data.getbuffer())


class _Writer:
    def __init__(self, pdf: pikepdf.Pdf, stack: ExitStack, book: Book, subset: bool) -> None:
        self.pdf, self.stack = pdf, stack
        faces = sorted(book.glyphs, key=lambda face: face.name)
        self.fonts = pdf.make_indirect(
            Dictionary({f"/{face.name}": embed(pdf, face, book.glyphs[face], subset) for face in faces})
        )
        self.sources: dict[bytes, pikepdf.Pdf] = {}
        self.forms: dict[tuple[bytes, int], pikepdf.Object] = {}
        self.under = pdf.make_stream(b"q /Frame Do Q\n")

    def page(self, leaf: Leaf) -> pikepdf.Object:
        sheet, frame = leaf.sheet, leaf.frame
        things = {**sheet.objects, "/Frame": frame.drawing}
        stamp = b"\n" + leaf.stamp
        if frame.watermark:
            things["/Watermark"] = frame.watermark
            stamp += b"\nq /Watermark Do Q"
        objects = {
            name: self._image(t) if isinstance(t, Bitmap) else self._form(t) for name, t in things.items()
        }
        return self.pdf.make_indirect(
            Dictionary(
                Type=Name.Page,
                Parent=self.pdf.Root.Pages,
                MediaBox=[0, 0, round(frame.drawing.width, 2), round(frame.drawing.height, 2)],
                Resources=Dictionary(Font=self.fonts, XObject=Dictionary(objects)),
                Contents=[
                    self.under,
                    self.pdf.make_stream(sheet.content, Filter=Name.FlateDecode),
                    self.pdf.make_stream(stamp),
                ],
            )
        )

    def _form(self, drawing: TypesetPage) -> pikepdf.Object:
        key = drawing.pdf, drawing.page
        if key not in self.forms:
            if drawing.pdf not in self.sources:
                self.sources[drawing.pdf] = self.stack.enter_context(pikepdf.open(io.BytesIO(drawing.pdf)))
            form = self.pdf.copy_foreign(self.sources[drawing.pdf].pages[drawing.page].as_form_xobject())
            for name, face in drawing.fonts.items():
                form.Resources.Font[name] = self.fonts[f"/{face.name}"]
            self.forms[key] = form
        return self.forms[key]

    def _image(self, bitmap: Bitmap) -> pikepdf.Object:
        space: pikepdf.Object = Name.DeviceRGB if bitmap.channels == 3 else Name.DeviceGray
        if bitmap.palette:
            last = len(bitmap.palette) // 3 - 1
            space = Array([Name.Indexed, Name.DeviceRGB, last, pikepdf.String(bitmap.palette)])
        return self.pdf.make_stream(
            bitmap.data,
            Type=Name.XObject,
            Subtype=Name.Image,
            Width=bitmap.width,
            Height=bitmap.height,
            ColorSpace=space,
            BitsPerComponent=bitmap.bits,
            Filter=Name.FlateDecode,
            DecodeParms=Dictionary(
                Predictor=15, Colors=bitmap.channels, BitsPerComponent=bitmap.bits, Columns=bitmap.width
            ),
        )


def _annotation(link: Link, leaf: Leaf, book: Book, places: list[Array]) -> Dictionary | None:
    box, top = link.box, leaf.frame.drawing.height
    corners = (box.x, top - box.y - box.height, box.x + box.width, top - box.y)
    found = Dictionary(
        Type=Name.Annot, Subtype=Name.Link, Border=[0, 0, 0], Rect=[round(c, 2) for c in corners]
    )
    if not link.target.startswith(OUTPUT_LINK):
        found.A = Dictionary(S=Name.URI, URI=link.target)
    elif (target := link.target.removeprefix(OUTPUT_LINK)) in book.starts:
        found.Dest = places[book.starts[target]]
    else:
        return None
    return found


def _outline_item(bookmark: Bookmark, places: list[Array], depth: int) -> pikepdf.OutlineItem:
    item = pikepdf.OutlineItem(" ".join(bookmark.title.split()), places[bookmark.page])
    item.children.extend(_outline_item(child, places, depth + 1) for child in bookmark.children)
    item.is_closed = depth > 1
    return item


def _describe(pdf: pikepdf.Pdf, title: str, identity: Identity) -> None:
    pdf.Root.PageMode, pdf.Root.Lang = Name.UseOutlines, identity.language
    pdf.Root.ViewerPreferences = Dictionary(DisplayDocTitle=True)
    facts = {
        "/Title": title,
        "/Author": identity.sponsor,
        "/Subject": identity.edition,
        "/Creator": "reportgen",
        "/CreationDate": identity.date and f"D:{identity.date[:10].replace('-', '')}",
    }
    for key, value in facts.items():
        if value:
            pdf.docinfo[key] = value
