"""The figure of `completeness`: a panel for each group, and in it a bar for each visit."""

from collections.abc import Iterator, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import text
from reportgen.charts.drawing import at
from reportgen.charts.parts import evenly
from reportgen.charts.theme import BOLD_SIZE, GRID, INK, LINE, MUTED, RULE, arm_styles
from reportgen.kinds.completeness.attendance import DONE, LEFT, MISSED, NOT_YET_DUE, STATUSES
from reportgen.model import Figure
from reportgen.plugin import Drawing, KeyItem, Selection, formatted, key_layers, tooltips

# From dark to light, so that a grey printer keeps them apart.
_LOOKS = {
    DONE: ("In the study, done", "#27496d"),
    MISSED: ("In the study, missed", "#e07b22"),
    NOT_YET_DUE: ("In the study, not yet due", "#a9c6e3"),
    LEFT: ("Left the study", GRID),
}
_GAP, _WIDEST_LABEL, _WIDEST_PANEL, _NARROWEST_PANEL = 22, 140, 480, 85
_MOST_VISITS = 16


def figures(
    selection: Selection, title: str, counts: pd.DataFrame, visits: Sequence[str], width: float
) -> Iterator[Figure]:
    """`counts` has `n`, `N` and `pct` for each `arm`, `visit` and `level`. Many of those take several figures."""
    labels = {visit: text.wrap(visit, _WIDEST_LABEL) for visit in visits}
    room = width - max(map(text.width, labels.values())) - 20
    present = set(counts.loc[counts["N"] > 0, "arm"])
    groups = [group for group in selection.arms.groups if group in present]
    for panels in evenly(groups, int(room // (_NARROWEST_PANEL + _GAP))):
        for rows in evenly(visits, _MOST_VISITS):
            own = counts[counts["arm"].isin(panels) & counts["visit"].isin(rows)]
            yield _figure(Drawing(selection, title), own, panels, {v: labels[v] for v in rows}, room)


def _figure(
    drawing: Drawing, counts: pd.DataFrame, groups: list[str], labels: dict[str, str], room: float
) -> Figure:
    panel = min((room + _GAP) / len(groups) - _GAP, _WIDEST_PANEL)
    lefts = {group: place * (panel + _GAP) for place, group in enumerate(groups)}
    sizes, styles = counts.groupby("arm")["N"].first(), arm_styles(drawing.arms)
    heads = [f"{text.wrap(group, panel, BOLD_SIZE)}\n(N={sizes[group]})" for group in groups]
    head = LINE * max(map(text.line_count, heads)) + 5
    steps = [LINE * text.line_count(label) + 6 for label in labels.values()]
    middles = dict(zip(labels, head + np.cumsum(steps) - np.array(steps) / 2, strict=True))
    width, height = len(groups) * (panel + _GAP) - _GAP, head + sum(steps)

    bars = counts[counts["n"] > 0].sort_values(
        "level", key=lambda own: own.map(STATUSES.index), kind="stable"
    )
    right = bars["arm"].map(lefts) + bars.groupby(["arm", "visit"])["pct"].cumsum() * panel / 100
    bars = bars[["arm", "visit"]].assign(
        left=right - bars["pct"] * panel / 100,
        right=right,
        top=bars["visit"].map(middles) - 7,
        bottom=bars["visit"].map(middles) + 7,
        status=bars["level"].map(lambda level: _LOOKS[level][0]),
        ink=bars["level"].map(lambda level: _LOOKS[level][1]),
        share=formatted("{pct:%}", bars),
        subjects=formatted("{n} of {N} ({pct:%}%)", bars),
    )
    written = bars[bars["status"].eq(_LOOKS[DONE][0]) & (bars["right"] - bars["left"] > 36)]
    marks = (0, 50, 100) if panel < 200 else (0, 25, 50, 75, 100)
    ticks = pd.DataFrame(
        [(x + panel * m / 100, str(m)) for x in lefts.values() for m in marks], columns=["x", "text"]
    )

    def words(name: str, rows: pd.DataFrame, **look: Any) -> alt.Chart:
        return drawing.rows(name, rows).mark_text(x=at("x"), y=at("y"), **look).encode(text="text:N")

    names = pd.DataFrame({"text": list(labels.values()), "x": -8, "y": list(middles.values())})
    names["y"] -= (names["text"].map(text.line_count) - 1) * LINE / 2
    titles = pd.DataFrame({"text": heads, "x": [x + panel / 2 for x in lefts.values()]})
    titles = titles.assign(
        y=head - 5 - LINE * titles["text"].map(text.line_count),
        ink=[INK if drawing.arms.pooled else styles[group].colour for group in groups],
    )
    key = [KeyItem(label, colour, "square") for label, colour in _LOOKS.values()]
    layers = [
        drawing.rows("bars", bars)
        .mark_rect(fill=at("ink"))
        .encode(
            x=alt.value(at("left")),
            x2=alt.value(at("right")),
            y=alt.value(at("top")),
            y2=alt.value(at("bottom")),
            tooltip=tooltips({"arm": "Arm", "visit": "Visit", "status": "Status", "subjects": "Subjects"}),
        ),
        words(
            "shares",
            pd.DataFrame({"text": written["share"], "x": written["left"] + 3, "y": written["top"] + 7.5}),
            align="left",
            baseline="middle",
            color="white",
        ),
        words("visits", names, align="right", baseline="middle"),
        words("heads", titles, baseline="top", fontWeight="bold", color=at("ink")),
        drawing.rows("ticks", ticks[["x"]])
        .mark_rule(color=RULE)
        .encode(x=alt.value(at("x")), y=alt.value(height), y2=alt.value(height + 4)),
        words("scale", ticks.assign(y=height + 6), baseline="top", color=MUTED),
        words(
            "axis", pd.DataFrame({"text": ["Subjects (%)"], "x": width / 2, "y": height + 21}), baseline="top"
        ),
        *key_layers(drawing, key, max(width, 560)),
    ]
    return drawing.figure(
        alt.layer(*layers).properties(width=width, height=height),
        alt_text="For each visit and arm, the share of subjects who had it, missed it, are not yet due, or had left.",
    )
