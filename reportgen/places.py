"""Where reportgen keeps its own files: those that ship with it, and the user's cache."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).parent


def shipped(name: str) -> Path:
    """The folder `report_templates` or `config`, in a checkout or in an installed wheel."""
    checkout = _PACKAGE.parent
    return (_PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else checkout) / name


def cache_home() -> Path:
    """The user's cache folder, made if need be. It holds unblinded data, so only its owner can enter."""
    from platformdirs import user_cache_path

    chosen = os.environ.get("REPORTGEN_CACHE_DIR")
    folder = Path(chosen).resolve() if chosen else user_cache_path("reportgen", appauthor=False)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if folder.stat().st_mode & 0o077:
        folder.chmod(0o700)
    return folder
