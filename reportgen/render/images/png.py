"""Reads the rasteriser's PNG files, and writes ones that a PDF can embed as they are.

A chart is mostly runs of one colour, which are far fewer than its pixels. Working on the runs, with libdeflate,
takes a third of the time that Pillow needs.
"""

import io
import struct

import deflate
import numpy as np
import pandas as pd
from PIL import Image

from reportgen.render import paths, png_chunks
from reportgen.render.images import palette
from reportgen.render.images.palette import Pixels
from reportgen.render.png_chunks import PALETTE, RGB, RGBA

SCALE = paths.PNG_DOTS_AN_INCH // 96
_DOTS_A_METRE = round(paths.PNG_DOTS_AN_INCH / 0.0254)
_UNSEEN = 2.0  # distances between colours, on channels of 0 to 255
_WORST = 24.0
_MOST_COLOURS = 50_000
_LESS_THE_PIXEL_BEFORE = 1  # PNG's filter "Sub"


def decode(file: bytes) -> Pixels:
    """The RGBA pixels of a PNG file."""
    chunks = png_chunks.read(file)
    width, height, *form = png_chunks.HEADER.unpack(chunks[b"IHDR"])
    if form == [8, RGBA, 0, 0, 0]:
        rows = np.frombuffer(deflate.zlib_decompress(chunks[b"IDAT"], height * (4 * width + 1)), np.uint8)
        rows = rows.reshape(height, -1)
        if (rows[:, 0] == _LESS_THE_PIXEL_BEFORE).all():
            return _summed(rows[:, 1:].view("<u4"))
    with Image.open(io.BytesIO(file), formats=["PNG"]) as picture:
        return np.array(picture.convert("RGBA")).view("<u4")[..., 0]


def _summed(differences: Pixels) -> Pixels:
    """Pixels from their differences along each row. A difference of zero continues a run."""
    starts_a_run = differences != 0
    starts_a_run[:, 0] = True
    starts = np.flatnonzero(starts_a_run)
    row, column = np.divmod(starts, differences.shape[1])
    steps = differences[row, column].view(np.uint8).reshape(-1, 4)
    totals = steps.cumsum(axis=0, dtype=np.uint8)
    colours = totals - (totals - steps)[column == 0].take(row, axis=0)
    lengths = np.diff(starts, append=differences.size)
    return np.repeat(colours.view("<u4").ravel(), lengths).reshape(differences.shape)


def encode(pixels: Pixels, exact: list[int]) -> bytes:
    """With a palette that keeps the `exact` colours, unless the picture has so many that a palette would show."""
    height, width = pixels.shape
    indexed = _indexed(pixels.ravel(), exact)
    samples = indexed[0] if indexed else pixels.view(np.uint8).reshape(-1, 4)[:, :3]
    rows = np.zeros((height, 1 + samples.size // height), np.uint8)  # Each starts with its filter, none.
    rows[:, 1:] = samples.reshape(height, -1)
    chunks = {
        b"IHDR": png_chunks.HEADER.pack(width, height, 8, PALETTE if indexed else RGB, 0, 0, 0),
        **({b"PLTE": indexed[1]} if indexed else {}),
        b"pHYs": struct.pack(">IIB", _DOTS_A_METRE, _DOTS_A_METRE, 1),
        b"IDAT": bytes(deflate.zlib_compress(rows.data.cast("B"), 6)),
    }
    return png_chunks.write(chunks)


def _indexed(pixels: palette.Colours, exact: list[int]) -> tuple[np.ndarray, bytes] | None:
    """Each pixel's entry in a palette, and the palette."""
    starts = np.concatenate([[0], np.flatnonzero(pixels[1:] != pixels[:-1]) + 1])
    lengths = np.diff(starts, append=len(pixels))
    which, colours = pd.factorize(pixels[starts])
    if len(colours) > _MOST_COLOURS:
        return None
    counts = np.bincount(which, lengths)
    chosen = palette.choose(colours, counts, exact, 256, _UNSEEN)
    inked = counts * (colours & palette.WHITE != palette.WHITE)
    if chosen.error.max() > _WORST or (chosen.error * inked).sum() > _UNSEEN * inked.sum():
        return None
    return np.repeat(chosen.entry[which], lengths), chosen.rgb
