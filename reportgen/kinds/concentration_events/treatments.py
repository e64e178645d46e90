"""Finds the period, the treatment and the arm of every sample, as the output's `arms` and `period` ask.

The study's `Periods` are used where they exist. They are not enough: a study of one period has none, and a profile
may be of a period that has only a name, such as "Fed".
"""

import pandas as pd

from reportgen.clinical.periods.sources import period_numbers
from reportgen.data.dataset import Lookup
from reportgen.plugin import Selection, as_text


def period_names(data: Lookup) -> pd.Series:
    """Each record's period as the data word it, which need not be a number."""
    named = as_text(data.maybe("APERIOD")).fillna(data.texts("APERIOD"))
    return named if named.notna().any() else as_text(data.maybe("APERIODC"))


def period_variable(data: Lookup, numbers: pd.Series, pattern: str, like: pd.Series) -> pd.Series:
    """The subject-level variable of each record's period: for the pattern TRxxSDTM, TR02SDTM in period 2."""
    values, subjects = like.mask(pd.Series(True, like.index)), data.dataset.study.subjects
    for number in numbers.dropna().unique():
        name = pattern.replace("xx", f"{int(number):02}")
        # TRT01A is also the standard name of the arm, which in a crossover is the sequence.
        if name in subjects.columns and not (column := subjects.table.column(name)).blank:
            found = column.take(data.dataset.positions).values
            values = values.mask(numbers.eq(number), as_text(found) if like.dtype == "str" else found)
    return values


def sample_keys(selection: Selection) -> tuple[pd.DataFrame, bool]:
    """The keys of each record of the whole dataset, and whether more is known of its treatment than the arm.

    `period` is the period in words, and `number` its number. `given` is the treatment that was given, and
    `treatment` the one that is shown, which under `arms: planned` is the planned one. A record that is `early`
    has a date in the period before that of its reference dose.
    """
    data, study, allocation = selection.data(), selection.study, selection.allocation
    subject = pd.Series(study.ids.array.take(data.dataset.positions, allow_fill=True))
    number, early = _numbers(selection)
    period = period_names(data)
    if allocation.by_period:
        period = period.fillna(as_text(number))
        arm = as_text(_in_period(data, allocation.members, "arm", number))
    else:
        located = allocation.locate(data.dataset, selection.warn)
        arm = as_text(pd.Series(allocation.members["arm"].array.take(located, allow_fill=True)))

    def treatments(basis: str) -> pd.Series:
        recorded = as_text(data.maybe("TRTP" if basis == "planned" else "TRTA"))
        names = recorded.fillna(_scheduled(selection, number, basis))
        return names.fillna(names.groupby([subject, period], dropna=False).transform("first"))

    chosen = selection.options.shared("arms")
    given = treatments("actual")
    shown = treatments("planned") if chosen and chosen.variable and allocation.basis == "planned" else given
    if selection.options.shared("period") == "all" and allocation.basis and study.periods:
        arm = shown.fillna(arm)
    keys = pd.DataFrame({"subject": subject, "arm": arm, "period": period, "number": number, "early": early})
    return keys.assign(treatment=shown.fillna(arm), given=given.fillna(arm)), bool(shown.notna().any())


def _numbers(selection: Selection) -> tuple[pd.Series, pd.Series]:
    """The period that each record names. If it names none and periods matter, its date or its dose tells."""
    data, periods = selection.data(), selection.study.periods
    named = period_numbers(data)
    if not (periods and (periods.changes_treatment or selection.allocation.by_period)):
        return named, pd.Series(False, named.index)
    placed = pd.Series(selection.study.periods_of(data.dataset), dtype=float)
    # By its date alone, a sample up to the day of a period's first dose lies in the washout before it.
    dose, starts = data.maybe("PCRFTDT"), pd.Series(float("nan"), named.index)
    for number in periods.numbers:
        opens = dose.eq(_in_period(data, periods.rows, "first_dose", pd.Series(number, named.index)))
        starts = starts.mask(opens, number)
    early = named.isna() & (starts > placed)
    return named.fillna(placed.mask(early, starts)), early


def _scheduled(selection: Selection, numbers: pd.Series, basis: str) -> pd.Series:
    """The treatment of each record's period. Where the data name none for the period, it is missing."""
    data, periods = selection.data(), selection.study.periods
    if periods and (known := periods.rows[~periods.rows["assumed"]])["period"].gt(1).any():
        return _in_period(data, known, basis, numbers)
    names = pd.Series(index=numbers.index, dtype="str")
    for pattern in ["TRTxxP"] if basis == "planned" else ["TRTxxA", "TRTxxP"]:
        names = names.fillna(period_variable(data, numbers, pattern, names))
    return names


def _in_period(data: Lookup, rows: pd.DataFrame, column: str, numbers: pd.Series) -> pd.Series:
    """For each record, a column of rows that are by subject and period."""
    wanted = pd.MultiIndex.from_arrays([data.dataset.positions, numbers.fillna(0).astype(int)])
    return rows.set_index(["position", "period"])[column].reindex(wanted).reset_index(drop=True)
