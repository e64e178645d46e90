"""Twelve columns of a million laboratory records in SAS files, read by reportgen, pyreadstat and polars-readstat."""

import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

import pyreadstat

from benchmarks import scaling
from reportgen.data import readers
from reportgen.demo import pilot

TIMES = 27  # the pilot's 37,132 chemistry records
REPEATS = 3
COLUMNS = [
    "USUBJID", "TRTA", "SAFFL", "AVISIT", "AVISITN", "ADY", "PARAM", "PARAMCD", "AVAL", "BASE", "CHG", "ANRIND",
]  # fmt: skip


def write_files(folder: Path) -> list[Path]:
    """A folder for each format, with one file in it. SAS7BDAT needs ReadStat's command-line tool."""
    from polars_readstat import scan_readstat, write_readstat

    transport = folder / "xpt" / "adlb.xpt"
    transport.parent.mkdir()
    scaling.write_xpt(*pilot.load("cdiscpilotadam", "adlbc"), transport, TIMES)
    if not shutil.which("readstat"):
        return [transport.parent]
    dataset = folder / "sas7bdat" / "adlb.sas7bdat"
    dataset.parent.mkdir()
    # The tool must know the number of rows before it writes, which Stata's format states and XPT does not.
    write_readstat(scan_readstat(transport, preserve_order=True), folder / "adlb.dta")
    subprocess.run(["readstat", folder / "adlb.dta", dataset], check=True, capture_output=True)
    (folder / "adlb.dta").unlink()
    return [transport.parent, dataset.parent]


def _file(folder: Path) -> Path:
    return folder / f"adlb.{folder.name}"


def product(folder: Path) -> Path:
    """Up to the typed and packed columns that outputs use, with every check of the file."""
    readers.read(_file(folder), readers.ReadOptions(), COLUMNS)
    return _file(folder)


def readstat(folder: Path) -> Path:
    read = pyreadstat.read_xport if folder.name == "xpt" else pyreadstat.read_sas7bdat
    read(_file(folder), usecols=COLUMNS)
    return _file(folder)


def polars(folder: Path) -> Path:
    from polars_readstat import scan_readstat

    scan_readstat(_file(folder), preserve_order=True).select(COLUMNS).collect()
    return _file(folder)


def warm_up(work: Callable[[Path], Path], folder: Path) -> None:
    """The first of the timed runs loads the libraries, and the best one counts."""
