"""Opens a file with its format's reader, and gives the columns their names and types."""

import csv
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reportgen.data.readers.encodings import NAME_IT
from reportgen.data.readers.files import format_of
from reportgen.data.readers.source import COPY_AGAIN, OpenedFile
from reportgen.data.values import Labels, Packed, ReadOptions, Recoding, recoded
from reportgen.data.vocabulary import OTHER_NAMES
from reportgen.errors import InputError, Problem, some

_READERS = {
    "xport": "xport",
    "sas7bdat": "sas7bdat",
    "json": "dataset_json",
    "parquet": "parquet",
    "text": "delimited",
    "workbook": "workbook",
}
"""Each format's module, which is loaded only when a file has to be read."""
_NUMBER = r"-?\d+(\.\d+)?"


@dataclass(frozen=True)
class FileData:
    """One file's data. Every column is `str`, float64 or datetime64[us]."""

    columns: dict[str, Packed]
    rows: int
    labels: dict[str, str]
    warnings: tuple[str, ...]
    texts: dict[str, pd.Series]  # for listings: the text of values that are missing in `frame`, such as <5
    orders: dict[str, tuple[str, ...]]  # the categories of coded columns, in the order of their codes

    @cached_property
    def frame(self) -> pd.DataFrame:
        values = {name: column.unpacked() for name, column in self.columns.items()}
        return pd.DataFrame(values, pd.RangeIndex(self.rows), copy=False)


def column_names(path: Path, options: ReadOptions) -> dict[str, str]:
    """Each column's upper-case name, with its label or ""."""
    with _reading(path):
        return _labels(_opened(path, options))


def read(
    path: Path,
    options: ReadOptions,
    columns: Collection[str] | None = None,
    recodings: Collection[Recoding] = (),
    formats: Mapping[str, Labels] | None = None,
    compared: Collection[tuple[str, str]] = (),
) -> FileData:
    """The file's columns, or those of `columns` that it has, in the file's order.

    `formats` are those of the SAS format catalogues, by name. A variable that is `compared` with one of its codes
    keeps them.
    """
    with _reading(path):
        source = _opened(path, options)
        names = [_clean(name) for name in source.names]
        made = {name: Recoding(name, name, name) for name in names if name} | {r.name: r for r in recodings}
        wanted = [recoding for name, recoding in made.items() if columns is None or name in columns]
        uses = {
            at: [recoding for recoding in wanted if recoding.column == name] for at, name in enumerate(names)
        }
        positions = [at for at in uses if uses[at]]
        loaded = source.load(positions or [0]) if names else []  # one column at least, to count the rows
        rows = len(loaded[0]) if loaded else 0
        values: dict[str, Packed] = {}
        texts: dict[str, pd.Series] = {}
        orders: dict[str, tuple[str, ...]] = {}
        warnings = [f"{path.name}: {warning}" for warning in source.warnings]
        problems: list[Problem | str] = []
        for at in positions:
            # Taken off the list, so that each raw column is freed once it is typed.
            raw, faults = _without_errors(loaded.pop(0), names[at], source.errors)
            warnings += [f"{path.name}: {fault}" for fault in faults]
            is_twin = names[at].endswith("N") and names[at][:-1] in names
            sas_format = () if is_twin else (formats or {}).get(source.formats.get(at, ""), ())
            if _is_compared_by_code(uses[at], sas_format, compared):
                sas_format = ()
            for recoding in uses[at]:
                name = recoding.name
                try:
                    column, orders[name] = recoded(
                        _packed(raw, source.tight), recoding, source.options, sas_format
                    )
                except InputError as error:
                    problems += error.problems
                    continue
                if name in values and not column.values.unpacked().equals(values[name].unpacked()):
                    problems.append(
                        f"Two columns are named {name}, and their values differ. Rename or remove one."
                    )
                values[name] = column.values
                warnings += [f"{path.name}: {warning}" for warning in column.warnings]
                if column.texts is not None:
                    texts[name] = column.texts.unpacked()
        if "USUBJID" in values and values["USUBJID"].distinct.eq("USUBJID").any():
            problems.append(
                "The header comes again among the rows, as when files are joined. Remove it there, or list"
                " the separate files under `files:` for this dataset in the study file."
            )
        if problems:
            raise InputError(*problems)
    labels = {name: label for name, label in _labels(source).items() if name in values}
    return FileData(values, rows, labels, tuple(dict.fromkeys(warnings)), texts, orders)


def _opened(path: Path, options: ReadOptions) -> OpenedFile:
    return import_module(f"{__package__}.{_READERS[format_of(path)]}").open_source(path, options)


def _packed(column: pa.ChunkedArray, tight: bool) -> Packed:
    if tight and pa.types.is_dictionary(column.type) and column.num_chunks == 1:
        return Packed.spread(column.chunk(0).dictionary.to_pandas(), column.chunk(0).indices.to_numpy())
    return Packed.of(column.to_pandas())


def _without_errors(
    column: pa.ChunkedArray, name: str, errors: Collection[str]
) -> tuple[pa.ChunkedArray, list[str]]:
    """The column with a spreadsheet's errors missing, and a warning if it had any."""
    if not errors or column.type != pa.string():
        return column, []
    faulty = pc.is_in(column, pa.array(list(errors)))
    if not len(rows := pc.indices_nonzero(faulty.combine_chunks())):
        return column, []
    held = some(sorted(pc.unique(column.filter(faulty)).to_pylist()))
    warning = (
        f"{name} has cells that hold no value ({held}), which are read as missing: {len(rows):,} (record "
        f"{some(row + 1 for row in rows.to_pylist())}). Correct them in the spreadsheet program, and save it again."
    )
    return pc.if_else(faulty, None, column), [warning]


def _is_compared_by_code(
    uses: Collection[Recoding], sas_format: Labels, compared: Collection[tuple[str, str]]
) -> bool:
    """Whether a column is compared with a code of its format, or with any number if its codes are numbers."""
    codes, labels = {code for code, _ in sas_format}, {label for _, label in sas_format}
    numeric = bool(codes) and all(re.fullmatch(_NUMBER, code) for code in codes)
    for recoding in uses:
        for name, value in compared:
            own = name in (recoding.name, recoding.stands_for) or recoding.name in OTHER_NAMES.get(name, ())
            coded = value in codes or (numeric and re.fullmatch(_NUMBER, value))
            if own and coded and value not in labels:
                return True
    return False


def _clean(name: str) -> str:
    return name.replace("\ufeff", "").replace("\u200b", "").strip().upper()


def _labels(source: OpenedFile) -> dict[str, str]:
    pairs = zip(map(_clean, source.names), source.labels, strict=True)
    return {name: label.strip() for name, label in pairs if name}


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turns whatever a bad file causes into an InputError that names it."""
    try:
        yield
    except InputError as error:
        raise InputError(*(Problem(problem.message, path.name) for problem in error.problems)) from None
    except _faults() as error:
        raise InputError(Problem(_explain(error), path.name)) from error


def _faults() -> tuple[type[Exception], ...]:
    """What the system and the libraries raise for a bad file."""
    from pyreadstat import PyreadstatError, ReadstatError
    from python_calamine import CalamineError

    own = (OSError, UnicodeError, ReadstatError, PyreadstatError, CalamineError)
    return (*own, pa.ArrowInvalid, zipfile.BadZipFile, zlib.error, csv.Error, RecursionError)


def _explain(error: BaseException) -> str:
    if isinstance(error, FileNotFoundError):
        return "The file does not exist. Check its name, and that any link to it still leads somewhere."
    if isinstance(error, PermissionError | BlockingIOError):
        return "The file is locked or may not be read. Close it in Excel or SAS, and check its permissions."
    if isinstance(error, OSError) and error.errno:
        return f"The file cannot be read ({error.strerror}). Check the file and the drive that it is on."
    if isinstance(error, UnicodeError):
        return f"The text is not valid in the encoding that the file or the study file gives it. {NAME_IT}"
    return f"The file is damaged, cut short, or not of the format that its name says. {COPY_AGAIN}"
