"""The results, tables and footnotes of each monitored comparison."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from reportgen.clinical.arms import Arms
from reportgen.kinds.boundaries.looks import PREVIOUS, RECORDED, HeldLook, held_looks, schedule
from reportgen.kinds.boundaries.monitored import MonitoredEffect, design_difference, hazard_precision
from reportgen.kinds.boundaries.options import BoundariesOptions, GammaSpending, SpendingChoice
from reportgen.kinds.boundaries.table import POWERS, bounds_table, power_table, verdict
from reportgen.plugin import TOTAL, InputError, Results, Selection, SummaryTable, Table
from reportgen.stats.rounding import plain

_STATISTICS = (
    *("held", "information", "alpha_spent", "z_efficacy", "p_efficacy", "beta_spent", "z_futility"),
    *("z", "crossed_efficacy", "crossed_futility", *POWERS),
)
_NAMES = {"obrien-fleming": "O'Brien–Fleming type", "pocock": "Pocock type"}


@dataclass(kw_only=True)
class Monitoring(Results):
    """`looks` is the `schedule`. `favours` names the arm that a positive z favours, and `verdict` is a sentence."""

    looks: pd.DataFrame
    tables: list[Table]
    favours: str
    verdict: str


def compute(selection: Selection, options: BoundariesOptions) -> Iterator[Monitoring]:
    effect = MonitoredEffect.of(selection, options) if options.effect else None
    pairs = effect.pairs(selection) if effect else [(TOTAL, "")]
    coded = bool(effect and effect.source.arms.coded)
    if coded:
        selection.caution(
            "The arms are coded, so the control is not known. Each comparison is shown both ways round, and only "
            "the one with the true control applies."
        )
    if len(pairs) > 1 + coded:
        selection.note("Each comparison is given the whole alpha, with no adjustment for their number.")
    for arm, versus in pairs:
        looks = held_looks(selection, options, effect, arm, versus)
        drift, assumption = _design_drift(options, effect, looks)
        rows = schedule(options, looks, drift)
        keys = ({"versus": versus} if versus else {}) | (effect.keys if effect else {})
        count = {"count": "n" if options.count == "subjects" else "events"} if options.count else {}
        table = SummaryTable(selection, total=False, arms=Arms((arm,)))
        table.add(rows.assign(arm=arm), ["look"], count | {name: name for name in _STATISTICS})
        subtitle = (
            f"If {arm} is the experimental arm and {versus} the control"
            if coded
            else f"{arm} against {versus}"
        )
        yield Monitoring(
            numbers=table.numbers.assign(**keys)[["arm", *keys, "look", "statistic", "value"]],
            subtitle=subtitle if versus else "",
            footnotes=[
                *_design_notes(options, rows),
                *(_effect_notes(options, effect, rows, arm, versus) if effect else ()),
                *_look_notes(options, rows, assumption),
            ],
            looks=rows,
            tables=[bounds_table(table, options, rows, bool(versus)), *power_table(selection, rows, arm)],
            favours=arm if versus else "the experimental arm",
            verdict=verdict(rows, f"{subtitle}: " if coded else "", bool(versus)),
        )


def _design_drift(
    options: BoundariesOptions, effect: MonitoredEffect | None, looks: Sequence[HeldLook]
) -> tuple[float, str]:
    """The mean of the final z under the design, and that assumption in words; NaN if it is not known."""
    if effect is None and options.design_effect is not None and options.count != "events":
        raise InputError(
            "without an `effect`, `design_effect` is a hazard ratio, and needs the planned `events`."
        )
    of_hazards = effect is None or effect.is_of_hazards
    difference = design_difference(options, of_hazards)
    if difference is None:
        power = plain(100 - 100 * options.futility.beta) if options.futility else ""
        return options.design.drift, f"the effect for which the trial has {power}% power"
    words = f"a {'hazard ratio' if of_hazards else 'difference'} of {plain(options.design_effect or 0)}"
    if effect is None:
        ratio = options.allocation or 1
        precision = hazard_precision(options.size or 0, ratio)
        return abs(difference) * precision, f"{words}, with {plain(ratio)}:1 allocation"
    known = [look.precision / math.sqrt(look.information) for look in looks if look.precision > 0]
    return abs(difference) * (known or [math.nan])[-1], words


def _spending(choice: SpendingChoice) -> str:
    return f"gamma {plain(choice.gamma)}" if isinstance(choice, GammaSpending) else _NAMES[choice]


def _design_notes(options: BoundariesOptions, rows: pd.DataFrame) -> Iterator[str]:
    yield (
        f"Efficacy bound: Lan–DeMets spending ({_spending(options.spending)}) of a one-sided alpha of "
        f"{plain(options.alpha)}. It is crossed if z is at or above it. Its p is the one-sided p-value of that z."
    )
    if options.futility:
        yield (
            f"Futility bound: spending ({_spending(options.futility.spending)}) of a beta of "
            f"{plain(options.futility.beta)}. It is crossed if z is below it. It is non-binding: the trial may go on, "
            "and alpha is kept."
        )
    if rows["held"].any():
        yield (
            "A look that was held has the bounds of the information that it reached. Those of planned looks will "
            "change with theirs. The final analysis spends all the alpha that is left."
        )
    if rows["z_efficacy"].hasnans or (options.futility and rows["z_futility"].hasnans):
        yield "None: that look spends too little error for any result to cross a bound."


def _effect_notes(
    options: BoundariesOptions, effect: MonitoredEffect, rows: pd.DataFrame, arm: str, versus: str
) -> Iterator[str]:
    if options.count and rows["held"].any():
        whose = "the two arms" if versus and not options.all_arms else "all arms"
        what = "events" if options.count == "events" else "subjects analysed"
        yield f"Information: the {what} in {whose}, out of the {options.size:,} planned."
    if not versus:
        yield "Results by arm are not in this edition."
        return
    source = effect.source
    about = "; ".join(filter(None, [source.title, *effect.keys.values(), source.population]))
    better = ("higher" if effect.sign > 0 else "lower") + (" hazard" if effect.is_of_hazards else " value")
    statistic = "log-rank statistic" if effect.is_of_hazards else "test statistic"
    yield (
        f"z: the {statistic} of {source.reference} ({about}). It is positive if it favours {arm}, and a {better} "
        "counts as better."
    )


def _look_notes(options: BoundariesOptions, rows: pd.DataFrame, assumption: str) -> Iterator[str]:
    if rows["origin"].eq(RECORDED).any():
        yield "As recorded: taken from the study file, and not computed from the data."
    if rows["origin"].eq(PREVIOUS).any():
        yield "Last meeting: computed anew from that meeting's data."
    if rows["conditional_power"].notna().any():
        if options.design_effect is not None and rows["conditional_power_design"].isna().all():
            yield "There is no conditional power under the design, as the effect gives no standard error."
        design = (
            f"; under the design ({assumption})" if rows["conditional_power_design"].notna().any() else ""
        )
        yield (
            "Conditional power: the chance that z reaches the efficacy bound at the final analysis, if the data to "
            f"come fall as in the trend so far{design}; or with no effect. It leaves out stopping at a look in between."
        )
    if rows["z"].notna().any():
        yield "A bound is a guide for the committee. This display recommends nothing."
