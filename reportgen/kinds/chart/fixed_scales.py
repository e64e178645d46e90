"""Fixes a chart's scales, so that its axes and legends are the same in every frame.

The specification may count, stack or smooth, so only Vega knows what a frame spans. Each frame is run without
its marks, and is asked for the domain of each scale.
"""

import json
import re
from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import Any

import pandas as pd
import vl_convert

from reportgen.kinds.chart.fields import ROWS
from reportgen.kinds.chart.walking import FACETS, Spec, blocks, encodings, views

_DISCRETE = ("band", "point", "ordinal")
_SCALE_USE = re.compile(r"""\"scale": "([^"]+)"|scale\(\\?["']([^"'\\]+)""")


def fix_scales(spec: Spec, whole: pd.DataFrame, frames: Sequence[pd.DataFrame]) -> list[str]:
    """Gives the scales domains that hold every frame. Returns the names of what may still change."""
    loose = [*_fix_bins(spec, whole), *_changing_panels(spec, whole, frames)]
    probe = deepcopy(spec)
    for number, view in enumerate(views(probe)):
        if "mark" in view:
            view["name"] = f"view{number}_"
    try:
        vega = vl_convert.vegalite_to_vega(json.dumps(probe))
        scales = {s["name"]: s for s in vega.get("scales", ()) if not isinstance(s.get("domain"), list)}
        seen = [_domains(vega, scales, rows) for rows in (whole, *frames) if len(rows)]
    except ValueError:
        return ["its scales"]
    inner = {s["name"]: s for _, group in blocks(vega["marks"]) for s in group.get("scales", ())}
    loose += [_channel(name) for name, scale in inner.items() if not isinstance(scale.get("domain"), list)]
    changing = {name for name in scales if any(found[name] != seen[1][name] for found in seen[1:])}
    for number, view in enumerate(views(spec)):
        used = set(_scales_of(vega, f"view{number}_")) & set(scales)
        for channel, definition in encodings(view) if "mark" in view else ():
            names = [name for name in used if _channel(name) == channel]
            if len(names) != 1 or not definition.keys() & {"field", "aggregate"} or _binned(definition):
                continue
            scale, given = scales[names[0]], definition.get("scale", {})
            if given is None or scale["type"] == "quantile" or "param" in _block(given.get("domain")):
                continue
            if domain := _union(scale, [found[names[0]] for found in seen]):
                definition["scale"] = given | {"domain": domain}
                changing.discard(names[0])
    return sorted({*loose, *map(_channel, changing)})


def _block(value: Any) -> Spec:
    return value if isinstance(value, dict) else {}


def _channel(scale: str) -> str:
    return scale.rpartition("_")[2]


def _binned(definition: Spec) -> bool:
    given = definition.get("bin")
    return given is True or (isinstance(given, dict) and not given.get("binned"))


def _fix_bins(spec: Spec, whole: pd.DataFrame) -> Iterator[str]:
    for _, block in blocks(spec):
        if _binned(block) and "extent" not in _block(block["bin"]):
            values = whole.get(block["field"]) if isinstance(block.get("field"), str) else None
            if values is not None and pd.api.types.is_float_dtype(values) and values.notna().any():
                block["bin"] = _block(block["bin"]) | {"extent": [float(values.min()), float(values.max())]}
            else:
                yield "bins"


def _changing_panels(spec: Spec, whole: pd.DataFrame, frames: Sequence[pd.DataFrame]) -> Iterator[str]:
    for channel, definition in encodings(spec):
        if channel in FACETS:
            name = str(definition.get("field"))
            if name not in whole or any(rows[name].nunique() != whole[name].nunique() for rows in frames):
                yield "panels"


def _scales_of(vega: Spec, view: str) -> Iterator[str]:
    for _, mark in blocks(vega["marks"]):
        if isinstance(mark.get("name"), str) and view in mark["name"]:
            yield from map("".join, _SCALE_USE.findall(json.dumps(mark)))


def _domains(vega: Spec, scales: Spec, rows: pd.DataFrame) -> dict[str, list[Any]]:
    values = json.loads(rows.to_json(orient="records", double_precision=15))
    data = [source | {"values": values} if source["name"] == ROWS else source for source in vega["data"]]
    asked = []
    for name in scales:
        domain = f"domain({json.dumps(name)})"
        places = {"type": "sequence", "start": 0, "stop": {"signal": f"length({domain})"}}
        data.append({"name": f"places_{name}", "transform": [places]})
        value = f"{domain}[datum.data]"
        # The scene graph keeps whatever an item is given, and a description is neither measured nor drawn.
        answer = {"description": {"signal": f"isDate({value}) ? toNumber({value}) : {value}"}}
        asked.append({"type": "rect", "from": {"data": f"places_{name}"}, "encode": {"update": answer}})
    bare = {key: vega[key] for key in ("signals", "scales", "projections", "width", "height") if key in vega}
    probe = json.dumps(bare | {"data": data, "marks": asked})
    marks = vl_convert.vega_to_scenegraph(probe, allowed_base_urls=[])["scenegraph"]["items"][0].get(
        "items", []
    )
    return {
        name: [item.get("description") for item in mark.get("items", ())]
        for name, mark in zip(scales, marks, strict=True)
    }


def _union(scale: Spec, domains: list[list[Any]]) -> list[Any]:
    """The first domain is that of all frames together: it gives the order, but its sums are no frame's."""
    if scale["type"] in _DISCRETE:
        shown = {json.dumps(value) for domain in domains[1:] for value in domain}
        ordered = dict.fromkeys(json.dumps(value) for domain in domains for value in domain)
        return [json.loads(value) for value in ordered if value in shown]
    ends = [end for domain in domains[1:] for end in domain if isinstance(end, int | float)]
    return [min(ends), max(ends)] if ends else []
