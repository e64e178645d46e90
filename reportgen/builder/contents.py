"""The first half of a build, and all of a check: the plan, and each output's content."""

import asyncio
import os
from collections.abc import Awaitable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reportgen import cache
from reportgen.builder import versions
from reportgen.builder.failures import BuildError
from reportgen.builder.plan import Content, EditionPlan, Job, Plan, Scope
from reportgen.builder.runner import FIRST, Runner
from reportgen.builder.waiting import every
from reportgen.cache import content_key, stamp
from reportgen.errors import CHANGED, InputError, Problem


@dataclass
class Contents:
    runner: Runner
    plan: Plan
    _reads: dict[Path, asyncio.Task[None]] = field(default_factory=dict)

    def is_kept(self, job: Job) -> bool:
        return self.runner.session.cache.path(self.runner.key("compute", job.key)).exists()

    async def of(self, edition: EditionPlan, job: Job) -> Content:
        key = self.runner.key("compute", job.key)
        if (content := self.runner.kept(key)) is None:
            unread = [path for path in job.reads if not self.runner.kept(self._read_key(path))]
            for path in unread:
                if path not in self._reads:
                    self._reads[path] = asyncio.create_task(self._read(edition, path))
            for path in unread:
                await asyncio.shield(self._reads[path])
            arguments = edition.study, edition.name, job.planned, self.runner.plugins
            before = {path: stamp(path) for path in job.named}
            content = await self.runner.run(f'output "{job.id}"', FIRST + job.cost, job.step, *arguments)
            for path, was in job.named.items():
                if content_key(path) != was or stamp(path) != before[path]:
                    raise InputError(Problem(CHANGED, path.name))
            self.runner.keep(key, content)
        return content

    async def _read(self, edition: EditionPlan, path: Path) -> None:
        # Any fault comes up again in the outputs that need the file, which can say where it matters.
        with suppress(InputError, BuildError, OSError):
            urgency = 2 * FIRST + path.stat().st_size / 1e9
            await self.runner.run("", urgency, "computing.read", edition.study, path, dict(cache.hashed))
            self.runner.keep(self._read_key(path), True)

    def _read_key(self, path: Path) -> str:
        """Under it is only a hint: an output that finds its columns gone from the cache reads them itself."""
        return self.runner.key("read", path, self.plan.sources.files[path])


async def planned(runner: Runner, scope: Scope, formats: Sequence[str]) -> Contents:
    """A PDF that this machine cannot make is refused here, before any output is computed."""
    waits: list[Awaitable[Any]] = [_planned(runner, scope, formats)]
    if "pdf" in formats:
        waits.append(runner.cached("", 3 * FIRST, "preparing.typesetter"))
    return (await every(waits))[0]


async def _planned(runner: Runner, scope: Scope, formats: Sequence[str]) -> Contents:
    """The last plan serves if all that it was made from is unchanged, which spares starting a worker."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    arguments = scope, epoch, runner.kinds, versions.templates_key(), runner.plugins
    key = runner.key("plan", scope.study.resolve(), arguments)
    plan: Plan | None = runner.kept(key)
    for attempt in range(3):
        if plan and plan.sources.unchanged():
            return Contents(runner, plan)
        if attempt < 2:
            planning = asyncio.ensure_future(runner.run("", 4 * FIRST, "planning.plan", *arguments))
            await asyncio.sleep(0)
            _prepare(runner, formats)
            plan = await planning
            cache.hashed.update(plan.hashed)
            runner.keep(key, plan)
    raise InputError("the study's files keep changing. Build again when they are all written.")


def _prepare(runner: Runner, formats: Sequence[str]) -> None:
    workers = runner.session.workers
    if "html" in formats:
        workers.submit(("preparing.chart_scripts", ()), 1.5 * FIRST)
    if formats:
        workers.submit(("preparing.renderers", (formats != ("html",),)), 1.5 * FIRST)
