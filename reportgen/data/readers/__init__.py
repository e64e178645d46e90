"""Reads a data file of any supported format into one kind of frame. See docs/data-formats.md."""

from reportgen.data.readers.file_data import FileData, column_names, read
from reportgen.data.readers.files import find_datasets
from reportgen.data.readers.sas_formats import catalogues_for, read_formats
from reportgen.data.values import ReadOptions

__all__ = [
    "FileData",
    "ReadOptions",
    "catalogues_for",
    "column_names",
    "find_datasets",
    "read",
    "read_formats",
]
