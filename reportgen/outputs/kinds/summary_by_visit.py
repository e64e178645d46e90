"""The kind `summary_by_visit`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import pandas as pd

from reportgen.config.options import VisitOptions
from reportgen.data.selection import Selection
from reportgen.model import Block
from reportgen.outputs.kind import Kind, Results
from reportgen.outputs.parts.cells import SUMMARY_LABELS, SUMMARY_NOTE, summary_cells
from reportgen.outputs.parts.tally import describe, tidy
from reportgen.outputs.parts.visits import by_visit, changes, visit_table
from reportgen.stats.summaries import STATISTICS

_NAMES = {"AVAL": "Value", "CHG": "Change from baseline"}


class SummaryOptions(VisitOptions):
    """Value and change from baseline at each visit: n, mean, SD, median, quartiles and range."""

    change: bool = True
    """Whether to show change from baseline beside the value."""
    total: bool = False
    """Whether to add a Total row under each visit."""


@dataclass(kw_only=True)
class Summary(Results):
    parts: dict[str, pd.DataFrame]
    decimals: int


def compute(selection: Selection, options: SummaryOptions) -> Iterator[Summary]:
    change = options.change and selection.data().has("CHG")
    for series in by_visit(selection, options, ["CHG", "POSTBLFL"] * change, timeline=False):
        records = {"AVAL": series.records} | ({"CHG": changes(series)} if change else {})
        parts = {
            name: describe(rows, name, ["visit"], selection.arms, total=options.total)
            for name, rows in records.items()
            if len(rows)
        }
        note = (
            "n: subjects with a value; for change, with a baseline too."
            if "CHG" in parts
            else "n: subjects with a value."
        )
        absent = ["Change from baseline: not collected, and no baseline is known."] * (
            options.change and not change
        )
        yield Summary(
            numbers=pd.concat(
                [
                    tidy(part, ["visit"], STATISTICS, **series.keys, variable=name)
                    for name, part in parts.items()
                ]
            ),
            subtitle=series.title,
            footnotes=[f"{note} {SUMMARY_NOTE}", *absent, *series.footnotes],
            parts=parts,
            decimals=series.decimals,
        )


def present(results: Summary, selection: Selection, options: SummaryOptions) -> list[Block]:
    parts = {_NAMES[name]: part for name, part in results.parts.items()}
    return [visit_table(selection, parts, SUMMARY_LABELS, partial(summary_cells, decimals=results.decimals))]


KIND = Kind(
    label="Table",
    title="Values and change from baseline by visit",
    options=SummaryOptions,
    compute=compute,
    present=present,
    dataset="adlb",
)
