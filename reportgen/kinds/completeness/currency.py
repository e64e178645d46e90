"""How current the data are: each dataset's latest record, the time since the last contact, and incomplete events."""

from collections.abc import Iterator

import pandas as pd

from reportgen.clinical.contact import CONTACT_RULE
from reportgen.clinical.terminology import NOT_KNOWN, OUTCOME, SAYS_UNCODED
from reportgen.plugin import (
    TOTAL,
    ListingColumn,
    ListingColumns,
    RecordSource,
    Results,
    Selection,
    SubColumn,
    SummaryTable,
    as_text,
    listing_of,
    tidy,
)

_SINCE = {
    "30 days or less": 30,
    "31 to 90 days": 90,
    "91 to 180 days": 180,
    "More than 180 days": float("inf"),
}
_EVENTS = "{n} ({pct:%}) [{events}]"


def currency(
    selection: Selection, members: pd.DataFrame, records: pd.DataFrame, as_of: pd.Timestamp, total: bool
) -> Iterator[Results]:
    """`records` are those of `latest_records`, and `members` have the columns of `participation`."""
    day = "the cut-off" if selection.study.cutoff is not None else "the latest date in the data"
    staying = members[~members["ended"] & members["last"]]
    staying = staying.assign(days=(as_of - staying["contact"]).dt.days.astype(float))
    tables, footnotes = {}, []
    if pd.notna(as_of):
        footnotes += [
            f"Days are counted to {day}, {as_of:%Y-%m-%d}.",
            *([CONTACT_RULE] if len(staying) else []),
        ]
    latest = _latest(selection, records[records["position"].isin(selection.positions(members))], as_of)
    if latest:
        columns = [
            SubColumn("Latest record", lambda own: own["date"], align="left"),
            SubColumn(f"Days before {day}", "{days}"),
            SubColumn("Subjects with a dated record", "{n}"),
        ]
        tables[latest] = latest.table("Dataset", (), after=columns, caption="Latest record of each dataset")
    contact = _contact(selection, staying, total)
    tables[contact] = contact.table("Subjects, n (%)", caption="Time since the last contact")
    if selection.has("adae"):
        events = _events(selection, total)
        tables[events] = events.table("Subjects, n (%) [events]", caption="Incomplete adverse events")
        footnotes.append(
            "All adverse events count, treatment-emergent or not. An outcome of unknown is no outcome."
        )
    yield Results(
        subtitle="Latest records, contact and coding",
        numbers=pd.concat([table.numbers for table in tables]),
        footnotes=footnotes,
        blocks=list(tables.values()),
    )
    if selection.study.shows_subjects and staying["days"].notna().any():
        yield _each_subject(selection, staying, day)


def _latest(selection: Selection, records: pd.DataFrame, as_of: pd.Timestamp) -> SummaryTable | None:
    records = records[records["dataset"].ne("")]
    if records.empty:
        return None
    rows = records.groupby("dataset", as_index=False).agg(date=("date", "max"), n=("position", "nunique"))
    rows = rows.assign(days=(as_of - rows["date"]).dt.days, date=as_text(rows["date"]), arm=TOTAL)
    table = SummaryTable(selection, keys={"variable": "latest record"})
    table.add(rows, ["dataset"], ["days", "n"], unlisted=["date"])
    for name in rows["dataset"]:
        table.row(name, {"dataset": name, "arm": TOTAL})
    return table


def _contact(selection: Selection, staying: pd.DataFrame, total: bool) -> SummaryTable:
    table = SummaryTable(
        selection,
        total=total,
        keys={"variable": "last contact"},
        source=RecordSource(columns={"days": "Days since the last contact"}),
    )
    table.count_row("Still in the study", staying, {"level": "in the study"}, strong=True)
    if staying.empty:
        return table
    bands = pd.cut(staying["days"], [-float("inf"), *_SINCE.values()], labels=list(_SINCE)).astype("str")
    bands = bands.fillna("Not known")
    for label in dict.fromkeys([*_SINCE, *bands.unique()]):
        table.count_row(label, staying[bands.eq(label)], {"level": label.lower()}, out_of=staying, indent=1)
    table.describe(staying, "days", keys={"level": "days"}, statistics=["median", "max"])
    table.row("Median days", {"level": "days"}, "{median:1}", indent=1)
    table.row("Most days", {"level": "days"}, "{max}", indent=1)
    return table


def _events(selection: Selection, total: bool) -> SummaryTable:
    data = selection.data("adae")
    events = selection.records(want=["AEOUT"], dataset="adae")
    table = SummaryTable(
        selection, total=total, keys={"variable": "adverse events"}, source=RecordSource("adae")
    )
    # Where no term is coded, the reported ones stand in for AEDECOD.
    terms = data.dataset.find("AEDECOD")
    coded = (
        as_text(terms.values) if terms and not terms.column.endswith("TERM") else data.dataset.blank("str")
    )
    coded = coded.iloc[events.index].str.upper()
    rows = {
        "Any event": events,
        "Uncoded": events[coded.isna() | coded.isin(SAYS_UNCODED)],
        "No outcome": events[events["AEOUT"].isna() | OUTCOME.meanings(events["AEOUT"]).eq(NOT_KNOWN)],
    }
    for at, (label, own) in enumerate(rows.items()):
        if label == "No outcome" and len(events) and not data.has("AEOUT"):
            table.not_collected("Outcome", 1)
            continue
        table.count(own, keys={"level": label.lower()}, statistics=["n", "N", "pct", "events"])
        table.row(label, {"level": label.lower()}, _EVENTS, indent=min(at, 1), strong=not at)
    return table


def _each_subject(selection: Selection, staying: pd.DataFrame, day: str) -> Results:
    rows = staying.sort_values(["days", "subject"], ascending=[False, True], na_position="first")
    fields = ListingColumns(selection, rows.set_axis(selection.positions(rows)), "adsl")
    columns = [
        fields.subject(),
        *([] if selection.arms.pooled else [fields.arm()]),
        *fields.optional(SITEID="Site"),
        ListingColumn("Last contact", as_text(fields.records["contact"]).fillna("Not known")),
        ListingColumn(f"Days before {day}", as_text(fields.records["days"]), align="number"),
    ]
    return Results(
        subtitle="Last contact of each subject still in the study",
        numbers=tidy(rows, ["subject"], ["days"], variable="last contact"),
        footnotes=[CONTACT_RULE],
        medium="screen",
        blocks=[listing_of(columns)],
    )
