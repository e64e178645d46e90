"""What surrounded an event's onset: the other medications, and the abnormal values."""

from decimal import Decimal

import pandas as pd

from reportgen.clinical import notable
from reportgen.clinical.derived_records import is_derived
from reportgen.clinical.ranges import ranges_at
from reportgen.data.vocabulary import MEASUREMENT_DATASETS
from reportgen.kinds.narratives.reading import NarratedRecords
from reportgen.kinds.narratives.wording import briefly_dated, in_running_text, one_line
from reportgen.plugin import RANGE_VARIABLES, fixed
from reportgen.tables.listing_columns import ongoing, term, value_fields
from reportgen.tables.listings import join

Names = tuple[str, ...]
_STATED = {"AVAL": "value", "ANRLO": "lln", "ANRHI": "uln", "BASE": "baseline"}


def medications_at(
    records: NarratedRecords, dataset: str, onsets: pd.DataFrame
) -> dict[int, tuple[Names, Names]]:
    """For each of `onsets`, the medications whose dates hold it, and those whose dates only may."""
    records.selection.data(dataset).require("AEDECOD")
    fields = records.fields(dataset)
    start, end = records.times(fields, "ASTDT"), records.times(fields, "AENDT")
    taken = fields.records[["subject"]].assign(
        name=in_running_text(term(fields, "").texts).replace("", "an unnamed medication"),
        start=start["shown"],
        first_from=start["earliest"],
        first_by=start["latest"],
        last_from=end["earliest"].mask(ongoing(fields), float("inf")),
        last_by=end["latest"],
    )
    # Where each visit repeats a medication, only the later records have its end.
    same = [taken["subject"], taken["name"], taken["start"], fields.text("--DOSE"), fields.text("--DOSFRQ")]
    ended = taken["last_by"].notna().groupby(same, dropna=False).transform("any")
    taken = taken[taken["last_by"].notna() | ~ended | taken["start"].eq("")].drop_duplicates()
    pairs = onsets.reset_index(names="event").merge(taken, on="subject")
    pairs = pairs[~(pairs["first_from"] > pairs["latest"]) & ~(pairs["last_by"] < pairs["earliest"])]
    sure = (pairs["first_by"] <= pairs["earliest"]) & (pairs["last_from"] >= pairs["latest"])
    # What began on the day of an event may have come after it.
    pairs = pairs.assign(sure=sure, new=pairs["first_from"].eq(pairs["latest"]))
    found = {}
    for event, own in pairs.groupby("event"):
        is_new = own[own["sure"]].groupby("name")["new"].all()
        certain = tuple(f"{name} (started that day)" if new else str(name) for name, new in is_new.items())
        found[event] = certain, tuple(sorted(set(own["name"]) - set(is_new.index)))
    return found


def values_near(records: NarratedRecords, onsets: pd.DataFrame, days: int) -> dict[int, Names]:
    """For each of `onsets` that has a result with a range within so many days, the abnormal ones."""
    selection, found = records.selection, dict[int, Names]()
    onsets = onsets.reset_index(names="event")

    def near(rows: pd.DataFrame) -> pd.DataFrame:
        pairs = rows.reset_index(names="row").merge(onsets, on="subject")
        return pairs[
            (pairs["since"] >= pairs["earliest"] - days) & (pairs["until"] <= pairs["latest"] + days)
        ]

    for dataset in filter(selection.has, MEASUREMENT_DATASETS):
        data = selection.data(dataset)
        if not (data.dataset.key and any(map(data.has, RANGE_VARIABLES))):
            continue
        fields = records.fields(dataset)
        is_normal = ranges_at(selection, fields.rows, dataset).unpacked(fields.rows).eq("NORMAL")
        when = records.times(fields, "ADT")
        timed = fields.records[["subject"]].assign(since=when["earliest"], until=when["latest"])
        found = (
            dict.fromkeys(near(timed[is_normal & ~is_derived(fields.values("DTYPE"))])["event"], ()) | found
        )
        abnormal = notable.abnormal_values(selection, ["PARAM"], dataset).records
        pairs = near(timed[timed.index.isin(abnormal.index)])
        for event, texts in _worded(records, dataset, abnormal, pairs).items():
            found[event] = (*found.get(event, ()), *texts)
    return found


def _brief(results: pd.Series) -> pd.Series:
    """A calculated value, such as 556.782403205, to five significant digits."""
    is_long = results.str.fullmatch(r"-?\d+\.\d{5,}")

    def rounded(text: str) -> str:
        return fixed(float(text), max(4 - Decimal(text).adjusted(), 0))

    return results.mask(is_long, results[is_long].map(rounded))


def _worded(
    records: NarratedRecords, dataset: str, abnormal: pd.DataFrame, pairs: pd.DataFrame
) -> dict[int, Names]:
    """Of each test's high values the highest, and of its low ones the lowest. A bound such as <5 goes first."""
    if pairs.empty:
        return {}
    fields = records.fields(dataset, abnormal.loc[pairs["row"].unique()])
    columns = {column.label: column.texts for column in value_fields(fields)}
    when, side = records.times(fields, "ADT"), fields.records["range"]
    details = [
        side.str.lower(),
        "normal " + columns["Normal range"],
        "baseline " + _brief(columns["Baseline"]),
    ]
    name, result = columns["Parameter"].fillna(fields.text("PARAMCD")), _brief(fields.text("AVAL"))
    parts = [name, "at " + result, when["shown"].map(briefly_dated), "(" + join(details, "; ") + ")"]
    rows = fields.records[["subject"]].assign(
        term=name,
        test=fields.text("PARAM").fillna(name),
        side=side,
        text=one_line(join(parts, " ")),
        rank=fields.values("AVAL").where(side.eq("LOW"), -fields.values("AVAL")),
        day=when["day"],
        **{own: pd.to_numeric(fields.values(name), errors="coerce") for name, own in _STATED.items()},
    )
    chosen = pairs[["event", "row", "since"]].join(rows, on="row")
    chosen = chosen.sort_values(["rank", "since"], na_position="first", kind="stable")
    chosen = chosen.drop_duplicates(["event", "test", "side"]).sort_values(["term", "since"], kind="stable")
    records.state(
        f"Abnormal values in {dataset.upper()}", rows.loc[chosen["row"].unique()], ["day", *_STATED.values()]
    )
    return {event: tuple(own) for event, own in chosen.groupby("event")["text"]}
