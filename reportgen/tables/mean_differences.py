"""Groups' means compared with the control's, or under codes with one another."""

from collections.abc import Sequence

import pandas as pd

from reportgen.stats.summaries import mean_difference
from reportgen.tables.comparisons import paired, reference_words

MEAN_DIFFERENCES = ("difference", "difference_se", "difference_low", "difference_high", "df")


def mean_differences(
    summary: pd.DataFrame, by: Sequence[str], pairs: Sequence[tuple[str, str]]
) -> pd.DataFrame:
    """A row for each line of what `describe` gave and each pair: `by`, `arm`, `versus` and MEAN_DIFFERENCES."""
    rows = paired(summary[[*by, "arm", "mean", "se", "n"]], by, pairs)
    found = mean_difference(*(rows[name] for name in ("mean", "se", "n", "mean0", "se0", "n0")))
    return rows[[*by, "arm", "versus"]].assign(**found)


def mean_difference_footnotes(pairs: Sequence[tuple[str, str]]) -> list[str]:
    """The footnote that gives the method, or none if no groups are compared."""
    if not pairs:
        return []
    return [
        f"Difference: each arm minus {reference_words(pairs)}, with its 95% confidence interval (CI) by Welch's t "
        "method, which allows unequal variances. It is not adjusted for baseline, for missing values or for the "
        "number of comparisons."
    ]
