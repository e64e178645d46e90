"""Groups compared with the control, or under codes with one another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.clinical.selection import Selection
from reportgen.config.options import Options
from reportgen.stats.intervals import Method, difference_interval, fisher_p

DIFFERENCES = ("rd", "rd_low", "rd_high")
INTERVAL_NAMES = {"miettinen-nurminen": "Miettinen–Nurminen", "newcombe": "Newcombe", "wald": "Wald"}


def compared_pairs(selection: Selection) -> list[tuple[str, str]]:
    """Each group, and the group that it is compared with. It warns if the study file names no control."""
    arms = selection.arms
    pairs = arms.pairs()
    if pairs and arms.control is None and not arms.coded:
        selection.warn(
            f'Arms are compared with the first one, "{arms.labels[0]}". Choose it: arms: {{control: NAME}}'
        )
    if pairs and selection.members()["subject"].duplicated().any():
        selection.note(
            "Comparisons treat the groups as independent, though some subjects are in more than one."
        )
    return pairs


def references_of(pairs: Sequence[tuple[str, str]]) -> list[str]:
    """The groups that others are compared with, each once: the control, or under codes several arms."""
    return list(dict.fromkeys(reference for _, reference in pairs))


def reference_words(pairs: Sequence[tuple[str, str]]) -> str:
    """What follows "each arm minus" in a footnote."""
    references = references_of(pairs)
    return references[0] if len(references) == 1 else "the one that it is compared with"


def paired(rows: pd.DataFrame, by: Sequence[str], pairs: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """Each group's row beside that of the group that it is compared with (`versus`), whose columns end in 0."""
    rows = rows.astype({"arm": "str"})
    both = rows.merge(pd.DataFrame(pairs, columns=["arm", "versus"], dtype="str"))
    return both.merge(rows.rename(columns={"arm": "versus"}), on=[*by, "versus"], suffixes=("", "0"))


@dataclass(frozen=True)
class Comparisons:
    """What to add to every count of subjects: the risk difference with its interval, and Fisher's exact test."""

    risk_difference: bool = False
    p_values: bool = False
    interval: Method = "miettinen-nurminen"

    def __bool__(self) -> bool:
        return self.risk_difference or self.p_values

    @property
    def statistics(self) -> list[str]:
        return [*(DIFFERENCES if self.risk_difference else ()), *(["p"] if self.p_values else [])]

    def of(self, counts: pd.DataFrame, by: Sequence[str], pairs: Sequence[tuple[str, str]]) -> pd.DataFrame:
        """A row for each line of a `tally` and each pair: `by`, `arm`, `versus` and the statistics."""
        rows = paired(counts[[*by, "arm", "n", "N"]], by, pairs)
        n, size, n0, size0 = (rows[name].to_numpy(float) for name in ("n", "N", "n0", "N0"))
        found = dict.fromkeys(self.statistics, n)
        if self.risk_difference and len(rows):
            low, high = difference_interval(n, size, n0, size0, self.interval)
            with np.errstate(all="ignore"):
                found |= {"rd": 100 * (n / size - n0 / size0), "rd_low": 100 * low, "rd_high": 100 * high}
        if self.p_values and len(rows):
            found["p"] = fisher_p(n, size, n0, size0)
        return rows[[*by, "arm", "versus"]].assign(**found)

    def footnotes(self, pairs: Sequence[tuple[str, str]]) -> list[str]:
        notes = []
        if pairs and self.risk_difference:
            notes.append(
                f"Risk difference: each arm minus {reference_words(pairs)}, in percentage points, with its "
                f"{INTERVAL_NAMES[self.interval]} 95% confidence interval (CI). Intervals are descriptive, and not "
                "adjusted for the number of comparisons."
            )
        if pairs and self.p_values:
            notes.append("p-value: Fisher's exact test, two-sided, not adjusted for the number of tests.")
        return notes


class ComparisonOptions(Options):
    """Options for tables that can compare their counts between groups."""

    total: bool = True
    """Whether to add a Total column."""
    risk_difference: bool = False
    """Whether to show each group's difference from the control, with its 95% interval."""
    interval: Method = "miettinen-nurminen"
    """The method for the interval of a risk difference."""
    p_values: bool = False
    """Whether to add Fisher's exact test of each group against the control."""

    @property
    def comparisons(self) -> Comparisons:
        return Comparisons(self.risk_difference, self.p_values, self.interval)

    @property
    def uses_control(self) -> bool:
        return bool(self.comparisons)

    @property
    def keys_for_several_arms(self) -> list[str]:
        return [*super().keys_for_several_arms, *(["interval"] if self.comparisons.risk_difference else [])]

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if not self.comparisons.risk_difference:
            yield "interval", "it is that of a risk difference, and `risk_difference` is not set"
