"""The options of `kaplan_meier`."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import NonNegativeFloat, model_validator

from reportgen.clinical.follow_up import Unit
from reportgen.config.event_choice import EventChoice
from reportgen.config.fields import Where, Words
from reportgen.plugin import FigureOptions, Many, VariableName
from reportgen.stats.cox import Ties

Source = Literal["parameter", "adverse_event", "discontinuation", "treatment_discontinuation", "last_record"]


class SurvivalOptions(FigureOptions, EventChoice):
    """Kaplan–Meier or cumulative incidence curves, with bands, censor marks, numbers at risk and medians."""

    time_to: Source | None = None
    """The event to count: a parameter of ADTTE, the first adverse event, discontinuation of the study or of
    treatment, or the last record. By default it follows from the other keys that you give."""
    parameters: Many[Words] = ()
    """The codes (PARAMCD) of the ADTTE parameters to show. By default, all are shown."""
    terms: Many[Words] = ()
    """The preferred terms or organ classes whose first event counts. `where` can choose events too."""
    reasons: Many[Words] = ()
    """The reasons for discontinuation that count; the others are competing events. By default, all count."""
    competing: Where | None = None
    """A condition for the censored records of ADTTE that ended with a competing event, such as CNSR = 2."""
    curve: Literal["survival", "incidence"] = "survival"
    """Whether curves fall from 100% as survival, or rise as the cumulative incidence. If you give `competing`,
    the default is the incidence."""
    bands: bool | None = None
    """Whether to shade the pointwise 95% confidence intervals. By default they are shaded for up to four arms."""
    unit: Unit | None = None
    """The unit of the time axis, and of `times`. By default, that of the data."""
    times: Many[NonNegativeFloat] = ()
    """The times at which estimates and numbers at risk are given. By default they are evenly spaced."""
    p_values: bool = False
    """Whether to add the log-rank test of each arm against the control."""
    hazard_ratios: bool = False
    """Whether to add each arm's hazard ratio against the control, from Cox's model."""
    strata: Many[VariableName] = ()
    """The variables that stratify the hazard ratios and the log-rank test. The curves are not stratified."""
    ties: Ties = "efron"
    """How the Cox model handles tied event times."""

    @property
    def uses_control(self) -> bool:
        return self.p_values or self.hazard_ratios

    @property
    def keys_for_several_arms(self) -> list[str]:
        return [*super().keys_for_several_arms, *(["hazard_ratios"] if self.hazard_ratios else [])]

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if not self.uses_control:
            yield "strata", "it has neither `hazard_ratios` nor `p_values`"
        if not self.hazard_ratios:
            yield "ties", "it has no `hazard_ratios`"

    @property
    def source(self) -> Source:
        if self.time_to:
            return self.time_to
        if self.terms or self.query or self.only or self.dataset in ("adae", "ae"):
            return "adverse_event"
        return "discontinuation" if self.reasons else "parameter"

    @property
    def shape(self) -> str:
        return "incidence" if self.competing and "curve" not in self.model_fields_set else self.curve

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.source == "last_record" and self.period:
            raise ValueError("the last record is that of the whole study. Remove `period`.")
        owners = {"parameters": "parameter", "competing": "parameter"}
        owners |= dict.fromkeys(["terms", "query", "only"], "adverse_event") | {"reasons": "discontinuation"}
        for name, owner in owners.items():
            if getattr(self, name) and not self.source.endswith(owner):
                raise ValueError(
                    f"`{name}` goes with `time_to: {owner}`, but this is the time to {self.source}. "
                    "Remove one of them."
                )
        return self
