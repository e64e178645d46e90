"""Outputs, and the report that orders them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pandas as pd

from reportgen.model.explorer import Explorer
from reportgen.model.figures import Figure
from reportgen.model.graphics import Graphic
from reportgen.model.tables import Listing, Table


@dataclass(frozen=True)
class Text:
    """Sanitised HTML. `<a data-output="ID">` refers to an output; renderers make it a link."""

    html: str


@dataclass(frozen=True, eq=False)
class Profiles:
    """Every subject's profile, for the site to cut up by subject and draw on demand.

    `facts` has a row a subject; its first `summary` columns serve as the index of subjects. `timeline` is
    one specification for all: a subject's chart is it with each dataset that has a `subject` column cut to
    that subject. `listings` are cut by their subject column. `narratives` are the paragraphs of plain text that
    some subjects have, and `narrative_note` stands above them. `tests` has each test's values by its name, in
    order of time: `subject`, `day`, `value`, the sign of a `bound`, and the normal range from `low` to `high`.
    `periods` are marked on the plot of a test: `subject`, `label`, `start_day`, `end_day` and `ongoing`.
    `index_notes` concern all subjects, and stand under the index alone.
    """

    facts: Listing
    summary: int
    timeline: Figure | None
    listings: tuple[Listing, ...]
    narratives: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    narrative_note: str = ""
    tests: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    periods: pd.DataFrame | None = None
    index_notes: tuple[str, ...] = ()


Block = Text | Table | Listing | Figure | Graphic | Profiles | Explorer


@dataclass(frozen=True)
class Display:
    """One view of an output, such as one parameter in one subgroup. It starts a page in print.

    `key` is unique in the output, and safe in a file name or an address. `subtitle` is empty when the output
    has one unnamed view. `footnotes` is whole: it includes the output's own. `cautions` stand above it, since they
    change what its numbers mean.
    """

    key: str
    subtitle: str
    blocks: tuple[Block, ...]
    footnotes: tuple[str, ...] = ()
    medium: Literal["all", "screen", "print"] = "all"
    cautions: tuple[str, ...] = ()

    @property
    def titled_by_figure(self) -> bool:
        """Whether it opens with a figure whose title starts with the subtitle, which need not stand twice."""
        first = self.blocks[0] if self.blocks else None
        return isinstance(first, Figure) and first.title.casefold().startswith(self.subtitle.casefold())


@dataclass(frozen=True)
class Heading:
    """How an output is named. `id` is lower case and safe in a file name. Text has no `label` or `number`."""

    id: str
    label: Literal["Table", "Figure", "Listing", ""]
    number: str
    title: str
    site_only: bool = False
    """Whether the PDF and the RTF files leave the output out."""

    @property
    def reference(self) -> str:
        """Like "Table 14.1.1"; the title, for text."""
        return f"{self.label} {self.number}".strip() or self.title

    @property
    def full(self) -> str:
        """Like "Table 14.1.1: Disposition"."""
        return f"{self.reference}: {self.title}" if self.number else self.title


@dataclass(frozen=True)
class Fact:
    """A line of the front page, drawn from an output's results: a text for each arm's label, or "Total".

    Facts are shown under their `topic`, with a link to the output.
    """

    topic: str
    label: str
    values: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Output:
    """A numbered table, figure or listing. `text` stands above the first display; there is at least one.

    `subjects` says who its counts are of, and `records` what. Both have the subject in their first column.
    """

    heading: Heading
    displays: tuple[Display, ...]
    population: str = ""
    source: str = ""
    text: Text | None = None
    landscape: bool = True
    subjects: Listing | None = field(default=None, compare=False)
    records: tuple[Listing, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Entry:
    """What the report as a whole knows of an output."""

    heading: Heading
    facts: tuple[Fact, ...] = ()


@dataclass(frozen=True)
class Section:
    """A titled run of outputs. `number` may be empty."""

    number: str
    title: str
    text: Text | None
    entries: tuple[Entry, ...]

    @property
    def full(self) -> str:
        return f"{self.number} {self.title}".strip()


APPENDICES = "Appendices"
"""The title of the section that holds a report's appendices."""


@dataclass(frozen=True)
class Identity:
    """What every page says of the package. Dates are ISO text; any field but `study` may be empty.

    `edition` is a whole phrase, such as "Open edition: arms pooled". `date` is the only clock that a renderer
    may use, so that the same inputs give the same bytes.
    """

    study: str
    title: str = ""
    sponsor: str = ""
    date: str = ""
    data_as_of: str = ""
    edition: str = ""
    language: str = "en"


@dataclass(frozen=True)
class Layout:
    """The study's choices of look. Files in `templates` override those of the same name that we ship."""

    paper: Literal["letter", "a4"] = "letter"
    font_size: float = 9.0
    header: str = ""
    footer: str = ""
    confidentiality: str = ""
    watermark: str = ""
    logo: Path | None = None
    templates: Path | None = None
    subset_fonts: bool = False


@dataclass(frozen=True)
class Report:
    """The whole package, less the outputs' content.

    `about` is text for the cover and the front page. `appendices` are unnumbered outputs that follow the
    sections, with no results file: the data checks, the data notes and the build record.
    """

    identity: Identity
    layout: Layout
    sections: tuple[Section, ...]
    about: Text | None = None
    appendices: tuple[Heading, ...] = ()
