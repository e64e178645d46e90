"""What the data show of the trial's design, and the keys that each output needs for it."""

from typing import Literal

from reportgen.clinical.assignment import counterparts, recorded_arms
from reportgen.clinical.study import Study
from reportgen.starter.candidates import (
    OF_ALL_PERIODS,
    OF_ENTRY,
    OF_LATER_PERIODS,
    OF_THE_WHOLE_STUDY,
    WITHOUT_PERIOD,
    OutputKeys,
)

TrialDesign = Literal["parallel", "crossover", "extension"]
_CROSSED = 0.1
"""In a crossover, at least this share as many subjects move to a treatment as began on it. Fewer were misdosed."""
_AS_RANDOMISED = {
    "ITTFL": "Intention-to-treat population",
    "FASFL": "Full analysis set",
    "MITTFL": "Modified intention-to-treat population",
}


def design_of(study: Study) -> TrialDesign:
    """In a crossover, subjects move to each of the first period's treatments, or all begin on the same one."""
    periods = study.periods
    if periods is None or not (periods.changes_treatment or periods.rows["assumed"].any()):
        return "parallel"
    rows = periods.rows.dropna(subset="actual")
    first = rows.groupby("position")["actual"].transform("first")
    began = rows.drop_duplicates("position")["actual"].value_counts()
    moved = rows.loc[rows["actual"].ne(first), "actual"].value_counts().reindex(began.index, fill_value=0)
    crossed = len(began) == 1 or (moved >= _CROSSED * began).all()
    return "crossover" if periods.changes_treatment and crossed else "extension"


def sequence_variable(study: Study) -> str | None:
    """The column that holds each subject's sequence of treatments, if the study needs one and has it."""
    if design_of(study) == "parallel":
        return None
    columns = (name for name in ("TRTSEQA", "TRTSEQP") if name in study.subjects.columns)
    return next((name for name in columns if recorded_arms(study.subjects, name)), None)


def planned_variable(study: Study) -> str | None:
    """The column of the planned arm, if the study's arm is the actual one."""
    assignment = study.assignment
    if not assignment.column or assignment.basis == "planned" or "planned" not in assignment.labels:
        return None
    names = [*(counterparts(assignment.column) or ())[1:], "TRT01P"]
    return next((found.column for name in names if (found := study.subjects.find(name))), None)


def intention_to_treat(study: Study) -> dict[str, str] | None:
    """The population as randomised, if a flag marks it and the planned arms are known."""
    return flagged_population(study, _AS_RANDOMISED) if "planned" in study.assignment.labels else None


def flagged_population(study: Study, labels: dict[str, str]) -> dict[str, str] | None:
    """The population of the first of these flags that some subject has, as a study file gives it."""
    for name, label in labels.items():
        if (flag := study.subjects.find(name)) and flag.values.eq("Y").any():
            return {"label": label, "where": f"{name} = 'Y'"}
    return None


def adapted(study: Study, outputs: list[OutputKeys]) -> list[OutputKeys]:
    """The outputs with the keys that the design asks for. An extension gets its tables of events again."""
    design, population = design_of(study), intention_to_treat(study)
    kept = []
    for output in outputs:
        keys = _period_keys(study, design, output["id"])
        if output["kind"] == "kaplan_meier" and population and not study.arms.pooled:
            keys |= {"arms": "planned", "population": population}
        kept.append(output | keys)
    later = study.periods.numbers[1:] if study.periods and design == "extension" else []
    return kept + [
        output | {"id": f"{output['id']}-period-{n}", "title": f"{title}, period {n}", "period": n}
        for n in later
        for output in outputs
        if (title := OF_LATER_PERIODS.get(output["id"]))
    ]


def _period_keys(study: Study, design: TrialDesign, name: str) -> OutputKeys:
    if study.periods is None or design == "parallel" or name in WITHOUT_PERIOD:
        return {}
    by_sequence = study.periods.arm_is_sequence
    if name == "history":
        # It precedes every period, and its dates are too vague to be placed in one.
        first = next(
            (v for v in ("TRT01A", "TRT01P") if v in study.subjects.columns), study.assignment.column
        )
        stays = study.arms.pooled or (by_sequence and (design == "crossover" or "01" not in first))
        return {} if stays else {"arms": {"variable": first}}
    if name in OF_ENTRY:
        return {"period": 1} if by_sequence and design == "extension" else {}
    if design == "extension":
        return {"period": "all" if name in OF_ALL_PERIODS else 1}
    return {} if by_sequence and name in OF_THE_WHOLE_STUDY else {"period": "all"}
