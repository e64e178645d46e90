"""The options that body figures share."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from PIL import ImageColor
from pydantic import AfterValidator, BeforeValidator, model_validator

from reportgen.charts.anatomy.atlas import COARSE
from reportgen.config.fields import File, Many, Words
from reportgen.config.options import FigureOptions

Groups = dict[Words, Many[Words]]


def _colour(text: str) -> str:
    try:
        return "#{:02x}{:02x}{:02x}".format(*ImageColor.getrgb(text))
    except ValueError:
        raise ValueError(
            f'"{text}" is no colour. Give a name such as orange, or "#fd8d3c" in quotes.'
        ) from None


def _preset(given: Any) -> Any:
    if isinstance(given, str) and given.lower() != "coarse":
        raise ValueError("write coarse, or name each new region and its parts: {Limbs: [Arm, Leg]}")
    return COARSE if isinstance(given, str) else given


class BodyOptions(FigureOptions):
    """Options for figures that are drawn on a body."""

    merge: Annotated[Groups, BeforeValidator(_preset, json_schema_input_type=Groups | Literal["coarse"])] = {}
    """The larger regions to draw, each with the regions that it joins, such as {Limbs: [Arm, Leg]}. `coarse`
    gives head, arm, trunk and leg. By default, regions are merged only if the data name a larger one."""
    map: File | None = None
    """A file of your own regions: GeoJSON, or a table with the columns ID, SEGMENT, X and Y."""
    breaks: Many[float] = ()
    """The values at which a new colour class begins. By default, the scale is continuous."""
    colours: Many[Annotated[str, AfterValidator(_colour)]] = ()
    """The colours, from low to high. Give one more than `breaks`, or at least two for a continuous scale."""

    @model_validator(mode="after")
    def _classes(self) -> Self:
        if any(low >= high for low, high in pairwise(self.breaks)):
            raise ValueError("each of `breaks` must be greater than the one before. Put them in order.")
        if self.breaks and self.colours and len(self.colours) != len(self.breaks) + 1:
            raise ValueError(f"these breaks make {len(self.breaks) + 1} classes. Give as many `colours`.")
        if len(self.colours) == 1:
            raise ValueError("a continuous scale needs two `colours` or more, from low to high.")
        return self
