"""Bytes that pass between the steps of a build."""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

from reportgen.builder.failures import BuildError
from reportgen.builder.plugin_files import pickled

_LARGE = 3_000_000  # bytes


@dataclass(frozen=True)
class Blob:
    """A file's content or a pickled value. Its `repr` is its checksum, so it can be part of a cache key."""

    stored: bytes | Path = field(repr=False, compare=False)
    checksum: str

    @property
    def content(self) -> bytes:
        return self.stored.read_bytes() if isinstance(self.stored, Path) else self.stored

    @property
    def size(self) -> int:
        return self.stored.stat().st_size if isinstance(self.stored, Path) else len(self.stored)

    def set_aside(self, folder: Path) -> "Blob":
        """The same blob, waiting in a file of this folder if it is large and the disk has room."""
        if self.size >= _LARGE:
            with suppress(OSError):
                folder.mkdir(exist_ok=True)
                handle, name = tempfile.mkstemp(dir=folder)
                with os.fdopen(handle, "wb") as file:
                    file.write(self.content)
                return Blob(Path(name), self.checksum)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Blob, (self.content, self.checksum)

    @classmethod
    def of(cls, content: bytes) -> "Blob":
        return cls(content, hashlib.sha256(content).hexdigest())

    @classmethod
    def pack(cls, value: object) -> "Blob":
        return cls.of(pickled(value))

    def unpack(self) -> Any:
        return pickle.loads(self.content)


Files = Mapping[str, Blob]
"""Files by their paths in a package, with forward slashes."""


def write_files(files: Files, root: Path) -> None:
    """Every file of a package is written here, so that no name can lead out of it."""
    for name, blob in files.items():
        if PureWindowsPath(name).anchor or ".." in PureWindowsPath(name).parts:
            raise BuildError(f'the file "{name}" would lie outside the package.')
        path = root / name
        try:
            path.write_bytes(blob.content)
        except FileNotFoundError:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(blob.content)


def names_below(folder: Path) -> list[str]:
    """The files and links below a folder, sorted. Links to folders are not followed."""
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return sorted(path.relative_to(folder).as_posix() for path in found)
