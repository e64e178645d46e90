"""Refuses a column that `variables` maps to a name whose values it cannot hold."""

import pandas as pd
from pandas.api.types import is_float_dtype

from reportgen.data.tables import Variable, is_date
from reportgen.data.values import date_bounds
from reportgen.data.values.names import Role, role_of
from reportgen.data.values.text import FLAG_VALUES
from reportgen.errors import InputError

_DAYS_TO_1970 = 3653  # as SAS counts them; a study's dates are later, and its study days fewer


def check(dataset: str, name: str, recorded: Variable, read: Variable) -> None:
    """`read` is the column `recorded` under the rules for `name`."""
    if not recorded.blank and (fault := _fault(name, recorded.packed.present, read)):
        raise InputError(f"`variables` gives {dataset}.{recorded.column} for {name}, but {fault}")


def _fault(name: str, recorded: pd.Series, read: Variable) -> str | None:
    role, values = role_of(name), read.packed.present
    if role is Role.NUMBER and values.empty:
        return f"it holds {'dates' if is_date(recorded) else 'no numbers'}. Name a column of numbers."
    if role in (Role.DATE, Role.DATETIME):
        if is_float_dtype(recorded) and recorded.abs().max() < _DAYS_TO_1970 and name != "BRTHDT":
            return "its numbers are too small for dates. If they are study days, map them to ADY, ASTDY or AENDY."
        if values.empty and read.texts is not None and date_bounds(read.texts)[0].isna().all():
            return "it holds no dates. Name a column of dates." if read.texts.notna().any() else None
    if role is Role.FLAG and not values.isin(FLAG_VALUES).all():
        return "it is no flag. Name a column of Y and N, yes and no, or 1 and 0."
    if name.endswith("NRIND") and not values.str.match("[LNH]|AB").any():
        return "it is no range flag. Name a column of LOW, NORMAL and HIGH, or L, N and H."
    return None
