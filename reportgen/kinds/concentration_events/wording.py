"""Writes hours and concentrations as text, the same in graphs, tooltips and tables."""

import math

import pandas as pd

from reportgen.plugin import fixed
from reportgen.stats.rounding import DASH, plain, significant


def hours(value: float) -> str:
    """To a hundredth, with no padding zeros."""
    return plain(float(fixed(value, 2))) if math.isfinite(value) else DASH


def amounts(samples: pd.DataFrame) -> list[str]:
    """To four significant digits."""
    texts = [significant(value, 4) for value in samples["value"].fillna(0)]
    return [
        "BLQ" if below else f">{text}" if above else text
        for text, below, above in zip(texts, samples["below"], samples["above"], strict=True)
    ]


def starts(events: pd.DataFrame) -> list[str]:
    return [_when(row.start, row.rough_start) for row in events.itertuples()]


def ends(events: pd.DataFrame) -> list[str]:
    return ["Ongoing" if row.ongoing else _when(row.end, row.rough_end) for row in events.itertuples()]


def _when(hour: float, rough: bool) -> str:
    return "Not known" if math.isnan(hour) else f"≈{fixed(hour)}" if rough else hours(hour)
