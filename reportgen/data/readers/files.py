"""Finds the data files in a folder, and tells each one's format."""

from pathlib import Path

from reportgen.data.readers.source import COPY_AGAIN
from reportgen.errors import InputError, Problem

_BY_SUFFIX = {
    ".xpt": "xport",
    ".sas7bdat": "sas7bdat",
    ".json": "json",
    ".ndjson": "json",
    ".dsjc": "json",
    ".parquet": "parquet",
    ".csv": "text",
    ".tsv": "text",
    ".txt": "text",
    ".xlsx": "workbook",
    ".xlsm": "workbook",
    ".xls": "workbook",
}
_BY_START = {
    b"HEADER RECORD*******LIB": "xport",
    bytes(12) + b"\xc2\xea\x81\x60": "sas7bdat",
    b"PAR1\x15": "parquet",
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
}
_REFUSED = {
    (b"**COMPRESSED**", b"LIB CONTROL"): "This is a SAS CPORT file, which only SAS can read, not an XPORT"
    " transport file. In SAS, restore it with PROC CIMPORT, then write it with"
    " `libname out xport` and PROC COPY.",
    (b"version https://git-lfs",): "This is a Git LFS pointer, not the data. Run `git lfs pull`.",
    (b"<!DOCTYPE html", b"<!doctype html", b"<html"): "This is a web page, not a dataset; a download may have"
    " saved a sign-in page. Download or export the file again.",
}


def find_datasets(folder: Path) -> dict[str, list[Path]]:
    """The folder's data files, by their stem in lower case."""
    found: dict[str, list[Path]] = {}
    try:
        paths = sorted(folder.iterdir(), key=lambda path: (path.name.lower(), path.name))
    except OSError as error:
        message = (
            f"The data folder cannot be opened ({error.strerror}). Check `data.folder` in the study file."
        )
        raise InputError(Problem(message, folder.name)) from None
    for path in paths:
        if _is_data(path):
            found.setdefault(path.stem.strip().lower(), []).append(path)
    return found


def _is_data(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix not in _BY_SUFFIX or path.name.startswith((".", "~$")) or path.stem.lower() == "define":
        return False
    if path.is_dir() or suffix not in (".json", ".txt"):
        return not path.is_dir()
    # Notes and settings have these suffixes too, so the content decides.
    try:
        start = _start(path, 65_536).replace(b"\0", b"").upper()
    except OSError:
        return suffix == ".json"  # reading it will say what is wrong
    if suffix == ".json":
        return not start or any(mark in start for mark in (b'"DATASETJSON', b'"ITEMGROUPOID"', b'"ROWS"'))
    return any(
        b"USUBJID" in line and b"STUDYID" in line and b" USUBJID " not in line
        for line in start.splitlines()[:20]
    )


def format_of(path: Path) -> str:
    """The format that the file's first bytes show, or else the one its suffix names."""
    start = _start(path, 256)
    if not start:
        raise InputError(f"The file is empty. {COPY_AGAIN}")
    for marks, message in _REFUSED.items():
        if start.lstrip().startswith(marks):
            raise InputError(message)
    shown = next((name for mark, name in _BY_START.items() if start.startswith(mark)), None)
    if found := shown or _BY_SUFFIX.get(path.suffix.lower()):
        return found
    raise InputError(f"The file's format is not known. Export it as one of: {', '.join(_BY_SUFFIX)}.")


def _start(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)
