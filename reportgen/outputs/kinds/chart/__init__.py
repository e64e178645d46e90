"""The kind `chart`."""

from typing import NoReturn

from reportgen.config.options import FigureOptions
from reportgen.errors import InputError
from reportgen.outputs.kind import Kind


class Unfinished(FigureOptions):
    """Not available yet."""


def _refuse(*_: object) -> NoReturn:
    raise InputError("this kind is not available yet.")


KIND = Kind(label="Figure", title="Chart", options=Unfinished, compute=_refuse, present=_refuse, closed_only=True)
