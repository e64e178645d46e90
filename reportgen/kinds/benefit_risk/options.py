"""The options of `benefit_risk`."""

from collections.abc import Iterable, Iterator
from typing import Annotated

from pydantic import Field

from reportgen.config.design import ACTUAL, PLANNED
from reportgen.config.fields import OutputId, Settings, Words
from reportgen.config.options import Population
from reportgen.plugin import Many, Options


class ChosenOutcome(Settings):
    """A benefit or a harm: one line of another output's results."""

    label: Words
    """What the row is called."""
    output: OutputId
    """The id of the output that the result comes from."""
    choose: dict[Words, Words] = {}
    """Chooses the result by the columns of that output's results file, such as {category: serious}."""
    higher_is_better: bool | None = None
    """Whether a higher value is better. By default the source output's `better` decides. Without that, lower is
    better for a hazard or a harm, and higher for any other benefit."""


class BenefitRiskOptions(Options):
    """Chosen benefits and harms from other outputs on one page, as differences with the favoured side marked."""

    counts_screened = True  # it counts nobody itself, so it leaves nobody out

    benefits: Annotated[Many[ChosenOutcome], Field(min_length=1)]
    """The outcomes that the treatment is meant to improve."""
    harms: Annotated[Many[ChosenOutcome], Field(min_length=1)]
    """The outcomes that it may make worse."""

    def output_ids(self) -> Iterable[str]:
        return [outcome.output for outcome in (*self.benefits, *self.harms)]

    def population_within(self, usual: Population) -> Population:
        return Population(label="Each row has the population of its source")

    @property
    def uses_control(self) -> bool:
        return True

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        for key in ("dataset", "variables", "where", "population", "by", "period", "on_treatment"):
            yield key, "each row is as its source gives it"
        if self.arms and self.arms.variable in (PLANNED, ACTUAL):
            yield "arms.variable", "each row has the arms of its source"
