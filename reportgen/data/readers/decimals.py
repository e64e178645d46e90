"""Finds out from a file's first rows whether it writes decimals with a comma."""

from dataclasses import replace

import pandas as pd

from reportgen.data.readers.header import TextRows
from reportgen.data.values import ReadOptions
from reportgen.data.values.names import Role, role_of
from reportgen.data.values.numbers import readable_with
from reportgen.data.values.options import shared_setting
from reportgen.errors import InputError


def with_decimal_mark(
    options: ReadOptions, names: list[str], body: TextRows, comma_is_free: bool
) -> ReadOptions:
    """The options, with `decimal` as the rows show it. `comma_is_free` if commas do not part the cells."""
    if options.decimal:
        return options
    roles = [role_of(name.upper()) for name in names]
    measured = [at for at, role in enumerate(roles) if role in (Role.NUMBER, Role.UNKNOWN)]
    found = [
        (at, cell.strip()) for at in measured for cell in sorted({row[at] for row in body if at < len(row)})
    ]
    columns, cells = pd.Series([at for at, _ in found]), pd.Series([cell for _, cell in found], dtype="str")
    point, comma = readable_with(cells)
    shows_point, shows_comma = point & ~comma, comma & ~point
    # Where commas part the cells, a quoted "1,2" in a column of unknown meaning may as well be a list.
    telling = comma_is_free or any(roles[at] is Role.NUMBER for at in columns[shows_comma])
    if telling and shows_comma.sum() > shows_point.sum():
        return replace(options, decimal=",")
    doubtful = columns[point & comma & cells.str.contains(",")]
    if comma_is_free and len(doubtful) and not shows_point.any():
        remedy = shared_setting('decimal: ","')
        raise InputError(
            f"{names[doubtful.iloc[0]]} holds numbers like 1,234, and nothing shows whether the comma marks"
            f' decimals or thousands. For decimals, {remedy}; for thousands, `decimal: "."`.'
        )
    return options
