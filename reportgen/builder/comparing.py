"""Compares the numbers of two packages, or of a package and a second programmer's results."""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from reportgen.builder import manifest
from reportgen.errors import InputError, Problem
from reportgen.render.paths import BRIEF_RESULTS

Value = float | str | None
RowKey = tuple[tuple[str, str], ...]
"""A row's filled cells other than its value, sorted by column, so that column order and empty columns do not count."""

_MISSING = {"", ".", "na", "nan"}
_LAYOUT = "Results files have the columns arm, statistic and value, and one for each grouping."


@dataclass(frozen=True)
class Comparison:
    count: int
    differences: list[str]


def compare(a: Path, b: Path, tolerance: float) -> Comparison:
    """Numbers agree if they are at most `tolerance` apart."""
    if not 0 <= tolerance < math.inf:
        raise InputError(f"--tolerance must be a number, 0 or more, not {tolerance}.")
    first, second = _files(a), _files(b)
    if len({"/" in next(iter(files)) for files in (first, second)}) > 1:
        raise InputError(
            "one folder holds editions and the other does not. Name an edition, like DIR/closed."
        )
    # A second programmer's results need not have the brief's, and nor has a package that was built without one.
    for lead in {name[: name.rfind("/") + 1] for name in first}:
        ours, theirs = (folder / lead / BRIEF_RESULTS for folder in (a, b))
        if all(path.is_file() and (path.parent / "results").is_dir() for path in (ours, theirs)):
            first[lead + "(brief)"], second[lead + "(brief)"] = ours, theirs
    count, differences = 0, []
    for name in sorted(first.keys() | second.keys()):
        one, other = _numbers(first.get(name)), _numbers(second.get(name))
        for key in one | other:
            # Rows that share a key are matched by size, so that their order does not matter either.
            sides = (sorted(numbers.get(key, ()), key=_rank) for numbers in (one, other))
            for x, y in zip_longest(*sides):
                count += 1
                if fault := _difference(x, y, tolerance):
                    differences.append(f"{name}: {', '.join(f'{c}={text}' for c, text in key)}: {fault}")
    return Comparison(count, differences)


def _files(folder: Path) -> dict[str, Path]:
    if not folder.is_dir():
        raise InputError(f"{folder} is no folder. Name a package, or a folder of results files.")
    editions = {f"{name}/": folder / name for name in manifest.EDITIONS if (folder / name).is_dir()}
    found: dict[str, Path] = {}
    for lead, place in (editions or {"": folder}).items():
        results = place / "results" if (place / "results").is_dir() else place
        found |= {
            lead + path.stem.lower(): path for path in results.iterdir() if path.suffix.lower() == ".csv"
        }
    if not found:
        raise InputError(f"{folder} holds no results file, such as results/demographics.csv.")
    return found


def _numbers(path: Path | None) -> dict[RowKey, list[Value]]:
    numbers: dict[RowKey, list[Value]] = {}
    try:
        for cells in _rows(path) if path else ():
            value = _value(cells.pop("value"))
            key = tuple((column, _label(text)) for column, text in sorted(cells.items()) if text)
            numbers.setdefault(key, []).append(value)
    except (UnicodeError, csv.Error, OSError) as error:
        raise InputError(Problem(f"cannot be read as UTF-8 CSV ({error}).", str(path))) from None
    return numbers


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        reader = csv.reader(file)
        columns = [name.strip().lower() for name in next(reader, [])]
        if not {"statistic", "value"} <= set(columns) or len(set(columns)) < len(columns):
            raise InputError(Problem(f"a column is missing or repeated. {_LAYOUT}", str(path)))
        for cells in filter(any, reader):
            if len(cells) != len(columns):
                message = (
                    f"has {len(cells)} cells under {len(columns)} columns. Quote text that holds a comma."
                )
                raise InputError(Problem(message, f"{path}:{reader.line_num}"))
            yield dict(zip(columns, map(str.strip, cells), strict=True))


def _label(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it, and with day 7.0 as day 7."""
    whole, point, fraction = text.partition(".")
    if point and whole.removeprefix("-").isdigit() and not fraction.strip("0"):
        return whole
    return text[1:].lstrip() if text.startswith("'") and text[1:].lstrip()[:1] in tuple("=+-@") else text


def _value(text: str) -> Value:
    if text.lower() in _MISSING:
        return None
    try:
        return float(_label(text))
    except ValueError:
        return _label(text)


def _rank(value: Value) -> tuple[int, float | str]:
    return (2, "") if value is None else (isinstance(value, str), value)


def _difference(x: Value, y: Value, tolerance: float) -> str:
    """A row with no value says the same as no row."""
    if x == y:
        return ""
    if x is None or y is None:
        return f"only in B ({_shown(y)})" if x is None else f"only in A ({_shown(x)})"
    # The slack is for binary fractions: 1.1 less 1.0 is a little more than 0.1.
    if isinstance(x, float) and isinstance(y, float) and abs(x - y) <= tolerance * (1 + 1e-9):
        return ""
    return f"{_shown(x)} in A, {_shown(y)} in B"


def _shown(value: Value) -> str:
    return value if isinstance(value, str) else repr(value).removesuffix(".0")
