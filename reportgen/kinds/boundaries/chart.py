"""The bounds and the observed statistic, against the information."""

import altair as alt
import pandas as pd

from reportgen.charts.axes import multiples
from reportgen.charts.drawing import at
from reportgen.charts.theme import COLOURS, DASHED, INK, RULE, SOLID
from reportgen.kinds.boundaries.options import BoundariesOptions
from reportgen.kinds.boundaries.results import Monitoring
from reportgen.model import Figure
from reportgen.plugin import Axis, Drawing, KeyItem, Selection, fixed, key_layers, tooltips

_SERIES = {
    "z_efficacy": KeyItem("Efficacy bound", COLOURS[0], "triangle-up", DASHED),
    "z_futility": KeyItem("Futility bound", COLOURS[1], "triangle-down", [2, 2]),
    "z": KeyItem("Observed", INK, "circle", SOLID),
}
_USUAL = (-4, 6)  # a bound beyond these would squeeze the rest, and runs off the plot
_LABEL_ROOM = 40  # pixels


def figure(results: Monitoring, selection: Selection, options: BoundariesOptions) -> Figure:
    drawing, looks = Drawing(selection, results.subtitle), results.looks
    width, height = (800, 280) if options.orientation == "landscape" else (590, 280)
    end = max(100 * looks["information"].max(), 100)
    x = Axis(0, end * 1.04, "Information (% of that planned)", ticks=_ticks(end), length=width)
    bounds = looks[["z_efficacy", "z_futility"]].stack()
    shown = pd.concat([bounds[bounds.between(*_USUAL)], looks["z"], pd.Series([0.0, 2.0])])
    room = 0.08 * (shown.max() - shown.min())
    title = f"z (above 0 favours {results.favours})"
    y = Axis(shown.min() - 1.8 * room, shown.max() + room, title, length=height)
    zero = drawing.rows("zero", pd.DataFrame({"z": [0.0]})).mark_rule(color=RULE, strokeWidth=0.6)
    layers, items, place = [zero.encode(y.y("z"))], [], (x.x("information"), y.y("z"))
    for name, item in _SERIES.items():
        own = looks[looks[name].notna()]
        points = pd.DataFrame({"look": own["look"], "information": 100 * own["information"], "z": own[name]})
        points["text"] = [fixed(value, 3) for value in own[name]]
        points["fill"] = [item.colour if held else "white" for held in own["held"]]
        if len(points):
            items.append(item)
            line = drawing.rows(f"{name}_line", points[["information", "z"]])
            marks = drawing.rows(name, points[points["z"].between(y.low, y.high)])
            layers += [
                line.mark_line(
                    color=item.colour, strokeDash=item.dash or SOLID, strokeWidth=1.5, clip=True
                ).encode(*place),
                marks.mark_point(
                    shape=str(item.shape), stroke=item.colour, fill=at("fill"), size=55, opacity=1
                ).encode(*place, tooltip=tooltips({"look": "Look", "text": item.label})),
            ]
    if not looks["held"].all():
        items.append(KeyItem("Look still to come", RULE, "triangle-up", filled=False))
    labels = drawing.rows("labels", _labels(looks, x))
    layers.append(labels.mark_text(y=height - 8).encode(x.x("information"), text="text:N"))
    chart = alt.layer(*layers, *key_layers(drawing, items, width, above=10)).properties(
        width=width, height=height
    )
    return drawing.figure(
        chart, alt_text="The stopping boundaries against the information. The table gives the values."
    )


def _ticks(end: float) -> list[float] | None:
    return multiples(20, 0, end) if end <= 200 else None


def _labels(looks: pd.DataFrame, x: Axis) -> pd.DataFrame:
    """Each look's number at the foot of the plot. Of those that would overlap, the latest stays."""
    rows = pd.DataFrame({"information": 100 * looks["information"], "text": "Look " + looks["look"]})
    kept, right = [], float("inf")
    for index, pixel in reversed(list(enumerate(x.pixels(rows["information"])))):
        if right - pixel >= _LABEL_ROOM:
            kept.append(index)
            right = pixel
    return rows.iloc[kept[::-1]]
