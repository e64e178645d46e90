"""SAS's own dataset format."""

from pathlib import Path

import pyarrow as pa
import pyreadstat

from reportgen.data.readers.encodings import codec
from reportgen.data.readers.sas import AS_BYTES, RAW, sas_source
from reportgen.data.readers.source import OpenedFile
from reportgen.data.values import ReadOptions
from reportgen.errors import InputError

CHUNK_CELLS = 12_000_000  # Each chunk costs a pass over the pages before it.


def open_source(path: Path, options: ReadOptions) -> OpenedFile:
    _, meta = pyreadstat.read_sas7bdat(path, metadataonly=True, **RAW)

    def read(positions: list[int]) -> list[pa.Array]:
        names = [meta.column_names[at] for at in positions]
        types = {
            name: pa.large_string() if meta.readstat_variable_types[name] == "string" else pa.float64()
            for name in names
        }
        parts = {name: [pa.array([], types[name])] for name in names}
        step = max(1, CHUNK_CELLS // len(names))
        for start in range(0, meta.number_rows or 0, step):
            chunk = pyreadstat.read_sas7bdat(path, usecols=names, row_offset=start, row_limit=step, **RAW)[0]
            for name in names:
                parts[name].append(pa.array(chunk.pop(name), types[name], from_pandas=True))
        return [_joined(parts.pop(name)) for name in names]

    return sas_source(meta, read, options, _declared(path))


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
