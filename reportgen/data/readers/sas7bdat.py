"""SAS's own dataset format.

pyreadstat reads any layout, a cell at a time. The pages that hold only rows are decoded here, several times as fast.
"""

from functools import cache, partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyreadstat

from reportgen.data.readers.encodings import codec
from reportgen.data.readers.fixed_rows import decode, ieee_numbers
from reportgen.data.readers.sas import AS_BYTES, RAW, sas_source
from reportgen.data.readers.sas_pages import data_pages
from reportgen.data.readers.source import COPY_AGAIN, OpenedFile
from reportgen.data.values import ReadOptions
from reportgen.errors import InputError

CHUNK_CELLS = 12_000_000  # Each chunk costs a pass over the pages before it.
_COMPARED_ROWS = 200


def open_source(path: Path, options: ReadOptions) -> OpenedFile:
    _, meta = pyreadstat.read_sas7bdat(path, metadataonly=True, **RAW)
    if (rows := meta.number_rows) is None:
        raise InputError(
            f"The file does not say how many rows it has, as when writing it was stopped. {COPY_AGAIN}"
        )

    def read(positions: list[int]) -> list[pa.Array]:
        return _by_pages(path, meta, positions) or _by_cells(path, meta, positions, rows)

    return sas_source(meta, read, options, cache(partial(_declared, path)))


def _by_pages(path: Path, meta: Any, positions: list[int]) -> list[pa.Array] | None:
    """None unless the layout is plain, and pyreadstat reads the same values in the first rows of these pages."""
    with path.open("rb") as file:
        pages = data_pages(file)
        is_text = [meta.readstat_variable_types[name] == "string" for name in meta.column_names]
        if pages is None or [field.is_text for field in pages.fields] != is_text:
            return None
        if (rows := int(pages.counts.sum())) > meta.number_rows:
            return None
        later = decode(pages.rows(file), rows, [pages.fields[at] for at in positions], ieee_numbers)
    before, shared = meta.number_rows - rows, min(rows, _COMPARED_ROWS)
    first = _by_cells(path, meta, positions, before + shared)
    if any(
        own[before:].to_pylist() != ours[:shared].to_pylist() for own, ours in zip(first, later, strict=True)
    ):
        return None
    return [pa.concat_arrays([own[:before], later.pop(0)]) for own in first] if before else later


def _by_cells(path: Path, meta: Any, positions: list[int], rows: int) -> list[pa.Array]:
    """The first `rows` rows."""
    names = [meta.column_names[at] for at in positions]
    types = {
        name: pa.large_string() if meta.readstat_variable_types[name] == "string" else pa.float64()
        for name in names
    }
    parts = {name: [pa.array([], types[name])] for name in names}
    step = max(1, CHUNK_CELLS // len(names))
    for start in range(0, rows, step):
        limit = min(step, rows - start)
        chunk = pyreadstat.read_sas7bdat(path, usecols=names, row_offset=start, row_limit=limit, **RAW)[0]
        for name in names:
            parts[name].append(pa.array(chunk.pop(name), types[name], from_pandas=True))
    return [_joined(parts.pop(name)) for name in names]


def _joined(parts: list[pa.Array]) -> pa.Array:
    column = pa.concat_arrays(parts)
    if column.type == pa.float64():
        return column
    column = column.dictionary_encode()
    texts = [text.encode(AS_BYTES) for text in column.dictionary.to_pylist()]
    return pa.DictionaryArray.from_arrays(column.indices, pa.array(texts, pa.large_binary()))


def _declared(path: Path) -> str | None:
    """The file's encoding, unless it is the Western default, which SAS puts on any bytes it is given."""
    try:
        _, meta = pyreadstat.read_sas7bdat(path, metadataonly=True, output_format="dict")
        name = codec(meta.file_encoding or "ascii")
    except (pyreadstat.ReadstatError, UnicodeDecodeError, InputError):
        return None
    return None if name in ("ascii", "cp1252", "utf-8") else name
