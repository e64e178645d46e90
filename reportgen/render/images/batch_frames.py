"""One Vega run for all the frames of a plain figure.

Each moving mark labels what it draws, and the labels sort the elements of the SVG back into frames.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reportgen.model.figures import FRAME, Figure
from reportgen.render.images import representative_rows, specs, svg, vega
from reportgen.render.images.representative_rows import Probes
from reportgen.render.images.specs import Spec

_ELEMENT = re.compile(r"<[^>]*/>|<text .*?</text>", re.DOTALL)
_LABEL = re.compile(r' aria-label="(\d+)"(?: role="[^"]*")?(?: aria-roledescription="[^"]*")?')
_ROW_BY_ROW = {"filter", "formula", "identifier", "collect", "fold", "flatten", "geojson", "geopoint"}


class _Entangled(Exception):
    """The rows of one frame would change how another's are drawn."""


def all_frames(figure: Figure) -> svg.SvgDrawing | None:
    """The chart with its moving marks set apart, or None if its frames cannot share a run."""
    chart = vega.compiled(figure.spec)
    data = dict(figure.data)
    try:
        lineage = _trace_moving_sources(chart, specs.moving(figure))
        found = list(_separate_frames(chart, set(lineage), {mark.get("name") for mark in vega.marks(chart)}))
    except _Entangled:
        return None
    probes_of: dict[str, Probes | None] = {}
    for mark in found:
        probes = None
        if mark["from"]["data"] in lineage:
            dataset, transforms = lineage[mark["from"]["data"]]
            probes = representative_rows.probes_for(mark, transforms, chart.get("scales", ()), data[dataset])
        if probes:
            name = mark["from"]["data"] = f"{mark['name']}_probes"
            chart["data"].append({"name": name, "transform": transforms})
            data[name] = probes.rows
        mark["aria"] = True
        mark["encode"]["update"]["description"] = {
            "signal": f"'' + datum.{representative_rows.LABEL if probes else FRAME}"
        }
        probes_of[mark["name"]] = probes
    drawing = svg.parse(vega.to_svg(_without_unused_data(chart), data))
    return replace(drawing, parts=tuple(_sorted_out(part, probes_of) for part in drawing.parts))


def _trace_moving_sources(chart: Spec, moving: set[str]) -> dict[str, tuple[str, list[Spec]]]:
    """For each of Vega's sources that moves: the figure's dataset behind it, and the transforms between.

    A stack among those is changed to pile up each frame apart.
    """
    lineage: dict[str, tuple[str, list[Spec]]] = {}
    for source in chart.get("data", ()):
        transforms = source.get("transform", [])
        if any(step.get("from") in lineage for step in transforms if step["type"] == "lookup"):
            raise _Entangled
        if source["name"] in moving:
            lineage[source["name"]] = (source["name"], transforms)
        elif source.get("source") in lineage:
            dataset, before = lineage[source["source"]]
            lineage[source["name"]] = (dataset, before + transforms)
        else:
            continue
        for step in transforms:
            # Vega-Lite stacks bars unasked, even one to a place.
            if step["type"] == "stack":
                step["groupby"] = [*step.get("groupby", ()), FRAME]
            elif step["type"] not in _ROW_BY_ROW:
                raise _Entangled
    return lineage


def _separate_frames(group: Spec, moving: set[str], mark_names: set[str | None]) -> Iterator[Spec]:
    """Changes lines and areas to make a path for each frame, and gives every mark that draws moving rows."""
    for position, mark in enumerate(group.get("marks", ())):
        source = mark.get("from", {})
        if source.get("data") in mark_names - {None}:
            raise _Entangled
        if source.get("data") in moving and mark["type"] in ("line", "area", "trail"):
            facet = {"name": f"{mark['name']}_frame", "data": source["data"], "groupby": [FRAME]}
            size = {side: {"field": {"group": side}} for side in ("width", "height")}
            mark["from"] = {"data": facet["name"]}
            paths = {"type": "group", "from": {"facet": facet}, "encode": {"update": size}, "marks": [mark]}
            group["marks"][position] = paths
            yield mark
        elif source.get("facet", {}).get("data") in moving:
            if not mark.get("name", "").endswith("pathgroup"):
                raise _Entangled
            source["facet"]["groupby"] = [*source["facet"]["groupby"], FRAME]
            yield from mark["marks"]
        elif source.get("data") in moving:
            if mark["type"] == "group":
                raise _Entangled
            yield mark
        else:
            yield from _separate_frames(mark, moving, mark_names)


def _without_unused_data(chart: Spec) -> Spec:
    """Reading rows is much of Vega's work, and probes leave whole datasets unread."""
    used = set(representative_rows.texts({**chart, "data": None}))
    kept: list[Any] = []
    for source in reversed(chart.get("data", ())):
        name = source["name"]
        if name in used or any(f"'{name}'" in text or f'"{name}"' in text for text in used):
            kept.insert(0, source)
            used.update(representative_rows.texts(source))
    return {**chart, "data": kept}


def _sorted_out(
    part: svg.SvgPart | svg.Moving, probes_of: dict[str, Probes | None]
) -> svg.SvgPart | svg.Moving:
    name = svg.attribute(part.groups[-1], "class").rpartition(" ")[2] if part.groups else ""
    if isinstance(part, svg.Moving) or name not in probes_of:
        return part
    labels, shapes, moves = [], [], []
    for element in _ELEMENT.findall(part.body):
        label, move = _LABEL.search(element), svg.TRANSLATE.search(element)
        if label and "NaN" not in (move[0] if move else ""):
            labels.append(int(label[1]))
            moves.append((float(move[1]), float(move[2])) if move else (0.0, 0.0))
            shapes.append(
                svg.TRANSLATE.sub(' transform="translate(0,0)', element.replace(label[0], "", 1), 1)
            )
    shape, distinct = pd.factorize(np.array(shapes, object))
    x, y = np.array(moves).reshape(-1, 2).T
    drawn = svg.Moving(part.groups, list(distinct), shape, x, y, np.array(labels, np.intp))
    probes = probes_of[name]
    return probes.expanded(drawn) if probes else drawn
