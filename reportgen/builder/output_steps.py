"""The steps that render one output, each started as soon as what it needs is there."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from reportgen.builder.blobs import Blob, Files
from reportgen.builder.plan import Content, Look, Piece, Rendered
from reportgen.builder.runner import FIRST, Runner
from reportgen.builder.waiting import every

_RUN_SECONDS = 0.5
"""A long output is printed in runs of about this much work. The cuts must not depend on the number of jobs."""

Write = Callable[[Files], None]


@dataclass
class OutputParts:
    """What the assembly needs of an output."""

    id: str
    facts: Blob | None = None
    warnings: list[str] = field(default_factory=list)
    site: Blob | None = None
    pdf: list[Blob | None] = field(default_factory=list)


@dataclass
class Renderer:
    """Runs the rendering steps of one edition.

    Without `draws` it leaves out the figures' files, which a site's pages can be read without. `own_pdfs` start the
    steps that write each output's own PDF. They are left for the end, when one worker joins the report and the others
    would be idle.
    """

    runner: Runner
    look: Look
    formats: tuple[str, ...]
    draws: bool = True
    own_pdfs: list[Callable[[], Awaitable[None]]] = field(default_factory=list)

    async def for_site(
        self, about: str, urgency: float, step: str, *arguments: object, anywhere: bool = False
    ) -> Any:
        """Runs a step that takes the look, and then these arguments."""
        return await self.runner.cached(about, urgency, step, self.look, *arguments, anywhere=anywhere)

    async def for_paper(
        self, about: str, urgency: float, step: str, *arguments: object, anywhere: bool = False
    ) -> Any:
        """Runs a step that takes the look, the PDF's page frames if there is a PDF, and then these arguments."""
        frames = await asyncio.shield(self._frames) if "pdf" in self.formats else None
        return await self.runner.cached(
            about, urgency, step, self.look, frames, *arguments, anywhere=anywhere
        )

    @cached_property
    def _frames(self) -> asyncio.Future[Blob]:
        return asyncio.ensure_future(
            self.runner.cached("the PDF", 2 * FIRST, "rendering.page_frames", self.look)
        )

    async def output(self, content: Content, section: str | None, write: Write) -> OutputParts:
        """Writes the output's rendered files. One with no `section` is an appendix, which has no RTF file."""
        steps = _OutputSteps(self, content, write)
        formats = set(self.formats) & {"html"} if content.site_only else set(self.formats)
        if section is None:
            formats.discard("rtf")
        if self.draws:
            steps.start_drawing(on_screen="html" in formats, on_paper=bool(formats - {"html"}))
        work: dict[str, Callable[[], Awaitable[list[Rendered]]]] = {
            "pdf": partial(steps.pdf, section),
            "rtf": steps.rtf,
            "html": steps.site,
        }
        started = {name: start() for name, start in work.items() if name in formats} | {
            "figures": steps.drawn()
        }
        made = dict(zip(started, await every(started.values()), strict=True))
        warnings = [warning for own in made.values() for rendered in own for warning in rendered.warnings]
        return OutputParts(
            content.id,
            content.facts,
            [*content.warnings, *warnings],
            site=made["html"][0].part if "html" in made else None,
            pdf=[rendered.part for rendered in made.get("pdf", ())],
        )


class _OutputSteps:
    def __init__(self, renderer: Renderer, content: Content, write: Write) -> None:
        self._renderer, self._content, self._write = renderer, content, write
        self._about = f'output "{content.id}"'
        self._printed = [at for at, piece in enumerate(content.pieces) if piece.medium != "screen"]
        self._drawings: dict[int, asyncio.Future[Rendered]] = {}

    def start_drawing(self, on_screen: bool, on_paper: bool) -> None:
        wanted = {"all": on_screen or on_paper, "screen": on_screen, "print": on_paper}
        for at, piece in enumerate(self._content.pieces):
            if piece.drawing and wanted[piece.medium]:
                arguments = "rendering.draw", self._content.id, piece.display
                step = self._renderer.runner.cached(self._about, piece.drawing, *arguments, anywhere=True)
                self._drawings[at] = asyncio.ensure_future(self._written(step))

    async def drawn(self) -> list[Rendered]:
        return await every(self._drawings.values())

    async def pdf(self, section: str | None) -> list[Rendered]:
        """The parts for the report, and for the output's own PDF."""
        runs = _runs(self._printed, self._content.pieces)
        made = await every(self._print("rendering.pdf_part", run, not at) for at, run in enumerate(runs))
        parts = [rendered.part for rendered in made]
        arguments = "rendering.own_pdf", self._content.shell, section, parts
        step = partial(
            self._renderer.for_paper, self._about, sum(blob.size for blob in parts if blob) / 1e7, *arguments
        )
        self._renderer.own_pdfs.append(partial(_run_and_write, step, self._write))
        return made

    async def rtf(self) -> list[Rendered]:
        return [await self._print("rendering.rtf_file", self._printed)]

    async def site(self) -> list[Rendered]:
        displays = [piece.display for piece in self._content.pieces if piece.medium != "print"]
        seconds = sum(0.01 + display.size / 2e6 for display in displays)
        arguments = "rendering.site_part", self._content.shell, self._content.records, displays
        return [await self._written(self._renderer.for_site(self._about, seconds, *arguments, anywhere=True))]

    async def _print(self, step: str, run: Sequence[int], *more: object) -> Rendered:
        """Runs a step on the pieces at these positions, once their pictures are drawn."""
        drawn = await every(self._drawings[at] for at in run if at in self._drawings)
        pictures = {path: blob for own in drawn for path, blob in own.files.items() if path.endswith(".png")}
        pieces = [self._content.pieces[at] for at in run]
        arguments = self._content.shell, [piece.display for piece in pieces], pictures, *more
        seconds = sum(piece.printing for piece in pieces)
        return await self._written(
            self._renderer.for_paper(self._about, seconds, step, *arguments, anywhere=True)
        )

    async def _written(self, step: Awaitable[Rendered]) -> Rendered:
        made = await step
        self._write(made.files)
        return made


async def _run_and_write(step: Callable[[], Awaitable[Rendered]], write: Write) -> None:
    write((await step()).files)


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
