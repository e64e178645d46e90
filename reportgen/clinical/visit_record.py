"""Which of several records at one visit counts, and the mean of replicates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reportgen.clinical.arms import member_keys
from reportgen.clinical.baseline import in_time_order
from reportgen.clinical.derivations.measurements import against_limits
from reportgen.clinical.derived_records import is_average
from reportgen.clinical.measurements import Series
from reportgen.clinical.qualifiers import is_recorded, numbered
from reportgen.clinical.replicates import REPLICATE_SET, TELL_APART
from reportgen.clinical.selection import Selection
from reportgen.data.dataset import Lookup


def one_each(selection: Selection, series: Series, data: Lookup, within: Sequence[str]) -> Series:
    """The series with one record for each subject, `visit` and value of the variables `within`."""
    records, keys = series.records, [*member_keys(series.records), "visit", *within]
    occasions = numbered(*(records[key] for key in keys))
    if not (shared := np.bincount(occasions)[occasions] > 1).any():
        return series
    rivals = records[shared]
    rivals = rivals.assign(set=Lookup(data.dataset).variable(REPLICATE_SET).at(rivals.index))
    baseline = rivals["ABLFL"].eq("Y")
    if not is_recorded(data, "BASE"):  # SDTM flags only the last of a baseline's replicates
        baseline = baseline.groupby(rivals["set"]).transform("any")
    rivals["rank"] = 4 * rivals["ANL01FL"].eq("Y") + 2 * baseline + is_average(rivals["DTYPE"])
    best = rivals[rivals["rank"].eq(rivals.groupby(keys, dropna=False)["rank"].transform("max"))]
    best = best.loc[
        in_time_order(Lookup(data.dataset), best.index.to_numpy(), numbered(*(best[key] for key in keys)))
    ]
    sets = best.drop_duplicates([*keys, "set"], keep="last")
    if len(tied := sets[sets.duplicated(keys)].drop_duplicates(keys)):
        shown = selection.examples(f"{row.subject} at {row.visit}" for row in tied.sort_index().itertuples())
        selection.warn(
            f"{data.dataset.title}: {series.title} has several records for one subject and visit in {len(tied):,} "
            f"cases that ANL01FL does not settle{shown}. The latest is used.{_remedy(data, best, keys)}"
        )
    used = best[best["set"].eq(best.groupby(keys, dropna=False)["set"].transform("last"))]
    if (dropped := records.index.isin(rivals.index.difference(used.index))).any():
        rule = "Of several records at a visit, that marked ANL01FL is used, else the baseline, average or latest."
        series = series.without(
            pd.Series(dropped, records.index), "that share[s|] a visit with another"
        ).noting(rule)
    return _averaged(series, used[used.duplicated([*keys, "set"], keep=False)], keys)


def _remedy(data: Lookup, records: pd.DataFrame, keys: list[str]) -> str:
    """Names a variable that tells a visit's records apart, if there is one."""
    aside = Lookup(data.dataset)
    for name in (name for name in TELL_APART if is_recorded(aside, name)):
        if aside.at(name, records.index).groupby([records[key] for key in keys]).nunique().max() > 1:
            return (
                f" They differ in {aside.used[name].column}: to show each, add by: {aside.used[name].column}"
            )
    return ""


def _averaged(series: Series, replicates: pd.DataFrame, keys: list[str]) -> Series:
    """The series with one record, which has their mean, in place of each visit's replicates."""
    if replicates.empty:
        return series
    replicates = replicates.sort_values("ABLFL", kind="stable", na_position="first")  # a flagged one stays
    each, last = replicates.groupby(keys, dropna=False), ~replicates.duplicated(keys, keep="last")
    means = each[list(replicates.columns.intersection(["AVAL", "CHG", "PCHG"]))].transform("mean")[last]
    records = series.records.drop(index=replicates.index[~last])
    records.loc[means.index, means.columns] = means
    if "range" in records:
        own = records.loc[means.index]
        agreed = own["range"].where(each["range"].transform("nunique")[last].eq(1))
        records.loc[means.index, "range"] = agreed.fillna(
            against_limits(own["AVAL"], own["ANRLO"], own["ANRHI"])
        )
    return replace(series, records=records).counting(
        last, "value[|s] [is|are] the mean of replicates at one visit"
    )
