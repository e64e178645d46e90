"""Every file that a package is made from, with its checksum."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from reportgen.builder.blobs import Blob, Files, names_below
from reportgen.builder.plan import Checksums
from reportgen.builder.plugin_files import PluginFile
from reportgen.builder.sources import Sources, destination, file_names
from reportgen.cache import checksum
from reportgen.config.load import Config
from reportgen.data.inputs import Catalogue, Inputs
from reportgen.errors import InputError, Problem

_PICTURE = re.compile(r"!\[[^\]\n]*\]\(([^)\s]+)")


@dataclass(frozen=True)
class Provenance:
    """`roles` gives the files of each part of the manifest, and any folder that their names start from."""

    sources: Sources
    templates: Files
    roles: Mapping[str, tuple[Path | None, Iterable[Path]]]

    def checksums(self, shown: Callable[[str], str]) -> Checksums:
        """`shown` masks a name that would give an arm away."""
        found: dict[str, dict[str, str]] = {}
        for role, (folder, paths) in self.roles.items():
            names = {
                p: p.relative_to(folder).as_posix() if folder and p.is_relative_to(folder) else p.name
                for p in paths
            }
            for name, value in sorted((shown(name), self.sources.files[p]) for p, name in names.items()):
                own = found.setdefault(role, {})
                own[f"{name} ({len(own) + 1})" if name in own else name] = value
        return found


def trace(config: Config, own_checksum: str, inputs: Inputs, plugins: Iterable[PluginFile]) -> Provenance:
    settings, home = config.settings, config.path.parent
    root = settings.layout.templates or home
    trees = {folder: names_below(folder) for folder in _template_folders(config)}
    templates = _templates(config, root, trees)
    styled = {root / name: blob.checksum for name, blob in templates.items()}
    data, earlier = _data_files(inputs.current), _data_files(inputs.previous or {})
    code = {plugin.path: plugin.checksum for plugin in plugins}
    roles: dict[str, tuple[Path | None, Iterable[Path]]] = {
        "study_file": (home, [config.path]),
        "files": (home, config.files),
        "plugins": (None, code),
        "templates": (root, styled),
        "data": (settings.data.folder, data),
    }
    if settings.previous and settings.previous.folder:
        roles["previous_data"] = settings.previous.folder, earlier
    named = {path: checksum(path) for path in config.files}
    sources = Sources(
        files={config.path: own_checksum} | named | styled | code | data | earlier,
        folders={
            folder: file_names(folder) for role, (folder, _) in roles.items() if folder and "data" in role
        },
        trees=trees,
        links={place: destination(place) for place in _named_places(config)},
    )
    return Provenance(sources, templates, roles)


def checksum_if_readable(path: Path) -> str:
    return checksum(path) if path.is_file() and os.access(path, os.R_OK) else ""


def leaves(value: object) -> Iterator[object]:
    """The single values in settings, however deep."""
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple | set | frozenset):
        for item in value:
            yield from leaves(item)
    else:
        yield value


def _named_places(config: Config) -> list[Path]:
    """Every path that a value of the study file, or a picture in its text, could mean."""
    values = list(config.texts)
    prose = [
        p.read_text("utf-8", "replace")
        for p in config.files
        if p.suffix.lower() in (".md", ".markdown", ".txt")
    ]
    names = [*values, *(name for text in values + prose for name in _PICTURE.findall(text))]
    short = dict.fromkeys(name.strip().replace("\\", "/") for name in names if len(name) < 1000)
    return [config.path.parent / name for name in short]


def _template_folders(config: Config) -> list[Path]:
    folder = config.settings.layout.templates
    if folder and config.path.is_relative_to(folder):
        # The study's own folder also holds its data and its package.
        return [folder / "pdf", folder / "site"]
    return [folder] if folder else []


def _templates(config: Config, root: Path, trees: Mapping[Path, list[str]]) -> Files:
    files = {}
    for path in (folder / name for folder, names in trees.items() for name in names):
        name, target = path.relative_to(root).as_posix(), path.resolve()
        if "/." in f"/{name}":
            continue
        if not target.is_file() or not any(map(target.is_relative_to, (root, config.path.parent))):
            message = (
                f'layout.templates: "{name}" is a link, but to no file of the study. Copy the file there.'
            )
            raise InputError(Problem(message, config.place("layout", "templates")))
        files[name] = Blob.of(path.read_bytes())
    return files


def _data_files(catalogue: Catalogue) -> dict[Path, str]:
    files = (own for sources in catalogue.values() for source in sources for own in (source, *source.formats))
    return {file.path: file.checksum for file in files}
