"""Computes the percentiles and z-scores of a growth chart, by sex, group and visit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
import pandas as pd

from reportgen.charts.sampling import thinned
from reportgen.clinical.arms import member_keys
from reportgen.clinical.footnotes import stated
from reportgen.kinds.growth_chart.options import GrowthOptions
from reportgen.kinds.growth_chart.records import age_at, measured
from reportgen.kinds.growth_chart.references import STANDING_FROM, Indicator, own_table, who
from reportgen.plugin import RecordSource, Results, Selection, Series, SummaryTable, fixed, tidy
from reportgen.stats.lms import Lms
from reportgen.stats.rounding import plain, settled

PERCENTILES = ("p5", "median", "p95")
PLACES = {"age": "Age (days)", "length": "Length (cm)"}
_SEXES = {"M": "boys", "F": "girls"}
_IMPLAUSIBLE = 6
_MOST_CURVES = 200


@dataclass(kw_only=True)
class Growth(Results):
    """`visits` has each visit's place `x` on the axis, and `cells` a row for each visit and group.

    `levels` are the reference curves' labels and z-scores. Curves are dashed beyond the place `end`;
    it is None if that is not known, and NaN if each child has its own.
    """

    indicator: Indicator
    series: Series
    table: SummaryTable
    cells: pd.DataFrame
    visits: pd.Series
    reference: Lms
    source: str
    levels: dict[str, float]
    end: float | None
    drawn: pd.DataFrame
    """The records that get curves of their own, if any do."""
    children: list[str]
    """The subjects of all frames of an animation."""
    extent: pd.DataFrame
    """The `x` and AVAL that the axes must hold, beyond this frame's own."""


def compute(selection: Selection, options: GrowthOptions) -> Iterator[Growth]:
    framed = selection.whole is not selection
    wholes = {(i.title, s.code, s.detail): s for i, s in measured(selection.whole, options)} if framed else {}
    for indicator, series in measured(selection, options):
        whole = _usable(indicator, wholes.get((indicator.title, series.code, series.detail), series))
        series = series.without(
            series.records["sex"].isna(), "of children of either chart whose sex is not known"
        )
        if series.records.empty:
            selection.note(" ".join(series.footnotes))
        for sex in _SEXES:
            own = _usable(indicator, replace(series, records=series.records[series.records["sex"].eq(sex)]))
            if len(own.records):
                yield _growth(selection, options, indicator, own, whole.records, sex)
            elif series.records["sex"].eq(sex).any():
                selection.note(f"{indicator.title}, {_SEXES[sex]}: {own.footnotes[-1]}")


def _usable(indicator: Indicator, series: Series) -> Series:
    series = series.without(~(series.records["x"] >= 0), f"with no {indicator.against}, or one below zero")
    return series.without(series.records["AVAL"] <= 0, "at or below zero")


def _growth(
    selection: Selection,
    options: GrowthOptions,
    indicator: Indicator,
    series: Series,
    whole: pd.DataFrame,
    sex: str,
) -> Growth:
    reference, scores = _scored(options, indicator, series.records, sex)
    rows = series.records.assign(z=settled(scores))
    # Both sexes share the visits' ages, so that their charts can be laid over each other; lengths differ by sex.
    peers = whole if indicator.against == "age" else whole[whole["sex"].eq(sex)]
    visits = peers.groupby("visit", sort=False)["x"].median().sort_values(kind="stable")
    keys = series.keys | {"sex": sex}
    table = SummaryTable(selection, total=False, keys=keys, source=_source(indicator, series))
    cells = _summarised(
        table, rows.assign(score=rows["z"].map(lambda z: fixed(z, 2))), indicator, reference, visits
    )
    levels = {f"P{plain(p)}": NormalDist().inv_cdf(p / 100) for p in sorted(options.percentiles)}
    levels = levels or {f"{z:+} SD".replace("-", "−").replace("+0", "0"): z for z in range(-3, 4)}
    end, ending = _treatment_end(selection, options, indicator, peers, visits)
    source = options.reference.name if options.reference else "WHO Child Growth Standards"
    title = ", ".join(filter(None, [indicator.title, series.detail, _SEXES[sex]]))
    numbers = [
        table.numbers,
        tidy(visits.rename(indicator.against).reset_index(), ["visit"], [indicator.against], **keys),
    ]
    for level, z in levels.items():
        curve = pd.DataFrame({"visit": visits.index, "reference": reference.value(visits, z)})
        numbers.append(tidy(curve, ["visit"], ["reference"], **keys, level=level))
    if options.of_children:
        own = rows.assign(value=rows["AVAL"], **{indicator.against: rows["x"]}).astype({"arm": "str"})
        numbers.append(tidy(own, ["visit", *member_keys(own)], [indicator.against, "value", "z"], **keys))
    notes = [
        *_method(options, indicator, source),
        *ending,
        *_doubts(selection, options, title, rows, reference, visits),
    ]
    drawn, sample = thinned(rows, rows["z"].abs() > 2, "a z-score beyond ±2", _MOST_CURVES)
    framed = selection.whole is not selection
    return Growth(
        numbers=pd.concat(numbers),
        subtitle=title,
        footnotes=[*notes, *(sample if options.of_children else []), *series.footnotes],
        indicator=indicator,
        series=replace(series, records=rows),
        table=table,
        cells=cells,
        visits=visits,
        reference=reference,
        source="Reference" if options.reference else "WHO",
        levels=levels,
        end=end,
        drawn=drawn,
        children=list(whole.loc[whole["sex"].eq(sex), "subject"].unique()),
        extent=whole.loc[whole["sex"].eq(sex) & framed, ["x", "AVAL"]],
    )


def _source(indicator: Indicator, series: Series) -> RecordSource:
    return RecordSource(
        columns={
            "visit": "Visit",
            "x": PLACES[indicator.against],
            "AVAL": value_title(indicator, series),
            "score": "Z-score",
        }
    )


def value_title(indicator: Indicator, series: Series) -> str:
    return f"{indicator.name} ({series.unit})" if series.unit and indicator.units else indicator.name


def _scored(
    options: GrowthOptions, indicator: Indicator, rows: pd.DataFrame, sex: str
) -> tuple[Lms, np.ndarray]:
    """The table to draw, and each record's z-score."""
    table = (
        own_table(options.reference, sex, indicator)
        if options.reference
        else who(indicator.table, sex, indicator.restricted)
    )
    scores = table.score(rows["x"], rows["AVAL"])
    standing = rows["age"] >= STANDING_FROM
    if options.reference or indicator.against == "age" or not standing.any():
        return table, scores
    heights = who("wfh", sex, indicator.restricted)
    scores = np.where(standing, heights.score(rows["x"], rows["AVAL"]), scores)
    return heights if standing.mean() > 0.5 else table, scores


def _summarised(
    table: SummaryTable, rows: pd.DataFrame, indicator: Indicator, reference: Lms, visits: pd.Series
) -> pd.DataFrame:
    """Puts each visit's statistics into the table, and gives its n and percentiles for the figure."""
    by = ["visit"]
    cells = table.describe(rows, "AVAL", by, statistics=["n"], percentiles=(5, 95))
    scores = table.describe(
        rows, "z", by, statistics={"n": "z_n", "mean": "z_mean", "sd": "z_sd"}, percentiles=(5, 95)
    )
    if indicator.against == "length":
        for name in PERCENTILES:
            cells[name] = reference.value(cells["visit"].map(visits), scores[name])
    table.add(cells, by, PERCENTILES)
    for name, beyond in (("below", rows["z"] < -2), ("above", rows["z"] > 2)):
        # These count scores, as z_n does, and a child may have one in each period.
        counts = table.describe(rows.assign(z=rows["z"].where(beyond)), "z", by, statistics=())
        table.add(counts.assign(N=scores["n"])[scores["n"] > 0], by, {"n": f"n_{name}", "pct": f"pct_{name}"})
    return cells


def _treatment_end(
    selection: Selection, options: GrowthOptions, indicator: Indicator, rows: pd.DataFrame, visits: pd.Series
) -> tuple[float | None, list[str]]:
    if given := options.treatment_end:
        named = {visit.casefold(): visit for visit in visits.index}.get(given.casefold())
        if named:
            return visits[named], [
                f"Curves are solid up to {named}, the end of treatment, and dashed after it."
            ]
        day = age_at(selection, given)
        ages = rows.groupby("visit")["age"].median()[visits.index].cummax()
        if np.isnan(day) or ages.isna().any():
            return None, [
                f"The end of treatment ({given}) is not among these visits, so all curves are solid."
            ]
        end = day if indicator.against == "age" else np.interp(day, ages, visits)
        return float(end), [f"Curves are solid up to the age of {plain(day)} days, and dashed after it."]
    treated = rows.groupby("visit")["treated"].mean()[visits.index]
    if treated.isna().all():
        return None, ["The end of treatment is not known, so all curves are solid."]
    if options.of_children:
        return np.nan, [
            "Each curve is solid up to the child's last measurement on treatment, and dashed after it."
        ]
    last = treated[treated >= 0.5].index[-1:]
    if not len(last):
        return 0.0, ["All visits are after the last dose of most children, so all curves are dashed."]
    note = f"Curves are solid up to {last[0]}, the last visit at which half the children or more were on treatment."
    return visits[last[0]], [note]


def _method(options: GrowthOptions, indicator: Indicator, source: str) -> list[str]:
    tails = ", linear beyond ±3" if indicator.restricted else ""
    notes = [f"Dotted curves and z-scores: {source} (LMS method{tails})."]
    if indicator.table in ("lfa", "wfl", "bmifa") and not options.reference:
        notes.append(
            "WHO takes lying length before 24 months and standing height after; values are as recorded."
        )
    if options.lists_children:
        return notes
    notes[0] += " Percentages are of those with a score."
    of, given = (" of the z-scores", "as weights ") if indicator.against == "length" else ("", "")
    place = f", {given}at each visit's median {indicator.against}"
    joined = "" if options.of_children else ", joined by a monotone spline"
    return [*notes, f"P5, median, P95: percentiles{of} (SAS definition 5){place}{joined}."]


def _doubts(
    selection: Selection,
    options: GrowthOptions,
    title: str,
    rows: pd.DataFrame,
    table: Lms,
    visits: pd.Series,
) -> list[str]:
    """Footnotes, and warnings, on what would mislead a reader."""
    notes = []
    if unscored := int(rows["z"].isna().sum()):
        notes.append(stated(unscored, "record[|s] beyond the reference table [has|have] no z-score."))
    odd = rows[rows["z"].abs() > _IMPLAUSIBLE]
    if len(odd):
        shown = selection.examples(
            f"{row.subject} at {row.visit}: {fixed(row.z, 1)}" for row in odd.itertuples()
        )
        selection.warn(
            f"{title}: {len(odd):,} z-scores are beyond ±{_IMPLAUSIBLE}{shown}. Check units, ages and values."
        )
        notes.append(stated(len(odd), f"z-score[|s] beyond ±{_IMPLAUSIBLE} may be wrong, and [is|are] kept."))
    if not options.of_children and options.indicator != "weight_for_length":
        # The difference that the spread of ages alone makes to the median child, in SDs.
        ages = rows.groupby("visit")["x"].quantile(np.array([0.25, 0.75])).unstack()
        drift = table.score(visits[ages.index], table.value(ages[0.75], 0))
        drift -= table.score(visits[ages.index], table.value(ages[0.25], 0))
        if (np.abs(drift) > 1).any():
            notes.append(
                "Children differ widely in age at a visit, which widens the percentiles. Judge by the z-scores."
            )
    return notes
