"""Finds the pages of a SAS dataset that hold nothing but rows, which can then be decoded as a transport file's are.

Only the plainest layout is taken: little-endian, not compressed, with no deleted rows and no page missing.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from reportgen.data.readers.fixed_rows import Field, blocks

_METADATA, _DATA, _MIXED, _AMENDMENT, _MORE_METADATA = 0x0000, 0x0100, 0x0200, 0x0400, 0x4000
_ROW_SIZE, _COLUMNS = b"\xf7\xf7\xf7\xf7", b"\xfc\xff\xff\xff"
_COMPRESSED = b"SASYZCR"
_TEXT = 2


@dataclass(frozen=True)
class DataPages:
    """A run of pages, each a head and then as many rows as `counts` says. They end with the dataset's last row."""

    start: int
    page_bytes: int
    head_bytes: int
    row_bytes: int
    counts: np.ndarray
    fields: tuple[Field, ...]

    def rows(self, file: BinaryIO) -> Iterator[np.ndarray]:
        most, done = int(self.counts.max()), 0
        for pages in blocks(file, self.start, len(self.counts), self.page_bytes):
            slots = pages[:, self.head_bytes : self.head_bytes + most * self.row_bytes]
            filled = np.arange(most) < self.counts[done : done + len(pages), None]
            yield slots.reshape(len(pages), most, self.row_bytes)[filled]
            done += len(pages)


def data_pages(file: BinaryIO) -> DataPages | None:
    """None if the file has no such pages, or any other layout."""
    try:
        return _data_pages(file)
    except struct.error:
        return None


def _data_pages(file: BinaryIO) -> DataPages | None:
    header = file.read(288)
    wide, shifted, little_endian = struct.unpack_from("32xc2xcxB", header)
    word = 8 if wide == b"3" else 4
    head_bytes = 4 * word + 8
    start, page_bytes, pages = struct.unpack_from("<III", header, 200 if shifted == b"3" else 196)
    if (
        little_endian != 1
        or page_bytes < head_bytes
        or not pages
        or file.seek(0, 2) != start + pages * page_bytes
    ):
        return None
    heads = [own[:, head_bytes - 8 : head_bytes - 4].copy() for own in blocks(file, start, pages, page_bytes)]
    kinds, counts = np.concatenate(heads).view("<u2").T
    if not len(run := np.flatnonzero(kinds == _DATA)):
        return None
    first, end = int(run[0]), int(run[-1]) + 1
    if (
        end - first != len(run)
        or not np.isin(kinds[:first], [_METADATA, _MORE_METADATA, _MIXED]).all()
        or not np.isin(kinds[end:], [_METADATA, _MORE_METADATA, _AMENDMENT]).all()
    ):
        return None
    row_bytes, fields = 0, list[Field]()
    for page in range(first):
        file.seek(start + page * page_bytes)
        for subheader in _subheaders(file.read(page_bytes), word):
            if _COMPRESSED in subheader:
                return None
            if subheader.startswith(_ROW_SIZE):
                row_bytes = int.from_bytes(subheader[5 * word : 6 * word], "little")
            elif subheader.startswith(_COLUMNS):
                entries = struct.iter_unpack(f"<{_code(word)}I2xBx", subheader[word + 8 : -word - 4])
                fields += (Field(at, width, kind == _TEXT) for at, width, kind in entries)
    fits = all(own.start + own.width <= row_bytes and (own.is_text or 3 <= own.width <= 8) for own in fields)
    if not (fits and 0 < int(counts[run].max()) * row_bytes <= page_bytes - head_bytes):
        return None
    return DataPages(
        start + first * page_bytes, page_bytes, head_bytes, row_bytes, counts[run], tuple(fields)
    )


def _code(word: int) -> str:
    return "Q" if word == 8 else "I"


def _subheaders(page: bytes, word: int) -> Iterator[bytes]:
    (count,) = struct.unpack_from("<H", page, 4 * word + 4)
    for pointer in range(count):
        at, length, is_cut = struct.unpack_from(f"<2{_code(word)}B", page, 4 * word + 8 + 3 * word * pointer)
        if not is_cut:
            yield page[at : at + length]
