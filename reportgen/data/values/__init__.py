"""Gives each column one of three types (text, number, date) from its CDISC name and its values."""

from reportgen.data.values.codes import Labels, Recoding, categories, recoded
from reportgen.data.values.columns import Typed, as_identifier, as_number, typed
from reportgen.data.values.dates import date_bounds
from reportgen.data.values.options import ReadOptions
from reportgen.data.values.packed import Packed

__all__ = [
    "Labels",
    "Packed",
    "ReadOptions",
    "Recoding",
    "Typed",
    "as_identifier",
    "as_number",
    "categories",
    "date_bounds",
    "recoded",
    "typed",
]
