"""Turns text into the PDF's operators, and notes which glyphs that took."""

from collections import defaultdict
from functools import cache

from reportgen.errors import some
from reportgen.render import fonts
from reportgen.render.fonts import Face, Style
from reportgen.render.paging.shaping import shape
from reportgen.render.paging.text import advances
from reportgen.render.pdf.sheets import Glyphs, merged


class Lettering:
    def __init__(self) -> None:
        self._plain: dict[Style, set[str]] = defaultdict(set)
        self._shaped: dict[Face, dict[int, str]] = defaultdict(dict)
        self.missing: set[str] = set()

    def show(self, text: str, style: Style, size: float) -> str:
        """Operators that show one line. They expect Arimo in this style and size, and leave it so."""
        try:
            shown = "".join(map(_codes(style).__getitem__, text))
        except KeyError:
            return self._show_shaped(text, style, size)
        self._plain[style].update(text)
        return f"<{shown}>Tj"

    def select(self, style: Style, size: float) -> str:
        self._plain[style].add(" ")
        return f"/{fonts.packaged(style).name} {size:g} Tf"

    def glyphs(self) -> Glyphs:
        plain = {
            fonts.packaged(style): {int(_codes(style)[c], 16): c for c in sorted(used, reverse=True)}
            for style, used in self._plain.items()
        }
        return merged([plain, self._shaped])

    def _show_shaped(self, text: str, style: Style, size: float) -> str:
        operators = []
        for face, glyphs in shape(text, style):
            operators.append(f"/{face.name} {size:g} Tf")
            for glyph in glyphs:
                if not glyph.id:
                    self.missing.update(fonts.missing_glyphs(glyph.text))
                if not self._shaped[face].get(glyph.id):
                    self._shaped[face][glyph.id] = glyph.text if glyph.id else "\ufffd"
                own = face.font.get_glyph_h_advance(glyph.id) / face.font.face.upem
                if glyph.x or glyph.y or own != glyph.advance:
                    before, after = -1000 * glyph.x, 1000 * (own + glyph.x - glyph.advance)
                    operators.append(
                        f"{glyph.y * size:.2f} Ts[{before:.0f}<{glyph.id:04x}>{after:.0f}]TJ 0 Ts"
                    )
                else:
                    operators.append(f"<{glyph.id:04x}>Tj")
        return " ".join([*operators, self.select(style, size)])


def missing_warning(characters: set[str]) -> list[str]:
    if not characters:
        return []
    names = some(f"U+{ord(character):04X}" for character in sorted(characters))
    return [
        f"No font on this machine has {names}, so the PDF shows boxes for them. "
        "Install a font for that script, such as one of the Noto family."
    ]


@cache
def _codes(style: Style) -> dict[str, str]:
    font = fonts.packaged(style).font
    return {character: f"{font.get_nominal_glyph(ord(character)):04x}" for character in advances(style)}
