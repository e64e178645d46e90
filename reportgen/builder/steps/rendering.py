"""Calls the renderers. A step gets all that it needs as arguments and returns its files, so it runs anywhere."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from reportgen import cache
from reportgen.builder.blobs import Blob, Files, names_below, write_files
from reportgen.builder.plan import Look, Rendered
from reportgen.model import Identity, Layout, Output, Report
from reportgen.model.report import APPENDICES
from reportgen.render import paths

# Each renderer is imported by its own step: a worker that never draws a chart need not load Vega.

_laid_out: dict[str, tuple[tempfile.TemporaryDirectory[str], Layout]] = {}


def draw(output_id: str, display: Blob) -> Rendered:
    from reportgen.render import images

    with _root() as root:
        figures = paths.figures(output_id, display.unpack())
        warnings = [warning for figure, stem in figures for warning in images.render(figure, stem, root)]
        return Rendered(_written(root), tuple(warnings))


def site_part(look: Look, shell: Blob, behind_counts: Blob, displays: Sequence[Blob]) -> Rendered:
    from reportgen.render import site

    with _root() as root:
        subjects, records = behind_counts.unpack()
        output = replace(_output(shell, displays), subjects=subjects, records=records)
        part = site.render_part(output, _layout(look), root)
        return Rendered(_written(root), part=Blob.pack(part))


def page_frames(look: Look) -> Blob:
    """The PDF's frames, set once. The steps that are given them load WeasyPrint only if they have text to set."""
    from reportgen.render.pdf.frame import frame

    return Blob.pack({wide: frame(Identity(**look.identity), _layout(look), wide) for wide in (False, True)})


def pdf_part(
    look: Look, frames: Blob, shell: Blob, displays: Sequence[Blob], pictures: Files, opens: bool
) -> Rendered:
    from reportgen.render import pdf

    with _root(pictures) as root:
        part = pdf.render_part(_output(shell, displays), *_paper(look, frames), root, opens=opens)
        return Rendered({}, part.warnings, Blob.pack(part))


def own_pdf(look: Look, frames: Blob, shell: Blob, section: str | None, parts: Sequence[Blob]) -> Rendered:
    """An output with no `section` is an appendix."""
    from reportgen.render import pdf

    with _root() as root:
        unpacked = [part.unpack() for part in parts]
        title = APPENDICES if section is None else section
        pdf.write_alone(shell.unpack().heading, title, unpacked, *_paper(look, frames), root)
        return Rendered(_written(root))


def rtf_file(
    look: Look, frames: Blob | None, shell: Blob, displays: Sequence[Blob], pictures: Files
) -> Rendered:
    """`frames` are given if there is a PDF too. Without one, a machine with no Pango estimates them."""
    from reportgen.render import rtf

    with _root(pictures) as root:
        output = _output(shell, displays)
        content = rtf.render(output, *_paper(look, frames), root, beside_pdf=frames is not None)
        return Rendered({paths.rtf(output.heading.id): Blob.of(content)})


def site_brief(look: Look, brief: Blob, cited: Blob) -> Rendered:
    from reportgen.render import site

    with _root() as root:
        part = site.render_brief(brief.unpack(), cited.unpack(), _layout(look), root)
        return Rendered(_written(root), part=Blob.pack(part))


def pdf_brief(look: Look, frames: Blob, brief: Blob, cited: Blob) -> Rendered:
    from reportgen.render.pdf.brief import render_brief

    references = {name: heading.reference for name, heading in cited.unpack().items()}
    return Rendered({}, part=Blob.pack(render_brief(brief.unpack(), references, *_paper(look, frames))))


def pdf_front(look: Look, frames: Blob, report: Blob) -> Blob:
    from reportgen.render import pdf

    return Blob.pack(pdf.render_front(replace(report.unpack(), layout=_paper(look, frames)[1])))


def whole_site(
    look: Look,
    report: Blob,
    facts: Mapping[str, Blob],
    parts: Mapping[str, Blob],
    formats: Sequence[str],
    brief: Blob | None,
) -> Rendered:
    from reportgen.render import site

    with _root() as root:
        unpacked = {name: part.unpack() for name, part in parts.items()}
        site.assemble(
            _report(look, report, facts), unpacked, root, formats, brief.unpack() if brief else None
        )
        return Rendered(_written(root))


def whole_pdf(
    look: Look,
    frames: Blob,
    report: Blob,
    front: Blob,
    parts: Mapping[str, Sequence[Blob]],
    brief: Blob | None,
) -> Rendered:
    from reportgen.render import pdf

    with _root() as root:
        outline = replace(report.unpack(), layout=_paper(look, frames)[1])
        unpacked = {name: [part.unpack() for part in own] for name, own in parts.items()}
        warnings = pdf.assemble(outline, front.unpack(), unpacked, root, brief.unpack() if brief else None)
        return Rendered(_written(root), warnings)


def _paper(look: Look, frames: Blob | None) -> tuple[Identity, Layout]:
    """The identity and the layout, with their frames made known to the renderers."""
    from reportgen.render.pdf.frame import known_frames

    identity, layout = Identity(**look.identity), _layout(look)
    if frames and len(known := known_frames(identity, layout)) < 2:
        known.update(frames.unpack())
    return identity, layout


def _output(shell: Blob, displays: Sequence[Blob]) -> Output:
    return replace(shell.unpack(), displays=tuple(display.unpack() for display in displays))


def _report(look: Look, outline: Blob, facts: Mapping[str, Blob]) -> Report:
    report: Report = outline.unpack()
    sections = tuple(
        replace(s, entries=tuple(replace(e, facts=facts[e.heading.id].unpack()) for e in s.entries))
        for s in report.sections
    )
    return replace(report, layout=_layout(look), sections=sections)


def _layout(look: Look) -> Layout:
    """The layout, with its files written out once a process, so that the renderers' own caches hold."""
    name = cache.key(look.layout, look.logo, look.templates)
    if name not in _laid_out:
        folder = tempfile.TemporaryDirectory(prefix="reportgen-")
        logos, templates = Path(folder.name, "logo").resolve(), Path(folder.name, "templates").resolve()
        write_files(look.logo, logos)
        write_files(look.templates, templates)
        logo = next((logos / file for file in look.logo), None)
        _laid_out[name] = (
            folder,
            Layout(**look.layout, logo=logo, templates=templates if look.templates else None),
        )
    return _laid_out[name][1]


@contextmanager
def _root(files: Files | None = None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="reportgen-") as folder:
        write_files(files or {}, Path(folder))
        yield Path(folder).resolve()


def _written(root: Path) -> Files:
    return {name: Blob.of((root / name).read_bytes()) for name in names_below(root)}
