"""The options of the kind `narratives`."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from reportgen.config.fields import DatasetName, File, Words
from reportgen.config.options import EVERYONE, Population
from reportgen.plugin import Many, Options

_WHOLE = ("period", "on_treatment")


class NarrativeOptions(Options):
    """A paragraph for each subject who died, had a serious adverse event or withdrew for one, as a draft for a
    physician. The subject's profile shows it too.
    """

    subject_matter = "history"
    counts_undosed = True
    narrows_records = False

    subjects: Many[Words] = ()
    """The subjects to describe, by id or as died, serious, withdrawn or all. By default: died, serious, withdrawn."""
    template: File | None = None
    """A Jinja template of your own, in the study's folder, that words each narrative."""
    window: Annotated[int, Field(ge=0, le=3650)] = 14
    """Abnormal values are reported if they lie within this many days of an event's onset, before or after."""
    events: DatasetName | None = None
    """The dataset of adverse events. By default ADAE or AE, if there is one."""
    medications: DatasetName | None = None
    """The dataset of other medications. By default ADCM or CM, if there is one."""
    history: DatasetName | None = None
    """The dataset of medical history. By default ADMH or MH, if there is one."""

    def population_within(self, usual: Population) -> Population:
        """What befell a subject before the first dose is told too."""
        return EVERYONE if usual.is_safety else usual

    def shared(self, key: str) -> Any:
        return None if key in _WHOLE else super().shared(key)

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        yield from ((key, "a narrative tells the whole of a subject's time in the study") for key in _WHOLE)
        yield "arms.order", "it goes by subject, and not by arm"
