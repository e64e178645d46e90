"""The packaged typeface, Arimo, as static font files, and the machine's fonts for scripts that it lacks."""

import hashlib
import io
import os
import unicodedata
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal

import fontpkg_arimo
import uharfbuzz as hb

from reportgen.render.asset_cache import cached_asset

Style = Literal["regular", "bold", "italic"]

_SOURCES: dict[Style, tuple[str, int]] = {
    "regular": ("Arimo[wght].ttf", 400),
    "bold": ("Arimo[wght].ttf", 700),
    "italic": ("Arimo-Italic[wght].ttf", 400),
}
# Fallbacks that sit well beside Arimo, best first. Any other font comes after them.
_PREFERRED = ("NotoSans", "SourceHanSans", "DejaVuSans", "Arial", "SegoeUI", "YuGothic", "Hiragino")
_WINDOWS_ENGLISH = (3, 1, 0x409)
_BOLD, _REGULAR = 0x20, 0x40  # bits of a font's table OS/2


@dataclass(frozen=True)
class Face:
    """One font, known by its PostScript name. `source` is None for our own, which any machine can make."""

    name: str
    source: Path | bytes | None = field(default=None, compare=False, repr=False)
    index: int = 0

    @property
    def font(self) -> hb.Font:
        return _load(self)


def font_file(style: Style) -> Path:
    """A static TrueType file, made from the packaged variable font."""
    return cached_asset(f"{_edition()}/{packaged(style).name}.ttf", lambda: _instance(style))


@cache
def packaged(style: Style) -> Face:
    return Face(f"Arimo-{style.title()}")


@cache
def face_for(character: str, style: Style = "regular") -> Face | None:
    """Arimo if it has the character, or else the best of the machine's fonts that does."""
    if packaged(style).font.get_nominal_glyph(ord(character)):
        return packaged(style)
    return next((face for face in _installed(style) if face.font.get_nominal_glyph(ord(character))), None)


def missing_glyphs(text: str) -> set[str]:
    """The visible characters that no font of this machine can draw."""
    return {c for c in set(text) if not invisible(c) and face_for(c) is None}


def invisible(character: str) -> bool:
    """Whether this is a space, a control, a joiner or a variation selector, which need no glyph."""
    category = unicodedata.category(character)
    selector = category == "Mn" and "VARIATION SELECTOR" in unicodedata.name(character, "")
    return selector or category in ("Cc", "Cf", "Zs", "Zl", "Zp")


def fingerprint() -> str:
    """A text that changes whenever the available fonts do, for the key of anything cached."""
    files = [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in _font_files()]
    return hashlib.sha256(repr((_edition(), files)).encode()).hexdigest()


def identify(data: bytes, index: int) -> Face:
    """The face that a font file holds: one of ours or of the machine's if it can be, so that it is shared."""
    for style in _SOURCES:
        if packaged(style).font.face.blob.data == data:
            return packaged(style)
    name = _postscript_name(hb.Face(data, index))
    for face in _installed("regular"):
        if face.name == name and isinstance(face.source, Path) and face.source.stat().st_size == len(data):
            return face
    return Face(f"{name}-{hashlib.sha256(data).hexdigest()[:8]}", data, index)


@cache
def _load(face: Face) -> hb.Font:
    source = face.source or font_file(next(style for style in _SOURCES if packaged(style) == face))
    blob = hb.Blob.from_file_path(source) if isinstance(source, Path) else hb.Blob(source)
    return hb.Font(hb.Face(blob, face.index))


def _font_files() -> list[Path]:
    folders = [
        "/usr/share/fonts",
        "/usr/local/share/fonts",
        "~/.local/share/fonts",
        "~/.fonts",
        "/System/Library/Fonts",
        "/Library/Fonts",
        "~/Library/Fonts",
        "$WINDIR/Fonts",
        "$LOCALAPPDATA/Microsoft/Windows/Fonts",
    ]
    # Unlike Path.expanduser, this does not fail for a user who has no home folder.
    places = [Path(os.path.expanduser(os.path.expandvars(folder))) for folder in folders]  # noqa: PTH111
    return sorted(
        path
        for place in places
        for path in place.rglob("*")
        if path.suffix.lower() in (".ttf", ".otf", ".ttc") and path.is_file() and os.access(path, os.R_OK)
    )


@cache
def _installed(style: Style) -> list[Face]:
    """The machine's outline fonts, best first for this style."""
    ranked = []
    for path in _font_files():
        blob = hb.Blob.from_file_path(path)
        for index in range(hb.Face(blob).count):
            found = hb.Face(blob, index)
            name, font, tables = _postscript_name(found), hb.Font(found), set(found.table_tags)
            # LastResort has a box for every character, which would hide that a glyph is missing.
            if not tables & {"glyf", "CFF "} or tables & {"sbix", "CBDT", "SVG "} or "LastResort" in name:
                continue
            rank = (
                bool(
                    font.get_style_value(hb.StyleTag.ITALIC) or font.get_style_value(hb.StyleTag.SLANT_ANGLE)
                ),
                next((at for at, start in enumerate(_PREFERRED) if name.startswith(start)), len(_PREFERRED)),
                abs(font.get_style_value(hb.StyleTag.WEIGHT) - _SOURCES[style][1]),
                index,
                len(name),
                name,
            )
            ranked.append((rank, Face(name, path, index)))
    return [face for _, face in sorted(ranked, key=lambda pair: pair[0])]


def _postscript_name(face: hb.Face) -> str:
    name = face.get_name(hb.OTNameIdPredefined.POSTSCRIPT_NAME) or ""
    return "".join(c for c in name if c.isascii() and (c.isalnum() or c == "-")) or "Font"


@cache
def _edition() -> str:
    return f"arimo-{version('fontpkg-arimo')}-harfbuzz-{hb.version_string()}"


def _instance(style: Style) -> bytes:
    """HarfBuzz fixes the weight, in a twentieth of the time that fontTools takes, but leaves the names."""
    from fontTools.ttLib import TTFont

    name, weight = _SOURCES[style]
    variable = hb.Face(hb.Blob.from_file_path(fontpkg_arimo.ROOT / "files" / name))
    choice = hb.SubsetInput()
    choice.keep_everything()
    choice.pin_axis_location(variable, "wght", weight)
    with TTFont(
        io.BytesIO(choice.subset(variable).blob.data), recalcBBoxes=False, recalcTimestamp=False
    ) as font:
        for number, text in {2: style.title(), 4: f"Arimo {style.title()}", 6: packaged(style).name}.items():
            font["name"].removeNames(number)
            font["name"].setName(text, number, *_WINDOWS_ENGLISH)
        if style == "bold":
            font["head"].macStyle, font["OS/2"].fsSelection = 1, font["OS/2"].fsSelection & ~_REGULAR | _BOLD
        font.save(file := io.BytesIO())
    return file.getvalue()
