"""The footnotes of figures that add the events of a second dataset."""

from reportgen.clinical.selection import Selection
from reportgen.config.expressions import parse, worded
from reportgen.config.options import EventOptions
from reportgen.data.plain_words import in_words


def event_notes(selection: Selection, options: EventOptions) -> list[str]:
    """Which events were chosen. The exact condition goes in the source line."""
    notes = []
    if options.events_where:
        condition, events = parse(options.events_where), selection.data(options.events or "adae").dataset
        selection.define("Events", worded(condition))
        notes.append(f"An event counts only if {in_words(condition, events, record='it')}.")
    return notes + ([f"Only these terms: {', '.join(options.terms)}."] if options.terms else [])
