"""The options of `scatter_plot`."""

from collections.abc import Iterator
from typing import Literal

from reportgen.plugin import FigureOptions, VisitOptions


class ScatterOptions(VisitOptions, FigureOptions):
    """A point for each subject: by arm and visit with the limits of normal, or its extreme value against baseline."""

    against_baseline: Literal["highest", "lowest"] | None = None
    """Plots each subject's highest or lowest later value against its baseline, with a regression line for each arm."""
    scale: Literal["linear", "log"] = "linear"
    """The scale of the value axis. With `against_baseline`, it is the scale of both axes."""

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if self.against_baseline:
            yield (
                "visits",
                f"the {self.against_baseline} value is that of any visit, unless `where` chooses some",
            )
