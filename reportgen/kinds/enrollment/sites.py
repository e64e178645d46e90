"""Enrolment by site."""

from dataclasses import dataclass, replace
from operator import itemgetter

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts import text
from reportgen.charts.drawing import at
from reportgen.charts.margins import key_depth
from reportgen.charts.theme import LINE
from reportgen.clinical.latest_date import real_dates
from reportgen.data.ordering import MISSING, natural
from reportgen.kinds.enrollment.options import EnrollmentOptions
from reportgen.model import Block, Figure
from reportgen.plugin import (
    Axis,
    Drawing,
    KeyItem,
    RecordSource,
    Results,
    Selection,
    SubColumn,
    SummaryTable,
    arm_items,
    as_text,
    by_arm,
    key_layers,
    tooltips,
)
from reportgen.stats.rounding import DASH
from reportgen.tables.formats import COUNT_NOTE

_ROOM, _LABELS = 355, 200
_TITLE = "Subjects by site"


@dataclass(kw_only=True)
class Sites(Results):
    """`counts` is a tally by `site`, largest first.

    `drawn` are the wrapped names of the sites that fit in the figure.
    """

    counts: pd.DataFrame
    table: SummaryTable
    drawn: dict[str, str]


def by_site(selection: Selection, date: str) -> Sites:
    subjects = selection.subjects(["SITEID", date])
    subjects["site"] = as_text(subjects["SITEID"]).fillna(MISSING)
    sizes = subjects["site"].value_counts()
    order = sorted(natural(sizes.index), key=lambda site: (site == MISSING, -sizes[site]))
    subjects = subjects.iloc[np.argsort(pd.Categorical(subjects["site"], order).codes, kind="stable")]
    table = SummaryTable(selection, source=RecordSource("adsl", (date, "SITEID")))
    counts = table.count(subjects, ["site"])
    dates = real_dates(subjects[date]).groupby(subjects["site"]).agg(first="min", latest="max")
    dates = dates.apply(lambda days: days.dt.strftime("%Y-%m-%d")).fillna(DASH).reset_index()
    table.add(dates.assign(arm=table.groups[-1]), ["site"], [], unlisted=["first", "latest"])
    for site in order:
        table.row(site, {"site": site})
    labels = [text.wrap(site, _LABELS) for site in order[: _ROOM // LINE]]
    room = _ROOM - key_depth(list(map(KeyItem, selection.arms.labels)), 600)
    fit = max(int(room // (LINE * max(map(text.line_count, labels)) + 2)), 1)
    notes = [f"{COUNT_NOTE} Sites are ordered by size."]
    if fit < len(order):
        notes.append(f"The figure shows the {fit} largest of {len(order):,} sites; the table has all.")
    return Sites(
        numbers=table.numbers,
        subtitle=_TITLE,
        footnotes=notes,
        counts=counts,
        table=table,
        drawn=dict(zip(order, labels[:fit], strict=False)),
    )


def blocks(results: Sites, selection: Selection, options: EnrollmentOptions) -> list[Block]:
    heads = {"first": "First subject", "latest": "Latest subject"}
    dates = [SubColumn(head, itemgetter(name), align="center") for name, head in heads.items()]
    return [_figure(results, selection, options), results.table.table("Site", after=dates, sortable=True)]


def _figure(results: Sites, selection: Selection, options: EnrollmentOptions) -> Figure:
    drawing, labels = Drawing(selection, _TITLE), selection.arms.labels
    step = min(
        (_ROOM - key_depth(list(map(KeyItem, labels)), 600)) // len(results.drawn),
        12 + LINE * max(map(text.line_count, results.drawn.values())),
    )
    middles = {site: (place + 0.5) * step for place, site in enumerate(results.drawn)}
    bars = results.counts[results.counts["arm"].isin(labels) & results.counts["site"].isin(middles)]
    middle, end = bars["site"].map(middles), bars.groupby("site")["n"].cumsum()
    half = min(step / 2 - 2, 9)
    bars = bars[["site", "arm", "n"]].assign(
        start=end - bars["n"], end=end, top=middle - half, bottom=middle + half
    )
    ends = bars.groupby("site", as_index=False, sort=False)["end"].max()
    ends = ends.assign(y=ends["site"].map(middles), label=ends["site"].map(results.drawn))
    ends["first_line"] = ends["y"] - LINE * (ends["label"].map(text.line_count) - 1) / 2
    width = round(
        (830 if options.orientation == "landscape" else 620) - max(map(text.width, results.drawn.values()))
    )
    x = Axis.around(0, ends["end"], 12, title="Subjects", grid=True, length=width)
    sums = drawing.rows("sites", ends.assign(text=ends["end"].astype(str)))
    items = [replace(item, shape="square") for item in arm_items(drawing, pools=False)]
    chart = alt.layer(
        drawing.rows("bars", bars[bars["n"] > 0])
        .mark_rect(y=at("top"), y2=at("bottom"), stroke="white", strokeWidth=1)
        .encode(
            x.x("start"),
            x2="end:Q",
            tooltip=tooltips({"site": "Site", "arm": "Arm", "n": "Subjects"}),
            **by_arm(drawing.arms, "fill"),
        ),
        sums.mark_text(y=at("y"), dx=4, align="left", baseline="middle").encode(x.x("end"), text="text:N"),
        sums.mark_text(x=-6, y=at("first_line"), align="right", baseline="middle").encode(text="label:N"),
        *(key_layers(drawing, items, width) if len(labels) > 1 else ()),
    ).properties(width=width, height=step * len(middles))
    return drawing.figure(chart, alt_text="Subjects at each site. The table gives the numbers.")
