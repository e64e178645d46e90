"""Glyphs for text that cannot be set letter by letter in Arimo: other scripts, accents, right to left."""

import unicodedata
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import uharfbuzz as hb

from reportgen.render import fonts
from reportgen.render.fonts import Face, Style
from reportgen.render.paging.direction import BACKWARD, FORWARD, MARKS, levels


class Glyph(NamedTuple):
    """A glyph and the text that it stands for. Lengths are in ems."""

    id: int
    text: str
    advance: float
    x: float
    y: float


@lru_cache(maxsize=50_000)
def shape(text: str, style: Style) -> tuple[tuple[Face, tuple[Glyph, ...]], ...]:
    """Runs of glyphs from left to right. The line as a whole reads from left to right."""
    runs: list[tuple[Face, tuple[Glyph, ...]]] = []
    characters = zip(levels(text), _faces(text, style), text, strict=True)
    for backward, span in groupby(characters, lambda character: character[0] > FORWARD):
        pieces = [
            (face, _glyphs(face, shown, level == BACKWARD))
            for (level, face), run in groupby(span, lambda character: character[:2])
            if (shown := "".join(character[2] for character in run if character[2] not in MARKS))
        ]
        runs += reversed(pieces) if backward else pieces
    return tuple(runs)


def _faces(text: str, style: Style) -> list[Face]:
    faces: list[Face] = []
    for character in text:
        category = unicodedata.category(character)
        # Accents and joiners must be shaped with the letter that they belong to.
        if faces and (
            (category in ("Mn", "Cf") and fonts.invisible(character))
            or (category[0] == "M" and faces[-1].font.get_nominal_glyph(ord(character)))
        ):
            faces.append(faces[-1])
        else:
            faces.append(fonts.face_for(character, style) or fonts.packaged(style))
    return faces


def _glyphs(face: Face, text: str, backward: bool) -> tuple[Glyph, ...]:
    buffer = hb.Buffer()
    buffer.add_codepoints([ord(character) for character in text])
    buffer.cluster_level = hb.BufferClusterLevel.MONOTONE_CHARACTERS
    buffer.direction = "rtl" if backward else "ltr"
    buffer.language = "und"  # or HarfBuzz would take the machine's locale
    buffer.guess_segment_properties()
    hb.shape(face.font, buffer, {"kern": False})
    starts = sorted({info.cluster for info in buffer.glyph_infos})
    texts = {start: text[start:stop] for start, stop in zip(starts, [*starts[1:], len(text)], strict=True)}
    em = face.font.face.upem
    return tuple(
        Glyph(
            info.codepoint, texts.pop(info.cluster, ""), at.x_advance / em, at.x_offset / em, at.y_offset / em
        )
        for info, at in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True)
    )
