"""The options of `growth_chart`."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from reportgen.clinical.follow_up import Unit
from reportgen.config.fields import File, Words
from reportgen.plugin import FigureOptions, Many, VisitOptions

IndicatorName = Literal[
    "weight", "length", "head_circumference", "bmi", "arm_circumference", "weight_for_length"
]


class GrowthOptions(VisitOptions, FigureOptions):
    """Children's growth by arm over the WHO curves, a chart for each sex, with z-scores by visit."""

    indicator: IndicatorName | None = None
    """The growth measurement that `parameters` hold. By default it is recognised from their codes and names,
    and every measurement that is found is shown."""
    reference: File | None = None
    """Your own LMS table in place of WHO's, with the columns sex, age (days) or month or length, l, m and s."""
    percentiles: Many[Annotated[float, Field(gt=0, lt=100)]] = ()
    """The reference curves to draw, such as [3, 15, 50, 85, 97]. By default, those at 0, ±1, ±2 and ±3 SD."""
    treatment_end: Words | None = None
    """The visit, or the age in days, after which curves are dashed. By default it is found from the last doses."""
    age_unit: Unit = "weeks"
    """The unit of the age axis."""
    subjects: Many[Words] = ()
    """The children whose own curves are drawn, in place of the curves of the arms. Give ids, or the words died,
    serious, withdrawn or all."""

    @property
    def lists_children(self) -> bool:
        """Whether the table has each child's scores. Everyone's would be too many, so `all` keeps the arms'."""
        return bool(self.subjects) and "all" not in map(str.lower, self.subjects)

    @property
    def of_children(self) -> bool:
        by_subject = self.animate and str(self.animate.by).lower() in ("subject", "usubjid")
        return bool(self.subjects or by_subject)

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if self.indicator == "weight_for_length":
            yield "age_unit", "weight for length has no age axis"

    @model_validator(mode="after")
    def _parameters_suit(self) -> Self:
        if self.indicator == "weight_for_length" and len(self.parameters) not in (0, 2):
            raise ValueError("weight_for_length takes two `parameters`: the weight, then the length.")
        if self.reference and not self.indicator and len(self.parameters) != 1:
            raise ValueError(
                "a `reference` table is for one measurement. Give its `indicator` or one parameter."
            )
        return self
