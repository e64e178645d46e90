"""The packaged typeface, Arimo, as static font files."""

import os
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal

import fontpkg_arimo
from filelock import FileLock

from reportgen.places import cache_home

Style = Literal["regular", "bold", "italic"]

FAMILY = "Arimo"
_SOURCES: dict[Style, tuple[str, int]] = {
    "regular": ("Arimo[wght].ttf", 400),
    "bold": ("Arimo[wght].ttf", 700),
    "italic": ("Arimo-Italic[wght].ttf", 400),
}


def font_file(style: Style) -> Path:
    """A static TrueType file, made from the packaged variable font on first use."""
    path = cache_home() / "assets" / _edition() / f"{FAMILY}-{style.title()}.ttf"
    if not path.is_file():
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_suffix(".lock")):
            if not path.is_file():
                _instantiate(style, path)
    return path


@cache
def _edition() -> str:
    return f"arimo-{version('fontpkg-arimo')}-fonttools-{version('fonttools')}"


def _instantiate(style: Style, path: Path) -> None:
    from fontTools.ttLib import TTFont
    from fontTools.varLib.instancer import instantiateVariableFont

    name, weight = _SOURCES[style]
    with TTFont(fontpkg_arimo.ROOT / "files" / name, recalcTimestamp=False) as font:
        instantiateVariableFont(font, {"wght": weight}, inplace=True, updateFontNames=True)
        handle, draft = tempfile.mkstemp(dir=path.parent, suffix=".part")
        with os.fdopen(handle, "wb") as file:
            font.save(file)
    Path(draft).replace(path)
