"""The look of all charts, and each arm's colour, marker and dash."""

import colorsys
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import altair as alt

from reportgen.clinical.arms import Arms

FONT = "Liberation Sans, Arimo, Arial, Helvetica, sans-serif"
SIZE = 11  # pixels; prints at 8.25 pt
BOLD_SIZE = 12  # the size at which plain text is as wide as bold, for measuring that
LINE = 13  # pixels from one line of text to the next
INK, MUTED, RULE, GRID, BAND = "#1f2328", "#57606a", "#8c959f", "#e8eaed", "#eef0f2"
NEUTRAL = "#6b7280"
ALERT = "#b3261e"
SOLID, DASHED = [1, 0], [5, 3]
PATH_SIZE = 4  # the `size` at which Vega draws a symbol's path in pixels

# Told apart with any colour blindness, and dark enough for text. Markers and dashes do the work in grey.
COLOURS = (
    "#0072b2",
    "#c85200",
    "#00835f",
    "#aa4499",
    "#332288",
    "#997700",
    "#882255",
    "#2b8fa3",
    "#000000",
    "#666633",
)
_LIGHTEST = 0.45  # of any further colour, as a grey, so that yellows and greens still print
SHAPES = (
    "square", "triangle-up", "diamond", "triangle-down", "cross", "triangle-right", "triangle-left",
    "M-1,-.6L-.6,-1L0,-.4L.6,-1L1,-.6L.4,0L1,.6L.6,1L0,.4L-.6,1L-1,.6L-.4,0Z",
    "M0,-1.2L.3,-.4L1.1,-.4L.5,.2L.7,1L0,.5L-.7,1L-.5,.2L-1.1,-.4L-.3,-.4Z", "M-1,-1H1L-1,1H1Z",
)  # fmt: skip
DASHES = (
    [7, 3],
    [2, 2],
    [9, 3, 2, 3],
    [13, 4],
    [4, 4],
    [9, 2, 2, 2, 2, 2],
    [1, 4],
    [13, 3, 5, 3],
    [4, 2],
    [6, 6],
)

CONFIG: dict[str, Any] = {
    "font": FONT,
    "background": "white",
    "padding": 4,
    "view": {"stroke": None},
    "concat": {"spacing": 14},
    "text": {"fontSize": SIZE, "color": INK, "lineHeight": LINE, "lineBreak": "\n"},
    "title": {"fontSize": SIZE + 1, "color": INK},
    "axis": {
        "labelFontSize": SIZE, "titleFontSize": SIZE, "titleFontWeight": "normal", "labelColor": INK,
        "titleColor": INK, "domainColor": RULE, "tickColor": RULE, "gridColor": GRID, "labelLimit": 0,
        "labelFlush": False,
    },
    "legend": {
        "labelFontSize": SIZE, "titleFontSize": SIZE, "labelColor": INK, "titleColor": INK, "labelLimit": 0,
        "titleLimit": 0, "orient": "top", "offset": 8, "symbolOpacity": 1,
    },
}  # fmt: skip


def nth_colour(position: int) -> str:
    """The theme's colours, and after them hues that step round the circle, dark enough for text."""
    if position < len(COLOURS):
        return COLOURS[position]
    shade = colorsys.hls_to_rgb(position * 0.381966 % 1, (0.28, 0.36, 0.44)[position % 3], 0.75)
    dimming = min(1, _LIGHTEST / colorsys.rgb_to_yiq(*shade)[0])
    return "#" + "".join(f"{round(255 * part * dimming):02x}" for part in shade)


@dataclass(frozen=True)
class ArmStyle:
    colour: str
    shape: str
    dash: list[int]


def arm_styles(arms: Arms) -> dict[str, ArmStyle]:
    """The style of each arm and pool. The control is a grey circle on a solid line; codes are styled in order."""
    control = arms.neutral
    others = [arm for arm in arms.palette or arms.groups if arm != control]
    shapes, dashes = (SHAPES, DASHES) if control else (("circle", *SHAPES), (SOLID, *DASHES))
    styles = dict(zip(others, map(ArmStyle, cycle(COLOURS), cycle(shapes), cycle(dashes)), strict=False))
    return {arm: styles.get(arm, ArmStyle(NEUTRAL, "circle", SOLID)) for arm in arms.groups}


def arm_scale(arms: Arms, aspect: str) -> alt.Scale:
    """`aspect` is colour, shape or dash."""
    return alt.Scale(domain=list(arms.groups), range=[getattr(s, aspect) for s in arm_styles(arms).values()])


def by_arm(arms: Arms, *channels: str) -> dict[str, Any]:
    """Encodings of the field `arm` for any of color, fill, stroke, shape and strokeDash, with no legend."""
    aspects = {"shape": "shape", "strokeDash": "dash"}
    return {
        channel: {
            "field": "arm",
            "type": "nominal",
            "legend": None,
            "scale": arm_scale(arms, aspects.get(channel, "colour")),
        }
        for channel in channels
    }
