"""Version 0.1.0 as a peer: installed aside from this repository's history, on the same libraries."""

import compileall
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

COMMIT = "e2b971c"
_REPOSITORY = Path(__file__).resolve().parents[1]
_ASIDE = TemporaryDirectory(prefix="reportgen-first-release-")


@cache
def installed() -> Path:
    """The folder to put first on Python's path."""
    folder = Path(_ASIDE.name)
    source = folder / "source.tar"
    subprocess.run(["git", "archive", "--prefix=source/", "-o", source, COMMIT], cwd=_REPOSITORY, check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
    subprocess.run([*pip, "--target", folder / "installed", source], check=True, capture_output=True)
    compileall.compile_dir(folder / "installed", quiet=1)
    return folder / "installed"


def pilot_study() -> str:
    """The text of its pilot demo's study file, which both versions are timed on."""
    return (installed() / "reportgen/_shipped/config/pilot.yaml").read_text(encoding="utf-8")
