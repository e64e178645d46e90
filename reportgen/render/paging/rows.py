"""Chooses the rows at which a table breaks, and gives the rows of each piece ready to draw."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reportgen.render.paging.panels import GROUP_GAP, ROW_PAD, Panel, Setting
from reportgen.render.paging.text import LEADING, TOLERANCE


@dataclass(frozen=True)
class Run:
    """Rows from `start` up to `stop`, under the `continued` labels of their parents.

    A row that is taller than a page is shared out: `skip` lines of the first row were on earlier pages, and
    the last row ends after line `cut`. `height` leaves out the column heads.
    """

    start: int
    stop: int
    height: float
    continued: tuple[int, ...] = ()
    skip: int = 0
    cut: int | None = None


class PrintedRow(NamedTuple):
    """A row on the page. `gap` is the part of its height that sets it off from the row above.

    It has a cell for each column, or else one that runs `across` the table.
    """

    height: float
    gap: float
    cells: list[Setting]
    across: bool = False


class Rows:
    """The heights of a table's rows, which are the same in all its panels. `pad` is a row's padding, in ems."""

    def __init__(self, panels: list[Panel], pad: float = ROW_PAD) -> None:
        self.panels, self.grid, size = panels, panels[0].grid, panels[0].size
        self.leading, self.pad, self.gap = LEADING * size, pad * size, GROUP_GAP * size
        self.blanked, self.restored = np.max([panel.line_counts() for panel in panels], axis=0)
        if np.mean(self.blanked > 1) > 0.2:
            self.pad *= 1.7  # or one row's last line reads as part of the next
        self.heights = self.blanked * self.leading + self.pad + self.grid.opens * self.gap
        self.ends = np.r_[0.0, np.cumsum(self.heights)]
        self.whole = float(self.ends[-1] - self.grid.opens[0] * self.gap)
        self.count = len(self.heights)
        # A page may not end after a heading or a parent.
        self.held = np.r_[self.grid.parents[1:] == np.arange(self.count - 1), False]
        self.held[[row for row in self.grid.headings if row < self.count - 1]] = True

    def take(self, start: int, skip: int, room: float, page: float) -> Run | None:
        """As many rows as fit in `room` and end well, if any do. `page` is the room on an empty page."""
        first = (self.restored[start] - skip) * self.leading + self.pad
        continued = self._ancestors(start)
        # The labels give way to a row that fits a page only without them, and never take half of one.
        limit = page - (first if first <= page else self.leading + self.pad)
        while continued and sum(map(self._label_height, continued)) > min(limit, page / 2):
            continued = continued[1:]
        labels = sum(map(self._label_height, continued))
        base = labels + first - self.ends[start + 1]
        stop = int(np.searchsorted(self.ends, room - base + TOLERANCE, "right")) - 1
        stop = max(min(stop, self.count), start)
        run = Run(start, stop, float(base + self.ends[stop]) if stop > start else labels, continued, skip)
        if stop == self.count:
            return run

        fresh = room >= page - TOLERANCE
        if self.restored[stop] * self.leading + self.pad > page:
            edge = self.pad + (self.gap if stop > start and self.grid.opens[stop] else 0)
            lines = int((room - run.height - edge + TOLERANCE) // self.leading)
            if lines >= 2 or (lines == 1 and fresh and stop == start):
                cut = lines + (skip if stop == start else 0)
                return replace(run, stop=stop + 1, height=run.height + edge + lines * self.leading, cut=cut)
        good = self._good_break(start, stop, page)
        if good == start:
            good = stop if fresh else start
        return replace(run, stop=good, height=float(base + self.ends[good])) if good > start else None

    def lines(self, panel: Panel, run: Run) -> Iterator[PrintedRow]:
        for row in run.continued:
            yield PrintedRow(self._label_height(row), 0.0, [panel.continued(row)], True)
        rows = slice(run.start, run.stop)
        positions = np.array([span.column for span in panel.spans])
        codes = self.grid.codes[rows][:, positions]
        codes[1:][self.grid.repeats[rows][1:, None] > positions] = 0
        counts, gaps = self.blanked[rows].tolist(), (self.grid.opens[rows] * self.gap).tolist()
        counts[0], gaps[0] = int(self.restored[run.start]), 0.0
        for row, found, count, gap in zip(
            range(run.start, run.stop), codes.tolist(), counts, gaps, strict=True
        ):
            heading = panel.headings.get(row)
            cells = [heading] if heading else list(map(list.__getitem__, panel.cells, found))
            skip = run.skip if row == run.start else 0
            cut = run.cut if row == run.stop - 1 else None
            if skip or cut:
                count = (cut or count) - skip
                cells = [
                    # The rest of a row still says whose it is.
                    cell
                    if skip and self._names_row(panel, at, cell, min(skip, count))
                    else cell.part(skip, cut)
                    for at, cell in enumerate(cells)
                ]
            yield PrintedRow(count * self.leading + self.pad + gap, gap, cells, heading is not None)

    def _names_row(self, panel: Panel, place: int, cell: Setting, most_lines: int) -> bool:
        return panel.spans[place].column < self.grid.keys and len(cell.lines) <= most_lines

    def _good_break(self, start: int, stop: int, page: float) -> int:
        if stop == self.count - 1 and stop - start > 3:
            stop -= 1  # One row alone on the last page looks lost.
        # A small family, such as a visit and its statistics, moves to the next page whole.
        for parent in self._ancestors(stop):
            end = stop
            while end < self.count and self.grid.parents[end] >= parent and end - parent < 20:
                end += 1
            if parent > start and self.ends[end] - self.ends[parent] <= page / 4:
                stop = parent
                break
        while stop > start and self.held[stop - 1]:
            stop -= 1
        return stop

    def _ancestors(self, row: int) -> tuple[int, ...]:
        found: tuple[int, ...] = ()
        while (row := int(self.grid.parents[row])) >= 0:
            found = (row, *found)
        return found

    def _label_height(self, row: int) -> float:
        return max(len(panel.continued(row).lines) for panel in self.panels) * self.leading + self.pad
