"""Computes the mean of each body region, by group and visit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from reportgen.charts.anatomy import records as body
from reportgen.charts.anatomy.atlas import Atlas
from reportgen.charts.anatomy.colours import Colours
from reportgen.clinical.arms import member_keys
from reportgen.clinical.measurements import parameter_codes
from reportgen.clinical.spelling import spelt
from reportgen.kinds.body_map.options import MapOptions
from reportgen.kinds.body_map.table import region_table
from reportgen.plugin import (
    InputError,
    RecordSource,
    Results,
    Selection,
    Series,
    SummaryTable,
    Table,
    as_text,
    by_visit,
    levels,
    measurements,
)
from reportgen.stats.rounding import plain, precision, settled
from reportgen.stats.summaries import mean_interval

FEW = 5
KEYS = ["visit", "region", "side"]
_PLACE = ("REGION", "LAT")
_SPREAD = ("N", "SD", "SE", "LCL", "UCL")


@dataclass(kw_only=True)
class RegionMeans(Results):
    """`cells` has a row for each of the `groups` and each visit, region and side that has a mean.

    `layout` has those of all frames together, so that nothing but the data moves in an animation.
    """

    cells: pd.DataFrame
    layout: pd.DataFrame
    groups: tuple[str, ...]
    table: Table
    atlas: Atlas
    colours: Colours
    halves: str
    visits: tuple[str, ...]
    decimals: int


def compute(selection: Selection, options: MapOptions) -> Iterator[Results]:
    if body.is_withheld(selection):
        yield Results()
        return
    whole = selection.whole
    wholes = {} if whole is selection else {series.title: series for series in _series(whole, options)}
    for series in _series(selection, options):
        yield _means(selection, options, series, wholes.get(series.title, series))


def _series(selection: Selection, options: MapOptions) -> Iterator[Series]:
    data = selection.data()
    data.require("REGION")
    if body.is_summary(selection):
        found = _summaries(selection, options)
    elif data.has("AVISIT") or options.visits:
        found = by_visit(selection, options, _PLACE, within=_PLACE)
    else:
        found = (
            replace(series, records=series.records.assign(visit=""), visits=("",))
            for series in measurements(selection, options, _PLACE)
        )
    for series in found:
        series = series.without(series.records["REGION"].isna(), "with no region")
        if len(series.records):
            yield series


def _summaries(selection: Selection, options: MapOptions) -> Iterator[Series]:
    data = selection.data()
    value = "AVAL" if data.has("AVAL") and not data.has("MEAN") else "MEAN"
    rows = body.summary(
        selection, [value], [*_PLACE, *_SPREAD, "AVISIT", "PARAMCD", "PARAM"], [value, *_SPREAD]
    )
    rows = rows.assign(AVAL=rows[value], visit=as_text(rows["AVISIT"]).fillna(""))
    visits = levels(data, "AVISIT") if data.has("AVISIT") or options.visits else [""]
    if options.visits:
        wanted = spelt(selection, options.visits, visits, f"{data.dataset.title} has no visit")
        rows = rows[rows["visit"].isin(wanted)]
    codes = as_text(rows["PARAMCD"]).fillna("")
    for code in parameter_codes(selection, options.parameters) if options.parameters else codes.unique():
        own = rows[codes.eq(code)]
        name = next(iter(as_text(own["PARAM"]).dropna()), code)
        decimals = precision(own["AVAL"]) if options.decimals is None else options.decimals
        series = Series(code, name, "", "", decimals, own).without(own["AVAL"].isna(), "with no value")
        series = series.without(~series.records["visit"].isin(visits), "with no visit")
        yield replace(
            series, visits=tuple(visit for visit in visits if visit in set(series.records["visit"]))
        )


def _means(selection: Selection, options: MapOptions, series: Series, whole: Series) -> RegionMeans:
    ready = body.is_summary(selection)
    atlas = body.atlas_for(options, whole.records["REGION"])
    halves, notes = _halves(selection, options, atlas, whole.visits)
    visits = (whole.visits[0], whole.visits[-1]) if halves == "visits" else whole.visits
    series = series.without(~series.records["visit"].isin(visits), "between the first and the last visit")

    def placed(records: pd.DataFrame) -> pd.DataFrame:
        rows = body.located(selection, atlas, records[records["visit"].isin(visits)])
        return _by_side(rows) if halves == "sides" else rows.assign(side="")

    rows = placed(series.records)
    if ready:
        body.check_one_row_each(selection, rows, ["arm", *KEYS])
    elif rows.duplicated([*member_keys(rows), *KEYS]).any():
        notes.append("A subject's values in one region, such as its left and right, are averaged first.")
    if not ready and rows.drop_duplicates([*member_keys(rows), *KEYS]).duplicated(["subject", *KEYS]).any():
        notes.append("A subject has a value for each period, and n counts them all.")
    arms = body.groups_shown(selection, whole.records)
    table = SummaryTable(selection, total=False, keys=series.keys, arms=arms)
    source = RecordSource(selection.data().dataset.name, _PLACE)
    cells = layout = _cells(table, rows, source)
    values = cells["mean"]
    if selection.whole is not selection:
        layout = _cells(SummaryTable(selection.whole, total=False, arms=arms), placed(whole.records))
        values = whole.records["AVAL"]
    colours = Colours.of(options, min(values.min(), 0), max(values.max(), 0))
    widest = options.uncertain or float(f"{(colours.ticks[-1] - colours.ticks[0]) / 3:.2g}")
    cells["uncertain"] = (cells["n"] < FEW) | (settled(cells["ci_high"] - cells["ci_low"]) > widest)
    if cells["ci_low"].notna().any():
        interval = "as supplied" if ready and rows["LCL"].notna().any() else "t distribution"
        notes.append(
            f"Labels: mean, its 95% confidence interval (CI; {interval}) and the subjects with a value (n)."
        )
        notes.append(f"Hatched: fewer than {FEW} subjects, or an interval wider than {plain(widest)}.")
    elif cells["n"].notna().any():
        notes.append(f"Labels: mean and the subjects with a value (n). Hatched: fewer than {FEW} subjects.")
    else:
        notes.append(
            "Means are as supplied. The summary has no n or spread, so their precision is not known."
        )
    decimals = whole.decimals if ready else whole.decimals + 1
    return RegionMeans(
        numbers=table.numbers,
        subtitle=series.title,
        footnotes=[*notes, *series.footnotes],
        cells=cells,
        layout=layout,
        groups=arms.groups,
        table=region_table(table, cells, visits, atlas.names, decimals),
        atlas=atlas,
        colours=colours,
        halves=halves,
        visits=visits,
        decimals=decimals,
    )


def _halves(
    selection: Selection, options: MapOptions, atlas: Atlas, visits: tuple[str, ...]
) -> tuple[str, list[str]]:
    """What the halves can show with these data, and a footnote if the map forbids what was meant."""
    step = f"{options.animate.by}s" if options.animate else ""
    if options.halves == step:
        raise InputError(
            f"the halves already compare the {step}. Animate by something else, or change `halves`."
        )
    halves = options.halves or ("sides" if step == "arms" else "arms")
    if halves == "sides" or (len(selection.arms.labels) != 2 if halves == "arms" else len(visits) < 2):
        return "sides", []
    if not atlas.has_halves:
        return "sides", ["Some regions of this map lie on one side alone, so each group has a whole map."]
    return halves, []


def _by_side(rows: pd.DataFrame) -> pd.DataFrame:
    """In a region that is recorded by side, a record of no side, or of both, counts on each."""
    both = rows["side"].eq("") & rows["region"].isin(rows.loc[rows["side"].ne(""), "region"].unique())
    return pd.concat([rows[~both], rows[both].assign(side="Left"), rows[both].assign(side="Right")])


def _cells(table: SummaryTable, rows: pd.DataFrame, source: RecordSource | None = None) -> pd.DataFrame:
    """Puts each region's statistics into the table, and gives them for the figure."""
    if "subject" in rows:
        each = rows.groupby([*member_keys(rows), "arm", *KEYS], observed=True, as_index=False, sort=False)
        cells = table.describe(each["AVAL"].mean(), "AVAL", KEYS, statistics=())
        if source:  # a count opens the records themselves, and not each subject's mean of them
            counts = table.count(
                rows, KEYS, every=cells[KEYS].drop_duplicates(), statistics=(), source=source
            )
            cells["subjects"] = counts["subjects"]
        cells = cells[cells["n"] > 0]
    else:
        se = rows["SE"].fillna(rows["SD"] / rows["N"].where(rows["N"] > 0) ** 0.5)
        cells = rows.assign(n=rows["N"], mean=rows["AVAL"], sd=rows["SD"], se=se)
    low, high = mean_interval(cells["mean"], cells["se"], cells["n"])
    cells = cells.assign(ci_low=low, ci_high=high).reset_index(drop=True)
    if "LCL" in cells:
        cells = cells.assign(
            ci_low=cells["LCL"].fillna(cells["ci_low"]), ci_high=cells["UCL"].fillna(cells["ci_high"])
        )
    return table.add(cells, KEYS, ["n", "mean", "sd", "se", "ci_low", "ci_high"])
