"""The options of `body_map`."""

from typing import Annotated, Literal

from pydantic import Field

from reportgen.charts.anatomy.options import BodyOptions
from reportgen.plugin import VisitOptions


class MapOptions(VisitOptions, BodyOptions):
    """Body regions coloured by their mean value, from subjects' records or from a ready summary."""

    halves: Literal["arms", "visits", "sides"] | None = None
    """What the body's two halves show: two treatment arms, the first and last visit, or the left and right
    sides. By default they show the treatment arms if there are two, and otherwise the sides."""
    uncertain: Annotated[float, Field(gt=0)] | None = None
    """A region is hatched if its 95% interval is wider than this. By default it is a third of the values' range."""
