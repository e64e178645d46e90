"""The small pieces of RTF that everything else is made of."""

import io
import re
from itertools import groupby

from PIL import Image

from reportgen.model import Graphic
from reportgen.render.fonts import Style
from reportgen.render.paging.direction import levels, with_marks
from reportgen.render.paging.panels import Setting
from reportgen.render.paging.text import LEADING
from reportgen.render.pdf.frame import COLOURS
from reportgen.render.rtf.metafile import metafile

SLACK = 3.0
"""Points of width that text gets beyond the PDF's, so that a word processor never needs more lines."""

_SPECIAL = re.compile(r"[^ -~]|[\\{}]")
_STYLES: dict[Style, str] = {"regular": "", "bold": r"\b", "italic": r"\i"}


def escape(text: str) -> str:
    return _SPECIAL.sub(_escaped, text)


def runs(text: str, look: str = "") -> str:
    """Escaped text with its right-to-left phrases marked. `look` is the control words of the text around them."""
    if text.isascii():
        return escape(text)
    text = "\n".join(with_marks(text, text.split("\n")))
    # A word processor keeps separate settings for right-to-left text.
    words = re.findall(r"\\([bi])\b", look)
    marks = r"\rtlch\af0" + "".join(rf"\a{word}\{word}" for word in words)
    written = []
    for backward, run in groupby(zip(levels(text), text, strict=True), lambda pair: pair[0] > 0):
        piece = escape("".join(character for _, character in run))
        written.append(f"{{{marks} {piece}}}" if backward else piece)
    return "".join(written)


def _escaped(found: re.Match[str]) -> str:
    character = found[0]
    if character in "\\{}":
        return f"\\{character}"
    if character == "\n":
        return r"\line "
    units = character.encode("utf-16-be", "replace")
    return "".join(rf"\u{int.from_bytes(units[at : at + 2], signed=True)}?" for at in range(0, len(units), 2))


def twips(points: float) -> int:
    return round(points * 20)


def colour(name: str) -> int:
    """A colour's number in the colour table, which RTF counts from 1."""
    return COLOURS.index(name) + 1


def start(size: float) -> str:
    """Starts a paragraph whose lines are exactly as high as the PDF's."""
    halves = int(size * 2)  # Right-to-left text has a size of its own.
    return rf"\pard\plain\rtlch\afs{halves}\ltrch\f0\fs{halves}\sl-{twips(size * LEADING)}\slmult0"


def styled(setting: Setting) -> str:
    # Text is left free to wrap, except that not every word processor breaks a line after a slash.
    slashed = any(line.endswith("/") for line in setting.lines[:-1])
    text = "\n".join(setting.lines) if slashed else setting.text
    look = _STYLES[setting.style]
    return rf"{{\cf{colour(setting.role)}{look} {runs(text, look)}}}"


def spacer(height: float) -> str:
    """An empty paragraph. A table cannot have space above it, and two with nothing between would merge."""
    return rf"\pard\plain\fs2\sl-{max(twips(height), 20)}\slmult0\par"


def border(side: str, weight: float, name: str = "rule") -> str:
    return rf"\clbrdr{side}\brdrs\brdrw{twips(weight)}\brdrcf{colour(name)}"


def picture(content: bytes, width: float, height: float) -> str:
    """A PNG or a JPEG, shown at this size in points."""
    with Image.open(io.BytesIO(content)) as image:
        pixels = rf"\{'png' if image.format == 'PNG' else 'jpeg'}blip\picw{image.width}\pich{image.height}"
    return _embedded(content, pixels, width, height)


def vector_picture(graphic: Graphic, width: float, height: float) -> str:
    """A metafile's own size is in hundredths of a millimetre."""
    wide, tall = (round(length * 2540 / 96) for length in (graphic.width, graphic.height))
    return _embedded(metafile(graphic), rf"\emfblip\picw{wide}\pich{tall}", width, height)


def _embedded(content: bytes, kind: str, width: float, height: float) -> str:
    digits = content.hex("\n", -120)
    return f"{{\\pict{kind}\\picwgoal{int(width * 20)}\\pichgoal{int(height * 20)}\n{digits}}}"
