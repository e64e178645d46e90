"""The layout that box and scatter plots share: a slot on the x axis for each arm, or each visit and arm."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import altair as alt
import pandas as pd

from reportgen.charts import text
from reportgen.charts.axes import Axis
from reportgen.charts.drawing import Drawing
from reportgen.charts.margins import BelowAxis, KeyItem, arm_items, key_layers, table_margin
from reportgen.charts.normal_range import LABEL_ROOM, NormalRange
from reportgen.charts.parts import evenly
from reportgen.charts.theme import LINE
from reportgen.clinical.measurements import Series
from reportgen.clinical.selection import Selection
from reportgen.config.options import Animate
from reportgen.model import Figure

_LEAST_SLOT = 7  # pixels


@dataclass
class Slots:
    """One figure's drawing and axes, and the `visits` that it shows."""

    drawing: Drawing
    visits: Sequence[str]
    animate: Animate | None
    by_arm: bool
    x: Axis
    y: Axis
    limits: NormalRange

    @property
    def width(self) -> float:
        """Of a slot, in x units."""
        return 1 if self.by_arm else 0.8 / len(self.drawing.arms.groups)

    def placed(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows of this figure's visits, with `x` at the middle of each one's slot."""
        rows = rows[rows["visit"].isin(self.visits)]
        labels = self.drawing.arms.groups
        arm = pd.Index(labels).get_indexer(rows["arm"].astype("str"))
        if self.by_arm:
            return rows.assign(x=arm + 0.5)
        visit = pd.Categorical(rows["visit"], self.visits).codes
        return rows.assign(x=visit + 0.5 + (arm - (len(labels) - 1) / 2) * self.width)

    def figure(
        self,
        layers: Sequence[Any],
        counts: Mapping[str, pd.DataFrame],
        items: Sequence[KeyItem],
        alt_text: str,
        markers: bool = True,
    ) -> Figure:
        """The layers over the limits, with an axis table for each of `counts` (`visit`, `arm` and `text`)."""
        drawing, labels = self.drawing, self.drawing.arms.groups
        below = BelowAxis(drawing, self.x, self.y.length)
        names = labels if self.by_arm else self.visits
        below.categories([at + 0.5 for at in range(len(names))], names, self.x.length / len(names))
        cells = {name: self.placed(rows)[["visit", "arm", "text", "x"]] for name, rows in counts.items()}
        if self.by_arm:
            below.table(pd.concat([rows.assign(row=name) for name, rows in cells.items()]), list(cells))
        else:
            for name, rows in cells.items():
                below.table(rows.assign(row=rows["arm"], x=rows["x"] // 1 + 0.5), labels, name)
            items = [
                *(item if markers else replace(item, shape="circle") for item in arm_items(drawing)),
                *items,
            ]
        chart = alt.layer(
            *self.limits.layers(drawing, self.y, self.x.length),
            *layers,
            *below.layers,
            *(key_layers(drawing, items, self.x.length + LABEL_ROOM) if items else ()),
        ).properties(width=self.x.length, height=self.y.length)
        return drawing.figure(chart, alt_text=alt_text, animate=self.animate, steps=self.visits)


def slots(
    selection: Selection, series: Series, values: pd.Series, limits: NormalRange, animate: Animate | None, *,
    title: str, heads: Sequence[str], log: bool = False,
) -> Iterator[Slots]:  # fmt: skip
    """One figure, or several on the same y axis if the visits are too many for one."""
    labels, visits = selection.arms.groups, series.visits
    by_arm = len(visits) == 1 or (animate is not None and animate.by == "visit")
    if by_arm:
        words = max(text.width(word) for label in labels for word in label.split())
        margin = table_margin(heads) + LABEL_ROOM + 8
        width = min(max((640 if animate is None else 432) - margin, len(labels) * (words + 6)), 872 - margin)
        height = 300.0 if animate is None else 160.0
        runs = [list(visits)]
    else:
        width = 872 - table_margin(labels) - LABEL_ROOM
        height = max(380 - LINE * len(heads) * (len(labels) + 1.3) - 40, 170)
        words = max(text.width(word) for visit in visits for word in visit.split())
        most = max(int(width / max(min(words, 90) + 4, 32, _LEAST_SLOT * len(labels) / 0.8)), 1)
        runs = evenly(visits, most)
    y = Axis.around(values, limits.values, title=title, log=log, grid=True, length=round(height))
    for run in runs:
        x = Axis(0, len(labels) if by_arm else len(run), length=round(width))
        caption = f"{series.title}: {visits[0]}" if len(visits) == 1 and animate is None else series.title
        yield Slots(Drawing(selection, caption), run, animate, by_arm, x, y, limits)
