"""Shares out what is too much for one figure or panel."""

import math
from collections.abc import Sequence


def evenly(names: Sequence[str], most: int) -> list[list[str]]:
    """The names in order, in as few parts of at most `most` as they need. Seven by five gives four and three."""
    size = math.ceil(len(names) / math.ceil(len(names) / most))
    return [list(names[start : start + size]) for start in range(0, len(names), size)]
