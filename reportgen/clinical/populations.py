"""The subjects who count in an output, and whether its arms suit them."""

import re
from collections.abc import Iterator

import numpy as np

from reportgen.clinical.allocation import Allocation
from reportgen.clinical.arms import ARM
from reportgen.clinical.assignment import arm_names
from reportgen.clinical.footnotes import counted
from reportgen.clinical.study import Study
from reportgen.config.fields import variables_in
from reportgen.config.options import SAFETY, Options, Population
from reportgen.data.dataset import Lookup

_AS_RANDOMISED = r"(?i)\b(m?ITT|FAS)(FL)?\b|inten(t|tion)[ -]to[ -]treat|full analysis"
ANALYSIS_POPULATIONS = {
    "ITTFL": "Intent-to-treat",
    "FASFL": "Full analysis set",
    "SAFFL": "Safety",
    "EFFFL": "Efficacy",
    "PPROTFL": "Per-protocol",
}
"""The usual flags of analysis populations, and their names."""


def population_of(study: Study, options: Options, subjects: Lookup) -> Population:
    """The output's own population, or else the study's, or else the safety population; always with a label."""
    usual = study.config.settings.population
    chosen = options.population or options.population_within(
        usual or (SAFETY if subjects.has("SAFFL") else Population(label="All subjects"))
    )
    if chosen.label:
        return chosen
    label = (
        SAFETY.label
        if chosen.is_safety
        else f"Subjects with {chosen.where}"
        if chosen.where
        else "All subjects"
    )
    return chosen.model_copy(update={"label": label})


def doubts(
    study: Study, population: Population, allocation: Allocation, chosen: np.ndarray, armless: np.ndarray
) -> Iterator[str]:
    """Warnings about the `chosen` subjects, of whom the `armless` are left out."""
    data, people = Lookup(study.subjects), study.assignment.subjects

    def who(rows: np.ndarray) -> str:
        return study.examples(study.ids[rows])

    if armless.any():
        safe = armless & data.maybe("SAFFL").eq("Y").to_numpy()
        blank = data.maybe(ARM).isna().to_numpy()
        # The subjects of a run-in are dosed, and may then fail screening.
        unarmed = (arm_names(data.maybe(ARM)).isna() & ~people["failed"]).to_numpy()
        for treated, arm in (
            (safe & blank, "a blank arm"),
            (safe & ~blank & unarmed, "an arm that says they have none"),
        ):
            if treated.any():
                yield (
                    f"{data.dataset.title}: {treated.sum():,} subjects of the safety population have {arm}"
                    f"{who(treated)}, and are left out. Fill it in, or name another variable: arms: {{variable: NAME}}"
                )
    if population.is_safety and data.has("SAFFL") and data["SAFFL"].hasnans:
        dosed = data.bounds("TRTSDT")[0].notna() & study.assignment.has_arm
        if (unflagged := (dosed & data["SAFFL"].isna()).to_numpy()).any():
            yield (
                f"{data.dataset.title}: {counted(unflagged.sum(), 'subject has', 'subjects have')} a first dose and a "
                f"blank SAFFL{who(unflagged)}. They are left out of the safety population. Fill in the flag."
            )
    flags = variables_in(population.where) if population.where else ()
    if allocation.basis == "actual" and re.search(_AS_RANDOMISED, " ".join([str(population.label), *flags])):
        misdosed = (
            people["arm"].notna() & people["planned"].notna() & people["arm"].ne(people["planned"])
        ).to_numpy()
        if set(study.assignment.labels.get("planned", ())).isdisjoint(study.arms.labels):
            misdosed = np.zeros(len(people), dtype=bool)  # the two are spelt apart, and cannot be compared
        differing = chosen & (misdosed | (armless & people["planned"].notna().to_numpy()))
        if differing.any():
            yield (
                f'"{population.label}" is shown by actual arm, which is not the planned arm for '
                f"{counted(differing.sum(), 'subject')}{who(differing)}. To show it as randomised, add "
                "`arms: planned` to the output."
            )


def empty_arms(study: Study) -> list[str]:
    """Warns of a name in `arms.order` that is nobody's arm, as a pool that was never defined is."""
    arms = study.arms
    if arms.pooled or arms.coded:
        return []
    return [
        f'arms.order lists "{label}", and no subject is in it. Check its spelling. If it is to hold other arms, '
        f"define it: arms: {{pools: {{{label}: [ARM, ARM]}}}}"
        for label in arms.labels
        if label not in study.treatments
    ]
