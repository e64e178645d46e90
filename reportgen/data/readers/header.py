"""Finds the header among the first rows of a text file or a worksheet."""

import re
from collections.abc import Sequence
from pathlib import Path

from reportgen.data.values.options import own_setting
from reportgen.errors import InputError

SEARCHED_ROWS = 200
_KEY_NAMES = {"USUBJID", "SUBJID", "STUDYID"}
_ROW_NUMBER_NAMES = {"", "OBS", "OBS.", "_N_", "#", "ROW", "NO.", "INDEX", "X", "UNNAMED: 0", "...1"}
_DATA = re.compile(r"[-+]?[\d.,:/T -]+")

Rows = Sequence[Sequence[str]]


def filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def find_header(rows: Rows, header_row: int | None, path: Path) -> int:
    """The header's position: the first wide row that has a key variable, or else the first wide row."""
    if header_row is not None:
        if not 1 <= header_row <= len(rows) or not filled(rows[header_row - 1]):
            raise InputError(f"`header_row: {header_row}` names a row that is blank or not in the file.")
        return header_row - 1
    widest = max(map(filled, rows), default=0)
    if not widest:
        raise InputError("The file has no header and no rows. Export it again.")
    wide = [at for at, row in enumerate(rows) if filled(row) > widest / 2]
    keyed = (at for at in wide if _KEY_NAMES & {cell.strip().upper() for cell in rows[at]})
    at = next(keyed, wide[0])
    if sum(bool(_DATA.fullmatch(cell.strip())) for cell in rows[at]) * 4 >= filled(rows[at]) and (
        not _KEY_NAMES & {cell.strip().upper() for cell in rows[at]}
    ):
        raise InputError(
            f"Row {at + 1} holds values where the column names should be. Add a row of names, or, if they are"
            f" in another row, {own_setting('header_row: N', path.stem)}."
        )
    return at


def column_titles(header: Sequence[str], body: Rows) -> list[str]:
    """The names, with "" for a first column of row numbers or an empty one, and COLUMNn for a nameless one."""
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
