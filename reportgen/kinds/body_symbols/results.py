"""Counts the subjects with each symptom in each body region, and their mean severity, by group."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reportgen.charts.anatomy import records as body
from reportgen.charts.anatomy.atlas import Atlas
from reportgen.charts.anatomy.colours import Colours
from reportgen.charts.anatomy.files import read_picture
from reportgen.clinical.emergence import is_emergent
from reportgen.clinical.footnotes import stated
from reportgen.clinical.severity_scale import SCORES, SEVERE
from reportgen.data.ordering import natural
from reportgen.data.values import as_number
from reportgen.errors import some, suggest
from reportgen.kinds.body_symbols.options import SymbolOptions
from reportgen.kinds.body_symbols.table import symptom_table
from reportgen.plugin import (
    InputError,
    RecordSource,
    Results,
    Selection,
    SummaryTable,
    Table,
    as_text,
    left_out,
)

KEYS = ["region", "term"]
_NO_SCORE = ("UNKNOWN", "UNK", "MISSING", "NOT DONE", "NA", "N/A")


@dataclass(kw_only=True)
class Symptoms(Results):
    """`cells` has `n`, `N`, `pct` and `mean` for each of the `groups`, by region and term.

    `places` has the terms of each region, in all frames of an animation. A symbol's area shows the column
    `measure`, and is greatest at `largest`.
    """

    cells: pd.DataFrame
    groups: tuple[str, ...]
    table: Table
    places: dict[str, list[str]]
    terms: list[str]
    atlas: Atlas
    colours: Colours
    measure: str
    largest: float
    graded: bool
    gaps: bool
    """Whether any symbol has no severity."""


def compute(selection: Selection, options: SymbolOptions) -> Iterator[Results]:
    if body.is_withheld(selection):
        yield Results()
        return
    rows, notes = _rows(selection, options)
    framed = selection.whole is not selection
    everything = _rows(selection.whole, options)[0] if framed else rows
    if everything.empty:
        for note in notes:
            selection.note(note)
        return
    if options.picture:
        atlas = read_picture(options.picture, options.anchors)
    else:
        atlas = body.atlas_for(options, everything["REGION"])
        if not atlas.has_halves:
            raise InputError(
                "some regions of `map` lie on one side alone. Join each left and right with `merge`."
            )
    rows, ready = body.located(selection, atlas, rows), body.is_summary(selection)
    if ready:
        body.check_one_row_each(selection, rows, ["arm", *KEYS])
    arms = body.groups_shown(selection, everything)
    table = SummaryTable(selection, total=False, arms=arms)
    cells = layout = _cells(selection, table, rows)
    if framed:
        of_all_frames = SummaryTable(selection.whole, total=False, arms=arms)
        layout = _cells(selection, of_all_frames, body.located(selection, atlas, everything))
    shares = bool(layout.loc[layout["n"] > 0, "pct"].notna().all() and layout["N"].notna().any())
    if options.size == "share" and not shares:
        source = "a column N in every row of the summary" if ready else "a subject-level dataset"
        raise InputError(f"`size: share` needs the size of each arm. Add {source}, or write `size: number`.")
    measure = "pct" if shares and options.size != "number" else "n"
    # A subgroup of the subjects can have a greater share than all of them.
    unbounded = framed and measure == "pct" and not ready and selection.counts != selection.whole.counts
    terms = list(everything.sort_values("rank", kind="stable")["term"].unique())
    present = set(layout.loc[layout["n"] > 0, KEYS].itertuples(index=False, name=None))
    places = {name: [term for term in terms if (name, term) in present] for name in atlas.names}
    scores = everything["score"].dropna()
    yield Symptoms(
        numbers=table.numbers,
        footnotes=[*_rules(ready, len(scores) > 0), *notes],
        cells=cells,
        groups=arms.groups,
        table=symptom_table(table, cells, atlas.names, terms, len(scores) > 0),
        places={name: own for name, own in places.items() if own},
        terms=terms,
        atlas=atlas,
        colours=Colours.of(options, min([1.0, *scores.nsmallest(1)]), max([3.0, *scores.nlargest(1)])),
        measure=measure,
        largest=100.0 if unbounded else max(float(np.nanmax([0, *layout[measure]])), 1e-9),
        graded=len(scores) > 0,
        gaps=bool((layout["mean"].isna() & (layout["n"] > 0)).any()),
    )


def _rules(ready: bool, graded: bool) -> list[str]:
    if graded:
        counted = "A subject counts once for a symptom in a region, at worst severity."
        return ["Counts and mean severities are as supplied." if ready else counted]
    counted = "A subject counts once for a symptom in a region."
    return ["Counts are as supplied." if ready else counted, "Severity was not collected."]


def _rows(selection: Selection, options: SymbolOptions) -> tuple[pd.DataFrame, list[str]]:
    """The records that count, with their `term`, its `rank` and their `score`; and footnotes."""
    data, need, want = selection.data(), ["REGION", "SYMPTOM"], ["LAT", "SEVERITY"]
    if body.is_summary(selection):
        rows = body.summary(selection, [*need, "FREQUENCY"], [*want, "N"], ["FREQUENCY", "N"])
        count = rows["FREQUENCY"]
        if (wrong := (count < 0) | (count > rows["N"]) | (count % 1 > 0)).any():
            raise InputError(
                f"{data.dataset.title}: FREQUENCY in record {wrong.idxmax() + 1} is no possible number of "
                "subjects. Give a whole number from 0 to the size of the arm."
            )
        rows["score"], notes = _scores(selection, rows["SEVERITY"].where(count > 0))
        unwanted = {"with no count": count.isna()}
    else:
        dated = "TRTEMFL" in data.dataset.columns or data.has("ASTDT")
        rows = selection.records(need, [*want, "--OCCUR", "TRTEMFL"] if dated else [*want, "--OCCUR"])
        rows["score"], notes = _scores(selection, rows["SEVERITY"])
        unwanted = {"that say[s|] a symptom was absent": rows["score"].eq(0) | rows["--OCCUR"].eq("N")}
        if dated and data.has("TRTEMFL"):
            unwanted["that [is|are] not treatment-emergent"] = ~is_emergent(rows)
    rows = _with_terms(selection, options, rows)
    reasons = []
    for reason, mask in (unwanted | {"with no region": rows["REGION"].isna()}).items():
        reasons.append((int(mask[rows.index].sum()), reason))
        rows = rows[~mask[rows.index]]
    if "subject" in rows and rows["score"].notna().any() and (ungraded := rows["score"].isna().sum()):
        notes.append(stated(ungraded, "record[|s] with no severity [is|are] counted, but enter[s|] no mean."))
    return rows, [*notes, *left_out(reasons)]


def _with_terms(selection: Selection, options: SymbolOptions, rows: pd.DataFrame) -> pd.DataFrame:
    spellings = natural(as_text(selection.data()["SYMPTOM"]).fillna("Not named").unique())
    known = {term.casefold(): term for term in reversed(spellings)}
    for term in options.terms:
        if term.casefold() not in known:
            title = selection.data().dataset.title
            selection.warn(f'{title} has no symptom "{term}".{suggest(term, spellings)}')
    order = list(dict.fromkeys(term.casefold() for term in options.terms or spellings))
    keys = as_text(rows["SYMPTOM"]).fillna("Not named").str.casefold()
    ranks = keys.map({key: rank for rank, key in enumerate(order)})
    return rows.assign(term=keys.map(known), rank=ranks)[ranks.notna()]


def _scores(selection: Selection, severity: pd.Series) -> tuple[pd.Series, list[str]]:
    words = as_text(severity).str.upper().str.replace("-", " ").str.removeprefix("GRADE ")
    named = words.map(SCORES).astype(float)
    scores = named.fillna(as_number(words if severity.dtype == "str" else severity))
    if strange := natural(words[scores.isna() & ~words.isin(_NO_SCORE)].dropna().unique()):
        raise InputError(
            f"{selection.data().dataset.title}: these severities have no score: {some(strange)}. "
            "Use numbers, or NONE, MILD, MODERATE, SEVERE, LIFE THREATENING and FATAL."
        )
    words_of = {score: word.lower() for word, score in reversed(SCORES.items())}
    used = [f"{words_of[score]} {score}" for score in range(1, int(np.nanmax([named.max(), SEVERE])) + 1)]
    return scores, [f"Severity is scored {', '.join(used)}."] if named.notna().any() else []


def _cells(selection: Selection, table: SummaryTable, rows: pd.DataFrame) -> pd.DataFrame:
    """Puts the counts and mean severities into the table, and gives them for the figure."""
    if "subject" not in rows:
        return table.add(
            rows.assign(n=rows["FREQUENCY"], mean=rows["score"]), KEYS, ["n", "N", "pct", "mean"]
        )
    counts = table.count(
        rows,
        KEYS,
        statistics=["n", "N", "pct"] if selection.study.has_denominators else ["n"],
        source=RecordSource(selection.data().dataset.name, ("SYMPTOM", "REGION", "LAT", "SEVERITY")),
    )
    # A subject who had several of a pool's treatments counts there at the worst of them all.
    in_groups = table.arms.spread(rows, total=False)
    worst = in_groups.groupby(["subject", "arm", *KEYS], observed=True, as_index=False, sort=False)[
        "score"
    ].max()
    means = table.describe(worst, "score", KEYS, statistics=["mean"])
    return counts.merge(means[[*KEYS, "arm", "mean"]], how="left")
