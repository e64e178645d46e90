import io
import math
import struct

import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen.data.readers import ReadOptions, fixed_rows, read, xport
from reportgen.errors import InputError
from tests.data.readers.simulated import cells


def transport(path, member="AE", version=5, **columns):
    pyreadstat.write_xport(pd.DataFrame(columns), path, table_name=member, file_format_version=version)
    return path.read_bytes()


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("library_header", [slice(240, None), slice(None)])
def test_several_members(tmp_path, version, library_header):
    path = tmp_path / "all.xpt"
    dm = transport(path, "DM", version, USUBJID=["1", "2", "3"])
    path.write_bytes(dm + transport(path, "AE", version, AETERM=["Rash"], AESEQ=[0.0])[library_header])
    assert read(path, ReadOptions(member="dm")).frame.to_dict("list") == {"USUBJID": ["1", "2", "3"]}
    assert read(path, ReadOptions(member="AE")).frame.to_dict("list") == {"AETERM": ["Rash"], "AESEQ": [0]}
    with pytest.raises(InputError, match=r"2 members: DM, AE.*member: DM"):
        read(path, ReadOptions())
    with pytest.raises(InputError, match="`member: LB` is not in the file"):
        read(path, ReadOptions(member="LB"))


@pytest.mark.parametrize(
    ("raw", "encoding", "text"),
    [
        (b"Crohn\x92s \xb5g/L", None, "Crohn’s µg/L"),
        (b"caf\xe9", None, "café"),
        ("頭痛".encode("shift_jis"), "shift_jis", "頭痛"),
        ("頭痛と".encode()[:-1], None, "頭痛"),
    ],
)
def test_encodings(tmp_path, raw, encoding, text):
    path = tmp_path / "ae.xpt"
    path.write_bytes(transport(path, AETERM=["~" * len(raw), "Ok"]).replace(b"~" * len(raw), raw))
    assert cells(read(path, ReadOptions(encoding=encoding)).frame["AETERM"]) == [text, "Ok"]


def test_cut_at_the_end_of_a_record(tmp_path):
    path = tmp_path / "ae.xpt"
    path.write_bytes(transport(path, AETERM=["x" * 70] * 5)[:-80])
    with pytest.raises(InputError, match="cut short"):
        read(path, ReadOptions())


def test_no_rows(tmp_path):
    path = tmp_path / "ae.xpt"
    path.write_bytes(transport(path, AETERM=["Rash"], AESEQ=[1.0])[:-80])
    frame = read(path, ReadOptions()).frame
    assert (len(frame), list(map(str, frame.dtypes))) == (0, ["str", "float64"])


def test_date_formats_decide_for_any_name(tmp_path):
    path = tmp_path / "ae.xpt"
    frame = pd.DataFrame({"A": [19725.0], "B": [19725.0 * 86400], "C": [19725.0 * 86400], "D": [19725.0]})
    formats = {"A": "WORDDATE18.", "B": "E8601DT19.", "C": "DATE9.", "D": "BEST12."}
    pyreadstat.write_xport(frame, path, variable_format=formats)
    assert list(read(path, ReadOptions()).frame.iloc[0]) == [*[pd.Timestamp("2014-01-02")] * 3, 19725]


def nul_padded(content, used):
    return content[: used - 80] + bytes(80 - used)


@pytest.mark.parametrize("version", [5, 8])
def test_nul_padding_is_no_row(tmp_path, version):
    path = tmp_path / "ae.xpt"
    path.write_bytes(nul_padded(transport(path, "AE", version, USUBJID=["S1", "S2"], AESEQ=[1.0, 0.0]), 20))
    found = read(path, ReadOptions())
    assert (found.frame.to_dict("list"), found.warnings) == ({"USUBJID": ["S1", "S2"], "AESEQ": [1, 0]}, ())


def test_rows_lost_to_nul_bytes_are_refused(tmp_path):
    path = tmp_path / "ae.xpt"
    path.write_bytes(transport(path, AETERM=["x" * 10] * 24)[:-160] + bytes(160))
    with pytest.raises(InputError, match="run of NUL bytes"):
        read(path, ReadOptions())


def test_zeros_at_the_end_of_a_dataset_of_numbers_stay_with_a_warning_if_they_may_be_padding(tmp_path):
    path = tmp_path / "doses.xpt"
    content = transport(path, DOSE=[5.0, 0.0])
    found = read(path, ReadOptions())
    assert (found.frame["DOSE"].tolist(), found.warnings) == ([5, 0], ())
    path.write_bytes(nul_padded(content, 16))
    (warning,) = read(path, ReadOptions()).warnings
    assert "last 9 of its rows hold only zeros" in warning


def laid_out(path, version, columns):
    """A file of these cells' bytes. `columns` has, for each variable, whether it is text, its width and its cells."""
    blank = {f"V{at}": ["x"] if is_text else [1.0] for at, (is_text, _, _) in enumerate(columns)}
    content = transport(path, "AE", version, **blank)
    head = bytearray(content[: content.index(b"HEADER RECORD*******OBS") + 80])
    for at, (_, width, _) in enumerate(columns):
        struct.pack_into(">H", head, 8 * 80 + 140 * at + 4, width)
    rows = [b"".join(row) for row in zip(*(held for _, _, held in columns), strict=True)]
    if version == 8:
        head[-32:-17] = b"%15d" % len(rows)
    body = b"".join(rows)
    path.write_bytes(head + body + b" " * (-len(body) % 80))


LETTERS = {"utf-8": "aZ é頭", "cp1252": "aZ9 <", "cp1251": "aZ Жя", "cp932": "aZ 頭痛"}
MISSING = st.sampled_from(b"._ABMZ").map(lambda mark: bytes([mark]) + bytes(7))
# The fraction of an IBM number begins with a hexadecimal digit other than 0.
NUMBERS = st.builds(
    lambda first, fraction: bytes([first]) + fraction.to_bytes(7),
    st.integers(0, 255),
    st.integers(2**52, 2**56 - 1),
) | st.sampled_from([bytes(8), b"\x7f" + b"\xff" * 7, b"\xff" * 8, b"\x41\x8f" + b"\xff" * 6])


@st.composite
def tables(draw):
    rows, encoding = draw(st.integers(0, 12)), draw(st.sampled_from(list(LETTERS)))
    columns = [(True, 1, [b"k"] * rows)]  # so that no row is taken for padding
    for is_text in draw(st.lists(st.booleans(), min_size=1, max_size=5)):
        if is_text:
            texts = draw(st.lists(st.text(LETTERS[encoding], max_size=6), min_size=rows, max_size=rows))
            held = [text.encode(encoding) for text in texts]
            width = max(map(len, held), default=0) + draw(st.integers(1, 9))
            ends = st.sampled_from([b" " * width, bytes(width), b"\0left over".ljust(width)])
            held = [(cell + draw(ends))[:width] for cell in held]
        else:
            width = draw(st.integers(3, 8))
            held = [draw(NUMBERS | MISSING)[:width] for _ in range(rows)]
        columns.append((is_text, width, held))
    return encoding, draw(st.permutations(columns))


@given(table=tables(), version=st.sampled_from([5, 8]), block=st.sampled_from([1, 100, 2**22]))
def test_values_are_those_that_pyreadstat_reads(tmp_path_factory, table, version, block):
    encoding, columns = table
    path = tmp_path_factory.mktemp("xport") / "ae.xpt"
    laid_out(path, version, columns)
    expected, _ = pyreadstat.read_xport(
        io.BytesIO(path.read_bytes()), encoding=encoding, output_format="dict"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fixed_rows, "BLOCK_BYTES", block)
        found = xport.open_source(path, ReadOptions(encoding=encoding)).load(list(range(len(columns))))
    assert [column.to_pylist() for column in found] == [
        [None if isinstance(value, float) and math.isnan(value) else value for value in values]
        for values in expected.values()
    ]


def test_numbers_of_two_bytes_are_read_and_impossible_lengths_refused(tmp_path):
    path = tmp_path / "ae.xpt"
    laid_out(path, 5, [(False, 2, [b"\x41\x10", b"\xc2\x64", b".\0"])])
    assert cells(read(path, ReadOptions()).frame["V0"]) == [1, -100, None]
    laid_out(path, 5, [(False, 9, [b"\x41\x10" + bytes(7)])])
    with pytest.raises(InputError, match="V0 is a number of length 9"):
        read(path, ReadOptions())


def test_a_file_that_is_cut_after_it_was_opened(tmp_path):
    path = tmp_path / "ae.xpt"
    content = transport(path, AETERM=["x" * 80] * 5)
    source = xport.open_source(path, ReadOptions())
    path.write_bytes(content[:-80])
    with pytest.raises(InputError, match="cut short"):
        source.load([0])
