"""A step as a Dask worker runs it."""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from typing import Any

from reportgen.builder.blobs import Blob
from reportgen.builder.plan import Look
from reportgen.builder.steps import StepOutcome, execute
from reportgen.builder.versions import program_key
from reportgen.render import fonts

# A Dask worker may have many threads, and neither WeasyPrint nor Vega may be used by two at once.
_ONE_AT_A_TIME = threading.Lock()
_own_program = cache(program_key)


class OtherProgramError(Exception):
    """The worker's reportgen or libraries are not those of the build."""


@dataclass(frozen=True)
class RemoteStep:
    program: str
    step: str
    arguments: tuple[Any, ...]

    def __call__(self) -> StepOutcome | None:
        """None for text that the packaged font lacks: it falls back on a machine's own fonts, which differ."""
        with _ONE_AT_A_TIME:
            if self.program != _own_program():
                raise OtherProgramError
            if self.step != "rendering.site_part" and not all(map(_packaged, self._characters())):
                return None
            return execute(self.step, self.arguments)

    def _characters(self) -> set[str]:
        texts: list[str] = []
        for argument in self.arguments:
            if isinstance(argument, Look):
                files = {**argument.templates, **argument.logo}
                own = (blob for name, blob in files.items() if name.endswith((".html", ".css", ".svg")))
                texts += [blob.content.decode(errors="ignore") for blob in own]
                texts += _texts([argument.identity, argument.layout])
            elif not isinstance(argument, Mapping):  # The one mapping is of pictures.
                texts += _texts(argument)
        return set().union(*(text for text in texts if not text.isascii()))


def _packaged(character: str) -> bool:
    return fonts.invisible(character) or fonts.face_for(character) == fonts.packaged("regular")


def _texts(value: Any) -> Iterator[str]:
    import pandas as pd

    if isinstance(value, str):
        yield value
    elif isinstance(value, Blob):
        yield from _texts(value.unpack())
    elif isinstance(value, pd.DataFrame):
        for _, column in value.select_dtypes(exclude="number").items():
            yield from column.dropna().astype("str").unique()
    elif is_dataclass(value):
        yield from _texts([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping):
        yield from _texts(list(value.items()))
    elif pd.api.types.is_list_like(value):
        for item in value:
            yield from _texts(item)
