"""The demo studies: a study file from config/, and data from one of the modules here."""

import filecmp
import shutil
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from reportgen.errors import InputError, some, suggest
from reportgen.places import shipped

_DATA_MODULES = {
    "pilot": "pilot",
    "body": "body",
    "growth": "growth",
    "pk": "pk",
    "committee": "efficacy",
    "csr": "efficacy",
    "fda": "fda",
    "oncology": "oncology",
    "vaccine": "vaccine",
}
NAMES = tuple(_DATA_MODULES)


def write(name: str, folder: Path) -> Path:
    """Writes `study.yaml` and `data/` into the folder, and gives the study file. No other file is overwritten."""
    if name not in _DATA_MODULES:
        raise InputError(f'there is no demo "{name}".{suggest(name, NAMES)}')
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made ({error.strerror}). Choose another --output.") from None
    with TemporaryDirectory() as scratch:
        fresh = Path(scratch)
        (fresh / "data").mkdir()
        import_module(f"{__name__}.{_DATA_MODULES[name]}").write(fresh / "data")
        shutil.copyfile(shipped("config") / f"{name}.yaml", fresh / "study.yaml")
        files = sorted(path.relative_to(fresh) for path in fresh.rglob("*") if path.is_file())
        there = [file for file in files if (folder / file).exists()]
        if others := [file for file in there if not filecmp.cmp(fresh / file, folder / file, shallow=False)]:
            raise InputError(
                f"{folder} holds its own {some(others)}, which the demo would overwrite. To build what is there, "
                f"run `reportgen build {folder / 'study.yaml'}`; for a fresh demo, choose another --output."
            )
        (folder / "data").mkdir(exist_ok=True)
        for file in set(files) - set(there):
            shutil.move(fresh / file, folder / file)
    return folder / "study.yaml"
