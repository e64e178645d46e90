"""The static site: each output is rendered alone to a `Part`, and `assemble` makes pages of the parts."""

from reportgen.render.site.pages import assemble
from reportgen.render.site.part import Part, render_part

POLICY = "default-src 'self'; img-src 'self' data:"
"""The Content-Security-Policy under which every page works."""

__all__ = ["POLICY", "Part", "assemble", "render_part"]
