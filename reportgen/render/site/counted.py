"""The subjects behind the counts of an output, kept outside its HTML."""

from collections.abc import Iterable, Sequence

import numpy as np

from reportgen.model import Table
from reportgen.render.site.data import DataFolder


class Counted:
    """The output's ids are written once, in order. Each list is the gaps between positions in them."""

    def __init__(self, tables: Iterable[Table], folder: DataFolder) -> None:
        ids: set[str] = set()
        for table in tables:
            ids.update(*(cell.subjects for row in table.rows for cell in row.cells))
        self._folder = folder
        self._positions = {subject: position for position, subject in enumerate(sorted(ids))}
        self.ids_file = folder.add("ids", list(self._positions)) if ids else ""

    def lists_file(self, lists: Sequence[tuple[str, ...]]) -> str:
        return self._folder.add("who", [self._gaps(subjects) for subjects in lists]) if lists else ""

    def _gaps(self, subjects: tuple[str, ...]) -> list[int]:
        positions = np.fromiter(map(self._positions.__getitem__, subjects), np.int64, len(subjects))
        return np.diff(np.sort(positions), prepend=0).tolist()
