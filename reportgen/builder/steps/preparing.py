"""Slow first uses, made while another worker plans, so that no later step waits for them."""

from reportgen.render import fonts


def typeface(style: fonts.Style) -> None:
    fonts.font_file(style)


def chart_scripts() -> None:
    from reportgen.render.site.assets import vega

    vega()
