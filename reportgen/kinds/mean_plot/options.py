"""The options of `mean_plot`."""

from collections.abc import Iterator
from typing import Literal

from reportgen.clinical.panels import panel_named
from reportgen.config.options import StatisticsOptions
from reportgen.plugin import FigureOptions

WHISKERS = {"se": "± SE", "sd": "± SD", "ci": "95% CI"}


class MeanOptions(StatisticsOptions, FigureOptions):
    """Mean or median over visits, of the value or its change, with whiskers and subject counts."""

    value: Literal["value", "change"] = "value"
    """Whether to plot the value or its change from baseline."""
    statistic: Literal["mean", "median"] = "mean"
    """Whether to plot the mean, or the median with the quartiles as its whiskers."""
    whiskers: Literal["se", "sd", "ci"] = "se"
    """Whether a mean's whiskers show its standard error, the standard deviation, or its 95% confidence interval."""
    counts: Literal["table", "points"] = "table"
    """Whether the numbers of subjects stand under the axis or at each point."""
    spacing: Literal["even", "time"] = "even"
    """Whether the visits are evenly spaced along the axis, or by their time."""
    combine: bool | None = None
    """Whether the parameters share one chart. By default they do if you list two to four parameters that have
    the same unit."""

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if self.statistic == "median":
            yield "whiskers", "a median's whiskers are always the quartiles"
        if len(self.parameters) == 1 and not panel_named(self.parameters[0]):
            yield "combine", "there is only one parameter"

    def formats(self, decimals: int) -> dict[str, str]:
        """The three numbers of a point, by label, for the table and the tooltips."""
        ends = f"{{whisker_low:{decimals + 1}}}, {{whisker_high:{decimals + 1}}}"
        found = {"n": "{n}", self.statistic.capitalize(): f"{{{self.statistic}:{decimals + 1}}}"}
        if self.statistic == "median" or self.whiskers == "ci":
            return found | {"Q1, Q3" if self.statistic == "median" else "95% CI": ends}
        return found | {self.whiskers.upper(): f"{{{self.whiskers}:{decimals + 2}}}"}
