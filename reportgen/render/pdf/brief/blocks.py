"""Sets the brief's headings, tables, cases and notes as blocks of known height."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from reportgen.model import Brief, BriefLine, BriefRest, BriefTopic, Identity
from reportgen.render import small_charts
from reportgen.render.fonts import Style
from reportgen.render.paging.pages import Paragraph, Slice
from reportgen.render.paging.panels import Role, Setting
from reportgen.render.paging.text import LEADING, clean, width, wrap
from reportgen.render.paging.titles import paragraph
from reportgen.render.pdf.brief import tables
from reportgen.render.pdf.sheets import OUTPUT_LINK, Box, Link
from reportgen.render.small_charts import ChartPart

SIZE = 8.0
"""Of all text but the headings, in points."""
CHART_SCALE = SIZE / small_charts.TEXT_SIZE
_LINE = SIZE * LEADING
_TITLE_SIZE, _HEADING_SIZE = 14.0, 9.5
_CHARTS_ACROSS = 3

Limits = dict[tuple[str, int], int]
"""How much is shown, by the `part` and the `topic` of a cut."""


@dataclass
class BriefBlock:
    """What is never parted, placed from its own top left. `gap` is the space above it, but for the top of a page."""

    height: float = 0.0
    gap: float = 1.5
    items: list[tuple[float, Paragraph | Slice]] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    drawings: list[tuple[float, float, Sequence[ChartPart]]] = field(default_factory=list)

    def write(
        self, text: str, x: float, y: float, style: Style = "regular", role: Role = "ink", to: str = ""
    ) -> float:
        """Adds words on one line, as a link if they lead `to` an output. Returns where they end."""
        text = clean(text)
        self.items.append((y, Paragraph(Setting(text, (text,), (x,), style, "accent" if to else role), SIZE)))
        length = width(text, style, SIZE)
        if to:
            self.links.append(Link(OUTPUT_LINK + to, Box(x, y, length, _LINE)))
        self.height = max(self.height, y + _LINE)
        return x + length


class BriefBlocks:
    """Each block is set once, however many lengths of the brief are tried."""

    def __init__(self, brief: Brief, references: Mapping[str, str], identity: Identity, room: float) -> None:
        self.brief, self._references, self._room = brief, references, room
        self._opening, self._charts = self._set_opening(identity), self._set_charts()
        self._headings = [self._heading(topic) for topic in brief.topics]
        self._cases = [[self._case(line) for line in topic.lines] for topic in brief.topics]
        self._table, self._note = cache(self._set_table), cache(self._set_note)

    def whole(self) -> Limits:
        limits = {("charts", 0): 1, ("arms", 0): 1}
        for at, topic in enumerate(self.brief.topics):
            limits |= {("rows", at): len(topic.ranked), ("lines", at): len(topic.lines)}
        return limits

    def within(self, limits: Limits) -> Iterator[list[BriefBlock]]:
        """The blocks, in runs that belong on one page."""
        left_out = self._charts and not limits["charts", 0]
        yield [
            self._opening,
            *([self._note("The charts are left out, for lack of room.")] if left_out else []),
        ]
        yield [] if left_out else self._charts
        for at, topic in enumerate(self.brief.topics):
            runs = [[self._headings[at], *self._table(at, limits["rows", at], bool(limits["arms", 0]))]]
            shown = self._cases[at][: limits["lines", at]]
            runs[0] += shown[:1]
            runs += ([case] for case in shown[1:])
            runs[-1] += self._rest(topic.more_lines, len(shown), len(topic.lines))
            runs[-1] += [self._note(topic.note)] if topic.note else []
            yield from runs

    def _set_opening(self, identity: Identity) -> BriefBlock:
        as_of = identity.data_as_of
        sentences = [
            identity.date and f"Report date {identity.date}.",
            f"Data as of {as_of}." if as_of else "No cut-off date was applied to the data.",
            "This brief describes, and concludes nothing. Counts are of subjects, n (%).",
        ]
        title = paragraph("Brief", self._room, _TITLE_SIZE, "bold", "accent")
        lead = paragraph(" ".join(filter(None, sentences)), self._room, SIZE)
        return BriefBlock(title.height + 2 + lead.height, items=[(0, title), (title.height + 2, lead)])

    def _set_charts(self) -> list[BriefBlock]:
        if not self.brief.charts:
            return []
        block, room = BriefBlock(gap=6), self._room / _CHARTS_ACROSS
        for at, chart in enumerate(self.brief.charts):
            block.write(chart.title, at * room, 0, "bold")
            for output in chart.sources[:1]:
                block.write(self._references[output], at * room, _LINE, to=output)
            block.drawings.append((at * room, 2 * _LINE, list(small_charts.parts(chart, room / CHART_SCALE))))
        x, y = 0.0, 2 * _LINE + small_charts.HEIGHT * CHART_SCALE + 2
        for series in small_charts.arms_of(self.brief.charts):
            if x and x + SIZE + width(clean(series.label), "regular", SIZE) > self._room:
                x, y = 0.0, y + _LINE
            block.drawings.append((x, y, [small_charts.marks(series, [(4, 7.5)], 4)]))
            label, *more = wrap(clean(series.label), "regular", SIZE, self._room - 2 * SIZE) or ("",)
            x = block.write(label + ("…" if more else ""), x + SIZE, y) + 1.5 * SIZE
        return [block]

    def _heading(self, topic: BriefTopic) -> BriefBlock:
        """Its sources stand at the right, as many as there is room for."""
        title = paragraph(topic.title, self._room, _HEADING_SIZE, "bold", "accent")
        block, x = BriefBlock(title.height, gap=6, items=[(0, title)]), self._room
        taken = width(title.setting.text, "bold", _HEADING_SIZE)
        lengths = {own: width(clean(self._references[own]), "regular", SIZE) + SIZE for own in topic.sources}
        while lengths and taken + sum(lengths.values()) > self._room:
            lengths.popitem()
        for output, length in reversed(lengths.items()):
            x -= length
            block.write(self._references[output], x + SIZE, _HEADING_SIZE - SIZE, to=output)
        return block

    def _set_table(self, at: int, most: int, arms: bool) -> list[BriefBlock]:
        topic = self.brief.topics[at]
        if topic.table is None:
            return []
        topic = topic.with_rows(tables.rows_within(topic, most), lambda output: self._references[output])
        rows = range(len(topic.links))
        piece, links, narrowed = tables.set_table(topic, rows, arms, self._room, SIZE)
        blocks = [BriefBlock(piece.height, items=[(0, piece)], links=links)]
        blocks += self._rest(topic.more_rows, len(topic.ranked), len(topic.ranked))
        return blocks + ([self._note("Only the total is shown here, for lack of room.")] if narrowed else [])

    def _case(self, line: BriefLine) -> BriefBlock:
        """The subject, and beside it the text, which leads to the source."""
        block = BriefBlock(gap=1)
        x = block.write(line.subject, 0, 0, "bold") + SIZE / 2
        if below := x > self._room / 3:
            x = SIZE
        for at, text in enumerate(wrap(clean(line.text), "regular", SIZE, self._room - x), below):
            block.write(text, x, at * _LINE)
        if line.link:
            block.links.append(Link(OUTPUT_LINK + line.link.output, Box(0, 0, self._room, block.height)))
        return block

    def _rest(self, rest: BriefRest, shown: int, given: int) -> list[BriefBlock]:
        """Says how many more there are than the `shown` of those that were `given`."""
        rest = replace(rest, count=rest.count + given - shown)
        if not rest.count:
            return []
        block, link = BriefBlock(), rest.link
        x = block.write(rest.words(shown) + (":" if link else ""), 0, 0, "bold")
        if link:
            block.write(self._references[link.output], x + SIZE / 2, 0, to=link.output)
        return [block]

    def _set_note(self, text: str) -> BriefBlock:
        note = paragraph(text, self._room, SIZE, role="muted")
        return BriefBlock(note.height, items=[(0, note)])
