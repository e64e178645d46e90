"""Hazard ratios and log-rank tests."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from reportgen.kinds.kaplan_meier.options import SurvivalOptions
from reportgen.plugin import Selection, SummaryTable, as_text, left_out
from reportgen.stats.cox import fit_cox, log_rank_z
from reportgen.stats.estimates import NotEstimable, normal_p
from reportgen.tables.comparisons import compared_pairs, references_of
from reportgen.tables.formats import Statistics, cell_of, interval_format

_RATIO = ("hr", "hr_low", "hr_high")


def compare(
    selection: Selection, options: SurvivalOptions, table: SummaryTable, rows: pd.DataFrame
) -> list[str]:
    """Adds the comparisons of an endpoint's `rows` to the table, and gives their footnotes."""
    pairs = compared_pairs(selection) if options.uses_control else []
    if not pairs:
        return []
    rows = rows.assign(stratum=_strata(selection, options, rows))
    placed, lines, faults = rows[rows["stratum"] >= 0], [], []
    for group, reference in pairs:
        both = placed[placed["arm"].isin([group, reference])]
        data = both["time"], both["happened"], both["arm"].eq(group), both["stratum"]
        line: dict[str, object] = {"arm": group, "versus": reference, "p": normal_p(log_rank_z(*data))}
        if options.hazard_ratios:
            try:
                line |= dict(
                    zip(_RATIO, _hazard_ratio(selection, options, placed, group, reference), strict=True)
                )
            except NotEstimable as reason:
                faults.append(f"The hazard ratio of {group} against {reference} is not estimable: {reason}.")
        lines.append(line)
    shown = [*(_RATIO if options.hazard_ratios else ()), *(["p"] if options.p_values else [])]
    table.add(pd.DataFrame(lines).reindex(columns=["arm", "versus", *shown]), [], shown)
    for reference in references_of(pairs):
        if options.hazard_ratios:
            ratio = partial(_or_not_estimable, interval_format("hr", 2))
            table.row(f"Hazard ratio against {reference} (95% CI)", {"versus": reference}, ratio)
        if options.p_values:
            table.row(f"p-value against {reference}", {"versus": reference}, "{p:p}")
    unplaced = rows.loc[rows["stratum"] < 0, "subject"].nunique()
    return [
        *_methods(options, [selection.data().label(name) for name in options.strata]),
        *faults,
        *left_out([(unplaced, "with no stratum, from the comparisons alone")], "Subjects"),
    ]


def _hazard_ratio(
    selection: Selection, options: SurvivalOptions, rows: pd.DataFrame, group: str, reference: str
) -> tuple[float, float, float]:
    """The same model as `effect` fits by default: of all arms, or with strata of the two groups alone."""
    arms, affected = selection.arms, set(rows.loc[rows["happened"], "arm"])
    if not {group, reference} <= affected:
        raise NotEstimable("an arm has no events")
    inside = {*arms.within(group), *arms.within(reference)}
    # An arm with no events has no hazard in the model, so it takes no part in it.
    others = [arm for arm in arms.labels if arm in affected - inside and not options.strata]
    rows = rows[rows["arm"].isin([group, reference, *others])]
    design = np.column_stack([rows["arm"].eq(arm) for arm in (group, *others)]).astype(float)
    fit = fit_cox(rows["time"], rows["happened"], design, rows["stratum"], options.ties)
    return fit.estimate(np.eye(design.shape[1])[0]).ratio


def _or_not_estimable(form: str, found: Statistics) -> str:
    return cell_of(form, found, "NE").text


def _strata(selection: Selection, options: SurvivalOptions, rows: pd.DataFrame) -> pd.Series:
    """A number for each row's stratum, or −1. ADTTE's rows have its own variables as well as the subject's."""
    if not options.strata:
        return pd.Series(0, rows.index)
    if options.source == "parameter":
        values = pd.DataFrame({name: selection.data()[name] for name in options.strata}).iloc[rows.index]
    else:
        values = selection.subjects(options.strata).set_index("subject").loc[rows["subject"]]
    texts = pd.DataFrame({name: as_text(values[name]).to_numpy() for name in options.strata})
    return texts.groupby(list(texts)).ngroup().fillna(-1).set_axis(rows.index)


def _methods(options: SurvivalOptions, strata: Sequence[str]) -> list[str]:
    stratified = f", stratified by {' and '.join(strata)}" if strata else ""
    model = f" of two arms at a time{stratified}" if strata else ""
    notes = []
    if options.hazard_ratios:
        notes.append(
            f"Hazard ratio: Cox's model{model}, with {options.ties.capitalize()}'s method "
            "for ties and Wald's interval. Below 1, the event comes at a lower rate in the column's arm."
        )
    if options.p_values:
        notes.append(f"p-value: two-sided log-rank test{stratified}, not adjusted for the number of tests.")
    return notes
