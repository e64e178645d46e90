"""Figures as PNG and GIF files, and as Vega-Lite specifications."""

import io
import json
import textwrap
from html import escape
from pathlib import Path

import vl_convert
from PIL import Image

from reportgen.model.figures import Figure
from reportgen.render import paths
from reportgen.render.images import specs


def _raster(svg: str, scale: float) -> Image.Image:
    return Image.open(io.BytesIO(vl_convert.svg_to_png(svg, scale))).convert("RGB")


def picture(figure: Figure, frame: int | None = None, scale: float = 1) -> Image.Image:
    """Vega's own rendering of a figure, or of one frame, under its title."""
    frame = specs.first_observed(figure) if frame is None else frame
    spec = {**specs.of_frame(figure, frame), "background": "white"}
    chart = _raster(vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]), scale)
    width = round(chart.width / scale)
    title = figure.animation.frames[frame].title if figure.animation else figure.title
    lines = textwrap.wrap(title, max(10, (width - 10) * 10 // 64))
    texts = "".join(f'<text x="5" y="{16 + 15 * i}">{escape(line)}</text>' for i, line in enumerate(lines))
    head = _raster(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{5 + 15 * len(lines)}" font-size="12" '
        f'font-family="Liberation Sans" font-weight="bold"><rect width="100%" height="100%" fill="white"/>{texts}</svg>',
        scale,
    )
    whole = Image.new("RGB", (chart.width, head.height + chart.height), "white")
    whole.paste(head)
    whole.paste(chart, (0, head.height))
    return whole


def render(figure: Figure, stem: str, root: Path) -> list[str]:
    """Write a figure's files under `root`, and return warnings."""
    (root / stem).parent.mkdir(parents=True, exist_ok=True)
    picture(figure, scale=3).save(root / paths.png(stem), dpi=(288, 288))
    titles = [[frame.title] for frame in figure.animation.frames] if figure.animation else [[figure.title]]
    (root / paths.specification(stem)).write_text(json.dumps(specs.standalone(figure, titles)), "utf-8")
    if animation := figure.animation:
        for position, path in paths.frame_pngs(stem, figure).items():
            picture(figure, position, 3).save(root / path, dpi=(288, 288))
        first, *rest = [picture(figure, position, 2) for position in range(len(animation.frames))]
        durations = [animation.seconds * 1000] * len(rest) + [animation.hold * 1000]
        loop = {"loop": 0} if animation.loop else {}
        first.save(root / paths.gif(stem), save_all=True, append_images=rest, duration=durations, **loop)
    return []
