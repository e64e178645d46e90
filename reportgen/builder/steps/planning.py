"""Reads the study file, and says what there is to do."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from reportgen import cache, limits, places
from reportgen.builder.blobs import Blob, names_below
from reportgen.builder.brief.sources import SourcesByTopic, headings_of, sources_among
from reportgen.builder.outputs import registry
from reportgen.builder.outputs.concealment import concealed_config
from reportgen.builder.outputs.fda import as_the_data_allow
from reportgen.builder.outputs.outline import Outline, Planned, outline, read_study_file
from reportgen.builder.outputs.run import run
from reportgen.builder.plan import EditionPlan, Job, Look, Plan, Scope
from reportgen.builder.plugin_files import PluginFile
from reportgen.builder.steps.appendices import appendix_headings
from reportgen.builder.steps.opening import column_cache, data_key
from reportgen.builder.steps.provenance import checksum_if_readable, leaves, trace
from reportgen.clinical.blinding import Concealed
from reportgen.clinical.opening import open_study
from reportgen.clinical.study import Study
from reportgen.config.fda_section import LEFT_OUT
from reportgen.config.load import Config
from reportgen.config.options import Edition
from reportgen.data import vocabulary
from reportgen.data.inputs import Inputs, survey
from reportgen.errors import InputError, Problem, suggest
from reportgen.kind import given
from reportgen.model import Entry, Heading, Identity, Layout, Report, Section


def plan(
    scope: Scope, epoch: str, kinds: Mapping[str, str], shipped: str, plugins: Sequence[PluginFile]
) -> Plan:
    """`epoch` is SOURCE_DATE_EPOCH. `kinds` and `shipped` are hashes of the kinds' code and our templates."""
    with registry.including(plugins):
        return _plan(scope, epoch, kinds, shipped, plugins)


def _plan(
    scope: Scope, epoch: str, kinds: Mapping[str, str], shipped: str, plugins: Sequence[PluginFile]
) -> Plan:
    # Taken before the file is parsed, so that an edit in between is noticed. The parser reports any fault.
    own_checksum = checksum_if_readable(scope.study)
    written = read_study_file(scope.study)
    names = _editions(written, scope)
    problems: list[Problem] = []
    with _noting(problems):
        outline(written, names[0], scope.only)
    with _noting(problems):
        inputs = survey(written)
        provenance = trace(written, own_checksum, inputs, plugins)
    if problems:
        raise InputError(*problems)

    def edition_plan(name: Edition | None) -> EditionPlan:
        study = open_study(written, inputs, name, column_cache())
        config, warnings = concealed_config(as_the_data_allow(written, study, name), study, name)
        if len(written.outputs) > limits.OUTPUTS:
            warnings.append(
                f"{scope.study.name} has {len(written.outputs):,} outputs. Past {limits.OUTPUTS:,}, a package takes "
                "much memory and disk space. Split the study file into several."
            )
        shared, layout = data_key(config, inputs), config.settings.layout
        only = [
            own
            for own in scope.only
            if own in {placed.options.id for placed in config.outputs} or not own.startswith("fda-")
        ]
        only = only or ([LEFT_OUT] if scope.only else [])

        def job(planned: Planned) -> Job:
            code = [kinds[used.options.kind] for used in planned.with_used]
            return _job(planned, config, inputs, cache.key(shared, name, code))

        outlined = outline(config, name, only, lambda planned: _quoted(study, planned, job(planned).key))
        if isinstance(study, Concealed):
            _refuse_arms_in_ids(outlined, study)
        look = Look(
            _identity(config, name, epoch),
            layout.model_dump(exclude={"logo", "templates"}),
            {layout.logo.name: Blob.of(layout.logo.read_bytes())} if layout.logo else {},
            provenance.templates,
            shipped,
        )
        sources = sources_among(outlined.outputs)
        return EditionPlan(
            name=name,
            study=Blob.pack((replace(config, texts=()), inputs)),
            look=look,
            report=Blob.pack(report := _report(outlined, look)),
            checks=_checks_job(report.appendices[0], cache.key(shared, name)),
            jobs=tuple(
                replace(job(planned), section=shown.full)
                for section, shown in zip(outlined.sections, report.sections, strict=True)
                for planned in section.outputs
            ),
            checksums=provenance.checksums(study.masked if isinstance(study, Concealed) else str),
            warnings=(*warnings, *_misplaced(provenance.templates)),
            brief=_brief_job(outlined, sources, report, config, cache.key(shared, name))
            if config.settings.brief and not scope.only
            else None,
            cited=Blob.pack(headings_of(sources, outlined.outputs, report.appendices[0])),
        )

    editions = []
    for name in names:
        with _noting(problems):
            editions.append(edition_plan(name))
    if problems:
        raise InputError(*problems)
    return Plan(tuple(editions), provenance.sources, dict(cache.hashed))


@contextmanager
def _noting(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += error.problems


def _refuse_arms_in_ids(outlined: Outline, study: Concealed) -> None:
    """An output with no id is named after its kind, and so after a plug-in, whose name may hold an arm's."""
    problem = Problem("its id comes from the plug-in's name, which names an arm. Give the output an `id`.")
    own = (planned for planned in outlined.outputs if not registry.is_built_in(planned.options.kind))
    if problems := [p.problem(problem) for p in own if study.masked(p.heading.id) != p.heading.id]:
        raise InputError(*problems)


def _misplaced(templates: Collection[str]) -> Iterator[str]:
    """Warns of a file that has the name of one of ours but lies outside pdf/ and site/, where we look."""
    ours = names_below(places.shipped("report_templates"))
    for name in templates:
        if meant := [own for own in ours if own.partition("/")[2] == name]:
            yield f'layout.templates: "{name}" replaces nothing where it is. Move it to {" or ".join(meant)}.'


def _editions(config: Config, scope: Scope) -> list[Edition | None]:
    named = sorted(set(config.settings.editions), reverse=True)
    if scope.edition is None:
        return [*(named[-1:] if scope.single else named)] or [None]
    if not named:
        raise InputError(f"--edition: {config.path.name} has no editions. Add `editions: [open, closed]`.")
    if scope.edition not in named:
        raise InputError(f'--edition: there is no edition "{scope.edition}".{suggest(scope.edition, named)}')
    return [name for name in named if name == scope.edition]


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
    appendices = appendix_headings([planned.heading.id for planned in outlined.outputs])
    return Report(Identity(**look.identity), Layout(), sections, outlined.about, appendices)


def _quoted(study: Study, planned: Planned, job_key: str) -> pd.DataFrame:
    """An output's results, kept so that an edit of the text that quotes them does not compute them again."""
    kept, key = column_cache(), cache.key("quoted", cache.code_key(), job_key)
    if (numbers := kept.get(key)) is None:
        kept.put(key, numbers := run(study, planned, drawn=False).numbers)
    return numbers


def _checks_job(heading: Heading, shared: str) -> Job:
    return Job(
        heading.id, Blob.pack(heading), cache.key(shared, heading), (), {}, 0.0, "computing.data_checks"
    )


def _brief_job(
    outlined: Outline, sources: SourcesByTopic, report: Report, config: Config, shared: str
) -> Job:
    """An output may have the id `brief`, which was never reserved."""
    name = "_brief" if any(planned.heading.id == "brief" for planned in outlined.outputs) else "brief"
    order = name, sources, report.appendices[0].id
    files = {path: cache.content_key(path) for path in config.settings.queries.values()}
    return Job(
        name, Blob.pack(order), cache.key(shared, repr(order), files), (), files, 0.5, "computing.brief"
    )


def _job(planned: Planned, config: Config, inputs: Inputs, shared: str) -> Job:
    kind = registry.kind(planned.options.kind)
    general = {key: value for key, value in config.settings if key not in ("layout", "sections")}
    paths = [leaf for leaf in leaves([own.options for own in planned.with_used]) if isinstance(leaf, Path)]
    paths += [leaf for leaf in leaves(general) if isinstance(leaf, Path) and leaf in config.files]
    files = {path: cache.content_key(path) for path in paths}
    name = getattr(planned.options, "dataset", None) or given(kind.dataset, planned.options)
    known = (inputs.current[n] for n in vocabulary.dataset_names(name) if n in inputs.current)
    reads = tuple(source.path for source in next(known, ())) if kind.label else ()
    # Those with the most data go first, so a worker has one large dataset at a time in memory.
    cost = (size := sum(path.stat().st_size for path in reads)) / (size + 1e7)
    key = cache.key(
        shared, planned, [own.options.model_dump(warnings=False) for own in planned.with_used], files
    )
    return Job(planned.heading.id, Blob.pack(planned), key, reads, files, cost)
