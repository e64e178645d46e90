"""The quick ways of painting frames, against Vega's own rendering of each."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import vl_convert

from reportgen.render import images
from reportgen.render.images import raster
from reportgen.render.images.film import Film
from tests.render.images.samples import COLOUR, alike, animated, layer, number, scatter, swatch, walk

ROWS = walk(4, 18).assign(y=lambda rows: rows.y.clip(15, 85))
X, Y = number("x"), number("y")
ARM = {"field": "arm", "type": "nominal", "scale": {"domain": COLOUR["scale"]["domain"]}, "title": None}
DOT = {"type": "point", "filled": True, "size": 40}
STAR = "M0,-1L0.3,-0.3L1,0L0.3,0.3L0,1L-0.3,0.3L-1,0L-0.3,-0.3Z"
TOPS = ROWS.groupby(["frame", "arm"], as_index=False).y.max()


def moving(mark, rows=ROWS, **encoding):
    """A moving mark between a still band under it and a still, thick rule over it."""
    layers = [
        layer("band", {"type": "rect", "color": "#fde68a"}, y=Y, y2={"field": "top"}),
        layer("rows", mark, **{"x": X, "y": Y, "color": COLOUR, **encoding}),
        layer("band", {"type": "rule", "strokeWidth": 5, "color": "#15803d"}, y=number("top")),
    ]
    return animated(layers, {"rows": rows, "band": pd.DataFrame({"y": [30], "top": [50]})}, 4)


def painted(figure, scale, positions):
    return [raster.image(frame) for frame in Film(figure).frames(scale, positions)]


def scaled(**scale):
    return {**Y, "scale": {"domain": [5, 100], **scale}}


def layered(*marks):
    """Layers that take their data from their parent."""
    layers = [{"mark": mark, "encoding": {"color": {"value": colour}}} for mark, colour in marks]
    return animated(
        [{"data": {"name": "rows"}, "encoding": {"x": X, "y": Y}, "layer": layers}], {"rows": ROWS}, 4
    )


def regions():
    rows = pd.DataFrame(
        {"frame": frame, "type": "Feature", "v": (frame * 30 + i * 20) % 100}
        | {"geometry": {"type": "Polygon", "coordinates": [[[i, 0], [i, 1], [i + 0.8, 0.7], [i, 0]]]}}
        for frame in range(4)
        for i in range(3)
    )
    shapes = layer("rows", {"type": "geoshape", "stroke": "black"}, color=number("v"))
    return animated([{**shapes, "projection": {"type": "identity", "reflectY": True}}], {"rows": rows}, 4)


CASES = {
    "scatter": lambda: scatter(4),
    "hollow points": lambda: moving("point"),
    "custom shape": lambda: moving({"type": "point", "shape": STAR, "size": 300, "angle": 20}),
    "size by value": lambda: moving(DOT, size=number("y", legend=None)),
    "colour by condition": lambda: moving(
        DOT, color={"condition": {"test": "datum.y > 50", "value": "red"}, "value": "blue"}
    ),
    "jitter": lambda: moving(DOT, x=ARM, xOffset=number("x")),
    "log axis": lambda: moving(DOT, y=scaled(type="log")),
    "root axis": lambda: moving(DOT, y=scaled(type="sqrt")),
    "reversed axis": lambda: moving(DOT, y=scaled(reverse=True)),
    "clamped axis": lambda: moving(DOT, y={**Y, "scale": {"domain": [40, 60], "clamp": True}}),
    "ordered": lambda: moving({**DOT, "size": 900, "opacity": 1}, order={"field": "y"}),
    "missing values": lambda: moving(DOT, ROWS.assign(y=ROWS.y.mask(ROWS.index % 4 == 0))),
    "an empty frame": lambda: moving(DOT, ROWS[ROWS.frame != 2]),
    "no rows": lambda: moving(DOT, ROWS[:0]),
    "rows out of order": lambda: moving({**DOT, "size": 400}, ROWS.sample(frac=1, random_state=1)),
    "clipped points": lambda: moving({**DOT, "clip": True, "size": 400}, y=number("y", (40, 60))),
    "a clipped outlier": lambda: moving(
        {**DOT, "clip": True}, ROWS.assign(y=ROWS.y.mask(ROWS.index == 40, 1e7))
    ),
    "clipped lines": lambda: moving({"type": "line", "clip": True}, y=number("y", (40, 60))),
    "rule": lambda: moving("rule", y2={"datum": 10}),
    "tick": lambda: moving({"type": "tick", "thickness": 2}, x=ARM),
    "rect": lambda: moving({"type": "rect", "stroke": "black"}, TOPS, x=ARM, y2={"datum": 10}),
    "bar": lambda: moving("bar", TOPS, x=ARM),
    "rounded bar": lambda: moving({"type": "bar", "cornerRadiusEnd": 6}, TOPS, x=ARM),
    "text": lambda: moving({"type": "text", "fontSize": 14}, text={"field": "subject"}),
    "text of the value": lambda: moving(
        {"type": "text", "align": "right"}, text={"field": "y", "format": ".1f"}
    ),
    "empty and two-line texts": lambda: moving(
        {"type": "text", "lineBreak": "|"}, ROWS.assign(t=["", "a|b", "c"] * 24), text={"field": "t"}
    ),
    "some texts empty": lambda: moving("text", ROWS.assign(t=["", "b", None] * 24), text={"field": "t"}),
    "turned text": lambda: moving({"type": "text", "angle": 40}, text={"value": "<W & 日本>"}),
    "lines by arm": lambda: moving("line"),
    "one line": lambda: moving({"type": "line", "point": True}, color={"value": "navy"}),
    "area": lambda: moving({"type": "area", "opacity": 0.6}, y2={"datum": 10}),
    "stacked area": lambda: moving("area", ROWS.assign(y=ROWS.y / 4)),
    "image": lambda: moving({"type": "image", "width": 12, "height": 12}, url={"value": swatch("purple")}),
    "blended": lambda: moving({**DOT, "blend": "multiply", "size": 400, "opacity": 1}),
    "geoshape": regions,
    "inherited data": lambda: layered(
        ("line", "navy"), (DOT, "red"), ({"type": "line", "strokeDash": [2, 6]}, "gold")
    ),
    "not plain": lambda: replace(scatter(4), plain=False),
}


@pytest.mark.parametrize("case", CASES)
def test_frames_look_as_vega_draws_them(case):
    figure = CASES[case]()
    _, _, third, _ = painted(figure, 2, range(4))
    assert alike(third, images.picture(figure, 2, 2))


@pytest.mark.parametrize("scale", [1.25, 3])
def test_clips_hold_at_other_scales(scale):
    figure = CASES["clipped points"]()
    assert alike(painted(figure, scale, range(4))[3], images.picture(figure, 3, scale))


@pytest.mark.parametrize("fault", ["shifted", "missing"])
def test_the_comparison_sees_one_wrong_point(fault):
    figure = scatter(4)
    points = figure.data["points"].copy()
    one_pixel = 100 / 380 / 2
    points.loc[points.index[-1], "x"] += one_pixel if fault == "shifted" else np.nan
    wrong = replace(figure, data={**figure.data, "points": points})
    *_, frame = painted(figure, 2, range(4))
    assert alike(frame, images.picture(figure, 3, 2))
    assert not alike(frame, images.picture(wrong, 3, 2))


def test_a_plain_animation_is_one_small_vega_run(monkeypatch):
    runs, run = [], vl_convert.vega_to_svg
    monkeypatch.setattr(
        vl_convert, "vega_to_svg", lambda chart, **how: runs.append(chart) or run(chart, **how)
    )
    Film(scatter(30, 200))
    assert len(runs) == 1
    assert len(runs[0]) < 30 * 200 * 5


@pytest.mark.parametrize("plain", [True, False])
def test_the_plot_stays_put_when_labels_and_titles_grow(plain):
    rows = pd.DataFrame({"frame": [0, 1], "text": ["a", "a label that hangs far out of the plot"]})
    label = layer("rows", {"type": "text", "align": "right"}, x={"value": 0}, text={"field": "text"})
    block = {"data": {"values": [{}]}, "mark": {"type": "rect", "color": "#ff0000", "x": 9, "x2": 40}}
    figure = animated([label, block], {"rows": rows}, 2, plain=plain)
    first, second = figure.animation.frames
    frames = (first, replace(second, title="A long title " * 12))
    figure = replace(figure, animation=replace(figure.animation, frames=frames))
    red = [(np.asarray(f.convert("RGB")) == (255, 0, 0)).all(axis=2) for f in painted(figure, 1, [0, 1])]
    assert red[0].any()
    assert np.array_equal(red[0], red[1])
