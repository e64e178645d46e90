"""Writes the footnotes of the concentration graphs."""

import pandas as pd

from reportgen.clinical.event_notes import event_notes
from reportgen.clinical.footnotes import stated
from reportgen.clinical.terminology import RELATED_NOTE
from reportgen.kinds.concentration_events.options import ConcentrationOptions
from reportgen.plugin import Selection, left_out

_RULES = {"zero": "taken as zero", "half": "taken as half the limit", "omit": "not drawn"}


def rules(selection: Selection, options: ConcentrationOptions, each_dose: bool, collected: bool) -> list[str]:
    origin = f"Hours count from {'each reference dose' if each_dose else 'the first dose of the period'}."
    if not collected:
        return [origin, "Adverse events were not collected."]
    notes = [f"{origin} An event is shown once, after the last such dose before its start."]
    if options.related:
        notes.append(f"Only related events. {RELATED_NOTE}")
    return [*notes, *event_notes(selection, options)]


def faults(reasons: pd.Series, noun: str) -> list[str]:
    counts = ((count, why) for why, count in sorted(reasons.value_counts().items()))
    return [f"{note[:-1]}, over all graphs." for note in left_out(counts, noun)]


def of_display(options: ConcentrationOptions, samples: pd.DataFrame, events: pd.DataFrame) -> list[str]:
    notes = []
    if (events["rough_start"] | events["rough_end"]).any():
        notes.append(
            "≈, dashed outline: approximate, as the event or the dose has a date but no time. The bar spans whole "
            "days, from the dose at the earliest."
        )
    if (events["end"].isna() & ~events["ongoing"]).any():
        notes.append("?: the event ended, but it is not known when.")
    if count := samples["below"].sum():
        rule = _RULES[options.below_limit]
        notes.append(f"BLQ: below the limit of quantification, {rule}: {count:,} of {len(samples):,} values.")
    if count := samples["above"].sum():
        notes.append(
            stated(count, "value[|s] above the limit of quantification (>) stand[s|] at that limit.")
        )
    if options.scale == "log" and (count := (samples["value"] <= 0).sum()):
        notes.append(stated(count, "value[|s] of zero stand[s|] at the foot of the log axis, off the line."))
    if count := samples["nominal"].sum():
        notes.append(stated(count, "sample[|s] with no actual time stand[s|] at the planned time."))
    return notes
