"""Figures as PNG and GIF files, and as Vega-Lite specifications."""

from reportgen.render.images.files import picture, render

__all__ = ["picture", "render"]
