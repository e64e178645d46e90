"""Each subject's peak liver tests, as multiples of the upper limit of normal."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reportgen.clinical.arms import Arms, whose
from reportgen.clinical.bounds import is_unsettled, with_signs
from reportgen.clinical.measurements import Series, measurements, parameter_codes
from reportgen.clinical.parameters import standard_code
from reportgen.clinical.qualifiers import numbered
from reportgen.clinical.recorded_tests import RecordedTests, recorded_tests
from reportgen.clinical.selection import Selection
from reportgen.config.fields import Settings, Words
from reportgen.config.options import SeriesOptions
from reportgen.data.dataset import Lookup
from reportgen.data.values import Packed
from reportgen.errors import InputError
from reportgen.stats.rounding import fixed, settled

BILIRUBIN_LINE = 2.0
LINES = {"aminotransferase": 3.0, "alp": 2.0}
_ALL_LINES = LINES | {"bilirubin": BILIRUBIN_LINE}
_STANDARD_CODES = {"alt": "ALT", "ast": "AST", "bilirubin": "BILI", "alp": "ALP"}
_NAMES = {"alt": "ALT", "ast": "AST", "bilirubin": "total bilirubin", "alp": "alkaline phosphatase"}
_SIDES = {"<": -2, "<=": -1, ">=": 1, ">": 2}
_RATIOS = {
    "subject": "str", "arm": "str", "test": "str", "day": float, "ratio": float, "bound": "str", "unsettled": bool,
    "baseline": float,
}  # fmt: skip


class LiverCodes(Settings):
    """The parameter codes of the liver tests, where they are not the usual ones."""

    alt: Words | None = None
    """The code of alanine aminotransferase."""
    ast: Words | None = None
    """The code of aspartate aminotransferase."""
    bilirubin: Words | None = None
    """The code of total bilirubin."""
    alp: Words | None = None
    """The code of alkaline phosphatase."""


@dataclass(frozen=True)
class LiverTests:
    """`ratios` has each post-baseline record's `subject`, `arm`, `test`, `day`, `ratio` and `baseline` ratio.

    A result such as ">2000" has its sign as `bound`, and is `unsettled` if it may lie on either side of its line.
    `lacking` says why each of alt, ast, bilirubin and alp has no ratios, if the data are the cause.
    """

    ratios: pd.DataFrame
    series: list[Series]
    lacking: dict[str, str]
    codes: dict[str, str]

    def codes_of(self, tests: Collection[str]) -> list[str]:
        """The study's parameters that are these of alt, ast, bilirubin and alp."""
        return [code for code, test in self.codes.items() if test in tests]

    @property
    def peaks(self) -> pd.DataFrame:
        """For each `subject` and `arm`: the highest `aminotransferase`, `bilirubin` and `alp`, and `alp_baseline`.

        Each peak that is a bound has its sign in a column such as `alp_bound`.
        """
        ratios, who = self.ratios, ["subject", "arm"]
        side = Packed.of(ratios["bound"]).each(lambda signs: signs.map(_SIDES).astype(float).fillna(0))
        group, ratio = numbered(*(ratios[name] for name in (*who, "test"))), ratios["ratio"].to_numpy()
        order = np.lexsort((side, ratio))
        highest = ratios.iloc[order[~pd.Index(group[order]).duplicated(keep="last")]]
        values, signs = (
            highest.set_index([*who, "test"])[name].unstack().reindex(columns=list(_ALL_LINES))
            for name in ("ratio", "bound")
        )
        baseline = ratios[ratios["test"] == "alp"].groupby(who, observed=True)["baseline"].first()
        peaks = values.join(signs.astype("str").add_suffix("_bound")).assign(alp_baseline=baseline)
        return peaks.sort_index().rename_axis(columns=None).reset_index()

    @property
    def period_notes(self) -> list[str]:
        """The footnote that says why a pool is not the sum of its arms, if a subject has results in several."""
        if not self.ratios.drop_duplicates(["subject", "arm"])["subject"].duplicated().any():
            return []
        return [
            "A subject has a point for each treatment, at the peaks of its periods. In a pool or Total the two peaks "
            "may come from different periods, so a subject may count there in another quadrant than in any arm."
        ]

    def in_groups(self, arms: Arms) -> "LiverTests":
        """The same tests, with peaks of their own in each pool and in Total."""
        return replace(self, ratios=arms.spread(self.ratios))

    def concurrent(self, peaks: pd.DataFrame, enzyme: str, window: float) -> pd.Series:
        """For these `peaks`, whether bilirubin reached its line within `window` days of the enzyme doing so."""
        ratios = self.ratios
        first = ratios[(ratios["test"] == enzyme) & (ratios["ratio"] >= LINES[enzyme])]
        then = ratios[(ratios["test"] == "bilirubin") & (ratios["ratio"] >= BILIRUBIN_LINE)]
        pairs = first[["subject", "arm", "day"]].merge(then[["subject", "day"]], on="subject")
        met = pairs.loc[(pairs["day_y"] - pairs["day_x"]).between(0, window), ["subject", "arm"]]
        return pd.Series(
            pd.MultiIndex.from_frame(peaks[["subject", "arm"]]).isin(pd.MultiIndex.from_frame(met)),
            peaks.index,
        )


def peak_texts(peaks: pd.DataFrame, name: str) -> pd.Series:
    """A column of `peaks` as it is printed, like "3.97" or ">50.00"."""
    texts = peaks[name].map(lambda value: fixed(value, 2)).astype("str")
    return with_signs(texts, peaks[f"{name}_bound"]) if f"{name}_bound" in peaks else texts


def liver_codes(selection: Selection, given: LiverCodes, dataset: str | None = None) -> dict[str, str]:
    """Which of alt, ast, bilirubin and alp each of the study's liver parameters is."""
    return _codes(selection, given, dataset, recorded_tests(selection.data(dataset).dataset))


def _codes(
    selection: Selection, given: LiverCodes, dataset: str | None, recorded: RecordedTests
) -> dict[str, str]:
    present = parameter_codes(selection, (), dataset)
    recognised, named = dict[str, str](), dict[str, str]()
    for test, standard in _STANDARD_CODES.items():
        if chosen := getattr(given, test):
            named |= dict.fromkeys(parameter_codes(selection, [chosen], dataset), test)
        else:
            recognised |= dict.fromkeys(recorded.standard_codes([standard], present), test)
    return recognised | named


def liver_tests(
    selection: Selection,
    given: LiverCodes,
    dataset: str | None = None,
    *,
    needed: Collection[str] = ("alt", "bilirubin"),
    paired: bool = True,
) -> LiverTests:
    """Any unit will do, as each value is set against its own limit. A `needed` test that is lacking is a warning.

    If the enzymes are to be `paired` with bilirubin, a study that has none is an error.
    """
    data = selection.data(dataset)
    recorded = recorded_tests(data.dataset)
    tests = _codes(selection, given, dataset, recorded)
    # A code that says bilirubin, under a name that says it is not the total, gets the warning below.
    has_code = "BILI" in map(standard_code, recorded.descriptions["code"])
    if paired and "bilirubin" not in tests.values() and not has_code and selection.study.cutoff is None:
        raise InputError(
            f"{data.dataset.title} has no total bilirubin (BILI). Name yours: codes: {{bilirubin: CODE}}"
        )
    data.require("ANRHI")
    options, want = SeriesOptions(kind=selection.options.kind), ["ANRHI", "BASE"]
    found = measurements(
        selection,
        options,
        want,
        dataset=dataset,
        parameters=list(tests),
        pool_timepoints=True,
        worst=True,
        any_unit=True,
    )
    series, parts, limited = [], [], dict[str, bool]()
    for part in found if tests else ():
        test = tests[part.code]
        if not getattr(given, test):
            own = pd.Series(recorded.are(part.records.index, _STANDARD_CODES[test]), part.records.index)
            part = part.without(~own, "of another test or specimen")
        if len(part.records):
            limited[test] = limited.get(test, False) or bool(part.records["ANRHI"].gt(0).any())
        part = part.without(~part.records["ANRHI"].gt(0), "with no upper limit")
        plotted = "aminotransferase" if test in ("alt", "ast") else test
        ratios = _ratios(recorded, part.records, plotted)
        # "<200" may be normal, and must not stand beyond the line.
        vague = ratios["bound"].isin(["<", "<="]) & (ratios["ratio"] >= _ALL_LINES[plotted])
        series.append(part.without(vague, "that [is|are] below a bound which lies beyond the line"))
        parts.append(ratios[~vague])
    lacking = {}
    for test, name in _NAMES.items() if len(data.dataset) else ():
        if test not in tests.values():
            lacking[test], remedy = f"no test is recognised as {name}", f"name it: codes: {{{test}: CODE}}"
        elif limited.get(test) is False:
            lacking[test], remedy = f"{name} has no upper limit", "say where: variables: {ANRHI: COLUMN}"
        if test in lacking and test in needed:
            selection.warn(
                f"{data.dataset.title}: {lacking[test]}, so the liver screen may miss cases. "
                f"If the data have it, {remedy}"
            )
    nothing = pd.DataFrame(columns=list(_RATIOS)).astype(_RATIOS)
    return LiverTests(pd.concat(parts or [nothing]), series, lacking, tests)


def _ratios(recorded: RecordedTests, records: pd.DataFrame, test: str) -> pd.DataFrame:
    ratio = pd.Series(settled(records["AVAL"] / records["ANRHI"]), records.index)
    # The baseline may be from another laboratory, with another unit and limit.
    rows, data = recorded.baseline_rows(records.index), Lookup(recorded.dataset)
    limit = data.at("ANRHI", rows).set_axis(records.index)
    base = records["BASE"].fillna(data.at("AVAL", rows).set_axis(records.index).where(rows != records.index))
    return whose(records).assign(
        test=test,
        day=records["ADY"],
        ratio=ratio,
        bound=records["bound"],
        unsettled=is_unsettled(ratio, records["bound"], ">=", _ALL_LINES[test]),
        baseline=base / limit.where(limit > 0, records["ANRHI"]),
    )
