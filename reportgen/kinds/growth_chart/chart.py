"""Draws the curves of the arms and pools, or of single children, over the reference curves."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import text
from reportgen.charts.axes import multiples, round_step
from reportgen.charts.drawing import at
from reportgen.charts.margins import LABEL_WIDTH, key_depth, table_margin
from reportgen.charts.theme import DASHED, INK, LINE, MUTED, RULE, SOLID
from reportgen.kinds.growth_chart import curves
from reportgen.kinds.growth_chart.options import GrowthOptions
from reportgen.kinds.growth_chart.results import PERCENTILES, PLACES, Growth, value_title
from reportgen.kinds.growth_chart.tables import HEADS
from reportgen.model import Figure
from reportgen.plugin import (
    Axis,
    BelowAxis,
    Drawing,
    KeyItem,
    Selection,
    arm_items,
    by_arm,
    fixed,
    key_layers,
    tooltips,
)
from reportgen.stats.rounding import plain
from reportgen.stats.units import DAYS

MOST_NAMED = 12
_DOTTED = [1, 3]
_NAME_WIDTH, _TALLEST = 100, 410


def figure(results: Growth, selection: Selection, options: GrowthOptions) -> Figure:
    return _GrowthFigure(results, selection, options).figure()


class _GrowthFigure:
    def __init__(self, results: Growth, selection: Selection, options: GrowthOptions) -> None:
        self.results, self.options = results, options
        self.drawing = Drawing(selection, results.subtitle)
        self.step = str(options.animate.by) if options.animate else ""
        self.points = self._children() if options.of_children else self._percentiles()
        self.named = not options.of_children or self.step == "subject" or len(results.children) <= MOST_NAMED
        # A child is drawn once, in its arm, so a pool has no curves among the children's.
        self.groups = selection.arms.labels if options.of_children else selection.arms.groups
        self.key = arm_items(self.drawing, pools=not options.of_children)
        arms = () if options.lists_children else self.groups
        page, tall = (872, 430) if options.orientation == "landscape" else (656, 680)
        self.width = round(page - table_margin(arms) - 52)
        heads = sum(text.line_count(text.wrap(arm, LABEL_WIDTH)) for arm in arms)
        self.height = max(tall - 115 - LINE * heads - round(key_depth(self.key, self.width)), 200)
        self.height = min(self.height, _TALLEST)
        places = pd.concat(
            [results.visits, self.points["x"], results.extent["x"] if options.of_children else None]
        )
        low, high = places.min(), places.max()
        span = high - low or (28 if results.indicator.against == "age" else 5)
        names = results.children if options.of_children else HEADS.values()
        room = max(text.width(text.wrap(name, _NAME_WIDTH)) for name in names) + 18 if self.named else 12
        scale = span / (self.width - room - 12)
        self.x = Axis(low - 12 * scale, low + span + room * scale, length=self.width)
        self.reference = curves.reference_rows(results, low, self.x.high)
        heights = (self.reference["y"], self.points["y"], results.extent["AVAL"])
        self.y = Axis.around(
            *heights, title=value_title(results.indicator, results.series), length=self.height
        )

    def figure(self) -> Figure:
        results, drawing = self.results, self.drawing
        patterns = [KeyItem(f"{results.source} curves", MUTED, None, _DOTTED)]
        if results.end is not None:
            patterns[:0] = [
                KeyItem("On treatment", INK, None, SOLID),
                KeyItem("After treatment", INK, None, DASHED),
            ]
        layers = [*self._reference(), *self._curves(), *self._names(), *self._axis()]
        layers += [
            *key_layers(drawing, patterns, self.width),
            *key_layers(drawing, self.key, self.width, LINE + 9),
        ]
        shown = "each child's curve" if self.options.of_children else "the children's P5, median and P95"
        return drawing.figure(
            alt.layer(*layers).properties(width=self.width, height=self.height),
            alt_text=f"{drawing.title}: {shown} over the reference curves. The table gives the numbers.",
            animate=self.options.animate,
            steps=list(results.visits.index),
        )

    def _percentiles(self) -> pd.DataFrame:
        points = self.results.cells.melt(["arm", "visit", "n"], list(PERCENTILES), "curve", "y").dropna(
            subset="y"
        )
        points = points.assign(x=points["visit"].map(self.results.visits), name=points["curve"].map(HEADS))
        return self._with_texts(points, points["n"].astype(str), min(self.results.series.decimals + 1, 3))

    def _children(self) -> pd.DataFrame:
        rows = self.results.drawn.astype({"arm": "str"})
        points = rows[["arm", "visit", "subject", "x"]].assign(y=rows["AVAL"], name=rows["subject"])
        return self._with_texts(points, rows["z"].map(lambda z: fixed(z, 2)), self.results.series.decimals)

    def _with_texts(self, points: pd.DataFrame, more: pd.Series, decimals: int) -> pd.DataFrame:
        value = points["y"].map(lambda y: fixed(y, decimals))
        return points.rename(columns={"visit": "when"}).assign(
            place=points["x"].map(plain), value=value, more=more
        )

    def _rows(self, name: str, rows: pd.DataFrame) -> alt.Chart:
        if self.step == "visit":
            visits = self.results.visits
            reach = self.points.groupby("when")["x"].max().reindex(visits.index).fillna(visits).cummax()
            rows = curves.up_to_each(rows, list(visits.index), list(reach))
        return self.drawing.rows(name, rows)

    def _reference(self) -> list[alt.Chart]:
        lines = self.drawing.rows("reference", self.reference).mark_line(
            color=RULE, strokeWidth=1.2, strokeDash=_DOTTED
        )
        ends = self.reference.groupby("curve", as_index=False).last()
        return [
            lines.encode(
                self.x.x("x"), self.y.y("y"), detail="curve:N", tooltip=tooltips({"curve": "Reference"})
            ),
            self._labels(
                self.drawing.rows(
                    "reference_labels", self._placed(ends.assign(name=ends["curve"], left=self.width + 5))
                ),
                MUTED,
            ),
        ]

    def _curves(self) -> list[alt.Chart]:
        results, children = self.results, self.options.of_children
        rows = curves.child_rows(results.drawn, results.end) if children else curves.percentile_rows(results)
        faint = children and not self.named
        rows = rows.assign(
            width=np.where(rows["curve"].eq("median"), 2, 0.8 if faint else 1.5 if children else 1)
        )
        place, colour = (self.x.x("x"), self.y.y("y")), by_arm(self.drawing.arms, "color")
        layers = [
            self._rows("curves", part)
            .mark_line(strokeDash=dash, strokeWidth=at("width"), opacity=0.55 if faint else 1)
            .encode(*place, detail="curve:N", **colour)
            for part, dash in zip(curves.solid_and_dashed(rows), (SOLID, DASHED), strict=True)
        ]
        main = self.points["name"].eq("Median") | children
        points = self.points.assign(size=np.where(main & (not faint), 34, 9))
        tips = {"arm": "Arm", "name": "Subject" if children else "Curve", "when": "Visit"}
        tips |= {
            "place": PLACES[results.indicator.against],
            "value": "Value",
            "more": "Z-score" if children else "n",
        }
        markers = self._rows("points", points).mark_point(filled=True, opacity=1, size=at("size"))
        return [
            *layers,
            markers.encode(*place, tooltip=tooltips(tips), **by_arm(self.drawing.arms, "color", "shape")),
        ]

    def _names(self) -> list[alt.Chart]:
        """Each child's id, or each percentile's name, beyond the curves' ends."""
        ends = self.points.sort_values("x", kind="stable").groupby(["arm", "name"], as_index=False).last()
        ends = ends[ends["x"].notna() & self.named]
        apart = self.step in ("arm", "subject")
        if not self.options.of_children and not apart:
            ends = ends[ends["x"].eq(ends["x"].max())].groupby("name", as_index=False)
            ends = ends.agg(x=("x", "max"), y=("y", "mean"), low=("y", "min"), high=("y", "max"))
        ends = ends.assign(left=self.x.pixels(ends["x"]) + 12)
        parts = [part for _, part in ends.groupby(self.step)] if apart and len(ends) else [ends]
        rows = self._rows("names", pd.concat(map(self._placed, parts)))
        spans = ends.reindex(columns=["x", "left", "low", "high"]).astype(float).query("high > low")
        brackets = self._rows("brackets", spans.assign(left=spans["left"] - 5)).mark_rule(
            x=at("left"), color=MUTED
        )
        return [
            brackets.encode(self.y.y("low"), y2="high:Q"),
            self._labels(rows, "white", stroke="white", strokeWidth=4, strokeJoin="round"),
            self._labels(rows, INK).encode(
                **(by_arm(self.drawing.arms, "color") if self.options.of_children else {})
            ),
        ]

    def _placed(self, ends: pd.DataFrame) -> pd.DataFrame:
        ends = ends.sort_values("y", ascending=False, kind="stable")
        names = [text.wrap(name, _NAME_WIDTH) for name in ends["name"]]
        wishes = (self.height - self.y.pixels(ends["y"]) - 5).tolist()
        tops = text.stacked(wishes, [LINE * text.line_count(name) for name in names], self.height)
        return ends.filter(["arm", "subject", "x", "left"]).assign(name=names, top=tops)

    def _labels(self, rows: alt.Chart, ink: str, **halo: Any) -> alt.Chart:
        marks = rows.mark_text(x=at("left"), y=at("top"), align="left", baseline="top", color=ink, **halo)
        return marks.encode(text="name:N")

    def _axis(self) -> list[alt.Chart]:
        """Ticks at the visits, with the counts under them. A visit too close to the last gets a tick alone.

        Where the visits are too few to measure the axis by, the ticks are regular.
        """
        results, drawing = self.results, self.drawing
        aged = results.indicator.against == "age"
        amounts = results.visits / DAYS[self.options.age_unit] if aged else results.visits
        for decimals in (0, 1, 2):
            labels = [plain(float(fixed(amount, decimals))) for amount in amounts]
            if len(set(labels)) == amounts.nunique():
                break
        counts = results.cells.assign(text=results.cells["n"].astype(str))
        room = max(map(text.width, [*labels, "0" * len(str(len(results.children)))])) + 4
        shown: dict[str, str] = {}
        last = -np.inf
        for visit, label, pixel in zip(
            results.visits.index, labels, self.x.pixels(results.visits), strict=True
        ):
            if pixel - last >= room:
                shown[visit], last = label, pixel
        below = BelowAxis(drawing, self.x, self.height)
        places, names, marked = list(results.visits[list(shown)]), list(shown.values()), list(results.visits)
        if regular := len(places) < 2 or np.ptp(self.x.pixels(places)) < self.width / 2:
            unit = DAYS[self.options.age_unit] if aged else 1
            low, high = max(self.x.low, 0) / unit, self.x.high / unit
            steps = multiples(round_step((high - low) / 10), low, high)
            places = marked = [step * unit for step in steps]
            names = [plain(step) for step in steps]
        below.categories(places, names, 99)
        title = f"Age ({self.options.age_unit})" if aged else "Length or height (cm)"
        title += "" if aged or regular else ", at each visit's median"
        if len(shown) < len(labels) and not regular:
            title += "; visits too close to label are in the table"
        below.categories([(self.x.low + self.x.high) / 2], [title], self.width)
        counts = counts[counts["visit"].isin(list(shown)) & counts["arm"].isin(self.groups)]
        cells = pd.DataFrame(
            {"x": counts["visit"].map(results.visits), "row": counts["arm"], "text": counts["text"]}
        )
        if not self.options.lists_children:
            below.table(cells, self.groups, "Number of subjects")
        ticks = drawing.rows("ticks", pd.DataFrame({"x": marked}))
        return [
            ticks.mark_rule(y=self.height, y2=self.height + 4, color=RULE).encode(self.x.x("x")),
            *below.layers,
        ]
