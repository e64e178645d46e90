"""Each subject's quadrant, and the subjects in each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.charts.sampling import thinned
from reportgen.clinical.checks.values import implausible_cautions
from reportgen.clinical.footnotes import stated
from reportgen.clinical.liver import BILIRUBIN_LINE, LINES, LiverTests, liver_tests, peak_texts
from reportgen.clinical.measurements import shared_footnotes
from reportgen.data.ordering import is_among
from reportgen.kinds.liver_plot.options import LiverOptions
from reportgen.plugin import (
    TOTAL,
    RecordSource,
    Results,
    Selection,
    SummaryTable,
    left_out,
    tidy,
)

QUADRANTS = ("upper right", "upper left", "lower right", "lower left")
MEASURES = {
    "aminotransferase": "Peak ALT or AST",
    "bilirubin": "Peak bilirubin",
    "alp": "Peak ALP",
    "alp_baseline": "Baseline ALP",
}
_SIDES = {"<": -1, "<=": -1, ">": 1, ">=": 1}


@dataclass(frozen=True)
class Plot:
    enzyme: str
    tests: tuple[str, ...]
    words: str
    quadrants: tuple[str, str, str, str]


_PLOTS = {
    "hepatocellular": Plot(
        "aminotransferase",
        ("alt", "ast"),
        "ALT or AST",
        ("Potential Hy's law", "Cholestasis", "Temple's corollary", "Neither raised"),
    ),
    "cholestatic": Plot(
        "alp",
        ("alp",),
        "alkaline phosphatase",
        ("Both raised", "Bilirubin raised", "ALP raised", "Neither raised"),
    ),
}


@dataclass(kw_only=True)
class Liver(Results):
    """`subjects` has everyone's peaks, `quadrant` and `circled`; `points` has those that are drawn.

    `across_periods` has the peaks in a pool or Total that put a subject beyond a line in another quadrant than any
    of their arms does. Columns such as `bilirubin_arm` name the arm of the subject's highest value of all.
    """

    plot: Plot
    subjects: pd.DataFrame
    points: pd.DataFrame
    across_periods: pd.DataFrame
    table: SummaryTable


def compute(selection: Selection, options: LiverOptions) -> Iterator[Liver]:
    needed = ["bilirubin", *(["alt"] if "hepatocellular" in options.plots else [])]
    tests = liver_tests(selection, options.codes, needed=needed)
    for name in dict.fromkeys(options.plots):
        plot = _PLOTS[name]
        subjects = _placed(tests, plot, options.window)
        lacking = ", and ".join(
            tests.lacking[test] for test in (*plot.tests, "bilirubin") if test in tests.lacking
        )
        if subjects.empty:
            reason = lacking or f"no subject has both bilirubin and {plot.words} after baseline"
            selection.note(f"No {name} plot: {reason}.")
            continue
        grouped = _placed(tests.in_groups(selection.arms), plot, options.window)
        peaks = {plot.enzyme: plot.words, "bilirubin": "bilirubin"}
        for test in peaks:
            grouped[f"{test}_peak"] = peak_texts(grouped, test)
        source = RecordSource(
            columns={f"{test}_peak": f"Peak {words} (× ULN)" for test, words in peaks.items()}
        )
        table = SummaryTable(selection, keys={"variable": name}, source=source)
        table.count(grouped, statistics=["n"], unlisted=["pct"])
        table.row("Subjects plotted", {}, strong=True)
        for quadrant, words in zip(QUADRANTS, plot.quadrants, strict=True):
            own = grouped[grouped["quadrant"].eq(quadrant)]
            table.count_row(f"{words} ({quadrant})", own, {"level": quadrant}, out_of=grouped, indent=1)
        table.count_row(
            "Circled", grouped[grouped["circled"]], {"level": "circled"}, out_of=grouped, indent=1
        )
        points, crowd_notes = thinned(subjects, subjects["quadrant"] != QUADRANTS[-1], "a peak beyond a line")
        line = f"{LINES[plot.enzyme]:g} × ULN"
        when = f"on the day of, or up to {options.window} days after,"
        rule = f"bilirubin ≥{BILIRUBIN_LINE:g} × ULN {when} {plot.words} ≥{line}"
        if period_notes := tests.period_notes:
            period_notes.append(
                f"The circle is on the point of the treatment under which {plot.words} rose, even if bilirubin "
                "rose in a later period."
            )
        facts = [
            table.fact(
                "Liver",
                f"{plot.words} ≥{line} with bilirubin ≥2 × ULN (potential Hy's law)",
                {"level": "upper right"},
            ),
            table.fact("Liver", f"{plot.words} ≥{line} with bilirubin <2 × ULN", {"level": "lower right"}),
        ]
        zeros = int((subjects[[plot.enzyme, "bilirubin"]] <= 0).any(axis=1).sum())
        sides = {
            column: subjects[column].map(_SIDES).astype(float) for column in subjects.filter(like="_bound")
        }
        yield Liver(
            numbers=pd.concat(
                [
                    table.numbers,
                    tidy(subjects.assign(**sides), ["subject"], [*MEASURES, *sides], variable=name),
                ]
            ),
            subtitle=name.capitalize(),
            footnotes=[
                "Peaks are each subject's highest post-baseline values, unscheduled ones too, as multiples of each "
                f"record's upper limit of normal (ULN). A peak on a line counts as beyond it. Circled: {rule}. "
                "ALP: alkaline phosphatase. A quadrant is a screen, not a diagnosis. "
                "Percentages are of the subjects plotted.",
                *period_notes,
                *left_out(
                    [
                        (
                            selection.counts[TOTAL] - grouped["subject"].nunique(),
                            "without both tests after baseline",
                        ),
                        (zeros, "from the picture only, with a peak of zero"),
                    ],
                    "Subjects",
                ),
                *([f"Not screened: {lacking}."] if lacking else []),
                *_doubts(tests, plot, subjects),
                *crowd_notes,
                *shared_footnotes(tests.series),
            ],
            cautions=implausible_cautions(selection, tests.codes_of([*plot.tests, "bilirubin"])),
            facts=facts if name == "hepatocellular" else (),
            plot=plot,
            subjects=subjects,
            points=points[(points[[plot.enzyme, "bilirubin"]] > 0).all(axis=1)],
            across_periods=_across_periods(tests, grouped, subjects),
            table=table,
        )


def _placed(tests: LiverTests, plot: Plot, window: int) -> pd.DataFrame:
    """The peaks of the subjects who have both tests, with their `quadrant` and the marks `circled` and `bounded`."""
    peaks = tests.peaks.dropna(subset=[plot.enzyme, "bilirubin"])
    right, upper = peaks[plot.enzyme] >= LINES[plot.enzyme], peaks["bilirubin"] >= BILIRUBIN_LINE
    quadrant = np.array(QUADRANTS)[(2 * ~upper + ~right).astype(int)]
    bounded = peaks[[f"{plot.enzyme}_bound", "bilirubin_bound"]].notna().any(axis=1)
    return peaks.assign(
        quadrant=quadrant, circled=tests.concurrent(peaks, plot.enzyme, window), bounded=bounded
    )


def _across_periods(tests: LiverTests, grouped: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    beyond, keys = grouped[grouped["quadrant"].ne(QUADRANTS[-1])], ["subject", "quadrant"]
    found = beyond[~pd.MultiIndex.from_frame(beyond[keys]).isin(pd.MultiIndex.from_frame(subjects[keys]))]
    ratios = tests.ratios[is_among(tests.ratios["subject"], found["subject"])]
    highest = ratios.sort_values("ratio", kind="stable").drop_duplicates(["subject", "test"], keep="last")
    arms = {
        test: highest[highest["test"].eq(test)].set_index("subject")["arm"] for test in (*LINES, "bilirubin")
    }
    return found.assign(
        **{f"{test}_arm": found["subject"].map(own.astype("str")) for test, own in arms.items()}
    )


def _doubts(tests: LiverTests, plot: Plot, subjects: pd.DataFrame) -> list[str]:
    """Footnotes that count the subjects whom the picture may understate."""
    lines = {plot.enzyme: LINES[plot.enzyme], "bilirubin": BILIRUBIN_LINE}
    ratios = tests.ratios[tests.ratios["test"].isin(lines)]
    beyond = ratios["ratio"] >= ratios["test"].map(lines)
    crossed = beyond.groupby([ratios["subject"].to_numpy(), ratios["test"].to_numpy()]).transform("any")
    uncircled = subjects.loc[subjects["quadrant"].eq(QUADRANTS[0]) & ~subjects["circled"], "subject"]
    found = {
        "[is|are] drawn in a square, at a peak that is a bound (< or >)": subjects.loc[
            subjects["bounded"], "subject"
        ],
        "[is|are] drawn short of a line that the true value may exceed": ratios.loc[
            ratios["unsettled"] & ~crossed & is_among(ratios["subject"], subjects["subject"]), "subject"
        ],
        "beyond one line [is|are] not plotted, for want of the other test": ratios.loc[
            beyond & ~is_among(ratios["subject"], subjects["subject"]), "subject"
        ],
        "cannot be circled, as a value beyond a line has no date": ratios.loc[
            beyond & ratios["day"].isna() & is_among(ratios["subject"], uncircled), "subject"
        ],
    }
    return [stated(who.nunique(), f"subject[|s] {words}.") for words, who in found.items() if len(who)]
