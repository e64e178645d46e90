"""What a plug-in needs to add a kind. Only what docs/plugins.md describes of these names is public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reportgen.clinical.arms import TOTAL
from reportgen.clinical.categories import levels
from reportgen.clinical.deaths import deaths
from reportgen.clinical.events import adverse_events, emergence_note
from reportgen.clinical.follow_up import days_at_risk, still_treated, treatment_days
from reportgen.clinical.footnotes import left_out
from reportgen.clinical.measurements import Series, measurements
from reportgen.clinical.qualifiers import is_recorded
from reportgen.clinical.ranges import RANGE_VARIABLES
from reportgen.clinical.selection import Selection
from reportgen.clinical.understood import understood
from reportgen.clinical.visits import after_baseline, as_change, by_visit
from reportgen.config.fields import Many, VariableName
from reportgen.config.options import FigureOptions, Options, SeriesOptions, VisitOptions
from reportgen.data.ordering import as_text
from reportgen.errors import InputError
from reportgen.kind import Kind, Results
from reportgen.model import Cell, Column, Row, Table
from reportgen.stats.rounding import fixed
from reportgen.tables.comparisons import ComparisonOptions
from reportgen.tables.engine import SummaryTable
from reportgen.tables.formats import formatted, summary_formats
from reportgen.tables.layout import SubColumn
from reportgen.tables.listings import ListingColumn, ListingColumns, listing_of
from reportgen.tables.plugin_cells import arm_columns, count_row
from reportgen.tables.sources import RecordSource
from reportgen.tables.statistics import describe, tally, tidy

if TYPE_CHECKING:
    from reportgen.charts.axes import Axis
    from reportgen.charts.drawing import Drawing, tooltips
    from reportgen.charts.margins import BelowAxis, KeyItem, arm_items, key_layers
    from reportgen.charts.theme import by_arm

__all__ = [
    "RANGE_VARIABLES",
    "TOTAL",
    "Axis",
    "BelowAxis",
    "Cell",
    "Column",
    "ComparisonOptions",
    "Drawing",
    "FigureOptions",
    "InputError",
    "KeyItem",
    "Kind",
    "ListingColumn",
    "ListingColumns",
    "Many",
    "Options",
    "RecordSource",
    "Results",
    "Row",
    "Selection",
    "Series",
    "SeriesOptions",
    "SubColumn",
    "SummaryTable",
    "Table",
    "VariableName",
    "VisitOptions",
    "adverse_events",
    "after_baseline",
    "arm_columns",
    "arm_items",
    "as_change",
    "as_text",
    "by_arm",
    "by_visit",
    "count_row",
    "days_at_risk",
    "deaths",
    "describe",
    "emergence_note",
    "fixed",
    "formatted",
    "is_recorded",
    "key_layers",
    "left_out",
    "levels",
    "listing_of",
    "measurements",
    "still_treated",
    "summary_formats",
    "tally",
    "tidy",
    "tooltips",
    "treatment_days",
    "understood",
]
# These import Altair, which a process that only makes tables can do without.
_FOR_CHARTS = {
    "Axis": "axes",
    "BelowAxis": "margins",
    "Drawing": "drawing",
    "KeyItem": "margins",
    "arm_items": "margins",
    "by_arm": "theme",
    "key_layers": "margins",
    "tooltips": "drawing",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _FOR_CHARTS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"reportgen.charts.{_FOR_CHARTS[name]}"), name)


def __dir__() -> list[str]:
    return __all__
