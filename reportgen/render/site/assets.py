"""The files that all pages share. A package gets only the scripts and styles of features that it has."""

import hashlib
import tempfile
from collections.abc import Collection, Iterable
from importlib.metadata import version
from pathlib import Path

from reportgen.model import Layout
from reportgen.places import cache_home
from reportgen.render.site.data import write
from reportgen.render.site.part import Part
from reportgen.render.templates import find

_SCRIPTS = (
    *("core", "address", "navigation", "search", "chooser", "scroller", "sorting", "table"),
    *("columns", "rows", "records", "csv", "listing", "tooltip", "chart", "player", "figure"),
)
_STYLES = ("page", "controls", "tables", "digits", "figures", "front")


def write_assets(layout: Layout, parts: Collection[Part], root: Path) -> None:
    features = ["who"] * any(part.counts for part in parts) + ["profiles"] * any(p.profiles for p in parts)
    scripts = [*_SCRIPTS, *["links"] * ("profiles" in features), *features]
    styles = [*(f"css/{name}.css" for name in (*_STYLES, *features, "print")), "custom.css"]
    folder = root / "assets"
    write(folder / "site.js", _joined(layout, (f"js/{name}.js" for name in scripts)))
    write(folder / "site.css", _joined(layout, styles))
    write(folder / "icon.svg", _joined(layout, ["icon.svg"]))
    if layout.logo:
        write(root / logo_path(layout), layout.logo.read_bytes())
    if any(part.charts for part in parts):
        write(folder / "vega.js", vega())


def logo_path(layout: Layout) -> str:
    return f"assets/logo{layout.logo.suffix.lower()}" if layout.logo else ""


def _joined(layout: Layout, names: Iterable[str]) -> bytes:
    # Read as text, so that a checkout's line ends or an editor's byte-order mark make no difference.
    return "\n".join(find(layout, f"site/{name}").read_text("utf-8-sig") for name in names).encode()


def vega() -> bytes:
    """Vega, Vega-Lite and vega-embed. Bundling takes two seconds, so it is cached with its checksum."""
    path = cache_home() / "assets" / f"vega-{version('vl-convert-python')}.js"
    try:
        checksum, _, bundle = path.read_bytes().partition(b"\n")
        if checksum == _checksum(bundle):
            return bundle
    except FileNotFoundError:
        pass

    import vl_convert

    notice = "/* Vega, Vega-Lite, vega-embed: (c) University of Washington and others, BSD-3-Clause */"
    # The bundle declares hundreds of short names at its top level.
    bundle = f"{notice}\n(() => {{\n{vl_convert.javascript_bundle()}\n}})();\n".encode()  # type: ignore[call-arg]
    path.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as aside:
        draft = Path(aside) / path.name
        draft.write_bytes(_checksum(bundle) + b"\n" + bundle)
        draft.replace(path)
    return bundle


def _checksum(content: bytes) -> bytes:
    return f"// {hashlib.sha256(content).hexdigest()}".encode()
