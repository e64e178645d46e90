"""Builds one edition: each output as soon as it is computed, and then the files that depend on them all."""

import asyncio
from collections.abc import Awaitable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from reportgen.builder import manifest
from reportgen.builder.blobs import Blob, Files
from reportgen.builder.contents import Contents
from reportgen.builder.notices import notices
from reportgen.builder.output_steps import OutputParts, Renderer, Write
from reportgen.builder.plan import EditionPlan, Job, Rendered, Warnings
from reportgen.builder.progress import Progress
from reportgen.builder.runner import FIRST
from reportgen.builder.waiting import every


@dataclass
class EditionBuild:
    """`doomed` is shared by the editions, and set once an output fails: what is left is then only computed.

    Without `draws` it leaves out the figures' files.
    """

    contents: Contents
    plan: EditionPlan
    formats: tuple[str, ...]
    write: Write
    progress: Progress
    doomed: asyncio.Event
    draws: bool = True
    _checksums: dict[str, str] = field(default_factory=dict)
    _failed_write: OSError | None = None

    async def build(self) -> Warnings:
        jobs = [*self.plan.jobs, self.plan.checks]
        # What must be computed starts first, so that workers are busy while the rest is taken from the cache.
        started = {
            job.id: asyncio.ensure_future(self._output(job))
            for job in sorted(jobs, key=self.contents.is_kept)
        }
        parts: list[Awaitable[Any]] = [
            *(started[job.id] for job in jobs),
            self._brief(),
            self._front(),
            self._build_record(),
        ]
        *outputs, brief, front, record = await every(parts)
        # A failed write cancels all rendering, which may include the task that would have raised its error.
        if self._failed_write:
            raise self._failed_write
        if self.doomed.is_set():
            return {}
        warnings = gathered([((), self.plan.warnings), *(([done.id], done.warnings) for done in outputs)])
        files, late = await self._assemble([*outputs, record], brief, front, warnings)
        if any(text not in warnings for text in (*record.warnings, *late)):
            # The cover or the contents gave a warning, which belongs in the data notes too.
            warnings = gathered(
                [*((ids, [text]) for text, ids in warnings.items()), ((), (*record.warnings, *late))]
            )
            files, _ = await self._assemble([*outputs, record], brief, front, warnings)
        self._write(files)
        self._write(notices(self._checksums))
        text = manifest.text(self.plan, self.contents.runner.versions, self._checksums, warnings)
        self._write({manifest.NAME: Blob.of(text.encode())})
        self.progress.done(self.plan.name, "assembled")
        return warnings

    @cached_property
    def _renderer(self) -> Renderer:
        return Renderer(self.contents.runner, self.plan.look, self.formats, self.draws)

    async def _output(self, job: Job) -> OutputParts:
        try:
            content = await self.contents.of(self.plan, job)
        except Exception:
            self.doomed.set()
            raise
        self._write(content.files)
        content = content.set_aside(self.contents.runner.aside)
        done = await self._unless_doomed(self._renderer.output(content, job.section, self._write))
        if done and job is not self.plan.checks:
            self.progress.done(self.plan.name, job.id)
        return done or OutputParts(job.id)

    async def _unless_doomed(self, work: Awaitable[Any]) -> Any | None:
        working, doomed = asyncio.ensure_future(work), asyncio.ensure_future(self.doomed.wait())
        try:
            await asyncio.wait([working, doomed], return_when=asyncio.FIRST_COMPLETED)
        finally:
            doomed.cancel()
            unfinished = working.cancel()
        return None if unfinished else working.result()

    async def _brief(self) -> OutputParts:
        """It has no part if the package is to have no brief."""
        done = OutputParts("brief")
        if self.plan.brief is None or self.formats == ("rtf",):
            return done
        content = await self.contents.of(self.plan, self.plan.brief)
        if self.doomed.is_set():
            return done
        self._write(content.files)
        if "html" in self.formats:
            arguments = "rendering.site_brief", content.shell, self.plan.cited
            page: Rendered = await self._renderer.for_site("the brief", 1.0, *arguments, anywhere=True)
            self._write(page.files)
            done.site = page.part
        if "pdf" in self.formats:
            step = "rendering.pdf_brief", content.shell, self.plan.cited
            done.pdf = [(await self._renderer.for_paper("the brief", 1.0, *step, anywhere=True)).part]
        return done

    async def _front(self) -> Blob | None:
        """The PDF's cover and contents."""
        if "pdf" not in self.formats:
            return None
        return await self._unless_doomed(
            self._renderer.for_paper("the PDF", 0.2, "rendering.pdf_front", self.plan.report)
        )

    async def _build_record(self) -> OutputParts | None:
        # The open edition must not change with the arms, and a data file's checksum would.
        shown = {
            role: sums
            for role, sums in self.plan.checksums.items()
            if self.plan.name != "open" or "data" not in role
        }
        arguments = "appendices.build_record", shown, self.contents.runner.versions
        return await self._unless_doomed(self._appendix(self._write, 0.1, *arguments))

    async def _appendix(self, write: Write, urgency: float, step: str, *arguments: object) -> OutputParts:
        content = await self.contents.runner.cached("the appendices", urgency, step, *arguments)
        return await self._renderer.output(content, None, write)

    async def _assemble(
        self, outputs: list[OutputParts], brief: OutputParts, front: Blob | None, warnings: Warnings
    ) -> tuple[Files, tuple[str, ...]]:
        """The files that depend on all outputs, and the warnings from making them."""
        plan, files = self.plan, dict[str, Blob]()
        # The data notes only repeat others' words, so what they would warn of has been said.
        outputs = [
            *outputs,
            await self._appendix(files.update, FIRST, "appendices.data_notes", plan.report, warnings),
        ]
        wholes: list[Awaitable[Any]] = []
        if "pdf" in self.formats:
            sheets = {done.id: done.pdf for done in outputs}
            arguments = plan.report, front, sheets, next(iter(brief.pdf), None)
            wholes.append(self._renderer.for_paper("the PDF", FIRST, "rendering.whole_pdf", *arguments))
        if "html" in self.formats:
            facts = {done.id: done.facts for done in outputs if done.facts}
            parts = {done.id: done.site for done in outputs}
            step = "rendering.whole_site", plan.report, facts, parts, self.formats, brief.site
            wholes.append(self._renderer.for_site("the site", FIRST, *step))
        own_pdfs: list[Awaitable[Any]] = [start() for start in self._renderer.own_pdfs]
        self._renderer.own_pdfs.clear()
        made: list[Rendered] = (await every([*wholes, *own_pdfs]))[: len(wholes)]
        for whole in made:
            files.update(whole.files)
        return files, tuple(warning for whole in made for warning in whole.warnings)

    def _write(self, files: Files) -> None:
        try:
            self.write(files)
        except OSError as error:
            self._failed_write = error
            self.doomed.set()
            raise
        self._checksums |= {name: blob.checksum for name, blob in files.items()}


def gathered(sources: Iterable[tuple[Iterable[str], Iterable[str]]]) -> Warnings:
    """Each warning once, from pairs of outputs' ids and the warnings that concern them."""
    found: dict[str, dict[str, None]] = {}
    for ids, warnings in sources:
        for warning in warnings:
            found.setdefault(warning, {}).update(dict.fromkeys(ids))
    return {warning: tuple(ids) for warning, ids in found.items()}
