"""The options of `body_symbols`."""

from typing import Literal, Self

from pydantic import model_validator

from reportgen.charts.anatomy.options import BodyOptions
from reportgen.config.fields import File, Words
from reportgen.plugin import Many


class SymbolOptions(BodyOptions):
    """A symbol for each symptom and body region, with one arm on each side, from records or a ready summary."""

    terms: Many[Words] = ()
    """The symptoms to show, in this order. By default, all are shown."""
    size: Literal["number", "share"] | None = None
    """Whether a symbol's area shows the number of subjects or their share. By default the share, if it is known."""
    picture: File | None = None
    """Your own background, as PNG or JPEG, with the body's midline down its middle. It needs `anchors`."""
    anchors: dict[Words, Many[float]] = {}
    """Where each region lies, in pixels from the picture's top left. Give [x, y] for a point that is mirrored
    to the other side, or [x, y, x, y] for a point on each side."""

    @property
    def uses_control(self) -> bool:
        return True

    @model_validator(mode="after")
    def _background(self) -> Self:
        if bool(self.picture) != bool(self.anchors):
            raise ValueError(
                "`picture` and `anchors` go together: picture: body.png, anchors: {Head: [180, 60]}"
            )
        if self.picture and (self.map or self.merge):
            raise ValueError(
                "with a `picture`, the regions are those of `anchors`. Remove `map` and `merge`."
            )
        for name, numbers in self.anchors.items():
            if len(numbers) not in (2, 4):
                raise ValueError(f'the anchor of "{name}" must be [x, y], or [x, y, x, y] for the two sides.')
        return self
