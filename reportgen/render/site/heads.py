"""Column heads, which tables and listings share."""

from collections.abc import Sequence
from itertools import groupby

from reportgen.model import Column

ALIGN = {"left": "l", "number": "n", "center": "c"}
"""Class names. They are short because every cell has one."""


def spans(columns: Sequence[Column]) -> list[tuple[str, int]]:
    """The spanning heads with their widths in columns; none if no column is in a group."""
    if not any(column.group for column in columns):
        return []
    return [(group, len(list(run))) for group, run in groupby(column.group for column in columns)]
