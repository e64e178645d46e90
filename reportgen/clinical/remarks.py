"""The footnotes, cautions and warnings that one output gathers while it reads the data."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from reportgen.clinical.datasets_read import DatasetsRead
from reportgen.clinical.study import Study


@dataclass
class Gathered:
    """What the subgroups and frames of one output gather together. `applied` are the keys that took effect."""

    datasets: DatasetsRead = field(default_factory=DatasetsRead)
    warnings: dict[str, None] = field(default_factory=dict)
    applied: set[str] = field(default_factory=set)
    definitions: dict[str, None] = field(default_factory=dict)


class Remarks:
    """What a selection has to say. Each variable that it reads brings its own footnotes and warnings."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.cautions: dict[str, None] = {}
        self._notes: dict[str, None] = {}
        self._gathered = Gathered()

    def note(self, text: str) -> None:
        """Add a footnote to every display of this selection."""
        self._notes[text] = None

    def caution(self, text: str) -> None:
        """Add a line above every display of this selection, for what changes the meaning of its numbers."""
        self.cautions[text] = None

    def warn(self, text: str) -> None:
        """Add a warning to the log, the manifest and the data notes."""
        self._gathered.warnings[text] = None

    def define(self, what: str, exactly: str) -> None:
        """Add to the source line the exact form of what a footnote says in plain words."""
        self._gathered.definitions[f"{what}: {exactly}."] = None

    def examples(self, texts: Iterable[object]) -> str:
        """A few records for a warning, in brackets; nothing in an edition that names no subjects."""
        return self.study.examples(texts)

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys([*self._notes, *self._gathered.datasets.notes]))

    @property
    def definitions(self) -> list[str]:
        return list(dict.fromkeys([*self._gathered.definitions, *self._gathered.datasets.definitions]))

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self._gathered.warnings, *self._gathered.datasets.warnings]))

    @property
    def datasets(self) -> DatasetsRead:
        """The datasets read so far."""
        return self._gathered.datasets

    @property
    def applied(self) -> set[str]:
        """Those of `dataset`, `arms` and `on_treatment` that have taken effect so far."""
        return self._gathered.applied
