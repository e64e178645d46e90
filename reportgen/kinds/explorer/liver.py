"""Each subject's peak liver tests, R ratio and path."""

import pandas as pd

from reportgen.clinical.checks.values import implausible_cautions
from reportgen.clinical.liver import BILIRUBIN_LINE, LINES, LiverCodes, LiverTests, liver_codes, liver_tests
from reportgen.clinical.measurements import shared_footnotes
from reportgen.kinds.explorer.roster import Roster
from reportgen.model.explorer import RecordSet
from reportgen.plugin import Selection
from reportgen.stats.rounding import settled

_WHO = ["subject", "arm"]
_PLOTTED = {"aminotransferase": "enzyme", "bilirubin": "bilirubin"}
_NOTES = (
    "Peaks are each subject's highest values after baseline, unscheduled ones too, and need not be of the same day. "
    "ULN: upper limit of normal. A peak on a line counts as beyond it. A quadrant is a screen, not a diagnosis. "
    "Percentages are of the subjects plotted. A peak that is a bound (< or >) is drawn at that bound.",
    "A multiple of baseline is the value over the subject's baseline of the same test, each as a multiple of its ULN.",
    "R ratio: ALT over alkaline phosphatase, each as a multiple of its ULN, on the first day of the highest ALT. "
    "5 or more suggests hepatocellular injury, and 2 or less cholestatic injury.",
)


def liver_records(selection: Selection, roster: Roster, given: LiverCodes, dataset: str) -> RecordSet | None:
    """Nothing, unless the dataset has bilirubin and an aminotransferase, with their upper limits."""
    present = set(liver_codes(selection, given, dataset).values())
    if "bilirubin" not in present or not present & {"alt", "ast"} or not selection.data(dataset).has("ANRHI"):
        return None
    tests = liver_tests(selection, given, dataset)
    if tests.ratios.empty:
        return None
    ratios = tests.ratios
    of_baseline = ratios.assign(
        ratio=settled(ratios["ratio"] / ratios["baseline"].where(ratios["baseline"] > 0))
    )
    r_ratios, tables = _r_ratios(tests, selection), {}
    for name, own in (("uln", ratios), ("baseline", of_baseline.dropna(subset="ratio"))):
        tables[name] = _peaks(roster, LiverTests(own, [], {}, {}), r_ratios)
        tables[f"{name}Paths"] = _paths(roster, own)
    notes = [
        *_NOTES,
        *tests.period_notes,
        *(f"Not screened: {why}." for why in tests.lacking.values()),
        *shared_footnotes(tests.series),
    ]
    cautions = implausible_cautions(selection, tests.codes_of(["alt", "ast", "bilirubin"]), dataset)
    lines = {"enzyme": LINES["aminotransferase"], "bilirubin": BILIRUBIN_LINE}
    return RecordSet("liver", "Liver", tables, {"lines": lines}, tuple(notes), tuple(cautions))


def _peaks(roster: Roster, tests: LiverTests, r_ratios: pd.DataFrame) -> pd.DataFrame:
    """A subject who lacks one of the two tests stays, so that the page can say how many it does not plot."""
    if tests.ratios.empty:
        return pd.DataFrame(columns=["subject", "group", "enzyme", "bilirubin"])
    peaks = tests.in_groups(roster.arms).peaks.astype({"arm": "str"}).merge(r_ratios, how="left", on=_WHO)
    return roster.by_group(peaks).assign(
        **{name: peaks[test] for test, name in _PLOTTED.items()},
        **{f"{name}Bound": peaks[f"{test}_bound"] for test, name in _PLOTTED.items()},
        r=peaks["r"],
    )


def _r_ratios(tests: LiverTests, selection: Selection) -> pd.DataFrame:
    """There is none if that day has no alkaline phosphatase, or if either result is a bound."""
    ratios, codes = tests.ratios, tests.codes_of(["alt"])
    rows = [row for series in tests.series if series.code in codes for row in series.records.index]
    alt = selection.arms.spread(ratios[ratios.index.isin(rows)])
    alt = alt.sort_values(["ratio", "day"], ascending=[False, True]).drop_duplicates(_WHO)
    alp = ratios[ratios["test"].eq("alp") & ratios["bound"].isna() & ratios["ratio"].gt(0)]
    same_day = alp.groupby(["subject", "day"])["ratio"].max().rename("alp").reset_index()
    both = alt[alt["bound"].isna()].merge(same_day, on=["subject", "day"])
    return both[_WHO].astype({"arm": "str"}).assign(r=settled(both["ratio"] / both["alp"]))


def _paths(roster: Roster, ratios: pd.DataFrame) -> pd.DataFrame:
    """Each day's highest results, in order of day."""
    own = ratios[ratios["test"].isin(_PLOTTED) & ratios["day"].notna()].sort_values("ratio", kind="stable")
    keys = ["subject", "day"]
    days = own.drop_duplicates(keys)[[*keys, "arm"]]
    for test, name in _PLOTTED.items():
        highest = own[own["test"].eq(test)].drop_duplicates(keys, keep="last")[[*keys, "ratio", "bound"]]
        days = days.merge(
            highest.rename(columns={"ratio": name, "bound": f"{name}Bound"}), how="left", on=keys
        )
    days = days.sort_values(keys)
    return roster.by_arm(days).join(days.drop(columns=_WHO))
