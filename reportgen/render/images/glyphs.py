"""Characters that would be drawn as empty boxes."""

import numpy as np

from reportgen.render.fonts import invisible
from reportgen.render.images import raster, svg, titles, typeface

_IN_NO_FONT = "\U0010fffd"
_CELL = 4 * titles.SIZE  # the side of the square that each character is drawn in


def missing(characters: set[str]) -> list[str]:
    """Those that the rasteriser, with all the machine's fonts, draws as it draws a character of no font."""
    foreign = sorted(c for c in characters if not typeface.COMMON.fullmatch(c) and not invisible(c))
    if not foreign:
        return []
    cells = (
        f"{svg.shift(_CELL / 4, (at + 0.75) * _CELL)}{titles.element(text)}</g>"
        for at, text in enumerate([_IN_NO_FONT, *foreign])
    )
    box, *drawn = np.split(raster.pixels("".join(cells), _CELL, _CELL * (len(foreign) + 1)), len(foreign) + 1)
    return [character for character, cell in zip(foreign, drawn, strict=True) if np.array_equal(cell, box)]
