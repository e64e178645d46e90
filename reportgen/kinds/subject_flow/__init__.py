"""The kind `subject_flow`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from reportgen.kinds.subject_flow.diagram import OTHER_REASONS, figure_of, fit, gathered, reasons_of
from reportgen.kinds.subject_flow.layout import Diagram
from reportgen.kinds.subject_flow.options import FlowOptions
from reportgen.kinds.subject_flow.stages import SCREENING, TREATMENT, FlowStage, stages
from reportgen.model import Block
from reportgen.plugin import TOTAL, Kind, RecordSource, Results, Selection, SubColumn, SummaryTable

_HEADINGS = {SCREENING: "Screening and enrolment"}
_REASONS = RecordSource(columns={"reason": "Reason"})


@dataclass(kw_only=True)
class Flow(Results):
    diagrams: list[Diagram]


def compute(selection: Selection, options: FlowOptions) -> Iterator[Flow]:
    if not (found := stages(selection, options)):
        return
    rows = {stage.name: stage.rows for stage in found}
    screened, randomised = rows["screened"], rows["randomised"]
    assert randomised is not None
    table, heading = SummaryTable(selection), ""

    def count(stage: FlowStage, own: pd.DataFrame, reason: str = "") -> dict[str, str]:
        """Counts these subjects, and gives the keys of their row."""
        keys = {"stage": stage.name, "reason": reason}
        if stage.block != SCREENING:
            table.count(own, keys=keys, out_of=randomised, source=stage.source)
            return keys
        # Those who were only screened have no arm.
        own = own.sort_values("subject")
        subjects = _REASONS.subjects(own) if "reason" in own else tuple(own["subject"])
        total = {"arm": TOTAL, "n": len(own), "subjects": [subjects]}
        size = float("nan") if screened is None else len(screened)
        table.add(pd.DataFrame(total).assign(N=size), [], ["n", "N", "pct"], keys=keys)
        return keys | ({"arm": TOTAL} if TOTAL not in table.groups else {})

    for stage in found:
        block = SCREENING if stage.name == "randomised" else stage.block
        if block != heading:
            table.heading(_HEADINGS.get(heading := block, block))
        if stage.rows is None:
            table.not_collected(stage.label, 1)
            continue
        shows = "{n}" if stage.name in ("screened", "randomised") else "{n} ({pct:%})"
        table.row(stage.label, count(stage, stage.rows), shows, indent=1 + stage.within)
        for reason in reasons_of(stage):
            table.row(reason, count(stage, stage.rows[stage.rows["reason"].eq(reason)], reason), indent=2)
    fitted = fit(selection, found, options.orientation or "portrait")
    shortened = {stage: rest for stage in found if (rest := gathered(stage, fitted.reasons))}
    for stage, rest in shortened.items() if fitted.reasons else ():
        assert stage.rows is not None
        count(stage, stage.rows[stage.rows["reason"].isin(rest)], f"({OTHER_REASONS.lower()} in the diagram)")
    sizes = selection.arms.sizes(randomised)
    yield Flow(
        numbers=table.numbers,
        footnotes=_footnotes(found, bool(shortened)),
        blocks=[table.table("Subjects, n (%)", [SubColumn(missing="")], sizes=sizes)],
        diagrams=fitted.diagrams,
    )


def _footnotes(found: Sequence[FlowStage], is_shortened: bool) -> list[str]:
    notes = [
        "N: the subjects assigned to an arm. Percentages are of those screened in the first block, and of N after it."
    ]
    if any(stage.block == TREATMENT and stage.rows is not None for stage in found):
        notes.append(
            "Treatment accounts for those who were treated, and Study for all in the arm. In follow-up: off treatment, "
            "and still in the study."
        )
    return [
        *notes,
        *(["The diagram has no room for every reason. The table has them all."] if is_shortened else []),
    ]


def present(results: Flow, selection: Selection, options: FlowOptions) -> list[Block]:
    return [*(figure_of(selection, diagram) for diagram in results.diagrams), *results.blocks]


KIND = Kind(
    label="Figure",
    title="Flow of subjects",
    options=FlowOptions,
    compute=compute,
    present=present,
    landscape=False,
)
