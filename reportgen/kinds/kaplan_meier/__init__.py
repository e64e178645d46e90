"""The kind `kaplan_meier`."""

from reportgen.kinds.kaplan_meier.chart import figure
from reportgen.kinds.kaplan_meier.estimates import Estimates, compute
from reportgen.kinds.kaplan_meier.options import SurvivalOptions
from reportgen.model import Block
from reportgen.plugin import Kind, Selection

_DATASETS = {
    "parameter": "adtte",
    "adverse_event": "adae",
    "discontinuation": "adsl",
    "treatment_discontinuation": "adsl",
    "last_record": "adsl",
}
_TITLES = {
    "parameter": "Time to event",
    "adverse_event": "Time to first treatment-emergent adverse event",
    "discontinuation": "Time to discontinuation from the study",
    "treatment_discontinuation": "Time to discontinuation of treatment",
    "last_record": "Time to the last record",
}


def present(results: Estimates, selection: Selection, options: SurvivalOptions) -> list[Block]:
    sizes = results.summary.set_index("arm")["N"].to_dict()
    return [figure(results, selection, options), results.table.table("Subjects", sizes=sizes)]


def _title(options: SurvivalOptions) -> str:
    chosen = options.terms or options.reasons or options.query_names
    named = f": {', '.join(chosen)}" if len(chosen) <= 3 else ", as chosen in the footnote"
    return _TITLES[options.source] + (named if chosen else "")


KIND = Kind(
    label="Figure",
    title=_title,
    options=SurvivalOptions,
    compute=compute,
    present=present,
    dataset=lambda options: _DATASETS[options.source],
    steps=("arm",),
)
