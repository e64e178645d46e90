"""The page frame: the running header and footer, and the room that they leave."""

from dataclasses import dataclass

import tinycss2
from tinycss2.color4 import parse_color

from reportgen.errors import InputError, Problem
from reportgen.model import Identity, Layout
from reportgen.render import templates
from reportgen.render.paging.pages import Body
from reportgen.render.paging.titles import edition_line, notice_line
from reportgen.render.pdf import weasy
from reportgen.render.pdf.sheets import Box, TypesetPage

PAPERS = {"letter": (612.0, 792.0), "a4": (595.28, 841.89)}
COLOURS = ("ink", "muted", "accent", "flag", "rule", "hairline")
"""The custom properties of the style sheets that painted pages and RTF files use too."""

Colours = dict[str, tuple[float, float, float]]


@dataclass(frozen=True)
class PageFrame:
    """`drawing` goes under the page's content and `watermark` over it. `box` is the place of the body."""

    landscape: bool
    drawing: TypesetPage
    watermark: TypesetPage | None
    box: Box
    size: float
    colours: Colours
    warnings: tuple[str, ...]

    @property
    def body(self) -> Body:
        return Body(self.box.width, self.box.height, self.size)


_frames: dict[object, dict[bool, PageFrame]] = {}
"""The frames of the look that was last asked for, by whether they are landscape."""


def frame(identity: Identity, layout: Layout, landscape: bool) -> PageFrame:
    known = known_frames(identity, layout)
    if landscape not in known:
        known[landscape] = _typeset(identity, layout, landscape)
    return known[landscape]


def known_frames(identity: Identity, layout: Layout) -> dict[bool, PageFrame]:
    """Frames that another process set may be added, so that this one need not load WeasyPrint."""
    look = identity, layout, weasy.revision(layout)
    if look not in _frames:
        _frames.clear()
    return _frames.setdefault(look, {})


def _typeset(identity: Identity, layout: Layout, landscape: bool) -> PageFrame:
    width, height = sorted(PAPERS[layout.paper], reverse=landscape)
    values = {"identity": identity, "landscape": landscape, "width": width, "height": height}
    values |= {"edition": edition_line(identity), "notice": notice_line(identity, layout)}
    (drawing, *overflow), warnings = weasy.draw("pdf/frame.html", layout, **values)
    if not {"body", "page-number"} <= drawing.anchors.keys():
        message = 'The frame needs an element with id="body" and one with id="page-number".'
        raise InputError(Problem(message, "pdf/frame.html"))
    if overflow or drawing.anchors["body"].height < height / 2:
        raise InputError("The PDF's header and footer fill half of the page or more. Shorten their text.")
    watermark = None
    if layout.watermark:
        (watermark, *_), more = weasy.draw("pdf/watermark.html", layout, **values)
        warnings += more
    box = drawing.anchors["body"]
    return PageFrame(
        landscape, drawing, watermark, box, layout.font_size, read_colours(layout), tuple(warnings)
    )


def read_colours(layout: Layout) -> Colours:
    """The colours of what we paint ourselves, from the `:root` rules of the style sheets."""
    colours: Colours = {}
    shipped = templates.find(Layout(), "pdf/report.css")
    for path in [shipped, *(templates.find(layout, f"pdf/{name}.css") for name in ("report", "custom"))]:
        for rule in tinycss2.parse_stylesheet_bytes(path.read_bytes(), skip_comments=True)[0]:
            if rule.type != "qualified-rule" or tinycss2.serialize(rule.prelude).strip() != ":root":
                continue
            for line in tinycss2.parse_blocks_contents(rule.content):
                if line.type == "declaration" and line.name in (f"--{name}" for name in COLOURS):
                    colour = parse_color(tinycss2.serialize(line.value))
                    if getattr(colour, "space", None) not in ("srgb", "hsl", "hwb"):
                        message = f"{line.name} must be a plain colour, such as #1f4e79."
                        raise InputError(Problem(message, f"pdf/{path.name}:{line.source_line}"))
                    colours[line.name[2:]] = colour.to("srgb").coordinates
    return colours
