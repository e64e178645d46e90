"""SVG elements to pixels, by the rasteriser inside vl-convert."""

import re

import numpy as np
import vl_convert
from PIL import Image

from reportgen.render.images import png, svg, typeface
from reportgen.render.images.palette import Pixels

_NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
_DARK = re.compile(r"black|#[0-3]{3}|#(?:[0-3][0-9a-fA-F]){3}")
_TRANSLUCENT_SHAPE = re.compile(r'<(?:path|line) [^>]* opacity="(0[^"]*)"[^>]*/>')


def pixels(body: str, width: int, height: int) -> Pixels:
    """A picture of elements, a pixel to the unit. Only its opaque pixels have true colours."""
    body = _TRANSLUCENT_SHAPE.sub(_without_a_layer, typeface.with_fuller_font(body))
    return png.decode(
        vl_convert.svg_to_png(f'<svg {_NAMESPACES} width="{width}" height="{height}">{body}</svg>')
    )


def translucent(body: str, width: int, height: int) -> Image.Image:
    """An RGBA picture of elements, to be laid over another.

    vl-convert caps each channel of a pixel at its alpha, which dulls all but dark colours. Others are drawn
    on black and on white: the difference is how much shows through.
    """
    if "<image" not in body and all(_DARK.fullmatch(paint) for paint in svg.paints(body)):
        return image(pixels(body, width, height), "RGBA")
    on_black, on_white = (
        pixels(f'<rect width="{width}" height="{height}" fill="{ground}"/>{body}', width, height)
        .view(np.uint8)
        .reshape(height, width, 4)
        for ground in ("#000", "#fff")
    )
    through = np.maximum(on_white[..., 1], on_black[..., 1]) - on_black[..., 1]
    on_black[..., 3] = ~through
    return Image.frombytes("RGBA", (width, height), on_black.data, "raw", "RGBa")


def image(rows: Pixels, mode: str = "RGBX") -> Image.Image:
    """A Pillow image that shares the memory of the pixels."""
    return Image.frombuffer(mode, (rows.shape[1], rows.shape[0]), rows, "raw", mode, 0, 1)


def _without_a_layer(found: re.Match[str]) -> str:
    """The rasteriser gives a shape with `opacity` a layer of its own, which is slow.

    A shape that is invisible needs none, and nor does one with only a fill or only a stroke.
    """
    shape, opacity = found[0], found[1]
    if opacity == "0":
        return ""
    painted = [paint for paint in ("fill", "stroke") if svg.attribute(shape, paint, "none") != "none"]
    if len(painted) != 1 or "-opacity=" in shape:
        return shape
    return shape.replace(' opacity="', f' {painted[0]}-opacity="')
