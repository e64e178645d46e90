"""What a report holds, as plain picklable values that know no file format.

Every string here is literal text that a renderer must escape, except `Text.html`.
"""

from reportgen.model.brief import (
    Brief,
    BriefCut,
    BriefLine,
    BriefLink,
    BriefRest,
    BriefTopic,
    SmallAxis,
    SmallChart,
    SmallSeries,
)
from reportgen.model.explorer import Explorer
from reportgen.model.figures import FRAME, Animation, Figure, Frame
from reportgen.model.graphics import Graphic
from reportgen.model.report import (
    Block,
    Display,
    Entry,
    Fact,
    Heading,
    Identity,
    Layout,
    Output,
    Profiles,
    Report,
    Section,
    Text,
)
from reportgen.model.tables import Cell, Column, CountedRecords, Listing, Row, Table

__all__ = [
    "FRAME",
    "Animation",
    "Block",
    "Brief",
    "BriefCut",
    "BriefLine",
    "BriefLink",
    "BriefRest",
    "BriefTopic",
    "Cell",
    "Column",
    "CountedRecords",
    "Display",
    "Entry",
    "Explorer",
    "Fact",
    "Figure",
    "Frame",
    "Graphic",
    "Heading",
    "Identity",
    "Layout",
    "Listing",
    "Output",
    "Profiles",
    "Report",
    "Row",
    "Section",
    "SmallAxis",
    "SmallChart",
    "SmallSeries",
    "Table",
    "Text",
]
