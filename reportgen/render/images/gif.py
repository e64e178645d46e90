"""GIF files with one palette, in which each frame stores only the pixels that changed."""

import math
from collections.abc import Iterator

import numpy as np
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
    changes: list[tuple[np.ndarray, palette.Colours]] = []
    previous, exact = None, film.colours()
    for picture in film.frames(scale_for(film.width), range(len(animation.frames))):
        pixels = palette.pixels(picture)
        if previous is None:
            exact += palette.flat(pixels.reshape(picture.height, picture.width))
        changed = np.arange(len(pixels)) if previous is None else np.flatnonzero(pixels != previous)
        changes.append((changed.astype(np.int32), pixels[changed] & np.uint32(palette.WHITE)))
        previous = pixels
    colours, counts = np.unique(np.concatenate([values for _, values in changes]), return_counts=True)
    chosen = palette.choose(colours, counts, exact, 255, _UNSEEN)
    return b"".join(_blocks(changes, colours, chosen, picture.size, animation))


def _blocks(
    changes: list[tuple[np.ndarray, palette.Colours]],
    colours: palette.Colours,
    chosen: palette.Palette,
    size: tuple[int, int],
    animation: Animation,
) -> Iterator[bytes]:
    width, height = size
    transparent = len(chosen.rgb) // 3
    entry_of = np.zeros(palette.WHITE + 1, np.uint8)
    entry_of[colours] = chosen.entry
    screen = Image.new("P", size)
    screen.putpalette(chosen.rgb + b"\xff\xff\xff")
    info = {"transparency": transparent} | ({"loop": 0} if animation.loop else {})
    yield from GifImagePlugin.getheader(screen, info=info)[0]
    shown = np.full(width * height, transparent, np.uint8)
    for position, (places, values) in enumerate(changes):
        entries = entry_of[values]
        differs = entries != shown[places]
        places, entries = places[differs], entries[differs]
        shown[places] = entries
        patch = np.full(width * height, transparent, np.uint8)
        patch[places] = entries
        box = (0, 0, 1, 1)
        if len(places):
            columns = places % width
            box = (
                int(columns.min()),
                int(places[0]) // width,
                int(columns.max()) + 1,
                int(places[-1]) // width + 1,
            )
        seconds = animation.hold if position == len(changes) - 1 else animation.seconds
        yield from GifImagePlugin.getdata(
            Image.frombuffer("P", size, patch, "raw", "P", 0, 1).crop(box),
            box[:2],
            duration=_milliseconds(seconds),
            disposal=_KEEP_PREVIOUS,
            transparency=transparent,
        )
    yield b";"


def _milliseconds(seconds: float) -> int:
    """A GIF counts hundredths in sixteen bits, and browsers slow anything under two of them to ten."""
    return 10 * min(max(round(seconds * 100), 2), 0xFFFF)
