"""The kind `changes`."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.config.fields import DatasetName, Many
from reportgen.config.options import Options
from reportgen.data.arms import ARM
from reportgen.data.ordering import as_text
from reportgen.data.selection import Selection
from reportgen.data.study import Study
from reportgen.data.vocabulary import FATAL
from reportgen.errors import InputError
from reportgen.model import Block, Cell, Column, Listing, Row, Table, Text
from reportgen.outputs.kind import Kind, Results
from reportgen.outputs.parts import cells, matching, notable
from reportgen.outputs.parts.durations import DAYS, treatment_days
from reportgen.outputs.parts.events import adverse_events
from reportgen.outputs.parts.fields import DAY_NOTE, Field, Fields, event_fields, join, listing_of, milestones
from reportgen.outputs.parts.liver import BILIRUBIN_LINE, LINES, LiverCodes, liver_codes, liver_tests
from reportgen.outputs.parts.tally import COUNTS, tally, tidy
from reportgen.stats.rounding import fixed

_LIVER_NOTE = (
    "Liver case: peak ALT or AST ≥3 × ULN, or peak bilirubin ≥2 × ULN. A new one crossed a line since."
)
_MATCH_NOTE = "Records are matched by subject and content, so reassigned sequence numbers change nothing."
_NONE = Text("<p>No record was corrected, and none vanished.</p>")
_OF_ENDING = ["EOSSTT", "DCSREAS", "AENDT", "AEOUT"]
# The level in the results file, the row's label, and the statistic that it shows.
_LINES = (
    ("subjects", "Subjects", "n"),
    ("completed", "Completed", "pct"),
    ("ongoing", "Ongoing", "pct"),
    ("discontinued", "Discontinued", "pct"),
    ("exposure", "Exposure, person-years", "person_years"),
    ("any_event", "Subjects with an emergent event", "pct"),
    ("any_event", "Emergent events", "events"),
    ("serious_event", "Subjects with a serious event", "pct"),
    ("serious_event", "Serious events", "events"),
    ("death", "Deaths", "pct"),
    ("liver_case", "Liver cases", "pct"),
)
_NEW = {
    "death": "Deaths",
    "serious_event": "Serious events",
    "discontinued": "Discontinuations",
    "liver_case": "Liver cases",
}


class ChangesOptions(Options):
    """What is new since the last meeting: counts then and now, new cases, and records that changed or vanished."""

    compare: Many[DatasetName] = ("adsl", "adae", "adlb")
    """The datasets whose changed and vanished records are listed, if the study has them."""
    codes: LiverCodes = LiverCodes()
    """The parameter codes of the liver tests, where they are not the usual ones."""


@dataclass(kw_only=True)
class Changes(Results):
    blocks: list[Block]


def compute(selection: Selection, options: ChangesOptions) -> Iterator[Changes]:
    previous = selection.study.previous
    if previous is None:
        raise InputError(
            "there is no last meeting to compare with. Add its cut-off or its data folder: previous: 2013-06-30"
        )
    earlier = selection.on(previous)
    cases = {"previous": _cases(earlier, options), "current": _cases(selection, options)}
    counts = {
        "previous": _counts(earlier, cases["previous"]),
        "current": _counts(selection, cases["current"]),
    }
    new = _new(selection, cases["current"], cases["previous"])
    added = {level: tally(rows, [], selection.arms, selection.counts) for level, rows in new.items()}
    numbers = [
        tidy(
            rows,
            [],
            [name for name in (*COUNTS, "events", "person_years") if name in rows],
            period=period,
            level=level,
        )
        for period, by_level in (counts | {"new": added}).items()
        for level, rows in by_level.items()
    ]
    liver = [_LIVER_NOTE] * ("liver_case" in new)
    yield Changes(
        numbers=pd.concat(numbers),
        subtitle="Earlier and now",
        footnotes=[
            f"Earlier: {_when(previous, 'the earlier data')}. Now: {_when(selection.study, 'the present data')}. "
            "Counts of subjects are n (%), of the subjects at that time. Serious events count whether emergent or not.",
            *liver,
        ],
        facts=[
            cells.count_fact("New since the last meeting", f"{_NEW[level]}, subjects", rows)
            for level, rows in added.items()
        ],
        blocks=[_table(selection, counts), _table_of_new(selection, added)],
    )
    if selection.study.shows_subjects:
        listings: list[Block] = [_listing(selection, level, rows) for level, rows in new.items()]
        yield Changes(subtitle="New cases", footnotes=[DAY_NOTE, *liver], blocks=listings)
        compared = [pair for name in options.compare if (pair := _revisions(selection, earlier, name))]
        # Corrections come first and apart, or the many records that merely ended would bury them.
        corrected: list[Block] = [listing for listing, _ in compared if len(listing.cells)]
        ended = [listing for _, listing in compared if len(listing.cells)]
        yield Changes(
            subtitle="Records that changed or vanished",
            footnotes=[_MATCH_NOTE],
            blocks=[*(corrected or [_NONE]), *ended],
        )


def _when(study: Study, otherwise: str) -> str:
    return otherwise if study.cutoff is None else f"data as of {study.cutoff:%Y-%m-%d}"


def _cases(selection: Selection, options: ChangesOptions) -> dict[str, pd.DataFrame]:
    """The subjects or events of each level that was collected."""
    subjects, data = selection.subjects([], ["EOSSTT"]), selection.data("adsl")
    cases = {"subjects": subjects}
    if data.has("EOSSTT"):
        status = as_text(subjects["EOSSTT"]).str.lower().fillna("ongoing")
        cases |= {level: subjects[status.eq(level)] for level in ("completed", "ongoing", "discontinued")}
    if selection.has("adae"):
        cases["any_event"] = adverse_events(selection, dataset="adae")
        if selection.data("adae").has("AESER") or cases["any_event"].empty:
            cases["serious_event"] = notable.serious_events(selection)
    if len(deaths := notable.deaths(selection)) or data.dataset.find("DTHFL"):
        cases["death"] = deaths
    if (
        selection.has("adlb")
        and selection.data("adlb").has("ANRHI")
        and "bilirubin" in liver_codes(selection, options.codes, "adlb").values()
    ):
        peaks = liver_tests(selection, options.codes, "adlb").peaks.rename_axis("subject").reset_index()
        lines = 2 * (peaks["aminotransferase"] >= LINES["aminotransferase"]) + (
            peaks["bilirubin"] >= BILIRUBIN_LINE
        )
        cases["liver_case"] = peaks.assign(lines=lines)[lines > 0]
    return cases


def _counts(selection: Selection, cases: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    counts = {level: tally(rows, [], selection.arms, selection.counts) for level, rows in cases.items()}
    counts = {
        level: rows if level.endswith("event") else rows.drop(columns="events")
        for level, rows in counts.items()
    }
    if selection.data("adsl").has("TRTDURD"):
        years = treatment_days(selection) / DAYS["years"]
        sums = years.groupby(cases["subjects"]["arm"].astype("str")).sum().to_dict() | {"Total": years.sum()}
        counts["exposure"] = counts["subjects"][["arm"]].assign(
            person_years=lambda rows: rows["arm"].map(sums).fillna(0)
        )
    return counts


def _new(
    selection: Selection, now: dict[str, pd.DataFrame], then: dict[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    new = {}
    for level in (level for level in _NEW if level in now):
        rows, before = now[level], then.get(level, now[level].iloc[:0])
        if level == "serious_event":
            fresh = matching.status(selection, rows.index, [], "adae", before.index).eq(matching.NEW)
        elif level == "liver_case":
            crossed = rows["subject"].map(before.set_index("subject")["lines"]).fillna(0).astype(int)
            fresh = (rows["lines"].astype(int) & ~crossed) > 0
        else:
            fresh = ~rows["subject"].isin(before["subject"])
        new[level] = rows[fresh]
    return new


def _cell(row: pd.Series | None, statistic: str) -> Cell:
    if row is None:
        return Cell(cells.NOT_COLLECTED)
    if statistic == "pct":
        return cells.count_cell(row)
    return Cell(
        fixed(row[statistic], int(statistic == "person_years")), row["subjects"] if statistic == "n" else ()
    )


def _table(selection: Selection, counts: dict[str, dict[str, pd.DataFrame]]) -> Table:
    arms = selection.arms.with_total
    rows = []
    for level, label, statistic in _LINES:
        periods = [by_level.get(level) for by_level in counts.values()]
        line = [
            _cell(None if part is None else part.iloc[at], statistic)
            for at in range(len(arms))
            for part in periods
        ]
        rows.append(Row((Cell(label), *line), level=int(level in ("completed", "ongoing", "discontinued"))))
    columns = [Column(period, group=arm) for arm in arms for period in ("Earlier", "Now")]
    return Table((Column("Measure", "left"), *columns), tuple(rows))


def _table_of_new(selection: Selection, added: dict[str, pd.DataFrame]) -> Table:
    rows = [cells.count_row(_NEW[level], counts) for level, counts in added.items()]
    return Table(
        (Column("Subjects with new", "left"), *cells.arm_columns(selection)),
        tuple(rows),
        "New since the last meeting",
    )


def _listing(selection: Selection, level: str, rows: pd.DataFrame) -> Listing:
    rows = rows.sort_values(["arm", "subject"], kind="stable")
    fields = Fields(selection, rows, "adae" if level == "serious_event" else "adsl")
    if level == "serious_event":
        details = [field for field in event_fields(fields) if field.variables != ("AESER",)]
    elif level == "liver_case":
        names = {"aminotransferase": "ALT or AST", "bilirubin": "bilirubin", "alp": "ALP"}
        details = [
            Field(f"Peak {words} (× ULN)", rows[name].map(lambda v: fixed(v, 2)), align="number")
            for name, words in names.items()
        ]
    elif level == "death":
        details = [
            *milestones(fields),
            *fields.optional(DTHDT="Date of death"),
            Field("Fatal events", rows["fatal_terms"]),
        ]
    else:
        details = [*milestones(fields), *fields.optional(DCSREAS="Reason")]
    return listing_of([fields.subject(), fields.variable(ARM), *details], f"New {_NEW[level].lower()}")


def _revisions(selection: Selection, earlier: Selection, name: str) -> tuple[Listing, Listing] | None:
    """The records that were corrected or vanished, and those that only came to an end."""
    if selection.has(name) != earlier.has(name):
        lacking = "last meeting's" if selection.has(name) else "present"
        selection.warn(f"{name.upper()} is not in the {lacking} data, so its records are not compared.")
    if not (selection.has(name) and earlier.has(name)):
        return None
    data, study = selection.data(name), selection.study
    if data.has("AVAL") and study.catalogue == earlier.study.catalogue:
        return None  # an earlier cut-off of the same measurements lacks some, and differs in none
    pairing = matching.pair(selection, dataset=name)
    now, then = selection.records(dataset=name), earlier.records(dataset=name)
    differences = pairing.differences
    changed = differences[differences.any(axis=1) & differences.index.isin(now.index)]
    old = pairing.then.iloc[pairing.earlier[changed.index]].set_axis(changed.index).replace("", "blank")
    present = pairing.now.iloc[changed.index].replace("", "blank")
    what = join(
        [(f"{data.label(v)}: " + old[v] + " → " + present[v]).where(changed[v]) for v in changed], "; "
    )
    was = old.reindex(columns=_OF_ENDING)
    ended = (was["EOSSTT"].isin(["ONGOING", "blank"]) | was["AENDT"].eq("blank")) & ~changed.drop(
        columns=_OF_ENDING, errors="ignore"
    ).any(axis=1)
    ended &= ~present.reindex(columns=["AEOUT"])["AEOUT"].astype("str").str.upper().str.match(FATAL)
    vanished = np.intersect1d(pairing.vanished, then.index)
    records = pd.concat(
        [
            pairing.now.iloc[changed.index].join(now).assign(what=what, ended=ended),
            pairing.then.iloc[vanished].join(then).assign(what="Vanished", ended=False),
        ],
        ignore_index=True,
    ).sort_values(["arm", "subject"], kind="stable")
    routine, title = records["ended"].astype(bool), data.dataset.title
    return (
        _revised(selection, name, records[~routine], title),
        _revised(selection, name, records[routine], f"{title}: ongoing then, and ended since"),
    )


def _revised(selection: Selection, name: str, records: pd.DataFrame, caption: str) -> Listing:
    naming = [
        records[v].replace("", None)
        for v in ("AEDECOD", "ASTDT", "PARAMCD", "AVISIT", "ATPT", "ADT")
        if v in records
    ]
    fields = Fields(selection, records, name)
    columns = [
        fields.subject(),
        fields.variable(ARM),
        *([Field("Record", join(naming, ", "))] if naming else []),
    ]
    return listing_of([*columns, Field("Change", records["what"])], caption)


KIND = Kind(
    label="Table",
    title="Changes since the last meeting",
    options=ChangesOptions,
    compute=compute,
    present=lambda results, selection, options: results.blocks,
)
