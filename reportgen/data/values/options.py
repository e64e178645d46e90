"""The study file's settings for what a data file does not say about itself."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the study-file key of the same name; None means "find it out"."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    header_row: int | None = None  # counted from 1, as an editor or a spreadsheet shows it
    sheet: str | None = None
    member: str | None = None


def shared_setting(line: str) -> str:
    """The remedy, for a key that may hold for all files."""
    return f"add `{line}` under `data:` in the study file"


def own_setting(line: str, dataset: str) -> str:
    """The remedy, for a key that belongs to one dataset."""
    return f"add `datasets: {{{dataset.lower()}: {{{line}}}}}` under `data:` in the study file"
