"""Figures: a picture for a browser without scripts, and what a live chart needs."""

from typing import Any

import pandas as pd
from markupsafe import Markup

from reportgen.model import FRAME, Figure
from reportgen.render import paths
from reportgen.render.site.canvas import Canvas, Place, render
from reportgen.render.site.data import CodedColumn, RowPositions


class ChartDataset:
    """A chart's dataset, coded once."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.columns = {str(name): CodedColumn(column) for name, column in frame.items()}

    def packed(self, rows: RowPositions = slice(None)) -> dict[str, Any]:
        return {name: column.packed(rows) for name, column in self.columns.items()}


def figure_html(figure: Figure, stem: str, place: Place, canvas: Canvas) -> Markup:
    canvas.charts = True
    canvas.index([figure.alt], Place(place.view))
    chart: dict[str, Any] = {
        "spec": dict(figure.spec),
        "data": {name: ChartDataset(frame).packed() for name, frame in figure.data.items()},
    }
    frames = figure.animation.frames if figure.animation else ()
    still = None
    if figure.animation:
        chart["animation"] = {
            "column": FRAME,
            "frames": [{"label": f.label, "title": f.title, "observed": bool(f.observed)} for f in frames],
            "seconds": figure.animation.seconds,
            "hold": figure.animation.hold,
            "loop": figure.animation.loop,
        }
        if still := figure.animation.still:
            chart["animation"]["still"] = still
    pictures = paths.frame_pngs(stem, figure)
    return render(
        canvas.layout,
        "blocks/figure",
        figure=figure,
        name=place.block,
        title=frames[still or min(pictures)].title if pictures else figure.title,
        longest_title=max((frame.title for frame in frames), key=len, default=""),
        chart_file=canvas.folder.add("chart", chart),
        png=paths.png(stem),
        gif=paths.gif(stem),
        specification=paths.specification(stem),
        stills=[(frames[position].label, path) for position, path in pictures.items()],
    )
