"""Slow first uses, made while another worker plans, so that no later step waits for them."""

from reportgen.render import fonts


def typeface(style: fonts.Style) -> None:
    fonts.font_file(style)


def typesetter() -> None:
    """A fault, such as a missing Pango, is left to the step that meets it next."""
    from reportgen.model import Identity, Layout
    from reportgen.render.pdf.frame import frame

    frame(Identity(""), Layout(), landscape=False)


def chart_engine() -> None:
    from reportgen.render.images import vega

    vega.to_svg(vega.compiled({"data": {"values": [{}]}, "mark": "point"}), {})


def chart_scripts() -> None:
    from reportgen.render.site.assets import vega

    vega()
