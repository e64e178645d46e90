"""The datasets that one output has read, and what they have to say to its reader."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from reportgen.clinical.arms import ARM
from reportgen.clinical.terminology import RANGE_FLAG, STATUS
from reportgen.clinical.unknown_values import unknown_values
from reportgen.data import vocabulary
from reportgen.data.dataset import Dataset, Lookup
from reportgen.data.derive import DEFINITION
from reportgen.data.tables import Variable
from reportgen.errors import nearest

_CODELISTS = {"EOSSTT": STATUS, "EOTSTT": STATUS, "ANRIND": RANGE_FLAG, "BNRIND": RANGE_FLAG}
"""Variables that rules interpret in so many places that any output which reads one is warned of its values."""


class WithinWindow(Lookup):
    """A dataset in which nothing is treatment-emergent that began after the on-treatment window."""

    def __init__(self, dataset: Dataset, is_late: Callable[[], np.ndarray]) -> None:
        super().__init__(dataset)
        self._is_late = is_late

    def variable(self, name: str) -> Variable:
        if name != "TRTEMFL":
            return super().variable(name)
        if name not in self.used:
            flags = self.dataset.require(name)
            self.used[name] = replace(flags, stored=flags.values.mask(self._is_late(), "N"))
        return self.used[name]


class DatasetsRead(dict[str, Lookup]):
    """Each dataset that was read, by its name."""

    @property
    def notes(self) -> list[str]:
        return [note for data in self.values() for note in data.notes if not note.startswith(DEFINITION)]

    @property
    def definitions(self) -> list[str]:
        """Those of the study file's derived variables that were read."""
        return [note for data in self.values() for note in data.notes if note.startswith(DEFINITION)]

    @property
    def warnings(self) -> list[str]:
        of_variables = [text for data in self.values() for text in data.warnings]
        return [*of_variables, *self._unknown_values(), *self._misspelt_names()]

    def _unknown_values(self) -> Iterator[str]:
        for data in self.values():
            for name in filter(data.used.__contains__, _CODELISTS):
                yield from unknown_values(data.dataset, name, _CODELISTS[name])

    def _misspelt_names(self) -> Iterator[str]:
        for data in self.values():
            known = {*vocabulary.known_columns(data.dataset.domain), *data.dataset.study.derivations}
            for name in (name for name in data.dataset.mapping if name not in {*known, *data.used}):
                if close := nearest(name, sorted(known), cutoff=0.85):
                    yield f'`variables` maps {name}, which is no standard name. Did you mean "{close[0]}"?'

    @property
    def source(self) -> str:
        """The datasets, with each column that stood in for a standard name."""
        parts = []
        for data in self.values():
            used = sorted(
                f"{variable.column} as {name}"
                for name, variable in data.used.items()
                if name in data.dataset.mapping and variable.column != name != ARM
            )
            if data.dataset.study.has_denominators if data.dataset.is_subject_level else data.used:
                parts.append(data.dataset.title + (f" ({', '.join(used)})" if used else ""))
        return ", ".join(sorted(parts))
