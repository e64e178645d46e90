"""Characters that would be drawn as empty boxes."""

from reportgen.render.fonts import invisible
from reportgen.render.images import sprites, titles, typeface

_IN_NO_FONT = "\U0010fffd"
_CELL = (-titles.SIZE, -2 * titles.SIZE, 3 * titles.SIZE, titles.SIZE)


def missing(characters: set[str]) -> list[str]:
    """Those that the rasteriser, with all the machine's fonts, draws as it draws a character of no font."""
    foreign = sorted(c for c in characters if not typeface.COMMON.fullmatch(c) and not invisible(c))
    if not foreign:
        return []
    box, *drawn = sprites.draw([(titles.element(text), _CELL, 0, 0) for text in [_IN_NO_FONT, *foreign]], 1)
    return [
        character for character, sprite in zip(foreign, drawn, strict=True) if sprite.opacity == box.opacity
    ]
