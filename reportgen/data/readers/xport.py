"""SAS transport files, versions 5 and 8.

pyreadstat reads the names, labels and formats from one member's header. It would read a second member as rows of the
first, and not notice a cut file, so the members and their rows are found here.
"""

import io
import re
import struct
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyreadstat

from reportgen.data.readers.choices import choose_part
from reportgen.data.readers.fixed_rows import Field, blocks, decode, ibm_numbers
from reportgen.data.readers.sas import RAW, sas_source
from reportgen.data.readers.source import COPY_AGAIN, CUT_SHORT, OpenedFile
from reportgen.data.values import ReadOptions
from reportgen.errors import InputError

_RECORD = 80
_HEADER = b"HEADER RECORD*******"
_LIBRARY_BYTES = 3 * _RECORD
_TEXT = 2  # the type of a variable that is no number


@dataclass(frozen=True)
class _Member:
    name: str
    header: bytes  # the library's and the member's, up to the first row
    start: int
    end: int
    fields: tuple[Field, ...]
    stated_rows: int  # 0 if the file does not say

    @property
    def row_bytes(self) -> int:
        return self.fields[-1].start + self.fields[-1].width


def open_source(path: Path, options: ReadOptions) -> OpenedFile:
    with path.open("rb") as file:
        if file.read(23) != _HEADER + b"LIB":
            raise InputError("This is not a SAS transport file. In SAS, write it with `libname out xport`.")
        members = _members(file)
        member = members[choose_part([each.name for each in members], options.member, "member", path)]
        rows, spare = divmod(member.end - member.start, member.row_bytes)
        padding = _bytes(file, member.end - spare, member.end)
        if member.end % _RECORD or spare >= _RECORD or padding.strip(b" \0") or rows < member.stated_rows:
            raise InputError(CUT_SHORT)
        _, meta = pyreadstat.read_xport(io.BytesIO(member.header), metadataonly=True, **RAW)
        rows, warnings = _without_nul_padding(file, member, rows, padding)
        rows = _before_filler(file, member, rows, b" ")

    def read(positions: list[int]) -> list[pa.Array]:
        for at in positions:
            if not member.fields[at].is_text and not 2 <= member.fields[at].width <= 8:
                raise InputError(
                    f"{meta.column_names[at]} is a number of length {member.fields[at].width}, and SAS's have 2 to 8 "
                    f"bytes, so the file's list of variables is damaged. {COPY_AGAIN}"
                )
        with path.open("rb") as file:
            source = blocks(file, member.start, rows, member.row_bytes)
            return decode(source, rows, [member.fields[at] for at in positions], ibm_numbers)

    return replace(sas_source(meta, read, options), warnings=warnings)


def _bytes(file: BinaryIO, start: int, end: int) -> bytes:
    file.seek(start)
    return file.read(end - start)


def _before_filler(file: BinaryIO, member: _Member, rows: int, filler: bytes, fewest: int = 0) -> int:
    """How many of the first `rows` rows are left without those at the end that hold only this byte."""
    size = member.row_bytes
    while rows > fewest:
        if _bytes(file, member.start + (rows - 1) * size, member.start + rows * size).strip(filler):
            break
        rows -= 1
    return rows


def _without_nul_padding(file: BinaryIO, member: _Member, rows: int, spare: bytes) -> tuple[int, list[str]]:
    """The number of rows, less those that are only the NUL bytes with which some programs fill the last record.

    The number 0 is NUL bytes too, so in a dataset with no text the two cannot always be told apart.
    """
    real = _before_filler(file, member, rows, b"\0", member.stated_rows)
    if real == rows or b" " in spare:
        return rows, []
    if member.stated_rows == real > 0:
        return real, []
    fewest = (
        member.end - member.start - _RECORD
    ) // member.row_bytes + 1  # Padding is shorter than a record.
    if any(field.is_text for field in member.fields):
        if real < fewest:
            raise InputError(
                f"The file ends in a run of NUL bytes, as after an interrupted copy. {COPY_AGAIN}"
            )
        return real, []
    if (doubtful := rows - max(real, fewest)) <= 0:
        return rows, []
    return rows, [
        f"The last {doubtful} of its rows hold only zeros and are read as records, but may be padding. "
        "If they are, export the dataset again with a text variable in it, or in another format."
    ]


def _members(file: BinaryIO) -> list[_Member]:
    size = file.seek(0, io.SEEK_END)
    headers = _header_records(file, size)
    starts = [at for at, kind in headers.items() if kind.startswith(b"MEMB") and at >= _LIBRARY_BYTES]
    if not starts:
        raise InputError(CUT_SHORT)
    return [_member(file, headers, *span) for span in zip(starts, [*starts[1:], size], strict=True)]


def _header_records(file: BinaryIO, size: int) -> dict[int, bytes]:
    """The kind of each header record, by where it begins."""
    found, done = {}, 0
    mark = np.frombuffer(_HEADER[:8], np.uint64)
    for block in blocks(file, 0, size // _RECORD, _RECORD):
        for at in np.flatnonzero(block.view(np.uint64)[:, 0] == mark).tolist():
            record = block[at].tobytes()
            if record.startswith(_HEADER) and record[28:48] == b"HEADER RECORD!!!!!!!":
                found[(done + at) * _RECORD] = record[20:28]
        done += len(block)
    return found


def _member(file: BinaryIO, headers: dict[int, bytes], start: int, end: int) -> _Member:
    def first(kind: bytes, after: int) -> int:
        return next((at for at, own in headers.items() if after <= at < end and own.startswith(kind)), end)

    if (rows_header := first(b"OBS", start)) == end:
        raise InputError(CUT_SHORT)
    first_row = rows_header + _RECORD
    head = _bytes(file, start, first_row)
    version_8 = head[20:26] == b"MEMBV8"
    name = head[2 * _RECORD + 8 :][: 32 if version_8 else 8].decode("latin-1").strip(" \0")
    stated = re.fullmatch(rb" *(\d+) *", head[-32:-17]) if version_8 else None
    # Whole files joined end to end repeat the library header before each member.
    last = first(b"LIB", max(first_row, end - _LIBRARY_BYTES))
    header = _bytes(file, 0, _LIBRARY_BYTES) + head
    return _Member(name, header, first_row, last, _fields(head), int(stated[1]) if stated else 0)


def _fields(head: bytes) -> tuple[Field, ...]:
    fields, used = [], 0
    try:
        entry_bytes, variables = int(head[74:78]), int(head[4 * _RECORD + 48 : 4 * _RECORD + 58])
        for at in range(5 * _RECORD, 5 * _RECORD + variables * entry_bytes, entry_bytes):
            kind, _, width = struct.unpack_from(">HHH", head, at)
            fields.append(Field(used, width, kind == _TEXT))
            used += width
    except (ValueError, struct.error):
        used = 0
    if not used:
        raise InputError(f"The file's list of variables is damaged or empty. {COPY_AGAIN}")
    return tuple(fields)
