"""Slow first uses, made while another worker plans, so that no later step waits for them."""

from importlib import import_module


def typesetter() -> bool:
    """Raises InputError if no PDF can be made on this machine."""
    from reportgen.render.pdf import weasy

    weasy.require()
    return True


def renderers(paged: bool) -> None:
    """One step, so that the worker that planned is free to compute when its plan is made.

    A fault is left to the step that meets it next.
    """
    from reportgen.render.images import vega

    vega.to_svg(vega.compiled({"data": {"values": [{}]}, "mark": "point"}), {})
    if paged:
        import_module("reportgen.render.pdf")


def chart_scripts() -> None:
    from reportgen.render.site.assets import vega

    vega()
