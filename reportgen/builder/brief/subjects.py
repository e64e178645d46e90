"""The brief's topics on subjects: where they stand, who died, what is new, and what the data contradict."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import pandas as pd

from reportgen.builder.brief import charts
from reportgen.builder.brief.drafting import (
    MOST_LINES,
    Draft,
    NotShownError,
    across,
    in_sentence_case,
    is_charted,
)
from reportgen.builder.outputs.run import display_key
from reportgen.clinical.checks.registry import CHECKS
from reportgen.clinical.deaths import deaths, deaths_are_known
from reportgen.clinical.selection import Selection
from reportgen.clinical.terminology import means_adverse_event
from reportgen.config.options import Options
from reportgen.errors import InputError
from reportgen.kinds import changes, disposition
from reportgen.model import BriefLine, BriefLink, BriefRest, BriefTopic, Cell, Column, Row, Table
from reportgen.tables.engine import SummaryTable
from reportgen.tables.formats import NOT_COLLECTED
from reportgen.tables.listing_columns import last_dose
from reportgen.tables.listings import ListingColumns
from reportgen.tables.sources import DEATH_RECORDS
from reportgen.tables.statistics import COUNTS, tally

_REASON_LEVEL, _MOST_REASONS = 2, 3

_RowAndPath = tuple[Row, tuple[str, ...]]
"""A row, and its label after those of the rows that it stands under."""


def standing(draft: Draft) -> BriefTopic:
    """The table of disposition, with the main reasons for leaving. Deaths have a topic of their own."""
    selection = draft.select(
        disposition.DispositionOptions,
        "adsl",
        draft.sources["subjects"],
        parts=("ends",),
        **draft.by_treatment,
    )
    assert isinstance(selection.options, disposition.DispositionOptions)
    results = next(disposition.compute(selection, selection.options))
    table, numbers = results.blocks[0], results.numbers
    assert isinstance(table, Table)
    chosen = [own for own in _with_paths(table) if own[0].level or len(own[0].cells) == 1]
    chosen, others = _main_reasons(chosen)
    rows = [row for row, _ in chosen]
    if all(cell.text == NOT_COLLECTED for row in rows for cell in row.cells[1:]):
        own = SummaryTable(selection)
        own.count_row("Subjects", selection.members(), {})
        draft.numbers.append(own.numbers)
        table, note = own.table(""), "Who completed or left the study was not collected."
        return BriefTopic("", table, note=note, links=across(table, [draft.link(draft.sources["subjects"])]))
    reasons = {(path[0], path[-1]) for row, path in chosen if row.level == _REASON_LEVEL}
    ends = numbers["variable"].map({"DCSREAS": "End of study", "DCTREAS": "End of treatment"})
    is_shown = [
        pd.isna(end) or (end, level) in reasons for end, level in zip(ends, numbers["level"], strict=True)
    ]
    draft.numbers.append(numbers[numbers["variable"].ne("DTHFL") & pd.Series(is_shown, numbers.index)])
    # A lone heading says nothing that the topic's does not.
    outdent = int(sum(len(row.cells) == 1 for row in rows) == 1)
    chosen, found = chosen[outdent:], draft.sources["subjects"]
    rows = [
        replace(row, level=row.level - outdent, cells=(Cell(in_sentence_case(path[-1])), *row.cells[1:]))
        for row, path in chosen
    ]
    table, note = replace(table, rows=tuple(rows)), f"{selection.population.label}."
    if selection.allocation.by_period:
        note += (
            " A subject counts under each treatment that they had, and completes or leaves under the last."
        )
    return BriefTopic(
        "",
        table,
        note=note,
        links=across(table, (draft.link(found, *path) for _, path in chosen)),
        ranked=tuple(at for at, (row, _) in enumerate(chosen) if row.level == _REASON_LEVEL),
        more_rows=BriefRest(others, ("reason for leaving", "reasons for leaving"), draft.link(found)),
    )


def _with_paths(table: Table) -> Iterator[_RowAndPath]:
    path: tuple[str, ...] = ()
    for row in table.rows:
        path = (*path[: row.level], row.cells[0].text)
        yield row, path


def _main_reasons(rows: list[_RowAndPath]) -> tuple[list[_RowAndPath], int]:
    """Keeps adverse events and then the commonest of each run of reasons. Also gives the number left out."""
    kept: list[_RowAndPath] = []
    for are_reasons, group in groupby(rows, lambda own: own[0].level == _REASON_LEVEL):
        run = list(group)
        if are_reasons:
            for_events = means_adverse_event(pd.Series([path[-1] for _, path in run], dtype="str"))
            run = [run[at] for at in (~for_events).argsort(kind="stable")][
                : max(_MOST_REASONS, for_events.sum())
            ]
        kept += run
    return kept, len(rows) - len(kept)


def time_on_treatment(draft: Draft) -> None:
    """Only a chart. In a study of several periods, the whole duration is that of no one treatment."""
    if draft.study.periods:
        return
    selection = draft.select(Options, "adsl", draft.sources["exposure"], dataset=None)
    if not is_charted(selection) or not selection.data("adsl").has("TRTDURD"):
        return
    treated = selection.members(["TRTDURD"]).dropna(subset="TRTDURD")
    if not treated["TRTDURD"].max() > 1:
        return
    axis = charts.from_zero("Days", treated["TRTDURD"].max())
    step = max(1, round(axis.high / 10))
    table = SummaryTable(selection, total=False)
    days = pd.DataFrame({"day": sorted({1, *range(step, int(axis.high) + 1, step)})})
    reached = treated.merge(days, how="cross").query("TRTDURD >= day")
    counts = tally(
        reached,
        ["day"],
        selection.arms,
        selection.arms.sizes(treated),
        total=False,
        every=pd.MultiIndex.from_frame(days),
    )
    table.add(counts, ["day"], COUNTS)
    draft.numbers.append(table.numbers)
    draft.charts.append(charts.durations(selection.arms, counts, axis))


def died(draft: Draft) -> BriefTopic:
    """Of every subject who has an arm, dosed or not."""
    found = [*draft.sources["subjects"], *draft.sources["deaths"]]
    selection = draft.select(disposition.DispositionOptions, "adsl", found, **draft.by_treatment)
    dead = deaths(selection)
    if not deaths_are_known(selection, dead):
        raise NotShownError("No death is recorded, and the data have no flag for deaths.")
    table = SummaryTable(selection, source=DEATH_RECORDS)
    table.count_row("Died", dead, {"variable": "DTHFL", "level": "Y"})
    draft.numbers.append(table.numbers)
    counts = [own for own in draft.sources["deaths"] if own.options.kind == "death_table"]
    cases = [own for own in draft.sources["deaths"] if own not in counts]
    count = (
        draft.link(draft.sources["subjects"], "Died") or draft.link(counts, "All deaths") or draft.link(cases)
    )
    made = table.table("Subjects")
    if draft.is_open or dead.empty:
        return BriefTopic("", made, links=across(made, [count]))
    # In order of arm, a list that is cut short would show one arm's deaths and none of another's.
    data = selection.data("adsl")
    died, left, dosed = (data.bounds(name)[0].iloc[dead.index] for name in ("DTHDT", "EOSDT", "TRTEDT"))
    dates = died.fillna(left).fillna(dosed)
    listed = dead.assign(date=dates.array).sort_values(["date", "subject"], ascending=[False, True])
    lines = _death_lines(selection, listed.head(MOST_LINES))
    return BriefTopic(
        "",
        made,
        tuple(replace(line, link=draft.link(cases, holding=line.subject)) for line in lines),
        f"{'The latest come first. ' if dates.nunique() > 1 else ''}Study days are in brackets after dates.",
        links=across(made, [count]),
        more_lines=BriefRest(max(len(dead) - MOST_LINES, 0), ("death", "deaths"), draft.link(cases) or count),
    )


def who(fields: ListingColumns) -> pd.Series:
    """Each subject's arm, age and sex, like "Placebo, 76, F"."""
    parts = pd.concat([fields.arm().texts, fields.text("AGE"), fields.text("SEX")], axis=1)
    return pd.Series([", ".join(row.dropna()) for _, row in parts.iterrows()], fields.rows)


def _death_lines(selection: Selection, dead: pd.DataFrame) -> Iterator[BriefLine]:
    fields = ListingColumns(selection, dead, "adsl")
    cause, fatal = fields.text("DTHCAUS"), dead["fatal_terms"].astype("str")
    undated = "No date of death; left the study " + fields.date("EOSDT", "").texts
    parts = [
        who(fields),
        "Cause: " + cause.mask(cause.str.upper().eq(fatal.str.upper())),
        ("Fatal event: " + fatal).mask(fatal.isna() & cause.isna(), "No cause is recorded"),
        "Last dose " + last_dose(fields).texts,
        ("Died " + fields.date("DTHDT", "").texts).fillna(undated).fillna("No date of death"),
    ]
    for subject, (_, texts) in zip(dead["subject"], pd.concat(parts, axis=1).iterrows(), strict=True):
        yield BriefLine(". ".join(texts.dropna()) + ".", subject)


def new(draft: Draft) -> BriefTopic:
    previous, found = draft.study.previous, draft.sources["new"]
    if previous is None:
        raise NotShownError("The report names no earlier meeting to compare with.")
    selection = draft.select(changes.ChangesOptions, "adsl", found)
    options = found[0].options if found else selection.options
    assert isinstance(options, changes.ChangesOptions)
    results = next(changes.compute(selection, options))
    table, numbers = results.blocks[-1], results.numbers
    assert isinstance(table, Table)
    if not table.rows:
        raise NotShownError(
            "The data have no deaths, serious events, discontinuations or liver tests to compare."
        )
    draft.numbers.append(numbers[numbers["period"].eq("new")].drop(columns="period"))
    since = f"the data as of {previous.cutoff:%Y-%m-%d}" if previous.cutoff else "the last meeting's data"
    links = (
        draft.link(found, table.caption, row.cells[0].text, view=display_key(results.subtitle))
        for row in table.rows
    )
    note = f"{selection.population.label}, since {since}."
    return BriefTopic("", replace(table, caption=""), note=note, links=across(table, links))


def contradictions(draft: Draft) -> BriefTopic:
    rows, numbers, made = [], [], 0
    for check in CHECKS:
        try:
            findings = check.findings(draft.study)
        except InputError:
            continue
        made += findings is not None
        if findings is not None and len(findings):
            subjects = tuple(findings["subject"].unique())
            rows.append(Row((Cell(check.title), Cell(str(len(subjects)), subjects))))
            numbers.append({"arm": "Total", "level": check.title, "statistic": "n", "value": len(subjects)})
    draft.numbers.append(pd.DataFrame(numbers))
    note = f"The data allow {made} of the {len(CHECKS)} checks."
    if not rows:
        return BriefTopic("", note=f"{note} None found a contradiction." if made else note)
    table = Table((Column("Check", "left"), Column("Subjects")), tuple(rows))
    links = across(table, (BriefLink(draft.cited[0], (row.cells[0].text,)) for row in rows))
    return BriefTopic("", table, note=f"{note} The report shows the data as they are.", links=links)
