"""The files that all pages share. A package gets only the scripts and styles of features that it has."""

from collections.abc import Collection, Iterable
from importlib.metadata import version
from pathlib import Path

from reportgen.model import Layout
from reportgen.render.asset_cache import cached_asset
from reportgen.render.site.data import write
from reportgen.render.site.part import SitePart
from reportgen.render.templates import source

_SCRIPTS = (
    *("core", "address", "navigation", "search", "chooser", "scroller", "sorting", "table", "arrow-keys"),
    *("columns", "rows", "records", "csv", "listing", "tooltip", "chart", "player", "figure"),
    *("search-vocabulary", "search-query", "listing-filters", "chart-fit", "chart-touch", "row-link"),
    *("notes-keeper", "notes-storage", "notes-store", "notes-view", "notes-controls", "notes-agenda"),
)
_STYLES = ("page", "controls", "tables", "digits", "figures", "notes", "front")
_FEATURE_SCRIPTS = {
    "who": ("counted-records", "panel", "count-marks"),
    "profiles": ("subject-set", "test-plot", "profile-export"),
}
_EXPLORER = (
    "core",
    "statistics",
    "filter",
    "plot",
    "counts",
    "events",
    "visits",
    "extremes",
    "liver",
    "page",
)


def write_assets(layout: Layout, parts: Collection[SitePart], root: Path) -> None:
    features = (["who"] if any(part.counts or part.explorer for part in parts) else []) + (
        ["profiles"] if any(p.profiles for p in parts) else []
    )
    scripts = [*_SCRIPTS, *(["links"] if "profiles" in features else []), *features]
    scripts += [name for feature in features for name in _FEATURE_SCRIPTS.get(feature, ())]
    if any(part.explorer for part in parts):
        scripts += [f"explorer/{name}" for name in _EXPLORER]
        features.append("explorer")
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
    return "\n".join(source(layout, f"site/{name}") for name in names).encode()


def vega() -> bytes:
    """Vega, Vega-Lite and vega-embed."""
    return cached_asset(f"vega-{version('vl-convert-python')}.js", _bundle).read_bytes()


def _bundle() -> bytes:
    import vl_convert

    notice = "/* Vega, Vega-Lite, vega-embed: (c) University of Washington and others. See licences.txt. */"
    # The bundle declares hundreds of short names at its top level.
    return f"{notice}\n(() => {{\n{vl_convert.javascript_bundle()}\n}})();\n".encode()  # type: ignore[call-arg]
