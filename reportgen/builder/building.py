"""Building a package, and checking that a study could be built."""

import asyncio
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from reportgen.builder import progress as reporting
from reportgen.builder.blobs import write_files
from reportgen.builder.contents import Contents, planned
from reportgen.builder.edition import EditionBuild, gathered
from reportgen.builder.failures import BuildError
from reportgen.builder.plan import EditionPlan, Job, Scope, Warnings
from reportgen.builder.plugin_files import PluginPaths, absolute_paths
from reportgen.builder.progress import Progress
from reportgen.builder.publishing import refuse_bad_place, resolved, stage
from reportgen.builder.runner import Runner
from reportgen.builder.session import Session, open_session
from reportgen.builder.waiting import every, finish
from reportgen.errors import InputError, Problem, some, suggest

FORMATS = ("html", "pdf", "rtf")
_IN_USE = (
    "Another program may have one of its files open, such as report.pdf in a PDF reader or a results file in Excel. "
    "Close it and build again, or else check the folder's permissions."
)


@dataclass(frozen=True)
class Built:
    """The folder that was written, and each warning with the outputs that it concerns."""

    folder: Path
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Checked:
    """`findings` are those of the data checks, each with its first few records."""

    problems: tuple[Problem, ...]
    warnings: tuple[str, ...]
    findings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Request:
    scope: Scope
    target: Path
    formats: tuple[str, ...]
    strict: bool = False


def build(
    path: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    formats: str | Iterable[str] = ("html", "pdf"),
    only: str | Iterable[str] | None = None,
    edition: str | None = None,
    jobs: int | None = None,
    cache: bool = True,
    strict: bool = False,
    scheduler: str | None = None,
    plugins: PluginPaths | None = None,
) -> Built:
    """Build a study's package, as `reportgen build` does. `output` is by default `package` beside the file.

    `plugins` are Python files that each define a kind, for this call alone.

    Raises InputError, with every problem found, if the study file, the data or the arguments are at fault.
    The last package then stays as it was.
    """
    study = Path(path).expanduser().absolute()
    target = resolved(study.parent / "package" if output is None else Path(output).expanduser())
    request = Request(Scope(study, edition, _listed(only or ())), target, _formats(formats), strict)
    plugin_paths = absolute_paths(plugins or ())
    with open_session(jobs, cache, scheduler, plugin_paths) as session, reporting.shown() as progress:
        return build_in(session, request, progress)


def build_in(session: Session, request: Request, progress: Progress) -> Built:
    runner, target = Runner(session), request.target
    try:
        refuse_bad_place(target, [session.cache.folder, session.scratch])
        contents = finish(planned(runner, request.scope, request.formats))
        plan, sources = contents.plan, contents.plan.sources
        editions = [edition.name for edition in plan.editions if edition.name]
        refuse_bad_place(target, [*sources.files, *sources.folders, *sources.trees])
        with stage(target, editions, progress.say) as aside:
            progress.expect(sum(len(edition.jobs) + 1 for edition in plan.editions))
            warnings = warning_lines(finish(_render(contents, request.formats, aside.new, progress)))
            if request.strict and warnings:
                raise InputError(*warnings, "--strict allows no warning, so nothing was published.")
            aside.publish()
    except OSError as error:
        hint = f"\n{_IN_USE}" if isinstance(error, PermissionError) else ""
        raise BuildError(f"{target} could not be written, and is as it was. {error}{hint}") from error
    finally:
        runner.tidy()
    return Built(target, (*session.warnings, *warnings))


async def _render(
    contents: Contents, formats: tuple[str, ...], root: Path, progress: Progress
) -> list[Warnings]:
    doomed = asyncio.Event()
    return await every(
        EditionBuild(
            contents, plan, formats, partial(write_files, root=root / (plan.name or "")), progress, doomed
        ).build()
        for plan in contents.plan.editions
    )


def check(path: Path, jobs: int | None = None, cache: bool = True, plugins: PluginPaths = ()) -> Checked:
    """Compute every output of every edition. Raises InputError if the study file does not get that far."""
    with open_session(jobs, cache, plugins=absolute_paths(plugins)) as session, reporting.shown() as progress:
        runner = Runner(session)
        try:
            return finish(_check(runner, path.absolute(), progress))
        finally:
            runner.tidy()


async def _check(runner: Runner, path: Path, progress: Progress) -> Checked:
    contents = await planned(runner, Scope(path), ())
    jobs = [(edition, job) for edition in contents.plan.editions for job in (*edition.jobs, edition.checks)]
    progress.expect(len(jobs))
    warnings: dict[str, list[str]] = {job.id: [] for _, job in jobs}
    findings: dict[str, None] = {}

    async def run(edition: EditionPlan, job: Job) -> None:
        content = await contents.of(edition, job)
        warnings[job.id] += content.warnings
        findings.update(dict.fromkeys(content.findings))
        progress.done(edition.name, job.id)

    problems: tuple[Problem, ...] = ()
    try:
        await every(run(edition, job) for edition, job in jobs)
    except InputError as error:
        problems = error.problems
    general = [((), edition.warnings) for edition in contents.plan.editions]
    lines = warning_lines([gathered([*general, *(([name], own) for name, own in warnings.items())])])
    return Checked(problems, (*runner.session.warnings, *lines), tuple(sorted(findings)))


def warning_lines(editions: Sequence[Warnings]) -> tuple[str, ...]:
    """The open edition words a warning without its subjects. Where the closed one has it too, it is said once."""
    texts = {text for warnings in editions for text in warnings}
    named = {re.sub(r" \([^()]*\)", "", text): text for text in sorted(texts, key=len)}
    fuller = {text: named.get(text, text) for text in texts}
    merged = gathered((ids, [fuller[text]]) for warnings in editions for text, ids in warnings.items())
    return tuple(f"{text} [{some(ids)}]" if ids else text for text, ids in merged.items())


def _listed(names: str | Iterable[str]) -> tuple[str, ...]:
    parts = (part for name in ([names] if isinstance(names, str) else names) for part in name.split(","))
    return tuple(part.strip().lower() for part in parts if part.strip())


def _formats(given: str | Iterable[str]) -> tuple[str, ...]:
    names = _listed(given)
    if unknown := [name for name in names or [""] if name not in FORMATS]:
        raise InputError(*(f'--format: there is no format "{n}".{suggest(n, FORMATS)}' for n in unknown))
    return tuple(name for name in FORMATS if name in names)
