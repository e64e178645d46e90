"""What each format's reader provides. Its errors leave out the file's name, which `file_data` adds."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from reportgen import limits
from reportgen.data.values import ReadOptions
from reportgen.errors import InputError

COPY_AGAIN = "Copy or export it again."
CUT_SHORT = f"The file is cut short, as by an interrupted copy or a transfer in text mode. {COPY_AGAIN}"
SPREADSHEET_ERRORS = frozenset(
    ["#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#GETTING_DATA"]
)


@dataclass(frozen=True)
class OpenedFile:
    """An opened file: its columns as it names them, and the means to read some of them."""

    names: Sequence[str]  # "" for a column that holds no data, such as row numbers
    labels: Sequence[str]
    load: Callable[[list[int]], list[pa.ChunkedArray]]  # the columns at these rising positions
    options: ReadOptions  # the user's, with what the file itself shows
    formats: Mapping[int, str] = field(default_factory=dict)  # the names of SAS formats, by position
    errors: Collection[str] = ()  # texts that a spreadsheet leaves in place of a value
    warnings: Sequence[str] = ()  # about the file as a whole
    tight: bool = False  # whether each dictionary has only values that some row has, and no row is null


def check_unpacked_size(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to more than {limits.UNPACKED_BYTES / 2**30:g} GB, the limit for a compressed"
            " file. Split it into several files, or export it as XPT or CSV."
        )
