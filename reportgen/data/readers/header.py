"""Finds the header among the first rows of a text file or a worksheet."""

import re
from collections.abc import Sequence
from pathlib import Path

from reportgen.data.values.options import own_setting
from reportgen.data.vocabulary import OTHER_NAMES
from reportgen.errors import InputError

SEARCHED_ROWS = 200
_KEY_NAMES = {"USUBJID", "SUBJID", "STUDYID"}
_KEY_LABELS = {"unique subject identifier", "subject identifier for the study", "study identifier"}
_ROW_NUMBER_NAMES = {"", "OBS", "OBS.", "_N_", "#", "ROW", "NO.", "INDEX", "X", "UNNAMED: 0", "...1"}
_DATA = re.compile(r"[-+]?[\d.,:/T -]+")
_NO_SUBJECT = re.compile(r"units?:?|text|char|id|\(\D*\)|\[\D*\]", re.IGNORECASE)
_UNIT = re.compile(
    r"(year|yr|month|week|day|hour|min)s?|[kmµμu]?g|[cm]?m|m[ls]|msec|lbs?|mmHg|bpm|%|°[CF]|\S+/([dmµμu]?L|m[2²]|min|day)",
    re.IGNORECASE,
)

TextRows = Sequence[Sequence[str]]


def filled(row: Sequence[str]) -> int:
    return sum(map(bool, map(str.strip, row)))


def find_header(rows: TextRows, header_row: int | None, path: Path) -> int:
    """The header's position: the first wide row that has a key variable, or else the first wide row."""
    if header_row is not None:
        if not 1 <= header_row <= len(rows) or not filled(rows[header_row - 1]):
            raise InputError(f"`header_row: {header_row}` names a row that is blank or not in the file.")
        return header_row - 1
    widest = max(map(filled, rows), default=0)
    if not widest:
        raise InputError("The file has no header and no rows. Export it again.")
    wide = [at for at, row in enumerate(rows) if filled(row) > widest / 2]
    keyed = (at for at in wide if has_key_variable(rows[at]))
    at = next(keyed, wide[0])
    values = sum(bool(_DATA.fullmatch(cell.strip())) for cell in rows[at])
    if values * 4 >= filled(rows[at]) and not has_key_variable(rows[at]):
        raise InputError(
            f"Row {at + 1} holds values where the column names should be. Add a row of names, or, if they are"
            f" in another row, {own_setting('header_row: N', path.stem)}."
        )
    return at


def column_titles(header: Sequence[str], body: TextRows) -> list[str]:
    """The names: "" for row numbers or a nameless empty column, COLUMNn for a nameless one with data."""
    names = [name.strip() for name in header]
    for at, name in enumerate(names):
        if name and (at or name.upper() not in _ROW_NUMBER_NAMES):
            continue
        cells = [cell for row in body if at < len(row) and (cell := row[at].strip())]
        counts_rows = at == 0 and len(set(cells)) == len(cells) and all(map(str.isdigit, cells))
        if name and counts_rows and name.upper() in ("X", "INDEX", "NO."):
            counts_rows = [int(cell) for cell in cells] in (list(range(n, n + len(cells))) for n in (0, 1))
        names[at] = "" if counts_rows or not cells else name or f"COLUMN{at + 1}"
    return names


def has_key_variable(row: Sequence[str]) -> bool:
    return any(cell.strip().upper() in _KEY_NAMES for cell in row)


def label_row(rows: TextRows, header: int) -> tuple[list[str], int]:
    """The variable labels, if a row next to the header holds them, and the last row before the data."""
    for at in (header + 1, header - 1):
        if 0 <= at < len(rows) and _KEY_LABELS & {cell.strip().lower() for cell in rows[at]}:
            return list(rows[at]), _past_units(rows, header, max(at, header))
    return [""] * len(rows[header]), _past_units(rows, header, header)


def _past_units(rows: TextRows, header: int, last: int) -> int:
    """`last`, or the next row if that holds units.

    It names no subject and holds no number, and it has either a known unit above numbers, or words only above numbers.
    """
    names = [name.strip().upper() for name in rows[header]]
    keys = [at for at, name in enumerate(names) if name in _KEY_NAMES]
    keys = keys or [at for at, name in enumerate(names) if name in OTHER_NAMES["USUBJID"]]
    if not keys or last + 1 >= len(rows):
        return last
    units = {at: cell.strip() for at, cell in enumerate(rows[last + 1]) if cell.strip(" -–")}
    if any(
        _DATA.fullmatch(cell) or (at in keys and not _NO_SUBJECT.fullmatch(cell))
        for at, cell in units.items()
    ):
        return last
    below = {
        at: [row[at].strip() for row in rows[last + 2 :] if at < len(row) and row[at].strip()] for at in units
    }
    numeric = {
        at: 2 * sum(bool(_DATA.fullmatch(cell)) for cell in cells) > len(cells)
        for at, cells in below.items()
        if cells
    }
    known = any(numeric[at] and _UNIT.fullmatch(units[at].strip("()[]")) for at in numeric)
    return last + 1 if known or (all(numeric.values()) and (numeric or not units)) else last


def check_last_row(row: Sequence[str]) -> None:
    """Refuses a footnote or a row of totals, which would otherwise count as a record."""
    first = row[0].strip()
    is_note = len(row) > 3 and filled(row) == 1 and len(first.split()) > 2
    if is_note or (first.lower().rstrip(":") in ("total", "totals", "sum") and filled(row) < len(row)):
        raise InputError("The last row is a footnote or a total, not a record. Remove it.")
