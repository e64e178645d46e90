"""One record for each subject and visit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reportgen.clinical.arms import member_keys
from reportgen.clinical.baseline import BASELINE_ROW
from reportgen.clinical.bounds import BOUND, read_bounds
from reportgen.clinical.derived_records import is_carried_forward, is_imputed, is_summary_record
from reportgen.clinical.measurements import Series, is_later_visit, measurements, without_bounds
from reportgen.clinical.qualifiers import QUALIFIERS, numbered
from reportgen.clinical.selection import Selection
from reportgen.clinical.spelling import spelt
from reportgen.clinical.visit_names import UNSCHEDULED, place_by_name
from reportgen.clinical.visit_record import one_each
from reportgen.config.options import StatisticsOptions, VisitOptions
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text, natural, text_is
from reportgen.data.values import Packed
from reportgen.errors import some
from reportgen.stats.summaries import Grouped


def by_visit(
    selection: Selection,
    options: VisitOptions,
    want: Sequence[str] = (),
    *,
    timeline: bool = True,
    within: Sequence[str] = (),
    bounds: bool = False,
    **choice: Any,
) -> Iterator[Series]:
    """Like `measurements`, with one record a subject and visit, in the order of `Series.visits`.

    Records gain the column `visit`. On a `timeline`, a visit that only repeats earlier records, such as End of
    Treatment, has no place unless `visits` names it. A visit may have a record for each value of the
    variables `within`, which must be among those of `want`. Replicates are averaged. Results such as ">2000"
    are left out, unless the caller takes `bounds` or the output asks for them in its statistics.
    """
    data = selection.data(choice.get("dataset"))
    known = as_text(data.variable("AVISIT").packed.present).tolist()
    chosen = spelt(selection, options.visits, known, f"{data.dataset.title} has no visit")
    apart = [name for name in want if any(name in qualifier.variables for qualifier in QUALIFIERS)]
    layout: dict[tuple[str, str], tuple[str, ...]] = {}
    if selection.whole is not selection:
        layout = {
            (s.code, s.detail): s.visits
            for s in by_visit(
                selection.whole,
                options,
                [*within, *apart],
                timeline=timeline,
                within=within,
                bounds=bounds,
                **choice,
            )
        }
    for series in measurements(selection, options, want, bounds=True, **choice):
        series = replace(series, records=series.records.assign(visit=as_text(series.records["AVISIT"])))
        series = _scheduled(series, chosen, timeline)
        series = one_each(selection, series, data, within)
        if isinstance(options, StatisticsOptions) and options.bounds == "limit":
            series = _at_limits(data, series)
        elif len(series.records):
            series = _counting_bound_baselines(data, series)
            series = series if bounds else without_bounds(selection, series, choice.get("dataset"))
        if "period" in series.records and series.records.duplicated(["subject", "visit", *within]).any():
            series = series.noting("A subject has a value for each period, and n counts them all.")
        if len(series.records):
            visits = layout.get((series.code, series.detail)) or _in_order(series.records)
            yield replace(series, visits=visits, records=_at_visits(series.records, visits))


def _at_visits(records: pd.DataFrame, visits: Sequence[str]) -> pd.DataFrame:
    """The records of these visits, in their order."""
    places = {visit: at for at, visit in enumerate(visits)}
    rank = Packed.of(records["visit"]).each(lambda own: [places.get(name, -1) for name in own])
    order = np.argsort(rank.astype(np.min_scalar_type(-len(visits) - 1)), kind="stable")
    return records.iloc[order[np.count_nonzero(rank < 0) :]]


def _share_by_visit(visits: Packed, marked: pd.Series) -> np.ndarray:
    """For each of the distinct visits, the share of its records that are marked."""
    named = visits.codes >= 0
    return np.bincount(visits.codes[named], marked.to_numpy()[named], len(visits.distinct)) / visits.counts


def after_baseline(series: Series) -> pd.DataFrame:
    """The records of the visits that follow baseline. Ask `by_visit` for CHG and POSTBLFL."""
    records = series.records
    visits = Packed.of(records["visit"])
    after, baseline = (_share_by_visit(visits, records[name].eq("Y")) for name in ("POSTBLFL", "ABLFL"))
    return records[np.append((after > 0) & (baseline <= 0.5), False)[visits.codes]]


def as_change(selection: Selection, series: Series, *, anchored: bool = False) -> Series:
    """The series with change from baseline in place of AVAL. If `anchored`, it starts at baseline, with zero."""
    selection.data().require("CHG")
    records = after_baseline(series).assign(AVAL=lambda rows: rows["CHG"])
    if anchored and records["AVAL"].notna().any():
        baseline = series.records[series.records["ABLFL"].eq("Y")]
        baseline = baseline[
            baseline["visit"].isin(baseline["visit"].mode()[:1])
            & ~baseline["visit"].isin(records["visit"].unique())
        ]
        records = pd.concat([baseline.assign(AVAL=0.0), records])
    shown = set(records.loc[records["AVAL"].notna(), "visit"].unique())
    series = replace(
        series, records=records, visits=tuple(visit for visit in series.visits if visit in shown)
    )
    return series.without(records["AVAL"].isna(), "with no baseline")


def _in_order(records: pd.DataFrame) -> tuple[str, ...]:
    visits = Packed.of(records["visit"])
    names = visits.distinct.tolist()
    keys = [
        Grouped(np.where(visits.codes < 0, np.nan, records[name]), visits.codes, len(names)).quantile(0.5)
        for name in ("AVISITN", "ADY")
    ]
    if not np.isnan(places := place_by_name(visits.distinct).to_numpy()).any():
        keys.append(places)
    ranks = {name: at for at, name in enumerate(natural(names))}
    return tuple(names[at] for at in np.lexsort([[ranks[name] for name in names], *reversed(keys)]))


def _bound_baselines(data: Lookup, rows: pd.Index) -> pd.Series:
    """For each of these records, the number of its baseline if that is a bound and nothing else."""
    aside = Lookup(data.dataset)
    found = aside[BASELINE_ROW].to_numpy()[rows]
    bound, value = (aside.optional(name).packed.take(found).unpacked() for name in (BOUND, "AVAL"))
    return read_bounds(bound.where(value.isna()))["AVAL"].set_axis(rows)


def _counting_bound_baselines(data: Lookup, series: Series) -> Series:
    records = series.records
    if "CHG" not in records or "POSTBLFL" not in records or not data.has(BOUND):
        return series
    lost = records["CHG"].isna() & records["POSTBLFL"].eq("Y") & records["bound"].isna()
    lost &= _bound_baselines(data, records.index).notna()
    return series.counting(lost, "value[|s] [has|have] no change, as the baseline is a bound (< or >)")


def _at_limits(data: Lookup, series: Series) -> Series:
    """The series with each bound as a value like any other, in changes too."""
    records = series.records
    if "CHG" in records and "POSTBLFL" in records and data.has(BOUND):
        bases = _bound_baselines(data, records.index)
        lost = records["POSTBLFL"].eq("Y") & (records["bound"].notna() | bases.notna())
        change = records["AVAL"] - data.at("BASE", records.index).fillna(bases)
        series = replace(series, records=records.assign(CHG=records["CHG"].fillna(change.where(lost))))
    return series.counting(
        records["bound"].notna(), "result[|s] given as a bound (< or >) count[s|] as the bound itself"
    )


def _scheduled(series: Series, chosen: list[str], timeline: bool) -> Series:
    if not series.keeps_derived and series.records["DTYPE"].notna().any():
        series = series.without(is_carried_forward(series.records["DTYPE"]), "carried forward")
        series = series.without(is_imputed(series.records["DTYPE"]), "imputed")
    repeats = _repeating_visits(series.records)
    if chosen:
        series = replace(series, records=series.records[series.records["visit"].isin(chosen)])
    else:
        scheduled = text_is(series.records["visit"], lambda name: not re.search(UNSCHEDULED, name))
        series = series.without(~scheduled, "at no scheduled visit")
    repeats = [name for name in repeats if series.records["visit"].eq(name).any()]
    if not repeats:
        return series
    if timeline and not chosen and not series.records["visit"].isin(repeats).all():
        return series.without(
            series.records["visit"].isin(repeats), f"that repeat[s|] another visit ({some(repeats)})"
        )
    return series.noting(f"{some(repeats)} repeats each subject's value from another visit.")


def _repeating_visits(records: pd.DataFrame) -> list[str]:
    """The visits most of whose records are marked as summaries, or are copies of an earlier visit's."""
    day, value, number = (records[name] for name in ("ADY", "AVAL", "AVISITN"))
    alike = numbered(*(records[name] for name in member_keys(records)), day, value)
    copies = is_later_visit(number, alike) & (day.notna() & value.notna()).to_numpy()
    copies |= is_summary_record(records["DTYPE"], records["visit"], number).to_numpy()
    visits = Packed.of(records["visit"])
    return natural(visits.distinct[_share_by_visit(visits, records["ABLFL"].ne("Y") & copies) > 0.9].tolist())
