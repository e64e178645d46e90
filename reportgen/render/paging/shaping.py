"""Glyphs for text that cannot be set letter by letter in Arimo: other scripts, accents, right to left."""

import unicodedata
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import uharfbuzz as hb

from reportgen.render import fonts
from reportgen.render.fonts import Face, Style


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
    runs = []
    for backward, span in groupby(
        zip(text, _faces(text, style), _backward(text), strict=True), lambda c: c[2]
    ):
        pieces = [(face, "".join(c[0] for c in run)) for face, run in groupby(span, lambda c: c[1])]
        if backward:
            pieces.reverse()
        runs += [(face, _glyphs(face, piece, backward)) for face, piece in pieces]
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


def _backward(text: str) -> list[bool]:
    """Right-to-left letters, their accents, and the spaces and punctuation between two such letters."""
    backward = [False] * len(text)
    last = None
    for position, character in enumerate(text):
        direction = unicodedata.bidirectional(character)
        if direction in ("R", "AL") or (direction == "NSM" and last == position - 1):
            start = position if last is None else last
            backward[start : position + 1] = [True] * (position + 1 - start)
            last = position
        elif direction in ("L", "EN", "AN"):
            last = None
    return backward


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
