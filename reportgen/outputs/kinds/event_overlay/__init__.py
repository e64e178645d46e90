"""The kind `event_overlay`."""

import math

import numpy as np
import pandas as pd

from reportgen.data.ordering import as_text
from reportgen.data.selection import Selection
from reportgen.model import Block
from reportgen.outputs.kind import Kind
from reportgen.outputs.kinds.event_overlay.chart import figure
from reportgen.outputs.kinds.event_overlay.results import ON_LINE, TOGETHER, Overlay, OverlayOptions, compute
from reportgen.outputs.parts.fields import Field, listing_of
from reportgen.stats.rounding import fixed


def present(results: Overlay, selection: Selection, options: OverlayOptions) -> list[Block]:
    subjects = results.subjects
    alone = options.animate and options.animate.by == "subject"
    groups = np.array_split(subjects, 1 if alone else math.ceil(len(subjects) / TOGETHER))
    events, lines = results.events, results.lines
    heights = [fixed(value, results.series.decimals + 1) for value in events["value"]]
    on_line = events["place"].eq(ON_LINE)
    marked = [
        Field("Event", events["term"]),
        Field("Start", events["start"]),
        Field("Value on the line", pd.Series(heights, events.index, dtype="str"), align="number"),
        *[Field("Note", events["place"].mask(on_line))] * (not on_line.all()),
    ]
    # A subject's values make one row, since a row each would outrun the events by pages.
    values = (as_text(lines["day"]) + ":\N{NO-BREAK SPACE}" + as_text(lines["measured"])).groupby(
        lines["subject"]
    )
    people = lines.drop_duplicates("subject").set_index("subject", drop=False)
    measured = [Field("Study day: value", values.agg("; ".join).reindex(people.index))]

    def who(rows: pd.DataFrame) -> list[Field]:
        arm = [] if selection.arms.pooled else [Field("Arm", rows["arm"].astype("str"))]
        return [Field("Subject", rows["subject"], ("USUBJID",)), *arm]

    return [
        *(figure(results, selection, group.tolist(), options.animate) for group in groups),
        listing_of([*who(events), *marked], "Events", keys=len(who(events))),
        listing_of([*who(people), *measured], "Measurements"),
    ]


KIND = Kind(
    label="Figure",
    title="Measurements and events by study day",
    options=OverlayOptions,
    compute=compute,
    present=present,
    dataset="adlb",
    closed_only=True,
    steps=("subject", "arm"),
)
