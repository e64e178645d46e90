"""Arranges the heads that stand over several columns in tiers, in the same way for every format."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from reportgen.model import Column

DOSE = re.compile(
    r"\d[\d.,]* (?:[mµμnk]?g|mcg|ug|[mµμd]?[lL]|[mµμ]?mol|mEq|M?I?U|[uU]nits?|[MG]Bq|mCi|c?Gy|%)(?![^\W\d])"
)
"""An amount and its unit, between which the line of a head never breaks."""


class SpanningHead(NamedTuple):
    """A head over neighbouring columns, given by position. With no label it is the gap between two heads."""

    label: str
    columns: range


def tiers(columns: Sequence[Column]) -> list[list[SpanningHead]]:
    """The rows of spanning heads from the top down, each across all the columns.

    Spans and groups share one tier unless some column has both. A group never crosses the edge of a span.
    """
    if any(column.span and column.group for column in columns):
        return [_runs([(c.span, "") for c in columns]), _runs([(c.group, c.span) for c in columns])]
    if any(column.span or column.group for column in columns):
        return [_runs([(c.span or c.group, c.span) for c in columns])]
    return []


def _runs(keys: list[tuple[str, str]]) -> list[SpanningHead]:
    """Each key is a column's label in this tier, and the span that it is under."""
    heads, start = [], 0
    for (label, _), run in groupby(keys):
        stop = start + len(list(run))
        heads.append(SpanningHead(label, range(start, stop)))
        start = stop
    return heads
