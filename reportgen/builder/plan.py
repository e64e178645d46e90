"""What the steps tell the parent process. These values hold nothing that needs a large import to unpickle."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from reportgen.builder.blobs import Blob, Files
from reportgen.builder.sources import Sources
from reportgen.cache import Hashed

Checksums = Mapping[str, Mapping[str, str]]
"""The checksum of each input by its relative name, under its role, such as "data"."""
Warnings = Mapping[str, tuple[str, ...]]
"""Each warning, with the ids of the outputs that it concerns."""


@dataclass(frozen=True)
class Scope:
    """What to plan. `single` asks for one edition, the closed one if none is named."""

    study: Path
    edition: str | None = None
    only: tuple[str, ...] = ()
    single: bool = False


@dataclass(frozen=True)
class Look:
    """All that a page depends on besides its content. It holds the files, as a cluster has not our disk.

    `identity` and `layout` are fields of the model's classes; `shipped` is a hash of our own templates.
    """

    identity: Mapping[str, str]
    layout: Mapping[str, Any]
    logo: Files
    templates: Files
    shipped: str


@dataclass(frozen=True)
class Job:
    """One output to compute. `key` covers all that it depends on, and `reads` are its main data files.

    `named` are the other files and folders that it may read, such as a reference table, each with its hash.
    `section` is the number and title of its section; an appendix has none.
    """

    id: str
    planned: Blob
    key: str
    reads: tuple[Path, ...]
    named: Mapping[Path, str]
    cost: float
    step: str = "computing.compute"
    section: str | None = None


@dataclass(frozen=True)
class EditionPlan:
    """`study` is the Config, as this edition shows it, with its Inputs. `report` is the Report, without facts.

    `checks` makes the appendix of data checks, and `brief` the brief, if there is to be one. `cited` has
    the Heading of each output that the brief may cite, by id.
    """

    name: str | None
    study: Blob
    look: Look
    report: Blob
    checks: Job
    jobs: tuple[Job, ...]
    checksums: Checksums
    warnings: tuple[str, ...]
    brief: Job | None = None
    cited: Blob | None = None


@dataclass(frozen=True)
class Plan:
    """`hashed` is what the worker that made it knows of its files' checksums, so that they are not read twice."""

    editions: tuple[EditionPlan, ...]
    sources: Sources
    hashed: Hashed = field(default_factory=dict)


@dataclass(frozen=True)
class Piece:
    """A display, with the rough seconds that it takes to draw its figures (0 if it has none) and to print it."""

    display: Blob
    medium: str
    drawing: float
    printing: float


@dataclass(frozen=True)
class Content:
    """An output that is ready to render. `shell` is the model's Output without its displays, or the Brief.

    `findings` are those of the data checks, as text. `records` are the subjects and records behind its counts, which
    only the site needs.
    """

    id: str
    shell: Blob
    pieces: tuple[Piece, ...]
    facts: Blob | None = None
    files: Files = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    findings: tuple[str, ...] = ()
    site_only: bool = False
    records: Blob | None = None

    def set_aside(self, folder: Path) -> "Content":
        """Without its files, and with what is large on disk: all outputs are computed before any is rendered."""
        pieces = tuple(replace(piece, display=piece.display.set_aside(folder)) for piece in self.pieces)
        return replace(self, pieces=pieces, files={}, records=self.records and self.records.set_aside(folder))


@dataclass(frozen=True)
class Rendered:
    """`part` is what the assembly of the site or the PDF needs."""

    files: Files
    warnings: tuple[str, ...] = ()
    part: Blob | None = None
