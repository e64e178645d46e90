"""The table of each drug's doses."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from reportgen.clinical.checks.check import caution_of
from reportgen.clinical.checks.doses import MISDOSED
from reportgen.clinical.dose_intensity import DAYS_OF_GRACE, LEAST_REDUCTION, Regimen, courses
from reportgen.clinical.follow_up import Unit, unit_note
from reportgen.plugin import RecordSource, Results, Selection, SummaryTable
from reportgen.stats.rounding import settled
from reportgen.stats.units import DAYS

_SHOWN = ["n", "mean", "sd", "median", "min", "max"]
_LOW_INTENSITY = 80
_NOTES = (
    "Duration: from the first dose until the next one was due after the last, given or withheld. Dose intensity: "
    "the cumulative dose divided by that time.",
    "Relative dose intensity: the cumulative dose as a percentage of what was planned for that time. The plan is the "
    "regimen's dose, or else the planned dose of the records, or else the subject's first dose.",
    f"Reduction: a dose more than {LEAST_REDUCTION:.0%} below the one before, unless it was planned. Interruption or "
    f"delay: a dose of zero, a missed daily dose, or a weekly or rarer one more than {DAYS_OF_GRACE} days late.",
    "Counts are n/N (%), of the subjects who had the drug and for whom the row can be told. A column is blank "
    "under a drug that none of its subjects had. SD: standard deviation.",
)


def dose_table(
    selection: Selection, regimens: Mapping[str, Regimen], unit: Unit, total: bool
) -> Iterator[Results]:
    found = courses(selection, regimens)
    if found.empty:
        return
    caution_of(selection, MISDOSED)
    table = SummaryTable(selection, total=total)
    for drug, own in found.groupby("drug"):
        subjects = _by_subject(table.arms.spread(own), unit)
        amount, about = own["unit"].iloc[0], {"drug": drug}
        table.heading(drug)
        table.count_row("Subjects who had it", subjects, about | {"variable": "treated"}, indent=1)
        had = set(subjects["arm"])
        row = partial(table.row, not_of=[group for group in table.groups if group not in had])
        measures = {
            "duration": f"Duration ({unit})",
            "cumulative_dose": f"Cumulative dose ({amount})" if amount else "Cumulative dose",
            "dose_intensity": f"Dose intensity ({amount} per {unit[:-1]})".replace("( ", "("),
            "relative_dose_intensity": "Relative dose intensity (%)",
        }
        for name, label in measures.items():
            if subjects[name].notna().any():
                keys, decimals = about | {"variable": name}, 1 if subjects[name].median() >= 1 else 3
                table.describe(
                    subjects, name, keys=keys, statistics=_SHOWN, source=RecordSource(columns={name: label})
                )
                row(f"{label}, n", keys, "{n}", indent=1)
                row("Mean (SD)", keys, f"{{mean:{decimals}}} ({{sd:{decimals}}})", indent=2)
                row("Median", keys, f"{{median:{decimals}}}", indent=2)
                row("Min, max", keys, f"{{min:{decimals}}}, {{max:{decimals}}}", indent=2)
        counts = {
            "low_intensity": f"Relative dose intensity below {_LOW_INTENSITY}%",
            "reduced": "Dose reduction",
            "interrupted": "Interruption or delay",
        }
        for name, label in counts.items():
            if len(known := subjects.dropna(subset=name)):
                table.count(known[known[name] > 0], keys=about | {"variable": name}, out_of=known)
                row(label, about | {"variable": name}, indent=1, out_of=True)
    yield Results(numbers=table.numbers, footnotes=[*_NOTES, *unit_note(unit)], blocks=[table.table("Drug")])


def _by_subject(found: pd.DataFrame, unit: Unit) -> pd.DataFrame:
    """A subject who was in a group for several periods has their sum."""
    names = ["amount", "days", "planned", "reduced", "interrupted"]
    sums = found.groupby(["arm", "subject"], observed=True)[names].sum(skipna=False).reset_index()
    relative = pd.Series(settled(100 * sums["amount"] / sums["planned"]))
    return sums.assign(
        duration=sums["days"] / DAYS[unit],
        cumulative_dose=sums["amount"],
        dose_intensity=sums["amount"] / sums["days"] * DAYS[unit],
        relative_dose_intensity=relative,
        low_intensity=(relative < _LOW_INTENSITY).astype(float).where(relative.notna()),
    )
