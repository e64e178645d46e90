"""Figures of simulated data, shaped like the ones that the kinds make."""

import base64
import io

import numpy as np
import pandas as pd
from PIL import Image, ImageChops

from reportgen.model.figures import Animation, Figure, Frame

FONT = "Liberation Sans, Arimo, Arial, Helvetica, sans-serif"
ARMS = ["Placebo", "Low dose", "High dose"]
COLOURS = ["#6b7280", "#0072b2", "#d55e00"]
CONFIG = {"font": FONT, "axis": {"labelFontSize": 11, "gridColor": "#eeeeee"}, "legend": {"orient": "top"}}
COLOUR = {"field": "arm", "type": "nominal", "scale": {"domain": ARMS, "range": COLOURS}, "title": None}


def number(field, domain=(0, 100), **more):
    return {"field": field, "type": "quantitative", "scale": {"domain": list(domain)}, **more}


def layer(data, mark, **encoding):
    return {"data": {"name": data}, "mark": mark, "encoding": encoding}


def frames(count, every=1):
    return tuple(
        Frame(f"Week {i}", f"Simulated creatinine, men: week {i}", observed=i % every == 0)
        for i in range(count)
    )


def animated(layers, data, count, every=1, plain=True, **timing):
    spec = {"layer": layers, "width": 380, "height": 160, "config": CONFIG}
    animation = Animation(frames(count, every), **timing)
    return Figure(spec, data, "Simulated creatinine", "Simulated values", animation, plain)


def walk(count, subjects, seed=1):
    """Subjects who drift from frame to frame."""
    random = np.random.default_rng(seed)
    arm = np.arange(subjects) % 3
    y = random.normal(50, 14, subjects) + random.normal(0, 3, (count, subjects)).cumsum(axis=0)
    x = 18 + 32 * arm + random.uniform(-12, 12, subjects)
    return pd.DataFrame(
        {
            "frame": np.repeat(np.arange(count), subjects),
            "subject": np.tile([f"S{i:03d}" for i in range(subjects)], count),
            "arm": np.tile(np.array(ARMS)[arm], count),
            "x": np.tile(x, count),
            "y": y.clip(1, 99).ravel(),
        }
    )


def scatter(count=6, subjects=60, every=5, **timing):
    """Points between a band and dashed limits, over a row of counts."""
    points = walk(count, subjects)
    counts = (
        points.assign(n=points.y > 70)
        .groupby(["frame", "arm"], as_index=False)
        .agg({"n": "sum", "x": "mean"})
    )
    data = {"points": points, "counts": counts, "limits": pd.DataFrame({"y": [30, 70]})}
    data["band"] = pd.DataFrame({"y": [30], "top": [70]})
    chart = [
        layer("band", {"type": "rect", "color": "#f1f5f9"}, y=number("y"), y2={"field": "top"}),
        layer(
            "points",
            {"type": "point", "filled": True, "size": 30, "opacity": 0.8},
            x=number("x"),
            y=number("y"),
            color=COLOUR,
            shape={**COLOUR, "scale": {"domain": ARMS, "range": ["circle", "square", "triangle-up"]}},
            tooltip=[{"field": "subject"}],
        ),
        layer("limits", {"type": "rule", "strokeDash": [4, 3]}, y=number("y")),
    ]
    row = layer("counts", "text", x=number("x", axis=None), text={"field": "n"})
    views = [{"layer": chart, "width": 380, "height": 140}, {**row, "width": 380, "height": 14}]
    spec = {"vconcat": views, "spacing": 4, "config": CONFIG}
    animation = Animation(frames(count, every), **timing)
    return Figure(spec, data, "Simulated creatinine", "Simulated values by arm", animation)


def still(title="Simulated creatinine"):
    figure = scatter(1)
    data = {name: rows.drop(columns="frame", errors="ignore") for name, rows in figure.data.items()}
    return Figure(figure.spec, data, title, figure.alt)


def swatch(colour):
    """A small picture as a data: URL."""
    file = io.BytesIO()
    Image.new("RGB", (8, 8), colour).save(file, "PNG")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def difference(one, other):
    """For each pixel, the largest difference in any channel."""
    assert one.size == other.size
    return np.asarray(ImageChops.difference(one.convert("RGB"), other.convert("RGB"))).max(axis=2)


def alike(one, other):
    """Equal, but for the smoothing of edges."""
    differences = difference(one, other)
    return (differences > 80).sum() <= 2 and (differences > 32).mean() < 0.001 and differences.mean() < 0.2
