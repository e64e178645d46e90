"""Columns from formats in which each cell has its own type: worksheets and JSON."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from reportgen.errors import InputError

_EXACT_BELOW = 10**15


def cell_text(cell: object, decimal: str | None = None) -> str:
    """The cell as a text file with this decimal mark would hold it."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal or ".")
    if isinstance(cell, dt.datetime):
        rounded = (cell + dt.timedelta(milliseconds=500)).replace(microsecond=0) if cell.year < 9999 else cell
        return rounded.isoformat().removesuffix(":00").removesuffix("T00:00")
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, list | dict):
        raise InputError("A cell holds a list or a record. Export the dataset with one value in each cell.")
    return "" if cell is None else str(cell)


def cell_array(cells: Sequence[Any], decimal: str | None) -> pa.Array:
    """Numbers if the cells are all numbers; otherwise text."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {str}:
        return pa.array(cells, pa.string())
    if kinds <= {int, float} and (
        int not in kinds or max(map(abs, filter(None, cells)), default=0) < _EXACT_BELOW
    ):
        return pa.array(cells, pa.float64())
    return pa.array([cell_text(cell, decimal) for cell in cells], pa.string())
