"""Sets a table of the brief across the whole page, with a link over each cell that has a source."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reportgen.model import BriefTopic, Table
from reportgen.render.paging import columns
from reportgen.render.paging.columns import Span
from reportgen.render.paging.grid import Grid, grid_of
from reportgen.render.paging.pages import Slice
from reportgen.render.paging.panels import Panel
from reportgen.render.paging.rows import Rows, Run
from reportgen.render.paging.text import TOLERANCE, longest_word, width
from reportgen.render.pdf.sheets import OUTPUT_LINK, Box, Link

_GUTTER = 5.0
_WIDEST_STUB, _USUAL_STUB, _LEAST_STUB = 0.55, 0.29, 0.22
"""The share of the page's width that the rows' labels have."""
_WIDEST_COLUMN = 0.1775


def rows_within(topic: BriefTopic, most: int) -> list[int]:
    """The places of the rows that are left when each run of ranked rows keeps its first `most`."""
    assert topic.table
    kept, run = [], 0
    for at in range(len(topic.table.rows)):
        run = run + 1 if at in topic.ranked else 0
        if run <= most:
            kept.append(at)
    return kept


def set_table(
    topic: BriefTopic, rows: Sequence[int], arms: bool, room: float, size: float
) -> tuple[Slice, list[Link], bool]:
    """Also says whether it has only the total: because the `arms` are not wanted, or are too many for the page."""
    assert topic.table
    every = list(range(len(topic.table.columns)))
    shown, grid = every, grid_of(_part(topic.table, rows, every))
    widths = _widths(grid, room, size)
    if len(every) > 2 and (not arms or widths.sum() > (1 - _LEAST_STUB) * room + TOLERANCE):
        shown = [0, topic.total]
        grid = grid_of(_part(topic.table, rows, shown))
        widths = _widths(grid, room, size)
    edges = min(room - widths.sum(), _WIDEST_STUB * room) + np.r_[0, np.cumsum(widths)]
    spans = [Span(0, 0, float(edges[0]))]
    spans += [Span(at + 1, float(edges[at] + _GUTTER), float(own - _GUTTER)) for at, own in enumerate(widths)]
    # The rows are few, and need no rules between their groups.
    grid = replace(grid, opens=np.zeros_like(grid.opens))
    panel = Panel(grid, columns.measure(grid, size), spans, size, room)
    panel.width = room
    heights = Rows([panel], pad=0.12)
    piece = Slice(panel, heights, Run(0, heights.count, heights.whole))
    links = [
        Link(
            OUTPUT_LINK + link.output,
            Box(
                span.x,
                panel.head_height + heights.pad / 2 + heights.ends[at],
                span.width,
                heights.heights[at],
            ),
        )
        for at, row in enumerate(rows)
        for span, column in zip(spans, shown, strict=True)
        if column < len(topic.links[row]) and (link := topic.links[row][column])
    ]
    return piece, links, shown != every


def _part(table: Table, rows: Sequence[int], shown: Sequence[int]) -> Table:
    kept = (table.rows[at] for at in rows)
    return Table(
        tuple(table.columns[at] for at in shown),
        tuple(
            replace(row, cells=tuple(row.cells[at] for at in shown if at < len(row.cells))) for row in kept
        ),
    )


def _widths(grid: Grid, room: float, size: float) -> np.ndarray:
    """Of the columns of numbers, with their gutters. They are equal if they can be, so that the tables line up.

    Short of room, the labels give way first, then a head's long word, and last a count wraps before its percentage.
    """
    whole = np.array([need.whole for need in columns.measure(grid, size)[1:]]) + _GUTTER
    heads = np.array([longest_word(column.label, "bold", size) for column in grid.columns[1:]]) + _GUTTER
    words = [
        max(width(word, cell.style, size) for cell in cells for word in cell.text.split(" ")) + _GUTTER
        for cells in grid.contents[1:]
    ]
    usual, most = min((1 - _USUAL_STUB) / len(whole), _WIDEST_COLUMN) * room, (1 - _LEAST_STUB) * room
    if (wanted := np.maximum(np.maximum(whole + _GUTTER, heads), usual)).sum() <= most:
        return wanted
    for least in (np.maximum(whole, heads), whole, np.maximum(words, 3 * size)):
        if least.sum() <= most:
            return least + (most - least.sum()) / len(least)
    return least
