"""The packaged font, as Vega and its rasteriser see it."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import vl_convert
from filelock import FileLock
from fontTools.ttLib import TTFont

from reportgen.render.fonts import Style, font_file

FAMILY = "Reportgen Sans"
"""vl-convert prefers a machine's font to any other of the same name, so ours takes a name that none has."""

_ALIKE = {"liberation sans", "arimo", "arial", "helvetica", "sans-serif"}
_FAMILY_NAME_IDS = (1, 16)
_registered: dict[Style, Path] = {}


def register(*styles: Style) -> None:
    """Make these styles of FAMILY known to vl-convert."""
    for style in styles:
        # It reads a font anew from the first path it was given, so a file that has gone is put back there.
        path = _registered.get(style) or font_file(style).parent / f"charts-{style}" / "font.ttf"
        if not path.is_file():
            _rename(style, path)
        if style not in _registered:
            vl_convert.register_font_directory(str(path.parent))
            _registered[style] = path


def _rename(style: Style, path: Path) -> None:
    source = font_file(style)
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_suffix(".lock")), TTFont(source, recalcTimestamp=False) as font:
        if path.is_file():
            return
        for record in font["name"].names:
            if record.nameID in _FAMILY_NAME_IDS:
                record.string = FAMILY
        font.save(path.with_suffix(".part"))
        path.with_suffix(".part").replace(path)


def substituted(value: Any, key: str = "") -> Any:
    """A copy of a specification, with FAMILY for each font that has the same metrics."""
    if key in ("values", "datasets"):
        return value
    if isinstance(value, dict):
        return {name: substituted(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [substituted(item) for item in value]
    is_font = isinstance(value, str) and key.lower().endswith("font")
    return FAMILY if is_font and value.split(",")[0].strip(" '\"").lower() in _ALIKE else value


@cache
def advances() -> dict[str, float]:
    """The width, in ems, of each character that the packaged font has, in bold."""
    with TTFont(font_file("bold"), lazy=True) as font:
        em, metrics = font["head"].unitsPerEm, font["hmtx"]
        return {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def bold_width(text: str, size: float) -> float:
    known = advances()
    if all(character in known for character in text):
        return size * sum(known[character] for character in text)
    # One foreign character can move the whole text to a machine's font, which only Vega can measure.
    register("bold")
    values = {"text": text, "font": FAMILY, "fontSize": size, "fontWeight": "bold"}
    mark = {"type": "text", "encode": {"enter": {key: {"value": value} for key, value in values.items()}}}
    svg = vl_convert.vega_to_svg(json.dumps({"marks": [mark]}), allowed_base_urls=[])
    return float(svg.partition(' width="')[2].partition('"')[0])
