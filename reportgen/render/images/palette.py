"""A few colours to stand for all those of a chart."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from PIL import ImageColor

Colours = NDArray[np.uint32]
"""Red in the lowest byte, then green, then blue."""
Pixels = NDArray[np.uint32]
"""The rows of a picture, as colours with their opacity in the highest byte."""

WHITE = 0xFFFFFF


@dataclass(frozen=True)
class Palette:
    """`rgb` has three bytes an entry. `entry` and `error` are those of each colour that it was chosen for."""

    rgb: bytes
    entry: NDArray[np.uint8]
    error: NDArray[np.float32]


def named(paints: Iterable[str]) -> list[int]:
    """The plain colours among these CSS paints."""
    colours = {WHITE}
    for paint in paints:
        with suppress(ValueError):  # "none", gradients
            colours.add(int.from_bytes(bytes(ImageColor.getrgb(paint)[:3]), "little"))
    return sorted(colours)


def flat(rows: Pixels) -> list[int]:
    """The colours that fill a patch somewhere, as those of a legend's translucent symbols do."""
    corner = rows[:-2, :-2]
    even = (corner == rows[2:, :-2]) & (corner == rows[:-2, 2:]) & (corner == rows[2:, 2:])
    return pd.unique(corner[even & (corner == rows[1:-1, 1:-1])] & WHITE).tolist()


def choose(
    colours: Colours, counts: NDArray[np.number], exact: list[int], size: int, enough: float
) -> Palette:
    """Up to `size` of the colours, and fewer once none is further than `enough` from its entry.

    Entries are colours of the picture, never averages, so that flat areas keep theirs. Those in `exact` come
    first, the commonest of them if they are many. Each further entry is the colour that is served worst, with
    common colours counting for more.
    """
    channels = np.stack([(colours >> shift) & 255 for shift in (0, 8, 16)]).astype(np.float32)
    common = np.argsort(-counts, kind="stable")
    widespread = counts[common] >= counts.sum() / 500
    first = common[np.isin(colours[common] & WHITE, exact) | widespread][: size * 3 // 4].tolist()
    weight = np.sqrt(counts).astype(np.float32)
    lengths = np.square(channels).sum(axis=0)
    entry = np.zeros(len(colours), np.uint8)
    squared = np.full(len(colours), np.inf, np.float32)
    chosen: list[int] = []
    while len(chosen) < size:
        if len(chosen) < len(first):
            pick = first[len(chosen)]
        elif squared.max() > enough**2:
            pick = int(np.argmax((squared - enough**2 / 2) * weight * (squared > enough**2)))
        else:
            break
        # These are whole numbers below 2**24, so they are exact in any order of adding, and on any machine.
        distance = lengths + lengths[pick] - (2 * channels[:, pick]) @ channels
        entry[distance < squared] = len(chosen)
        np.minimum(squared, distance, out=squared)
        chosen.append(pick)
    return Palette(channels[:, chosen].T.astype(np.uint8).tobytes(), entry, np.sqrt(squared))
