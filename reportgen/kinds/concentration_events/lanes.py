"""Lays events out as bars in lanes, in pixels below the top of the plot."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.charts import text
from reportgen.charts.hatching import hatching
from reportgen.charts.margins import LABEL_WIDTH
from reportgen.charts.theme import LINE, SHAPES, nth_colour
from reportgen.kinds.concentration_events import wording
from reportgen.kinds.concentration_events.results import Graph
from reportgen.plugin import Axis
from reportgen.tables.listings import join

BAR = 11
_ROOM = 430  # for the lanes of one picture; more lanes go on in another
_THINNEST = 3
_MARKERS = ("circle", *SHAPES)


@dataclass(frozen=True)
class GraphPart:
    """One picture of a graph. `lanes` is indexed by term, or by profile, and `events` have their `lane`."""

    title: str
    graph: Graph
    lanes: pd.DataFrame
    events: pd.DataFrame


def graph_parts(graph: Graph, by_term: bool, top: float) -> Iterator[GraphPart]:
    events = graph.events.assign(lane=graph.events["profile" if by_term else "term"])
    lanes = events.groupby("lane", sort=False)[["subject", "term", "style"]].first()
    if by_term:
        twice = graph.profiles["subject"].duplicated(keep=False)
        occasion = graph.profiles["occasion"].fillna(graph.profiles["treatment"])
        names = join([graph.profiles["subject"], occasion.where(twice)], ", ")
        lanes = lanes.assign(name=names.reindex(lanes.index), place=range(len(lanes)))
    else:
        lanes = lanes.assign(name=lanes["term"], place=lanes["style"])
    lanes["text"] = [text.wrap(name, LABEL_WIDTH - 14 if by_term else LABEL_WIDTH) for name in lanes["name"]]
    lanes["height"] = np.array([LINE * text.line_count(label) + 3 for label in lanes["text"]], dtype=int)
    part = (lanes["height"].cumsum() - 1) // _ROOM
    parts = [own for _, own in lanes.groupby(part)] or [lanes]
    for at, own in enumerate(parts, 1):
        places = range(len(own)) if by_term else own["place"]
        own = own.assign(
            middle=top + own["height"].cumsum() - own["height"] / 2,
            ink=[nth_colour(place) for place in places],
            shape=[_MARKERS[place % len(_MARKERS)] for place in places],
        )
        title = f"{graph.title} (part {at} of {len(parts)})" if len(parts) > 1 else graph.title
        yield GraphPart(title, graph, own, events[events["lane"].isin(own.index)])


def bars(picture: GraphPart, x: Axis) -> pd.DataFrame:
    """A row a bar. `until` is the text after its arrow, if it outlasts the axis."""
    events = picture.events.join(picture.lanes[["middle", "ink"]], on="lane")
    pixel = (x.high - x.low) / x.length
    end = events["end"].mask(events["ongoing"], np.inf)
    start = events["start"].clip(upper=x.high - _THINNEST * pixel)
    drawn = np.maximum(end.fillna(start).clip(upper=x.high), start + _THINNEST * pixel)
    left, width = x.pixels(start), (drawn - start).to_numpy() / pixel
    rough = events["rough_start"] | events["rough_end"]
    until = pd.Series([f"until {when} h" for when in wording.ends(events)], events.index, dtype="str")
    # A lane has room for one text, so the event that lasts longest gives it.
    longest = end[end > x.high].groupby(events["lane"]).idxmax()
    return events[["subject", "term", "ink", "severity", "relationship", "middle"]].assign(
        start=start,
        end=drawn,
        top=events["middle"] - BAR / 2,
        bottom=events["middle"] + BAR / 2,
        dash=np.where(rough, "3,2", "1,0"),
        pattern=[hatching(*box, BAR) for box in zip(events["style"], left, width, strict=True)],
        before=np.where(rough, "≈", ""),
        after=np.where(end.isna(), "?", ""),
        until=until.mask(events["ongoing"], "ongoing").where(events.index.isin(longest), ""),
        began=wording.starts(events),
        ended=wording.ends(events),
    )
