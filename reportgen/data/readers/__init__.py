"""Reads a data file of any supported format into one kind of frame. See docs/data-formats.md."""

from reportgen.data.readers.files import find_datasets
from reportgen.data.readers.sheet import Sheet, column_names, read
from reportgen.data.values import ReadOptions

__all__ = ["ReadOptions", "Sheet", "column_names", "find_datasets", "read"]
