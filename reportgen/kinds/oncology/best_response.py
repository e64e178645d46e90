"""The kind `best_response`."""

from collections.abc import Iterator

import pandas as pd

from reportgen.kinds.oncology.assessments import subjects_of
from reportgen.kinds.oncology.options import ResponseOptions
from reportgen.kinds.oncology.responses import (
    LABELS,
    NEITHER,
    NOT_ASSESSED,
    RESPONSES,
    best_responses,
    read_responses,
)
from reportgen.plugin import (
    ComparisonOptions,
    InputError,
    Kind,
    RecordSource,
    Results,
    Selection,
    SummaryTable,
    VariableName,
)

_RATES = {"Objective response": RESPONSES, "Disease control": (*RESPONSES, "SD", NEITHER)}
_ASSESSMENTS = RecordSource(
    columns={"best": "Best response", "day": "Day", "visit": "Visit", "response": "Overall response"},
    note="A line is an assessment after baseline, including any after the first progression.",
)


class BestResponseOptions(ResponseOptions, ComparisonOptions):
    """Best overall response, with the rates of response and of disease control and their exact intervals."""

    parameter: VariableName | None = None
    """The code (PARAMCD) of the best response, or of the overall response to derive it from. By default it is
    recognised by its code or name."""


def compute(selection: Selection, options: BestResponseOptions) -> Iterator[Results]:
    subjects = subjects_of(selection, options)
    found = read_responses(selection, subjects, options.evaluator, parameter=options.parameter)
    if found.empty:
        if len(records := selection.records(["PARAMCD"])) and not (options.parameter or found.evaluator):
            known = ", ".join(sorted(records["PARAMCD"].dropna().unique())[:20])
            raise InputError(
                f"no parameter is known as a best or an overall response. Give `parameter` one of: {known}."
            )
        return
    best, confirmed = best_responses(selection, options, subjects, found, named=bool(options.parameter))
    subjects["level"] = best.array
    neither = best.eq(NEITHER).any()
    levels = [level for level in LABELS if neither or level != NEITHER]
    assessed = subjects[["subject", "arm", "level"]].merge(found.overall, how="left", on="subject")
    assessed = assessed.assign(best=assessed["level"].map(LABELS), response=assessed["response"].map(LABELS))
    table = SummaryTable(selection, total=options.total, comparisons=options.comparisons, source=_ASSESSMENTS)
    table.count(assessed, ["level"], every=pd.DataFrame({"level": levels}))
    table.heading("Best confirmed response" if confirmed else "Best overall response")
    for level in levels:
        table.row(LABELS[level], {"level": level}, indent=1)
    for label, counted in _RATES.items():
        keys = {"level": label}
        counts = table.count(assessed[assessed["level"].isin(counted)], keys=keys)
        table.add_intervals(counts, [], "clopper-pearson", keys=keys)
        table.row(label, keys, strong=True)
        table.row("95% CI", keys, "{pct_low:%}, {pct_high:%}", indent=1)
    yield Results(
        numbers=table.numbers,
        subtitle=found.evaluator,
        footnotes=[
            f"Percentages are of all subjects in the column head, also those under {LABELS[NOT_ASSESSED]}.",
            "Objective response: a complete or partial response. Disease control: that, or stable disease"
            f"{', or non-CR/non-PD in a subject with no target lesions' if neither else ''}. CI: exact "
            "(Clopper–Pearson) confidence interval.",
            *table.footnotes,
        ],
        blocks=[table.table("Subjects, n (%)")],
    )


KIND = Kind(
    label="Table",
    title=lambda options: f"Best {'confirmed' if options.confirmed else 'overall'} response",
    options=BestResponseOptions,
    compute=compute,
    dataset="adrs",
    landscape=lambda options: bool(options.comparisons),
)
