"""GIF files with one palette, in which each frame stores only the pixels that changed."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from PIL import GifImagePlugin, Image

from reportgen.model.figures import Animation
from reportgen.render.images import palette
from reportgen.render.images.film import Film

_NARROWEST, _WIDEST = 640, 900
_LARGEST_SCALE = 8
_UNSEEN = 10.0  # the distance between colours, on channels of 0 to 255, that the edge of a mark can bear
_KEEP_PREVIOUS = 1


def scale_for(width: int) -> float:
    """A whole number where one gives a good width, since it keeps thin lines sharp."""
    whole = min(_WIDEST // width, _LARGEST_SCALE)
    return (
        whole
        if whole * width >= _NARROWEST or whole == _LARGEST_SCALE
        else max(1, math.floor(4 * _WIDEST / width) / 4)
    )


def encode(film: Film, animation: Animation) -> bytes:
    frames = film.frames(scale_for(film.width), range(len(animation.frames)))
    previous = first = next(frames)
    places, values = [np.arange(first.size)], [first.ravel()]
    for frame in frames:
        places.append(np.flatnonzero(frame != previous))
        values.append(frame.ravel()[places[-1]])
        previous = frame
    which, colours = pd.factorize(np.concatenate(values))
    chosen = palette.choose(colours, np.bincount(which), film.colours() + palette.flat(first), 255, _UNSEEN)
    entries = np.split(chosen.entry[which], np.cumsum([len(changed) for changed in places[:-1]]))
    return b"".join(_blocks(list(zip(places, entries, strict=True)), chosen.rgb, first.shape, animation))


def _blocks(
    changes: list[tuple[np.ndarray, np.ndarray]], rgb: bytes, shape: tuple[int, ...], animation: Animation
) -> Iterator[bytes]:
    """`changes` are, for each frame, the places of the pixels that change, and their entries in the palette."""
    height, width = shape
    transparent = len(rgb) // 3
    screen = Image.new("P", (width, height))
    screen.putpalette(rgb + b"\xff\xff\xff")
    info = {"transparency": transparent} | ({"loop": 0} if animation.loop else {})
    yield from GifImagePlugin.getheader(screen, info=info)[0]
    shown = np.full(width * height, transparent, np.uint8)
    for position, (places, entries) in enumerate(changes):
        differs = entries != shown[places]  # Two colours may share an entry.
        places, entries = places[differs], entries[differs]
        shown[places] = entries
        # Only the box around the changes is stored, and within it all else is transparent.
        patch = np.full(shape, transparent, np.uint8)
        patch.ravel()[places] = entries
        top, bottom = (int(places[0]) // width, int(places[-1]) // width + 1) if len(places) else (0, 1)
        columns = np.flatnonzero(patch[top:bottom].min(axis=0) != transparent).tolist() or [0]
        seconds = animation.hold if position == len(changes) - 1 else animation.seconds
        yield from GifImagePlugin.getdata(
            Image.fromarray(patch[top:bottom, columns[0] : columns[-1] + 1]),
            (columns[0], top),
            duration=_milliseconds(seconds),
            disposal=_KEEP_PREVIOUS,
            transparency=transparent,
        )
    yield b";"


def _milliseconds(seconds: float) -> int:
    """A GIF counts hundredths in sixteen bits, and browsers slow anything under two of them to ten."""
    return 10 * min(max(round(seconds * 100), 2), 0xFFFF)
