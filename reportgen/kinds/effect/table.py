"""The tables of `effect`, and its estimates as text."""

from collections.abc import Iterator

import pandas as pd

from reportgen.kinds.effect.analysis import RATIOS
from reportgen.kinds.effect.options import EffectOptions
from reportgen.kinds.effect.results import Effects
from reportgen.kinds.effect.wording import MEASURES
from reportgen.plugin import TOTAL, SubColumn, Table, fixed
from reportgen.tables.comparisons import references_of
from reportgen.tables.formats import Format, Statistics, cell_of, interval_format

COUNTS = {"ancova": "{n}", "mmrm": "{n}", "binary": "{n}/{N}", "cox": "{events}/{n}"}
COUNT_HEADS = {
    "ancova": "Subjects",
    "mmrm": "Subjects",
    "binary": "Responders/subjects",
    "cox": "Events/subjects",
}


def or_words(form: str, words: str = "words") -> Format:
    """The format, or the words that a line has in place of its number. With no line, the cell is empty."""
    return lambda found: cell_of(form, found, found.get(words, "")).text


def _ratio(value: float) -> str:
    return fixed(value, 2) if value >= 0.01 else fixed(value, 3) if value >= 0.001 else "<0.001"


def with_interval(name: str, decimals: int) -> Format:
    """Like "0.61 (0.45, 0.83)". `decimals` is the precision of the data."""
    if name in RATIOS:

        def ratio(found: Statistics) -> str:
            if name not in found:
                return found.get("words", "")
            return "{} ({}, {})".format(*(_ratio(found[name + end]) for end in ("", "_low", "_high")))

        return ratio
    places = 1 if name == "rd" else decimals + 1
    return or_words(interval_format(name, places))


INTERACTION = or_words("{p_interaction:p}", "test_words")


def _estimate_rows(name: str, label: str, decimals: int) -> dict[str, Format]:
    return {
        f"{label} (SE)": or_words(f"{{{name}:{decimals + 1}}} ({{{name}_se:{decimals + 2}}})"),
        "95% CI": lambda found: (
            cell_of(f"{{{name}_low:{decimals + 1}}}, {{{name}_high:{decimals + 1}}}", found, "").text
        ),
    }


def _rows(options: EffectOptions, decimals: int, pooled: bool) -> tuple[dict[str, Format], dict[str, Format]]:
    """The rows of each group, and those of each comparison."""
    p = {"p-value": or_words("{p:p}")}
    if options.model == "cox":
        own: dict[str, Format] = {"Subjects analysed": "{n}", "With the event": "{events}"}
        own |= {} if pooled else {"Censored": "{censored}"}
        return own, {"Hazard ratio (95% CI)": with_interval("hr", 0), "p-value, log-rank test": p["p-value"]}
    if options.model == "binary":
        own = {"Subjects analysed": "{N}", "Responders, n (%)": "{n} ({pct:%})"}
        own |= {} if pooled else {"95% CI": "{pct_low:%}, {pct_high:%}"}
        if options.missing != "exclude" and not pooled:
            own[f"No outcome, counted as {options.missing}s"] = "{missing}"
        return own, {f"{MEASURES[name]} (95% CI)": with_interval(name, 0) for name in ("rd", "rr", "or")} | p
    own = {"n": "{n}"}
    if not pooled:
        own["Mean (SD)"] = f"{{mean:{decimals + 1}}} ({{sd:{decimals + 2}}})"
        own |= _estimate_rows("lsmean", "LS mean", decimals)
    return own, _estimate_rows("difference", "Difference of LS means", decimals) | p


def overall_table(results: Effects, options: EffectOptions) -> Table:
    table, visits = results.table, results.outcome.visits
    own, compared = _rows(options, results.outcome.decimals, table.arms.pooled)
    indent = int(visits != ("",))
    has_trend = options.model == "ancova" and bool(results.pairs)
    trends = {line.visit: line for line in results.lines if line.arm == TOTAL and has_trend}
    if options.model == "mmrm" and not table.arms.pooled:
        table.row("Subjects in the model", {}, "{n_model}")
    for visit in visits:
        if visit:
            table.heading(visit)
        for label, shows in own.items():
            table.row(label, {"visit": visit}, shows, indent=indent)
        for reference in references_of(results.pairs):
            table.heading(f"Against {reference}", indent)
            for label, shows in compared.items():
                table.row(label, {"visit": visit, "versus": reference}, shows, indent=indent + 1)
        if trend := trends.get(visit):
            # The test is of all arms. It is printed under the last, and is Total's in the results.
            shown = {"arm": table.arms.labels[-1], "words": trend.words, **trend.numbers}
            table.add(pd.DataFrame([shown]), [], [], keys={"trend": visit or "all"}, unlisted=list(shown)[1:])
            table.row(
                "p-value, trend with the dose", {"trend": visit or "all"}, or_words("{p:p}"), indent=indent
            )
    return table.table("Visit" if indent else "", [SubColumn(missing="")])


def subgroup_tables(results: Effects, options: EffectOptions) -> Iterator[Table]:
    """The numbers of the forest plots: a table for each pair."""
    table, visits = results.subgroup_table, results.subgroup_visits
    indent = int(len(visits) > 1)
    for visit in visits:
        if indent:
            table.heading(visit)
        for variable in results.subgroups:
            keys = {"visit": visit, "variable": variable.name}
            table.row(variable.label, keys, "", indent=indent, strong=True)
            for level in variable.levels:
                table.row(level, keys | {"level": level}, indent=indent + 1)
    estimate = with_interval(options.statistic, results.outcome.decimals)
    for arm, versus in results.pairs:
        pair = {"arm": arm, "versus": versus}
        columns = [
            *(
                SubColumn(group, COUNTS[options.model], {"arm": group}, "", head=COUNT_HEADS[options.model])
                for group in (versus, arm)
            ),
            SubColumn(f"{MEASURES[options.statistic]}\n(95% CI)", estimate, pair, ""),
            SubColumn("Interaction\np-value", INTERACTION, pair, ""),
        ]
        yield table.table(
            "Subgroup", (), after=columns, caption=subgroup_title(arm, versus, "" if indent else visits[0])
        )


def subgroup_title(arm: str, versus: str, visit: str) -> str:
    return f"{arm} against {versus}{f' at {visit}' if visit else ''}, by subgroup"
