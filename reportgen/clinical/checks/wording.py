"""How a finding names a record."""

import pandas as pd

from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text


def written_date(data: Lookup, name: str, rows: pd.Index) -> pd.Series:
    """The date as it was recorded, whole or partial."""
    return as_text(data.at(name, rows)).fillna(data.texts(name, rows)).fillna("no date")


def record_name(data: Lookup, rows: pd.Index) -> pd.Series:
    """Like "ADAE record 12, Headache"."""
    name = next(filter(data.has, ("AEDECOD", "PARAM", "PARAMCD")), "AEDECOD")
    number = pd.Series([f"{data.dataset.title} record {row + 1}" for row in rows], rows, dtype="str")
    return (number + ", " + as_text(data.at(name, rows))).fillna(number)
