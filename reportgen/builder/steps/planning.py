"""Reads the study file, and says what there is to do."""

import os
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path

from pydantic import BaseModel

from reportgen import cache
from reportgen.builder.blobs import Blob, Files, names_below
from reportgen.builder.plan import BUILD_RECORD, DATA_NOTES, Checksums, EditionPlan, Job, Look, Plan
from reportgen.builder.sources import Sources, destination, file_names
from reportgen.config.document import read_document
from reportgen.config.load import Config
from reportgen.config.options import Edition
from reportgen.data import vocabulary
from reportgen.data.inputs import Catalogue, Inputs, survey
from reportgen.errors import InputError, Problem, suggest
from reportgen.model import Entry, Identity, Layout, Report, Section
from reportgen.outputs import registry
from reportgen.outputs.kind import given
from reportgen.outputs.outline import Outline, Planned, outline, read_study_file

_PICTURE = re.compile(r"!\[[^\]\n]*\]\(([^)\s]+)")


def plan(
    path: Path,
    edition: str | None,
    only: tuple[str, ...],
    epoch: str,
    kinds: Mapping[str, str],
    shipped: str,
) -> Plan:
    """`epoch` is SOURCE_DATE_EPOCH. `kinds` and `shipped` are hashes of the kinds' code and our templates."""
    own = _checksum_if_readable(path)
    config = read_study_file(path)
    problems = [
        Problem(f'the id "{placed.options.id}" is that of an appendix. Choose another.', placed.places["id"])
        for placed in config.outputs
        if placed.options.id in (DATA_NOTES, BUILD_RECORD)
    ]
    outlines: dict[Edition | None, Outline] = {}
    for name in _editions(config, edition):
        try:
            outlines[name] = outline(config, name, only)
        except InputError as error:
            problems += error.problems
    try:
        inputs = survey(config)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)

    layout = config.settings.layout
    trees = {folder: names_below(folder) for folder in _template_folders(config)}
    templates = _templates(config, trees)
    logo = {layout.logo.name: Blob.of(layout.logo.read_bytes())} if layout.logo else {}
    named = {file: cache.checksum(file) for file in config.files}
    shared = _shared_key(config, inputs)

    def edition_plan(name: Edition | None, outlined: Outline) -> EditionPlan:
        look = Look(
            _identity(config, name, epoch),
            layout.model_dump(exclude={"logo", "templates"}),
            logo,
            templates,
            shipped,
        )
        jobs = [_job(p, inputs, cache.key(shared, name, kinds[p.options.kind])) for p in outlined.outputs]
        return EditionPlan(name, look, Blob.pack(_report(outlined, look)), tuple(jobs))

    data = _data_files(inputs.current) | _data_files(inputs.previous or {})
    previous = config.settings.previous
    folders = filter(None, [config.settings.data.folder, previous and previous.folder])
    styled = {(layout.templates or Path()) / name: blob.checksum for name, blob in templates.items()}
    sources = Sources(
        files={config.path: own} | named | styled | data,
        folders={folder: file_names(folder) for folder in folders},
        trees=trees,
        links={place: destination(place) for place in _named_places(config)},
        data=tuple(data),
    )
    editions = tuple(edition_plan(name, outlined) for name, outlined in outlines.items())
    return Plan(
        Blob.pack((config, inputs)), editions, sources, _checksums(config, inputs, sources, templates)
    )


def _checksum_if_readable(path: Path) -> str:
    """Taken before the file is parsed, so that an edit in between is noticed. The parser reports any fault."""
    return cache.checksum(path) if path.is_file() and os.access(path, os.R_OK) else ""


def _editions(config: Config, wanted: str | None) -> list[Edition | None]:
    """A name that ends in "?" is only a preference, for `serve`."""
    named: list[Edition | None] = list(dict.fromkeys(config.settings.editions))
    if wanted is None:
        return named or [None]
    if chosen := [name for name in named if name == wanted.removesuffix("?")]:
        return chosen
    if wanted.endswith("?"):
        return named[:1] or [None]
    if not named:
        raise InputError(f"--edition: {config.path.name} has no editions. Add `editions: [open, closed]`.")
    raise InputError(f'--edition: there is no edition "{wanted}".{suggest(wanted, config.settings.editions)}')


def _identity(config: Config, edition: Edition | None, epoch: str) -> dict[str, str]:
    settings, about = config.settings, config.settings.study
    closed = "Closed edition: by coded arm" if settings.arms.codes else "Closed edition: by arm"
    try:
        date = about.date or (datetime.fromtimestamp(int(epoch), UTC).date() if epoch else None)
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f'SOURCE_DATE_EPOCH is "{epoch}". Give whole seconds since 1970, or unset it.'
        ) from None
    return {
        "study": about.id,
        "title": about.title,
        "sponsor": about.sponsor,
        "date": date.isoformat() if date else "",
        "data_as_of": settings.data.cutoff.isoformat() if settings.data.cutoff else "",
        "edition": {"open": "Open edition: arms pooled", "closed": closed, None: ""}[edition],
        "language": about.language,
    }


def _report(outlined: Outline, look: Look) -> Report:
    sections = tuple(
        Section(section.number, section.title, section.text, tuple(Entry(p.heading) for p in section.outputs))
        for section in outlined.sections
    )
    return Report(Identity(**look.identity), Layout(), sections, outlined.about)


def _shared_key(config: Config, inputs: Inputs) -> str:
    """What every output may depend on. A warning may cite the line of a setting, so those count too."""
    settings = config.settings.model_dump(exclude={"sections": True, "layout": True, "study": {"text"}})
    lines = [(at, line) for at, line in config.lines.items() if at and at[0] not in ("sections", "layout")]
    return cache.key(config.path.name, settings, lines, inputs)


def _job(planned: Planned, inputs: Inputs, shared: str) -> Job:
    kind = registry.kind(planned.options.kind)
    paths = [leaf for leaf in _leaves(planned.options) if isinstance(leaf, Path)]
    files = [cache.folder_key(path) if path.is_dir() else _checksum_if_readable(path) for path in paths]
    name = getattr(planned.options, "dataset", None) or given(kind.dataset, planned.options)
    known = (inputs.current[n] for n in (name, *vocabulary.DATASETS.get(name, ())) if n in inputs.current)
    reads = tuple(source.path for source in next(known, ())) if kind.label else ()
    # Figures and listings leave the most to render, so they go first; and then those with the most data.
    size = sum(path.stat().st_size for path in reads)
    cost = (kind.label in ("Figure", "Listing")) + size / (size + 1e7)
    key = cache.key(shared, planned, planned.options.model_dump(warnings=False), files)
    return Job(planned.heading.id, Blob.pack(planned), key, reads, cost)


def _leaves(value: object) -> Iterator[object]:
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple | set | frozenset):
        for item in value:
            yield from _leaves(item)
    else:
        yield value


def _named_places(config: Config) -> list[Path]:
    """Every path that a value of the study file, or a picture in its text, could mean."""
    values = [leaf for leaf in _leaves(read_document(config.path).values) if isinstance(leaf, str)]
    prose = [
        f.read_text("utf-8", "replace")
        for f in config.files
        if f.suffix.lower() in (".md", ".markdown", ".txt")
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


def _templates(config: Config, trees: Mapping[Path, list[str]]) -> Files:
    root = config.settings.layout.templates or Path()
    files = {}
    for path in (folder / name for folder, names in trees.items() for name in names):
        name = path.relative_to(root).as_posix()
        if "/." in f"/{name}":
            continue
        target = path.resolve()
        if not target.is_file() or not any(map(target.is_relative_to, (root, config.path.parent))):
            message = (
                f'layout.templates: "{name}" is a link, and not to a file of the study. Copy the file there.'
            )
            raise InputError(Problem(message, config.place("layout", "templates")))
        files[name] = Blob.of(path.read_bytes())
    return files


def _data_files(catalogue: Catalogue) -> dict[Path, str]:
    return {source.path: source.checksum for sources in catalogue.values() for source in sources}


def _checksums(config: Config, inputs: Inputs, sources: Sources, templates: Files) -> Checksums:
    def relative(paths: Mapping[Path, str] | tuple[Path, ...], folder: Path) -> dict[str, str]:
        names = {p: p.relative_to(folder).as_posix() if p.is_relative_to(folder) else p.name for p in paths}
        return dict(sorted((name, sources.files[path]) for path, name in names.items()))

    earlier = config.settings.previous and config.settings.previous.folder
    found = {
        "study_file": relative((config.path,), config.path.parent),
        "files": relative(config.files, config.path.parent),
        "templates": {name: blob.checksum for name, blob in templates.items()},
        "data": relative(_data_files(inputs.current), config.settings.data.folder),
        "previous_data": relative(_data_files(inputs.previous or {}), earlier) if earlier else {},
    }
    return {role: files for role, files in found.items() if files}
