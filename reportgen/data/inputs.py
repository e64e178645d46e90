"""Which files make up which dataset, found without reading any."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TypeVar

from reportgen.cache import recent_checksum, stamp
from reportgen.config.compared_values import compared_values
from reportgen.config.load import Config
from reportgen.config.study_file import DatasetSettings
from reportgen.data.readers import ReadOptions, catalogues_for, find_datasets
from reportgen.data.values import Recoding
from reportgen.data.vocabulary import SPLIT_DATASETS
from reportgen.errors import FileChangedError, InputError, Problem, suggest

T = TypeVar("T")
_FILES_HASHED_AT_ONCE = 3


@dataclass(frozen=True)
class Source:
    """A data file, how to read it, and the SHA-256 of its content.

    `formats` are the SAS format catalogues that serve it, the first foremost. `compared` then holds each variable
    and value that the study file compares, since a variable that it tests by its codes must keep them.
    """

    path: Path
    options: ReadOptions
    checksum: str
    formats: tuple["Source", ...] = ()
    recodings: tuple[Recoding, ...] = ()
    compared: tuple[tuple[str, str], ...] = ()

    def verified(self, read: Callable[[], T]) -> T:
        """What `read` gives, if the file had this checksum throughout. Only that may be kept under it.

        The content is hashed again unless its stamp can be trusted, since a copy can keep a file's size and time. The
        stamp shows a file that was changed and changed back, but also one that was only touched, which is why it is
        read once more.
        """
        for _ in range(2):
            before = stamp(self.path)
            value = read()
            if _checksum_now(self.path) != self.checksum:
                break
            if stamp(self.path) == before:
                return value
        raise FileChangedError(self.path.name)


def _checksum_now(path: Path) -> str:
    try:
        return recent_checksum(path)
    except OSError:
        return ""


Catalogue = Mapping[str, tuple[Source, ...]]
"""The files of each dataset, by its name."""


@dataclass(frozen=True)
class Inputs:
    """The datasets as they are now, and those that the last meeting saw, if the study file names one."""

    current: Catalogue
    previous: Catalogue | None = None


def survey(config: Config) -> Inputs:
    """Raises InputError if the data folder does not match the study file."""
    current = _catalogue(config, config.settings.data.folder)
    previous = config.settings.previous
    if previous is None:
        return Inputs(current)
    return Inputs(current, _catalogue(config, previous.folder, earlier=True) if previous.folder else current)


def _catalogue(config: Config, folder: Path, earlier: bool = False) -> Catalogue:
    data = config.settings.data
    found = find_datasets(folder)
    files, problems = _choose_files(config, folder, found, earlier)
    if not files and not problems:
        message = f'the folder "{folder.name}" holds no data file, such as adsl.xpt. Check data.folder.'
        problems.append(Problem(message, config.place("data", "folder")))
    sums: dict[Path, str] = {}
    formats = {path: catalogues_for(path) for paths in files.values() for path in paths}
    every = dict.fromkeys([*formats, *(path for paths in formats.values() for path in paths)])
    with ThreadPoolExecutor(_FILES_HASHED_AT_ONCE) as threads:
        hashing = {path: threads.submit(recent_checksum, path) for path in every}
    for path, hashed in hashing.items():
        try:
            sums[path] = hashed.result()
        except OSError as error:
            remedy = "Close any program that holds it, and check its permissions."
            problems.append(Problem(f"cannot be read ({error.strerror}). {remedy}", path.name))
    if problems:
        raise InputError(*problems)

    def options(name: str) -> ReadOptions:
        own = data.datasets.get(name, DatasetSettings())
        keys = [field.name for field in fields(ReadOptions)]
        return ReadOptions(**{key: getattr(own, key) or getattr(data, key, None) for key in keys})

    compared = tuple(sorted(compared_values(config))) if any(formats.values()) else ()

    def source(name: str, path: Path) -> Source:
        catalogues = tuple(Source(other, ReadOptions(), sums[other]) for other in formats[path])
        return Source(path, options(name), sums[path], catalogues, compared=compared if catalogues else ())

    return {name: tuple(source(name, path) for path in files[name]) for name in sorted(files)}


def _choose_files(
    config: Config, folder: Path, found: dict[str, list[Path]], earlier: bool
) -> tuple[dict[str, list[Path]], list[Problem]]:
    datasets = config.settings.data.datasets
    by_name = {path.name.lower(): path for paths in found.values() for path in paths}
    files: dict[str, list[Path]] = {}
    problems = []

    def located(file: str) -> Path:
        path = folder / file.replace("\\", "/")
        return path if path.is_file() else by_name.get(file.lower(), path)

    if earlier:  # a dataset may be new since the last meeting
        datasets = {n: s for n, s in datasets.items() if any(located(file).is_file() for file in s.files)}
    for name, settings in datasets.items():
        for file in settings.files:
            path = located(file)
            if not path.is_file():
                fault = f'dataset "{name}": "{folder.name}" has no file "{file}".{suggest(file, by_name)}'
            elif path in files.get(name, ()):
                fault = f'dataset "{name}": "{file}" is listed twice. Keep one.'
            else:
                files.setdefault(name, []).append(path)
                continue
            problems.append(Problem(fault, config.place("data", "datasets", name, "files")))
    listed = {path for paths in files.values() for path in paths}
    for name, paths in found.items():
        if name in files or (len(paths) > 1 and listed.intersection(paths)):
            continue
        if len(paths) > 1:
            problems.append(
                Problem(
                    f'{" and ".join(path.name for path in paths)} would both be the dataset "{name}". Remove '
                    f"one, or choose: data: {{datasets: {{{name}: {{files: [{paths[0].name}]}}}}}}",
                    config.place("data", "folder"),
                )
            )
        files[name] = paths[:1]
    for name, parts in SPLIT_DATASETS.items():
        if name not in files and any(part in files for part in parts):
            files[name] = [path for part in parts for path in files.get(part, ())]
    for name, settings in datasets.items():
        if name not in files and not settings.files:
            message = f'"{folder.name}" has no dataset "{name}".{suggest(name, files)} Or list its files.'
            problems.append(Problem(message, config.place("data", "datasets", name)))
    return files, problems
