"""The estimates of one endpoint, by arm."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.clinical.follow_up import Unit, unit_note
from reportgen.clinical.time_to_event import Endpoint
from reportgen.kinds.kaplan_meier.comparisons import compare
from reportgen.kinds.kaplan_meier.endpoints import endpoints
from reportgen.kinds.kaplan_meier.options import SurvivalOptions
from reportgen.kinds.kaplan_meier.table import declare_times, declare_totals
from reportgen.plugin import RecordSource, Results, Selection, SummaryTable
from reportgen.stats.rounding import plain, settled
from reportgen.stats.survival import CompetingCurve, Curve
from reportgen.stats.units import DAYS

MEDIANS = ("median", "median_low", "median_high")
_STEPS: dict[Unit, tuple[float, ...]] = {
    "days": (1, 2, 7, 14, 28, 56, 84, 180, 365, 730),
    "weeks": (1, 2, 4, 8, 12, 26, 52, 104),
    "months": (0.25, 0.5, 1, 2, 3, 6, 12, 24),
    "years": (0.1, 0.25, 0.5, 1, 2),
}
_MOST_STEPS = 10


@dataclass(kw_only=True)
class Estimates(Results):
    """`points` has `estimate`, `low`, `high` and `at_risk` for each `arm` and `time`, as the curve is drawn.

    `summary` has a row an arm. `end` is the longest follow-up in any frame of an animation.
    """

    table: SummaryTable
    points: pd.DataFrame
    summary: pd.DataFrame
    times: list[float]
    end: float
    unit: Unit


def compute(selection: Selection, options: SurvivalOptions) -> Iterator[Estimates]:
    own = list(endpoints(selection, options))
    whole = own if selection.whole is selection else endpoints(selection.whole, options)
    longest = {endpoint.code: endpoint.rows["time"].max() for endpoint in whole}
    for endpoint in own:
        if len(endpoint.rows):
            yield _estimates(selection, options, endpoint, longest[endpoint.code])


def _estimates(
    selection: Selection, options: SurvivalOptions, endpoint: Endpoint, longest: float
) -> Estimates:
    unit = options.unit or endpoint.unit
    factor = DAYS[endpoint.unit] / DAYS[unit]
    rows = endpoint.rows.assign(time=settled(endpoint.rows["time"] * factor))
    competes = options.shape == "incidence" and bool(rows["competing"].any())
    rows["competing"] &= competes
    end = float(settled(longest * factor))
    times = sorted(set(options.times)) or even_times(end, unit)
    table = SummaryTable(selection, total=False, keys={"parameter": endpoint.code} if endpoint.code else {})
    groups = {group: rows[rows["arm"] == group].sort_values("subject") for group in table.groups}
    curves = {
        group: CompetingCurve(own["time"], own["happened"], own["competing"])
        if competes
        else Curve(own["time"], own["happened"])
        for group, own in groups.items()
    }
    summary = pd.DataFrame([_summary(group, own, curves[group], unit) for group, own in groups.items()])
    when = unit[:-1]
    table.add(
        summary,
        [],
        ["N", "n", "pct", "events", *(["competing"] if competes else []), "censored", *MEDIANS],
        keys={when: ""},
        unlisted=["above_half"],
    )
    declare_totals(table, unit, competes)
    compared = compare(selection, options, table, rows)
    points = pd.concat(
        [_points(curve, times, options.shape).assign(arm=arm) for arm, curve in curves.items()],
        ignore_index=True,
    )
    names = {"estimate": options.shape, "low": f"{options.shape}_low", "high": f"{options.shape}_high"}
    at_risk = [
        tuple(groups[arm].loc[groups[arm]["time"] >= time, "subject"]) if time in times else ()
        for arm, time in zip(points["arm"], points["time"], strict=True)
    ]
    stated = points.assign(**{when: points["time"].map(plain)}, at_risk_subjects=at_risk)
    table.add(stated, [when], {"at_risk": "at_risk", **names, "se": "se"})
    declare_times(table, unit, times, options.shape)
    return Estimates(
        numbers=table.numbers,
        subtitle=endpoint.title,
        footnotes=[*endpoint.notes, *_methods(options, endpoint, compared), *unit_note(unit)],
        table=table,
        points=points,
        summary=summary,
        times=times,
        end=max(end, times[-1]) or 1.0,
        unit=unit,
    )


def _summary(group: str, rows: pd.DataFrame, curve: Curve, unit: str) -> dict[str, object]:
    source = RecordSource(columns={"time": f"Time ({unit})"})
    had, competing, censored = (
        source.subjects(rows[chosen])
        for chosen in (rows["happened"], rows["competing"], ~(rows["happened"] | rows["competing"]))
    )
    return {
        "arm": group,
        "N": len(rows),
        "n": len(had),
        "events": len(had),
        "subjects": had,
        "competing": len(competing),
        "competing_subjects": competing,
        "censored": len(censored),
        "censored_subjects": censored,
        "above_half": settled(curve.survival).min(initial=1) > 0.5,
        **dict(zip(MEDIANS, curve.quantile(), strict=True)),
    }


def even_times(end: float, unit: Unit) -> list[float]:
    steps = [*_STEPS[unit], 10 ** np.ceil(np.log10(max(end, 1) / _MOST_STEPS))]
    step = next(step for step in steps if end / step <= _MOST_STEPS)
    return settled(step * np.arange(end // step + 1)).tolist()


def _points(curve: Curve, stated: list[float], shape: str) -> pd.DataFrame:
    times = np.union1d(curve.times, stated)
    found = curve.at(times)
    values = {"estimate": found["survival"], "low": found["low"], "high": found["high"]}
    if shape == "incidence":
        values = {"estimate": 1 - found["survival"], "low": 1 - found["high"], "high": 1 - found["low"]}
    marks = {name: np.isin(times, curve.times[getattr(curve, name) > 0]) for name in ("events", "censored")}
    return pd.DataFrame({"time": times, "at_risk": found["at_risk"], "se": found["se"], **values, **marks})


def _methods(options: SurvivalOptions, endpoint: Endpoint, compared: list[str]) -> list[str]:
    competitor, competed = endpoint.competitor, endpoint.rows["competing"].any()
    terms = "At risk: followed and free of the event up to that time. NE: not estimable."
    if competed and options.shape == "incidence":
        notes = [
            f"Competing event: {competitor}. Such a subject can no longer have the event, and is not censored.",
            "Aalen–Johansen estimates, which allow for competing events, with pointwise 95% confidence intervals (CI; "
            f"delta method, log-log scale). The median is the time by which half have had the event. {terms}",
        ]
    else:
        notes = [
            "Kaplan–Meier estimates, with pointwise 95% confidence intervals (CI; Greenwood's variance, log-log "
            f"scale). The median's interval is Brookmeyer and Crowley's. {terms}"
        ]
        if competed:
            notes.append(
                f"Competing event: {competitor}. Such a subject counts as censored, so the curves overstate the "
                "share who have the event."
            )
        elif options.shape == "incidence":
            why = f", as nobody had a competing event ({competitor})" if competitor else ""
            if options.source == "parameter" and not competitor:
                why = "; any competing events count as censored"
            notes.append(f"Cumulative incidence is one minus that estimate{why}.")
    notes += compared
    if compared and competed:
        notes.append(
            "Comparisons are of the rate of the event among those still at risk (the cause-specific hazard), and not "
            "of the cumulative incidence."
        )
    return notes
