"""What a visit's name says: whether it was scheduled, and its time, where no study day or number gives that."""

import math
import re

import numpy as np
import pandas as pd

from reportgen.data.ordering import as_text
from reportgen.data.values import Packed
from reportgen.stats.units import DAYS

UNSCHEDULED = r"(?i)unsched|^uns\b|unplanned"
_DAYS = {"D": 1, "DAY": 1, "W": 7, "WK": 7, "WEEK": 7, "MONTH": DAYS["months"], "YEAR": DAYS["years"]}
_NUMBERED = re.compile(rf"({'|'.join(_DAYS)})S?\s*(-?\d+(?:\.\d+)?)")
_AFTER_ALL = 1e6
_NAMED = {
    r"BIRTH": -_AFTER_ALL - 1,
    r"SCREEN": -_AFTER_ALL,
    r"RUN.?IN|LEAD.?IN": -0.5,
    r"BASELINE|RANDOMI[SZ]ATION|PRE.?TREATMENT": 0,
    r"END OF TREATMENT|EOT\b|EARLY (TERM|DISC|WITHDR)": _AFTER_ALL,
    r"FOLLOW.?UP": _AFTER_ALL + 1,
    r"END OF STUDY|EOS\b": _AFTER_ALL + 2,
}


def place_by_name(visits: pd.Series) -> pd.Series:
    """A number that orders the visits, and is above 1 for those after day 1. Missing if the name does not tell."""
    texts = Packed.of(as_text(visits))
    places = np.array([*(_place(name.upper()) for name in texts.distinct.tolist()), math.nan])
    return pd.Series(places[texts.codes], visits.index)


def _place(name: str) -> float:
    if found := _NUMBERED.fullmatch(name):
        return _DAYS[found[1]] * float(found[2])
    return next((place for words, place in _NAMED.items() if re.match(words, name)), math.nan)
