"""What a plan was made from, so that a later build can tell whether it still holds."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from reportgen.builder.blobs import names_below
from reportgen.cache import recent_checksum, stamp

Stamps = tuple[tuple[Path, tuple[int, ...]], ...]


@dataclass(frozen=True)
class Sources:
    """`files` have their checksums, and `folders` (of data) and `trees` (of templates) their files' names.

    `links` gives where each name in the study file leads, as `data` may be a link that is moved to each new
    transfer.
    """

    files: Mapping[Path, str]
    folders: Mapping[Path, list[str]]
    trees: Mapping[Path, list[str]]
    links: Mapping[Path, str | None]

    def unchanged(self) -> bool:
        try:
            return (
                all(destination(path) == was for path, was in self.links.items())
                and all(file_names(folder) == names for folder, names in self.folders.items())
                and all(names_below(folder) == names for folder, names in self.trees.items())
                and all(recent_checksum(path) == was for path, was in self.files.items())
            )
        except OSError:
            return False


def file_names(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.iterdir() if path.is_file())


def destination(path: Path) -> str | None:
    try:
        return os.path.realpath(path, strict=True)
    except (OSError, ValueError):
        return None


def stamps(paths: Iterable[Path]) -> Stamps:
    return tuple((path, stamp(path)) for path in paths)
