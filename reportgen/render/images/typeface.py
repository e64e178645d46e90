"""The font of charts: the Liberation Sans inside vl-convert, which has the metrics of Arimo and Arial."""

import json
import os
import re
from functools import cache
from html import unescape
from itertools import accumulate
from pathlib import Path
from typing import Any, get_args

import uharfbuzz as hb
import vl_convert

from reportgen.render import fonts

FAMILY = "Liberation Sans"
COMMON = re.compile("[ -~¡-¬®-ſΑ-ΡΣ-ω–—‘’“”†‡•…−≤≥]*")
"""Text that FAMILY surely has the glyphs for."""

_TEXT = re.compile(r"<text[ >].*?</text>", re.DOTALL)
_ALIKE = {"liberation sans", "arimo", "arial", "helvetica", "sans-serif"}
_LINUX_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")


def _put_own_font_first() -> None:
    """Have vl-convert list its own font before the machine's, which then serve only for other scripts.

    Left alone it prefers a machine's Liberation Sans, of whatever version, and opens that file anew for each
    glyph, which makes text three times slower. It makes its list once, at first use.
    """
    before = os.environ.get("FONTCONFIG_FILE")
    os.environ["FONTCONFIG_FILE"] = str(Path(__file__).with_name("no-fonts.conf"))
    try:
        for folder in _LINUX_FOLDERS:
            # Unlike Path.expanduser, this does not fail for a user who has no home folder.
            vl_convert.register_font_directory(os.path.expanduser(folder))  # noqa: PTH111
    finally:
        del os.environ["FONTCONFIG_FILE"]
        if before is not None:
            os.environ["FONTCONFIG_FILE"] = before


_put_own_font_first()


def with_fuller_font(svg: str) -> str:
    """Sets in Arimo each text that needs more than FAMILY has, such as "FEV₁", if Arimo has it all.

    The rasteriser would move the whole text to the first of the machine's fonts that has the rare character.
    """

    def reset(found: re.Match[str]) -> str:
        text = unescape(re.sub("<[^>]*>", "", found[0]))
        if COMMON.fullmatch(text) or not _in_arimo(text):
            return found[0]
        offer_fuller_font(text)
        return found[0].replace(f'font-family="{FAMILY}"', 'font-family="Arimo"', 1)

    return svg if svg.isascii() else _TEXT.sub(reset, svg)


def offer_fuller_font(text: str) -> None:
    """Makes Arimo known to vl-convert before it measures or draws a text that may need it."""
    if not COMMON.fullmatch(text):
        _register_arimo()


@cache
def _register_arimo() -> None:
    for folder in {fonts.font_file(style).parent for style in get_args(fonts.Style)}:
        vl_convert.register_font_directory(str(folder))


def _in_arimo(text: str) -> bool:
    font = fonts.packaged("regular").font
    return all(font.get_nominal_glyph(ord(character)) for character in set(text))


def substituted(value: Any, key: str = "") -> Any:
    """A copy of a specification, with FAMILY in place of fonts of the same metrics, and after any other."""
    if key in ("values", "datasets"):
        return value
    if isinstance(value, dict):
        return {name: substituted(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [substituted(item) for item in value]
    if not isinstance(value, str) or "font" not in key.lower():
        return value
    value = re.sub("[\"'<>&]", "", value)  # vl-convert puts these in XML unescaped, and aborts
    if not key.lower().endswith("font"):
        return value
    names = [name.strip() for name in value.split(",")]
    # Text in a font that the machine lacks would not be drawn at all.
    return FAMILY if names[0].lower() in _ALIKE else ", ".join([*filter(None, names), FAMILY])


def bold_width(text: str, size: float) -> float:
    if COMMON.fullmatch(text) or _in_arimo(text):
        return size * sum(map(_bold_advance, text))
    # One foreign character can move the whole text to a machine's font, which only Vega can measure.
    values = {"text": text, "font": FAMILY, "fontSize": size, "fontWeight": "bold"}
    mark = {"type": "text", "encode": {"enter": {key: {"value": value} for key, value in values.items()}}}
    svg = vl_convert.vega_to_svg(json.dumps({"marks": [mark]}), allowed_base_urls=[])
    return float(svg.partition(' width="')[2].partition('"')[0])


def bold_starts(text: str, size: float) -> dict[int, float]:
    """How far along a text each character starts, with kerning. The second letter of a ligature has no start."""
    font, buffer = fonts.packaged("bold").font, hb.Buffer()
    buffer.add_codepoints(list(map(ord, text)))
    buffer.guess_segment_properties()
    hb.shape(font, buffer)
    ends = accumulate(
        (place.x_advance * size / font.face.upem for place in buffer.glyph_positions), initial=0.0
    )
    return {glyph.cluster: start for glyph, start in zip(buffer.glyph_infos, ends, strict=False)}


@cache
def _bold_advance(character: str) -> float:
    font = fonts.packaged("bold").font
    return font.get_glyph_h_advance(font.get_nominal_glyph(ord(character))) / font.face.upem
