from itertools import count

import pytest

from reportgen.places import cache_home, cache_in
from tests.builder.samples import install_plugin, make_study


@pytest.fixture
def study(tmp_path):
    return make_study(tmp_path / "study")


@pytest.fixture
def new_cache(tmp_path, monkeypatch):
    """Changes to a cache that holds only the fonts and scripts, which are slow to make."""
    assets = cache_home() / "assets"
    assets.mkdir(exist_ok=True)
    folders = (tmp_path / f"cache-{n}" for n in count())

    def change(folder=None):
        if folder is None:
            folder = cache_in(next(folders))
            (folder / "assets").symlink_to(assets)
        monkeypatch.setenv("REPORTGEN_CACHE_DIR", str(folder))
        return folder

    return change


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    """The kind `tricks`, for real workers."""
    folder = install_plugin(tmp_path / "plugin")
    monkeypatch.syspath_prepend(folder)
    return folder / "tricks.py"
