"""PNG files that a PDF can embed as they are."""

import io

import numpy as np
import pandas as pd
from PIL import Image

from reportgen.render.images import palette

SCALE = 3
_DPI = 96 * SCALE
_UNSEEN = 2.0  # distances between colours, on channels of 0 to 255
_WORST = 24.0
_MOST_COLOURS = 50_000


def encode(picture: Image.Image, exact: list[int]) -> bytes:
    """With a palette, unless the picture has so many colours that one would show."""
    file = io.BytesIO()
    (_indexed(picture, exact) or picture.convert("RGB")).save(file, "PNG", dpi=(_DPI, _DPI))
    return file.getvalue()


def _indexed(picture: Image.Image, exact: list[int]) -> Image.Image | None:
    # A chart is mostly runs of one colour, which are far fewer than its pixels.
    pixels = palette.pixels(picture)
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
    indexed = Image.frombuffer("P", picture.size, np.repeat(chosen.entry[which], lengths), "raw", "P", 0, 1)
    # Seventeen entries or more keep the file at eight bits a pixel, which every reader takes unconverted.
    indexed.putpalette(chosen.rgb.ljust(17 * 3, b"\xff"))
    return indexed
