"""A smooth scatter GIF of simulated values, made by reportgen and by matplotlib."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reportgen.model.figures import FRAME, Animation, Figure, Frame
from reportgen.render.images import gif
from reportgen.render.images.film import Film

VISITS, BETWEEN, SUBJECTS = 11, 4, 250
FRAMES = (VISITS - 1) * (BETWEEN + 1) + 1
SECONDS = 0.13
REPEATS = 3
ARMS = ["Placebo", "Low dose", "High dose"]
COLOURS = ["#6b7280", "#0072b2", "#d55e00"]
LIMITS, DOMAIN = (70, 130), (40, 160)
AXIS_TITLE = "Creatinine (µmol/L)"
PIXELS = (860, 470)


@cache
def simulated() -> tuple[pd.DataFrame, pd.DataFrame, tuple[Frame, ...]]:
    """Each subject in each frame, the number out of range at the last visit, and the frames."""
    random = np.random.default_rng(1)
    arm = np.arange(SUBJECTS) % len(ARMS)
    visits = (random.normal(100, 15, SUBJECTS) + random.normal(0, 7, (VISITS, SUBJECTS))).clip(45, 155)
    times = np.arange(FRAMES) / (BETWEEN + 1)
    values = np.column_stack([np.interp(times, range(VISITS), subject) for subject in visits.T])
    points = pd.DataFrame(
        {
            FRAME: np.repeat(range(FRAMES), SUBJECTS),
            "arm": np.tile(np.array(ARMS)[arm], FRAMES),
            "x": np.tile(arm + random.uniform(-0.35, 0.35, SUBJECTS), FRAMES),
            "y": values.ravel(),
        }
    )
    outside = (visits < LIMITS[0]) | (visits > LIMITS[1])
    counts = pd.DataFrame(
        {FRAME: frame, "x": place, "text": f"{outside[int(moment), arm == place].sum()} out of range"}
        for frame, moment in enumerate(times)
        for place in range(len(ARMS))
    )
    frames = []
    for moment in times:
        week, observed = 2 * int(moment), moment == int(moment)
        label = f"Week {week}" if observed else f"Week {week} to week {week + 2} (interpolated)"
        frames.append(Frame(label, f"Simulated creatinine: {label}", observed))
    return points, counts, tuple(frames)


def product(folder: Path) -> Path:
    points, counts, frames = simulated()
    x = {"field": "x", "type": "quantitative", "scale": {"domain": [-0.5, 2.5]}, "axis": None}
    y = {"field": "y", "type": "quantitative", "scale": {"domain": DOMAIN}, "title": AXIS_TITLE}
    y["axis"] = {"values": list(range(DOMAIN[0], DOMAIN[1] + 1, 20))}
    arm = {"field": "arm", "type": "nominal", "title": None, "legend": {"orient": "top"}}
    look = {
        "color": {**arm, "scale": {"domain": ARMS, "range": COLOURS}},
        "shape": {**arm, "scale": {"domain": ARMS, "range": ["circle", "square", "triangle-up"]}},
    }
    marks = {
        "points": ({"type": "point", "filled": True, "size": 25, "opacity": 0.8}, {"x": x, "y": y, **look}),
        "limits": ({"type": "rule", "strokeDash": [4, 3]}, {"y": y}),
        "counts": ({"type": "text", "dy": 12}, {"x": x, "y": {"value": "height"}, "text": {"field": "text"}}),
    }
    layers = [{"data": {"name": name}, "mark": mark, "encoding": by} for name, (mark, by) in marks.items()]
    size = {
        "width": PIXELS[0] // 2,
        "height": PIXELS[1] // 2 - 20,
        "autosize": {"type": "fit", "contains": "padding"},
    }
    data = {"points": points, "counts": counts, "limits": pd.DataFrame({"y": LIMITS})}
    animation = Animation(frames, SECONDS, hold=SECONDS)
    figure = Figure({"layer": layers, **size}, data, "Simulated creatinine", "Simulated values", animation)
    path = Path(folder) / "product.gif"
    path.write_bytes(gif.encode(Film(figure), animation))
    return path


def peer(folder: Path) -> Path:
    """Artists are made once and moved, as matplotlib's own examples do it."""
    from matplotlib.animation import FuncAnimation, PillowWriter
    from matplotlib.figure import Figure as Canvas

    points, counts, frames = simulated()
    places = [points[points.arm == arm][["x", "y"]].to_numpy().reshape(FRAMES, -1, 2) for arm in ARMS]
    texts = counts.text.to_numpy().reshape(FRAMES, -1)
    canvas = Canvas(figsize=(PIXELS[0] / 200, PIXELS[1] / 200), dpi=200)
    axes = canvas.add_axes((0.11, 0.1, 0.875, 0.67), xlim=(-0.5, 2.5), ylim=DOMAIN, xticks=[], axisbelow=True)
    axes.set_ylabel(AXIS_TITLE, fontsize=8, fontweight="bold")
    axes.tick_params(labelsize=7)
    axes.grid(axis="y", color="#dddddd", linewidth=0.72)
    clouds = [
        axes.scatter([], [], s=13, c=colour, marker=marker, alpha=0.8, linewidths=0, label=arm)
        for arm, colour, marker in zip(ARMS, COLOURS, "os^", strict=True)
    ]
    for limit in LIMITS:
        axes.axhline(limit, color="black", linewidth=0.72, dashes=(4, 3))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, fontsize=7)
    title = canvas.text(0.012, 0.93, "", fontsize=8.6, fontweight="bold")
    labels = [axes.text(place, DOMAIN[0] - 12, "", ha="center", fontsize=8) for place in range(len(ARMS))]

    def update(frame: int) -> list[Any]:
        title.set_text(frames[frame].title)
        for cloud, place, label, text in zip(clouds, places, labels, texts[frame], strict=True):
            cloud.set_offsets(place[frame])
            label.set_text(text)
        return [title, *clouds, *labels]

    path = Path(folder) / "peer.gif"
    FuncAnimation(canvas, update, FRAMES).save(path, writer=PillowWriter(fps=round(1 / SECONDS)))
    return path


def warm_up(work: Callable[[Path], Path], folder: Path) -> None:
    work(folder)
