"""Draws the peaks in their named quadrants."""

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts.drawing import at
from reportgen.charts.theme import ALERT, DASHED, INK, MUTED
from reportgen.clinical.liver import BILIRUBIN_LINE, LINES, peak_texts
from reportgen.kinds.liver_plot.options import LiverOptions
from reportgen.kinds.liver_plot.results import MEASURES, Liver
from reportgen.model import Figure
from reportgen.plugin import Axis, Drawing, KeyItem, Selection, arm_items, by_arm, key_layers, tooltips

WIDTH, HEIGHT = 590, 310
_MOST_NAMED = 6


def figure(results: Liver, selection: Selection, options: LiverOptions) -> Figure:
    plot, points = results.plot, results.points
    drawing, line = Drawing(selection, f"{results.subtitle} liver injury screening plot"), LINES[plot.enzyme]
    x = Axis.around(
        points[plot.enzyme], [0.4, line * 3.5], title=f"Peak {plot.words} (× ULN)", log=True, length=WIDTH
    )
    y = Axis.around(
        points["bilirubin"] * 1.3,
        points["bilirubin"] / 1.2,
        [0.4, 6],
        title="Peak total bilirubin (× ULN)",
        log=True,
        length=HEIGHT,
    )
    rows = points[["subject", "arm", "circled"]].assign(x=points[plot.enzyme], y=points["bilirubin"])
    rows = rows.assign(**{name: peak_texts(points, name) for name in MEASURES})
    tips = {"subject": "Subject", "arm": "Arm"} | {
        name: f"{label} (× ULN)" for name, label in MEASURES.items()
    }
    circled = rows.loc[rows["circled"], ["subject", "arm", "x", "y"]]
    corners = pd.DataFrame(
        {
            "text": plot.quadrants,
            "left": [WIDTH - 6, 6] * 2,
            "top": [9, 9, HEIGHT - 9, HEIGHT - 9],
            "side": ["right", "left"] * 2,
        }
    )
    # Ids stand beside the circles only where they cannot overprint one another.
    heights = np.sort(y.pixels(circled["y"]))
    named = circled if len(circled) <= _MOST_NAMED and (np.diff(heights) > 12).all() else circled.iloc[:0]
    named = named.assign(side=np.where(x.pixels(named["x"]) > WIDTH - 120, "right", "left"))
    position = (x.x("x"), y.y("y"))
    lines = drawing.rows("lines", pd.DataFrame({"x": [line], "y": [BILIRUBIN_LINE]}))
    bounded = rows.loc[points["bounded"], ["subject", "arm", "x", "y"]]
    squares, bound_key = [], []
    if len(bounded):
        marks = drawing.rows("bounds", bounded).mark_point(
            shape="square", size=110, color=INK, strokeWidth=1, opacity=1
        )
        squares = [marks.encode(*position)]
        bound_key = [KeyItem("At a bound (< or >)", INK, "square", filled=False)]
    chart = alt.layer(
        lines.mark_rule(color=MUTED, strokeDash=DASHED).encode(x.x("x")),
        lines.mark_rule(color=MUTED, strokeDash=DASHED).encode(y.y("y")),
        drawing.rows("corners", corners)
        .mark_text(x=at("left"), y=at("top"), align=at("side"), color=MUTED)
        .encode(text="text:N"),
        drawing.rows("circles", circled)
        .mark_point(size=260, color=ALERT, strokeWidth=1.5, opacity=1)
        .encode(*position),
        drawing.rows(
            "names", named.assign(shift=named["side"].map({"left": 13, "right": -13}), text=named["subject"])
        )
        .mark_text(align=at("side"), dx=at("shift"), color=INK)
        .encode(*position, text="text:N"),
        *squares,
        drawing.rows("points", rows.drop(columns="circled"))
        .mark_point(size=34, filled=True, opacity=0.75)
        .encode(*position, tooltip=tooltips(tips), **by_arm(drawing.arms, "color", "shape")),
        *key_layers(
            drawing,
            [
                *arm_items(drawing, pools=False),
                KeyItem(f"Bilirubin follows within {options.window} days", ALERT, filled=False),
                *bound_key,
            ],
            WIDTH,
        ),
    ).properties(width=WIDTH, height=HEIGHT)
    alt_text = f"Peak bilirubin against peak {plot.words} for each subject. The table counts each quadrant."
    return drawing.figure(chart, alt_text=alt_text, animate=options.animate)
