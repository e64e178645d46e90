"""Tries an output on the data, to learn whether they support it."""

import re

from reportgen.builder.outputs import registry
from reportgen.builder.outputs.run import with_step
from reportgen.clinical.measurements import measurements, parameter_codes
from reportgen.clinical.selection import Selection
from reportgen.clinical.study import Study
from reportgen.config.options import MeasurementOptions
from reportgen.errors import InputError
from reportgen.kind import given
from reportgen.starter.candidates import KEPT_EMPTY, OutputKeys


def _first_sentence(error: InputError) -> str:
    return re.split(r"(?<=\.) (?=[A-Z])", str(error.problems[0]))[0].replace(
        "the data folder has", "there is"
    )


def obstacle(study: Study, output: OutputKeys) -> tuple[str | None, set[str]]:
    """Why the output cannot be had, or None; and the datasets that it reads."""
    kind = registry.kind(output["kind"])
    options = with_step(kind.options.model_validate(output), kind)
    selection = Selection(study, options, given(kind.dataset, options))
    try:
        numbers = sum(len(results.numbers) for results in kind.compute(selection, options))
    except InputError as error:
        return _first_sentence(error), set()
    if numbers or output["id"].partition("-period-")[0] in KEPT_EMPTY or output["kind"] == "patient_profiles":
        return None, set(selection.datasets)
    return "the data hold nothing for it.", set()


def unusable_parameters(study: Study, dataset: str) -> dict[str, str]:
    """The parameters that would stop a build, such as one in two units, and why."""
    options = MeasurementOptions(kind="summary_by_visit")
    selection = Selection(study, options, dataset)
    faults = {}
    for code in parameter_codes(selection, ()):
        try:
            list(measurements(selection, options, parameters=[code]))
        except InputError as error:
            faults[code] = _first_sentence(error)
    return faults if len(faults) < len(parameter_codes(selection, ())) else {}
