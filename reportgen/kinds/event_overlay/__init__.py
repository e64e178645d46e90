"""The kind `event_overlay`."""

from collections.abc import Iterator

import pandas as pd

from reportgen.clinical.bounds import with_signs
from reportgen.kinds.event_overlay.chart import figure
from reportgen.kinds.event_overlay.options import OverlayOptions
from reportgen.kinds.event_overlay.results import ON_LINE, Overlay, compute
from reportgen.model import Block
from reportgen.plugin import Kind, ListingColumn, Selection, as_text, fixed, listing_of
from reportgen.tables.listings import rounded_text

_MOST_LINES, _MOST_LABELS = 6, 16


def _groups(results: Overlay) -> Iterator[list[str]]:
    """The subjects in their order, as many to a picture as stay readable."""
    marked = results.events[results.events["place"].eq(ON_LINE)]
    labels = marked.groupby("subject")["day"].nunique().reindex(results.subjects, fill_value=0)
    group: list[str] = []
    for subject in results.subjects:
        if group and (len(group) == _MOST_LINES or labels[[*group, subject]].sum() > _MOST_LABELS):
            yield group
            group = []
        group.append(subject)
    yield group


def present(results: Overlay, selection: Selection, options: OverlayOptions) -> list[Block]:
    alone = options.animate and options.animate.by == "subject"
    groups = [results.subjects] if alone else _groups(results)
    events, lines = results.events, results.lines
    heights = [fixed(value, results.series.decimals + 1) for value in events["value"]]
    on_line = events["place"].eq(ON_LINE)
    marked = [
        ListingColumn("Event", events["term"]),
        ListingColumn("Start", events["start"]),
        *([ListingColumn("Began in", events["began_in"])] if "began_in" in events else []),
        ListingColumn("Value on the line", pd.Series(heights, events.index, dtype="str"), align="number"),
        *([ListingColumn("Note", events["place"].mask(on_line))] if not on_line.all() else []),
    ]
    # A subject's values make one row, since a row each would outrun the events by pages.
    values = (
        as_text(lines["day"])
        + ":\N{NO-BREAK SPACE}"
        + with_signs(rounded_text(lines["measured"]), lines["bound"])
    ).groupby(lines["subject"])
    people = lines.drop_duplicates("subject").set_index("subject", drop=False)
    measured = [ListingColumn("Study day: value", values.agg("; ".join).reindex(people.index))]

    def who(rows: pd.DataFrame) -> list[ListingColumn]:
        arm = [] if selection.arms.pooled else [ListingColumn("Arm", rows["arm"].astype("str"))]
        return [ListingColumn("Subject", rows["subject"], ("USUBJID",)), *arm]

    return [
        *(figure(results, selection, group, options.animate) for group in groups),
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
