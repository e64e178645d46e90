"""One output, rendered without knowledge of the others so that it can be cached."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from reportgen.model import Display, Explorer, Figure, Layout, Listing, Output, Profiles, Table, Text
from reportgen.render import paths
from reportgen.render.site.canvas import Canvas, Place, render
from reportgen.render.site.charts import figure_html
from reportgen.render.site.counted import Counted
from reportgen.render.site.data import DataFolder
from reportgen.render.site.explorer import explorer_html
from reportgen.render.site.listings import listing_html
from reportgen.render.site.profiles import profiles_html
from reportgen.render.site.prose import paragraphs, prose_html
from reportgen.render.site.tables import table_html

_VIEWS_SHOWN_TOGETHER = 4


@dataclass(frozen=True)
class SitePart:
    """What an output's page needs.

    `terms` are the texts that the search finds, by display key and block name. `charts` and `counts` say
    that it has live charts, and counts that open lists of subjects. `profiles` are the subjects that it has
    profiles of, by display key.
    """

    body: str
    population: str = ""
    terms: tuple[tuple[str, str, tuple[str, ...]], ...] = ()
    charts: bool = False
    counts: bool = False
    explorer: bool = False
    profiles: tuple[tuple[str, tuple[str, ...]], ...] = ()


def render_part(output: Output, layout: Layout, root: Path) -> SitePart:
    """Write the output's data files under `root`, in outputs/ID/, and return the rest."""
    displays = [display for display in output.displays if display.medium != "print"]
    canvas = Canvas(layout, DataFolder(root, output.heading.id))
    tables = (block for display in displays for block in display.blocks if isinstance(block, Table))
    counted = Counted(tables, canvas.folder, output.subjects, output.records)
    views = [(display, display.key if len(displays) > 1 else "") for display in displays]
    for display, view in views:
        canvas.index([display.subtitle], Place(view))
    canvas.index(paragraphs(output.text), Place())
    body = render(
        layout,
        "blocks/output",
        output=output,
        text=prose_html(output.text),
        displays=[(display, list(_blocks(display, view, canvas, counted))) for display, view in views],
        together=len(displays) <= _VIEWS_SHOWN_TOGETHER,
    )
    for display, view in views:
        canvas.index(display.footnotes, Place(view))  # They name the methods, such as Kaplan–Meier.
    terms: dict[Place, list[str]] = {}
    for term, place in canvas.terms.items():
        terms.setdefault(place, []).append(term)
    return SitePart(
        body=str(body),
        population=output.population,
        terms=tuple((place.view, place.block, tuple(texts)) for place, texts in terms.items()),
        charts=canvas.charts,
        explorer=canvas.explorer,
        counts=bool(counted.ids_file),
        profiles=tuple(canvas.profiles),
    )


def _blocks(display: Display, view: str, canvas: Canvas, counted: Counted) -> Iterator[Markup]:
    stems = (stem for _, stem in paths.figures(canvas.folder.output_id, display))
    for number, block in enumerate(display.blocks, 1):
        place = Place(view, f"{view}-{number}" if view else str(number))
        if isinstance(block, Text):
            canvas.index(paragraphs(block), Place(view))
            yield prose_html(block)
        elif isinstance(block, Table):
            yield table_html(block, place, canvas, counted)
        elif isinstance(block, Listing):
            yield listing_html(block, place, canvas)
        elif isinstance(block, Explorer):
            yield explorer_html(block, place, canvas)
        elif isinstance(block, Figure):
            yield figure_html(block, next(stems), place, canvas)
        elif isinstance(block, Profiles):
            yield profiles_html(block, place, canvas)
