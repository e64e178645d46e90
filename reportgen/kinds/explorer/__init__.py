"""The kind `explorer`: it applies the clinical rules, and leaves filtering and summarising to the browser."""

from collections.abc import Iterator

import pandas as pd

from reportgen.data.vocabulary import MEASUREMENT_DATASETS
from reportgen.errors import InputError
from reportgen.kinds.explorer.events import event_records
from reportgen.kinds.explorer.filters import filter_variables
from reportgen.kinds.explorer.liver import liver_records
from reportgen.kinds.explorer.options import ExplorerOptions
from reportgen.kinds.explorer.parameters import parameter_records
from reportgen.kinds.explorer.roster import Roster
from reportgen.model import Explorer
from reportgen.plugin import Kind, RecordSource, Results, Selection
from reportgen.tables.comparisons import compared_pairs

_TOPICS = {"adlb": "Laboratory values", "advs": "Vital signs", "adeg": "Electrocardiograms"}
_EXPLORATORY = (
    "Exploratory. These views were not planned, and among many subgroups some differences arise by chance. "
    "The numbered tables and figures are the record."
)


def compute(selection: Selection, options: ExplorerOptions) -> Iterator[Results]:
    if words := selection.restriction(of_subjects=False):
        raise InputError(
            f"an explorer shows several datasets, so its `where` can only choose subjects. Remove: {words}"
        )
    arms, counts, roster = selection.arms, selection.counts, Roster(selection)
    if roster.ids.empty:
        return
    has_events = selection.data().dataset.find("AEDECOD") is not None
    pairs = compared_pairs(selection) if has_events else []
    events = event_records(selection, roster, pairs) if has_events else None
    parameters, liver = {}, None
    for name in dict.fromkeys(options.measurements or filter(selection.has, MEASUREMENT_DATASETS)):
        try:
            found = parameter_records(selection, roster, name)
            liver = liver or liver_records(selection, roster, options.codes, name)
        except InputError as error:
            if options.measurements:
                raise
            selection.warn(f"The explorer leaves out {name.upper()}: {error.problems[0].message}")
            selection.note(f"{_TOPICS[name]} cannot be charted. The data notes say why.")
            continue
        if found:
            parameters[_TOPICS.get(name, name.upper())] = found
    if not (events or parameters):
        return
    place = arms.with_total.index
    explorer = Explorer(
        subjects=tuple(roster.ids),
        members=roster.by_arm(selection.members()).drop_duplicates(),
        groups=roster.groups,
        pairs=tuple((place(group), place(other)) for group, other in pairs if other in arms.with_total),
        coded=arms.coded,
        variables=filter_variables(selection, options.filters, roster.positions),
        events=events,
        parameters=parameters,
        liver=liver,
        facts=roster.facts,
        event_details=(
            roster.details(RecordSource(selection.data().dataset.name), events.tables["events"].index)
            if events
            else pd.DataFrame()
        ),
    )
    sizes = [(group, "N", counts[group]) for group in arms.with_total]
    yield Results(
        numbers=pd.DataFrame(sizes, columns=["arm", "statistic", "value"]),
        cautions=[_EXPLORATORY],
        medium="screen",
        blocks=[explorer],
    )


KIND = Kind(
    label="", title="Explorer", options=ExplorerOptions, compute=compute, dataset="adae", closed_only=True
)
