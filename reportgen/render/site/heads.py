"""Column heads, which tables and listings share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from markupsafe import Markup, escape

from reportgen.model import Column
from reportgen.render.spanning_heads import DOSE, tiers

ALIGN = {"left": "l", "number": "n", "center": "c"}
"""Class names. They are short because every cell has one."""


@dataclass(frozen=True)
class HeadRows:
    """The rows of spanning heads, as label, width and scope, and the widths of the column groups."""

    rows: list[list[tuple[str, int, str]]]
    column_groups: list[int]

    def __iter__(self) -> Iterator[tuple[str, int]]:
        """A study's own head.html may read this as a list of the lowest row's labels and widths."""
        return ((label, width) for row in self.rows[-1:] for label, width, _ in row)

    def __bool__(self) -> bool:
        return bool(self.rows)

    @staticmethod
    def unbroken(label: str) -> Markup:
        """A head's text, in which a dose stays on one line."""
        return Markup(DOSE.sub(r'<span class="whole-word">\g<0></span>', str(escape(label))))


def spans(columns: Sequence[Column]) -> HeadRows:
    """A column's outermost head names a column group. A head under that one names only its own columns."""
    found = tiers(columns)
    rows = [
        [(label, len(run), "col" if depth and columns[run[0]].span else "colgroup") for label, run in tier]
        for depth, tier in enumerate(found)
    ]
    if not any(column.span for column in columns):
        return HeadRows(rows, [])
    starts = {run[0] for _, run in found[0]} | {run[0] for _, run in found[-1] if not columns[run[0]].span}
    return HeadRows(rows, [stop - start for start, stop in pairwise([*sorted(starts), len(columns)])])
