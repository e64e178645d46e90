"""Enrolment over calendar time."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import altair as alt
import numpy as np
import pandas as pd

from reportgen.charts.margins import key_depth
from reportgen.charts.theme import DASHED, INK, RULE, SOLID
from reportgen.clinical.latest_date import real_dates
from reportgen.kinds.enrollment.options import EnrollmentOptions
from reportgen.model import Block, Figure
from reportgen.plugin import (
    TOTAL,
    Axis,
    Drawing,
    KeyItem,
    RecordSource,
    Results,
    Selection,
    SubColumn,
    SummaryTable,
    arm_items,
    by_arm,
    key_layers,
    left_out,
    tidy,
    tooltips,
)

DATES = {"RANDDT": "Date of randomisation", "TRTSDT": "Date of first dose", "RFICDT": "Date of consent"}
"""The usual dates of enrolment, best first."""
_MOST_PERIODS = 30
_TICK_ROOM = 62  # pixels
_PERIODS = {"M": ("Month", "%Y-%m"), "Q": ("Quarter", "%Y Q%q"), "Y": ("Year", "%Y")}
_EPOCH = pd.Timestamp("1970-01-01")


@dataclass(kw_only=True)
class Accrual(Results):
    """`days` has each arm's `n` by each `date`; `table` counts by `period`, against a target if one is `planned`.

    `plan` has the corners of the target's line. `span` is that of all frames of an animation.
    """

    days: pd.DataFrame
    table: SummaryTable
    planned: bool
    period: str
    plan: pd.DataFrame
    span: tuple[pd.Timestamp, pd.Timestamp]
    date_label: str


def over_time(selection: Selection, options: EnrollmentOptions, date: str) -> Accrual | None:
    subjects = selection.subjects([date])
    rows = (
        subjects.assign(date=real_dates(subjects[date]).dt.normalize())
        .dropna(subset="date")
        .sort_values("subject")
    )
    if rows.empty:
        return None
    everyone = real_dates(selection.whole.subjects([date])[date]).dt.normalize()
    first, last = everyone.min(), everyone.max()
    now = max(last, selection.study.cutoff or last)
    plan = _plan(options, first, now)
    frequency = next((f for f in "MQ" if len(pd.period_range(first, now, freq=f)) <= _MOST_PERIODS), "Y")
    spans = pd.period_range(first, now, freq=frequency)
    ends = spans.end_time.normalize().to_series().clip(upper=now)
    daily, periodic, source = [], [], RecordSource("adsl", (date, "SITEID"))
    for arm in selection.arms.with_total:
        own = rows[rows["arm"].isin(selection.arms.within(arm))]
        dates = np.sort(own["date"].to_numpy())
        steps = np.union1d(dates, [now.to_datetime64()])
        daily.append(pd.DataFrame({"arm": arm, "date": steps, "n": np.searchsorted(dates, steps, "right")}))
        so_far = [own["date"] <= end for end in ends]
        ids = [source.subjects(own[mask]) for mask in so_far]
        n = np.array(list(map(len, ids)))
        columns = {"period": spans.strftime(_PERIODS[frequency][1]), "n": n, "new": np.diff(n, prepend=0)}
        target = np.nan
        if arm == selection.arms.with_total[-1] and options.target and options.target[0].date:
            target = np.interp(_days(ends), _days(plan["date"]), plan["target"], left=0)
        new = [source.subjects(own[mask & ~before]) for before, mask in pairwise([np.False_, *so_far])]
        periodic.append(
            pd.DataFrame({"arm": arm, **columns, "subjects": ids, "new_subjects": new, "target": target})
        )
    days, periods = pd.concat(daily, ignore_index=True), pd.concat(periodic, ignore_index=True)
    dated = [
        frame.assign(date=frame["date"].dt.strftime("%Y-%m-%d")) for frame in (days, plan.assign(arm=TOTAL))
    ]
    table = SummaryTable(selection)
    table.add(periods, ["period"], ["n", "new", "target"])
    for period in periods["period"].unique():
        table.row(period, {"period": period}, "{n}")
    undated = int(subjects[date].isna().sum())
    label = DATES.get(date) or selection.data("adsl").label(date)
    words = f"the {label.lower()}" if date in DATES else label
    notes = [f"Subjects are counted by {words}. The table counts them to the end of each period."]
    if options.target and options.target[0].date:
        notes.append("The target rises evenly between its milestones, from zero before the first subject.")
    return Accrual(
        numbers=pd.concat(
            [
                table.numbers,
                tidy(dated[0], ["date"], ["n"]),
                tidy(dated[1], ["date"], ["target"]),
            ]
        ),
        footnotes=[
            *notes,
            *left_out(
                [
                    (undated, "with no whole date"),
                    (len(subjects) - len(rows) - undated, "whose date stands for none, such as 9999-12-31"),
                ],
                "Subjects",
            ),
        ],
        days=days,
        table=table,
        planned=bool(periods["target"].notna().any()),
        period=_PERIODS[frequency][0],
        plan=plan,
        span=(min([first - pd.Timedelta(days=1), *plan["date"]]), max([now, *plan["date"]])),
        date_label=label,
    )


def _plan(options: EnrollmentOptions, first: pd.Timestamp, now: pd.Timestamp) -> pd.DataFrame:
    eve = first - pd.Timedelta(days=1)
    corners = [(pd.Timestamp(target.date), target.subjects) for target in options.target if target.date]
    if corners and corners[0][0] > eve:
        corners.insert(0, (eve, 0))
    elif options.target and not corners:
        corners = [(day, options.target[0].subjects) for day in (eve, now)]
    return pd.DataFrame(corners, columns=["date", "target"]).astype({"date": "datetime64[us]", "target": int})


def _days(dates: pd.Series) -> np.ndarray:
    return (dates - _EPOCH).dt.days.to_numpy()


def blocks(results: Accrual, selection: Selection, options: EnrollmentOptions) -> list[Block]:
    target = [SubColumn("Target", "{target}", head="Cumulative")] if results.planned else []
    table = results.table.table(
        results.period, over="Cumulative", before=[SubColumn("New subjects", "{new}")], after=target
    )
    return [_figure(results, selection, options), table]


def _figure(results: Accrual, selection: Selection, options: EnrollmentOptions) -> Figure:
    drawing = Drawing(selection)
    width = 790 if options.orientation == "landscape" else 565
    items = [] if len(drawing.arms.labels) == 1 else arm_items(drawing, markers=False, lines=True)
    items.insert(0, KeyItem("All subjects", INK, None, SOLID))
    items += [KeyItem("Target", RULE, None, DASHED)] if options.target else []
    height = (335 if options.orientation == "landscape" else 240) - key_depth(items, width)
    y = Axis.around(
        0,
        results.days["n"],
        results.plan["target"],
        10,
        title="Subjects, cumulative",
        grid=True,
        length=height,
    )
    x = _calendar_axis(results, width)
    low = int(_days(pd.Series([results.span[0]]))[0])
    steps = results.days.assign(
        day=_days(results.days["date"]), when=results.days["date"].dt.strftime("%Y-%m-%d")
    )
    origins = steps.drop_duplicates("arm").assign(day=low, n=0, when=f"{results.span[0]:%Y-%m-%d}")
    steps = pd.concat([origins, steps])[["arm", "day", "n", "when"]]
    whole = steps["arm"] == drawing.arms.with_total[-1]
    place, tips = (x("day"), y.y("n")), tooltips({"group": "Arm", "when": "Date", "n": "Subjects"})
    plan = pd.DataFrame({"day": _days(results.plan["date"]), "n": results.plan["target"]})
    chart = alt.layer(
        drawing.rows("target", plan).mark_line(color=RULE, strokeDash=DASHED, strokeWidth=1.5).encode(*place),
        drawing.rows("arms", steps.loc[~whole, ["arm", "day", "n"]])
        .mark_line(interpolate="step-after", strokeWidth=1.5)
        .encode(*place, **by_arm(drawing.arms, "color", "strokeDash")),
        drawing.rows("whole", steps.loc[whole, ["day", "n"]])
        .mark_line(interpolate="step-after", color=INK, strokeWidth=2.2)
        .encode(*place),
        drawing.rows("tips", steps.rename(columns={"arm": "group"}))
        .mark_point(filled=True, size=80, opacity=0)
        .encode(*place, tooltip=tips),
        drawing.rows(
            "last", steps.loc[whole, ["day", "n"]].tail(1).assign(text=lambda last: last["n"].astype(str))
        )
        .mark_text(align="left", dx=5, fontWeight="bold")
        .encode(*place, text="text:N"),
        *key_layers(drawing, items, width),
    ).properties(width=width, height=height)
    alt_text = "The cumulative number of subjects over calendar time. The table gives the numbers."
    return drawing.figure(chart, alt_text=alt_text, animate=options.animate)


def _calendar_axis(results: Accrual, width: int) -> Callable[[str], alt.X]:
    """Days since 1970 on a plain scale, labelled in UTC, so that no time zone can move a date."""
    first, last = results.span
    for frequency in ("D", "W-MON", "MS", "QS", "2QS", "YS", "2YS", "5YS", "20YS"):
        ticks = pd.date_range(first, last, freq=frequency)
        if len(ticks) <= width / _TICK_ROOM and (len(ticks) > 1 or frequency == "D"):
            break
    form = "%-d %b %Y" if frequency[0] in "DW" else "%Y" if "Y" in frequency else "%b %Y"
    labels = alt.Axis(
        title=results.date_label,
        values=_days(ticks.to_series()).tolist(),
        labelExpr=f"utcFormat(datum.value * 86400000, '{form}')",
        grid=False,
    )
    low, high = _days(pd.Series(results.span))
    return lambda field: Axis(low, high, length=width).x(field).axis(labels)
