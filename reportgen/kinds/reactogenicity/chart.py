"""Stacked bars: an arm's colour, from light for mild to black for grade 4."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import altair as alt
import pandas as pd

from reportgen.charts.drawing import at
from reportgen.charts.margins import key_depth
from reportgen.charts.parts import evenly
from reportgen.charts.theme import MUTED, arm_styles
from reportgen.kinds.reactogenicity.results import ANY, Reactions
from reportgen.model import Figure
from reportgen.plugin import Axis, BelowAxis, Drawing, KeyItem, Selection, formatted, key_layers, tooltips
from reportgen.stats.rounding import percent
from reportgen.tables.formats import Statistics

_WIDTH, _HEIGHT, _BETWEEN, _ROWS = 800, 128, 48, 2
_NARROWEST_BAR, _WIDEST_BAR, _ROOM_FOR_TEXT, _ROOM_FOR_A_NAME = 7, 30, 17, 80
# How far each severity's shade lies from the arm's colour: towards white, or below zero towards black.
_SHADES = {"Mild": 0.62, "Moderate": 0.25, "Severe": -0.3, "Grade 4": -1.0, "Severity not known": 1.0}


@dataclass(frozen=True)
class _Panel:
    """Bars for each of `names`, which the column `name` of the `counts` holds."""

    title: str
    names: list[str]
    counts: pd.DataFrame


def figures(results: Reactions, selection: Selection, by_day: bool) -> Iterator[Figure]:
    groups = selection.arms.groups
    counts = results.counts[results.counts["reaction"].ne("") & results.counts["arm"].isin(groups)]
    panels = list(_day_panels(counts) if by_day else _site_panels(counts, len(groups)))
    slots = max(len(panel.names) for panel in panels)
    across = (
        max(1, min(3, len(panels), int(_WIDTH // (slots * _NARROWEST_BAR * (len(groups) + 1)))))
        if by_day
        else 1
    )
    width = (_WIDTH - _BETWEEN * (across - 1)) / across
    top = min(100, 10 * math.ceil(max(counts["pct"].max(), 1) / 10))
    for start in range(0, len(panels), across * _ROWS):
        drawing = Drawing(selection, results.subtitle)
        drawn = [
            _drawn(drawing, panel, results.levels, width, slots, top, place % across == 0, place == 0)
            for place, panel in enumerate(panels[start : start + across * _ROWS])
        ]
        yield drawing.figure(
            alt.concat(*drawn, columns=across, spacing={"row": 74, "column": _BETWEEN}, bounds="flush"),
            alt_text="The percentage of subjects with each solicited reaction, by arm, stacked by worst severity.",
        )


def _site_panels(counts: pd.DataFrame, groups: int) -> Iterator[_Panel]:
    most = max(1, int(_WIDTH // max(_ROOM_FOR_A_NAME, _ROOM_FOR_TEXT * (groups + 1))))
    for site, own in counts.groupby("site", sort=False):
        for part in evenly(list(own["reaction"].unique()), most):
            rows = own[own["reaction"].isin(part)]
            yield _Panel(f"{site} reactions".strip().capitalize(), part, rows.assign(name=rows["reaction"]))


def _day_panels(counts: pd.DataFrame) -> Iterator[_Panel]:
    for reaction, own in counts.groupby("reaction", sort=False):
        numbered = all(re.fullmatch(r"(?i)day ?\d+", day) for day in own["day"].unique())
        name = own["day"].str.replace(r"\D", "", regex=True) if numbered else own["day"].str.capitalize()
        yield _Panel(f"{reaction}, by day", list(name.unique()), own.assign(name=name))


def _shade(colour: str, level: str) -> str:
    share = _SHADES[level]
    channels = (own + abs(share) * (255 * (share > 0) - own) for own in bytes.fromhex(colour[1:]))
    return "#" + "".join(f"{round(channel):02x}" for channel in channels)


def _drawn(
    drawing: Drawing,
    panel: _Panel,
    levels: list[str],
    width: float,
    slots: int,
    top: float,
    titled: bool,
    keyed: bool,
) -> alt.LayerChart | alt.FacetChart:
    styles, counts, room = arm_styles(drawing.arms), panel.counts, width / slots
    groups = list(styles)
    step = min(_WIDEST_BAR, room / (len(groups) + 1))
    x = Axis(0, width, length=width)
    y = Axis(0, top * 1.1, "Subjects (%)" if titled else "", grid=True, length=_HEIGHT)
    middle = room * (counts["name"].map(panel.names.index) + 0.5)
    middle += step * (counts["arm"].map(groups.index) - (len(groups) - 1) / 2)
    counts = counts.assign(middle=middle, text=formatted("{n}/{N} ({pct:%}%)", counts))
    parts = counts[counts["level"].ne(ANY) & (counts["n"] > 0)]
    high = parts.groupby("middle")["pct"].cumsum()
    colours = parts["arm"].map({arm: style.colour for arm, style in styles.items()})
    bars = parts[["arm", "reaction", "level", "text"]].assign(
        x=parts["middle"] - 0.44 * step,
        x2=parts["middle"] + 0.44 * step,
        y=high - parts["pct"],
        y2=high,
        shade=list(map(_shade, colours, parts["level"])),
        edge=colours,
    )
    totals = counts[counts["level"].eq(ANY) & (step >= _ROOM_FOR_TEXT)]
    totals = totals[["middle"]].assign(y=totals["pct"].fillna(0), text=formatted(_whole_percent, totals))
    below = BelowAxis(drawing, x, _HEIGHT)
    below.categories([room * (place + 0.5) for place in range(len(panel.names))], panel.names, room)
    tooltip = tooltips({"arm": "Arm", "reaction": "Reaction", "level": "Severity", "text": "Subjects"})
    layers = [
        drawing.rows("bars", bars)
        .mark_rect(fill=at("shade"), stroke=at("edge"), strokeWidth=0.6)
        .encode(x.x("x"), y.y("y"), x2="x2:Q", y2="y2:Q", tooltip=tooltip),
        drawing.rows("totals", totals).mark_text(dy=-7).encode(x.x("middle"), y.y("y"), text="text:N"),
        drawing.rows("title", pd.DataFrame({"text": [panel.title]}))
        .mark_text(x=0, y=-9, align="left", fontWeight="bold")
        .encode(text="text:N"),
        *below.layers,
    ]
    if keyed:
        shades = [
            KeyItem(level, MUTED, "square", filled=False)
            if _SHADES[level] == 1
            else KeyItem(level, _shade(MUTED, level), "square")
            for level in levels
        ]
        arms = [KeyItem(arm, style.colour, "square") for arm, style in styles.items()]
        layers += key_layers(drawing, shades, _WIDTH, 20)
        layers += key_layers(drawing, arms, _WIDTH, 20 + key_depth(shades, _WIDTH))
    return alt.layer(*layers).properties(width=width, height=_HEIGHT)


def _whole_percent(counts: Statistics) -> str:
    return percent(counts["pct"], 0)
