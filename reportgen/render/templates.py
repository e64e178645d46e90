"""The Jinja templates and static files: a study's own first, then those that we ship."""

import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, TemplateError
from jinja2.sandbox import SandboxedEnvironment

from reportgen.errors import InputError, Problem
from reportgen.model import Layout
from reportgen.places import shipped


def folders(layout: Layout) -> list[Path]:
    return [*filter(None, [layout.templates]), shipped("report_templates")]


def find(layout: Layout, name: str) -> Path:
    """The file to use for a name such as "pdf/report.css"."""
    return next(folder / name for folder in folders(layout) if (folder / name).is_file())


def source(layout: Layout, name: str) -> str:
    """A file's text, the same whatever its line ends or byte-order mark."""
    return _Loader(layout).get_source(_environment(layout), name)[0]


def fill(layout: Layout, name: str, /, **values: object) -> str:
    """A template's text. A fault in one of the study's own is the user's, and is told with its line."""
    try:
        return _environment(layout).get_template(name).render(values)
    except InputError:
        raise
    except Exception as error:
        own = layout.templates
        places = [
            f"{Path(frame.filename).relative_to(own).as_posix()}:{frame.lineno}"
            for frame in traceback.extract_tb(error.__traceback__)
            if own and Path(frame.filename).is_relative_to(own)
        ]
        # One of ours can fail for what an override left out, such as a macro.
        if not places and not (own and isinstance(error, TemplateError)):
            raise
        cause = str(error.message if isinstance(error, TemplateError) else error).rstrip(".")
        raise InputError(Problem(f"{cause}. Mend the study's own template.", [name, *places][-1])) from error


class _Loader(FileSystemLoader):
    def __init__(self, layout: Layout) -> None:
        super().__init__(folders(layout), encoding="utf-8-sig")

    def get_source(self, environment: Environment, template: str) -> tuple[str, str, Callable[[], bool]]:
        try:
            return super().get_source(environment, template)
        except UnicodeDecodeError:
            raise InputError(Problem("is not UTF-8 text. Save it as UTF-8.", template)) from None


@cache
def _environment(layout: Layout) -> SandboxedEnvironment:
    return SandboxedEnvironment(
        loader=_Loader(layout),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
