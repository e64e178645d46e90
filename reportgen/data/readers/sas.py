"""What the two SAS formats share: pyreadstat's metadata, their text encoding and their date formats."""

import codecs
import re
from collections.abc import Callable
from typing import Any

import pandas as pd
import pyarrow as pa

from reportgen.data.readers.encodings import choose_encoding
from reportgen.data.readers.source import OpenedFile
from reportgen.data.values import ReadOptions, typed
from reportgen.data.values.dates import DAY_SECONDS, MOST_DAYS, from_sas_seconds
from reportgen.data.values.names import Role, role_of

# Latin-1 maps each byte to one character, so the real encoding can be settled once all the text is seen.
AS_BYTES = "ISO-8859-1"
RAW: dict[str, Any] = {"encoding": AS_BYTES, "disable_datetime_conversion": True, "output_format": "dict"}

_DATETIME_FORMAT = (
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|([BE]|IS)8601(D[TNXZ]|LX)|NLDATM.*|EURDFDT"
)
_DATE_FORMAT = (
    r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|([BE]|IS)8601DA|MONYY|YYMON"
    r"|WORDDAT[EX]|WEEKDAT[EX]|JULIAN|NLDATE.*|EURDF(DD|DE|MY|WDX|WKX)|MINGUO|NENGO"
)
_TIME_FORMAT = r"TIME|TIMEAMPM|TOD|HHMM|([BE]|IS)8601T[MZ]"

Declared = Callable[[], str | None]
"""Gives the encoding that the file names, if that can be trusted."""
Columns = Callable[[list[int]], list[pa.Array]]
"""Gives the columns at these positions: floats, or a dictionary of bytes for text."""


def sas_source(
    meta: Any, read: Columns, options: ReadOptions, declared: Declared = lambda: None
) -> OpenedFile:
    """`meta` is pyreadstat's, read with the settings in RAW."""
    names: list[str] = meta.column_names
    labels = [label or "" for label in meta.column_labels]

    def load(positions: list[int]) -> list[pa.ChunkedArray]:
        columns = read(positions)
        spellings = {
            at: column.dictionary.to_pylist()
            for at, column in enumerate(columns)
            if pa.types.is_dictionary(column.type)
        }
        decoded = _decoded([text for texts in spellings.values() for text in texts], options, declared)
        for at, position in enumerate(positions):
            if at in spellings:
                columns[at] = _respelt(columns[at], [decoded.get(text, text) for text in spellings.pop(at)])
            else:
                columns[at] = _formatted(columns[at], names[position].upper(), formats[position])
        return [pa.chunked_array([column]) for column in columns]

    raw = {text: text.encode(AS_BYTES) for text in names + labels}
    try:
        decoded = _decoded(list(raw.values()), options, declared)
        heads = {text: decoded.get(data, text) for text, data in raw.items()}
    except UnicodeDecodeError:  # a damaged label must not cost the dataset
        heads = {text: data.decode(errors="replace") for text, data in raw.items()}
    formats = {at: _format_name(meta, name) for at, name in enumerate(names)}
    return OpenedFile(
        [heads[name] for name in names],
        [heads[label] for label in labels],
        load,
        options,
        formats,
        tight=True,
    )


def _format_name(meta: Any, column: str) -> str:
    """Without its width: DATE for DATE9."""
    return re.sub(r"\d*\.?\d*$", "", (meta.original_variable_types.get(column) or "").upper())


def _decoded(texts: list[bytes], options: ReadOptions, declared: Declared) -> dict[bytes, str]:
    """The texts that are not ASCII, decoded."""
    foreign = [text for text in texts if not text.isascii()]
    decoder = codecs.getincrementaldecoder(
        (declared() if foreign else None) or choose_encoding(lambda: foreign, options.encoding)
    )
    # An incremental decoder leaves out a last character that SAS cut in two.
    return {text: decoder().decode(text) for text in foreign}


def _respelt(column: pa.DictionaryArray, texts: list[str | bytes]) -> pa.Array:
    """The column with these texts in place of its dictionary's. Two that have become equal are merged."""
    merged = pa.array(texts, pa.large_string()).dictionary_encode()
    codes = column.indices if len(merged.dictionary) == len(texts) else merged.indices.take(column.indices)
    return pa.DictionaryArray.from_arrays(codes, merged.dictionary, safe=False)


def _formatted(column: pa.Array, name: str, kind: str) -> pa.Array:
    """Numbers as the dates or times that their format says they are."""
    role = role_of(name)
    if role is Role.NUMBER or not re.fullmatch(f"{_DATETIME_FORMAT}|{_DATE_FORMAT}|{_TIME_FORMAT}", kind):
        return column
    numbers: pd.Series = column.to_pandas()
    if re.fullmatch(_TIME_FORMAT, kind):
        return pa.array(typed(numbers, "ATM", ReadOptions()).values.to_numpy(), pa.string(), from_pandas=True)
    # A date format on a count of seconds is a common slip; no count of days is that large.
    in_days = re.fullmatch(_DATE_FORMAT, kind) and not numbers.abs().max() > MOST_DAYS
    return pa.array(from_sas_seconds(numbers * DAY_SECONDS if in_days else numbers))
