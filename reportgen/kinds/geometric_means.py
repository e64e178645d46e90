"""The kind `geometric_means`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from reportgen.clinical.arms import member_keys
from reportgen.clinical.bounds import at_bounds
from reportgen.clinical.replicates import REPLICATE_SET
from reportgen.data.dataset import Lookup
from reportgen.plugin import (
    Kind,
    RecordSource,
    Results,
    Selection,
    Series,
    SubColumn,
    SummaryTable,
    VisitOptions,
    after_baseline,
    by_visit,
    describe,
    is_recorded,
    left_out,
)
from reportgen.stats.geometric import geometric_mean, geometric_ratio
from reportgen.tables.comparisons import compared_pairs, paired, references_of
from reportgen.tables.formats import interval_format

_TRANSFORMED = r"(?i)\b(log(2|10|e)?|ln)\b|fold|ratio\b"


class GeometricOptions(VisitOptions):
    """Titres or concentrations by visit: geometric means, their ratios to the control, and the fold rise."""

    below_limit: Literal["half", "limit"] = "half"
    """Whether a value below the lower limit of quantitation counts as half the limit, or as the limit
    itself."""

    @property
    def uses_control(self) -> bool:
        return True


def compute(selection: Selection, options: GeometricOptions) -> Iterator[Results]:
    data = selection.data()
    values = _quantified(data, options)
    # A time point that only restates the visit, such as "Visit 1 (Day 1)", must not part the visits.
    restated = (
        data.has("ATPT")
        and not options.timepoints
        and data["ATPT"].groupby(data["AVISIT"]).nunique().max() < 2
    )
    want = ["POSTBLFL", *(["BASE"] if is_recorded(data, "BASE") else [])]

    def read(chosen: GeometricOptions) -> Iterator[Series]:
        for series in by_visit(selection, chosen, want, bounds=True, pool_timepoints=bool(restated)):
            notes = tuple(note for note in series.notes if not (restated and note.startswith("Time points")))
            yield _with_logarithms(replace(series, notes=notes), values)

    everything = list(read(options.model_copy(update={"visits": ()})))
    baselines = {(own.code, own.detail): own.records[own.records["ABLFL"].eq("Y")] for own in everything}
    shown = []
    for series in read(options) if options.visits else everything:
        if not re.search(_TRANSFORMED, series.name):
            shown.append(series)
        elif options.parameters:
            selection.warn(
                f'"{series.name}" seems to be a logarithm or a ratio already. Name the titre in `parameters`.'
            )
            shown.append(series)
        else:
            selection.note("Parameters that are logarithms or ratios of others are left out.")
    for series in shown:
        for count, reason in series.omitted:
            if count and reason.startswith("whose result is text"):
                selection.warn(
                    f"{series.title}: {left_out([(count, reason)])[0]} Give AVAL the titre as a number, 40 for 1:40, "
                    "with `derive`; write a result below the limit like <10."
                )
    for series in (series for series in shown if len(series.records)):
        yield _results(
            selection, options, series, baselines.get((series.code, series.detail), series.records[:0])
        )


def _quantified(data: Lookup, options: GeometricOptions) -> pd.DataFrame:
    """For every record: the `log` that counts, that of its replicates, and whether it is `below` or `above` a limit."""
    results = at_bounds(data, data["AVAL"])
    value, sign = results["AVAL"], results["bound"].str[:1]
    lower, upper = data.maybe("ALLOQ"), data.maybe("AULOQ").fillna(data.maybe("--ULOQ"))
    below, above = sign.eq("<") | (value < lower), sign.eq(">") | (value > upper)
    # "<100" is no proof of a value below a limit of 10, so the higher of the two is the limit.
    least = pd.concat([lower, value.where(sign.eq("<"))], axis=1).max(axis=1)
    most = pd.concat([upper, value.where(sign.eq(">"))], axis=1).min(axis=1)
    value = value.mask(below, least * (0.5 if options.below_limit == "half" else 1)).mask(above, most)
    log = np.log(value.where(value > 0))
    replicates = log.groupby(Lookup(data.dataset)[REPLICATE_SET]).transform("mean")
    return pd.DataFrame(
        {"own": results["AVAL"], "log": log, "replicates": replicates, "below": below, "above": above}
    )


def _with_logarithms(series: Series, values: pd.DataFrame) -> Series:
    """The mean of replicate titres is geometric too."""
    own = values.loc[series.records.index]
    log = own["log"].where(own["own"].eq(series.records["AVAL"]), own["replicates"])
    series = replace(series, records=series.records.assign(log=log, below=own["below"], above=own["above"]))
    return series.without(log.isna(), "of zero or less, with no limit of quantitation")


def _results(
    selection: Selection, options: GeometricOptions, series: Series, baseline: pd.DataFrame
) -> Results:
    records, table = series.records, SummaryTable(selection, total=False, keys=series.keys)
    for side, words in (("below", "lower"), ("above", "upper")):
        what = "half the limit" if side == "below" and options.below_limit == "half" else "the limit"
        series = series.counting(
            records[side], f"value[|s] {side} the {words} limit of quantitation count[s|] as {what}"
        )
    decimals = 1 if options.decimals is None and records["log"].median() > 1 else 1 + series.decimals
    source = RecordSource(selection.data().dataset.name, columns={"counted": "Counts as"}, record="record")
    logs = _add_means(table, records, "gm", "n", source)
    columns = [SubColumn("n", "{n}"), _with_interval("Geometric mean", "gm", decimals)]
    notes = ["CI: confidence interval, from the t distribution of the logarithms."]
    if pairs := compared_pairs(selection):
        both = paired(logs, ["visit"], pairs)
        ratio, low, high = geometric_ratio(both[["n", "mean", "sd"]], both[["n0", "mean0", "sd0"]])
        table.add(
            both.assign(gmr=ratio, gmr_low=low, gmr_high=high), ["visit"], ["gmr", "gmr_low", "gmr_high"]
        )
        for reference in references_of(pairs):
            column = _with_interval(f"Ratio to {reference}", "gmr", 2)
            columns.append(replace(column, keys={"versus": reference}))
        notes.append(
            "Ratio: of two geometric means, with their pooled variance, and not adjusted for baseline."
        )
    later = after_baseline(series)
    rises = later.assign(log=later["log"] - _baseline_logs(later, baseline))
    if rises["log"].notna().any():
        _add_means(table, rises, "gmfr", "n_paired", replace(source, columns={"counted": "Fold rise"}))
        columns += [
            SubColumn("n with\nbaseline", "{n_paired}", missing=""),
            _with_interval("Fold rise", "gmfr", 2),
        ]
        notes.append(
            "Fold rise: the geometric mean of each subject's value divided by that subject's baseline."
        )
    for visit in records["visit"].unique():
        table.row(visit, {"visit": visit})
    return Results(
        numbers=table.numbers,
        subtitle=series.title,
        footnotes=[*notes, *series.footnotes],
        blocks=[table.table_down("Visit", columns)],
    )


def _baseline_logs(records: pd.DataFrame, baseline: pd.DataFrame) -> np.ndarray:
    """That of the period's baseline record, or else of the latest before it, or else of the study's own BASE."""
    keys = member_keys(records)
    found = records[keys].merge(baseline.drop_duplicates(keys, keep="last")[[*keys, "log"]], how="left")[
        "log"
    ]
    if "period" in keys:
        earlier = (
            records[keys].reset_index(drop=True).reset_index().merge(baseline[[*keys, "log"]], on="subject")
        )
        earlier = earlier[earlier["period_y"] < earlier["period_x"]].sort_values("period_y")
        found = found.fillna(earlier.groupby("index")["log"].last())
    if "BASE" in records:
        found = found.fillna(np.log(records["BASE"].where(records["BASE"] > 0)).reset_index(drop=True))
    return found.to_numpy()


def _add_means(
    table: SummaryTable, records: pd.DataFrame, name: str, count: str, source: RecordSource
) -> pd.DataFrame:
    records = records.assign(record=records.index, counted=np.exp(records["log"]))
    logs = describe(records, "log", ["visit"], table.arms, total=False, source=source)
    mean, low, high = geometric_mean(logs["n"], logs["mean"], logs["sd"])
    found = {name: mean, f"{name}_low": low, f"{name}_high": high}
    table.add(logs.assign(**found), ["visit"], {"n": count} | {own: own for own in found})
    return logs


def _with_interval(label: str, name: str, decimals: int) -> SubColumn:
    return SubColumn(f"{label}\n(95% CI)", interval_format(name, decimals), missing="")


KIND = Kind(
    label="Table",
    title="Geometric means, their ratios and the fold rise",
    options=GeometricOptions,
    compute=compute,
    dataset="adis",
    closed_only=True,
)
