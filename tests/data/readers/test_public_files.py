"""Files that SAS and CDISC's tools wrote. REPORTGEN_TEST_DATA names their folder."""

import os
from pathlib import Path

import pandas as pd
import pytest

from reportgen.data.readers import ReadOptions, read
from reportgen.data.values import as_number
from reportgen.errors import InputError

FOLDER = Path(os.environ.get("REPORTGEN_TEST_DATA", ""))
pytestmark = pytest.mark.skipif("REPORTGEN_TEST_DATA" not in os.environ, reason="needs REPORTGEN_TEST_DATA")


def frame(name, columns=None, **options):
    return read(FOLDER / name, ReadOptions(**options), columns).frame


@pytest.mark.parametrize("name", ["adsl.json", "adsl.ndjson"])
def test_json_equals_its_transport_twin(name):
    pd.testing.assert_frame_equal(frame(f"dataset-json/{name}"), frame("dataset-json/adsl.xpt"))


def test_fractions_in_an_integer_column():
    assert (frame("dataset-json/adadas.dsjc", {"AVAL"})["AVAL"] % 1 > 0).any()


def test_sas7bdat_dates_equal_those_of_the_pandas_reader(monkeypatch):
    monkeypatch.setattr("reportgen.data.readers.sas7bdat.CHUNK_CELLS", 7)
    ours, theirs = frame("sas/dates.sas7bdat"), pd.read_sas(FOLDER / "sas/dates.sas7bdat")
    assert list(ours["DATE"]) == list(theirs["date"])
    assert list(ours["DTIME"]) == list(theirs["dtime"])
    assert list(pd.to_timedelta(ours["TIME"])) == list(pd.to_timedelta(theirs["time"], unit="s"))


def test_sas7bdat_oddities():
    assert list(frame("sas/worddate.sas7bdat", {"WORDDATE"})["WORDDATE"][:2]) == [
        pd.Timestamp("1959-12-31"),
        pd.Timestamp("1960-01-01"),
    ]
    assert frame("sas/gb18030.sas7bdat").to_dict("list") == {"测试": [123]}
    assert list(frame("sas/special-missing.sas7bdat").iloc[0].isna()) == [True] * 8 + [False]


@pytest.mark.parametrize("lost", [1, 5000, 70_000])
def test_truncated_sas7bdat(tmp_path, lost):
    (tmp_path / "a.sas7bdat").write_bytes((FOLDER / "sas/dates.sas7bdat").read_bytes()[:-lost])
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path / "a.sas7bdat", ReadOptions())


def test_transport_oddities():
    assert frame("sas/ts-windows-1252.xpt")["TSVAL"].str.contains("Alzheimer’s").any()
    for member in ("DM", "AE"):
        assert set(frame("sas/two-members.xpt", member=member)["DOMAIN"]) == {member}


def test_concentrations_as_text():
    results = frame("pk/pc.xpt")["PCSTRESC"]
    assert list(as_number(results)[results == "1,177.32"]) == [1177.32]
    assert list(as_number(results).isna()) == list(results.isna() | (results == "<LLOQ"))
