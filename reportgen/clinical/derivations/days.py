"""Study days from dates, and dates from study days."""

from functools import partial

import numpy as np
import pandas as pd

from reportgen.data.dataset import Derivation, Lookup
from reportgen.data.tables import Variable


def study_day(dates: pd.Series, first_dose: pd.Series) -> pd.Series:
    """Day 1 is the day of the first dose, and the day before it is day -1."""
    elapsed = (dates.dt.normalize() - first_dose.dt.normalize()).dt.days.astype(float)
    return elapsed + (elapsed >= 0)


def date_of(days: pd.Series, first_dose: pd.Series) -> pd.Series:
    """The date of a study day."""
    return first_dose.dt.normalize() + pd.to_timedelta(np.floor(days) - (days > 0), unit="D")


def flag(condition: pd.Series, otherwise: str | None = None) -> pd.Series:
    return pd.Series(pd.array(["Y", otherwise], dtype="str").take((~condition).to_numpy(dtype=int)))


def is_flagged(data: Lookup, name: str) -> np.ndarray:
    """Whether each record of a dataset has Y in a flag, which the dataset may lack."""
    return data.optional(name).packed.each(lambda flags: flags.eq("Y"))


def _day(date: str, label: str, data: Lookup) -> Variable | None:
    if not (data.has(date) and data.has("TRTSDT")):
        return None
    note = "Study days were derived from dates: day 1 is the day of the first dose."
    return Variable(study_day(data[date], data["TRTSDT"]), label, notes=(note,))


def _date(day: str, label: str, data: Lookup) -> Variable | None:
    if not (data.dataset.columns_for(day) and data.has(day) and data.has("TRTSDT")):
        return None
    note = "Dates were derived from study days and the date of the first dose."
    return Variable(date_of(data[day], data["TRTSDT"]), label, notes=(note,))


RULES: dict[str, Derivation] = {
    "ADY": partial(_day, "ADT", "Study day"),
    "ASTDY": partial(_day, "ASTDT", "Start day"),
    "AENDY": partial(_day, "AENDT", "End day"),
    "ADT": partial(_date, "ADY", "Date"),
    "ASTDT": partial(_date, "ASTDY", "Start date"),
    "AENDT": partial(_date, "AENDY", "End date"),
}
