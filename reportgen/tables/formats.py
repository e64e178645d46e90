"""How statistics are written in a cell.

A format is text with statistics in braces, such as "{mean:1} ({sd:2})". After the colon stands the number of
decimals, or % for a percentage, p for a p-value, or g for a value as it was recorded. A cell whose first statistic
is missing is a dash. A count of zero stands without its percentage, and a part in square brackets is left out if
its statistic is zero or missing. A function of the cell's statistics may stand in place of the text.
"""

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from string import Formatter
from typing import Any

import pandas as pd

from reportgen.model import Cell
from reportgen.stats.rounding import DASH, fixed, percent, plain

Statistics = Mapping[str, Any]
Format = str | Callable[[Statistics], str]

NOT_COLLECTED = "not collected"
COUNT = "{n} ({pct:%})"

COUNT_NOTE = "Counts are n (%), of the subjects in the column head."
SUMMARY_NOTE = "Q1, Q3: quartiles (SAS definition 5). SD: standard deviation."


def interval_format(name: str, how: int | str) -> str:
    """An estimate with its limits, like "{hr:2} ({hr_low:2}, {hr_high:2})". `how` is the decimals, or %."""
    return f"{{{name}:{how}}} ({{{name}_low:{how}}}, {{{name}_high:{how}}})"


DIFFERENCE, RATE = interval_format("rd", 1), interval_format("rate", 1)


def summary_formats(decimals: int) -> dict[str, str]:
    """The usual summary of a continuous variable, by label. `decimals` is the precision of the data."""
    more, most = decimals + 1, decimals + 2
    return {
        "n": "{n}",
        "Mean (SD)": f"{{mean:{more}}} ({{sd:{most}}})",
        "Median": f"{{median:{more}}}",
        "Q1, Q3": f"{{q1:{more}}}, {{q3:{more}}}",
        "Min, max": f"{{min:{decimals}}}, {{max:{decimals}}}",
    }


def _p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else ">0.999" if 0.999 < p < 1 - 1e-9 else fixed(p, 3)


_WRITERS: dict[str, Callable[[float], str]] = {"%": percent, "p": _p_value, "g": plain}


@lru_cache(maxsize=256)
def _parsed(template: str) -> list[tuple[str, str | None, str]]:
    return [(text, name, how or "0") for text, name, how, _ in Formatter().parse(template)]


def _value(statistics: Statistics, name: str) -> float:
    return float(statistics.get(name, math.nan))


def cell_of(form: Format, statistics: Statistics, missing: str = DASH) -> Cell:
    """The cell opens the subjects behind its first statistic, and sorts by its percentage if it has one."""
    if callable(form):
        return Cell(form(statistics))
    fields = [(name, how) for _, name, how in _parsed(form) if name]
    if not fields:
        return Cell(form)
    first = _value(statistics, fields[0][0])
    if math.isnan(first):
        return Cell(missing)
    sort = first
    if (
        len(fields) > 1
        and fields[0][1] == "0"
        and (share := next((n for n, how in fields if how == "%"), None))
    ):
        sort = _value(statistics, share)
        if not first or math.isnan(sort):
            form, sort = re.sub(r" \([^()]*\)", "", form, count=1), first
    if form.endswith("]") and not _value(statistics, fields[-1][0]) > 0:
        form = form.rpartition(" [")[0]
    parts = []
    for text, name, how in _parsed(form):
        value = _value(statistics, name or "")
        parts += [
            text,
            "" if not name else _WRITERS[how](value) if how in _WRITERS else fixed(value, int(how)),
        ]
    return Cell("".join(parts), statistics.get(f"{fields[0][0]}_subjects", ()), sort)


def formatted(form: Format, rows: pd.DataFrame) -> list[str]:
    """Each row of a frame of statistics as a table would show it: for labels and tooltips."""
    return [cell_of(form, statistics).text for statistics in rows.to_dict("records")]
