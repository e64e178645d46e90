"""Places each adverse event in the profile of the last dose before it, in hours from that dose."""

import pandas as pd

from reportgen.clinical.emergence import is_emergent
from reportgen.clinical.precision import time_span
from reportgen.clinical.terminology import UNCODED
from reportgen.data.dataset import Lookup
from reportgen.data.values import as_number
from reportgen.kinds.concentration_events.options import ConcentrationOptions
from reportgen.kinds.concentration_events.timing import HOUR, moment
from reportgen.kinds.concentration_events.treatments import period_names
from reportgen.plugin import InputError, ListingColumns, Selection, adverse_events, as_text
from reportgen.tables.listing_columns import ongoing

NO_PROFILE = "in a subject or period with no concentration shown"
_BEFORE = "that began before the dose"
_COLUMNS = {
    "subject": "str", "term": "str", "severity": "str", "relationship": "str", "serious": bool, "style": int,
    "profile": float, "start": float, "end": float, "rough_start": bool, "rough_end": bool, "ongoing": bool,
    "fault": "str",
}  # fmt: skip


def timed_events(selection: Selection, options: ConcentrationOptions, profiles: pd.DataFrame) -> pd.DataFrame:
    """A row an event, indexed by its row in the dataset. `fault` says why it is left out, if it is.

    `style` numbers the terms of the whole dataset, commonest first, so it is the same in every output.
    """
    dataset = options.events or "adae"
    if not options.events and not selection.has(dataset):
        return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)
    data = selection.data(dataset)
    if options.related and not data.has("AEREL") and len(data.dataset):
        raise InputError(
            f"related: {data.dataset.title} holds no relationship to treatment. Remove `related`, or say which "
            "column has it: variables: {AEREL: COLUMN}"
        )
    events = adverse_events(
        selection,
        ["TRTEMFL"],
        dataset=dataset,
        where=options.events_where,
        emergent=False,
        terms=options.terms,
    )
    events = events[events["related"]] if options.related else events
    fields = ListingColumns(selection, events, dataset)
    frequent = as_text(data["AEDECOD"]).fillna(UNCODED).value_counts().sort_index()
    styles = {term: at for at, term in enumerate(frequent.sort_values(ascending=False, kind="stable").index)}
    rows = events[["subject", "term", "serious"]].join(_placed(fields, profiles))
    # Asked apart, since it reads study days, whose footnote has no place among hours.
    unended = ongoing(ListingColumns(Selection(selection.study, options, dataset), events))
    backwards = rows["end"] < rows["start"]
    if backwards.any():
        who = selection.examples(rows.loc[backwards, "subject"].unique())
        selection.warn(
            f"{data.dataset.title}: {backwards.sum():,} events end before they start{who}. "
            "They are drawn with an end that is not known."
        )
    return rows.assign(
        end=rows["end"].mask(backwards),
        severity=fields.text("AESEV").str.capitalize().fillna("Grade " + fields.text("AETOXGR")),
        relationship=fields.text("AEREL").str.capitalize(),
        style=rows["term"].map(styles),
        ongoing=unended & rows["end"].isna(),
        fault=rows["fault"].mask(~is_emergent(events), "not treatment-emergent"),
    )[list(_COLUMNS)].astype(_COLUMNS)


def _when(data: Lookup, stem: str, rows: pd.Index) -> tuple[pd.Series, pd.Series]:
    """The day and the time of a start (AST) or an end (AEN), as far as they were recorded."""
    guessed = as_text(data.maybe(f"{stem}DTF")).notna()
    time = moment(data, f"{stem}DTM")
    day = data.maybe(f"{stem}DT").fillna(time.dt.normalize())
    if data.has(f"{stem}TM"):
        clock = as_text(data[f"{stem}TM"]).mask(as_text(data.maybe(f"{stem}TMF")).eq("H"))
        clock = clock.str.replace(r"^(\d+:\d\d)$", r"\1:00", regex=True)
        time = time.fillna(day + pd.to_timedelta(clock, errors="coerce"))
    return day.mask(guessed).iloc[rows], time.mask(guessed).iloc[rows]


def _placed(fields: ListingColumns, profiles: pd.DataFrame) -> pd.DataFrame:
    data, index = fields.data, fields.rows
    if len(data.dataset) and not (data.has("ASTHR") or data.has("ASTDT")):
        raise InputError(
            f"{data.dataset.title} does not say when its events began. It needs ASTDTM or ASTDT, or hours since "
            "the dose: variables: {ASTHR: COLUMN, AENHR: COLUMN}"
        )
    events = pd.DataFrame(
        {"subject": fields.records["subject"], "own_period": period_names(data).iloc[index]}
    )
    events["own_treatment"] = fields.text("TRTA")
    for name, stem in (("start", "AST"), ("end", "AEN")):
        events[f"{name}_day"], events[f"{name}_time"] = _when(data, stem, index)
        events[f"{name}_hour"] = as_number(fields.values(f"{stem}HR"))
    events["latest_start"] = time_span(data, "ASTDTM")[1].iloc[index]
    known = profiles[["subject", "period", "given", "dose", "day"]].reset_index(names="profile")
    pairs = events.reset_index(names="event").merge(known.reset_index(names="order"), on="subject")
    pairs = pairs[
        pairs["own_period"].isna() | pairs["period"].isna() | pairs["own_period"].eq(pairs["period"])
    ]
    for name, days in (("start", 0), ("end", 1)):
        exact = pairs[f"{name}_hour"].fillna((pairs[f"{name}_time"] - pairs["dose"]) / HOUR)
        widest = (pairs[f"{name}_day"] + pd.Timedelta(days=days) - pairs["dose"].fillna(pairs["day"])) / HOUR
        pairs[name], pairs[f"rough_{name}"] = exact.fillna(widest).round(9), exact.isna() & widest.notna()
    # A start of "T10" does not precede a dose at 10:30.
    pairs["start"] = pairs["start"].mask(
        (pairs["start_time"] < pairs["dose"])
        & (pairs["latest_start"] >= pairs["dose"])
        & pairs["start_hour"].isna(),
        0.0,
    )
    # With no time, an event on the day of a dose is taken to follow it.
    pairs["start"] = pairs["start"].mask(pairs["rough_start"] & pairs["start_day"].eq(pairs["day"]), 0.0)
    # Hours alone fit any of a subject's doses, so the period, the treatment or the date must tell which.
    hourly = pairs["start_hour"].notna()
    same = pairs["own_treatment"].eq(pairs["given"])
    other = hourly & ~same & same.groupby(pairs["event"]).transform("any")
    pairs = pairs[~other & ~(hourly & (pairs["start_day"] < pairs["day"]))]
    dated = pairs["start_day"].notna() & pairs["day"].notna()
    unsure = pairs["start"].isna() | (~dated & pairs.duplicated("event", keep=False))
    after = pairs[~unsure & (pairs["start"] >= 0)].sort_values(["event", "order"])
    # Of two doses on the day of an event with no time, the first is the earliest that it may follow.
    after = after[~(after["rough_start"] & after.duplicated(["event", "day"]))]
    chosen = after.drop_duplicates("event", keep="last").set_index("event").reindex(index)
    fault = pd.Series(NO_PROFILE, index, dtype="str").mask(index.isin(pairs["event"]), _BEFORE)
    fault = fault.mask(index.isin(pairs.loc[unsure, "event"]), "whose start or period is not known")
    fault = fault.mask(chosen["profile"].notna())
    return chosen[["profile", "start", "end"]].assign(
        rough_start=chosen["rough_start"].eq(True), rough_end=chosen["rough_end"].eq(True), fault=fault
    )
