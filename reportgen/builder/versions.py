"""Hashes of the program itself, for cache keys, and its versions, for the record."""

import os
import platform
import sys
from functools import lru_cache
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path

import reportgen
from reportgen import cache
from reportgen.builder.plugin_files import GROUP
from reportgen.places import shipped


def versions() -> dict[str, str]:
    """Of reportgen, Python, the libraries that shape the package, and any plug-in."""
    plugins = {entry.dist.name: entry.dist.version for entry in entry_points(group=GROUP) if entry.dist}
    own = {"reportgen": reportgen.__version__, "python": platform.python_version()}
    return own | cache.library_versions() | {n: v for n, v in sorted(plugins.items()) if n not in own}


def package_key() -> str:
    """Covers our code, the tables and settings that lie beside it, Python and the libraries."""
    # Workers load what is on disk now, which in a long session may not be what was there at its start.
    # Installing a library changes the stamp of a folder on the path.
    places = [*_files(Path(reportgen.__file__).parent), *map(Path, filter(None, sys.path))]
    return _package_key(tuple(map(cache.stamp, places)))


@lru_cache(maxsize=1)
def _package_key(_stamps: object) -> str:
    cache.library_versions.cache_clear()
    cache.code_key.cache_clear()
    package = Path(reportgen.__file__).parent
    others = [path for path in _files(package) if path.suffix != ".py" and "_shipped" not in path.parts]
    return cache.key(cache.code_key(), platform.python_version(), list(map(cache.content_key, others)))


def templates_key() -> str:
    return cache.folder_key(shipped("report_templates"))


def program_key() -> str:
    """Equal on two machines that render alike."""
    return cache.key(package_key(), templates_key())


def kind_keys() -> dict[str, str]:
    """A hash of the code of each installed kind, found without importing it."""
    keys: dict[str, str] = {}
    for entry in entry_points(group=GROUP):
        top = entry.module.partition(".")[0]
        spec = None if top == "reportgen" else find_spec(top)
        places = list(spec.submodule_search_locations or [spec.origin or ""]) if spec else []
        code = [cache.content_key(file) for place in places if place for file in _files(Path(place))]
        version = entry.dist.version if spec and entry.dist else ""
        keys[entry.name] = cache.key(keys.get(entry.name), entry.value, version, code)
    return dict(sorted(keys.items()))


def _files(place: Path) -> list[Path]:
    found = [place] if place.is_file() else []
    for folder, folders, names in os.walk(place):
        folders[:] = [name for name in folders if name != "__pycache__"]
        found += map(Path(folder).joinpath, names)
    return sorted(found, key=str)
