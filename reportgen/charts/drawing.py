"""Gathers a chart's data, and turns an Altair chart into a figure."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import altair as alt
import pandas as pd

from reportgen.charts.frames import Glide, Sketch, animated
from reportgen.charts.theme import CONFIG
from reportgen.clinical.selection import Selection
from reportgen.config.options import Animate
from reportgen.model import Figure


class _RowsChart(alt.Chart):
    """Altair hashes its whole schema for each encoding that is given as text or a mapping. These are spared that."""

    def encode(self, *args: Any, **channels: Any) -> Self:
        return super().encode(*args, **{name: _channel(name, given) for name, given in channels.items()})


def _channel(name: str, given: Any) -> Any:
    settings = {"shorthand": given} if isinstance(given, str) else given
    if not isinstance(settings, dict):
        return given
    sort = "Value" if "value" in settings else "Datum" if "datum" in settings else ""
    made = getattr(alt, f"{name[0].upper()}{name[1:]}{sort}", None)
    return made(**settings) if made else given


class Drawing:
    """One figure in the making.

    Keep to these rules, and the figure can be animated by anything. Give scales fixed domains (`Axis`). Let
    Vega-Lite place rows and compute nothing. Name fields yourself, never after the user's columns. Put labels in
    rows, and add a layer even if it has no rows, so that the specification does not depend on the data.
    """

    def __init__(self, selection: Selection, title: str = "") -> None:
        self.arms = selection.arms
        whole = selection.whole
        self.title = ", ".join(
            filter(None, [title, whole.subgroup_label, whole.restriction(of_subjects=True)])
        )
        self._data: dict[str, pd.DataFrame] = {}
        self._glides: dict[str, Glide] = {}

    def rows(
        self, name: str, frame: pd.DataFrame, *, glide: Sequence[str] = (), track: Sequence[str] = ()
    ) -> alt.Chart:
        """A chart on these rows, for any number of layers. Pass only columns that are drawn or in tooltips.

        In an animation by visit, say, the rows move if they have a column `visit`. Between observed frames the
        columns `glide` are interpolated, for each thing that the columns `track` identify.
        """
        name = next(
            n for count in range(len(self._data) + 1) if (n := f"{name}{count or ''}") not in self._data
        )
        texts = {
            column: "str" for column, values in frame.items() if isinstance(values.dtype, pd.CategoricalDtype)
        }
        self._data[name] = frame.astype(texts).reset_index(drop=True)
        if glide:
            self._glides[name] = Glide(tuple(glide), tuple(track))
        return _RowsChart(alt.NamedData(name=name))

    def figure(
        self,
        chart: Any,
        *,
        alt_text: str,
        animate: Animate | None = None,
        steps: Sequence[str] = (),
        plain: bool = True,
    ) -> Figure:
        """`steps` are the frames' labels when `animate.by` is a step other than arm or subject."""
        spec = chart.to_dict(validate=False) | {"config": CONFIG}
        _give_encodings(spec)
        figure = Sketch(spec, self._data, self.title, alt_text, plain=plain, glides=self._glides)
        if animate is None:
            return figure
        by = str(animate.by)
        if by == "arm":
            drawn = {arm for rows in self._data.values() if "arm" in rows for arm in rows["arm"].unique()}
            steps = [group for group in self.arms.groups if group in drawn or group in self.arms.labels]
        elif by == "subject":
            steps = sorted(
                {subject for rows in self._data.values() if by in rows for subject in rows[by].dropna()}
            )
        return (
            animated(figure, by, steps, animate, "Subject " if by == "subject" else "")
            if len(steps)
            else figure
        )


def _give_encodings(spec: dict[str, Any]) -> None:
    """Vega-Lite fails on a layer that has no encoding, as one placed wholly in pixels has."""
    if "mark" in spec:
        spec.setdefault("encoding", {})
    for part in (
        *spec.get("layer", ()),
        *spec.get("hconcat", ()),
        *spec.get("vconcat", ()),
        *spec.get("concat", ()),
    ):
        _give_encodings(part)


def tooltips(fields: Mapping[str, str]) -> list[alt.Tooltip]:
    """Each field of formatted text, under its title."""
    return [alt.Tooltip(field=field, type="nominal", title=title) for field, title in fields.items()]


def at(field: str) -> alt.ExprRef:
    """A mark property taken from each row as it is, such as a position in pixels: `mark_text(y=at("top"))`."""
    return alt.ExprRef(expr=f"datum.{field}")


def dashes(field: str) -> alt.ExprRef:
    """A dash pattern taken from each row, where it is text such as "5,3"."""
    return alt.ExprRef(expr=f"split(datum.{field}, ',')")
