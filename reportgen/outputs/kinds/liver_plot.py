"""The kind `liver_plot`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import altair as alt
import numpy as np
import pandas as pd
from pydantic import Field

from reportgen.config.fields import Many
from reportgen.config.options import FigureOptions
from reportgen.data.selection import Selection
from reportgen.model import Block, Column, Figure, Listing, Table
from reportgen.outputs.charts.axes import Axis
from reportgen.outputs.charts.crowds import thinned
from reportgen.outputs.charts.drawing import Drawing, at, tooltips
from reportgen.outputs.charts.margins import KeyItem, arm_items, key
from reportgen.outputs.charts.theme import ALERT, DASHED, INK, MUTED, by_arm
from reportgen.outputs.kind import Kind, Results
from reportgen.outputs.parts import cells
from reportgen.outputs.parts.liver import BILIRUBIN_LINE, LINES, LiverCodes, liver_tests
from reportgen.outputs.parts.measurements import shared_footnotes
from reportgen.outputs.parts.tally import COUNTS, tally, tidy
from reportgen.stats.rounding import fixed

WIDTH, HEIGHT = 590, 310
QUADRANTS = ("upper right", "upper left", "lower right", "lower left")
_MEASURES = {
    "aminotransferase": "Peak ALT or AST",
    "bilirubin": "Peak bilirubin",
    "alp": "Peak ALP",
    "alp_baseline": "Baseline ALP",
}
_MOST_NAMED = 6


@dataclass(frozen=True)
class Plot:
    enzyme: str
    words: str
    quadrants: tuple[str, str, str, str]


_PLOTS = {
    "hepatocellular": Plot(
        "aminotransferase",
        "ALT or AST",
        ("Potential Hy's law", "Cholestasis", "Temple's corollary", "Neither raised"),
    ),
    "cholestatic": Plot(
        "alp", "alkaline phosphatase", ("Both raised", "Bilirubin raised", "ALP raised", "Neither raised")
    ),
}


class LiverOptions(FigureOptions):
    """Each subject's peak bilirubin against peak ALT or AST, and against peak alkaline phosphatase, by quadrant."""

    plots: Many[Literal["hepatocellular", "cholestatic"]] = ("hepatocellular", "cholestatic")
    """Which to draw."""
    window: Annotated[int, Field(ge=0)] = 30
    """A subject is circled whose bilirubin reaches its line within this many days from the enzyme reaching its own."""
    codes: LiverCodes = LiverCodes()
    """The parameter codes of the tests, where they are not the usual ones."""


@dataclass(kw_only=True)
class Liver(Results):
    """`subjects` has everyone's peaks, `quadrant` and `circled`; `points` has those that are drawn."""

    plot: Plot
    subjects: pd.DataFrame
    points: pd.DataFrame
    counted: pd.DataFrame
    counts: dict[str, pd.DataFrame]


def compute(selection: Selection, options: LiverOptions) -> Iterator[Liver]:
    tests = liver_tests(selection, options.codes)
    peaks = tests.peaks.rename_axis("subject").reset_index()
    for name in dict.fromkeys(options.plots):
        plot = _PLOTS[name]
        subjects = peaks.dropna(subset=[plot.enzyme, "bilirubin"])
        if subjects.empty:
            selection.note(f"No {name} plot: no subject has both bilirubin and {plot.words} after baseline.")
            continue
        right, upper = subjects[plot.enzyme] >= LINES[plot.enzyme], subjects["bilirubin"] >= BILIRUBIN_LINE
        subjects = subjects.assign(
            quadrant=np.array(QUADRANTS)[2 * ~upper + ~right],
            circled=subjects["subject"].isin(tests.concurrent(plot.enzyme, options.window)),
        )
        counted = tally(subjects, [], selection.arms, selection.counts)
        denominators = dict(zip(counted["arm"], counted["n"], strict=True))
        chosen = {quadrant: subjects["quadrant"].eq(quadrant) for quadrant in QUADRANTS} | {
            "circled": subjects["circled"]
        }
        counts = {
            level: tally(subjects[rows], [], selection.arms, denominators) for level, rows in chosen.items()
        }
        points, crowd_notes = thinned(subjects, right | upper, "a peak beyond a line")
        line = f"{LINES[plot.enzyme]:g} × ULN"
        rule = f"bilirubin ≥{BILIRUBIN_LINE:g} × ULN within {options.window} days from {plot.words} ≥{line}"
        facts = [
            cells.count_fact(
                "Liver",
                f"{plot.words} ≥{line} with bilirubin ≥2 × ULN (potential Hy's law)",
                counts["upper right"],
            ),
            cells.count_fact("Liver", f"{plot.words} ≥{line} with bilirubin <2 × ULN", counts["lower right"]),
        ]
        zeros = int((subjects[[plot.enzyme, "bilirubin"]] <= 0).any(axis=1).sum())
        yield Liver(
            numbers=pd.concat(
                [
                    tidy(counted, [], ["n"], variable=name),
                    *(tidy(rows, [], COUNTS, variable=name, level=level) for level, rows in counts.items()),
                    tidy(subjects, ["subject"], list(_MEASURES), variable=name),
                ]
            ),
            subtitle=name.capitalize(),
            footnotes=[
                "Peaks are each subject's highest post-baseline values, unscheduled ones too, as multiples of each "
                f"record's upper limit of normal (ULN). A peak on a line counts as beyond it. Circled: {rule}. "
                "ALP: alkaline phosphatase. A quadrant is a screen, not a diagnosis.",
                *cells.left_out(
                    [
                        (selection.counts["Total"] - len(subjects), "without both tests after baseline"),
                        (zeros, "from the picture only, with a peak of zero"),
                    ],
                    "Subjects",
                ),
                *crowd_notes,
                *shared_footnotes(tests.series),
            ],
            facts=facts if name == "hepatocellular" else (),
            plot=plot,
            subjects=subjects,
            points=points[(points[[plot.enzyme, "bilirubin"]] > 0).all(axis=1)],
            counted=counted,
            counts=counts,
        )


def present(results: Liver, selection: Selection, options: LiverOptions) -> list[Block]:
    names = {q: f"{name} ({q})" for q, name in zip(QUADRANTS, results.plot.quadrants, strict=True)} | {
        "circled": "Circled"
    }
    rows = [cells.count_row("Subjects plotted", results.counted, strong=True)]
    rows += [cells.count_row(names[level], counts, 1) for level, counts in results.counts.items()]
    table = Table((Column("Quadrant, n (%)", "left"), *cells.arm_columns(selection)), tuple(rows))
    cases = results.subjects[results.subjects["quadrant"] != QUADRANTS[-1]]
    cases = cases.iloc[np.argsort(pd.Categorical(cases["quadrant"], QUADRANTS).codes, kind="stable")]
    texts = {
        "Subject": cases["subject"],
        "Arm": cases["arm"].astype("str"),
        "Quadrant": cases["quadrant"].str.capitalize()
        + cases["circled"].map({True: ", circled", False: ""}).astype("str"),
    } | {label: cases[name].map(lambda value: fixed(value, 2)) for name, label in _MEASURES.items()}
    columns = [
        Column(label, "left") if place < 3 else Column(label, group="× ULN")
        for place, label in enumerate(texts)
    ]
    listing = Listing(
        tuple(columns),
        pd.DataFrame(texts, dtype="str").reset_index(drop=True),
        "Subjects beyond a line",
        subject=0,
    )
    return [_figure(results, selection, options), table, listing]


def _figure(results: Liver, selection: Selection, options: LiverOptions) -> Figure:
    plot, points = results.plot, results.points
    drawing, line = Drawing(selection, f"{results.subtitle} liver injury screening plot"), LINES[plot.enzyme]
    x = Axis.around(
        points[plot.enzyme], [0.4, line * 3.5], title=f"Peak {plot.words} (× ULN)", log=True, length=WIDTH
    )
    y = Axis.around(
        points["bilirubin"] * 1.3,
        points["bilirubin"] / 1.2,
        [0.4, 6],
        title="Peak total bilirubin (× ULN)",
        log=True,
        length=HEIGHT,
    )
    rows = points[["subject", "arm", "circled"]].assign(x=points[plot.enzyme], y=points["bilirubin"])
    rows = rows.assign(**{name: points[name].map(lambda value: fixed(value, 2)) for name in _MEASURES})
    tips = {"subject": "Subject", "arm": "Arm"} | {
        name: f"{label} (× ULN)" for name, label in _MEASURES.items()
    }
    circled = rows.loc[rows["circled"], ["subject", "arm", "x", "y"]]
    corners = pd.DataFrame(
        {
            "text": plot.quadrants,
            "left": [WIDTH - 6, 6] * 2,
            "top": [9, 9, HEIGHT - 9, HEIGHT - 9],
            "side": ["right", "left"] * 2,
        }
    )
    # Ids stand beside the circles only where they cannot overprint one another.
    heights = np.sort(y.pixels(circled["y"]))
    named = circled if len(circled) <= _MOST_NAMED and (np.diff(heights) > 12).all() else circled.iloc[:0]
    named = named.assign(side=np.where(x.pixels(named["x"]) > WIDTH - 120, "right", "left"))
    position = (x.x("x"), y.y("y"))
    lines = drawing.rows("lines", pd.DataFrame({"x": [line], "y": [BILIRUBIN_LINE]}))
    chart = alt.layer(
        lines.mark_rule(color=MUTED, strokeDash=DASHED).encode(x.x("x")),
        lines.mark_rule(color=MUTED, strokeDash=DASHED).encode(y.y("y")),
        drawing.rows("corners", corners)
        .mark_text(x=at("left"), y=at("top"), align=at("side"), color=MUTED)
        .encode(text="text:N"),
        drawing.rows("circles", circled)
        .mark_point(size=260, color=ALERT, strokeWidth=1.5, opacity=1)
        .encode(*position),
        drawing.rows(
            "names", named.assign(shift=named["side"].map({"left": 13, "right": -13}), text=named["subject"])
        )
        .mark_text(align=at("side"), dx=at("shift"), color=INK)
        .encode(*position, text="text:N"),
        drawing.rows("points", rows.drop(columns="circled"))
        .mark_point(size=34, filled=True, opacity=0.75)
        .encode(*position, tooltip=tooltips(tips), **by_arm(drawing.arms, "color", "shape")),
        *key(
            drawing,
            [*arm_items(drawing), KeyItem(f"Both within {options.window} days", ALERT, filled=False)],
            WIDTH,
        ),
    ).properties(width=WIDTH, height=HEIGHT)
    alt_text = f"Peak bilirubin against peak {plot.words} for each subject. The table counts each quadrant."
    return drawing.figure(chart, alt_text=alt_text, animate=options.animate)


KIND = Kind(
    label="Figure",
    title="Screening for drug-induced liver injury",
    options=LiverOptions,
    compute=compute,
    present=present,
    dataset="adlb",
    landscape=False,
    closed_only=True,
    steps=("arm", "subject"),
)
