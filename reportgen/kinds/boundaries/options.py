"""The options of `boundaries`."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, model_validator

from reportgen.config.fields import OutputId, Settings, Words
from reportgen.config.options import Population
from reportgen.plugin import Many, Options
from reportgen.stats.boundaries import LEAST_STEP, SequentialDesign, Spending

MOST_LOOKS = 30
_NO_RECORDS = "what it shows does not come from subjects' records"
_NAMES = ("obrien-fleming", "pocock")
Count = Literal["events", "subjects"]


class GammaSpending(Settings):
    """Hwang, Shih and DeCani's spending function."""

    gamma: Annotated[float, Field(ge=-40, le=10)]
    """The parameter of the gamma spending function. −4 is much like O'Brien–Fleming, and 1 like Pocock."""


def _known(given: Any) -> Any:
    if not isinstance(given, dict | GammaSpending) and given not in _NAMES:
        raise ValueError(f'"{given}" is no spending function. Write obrien-fleming, pocock or {{gamma: -4}}.')
    return given


SpendingChoice = Annotated[Literal["obrien-fleming", "pocock"] | GammaSpending, BeforeValidator(_known)]


class Futility(Settings):
    """A non-binding futility bound, from beta spending."""

    beta: Annotated[float, Field(ge=0.001, lt=0.5)]
    """One minus the design's power."""
    spending: SpendingChoice = "obrien-fleming"
    """How beta is spent: obrien-fleming, pocock, or {gamma: -2}."""


class RecordedLook(Settings):
    """A look that was held, as its report gave it. It needs one of `events`, `subjects` and `information`."""

    events: PositiveInt | None = None
    """The number of events at that look."""
    subjects: PositiveInt | None = None
    """The number of subjects who were analysed at that look."""
    information: PositiveFloat | None = None
    """The fraction of the planned information that the look had reached."""
    z: Annotated[float, Field(ge=-40, le=40)] | None = None
    """The z statistic at that look, positive for benefit. Open and coded editions do not show it."""

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if sum(value is not None for value in (self.events, self.subjects, self.information)) != 1:
            raise ValueError("give a look one of `events`, `subjects` and `information`.")
        return self


class ChosenComparison(Settings):
    """Which of an effect's comparisons is monitored. A key is needed only where there are several."""

    arm: Words | None = None
    """The experimental arm or pool. By default each arm has its own display."""
    versus: Words | None = None
    """The arm that it is compared with."""
    parameter: Words | None = None
    """The parameter's code."""
    visit: Words | None = None
    """The visit."""


class BoundariesOptions(Options):
    """Group-sequential stopping boundaries, the monitored statistic at each look so far, and conditional power."""

    alpha: Annotated[float, Field(ge=1e-6, lt=0.5)] = 0.025
    """The one-sided significance level."""
    spending: SpendingChoice = "obrien-fleming"
    """How alpha is spent: obrien-fleming, pocock, or {gamma: -4}."""
    futility: Futility | None = None
    """A non-binding futility bound. By default there is none."""
    information: Many[PositiveFloat] = ()
    """The fraction of the information at each planned look. The last is 1."""
    events: Many[PositiveInt] = ()
    """The number of events at each planned look. If you give `information`, give only the final number."""
    subjects: Many[PositiveInt] = ()
    """The number of subjects analysed at each planned look, for any model but cox. If you give `information`,
    give only the final number."""
    all_arms: bool = False
    """Whether `events` or `subjects` count every arm of the trial, and not only the two that are compared."""
    effect: OutputId | None = None
    """The id of the `effect` output that is monitored. The current data then count as a look."""
    comparison: ChosenComparison = ChosenComparison()
    """Which comparison of that effect is monitored."""
    benefit: Literal["lower", "higher"] | None = None
    """Whether lower or higher values are better. By default this follows from `design_effect` or from the
    effect's `better`. With neither, a lower hazard is better."""
    design_effect: float | None = None
    """The effect that the trial was designed for: a hazard ratio, or a difference as the effect's table gives it."""
    allocation: PositiveFloat | None = None
    """The allocation ratio, for a hazard ratio: the number of experimental subjects for each control subject.
    By default it is taken from the data, or else is 1."""
    looks: Annotated[Many[RecordedLook], Field(max_length=MOST_LOOKS)] = ()
    """The looks that were held before today's data, in order."""
    previous: bool | None = None
    """Whether the last meeting's data were a look. By default they were, unless `looks` is given."""
    final: bool = False
    """Whether the latest look is the final analysis, though it has less information than was planned."""

    def output_ids(self) -> Iterable[str]:
        return [self.effect] if self.effect else []

    def population_within(self, usual: Population) -> Population:
        return Population(
            label="Subjects of the monitored analysis" if self.effect else "Group-sequential design"
        )

    @property
    def count(self) -> Count | None:
        """What the information is counted in."""
        return "events" if self.events else "subjects" if self.subjects else None

    @property
    def size(self) -> int | None:
        """That count at the final look, as planned."""
        return (self.events or self.subjects or [None])[-1]

    @cached_property
    def design(self) -> SequentialDesign:
        counts = self.events or self.subjects
        planned = self.information or tuple(count / counts[-1] for count in counts)
        futility = (self.futility.beta, _spending(self.futility.spending)) if self.futility else ()
        return SequentialDesign(planned, self.alpha, _spending(self.spending), *futility)

    def fraction(self, look: RecordedLook) -> float:
        return look.information or (look.events or look.subjects or 0) / (self.size or 1)

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        for key in ("by", "population", "arms.variable", "arms.order", "arms.pools", "arms.spans"):
            yield key, _NO_RECORDS
        if not self.effect:
            yield from ((key, "it monitors no `effect`") for key in ("comparison", "benefit", "previous"))
        if not self.effect and not self.looks:
            yield from ((key, "no look has been held") for key in ("design_effect", "final", "all_arms"))
        if self.design_effect is None:
            yield "allocation", "it serves the conditional power under `design_effect`"

    @model_validator(mode="after")
    def _a_whole_plan(self) -> Self:
        counts = self.events or self.subjects
        if self.events and self.subjects:
            raise ValueError("give the planned size as `events` or as `subjects`, and not both.")
        if not (self.information or counts):
            raise ValueError(
                "give the planned looks, such as `information: [0.5, 1]`, `events: [200, 400]` or "
                "`subjects: [150, 300]`."
            )
        if self.information and len(counts) > 1:
            raise ValueError(f"beside `information`, give `{self.count}` one number: that of the final look.")
        if self.information and self.information[-1] != 1:
            raise ValueError(
                "`information` takes fractions, and ends with the final look. Write it like [0.5, 1]."
            )
        planned = self.information or [count / counts[-1] for count in counts]
        _require_growth(planned, "information" if self.information else str(self.count))
        return self

    @model_validator(mode="after")
    def _looks_fit_the_plan(self) -> Self:
        for name in ("events", "subjects"):
            if name != self.count and any(getattr(look, name) for look in self.looks):
                raise ValueError(f"a look has `{name}`, so the output needs the planned `{name}` too.")
        fractions = [self.fraction(look) for look in self.looks]
        _require_growth(fractions, "looks")
        if any(fraction > 1 - LEAST_STEP for fraction in (fractions if self.effect else fractions[:-1])):
            raise ValueError(
                "one of `looks` has all the planned information, so it was the final analysis, and no look can follow "
                "it. Check its size, or leave out `effect` and the later looks."
            )
        return self


def _require_growth(fractions: Sequence[float], key: str) -> None:
    if len(fractions) > MOST_LOOKS:
        raise ValueError(f"`{key}` has {len(fractions)} looks. Give at most {MOST_LOOKS}.")
    if any(later - earlier < LEAST_STEP for earlier, later in pairwise([0, *fractions])):
        raise ValueError(
            f"`{key}` must grow from look to look, by at least {LEAST_STEP:.2%} of the planned information. "
            "Give each look its total so far."
        )


def _spending(choice: SpendingChoice) -> Spending:
    return choice.gamma if isinstance(choice, GammaSpending) else choice
