"""Options that several kinds share, so that one idea has one name and one form."""

from typing import Any

from pydantic import model_validator

from reportgen.config.fields import DatasetName, Many, Settings, VariableName, Where, Words
from reportgen.config.options import Options, Population


class ShownVariable(Settings):
    """A variable to show. Its name alone may stand for the block."""

    variable: VariableName
    """Its name."""
    label: Words | None = None
    """By default, the variable's own."""

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, given: Any) -> Any:
        return {"variable": given} if isinstance(given, str) else given


class EveryoneOptions(Options):
    """What outputs that account for all subjects take."""

    population: Population | None = Population(label="All subjects assigned to an arm")
    """Unlike other kinds, this one counts every subject who has an arm, unless told otherwise."""


class EventOptions(Options):
    """What figures take that add the events of a second dataset."""

    events: DatasetName | None = None
    """The dataset of events. By default, the adverse events."""
    events_where: Where | None = None
    """Keeps only the events that match."""
    terms: Many[Words] = ()
    """Keeps only the events of these terms or classes, in any letter case."""

    @property
    def event_notes(self) -> list[str]:
        """The footnotes for this choice of events."""
        notes = [f"Only events where {self.events_where}."] * bool(self.events_where)
        return notes + [f"Only these terms: {', '.join(self.terms)}."] * bool(self.terms)
