"""The font of charts: the Liberation Sans inside vl-convert, which has the metrics of Arimo and Arial."""

import json
import os
import re
from functools import cache
from pathlib import Path
from typing import Any

import vl_convert

from reportgen.render import fonts

FAMILY = "Liberation Sans"
COMMON = re.compile("[ -~¡-¬®-ſΑ-ΡΣ-ω–—‘’“”†‡•…−≤≥]*")
"""Text that FAMILY surely has the glyphs for."""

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
    if COMMON.fullmatch(text):
        return size * sum(map(_bold_advance, text))
    # One foreign character can move the whole text to a machine's font, which only Vega can measure.
    values = {"text": text, "font": FAMILY, "fontSize": size, "fontWeight": "bold"}
    mark = {"type": "text", "encode": {"enter": {key: {"value": value} for key, value in values.items()}}}
    svg = vl_convert.vega_to_svg(json.dumps({"marks": [mark]}), allowed_base_urls=[])
    return float(svg.partition(' width="')[2].partition('"')[0])


@cache
def _bold_advance(character: str) -> float:
    font = fonts.packaged("bold").font
    return font.get_glyph_h_advance(font.get_nominal_glyph(ord(character))) / font.face.upem
