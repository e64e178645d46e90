"""Settles the encoding of text that does not declare one."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from reportgen.data.values.options import shared_setting
from reportgen.errors import InputError

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Western text has its accents one or two at a time; other scripts come in runs, or use unassigned bytes.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\x9f\xa1-\xff]{4}|[\xc0-\xff]{3}")
# The commonest letters and punctuation of UTF-8, which show that a file mixes two encodings.
_SOME_UTF8 = re.compile(rb"[\xc2-\xc5][\x80-\x9f\xa1-\xbf]|\xe2\x80[\x80-\xbf]")
NAME_IT = f"Save it as UTF-8, or name its encoding: for example, {shared_setting('encoding: shift_jis')}."


def codec(name: str) -> str:
    """Python's name for an encoding, which may be given by its SAS name."""
    sas_names = {"wlatin1": "cp1252", "wlatin2": "cp1250", "wcyrillic": "cp1251", "ansi": "cp1252"}
    try:
        found = codecs.lookup(sas_names.get(name.lower(), name)).name
        "a".encode(found)
    except LookupError:
        raise InputError(
            f"`encoding: {name}` is not a known encoding. Use a name such as utf-8, windows-1252,"
            " windows-1251, shift_jis or gb18030."
        ) from None
    # Files said to be in these are nearly always in Microsoft's extension of them.
    return {"iso8859-1": "cp1252", "shift_jis": "cp932"}.get(found, found)


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, show."""
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    for name, high in (("utf-16-le", start[1:64:2]), ("utf-16-be", start[0:64:2])):
        if len(high) / 2 < high.count(0) and start[:64].count(0) <= len(high):
            return name
    return None


def choose_encoding(pieces: Callable[[], Iterable[bytes]], named: str | None) -> str:
    """UTF-8 if the text is valid as that, or else the named encoding, or else Windows-1252.

    UTF-8 comes first because one `encoding` may be set for a folder in which only some files need it.
    A piece may end inside a character: SAS cuts text to a length in bytes.
    """
    named = codec(named) if named else None
    wide = cut = False
    try:
        for piece in pieces():
            if not piece.isascii():
                text, used = codecs.utf_8_decode(piece, "strict", False)
                wide, cut = wide or not text.isascii(), cut or used < len(piece)
        if wide or not cut:
            return "utf-8"
    except UnicodeDecodeError:
        pass
    if named:
        return named
    if any(_NOT_WESTERN.search(piece) or _SOME_UTF8.search(piece) for piece in pieces()):
        raise InputError(f"The text is neither UTF-8 nor Windows-1252 throughout. {NAME_IT}")
    return "cp1252"


def file_encoding(path: Path, named: str | None) -> str:
    """The encoding of a text file."""

    def blocks() -> Iterator[bytes]:
        with path.open("rb") as file:
            while block := file.read(2**22):
                yield block + file.readline(2**22)

    with path.open("rb") as file:
        return marked_encoding(file.read(64)) or choose_encoding(blocks, named)
