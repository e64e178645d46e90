"""The files of one figure."""

from pathlib import Path

from PIL import Image

from reportgen.errors import some
from reportgen.model.figures import Figure
from reportgen.render import paths
from reportgen.render.images import compositing, gif, glyphs, png, raster, specs, svg, titles, vega
from reportgen.render.images.film import Film


def render(figure: Figure, stem: str, root: Path) -> list[str]:
    """Write a figure's pictures and specification under `root`, and return warnings."""
    film = Film(figure)
    (root / stem).parent.mkdir(parents=True, exist_ok=True)
    still, frame_pngs = specs.still_frame(figure), paths.frame_pngs(stem, figure)
    positions = list(frame_pngs) or [still]
    exact = film.colours()
    for position, frame in zip(positions, film.frames(png.SCALE, positions), strict=True):
        content = png.encode(frame, exact)
        if position == still:
            (root / paths.png(stem)).write_bytes(content)
        if position in frame_pngs:
            (root / frame_pngs[position]).write_bytes(content)
    if figure.animation:
        (root / paths.gif(stem)).write_bytes(gif.encode(film, figure.animation))
    (root / paths.specification(stem)).write_bytes(specs.standalone(figure, film.titles).encode())
    if missing := glyphs.missing(film.characters()):
        shown = some(f"{character} (U+{ord(character):04X})" for character in missing)
        return [
            f'No font on this machine has {shown}, so the figure "{figure.title}" shows boxes instead. '
            "Install a font for that script, such as one of the Noto family, and build again."
        ]
    return []


def picture(figure: Figure, frame: int | None = None, scale: float = 1) -> Image.Image:
    """Vega's own rendering of a figure under its title. By default, of its still frame."""
    frame = specs.still_frame(figure) if frame is None else frame
    whole = vega.direct_svg(specs.with_data(figure.spec, specs.frame_data(figure, frame)))
    size = svg.parse(whole)
    chart = svg.SvgDrawing(size.width, size.height, size.origin, "", (svg.SvgPart((), whole),))
    titled = titles.titled(chart, titles.wrapped(figure, chart.width))
    return raster.image(compositing.whole_frame(titled, scale, frame)).convert("RGB")
