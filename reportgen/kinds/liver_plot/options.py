"""The options of `liver_plot`."""

from typing import Annotated, Literal

from pydantic import Field

from reportgen.clinical.liver import LiverCodes
from reportgen.plugin import FigureOptions, Many


class LiverOptions(FigureOptions):
    """Each subject's peak bilirubin against peak ALT or AST, and against peak alkaline phosphatase, by quadrant."""

    plots: Many[Literal["hepatocellular", "cholestatic"]] = ("hepatocellular", "cholestatic")
    """Which of the two plots to draw."""
    window: Annotated[int, Field(ge=0)] = 30
    """A subject is circled if bilirubin reaches 2 × ULN at most this many days after the enzyme reaches its line."""
    codes: LiverCodes = LiverCodes()
    """The parameter codes of the tests, where they are not the usual ones."""
