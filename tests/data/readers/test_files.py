import pytest

from reportgen.data.readers import ReadOptions, find_datasets, read
from reportgen.errors import InputError
from tests.data.readers.simulated import written


def test_find_datasets(tmp_path):
    data = {
        "ADSL.XPT": "",
        "adsl.csv": "",
        "ae.json": '{"datasetJSONVersion"',
        "lb.txt": "STUDYID\tUSUBJID\n",
    }
    others = ["._adsl.xpt", "~$ae.xlsx", "define.xml", "define.xlsx", "readme.txt", "notes.json", "a.pdf"]
    for name, content in (data | dict.fromkeys(others, '{"note": "USUBJID is the key"}')).items():
        (tmp_path / name).write_text(content)
    (tmp_path / "old.csv").mkdir()
    found = {name: [path.name for path in paths] for name, paths in find_datasets(tmp_path).items()}
    assert found == {"adsl": ["adsl.csv", "ADSL.XPT"], "ae": ["ae.json"], "lb": ["lb.txt"]}


def test_missing_folder_and_file(tmp_path):
    with pytest.raises(InputError, match=r"data\.folder"):
        find_datasets(tmp_path / "absent")
    with pytest.raises(InputError, match=r"^ae\.xpt: The file does not exist"):
        read(tmp_path / "ae.xpt", ReadOptions())


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xpt", b"**COMPRESSED** " * 9, "CPORT.*PROC CIMPORT"),
        ("a.xpt", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("a.xpt", b"A,B\n1,2\n", "not a SAS transport file"),
        ("a.csv", b"<!DOCTYPE html><html>", "web page"),
        ("a.sas7bdat", b"A,B\n1,2\n", "damaged"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("a.rds", b"X\n", "format is not known"),
    ],
)
def test_not_what_its_name_says(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / name, ReadOptions())


@pytest.mark.parametrize("name", ["v5.xpt", "adlb.xlsx", "adlb.parquet"])
def test_content_counts_for_more_than_the_suffix(tmp_path, name):
    path = written(tmp_path, name).rename(tmp_path / "adlb.csv")
    assert list(read(path, ReadOptions()).frame["USUBJID"]) == ["001", "002", "010", "011"]
