"""The brief: the site's front page, and the pages that follow the PDF's cover."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from reportgen.model.tables import Cell, Listing, Row, Table


@dataclass(frozen=True)
class BriefLink:
    """Where a number stands in full: an output's id, and within it the key of a display and a `row`.

    A row is named by its label, after those of the rows that it stands under. In a listing, the rows are those that
    hold the text `holding`.
    """

    output: str
    row: tuple[str, ...] = ()
    view: str = ""
    holding: str = ""


@dataclass(frozen=True)
class BriefLine:
    """What happened to one subject."""

    text: str
    subject: str
    link: BriefLink | None = None


@dataclass(frozen=True)
class BriefRest:
    """What a list leaves out: how many, what one and several of them are called, and where they all are."""

    count: int = 0
    nouns: tuple[str, str] = ("row", "rows")
    link: BriefLink | None = None

    def words(self, shown: int) -> str:
        noun = self.nouns[self.count != 1]
        return f"and {self.count:,} more {noun}" if shown else f"{self.count:,} {noun}, not listed here"


@dataclass(frozen=True)
class BriefTopic:
    """One heading of the brief. `sources` are the ids of the outputs that it cites.

    `links` has a link, or None, for each cell of each row of its table. `ranked` are the places of the rows that are
    the top of a longer list. Each run of them is in order of importance, as the `lines` are, so a page that lacks room
    drops the last. `total` is the place of the column of all arms.
    `subjects` and `records` are behind the counts of its table, as in an `Output`.
    """

    title: str
    table: Table | None = None
    lines: tuple[BriefLine, ...] = ()
    note: str = ""
    sources: tuple[str, ...] = ()
    links: tuple[tuple[BriefLink | None, ...], ...] = ()
    ranked: tuple[int, ...] = ()
    total: int = 1
    more_rows: BriefRest = BriefRest()
    more_lines: BriefRest = BriefRest()
    subjects: Listing | None = field(default=None, compare=False)
    records: tuple[Listing, ...] = field(default=(), compare=False)

    def with_rows(self, kept: Sequence[int], reference: Callable[[str], str]) -> "BriefTopic":
        """The topic as it is shown, with the rows at the places `kept`. `reference` names an output, by its id.

        What a list leaves out is said at its end: in a row, if other rows follow the table's only list.
        """
        if self.table is None:
            return self
        rows, links = [self.table.rows[at] for at in kept], [self.links[at] for at in kept]
        ranked = tuple(place for place, at in enumerate(kept) if at in self.ranked)
        rest = replace(self.more_rows, count=self.more_rows.count + len(self.ranked) - len(ranked))
        is_one_list = self.ranked and self.ranked[-1] - self.ranked[0] == len(self.ranked) - 1
        if rest.count and is_one_list and kept and kept[-1] > self.ranked[-1]:
            text = rest.words(len(ranked)) + (f": {reference(rest.link.output)}" if rest.link else "")
            end, others = sum(at <= self.ranked[-1] for at in kept), len(self.table.columns) - 1
            cells = (Cell(text), *[Cell("")] * others)
            rows.insert(end, Row(cells, level=self.table.rows[self.ranked[-1]].level))
            links.insert(end, (rest.link, *[None] * others))
            rest = BriefRest()
        table = replace(self.table, rows=tuple(rows))
        return replace(self, table=table, links=tuple(links), ranked=ranked, more_rows=rest)


@dataclass(frozen=True)
class BriefCut:
    """A way to make room: to show at `most` so many lines, or ranked rows in a run, of the `topic` at this place.

    The charts and the columns of the arms are the whole brief's, and are either shown (1) or not (0).
    """

    part: Literal["rows", "lines", "charts", "arms"]
    topic: int = 0
    most: int = 0


@dataclass(frozen=True)
class SmallAxis:
    """A linear axis from `low` to `high`. Each tick is a place and its label, and `rule` is the place of a line."""

    title: str
    low: float
    high: float
    ticks: tuple[tuple[float, str], ...]
    rule: float | None = None


@dataclass(frozen=True)
class SmallSeries:
    """One arm's points. `shape` is the name or the path of a Vega symbol. `cases` are stressed points, with labels."""

    label: str
    colour: str
    shape: str
    points: tuple[tuple[float, float], ...]
    cases: tuple[tuple[float, float, str], ...] = ()


@dataclass(frozen=True)
class SmallChart:
    """A chart that is drawn without Vega, which would take longer than all the rest of the brief."""

    title: str
    x: SmallAxis
    y: SmallAxis
    series: tuple[SmallSeries, ...]
    joined: bool = False
    sources: tuple[str, ...] = ()


@dataclass(frozen=True)
class Brief:
    """`id` is no output's, and names the folder of its data in the site. `cuts` begin with what matters least.

    It knows outputs by their ids alone, so it stays the same when they are numbered or titled anew.
    """

    id: str
    topics: tuple[BriefTopic, ...]
    charts: tuple[SmallChart, ...] = ()
    cuts: tuple[BriefCut, ...] = ()
