"""Vega-Lite specifications made from a figure: one frame's, and the one that users download."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from reportgen.model.figures import FRAME, Figure

Spec = dict[str, Any]

_LISTS = ("layer", "vconcat", "hconcat", "concat")


def records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    return json.loads(_json(rows))


def _json(rows: pd.DataFrame) -> str:
    """Missing and infinite numbers are null, and dates are ISO text."""
    return rows.to_json(orient="records", double_precision=15, date_format="iso")


def moving(figure: Figure) -> set[str]:
    """The names of the datasets that differ from frame to frame."""
    return {name for name, rows in figure.data.items() if figure.animation and FRAME in rows.columns}


def _following_slider(view: Mapping[str, Any], cut: set[str]) -> Spec:
    """A copy of a view in which the datasets named in `cut` are filtered to the slider's frame."""
    copy = dict(view)
    if (view.get("data") or {}).get("name") in cut:
        copy["transform"] = [{"filter": f"datum.{FRAME} === {FRAME}"}, *view.get("transform", ())]
    for key in _LISTS:
        if key in view:
            copy[key] = [_following_slider(child, cut) for child in view[key]]
    if "spec" in view:
        copy["spec"] = _following_slider(view["spec"], cut)
    return copy


def with_data(spec: Mapping[str, Any], data: Mapping[str, pd.DataFrame]) -> Spec:
    datasets = {name: records(rows) for name, rows in data.items()}
    return {**spec, "datasets": {**spec.get("datasets", {}), **datasets}}


def standalone(figure: Figure, titles: Sequence[Sequence[str]]) -> str:
    """The figure as JSON, with its data and title (`titles` has each frame's lines), and a slider if it moves."""
    spec = _following_slider(figure.spec, moving(figure))
    text: Any = list(titles[0])
    if figure.animation:
        slider = {"input": "range", "min": 0, "max": len(titles) - 1, "step": 1, "name": "Frame "}
        spec["params"] = [
            {"name": FRAME, "value": still_frame(figure), "bind": slider},
            {"name": "frame_titles", "value": [list(lines) for lines in titles]},
            *spec.get("params", ()),
        ]
        text = {"expr": f"frame_titles[{FRAME}]"}
    title = {"text": text, "anchor": "start", "fontSize": 12, "fontWeight": "bold"}
    head = {"$schema": "https://vega.github.io/schema/vega-lite/v6.json", "description": figure.alt}
    datasets = {name: json.dumps(rows) for name, rows in spec.pop("datasets", {}).items()}
    datasets |= {name: _json(rows) for name, rows in figure.data.items()}
    listed = ",".join(f"{json.dumps(name)}:{rows}" for name, rows in datasets.items())
    # The rows are JSON already, and they are nearly all of the file.
    rest = json.dumps({**head, **spec, "title": title}, separators=(",", ":"))
    return f'{rest.removesuffix("}")},"datasets":{{{listed}}}}}'


def frame_data(figure: Figure, frame: int) -> dict[str, pd.DataFrame]:
    cut = moving(figure)
    return {name: rows[rows[FRAME] == frame] if name in cut else rows for name, rows in figure.data.items()}


def still_frame(figure: Figure) -> int:
    if figure.animation and figure.animation.still is not None:
        return figure.animation.still
    frames = figure.animation.frames if figure.animation else ()
    return next((position for position, frame in enumerate(frames) if frame.observed), 0)
