"""One form for summary tables and listings, which stores each distinct text of a column once."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from reportgen.model import Column, Listing, Table
from reportgen.render.fonts import Style
from reportgen.render.paging.text import clean
from reportgen.render.spanning_heads import DOSE


class CellContent(NamedTuple):
    text: str
    style: Style = "regular"
    level: int = 0
    flagged: bool = False


BLANK = CellContent("")


@dataclass(frozen=True, eq=False)
class Grid:
    """Row r of column c shows `contents[c][codes[r, c]]`; code 0 is a blank.

    `headings` are the rows that run across the table. For each row, `parents` is the row that it stands under
    or -1, `repeats` is the number of leading keys that equal those above, and `opens` says that it starts a
    group and is set off from the row above.
    """

    columns: tuple[Column, ...]
    keys: int
    summary: bool
    contents: list[list[CellContent]]
    codes: np.ndarray
    headings: dict[int, CellContent]
    parents: np.ndarray
    repeats: np.ndarray
    opens: np.ndarray

    def label(self, row: int) -> CellContent:
        return self.headings.get(row) or self.contents[0][self.codes[row, 0]]


def grid_of(block: Table | Listing) -> Grid:
    columns = tuple(
        replace(c, label=_head(c.label), group=_head(c.group), span=_head(c.span)) for c in block.columns
    )
    return _of_table(block, columns) if isinstance(block, Table) else _of_listing(block, columns)


def _head(label: str) -> str:
    return DOSE.sub(lambda dose: dose[0].replace(" ", "\N{NO-BREAK SPACE}"), clean(label))


def numbered(grid: Grid) -> Grid:
    """The grid with one more key, which counts its records."""
    at = min(grid.keys, len(grid.columns) - 1)
    records = np.ones(len(grid.codes), np.int32)
    records[list(grid.headings)] = 0
    numbers = [BLANK, *(CellContent(str(number)) for number in range(1, records.sum() + 1))]
    return replace(
        grid,
        columns=(*grid.columns[:at], Column("Row"), *grid.columns[at:]),
        keys=at + 1,
        contents=[*grid.contents[:at], numbers, *grid.contents[at:]],
        codes=np.insert(grid.codes, at, records.cumsum() * records, axis=1),
    )


def _of_table(table: Table, columns: tuple[Column, ...]) -> Grid:
    count = len(table.rows)
    known = [{BLANK: 0} for _ in columns]
    codes = np.zeros((count, len(columns)), np.int32)
    parents = np.full(count, -1)
    headings = {}
    above: list[int] = []
    for index, row in enumerate(table.rows):
        while above and table.rows[above[-1]].level >= row.level:
            above.pop()
        parents[index] = above[-1] if above else -1
        above.append(index)
        if len(row.cells) == 1 < len(columns):
            strong = row.strong or row.cells[0].strong or row.level == 0
            headings[index] = CellContent(
                clean(row.cells[0].text), "bold" if strong else "regular", row.level
            )
            continue
        for position, cell in enumerate(row.cells):
            style: Style = "bold" if row.strong or cell.strong else "regular"
            content = CellContent(clean(cell.text), style, 0 if position else row.level)
            codes[index, position] = known[position].setdefault(content, len(known[position]))
    # A top row is set off when it has children, or follows another's.
    child = parents >= 0
    opens = ~child & (np.roll(child, 1) | np.roll(child, -1))
    contents = [list(found) for found in known]
    return Grid(columns, table.keys, True, contents, codes, headings, parents, np.zeros(count, int), opens)


def _of_listing(listing: Listing, columns: tuple[Column, ...]) -> Grid:
    count = len(listing.cells)
    codes = np.zeros((count, len(columns)), np.int32)
    repeats, same = np.zeros(count, int), np.arange(count) > 0
    groups = np.asarray(listing.groups if listing.groups is not None else [], dtype=object)
    starts = np.flatnonzero(np.r_[True, groups[1:] != groups[:-1]]) if len(groups) else np.zeros(0, int)
    same[starts] = False
    contents = []
    for position, (_, cells) in enumerate(listing.cells.items()):
        found, texts = pd.factorize(cells.to_numpy() if cells.dtype == object else cells.array)
        distinct = [BLANK, *(CellContent(clean(str(text))) for text in texts.tolist())]
        codes[:, position] = found + 1
        flagged = np.asarray(listing.flagged.get(position, np.zeros(count)), bool)
        # The last column always shows, so that a record that repeats the one above is not an empty line.
        if position < min(listing.keys, len(columns) - 1):
            same &= (found == np.roll(found, 1)) & ~flagged
            repeats += same
        if flagged.any():
            stressed, again = np.unique(codes[flagged, position], return_inverse=True)
            codes[flagged, position] = len(distinct) + again
            distinct += [CellContent(distinct[code].text, "bold", flagged=True) for code in stressed]
        contents.append(distinct)

    rows = starts + np.arange(len(starts))
    headings = {
        int(row): CellContent(clean(str(groups[at])), "bold") for row, at in zip(rows, starts, strict=True)
    }
    opens = (repeats == 0) & (listing.keys > 0)
    opens[starts] = False
    if not headings:
        return Grid(columns, listing.keys, False, contents, codes, {}, np.full(count, -1), repeats, opens)
    parents = np.repeat(rows, np.diff(np.r_[starts, count]))
    return Grid(
        columns,
        listing.keys,
        False,
        contents,
        np.insert(codes, starts, 0, axis=0),
        headings,
        np.insert(parents, starts, -1),
        np.insert(repeats, starts, 0),
        np.insert(opens, starts, True),
    )
