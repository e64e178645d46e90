"""Reads a PNG into a form that a PDF can hold. Most need no decoding: the two formats deflate rows alike."""

import io
import struct
from collections import defaultdict
from pathlib import Path

from PIL import Image

from reportgen.render.pdf.sheets import Bitmap

_CHANNELS = {0: 1, 2: 3, 3: 1}  # by colour type: grey, RGB, palette
_PALETTE = 3


def bitmap(path: Path) -> Bitmap:
    return _as_it_is(path.read_bytes()) or _flattened(path)


def _as_it_is(png: bytes) -> Bitmap | None:
    chunks = defaultdict(list)
    position = 8
    while position < len(png):
        length, name = struct.unpack_from(">I4s", png, position)
        chunks[name].append(png[position + 8 : position + 8 + length])
        position += length + 12
    width, height, bits, colour, _, _, interlaced = struct.unpack(">IIBBBBB", chunks[b"IHDR"][0])
    if colour not in _CHANNELS or interlaced or chunks[b"tRNS"]:
        return None
    palette = chunks[b"PLTE"][0] if colour == _PALETTE else b""
    return Bitmap(width, height, _CHANNELS[colour], bits, palette, b"".join(chunks[b"IDAT"]))


def _flattened(path: Path) -> Bitmap:
    with Image.open(path) as image:
        opaque = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    opaque.convert("RGB").save(png := io.BytesIO(), "PNG")
    flattened = _as_it_is(png.getvalue())
    assert flattened
    return flattened
