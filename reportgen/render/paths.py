"""Where each file lies in a package, relative to its root, with forward slashes."""

from collections.abc import Iterator

from reportgen.model import Display, Figure

REPORT_PDF = "report.pdf"
PNG_DOTS_AN_INCH = 288
BRIEF_RESULTS = "brief.csv"
"""Not in results/, which has a file for each output of the study file and no other."""


def results(output_id: str) -> str:
    return f"results/{output_id}.csv"


def pdf(output_id: str) -> str:
    return f"pdf/{output_id}.pdf"


def rtf(output_id: str) -> str:
    return f"rtf/{output_id}.rtf"


def figures(output_id: str, display: Display) -> Iterator[tuple[Figure, str]]:
    """Each figure of a display, with the stem of its files."""
    found = [block for block in display.blocks if isinstance(block, Figure)]
    for position, figure in enumerate(found, 1):
        suffix = f"-{position}" if len(found) > 1 else ""
        yield figure, f"figures/{output_id}/{display.key}{suffix}"


def png(stem: str) -> str:
    """The still picture; for an animation, the frame that stands for the whole."""
    return f"{stem}.png"


def gif(stem: str) -> str:
    return f"{stem}.gif"


def specification(stem: str) -> str:
    return f"{stem}.vl.json"


def frame_pngs(stem: str, figure: Figure) -> dict[int, str]:
    """The picture of each observed frame, by the frame's position. They are numbered from 1."""
    frames = figure.animation.frames if figure.animation else ()
    observed = [position for position, frame in enumerate(frames) if frame.observed]
    return {position: f"{stem}-frame-{count:03d}.png" for count, position in enumerate(observed, 1)}
