"""How a listing or a profile names the periods of a crossover, or of a trial with an extension."""

import pandas as pd

from reportgen.clinical.arms import TOTAL
from reportgen.clinical.derivations.days import study_day
from reportgen.clinical.precision import first_dose_span, time_span
from reportgen.clinical.selection import Selection
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text
from reportgen.errors import some
from reportgen.tables.listing_columns import ONGOING, last_dose
from reportgen.tables.listings import ListingColumn, ListingColumns, join

WASHOUT_NOTE = "A washout is the time between a period's last dose and the start of the next period."


def shows_periods(selection: Selection) -> bool:
    """Whether the study has periods to show. One that would break the code is shown only if the output asks."""
    study = selection.study
    if study.periods is None:
        return False
    warning = study.check_periods(study.periods.numbers)
    if warning and not selection.allocation.by_period:
        selection.warn(f"{warning} So periods are not shown. To show them all the same, add `period: all`.")
        return False
    if warning:
        selection.warn(warning)
    return True


def _periods(selection: Selection) -> pd.DataFrame:
    """`Periods.rows` with `subject`, the treatments as they are to be read, and a `title` like "Period 1: Drug"."""
    study = selection.study
    assert study.periods
    rows = study.periods.rows
    undosed = rows["actual"].isna() | study.assignment.subjects["undosed"].to_numpy()[rows["position"]]
    actual, planned = (rows[basis].mask(rows[basis].eq(TOTAL)) for basis in ("actual", "planned"))
    actual = actual.mask(rows["assumed"], actual + " (assumed)").mask(undosed, planned + " (planned)")
    return rows.assign(
        subject=study.ids.array.take(rows["position"].to_numpy()),
        actual=actual,
        planned=planned.mask(rows["assumed"] & rows["planned"].eq(rows["actual"]), actual),
        title=join(["Period " + rows["period"].astype("str"), actual], ": "),
    )


def arms_in_turn(selection: Selection, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with each subject's treatments in turn as their `arm`, like "Placebo, then Drug".

    They stay as they are if their arm already tells the truth: in a study of one period, in an output by period,
    and where the groups are no treatments.
    """
    periods, allocation, arms = selection.study.periods, selection.allocation, selection.arms
    if periods is None or rows.empty or arms.pooled:
        return rows
    if "period" in allocation.members and (allocation.basis or not allocation.by_period):
        return rows
    if (allocation.basis is None or arms.coded) and set(arms.labels).isdisjoint(periods.labels):
        return rows
    if not shows_periods(selection):
        return rows
    each = _periods(selection)
    names = each[allocation.basis or "actual"].fillna("not known")
    in_turn = rows["subject"].map(names.groupby(each["subject"]).agg(", then ".join))
    both = pd.DataFrame({"arm": rows["arm"], "text": in_turn.fillna(rows["arm"].astype("str"))})
    order = both.drop_duplicates().sort_values(["arm", "text"])["text"].dropna().unique()
    return rows.assign(arm=pd.Categorical(both["text"], order, ordered=True))


def periods_entered(selection: Selection, people: pd.DataFrame) -> pd.DataFrame:
    """A row for each of these subjects and each period shown, in a study of several.

    Besides the columns of `Periods.rows`, it has `subject`, `arm`, `title`, `ongoing`, the study days `first_day`,
    `last_day` and `until_day`, and the texts `first_text`, `last_text`, `dates` and `washout`. The index is the
    subject's, as in `people`.
    """
    rows = _periods(selection)
    for note in selection.study.periods.notes if selection.study.periods else ():
        selection.note(note)
    shown = rows["position"].isin(people.index) & rows["period"].eq(
        selection.allocation.period or rows["period"]
    )
    rows = rows[shown].reset_index(drop=True)
    fields = ListingColumns(selection, people, "adsl")

    def of_subject(values: pd.Series) -> pd.Series:
        return values.loc[rows["position"]].set_axis(rows.index)

    def day(dates: pd.Series) -> pd.Series:
        return study_day(dates, of_subject(fields.values("TRTSDT")))

    def text(dates: pd.Series) -> pd.Series:
        written = dates.dt.strftime("%Y-%m-%d").astype("str")
        return (written + "\N{NO-BREAK SPACE}(" + as_text(day(dates)) + ")").fillna(written)

    ongoing = rows["last"] & of_subject(last_dose(fields).texts.eq(ONGOING))
    first, last = text(rows["first_dose"]), text(rows["last_dose"]).mask(ongoing, ONGOING).fillna("Not known")
    washout = text(rows["last_dose"] + pd.Timedelta(days=1)) + " to " + text(rows["until"])
    return rows.assign(
        arm=of_subject(people["arm"]),
        ongoing=ongoing,
        first_day=day(rows["first_dose"]),
        last_day=day(rows["last_dose"]).mask(ongoing),
        until_day=day(rows["until"]),
        first_text=first,
        last_text=last.where(first.notna()),
        dates=(first + " to " + last).mask(first.eq(last), first),
        washout=washout.where(rows["until"] > rows["last_dose"]),
    ).set_axis(rows["position"].to_numpy())


def period_facts(selection: Selection, people: pd.DataFrame) -> list[ListingColumn]:
    """A column for each period, so that no layout parts its treatment from its dates. One period alone has none."""
    if not shows_periods(selection):
        return []
    facts = []
    for number, rows in periods_entered(selection, people).groupby("period"):
        texts = (rows["actual"] + ": " + rows["dates"]).fillna(rows["actual"]).fillna(rows["dates"])
        texts = texts.reindex(people.index).where(people.index.isin(rows.index), "Not entered")
        facts.append(ListingColumn(f"Period {number} dosing", texts))
    return [field for field in facts if field.texts.notna().any()]


def began_in(selection: Selection, fields: ListingColumns, date: str = "ASTDT") -> list[ListingColumn]:
    """The period and the treatment under which each event began. A study of one period has no such column."""
    study, dataset = selection.study, fields.data.dataset
    if not shows_periods(selection):
        return []
    placed = study.place(dataset, dates_first=True)
    keys = pd.MultiIndex.from_arrays([dataset.positions[fields.rows], placed.period[fields.rows]])
    own = _periods(selection).set_index(["position", "period"]).reindex(keys).set_axis(fields.rows)
    number = pd.Series(placed.period[fields.rows], fields.rows)
    data = Lookup(dataset)
    earliest, latest = fields.day_bounds(date)
    first_day, last_day = (
        study_day(own[name], data.maybe("TRTSDT").iloc[fields.rows]) for name in ("first_dose", "last_dose")
    )
    dose_time = own["dose_time"].fillna(first_dose_span(data)[0].iloc[fields.rows].where(number.eq(1)))
    before = (latest < first_day) | (time_span(data, f"{date}M")[1].iloc[fields.rows] < dose_time)
    title, period = own["title"], "Period " + number.astype("str")
    after = title + own["last"].map({True: " (after the last dose)", False: " (washout)"}).astype("str")
    texts = (
        title.mask(earliest > last_day, after)
        .mask(before, (period + ", before its first dose").mask(number.eq(1), "Before treatment"))
        .mask(placed.unsure[fields.rows], title + ", or a later period")
        .fillna(period + ", not entered")
    )
    doubtful = placed.contradicted[fields.rows]
    if doubtful.any() and not selection.allocation.by_period:  # an output by period has said so already
        selection.warn(
            f"{dataset.title}: {doubtful.sum():,} records ({some(fields.records['subject'][doubtful].unique())}) "
            "name a period or a treatment that does not fit their date. Check them."
        )
    return [ListingColumn("Began in", texts.mask(doubtful, texts + " (record and date disagree)"))]


def period_of(selection: Selection, fields: ListingColumns) -> list[ListingColumn]:
    """The number of the period that each measurement belongs to. A study of one period has no such column."""
    if not shows_periods(selection):
        return []
    placed = selection.study.place(fields.data.dataset, dates_first=True)
    return [ListingColumn("Period", pd.Series(placed.period[fields.rows], fields.rows).astype("str"))]
