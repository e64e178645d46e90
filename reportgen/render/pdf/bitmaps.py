"""Reads a PNG into a form that a PDF can hold. Most need no decoding: the two formats deflate rows alike."""

import io
from pathlib import Path

from PIL import Image

from reportgen.render import png_chunks
from reportgen.render.pdf.sheets import Bitmap

_CHANNELS = {png_chunks.GREY: 1, png_chunks.RGB: 3, png_chunks.PALETTE: 1}


def bitmap(path: Path) -> Bitmap:
    return _as_it_is(path.read_bytes()) or _flattened(path)


def _as_it_is(png: bytes) -> Bitmap | None:
    chunks = png_chunks.read(png)
    width, height, bits, colour, _, _, interlaced = png_chunks.HEADER.unpack(chunks[b"IHDR"])
    if colour not in _CHANNELS or interlaced or b"tRNS" in chunks:
        return None
    palette = chunks[b"PLTE"] if colour == png_chunks.PALETTE else b""
    return Bitmap(width, height, _CHANNELS[colour], bits, palette, chunks[b"IDAT"])


def _flattened(path: Path) -> Bitmap:
    with Image.open(path) as image:
        opaque = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    opaque.convert("RGB").save(png := io.BytesIO(), "PNG")
    flattened = _as_it_is(png.getvalue())
    assert flattened
    return flattened
