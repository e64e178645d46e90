"""Places every subject's timeline in pixels, so that axes and labels are rows like any other.

That lets one specification draw any subject, each on a day axis and with lanes of their own.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reportgen.charts import text
from reportgen.charts.theme import ALERT, BAND, GRID, INK, LINE, MUTED, RULE
from reportgen.charts.timeline.days import AFTER_AXIS, BEFORE_AXIS, Days, day_axis
from reportgen.charts.timeline.history import History
from reportgen.charts.timeline.spans import DISPOSITION, SECTIONS
from reportgen.charts.timeline.strips import strips
from reportgen.data.ordering import as_text
from reportgen.tables.compact import compact, stacked_compactly

LABELS, RIGHT = 190, 64
"""The pixels left and right of the plot."""
MEASUREMENTS = "Measurements"
BARS = {  # colour and thickness; thickness tells severities apart in grey
    "mild": ("#e6a817", 4),
    "moderate": ("#d9650d", 7),
    "severe": ("#9c1c14", 11),
    "ungraded": (RULE, 4),
    "period": ("#3f6aa0", 11),
    "washout": ("#c3c9d0", 5),
    "dose": ("#44546a", 7),
    "medication": ("#4f9d8c", 5),
    "left": (INK, 11),
    "died": (ALERT, 11),
}
MARKS = {  # shape, and whether it is filled
    "Serious": ("diamond", False),
    "Ongoing": ("triangle-right", True),
    "Beyond the axis": (BEFORE_AXIS, False),
    "Date partial or missing": ("circle", False),
}
DEATH = "M-.3,-1H.3V-.3H1V.3H.3V1H-.3V.3H-1V-.3H-.3Z"
HEADING, FOOT = 18, 3
"""The pixels that a section's heading takes, and those between the last lane and the axis."""
_STRIP, _FLATTEST = 46, 27  # pixels for a line of measurements; the labels of its scale need the least
_SUBJECTS_AT_ONCE = 4_000
_STEPS = np.array([1, 2, 7, 14, 28, 56, 84, 168, 364, 728, 1820, 3640, 36400, 364000])


@dataclass(frozen=True, eq=False)
class TimelineLayout:
    """`bottom` is where each subject's plot ends. `data` has the rows of each of the chart's layers.

    `cuts` are the lanes that start a new page in print, of the subjects whose plot is too tall for one: `subject`,
    `section`, `top`, and whether the lane `opens` its section.
    """

    days: Days
    bottom: pd.Series
    data: dict[str, pd.DataFrame]
    cuts: pd.DataFrame


def lay_out(history: History, landscape: bool) -> TimelineLayout:
    width = (866.0 if landscape else 650.0) - LABELS - RIGHT
    spans = pd.concat([p.rows.assign(section=p.section) for p in history.spans], ignore_index=True)
    spans["section"] = spans["section"].mask(spans["style"].isin(["left", "died"]), DISPOSITION)
    values = _values(history)
    days = day_axis(history, spans, values, width)
    lanes = _lanes(spans, values, 330 if landscape else 610)
    keys = ["subject", "section", "lane"]
    spans, values = (rows.merge(lanes[[*keys, "top", "height"]], on=keys) for rows in (spans, values))
    bottom = (lanes["top"] + lanes["height"]).groupby(lanes["subject"]).max().reindex(history.subjects)
    bottom = bottom.fillna(LINE) + FOOT
    bars, marks = _bars(spans, days)
    points, bands, scales = strips(values, days)
    rules, ticks = _grid(days, bottom, spans, lanes)
    data = {
        "bars": bars,
        "marks": marks,
        "points": points,
        "bands": bands,
        "rules": rules,
        "labels": pd.concat([_labels(lanes), scales, ticks]).fillna({"weight": "normal"}),
    }
    data = {name: rows.reset_index(drop=True) for name, rows in data.items()}
    return TimelineLayout(days, bottom, data, _cuts(lanes, bottom, 470 if landscape else 750))


def lay_out_compactly(history: History, landscape: bool) -> TimelineLayout:
    """The same layout with its rows in codes. It is made in batches, to bound the memory of a large study."""
    parts = [
        replace(part, data={name: compact(rows, numbers=False) for name, rows in part.data.items()})
        for part in (lay_out(batch, landscape) for batch in history.batches(_SUBJECTS_AT_ONCE))
    ]
    low, high = pd.concat(part.days.low for part in parts), pd.concat(part.days.high for part in parts)
    return TimelineLayout(
        Days(low, high, parts[0].days.width),
        pd.concat(part.bottom for part in parts),
        {name: compact(stacked_compactly(part.data[name] for part in parts)) for name in parts[0].data},
        pd.concat(part.cuts for part in parts),
    )


def _cuts(lanes: pd.DataFrame, bottom: pd.Series, page: float) -> pd.DataFrame:
    """The parts are of about one height."""
    tall = bottom[bottom > page]
    lanes = lanes[lanes["subject"].isin(tall.index)]
    part = lanes["top"] // lanes["subject"].map(tall / np.ceil(tall / page)).astype(float)
    return lanes.loc[part.groupby(lanes["subject"]).diff() > 0, ["subject", "section", "top", "opens"]]


def _values(history: History) -> pd.DataFrame:
    numbers = ["ADY", "AVAL", "ANRLO", "ANRHI"]
    parts = [
        line.series.records[["subject", "range", "bound", *numbers]].assign(lane=line.series.title)
        for line in history.lines
    ]
    empty = pd.DataFrame(columns=["subject", "range", "bound", "lane"], dtype="str").reindex(
        columns=["subject", "range", "bound", "lane", *numbers]
    )
    return pd.concat(parts or [empty], ignore_index=True).assign(section=MEASUREMENTS)


def _lanes(spans: pd.DataFrame, values: pd.DataFrame, room: float) -> pd.DataFrame:
    """A row for each lane, with its wrapped `text`, `top` and `height`, and whether it `opens` a section.

    The measurements of a subject whose lanes would outgrow `room` are drawn flatter.
    """
    keys = ["subject", "section", "lane"]
    lanes = pd.concat([spans[[*keys, "serious"]], values[keys].drop_duplicates().assign(serious=False)])
    lanes = lanes.groupby(keys, sort=False, as_index=False)["serious"].any()
    lanes["rank"] = lanes["section"].map({name: at for at, name in enumerate([*SECTIONS, MEASUREMENTS])})
    lanes = lanes.sort_values(["subject", "rank"], kind="stable", ignore_index=True)
    wrapped = {lane: text.wrap(lane, LABELS - 10) for lane in lanes["lane"].unique()}
    lanes["text"] = lanes["lane"].map(wrapped).astype("str")
    needed = LINE * (lanes["text"].str.count("\n") + 1.0) + 1
    lanes["opens"] = ~lanes.duplicated(["subject", "section"])
    strip, subject = lanes["section"].eq(MEASUREMENTS), lanes["subject"]
    others = (needed.mask(strip, 0) + HEADING * lanes["opens"]).groupby(subject).transform("sum")
    share = np.floor((room - others) / strip.groupby(subject).transform("sum").clip(lower=1))
    lanes["height"] = needed.mask(strip, np.maximum(needed + 3, share.clip(_FLATTEST, _STRIP)))
    taken = (lanes["height"] + HEADING * lanes["opens"]).groupby(lanes["subject"]).cumsum()
    return lanes.assign(top=taken - lanes["height"])


def _labels(lanes: pd.DataFrame) -> pd.DataFrame:
    above = (lanes["height"] - LINE * lanes["text"].str.count("\n")) / 2
    names = lanes.assign(
        x=-10.0, y=lanes["top"] + above, align="right", ink=np.where(lanes["serious"], ALERT, INK)
    )
    first = lanes[lanes["opens"]]
    heads = first.assign(
        x=-float(LABELS), y=first["top"] - 7, text=first["section"], align="left", ink=INK, weight="bold"
    )
    return pd.concat([names, heads])[["subject", "x", "y", "text", "align", "ink", "weight"]]


def _until_death(spans: pd.DataFrame) -> pd.DataFrame:
    """What has no whole end date ends at the subject's death, if not before. A recorded end stays as it is."""
    death = (
        spans["subject"].map(spans[spans["style"].eq("died")].groupby("subject")["end"].max()).astype(float)
    )
    stopped = death.notna() & spans["end_day"].isna() & ~(spans["end"] <= death)
    return spans.assign(
        end=spans["end"].mask(stopped, np.fmax(death, spans["start"])),
        ongoing=spans["ongoing"] & ~stopped,
        vague_end=spans["end_day"].isna() & spans["start"].ne(spans["end"]) & ~spans["ongoing"],
    )


def _bars(spans: pd.DataFrame, days: Days) -> tuple[pd.DataFrame, pd.DataFrame]:
    spans = _until_death(spans)
    died = spans["style"].eq("died")
    subject = spans["subject"]
    low, high = subject.map(days.low).astype(float), subject.map(days.high).astype(float)
    start = days.x(subject, spans["start"].fillna(-np.inf))
    end = np.fmax(days.x(subject, spans["end"].fillna(high)), start)
    usual = spans["style"].map({name: ink for name, (ink, _) in BARS.items()}).astype("str")
    rows = spans.assign(
        x=start - 1.5,
        x2=end + 1.5,
        y=spans["top"] + spans["height"] / 2,
        ink=spans["ink"].fillna(usual) if "ink" in spans else usual,
        size=spans["style"].map({name: size for name, (_, size) in BARS.items()}).astype(float),
        what=spans["lane"],
        detail=spans["detail"].fillna(""),
    )
    early, late = spans["start"] < low, spans["end"] > high
    vague = "Date partial or missing"
    places = [
        ("Ongoing", spans["ongoing"], end + 5),
        ("Beyond the axis", early, start - 7),
        ("Beyond the axis", late, end + 7),
        (vague, spans["start_day"].isna() & ~died, start),
        (vague, spans["vague_end"] & ~died, end),
        ("Serious", spans["serious"], start),
    ]
    marks = [
        rows.assign(
            x=x,
            shape=AFTER_AXIS if where is late else MARKS[name][0],
            ink=rows["ink"] if name == "Ongoing" else INK,
            fill=rows["ink"] if name in ("Ongoing", "Serious") else "white",
            size={"Serious": 150, "Ongoing": (rows["size"] + 5) ** 2}.get(name, 36),
        )[where.astype(bool)]
        for name, where, x in places
    ]
    shown = ["subject", "x", "y", "ink", "size", "what", "when", "detail"]
    crosses = rows.assign(x=end, shape=DEATH, fill=ALERT, size=170)[died]
    # The worse of two events lies on top, with its arrow. Of the other symbols, the smaller does.
    bars, arrows = (part.sort_values("size", kind="stable") for part in (rows, marks[0]))
    symbols = pd.concat(
        [arrows, pd.concat([crosses, *marks[1:]]).sort_values("size", ascending=False, kind="stable")]
    )
    return bars[[*shown, "x2"]], symbols[[*shown, "shape", "fill"]]


def _grid(
    days: Days, bottom: pd.Series, spans: pd.DataFrame, lanes: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rules, and the labels of the day axis. Day 1 stands for day 0, which there is not."""
    step = _STEPS[
        np.searchsorted(_STEPS, (days.high - days.low) / (days.width / 40)).clip(max=len(_STEPS) - 1)
    ]
    first, last = np.ceil((days.low - 1) / step), np.floor(days.high / step)
    counts = (last - first + 1).astype(int)
    ticks = pd.DataFrame({"first": first, "step": step, "y2": bottom}).loc[counts.index.repeat(counts)]
    ticks = ticks.rename_axis("subject").reset_index()
    ticks["day"] = ((ticks["first"] + ticks.groupby("subject").cumcount()) * ticks["step"]).replace(0, 1)
    ticks = ticks[ticks["day"] >= ticks["subject"].map(days.low)].drop_duplicates(["subject", "day"])
    ticks["x"] = days.x(ticks["subject"], ticks["day"])

    doses = spans[spans["style"].eq("dose")].groupby("subject")
    ended = doses["end_day"].max()[doses["end"].count() == doses.size()]
    periods = spans[spans["style"].eq("period")].set_index("subject")
    edges = pd.concat([doses["start_day"].min(), ended, periods["start_day"], periods["end_day"]])
    edges = edges.dropna().rename("day").reset_index()
    edges = edges[~(edges.duplicated() & edges["subject"].isin(periods.index))]
    edges = edges.assign(x=days.x(edges["subject"], edges["day"]), y2=edges["subject"].map(bottom))
    base = bottom.rename("y").rename_axis("subject").reset_index()
    heads = lanes[lanes["opens"]]
    measured = lanes[lanes["section"].eq(MEASUREMENTS) & ~lanes["opens"]]
    dead = spans.loc[spans["style"].eq("died"), ["subject", "end"]]
    dead = dead.assign(x=days.x(dead["subject"], dead["end"]), y2=dead["subject"].map(bottom))
    upright = pd.concat(
        [
            ticks.assign(ink=GRID, dash="1,0"),
            edges.assign(ink=MUTED, dash="3,3"),
            dead.assign(ink=ALERT, dash="1,0"),
        ]
    )
    level = pd.concat(
        [
            heads.assign(x=-float(LABELS), y=heads["top"] - HEADING + 2, ink=RULE),
            measured.assign(x=0.0, y=measured["top"], ink=BAND),
            base.assign(x=0.0, ink=RULE),
        ]
    )
    rules = pd.concat(
        [upright.assign(x2=upright["x"], y=2.0), level.assign(x2=days.width, y2=level["y"], dash="1,0")]
    )[["subject", "x", "x2", "y", "y2", "ink", "dash"]]
    labels = [
        ticks.assign(y=ticks["y2"] + 10, text=as_text(ticks["day"]), align="center"),
        base.assign(x=-16.0, y=base["y"] + 10, text="Study day", align="right"),
    ]
    return rules, pd.concat(labels).assign(ink=INK)[["subject", "x", "y", "text", "align", "ink"]]
