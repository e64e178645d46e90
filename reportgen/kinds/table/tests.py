"""Tests across the arms of a `table`."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np
import pandas as pd

from reportgen.kinds.table.options import OF_VALUES, TableRow
from reportgen.plugin import Selection
from reportgen.stats import group_tests

_NAMES = {
    "anova": "one-way analysis of variance",
    "kruskal": "Kruskal–Wallis test",
    "chi-square": "Pearson's chi-square test, uncorrected",
    "fisher": "Fisher's exact test",
    "cmh-general": "Cochran–Mantel–Haenszel test of general association",
    "cmh-row-means": "Cochran–Mantel–Haenszel test of row mean scores",
    "cmh-correlation": "Cochran–Mantel–Haenszel test of correlation",
}
STRATUM = "_stratum"


def method(selection: Selection, row: TableRow, dataset: str | None) -> str:
    """Like "Fisher's exact test", for a footnote."""
    strata = " and ".join(selection.data(dataset).label(name) for name in row.strata)
    return _NAMES[str(row.test)] + (f", stratified by {strata}" if strata else "")


def p_value(
    selection: Selection, row: TableRow, label: str, rows: pd.DataFrame, levels: Sequence[str]
) -> float:
    """`rows` have `level`, STRATUM and, for a number, `value`. Pools and Total take no part in a test."""
    arms = selection.arms
    rows = rows[rows["arm"].isin(arms.labels)].dropna(subset=["level", STRATUM])
    if row.test not in OF_VALUES:
        rows = rows.drop_duplicates(["subject", "arm", "level", STRATUM])
    if rows["subject"].duplicated().any():
        selection.warn(
            f'"{label}" has no p-value, as a test needs one value for each subject, and some have several. Keep one '
            "with `where`, `split` or `period`."
        )
        return math.nan
    if row.test == "cmh-correlation" and arms.coded:
        selection.warn(
            f'"{label}" has no p-value, as cmh-correlation needs the order of the arms, which codes hide.'
        )
        return math.nan
    arm = pd.Index(arms.labels).get_indexer(rows["arm"].astype("str"))
    if row.test in OF_VALUES:
        return (group_tests.anova_p if row.test == "anova" else group_tests.kruskal_p)(rows["value"], arm)
    stratum, level = pd.factorize(rows[STRATUM])[0], pd.Index(levels).get_indexer(rows["level"])
    counts = np.zeros((stratum.max(initial=0) + 1, len(arms.labels), len(levels)))
    np.add.at(counts, (stratum, arm, level), 1)
    if row.test in ("chi-square", "fisher"):
        return (group_tests.chi_square_p if row.test == "chi-square" else group_tests.fisher_exact_p)(
            counts[0]
        )
    # Numbers are their own scores, and other categories score 1, 2, 3 and so on in the order shown.
    scores = rows.groupby("level")["value"].first().reindex(levels).fillna(0) if "value" in rows else None
    kind = cast("group_tests.CmhKind", str(row.test).removeprefix("cmh-"))
    return group_tests.cmh_p(counts, kind, column_scores=scores)
