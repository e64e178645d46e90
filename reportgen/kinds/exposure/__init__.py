"""The kind `exposure`."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd
from pydantic import PositiveFloat

from reportgen.clinical.checks.check import caution_of
from reportgen.clinical.checks.doses import MISDOSED
from reportgen.clinical.dose_intensity import Regimen
from reportgen.clinical.follow_up import Unit, unit_note
from reportgen.clinical.footnotes import counted
from reportgen.config.fields import Words
from reportgen.data.ordering import MISSING
from reportgen.kinds.exposure.doses import dose_table
from reportgen.plugin import (
    ComparisonOptions,
    Kind,
    Many,
    RecordSource,
    Results,
    Selection,
    SummaryTable,
    left_out,
    treatment_days,
)
from reportgen.stats.rounding import plain, precision, settled
from reportgen.stats.units import DAYS
from reportgen.tables.formats import COUNT_NOTE, SUMMARY_NOTE

_VARIABLE = "TRTDURD"
_USUAL: dict[Unit, tuple[float, ...]] = {
    "days": (2, 7, 14, 28, 84, 168, 365, 730, 1095, 1825),
    "weeks": (1, 2, 4, 12, 24, 52, 104, 156, 260),
    "months": (1, 3, 6, 12, 24, 36, 60),
    "years": (0.25, 0.5, 1, 2, 3, 5),
}
_MOST_USUAL = 5


class ExposureOptions(ComparisonOptions):
    """Duration of treatment: summary statistics, subjects by duration, and person-years. Or the doses of each drug."""

    unit: Unit = "days"
    """The unit of the durations shown, and of `breaks`."""
    breaks: Many[PositiveFloat] = ()
    """The durations at which a category begins, such as [28, 84, 168]. By default, standard durations are used,
    as far as the data reach."""
    cumulative: bool = True
    """Whether the categories are cumulative, as in "at least 28 days", or each run from one break to the
    next."""
    doses: bool = False
    """Whether to show each drug's cumulative dose, dose intensity, reductions and interruptions, from ADEX or EX."""
    regimens: dict[Words, Regimen] = {}
    """The dosing cycle of each drug whose records give no frequency, such as {Gemcitabine: {cycle: 21, days:
    [1, 8]}}."""

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if self.doses:
            yield from (
                (key, "with `doses`, subjects are not counted by duration")
                for key in ("breaks", "cumulative", "risk_difference", "p_values", "interval")
            )
        else:
            yield "regimens", "only dose intensity needs them, and `doses` is not set"


def compute(selection: Selection, options: ExposureOptions) -> Iterator[Results]:
    if options.doses:
        yield from dose_table(selection, options.regimens, options.unit, options.total)
        return
    members = selection.members().assign(days=treatment_days(selection))
    if members.empty:
        return
    caution_of(selection, MISDOSED)
    table = SummaryTable(
        selection,
        total=options.total,
        comparisons=options.comparisons,
        keys={"variable": _VARIABLE, "level": ""},
    )
    heading = f"Duration of treatment ({options.unit})"
    unknown = members.loc[members["days"].isna(), "subject"].nunique()
    if members["days"].isna().all():
        table.not_collected(heading)
        note = "No subject has a duration of treatment (TRTDURD), or the dates of both first and last dose."
        yield Results(footnotes=[note], blocks=[table.table("Exposure")])
        return
    # Those who were never dosed have no duration to give.
    dosed = selection.members(want=["SAFFL"])["SAFFL"].ne("N")
    if lacking := members.loc[members["days"].isna() & dosed, "subject"].nunique():
        selection.warn(
            f"{counted(lacking, 'subject has', 'subjects have')} no duration of treatment, and so no exposure. Give "
            "them whole dates of their first and last dose, in that order."
        )
    # A subject who was in a group for several periods has their sum.
    subjects = (
        table.arms.spread(members)
        .groupby(["arm", "subject"], observed=True)["days"]
        .sum(min_count=1)
        .reset_index()
    )
    subjects["duration"] = subjects["days"] / DAYS[options.unit]
    decimals = precision(members["days"]) if options.unit == "days" else 1
    source = RecordSource(columns={"duration": f"Duration ({options.unit})"})
    summary = table.describe(subjects, "duration", source=source)
    whole = settled((summary["mean"] * summary["n"]).fillna(0))
    summary = summary.assign(sum=whole, person_years=whole * DAYS[options.unit] / DAYS["years"])
    table.add(summary, [], ["sum", "person_years"])
    table.heading(heading)
    table.summary_rows({}, decimals)
    table.heading("Subjects by duration")
    for label, chosen in _categories(subjects["duration"], options).items():
        table.count_row(label, subjects[chosen], {"level": label}, indent=1, source=source)
    table.heading("Total exposure")
    table.row(f"Person-{options.unit}", {}, f"{{sum:{decimals}}}", indent=1)
    if options.unit != "years":
        table.row("Person-years", {}, "{person_years:1}", indent=1)
    yield Results(
        numbers=table.numbers,
        footnotes=[
            "The duration of treatment runs from the first dose to the last, both days included. Person-years: "
            "the sum of the days, divided by 365.25.",
            *unit_note(options.unit),
            f"{SUMMARY_NOTE} {COUNT_NOTE}",
            *table.footnotes,
            *left_out([(unknown, "with no known duration")], "Subjects"),
        ],
        facts=[
            table.fact("Exposure", f"Median {options.unit} of treatment", {}, "{median:1}"),
            table.fact("Exposure", "Person-years", {}, "{person_years:1}"),
        ],
        blocks=[table.table("Exposure")],
    )


def _categories(durations: pd.Series, options: ExposureOptions) -> dict[str, pd.Series]:
    values = pd.Series(settled(durations), durations.index)
    usual = _USUAL[options.unit]
    bounds = (
        sorted(set(options.breaks)) or [b for b in usual if b <= values.max()][-_MOST_USUAL:] or [usual[0]]
    )

    def words(bound: float) -> str:
        return f"{plain(bound)} {options.unit[:-1] if bound == 1 else options.unit}"

    found = {f"<{words(bounds[0])}": values < bounds[0]}
    if options.cumulative:
        found |= {f"≥{words(bound)}": values >= bound for bound in bounds}
    else:
        found |= {f"{plain(a)} to <{words(b)}": (values >= a) & (values < b) for a, b in pairwise(bounds)}
        found[f"≥{words(bounds[-1])}"] = values >= bounds[-1]
    return found | ({MISSING: values.isna()} if values.isna().any() else {})


KIND = Kind(
    label="Table",
    title=lambda options: (
        "Dose intensity, reductions and interruptions"
        if options.doses
        else "Duration of exposure to study treatment"
    ),
    options=ExposureOptions,
    compute=compute,
    dataset=lambda options: "adex" if options.doses else "adsl",
    landscape=False,
    closed_only=lambda options: options.doses,
)
