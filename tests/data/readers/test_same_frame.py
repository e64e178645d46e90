"""One dataset gives one frame, whatever its format."""

import pandas as pd
import pytest

from reportgen.data.readers import ReadOptions, column_names, read
from reportgen.errors import InputError
from tests.data.readers.simulated import COLUMNS, LABELS, WRITERS, expected_frame, written

pytestmark = pytest.mark.parametrize("name", WRITERS)


def test_frame_and_labels(tmp_path, name):
    path = written(tmp_path, name)
    sheet = read(path, ReadOptions())
    pd.testing.assert_frame_equal(sheet.frame, expected_frame(), check_exact=True, check_index_type=True)
    labels = dict.fromkeys(COLUMNS, "") if name.endswith(("csv", "tsv", "xlsx")) else LABELS
    assert sheet.labels == column_names(path, ReadOptions()) == labels
    assert (sheet.warnings, sheet.texts) == ((), {})


@pytest.mark.parametrize("asked", [["ADT", "USUBJID"], ["DTHDT"], []])
def test_some_columns_keep_every_row(tmp_path, name, asked):
    frame = read(written(tmp_path, name), ReadOptions(), {*asked, "ABSENT"}).frame
    expected = expected_frame()[[column for column in COLUMNS if column in asked]]
    pd.testing.assert_frame_equal(frame, expected, check_column_type=False)


def test_reading_in_small_pieces(tmp_path, name, monkeypatch):
    monkeypatch.setattr("reportgen.data.readers.fixed_rows.BLOCK_BYTES", 500)
    monkeypatch.setattr("reportgen.data.readers.dataset_json._BLOCK", 101)
    monkeypatch.setattr("reportgen.data.readers.delimited._BLOCK_CHARACTERS", 101)
    pd.testing.assert_frame_equal(read(written(tmp_path, name), ReadOptions()).frame, expected_frame())


@pytest.mark.parametrize(("kept", "cause"), [(0, "empty"), (0.3, "cut short"), (0.97, "cut short")])
def test_truncated(tmp_path, name, kept, cause):
    path = written(tmp_path, name)
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * kept)])
    with pytest.raises(InputError, match=rf"^{name}: .*{cause}.*again"):
        read(path, ReadOptions())


def test_locked(tmp_path, name, monkeypatch):
    def refuse(path, *_, **__):
        raise PermissionError(13, "Permission denied", str(path))

    path = written(tmp_path, name)
    monkeypatch.setattr(type(path), "open", refuse)
    with pytest.raises(InputError, match=rf"^{name}: The file is locked.*Close it"):
        read(path, ReadOptions())
