"""The options and titles of outputs that count coded records: adverse events, medications or history."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from reportgen.config.event_choice import QUERY_VARIABLE, EventChoice
from reportgen.config.fields import Many, VariableName, Words

Order = Literal["frequency", "risk_difference", "alphabet"]
Percentage = Annotated[float, Field(ge=0, le=100)]


@dataclass(frozen=True)
class Topic:
    """What a dataset's records are called."""

    dataset: str
    one: str
    title: str
    levels: tuple[str, str] = ("System organ class", "Preferred term")


EVENTS = Topic("adae", "adverse event", "Adverse events")
_TOPICS = {
    "CM": Topic("adcm", "medication", "Medications", ("Class", "Medication")),
    "MH": Topic("admh", "medical history", "Medical history"),
    "PR": Topic("adpr", "procedure", "Procedures"),
    "DV": Topic("addv", "protocol deviation", "Protocol deviations", ("Category", "Deviation")),
}


QUERY_LEVELS = ("SYSTEM", "QUERY")
_ONLY = {
    "serious": "Serious {}",
    "fatal": "Fatal {}",
    "related": "Related {}",
    "severe": "Severe {}",
    "discontinuation": "{} leading to discontinuation",
    "dose_change": "{} leading to a dose change",
}


class TermOptions(EventChoice):
    """Options for outputs that count coded records by term."""

    most_levels: ClassVar[int] = 2

    levels: Annotated[Many[VariableName], Field(min_length=1)] = ("AEBODSYS", "AEDECOD")
    """The variables that make the rows: one variable, or a class and a term such as [CMCLAS, CMDECOD]. With
    `query`, you can use [SYSTEM, QUERY, AEDECOD]."""
    terms: Many[Words] = ()
    """The preferred terms or organ classes to keep, in any letter case. By default, all are kept."""
    groups: dict[Words, Annotated[Many[Words], Field(min_length=1)]] = Field(default={})
    """Your own groups of terms or classes, which replace the first level of rows, such as {Skin: [Rash,
    Pruritus]}."""
    emergent: bool | None = None
    """Whether to keep only treatment-emergent records. By default this is done for adverse events alone."""

    @property
    def query_columns(self) -> list[str]:
        """The levels that are ADaM's query variables. Together they make one level."""
        return list(filter(QUERY_VARIABLE.fullmatch, self.levels))

    @property
    def has_queries(self) -> bool:
        return bool(self.query or self.query_columns)

    @property
    def shown_levels(self) -> list[str]:
        """The levels, outermost first. A run of query variables is named by its first."""
        if self.query and not (self.outside_queries or self.groups or "levels" in self.model_fields_set):
            return list(QUERY_LEVELS[-self.most_levels :])
        return [name for name in self.levels if name not in self.query_columns[1:]]

    @property
    def by_query(self) -> bool:
        return bool(self.query) and not set(QUERY_LEVELS).isdisjoint(self.shown_levels)

    @model_validator(mode="after")
    def _levels_fit(self) -> Self:
        levels = self.shown_levels
        own = [name for name in levels if name not in QUERY_LEVELS]
        if self.by_query and (self.groups or self.outside_queries):
            raise ValueError(
                "the levels SYSTEM and QUERY cannot go with `groups` or `outside_queries`. Remove one."
            )
        if self.by_query and (len(own) > 1 or levels != [*filter(levels.__contains__, QUERY_LEVELS), *own]):
            raise ValueError(
                "levels must be in the order [SYSTEM, QUERY, AEDECOD], with one variable at most."
            )
        if len(levels) > self.most_levels + (self.by_query and self.most_levels > 1):
            raise ValueError(f"`levels` takes at most {self.most_levels} here. Remove one.")
        if self.query and self.query_columns:
            raise ValueError(f"give either `query` or the level {self.query_columns[0]}, and not both.")
        return self


def topic(options: TermOptions, domain: str = "") -> Topic:
    """By the levels' names, the dataset's name or its `domain`."""
    named = (options.dataset or "").upper().removeprefix("AD")
    marks = [*(name[:2] for name in options.levels), named, domain]
    return next((_TOPICS[mark] for mark in marks if mark in _TOPICS), EVENTS)


def keeps_emergent(options: TermOptions, about: Topic) -> bool:
    return about is EVENTS if options.emergent is None else options.emergent


def title(options: TermOptions) -> str:
    about = topic(options)
    words = (
        f"treatment-emergent {about.title.lower()}" if keeps_emergent(options, about) else about.title.lower()
    )
    words = _ONLY.get(options.only or "", "{}").format(words)
    if options.outside_queries and options.query:
        words += f" outside every {options.scope} query"
    elif options.groups:
        words += " of special interest"
    elif options.query and not options.by_query:
        words += f" in {options.scope} queries"
    words += {"F": " in women", "M": " in men"}.get(options.sex or "", "")
    return words[0].upper() + words[1:]
