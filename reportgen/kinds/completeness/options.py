"""The options of the kind `completeness`."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from reportgen.config.fields import DatasetName, Words
from reportgen.plugin import Many, Options


def _study_day(day: int) -> int:
    if day == 0:
        raise ValueError(
            "there is no day 0. The day of the first dose is day 1, and the one before it day -1."
        )
    return day


class CompletenessOptions(Options):
    """How complete the data are: visits done, missed and still to come, each dataset's latest record, the time since
    the last contact, and adverse events that are uncoded or have no outcome.
    """

    subject_matter = "entry"
    counts_undosed = True

    dataset: DatasetName | None = None
    """The dataset whose records show that a visit was done. By default SV, or else ADVS, ADLB or ADEG."""
    parameters: Many[Words] = ()
    """A visit counts as done only if it has a result for one of these parameters (PARAMCD). By default, any
    result counts."""
    schedule: dict[Words, Annotated[int, Field(ge=-3650, le=36_500), AfterValidator(_study_day)]] = {}
    """Each visit and its study day, such as {Week 2: 15, Week 4: 29}. By default it is found from the data."""
    visits: Many[Words] = ()
    """The visits of the schedule to show. By default, all are shown."""
    window: Annotated[int, Field(ge=0, le=3650)] = 7
    """A visit is missed once this many days have passed after its planned day."""
    parts: Annotated[Many[Literal["visits", "currency"]], Field(min_length=1)] = ("visits", "currency")
    """Whether to show the visits, how current the other data are, or both."""
    total: bool = True
    """Whether to add Total to the arms."""

    def shared(self, key: str) -> Any:
        return None if key == "on_treatment" else super().shared(key)

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        yield "on_treatment", "visits are expected whether or not treatment has ended"
