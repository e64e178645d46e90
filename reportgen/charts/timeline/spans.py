"""Whatever lasts from one day to another: periods, doses, adverse events and medications."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reportgen.charts.theme import arm_styles
from reportgen.clinical.deaths import deaths
from reportgen.clinical.events import adverse_events
from reportgen.clinical.selection import Selection
from reportgen.clinical.seriousness import is_unflagged
from reportgen.clinical.severity_scale import SEVERE, rank
from reportgen.model import Listing
from reportgen.tables.listing_columns import ONGOING, event_end, event_fields, last_dose, ongoing, term
from reportgen.tables.listings import ListingColumn, ListingColumns, join, listing_of
from reportgen.tables.period_columns import began_in, periods_entered, shows_periods

SECTIONS = ("Periods", "Dosing", "Disposition", "Adverse events", "Medications")
PERIODS, DOSING, DISPOSITION, EVENTS, MEDICATIONS = SECTIONS
_STYLES = {1: "mild", 2: "moderate"} | dict.fromkeys(range(SEVERE, 6), "severe")


@dataclass(frozen=True, eq=False)
class Spans:
    """One section of the timeline, and the listing of the same records.

    `rows` has `subject`, `arm`, `lane`, `style`, `serious`, the texts `when` and `detail`, and study days:
    `start_day` and `end_day` where a whole date was recorded, and `start` and `end` at their widest. With no
    `end`, a row is `ongoing`, or else its end is not known. `repeats` counts, by subject, the records merged.
    A period has the `ink` of its treatment.
    """

    section: str
    rows: pd.DataFrame
    listing: Listing | None
    repeats: pd.Series | None = None


def adverse(selection: Selection, dataset: str, subjects: pd.Index) -> Spans:
    events = adverse_events(selection, dataset=dataset, emergent=False)
    fields = _in_order(selection, events[events["subject"].isin(subjects)], dataset)
    events = fields.records
    severity, grade = (
        levels.map({level: _STYLES.get(rank(level)) for level in levels.unique()}).astype("str")
        for levels in (events["severity"], fields.text("AETOXGR").fillna(""))
    )
    name, start, end, *others = event_fields(fields)
    others = [*began_in(selection, fields), *others]
    rows = _rows(fields, name, start, end).assign(
        style=severity.fillna(grade).fillna("ungraded"),
        serious=events["serious"],
        fatal=events["fatal"],
        unflagged=is_unflagged(fields.data).iloc[events.index],
        detail=join([f"{field.label}: " + field.texts for field in others], "\n") if others else "",
    )
    return Spans(EVENTS, rows, listing_of([fields.subject(), name, start, end, *others], EVENTS))


def medications(selection: Selection, dataset: str, subjects: pd.Index) -> Spans:
    """Records that differ in nothing shown, as when each visit repeats them, are one."""
    records = selection.records(["AEDECOD"], dataset=dataset)
    fields = _in_order(selection, records[records["subject"].isin(subjects)], dataset)
    columns = [term(fields, "Medication"), fields.date("ASTDT", "Start"), event_end(fields)]
    columns += [*_dose(fields), *fields.joined("Indication", ["--INDC"])]
    return _distinct(MEDICATIONS, fields, columns, _rows(fields, *columns[:3]).assign(style="medication"))


def dosing(selection: Selection, subjects: pd.Index) -> list[Spans]:
    """Each record of exposure, or for a subject with none, the first dose to the last. Then how the study ended.

    In a study of several periods, the periods come first, and stand in for the first dose to the last.
    """
    people = selection.subjects()
    fields = ListingColumns(selection, people[people["subject"].isin(subjects)], "adsl")
    found = [_periods(selection, fields.records)] if shows_periods(selection) else []
    if selection.has("adex") and selection.data("adex").dataset.key and selection.data("adex").has("ASTDY"):
        found.append(_exposure(selection, subjects))
    first, last = fields.date("TRTSDT", "First dose"), last_dose(fields)
    treated = _days(fields, "TRTSDT", "TRTEDT").assign(
        lane="Study treatment",
        style="dose",
        ongoing=last.texts.eq(ONGOING),
        when=first.texts + " to " + last.texts.fillna("Not known"),
    )
    treated.loc[treated["ongoing"], ["end", "end_day"]] = np.nan
    recorded = treated["subject"].isin({subject for part in found for subject in part.rows["subject"]})
    parts = [treated[treated["start"].notna() & ~recorded & (selection.allocation.period is None)]]
    ends_here = fields.records["subject"].isin(in_last_period(selection))
    for name, lane, style in (("EOSDT", "End of study", "left"), ("DTHDT", "Death", "died")):
        rows = _days(fields, name, name).assign(lane=lane, style=style, when=fields.date(name, lane).texts)
        parts.append(rows[rows["start"].notna() & ends_here])
    return [*found, Spans(DOSING, pd.concat(parts), None)]


def with_undated_deaths(selection: Selection, parts: list[Spans], subjects: pd.Index) -> list[Spans]:
    """A death with no date stands at the end of the fatal event, or else on the subject's last known day."""
    at = max(at for at, part in enumerate(parts) if part.section == DOSING)
    endings, dead = parts[at].rows, deaths(selection)[["subject", "arm"]]
    dated = endings.loc[endings["style"].eq("died"), "subject"]
    dead = dead[dead["subject"].isin(subjects) & ~dead["subject"].isin(dated)]
    if dead.empty:
        return parts
    rows = pd.concat(
        [part.rows.reindex(columns=["subject", "start_day", "end_day", "fatal"]) for part in parts]
    )
    fatal = (
        dead["subject"].map(rows[rows["fatal"].eq(True)].groupby("subject")["end_day"].max()).astype(float)
    )
    known = dead["subject"].map(rows.groupby("subject")[["start_day", "end_day"]].max().max(axis=1))
    day = fatal.fillna(known.astype(float))
    dead = dead.assign(
        start_day=np.nan,
        end_day=np.nan,
        start=day,
        end=day,
        serious=False,
        ongoing=False,
        style="died",
        lane=np.where(fatal.notna(), "Death (end of the fatal event)", "Death (date not known)"),
        when="No date of death is recorded",
        detail=np.where(fatal.notna(), "Drawn at the end of the fatal event", "Drawn on the last known day"),
    )
    completed = replace(parts[at], rows=pd.concat([endings, dead[day.notna()]]))
    return [*parts[:at], completed, *parts[at + 1 :]]


def in_last_period(selection: Selection) -> pd.Series:
    """The subjects who have no period after those shown."""
    members = selection.members()
    return members.loc[selection.is_last(members), "subject"]


def _periods(selection: Selection, people: pd.DataFrame) -> Spans:
    """A lane for each period, from its first dose to its last, and one for the washouts between them."""
    rows = periods_entered(selection, people).assign(serious=False, detail="")
    rows = rows[rows["first_day"].notna()]
    # A treatment has the colour that it has in other figures, though it be no subject's first.
    arms = selection.study.arms
    styles = {} if arms.pooled else arm_styles(replace(arms, order=arms.palette or arms.groups))
    rows["ink"] = rows["actual"].map({name: style.colour for name, style in styles.items()}).astype("str")
    periods = rows.assign(
        lane=rows["title"], style="period", when=rows["dates"], start=rows["first_day"], end=rows["last_day"]
    )
    next_day = (rows["last_day"] + 1).replace(0, 1)
    washouts = rows.assign(
        lane="Washout", style="washout", when=rows["washout"], start=next_day, end=rows["until_day"]
    )[rows["washout"].notna()]
    both = pd.concat([periods, washouts]).sort_values("period", kind="stable")
    ink = both["ink"].where(both["style"].eq("period")).array
    both = both[["subject", "arm", "lane", "style", "serious", "ongoing", "when", "detail", "start", "end"]]
    return Spans(PERIODS, both.assign(ink=ink, start_day=both["start"], end_day=both["end"]), None)


def _exposure(selection: Selection, subjects: pd.Index) -> Spans:
    records = selection.records(dataset="adex")
    fields = ListingColumns(selection, records[records["subject"].isin(subjects)], "adex")
    # ADEX also holds totals over many doses, which name no treatment.
    named = fields.text("--TRT").notna()
    fields = _in_order(selection, fields.records[named] if named.any() else fields.records, "adex")
    name = ListingColumn("Treatment", fields.text("--TRT").fillna("Study treatment"))
    start, end = fields.date("ASTDT", "Start"), fields.date("AENDT", "End")
    last = fields.values("ASTDY").eq(
        fields.values("ASTDY").groupby(fields.records["subject"]).transform("max")
    )
    going = (
        end.texts.isna()
        & last
        & last_dose(fields).texts.eq(ONGOING)
        & bool(fields.data.dataset.find("AENDT"))
    )
    end = replace(end, texts=end.texts.mask(going, ONGOING))
    amount = fields.joined("Dose", ["--DOSE", "--DOSU"]) if fields.data.has("--DOSE") else []
    rows = _rows(fields, name, start, end).assign(
        lane=join([name.texts, *(field.texts for field in amount)], " "), style="dose", ongoing=going
    )
    rows["end"] = rows["end"].fillna(rows["start"].mask(going))
    return replace(_distinct(DOSING, fields, [name, start, end, *_dose(fields)], rows), repeats=None)


def _dose(fields: ListingColumns) -> list[ListingColumn]:
    return fields.joined("Dose", ["--DOSE", "--DOSU", "--DOSFRQ", "--ROUTE"])


def _distinct(
    section: str, fields: ListingColumns, columns: list[ListingColumn], rows: pd.DataFrame
) -> Spans:
    columns = [fields.subject(), *columns]
    repeated = pd.DataFrame({at: column.texts for at, column in enumerate(columns)}).duplicated()
    rows["detail"] = join([column.texts for column in columns[4:]], "\n") if columns[4:] else ""
    listing = listing_of([replace(column, texts=column.texts[~repeated]) for column in columns], section)
    return Spans(section, rows[~repeated], listing, rows.loc[repeated, "subject"].value_counts())


def _in_order(selection: Selection, records: pd.DataFrame, dataset: str) -> ListingColumns:
    start = ListingColumns(selection, records, dataset).day_bounds("ASTDT")[0].fillna(-np.inf)
    return ListingColumns(selection, records.loc[start.sort_values(kind="stable").index], dataset)


def _rows(
    fields: ListingColumns, name: ListingColumn, start: ListingColumn, end: ListingColumn
) -> pd.DataFrame:
    return _days(fields, "ASTDT", "AENDT").assign(
        lane=name.texts.fillna("Not named"),
        ongoing=ongoing(fields),
        when=join([start.texts.fillna("Not known"), end.texts], " to "),
    )


def _days(fields: ListingColumns, start: str, end: str) -> pd.DataFrame:
    return fields.records[["subject", "arm"]].assign(
        start_day=fields.day(start),
        end_day=fields.day(end),
        start=fields.day_bounds(start)[0],
        end=fields.day_bounds(end)[1],
        serious=False,
        ongoing=False,
        detail="",
    )
