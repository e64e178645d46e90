"""Renders one edition: each output's pieces as soon as they can be, and then the whole."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from reportgen.builder import manifest
from reportgen.builder.blobs import Blob, Files
from reportgen.builder.contents import Contents
from reportgen.builder.notices import notices
from reportgen.builder.plan import Content, EditionPlan, Job, Piece, Rendered, Warnings
from reportgen.builder.progress import Progress
from reportgen.builder.runner import FIRST
from reportgen.builder.waiting import every

_RUN_SECONDS = 0.5
"""A long output is printed in runs of about this much work. The cuts must not depend on the number of jobs."""

Write = Callable[[Files], None]


@dataclass
class _Done:
    """What the assembly needs of an output."""

    id: str
    facts: Blob | None
    warnings: list[str]
    site: Blob | None = None
    pdf: list[Blob | None] = field(default_factory=list)


@dataclass
class Edition:
    """`doomed` is shared by the editions, and set once an output fails: what is left is then only computed.

    Without `draws` it leaves out the figures' files, which a site's pages can be read without.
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
        parts: list[Awaitable[Any]] = [
            *map(self._output, jobs),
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
    def _frames(self) -> asyncio.Future[Blob]:
        """The PDF's page frames, which every step that prints is given."""
        runner = self.contents.runner
        return asyncio.ensure_future(
            runner.cached("the PDF", 2 * FIRST, "rendering.page_frames", self.plan.look)
        )

    async def _on_paper(
        self, about: str, urgency: float, step: str, *arguments: object, anywhere: bool = False
    ) -> Any:
        frames = await asyncio.shield(self._frames) if "pdf" in self.formats else None
        return await self.contents.runner.cached(
            about, urgency, step, self.plan.look, frames, *arguments, anywhere=anywhere
        )

    async def _output(self, job: Job) -> _Done:
        try:
            content = await self.contents.of(self.plan, job)
        except Exception:
            self.doomed.set()
            raise
        done = await self._unless_doomed(self._render(content, job.section, self._write))
        if done and job is not self.plan.checks:
            self.progress.done(self.plan.name, job.id)
        return done or _Done(job.id, None, [])

    async def _unless_doomed(self, work: Awaitable[Any]) -> Any | None:
        working, doomed = asyncio.ensure_future(work), asyncio.ensure_future(self.doomed.wait())
        try:
            await asyncio.wait([working, doomed], return_when=asyncio.FIRST_COMPLETED)
        finally:
            doomed.cancel()
            unfinished = working.cancel()
        return None if unfinished else working.result()

    async def _brief(self) -> _Done:
        """It has no part if the package is to have no brief."""
        done = _Done("brief", None, [])
        if self.plan.brief is None or self.formats == ("rtf",):
            return done
        content = await self.contents.of(self.plan, self.plan.brief)
        if self.doomed.is_set():
            return done
        self._write(content.files)
        if "html" in self.formats:
            arguments = "rendering.site_brief", self.plan.look, content.shell, self.plan.cited
            page: Rendered = await self.contents.runner.cached("the brief", 1.0, *arguments, anywhere=True)
            self._write(page.files)
            done.site = page.part
        if "pdf" in self.formats:
            step = "rendering.pdf_brief", content.shell, self.plan.cited
            done.pdf = [(await self._on_paper("the brief", 1.0, *step, anywhere=True)).part]
        return done

    async def _front(self) -> Blob | None:
        """The PDF's cover and contents."""
        if "pdf" not in self.formats:
            return None
        return await self._unless_doomed(
            self._on_paper("the PDF", 0.2, "rendering.pdf_front", self.plan.report)
        )

    async def _build_record(self) -> _Done | None:
        # The open edition must not change with the arms, and a data file's checksum would.
        shown = {
            role: sums
            for role, sums in self.plan.checksums.items()
            if self.plan.name != "open" or "data" not in role
        }
        arguments = "appendices.build_record", shown, self.contents.runner.versions
        return await self._unless_doomed(self._appendix(self._write, 0.1, *arguments))

    async def _appendix(self, write: Write, urgency: float, step: str, *arguments: object) -> _Done:
        return await self._render(
            await self.contents.runner.cached("the appendices", urgency, step, *arguments), None, write
        )

    async def _render(self, content: Content, section: str | None, write: Write) -> _Done:
        """An output with no `section` is an appendix, which has no RTF file."""
        runner, pieces, about = self.contents.runner, content.pieces, f'output "{content.id}"'
        done = _Done(content.id, content.facts, list(content.warnings))
        write(content.files)
        formats = set(self.formats) & {"html"} if content.site_only else set(self.formats)
        if section is None:
            formats.discard("rtf")

        async def written(step: Awaitable[Rendered]) -> Rendered:
            made = await step
            write(made.files)
            return made

        unseen = {"screen"} if "html" not in formats else {"print"} if len(formats) == 1 else set()
        drawings = {
            at: asyncio.ensure_future(
                written(
                    runner.cached(
                        about, piece.drawing, "rendering.draw", content.id, piece.display, anywhere=True
                    )
                )
            )
            for at, piece in enumerate(pieces)
            if piece.drawing and piece.medium not in unseen and self.draws
        }

        async def printed(step: str, run: Sequence[int], *more: object) -> Rendered:
            drawn = await every(drawings[at] for at in run if at in drawings)
            pictures = {path: blob for d in drawn for path, blob in d.files.items() if path.endswith(".png")}
            arguments = content.shell, [pieces[at].display for at in run], pictures, *more
            seconds = sum(pieces[at].printing for at in run)
            return await written(self._on_paper(about, seconds, step, *arguments, anywhere=True))

        on_paper = [at for at, piece in enumerate(pieces) if piece.medium != "screen"]

        async def pdf() -> list[Rendered]:
            runs = enumerate(_runs(on_paper, pieces))
            made = await every(printed("rendering.pdf_part", run, not at) for at, run in runs)
            done.pdf = [rendered.part for rendered in made]
            await written(
                self._on_paper(about, 0.05 * len(made), "rendering.own_pdf", content.shell, section, done.pdf)
            )
            return made

        async def rtf() -> list[Rendered]:
            return [await printed("rendering.rtf_file", on_paper)]

        async def site() -> list[Rendered]:
            displays = [piece.display for piece in pieces if piece.medium != "print"]
            seconds = sum(0.01 + len(display.content) / 2e6 for display in displays)
            arguments = self.plan.look, content.shell, displays
            made = await written(
                runner.cached(about, seconds, "rendering.site_part", *arguments, anywhere=True)
            )
            done.site = made.part
            return [made]

        steps = [step() for name, step in (("pdf", pdf), ("rtf", rtf), ("html", site)) if name in formats]
        made = await every([*steps, every(drawings.values())])
        done.warnings += [warning for own in made for rendered in own for warning in rendered.warnings]
        return done

    async def _assemble(
        self, outputs: list[_Done], brief: _Done, front: Blob | None, warnings: Warnings
    ) -> tuple[Files, tuple[str, ...]]:
        """The files that depend on all outputs, and the warnings from making them."""
        plan, files = self.plan, dict[str, Blob]()
        # The data notes only repeat others' words, so what they would warn of has been said.
        outputs = [
            *outputs,
            await self._appendix(files.update, FIRST, "appendices.data_notes", plan.report, warnings),
        ]
        wholes = []
        if "pdf" in self.formats:
            sheets = {done.id: done.pdf for done in outputs}
            arguments = plan.report, front, sheets, next(iter(brief.pdf), None)
            wholes.append(self._on_paper("the PDF", FIRST, "rendering.whole_pdf", *arguments))
        if "html" in self.formats:
            facts = {done.id: done.facts for done in outputs if done.facts}
            parts = {done.id: done.site for done in outputs}
            step = "rendering.whole_site", plan.look, plan.report, facts, parts, self.formats, brief.site
            wholes.append(self.contents.runner.cached("the site", FIRST, *step))
        made: list[Rendered] = await every(wholes)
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


def _runs(positions: list[int], pieces: Sequence[Piece]) -> Iterator[list[int]]:
    run: list[int] = []
    seconds = 0.0
    for at in positions:
        if seconds >= _RUN_SECONDS:
            yield run
            run, seconds = [], 0.0
        run.append(at)
        seconds += pieces[at].printing
    yield run
