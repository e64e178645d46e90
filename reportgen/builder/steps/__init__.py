"""The steps of a build: functions of picklable values, which run in workers and are named by text."""

import traceback
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from reportgen.errors import FileChangedError, InputError, Problem


@dataclass(frozen=True)
class StepOutcome:
    """A step's value, or the user's faults that stopped it, or what else did."""

    value: Any = None
    problems: tuple[Problem, ...] = ()
    crash: str = ""


def execute(step: str, arguments: tuple[Any, ...]) -> StepOutcome:
    """Run a step such as "rendering.draw". A crash comes back as text, as not every exception can be pickled."""
    module, function = step.split(".")
    try:
        return StepOutcome(getattr(import_module(f"{__name__}.{module}"), function)(*arguments))
    except (InputError, FileChangedError) as error:
        return StepOutcome(problems=error.problems)
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            return StepOutcome(crash=str(error))
        return StepOutcome(crash=f"{type(error).__name__}: {error}\n{traceback.format_exc().rstrip()}")
