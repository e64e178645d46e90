"""Draws the counts, a panel an arm."""

import math
from collections.abc import Sequence
from dataclasses import replace

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import text
from reportgen.charts.axes import multiples, round_step
from reportgen.charts.drawing import at
from reportgen.charts.theme import BOLD_SIZE, LINE, MUTED, arm_styles
from reportgen.config.options import Animate
from reportgen.kinds.grass_plot.options import GrassOptions
from reportgen.kinds.grass_plot.results import Grass
from reportgen.model import Figure
from reportgen.plugin import Axis, Drawing, Selection, tooltips
from reportgen.tables.listings import rounded_text

_PRINTED = 4
_WIDEST_TIE = 22
"""The pixels over which subjects with one baseline value may be spread."""


def figure(results: Grass, selection: Selection, options: GrassOptions) -> Figure:
    drawing, styles = Drawing(selection, f"{results.subtitle} and events so far"), arm_styles(selection.arms)
    points, counts = (
        rows.assign(week="Week " + rows["week"].astype("str")) for rows in (results.points, results.counts)
    )
    weeks = list(counts["week"].unique())
    lines = math.ceil(len(styles) / 5)
    across = math.ceil(len(styles) / lines)
    width = min((826 - 22 * across) // across, 520)
    height = 120 if lines > 1 else 135 if options.animate else 260
    most = max(int(counts["max"].max()), 4)
    x = Axis.around(points["baseline"], title=results.subtitle, length=width)
    points = points.assign(place=points["baseline"] + _shifts(points, x))
    ticks = multiples(round_step(max(most / (height / 20), 1)), 0, most)
    above = max(text.line_count(text.wrap(arm, width, BOLD_SIZE)) for arm in styles)
    panels = []
    for place, (arm, style) in enumerate(styles.items()):
        title = "" if place % across else "Events"
        y = Axis(-0.04 * most, 1.05 * most, title, ticks=ticks, grid=True, length=height)
        own = points[points["arm"].eq(arm)]
        rows = own[["subject", "week"]].assign(
            x=own["baseline"],
            place=own["place"],
            y=own["events"].astype(float),
            value=rounded_text(own["baseline"]),
            count=own["events"],
        )
        chart = drawing.rows("points", rows, glide=["y"], track=["subject"])
        tooltip = tooltips({"subject": "Subject", "value": "Baseline", "week": "Week", "count": "Events"})
        stems = chart.mark_rule(color=style.colour, opacity=0.3, strokeWidth=0.6).encode(
            x.x("place"), y.y("y"), y2=alt.datum(0)
        )
        marks = chart.mark_point(color=style.colour, shape=style.shape, size=16, filled=True, opacity=0.8)
        tally_rows = counts[counts["arm"].eq(arm)]
        summary = [f"{row.n} of {row.N} with an event" for row in tally_rows.itertuples()]
        name = pd.DataFrame({"text": [text.wrap(arm, width, BOLD_SIZE)], "top": -LINE * (above + 1) - 4})
        layers = [
            *([stems] if options.stems else []),
            marks.encode(x.x("place"), y.y("y"), tooltip=tooltip),
            drawing.rows("name", name)
            .mark_text(x=0, y=at("top"), align="left", baseline="top", color=style.colour, fontWeight="bold")
            .encode(text="text:N"),
            drawing.rows("summary", tally_rows[["week"]].assign(text=summary))
            .mark_text(x=0, y=-LINE - 3, align="left", baseline="top", color=MUTED)
            .encode(text="text:N"),
        ]
        panels.append(alt.layer(*layers).properties(width=width, height=height))
    if not options.animate:
        drawing.title += f": {weeks[-1]}"
    drawn = drawing.figure(
        alt.concat(*panels, columns=across, spacing=6),
        alt_text=f"Each subject's number of events so far against {results.subtitle}, a panel for each arm.",
        animate=options.animate and _few_printed(options.animate, weeks),
        steps=weeks,
    )
    if drawn.animation and options.animate and options.animate.by == "week":
        # The first week is empty, so the last stands for the whole.
        return replace(drawn, animation=replace(drawn.animation, still=len(drawn.animation.frames) - 1))
    return drawn


def _shifts(points: pd.DataFrame, x: Axis) -> pd.Series:
    """Sets an arm's subjects with one baseline value side by side, nearer to that value than to any other."""
    people = points.groupby(["arm", "baseline", "subject"], observed=True, as_index=False)["events"].max()
    people = people.sort_values("events", kind="stable")
    values = np.unique(people["baseline"])
    gaps = np.diff(values, prepend=-np.inf, append=np.inf)
    room = np.minimum(0.8 * np.minimum(gaps[:-1], gaps[1:]), _WIDEST_TIE * (x.high - x.low) / x.length)
    tie = [people["arm"], people["baseline"]]
    # Steps of the golden ratio put subjects with like counts, who would hide each other, far apart.
    turns = (people.groupby(tie, observed=True).cumcount() * 0.618034 % 1).groupby(tie, observed=True)
    share = (turns.rank() - 0.5) / turns.transform("size") - 0.5
    people["shift"] = share * room[np.searchsorted(values, people["baseline"])]
    keys = ["arm", "subject"]
    return points[keys].join(people.set_index(keys)["shift"], on=keys)["shift"]


def _few_printed(animate: Animate, weeks: Sequence[str]) -> Animate:
    """Most events come early, so the weeks printed lie closer together there."""
    last = len(weeks) - 1
    usual = tuple(weeks[math.ceil(last / 2**halvings)] for halvings in range(_PRINTED))
    return animate.model_copy(update={"print": animate.print or usual})
