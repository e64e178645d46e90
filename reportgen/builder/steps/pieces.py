"""Cuts an output into pieces that can be rendered apart, each with a guess at the work that it takes."""

from dataclasses import fields, replace

from reportgen.builder.blobs import Blob
from reportgen.builder.plan import Content, Piece
from reportgen.model import Display, Figure, Graphic, Listing, Output, Table


def cut(output: Output) -> Content:
    pieces = tuple(
        Piece(Blob.pack(_as_model(d)), d.medium, _drawing(d), _printing(d)) for d in output.displays
    )
    shell = Blob.pack(replace(output, displays=(), subjects=None, records=()))
    records = Blob.pack((output.subjects, output.records))
    return Content(output.heading.id, shell, pieces, site_only=output.heading.site_only, records=records)


def _as_model(display: Display) -> Display:
    """Each figure as the model's own class, so that a worker that draws it need not load the kinds' code."""
    blocks = (
        Figure(*(getattr(block, field.name) for field in fields(Figure)))
        if isinstance(block, Figure)
        else block
        for block in display.blocks
    )
    return replace(display, blocks=tuple(blocks))


def _drawing(display: Display) -> float:
    seconds = 0.0
    for figure in (block for block in display.blocks if isinstance(block, Figure)):
        frames = figure.animation.frames if figure.animation else ()
        seconds += 0.2 + sum(0.08 if frame.observed else 0.01 for frame in frames)
        seconds += 3e-5 * sum(map(len, figure.data.values()))
    return seconds


def _printing(display: Display) -> float:
    seconds = 0.01
    for block in display.blocks:
        if isinstance(block, Table):
            seconds += 1e-4 * len(block.rows) * len(block.columns)
        elif isinstance(block, Listing):
            seconds += 1e-5 * block.cells.size
        elif not isinstance(block, Graphic):
            seconds += 0.03
    return seconds
