"""The options of `concentration_events`."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from reportgen.config.fields import Words
from reportgen.config.options import EventOptions
from reportgen.plugin import FigureOptions, Many


class ConcentrationOptions(EventOptions, FigureOptions):
    """Concentration against hours since the dose, with adverse events as bars in lanes beneath."""

    subject_matter = "history"

    view: Literal["subject", "term"] = "subject"
    """Whether there is a graph for each subject and treatment, or for each term and treatment."""
    parameters: Many[Words] = ()
    """The codes (PARAMCD) of the analytes to show. By default, all are shown."""
    specimens: Many[Words] = ()
    """The specimens (PCSPEC) to show, each on its own. By default, all but urine and faeces are shown."""
    related: bool = False
    """Whether to keep only the events that are related to the treatment."""
    subjects: Many[Words] = ()
    """The subjects to show, by id or as with_events, died, serious, withdrawn or all.

    By default, every subject who has a concentration is shown.
    """
    scale: Literal["linear", "log"] = "linear"
    """The scale of the concentration axis."""
    hours: Annotated[float, Field(gt=0)] | None = None
    """The hour at which the time axis ends. By default it ends at the last sample."""
    since: Literal["first_dose", "each_dose"] | None = None
    """Whether hours are counted from each period's first dose, or from each reference dose. The default depends
    on which timing variables the data have."""
    below_limit: Literal["zero", "half", "omit"] = "zero"
    """Whether a value below the limit of quantification is drawn as zero, drawn as half the limit, or left
    out."""

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if self.view == "subject" and not (self.animate and self.animate.by == "TRT01A"):
            yield "arms.order", "its graphs go by subject, unless you add `view: term`"
