"""Decodes the rows of a SAS file, which all have one width, a block at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa

from reportgen.data.readers.source import CUT_SHORT
from reportgen.errors import InputError

BLOCK_BYTES = 2**22  # small enough to stay in the processor's cache while each column is taken from it

# An IBM number is a sign bit, a power of 16 in seven bits (less 64), and a fraction in 56 bits.
_FIRST_BYTE = np.arange(256)
_SCALE = np.ldexp(np.where(_FIRST_BYTE < 128, 1.0, -1.0), 4 * (_FIRST_BYTE % 128 - 64) - 56)
# By the fraction's first hexadecimal digit, the 53 bits that a float holds. SAS drops the rest without rounding.
_KEPT_BITS = np.array([2**56 - 2 ** max(digit.bit_length() - 1, 0) for digit in range(16)])
_AS_NUMBER = {1: pa.uint8(), 2: pa.uint16(), 4: pa.uint32(), 8: pa.uint64()}  # quicker to hash than text
_LARGEST = 2**63 - 1  # stands for infinity


NumberFormat = Callable[[np.ndarray], np.ndarray]
"""Makes floats of one variable's bytes in some rows."""


class Field(NamedTuple):
    """Where a variable lies in each row."""

    start: int
    width: int
    is_text: bool


def blocks(file: BinaryIO, start: int, rows: int, row_bytes: int) -> Iterator[np.ndarray]:
    """Rows of bytes. Each block overwrites the last, so a file of any size takes little memory."""
    step = max(1, BLOCK_BYTES // row_bytes)
    buffer = np.empty((min(step, rows), row_bytes), np.uint8)
    for done in range(0, rows, step):
        block = buffer[: rows - done]
        file.seek(start + done * row_bytes)
        if file.readinto(block.data) != block.size:  # type: ignore[attr-defined]
            raise InputError(CUT_SHORT)
        yield block


def decode(
    source: Iterator[np.ndarray], rows: int, fields: Sequence[Field], numbers: NumberFormat
) -> list[pa.Array]:
    """Each field as floats, or as a dictionary of its texts' bytes."""
    columns = [_Texts(rows) if field.is_text else _Numbers(rows, numbers) for field in fields]
    done = 0
    for block in source:
        for field, column in zip(fields, columns, strict=True):
            column.add(done, block[:, field.start : field.start + field.width])
        done += len(block)
    return [columns.pop(0).finished() for _ in fields]


def ibm_numbers(cells: np.ndarray) -> np.ndarray:
    """A transport file's."""
    if cells.shape[1] < 8:  # A short number has lost the end of its fraction.
        cells = np.pad(cells, ((0, 0), (0, 8 - cells.shape[1])))
    bits = cells.view(">i8")[:, 0].astype(np.int64)
    first = (bits >> 56) & 255
    fraction = bits & _KEPT_BITS.take((bits >> 52) & 15)
    values = fraction * _SCALE.take(first)
    # A missing value is its mark (a full stop, a letter or an underscore), with no fraction.
    values[(fraction == 0) & (first != 0)] = np.nan
    values[(bits & _LARGEST) == _LARGEST] *= np.inf
    return values


def ieee_numbers(cells: np.ndarray) -> np.ndarray:
    """A little-endian dataset's, in which every sort of missing value is a NaN."""
    if cells.shape[1] < 8:
        cells = np.pad(cells, ((0, 0), (8 - cells.shape[1], 0)))
    return cells.view("<f8")[:, 0]


class _Numbers:
    def __init__(self, rows: int, numbers: NumberFormat) -> None:
        self._values, self._numbers = np.empty(rows), numbers

    def add(self, at: int, cells: np.ndarray) -> None:
        self._values[at : at + len(cells)] = self._numbers(cells)

    def finished(self) -> pa.Array:
        return pa.array(self._values, from_pandas=True)


class _Texts:
    def __init__(self, rows: int) -> None:
        self._codes = np.empty(rows, np.int32)
        self._known: dict[bytes, int] = {}

    def add(self, at: int, cells: np.ndarray) -> None:
        rows, width = cells.shape
        packed = cells.view(f"V{width}").copy() if width else np.zeros((rows, 1), "V1")
        text = pa.binary(packed.itemsize)
        found = pa.Array.from_buffers(_AS_NUMBER.get(width, text), rows, [None, pa.py_buffer(packed)])
        found = found.dictionary_encode()
        known = self._known
        codes = [known.setdefault(own, len(known)) for own in found.dictionary.view(text).to_pylist()]
        self._codes[at : at + rows] = np.array(codes, np.int32).take(found.indices.to_numpy())

    def finished(self) -> pa.Array:
        texts = [text.rstrip(b" \0").partition(b"\0")[0] for text in self._known]
        return pa.DictionaryArray.from_arrays(self._codes, pa.array(texts, pa.large_binary()), safe=False)
