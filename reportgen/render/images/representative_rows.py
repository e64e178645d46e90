"""Asks Vega to draw a few rows of a moving mark, and works out the rest.

A scatter of 250 subjects in 51 frames has 12,750 rows but only three looks, one for each arm. Vega draws two points
of each look, called probes: one at the lowest x and y, and one at the highest. Every other point is the same shape,
at its place between the two.

A column that does anything more than place the mark along a linear or log axis is part of the look.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reportgen.model.figures import FRAME
from reportgen.render.images.specs import Spec
from reportgen.render.images.svg import Moving

LABEL = "_probe"


@dataclass(frozen=True)
class Probes:
    """`rows` are what Vega is given in place of a mark's own.

    The rest has an entry for each of the mark's own rows: its frame, the numbers of the two probes of its look, and
    how far it lies from the low one to the high one on each axis.
    """

    rows: pd.DataFrame
    frame: NDArray[np.intp]
    low: NDArray[np.intp]
    high: NDArray[np.intp]
    along: dict[str, NDArray[np.float64]]

    def expanded(self, drawn: Moving) -> Moving:
        """The whole mark, from the probes as Vega drew them. Each was labelled with its number, as if a frame's."""
        item = np.full(len(self.rows), -1)
        item[drawn.frame] = np.arange(len(drawn.frame))
        shown = (item[self.low] >= 0) & (item[self.high] >= 0)
        low, high = item[self.low[shown]], item[self.high[shown]]
        x, y = (
            ends[low] + (self.along[axis][shown] * (ends[high] - ends[low]) if axis in self.along else 0)
            for axis, ends in (("x", drawn.x), ("y", drawn.y))
        )
        return replace(drawn, shape_of=drawn.shape_of[low], x=x, y=y, frame=self.frame[shown])


def probes_for(
    mark: Spec, transforms: list[Spec], scales: Sequence[Spec], rows: pd.DataFrame
) -> Probes | None:
    """None where Vega must see every row."""
    encoding = mark["encode"]["update"]
    reordered = "sort" in mark or "zindex" in encoding
    if (
        reordered
        or mark["type"] == "shape"
        or any(t["type"] not in ("filter", "formula") for t in transforms)
    ):
        return None
    columns = _read(rows, [encoding, transforms])
    if any(pd.api.types.infer_dtype(rows[column]).startswith("mixed") for column in columns):
        return None
    axes = _free_axes(mark, transforms, scales, rows)
    free = [field for field, _ in axes.values()]
    rows = rows[np.isfinite(rows[free].to_numpy(float, na_value=np.nan)).all(axis=1)]
    look = np.zeros(len(rows), np.intp)
    if looks := [column for column in columns if column not in free]:
        look = rows.groupby(looks, sort=False, dropna=False, observed=True).ngroup().to_numpy(np.intp)
    first = np.unique(look, return_index=True)[1]
    probes, along = rows[columns].iloc[np.tile(first, 2)].reset_index(drop=True), {}
    for axis, (field, logarithmic) in axes.items():
        values = rows[field].to_numpy(float)
        least, most = values[first], values[first]
        np.minimum.at(least, look, values)
        np.maximum.at(most, look, values)
        probes[field] = np.concatenate([least, most])
        values, least, most = (
            np.log([values, least[look], most[look]]) if logarithmic else (values, least[look], most[look])
        )
        along[axis] = (values - least) / np.where(most > least, most - least, 1)
    probes[LABEL] = probes.index
    if not axes:
        return Probes(probes[: len(first)], rows[FRAME].to_numpy(np.intp), look, look, along)
    return Probes(probes, rows[FRAME].to_numpy(np.intp), look, look + len(first), along)


def _free_axes(
    mark: Spec, transforms: list[Spec], scales: Sequence[Spec], rows: pd.DataFrame
) -> dict[str, tuple[str, bool]]:
    """The axes whose column does nothing but place the mark, each with that column and whether it is log."""
    encoding, axes = mark["encode"]["update"], {}
    for axis in ("x", "y") if mark["type"] in ("symbol", "text") else ():
        channel = encoding.get(axis)
        field = channel.get("field") if isinstance(channel, dict) else None
        if not isinstance(field, str) or field not in rows or rows[field].dtype.kind not in "iuf":
            continue
        scale = next((scale for scale in scales if scale["name"] == channel.get("scale")), {})
        logarithmic = scale.get("type") == "log" and not (rows[field] <= 0).any()
        two_ends = all(
            isinstance(scale.get(key), list) and len(scale[key]) == 2 for key in ("domain", "range")
        )
        bent = any(scale.get(key) for key in ("clamp", "round", "domainMid"))
        valid = f'isValid(datum["{field}"]) && isFinite(+datum["{field}"])'
        others = [{**encoding, axis: {**channel, "field": None}}]
        uses = [text.replace(valid, "") for text in texts(transforms)]
        drops_missing = any(valid in step["expr"] for step in transforms if step["type"] == "filter")
        straight = (logarithmic or scale.get("type") == "linear") and two_ends and not bent
        if straight and drops_missing and field not in _read(rows, [others, uses]):
            axes[axis] = (field, logarithmic)
    return axes


def _read(rows: pd.DataFrame, value: Any) -> list[str]:
    """The columns that a piece of Vega may read: all that it names, apart from its scales."""
    text = "\n".join(texts(value, skip="scale")).replace("\\", "")
    return [column for column in rows.columns if re.search(rf"(?<!\w){re.escape(str(column))}(?!\w)", text)]


def texts(value: Any, skip: str = "") -> Iterator[str]:
    """Every string in a JSON value, other than keys and what lies under the key `skip`."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from texts([item for key, item in value.items() if key != skip], skip)
    elif isinstance(value, list):
        for item in value:
            yield from texts(item, skip)
