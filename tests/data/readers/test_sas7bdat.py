import math
import struct

import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen.data.readers import ReadOptions, fixed_rows, read, sas7bdat
from reportgen.errors import InputError

PAGE = 4096


def dataset(path, columns, word=8, per_page=3, mixed=0, stated=None, page_type=0x0100):
    """Lays a SAS dataset out. `columns` has, for each variable, whether it is text, its width and its cells' bytes.

    The first `mixed` rows share the page of metadata.
    """
    number, head = "<q" if word == 8 else "<i", 4 * word + 8
    rows = [b"".join(row) for row in zip(*(held for _, _, held in columns), strict=True)]
    starts = [sum(width for _, width, _ in columns[:at]) for at in range(len(columns) + 1)]
    mixed = min(mixed, len(rows))

    def listing(signature, entries):
        body = b"".join(entries)
        return struct.pack(number, signature) + struct.pack("<H6x", len(body) + 8) + body + bytes(word + 4)

    sizes = bytearray(b"\xf7" * 4 + bytes(804))
    for place, value in ((5, starts[-1]), (6, len(rows) if stated is None else stated), (15, mixed)):
        struct.pack_into(number, sizes, place * word, value)
    subheaders = [
        bytes(sizes),
        (b"\xf6" * 4).ljust(word, b"\0") + struct.pack(number, len(columns)) + bytes(word),
        listing(-3, [bytes(32), *(b"V%d  " % at for at in range(len(columns)))]),
        listing(-1, [struct.pack("<HHH2x", 0, 40 + 4 * at, 2) for at in range(len(columns))]),
        listing(
            -4,
            [
                struct.pack(number, start) + struct.pack("<I2xBx", width, 1 + is_text)
                for start, (is_text, width, _) in zip(starts, columns, strict=False)
            ],
        ),
        *[struct.pack(number, -1026).ljust(64, b"\0")] * len(columns),
    ]
    first, end = bytearray(PAGE), PAGE
    struct.pack_into(
        "<HHH", first, head - 8, 0x0200 if mixed else 0, len(subheaders) + mixed, len(subheaders)
    )
    for at, subheader in enumerate(subheaders):
        end -= len(subheader)
        first[end : end + len(subheader)] = subheader
        struct.pack_into(f"{number}{number[1]}", first, head + 3 * word * at, end, len(subheader))
    at, shared = -(-(head + 3 * word * len(subheaders)) // 8) * 8, b"".join(rows[:mixed])
    first[at : at + len(shared)] = shared
    pages = [bytes(first)]
    for own in (rows[at : at + per_page] for at in range(mixed, len(rows), per_page)):
        page = bytes(head - 8) + struct.pack("<HH4x", page_type, len(own)) + b"".join(own)
        pages.append(page.ljust(PAGE, b"\xee"))
    header, shift = bytearray(PAGE), word - 4
    header[12:32] = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
    header[32] = header[35] = 0x33 if word == 8 else 0x22
    header[37], header[39], header[70] = 1, ord("1"), 62
    struct.pack_into("<III", header, 196 + shift, PAGE, PAGE, len(pages))
    struct.pack_into("8s", header, 216 + 2 * shift, b"9.0401M6")
    path.write_bytes(header + b"".join(pages))
    return path


# The sixth byte of a NaN says which missing value it is.
MISSING = st.sampled_from([0xFE, 0xFF, 0xFD, 0xE4, 0xD1]).map(lambda mark: bytes([0] * 5 + [mark, 255, 255]))
NUMBERS = st.floats(allow_nan=False, allow_infinity=False).map(lambda value: struct.pack("<d", value))


@st.composite
def tables(draw):
    rows, columns = draw(st.integers(1, 12)), []
    for is_text in draw(st.lists(st.booleans(), min_size=1, max_size=5)):
        width = draw(st.integers(1, 9) if is_text else st.integers(3, 8))
        texts = st.text("aZ é", max_size=width).map(
            lambda text, width=width: text.encode("cp1252").ljust(width)
        )
        cell = texts if is_text else (NUMBERS | MISSING).map(lambda whole, width=width: whole[-width:])
        columns.append((is_text, width, draw(st.lists(cell, min_size=rows, max_size=rows))))
    return columns


@given(tables(), st.sampled_from([4, 8]), st.integers(1, 5), st.integers(0, 3), st.sampled_from([1, 2**22]))
def test_values_are_those_that_pyreadstat_reads(tmp_path_factory, columns, word, per_page, mixed, block):
    path = dataset(tmp_path_factory.mktemp("sas") / "a.sas7bdat", columns, word, per_page, mixed)
    expected, meta = pyreadstat.read_sas7bdat(path, output_format="dict")
    positions = list(range(len(columns)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fixed_rows, "BLOCK_BYTES", block)
        patch.setattr(sas7bdat, "_COMPARED_ROWS", 1)
        found = sas7bdat.open_source(path, ReadOptions(encoding="cp1252")).load(positions)
        assert (sas7bdat._by_pages(path, meta, positions) is not None) == (meta.number_rows > mixed)
    assert [column.to_pylist() for column in found] == [
        [None if isinstance(value, float) and math.isnan(value) else value for value in values]
        for values in expected.values()
    ]


COUNTED = [(False, 8, [struct.pack("<d", value) for value in range(7)])]


def test_a_page_with_deleted_rows_is_left_to_pyreadstat(tmp_path):
    with dataset(tmp_path / "a.sas7bdat", COUNTED, page_type=0x0180).open("rb") as file:
        assert sas7bdat.data_pages(file) is None


def test_no_rows(tmp_path):
    assert read(dataset(tmp_path / "a.sas7bdat", [(False, 8, [])]), ReadOptions()).frame.shape == (0, 1)


@pytest.mark.parametrize(("stated", "lost"), [(None, 1), (None, PAGE), (9, 0), (-1, 0)])
def test_rows_that_are_missing_or_not_counted_are_refused(tmp_path, stated, lost):
    path = dataset(tmp_path / "a.sas7bdat", COUNTED, stated=stated)
    path.write_bytes(path.read_bytes()[: -lost or None])
    with pytest.raises(InputError, match="Copy or export it again"):
        read(path, ReadOptions())
