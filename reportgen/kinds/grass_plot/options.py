"""The options of `grass_plot`."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from reportgen.config.fields import Words
from reportgen.config.options import EventOptions
from reportgen.plugin import FigureOptions, Many, SeriesOptions, VariableName


class GrassOptions(SeriesOptions, EventOptions, FigureOptions):
    """Each subject's running count of adverse events against a baseline value, week by week, with a panel for
    each arm."""

    parameters: Many[Words] = ()
    """The codes of the parameters, in any dataset, whose baseline is on the x axis. Each gets a display."""
    variable: VariableName | None = None
    """A numeric subject-level variable to put on the x axis in place of `parameters`. By default it is AGE."""
    weeks: Annotated[int, Field(ge=1, le=10_000)] | None = None
    """The last week to show. By default it is the week of the last event."""
    stems: bool = False
    """Whether to draw a stem under each point."""

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if not self.parameters:
            yield "timepoints", "it chooses among the records of `parameters`, and none is given"

    @model_validator(mode="before")
    @classmethod
    def _moves_unless_told(cls, given: Any) -> Any:
        return {"animate": {"between": 4}} | given if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _one_kind_of_x(self) -> Self:
        if self.parameters and self.variable:
            raise ValueError("give `parameters` or `variable` for x, not both.")
        return self
