"""What a package needs to add a kind. Only these names are public; see docs/plugins.md."""

from reportgen.config.options import FigureOptions, Options
from reportgen.data.selection import Selection
from reportgen.errors import InputError
from reportgen.model import Cell, Column, Row, Table
from reportgen.outputs.charts.axes import Axis
from reportgen.outputs.charts.drawing import Drawing, tooltips
from reportgen.outputs.charts.theme import by_arm
from reportgen.outputs.kind import Kind, Results
from reportgen.outputs.parts.cells import arm_columns, count_row
from reportgen.outputs.parts.tally import describe, tally, tidy
from reportgen.stats.rounding import fixed

__all__ = [
    "Axis",
    "Cell",
    "Column",
    "Drawing",
    "FigureOptions",
    "InputError",
    "Kind",
    "Options",
    "Results",
    "Row",
    "Selection",
    "Table",
    "arm_columns",
    "by_arm",
    "count_row",
    "describe",
    "fixed",
    "tally",
    "tidy",
    "tooltips",
]
