"""The Jinja templates and static files: a study's own first, then those that we ship."""

from functools import cache
from pathlib import Path

from jinja2 import FileSystemLoader, StrictUndefined
from jinja2.sandbox import SandboxedEnvironment

from reportgen.model import Layout
from reportgen.places import shipped


def folders(layout: Layout) -> list[Path]:
    return [*filter(None, [layout.templates]), shipped("report_templates")]


def find(layout: Layout, name: str) -> Path:
    """The file to use for a name such as "pdf/report.css"."""
    return next(folder / name for folder in folders(layout) if (folder / name).is_file())


@cache
def environment(layout: Layout) -> SandboxedEnvironment:
    return SandboxedEnvironment(
        loader=FileSystemLoader(folders(layout)),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
