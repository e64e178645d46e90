"""Groups measurements by age, where a study has no visits."""

from dataclasses import replace

import numpy as np

from reportgen.clinical.arms import member_keys
from reportgen.data.values import as_number
from reportgen.kinds.growth_chart.options import GrowthOptions
from reportgen.plugin import Selection, Series
from reportgen.stats.units import DAYS

_MONTHS = np.array([0, 1, 2, 3, 4, 6, 9, 12, 15, 18, 21, *range(24, 1201, 6)])
_RULE = (
    "There are no visits, so each measurement counts at the nearest of these ages: birth, 1, 2, 3, 4 and 6 months, "
    "every 3 months up to 2 years, then every 6 months. A child's measurement nearest to that age is used."
)


def in_age_windows(selection: Selection, options: GrowthOptions, series: Series) -> Series:
    """If the visits are ages that the children do not share, the series with a record a child and window."""
    rows = series.records
    if options.of_children or options.visits or not as_number(rows["visit"]).eq(rows["age"]).all():
        return series
    everyone = selection.whole.records(want=["AVISIT"])
    if not everyone["AVISIT"].nunique() > 1.5 * everyone.groupby("subject")["AVISIT"].nunique().max():
        return series
    series = series.without(rows["age"] < 0, "with an age below zero")
    rows, days = series.records, _MONTHS * DAYS["months"]
    nearest = np.searchsorted((days[1:] + days[:-1]) / 2, rows["age"])
    rows = rows.assign(visit=[_name(months) for months in _MONTHS[nearest]])
    closest_first = rows.iloc[np.lexsort((rows["age"], np.abs(rows["age"] - days[nearest])))]
    further = closest_first.duplicated([*member_keys(rows), "visit"]).reindex(rows.index)
    windowed = replace(series, records=rows, visits=tuple(map(_name, np.unique(_MONTHS[nearest]))))
    return windowed.without(further, "that share[s|] an age window with a nearer one").noting(_RULE)


def _name(months: int) -> str:
    return f"About {months} {'month' if months == 1 else 'months'}" if months else "About birth"
