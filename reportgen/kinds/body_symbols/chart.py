"""Draws the symbols on the body, with a legend each for shape, colour and size."""

import math
from collections.abc import Iterator, Mapping, Sequence

import shapely

from reportgen.charts import text
from reportgen.charts.anatomy.canvas import BodyCanvas
from reportgen.charts.anatomy.colours import round_steps
from reportgen.charts.anatomy.records import halves_note
from reportgen.charts.theme import BOLD_SIZE, GRID, INK, LINE, MUTED, arm_styles
from reportgen.clinical.arms import Arms
from reportgen.kinds.body_symbols.options import SymbolOptions
from reportgen.kinds.body_symbols.results import Symptoms
from reportgen.kinds.body_symbols.slots import Point, slots, spot
from reportgen.kinds.body_symbols.symbols import symbols
from reportgen.kinds.body_symbols.table import SEVERITY
from reportgen.model import Figure
from reportgen.plugin import Drawing, Selection
from reportgen.stats.rounding import plain
from reportgen.tables.formats import cell_of

_TIPS = ("Arm", "Region", "Symptom", "Subjects", "Mean severity")
_PITCHES = (32, 29, 26, 24)
_MARGIN, _LEGEND, _WIDEST, _TALLEST = 100, 140, 300, 580
_SKIN, _SAMPLE = "#f3f4f6", "#c4c9d0"
_PLAINEST = 7
"""The least side of a symbol, in pixels, at which its shape can be told."""


def figures(results: Symptoms, selection: Selection, options: SymbolOptions) -> Iterator[Figure]:
    pairs = _pairs(selection.arms, results.groups)
    frames: list[Mapping[str, Sequence[str]]] = [{"": pair} for pair in pairs]
    if options.animate:
        control = selection.arms.control if selection.arms.control in results.groups else None
        frames = [{arm: (control, arm) if control and arm != control else (arm,) for arm in results.groups}]
    views = results.atlas.views_of(results.places)
    tried = []
    for pitch in _PITCHES:
        tried.append(
            [_SymbolLayout(results, selection, view, regions, pitch) for view, regions in views.items()]
        )
        if not any(layout.beside for layout in tried[-1]):
            break
    # Symbols shrink only as far as that brings more regions' symbols onto the body.
    layouts = max(tried, key=lambda views: sum(len(own) for layout in views for own in layout.slots.values()))
    for shown in frames:
        for layout in layouts:
            drawing = Drawing(
                selection, f"Symptoms by region, {layout.view}" if len(views) > 1 else "Symptoms by region"
            )
            canvas = BodyCanvas(drawing, results.colours, _TIPS, "arm" if options.animate else "")
            height = layout.draw(canvas, shown)
            yield drawing.figure(
                canvas.chart(2 * layout.middle + _LEGEND + 10, height, INK),
                alt_text=f"{drawing.title}: symbols on a body, an arm a side. The table gives their numbers.",
                animate=options.animate,
            )


def _pairs(arms: Arms, groups: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Each group beside the one that it is compared with, and then the other arms and pools two by two."""
    compared = arms.pairs() if arms.control and len(arms.labels) > 2 else []
    pairs: list[tuple[str, ...]] = [pair[::-1] for pair in compared if set(pair) <= set(groups)]
    others = [group for group in groups if not any(group in pair for pair in pairs)]
    others.sort(key=lambda group: group in arms.pools)
    return pairs + [tuple(others[first : first + 2]) for first in range(0, len(others), 2)]


class _SymbolLayout:
    def __init__(
        self, results: Symptoms, selection: Selection, view: str, regions: Sequence[str], pitch: int
    ) -> None:
        self.pitch = pitch
        self.results, self.view, self.styles = results, view, arm_styles(selection.arms)
        self.atlas = results.atlas.scaled(min(_WIDEST / results.atlas.width, _TALLEST / results.atlas.height))
        self.regions = self.atlas.for_symbols(view)
        self.terms = {name: results.places[name] for name in regions if name in results.places}
        self.symbols = symbols(results.terms)
        self.cells = {
            (c.arm, c.region, c.term): c for c in results.cells.astype({"n": int}).itertuples() if c.n
        }
        counts = {name: len(terms) for name, terms in self.terms.items()}
        self.slots = {side: slots(self.regions, counts, side, pitch) for side in (-1, 1)}
        names = max((text.width(text.wrap(name, _MARGIN - 8)) for name in self.terms), default=0)
        self.beside = max(
            (n for name, n in counts.items() if any(name not in s for s in self.slots.values())), default=0
        )
        self.middle = self.atlas.width / 2 + max(names + 8, min(self.beside * self.pitch + 4, _MARGIN))

    def draw(self, canvas: BodyCanvas, frames: Mapping[str, Sequence[str]]) -> float:
        """Gives the figure's height."""
        heads = {arm: text.wrap(arm, self.middle - 30, BOLD_SIZE) for arm in self.results.groups}
        top = LINE * max(map(text.line_count, heads.values())) + 12
        canvas.body(self.atlas, self.view, self.middle, top, _SKIN)
        canvas.midline(self.middle, 0, top + self.atlas.height + 4)
        bottom = self.atlas.height
        for canvas.frame, arms in frames.items():
            for arm, side in zip(arms, (-1, 1), strict=False):
                align = "left" if side > 0 else "right"
                canvas.text(heads[arm], self.middle + 10 * side, 0, align, self.styles[arm].colour, bold=True)
                bottom = max(bottom, self._side(canvas, arm, side, top))
        canvas.frame = ""
        if len(self.results.groups) > 1:
            canvas.text(halves_note(), self.middle, top + bottom + 10, "center", MUTED)
        return max(top + bottom + 10 + LINE, self._legends(canvas, 2 * self.middle + 10, top))

    def _side(self, canvas: BodyCanvas, arm: str, side: int, top: float) -> float:
        """Symbols that have no room in their region stand under its label. Gives the height of the labels."""
        inside, per_row = self.slots[side], int(_MARGIN // self.pitch)
        spots = {name: spot(self.regions[name], side) for name in self.terms}
        for name, points in inside.items():
            x, y = min(
                points, key=lambda point: (self._crossed(name, point, side), point[1], -side * point[0])
            )
            spots[name] = (x + side * self.pitch / 2, y)
        names = sorted(spots, key=lambda name: spots[name][1])
        labels = [text.wrap(name, _MARGIN - 8) for name in names]
        depths = [LINE * text.line_count(label) for label in labels]
        rows = [0 if name in inside else math.ceil(len(self.terms[name]) / per_row) for name in names]
        heights = [depth + count * self.pitch + 5 for depth, count in zip(depths, rows, strict=True)]
        tops = text.stacked([spots[name][1] - LINE / 2 for name in names], heights, self.atlas.height)
        edge = side * (self.atlas.width / 2 + 4)
        for name, label, depth, count, y in zip(names, labels, depths, rows, tops, strict=True):
            canvas.text(label, self.middle + edge, top + y + 1, "left" if side > 0 else "right")
            start = (self.middle + edge - 3 * side, top + y + LINE / 2)
            canvas.leader(start, (self.middle + spots[name][0], top + spots[name][1]), under=True)
            columns = math.ceil(len(self.terms[name]) / max(count, 1))
            first = edge - columns * self.pitch if side < 0 else edge
            if name not in inside:
                tray = f"M0,0h{columns * self.pitch}v{count * self.pitch}H0Z"
                canvas.shape(tray, self.middle + first, top + y + depth, fill=_SKIN, stroke=GRID, under=True)
            points = inside.get(name) or [
                (first + (at % columns + 0.5) * self.pitch, y + depth + (at // columns + 0.5) * self.pitch)
                for at in range(len(self.terms[name]))
            ]
            for term, (x, at) in zip(self.terms[name], points, strict=True):
                self._symbol(canvas, (arm, name, term), side, (self.middle + x, top + at))
        return sum(heights)

    def _crossed(self, name: str, point: Point, side: int) -> int:
        """How many other regions lie between a point and the margin."""
        line = shapely.LineString([point, (side * self.atlas.width, point[1])])
        return sum(line.intersects(shape) for other, shape in self.regions.items() if other != name)

    def _symbol(self, canvas: BodyCanvas, key: tuple[str, str, str], side: int, point: Point) -> None:
        if cell := self.cells.get(key):
            tips = [*key, *(cell_of(form, cell._asdict()).text for form in ("{n} ({pct:%}%)", SEVERITY))]
            size = self._area(getattr(cell, self.results.measure))
            canvas.value(f"{side} {key[1:]}", self.symbols[cell.term], *point, cell.mean, tips, size)

    def _area(self, amount: float) -> float:
        return max((self.pitch - 2) ** 2 * amount / self.results.largest, _PLAINEST**2)

    def _legends(self, canvas: BodyCanvas, x: float, y: float) -> float:
        results, indent = self.results, self.pitch + 4
        canvas.text("Symptom", x, y, bold=True)
        y += LINE + 7
        for term, symbol in self.symbols.items():
            label = text.wrap(term, _LEGEND - 26)
            canvas.shape(symbol, x + 10, y + 5, fill=_SAMPLE, size=19**2)
            canvas.text(label, x + 26, y)
            y += LINE * text.line_count(label) + 10
        if results.graded:
            canvas.text("Mean severity", x, y + 12, bold=True)
            y += LINE + 18
            if not results.colours.breaks:
                y += canvas.colour_bar(x + 2, y, _LEGEND - 16) + 4
            ungraded = [("Not given", "white")] if results.gaps else []
            for label, fill in [*results.colours.classes, *ungraded]:
                canvas.swatch(label, x + 2, y, fill)
                y += LINE + 4
        share = results.measure == "pct"
        canvas.text("Share of subjects" if share else "Number of subjects", x, y + 12, bold=True)
        y += LINE + 18
        steps = [step for step in round_steps(0, results.largest) if 0 < step <= results.largest * (1 + 1e-9)]
        steps = [step for step in steps if share or step % 1 == 0]
        sample = next(iter(self.symbols.values()))
        for step in sorted(steps[:: -2 if len(steps) > 3 else -1]):
            tall = max(math.sqrt(self._area(step)), LINE) + 4
            canvas.shape(sample, x + self.pitch / 2, y + tall / 2, fill=_SAMPLE, size=self._area(step))
            canvas.text(f"{plain(step)}%" if share else plain(step), x + indent, y + tall / 2 - 5)
            y += tall
        least = results.largest * (_PLAINEST / (self.pitch - 2)) ** 2
        if any(getattr(cell, results.measure) < least for cell in self.cells.values()):
            words = text.wrap(
                f"Below {f'{least:.2g}%' if share else math.ceil(least)}, symbols are of one size.", _LEGEND
            )
            canvas.text(words, x, y + 4, ink=MUTED)
            y += LINE * text.line_count(words) + 4
        return y
