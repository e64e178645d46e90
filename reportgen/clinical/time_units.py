"""The unit of a time to an event, by AVALU or by the parameter's name."""

import re

from reportgen.clinical.follow_up import Unit
from reportgen.stats.units import DAYS

_UNITS: dict[str, tuple[Unit, float]] = {
    r"d|dy|days?": ("days", 1),
    r"w|wks?|weeks?": ("weeks", 1),
    r"m|mos?|mon|mths?|months?": ("months", 1),
    r"y|yrs?|years?": ("years", 1),
    r"h|hrs?|hours?": ("days", 1 / 24),
    r"mins?|minutes?": ("days", 1 / 1440),
}
"""The spellings of each unit, the unit that it is shown in, and its length in that."""
IN_DAYS: tuple[Unit, float] = ("days", 1)
"""A time that names no unit is in days."""
_IN_A_NAME = r"(?:[(\[]|\bin |^(?=[a-z]+s\b))(minute|hour|day|week|month|year)s?\b(?! ?\d)"


def time_unit(word: str) -> tuple[Unit, float] | None:
    """The unit in which such times are shown, and the length of one in it; None if the word is no unit of time."""
    word = word.lower().removesuffix("(s)").rstrip(". ")
    return next((unit for spellings, unit in _UNITS.items() if re.fullmatch(spellings, word)), None)


def units_named_in(parameter: str) -> list[str]:
    """The units in "Survival (months)" and "Weeks to relapse". "Week 12 survival" has none."""
    return re.findall(_IN_A_NAME, parameter.lower())


def length_in_days(unit: str, parameter: str) -> float:
    """The days in a recorded unit, or with none in that of the parameter's name. Any other time is in days."""
    shown, length = time_unit(unit or next(iter(units_named_in(parameter)), "")) or IN_DAYS
    return DAYS[shown] * length
