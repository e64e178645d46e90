import io
import json
import os
import socket
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import vl_convert
from fontTools.ttLib import TTFont
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageColor, ImageSequence

from benchmarks import gif as benchmark
from reportgen.errors import InputError
from reportgen.model.figures import Figure
from reportgen.render import images
from reportgen.render.fonts import font_file
from reportgen.render.images import gif, png, raster, titles
from tests.render.images.samples import (
    COLOURS,
    alike,
    animated,
    difference,
    layer,
    number,
    scatter,
    still,
    swatch,
)

HOSTILE = ["</script><b>", "{{ 1+1 }}", "a.b[0]'\"\\", "=SUM(A1) &amp;", "tab\there\x0b\x00", "`${1}`"]


def labels(*texts, title="Labels"):
    rows = pd.DataFrame({"text": texts})
    spec = layer("rows", "text", y={"field": "text", "type": "nominal"}, text={"field": "text"})
    return Figure({**spec, "width": 200}, {"rows": rows}, title, "Some labels")


def colours(picture):
    return {colour for _, colour in picture.convert("RGB").getcolors(1 << 24)}


@pytest.fixture(scope="module")
def rendered(tmp_path_factory):
    root, figure = tmp_path_factory.mktemp("package"), scatter(6, seconds=0.13, hold=1.5)
    assert images.render(figure, "figures/a/all", root) == []
    return figure, root / "figures/a"


def test_an_animation_has_a_png_for_each_observed_frame(rendered):
    figure, folder = rendered
    names = ["all-frame-001.png", "all-frame-002.png", "all.gif", "all.png", "all.vl.json"]
    assert sorted(path.name for path in folder.iterdir()) == names
    assert (folder / "all.png").read_bytes() == (folder / "all-frame-001.png").read_bytes()
    assert alike(Image.open(folder / "all-frame-002.png"), images.picture(figure, 5, 3))


def test_the_gif_shows_every_frame_in_the_arms_colours(rendered):
    figure, folder = rendered
    movie = Image.open(folder / "all.gif")
    assert movie.info["loop"] == 0
    assert [frame.info["duration"] for frame in ImageSequence.Iterator(movie)] == [130] * 5 + [1500]
    for position, frame in enumerate(ImageSequence.Iterator(movie)):
        assert alike(frame, images.picture(figure, position, 2))
    seen_through = [tuple(round(0.8 * part + 51) for part in ImageColor.getrgb(arm)) for arm in COLOURS]
    assert all(np.abs(np.array(list(colours(movie))) - arm).max(axis=1).min() <= 1 for arm in seen_through)


def test_a_gif_that_does_not_loop_keeps_rare_colours_and_unchanged_frames(tmp_path):
    rows = pd.DataFrame({"frame": [0, 1, 2], "colour": ["#0072b2", "#0072b2", "#0173b3"]})
    dot = layer("rows", {"type": "square", "opacity": 1}, color={"field": "colour", "scale": None})
    figure = animated([dot], {"rows": rows}, 3, loop=False, seconds=0.001, hold=9999)
    frames = (figure.animation.frames[0],) * 3
    images.render(replace(figure, animation=replace(figure.animation, frames=frames)), "a", tmp_path)
    movie = Image.open(tmp_path / "a.gif")
    assert "loop" not in movie.info
    seen = [(frame.info["duration"], colours(frame)) for frame in ImageSequence.Iterator(movie)]
    assert [duration for duration, _ in seen] == [20, 20, 655350]
    assert (0, 114, 178) in seen[1][1]
    assert (1, 115, 179) in seen[2][1]


def test_gifs_are_640_to_900_pixels_wide():
    assert all(640 <= width * gif.scale_for(width) <= 900 for width in range(100, 901))


def test_the_benchmark_makes_a_gif_of_its_peers_size(tmp_path):
    movie = Image.open(benchmark.product(tmp_path))
    assert (movie.size, movie.n_frames) == (benchmark.PIXELS, benchmark.FRAMES)


def test_a_still_is_an_opaque_png_at_print_resolution(tmp_path):
    assert images.render(still(), "a", tmp_path) == []
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.png", "a.vl.json"]
    picture = Image.open(tmp_path / "a.png")
    depth, colour_type, _, _, interlace = (tmp_path / "a.png").read_bytes()[24:29]
    assert (depth, colour_type, interlace) == (8, 3, 0)
    assert [round(dots) for dots in picture.info["dpi"]] == [288, 288]
    assert "transparency" not in picture.info
    assert picture.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
    assert difference(picture, images.picture(still(), scale=3)).max() <= 12


def test_a_picture_of_many_colours_keeps_them_all(tmp_path):
    noise = Image.fromarray(np.random.default_rng(1).integers(0, 256, (60, 60, 3), np.uint8))
    (tmp_path / "a.png").write_bytes(png.encode(np.array(noise.convert("RGBA")).view("<u4")[..., 0], []))
    assert difference(Image.open(tmp_path / "a.png"), noise).max() == 0


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.tuples(*[st.integers(0, 30)] * 3, st.integers(0, 0xFFFFFF), st.floats(0, 1)), max_size=8))
def test_the_rasterisers_files_are_read_as_pillow_reads_them(discs):
    body = "".join(
        f'<circle cx="{x}" cy="{y}" r="{r}" fill="#{c:06x}" opacity="{o}"/>' for x, y, r, c, o in discs
    )
    file = vl_convert.svg_to_png(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="31" height="17">{body}</svg>'
    )
    assert png.decode(file).tobytes() == Image.open(io.BytesIO(file)).tobytes()


def test_a_png_with_other_filters_is_read_too():
    noise = Image.fromarray(np.random.default_rng(1).integers(0, 256, (20, 30, 4), np.uint8))
    noise.save(file := io.BytesIO(), "PNG")
    assert png.decode(file.getvalue()).tobytes() == noise.tobytes()


@pytest.mark.parametrize("opacity", ["0", "0.6", "1"])
@pytest.mark.parametrize(
    "paint", ['fill="red"', 'stroke="blue"', 'fill="red" stroke="blue"', 'fill="red" fill-opacity="0.5"']
)
def test_translucent_shapes_look_as_the_rasteriser_alone_draws_them(paint, opacity):
    shape = f'<path d="M5,5L35,30L5,30L30,8Z" stroke-width="6" {paint} opacity="{opacity}"/>'
    body = f'<rect width="40" height="40" fill="#fd8"/><g fill="none">{shape}</g>'
    alone = vl_convert.svg_to_png(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40">{body}</svg>'
    )
    assert difference(raster.image(raster.pixels(body, 40, 40)), Image.open(io.BytesIO(alone))).max() <= 2


def test_the_specification_draws_the_frame_that_its_slider_names(rendered):
    figure, folder = rendered
    spec = json.loads((folder / "all.vl.json").read_text())
    slider = spec["params"][0]
    assert (slider["name"], slider["bind"]["input"], slider["bind"]["max"]) == ("frame", "range", 5)
    slider["value"] = 3
    drawn = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    assert "men: week 3<" in drawn
    assert drawn.count('aria-roledescription="point"') == 60
    assert f"y: {figure.data['points'].query('frame == 3').y.iloc[0]:.12g};" in drawn


def test_users_text_stays_text(tmp_path):
    figure = labels(*HOSTILE, title=" ".join(HOSTILE))
    assert images.render(figure, "a", tmp_path) == []
    spec = json.loads((tmp_path / "a.vl.json").read_text())
    assert [row["text"] for row in spec["datasets"]["rows"]] == HOSTILE
    assert " ".join(spec["title"]["text"]).startswith(" ".join(HOSTILE[:4]))
    assert alike(Image.open(tmp_path / "a.png"), images.picture(figure, scale=3))


@pytest.mark.parametrize(
    "title", ["Wide words " * 20, "W" * 200, "クレアチニン WWW " * 20, "Креатинин ⌀ " * 20]
)
def test_long_titles_wrap_inside_the_picture(title):
    short, long = images.picture(still()), images.picture(still(title))
    band = np.asarray(long.convert("L"))[: long.height - short.height + 20]
    assert long.width == short.width
    assert long.height > short.height
    assert band[:, :30].min() < 200  # a letter, or the thin box of one that no font has
    assert band[:, -3:].min() == 255


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.text("aWi ,µ", max_size=120), st.integers(1, 200))
def test_wrapping_loses_no_letter(title, room):
    assert "".join(titles.wrap(title, room)).replace(" ", "") == title.replace(" ", "")


@pytest.mark.parametrize("figure", [labels("a \U0010f000"), labels("a", title="\U0010f000 ≥ µ Ж")])
def test_a_character_of_no_font_is_a_warning(figure, tmp_path):
    (warning,) = images.render(figure, "a", tmp_path)
    assert "has \U0010f000 (U+10F000), so" in warning


def test_pictures_come_from_data_urls_only(tmp_path):
    def showing(address):
        mark = {"type": "image", "width": 20, "height": 20}
        return Figure(
            layer("rows", mark, url={"field": "u"}), {"rows": pd.DataFrame({"u": [address]})}, "", ""
        )

    secret = tmp_path / "secret.png"
    Image.new("RGB", (8, 8), "red").save(secret)
    assert (255, 0, 0) in colours(images.picture(showing(swatch("red"))))
    for address in (str(secret), secret.as_uri()):
        with pytest.raises(InputError, match="load no file or address"):
            images.render(showing(address), "a", tmp_path)
    inner = f'<svg xmlns="http://www.w3.org/2000/svg" width="8" height="8"><image href="{secret}"/></svg>'
    assert (255, 0, 0) not in colours(images.picture(showing(f"data:image/svg+xml,{inner}")))


def test_no_request_reaches_a_server(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.png"
        image = {"data": {"values": [{}]}, "mark": {"type": "image", "url": address, "width": 9, "height": 9}}
        for spec in (image, {"data": {"url": address}, "mark": "point"}):
            figure = Figure(spec, {}, "", "", plain=False)
            with pytest.raises(InputError, match=address):
                images.render(figure, "a", tmp_path)
            with pytest.raises(InputError, match=address):
                images.picture(figure)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("font", ['"No Such Font"', "Arial", ""])
def test_text_in_a_font_that_is_missing_is_drawn_in_ours(font):
    figure = labels("Placebo")
    other = replace(figure, spec={**figure.spec, "config": {"font": font}})
    assert images.picture(other) == images.picture(figure)


def test_rows_come_from_the_figure_only(tmp_path):
    (tmp_path / "rows.csv").write_text("x\n1\n")
    spec = {
        "data": {"url": (tmp_path / "rows.csv").as_uri()},
        "mark": "point",
        "encoding": {"x": number("x")},
    }
    with pytest.raises(InputError, match=r"rows\.csv"):
        images.render(Figure(spec, {}, "", "", plain=False), "a", tmp_path)


@pytest.mark.parametrize(
    "fault", [{"mark": "pie"}, {"width": 90_000}, {"transform": [{"calculate": "1 +", "as": "x"}]}]
)
def test_a_faulty_specification_is_the_users_to_mend(fault, tmp_path):
    figure = labels("a")
    with pytest.raises(InputError, match="cannot be drawn"):
        images.render(replace(figure, spec={**figure.spec, **fault}, plain=False), "a", tmp_path)


def test_the_bytes_do_not_depend_on_the_machines_fonts_or_on_earlier_figures(rendered, tmp_path):
    (tmp_path / "fonts").mkdir()
    for family in ("Liberation Sans", "Arimo"):
        impostor = TTFont(font_file("regular"))
        impostor["head"].unitsPerEm = 1024
        impostor["name"].setName(family, 1, 3, 1, 0x409)
        impostor.save(tmp_path / "fonts" / f"{family}.ttf")
    (tmp_path / "fonts.conf").write_text(f"<fontconfig><dir>{tmp_path / 'fonts'}</dir></fontconfig>")
    script = (
        "import pathlib, sys; from reportgen.render import images; from tests.render.images import samples; "
        "images.render(samples.scatter(6, seconds=0.13, hold=1.5), 'all', pathlib.Path(sys.argv[1]))"
    )
    machine = {"FONTCONFIG_FILE": str(tmp_path / "fonts.conf"), "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", script, tmp_path], env=os.environ | machine, check=True)
    for path in rendered[1].iterdir():
        assert (tmp_path / path.name).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("rare", ["₁", "⁹"])
def test_a_subscript_leaves_the_rest_of_a_text_in_our_font_and_weight(rare):
    plain, mixed = (
        np.asarray(images.picture(labels("a", title=f"Leukocytes {end}"), scale=2).convert("L"))[:40, :130]
        < 128
        for end in ("1", rare)
    )
    assert (plain ^ mixed).sum() < 0.15 * plain.sum()
