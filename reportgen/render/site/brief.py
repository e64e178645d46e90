"""The brief, as the body of the front page."""

from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from urllib.parse import urlencode

from markupsafe import Markup

from reportgen.model import Brief, BriefLink, BriefTopic, Heading, Layout, SmallChart, SmallSeries
from reportgen.render import paths, small_charts
from reportgen.render.site.canvas import Canvas, Place, render
from reportgen.render.site.counted import Counted
from reportgen.render.site.data import DataFolder
from reportgen.render.site.part import SitePart
from reportgen.render.site.prose import page_of
from reportgen.render.site.tables import table_html
from reportgen.render.small_charts import ChartLine, ChartMarks, ChartPart, Points

_CHART_WIDTH = 250


def render_brief(brief: Brief, headings: Mapping[str, Heading], layout: Layout, root: Path) -> SitePart:
    """`headings` are those of the outputs that it may cite."""
    canvas = Canvas(layout, DataFolder(root, brief.id, "outputs/"))
    counts = [
        Counted(filter(None, [own.table]), canvas.folder, own.subjects, own.records) for own in brief.topics
    ]

    def opening(link: BriefLink | None) -> Markup:
        """The tag that opens a link."""
        tag = Markup('<a href="{}" title="{}">')
        return tag.format(_address(link), headings[link.output].full) if link else Markup()

    def table(number: int, topic: BriefTopic) -> Markup:
        if topic.table is None:
            return Markup()
        links = [[opening(link) for link in row] for row in topic.links]
        return table_html(topic.table, Place("", str(number + 1)), canvas, counts[number], links)

    topics = [own.with_rows(range(len(own.links)), lambda id: headings[id].reference) for own in brief.topics]
    body = render(
        layout,
        "brief",
        topics=[(topic, table(number, topic)) for number, topic in enumerate(topics)],
        charts=[(chart, _chart(number, chart)) for number, chart in enumerate(brief.charts)],
        key=[(_symbol(series), series.label) for series in small_charts.arms_of(brief.charts)],
        headings=headings,
        opening=opening,
        page_of=page_of,
        results=paths.BRIEF_RESULTS,
    )
    return SitePart(str(body), counts=any(own.ids_file for own in counts))


def _address(link: BriefLink) -> str:
    """`row` is read by row-link.js, and `filter-1` by the listing that is a page's first block."""
    state = {"view": link.view, "row": " › ".join(link.row), "filter-1": link.holding}
    query = urlencode({name: value for name, value in state.items() if value})
    return page_of(link.output) + (query and f"#{query}")


def _chart(number: int, chart: SmallChart) -> Markup:
    """The site's policy forbids inline styles, so all is in attributes."""
    label = escape(f"{chart.title}, by arm. The numbers are in the tables and the results file.")
    return Markup(
        f'<svg viewBox="0 0 {_CHART_WIDTH} {small_charts.HEIGHT}" role="img" aria-label="{label}" '
        f'font-size="{small_charts.TEXT_SIZE}" fill="{small_charts.INK}">'
        f"{''.join(_elements(f'mark-{number}', small_charts.parts(chart, _CHART_WIDTH)))}</svg>"
    )


def _symbol(series: SmallSeries) -> Markup:
    return Markup(
        f'<svg viewBox="-5 -5 10 10" aria-hidden="true">{_polygon(small_charts.marks(series, (), 4))}</svg>'
    )


def _elements(name: str, parts: Iterable[ChartPart]) -> Iterable[str]:
    for at, part in enumerate(parts):
        if isinstance(part, ChartLine):
            dashes = ' stroke-dasharray="4 3"' if part.dashed else ""
            stroke = f'stroke="{escape(part.colour)}" stroke-width="{part.width}"{dashes}'
            yield f'<polyline points="{_listed(part.points)}" fill="none" {stroke}/>'
        elif isinstance(part, ChartMarks):
            # As the markers of one unseen line, each point takes ten bytes. A line needs two.
            points = [*part.points[:1], *part.points]
            ends = " ".join(f'marker-{end}="url(#{name}-{at})"' for end in ("mid", "end"))
            yield f'<marker id="{name}-{at}" overflow="visible" markerUnits="userSpaceOnUse">{_polygon(part)}</marker>'
            yield f'<polyline points="{_listed(points)}" fill="none" {ends}/>'
        else:
            turn = f' transform="rotate(-90 {part.x} {part.y})"' if part.turned else ""
            anchor = ("start", "middle", "end")[round(2 * part.anchor)]
            yield f'<text x="{part.x}" y="{part.y}" text-anchor="{anchor}"{turn}>{escape(part.text)}</text>'


def _polygon(marks: ChartMarks) -> str:
    return f'<polygon points="{_listed(marks.corners)}" fill="{escape(marks.colour)}"/>'


def _listed(points: Points) -> str:
    return " ".join(f"{x:g},{y:g}" for x, y in points)
