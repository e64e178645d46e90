"""The options of the kind `listing`."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from reportgen.config.design import OnTreatment
from reportgen.config.event_choice import EventChoice
from reportgen.config.fields import Words
from reportgen.config.options import EVERYONE, Population, ShownVariable
from reportgen.plugin import Many, VariableName


def sort_key(text: str) -> tuple[str, bool]:
    """The variable, and whether it ascends."""
    name = re.sub(r"\s+(ASC|DESC)(ENDING)?$", "", text)
    return name, "DESC" not in text[len(name) :]


def _checked(text: str) -> str:
    if text.startswith(("-", "DESCENDING ")):
        raise ValueError(f'to sort downwards, write "{text.removeprefix("DESCENDING").lstrip("- ")} desc".')
    return text


class ListingOptions(EventChoice):
    """The records of any dataset, one in each row, or one of the ready-made safety listings."""

    counts_undosed = True

    preset: (
        Literal[
            "deaths",
            "serious_events",
            "discontinuations",
            "events",
            "abnormal_labs",
            "outlying_labs",
            "outlying_lab_changes",
            "outlying_last_labs",
        ]
        | None
    ) = None
    """A ready-made choice of records, with its own dataset, columns, order and grouping."""
    columns: Many[ShownVariable] = ()
    """The variables to list, which may be subject-level. By default they are the preset's, or else all."""
    order: Many[Annotated[VariableName, AfterValidator(_checked)]] = ()
    """The variables to sort by. "AVAL desc" sorts in descending order. By default the rows are in the preset's
    order, or else in order of subject id."""
    group: Many[VariableName] | None = None
    """The variables that group the rows, with a heading for each value. A preset groups by arm, unless you give
    []."""
    parameters: Many[Words] = ()
    """The parameters whose records are listed: codes (PARAMCD), standard names or panels. By default, all are."""
    min_level: Annotated[int, Field(ge=1, le=3)] = 2
    """The lowest outlier level that the presets of outlying values list."""

    @property
    def usual_window(self) -> OnTreatment | None:
        return OnTreatment(days_after_last_dose=0) if self.preset == "outlying_last_labs" else None

    @property
    def chooses_events(self) -> bool:
        return bool(self.query or self.only)

    @property
    def preset_name(self) -> str:
        """A choice of events, with no other preset, lists those events."""
        return self.preset or ("events" if self.chooses_events else "")

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if not self.preset_name.startswith("outlying_"):
            yield "min_level", "only the presets of outlying values list by level"
        if self.preset_name not in ("", "events", "serious_events", "discontinuations"):
            for key in ("query", "only"):
                yield key, "it chooses adverse events, and this preset lists none"

    def population_within(self, usual: Population) -> Population:
        """A subject who died before the first dose is listed too."""
        return EVERYONE if self.preset == "deaths" and usual.is_safety else usual
