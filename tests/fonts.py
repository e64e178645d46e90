"""Keeps the programs that the tests drive away from the machine's fonts."""

import os
import random
from contextlib import contextmanager
from xml.sax.saxutils import escape

import pytest
from fontTools.cffLib import FDArrayIndex, FDSelect, FontDict
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib.tables.DefaultTable import DefaultTable

from reportgen.render import fonts
from reportgen.render.paging import shaping
from reportgen.render.pdf import frame, weasy


def packaged_font_only():
    """An environment in which fontconfig knows only Arimo, which has the letter widths of Arial."""
    (folder,) = {fonts.font_file(style).parent for style in ("regular", "bold", "italic")}
    settings = folder.with_name(f"fonts-{os.getpid()}.conf")
    settings.write_text(
        f"<fontconfig><dir>{escape(str(folder))}</dir><cachedir>{escape(str(folder))}-list</cachedir></fontconfig>"
    )
    return os.environ | {"FONTCONFIG_FILE": str(settings)}


@contextmanager
def installed_only(folder):
    """In this process, the machine has the fonts in this folder and no others."""

    def forget():
        frame._frames.clear()
        for cached in (
            fonts._installed,
            fonts.face_for,
            shaping.shape,
            weasy._font_configuration,
        ):
            cached.cache_clear()

    folder.mkdir(exist_ok=True)
    place = escape(str(folder))
    (folder / "fonts.conf").write_text(
        f"<fontconfig><dir>{place}</dir><cachedir>{place}-list</cachedir></fontconfig>"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fonts, "_font_files", lambda: sorted(folder.glob("*.?tf")))
        patch.setenv("FONTCONFIG_FILE", str(folder / "fonts.conf"))
        patch.setenv("PANGOCAIRO_BACKEND", "fontconfig")
        forget()
        try:
            yield
        finally:
            forget()


def square_font(path, characters, ballast=0):
    """A font that draws these characters as black squares. An .otf is CID-keyed, with CIDs from 501.

    `ballast` is the size of a table that no subset keeps, which stands for the rest of a large font.
    """
    truetype = path.suffix == ".ttf"
    names = [".notdef", *(f"cid{501 + at:05}" for at in range(len(characters)))]

    def outline(name):
        pen = TTGlyphPen(None) if truetype else T2CharStringPen(1000, None)
        if name != ".notdef":
            pen.moveTo((100, 0))
            for corner in ((100, 800), (900, 800), (900, 0)):
                pen.lineTo(corner)
            pen.closePath()
        return pen.glyph() if truetype else pen.getCharString()

    builder = FontBuilder(1000, isTTF=truetype)
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(dict(zip(map(ord, characters), names[1:], strict=True)))
    if truetype:
        builder.setupGlyf({name: outline(name) for name in names})
    else:
        builder.setupCFF(path.stem, {}, {name: outline(name) for name in names}, {})
    builder.setupHorizontalMetrics(dict.fromkeys(names, (1000, 100)))
    builder.setupHorizontalHeader(ascent=880, descent=-120)
    builder.setupNameTable({"familyName": path.stem, "styleName": "Regular", "psName": path.stem})
    builder.setupOS2()
    builder.setupPost()
    if not truetype:
        top, only = builder.font["CFF "].cff.topDictIndex[0], FontDict()
        only.Private = top.Private
        del top.Private
        top.ROS, top.FDArray, top.FDSelect = ("Adobe", "Japan1", 6), FDArrayIndex(), FDSelect()
        top.FDArray.append(only)
        top.FDSelect.gidArray = [0] * len(names)
    if ballast:
        builder.font["rest"] = DefaultTable("rest")
        builder.font["rest"].data = random.Random(1).randbytes(ballast)
    path.parent.mkdir(exist_ok=True)
    builder.save(path)
