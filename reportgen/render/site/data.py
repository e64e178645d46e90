"""Data for the browser. It travels as scripts, because a page opened from disk may not fetch."""

import hashlib
import json
import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
import pydantic_core

RowPositions = slice | np.ndarray


def script(value: object) -> bytes:
    """A script that hands `value` to whoever loaded it (see core.js)."""
    return b"Reportgen.receive(%b);\n" % _json(value)


def _json(value: object) -> bytes:
    """In ASCII. Pydantic's writer is four times as quick as Python's, but escapes less and lets NaN through."""
    with suppress(pydantic_core.PydanticSerializationError):
        text = pydantic_core.to_json(value)
        if text.isascii() and b"NaN" not in text and b"Infinity" not in text:
            return text
    return json.dumps(value, separators=(",", ":"), allow_nan=False).encode()


def write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


@dataclass(frozen=True)
class DataFolder:
    """The folder of one output's data files, beside its page. `lead` is the way from a page that lies elsewhere."""

    root: Path
    output_id: str
    lead: str = ""

    def add(self, kind: str, value: object) -> str:
        """Write a file, and return its address from the page.

        It is named by its content, so a browser cannot pair a new page with a cached file of an old build.
        """
        content = script(value)
        name = f"{self.output_id}/{kind}-{hashlib.sha256(content).hexdigest()[:16]}.js"
        write(self.root / "outputs" / name, content)
        return self.lead + quote(name)


class CodedColumn:
    """A column as its distinct values and a code for each row, so that it is cheap to cut many times."""

    def __init__(self, column: Any, missing: str | None = None) -> None:
        codes, values = pd.factorize(pd.Series(column, copy=False))
        self.values: list[Any] = [*map(_json_value, values.tolist()), missing]
        self.codes = np.where(codes < 0, len(values), codes).astype(np.min_scalar_type(len(values)))

    def cut(self, rows: RowPositions) -> list[Any]:
        return [self.values[code] for code in self.codes[rows].tolist()]

    def packed(self, rows: RowPositions = slice(None)) -> list[Any] | dict[str, list[Any]]:
        """Some rows as columns.js reads them: a plain list, or values and codes where values repeat."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        if 2 * len(used) > len(codes):
            return self.cut(rows)
        return {"values": [self.values[code] for code in used.tolist()], "codes": codes.tolist()}


def _json_value(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    return value
