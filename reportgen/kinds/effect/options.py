"""The options of `effect`."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from reportgen.config.design import GroupSettings
from reportgen.config.fields import Where
from reportgen.config.options import StatisticsOptions
from reportgen.plugin import Many, VariableName
from reportgen.stats.cox import Ties
from reportgen.stats.intervals import Method
from reportgen.stats.mmrm import DegreesOfFreedom

_MEANS = ("ancova", "mmrm")
_MODELS_OF_KEYS = {
    "value": _MEANS,
    "decimals": _MEANS,
    "bounds": _MEANS,
    "visits": (*_MEANS, "binary"),
    "timepoints": (*_MEANS, "binary"),
    "trend": ("ancova",),
    "by_visit": ("mmrm",),
    "df": ("mmrm",),
    "strata": ("binary", "cox"),
    "response": ("binary",),
    "missing": ("binary",),
    "measure": ("binary",),
    "interval": ("binary",),
    "test": ("binary",),
    "ties": ("cox",),
    "pairwise": ("cox",),
}


class EffectOptions(StatisticsOptions):
    """Treatment effects from an ANCOVA, a mixed model, proportions or a Cox model, overall and in subgroups."""

    as_randomised = True

    arms: GroupSettings | None = None
    """The groups to compare: planned, actual, or a block of your own. By default, the planned arms."""
    model: Literal["ancova", "mmrm", "binary", "cox"]
    """The model: ANCOVA, a mixed model for repeated measures, a yes-or-no outcome, or Cox's model of a time."""
    value: Literal["value", "change", "percent_change"] = "value"
    """Whether ancova and mmrm analyse the value (AVAL), its change (CHG) or its percentage change (PCHG)."""
    covariates: Many[VariableName] = ()
    """The variables to adjust for. A text variable is categorical, and a numeric one is continuous."""
    factors: Many[VariableName] = ()
    """The numeric covariates to treat as categorical, such as a site's code."""
    by_visit: Many[VariableName] = ()
    """For the mmrm model, the covariates that also get an interaction with the visit."""
    df: DegreesOfFreedom = "kenward-roger"
    """The method for the degrees of freedom in mmrm. Kenward–Roger also adjusts the standard errors."""
    trend: VariableName | None = None
    """A variable that holds each arm's dose, such as TRTPN. It adds a test for a trend with dose to the ancova
    model."""
    strata: Many[VariableName] = ()
    """The variables whose combinations are the strata, for binary and cox."""
    response: Where | None = None
    """For the binary model, the condition that a responder's record meets."""
    missing: Literal["non-responder", "responder", "exclude"] = "non-responder"
    """How the binary model counts a subject whose outcome is missing."""
    measure: Literal["rd", "rr", "or"] = "rd"
    """For the binary model, whether figures and subgroups show the risk difference, the risk ratio or the odds
    ratio."""
    interval: Method = "miettinen-nurminen"
    """The method for the interval of a risk difference."""
    test: Literal["chi-square", "fisher"] = "chi-square"
    """The test of two proportions, where there are no strata and no covariates."""
    ties: Ties = "efron"
    """How the Cox model handles tied event times."""
    pairwise: bool | None = None
    """Whether the Cox model is fitted to two arms at a time, instead of to all arms together. By default it is
    if there are strata."""
    pairs: Literal["control", "all"] = "control"
    """Whether each group is compared with the control alone, or with every other arm too."""
    subgroups: Many[VariableName] = ()
    """Variables whose categories get a forest plot, each with its test of interaction."""
    better: Literal["lower", "higher"] | None = None
    """Whether a lower or a higher outcome, or hazard, is better. Forest plots then say which side favours which arm."""

    @property
    def uses_control(self) -> bool:
        return True

    @property
    def keys_for_several_arms(self) -> list[str]:
        return ["pairs", "subgroups", "trend", "better"]

    @property
    def of_means(self) -> bool:
        return self.model in _MEANS

    @property
    def adjusted_for(self) -> list[str]:
        """Every covariate, whichever key names it."""
        return list(dict.fromkeys([*self.covariates, *self.factors, *self.interacting]))

    @property
    def interacting(self) -> tuple[str, ...]:
        return self.by_visit if self.model == "mmrm" else ()

    @property
    def stratified_by(self) -> tuple[str, ...]:
        return () if self.of_means else tuple(dict.fromkeys(self.strata))

    @property
    def is_pairwise(self) -> bool:
        return self.model == "cox" and (bool(self.strata) if self.pairwise is None else self.pairwise)

    @property
    def statistic(self) -> str:
        """The comparison that figures and subgroups show."""
        return "difference" if self.of_means else "hr" if self.model == "cox" else self.measure

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        for key, models in _MODELS_OF_KEYS.items():
            if self.model not in models and getattr(self, key) != ():
                instead = ", and this model takes such variables as `factors`" if key == "strata" else ""
                yield key, f"it is for the model {' or '.join(models)}{instead}"
        if self.model == "binary" and (self.strata or self.adjusted_for):
            yield "test", "strata and covariates bring their own test"

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.model == "binary" and not self.response:
            raise ValueError(
                "the model binary needs the condition for a responder. Add it, like response: \"AVALC in ('CR', 'PR')\""
            )
        if self.model == "binary" and self.strata and self.interval == "newcombe":
            raise ValueError("Newcombe's interval takes no strata. Choose miettinen-nurminen or wald.")
        return self
