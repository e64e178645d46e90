"""Counts the subjects with each solicited reaction, by its worst severity."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from reportgen.kinds.reactogenicity.diary import LOCAL, SYSTEMIC, UNGRADED, read_diary
from reportgen.kinds.reactogenicity.options import ReactionOptions
from reportgen.plugin import InputError, RecordSource, Results, Selection, SummaryTable

ANY, ANY_DOSE = "Any", "Any dose"
SEVERITIES = {1: "Mild", 2: "Moderate", 3: "Severe", 4: "Grade 4", UNGRADED: "Severity not known"}
_LINE = ["site", "reaction", "day"]


@dataclass(kw_only=True)
class Reactions(Results):
    """`counts` has n, N and pct for each `arm`, `site`, `reaction`, `day` and `level`: ANY, or one of `levels`."""

    counts: pd.DataFrame
    levels: list[str]
    table: SummaryTable


def compute(selection: Selection, options: ReactionOptions) -> Iterator[Reactions]:
    diary = read_diary(selection, options)
    if diary.empty:
        return
    if diary["grade"].gt(0).all():
        raise InputError(
            "every record is of a reaction, so the data do not show who answered. Use the diary with its answers of "
            "no, and keep them in `where`. To count these records out of all subjects, use `ae_table`."
        )
    if options.days and (diary := diary[diary["day"].ne("")]).empty:
        raise InputError(
            "`days` needs a record for each day, with its time point (ATPT). Use the diary, or remove `days`."
        )
    order = diary[["site", "reaction"]].drop_duplicates().sort_values(["site", "reaction"])
    order = order.sort_values("site", key=lambda site: site.map({LOCAL: 0, SYSTEMIC: 1}), kind="stable")
    levels = [
        name for grade, name in SEVERITIES.items() if grade in (1, 2, 3) or diary["grade"].eq(grade).any()
    ]
    doses = {str(dose): own for dose, own in diary.groupby("dose", observed=True)}
    if len(doses) > 1 and not options.days:
        doses[ANY_DOSE] = diary
    for dose, own in doses.items():
        yield _of_dose(selection, options, dose, own, order, levels)


def _of_dose(
    selection: Selection,
    options: ReactionOptions,
    dose: str,
    diary: pd.DataFrame,
    order: pd.DataFrame,
    levels: list[str],
) -> Reactions:
    table = SummaryTable(selection, total=options.total, keys={"dose": dose}, comparisons=options.comparisons)
    lines = order[order["reaction"].isin(diary["reaction"])]
    if options.days:
        days = diary[["reaction", "day"]].drop_duplicates().sort_values("day").astype("str")
        lines, diary = lines.merge(days), diary.astype({"day": "str"})
    else:
        sites = lines.drop_duplicates("site").query("site != ''").assign(reaction="")
        lines = pd.concat([sites, lines]).sort_values(
            "site", key=lambda s: s.map(list(lines["site"]).index), kind="stable"
        )
        lines = pd.concat([pd.DataFrame({"site": [""], "reaction": ""}), lines]).assign(day="")
        of_site = diary[diary["site"].ne("")].assign(reaction="")
        diary = pd.concat([diary, of_site, diary.assign(site="", reaction="")]).assign(day="")
    worst = table.arms.spread(diary[["subject", "arm", *_LINE, "grade"]], total=options.total)
    worst = worst.groupby(["arm", "subject", *_LINE], observed=True, as_index=False)["grade"].max()
    had = worst[worst["grade"] > 0]
    had = pd.concat([had.assign(level=ANY), had.assign(level=had["grade"].map(SEVERITIES))])
    every = lines.merge(pd.DataFrame({"level": [ANY, *levels]}), how="cross")
    had["severity"] = had["grade"].map(SEVERITIES)
    source = RecordSource(columns={"severity": "Worst severity"})
    counts = table.count(had, [*_LINE, "level"], out_of=worst, per=_LINE, every=every, source=source)
    if options.days:
        _day_rows(table, lines)
    else:
        _severity_rows(table, lines, levels, had)
    when = "on that day" if options.days else "on any day" + (" after any dose" if dose == ANY_DOSE else "")
    return Reactions(
        numbers=table.numbers,
        subtitle=f"Dose {dose}" if dose.isdigit() else dose.capitalize() if dose.isupper() else dose,
        footnotes=[
            f"Percentages are of the N subjects who answered yes or no to that reaction {when}. A subject counts "
            f"once, at the worst severity {when}.",
            *table.footnotes,
        ],
        counts=counts,
        levels=levels,
        table=table,
    )


def _severity_rows(table: SummaryTable, lines: pd.DataFrame, levels: list[str], had: pd.DataFrame) -> None:
    """The rarer levels have a row only where somebody had them."""
    found = set(had[["site", "reaction", "level"]].itertuples(index=False, name=None))
    for keys in lines.to_dict("records"):
        site, reaction = keys["site"], keys["reaction"]
        label = reaction or " ".join(filter(None, ["Any", site.lower(), "reaction"]))
        indent = int(bool(site and reaction))
        table.row(label, keys | {"level": ANY}, indent=indent, strong=not reaction, out_of=True)
        for level in (own for own in levels if own in levels[:3] or (site, reaction, own) in found):
            table.row(level, keys | {"level": level}, indent=indent + 1 + (not reaction))


def _day_rows(table: SummaryTable, lines: pd.DataFrame) -> None:
    for reaction, own in lines.groupby("reaction", sort=False):
        table.heading(reaction)
        for keys in own.to_dict("records"):
            table.row(keys["day"].capitalize(), keys, indent=1)
