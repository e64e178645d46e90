"""The options of `event_overlay`."""

from reportgen.config.fields import DatasetName, Words
from reportgen.config.options import EventOptions, MeasurementOptions
from reportgen.plugin import FigureOptions, Many, VariableName


class OverlayOptions(MeasurementOptions, EventOptions, FigureOptions):
    """Subjects' lines of one measurement over study day, with the events of another dataset marked on them."""

    subject_matter = "history"

    events: DatasetName = "adcm"
    """The dataset of events: medications, adverse events or anything with a start day (ASTDY) or a day (ADY)."""
    label_by: VariableName | None = None
    """The variable that labels an event. By default the coded term, or else the reported one."""
    subjects: Many[Words] = ()
    """The subjects to show, by id or as died, serious, withdrawn or all.

    By default every subject, if there are at most six; otherwise the three with the most events.
    """
